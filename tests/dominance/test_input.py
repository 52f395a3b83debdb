"""Bad input gets a message of ours, and awkward input an answer."""

import contextlib
import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

import isolik as il

from .surveys import REPLICATES, households, panel_of

DATA = households(1)
CLAIM = {"dominant": "second", "lines": (1.5, 2.5)}


def with_cell(column, value):
    return DATA.assign(**{column: DATA[column].astype(object).mask(DATA.index == 3, value)})


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (with_cell("weight", -1), {}, "'weight' must not be negative, but row 3"),
        (with_cell("weight", np.nan), {}, "'weight' is missing in 1 row.*nonrespondents="),
        (DATA.assign(weight=0), {}, "Every weight"),
        (with_cell("cluster", None), {}, "'cluster' is missing"),
        (with_cell("first", -9), {}, r"outside the support.*missing_codes=\[-9\].*widen support"),
        (with_cell("first", "refused"), {}, "row 3 holds 'refused'"),
        (with_cell("second", np.inf), {}, "infinite"),
        (DATA, {"support": (0, 5)}, "outside the support"),
        (DATA, {"support": (5, 0)}, "support must be"),
        (DATA, {"support": (-np.inf, 100)}, "least must be finite"),
        (DATA, {"first": "frist"}, "Did you mean 'first'"),
        (DATA, {"first": "second"}, "its own column"),
        (DATA, {"first": None}, "must name a column"),
        (DATA.iloc[:0], {}, "no rows"),
        (DATA.assign(second=np.where(DATA["first"].isna(), 1, np.nan)), {}, "Nobody.*both.*survey_samples"),
        (DATA, {"clusters": "stratum"}, "No stratum has two clusters"),
        (DATA, {"single_cluster": "ignore"}, "single_cluster must be one of"),
        (DATA, {"fpc": "weight"}, "varies within a stratum"),
        (DATA.assign(size=2), {"fpc": "size"}, "fewer clusters than were drawn"),
        (DATA, {"nonrespondents": -1}, "whole number"),
        (DATA, {"replicates": REPLICATES}, "need replicate_method="),
        (DATA, {"replicate_method": "jk1"}, "needs replicates="),
        (DATA, {"replicates": "rep", "replicate_method": "fay"}, "needs the coefficient"),
        (DATA, {"replicates": "rep", "replicate_method": "fay", "fay": 1}, "below 1"),
        (DATA, {"replicates": "rep", "replicate_method": "brr", "fay": 0.5}, "applies only"),
        (DATA, {"replicates": "rep", "replicate_method": "jkn"}, "replicate_scale="),
        (DATA, {"replicates": "rep", "replicate_scale": [1, 2]}, "each of 6"),
        (DATA, {"replicates": "wgt", "replicate_method": "brr"}, "It gave 0"),
        (DATA, {"replicates": ["weight", "rep1"], "replicate_method": "brr"}, "without the full sample's"),
        (
            DATA.assign(rep2=0),
            {"replicates": "rep", "replicate_method": "brr"},
            "Replicate 2 gives no weight",
        ),
        (with_cell("rep1", -1), {"replicates": "rep", "replicate_method": "brr"}, "must not be negative"),
        (DATA, {"auxiliary_mean": 3}, "need auxiliary="),
        (DATA, {"auxiliary": "weight"}, "auxiliary_mean must be"),
    ],
)
def test_a_bad_survey(data, options, message):
    with pytest.raises(il.InputError, match=message):
        panel_of(data, **options)


class Faulty:
    def __init__(self, terms):
        self.terms = terms

    def bound(self, wave, side, lines, shares):
        return self.terms


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lines": (3, 2)}, r"reversed. Write lines=\(2, 3\)"),
        ({"lines": (4000, 8000)}, "beyond the data"),
        ({"lines": (0, 2)}, "beyond the data"),
        ({"lines": (1, 2, 3)}, "one line or a range"),
        ({"lines": (1, np.nan)}, "holds nan"),
        ({"dominant": "later"}, "dominant must be one of"),
        ({"order": 0}, "at least 1"),
        ({"order": 1.5}, "whole number"),
        ({"order": 1000}, "limit of 10"),
        ({"method": "wald"}, "method must be one of"),
        ({"calibration": "bootstrap"}, "calibration must be one of"),
        ({"assumption": "MCAR"}, "`bound` method"),
        ({"assumption": il.MCAR}, "Call it"),
        ({"assumption": Faulty((1, 1))}, "three terms"),
        ({"assumption": Faulty((np.ones(3), 1, 0))}, "three terms"),
        ({"assumption": Faulty((np.nan, 1, 0))}, "not finite"),
        ({"assumption": il.PropensityBounds((np.ones_like, np.zeros_like))}, "lower <= upper"),
        ({"assumption": il.PropensityBounds((float, float))}, "numpy.vectorize"),
    ],
)
def test_a_bad_question(options, message):
    with pytest.raises(il.InputError, match=message):
        panel_of(DATA).test(**CLAIM | options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: il.NearMCAR(5, 0, 0), "write 0.05"),
        (lambda: il.NearMCAR.grid(*[np.linspace(0, 1, 1000)] * 3), "limit of 100,000"),
        (lambda: il.PropensityBounds(0.5), "pair"),
        (lambda: il.PropensityBounds.arcsine(0.5, (0.8, 0.2), 0.5, support=(0, 9)), "rising pair"),
        (
            lambda: panel_of(DATA).sensitivity(**CLAIM, assumptions=itertools.repeat(il.MCAR())),
            "limit of 100,000",
        ),
        (lambda: panel_of(DATA).sensitivity(**CLAIM, assumptions=[]), "empty"),
        (lambda: panel_of(DATA).sensitivity(**CLAIM, assumptions=il.MCAR()), "must be a list"),
        (lambda: panel_of(DATA).breakdown(**CLAIM, direction=il.MCAR()), "other than MCAR"),
        (lambda: panel_of(DATA).bounds(lines=[]), "at least one"),
        (lambda: panel_of(DATA, support=(0, 99)).bounds(lines=(1, 99)), "Everyone is poor"),
        (lambda: panel_of(DATA, support=(-1e100, 99)).bounds(lines=2, order=3), "overflow"),
        (lambda: il.survey_samples(DATA, with_cell("first", -1), income="first"), "In the second sample"),
        (lambda: il.survey_samples(DATA, DATA, income="first", nonrespondents=5), "pair"),
    ],
)
def test_other_mistakes(call, message):
    with pytest.raises(il.InputError, match=message):
        call()


