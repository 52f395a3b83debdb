"""Interval-censored regression, against R's icenReg, a slow twin, and its two special cases."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import isolik as il
from isolik.monotone.calibration.sandwich import coefficient_sandwich

from . import naive_censored as naive
from .naive_censored import cohort

LINKS = ["cloglog", "logit", "probit"]


def fitted(data, right_side="x + g", **options):
    return il.interval_censored_regression(f"interval(left, right) ~ {right_side}", data, **options)


@pytest.mark.parametrize(
    ("name", "right_side"),
    [
        ("breast_cosmesis", "treatment"),
        ("diabetic_nephropathy", "gender"),
        ("tooth_emergence", "gender + decayed"),
        ("haemophilia_hiv", "C(treat, Treatment('no'))"),
        ("mastitis", "quarter + parity"),
    ],
)
def test_real_tables_agree_with_icenreg(name, right_side, shared_table, peers):
    data, peer = shared_table(name), peers["icenReg_interval_censored"][name]
    assert -1e-6 < fitted(data, "1").loglik - peer["no_covariates_loglik"] < 1e-4
    for link, model, sign in [("cloglog", "ph", 1), ("logit", "po", -1)]:
        fit = fitted(data, right_side, link=link)
        assert fit.converged and -1e-6 < fit.loglik - peer[model]["loglik"] < 1e-4
        assert_allclose(sign * fit.coef, list(peer[model]["coef"].values()), atol=1e-4)


def test_the_bundled_table_agrees_with_icenreg():
    fit = fitted(il.datasets.nephropathy(), "gender")  # the figures are those of ic_sp in icenReg 2.0.16
    assert_allclose([fit.loglik, fit.coef.item()], [-1964.95959696, -0.140236401596], atol=1e-6)
    assert "1 before the first visit, 135 between visits, 595 at a known time" in repr(fit)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("seed", range(2))
def test_free_and_pinned_maxima_are_those_of_a_general_optimiser(link, seed):
    data = cohort(seed, rows=40, exact=0.3 * seed, step=0.25)
    fit = fitted(data, "x", link=link)
    test = fit.test_point({"time": 1 + 0.1 * seed, "x": 0.5}, probability=0.4)
    eta = {"logit": stats.logistic, "probit": stats.norm, "cloglog": stats.gumbel_l}[link].ppf(0.4)
    assert -1e-8 < fit.loglik - naive.maximum(data, link) < 1e-3
    assert -1e-8 < test.constrained.loglik - naive.maximum(data, link, (1 + 0.1 * seed, 0.5, eta)) < 1e-3


@pytest.mark.filterwarnings("ignore::isolik.ExtrapolationWarning")
@pytest.mark.parametrize("seed", range(12))
def test_the_conditions_for_a_maximum_hold(seed):
    data = cohort(
        seed, rows=300, visits=[2, 6, 20][seed % 3], exact=0.3 * (seed % 2), step=0.1 if seed > 7 else None
    )
    fit = fitted(data, "1")
    left = np.where(data["left"] == data["right"], data["left"] - 1e-9, data["left"])
    low, high = (np.where(np.isinf(t), t > 0, fit.predict(t)) for t in (left, data["right"]))
    low[left < fit.baseline["start"].iloc[0]] = 0
    times = np.unique(data["right"])[:, None]
    # No time gains from more mass, which is Gentleman and Geyer's condition.
    assert (((left < times) & (times <= data["right"])) @ (1 / (high - low))).max() == pytest.approx(
        300, rel=1e-5
    )
    assert fit.loglik == pytest.approx(np.log(high - low).sum())


@pytest.mark.parametrize("link", LINKS)
def test_one_visit_gives_the_monotone_regression(link):
    mice = il.datasets.mice()
    intervals = mice.assign(
        left=mice["age"].where(mice["tumour"] == 0), right=mice["age"].where(mice["tumour"] == 1)
    )
    # A subject of whom nothing is known changes no figure, but sends the table to the solver for intervals.
    unknown = pd.concat([intervals, intervals[:1].assign(left=-np.inf, right=np.inf)])
    ours, theirs = (
        fitted(unknown, "group", link=link),
        il.monotone_regression("tumour ~ increasing(age) + group", mice, link=link),
    )
    assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-9)
    assert_allclose(
        ours.confint(calibration="asymptotic"), theirs.confint(calibration="asymptotic"), atol=1e-5
    )
    at, options = {"group": "germ-free"}, {"calibration": "asymptotic"}
    ages = [450, 600.5, 800]
    assert_allclose(
        ours.interval({"time": ages, **at}, **options),
        theirs.interval({"age": ages, **at}, **options),
        atol=1e-5,
    )
    assert_allclose(ours.quantile(0.5, at, **options), theirs.quantile(0.5, at, **options))
    for left in (intervals["left"], intervals["left"].fillna(0)):
        ours = fitted(intervals.assign(left=left), "group", link=link)
        assert_allclose(ours.summary(), theirs.summary(), atol=1e-7)
        assert_allclose(ours.curve(at), theirs.curve(at), atol=1e-7)


def test_exact_and_right_censored_times_give_kaplan_and_meier():
    rng = np.random.default_rng(0)
    onset, lost = rng.exponential(size=(2, 300)).round(1) + 0.1
    data = {"left": np.minimum(onset, lost), "right": np.where(onset <= lost, onset, np.inf)}
    peer = stats.ecdf(stats.CensoredData.right_censored(data["left"], onset > lost)).sf
    fit = fitted(data, "1")
    columns = {"years": data["left"], "event": onset <= lost}
    written = il.interval_censored_regression("interval(years, np.where(event, years, np.inf)) ~ 1", columns)
    assert written.loglik == fit.loglik
    assert_allclose(fit.predict(peer.quantiles, scale="survival"), peer.probabilities, atol=1e-7)
    # Thomas and Grunkemeier's ratio, whose constrained hazards are deaths / (at_risk + multiplier).
    times = peer.quantiles[peer.quantiles <= 0.5, None]
    at_risk, deaths = (data["left"] >= times).sum(axis=1), (data["right"] == times).sum(axis=1)
    hazards = deaths / (at_risk + 40), deaths / at_risk
    null, free = (stats.binom.logpmf(deaths, at_risk, each).sum() for each in hazards)
    test = fit.test_point({"time": 0.5}, probability=1 - np.prod(1 - hazards[0]))
    assert test.statistic == pytest.approx(2 * (free - null), abs=1e-7)
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 1), rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_order_units_and_the_scale_of_time_change_nothing(seed):
    data = pd.DataFrame(cohort(seed, exact=0.2))
    changed = data.sample(frac=1, random_state=seed).assign(x=lambda rows: 1e4 * rows["x"] + 7)
    first, second = (
        fitted(data),
        il.interval_censored_regression("interval(left**3, right**3) ~ x + g", changed),
    )
    assert second.loglik == pytest.approx(first.loglik)
    assert_allclose(second.confint().mul([1e4, 1], axis=0), first.confint(), atol=1e-5)
    assert_allclose(
        second.interval({"time": 1.5**3, "x": 7, "g": 1}),
        first.interval({"time": 1.5, "x": 0, "g": 1}),
        atol=1e-5,
    )


def test_frequencies_offsets_subgroups_and_dates():
    data = pd.DataFrame(cohort(0, step=0.25, exact=0.1)).replace([-np.inf, np.inf], np.nan)
    data["times"], plain = 1 + data.index % 3, fitted(data)
    assert_allclose(
        fitted(data, weights="times").confint(),
        fitted(data.loc[data.index.repeat(data["times"])]).confint(),
        atol=1e-5,
    )
    assert fitted(data, "g", offset=plain.coef["x"] * data["x"]).loglik == pytest.approx(plain.loglik)
    assert fitted(data, subset=data["times"] > 1).loglik == fitted(data[data["times"] > 1]).loglik
    start = pd.Timestamp("2020-01-01")
    dated = fitted(
        data.assign(**{end: start + pd.to_timedelta(100 * data[end], "D") for end in ("left", "right")})
    )
    assert dated.quantile(0.5)["estimate"].iloc[0] == start + pd.Timedelta(
        days=100 * plain.quantile(0.5)["estimate"].iloc[0]
    )


@pytest.mark.parametrize("exact", [0, 0.3])
def test_an_interval_ends_where_its_test_turns(exact):
    fit, at = fitted(cohort(1, exact=exact)), {"time": 1, "x": 0.5, "g": 0}
    pvalues = [fit.test_point(at, probability=end).pvalue for end in fit.interval(at).iloc[0, 1:]]
    pvalues += [fit.test_coef({"x": end}).pvalue for end in fit.confint().loc["x"].iloc[1:]]
    assert_allclose(pvalues, 0.05, atol=1e-4)


@pytest.mark.parametrize("exact", [0, 0.3])
def test_a_design_of_copies_gives_nearly_the_intervals_of_the_originals(exact):
    data = pd.DataFrame(cohort(2, rows=400, exact=exact)).reset_index(names="subject").assign(w=3.0)
    design, at = il.SurveyDesign(weights="w", clusters="subject"), {"time": [0.5, 1.2], "x": 0, "g": 0}
    plain, *weighted = [
        fitted(data),
        fitted(data, design=design),
        fitted(pd.concat([data] * 3), design=design),
    ]
    for fit in weighted:
        for found, expected in [(fit.confint(), plain.confint()), (fit.interval(at), plain.interval(at))]:
            assert_allclose(found["estimate"], expected["estimate"], atol=1e-6)
            assert_allclose(found["upper"] - found["lower"], expected["upper"] - expected["lower"], rtol=0.2)
    assert "400 clusters" in repr(weighted[1]) and "the design" in weighted[1].explore().test.calibration


def test_the_bootstrap_of_rows_agrees_with_the_default_and_never_undercuts_it_for_the_curve():
    fit, at = fitted(cohort(3, exact=0.3)), {"time": 1, "x": 0, "g": 0}
    options = {"calibration": "bootstrap", "resamples": 199, "rng": 0, "progress": False}
    assert_allclose(fit.confint(**options), fit.confint(), atol=0.06)
    assert fit.test_point(at, probability=0.5, **options).pvalue >= fit.test_point(at, probability=0.5).pvalue
    with pytest.warns(il.CalibrationWarning, match="unless times are exact"):
        assert_allclose(fit.bootstrap_interval(at, resamples=199, rng=0), fit.interval(at), atol=0.03)


def with_row(left, right, rows=1):
    data = pd.DataFrame(cohort(0))
    data.loc[: rows - 1, ["left", "right"]] = left, right
    return data


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (with_row(2, 1), il.DataError, "left end lies beyond the right in row 0"),
        (with_row(2, -1), il.DataError, 'code for "never"'),
        (with_row(1, np.inf, 200), il.IdentificationError, "No subject had the event"),
        (with_row(1, 2, 200), il.IdentificationError, "the same interval"),
        (
            with_row(1, 2, 200).assign(right=lambda rows: 2 + rows["g"]),
            il.IdentificationError,
            "One time lies in every",
        ),
        (
            with_row(1, 2).assign(right=pd.Timestamp("2020-01-01")),
            il.DataError,
            "'left' holds numbers and 'right' holds dates",
        ),
    ],
)
def test_bad_input_names_the_row_or_the_cause(data, error, message):
    with pytest.raises(error, match=message):
        fitted(data)


@pytest.mark.parametrize(
    ("data", "warning", "message"),
    [
        (with_row(2, 9999), il.MissingDataWarning, "'right' is 9999 in 1 row"),
        (with_row(2, 50, 20), il.MissingDataWarning, "'right' is 50 in 20 rows"),
        (with_row(-1, -1, 3), il.MissingDataWarning, "'right' is -1 in 3 rows.*never"),
        (with_row(np.nan, -1), il.MissingDataWarning, "'right' is -1 in 1 row.*never"),
        (
            with_row(1, 2).assign(
                left=lambda rows: 32 * rows["left"], right=lambda rows: (32 * rows["right"]).clip(upper=99)
            ),
            il.MissingDataWarning,
            "'right' is 99 in",
        ),
        (
            pd.DataFrame(cohort(0)).assign(left=[0, 6] * 100, right=[6, 9999] * 100),
            il.MissingDataWarning,
            "'right' is 9999 in 100 rows",
        ),
        (with_row(-1, 1, 3), il.MissingDataWarning, "'left' is -1 in 3 rows"),
        (with_row(np.nan, np.nan, 2), il.MissingDataWarning, "Dropped 2 of 200 rows"),
        (
            with_row(-np.inf, 0.01, 9).assign(g=lambda rows: rows.index < 9),
            il.SeparationWarning,
            "'g' separates the early",
        ),
    ],
)
def test_doubtful_input_draws_a_warning(data, warning, message):
    with pytest.warns(warning, match=message):
        fitted(data)


def test_separation_under_a_design_leaves_no_figure_undefined():
    data = pd.DataFrame(cohort(288, rows=6, visits=5, step=0.25)).assign(pair=[0, 0, 1, 1, 2, 2])
    with pytest.warns(il.SeparationWarning):
        fit = fitted(data, link="logit", design=il.SurveyDesign(clusters="pair"))
    assert (coefficient_sandwich(fit._fit).design_effects > 0).all() and "really infinite" in repr(fit)


def test_the_explorer_and_the_plot_follow_and_the_rest_is_refused():
    fit = fitted(cohort(0, rows=80))
    explorer = fit.explore()
    assert "several visits" in explorer.test.calibration
    assert (
        explorer.set(about="quantile", link="logit").error is None
        and explorer.set(coefficient="x").error is None
    )
    assert fit.plot(points=5, scale="survival").get_ylabel() == "probability without event"
    slopes = partial(fit.plot_slopes, pd.DataFrame(cohort(0)).assign(time=1)[:1], probability=0.5)
    for call in (fit.band, fit.check, fit.with_accuracy, slopes):
        with pytest.raises(il.InputError, match="seen once"):
            call()


def test_survival_is_one_less_the_probability_with_one_visit_too():
    fit = il.monotone_regression("tumour ~ increasing(age)", il.datasets.mice())
    for call in (lambda **scale: fit.interval([600, 700], **scale), fit.curve, fit.band):
        assert_allclose(call(scale="survival"), 1 - call()[["estimate", "upper", "lower"]], atol=1e-12)
