"""The band, the test of a classifier and the fit with an imperfect test, each from its definition."""

import numpy as np
from scipy import optimize, stats

from .naive import LAWS


def stretches(z):
    """Each stretch's first and last z, and its share of the chance of error."""
    values = np.unique(z)
    lengths = {values.size} | {round(2 ** (k / 2)) for k in range(200) if 2 ** (k / 2) < values.size}
    families = []
    for length in lengths:
        starts = {*range(0, values.size - length, int(np.ceil(length / 4))), values.size - length}
        ends = [(values[start], values[start + length - 1]) for start in starts]
        families.append(
            [(a, b) for a, b in ends if length == values.size or np.sum((a <= z) & (z <= b)) >= 5]
        )
    families = [family for family in families if family]
    return [(a, b, 1 / len(families) / len(family)) for family in families for a, b in family]


def least_rate(events, subjects, error):
    """Clopper and Pearson's bound; Markov's for a single event."""
    return stats.beta.ppf(error, events, subjects - events + 1) if events > 1 else error * events / subjects


def band(z, y, level):
    values = np.unique(z)
    lower, upper = np.zeros(values.size), np.ones(values.size)
    for a, b, share in stretches(z):
        inside, error = y[(a <= z) & (z <= b)], share * (1 - level) / 2
        lower[values >= b] = lower[values >= b].clip(min=least_rate(inside.sum(), inside.size, error))
        upper[values <= a] = upper[values <= a].clip(
            max=1 - least_rate(np.sum(1 - inside), inside.size, error)
        )
    return lower, upper


def calibration_pvalue(score, y):
    pvalues = [1]
    for a, b, share in stretches(score):
        inside = (a <= score) & (score <= b)
        for seen, chance in [(y[inside], score[inside]), (1 - y[inside], 1 - score[inside])]:
            if seen.sum() >= chance.sum() + 1:
                pvalues.append(2 / share * stats.binom.sf(seen.sum() - 1, seen.size, chance.mean()))
    return min(pvalues)


def fall_deviate(first, second):
    """For two (events, subjects), the root of the G statistic with half an event moved to the second."""
    table = [[events, subjects - events] for events, subjects in (first, second)]
    return np.sqrt(stats.chi2_contingency(table, correction=True, lambda_="log-likelihood").statistic)


def imperfect_loglik(eta, y, link, sensitivity, specificity):
    """The log-likelihood of the results, and its derivative in each `eta`."""
    law, rise = LAWS[link], sensitivity + specificity - 1
    eta = eta.clip(-300, 300)
    chance = np.where(y == 1, 1 - specificity + rise * law.cdf(eta), 1 - sensitivity + rise * law.sf(eta))
    return np.log(chance + 1e-300).sum(), (2 * y - 1) * rise * law.pdf(eta) / (chance + 1e-300)


def imperfect_maximum(x, z, y, link, accuracy, rng, coef=None):
    """The best log-likelihood that L-BFGS-B finds from three starts, with the first coefficient at `coef`."""
    rises = (z[:, None] >= np.unique(z)[1:]).astype(float) - (np.median(z) >= np.unique(z)[1:])
    design = np.column_stack([x - x.mean(axis=0), np.ones(z.size), rises])
    bounds = [(coef, coef)] + [(None, None)] * x.shape[1] + [(0, None)] * rises.shape[1]

    def loss(parameters):
        value, scores = imperfect_loglik(design @ parameters, y, link, *accuracy)
        return -value, -scores @ design

    starts = [spread * rng.random(design.shape[1]) / np.sqrt(design.shape[1]) for spread in (0, 0.2, 0.5)]
    options = {"ftol": 1e-14, "gtol": 1e-8, "maxiter": 2000}
    return max(
        -optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).fun
        for start in starts
    )
