"""The design that every family shares, against sums written out cluster by cluster."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import isolik as il
from isolik.data.survey.linearisation import cluster_estimator, variance_law
from isolik.data.survey.rows import read_design

LABELS = {"weights": "w", "strata": "stratum", "clusters": "cluster"}
DESIGNS = {
    "units": il.SurveyDesign(weights="w"),
    "clusters": il.SurveyDesign(**LABELS, fpc="fraction", single_cluster="centre"),
    "replicates": il.SurveyDesign(weights="w", replicates="rep", replicate_method="bootstrap"),
}


def table(seed, size=200, replicates=12):
    """Four strata of five clusters, and a fifth of one."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"w": rng.lognormal(3, 0.5, size), "stratum": rng.integers(5, size=size)})
    data["cluster"] = rng.integers(5, size=size) * (data["stratum"] > 0)
    data["fraction"] = 0.1 * data["stratum"]
    return data.assign(**{f"rep{k}": data["w"] * rng.gamma(4, 0.25, size) for k in range(replicates)})


def naive_covariance(data, values, design):
    """The covariance of the weighted totals of `values`, which has a row for every row of `data`."""
    if design == "replicates":
        errors = [(data[name] - data["w"]).to_numpy() @ values for name in data.filter(like="rep")]
        return sum(np.outer(error, error) for error in errors) / len(errors)
    if design == "units":
        data = data.assign(stratum=0, cluster=np.arange(len(data)), fraction=0)
    covariance = 0
    for _, stratum in data.groupby("stratum"):
        totals = np.array(
            [rows["w"].to_numpy() @ values[rows.index] for _, rows in stratum.groupby("cluster")]
        )
        spread = len(totals) * np.cov(totals.T) if len(totals) > 1 else totals.T @ totals
        covariance += (1 - stratum["fraction"].iloc[0]) * spread
    return covariance


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("seed", range(2))
def test_rows_dropped_sorted_or_outside_a_window_have_no_influence(design, seed):
    data, rng = table(seed), np.random.default_rng(seed)
    data.loc[:5, "w"] = 0
    inside, survey = read_design(data, DESIGNS[design], rng.random(200) < 0.8)
    complete = rng.random(inside.sum()) < 0.9
    order = rng.permutation(complete.sum())
    survey, used = survey.take(complete).take(order), np.flatnonzero(inside)[complete][order]
    unit = data["w"][used].mean()
    assert_allclose(survey.weights, data["w"][used] / unit)
    for window in (slice(None), slice(20, 28), np.array([40, 3, 17]), slice(0, 0)):
        values = np.zeros((200, 2))
        values[used[window]] = rng.normal(1, 1, (used[window].size, 2))
        expected = naive_covariance(data, values / unit, design)
        assert_allclose(survey.covariance(values[used[window]], window), expected, rtol=1e-9)
        assert_allclose(survey.variance(values[used[window], 0], window), expected[0, 0], rtol=1e-9)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("columns", ["^w$|^rep", "^w$"])
def test_the_scale_of_the_weights_changes_nothing(design, columns):
    data, values = table(2), np.random.default_rng(2).normal(size=200)
    scaled = data.assign(**{name: 1e6 * data[name] for name in data.filter(regex=columns)})
    plain, large = (read_design(each, DESIGNS[design], None)[1].variance(values) for each in (data, scaled))
    # Replicates on another scale than the weights are matched to them by their mean total.
    assert large == pytest.approx(plain, rel=0.05 if (design, columns) == ("replicates", "^w$") else 1e-12)


def test_the_bootstrap_has_the_mean_and_covariance_of_the_design():
    data, rng = table(3), np.random.default_rng(3)
    survey = read_design(data, DESIGNS["clusters"], data["cluster"] != 2)[1]
    values = rng.normal(0.3, 1, (survey.weights.size, 2))
    draw = pickle.loads(pickle.dumps(survey.bootstrap()))
    weights = np.array([draw(rng) for _ in range(10_000)])
    assert weights.min() >= 0
    assert_allclose(weights.mean(axis=0), survey.weights, rtol=0.05)
    assert_allclose(np.cov((weights @ values).T), survey.covariance(values), rtol=0.08)


def test_the_bootstrap_from_replicates_has_their_covariance_once_stretched():
    survey, rng = read_design(table(3), DESIGNS["replicates"], None)[1], np.random.default_rng(3)
    values, draw = (
        rng.normal(0.3, 1, (survey.weights.size, 2)),
        pickle.loads(pickle.dumps(survey.bootstrap())),
    )
    weights = np.array([draw(rng) for _ in range(10_000)])
    assert weights.min() > 0
    assert_allclose(np.cov(draw.stretch * (weights @ values).T), survey.covariance(values), rtol=0.08)


@pytest.mark.parametrize("groups", [1, 2])
def test_the_law_of_the_variance_is_that_of_its_quadratic_form(groups):
    rng, strata = np.random.default_rng(4), np.repeat([0, 1, 2], [2, 4, 6])
    weights = rng.lognormal(size=(12, groups)) * (rng.random((12, groups)) < 0.8)
    same = strata[:, None] == strata
    form = (np.diag(same.sum(axis=1)) - same) / (same.sum(axis=1) - 1)
    shares = (weights / weights.sum(axis=0)).T
    loadings = np.hstack([np.diag(share) - np.outer(share, share) for share in shares])
    roots = np.linalg.eigvalsh(loadings.T @ form @ loadings)
    expected = roots.sum() ** 2 / np.sum(roots**2), roots.sum() / np.sum(shares**2)
    assert_allclose(variance_law(cluster_estimator(12, strata), weights), expected)


