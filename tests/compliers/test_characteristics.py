"""Who the compliers are, against Abadie's kappa and against the table that was fitted."""

import pickle

import numpy as np
import pandas as pd
import pytest

import isolik as il

from .trials import fit, trial


def people(seed=0, rows=500, **options):
    data, rng = pd.DataFrame(trial(seed, rows, **options)), np.random.default_rng(seed + 50)
    return data.assign(
        age=rng.normal(40 + 3 * data["d"], 8),
        female=rng.choice(["yes", "no"], rows),
        region=rng.choice(["north", "south", "<b>"], rows),
        weight=rng.uniform(0.5, 2, rows),
    )


def class_means(data, values, weights, propensity=None):
    z, d = data["z"].to_numpy(), data["d"].to_numpy()
    p = np.average(z, weights=weights) if propensity is None else propensity
    never, always = z * (1 - d) / p, (1 - z) * d / (1 - p)
    return np.array(
        [np.average(values, weights=weights * each) for each in (1 - never - always, never, always, 1)]
    )


@pytest.mark.parametrize("weighted", [False, True])
def test_means_and_errors_match_kappa_and_its_derivatives(weighted):
    data = people(rows=150)
    weights = data["weight"].to_numpy() if weighted else np.ones(150)
    found = fit(data, design=il.SurveyDesign(weights="weight") if weighted else None).characteristics("age")
    np.testing.assert_allclose(found["estimate"], class_means(data, data["age"], weights), rtol=1e-10)
    slopes = [
        (
            class_means(data, data["age"], weights * (1 + step))
            - class_means(data, data["age"], weights * (1 - step))
        )
        / 2e-5
        for step in 1e-5 * np.eye(150)
    ]
    np.testing.assert_allclose(found["se"], np.linalg.norm(slopes, axis=0) * np.sqrt(150 / 149), rtol=1e-6)
    assert (found["lower"] < found["estimate"]).all() and (found["estimate"] < found["upper"]).all()


@pytest.mark.parametrize("argument", ["covariates", "blocks"])
def test_a_factor_gives_kappa_with_its_own_propensities(argument):
    data = people(1)
    expected = class_means(data, data["age"], np.ones(500), data.groupby("region")["z"].transform("mean"))
    found = fit(data, **{argument: "region"}).characteristics("age")
    np.testing.assert_allclose(found["estimate"], expected, rtol=1e-8)


def test_labels_become_shares_and_stay_text():
    found = fit(data := people()).characteristics(["female", "region"])
    shares = found["estimate"].unstack()
    assert shares.loc["female", "everyone"] == pytest.approx((data["female"] == "yes").mean())
    np.testing.assert_allclose(shares.drop("female").sum(), 1)
    assert "region[&lt;b&gt;]" in found._repr_html_()
    assert found["lower"].min() >= 0 and found["upper"].max() <= 1


def test_a_class_with_no_members_has_no_mean():
    found = fit(people(shares=(0.7, 0.3, 0))).characteristics("age").loc["age"]
    assert found.loc["always_taker"].isna().all() and found.drop("always_taker").notna().all(axis=None)


@pytest.mark.filterwarnings("ignore::isolik.MissingDataWarning")
def test_a_file_gives_the_rows_that_were_fitted(tmp_path):
    data = people(2)
    data.loc[5:9, ["y", "d", "z"]], data.loc[20, "y"], data.loc[30] = np.nan, np.nan, np.nan
    data.to_csv(path := tmp_path / "people.csv", index=False, sep=";")
    expected = fit(data.dropna()).characteristics(["age", "region"])
    for source in (path, data, data.set_axis(np.zeros(500))):
        model = pickle.loads(pickle.dumps(fit(source)))
        pd.testing.assert_frame_equal(model.characteristics(["age", "region"]), expected)


def test_a_subgroup_is_described_without_the_others():
    data = people(3)
    found = fit(data, subset=data["female"] == "yes").characteristics("age")
    pd.testing.assert_frame_equal(found, fit(data.query("female == 'yes'")).characteristics("age"))


def test_a_file_that_has_changed_is_refused(tmp_path):
    people().to_csv(path := tmp_path / "people.csv", index=False)
    model = fit(path)
    people().iloc[::-1].to_csv(path, index=False)
    with pytest.raises(il.DataError, match="have changed"):
        model.characteristics("age")


def test_missing_values_are_counted():
    data = people(4)
    data.loc[:6, "age"] = np.nan
    with pytest.warns(il.MissingDataWarning, match="7 in 'age'"):
        found = fit(data).characteristics("age")
    assert found.loc[("age", "everyone"), "estimate"] == pytest.approx(data["age"].mean())


@pytest.mark.parametrize(
    ("columns", "words"),
    [("y", "settled before"), ([], "one or more"), ("agee", "age"), ("id", "Is it an ID"), ("typo", "forty")],
)
def test_columns_that_cannot_be_described_are_refused(columns, words):
    data = people().assign(id=[f"p{k}" for k in range(500)], typo=["forty", *map(str, range(499))])
    with pytest.raises(il.InputError, match=words):
        fit(data).characteristics(columns)
