"""Simulated trials and observational studies, for the studies of both causal families."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

import isolik as il

SHAPES = {
    "normal": lambda u: u,
    "log-normal": lambda u: np.exp(0.7 * u),
    "point mass": lambda u: np.maximum(u + 0.5, 0),
    "counts": lambda u: np.floor(np.exp(0.5 * u + 1)),
}


class Trial(NamedTuple):
    """How the arms come about, who complies, and what the treatment does to a normal score behind the outcome."""

    rows: int = 500
    assignment: str = "at random"  # or "confounded", "by cluster" or "with sampling weights"
    compliers: float = 0.6
    encouraged: float = 0.5
    shape: str = "normal"
    shift: float = 0.0
    spread: float = 1.0
    never_takers: float = -0.7  # their mean score
    always_takers: float = 0.7

    def draw(self, rng: np.random.Generator) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The table, and each complier's two outcomes."""
        rows, cluster = self.rows, np.arange(self.rows) % 40
        x, noise = rng.normal(size=rows), rng.normal(size=rows)
        odds = np.log(self.encouraged / (1 - self.encouraged))
        z = rng.random(rows) < expit(odds + 0.7 * x * (self.assignment == "confounded"))
        if self.assignment == "by cluster":
            z = cluster < 40 * self.encouraged
            noise = np.sqrt(0.8) * noise + np.sqrt(0.2) * rng.normal(size=40)[cluster]
        kind = np.where(rng.random(rows) < self.compliers, 0, 1 + (rng.random(rows) < expit(x)))
        d, score = np.where(kind == 0, z, kind == 2), 0.6 * x + 0.8 * noise
        means = np.array([0, self.never_takers, self.always_takers])[kind]
        both = SHAPES[self.shape](means + np.array([score, self.shift + self.spread * score]))
        table = {"y": np.where(d, both[1], both[0]), "d": d, "z": z, "x": x, "cluster": cluster, "kind": kind}
        return table | {"weight": rng.lognormal(0, 0.5, rows)}, both[:, kind == 0]

    def outcomes(self, rows: int) -> np.ndarray:
        """Both outcomes of very many compliers, from which the true values are read."""
        return self._replace(rows=rows, compliers=1, assignment="at random").draw(np.random.default_rng(0))[1]

    @property
    def design(self) -> il.SurveyDesign | None:
        designs = {"by cluster": {"clusters": "cluster"}, "with sampling weights": {"weights": "weight"}}
        return il.SurveyDesign(**designs[self.assignment]) if self.assignment in designs else None

    def fit_compliers(self, rng: np.random.Generator) -> tuple[il.ComplierFit, dict[str, Any]]:
        """A sample whose first stage has the wrong sign is refused, so another is drawn in its place."""
        table, covariates = self.draw(rng)[0], "x" if self.assignment == "confounded" else None
        columns = {"outcome": "y", "treatment": "d", "instrument": "z"}
        try:
            return il.complier_distributions(
                table, **columns, covariates=covariates, design=self.design
            ), table
        except il.IdentificationError:
            return self.fit_compliers(rng)

    def fit_outcomes(
        self, rng: np.random.Generator, estimator: str = "doubly_robust"
    ) -> il.PotentialOutcomesFit:
        table = self._replace(compliers=1).draw(rng)[0]
        return il.potential_outcomes("y ~ x", table, treatment="d", design=self.design, estimator=estimator)


def true_effects(outcomes: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """The mean effect, and then the quantile effects."""
    by_arm = [outcomes.mean(axis=1), *np.quantile(outcomes, quantiles, axis=1, method="inverted_cdf")]
    return np.diff(by_arm).ravel()


def holds(table: Any, truth: Any, prefix: str = "") -> np.ndarray:
    """Whether each interval holds its true value, up to rounding."""
    lower, upper = (np.asarray(table[f"{prefix}{side}"]) for side in ("lower", "upper"))
    return (lower - 1e-9 <= truth) & (truth <= upper + 1e-9)


def wald_set_holds(table: Any, truth: float) -> bool:
    row = table.loc["Wald ratio"]
    return bool(
        holds(row, truth) and not row.get("excluded_from", np.inf) < truth < row.get("excluded_to", 0)
    )
