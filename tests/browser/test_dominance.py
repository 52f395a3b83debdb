"""The dominance explorer in a real browser."""

from isolik.widgets.magic.chooser import FAMILIES

from .notebook import expect

SETUP = """
import isolik as il
households = il.datasets.income_panel()
panel = il.survey_panel(households, first="income_w1", second="income_w4", weights="weight", clusters="cluster")
"""


def assert_code_gives_the_pvalue(shown):
    pvalue = shown.pvalue_of_the_code()
    expect(shown.fact("p-value")).to_have_text(f"{pvalue:.4g}")


def test_the_controls_move_the_claim_and_the_assumption(notebook):
    shown = notebook(SETUP, "explorer = panel.explore(); explorer")
    expect(shown.verdict).to_contain_text("the data show that income_w4 has less poverty")
    before = shown.pixels()
    shown.slide("missed one wave", 2)
    shown.slide("poverty lines", 1, handle=1)
    expect(shown.code).to_contain_text("il.NearMCAR(0, 0, 0.01)")
    assert shown.pixels() != before
    assert_code_gives_the_pvalue(shown)

    with shown.redrawing():
        shown.choose("assumption", "worst case")
    expect(shown.verdict).to_contain_text("do not show")
    with shown.redrawing():
        shown.choose("less poverty in", "income_w1 (first)")
    with shown.redrawing():
        shown.choose("order", "2: poverty gap")
    with shown.redrawing():
        shown.click("Map the assumptions")
    expect(shown.code).to_contain_text("order=2")
    expect(shown.error).to_have_count(0)


def test_the_magic_reaches_it(notebook):
    shown = notebook(SETUP, "%load_ext isolik", "%isolik households")
    shown.choose("your question", FAMILIES["dominance"])
    shown.choose("income in the first wave", "income_w1")
    shown.choose("income in the second wave", "income_w4")
    shown.choose("sampling weights", "weight")
    shown.choose("clusters", "cluster")
    shown.click("Open the explorer")
    expect(shown.code).to_contain_text("explored_fit = il.survey_panel(households")
    assert_code_gives_the_pvalue(shown)
