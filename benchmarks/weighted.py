"""What survey designs, balancing weights, blocks and joint bands cost."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import isolik as il
from benchmarks.effects import confounded
from benchmarks.harness import (
    COVARIATES,
    SEED,
    Measurement,
    binary_table,
    glm_seconds,
    in_turn,
    peak_megabytes,
    seconds,
)

FORMULA = f"y ~ increasing(z) + {' + '.join(COVARIATES)}"
LINEARISED = il.SurveyDesign(weights="weight", strata="stratum", clusters="cluster")
CLUSTERS, REPLICATES = 200, 80


def survey(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(SEED)
    cluster = rng.integers(CLUSTERS, size=rows)
    return binary_table(rows).assign(
        cluster=cluster, stratum=cluster // 2, weight=rng.lognormal(0, 0.5, rows)
    )


def fit_and_summary(table: pd.DataFrame, **options: Any) -> pd.DataFrame:
    return il.monotone_regression(FORMULA, table, **options).summary()


def monotone() -> Iterator[Measurement]:
    for rows in (10**5, 10**6):
        table = survey(rows)
        plain, weighted = in_turn(
            partial(fit_and_summary, table), partial(fit_and_summary, table, design=LINEARISED)
        )
        yield Measurement(
            "Monotone fit and summary(), linearised", rows, weighted, "no design", plain, target=2
        )
    factors = np.random.default_rng(SEED).exponential(size=(CLUSTERS, REPLICATES))[table["cluster"]]
    table = pd.concat([table, pd.DataFrame(factors * table[["weight"]].to_numpy()).add_prefix("rep")], axis=1)
    call = partial(
        fit_and_summary,
        table,
        design=il.SurveyDesign(weights="weight", replicates="rep", replicate_method="bootstrap"),
    )
    work = f"The same with {REPLICATES} replicates"
    yield Measurement(work, rows, seconds(call, 2), "no design", plain)
    yield Measurement(
        f"{work}, peak memory",
        rows,
        peak_megabytes(call),
        "the replicate columns",
        factors.nbytes / 1e6,
        "MB",
        2,
    )


def doubly_robust(rows: int = 10**6) -> Iterator[Measurement]:
    fit = partial(
        il.potential_outcomes, "y ~ x1 + x2 + x3", confounded(rows), treatment="d", estimator="doubly_robust"
    )
    yield Measurement(
        "Doubly robust fit and effects()",
        rows,
        seconds(lambda: fit().effects(), 2),
        "GLM",
        glm_seconds(rows),
        target=8,
    )


def band_memory(rows: int = 2 * 10**5) -> Iterator[Measurement]:
    """Each call is the first on its fit, so it includes what later calls would share."""
    table, points = (
        confounded(rows).join(survey(rows)[["weight", "stratum", "cluster"]]),
        np.linspace(-2, 3, 100),
    )
    for name, options in {"": {}, " under a design": {"design": LINEARISED}}.items():
        fit = il.potential_outcomes(
            "y ~ x1 + x2 + x3", table, treatment="d", estimator="doubly_robust", **options
        )
        peak = peak_megabytes(partial(fit.cdf, points, bands=True))
        yield Measurement(
            f"Doubly robust bands at 100 points{name}, peak memory", rows, peak, "100 MB", 100, "MB", 1
        )


def compliers() -> Iterator[Measurement]:
    columns = {"outcome": "nettfa", "treatment": "p401k", "instrument": "e401k"}
    covariates = "inc + I(inc**2) + age + I(age**2) + marr + fsize"
    fit = il.complier_distributions(il.datasets.k401k(), **columns, covariates=covariates)
    time = seconds(partial(fit.effects, rng=SEED, progress=False))
    work = "Complier effects(), six covariates, 999 resamples"
    yield Measurement(work, fit.nobs, time, "GLM on 100,000 rows", glm_seconds(10**5), target=40)


def blocked_trial(rows: int) -> pd.DataFrame:
    """Blocks of four, of whom two are encouraged. Seven in ten of those take the treatment."""
    rng = np.random.default_rng(SEED)
    block, z = np.arange(rows) // 4, np.arange(rows) % 2
    x, d = rng.normal(size=rows), z * (rng.random(rows) < 0.7)
    y = rng.normal(size=rows // 4)[block] + rng.normal(0.5 * x + d)
    return pd.DataFrame({"y": y, "x": x, "d": d, "z": z, "block": block})


def blocks(rows: int = 10**5) -> Iterator[Measurement]:
    table, roles = blocked_trial(rows), {"outcome": "y", "treatment": "d", "instrument": "z"}
    analyses = {
        "Complier fit and wald()": lambda blocks: il.complier_distributions(
            table, **roles, blocks=blocks
        ).wald(),
        "Complier fit and effects(), 99 resamples": lambda blocks: il.complier_distributions(
            table, **roles, blocks=blocks
        ).effects(resamples=99, rng=SEED, n_jobs=1, progress=False),
        "Doubly robust fit and effects()": lambda blocks: il.potential_outcomes(
            "y ~ x", table, treatment="z", estimator="doubly_robust", blocks=blocks
        ).effects(),
    }
    for name, analysis in analyses.items():
        work, calls = f"{name}, {rows // 4:,} blocks", [partial(analysis, each) for each in ("block", None)]
        ours, plain = in_turn(*calls, repeats=3)
        yield Measurement(work, rows, ours, "no blocks", plain, target=2)
        ours, plain = map(peak_megabytes, calls)
        yield Measurement(f"{work}, peak memory", rows, ours, "no blocks", plain, "MB", 2)


def joint_bands(rows: int = 4000) -> Iterator[Measurement]:
    table, deciles = blocked_trial(rows), np.arange(1, 10) / 10
    complier = il.complier_distributions(table, outcome="y", treatment="d", instrument="z")
    outcomes = il.potential_outcomes("y ~ x", table, treatment="z")
    for work, call in {
        "Complier effects at the deciles": partial(complier.effects, deciles),
        "Complier CDFs at every outcome": partial(complier.cdf, bands=True),
        "Potential outcomes' effects at the deciles": partial(outcomes.effects, deciles, method="bootstrap"),
    }.items():
        options = {"resamples": 199, "rng": SEED, "n_jobs": 1, "progress": False}
        joint, pointwise = in_turn(*(partial(call, joint=each, **options) for each in (True, False)))
        yield Measurement(f"{work}, joint band", rows, joint, "pointwise bootstrap", pointwise, target=1.2)


def run() -> Iterator[Measurement]:
    yield from monotone()
    yield from doubly_robust()
    yield from band_memory()
    yield from compliers()
    yield from blocks()
    yield from joint_bands()
