"""Trials randomised within blocks, in both causal families, against the formulas of Imbens and Rubin (2015)."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isolik as il

PAIRS, FOURS, SITES = [(1, 1)] * 40, [(2, 2)] * 200, [(30, 10), (25, 25), (12, 40), (20, 30)]


def blocked(sizes, seed=0):
    """`sizes` holds each block's untreated and treated rows. The rows are shuffled."""
    rng = np.random.default_rng(seed)
    block, z = np.divmod(rng.permutation(np.repeat(np.arange(np.size(sizes)), np.ravel(sizes))), 2)
    level, x = rng.normal(0, 3, len(sizes))[block], rng.normal(size=z.size)
    y = level + z * (1 + 0.1 * level) + 0.5 * x + rng.normal(size=z.size)
    return pd.DataFrame({"y": y, "z": z, "d": z, "x": x, "block": [f"b{k}" for k in block]})


def outcomes(data, formula="y ~ 1", **options):
    return il.potential_outcomes(formula, data, treatment="z", **{"blocks": "block"} | options)


def compliers(data, **options):
    return il.complier_distributions(
        data, outcome="y", treatment="d", instrument="z", **{"blocks": "block"} | options
    )


def differences(data, **options):
    """The blocked difference in means, its error and its limits, from each family."""
    columns = ["estimate", "se", "lower", "upper"]
    return [
        outcomes(data, **options).effects([]).loc["ATE", columns].to_numpy(),
        compliers(data, **options).wald().loc["reduced form", columns].to_numpy(),
    ]


def by_arm(data, summary):
    return data.groupby(["block", "z"])["y"].agg(summary).unstack().to_numpy()


@pytest.mark.parametrize("seed", range(3))
def test_large_blocks_have_neymans_variance(seed):
    data = blocked(SITES, seed)
    means, variances, sizes = (by_arm(data, summary) for summary in ("mean", "var", "size"))
    shares, effects = sizes.sum(axis=1) / len(data), means[:, 1] - means[:, 0]
    expected = shares @ effects, np.sqrt(shares**2 @ (variances / sizes).sum(axis=1))
    for found in differences(data):
        np.testing.assert_allclose(found[:2], expected, rtol=1e-8)
    on_one_arm = outcomes(data).effects([]).loc[["ATC", "ATT"], "estimate"]
    np.testing.assert_allclose(on_one_arm, effects @ sizes / sizes.sum(axis=0), rtol=1e-8)


@pytest.mark.parametrize("sizes", [PAIRS, FOURS])
def test_small_blocks_have_the_variance_of_the_paired_t_test(sizes):
    data = blocked(sizes)
    effects = np.diff(by_arm(data, "mean")).ravel()
    for found in differences(data):
        np.testing.assert_allclose(found[:2], [effects.mean(), stats.sem(effects)], rtol=1e-8)
    np.testing.assert_allclose(found[2:], stats.ttest_1samp(effects, 0).confidence_interval(), rtol=2e-3)


def test_the_design_effect_is_what_the_blocks_gain():
    data = blocked([(1, 3)] * 100)
    errors = [compliers(data, blocks=each).wald().loc["Wald ratio", "se"] for each in ("block", None)]
    facts = compliers(data)._summary().facts
    assert float(facts["design effect of the mean effect"]) == pytest.approx(
        (errors[0] / errors[1]) ** 2, abs=0.01
    )
    assert "design effect of the weights" not in facts


def test_clusters_randomised_in_pairs_count_as_rows_do():
    data = blocked(PAIRS)
    members = data.assign(village=np.arange(len(data))).loc[data.index.repeat(3)]
    members["y"] += np.tile([-1, 0, 1], len(data))
    clustered = differences(members, design=il.SurveyDesign(clusters="village"))
    np.testing.assert_allclose(np.array(clustered)[:, :2], np.array(differences(data))[:, :2], rtol=1e-8)


