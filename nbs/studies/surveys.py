"""Simulated surveys for the studies of designs. Each study adds its own outcome to the rows drawn here.

Every row has a `noise` that is standard normal in the population, and correlated within a cluster. An outcome
that is a function of it has a known distribution in the population, however the rows were drawn.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

import isolik as il

LOG_WEIGHT_SPREAD = 0.5  # within clusters; between them it is half as much
SELECTION = 0.5  # informative sampling raises the mean of a row's own noise by this much
BOOTSTRAP_REPLICATES, FAY = 80, 0.3


class Sampling(NamedTuple):
    """How a survey is drawn. With strata, each has two clusters."""

    clusters: int
    size: int
    correlation: float = 0.1
    weights: str = "unequal"  # or "equal", or "informative"
    stratified: bool = False
    uneven: bool = False  # whether the clusters' sizes vary
    subgroup: bool = False
    variance: str = "linearisation"  # or a replicate method

    def draw(self, rng: np.random.Generator) -> tuple[pd.DataFrame, dict]:
        """The rows, and the arguments that describe their design."""
        sizes = np.ceil(self.size * rng.gamma(2, 0.5, self.clusters)) if self.uneven else self.size
        cluster = np.repeat(np.arange(self.clusters), np.asarray(sizes, dtype=int))
        common, between, heaviness = rng.normal(size=(3, self.clusters))[:, cluster]
        selection = SELECTION * (self.weights == "informative")
        own = rng.normal(selection, size=cluster.size)
        spread = LOG_WEIGHT_SPREAD * (self.weights != "equal")
        weight = np.exp(spread * (rng.normal(size=cluster.size) + heaviness / 2) - selection * own)
        columns = {
            "stratum": cluster // 2 * self.stratified,
            "cluster": cluster,
            "weight": weight,
            "between": between,  # a covariate that is constant within a cluster
            "noise": np.sqrt(self.correlation) * common + np.sqrt(1 - self.correlation) * own,
            "member": rng.uniform(size=cluster.size) < rng.beta(2, 2, self.clusters)[cluster],
        }
        rows, subset = pd.DataFrame(columns), "member" if self.subgroup else None
        if self.variance == "linearisation":
            design = il.SurveyDesign(weights="weight", strata="stratum", clusters="cluster")
        else:
            replicates = pd.DataFrame(weight[:, None] * self._factors(rng)[cluster]).add_prefix("rep")
            rows, fay = pd.concat([rows, replicates], axis=1), FAY if self.variance == "fay" else None
            design = il.SurveyDesign(
                weights="weight", replicates="rep", replicate_method=self.variance, fay=fay
            )
        return rows, {"design": design, "subset": subset}

    def _factors(self, rng: np.random.Generator) -> np.ndarray:
        """By cluster and replicate."""
        count = self.clusters
        if self.variance == "jk1":
            return (1 - np.eye(count)) * count / (count - 1)
        if self.variance == "fay":
            signs = hadamard(2 ** (count // 2).bit_length())[1 : 1 + count // 2]
            return 1 + (1 - FAY) * np.kron(signs, [[1], [-1]])
        drawn = rng.multinomial(count - 1, np.full(count, 1 / count), BOOTSTRAP_REPLICATES)
        return drawn.T * count / (count - 1)

    @property
    def kind(self) -> str:
        if self.clusters < 30:
            return f"{self.clusters} clusters"
        if self.variance != "linearisation":
            return "replicates"
        if self.subgroup or self.uneven:
            return "a subgroup" if self.subgroup else "clusters of uneven size"
        return f"{self.weights} weights"


LAYOUTS = [Sampling(30, 60, stratified=True), Sampling(30, 30, 0.3), Sampling(80, 15), Sampling(300, 4, 0.5)]
SAMPLINGS = [
    *[each._replace(weights=weights) for weights in ("equal", "unequal", "informative") for each in LAYOUTS],
    *[each._replace(uneven=True) for each in LAYOUTS[:3]],
    *[each._replace(subgroup=True, size=2 * each.size) for each in LAYOUTS[:3]],
    LAYOUTS[0]._replace(variance="fay"),
    LAYOUTS[1]._replace(variance="jk1", weights="informative"),
    LAYOUTS[2]._replace(variance="bootstrap", subgroup=True, size=30),
    Sampling(12, 100),
    Sampling(12, 100, stratified=True, weights="informative"),
]