@pytest.mark.parametrize("code", [-1, -9, -999, 999_999, 9_999_998])
def test_codes_for_missing_are_never_read_in_silence(code):
    coded, wide = DATA.fillna(code), {"support": (-1e4, np.inf)}
    with pytest.warns(il.MissingDataWarning, match=rf"missing_codes=\[{code}\]"):
        panel_of(coded, **wide)
    assert panel_of(coded, missing_codes=code).shares.equals(panel_of(DATA).shares)
    assert panel_of(coded, missing_codes=[], **wide).shares["both"] == 1


def test_real_losses_are_incomes():
    losses = DATA.assign(first=(DATA["first"] - 2) * 100, second=(DATA["second"] - 2) * 100)
    test = panel_of(losses, support=(-200, 1e4)).test(
        dominant="second", lines=(-49, 51), assumption=il.MCAR()
    )
    assert test.statistic == pytest.approx(panel_of(DATA).test(**CLAIM, assumption=il.MCAR()).statistic)


def test_tables_of_every_kind_and_the_callers_data_unchanged(tmp_path):
    before = DATA.copy()
    DATA.to_csv(tmp_path / "panel.csv", index=False)
    labelled = DATA.assign(
        stratum=pd.Categorical(DATA["stratum"], [5, 1, 0]), cluster=DATA["cluster"].astype(str)
    )
    tables = (
        DATA,
        DATA.to_dict("list"),
        DATA.convert_dtypes(),
        labelled,
        DATA.set_index("weight", drop=False),
        tmp_path / "panel.csv",
    )
    statistics = [panel_of(table).test(**CLAIM, assumption=il.MCAR()).statistic for table in tables]
    assert statistics == pytest.approx([statistics[0]] * 6) and DATA.equals(before)


def awkward_survey(rng):
    size, pool = (
        rng.choice([1, 2, 3, 5, 12, 40]),
        rng.choice([0, 1, 1, 2, 3, 1e-9, 1e9, np.nan], rng.integers(1, 9)),
    )
    weights = rng.choice([[1.0], [0, 1, 2], [1e-10, 1, 1e10], [0.1, 0.7]][rng.integers(4)], (size, 4))
    data = pd.DataFrame(weights, columns=["w", "r1", "r2", "r3"]).assign(
        a=rng.choice(pool, size),
        b=rng.choice(pool, size),
        s=rng.integers(2, size=size),
        c=rng.integers(3, size=size),
    )
    design = [{}, {"strata": "s", "clusters": "c"}, {"replicates": "r", "replicate_method": "brr"}][
        rng.integers(3)
    ]
    if rng.random() < 0.3:
        return il.survey_samples(data, data.assign(a=data["b"]), income="a", weights="w", **design)
    known = {"auxiliary": "c", "auxiliary_mean": 1} if rng.random() < 0.3 else {}
    return il.survey_panel(
        data, first="a", second="b", weights="w", nonrespondents=rng.choice([0, 7]), **design, **known
    )


@pytest.mark.parametrize("seed", range(10))
def test_awkward_tables_end_in_an_answer_or_an_error_of_ours(seed):
    rng, answered = np.random.default_rng(seed), 0
    assumptions = [
        il.MCAR(),
        il.WorstCase(),
        il.NearMCAR(0.1, 0, 0),
        il.PropensityBounds.arcsine(0.5, 0.5, 0.5, support=(0, 9)),
    ]
    for _ in range(40):
        with warnings.catch_warnings(), contextlib.suppress(il.InputError):
            warnings.simplefilter("ignore", il.IsolikWarning)
            survey = awkward_survey(rng)
            incomes = survey._units.incomes
            question = {"lines": np.sort(rng.choice(incomes, 2)), "order": rng.choice([1, 1, 1, 2, 4])}
            assumption, dominant = assumptions[rng.integers(4)], ("first", "second")[rng.integers(2)]
            bounds = survey.bounds(**question, assumption=assumption)
            test = survey.test(**question, dominant=dominant, assumption=assumption)
            row = survey.sensitivity(**question, dominant=dominant, assumptions=[assumption]).table.iloc[0]
            assert np.isfinite(bounds.table).all(axis=None) and test.table.notna().all(axis=None)
            assert 0 <= test.pvalue <= 1 and row["pvalue"] == pytest.approx(test.pvalue, abs=1e-6)
            assert "nan" not in repr(test).replace("dominan", "")
            answered += 1
    assert answered >= 10
