"""Intervals when one arm has few rows."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import isolik as il
from isolik.effects.intervals.small_arms import ArmRegression, critical_values
from tests.effects.naive import critical_value, sandwich_moments
from tests.effects.tables import fitted, simulated, wrong_model

pytestmark = wrong_model


def few_treated(treated=10, rows=200, seed=0):
    """The effect is 0.5 for everyone."""
    g = np.random.default_rng(seed)
    table = pd.DataFrame(g.normal(size=(rows, 4)), columns=["a", "b", "c", "y"])
    table["d"] = table.index < treated
    table["y"] += 0.5 * (table.a + table.d)
    return table.assign(w=g.lognormal(0, 0.5, rows), village=g.integers(20, size=rows))


@pytest.mark.parametrize("design", [None, il.SurveyDesign(weights="w", clusters="village")])
@pytest.mark.parametrize("population", ["all", "treated", "untreated"])
def test_the_moments_of_the_sandwich_are_those_of_its_eigenvalues(design, population):
    table = few_treated(25)
    weights, cluster = (table.w.to_numpy(), table.village) if design else (np.ones(200), None)
    shares = weights * {"all": True, "treated": table.d, "untreated": ~table.d}[population]
    x, shares = table[["a", "b"]].to_numpy(), np.asarray(shares / shares.sum())
    expected = [
        sandwich_moments(x, table.d == arm, shares @ x, shares=shares, weights=weights, cluster=cluster)
        for arm in (0, 1)
    ]
    assert_allclose(
        fitted(table, design=design)._estimator.model._variance_moments(population), expected, rtol=1e-9
    )


def test_a_small_arm_s_mean_gets_student_s_interval():
    g = np.random.default_rng(0)
    treated = 0.5 + np.tile([-1.0, 1.0], 5) + np.linspace(-0.01, 0.01, 10)  # neither skewed nor heavy-tailed
    table = pd.DataFrame({"y": np.r_[treated, g.normal(size=20_000)], "d": np.arange(20_010) < 10})
    estimate, _, lower, upper = fitted(table, "y ~ 1").effects([]).loc["ATE"]
    reach = stats.t.ppf(0.975, 9) * stats.sem(treated)
    assert_allclose([estimate - lower, upper - estimate], reach, rtol=2e-3)


@pytest.mark.parametrize(("arm", "tolerance"), [(1, 1e-9), (0, 0.01)])
def test_each_row_s_critical_value_is_exact_in_a_small_arm_and_nearly_so_in_a_large_one(arm, tolerance):
    sample = fitted(few_treated())._estimator.sample
    x, moments = (
        sample.covariates[1:].T,
        ArmRegression(sample, arm, sample.weights).of_each(sample.covariates[:, :9]),
    )
    expected = [critical_value(sandwich_moments(x, sample.treated == arm, row), 1) for row in x[:9]]
    assert_allclose(critical_values(moments, sample, 1, 0.95), expected, rtol=tolerance)


def test_the_axes_are_exact_for_categories_and_ignore_the_coding():
    table = few_treated(14, 203).assign(group=lambda t: np.minimum(t.index % 7, 2), e=lambda t: t.a - 3 * t.b)
    sample = fitted(table, "y ~ C(group)")._estimator.sample
    regression, cells = ArmRegression(sample, 0, sample.weights), np.unique(sample.covariates, axis=1)
    exact = [regression.of_population(cell, None) for cell in cells.T]
    assert_allclose(np.transpose(regression.of_each(cells)), exact, rtol=1e-6)
    assert_allclose(fitted(table, "y ~ e + a").cate(table[:5]), fitted(table).cate(table[:5]), rtol=1e-6)


def test_a_conditional_risk_difference_combines_two_intervals_for_log_odds():
    table, limits = simulated("binary", 150).assign(a=lambda t: 1.0 * (t.a > 0.3)), []
    for arm in (0, 1):
        own = table.d == arm
        logistic = sm.Logit(table.y[own], np.c_[np.ones(150), table.a][own]).fit(disp=0, cov_type="HC0")
        se = np.sqrt(logistic.cov_params().to_numpy().sum() * 150 / 146)
        reach = se * critical_value(sandwich_moments(table[["a"]], own, [1.0]), 150 / 146)
        limits.append(expit(logistic.params.sum() + reach * np.array([-1, 0, 1])))
    below, above = np.hypot(np.diff(limits[1]), np.diff(limits[0])[::-1])
    effect = limits[1][1] - limits[0][1]
    found = fitted(table, "y ~ a").cate({"a": 1}).iloc[0]
    assert_allclose(
        found[["estimate", "lower", "upper"]], [effect, effect - below, effect + above], rtol=1e-5
    )


def test_ten_treated_rows_keep_the_level():
    covered = []
    for seed in range(120):
        fit = fitted(few_treated(seed=seed), "y ~ a + b + c")
        table = pd.concat([fit.effects([]), fit.cate({"a": 1, "b": 0, "c": 0})])
        covered.append((table.lower < 0.5) & (table.upper > 0.5))
    assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.045)


def test_the_arms_can_change_places():
    table = few_treated()
    one, other = (fitted(each) for each in (table, table.assign(d=~table.d)))
    mirrored = other.effects([0.5]).loc[["ATE", "ATC", "ATT", "QTE(0.5)"]]
    assert_allclose(one.effects([0.5])[["lower", "upper"]], -mirrored[["upper", "lower"]], rtol=1e-6)
    assert_allclose(
        one.cate(table[:3])[["lower", "upper"]], -other.cate(table[:3])[["upper", "lower"]], rtol=1e-6
    )


def test_the_large_arm_s_band_is_not_widened_for_the_small_one():
    untreated, treated = fitted(few_treated(), design=il.SurveyDesign())._estimator.model.arm_laws("all")
    assert untreated.critical(0.95) < 2 and treated.critical(0.95) > 2.5


def test_the_bootstrap_warns_of_a_small_arm_and_its_remedy_does_not():
    fit, options = fitted(few_treated(12), "y ~ a"), {"resamples": 39, "rng": 0}
    for call in (
        lambda: fit.effects(method="bootstrap", **options),
        lambda: fit.effect(lambda u, t: t.mean(), **options),
    ):
        with pytest.warns(il.CalibrationWarning, match="treated arm of 'd' has 12 rows.*method=\"analytic\""):
            call()
    assert fit.effects(method="analytic").notna().all(axis=None)


def test_a_doubly_robust_quantile_beyond_the_arm_s_rows_warns():
    fit = fitted(few_treated(), "y ~ 1", estimator="doubly_robust")
    with pytest.warns(il.CalibrationWarning, match="in effect only 10 rows.*from 0.21 to 0.79"):
        fit.effects([0.1])
    assert fit.effects([0.21, 0.79]).notna().all(axis=None)
