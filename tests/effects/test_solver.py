import tracemalloc

import numpy as np
import pytest
import statsmodels.formula.api as smf

import isolik as il
from isolik.effects.model import solver
from isolik.effects.model.quadrature import discrete_gauss_rule
from isolik.effects.model.tilting import tilt
from tests.effects import naive
from tests.effects.tables import OUTCOMES, dense, fitted, simulated, wrong_model

LALONDE = "re78 ~ age + education + black + hispanic + married + nodegree + re74 + re75"


@pytest.mark.filterwarnings("ignore::isolik.ExtrapolationWarning")
@pytest.mark.parametrize("name", ["lalonde_experimental", "lalonde_ll_vs_psid"])
@wrong_model
def test_lalonde_reference_values(name, shared_table, reference):
    fit, known = il.potential_outcomes(LALONDE, shared_table(name), treatment="treated"), reference[name]
    assert fit.converged
    assert fit.loglik == pytest.approx(known["loglik"], abs=1e-8)
    expected = [known["ate"], known["att"], known["atc"], *known["qte"]]
    np.testing.assert_allclose(fit.effects().estimate, expected, rtol=1e-8)
    assert fit.test().statistic == pytest.approx(known["no_effect_statistic"], abs=1e-7)
    assert fit.test().df == 9


def test_gldrm_with_the_treatment_alone(shared_table, peers):
    known = peers["gldrm"]["treated_only"]
    fit = il.potential_outcomes(
        "I(re78 / 1000) ~ 1", shared_table("lalonde_dw_experimental"), treatment="treated"
    )
    assert fit.loglik == pytest.approx(known["loglik"], abs=1e-8)
    assert fit.effects().estimate["ATE"] == pytest.approx(known["beta"]["treated"], rel=1e-8)
    assert fit.coef.treated["Intercept"] == pytest.approx(known["tilt_difference"], rel=1e-6)
    assert fit.test().statistic == pytest.approx(known["check_logistic_LR"], abs=1e-7)


def test_gldrm_on_the_bundled_experiment():
    """R 4.2.2, gldrm 1.6: re78 / 1000 on the treatment, with the identity link and eps=1e-13.

    gldrm makes the mean linear where we make the tilt linear, so the models coincide only for a saturated design
    such as this. Its figures are for a copy of these 445 men whose earnings have more digits than `nsw` keeps.
    """
    fit = il.potential_outcomes("I(re78 / 1000) ~ 1", il.datasets.nsw(), treatment="treated")
    assert fit.loglik == pytest.approx(-2034.2269472, abs=1e-5)
    assert fit.distributions()[0].mean() == pytest.approx(4.5548011, rel=1e-6)
    assert fit.effects().estimate["ATE"] == pytest.approx(1.7943424, rel=1e-6)
    assert fit.coef.treated["Intercept"] == pytest.approx(0.04217002, rel=1e-6)
    assert fit.test().statistic == pytest.approx(7.9848543, rel=1e-6)


def assert_matches_twin(table, rtol=1e-6, **options):
    fit, twin = fitted(table, **options), dense(table, **options)
    assert fit.converged
    assert fit.loglik == pytest.approx(twin.loglik, abs=1e-7)
    expected = [twin.average_effect(rows)[0] for rows in (None, twin.treated, 1 - twin.treated)]
    np.testing.assert_allclose(fit.effects(()).estimate, expected, rtol=rtol)
    for arm, law in enumerate(fit.distributions()):
        np.testing.assert_allclose(law.masses, twin.table(arm).mean(axis=0), rtol=10 * rtol, atol=1e-9)
    return fit, twin


@pytest.mark.parametrize("kind", [kind for kind in OUTCOMES if kind != "rounding twins"])
@pytest.mark.parametrize("intercept", [True, False])
@wrong_model
def test_agrees_with_the_dense_twin(kind, intercept):
    table = simulated(kind, seed=intercept)
    fit, twin = assert_matches_twin(table, intercept=intercept)
    np.testing.assert_allclose(
        fit.coef.iloc[1:].T.to_numpy().ravel(), twin.parameters[twin.values.size :][:4], rtol=1e-5
    )
    assert fit.effects([0.3, 0.8]).estimate.tolist()[3:] == [twin.quantile_effect(q) for q in (0.3, 0.8)]
    assert fit.test().statistic == pytest.approx(
        2 * (twin.loglik - dense(table, effect=False).loglik), abs=1e-6
    )
    assert fit.test().df == 2 + intercept


@pytest.mark.parametrize("kind", OUTCOMES)
@pytest.mark.parametrize("formula", ["y ~ a + b", "y ~ a + b + rare", "y ~ 1"])
@wrong_model
def test_a_pilot_fit_changes_only_the_start(kind, formula, monkeypatch):
    table = simulated(kind, 3000).assign(rare=np.arange(3000) < 40)  # the pilot may hold none of these
    cold = fitted(table, formula)
    monkeypatch.setattr(solver, "PILOT_ROWS", 1000)
    warm = fitted(table, formula)
    assert warm.converged and warm.loglik == pytest.approx(cold.loglik, abs=1e-7)
    np.testing.assert_allclose(warm.effects(()), cold.effects(()), rtol=1e-6)


def test_outcomes_that_differ_by_rounding_act_as_ties():
    table = simulated("rounding twins", 2000)
    near, tied = fitted(table).effects(()), fitted(table.assign(y=table.y.round(6))).effects(())
    np.testing.assert_allclose(near, tied, rtol=1e-6)


