"""Joint bands in both causal families, and the test of dominance between potential outcomes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isolik as il
from isolik.core.joint_bands import normal_joint_level, resampled_joint_level
from isolik.core.stochastic_order import OrderHypothesis
from isolik.effects.questions.dominance import _gaps, gap_covariance
from tests.compliers.trials import fit as compliers
from tests.compliers.trials import trial
from tests.effects.tables import fitted, simulated

DECILES, SEEDED = np.arange(1, 10) / 10, {"resamples": 99, "rng": 0}


@pytest.mark.parametrize("seed", range(3))
def test_the_joint_level_holds_a_normal_vector_as_often_as_it_says(seed):
    root = np.random.default_rng(seed).normal(size=(4, 4)) * np.array([1, 10, 0.1, 1])[:, None]
    law = stats.multivariate_normal(cov=root @ root.T, seed=seed)
    for level in normal_joint_level(law.cov, 0.9), resampled_joint_level(np.zeros(4), law.rvs(20_000), 0.9):
        reach = stats.norm.ppf((1 + level) / 2) * np.sqrt(np.diag(law.cov))
        assert law.cdf(reach, lower_limit=-reach) == pytest.approx(0.9, abs=0.007)


def models():
    table = simulated(n=400).assign(cluster=np.arange(400) % 40)
    return {
        "compliers": (compliers(trial(0, 400, (0.8, 0.1, 0.1))), SEEDED),
        "model": (fitted(table), {}),
        "doubly robust": (fitted(table, estimator="doubly_robust"), {}),
        "clusters": (fitted(table, design=il.SurveyDesign(clusters="cluster")), {}),
    }


@pytest.mark.parametrize("name", ["compliers", "model", "doubly robust", "clusters"])
def test_a_joint_band_lies_between_the_pointwise_one_and_bonferronis(name):
    model, options = models()[name]
    for table_at in (
        lambda **how: model.effects(DECILES, **options, **how).filter(like="QTE", axis=0),
        lambda **how: model.cdf(np.linspace(-1, 1, 5), bands=True, **options, **how),
    ):
        pointwise, joint = table_at(), table_at(joint=True)
        lower, upper = (
            np.array([each.filter(like=side) for each in (pointwise, joint)]) for side in ("lower", "upper")
        )
        assert (lower[1] <= lower[0]).all() and (upper[0] <= upper[1]).all()
        lengths = (upper - lower).mean(axis=(1, 2))
        assert 1.15 < lengths[1] / lengths[0] < 1.1 * stats.norm.isf(0.025 / 12) / 1.96
        pd.testing.assert_series_equal(joint.iloc[:, 0], pointwise.iloc[:, 0])
        assert "all at once with 95% confidence" in " ".join(repr(joint).split())


@pytest.mark.parametrize("name", ["compliers", "model"])
def test_the_plots_say_that_their_bands_are_joint(name):
    model, options = models()[name]
    for plot in (model.plot, model.plot_quantiles):
        legend = plot(joint=True, **options).get_legend()
        assert "joint" in " ".join(text.get_text() for text in [legend.get_title(), *legend.get_texts()])


def test_the_bootstrap_and_the_influences_give_a_like_band():
    model = fitted(simulated(n=600))
    tables = [
        model.effects(DECILES, joint=True, method=how, resamples=299, rng=0)
        for how in ("analytic", "bootstrap")
    ]
    analytic, resampled = ((each["upper"] - each["lower"]).mean() for each in tables)
    assert resampled == pytest.approx(analytic, rel=0.15)


def test_a_joint_band_at_too_many_points_is_refused():
    with pytest.raises(il.InputError, match="points of a joint band"):
        fitted(simulated(n=900)).cdf(np.linspace(-3, 3, 2000), joint=True)


@pytest.mark.parametrize("order", [1, 2])
def test_without_covariates_the_gaps_are_those_of_two_samples(order):
    table = simulated("log-normal", 250)
    model = fitted(table, "y ~ 1", estimator="doubly_robust")
    gaps = _gaps(robust := model._estimator.robust, "all", OrderHypothesis("untreated", order, "ks"))
    points, y = gaps.values[gaps.at, None], table["y"].to_numpy()
    terms = y <= points if order == 1 else np.maximum(points - y, 0) / np.ptp(y)
    arms = [terms[:, table["d"] == arm].astype(float) for arm in (0, 1)]
    expected = sum(np.cov(arm, ddof=0) / arm.shape[1] for arm in arms)
    np.testing.assert_allclose(
        gap_covariance(robust, "all", gaps) / robust.variance_factor, expected, atol=1e-12
    )
    largest = (arms[0].mean(axis=1) - arms[1].mean(axis=1)).max() * (1 if order == 1 else np.ptp(y))
    assert model.test_dominance("untreated", order=order, method="ks", **SEEDED).statistic == pytest.approx(
        largest
    )


@pytest.mark.parametrize("seed", range(6))
def test_rounding_at_the_largest_outcome_does_not_enter_the_null_distribution(seed):
    test = fitted(simulated(n=500, seed=seed)).test_dominance(resamples=999, rng=0)
    assert 0.25 < test.null_distribution.mean() < 0.7  # half of a mean of squared standardised gaps


def test_the_test_sees_a_crossing_that_the_model_rules_out():
    table = simulated(n=1500).assign(
        y=lambda t: np.random.default_rng(1).normal(t["a"] / 4, 1 - 0.6 * t["d"])
    )
    model = fitted(table)
    pvalues = {
        (arm, order): model.test_dominance(arm, order=order, **SEEDED).pvalue
        for arm in ("treated", "untreated")
        for order in (1, 2)
    }
    assert pvalues.pop(("treated", 2)) > 0.1 and set(pvalues.values()) == {0.01}
