"""The explorers say what their numbers are, and their constrained fits obey the hypotheses."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import isolik as il
from isolik.monotone.results import views
from isolik.order.ordered_cdfs import ordered_cdfs

from .screen import people, text_on

TABLE = people()


@pytest.mark.parametrize(
    ("make", "ratio"),
    [
        (lambda: il.interval_censored_regression("interval(z, later) ~ x", TABLE), "hazard ratio"),
        (lambda: il.monotone_regression("y ~ increasing(z) + x", TABLE), "odds ratio"),
        (lambda: il.monotone_regression("k ~ increasing(z) + x", TABLE, family="poisson"), "rate ratio"),
    ],
)
def test_a_coefficient_is_shown_as_the_ratio_that_a_paper_reports(make, ratio):
    estimate, lower, upper = np.exp((fit := make()).confint().loc["x"])
    words = text_on(fit.explore().set(coefficient="x"))
    assert (
        f"{ratio} {estimate:.4g} (95% interval {lower:.4g} to {upper:.4g}" in words
        and f"log {ratio}" in words
    )


def test_the_survival_scale_and_the_link_keep_the_hypothesis():
    fit = il.interval_censored_regression("interval(z, later) ~ x", TABLE)
    explorer = fit.explore().set(probability=0.3123)
    pvalue = explorer.test.pvalue
    survival = fit.interval(explorer.settings["at"], scale="survival")["estimate"].item()
    assert f"estimated survival {survival:.4g}" in text_on(explorer.set(scale="survival"))
    assert (
        explorer._dashboard.controls["probability"].box.value == "0.6877" and explorer.test.pvalue == pvalue
    )
    assert explorer.set(coefficient="x", values={"x": 0.1}).set(link="logit").settings["values"] == {"x": 0.1}


@pytest.mark.filterwarnings("ignore::isolik.MissingDataWarning")
def test_every_family_shows_its_rows_labels_and_design():
    table = TABLE.assign(arm=np.where(TABLE["offer"], "drug", "none"), x=TABLE["x"].mask(TABLE.index < 7))
    table["status"], options = (
        np.where(TABLE["y"], "dead", "alive"),
        {"design": il.SurveyDesign(clusters="cluster")},
    )
    roles, dropped = {"outcome": "pay", "treatment": "took"}, "293 of 300 (left out: 7 with a missing value)"
    for fit, expected in [
        (
            il.interval_censored_regression("survival(z, status) ~ x", table, event="dead", **options),
            "Event: status = dead",
        ),
        (
            il.potential_outcomes("pay ~ x", table, treatment="arm", treated="drug", **options),
            "Treated: arm = drug",
        ),
        (
            il.complier_distributions(table, **roles, instrument="offer", covariates="x", **options),
            "Wald ratio",
        ),
    ]:
        assert all(words in text_on(fit.explore()) for words in (expected, dropped, "39 degrees of freedom"))
    words = text_on(il.survey_panel(table, first="z", second="later", subset="offer", **options).explore())
    assert "outside the subgroup" in words and "degrees of freedom" in words


def test_the_note_on_failing_to_reject_follows_the_verdict():
    design = {"weights": "weight", "strata": "stratum", "clusters": "cluster"}
    panel = il.survey_panel(il.datasets.income_panel(), first="income_w1", second="income_w4", **design)
    explorer = panel.explore().set(lines=(7000, 15_000), first_unit=0.1, second_wave=0.05)
    assert 0.01 < explorer.test.pvalue < 0.05 and "Failing" not in text_on(explorer) + repr(explorer.test)
    assert "Failing to reject" in text_on(explorer.set(level=0.99))


def test_a_mistyped_value_is_a_message_above_the_result_that_stands():
    explorer = il.monotone_regression("y ~ increasing(z)", TABLE).explore()
    box, pvalue = explorer._dashboard.controls["sensitivity"].box, explorer.test.pvalue
    box.value = "98.7"
    assert (
        "between 0 and 1" in explorer.error
        and explorer.test.pvalue == pvalue
        and "p-value" in text_on(explorer)
    )
    box.value = "0.987"
    assert explorer.error is None and "sensitivity=0.987," in explorer.code


def test_the_first_screen_has_one_menu_of_hypotheses_and_none_of_their_controls():
    words = text_on(il.monotone_regression("y ~ increasing(z) + x", TABLE, by="sex").explore())
    assert not any(caption in words for caption in ("compare by", "against", "together with", "show\n"))


def test_a_weighted_complier_fit_draws_no_empty_panels():
    fit = il.complier_distributions(
        TABLE, outcome="pay", treatment="took", instrument="offer", covariates="x", knots=9
    )
    assert len(fit.explore()._picture.pngs) == 1 and "Press" in repr(fit.explore())


@pytest.mark.parametrize(
    "make",
    [
        lambda **o: il.monotone_regression("y ~ increasing(z) + x", TABLE, **o),
        lambda **o: il.monotone_regression("pay ~ decreasing(I(-z)) + x", TABLE, family="gaussian", **o),
        lambda **o: il.interval_censored_regression("interval(z, later) ~ x", TABLE, **o),
        lambda **o: il.interval_censored_regression("survival(later, y) ~ x", TABLE, entry="z", given=3, **o),
    ],
)
def test_the_fit_with_equal_curves_is_the_fit_without_groups(make):
    rows = TABLE.query("4 < z < 7").assign(time=lambda table: table["z"])
    equal = views.fit_of_shape(make(by="sex"), "equal")
    pooled = make()
    np.testing.assert_allclose(equal.coef, pooled.coef, atol=1e-4)
    # Each group's curve steps only at its own times, so it may lag behind the pooled one.
    np.testing.assert_allclose(
        equal.predict(rows), pooled.predict(rows), atol=1e-5 if pooled.link != "cloglog" else 0.04
    )


def test_two_groups_are_pinned_to_the_best_common_value():
    doses = pd.DataFrame({"z": [1, 2, 3] * 2, "g": [*"aaabbb"], "k": [1, 8, 18, 2, 14, 19], "n": 20})
    fit = il.monotone_regression("k ~ increasing(z)", doses, trials="n", by="g")
    equal = views.fit_without_contrast(fit, *(views.choose_point(fit, {"z": 2, "g": g}) for g in "ab"))
    np.testing.assert_allclose(equal.predict(doses), np.array([1, 11, 18, 2, 11, 19]) / 20, atol=0.003)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("seed", range(8))
def test_the_nearest_ordered_curves_are_proper_and_ordered(seed, order):
    rng = np.random.default_rng(seed)
    values, free = np.sort(rng.normal(size=12)), rng.dirichlet(np.full(12, 0.4), 2).cumsum(axis=1)
    found = np.array(ordered_cdfs(values, *free, order))
    compared = found if order == 1 else (found[:, :-1] * np.diff(values)).cumsum(axis=1)
    assert (np.diff(found, prepend=0) > -1e-12).all() and (compared[0] <= compared[1] + 1e-12).all()
    np.testing.assert_allclose(ordered_cdfs(values, *found, order), found, atol=1e-12)
    if order == 1:
        np.testing.assert_allclose(
            found.T, [optimize.isotonic_regression(pair).x for pair in free.T], atol=1e-12
        )
