"""Which rows a fit used and why the others were left out; subgroups by label; columns that cannot serve twice."""

import gc
import pickle
import weakref

import numpy as np
import pandas as pd
import pytest

import isolik as il

pytestmark = pytest.mark.filterwarnings("ignore::isolik.IsolikWarning")


def people(rows=400):
    rng = np.random.default_rng(0)
    z, x, offer = rng.uniform(1, 9, rows), rng.normal(size=rows), rng.random(rows) < 0.5
    table = pd.DataFrame(
        {"z": z, "x": x, "offer": offer, "y": rng.lognormal(z / 4), "later": rng.lognormal(1, size=rows)}
    )
    table = table.assign(
        took=offer & (rng.random(rows) < 0.8),
        status=np.where(rng.logistic(size=rows) < z - 5, "dead", "alive"),
        sex=rng.choice(["female", "male", None], rows, p=[0.7, 0.2, 0.1]),
        w=rng.integers(0, 9, rows),
        site=np.arange(rows) // 5,
        start=np.where(np.arange(rows) % 9, z / 3, z),
    )
    table.loc[::11, "x"] = np.nan
    return table


ROLES = {"outcome": "y", "treatment": "took", "instrument": "offer"}
WEIGHTED = il.SurveyDesign(weights="w")
FITS = {
    "binary": lambda t, **o: il.monotone_regression(
        "status ~ increasing(z) + x", t, event="dead", weights="w", **o
    ),
    "measured": lambda t, **o: il.monotone_regression(
        "y ~ increasing(z) + x", t, family="gamma", weights="w", **o
    ),
    "design": lambda t, **o: il.monotone_regression(
        "y ~ increasing(z) + x", t, family="gamma", design=WEIGHTED, **o
    ),
    "entry": lambda t, **o: il.interval_censored_regression(
        "survival(z, status) ~ x", t, event="dead", entry="start", given=3, weights="w", **o
    ),
    "classifier": lambda t, **o: il.reliability("took", "x", data=t, **o),
    "compliers": lambda t, **o: il.complier_distributions(t, **ROLES, covariates="x", blocks="site", **o),
    "outcomes": lambda t, **o: il.potential_outcomes("y ~ x", t, treatment="offer", blocks="site", **o),
    "panel": lambda t, **o: il.survey_panel(t, first="y", second="later", weights="w", **o),
    "groups": lambda t, **o: il.survey_groups(t, income="y", by="w", groups=(1, 2), **o),
}


@pytest.mark.parametrize("name", FITS)
def test_the_rows_used_and_left_out_add_up_to_the_table(name, tmp_path):
    (table := people()).to_csv(path := tmp_path / "people.csv", index=False)
    fit = FITS[name](path, subset={"sex": "female"})
    assert repr(fit) == repr(FITS[name](table, subset=(table["sex"] == "female").to_numpy(bool)))
    notes = pickle.loads(pickle.dumps(fit))._table_notes
    assert notes.rows == 400 and notes.left_out["outside the subgroup"] == (table["sex"] != "female").sum()
    assert notes.used == int(str(fit._summary().facts["rows"]).split()[0]) < 280


def test_a_refit_keeps_the_notes_and_the_curve_names_the_event():
    fit = FITS["binary"](people()).with_link("probit")
    assert (
        fit._table_notes.labels == {"event": "status = dead"}
        and "37 with a missing" in fit._table_notes.rows_in_words
    )
    assert fit.plot(level=None).get_ylabel() == "probability of status = dead"


def test_a_fit_does_not_keep_its_table_alive():
    fit = FITS["measured"](table := people())
    gone = weakref.ref(table)
    del table
    gc.collect()
    assert gone() is None and fit.converged


def test_a_subgroup_may_have_several_labels_and_columns():
    table = people()
    chosen = table["w"].isin([1, 2, 3]) & table["offer"]
    assert FITS["panel"](table, subset={"w": [1, 2, 3], "offer": True}).nobs == chosen.sum()


@pytest.mark.parametrize(
    ("subset", "words"),
    [
        ({"sex": "Female"}, "Did you mean 'female'"),
        ({"sx": 1}, "Did you mean 'sex'"),
        ("status", "subset={'status': "),
    ],
)
def test_a_subgroup_that_is_not_there_is_refused(subset, words):
    with pytest.raises(il.DataError, match=words):
        FITS["panel"](people(), subset=subset)


@pytest.mark.parametrize(
    "call",
    [
        lambda t: il.monotone_regression("took ~ increasing(took)", t),
        lambda t: il.monotone_regression("y ~ increasing(log(y))", t, family="gamma"),
        lambda t: il.monotone_regression("took ~ increasing(z) + took:x", t),
        lambda t: il.monotone_regression("took ~ increasing(z)", t, by="took"),
        lambda t: il.monotone_regression("w ~ increasing(z)", t, trials="w"),
        lambda t: il.potential_outcomes("log(y) ~ x + y", t, treatment="offer"),
        lambda t: il.interval_censored_regression("survival(z, took) ~ took", t),
        lambda t: il.interval_censored_regression("interval(start, z) ~ z", t),
    ],
)
def test_an_outcome_cannot_predict_itself(call):
    with pytest.raises(il.FormulaError, match="The outcome is read from"):
        call(people())


def test_a_change_may_be_adjusted_for_its_baseline():
    assert il.potential_outcomes("I(later - y) ~ y", people(), treatment="offer").nobs == 400


def test_one_column_cannot_be_both_ends_and_the_remedy_works():
    with pytest.raises(il.FormulaError, match=r"write survival\(z\)"):
        il.interval_censored_regression("interval(z, z) ~ 1", table := people())
    assert il.interval_censored_regression("survival(z) ~ 1", table).predict([5]) == pytest.approx(
        (table["z"] <= 5).mean()
    )
    with pytest.raises(il.InputError, match="same column"):
        il.reliability("took", "took", data=table)
