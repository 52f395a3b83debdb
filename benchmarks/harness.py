"""What the benchmarks share: timing, peak memory, the GLM that sets the scale, and the table of results.

Each benchmark module has `run()`, which yields `Measurement`s.
"""

import configparser
import functools
import gc
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm

ROOT = Path(__file__).resolve().parents[1]
_settings = configparser.ConfigParser()
_settings.read(ROOT / "settings.ini")
SEED = _settings.getint("benchmarks", "seed")
REPEATS = _settings.getint("benchmarks", "repeats")
ROWS = [int(rows) for rows in _settings.get("benchmarks", "rows").split(",")]
COVARIATES = [f"x{k}" for k in range(1, 6)]


@dataclass(frozen=True)
class Measurement:
    """Our figure beside a peer's from the same run. `target` is the largest ratio aimed for, if any."""

    work: str
    rows: int
    ours: float
    peer: str
    theirs: float
    unit: str = "s"
    target: float | None = None


def _time_once(call: Callable[[], object]) -> float:
    gc.collect()  # a GLM leaves its arrays in cycles, and they can double the time of the next call
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def seconds(call: Callable[[], object], repeats: int = REPEATS) -> float:
    """The best wall time of a few calls. Slow work is repeated less, but a first call never counts alone."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < repeats and sum(times) < 10):
        times.append(_time_once(call))
    return min(times)


def in_turn(*calls: Callable[[], object], repeats: int = REPEATS) -> list[float]:
    """The best wall time of each call. They take turns, so that a machine's changes of pace hit all alike."""
    return np.min([[_time_once(call) for call in calls] for _ in range(repeats)], axis=0).tolist()


def two_threads(work: str, rows: int, call: Callable[..., object]) -> Measurement:
    one, two = in_turn(
        *(functools.partial(call, rng=SEED, n_jobs=n_jobs, progress=False) for n_jobs in (1, 2))
    )
    return Measurement(f"{work}, two threads", rows, two, "one thread", one, target=1 / 1.7)


def peak_megabytes(call: Callable[[], object]) -> float:
    """The most memory that `call` holds at once, as tracemalloc sees it, NumPy's and numba's included."""
    gc.collect()
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def binary_table(rows: int) -> pd.DataFrame:
    """A logistic outcome y, a continuous z, and five covariates that each have correlation 0.5 with z."""
    rng = np.random.default_rng(SEED)
    z = rng.normal(size=rows)
    table = pd.DataFrame({name: 0.5 * z + np.sqrt(0.75) * rng.normal(size=rows) for name in COVARIATES})
    predictor = z + table.to_numpy() @ np.array([0.5, -0.5, 0.25, -0.25, 0.5])
    return table.assign(z=z, y=(rng.logistic(size=rows) < predictor).astype(int))


def fit_glm(y: np.ndarray, design: np.ndarray) -> None:
    sm.GLM(y, design, family=sm.families.Binomial()).fit()


@functools.cache
def glm_seconds(rows: int) -> float:
    """One statsmodels logistic GLM on `binary_table(rows)`, from ready arrays."""
    table = binary_table(rows)
    y, design = table["y"].to_numpy(), sm.add_constant(table[["z", *COVARIATES]].to_numpy())
    return seconds(lambda: fit_glm(y, design))