def test_no_resample_of_many_small_blocks_fails():
    data, options = blocked(FOURS), {"resamples": 39, "rng": 0}
    late = compliers(data).effects([0.5], **options).loc["LATE"]
    plain = compliers(data, blocks=None).effects([0.5], **options).loc["LATE"]
    assert 2 * (late["upper"] - late["lower"]) < plain["upper"] - plain["lower"]
    assert compliers(data).test(**options).failed == 0
    analytic, resampled = (
        outcomes(data, "y ~ x").effects([], method=how, **options) for how in ("analytic", "bootstrap")
    )
    np.testing.assert_allclose(resampled["se"], analytic["se"], rtol=0.35)


@pytest.mark.filterwarnings("ignore::isolik.IsolikWarning")
def test_blocks_entered_as_a_factor_are_sent_to_the_argument():
    with pytest.raises(il.IdentificationError, match="blocks="):
        compliers(blocked(FOURS[:90]), blocks=None, covariates="block").effects([], resamples=5, rng=0)


def test_the_cdfs_are_the_blocks_own_averaged():
    data, points = blocked(SITES), [-2, 0, 3]
    shares = data["block"].value_counts(normalize=True).sort_index().to_numpy()
    expected = [shares @ by_arm(data.assign(y=data["y"] <= t), "mean") for t in points]
    np.testing.assert_allclose(outcomes(data).cdf(points), expected, atol=1e-10)
    np.testing.assert_allclose(compliers(data).cdf(points).iloc[:, :2], expected, atol=1e-6)


@pytest.mark.parametrize("family", [outcomes, compliers])
class TestEachFamily:
    def test_a_block_with_one_arm_is_dropped_and_counted(self, family):
        data = blocked([*SITES, (7, 0), (0, 2)])
        with pytest.warns(il.IdentificationWarning, match=r"Dropped 9 of 201 rows.*2 of the 6 blocks"):
            found = family(data)
        assert found.nobs == 192
        pd.testing.assert_frame_equal(found.cdf([0, 1]), family(data.query("block < 'b4'")).cdf([0, 1]))

    def test_blocks_that_are_clusters_are_refused_with_the_remedy(self, family):
        with pytest.raises(il.IdentificationError, match=r"SurveyDesign\(clusters='block'\)"):
            family(blocked([(5, 0), (0, 5)] * 5))

    def test_a_missing_block_is_a_missing_value(self, family):
        data = blocked(SITES)
        data.loc[:2, "block"] = None
        with pytest.warns(il.MissingDataWarning, match="3 of 192"):
            assert family(data).nobs == 189

    def test_several_columns_are_crossed_and_the_result_names_them(self, family):
        data = blocked(SITES).assign(
            north=lambda t: t["block"] < "b2", odd=lambda t: t["block"].isin(["b1", "b3"])
        )
        crossed = pickle.loads(pickle.dumps(family(data, blocks=["north", "odd"])))
        pd.testing.assert_frame_equal(crossed.cdf([0, 1]), family(data).cdf([0, 1]))
        assert "4, by north and odd" in repr(crossed)

    def test_a_subgroup_from_a_file(self, family, tmp_path):
        (data := blocked(SITES).assign(keep=lambda t: t["x"] < 1)).to_csv(
            path := tmp_path / "trial.csv", index=False
        )
        pd.testing.assert_frame_equal(
            family(path, subset="keep").cdf([0, 1]), family(data[data["keep"]]).cdf([0, 1])
        )

    @pytest.mark.parametrize(
        ("options", "words"),
        [
            ({"blocks": "y"}, "must not name 'y'"),
            ({"blocks": np.arange(192)}, "name of a column"),
            ({"blocks": "blok"}, "block"),
            ({"design": il.SurveyDesign(strata="half")}, "strata="),
            ({"design": il.SurveyDesign(clusters="half")}, "whole blocks"),
        ],
    )
    def test_what_cannot_go_with_blocks_is_refused_by_name(self, family, options, words):
        with pytest.raises(il.InputError, match=words):
            family(blocked(SITES).assign(half=np.arange(192) % 2), **options)
