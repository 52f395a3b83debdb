"""Simulated tables with a confounded treatment and many kinds of outcome."""

import warnings

import numpy as np
import pandas as pd
import pytest

import isolik as il
from tests.effects.naive import DenseFit

OUTCOMES = {
    "normal": lambda g, m: g.normal(m),
    "count": lambda g, m: g.poisson(np.exp(1 + m)),
    "binary": lambda g, m: g.logistic(m) > 0,
    "zero-spiked": lambda g, m: np.maximum(g.normal(m), 0),
    "log-normal": lambda g, m: g.lognormal(m),
    "wide log-normal": lambda g, m: g.lognormal(m, 2.5),
    "cauchy": lambda g, m: m + g.standard_cauchy(m.size),
    "bounded": lambda g, m: g.beta(np.exp(m / 2), 1),
    "two clusters": lambda g, m: g.normal(m) + 500 * (g.logistic(m) > 0),
    "rounding twins": lambda g, m: (
        g.binomial(20, 1 / (1 + np.exp(-m / 3))) * 0.1 + 1e-15 * g.integers(4, size=m.size)
    ),
    "well predicted": lambda g, m: g.normal(m, 0.1),
}

# For tests that fit a wrong model on purpose.
wrong_model = pytest.mark.filterwarnings("ignore:The model's .* differ by more than chance")


def simulated(kind="normal", n=300, seed=0):
    g = np.random.default_rng(seed)
    a, b = g.normal(size=n), g.uniform(-1, 1, size=n)
    d = (g.logistic(0.5 * a) > 0).astype(int)
    y = OUTCOMES[kind](g, 0.6 * a - 0.5 * b + d * (0.4 + 0.3 * b))
    return pd.DataFrame({"y": y.astype(float), "a": a, "b": b, "d": d})


def fitted(table, formula="y ~ a + b", **options):
    """A fit that may warn of poor overlap, but of nothing else."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", il.ExtrapolationWarning)
        return il.potential_outcomes(formula, table, treatment="d", **options)


def dense(table, **options):
    return DenseFit(table.y, table[["a", "b"]], table.d, **options)
