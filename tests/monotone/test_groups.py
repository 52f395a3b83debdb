"""`by=`: a curve for each group, with shared coefficients."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import optimize

import isolik as il

pytestmark = pytest.mark.filterwarnings("ignore::isolik.ExtrapolationWarning")
LINKS, REGIONS = ["logit", "probit", "cloglog"], ["east", "north", "south"]


def survey(seed, rows=450):
    """Three regions with curves of different shapes, over different ages, seen once and at three visits."""
    rng = np.random.default_rng(seed)
    region = rng.choice(3, rows, p=[0.5, 0.3, 0.2])
    visits = np.sort(rng.uniform(0.05, 2, (3, rows)) + 0.3 * region, axis=0).round([6, 1][seed % 2])
    x = rng.normal(size=rows) + 0.5 * visits[1]
    onset = rng.weibull(1 + region) * np.exp(0.3 * region - 0.3 * x) * 1.5
    exact = (seed % 3 == 2) & (rng.random(rows) < 0.2)
    columns = {
        "left": np.where(exact, onset, np.where(visits < onset, visits, 0).max(axis=0)),
        "right": np.where(exact, onset, np.where(visits >= onset, visits, np.inf).min(axis=0)),
        "region": np.array(REGIONS)[region],
        "village": rng.integers(0, 40, rows),
    }
    return pd.DataFrame(columns).assign(
        time=visits[1], ill=onset < visits[1], x=x, w=rng.lognormal(0, 0.4, rows)
    )


def fitted(kind, table, covariates="", **options):
    if kind == "visits":
        return il.interval_censored_regression(f"interval(left, right) ~ 1{covariates}", table, **options)
    accuracy = {"sensitivity": 0.95, "specificity": 0.97} if kind == "imperfect" else {}
    outcome = "ill ~ increasing" if kind != "decreasing" else "I(~ill) ~ decreasing"
    return il.monotone_regression(f"{outcome}(time){covariates}", table, **accuracy, **options)


KINDS = ["once", "decreasing", "imperfect", "visits"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_without_covariates_each_group_gets_its_own_fit(kind, seed):
    table, times = survey(seed), [0.01, 0.5, 1, 1.55, 2.2, 9]
    joint = fitted(kind, table, by="region", link=LINKS[seed])
    alone = {name: fitted(kind, table, subset=table["region"] == name, link=LINKS[seed]) for name in REGIONS}
    assert_allclose(joint.loglik, sum(each.loglik for each in alone.values()), rtol=1e-9)
    for name, fit in alone.items():
        at, new = {"region": name}, {"time": times, "region": name}
        pairs = [
            (joint.interval(new), fit.interval(times)),
            (joint.predict(new, smooth=True), fit.predict(times, smooth=True)),
            (joint.curve(at, points=5), fit.curve(points=5)),
            (joint.quantile([0.3, 0.6], at), fit.quantile([0.3, 0.6])),
            (joint.quantile(0.5, at, smooth=True), fit.quantile(0.5, smooth=True)),
            (joint.baseline.query("group == @name").iloc[:, 1:], fit.baseline),
            *([] if kind == "visits" else [(joint.band(at, points=5), fit.band(points=5))]),
        ]
        tests = joint.test_point(at | {"time": 1.23}, probability=0.4), fit.test_point(1.23, probability=0.4)
        pairs += [
            [each.pvalue for each in tests],
            (tests[0].constrained.predict(new), tests[1].constrained.predict(times)),
        ]
        for found, expected in pairs:
            assert_allclose(found, expected, rtol=0, atol=1e-4 if kind == "imperfect" else 1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_shared_coefficient_maximises_the_sum_of_the_groups_profiles(kind):
    table = survey(2)
    fit = fitted(kind, table, " + x", by="region")

    def profile(b):
        return sum(fitted(kind, part, offset=b * part["x"]).loglik for _, part in table.groupby("region"))

    best = optimize.minimize_scalar(lambda b: -profile(b), bounds=fit.coef.item() + np.array([-0.3, 0.3]))
    assert_allclose([fit.coef.item(), fit.loglik], [best.x, -best.fun], atol=1e-4)
    ends = fit.confint(calibration="asymptotic").iloc[0, 1:]
    assert_allclose([2 * (fit.loglik - profile(end)) for end in ends], 3.841459, atol=2e-4)


def test_where_nothing_pools_the_fit_is_a_glm_s():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"dose": rng.integers(0, 4, 6000), "strain": rng.choice(["R", "S"], 6000)})
    table["x"], table["diet"] = rng.normal(size=6000), rng.choice(list("abc"), 6000)
    slope = np.where(table["strain"] == "R", 0.6, 1.2)
    table["dead"] = 1 * (rng.logistic(size=6000) < slope * table["dose"] - 1.5 + 0.4 * table["x"])
    fit = il.monotone_regression("dead ~ increasing(dose) + x + diet", table, by="strain")
    peer = smf.glm("dead ~ C(dose):strain + x + diet", table, family=sm.families.Binomial()).fit(tol=1e-12)
    assert_allclose(fit.predict(table), peer.predict(table), atol=1e-8)
    assert_allclose(fit.summary()["se"], peer.bse[fit.coef.index], rtol=1e-6)


@pytest.mark.parametrize("surveyed", [False, True])
@pytest.mark.parametrize("kind", ["once", "visits"])
def test_the_order_of_the_labels_and_of_the_rows_changes_nothing(kind, surveyed):
    table, design = survey(1), il.SurveyDesign(weights="w", clusters="village") if surveyed else None
    other = table.sample(frac=1, random_state=0).assign(
        region=lambda t: pd.Categorical(t["region"], REGIONS[::-1])
    )
    new = {"time": [0.4, 0.4, 1.2, 2.2, 2.0], "region": ["east", "north", "north", "south", "east"], "x": 1}
    first, second = (fitted(kind, each, " + x", by="region", design=design) for each in (table, other))
    assert_allclose(first.summary(), second.summary(), rtol=1e-5)
    assert_allclose(first.interval(new), second.interval(new), atol=1e-6)


@pytest.mark.parametrize("kind", ["once", "visits"])
def test_one_group_is_the_plain_model(kind):
    table, design = survey(0).assign(all="everyone"), il.SurveyDesign(weights="w", clusters="village")
    new = {"time": [0.5, 1.5], "x": 0, "all": "everyone"}
    grouped, plain = (fitted(kind, table, " + x", design=design, by=by) for by in ("all", None))
    assert_allclose(grouped.summary(), plain.summary(), rtol=1e-9)
    assert_allclose(grouped.interval(new), plain.interval(new), rtol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_the_bootstrap_agrees_roughly_with_the_default(kind):
    fit, new = fitted(kind, survey(0), " + x", by="region"), {"time": 1.3, "region": REGIONS, "x": 0.5}
    options = {"calibration": "bootstrap", "resamples": 99, "rng": 1, "progress": False}
    assert_allclose(fit.interval(new, **options), fit.interval(new), atol=0.07)
    resampled, default = (
        each.eval("upper - lower").item() for each in (fit.confint(**options), fit.confint())
    )
    assert (
        0.8 < resampled / default < 1.5
    )  # the bootstrap allows for bias by width, and the default by a shift


def test_check_names_the_group_whose_curve_falls():
    counts = {
        "k": [10, 30, 50, 70, 10, 70, 20, 80],
        "n": 100,
        "age": [1, 2, 3, 4] * 2,
        "sex": list("ffffmmmm"),
    }
    test = il.monotone_regression("k ~ increasing(age)", counts, trials="n", by="sex").check()
    assert test.pvalue < 1e-6 and "sex = m" in test.notes[0]
    assert test.stretches[["group", "start"]].to_numpy().tolist() == [["m", 2], ["m", 3]]


def test_a_plot_and_the_explorer_show_every_group():
    fit = pickle.loads(pickle.dumps(fitted("once", survey(0), " + x", by="region")))
    lines = {line.get_label(): line for line in fit.plot(points=4).lines}
    for name in REGIONS:
        z, height = lines[f"region = {name}"].get_data()
        assert_allclose(height, fit.predict({"time": z, "region": name, "x": fit.curve().attrs["at"]["x"]}))
    assert "region = east" in repr(fit.curve(points=3)) and "region (3)" in repr(fit)

    explorer = fit.explore().set(at={"region": "south"}, probability=0.4)
    assert (
        '"region": "south"' in explorer.code
        and explorer.test.pvalue == eval(explorer.code.splitlines()[-1]).pvalue
    )
    assert "south" in explorer.set(about="quantile").code


@pytest.mark.parametrize("kind", ["once", "imperfect", "visits"])
def test_a_group_with_no_events_warns_and_has_one_sided_intervals(kind):
    table = survey(0)
    table.loc[table["region"] == "north", ["ill", "left", "right"]] = False, 1.5, np.inf
    with pytest.warns(il.SeparationWarning, match="0 throughout for region = north"):
        fit = fitted(kind, table, " + x", by="region")
    without = fitted(kind, table, " + x", by="region", subset=table["region"] != "north")
    assert_allclose(fit.coef, without.coef, atol=1e-4)
    estimate, lower, upper = fit.interval({"time": 1, "region": "north", "x": 0}).iloc[0]
    assert estimate == lower == 0 < upper < 0.1


def test_a_point_beyond_its_own_group_s_range_says_so():
    with pytest.warns(il.ExtrapolationWarning, match="outside the observed range for region = south"):
        found = fitted("once", survey(0), by="region").interval({"time": 0.3, "region": "south"})
    assert found["lower"].item() == 0


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (
            lambda t: fitted("once", t, by="region").predict({"time": 1, "region": "nort"}),
            il.DataError,
            "north",
        ),
        (
            lambda t: fitted("once", t, by="region").predict({"time": 1}),
            il.DataError,
            "curve for each 'region'",
        ),
        (lambda t: fitted("visits", t, by="region").quantile(0.5, {"region": 1}), il.DataError, "east"),
        (lambda t: fitted("once", t, " + region", by="region"), il.FormulaError, "Leave 'region' out"),
        (lambda t: fitted("once", t, by="time"), il.InputError, "along which the curve runs"),
        (lambda t: fitted("once", t, by="regoin"), il.DataError, "region"),
        (lambda t: fitted("once", t, " + x + time:x", by="region"), il.InputError, "changes with 'time'"),
        (lambda t: fitted("once", pd.concat([t] * 3), by=np.arange(1350)), il.LimitError, "groups in by="),
        (
            lambda t: fitted("once", t.assign(v=t["region"] == "east"), " + v", by="region"),
            il.IdentificationError,
            "'region'",
        ),
        (
            lambda t: fitted("visits", t.assign(v=t["region"] == "east"), " + v", by="region"),
            il.IdentificationError,
            "'v'",
        ),
        (
            lambda t: fitted("once", t.assign(v=2 * t["time"]), " + v", by="region"),
            il.IdentificationError,
            "'v'",
        ),
    ],
)
def test_mistakes_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call(survey(0))


def test_rows_without_a_group_are_dropped_with_a_warning():
    table = survey(0).assign(region=lambda t: t["region"].mask(t.index < 7))
    for kind in ("once", "visits"):
        with pytest.warns(il.MissingDataWarning, match="7 of"):
            assert fitted(kind, table, by="region").nobs == 443
