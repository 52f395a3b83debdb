"""Tests of dominance, and of an effect that a transform undoes."""

import numpy as np
import pytest
from scipy import stats

import isolik as il

from .trials import fit, statistic, trial


def by_definition(y, z, order, method):
    terms = y <= y[:, None] if order == 1 else np.maximum(y[:, None] - y, 0)
    gaps = np.maximum(terms[:, z == 1].mean(axis=1) - terms[:, z == 0].mean(axis=1), 0)
    variances = terms.var(axis=1) * (1 / z.sum() + 1 / (1 - z).sum())
    return (
        gaps.max() if method == "ks" else (gaps[variances > 0] ** 2 / variances[variances > 0]).sum() / y.size
    )


@pytest.mark.parametrize("method", ["anderson_darling", "ks"])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("step", [None, 0.5])
def test_the_statistic_is_as_defined(step, order, method):
    data = trial(0, effect=-0.1, step=step, encouraged=0.3)
    for dominant, z in {"treated": data["z"], "untreated": 1 - data["z"]}.items():
        found = fit(data, knots=5).test_dominance(dominant, order=order, method=method, resamples=1, rng=0)
        assert found.statistic == pytest.approx(
            by_definition(data["y"], z, order, method), rel=1e-9, abs=1e-14
        )


def test_kolmogorov_smirnov_has_the_exact_one_sided_pvalue():
    data = trial(1, 120, effect=-0.5)
    exact = stats.ks_2samp(
        *(data["y"][data["z"] == k] for k in (1, 0)), alternative="greater", method="exact"
    )
    found = fit(data).test_dominance(method="ks", resamples=3999, rng=0)
    assert found.statistic == pytest.approx(exact.statistic)
    assert found.pvalue == pytest.approx(exact.pvalue, abs=0.02)


@pytest.mark.parametrize("options", [{}, {"covariates": "x"}, {"blocks": "site"}])
def test_a_small_pvalue_refutes_dominance(options):
    data = trial(2, 600, (0.8, 0.1, 0.1), effect=1) | {
        "x": np.sin(np.arange(600)),
        "site": np.arange(600) % 3,
    }
    holds, fails = (
        fit(data, **options).test_dominance(arm, resamples=99, rng=0) for arm in ("treated", "untreated")
    )
    assert fails.pvalue == 0.01 and holds.pvalue > 0.5
    assert "the untreated distribution of the compliers' y dominates" in fails.hypothesis
    assert "null hypothesis is that dominance holds" in repr(fails)


@pytest.mark.parametrize("bad", [{"order": 3}, {"order": True}, {"dominant": "first"}, {"method": "full"}])
def test_bad_options_are_refused_by_name(bad):
    with pytest.raises(il.InputError, match=next(iter(bad))):
        fit(trial(0)).test_dominance(**bad)


@pytest.mark.parametrize("options", [{}, {"knots": 12}, {"covariates": "x"}])
@pytest.mark.parametrize("step", [None, 0.1])
def test_a_shift_is_one_case_of_a_transform(step, options):
    model = fit(trial(3, step=step) | {"x": np.sin(np.arange(300))}, **options)
    shifted, moved = (
        model.test(resamples=19, rng=0, **how) for how in ({"shift": 0.3}, {"transform": lambda y: y - 0.3})
    )
    assert (moved.statistic, moved.pvalue) == (pytest.approx(shifted.statistic), shifted.pvalue)


@pytest.mark.parametrize("method", ["full", "simple", "anderson_darling", "ks"])
def test_a_transform_tests_no_effect_on_the_transformed_table(method):
    data = trial(4)
    base = np.round(np.exp(data["y"]), 1) + 1
    raised = fit(data | {"y": np.where(data["d"], 1.1 * base, base)})
    expected = statistic(fit(data | {"y": base}), method)  # the ties come back, in spite of rounding
    assert statistic(raised, method, transform=lambda y: y / 1.1) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"transform": np.negative}, "must be increasing"),
        ({"transform": np.round}, "must be increasing"),
        ({"transform": np.log}, "finite"),
        ({"transform": np.mean}, "one real number for each"),
        ({"transform": float}, "np.vectorize"),
        ({"transform": 1.1}, "lambda y: y / 1.1"),
        ({"transform": np.exp, "shift": 1}, "shift"),
    ],
)
def test_a_bad_transform_is_refused(options, words):
    with pytest.raises(il.InputError, match=words):
        fit(trial(5)).test(**options)
