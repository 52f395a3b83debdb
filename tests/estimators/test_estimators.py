"""The scikit-learn estimators: its own checks, agreement with the full fits, and what a fitted one holds."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.compose import make_column_transformer
from sklearn.frozen import FrozenEstimator
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import isolik as il
from isolik.sklearn import CalibratedClassifier, MonotoneClassifier, MonotoneRegressor


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [
        MonotoneClassifier(),
        MonotoneRegressor(),
        MonotoneRegressor(family="poisson"),
        CalibratedClassifier(LogisticRegression()),
    ]
)
def test_scikit_learns_own_checks(estimator, check):
    is_old = sklearn.__version__.startswith("1.6.")
    if is_old and isinstance(estimator, MonotoneClassifier) and "weight_equivalence" in check.func.__name__:
        pytest.skip(
            "before 1.7, this check gives its two fits different labels if there may be only two classes"
        )
    check(estimator)


def table(rows=400, seed=0):
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=rows), rng.uniform(-2, 2, rows)
    eta = 0.7 * x - np.tanh(2 * z)
    outcomes = {
        "binomial": rng.logistic(size=rows) < eta,
        "gaussian": rng.normal(100 + 30 * eta, 20),
        "poisson": rng.poisson(np.exp(1 + eta / 2)),
        "gamma": rng.gamma(3, np.exp(eta / 2)),
    }
    return pd.DataFrame(
        {"x": x, "z": z, "n": rng.integers(4, size=rows), "g": rng.choice([*"abc"], rows), **outcomes}
    )


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("family", ["binomial", "gaussian", "poisson", "gamma"])
def test_predictions_are_those_of_the_full_fit(family, smooth):
    data, new = table(), table(60, 1).query("-1.5 < z < 1.5")
    full = il.monotone_regression(f"{family} ~ decreasing(z) + x", data, weights="n", family=family)
    options = {"increasing": False, "smooth": smooth}
    model = (
        MonotoneClassifier("z", **options)
        if family == "binomial"
        else MonotoneRegressor("z", family=family, **options)
    )
    model.fit(data[["x", "z"]], data[family], sample_weight=data["n"])
    found = (
        model.predict_proba(new[["x", "z"]])[:, 1] if family == "binomial" else model.predict(new[["x", "z"]])
    )
    np.testing.assert_allclose(found, full.predict(new, smooth=smooth), rtol=1e-5)
    np.testing.assert_allclose(model.coef_, [full.coef["x"], 0], rtol=1e-5)


def test_the_steps_are_isotonic_regression_under_any_weights():
    data = table()
    weights = np.random.default_rng(0).uniform(1e-5, 1e-4, len(data))
    ours = MonotoneRegressor(increasing=False, smooth=False).fit(data[["z"]], data["gaussian"], weights)
    theirs = IsotonicRegression(increasing=False).fit(data["z"], data["gaussian"], weights)
    np.testing.assert_allclose(ours.predict(data[["z"]]), theirs.predict(data["z"]), rtol=1e-8)


def test_a_search_over_a_pipeline_with_every_indicator_column():
    data = table()
    columns = make_column_transformer(
        (OneHotEncoder(sparse_output=False), ["g"]), (StandardScaler(), ["x", "z"])
    )
    pipeline = make_pipeline(columns, MonotoneClassifier("standardscaler__z")).set_output(transform="pandas")
    grid = {"monotoneclassifier__increasing": [True, False]}
    search = GridSearchCV(pipeline, grid, scoring="neg_log_loss", cv=3).fit(
        data, data["binomial"].map({True: "y", False: "n"})
    )
    assert search.best_params_ == {"monotoneclassifier__increasing": False} and search.best_score_ > -0.65
    assert search.best_estimator_[-1].coef_[2] == 0


def test_no_probability_is_zero_or_one_even_beyond_the_data():
    z = np.arange(40.0)[:, None]
    for smooth in (True, False):
        found = (
            MonotoneClassifier(smooth=smooth)
            .fit(z, (z[:, 0] > 25) | (z[:, 0] == 15))
            .predict_proba(z * 3 - 40)
        )
        assert found.min() > 0 and (np.diff(found[:, 1]) >= 0).all()


@pytest.mark.parametrize(
    "make", [MonotoneClassifier, MonotoneRegressor, lambda: CalibratedClassifier(GaussianNB())]
)
def test_a_fitted_estimator_is_kilobytes(make):
    data = table(50_000)
    model = make().fit(features := data[["z", "x"]] * [-1, 1], data["binomial"])
    stored = pickle.dumps(model)
    assert len(stored) < 10_000
    np.testing.assert_array_equal(pickle.loads(stored).predict(features), model.predict(features))


@pytest.mark.parametrize("seed", range(6))
def test_recalibration_keeps_the_order_of_a_frozen_classifier(seed):
    training, held, new = (
        table(rows, 3 * seed + k) for k, rows in enumerate([100, [12, 60, 900][seed % 3], 2000])
    )
    base = LogisticRegression().fit(training[["x", "z"]], training["binomial"])
    model = CalibratedClassifier(FrozenEstimator(base)).fit(held[["x", "z"]], held["binomial"])
    found = model.predict_proba(new[["x", "z"]])[:, 1][base.decision_function(new[["x", "z"]]).argsort()]
    assert (np.diff(found) > 0).all() and found[0] > 0 and found[-1] < 1


def test_recalibration_is_the_smooth_reliability_curve():
    data = table(3000)
    base = LogisticRegression().fit(features := data[["x", "z"]], data["binomial"])
    scores = base.decision_function(features)
    found = (
        CalibratedClassifier(FrozenEstimator(base))
        .fit(features, data["binomial"])
        .predict_proba(features)[:, 1]
    )
    np.testing.assert_allclose(
        found, il.reliability(data["binomial"], scores).predict(scores, smooth=True), atol=1e-3
    )


def test_cross_fitting_is_not_fooled_by_a_classifier_that_memorises():
    from sklearn.tree import DecisionTreeClassifier

    data = table(600)
    noise = np.random.default_rng(5).random(600) < 0.5
    for ensemble in (True, False):
        model = CalibratedClassifier(DecisionTreeClassifier(random_state=0), ensemble=ensemble).fit(
            data[["x", "z"]], noise
        )
        assert np.abs(model.predict_proba(data[["x", "z"]]) - 0.5).max() < 0.1


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        (lambda t: MonotoneClassifier("zz").fit(t[["x", "z"]], t["binomial"]), "Did you mean 'z'"),
        (lambda t: MonotoneClassifier("z").fit(t[["x", "z"]].to_numpy(), t["binomial"]), "set_output"),
        (lambda t: MonotoneClassifier(2).fit(t[["x", "z"]], t["binomial"]), "position below 2"),
        (lambda t: MonotoneRegressor(family="binomial").fit(t[["z"]], t["x"]), "family"),
        (lambda t: MonotoneRegressor(family="gamma").fit(t[["z"]], t["x"]), "positive"),
        (lambda t: MonotoneRegressor().fit(t[["z"]], t["x"], -t["n"]), "negative"),
        (
            lambda t: CalibratedClassifier(FrozenEstimator(GaussianNB().fit(t[["z"]], t["g"]))).fit(
                t[["z"]], t["n"]
            ),
            "classes",
        ),
    ],
)
def test_mistakes_are_named(fit, words):
    with pytest.raises(il.InputError, match=words):
        fit(table())


def test_isolik_itself_does_not_load_scikit_learn_and_says_how_to_get_it():
    code = "import sys, isolik; assert 'sklearn' not in sys.modules; sys.modules['sklearn'] = None"
    code += "; import isolik.sklearn"
    assert (
        "pip install" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )
