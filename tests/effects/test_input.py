import warnings

import numpy as np
import pandas as pd
import pytest

import isolik as il
from tests.effects.tables import OUTCOMES, fitted, simulated

TABLE = simulated()


@pytest.mark.parametrize(
    ("change", "formula", "error", "words"),
    [
        ({"y": 2.5}, "y ~ a", il.IdentificationError, "outcome 'y' is constant"),
        ({"d": 1}, "y ~ a", il.IdentificationError, "untreated arm is empty"),
        ({"d": 0}, "y ~ a", il.IdentificationError, "The treated arm is empty"),
        ({"d": TABLE.index < 3}, "y ~ a + b", il.IdentificationError, "treated arm has 3 rows, but needs 4"),
        ({"d": TABLE.index % 3}, "y ~ a", il.DataError, "'d' must be binary"),
        ({"c": TABLE.a - TABLE.b}, "y ~ a + b + c", il.IdentificationError, "'a', 'b', 'c' are collinear:"),
        ({"c": 0.1}, "y ~ a + c", il.IdentificationError, r"'c' is constant\."),
        (
            {"c": TABLE.b.where(TABLE.d == 0, 0.1)},
            "y ~ a + c",
            il.IdentificationError,
            "'c' is constant within the treated",
        ),
        (
            {"c": TABLE.a + TABLE.d * TABLE.b},
            "y ~ a + c",
            il.IdentificationError,
            "collinear within the untreated arm",
        ),
        ({"y": TABLE.y.where(TABLE.index != 7, 1e12)}, "y ~ a", il.DataError, r"holds 1e\+12 in row 7"),
        ({"y": TABLE.y.where(TABLE.index != 7, np.inf)}, "y ~ a", il.DataError, "infinite value in row 7"),
        ({"y": np.where(TABLE.y > 0, "well", "ill")}, "y ~ a", il.DataError, "event="),
        ({}, "y ~ a + d", il.FormulaError, "'d' must not be in the formula"),
        ({}, "y ~ aa", il.DataError, "no column 'aa'"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(change, formula, error, words):
    with pytest.raises(error, match=words):
        fitted(TABLE.assign(**change), formula)


def test_an_id_as_a_category_is_refused():
    with pytest.raises(il.LimitError, match="is it an ID"):
        fitted(simulated(n=2000).reset_index(), "y ~ C(index)")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: fit.effects([0.5, 1]), "strictly between 0 and 1"),
        (lambda fit: fit.effects(np.full(5000, 0.5)), "limit of 2,000"),
        (lambda fit: fit.effects(method="exact"), "method must be one of"),
        (lambda fit: fit.effects(level=95), "level=0.95"),
        (lambda fit: fit.effects(method="bootstrap", resamples=1e12), "limit of 1,000,000"),
        (lambda fit: fit.check(1e12), "limit of 1,000,000"),
        (lambda fit: fit.cdf([np.nan]), "t holds nan"),
        (lambda fit: fit.cdf(np.zeros(5000), bands=True), "limit of 2,000"),
        (lambda fit: fit.cdf(0, at=TABLE), "one row"),
        (lambda fit: fit.cate({"a": 0}), "no column 'b'"),
        (lambda fit: fit.cate({"a": np.nan, "b": 0}), "'a' is missing"),
        (lambda fit: fit.cate(TABLE[:0]), "no rows"),
        (lambda fit: fit.cate({"a": 1e100, "b": 0}), "too far outside"),
        (lambda fit: fit.effect("gini"), "must take two distributions"),
        (lambda fit: fit.effect(lambda u, t: "gini"), "must return a number"),
        (lambda fit: fit.effect(lambda u, t: t.masses, rng=0), "always the same few numbers"),
        (lambda fit: fit.effect(lambda u, t: np.nan), "undefined"),
        (lambda fit: fit.effect(lambda u, t: 1, population="some"), "population must be one of"),
    ],
)
@pytest.mark.filterwarnings("ignore::isolik.ExtrapolationWarning")
def test_bad_arguments_are_refused(call, words):
    with pytest.raises(il.InputError, match=words):
        call(fitted(TABLE))


SPIKED = simulated("zero-spiked").assign(c=lambda t: t.index < 20)


@pytest.mark.parametrize(
    ("table", "formula", "words"),
    [
        (TABLE.assign(y=TABLE.a > 0), "y ~ a", "'a' in the untreated arm and 'a' in the treated arm"),
        (TABLE.assign(y=TABLE.y + 100 * TABLE.d), "y ~ a", "the treatment 'd'"),
        (SPIKED.assign(y=SPIKED.y * SPIKED.d), "y ~ a + b", "the treatment 'd'"),
        (SPIKED.assign(y=SPIKED.y * ~(SPIKED.c & (SPIKED.d == 1))), "y ~ a + c", "by 'c' in the treated arm"),
        (TABLE[:80].assign(y=lambda t: 2 * t.a + 1), "y ~ a + b", "no maximum"),
    ],
)
def test_a_likelihood_with_no_maximum_names_the_cause(table, formula, words):
    with pytest.warns(il.SeparationWarning, match=words):
        fit = fitted(table, formula)
    assert not fit.converged and "no maximum" in repr(fit)
    with pytest.warns(il.SeparationWarning):
        assert np.isfinite(fit.effects()).all(axis=None)


def test_poor_overlap_warns_and_names_the_covariate():
    table = TABLE.assign(a=np.where(TABLE.d == 1, TABLE.a / 10, TABLE.a))
    with pytest.warns(
        il.ExtrapolationWarning, match="untreated rows lie outside the range of the treated rows on 'a'"
    ):
        fit = il.potential_outcomes("y ~ a + b", table, treatment="d")
    assert fit.plot_overlap().get_xlabel() == "a"


@pytest.mark.parametrize("n", [30, 100, 1000])
def test_an_experiment_does_not_warn_of_overlap(n):
    for seed in range(15):
        assert il.potential_outcomes(
            "y ~ a + b", simulated(n=n, seed=seed).assign(d=np.arange(n) % 2), treatment="d"
        ).converged


def test_labels_missing_values_and_the_caller_s_table():
    table = simulated("binary")
    labelled = table.assign(y=np.where(table.y, "ill", "well"), d=np.where(table.d, "drug", "placebo"))
    labelled.loc[0, "a"] = np.nan
    before = labelled.copy()
    with pytest.warns(il.MissingDataWarning, match="Dropped 1 of 300"):
        fit = fitted(labelled, treated="drug", event="ill")
    pd.testing.assert_frame_equal(fit.effects(), fitted(table[1:]).effects())
    pd.testing.assert_frame_equal(labelled, before)
    with pytest.raises(il.DataError, match="missing values"):
        fitted(labelled, treated="drug", event="ill", missing="raise")


def test_new_rows_go_through_the_formula():
    table = TABLE.assign(group=np.array(["x", "y", "z"])[TABLE.index % 3])
    fit = fitted(table, "y ~ center(a) + np.exp(b) + group")
    gains = fit.cate(table)
    assert gains.estimate.mean() == pytest.approx(fit.effects().estimate["ATE"])
    np.testing.assert_allclose(fit.cate(table.iloc[5]), gains[5:6], rtol=1e-5)


def test_awkward_names_stay_text():
    outcome, covariate, treatment = "pay $^$ <b>", "Bob's `âge` $_$", "<i>arm</i>"
    table = TABLE.rename(columns={"y": outcome, "a": covariate, "d": treatment})
    fit = il.potential_outcomes(f"{il.quote(outcome)} ~ {il.quote(covariate)}", table, treatment=treatment)
    assert fit.coef.index.tolist() == ["Intercept", covariate]
    assert not any(tag in result._repr_html_() for tag in ("<b>", "<i>") for result in (fit, fit.test()))
    for ax in (fit.plot(), fit.plot(at={covariate: 0}), fit.plot_quantiles(), fit.plot_overlap()):
        ax.figure.canvas.draw()


def awkward_table(g):
    table = simulated(g.choice(list(OUTCOMES)), int(g.choice([6, 10, 16, 40, 90])), int(g.integers(1000)))
    for name in "yab":
        match g.integers(9):
            case 0:
                table[name] = table[name].round()
            case 1:
                table.loc[0, name] = g.choice([-1, 1]) * 10.0 ** g.integers(2, 14)
            case 2:
                table[name] *= 10.0 ** g.integers(-140, 140)
            case 3:
                table[name] *= g.random(len(table)) < 0.15
            case 4:
                table[name] += 10.0 ** g.integers(3, 14)
    return table


@pytest.mark.parametrize("seed", range(150))
def test_awkward_tables_end_in_an_answer_or_an_error_of_ours(seed):
    g = np.random.default_rng(seed)
    table, formula = awkward_table(g), g.choice(["y ~ 1", "y ~ a", "y ~ a + b"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", il.IsolikWarning)
        try:
            fit = fitted(table, formula, intercept=bool(seed % 5))
            answers = [
                fit.coef,
                fit.effects(),
                fit.cdf(table.y, bands=True),
                fit.cate(table),
                fit.test().pvalue,
            ]
            assert all(np.isfinite(np.asarray(answer)).all() for answer in answers)
            if fit.converged and seed % 5:  # each arm's fitted mean is its observed mean
                laws = fit.distributions(population="treated")
                assert (
                    abs(laws[1].mean() - table.y[table.d == 1].mean())
                    <= 1e-6 * np.ptp(table.y) + 1e-14 * table.y.abs().max()
                )
            assert np.isfinite(fit.effects(method="bootstrap", resamples=4, rng=0)).all(axis=None)
            assert 0 < fit.check(2, 0).pvalue <= 1
        except il.InputError as error:
            assert str(error).endswith(".")
