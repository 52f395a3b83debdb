"""The first stage, the reduced form and the Anderson-Rubin set, against statsmodels and against their definitions."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.sandbox.regression.gmm import IV2SLS

import isolik as il

from .trials import fit, trial


def with_covariates(seed, rows=400, **options):
    data, rng = pd.DataFrame(trial(seed, rows, **options)), np.random.default_rng(seed + 100)
    data["x"], data["cluster"] = rng.normal(0.4 * data["z"]), rng.integers(25, size=rows)
    return data.assign(y=data["y"] + data["x"], weight=rng.uniform(0.5, 3, rows))


def on_instrument(values, data, covariates=(), weights=1.0, **covariance):
    x = sm.add_constant(data[["z", *covariates]])
    return sm.WLS(values, x, weights=weights).fit(**covariance or {"cov_type": "HC0"})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("covariates", [[], ["x"]])
def test_the_three_rows_match_statsmodels(seed, covariates):
    data = with_covariates(seed, effect=1)
    table = fit(data, covariates=covariates or None).wald(0.9, adjustment="regression")
    for row, column in {"first stage": "d", "reduced form": "y"}.items():
        peer = on_instrument(data[column], data, covariates)
        expected = peer.params["z"], peer.bse["z"], *peer.conf_int(0.1).loc["z"], peer.tvalues["z"] ** 2
        np.testing.assert_allclose(table.loc[row], [*expected, peer.pvalues["z"]], rtol=1e-8)
    x, z = (sm.add_constant(data[[name, *covariates]]).to_numpy() for name in "dz")
    peer = IV2SLS(data["y"].to_numpy(), x, z).fit()
    influences = np.linalg.solve(z.T @ x, z.T * peer.resid)[1]
    found = table.loc["Wald ratio", ["estimate", "se"]]
    np.testing.assert_allclose(found, [peer.params[1], np.linalg.norm(influences)], rtol=1e-8)


@pytest.mark.parametrize("covariates", [[], ["x"]])
def test_a_design_matches_clustered_weighted_regressions(covariates):
    data, design = with_covariates(3), il.SurveyDesign(weights="weight", clusters="cluster")
    table = fit(data, covariates=covariates or None, design=design).wald(adjustment="regression")
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": data["cluster"], "use_correction": False}}
    for row, column in {"first stage": "d", "reduced form": "y"}.items():
        peer = on_instrument(data[column], data, covariates, data["weight"], **clustered)
        expected = peer.params["z"], peer.bse["z"] * np.sqrt(25 / 24)
        np.testing.assert_allclose(table.loc[row, ["estimate", "se"]], expected, rtol=1e-8)


def test_the_set_holds_the_effects_that_a_regression_does_not_reject():
    shapes = set()
    for seed in range(14):
        data = pd.DataFrame(trial(seed, 200, (0.12, 0.5, 0.38), effect=4, spread=0.2))
        table = fit(data).wald()
        row = table.loc["Wald ratio"]
        gap = row.get("excluded_from", np.inf), row.get("excluded_to", np.inf)
        shapes.add((np.isfinite(row["upper"]), np.isfinite(gap[0])))
        assert ("unbounded" in repr(table)) == np.isinf(row["upper"]) == (table["F"].iloc[0] < 1.96**2)
        for end in filter(np.isfinite, [row["lower"], row["upper"], *gap]):
            assert on_instrument(data["y"] - end * data["d"], data).pvalues["z"] == pytest.approx(
                0.05, rel=1e-8
            )
        for effect in (-1e4, -9, 0, 3, 4, 5, 12, 1e4):
            held = row["lower"] <= effect <= row["upper"] and not gap[0] < effect < gap[1]
            assert held == (on_instrument(data["y"] - effect * data["d"], data).pvalues["z"] >= 0.05)
    assert len(shapes) == 3  # an interval, the whole line, and two rays


def test_weights_for_a_factor_give_the_average_of_its_levels():
    data = with_covariates(4).assign(band=lambda table: np.digitize(table["x"], [-0.5, 0.5]))
    rises = data.groupby(["band", "z"])[["d", "y"]].mean().groupby("band").diff().dropna()
    first, reduced = data["band"].value_counts(normalize=True).sort_index().to_numpy() @ rises.to_numpy()
    model = fit(data, covariates="C(band)")
    np.testing.assert_allclose(model.wald()["estimate"], [first, reduced, reduced / first], rtol=1e-8)
    assert model.wald().loc["first stage", "F"] == pytest.approx(model.first_stage_f)


@pytest.mark.parametrize("scale", [1e-140, 1e140])
def test_the_outcome_may_have_any_unit(scale):
    data = trial(5, effect=1)
    plain, scaled = fit(data).wald(), fit(data | {"y": scale * data["y"]}).wald()
    np.testing.assert_allclose(scaled.iloc[1:, :4], scale * plain.iloc[1:, :4], rtol=1e-9)


def test_with_full_compliance_the_set_is_the_interval_of_the_difference():
    table = fit(trial(6, shares=(1, 0, 0))).wald()
    assert table.loc["first stage", ["estimate", "F"]].tolist() == [1, np.inf]
    np.testing.assert_allclose(table.iloc[2, :4], table.iloc[1, :4])
    assert table["upper"].iloc[1] == pytest.approx(
        table.iloc[1, 0] + stats.norm.ppf(0.975) * table.iloc[1, 1]
    )


def test_the_result_says_when_the_late_is_not_the_wald_ratio(shared_table):
    card = shared_table("card1995").assign(college=lambda table: table["educ"] >= 16)
    model = fit({"y": card["lwage"], "d": card["college"], "z": card["nearc4"]})
    words = "The LATE is 1.112, but the Wald ratio is 2.274"
    with pytest.warns(il.IdentificationWarning, match="weak instrument"):
        assert words in repr(model.effects([], resamples=39, rng=0))
    assert words in " ".join(repr(model).split())


def test_a_strong_instrument_that_is_not_valid_gets_a_warning_and_a_valid_one_none():
    data = trial(7, 3000)
    assert "Wald ratio is" not in repr(fit(data)) + repr(fit(data).effects([], resamples=39, rng=0))
    data["y"] = data["y"] + 6 * data["z"] * (1 - data["d"])  # the instrument reaches the never-takers
    with pytest.warns(il.IdentificationWarning, match="but the Wald ratio is"):
        fit(data, knots=200).effects([], resamples=39, rng=0)


def test_an_unknown_adjustment_is_refused():
    with pytest.raises(il.InputError, match="adjustment"):
        fit(trial(0)).wald(adjustment="ols")
