import numpy as np
import pandas as pd
import pytest

import isolik as il
from isolik.widgets.explorers import compliers
from isolik.widgets.magic.chooser import Chooser

from .trials import fit, trial


def run(code, **names):
    *before, last = code.splitlines()
    names["il"] = il
    exec("\n".join(before), names)
    return eval(last, names)


def test_the_screen_follows_the_controls_and_its_code_reproduces_it():
    model = fit(trial(0, 200, effect=1))
    explorer = model.explore()
    assert explorer.settings["shift"] == 0
    first = explorer.png
    assert explorer.set(shift=1, method="simple").png != first
    assert explorer.test.pvalue == model.test("simple", calibration="asymptotic", shift=1).pvalue
    explorer.press("bootstrap").press("set")
    assert explorer.test.calibration == "bootstrap" and "95% set of constant effects (bootstrap)" in repr(
        explorer
    )
    assert run(explorer.code, fit=model).pvalue == explorer.test.pvalue
    assert explorer.set(shift=0.5).test.null_distribution is None
    assert "95% set of constant effects (bootstrap)" in repr(explorer)


def test_an_unbounded_set_is_shown_as_such():
    words = repr(fit(trial(1, 200, (0.02, 0.49, 0.49), spread=0)).explore())
    assert "-inf to" in words and "unbounded" in words


@pytest.mark.parametrize("y", [[0, 1, 0, 1], [0, 0, 1, 1], [1e-9, 2e-9, 3e-9, 5e-9]])
def test_tiny_and_tied_tables_open(y):
    explorer = fit({"y": y, "d": [0, 0, 1, 1], "z": [0, 0, 1, 1]}).explore()
    assert explorer.error is None and "tied" in repr(explorer)


def test_a_large_table_leaves_the_set_to_its_button(monkeypatch):
    monkeypatch.setattr(compliers, "QUICK_KNOTS", 50)
    explorer = fit(trial(0, 100, (0.8, 0.1, 0.1))).explore()
    assert "shift_set" not in explorer.code
    assert "shift_set" in explorer.press("set").code


def test_the_menus_ask_for_labels():
    data = trial(0)
    table = pd.DataFrame({"pay in $": data["y"], "it's `d`": np.where(data["d"], "a", "b"), "z": data["z"]})
    chooser = Chooser(table, family="compliers").set(outcome="pay in $", treatment="it's `d`", instrument="z")
    explorer = chooser.set(treated="a").explore()
    assert explorer.fit.loglik == fit(data).loglik
    assert run(explorer.code, data=table).pvalue == explorer.test.pvalue
