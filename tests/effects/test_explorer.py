import numpy as np
import pytest

import isolik as il
from isolik.widgets.magic.chooser import Chooser
from tests.effects.tables import fitted, simulated


def test_the_plot_draws_the_cdfs():
    fit, at = fitted(simulated("zero-spiked")), {"a": 1, "b": 0}
    for line in fit.plot(at=at).lines:
        np.testing.assert_allclose(line.get_ydata(), fit.cdf(line.get_xdata(), at)[line.get_label()])


def test_the_code_on_screen_runs_with_awkward_names():
    outcome, covariate = "pay $^$ <b>", "Bob's `group`"
    table = simulated().rename(columns={"y": outcome})
    table[covariate], table["d"] = np.where(table.b > 0, "$1", "$2 <i>"), np.where(table.d, "drug", "none")
    chooser = Chooser(table, family="effects")
    chooser.set(outcome=outcome, treatment="d", treated="drug", covariates=["a", covariate]).explore()
    explorer = chooser.explorer.set(conditional=True, at={covariate: "$2 <i>"}, beside="overlap", level=0.9)
    assert explorer.error is None
    scope = {"il": il, "data": table}
    exec(explorer.code, scope)
    assert scope["explored_fit"].test().pvalue == explorer.test.pvalue
    assert "fit.plot_overlap()" in explorer.code and "fit.cate(" in explorer.code


def test_a_model_without_covariates_has_no_covariate_controls():
    fit = fitted(simulated("binary"), "y ~ 1")
    explorer = fit.explore().press("check")
    assert explorer.error is None and "at" not in explorer.settings
    with pytest.raises(il.InputError, match="no covariates"):
        fit.plot_overlap()
