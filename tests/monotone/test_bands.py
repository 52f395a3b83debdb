"""The simultaneous band, the test of monotonicity and the test of a classifier."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isolik as il

from . import naive_shape
from .samples import FORMULA, LINKS, sample


def grouped(events, z=None, term="increasing(z)", trials=200, **options):
    data = {"k": events, "z": range(len(events)) if z is None else z, "m": trials}
    return il.monotone_regression(f"k ~ {term}", data, trials="m", **options)


def holds(band, truth):
    return bool(((band["lower"] <= truth) & (truth <= band["upper"])).all())


@pytest.mark.parametrize("seed", range(8))
def test_the_band_is_the_best_bound_of_every_stretch(seed):
    data, level = sample(seed, [60, 250][seed % 2], [None, None, 7, 30][seed % 4]), [0.95, 0.6][seed // 4]
    found = il.monotone_regression("y ~ increasing(z)", data, link=LINKS[seed % 3]).band(
        None, level, points=250
    )
    lower, upper = naive_shape.band(data["z"].to_numpy(), data["y"].to_numpy(), level)
    assert np.allclose(found["lower"], np.minimum(lower, found["estimate"]), atol=1e-9)
    assert np.allclose(found["upper"], np.maximum(upper, found["estimate"]), atol=1e-9)


@pytest.mark.filterwarnings("ignore::isolik.DirectionWarning")
def test_the_level_is_exact_over_every_outcome_of_a_small_assay():
    outcomes = [k for k in product(range(7), repeat=3) if 0 < sum(k) < 18]
    bands = np.array([grouped(k, trials=6).band(level=0.8)[["lower", "upper"]] for k in outcomes])
    for risks in np.sort(np.random.default_rng(0).random((300, 3)), axis=1).tolist() + [
        [p] * 3 for p in (0.2, 0.5)
    ]:
        misses = ((bands[..., 0] > risks) | (bands[..., 1] < risks)).any(axis=1)
        assert stats.binom.pmf(outcomes, 6, risks).prod(axis=1) @ misses <= 0.2


def test_the_mean_width_on_the_diagonal():
    rng = np.random.default_rng(0)
    z = rng.random(2000)
    band = il.monotone_regression("y ~ increasing(z)", {"y": rng.random(2000) < z, "z": z}).band(points=2000)
    assert holds(band, band.index) and (band["upper"] - band["lower"]).mean() <= 0.32


@pytest.mark.parametrize("scale", ["probability", "link", "cumulative_hazard"])
def test_the_band_is_laid_out_like_the_curve_and_is_wider(scale):
    fit, at = il.monotone_regression(FORMULA, sample(1, 900)), {"a": 1, "b": 0}
    band, curve = fit.band(at, scale=scale, points=30), fit.curve(at, scale=scale, points=30)
    assert band["estimate"].equals(curve["estimate"]) and list(band) == list(curve)
    assert ((band["lower"] <= curve["lower"]) & (band["upper"] >= curve["upper"])).iloc[3:-3].all()
    assert band.apply(lambda column: column.is_monotonic_increasing).all()
    assert holds(fit.band(at, 0.99, scale=scale, points=30), band["lower"])


@pytest.mark.parametrize(
    "z", [pd.date_range("2021-03-01", periods=3), pd.Categorical(*[["low", "mid", "high"]] * 2, ordered=True)]
)
def test_dates_categories_and_a_falling_curve(z):
    rising, falling = grouped([20, 90, 150]).band(), grouped([150, 90, 20], z, "decreasing(z)").band()
    assert np.allclose(rising, falling[::-1]) and list(falling.index) == list(z)
    found = grouped([20, 150, 90], z).check().stretches
    assert found["start"].tolist() == [z[1], z[2]] and found["observed"].tolist() == [0.75, 0.45]


def test_an_imperfect_test_maps_the_band_back():
    plain = il.monotone_regression("y ~ increasing(z)", sample(2, 500))
    mapped = plain.with_accuracy(sensitivity=0.9, specificity=0.97).band()
    assert np.allclose(mapped, ((plain.band() - 0.03) / 0.87).clip(0, 1), atol=1e-7)


def test_a_constant_offset_or_its_absence_gives_one_band():
    data = sample(3, 300).assign(same=0.7)
    shifted = il.monotone_regression("y ~ increasing(z)", data, offset="same").band()
    assert np.allclose(shifted, il.monotone_regression("y ~ increasing(z)", data).band(), atol=1e-6)


def test_far_from_the_mean_covariates_the_band_carries_the_coefficients_error():
    held = []
    for seed in range(40):
        band = il.monotone_regression(FORMULA, sample(seed, 300, 4)).band({"a": 8, "b": 0}, scale="link")
        held.append(holds(band, 1.5 * band.index + 4))
    assert sum(held) >= 39


def test_a_separated_category_gets_a_band_from_its_own_members():
    data = sample(4, 400).assign(rare=lambda table: (np.arange(400) < 12) & (table["y"] == 1))
    with pytest.warns(il.SeparationWarning):
        fit = il.monotone_regression("y ~ increasing(z) + rare", data)
    others = il.monotone_regression("y ~ increasing(z)", data[~data["rare"]]).band(points=2)
    assert np.allclose(fit.band({"rare": False}, points=2), others, atol=0.02)
    assert (fit.band({"rare": True})["lower"] < 0.6).all()


def test_crossing_sides_are_warned_of():
    with pytest.warns(il.DirectionWarning, match="No monotone curve fits"):
        grouped([20, 150, 60, 190]).band()


@pytest.mark.parametrize(
    ("options", "words"),
    [({"level": 95}, "level"), ({"at": {"z": 1}}, "sets covariates"), ({"scale": "odds"}, "scale")],
)
def test_mistakes_in_a_band_are_named(options, words):
    with pytest.raises(il.InputError, match=words):
        grouped([20, 90]).band(**options)


@pytest.mark.filterwarnings("ignore::isolik.DirectionWarning")
@pytest.mark.parametrize("seed", range(8))
def test_two_doses_give_the_corrected_test_of_a_two_by_two_table(seed):
    trials = np.random.default_rng(seed).integers(30, 300, 2)
    events = np.round(trials * [0.5, 0.35 - seed / 30]).astype(int)
    test = grouped(events, trials=trials, link=LINKS[seed % 3]).check()
    assert np.isclose(test.statistic, naive_shape.fall_deviate(*zip(events, trials, strict=True)), rtol=1e-6)
    assert np.isclose(test.pvalue, stats.norm.sf(test.statistic), rtol=1e-5)


def test_rising_counts_leave_nothing_to_report():
    for test in (grouped([20, 90, 150]).check(), grouped([50]).check()):
        assert test.pvalue == 1 and test.stretches.empty and not test.notes
        assert isinstance(test, il.HypothesisTest) and not test.plot().lines


def test_the_check_keeps_its_level_on_a_flat_curve_with_a_confounder():
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(100):
        z = rng.normal(size=300)
        x = z + 0.5 * rng.normal(size=300)
        data = {"z": z, "x": x, "y": rng.logistic(size=300) < -x}  # the crude rate falls steeply with z
        pvalues.append(il.monotone_regression("y ~ increasing(z) + x", data).check().pvalue)
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.05


@pytest.mark.parametrize("covariates", ["", " + x"])
def test_the_check_finds_maternal_antibodies_and_waning(covariates):
    rng = np.random.default_rng(1)
    age, x = rng.uniform(0, 60, 6000), rng.normal(size=6000)
    share = np.where(age < 0.7, 0.8, 0.95 * (1 - np.exp(-0.1 * age)) - 0.25 * (age > 50))
    data = {"age": age, "x": x, "y": rng.logistic(size=6000) < stats.logistic.ppf(share) + 0.5 * x}
    test = pickle.loads(
        pickle.dumps(il.monotone_regression("y ~ increasing(age)" + covariates, data).check())
    )
    meetings = sorted(test.stretches.groupby("departure")["end"].first())
    assert (
        test.pvalue < 1e-6 and np.allclose(meetings, [0.7, 50], rtol=0.1, atol=0.3) and len(test.notes) == 2
    )


def test_labels_stay_text_in_the_result():
    z = pd.Categorical(*[["a", "<b>x</b>", "c"]] * 2, ordered=True)
    assert "<b>x" not in grouped([20, 150, 90], z).check()._repr_html_()


@pytest.mark.parametrize("seed", range(8))
def test_the_test_of_a_classifier_takes_the_least_adjusted_binomial_tail(seed):
    rng = np.random.default_rng(seed)
    score = rng.uniform(0.05, 0.95, 200).round([1, 6][seed % 2])
    y = 1 * (rng.random(200) < score ** [0.5, 2][seed // 4])
    test = il.reliability(y, score).test()
    assert np.isclose(test.pvalue, naive_shape.calibration_pvalue(score, y), rtol=1e-8) and test.pvalue < 1


def test_the_test_of_a_classifier_says_where_and_which_way():
    scores = np.repeat([0.1, 0.3, 0.5, 0.7, 0.9], 2)
    test = il.reliability([1, 0] * 5, scores, weights=[50, 450, 150, 350, 330, 170, 350, 150, 450, 50]).test()
    assert test.stretches[["start", "end", "observed", "expected"]].to_numpy().tolist() == [
        [0.5, 0.5, 0.66, 0.5]
    ]
    assert "too low" in test.notes[0]


def test_certain_scores():
    assert il.reliability([0, 0, 1, 1], [0, 0, 1, 1]).test().pvalue == 1
    outcome, score = [1] + [0] * 9 + [1] * 10, [0.0] * 10 + [1.0] * 10
    assert il.reliability(outcome, score).test().pvalue == 0


def test_scores_that_are_not_probabilities_cannot_be_tested():
    with pytest.raises(il.DataError, match="between 0 and 1"):
        il.reliability([0, 1, 0, 1], [-2, -1, 1, 2]).test()
