"""Intervals where the normal approximation fails: extrapolated quantiles, counts and rare events."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

import isolik as il
from tests.effects.tables import fitted, simulated, wrong_model

Z = 1.959963984540054


def two_by_two(untreated, treated, rows=300):
    y = np.r_[np.arange(rows) < untreated, np.arange(rows) < treated]
    return pd.DataFrame({"y": 1.0 * y, "d": np.repeat([0, 1], rows)})


def measures(p0, p1):
    return [p1 - p0, p1 / p0, p1 * (1 - p0) / (p0 * (1 - p1))]


def of_means(untreated, treated):
    return measures(untreated.mean(), treated.mean())


def least_chi_squared(events, treated_risk, rows=300):
    """Pearson's statistic, minimised over the untreated risk, which fixes the treated one."""

    def pearson(p0):
        risks = np.array([p0, treated_risk(p0)])
        return ((events - rows * risks) ** 2 / (rows * risks * (1 - risks))).sum()

    return optimize.minimize_scalar(pearson, bounds=(1e-4, 0.2), options={"xatol": 1e-10}).fun


@wrong_model
def test_an_extrapolated_quantile_effect_does_not_run_to_the_largest_outcome():
    formula = "re78 ~ age + education + black + hispanic + married + nodegree + re74 + re75"
    with pytest.warns(il.ExtrapolationWarning):
        fit = il.potential_outcomes(formula, il.datasets.nsw_psid(), treatment="treated")
    # The treated arm has 13 degrees of freedom, so these limits lie about 1.96 standard errors out.
    upper = fit.effects([0.75, 0.9], level=0.9).upper
    assert 2000 < upper["QTE(0.75)"] < 6000 and 5000 < upper["QTE(0.9)"] < 15_000  # as the bootstrap's are
    mirrored = il.datasets.nsw_psid().eval("re78 = -re78").rename(columns={"treated": "d"})
    assert fitted(mirrored, formula).effects([0.25], level=0.9).lower.iloc[-1] == pytest.approx(
        -upper["QTE(0.75)"], rel=0.1
    )


@pytest.mark.parametrize(("events", "expected"), [(136, [-1, 0]), (135, [-1, -1])])
def test_one_doubtful_step_gets_a_one_sided_test(events, expected):
    # The share of events is 1.62 or 1.73 standard errors below a half.
    assert fitted(two_by_two(250, events), "y ~ 1").effects([0.5]).iloc[-1, 2:].tolist() == expected


@pytest.mark.filterwarnings("ignore::isolik.SeparationWarning")
@pytest.mark.parametrize("events", [0, 1])
def test_few_events_do_not_settle_an_outer_quantile(events):
    assert fitted(two_by_two(50, events), "y ~ 1").effects([0.993]).iloc[-1, 2:].tolist() == [-1, 0]


@pytest.mark.parametrize("events", [(10, 1), (3, 3), (2, 25)])
def test_rare_events_get_the_limits_at_which_chi_squared_rejects(events):
    fit = fitted(two_by_two(*events), "y ~ 1")
    table = fit.effect(of_means)
    np.testing.assert_allclose(table.estimate, measures(*np.divide(events, 300)), atol=1e-8)
    np.testing.assert_allclose(fit.effects(())[["lower", "upper"]], [table.iloc[0, 2:]] * 3, rtol=1e-6)
    for odds_ratio in table.iloc[2, 2:]:
        statistic = least_chi_squared(np.array(events), lambda p, r=odds_ratio: r * p / (1 - p + r * p))
        assert statistic == pytest.approx(Z**2, rel=2e-3)
    score = confint_proportions_2indep(
        events[1], 300, events[0], 300, method="score", compare="ratio", correction=False
    )
    assert (
        0.88 * score[0] < table.lower.iloc[1] <= score[0]
        and score[1] <= table.upper.iloc[1] < 1.12 * score[1]
    )


