"""The complier explorer in a real browser, opened from the menus of %isolik."""

from isolik.widgets.magic.chooser import FAMILIES

from .notebook import expect

TRIAL = """
import numpy as np, pandas as pd, isolik as il
rng = np.random.default_rng(3)
z, kind = rng.integers(2, size=400), rng.choice(3, size=400, p=[0.5, 0.25, 0.25])
d = np.where(kind == 0, z, kind - 1)
trial = pd.DataFrame({"score": rng.normal(d), "attended": d, "invited": z})
fit = il.complier_distributions(trial, outcome="score", treatment="attended", instrument="invited")
"""


def test_from_the_menus_to_a_bootstrap(notebook):
    shown = notebook("%load_ext isolik", TRIAL, "%isolik trial")
    shown.choose("your question", FAMILIES["compliers"])
    for question, column in {"outcome": "score", "treatment": "attended", "instrument": "invited"}.items():
        shown.choose(question, column)
    shown.click("Open the explorer")
    expect(shown.verdict).to_contain_text("data reject")

    before = shown.pixels()
    shown.slide("constant effect", 3)
    assert shown.pixels() != before
    with shown.redrawing():
        shown.click("Bootstrap the test")
    expect(shown.fact("calibration")).to_have_text("bootstrap")
    call = shown.code.inner_text().splitlines()[-1]
    assert "shift=0," not in call
    expect(shown.fact("p-value")).to_have_text(f"{shown.pvalue_of_the_code():.4g}")

    with shown.redrawing():
        shown.click("Bootstrap the set")
    expect(shown.fact("95% set of constant effects (bootstrap)")).to_contain_text(" to ")
