"""The interval-censored likelihood from its definition, maximised by a general optimiser over every end."""

import numpy as np
from scipy import optimize, stats

CDFS = {"logit": stats.logistic.cdf, "probit": stats.norm.cdf, "cloglog": stats.gumbel_l.cdf}


def cohort(seed, rows=200, visits=4, exact=0.0, step=None):
    """Exponential times under Cox's model, seen at random visits."""
    rng = np.random.default_rng(seed)
    x, g = rng.normal(size=rows), rng.integers(2, size=rows)
    onset = rng.exponential(size=(rows, 1)) * np.exp(-0.5 * x + 0.4 * g)[:, None]
    times = np.sort(rng.uniform(0.05, 3, (rows, visits)))
    if step:
        times, onset = np.ceil(times / step) * step, np.ceil(onset / step) * step
    left, right = (
        np.where(times < onset, times, -np.inf).max(axis=1),
        np.where(times >= onset, times, np.inf).min(axis=1),
    )
    seen = rng.random(rows) < exact
    return {
        "left": np.where(seen, onset[:, 0], left),
        "right": np.where(seen, onset[:, 0], right),
        "x": x,
        "g": g,
    }


def loglik(data, predict):
    """`predict` gives each row's chance of the event by a time of its own."""
    left = np.where(data["left"] == data["right"], data["left"] - 1e-9, data["left"])
    return np.log(
        np.where(np.isinf(data["right"]), 1, predict(data["right"]))
        - np.where(np.isinf(left), 0, predict(left))
    ).sum()


def maximum(data, link, pinned=None):
    """Over a coefficient of x and a rise at every end. `pinned` is a time, an x, and the linear predictor there."""
    ends = np.r_[
        data["left"] - 1e-9 * (data["left"] == data["right"]), data["right"], pinned[:1] if pinned else []
    ]
    times = np.unique(ends[np.isfinite(ends)])

    def falling(parameters):
        slope, psi = parameters[0], np.cumsum(parameters[1:])
        if pinned:
            psi += pinned[2] - slope * pinned[1] - psi[times.searchsorted(pinned[0])]

        def at(t):
            return CDFS[link](slope * data["x"] + psi[times.searchsorted(t).clip(max=times.size - 1)])

        with np.errstate(all="ignore"):
            return np.nan_to_num(-loglik(data, at), nan=1e6, posinf=1e6)

    start = np.r_[0, -2, np.full(times.size - 1, 3 / times.size)]
    bounds = [(None, None)] * 2 + [(0, 40)] * (times.size - 1)
    return -optimize.minimize(
        falling, start, method="SLSQP", bounds=bounds, options={"ftol": 1e-12, "maxiter": 900}
    ).fun