@pytest.mark.parametrize("extreme", [1e2, -1e3, 1e4, 1e6])
@pytest.mark.parametrize("row", ["ordinary", "farthest"])
@wrong_model
def test_one_extreme_outcome_loses_no_accuracy(extreme, row):
    table = simulated(n=200, seed=3)
    table.loc[table.a.idxmax() if row == "farthest" else 0, "y"] = extreme
    fit, _ = assert_matches_twin(table, rtol=1e-5)
    assert "dominates the fit" in " ".join(repr(fit).split())
    assert np.isfinite(fit.effects().to_numpy()).all()


def test_one_extreme_covariate_loses_no_accuracy():
    table = simulated("bounded")
    table.loc[table.y.idxmax(), "a"] = 300
    assert_matches_twin(table)


def test_a_binary_outcome_is_logistic_regression():
    table = simulated("binary", 2000)
    fit, logit = fitted(table), smf.logit("y ~ (a + b) * d", table).fit(disp=0, tol=1e-12)
    assert fit.loglik == pytest.approx(logit.llf, abs=1e-8)
    np.testing.assert_allclose(fit.coef.untreated[1:], logit.params[["a", "b"]], rtol=1e-8)
    np.testing.assert_allclose(
        fit.coef.treated - fit.coef.untreated, logit.params[["d", "a:d", "b:d"]], rtol=1e-7
    )
    gains = logit.predict(table.assign(d=1)) - logit.predict(table.assign(d=0))
    np.testing.assert_allclose(fit.cate(table).estimate, gains, atol=1e-9)


@pytest.mark.parametrize(("scale", "shift"), [(1e-120, 0), (1e120, 0), (1000, 1e8), (-1, 0)])
def test_units_change_nothing_but_units(scale, shift):
    table = simulated("zero-spiked")
    fit = fitted(table)
    other = fitted(table.assign(y=scale * table.y + shift, a=1e-9 * table.a, b=3 * table.b + 1e5))
    assert other.loglik == pytest.approx(fit.loglik, abs=1e-7)
    q = (0.6, 0.9) if scale > 0 else ()
    np.testing.assert_allclose(other.effects(q).estimate / scale, fit.effects(q).estimate, rtol=1e-7)
    np.testing.assert_allclose(other.effects(q).se / abs(scale), fit.effects(q).se, rtol=1e-6)
    np.testing.assert_allclose(other.coef.loc["a"] * scale * 1e-9, fit.coef.loc["a"], rtol=1e-7)


def test_the_order_of_rows_and_the_names_of_arms_do_not_matter():
    table = simulated("count")
    swapped = fitted(table.sample(frac=1, random_state=0).assign(d=lambda t: 1 - t.d)).effects(())
    np.testing.assert_allclose(-swapped.estimate[["ATE", "ATC", "ATT"]], fitted(table).effects(()).estimate)


def test_few_outcomes_are_not_approximated():
    solution = fitted(simulated(n=3000).assign(y=lambda t: (2 * t.y).round()))._estimator.solution
    assert solution.theta.size > 16
    assert np.diff(solution.edges).max() <= 8
    assert solution.error < 1e-11


def test_the_rule_is_refined_when_it_must_be():
    loose, tight = (
        fitted(simulated(kind, 3000))._estimator.solution for kind in ("normal", "well predicted")
    )
    assert tight.edges.size > 3 * loose.edges.size
    assert max(loose.error, tight.error) < 1e-8


def test_a_rule_left_too_coarse_is_caught_by_the_final_test(monkeypatch):
    monkeypatch.setattr(solver, "PANEL_TOLERANCE", 1.0)
    with pytest.warns(il.ConvergenceWarning, match="did not converge"):
        assert not fitted(simulated(n=2000).assign(y=lambda t: t.y + 2 * t.a)).converged


def test_memory_is_linear():
    table = simulated(n=30_000)
    fitted(table[:300]).effects()
    tracemalloc.start()
    fitted(table).effects()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1500 * len(table)


@pytest.mark.parametrize("seed", range(12))
def test_tilting_agrees_with_direct_sums(seed):
    g = np.random.default_rng(seed)
    points = [g.normal, g.lognormal, g.standard_cauchy][seed % 3](size=600)
    log_masses, tilts = (
        g.normal(size=600) * 10 ** g.uniform(-1, 2),
        g.normal(size=700) * 10 ** g.uniform(-2, 2),
    )
    found, (log_total, mean, variance) = (
        tilt(points, log_masses, tilts),
        naive.tilted(points, log_masses, tilts),
    )
    np.testing.assert_allclose(found.log_total, log_total.astype(float), rtol=1e-12, atol=1e-9)
    np.testing.assert_allclose(found.mean, mean.astype(float), rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(found.variance, variance.astype(float), rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_a_gauss_rule_has_the_moments_of_its_outcomes(seed):
    g = np.random.default_rng(seed)
    values = np.unique(g.beta(*g.uniform(0.05, 3, 2), size=g.integers(9, 400)))
    counts = g.geometric(10 ** g.uniform(-4, 0, values.size)).astype(float)
    rule = discrete_gauss_rule(values, counts, np.array([0, values.size]))
    assert (rule.weights > 0).all() and (np.diff(rule.nodes) > 0).all()
    np.testing.assert_allclose(
        rule.weights @ np.vander(rule.nodes, 16), counts @ np.vander(values, 16), rtol=1e-9
    )


def test_the_threads_of_a_large_table_change_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    x, d = rng.normal(size=500), np.arange(500) % 2
    table = {"x": x, "d": d, "y": rng.normal(x + d)}
    alone = il.potential_outcomes("y ~ x", table, treatment="d").effects()
    for module in ("tilting", "newton", "solver"):
        monkeypatch.setattr(f"isolik.effects.model.{module}.ROWS_FOR_THREADS", 100)
    np.testing.assert_allclose(
        il.potential_outcomes("y ~ x", table, treatment="d").effects(), alone, atol=1e-8
    )
