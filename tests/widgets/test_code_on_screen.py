"""For any state of any explorer, its code gives the numbers on screen and changes none of the user's names."""

import ast
import re
from numbers import Real

import numpy as np
import pandas as pd
import pytest

import isolik as il
from isolik.core.results import format_number
from isolik.widgets.frame.sliders import Slider

from .screen import people, text_on

pytestmark = pytest.mark.filterwarnings("ignore::isolik.IsolikWarning")
CLUSTERED = 'design=il.SurveyDesign(clusters="cluster")'
FITS = {
    "covariates": 'il.monotone_regression("y ~ increasing(z) + x + sex", table)',
    "groups": 'il.monotone_regression("y ~ increasing(z) + x", table, by="site", subset={"offer": True})',
    "design": f'il.monotone_regression("y ~ increasing(z) + x", table, by="sex", {CLUSTERED})',
    "counted accuracy": 'il.monotone_regression("y ~ increasing(z) + x", table, sensitivity=(95, 100))',
    "refit": 'il.monotone_regression("y ~ increasing(z)", table[::2]).with_accuracy(specificity=0.97)',
    "rates": 'il.monotone_regression("k ~ increasing(z) + x", table, family="poisson", exposure="later", by="sex")',
    "visits": 'il.interval_censored_regression("interval(z, later) ~ x + offer", table, by="sex")',
    "entry": 'il.interval_censored_regression("survival(later, y) ~ x", table, entry="z", given=3, by="sex")',
    "classifier": 'il.reliability("y", "z", data=table)',
    "compliers": 'il.complier_distributions(table, outcome="pay", treatment="took", instrument="offer", knots=20)',
    "outcomes": 'il.potential_outcomes("pay ~ x + sex", table, treatment="offer", blocks="site")',
    "panel": f'il.survey_panel(table.assign(z=table.z.mask(table.index < 9)), first="z", second="later", {CLUSTERED})',
}


def values_of(code, scope):
    """Run `code`, and return the value of each line that shows one."""
    values = []
    for line in ast.parse(code).body:
        if isinstance(line, ast.Expr):
            values.append(eval(ast.unparse(line), scope | {"print": lambda value: value}))
        else:
            exec(ast.unparse(line), scope)
    return values


def numbers_in(value):
    if isinstance(value, il.HypothesisTest):
        return [value.statistic, value.pvalue, getattr(value, "binding_line", 0)]
    table = getattr(value, "intervals", value)
    return table.to_numpy().ravel().tolist() if isinstance(table, pd.DataFrame) else []


def move_a_control(explorer, rng):
    """Use one of the controls on screen, as the mouse would."""
    boxes = [box for box in explorer._dashboard.row.children if box.layout.display != "none"]
    control = getattr(box := boxes[rng.integers(len(boxes))], "children", [box])[-1]
    if isinstance(control, Slider):
        places = rng.integers(len(control.stops), size=2).tolist()
        control.track.value = tuple(sorted(places)) if control._is_pair else places[0]
    elif hasattr(control, "options"):
        control.index = int(rng.integers(len(control.options)))


def assert_the_code_gives_the_screen(explorer, user):
    before = dict(user)
    values = values_of(explorer.code, scope := dict(user))
    assert all(scope[name] is value for name, value in before.items())
    given = {format_number(float(n)) for value in values for n in numbers_in(value) if isinstance(n, Real)}
    facts = dict(explorer._report.shown.facts)
    facts.pop("calibration", None)
    words = re.sub(
        r"[\d.]+% interval|\d+ more pieces|below 1e-300", "", " ".join(map(format_number, facts.values()))
    )
    for number in re.findall(r"-?(?:\d[\d.,]*(?:e[-+]\d+)?|inf)", words):
        assert format_number(float(number.replace(",", ""))) in given, (facts, explorer.code)
    assert explorer.code in text_on(explorer) and (explorer.test is None or "p-value" in facts)


@pytest.mark.parametrize("name", FITS)
def test_the_code_gives_the_screen_in_any_state(shell, name):
    user = {"table": people(), "fit": "another model", "explored_fit": 1, "pd": "Parkinson's disease"}
    shell.user_ns.update(user)
    explorer, rng = (
        shell.run_cell(f"shown = {FITS[name]}.explore(); shown", silent=True).result,
        np.random.default_rng(0),
    )
    explorer, checked = shell.user_ns["shown"], 0
    hypotheses = explorer._dashboard.controls.get("hypothesis")
    for place in range(len(hypotheses.options) if hypotheses else 3):
        if hypotheses:
            hypotheses.index = place
        for _ in range(3):
            move_a_control(explorer, rng)
            if explorer.error is None:
                waiting = explorer.test is None and explorer.settings.get("hypothesis") != "shift"
                assert_the_code_gives_the_screen(explorer.press("simulate") if waiting else explorer, user)
                checked += 1
    assert checked >= 6


def explorer_of(shell, code):
    shell.run_cell(f"explorer = {code}").raise_error()
    return shell.user_ns["explorer"]


def test_a_fit_with_no_name_is_made_again_from_its_table_or_file(shell):
    explorer = explorer_of(
        shell, 'il.monotone_regression("tumour ~ increasing(age)", mice).with_link("probit").explore()'
    )
    assert (
        'explored_fit = il.monotone_regression("tumour ~ increasing(age)", mice).with_link("probit")\n'
        in explorer.code
    )
    shell.run_cell('mice.to_csv("mice.csv"); columns = {name: mice[name].to_numpy() for name in mice}')
    for data in ('"mice.csv"', "columns"):
        call = f'il.monotone_regression("tumour ~ increasing(age)", {data})'
        assert f"explored_fit = {call}\n" in explorer_of(shell, f"{call}.explore()").code


def test_the_code_on_screen_follows_the_users_names(shell):
    shell.run_cell('fit = il.monotone_regression("tumour ~ increasing(age)", mice)')
    explorer = explorer_of(shell, "fit.explore()")
    for cell, words in [
        ("first = fit; fit = fit.with_link('probit')", "first.test_point("),
        ("del first", 'explored_fit = il.monotone_regression("tumour ~ increasing(age)", mice)'),
        ("mice = mice.head(99); il = 3", "import isolik as il_2\nexplored_fit = il_2.explored("),
    ]:
        shell.run_cell(cell).raise_error()
        assert words in text_on(explorer)
        assert values_of(explorer.code, dict(shell.user_ns))[-1].pvalue == explorer.test.pvalue


def test_a_key_fetches_no_other_fit():
    with pytest.raises(il.InputError, match="No open explorer"):
        il.explored("00000000")
    panels = [
        il.survey_panel(people().assign(z=people()["z"] * k), first="z", second="later") for k in (1, 2)
    ]
    assert repr(panels[0]) == repr(panels[1])
    assert [il.explored(each.explore().code.split('"')[1]) for each in panels] == panels
