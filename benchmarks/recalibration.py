"""CalibratedClassifier beside scikit-learn's CalibratedClassifierCV, with its isotonic and its sigmoid option.

Every setting is a table, a classifier and a number of training rows, and has several random splits. The losses and the
AUC are on the rows that were held out. `recalibration_settings.csv` has each setting's means.
"""

import time
import warnings
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, log_loss, roc_auc_score
from sklearn.model_selection import train_test_split
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import scale

import isolik as il
from benchmarks.harness import ROOT, SEED, Measurement
from isolik.sklearn import CalibratedClassifier

CLASSIFIERS = {
    "naive Bayes": GaussianNB(),
    "logistic regression": LogisticRegression(),
    "random forest": RandomForestClassifier(30, min_samples_leaf=2, random_state=SEED),
}
METHODS = {
    "isolik": CalibratedClassifier,
    "isotonic": lambda base: CalibratedClassifierCV(base, method="isotonic"),
    "sigmoid": lambda base: CalibratedClassifierCV(base, method="sigmoid"),
}
SIZES, SPLITS = (300, 1000, 5000), 5


def tables() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    pensions, people, digits = il.datasets.k401k(), il.datasets.nhanes2().dropna(), datasets.load_digits()
    health = people.select_dtypes("number").drop(columns=["weight", "stratum", "cluster", "hypertension"])
    found = {
        "breast cancer": datasets.load_breast_cancer(return_X_y=True),
        "digits": (digits.data, digits.target >= 5),
        "401(k) eligibility": (pensions[["inc", "age", "marr", "fsize", "nettfa"]], pensions["e401k"]),
        "hypertension": (
            pd.get_dummies(people.select_dtypes(exclude="number")).join(health),
            people["hypertension"],
        ),
        "simulated, rare": datasets.make_classification(
            15_000, n_informative=6, weights=[0.9], random_state=SEED
        ),
        "simulated, curved": datasets.make_moons(15_000, noise=0.35, random_state=SEED),
    }
    return {name: (scale(np.asarray(x, float)), np.asarray(y, int)) for name, (x, y) in found.items()}


def one_split(x, y, classifier, rows: int, frozen: bool, seed: int) -> Iterator[dict[str, object]]:
    x, new_x, y, new_y = train_test_split(x, y, train_size=rows, stratify=y, random_state=seed)
    if frozen:
        first_x, x, first_y, y = train_test_split(x, y, train_size=0.5, stratify=y, random_state=seed)
        classifier = FrozenEstimator(clone(classifier).fit(first_x, first_y))
    for name, method in METHODS.items():
        start = time.perf_counter()
        found = method(classifier).fit(x, y).predict_proba(new_x)[:, 1]
        yield {
            "method": name,
            "seconds": time.perf_counter() - start,
            "Brier score": brier_score_loss(new_y, found),
            "log loss": log_loss(new_y, found),
            "1 - AUC": 1 - roc_auc_score(new_y, found),
        }


def settings() -> pd.DataFrame:
    lines = []
    for (table, (x, y)), (name, classifier), rows, frozen in product(
        tables().items(), CLASSIFIERS.items(), SIZES, (False, True)
    ):
        if rows < 0.6 * len(y):
            setting = {
                "table": table,
                "classifier": name,
                "rows": rows,
                "use": "frozen" if frozen else "cross-fitted",
            }
            lines += [
                setting | each
                for seed in range(SPLITS)
                for each in one_split(x, y, classifier, rows, frozen, seed)
            ]
    groups = pd.DataFrame(lines).groupby([*setting, "method"], sort=False)
    return groups.mean().assign(seconds=groups["seconds"].median()).reset_index()


def run() -> Iterator[Measurement]:
    with warnings.catch_warnings(action="ignore"):
        table = settings()
    table.to_csv(
        ROOT / "benchmarks" / "results" / "recalibration_settings.csv", index=False, float_format="%.5g"
    )
    wide = table.pivot(index=["use", "table", "classifier", "rows"], columns="method")
    for use, measure in product(
        ("cross-fitted", "frozen"), ("Brier score", "log loss", "1 - AUC", "seconds")
    ):
        found = wide.loc[use, measure]
        if measure == "seconds":
            peer, theirs = "isotonic", found["isotonic"]
        else:
            peer, theirs = "the better of the two", found[["isotonic", "sigmoid"]].min(axis=1)
        median = (found["isolik"] / theirs).sort_values().index[len(found) // 2]
        work = f"{use.capitalize()}: {'time' if measure == 'seconds' else measure}, median setting"
        yield Measurement(
            work,
            median[-1],
            found["isolik"][median],
            peer,
            theirs[median],
            "s" if measure == "seconds" else "",
            1,
        )