def test_rounded_replicates_do_not_hide_that_a_subgroup_is_one_cluster():
    data = table(5)
    factors = np.random.default_rng(5).choice([0.5, 1.5], (5, 12))[data["cluster"]]
    data["w"] *= 100
    data[[f"rep{k}" for k in range(12)]] = np.round(factors * data[["w"]].to_numpy())
    with pytest.raises(il.DataError, match="one cluster"):
        read_design(data, DESIGNS["replicates"], data["cluster"] == 1)


def test_many_rows_of_replicates_are_counted_and_held_once():
    rng, size = np.random.default_rng(6), 20_000
    signs = rng.choice([0.5, 1.5], (25, 80))[rng.integers(25, size=size)]
    data = pd.DataFrame(7 * signs).add_prefix("rep").assign(w=7.0)
    read_design(data[:100], DESIGNS["replicates"], None)  # so that imports are not measured
    inside, survey = read_design(data, DESIGNS["replicates"], None)
    tracemalloc.start()
    survey = survey.take(rng.permutation(size))
    survey.covariance(rng.normal(size=(size, 3)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert inside.all() and survey.df == 24 and peak < signs.nbytes / 2


def test_the_summary_counts_only_the_subgroups_clusters():
    data = table(7)
    # The stratum with one cluster is outside the subgroup, so it draws no warning.
    survey = read_design(data, il.SurveyDesign(**LABELS), data["stratum"] > 2)[1]
    kish = 1 + np.var(survey.weights)
    assert survey.facts() == {
        "rows": f"{(data['stratum'] > 2).sum()} of the design's 200",
        "variance": "linearisation, 10 clusters in 2 strata; 8 degrees of freedom",
        "design effect of the weights": f"{kish:.2f}",
    }
    assert "only 8 degrees of freedom" in survey.notes()[0]
    assert read_design(data, DESIGNS["units"], None)[1].notes() == []


DATA = table(8)


@pytest.mark.parametrize(
    "subset", ["kept", "coded", DATA["w"] > 20, (DATA["w"] > 20).astype("boolean"), (DATA["w"] > 20).tolist()]
)
def test_a_subset_needs_no_design(subset):
    inside, survey = read_design(DATA.assign(kept=DATA["w"] > 20, coded=1 * (DATA["w"] > 20)), None, subset)
    assert survey is None and np.array_equal(inside, DATA["w"] > 20)


@pytest.mark.parametrize(
    ("design", "subset", "weights", "message"),
    [
        (DESIGNS["units"], None, "w", "weights= counts subjects.*sampling weights"),
        (None, DATA["w"] < 0, None, "subgroup is empty"),
        (il.SurveyDesign(weights="fraction"), DATA["stratum"] == 0, None, "subgroup is empty.*weight zero"),
        (None, (DATA["w"] > 20).where(DATA.index != 3), None, "subset is missing in 1 row, first in row 3"),
        (None, "stratum", None, "subset='stratum' must be true or false"),
        (None, "w > 20", None, "no column 'w > 20'.*true/false column"),
        (None, [True, False], None, "2 values"),
        (
            DESIGNS["clusters"],
            (DATA["stratum"] == 1) & (DATA["cluster"] == 1),
            None,
            "all lie in one cluster",
        ),
        (DESIGNS["clusters"], DATA["cluster"] == 1, None, "no degrees of freedom"),
        ("w", None, None, "must be an il.SurveyDesign"),
    ],
)
def test_bad_arguments(design, subset, weights, message):
    with pytest.raises(il.InputError, match=message):
        read_design(DATA, design, subset, weights=weights)


def test_dropping_rows_later_is_checked_too():
    survey = read_design(DATA, DESIGNS["clusters"], None)[1]
    with pytest.raises(il.DataError, match="one cluster"):
        survey.take((DATA["stratum"] == 0).to_numpy())


def test_a_design_holds_no_data_and_prints_as_code():
    design = il.SurveyDesign(weights="w", replicates=DATA.columns[-2:], replicate_scale=np.array([1, 2]))
    assert {eval(f"il.{design!r}"), pickle.loads(pickle.dumps(design))} == {design}
    with pytest.raises(il.InputError, match="holds no data"):
        il.SurveyDesign(weights=DATA["w"])


def test_a_weighted_logistic_coefficient_has_the_standard_error_of_r(shared_table, peers):
    data, expected = shared_table("nhanes_2009_2012"), peers["survey_subgroups"]["diabetes_svyglm"]
    design = il.SurveyDesign(weights="WTINT2YR", strata="SDMVSTRA", clusters="SDMVPSU")
    inside, survey = read_design(data, design, data["Age"] >= 20)
    known = data.loc[inside, "Diabetes"].notna().to_numpy()
    adults, survey = data[inside][known], survey.take(known)
    x = (
        np.column_stack([pd.get_dummies(np.minimum(adults["Age"] // 10, 6)), adults["Gender"] == "male"])
        * 1.0
    )
    y, coef = (adults["Diabetes"] == "Yes").to_numpy(), np.zeros(6)
    for _ in range(12):
        p = 1 / (1 + np.exp(-x @ coef))
        influence = x * (y - p)[:, None] @ np.linalg.inv((x.T * survey.weights * p * (1 - p)) @ x)
        coef += survey.weights @ influence
    found = [len(adults), survey.df, coef[-1], np.sqrt(survey.variance(influence)[-1])]
    assert found == pytest.approx([expected[name] for name in ("rows", "degf", "male", "male_se")], rel=1e-4)
