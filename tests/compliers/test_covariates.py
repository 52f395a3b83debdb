"""An instrument that is as good as random only given covariates, and the answers that resample the fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isolik as il
from tests.designs.tables import DESIGN, compliers, survey

DATA = survey()
QUIET = {"rng": 1, "progress": False}


@pytest.mark.parametrize(
    ("covariates", "wald"),
    [("inc + age + marr + fsize", 7.091263), ("inc + I(inc**2) + age + I(age**2) + marr + fsize", 12.498540)],
)
def test_the_weighted_wald_estimates_of_the_pension_data(covariates, wald):
    columns = {"outcome": "nettfa", "treatment": "p401k", "instrument": "e401k"}
    fit = il.complier_distributions(il.datasets.k401k(), **columns, covariates=covariates)
    plugin = fit.cdf(method="plugin").iloc[:, :2]
    assert np.diff(np.diff(plugin.T, prepend=0) @ plugin.index.to_numpy()).item() == pytest.approx(
        wald, abs=1e-6
    )
    assert "I(" not in covariates or fit.shares["complier"] == pytest.approx(0.682315, abs=1e-3)
    assert (fit.balance["after", "difference"].iloc[:-1] == 0).all()
    assert fit.balance.loc["inc", ("before", "difference")] > 0.5


@pytest.mark.parametrize("none", [None, "", "1", []])
def test_no_covariates_is_the_plain_fit(none):
    found, plain = compliers(DATA, covariates=none), compliers(DATA)
    assert found.effects(resamples=39, **QUIET).equals(plain.effects(resamples=39, **QUIET))
    assert found.balance.iloc[0]["after"].iloc[:2].tolist() == pytest.approx(np.bincount(DATA["offer"]))


@pytest.mark.parametrize("covariates", ["~ x + z", ["x", "z"], "I(1000 * x + 5) + I(z - x)"])
def test_only_the_span_of_the_covariates_matters(covariates):
    assert_allclose(
        compliers(DATA, covariates=covariates).cdf(), compliers(DATA, covariates="x + z").cdf(), atol=1e-7
    )


@pytest.mark.parametrize(
    ("covariates", "error", "message"),
    [
        ("x + d", il.FormulaError, "must not use 'd'"),
        ("I(offer * x)", il.FormulaError, "must not use 'offer'"),
        ("y ~ x", il.FormulaError, "only the right side"),
        (DATA[["x"]], il.FormulaError, "not a DataFrame"),
        ("age", il.DataError, "no column 'age'"),
        ("x + I(2 * x)", il.IdentificationError, "collinear"),
        ("x + letter", il.IdentificationError, "'letter' has the mean"),
    ],
)
def test_bad_covariates_are_named(covariates, error, message):
    with pytest.raises(error, match=message):
        compliers(DATA.assign(letter=DATA["offer"] & DATA["adult"]), covariates=covariates)


@pytest.mark.filterwarnings("ignore:.* is a weak instrument")
def test_a_few_heavy_rows_draw_a_warning_and_a_note():
    rich = np.where(DATA["offer"], DATA["x"] > -1.5, DATA.groupby("offer").cumcount() < 3)
    with pytest.warns(il.IdentificationWarning, match="unencouraged arm puts half of its weight on"):
        fit = compliers(
            DATA.assign(rich=rich), covariates="rich", subset=DATA["offer"] | rich | (DATA["z"] < 0.6)
        )
    assert "half of its weight" in " ".join(repr(fit).split())


def test_a_limit_law_is_refused_with_covariates():
    with pytest.raises(il.InputError, match=r'"asymptotic" .* cannot be used with covariates='):
        compliers(DATA, covariates="x").test(calibration="asymptotic")


@pytest.mark.parametrize("method", ["full", "simple", "anderson_darling", "ks"])
@pytest.mark.parametrize(
    "options", [{}, {"knots": 7, "design": DESIGN}, {"knots": [0, 1, 2], "shares": "per_knot"}]
)
def test_the_tests_keep_the_true_shift_and_reject_none(method, options):
    fit = compliers(DATA, covariates="x", **options)
    true, none = (fit.test(method, shift=shift, resamples=39, **QUIET) for shift in (1, 0))
    assert (
        true.pvalue > 0.05 >= none.pvalue and true.calibration == "recentred bootstrap" and true.failed == 0
    )


def test_the_set_of_shifts_holds_the_truth_where_the_plain_one_does_not():
    confounded = DATA.assign(y=DATA["y"] + 3 * DATA["x"])
    plain, adjusted = (
        compliers(confounded, covariates=c, knots=20).shift_set(resamples=39, **QUIET) for c in (None, "x")
    )
    assert 1 in adjusted and adjusted.bounded and 1 not in plain


def test_the_check_finds_a_direct_effect_given_the_covariates():
    direct = DATA.assign(y=DATA["y"] + 4 * (DATA["offer"] & ~DATA["d"]))
    valid, invalid = (
        compliers(data, covariates="x").check(resamples=39, **QUIET).pvalue for data in (DATA, direct)
    )
    assert valid > 0.05 >= invalid


def test_the_recentred_null_is_the_plain_one_for_independent_rows():
    plain, recentred = (
        compliers(DATA, design=design, knots=20).test("simple", resamples=999, **QUIET).null_distribution
        for design in (None, il.SurveyDesign())
    )
    assert_allclose(np.quantile(recentred, [0.5, 0.9]), np.quantile(plain, [0.5, 0.9]), rtol=0.15)


def test_resamples_balance_again():
    # The outcome is almost the covariate, so only a bootstrap that kept the weights would vary much.
    exact = DATA.assign(y=DATA["x"] + DATA["d"] + DATA["y"] / 1000, d=DATA["offer"])
    exact["y"] += 1.0 * exact["d"] - DATA["d"]
    late = compliers(exact, covariates="x").effects([], resamples=39, **QUIET).loc["LATE"]
    assert_allclose(late, 1.001, atol=0.002)


@pytest.mark.parametrize("options", [{}, {"covariates": "x", "design": DESIGN}])
def test_distributions_effects_and_functions_agree(options):
    fit = compliers(DATA, **options)

    def gaps(untreated, treated):
        return [treated.mean() - untreated.mean(), treated.quantile(0.5) - untreated.quantile(0.5)]

    table = fit.effects([0.5], resamples=39, **QUIET).iloc[:2]
    assert_allclose(gaps(*fit.distributions()), table["estimate"])
    found = fit.effect(gaps, resamples=39, n_jobs=2, **QUIET)[table.columns].to_numpy(copy=True)
    if options:  # the LATE's interval also takes in that of the Wald ratio
        ends = [*found[0, 1:], *fit._sample.sampling.wald_limits(0.95)]
        found[0, 1:] = min(ends), max(ends)
    assert_allclose(found, table)
    assert_allclose(fit.distributions()[1].cdf([0, 1]), fit.cdf([0, 1])["complier_treated"])


def test_the_wald_limits_are_those_of_two_stage_least_squares_for_independent_rows_of_a_light_tail():
    usual = compliers(DATA).effects([], resamples=39, **QUIET).iloc[-1, 1:]
    limits = compliers(DATA, design=il.SurveyDesign())._sample.sampling.wald_limits(0.95)
    assert_allclose(limits, usual, atol=0.02 * np.ptp(usual.to_numpy()))


def test_bands_hold_the_curves_and_are_binomial_when_everyone_complies():
    fit = compliers(DATA.assign(d=DATA["offer"]))
    table = fit.cdf([-np.inf, 0.5, 1, np.inf], bands=True, resamples=399, **QUIET)
    curve, lower, upper = (table[f"complier_treated{end}"].to_numpy() for end in ("", "_lower", "_upper"))
    assert (lower <= curve).all() and (curve <= upper).all()
    assert_allclose(upper - lower, 2 * 1.96 * np.sqrt(curve * (1 - curve) / DATA["offer"].sum()), rtol=0.15)
    with pytest.raises(il.InputError, match='method="plugin" has no bands'):
        fit.cdf(0, method="plugin", bands=True)


def test_the_plots_show_bands_and_balance():
    fit = compliers(DATA, covariates="x + z")
    assert (
        "90% pointwise bands"
        in fit.plot(bands=True, level=0.9, resamples=19, **QUIET).get_legend_handles_labels()[1]
    )
    assert [label.get_text() for label in fit.plot_balance().get_yticklabels()] == ["z", "x"]
    with pytest.raises(il.InputError, match="no covariates"):
        compliers(DATA).plot_balance()


def test_rare_events_widen_the_weighted_interval():
    rare = DATA.assign(y=~DATA["offer"] & (DATA.groupby("offer").cumcount() < 3))
    with pytest.warns(il.CalibrationWarning, match="all but a few rows"):
        late = compliers(rare, design=DESIGN).effects([], resamples=39, **QUIET).loc["LATE"]
    assert late["lower"] < late["estimate"] < 0 < late["upper"]


def test_the_explorer_of_a_weighted_fit_shows_only_the_bootstrap():
    fit = compliers(DATA, covariates="x", knots=10)
    explorer = fit.explore().set(shift=1)
    assert explorer.error is None and explorer.test is None and "asymptotic" not in explorer.code
    assert explorer.press("bootstrap").test.calibration == "recentred bootstrap"
