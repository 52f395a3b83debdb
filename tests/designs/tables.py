"""A small seeded survey that has columns for every family, and the ways to fit it."""

import numpy as np
import pandas as pd
from scipy.special import expit

import isolik as il

DESIGN = il.SurveyDesign(weights="w", strata="stratum", clusters="cluster")
COMPLIER_COLUMNS = {"outcome": "y", "treatment": "d", "instrument": "offer"}


def survey(seed=0, rows=600, clusters=40):
    rng = np.random.default_rng(seed)
    cluster = np.arange(rows) % clusters
    shared, x, z = rng.normal(size=clusters)[cluster], rng.normal(size=rows), rng.uniform(size=rows)
    offer = rng.logistic(0.5 * x) > 0
    d = np.where(rng.random(rows) < 0.7, offer, rng.random(rows) < 0.3)
    columns = {
        "stratum": cluster // 4,
        "cluster": cluster,
        "w": rng.lognormal(0, 0.5, rows),
        "times": rng.integers(1, 4, rows),
        "adult": rng.random(rows) < 0.7,
        "x": x,
        "z": z.round(2),
        "offer": offer,
        "d": d,
        "y": (0.5 * shared + 0.6 * x + d + rng.normal(size=rows)).round(1),
        "event": rng.random(rows) < expit(4 * z - 2 + 0.6 * x + 0.7 * shared),
    }
    return pd.DataFrame(columns)


def monotone(data, formula="event ~ increasing(z) + x", **options):
    return il.monotone_regression(formula, data, **options)


def compliers(data, **options):
    return il.complier_distributions(data, **COMPLIER_COLUMNS, **options)


def outcomes(data, formula="y ~ x", **options):
    return il.potential_outcomes(formula, data, treatment="d", **options)


def _monotone_tables(fit):
    return pd.concat([fit.confint(), fit.interval({"z": [0.2, 0.6], "x": 0}), fit.quantile(0.5, {"x": 0})])


# Each gives a table with the columns estimate, lower and upper.
ANALYSES = {
    "monotone": lambda data, **options: _monotone_tables(monotone(data, **options)),
    "reliability": lambda data, **options: il.reliability("event", "z", data=data, **options).interval(
        [0.3, 0.7]
    ),
    "compliers": lambda data, **options: compliers(data, **options).effects([], resamples=99, rng=1),
    "compliers with covariates": lambda data, **options: compliers(data, covariates="x", **options).effects(
        [], resamples=99, rng=1
    ),
    "outcomes": lambda data, **options: outcomes(data, **options).effects([0.5]),
    "doubly robust": lambda data, **options: outcomes(data, estimator="doubly_robust", **options).effects(
        [0.5]
    ),
}


def numbers(name, data, **options):
    return ANALYSES[name](data, **options)[["estimate", "lower", "upper"]].to_numpy(float)


def naive_variance(influence, data):
    """The variance of a total, from its sums by cluster within each stratum."""
    total = 0
    for _, sums in (
        pd.Series(influence)
        .groupby([data["stratum"].to_numpy(), data["cluster"].to_numpy()])
        .sum()
        .groupby(level=0)
    ):
        total += len(sums) * sums.var(ddof=1)
    return total
