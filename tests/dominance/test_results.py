"""Results, plots and the explorer, without a browser."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import isolik as il
from isolik.widgets.magic.chooser import Chooser
from tests.widgets.screen import run_code

from .surveys import households, panel_of

NAMES = {"first": "<b>$1 `é`", "second": '_in $ or "US$^"'}
CLAIM = {"dominant": "second", "lines": (1.5, 2.5)}
ARCSINES = [il.PropensityBounds.arcsine(0.5, shape, (0.2, 0.4), support=(0, 100)) for shape in (0.3, 0.6)]


@pytest.fixture(scope="module")
def panel():
    return panel_of(households(1, size=400).rename(columns=NAMES), **NAMES, support=(0, 100))


@pytest.mark.parametrize(
    "ask",
    [
        lambda panel: panel,
        lambda panel: panel.bounds(lines=2),
        lambda panel: panel.test(**CLAIM),
        lambda panel: panel.test(**CLAIM, order=2, assumption=ARCSINES[0], calibration="one_sided_t"),
        lambda panel: panel.sensitivity(**CLAIM),
        lambda panel: panel.sensitivity(**CLAIM, assumptions=ARCSINES),
        lambda panel: panel.sensitivity(**CLAIM, assumptions=[il.MCAR(), ARCSINES[0]]),
        lambda panel: panel.breakdown(**CLAIM),
    ],
)
def test_results_pickle_plot_and_keep_names_as_text(panel, ask):
    result = ask(panel)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result) and NAMES["first"] in repr(result)
    assert "<b>" not in result._repr_html_()
    ax = result.plot()
    ax.figure.canvas.draw()
    assert ax.has_data()


def test_the_summary_says_what_to_doubt(panel):
    failed = panel.test(**CLAIM)
    assert isinstance(failed, il.HypothesisTest) and "do not show" in failed.verdict()
    assert "Failing to reject shows nothing" in repr(failed) and "6 degrees of freedom" in repr(failed)
    assert "the poor respond at least as often" in " ".join(panel.test(**CLAIM, assumption=ARCSINES[0]).notes)


def test_assumptions_print_as_the_code_that_makes_them():
    for assumption in (il.WorstCase(), il.NearMCAR(0.1, 0, 0.05), il.NearMCAR(0, 0, 0, 1), *ARCSINES):
        assert eval(f"il.{assumption!r}") == assumption


def test_threads_give_the_same_numbers(panel):
    grid = il.NearMCAR.grid(*[np.linspace(0, 0.3, 7)] * 3)
    alone = panel.sensitivity(**CLAIM, assumptions=grid, n_jobs=1).table
    with ThreadPoolExecutor(2) as pool:
        tables = pool.map(lambda _: panel.sensitivity(**CLAIM, assumptions=grid, n_jobs=2).table, range(2))
    assert all(table.equals(alone) for table in tables)


def test_the_map_takes_the_axes_it_is_given(panel):
    surface = panel.sensitivity(**CLAIM)
    assert surface.plot(y="first_unit").get_ylabel() == "first_unit"
    with pytest.raises(il.InputError, match="x must be one of"):
        surface.plot(x="gamma")


@pytest.mark.parametrize(
    "settings",
    [
        {"second_wave": 0.1},
        {"assumption": "U-shaped"},
        {"assumption": "worst case", "dominant": "first", "order": 3},
    ],
)
def test_the_explorers_code_reproduces_its_test(panel, settings):
    explorer = panel.explore().set(**settings)
    assert explorer.error is None
    assert run_code(explorer.code, panel=panel).table.equals(explorer.test.table)


def test_a_slow_map_waits_for_its_button():
    explorer = panel_of(households(2, missing=(0.2, 0, 0))).explore().set(order=2)
    before = explorer.png
    assert explorer.press("map").error is None and explorer.png != before


@pytest.mark.parametrize(
    "survey",
    [
        lambda: panel_of(households(2, missing=(0, 0, 0))),
        lambda: panel_of(households(2).clip(upper=3), support=(0, 3)),
        lambda: il.survey_samples(households(2), households(3), income="first"),
        lambda: il.survey_groups(households(2), income="first", by="stratum", groups=(1, 0)),
    ],
)
def test_the_explorer_opens_on_other_surveys(survey):
    assert survey().explore().error is None


def test_the_menus_open_the_explorer():
    data = il.datasets.income_panel()
    chooser = (
        Chooser(data, family="dominance")
        .set(first="income_w1", second="income_w4", support="0, 1e6")
        .explore()
    )
    *setup, last = chooser.code.splitlines()
    names = {"il": il, "data": data}
    exec("\n".join(setup), names)
    assert eval(last, names).pvalue == chooser.test.pvalue < 0.05


def test_a_grid_of_arcsine_bounds_stands_for_every_pair_of_shapes_with_the_same_inner_ends(panel):
    grid = il.PropensityBounds.grid([0.2, 0.4], 0.6, [0.3, 0.7], support=(0, 100))
    table = panel.sensitivity(**CLAIM, assumptions=grid).table.set_index(["first_unit", "second_wave"])
    assert table.index.tolist() == [(0.2, 0.3), (0.2, 0.7), (0.4, 0.3), (0.4, 0.7)]
    pairs = il.PropensityBounds.arcsine((0.4, 0.9), (0.1, 0.6), (0.1, 0.3), (0.3, 0.8), support=(0, 100))
    assert (
        0
        < table.loc[(0.4, 0.3), "statistic"]
        == pytest.approx(panel.test(**CLAIM, assumption=pairs).statistic)
    )
    with pytest.raises(il.LimitError, match="coarser grid"):
        il.PropensityBounds.grid(*[np.linspace(0.1, 0.9, 100)] * 3, support=(0, 100))
