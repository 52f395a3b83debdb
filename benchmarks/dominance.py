"""Dominance under nonresponse: sensitivity beside a GLM, growth with the rows, and PySDTest on complete data."""

import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd

import isolik as il
from benchmarks.harness import ROWS, SEED, Measurement, glm_seconds, peak_megabytes, seconds

WAVES = {"first": "first", "second": "second", "weights": "weight"}
CLAIM = {"dominant": "second", "lines": (0.5, 1.0)}  # from the 16th percentile to the median


def households(rows: int, never: float = 0.3, dropped: float = 0.1) -> pd.DataFrame:
    """A panel in clusters of 20, with no tied incomes, so that every income in the range is a line."""
    rng = np.random.default_rng(SEED)
    first = rng.lognormal(0, 0.7, rows)
    second, lot = first * rng.lognormal(0.25, 0.3, rows), rng.random(rows)
    return pd.DataFrame(
        {
            "first": np.where(lot < never, np.nan, first),
            "second": np.where(lot < never + dropped, np.nan, second),
            "weight": rng.uniform(1, 3, rows),
            "stratum": np.arange(rows) // 20 % 10,
            "cluster": np.arange(rows) // 20,
        }
    )


def sensitivity() -> Iterator[Measurement]:
    """20,000 respondents. With shares up to 1 most claims fail in the sample; with shares up to 0.1 none does."""
    data = households(20_000, never=0)
    replicates = {f"rep{k}": data["weight"] * (data["cluster"] % 45 != k) for k in range(45)}
    panel = il.survey_panel(
        data.assign(**replicates), **WAVES, replicates="rep", replicate_method="jk1", nonrespondents=9000
    )
    for name, top in (("shares to 1", 1), ("shares to 0.2", 0.2), ("all standing", 0.1)):
        grid = il.NearMCAR.grid(*[np.linspace(0, top, 11)] * 3)
        work = partial(panel.sensitivity, **CLAIM, assumptions=grid, progress=False)
        assert work().table["stands"].all() == (top == 0.1)
        label = f"sensitivity(), 1,331 assumptions ({name}), 45 replicates"
        yield Measurement(
            label,
            len(data),
            seconds(work),
            "GLM on 100,000 rows",
            glm_seconds(100_000),
            target=15 if top == 0.1 else 8,
        )


def one_test(data: pd.DataFrame, order: int, **design: str) -> il.DominanceTest:
    panel = il.survey_panel(data, **WAVES, **design)
    return panel.test(**CLAIM, order=order, assumption=il.NearMCAR(0.1, 0.02, 0.05))


def growth() -> Iterator[Measurement]:
    """From the table to the result, sort included."""
    for rows in ROWS:
        data = households(rows)
        size = data.memory_usage().sum() / 1e6
        for order in (1, 2):
            work = partial(one_test, data, order, strata="stratum", clusters="cluster")
            label = f"One test, order {order}, linearised"
            yield Measurement(label, rows, seconds(work), "GLM", glm_seconds(rows))
            yield Measurement(
                f"{label}, peak memory", rows, peak_megabytes(work), "the table", size, unit="MB"
            )


def pysdtest_cost(data: pd.DataFrame) -> tuple[float, float]:
    """Seconds, and the growth of peak resident megabytes. It makes too many objects for tracemalloc."""
    from pysdtest import test_sd

    incomes = data["second"].to_numpy(), data["first"].to_numpy()
    start, resident = time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    test_sd(*incomes, ngrid=100, s=1, resampling="paired_bootstrap", nboot=200, quiet=True).testing()
    return time.perf_counter() - start, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - resident) / 1e3


def complete_data() -> Iterator[Measurement]:
    """PySDTest's null hypothesis is dominance and ours its absence, so only the costs compare."""
    if find_spec("pysdtest") is None:
        print("PySDTest is not installed, so the comparison on complete data is skipped.")
        return
    data = households(10_000, never=0, dropped=0).assign(weight=1.0)
    with ProcessPoolExecutor(1) as fresh:
        their_seconds, their_megabytes = fresh.submit(pysdtest_cost, data).result()
    ours = partial(one_test, data, 1)
    label, peer = "One test, order 1, complete data", "PySDTest (other null; 100 lines, 200 resamples)"
    yield Measurement(label, len(data), seconds(ours), peer, their_seconds)
    yield Measurement(
        f"{label}, peak memory", len(data), peak_megabytes(ours), peer, their_megabytes, unit="MB"
    )


def run() -> Iterator[Measurement]:
    yield from sensitivity()
    yield from growth()
    yield from complete_data()