@pytest.mark.filterwarnings("ignore::isolik.SeparationWarning")
def test_an_arm_without_events_has_an_open_ended_ratio_and_a_band():
    none, mirrored = (fitted(two_by_two(*events), "y ~ 1") for events in [(10, 0), (0, 10)])
    ratio, inverse = (fit.effect(of_means).iloc[1] for fit in (none, mirrored))
    assert ratio.estimate == ratio.lower == 0 and inverse.estimate == inverse.upper == np.inf
    assert least_chi_squared(np.array([10, 0]), lambda p: ratio.upper * p) == pytest.approx(Z**2, rel=2e-3)
    assert inverse.lower == pytest.approx(1 / ratio.upper)
    assert none.effect(lambda u, t: np.log(t.mean() / u.mean())).lower.iloc[0] == -np.inf
    band = none.cdf(0, bands=True)[["treated_lower", "treated_upper"]].iloc[0]
    np.testing.assert_allclose(band, proportion_confint(300, 300, method="wilson"))


def test_rare_non_events_and_other_codes_mirror_rare_events():
    table = two_by_two(10, 1)
    plain, coded = (fitted(each, "y ~ 1").effects(()) for each in (table, table.eval("y = 7 - 2 * y")))
    np.testing.assert_allclose(coded[["upper", "lower"]], -2 * plain[["lower", "upper"]], rtol=1e-6)


@pytest.mark.parametrize("population", ["all", "treated", "untreated"])
def test_effective_rows_follow_from_a_logistic_regression_in_each_arm(population):
    table = simulated("binary", 400)
    x, d, y = np.c_[np.ones(400), table[["a", "b"]]], table.d.to_numpy(), table.y.to_numpy()
    members = np.ones(400) if population == "all" else d == (population == "treated")
    share, risks, influence = members / members.sum(), fitted(table)._estimator.model.risks[population], []
    for arm, own in enumerate([d == 0, d == 1]):
        logistic = sm.Logit(y[own], x[own]).fit(disp=0)
        p, centre = logistic.predict(x), share @ x
        moves = own * (y - p) * (x @ logistic.cov_params() @ ((share * p * (1 - p)) @ x))
        influence.append(moves + share * (p - share @ p))
        most = 1 / (centre @ np.linalg.solve(x[own].T @ x[own], centre))
        rows = (share @ p) * (1 - share @ p) / (influence[arm] ** 2).sum()
        assert (risks.shares[arm], risks.rows[arm]) == pytest.approx((share @ p, min(rows, most)), rel=1e-5)
    assert risks.correlation == pytest.approx(np.corrcoef(influence)[0, 1], abs=1e-5)


def test_ten_events_keep_the_sandwich_and_the_bootstrap():
    fit = fitted(two_by_two(10, 30), "y ~ 1")
    ate = fit.effects(()).loc["ATE"]
    residuals = np.r_[1 / 30 - (np.arange(300) < 10), (np.arange(300) < 30) - 0.1] / 300
    student = stats.t.ppf(0.975, 2 / ((residuals / ate.se) ** 4).sum())
    assert ate.lower == pytest.approx(ate.estimate - student * ate.se)
    found = fit.effect(lambda u, t: t.mean() - u.mean(), resamples=49, rng=1)
    np.testing.assert_allclose(found, fit.effects((), method="bootstrap", resamples=49, rng=1)[:1])


def test_intervals_that_cannot_allow_for_rare_events_warn():
    table = two_by_two(30, 4)
    with pytest.warns(il.CalibrationWarning, match="treated arm 'y' differs from 0 in only 4 of 300"):
        fitted(table, "y ~ 1").effects(method="bootstrap", resamples=49, rng=1)
    costs = fitted(table.assign(y=table.y * (1 + table.index % 7)), "y ~ 1")
    assert "only 4 of 300" in repr(costs)
    for call in (costs.effects, lambda: costs.effect(lambda u, t: t.mean(), resamples=49, rng=1)):
        with pytest.warns(il.CalibrationWarning, match="Consider a binary outcome"):
            call()


def test_a_division_by_zero_in_a_resample_is_a_failed_resample():
    def tail_ratio(untreated, treated):
        return float(treated.masses[treated.values >= top].sum()) / float(
            untreated.masses[untreated.values >= top].sum()
        )

    table = simulated()
    top = table.y.max()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted(table).effect(tail_ratio, resamples=99, rng=0)
    assert any("of 99 resamples could not be fitted" in str(each.message) for each in caught)


def test_the_summary_is_the_table_of_effects():
    fit = fitted(simulated())
    pd.testing.assert_frame_equal(fit.summary(0.9), fit.effects(level=0.9))
    with pytest.raises(il.InputError, match="level"):
        fit.summary(95)
