"""The monotone explorer and the limit law's, in Chromium against a real kernel."""

import io
import re

import numpy as np
from PIL import Image

import isolik as il

from .notebook import expect

FORMULA = "tumour ~ increasing(age) + group"
MICE = (
    f"import isolik as il\ntumours = il.monotone_regression({FORMULA!r}, il.datasets.mice(), link='cloglog')"
)


def test_a_slider_changes_the_picture_and_the_pvalue_is_the_apis(notebook):
    shown = notebook(MICE, "explorer = tumours.explore(); explorer")
    pixels, pvalue = shown.pixels(), shown.fact("p-value").inner_text()
    start = shown.evaluate("explorer.settings")
    expect(shown.control("test").locator("option:checked")).to_have_text("a point on the curve")

    shown.slide("hypothesised probability", -3)
    shown.slide("age", 2)
    with shown.redrawing():
        shown.choose("group", "germ-free")

    at, probability = (
        {"age": start["at"]["age"] + 10, "group": "germ-free"},
        round(start["probability"] - 0.015, 3),
    )
    fit = il.monotone_regression(FORMULA, il.datasets.mice(), link="cloglog")
    test = fit.test_point(at, probability=probability)
    expect(shown.fact("p-value")).to_have_text(f"{test.pvalue:.4g}")
    expect(shown.verdict).to_have_text(test.verdict())
    assert shown.pixels() != pixels and f"{test.pvalue:.4g}" != pvalue
    assert shown.evaluate("explorer.test.pvalue") == test.pvalue
    assert shown.pvalue_of_the_code() == test.pvalue

    with shown.redrawing():
        shown.choose("test", "coefficient of group[T.germ-free]")
    expect(shown.fact("p-value")).to_have_text(f"{fit.test_coef({'group': 0}).pvalue:.4g}")
    shown.slide("coefficient of group", 2)
    expect(shown.fact("p-value")).to_have_text(f"{fit.test_coef({'group': 0.04}).pvalue:.4g}")


def test_the_median_the_band_and_the_tests_accuracy(notebook):
    shown = notebook(MICE, "explorer = tumours.explore(); explorer")
    for label, option in [("interval for", "the quantile"), ("shading", "simultaneous band")]:
        with shown.redrawing():
            shown.choose(label, option)
    shown.slide("sensitivity", -4)
    fit = il.monotone_regression(FORMULA, il.datasets.mice(), link="cloglog", sensitivity=0.98)
    expect(shown.code).to_contain_text("with_accuracy(sensitivity=0.98, specificity=1.0)")
    expect(shown.fact("95% interval")).to_have_text("{1:g} to {2:g}".format(*fit.quantile(0.5).iloc[0]))


def test_a_typed_value_is_taken_exactly_or_refused_aloud(notebook):
    rubella = (
        'fit = il.monotone_regression("positive ~ increasing(age)", il.datasets.rubella(), trials="total")'
    )
    shown = notebook("import isolik as il", rubella, "fit.explore()")
    shown.type("sensitivity", "0.987")
    shown.type("age", "12.25")
    expect(shown.code).to_contain_text("sensitivity=0.987,")
    expect(shown.verdict).to_contain_text("age = 12.25")
    shown.type("age", "twelve")
    expect(shown.error).to_contain_text("It is still 12.25")
    expect(shown.control("age").locator("input")).to_have_value("12.25")


LOOKS = """explorer => ({
    lefts: [...explorer.querySelectorAll("img")].map(image => Math.round(image.getBoundingClientRect().left)),
    width: explorer.querySelector("img").getBoundingClientRect().width,
    arrow: getComputedStyle(explorer.querySelector("select")).appearance,
})"""


def test_a_narrow_window_stacks_the_panels_and_a_dark_theme_darkens_them(notebook):
    shown = notebook(MICE, "tumours.explore()")
    size, theme = (
        shown.page.viewport_size,
        "theme => jupyterapp.commands.execute('apputils:change-theme', {theme})",
    )
    assert len(set(shown.explorer.evaluate(LOOKS)["lefts"])) == 2
    try:
        shown.page.set_viewport_size({"width": 420, "height": 2400})
        shown.page.evaluate(theme, "JupyterLab Dark")
        expect(shown.page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
        expect(shown.page.locator("#jupyterlab-splash")).to_have_count(0)
        looks = shown.explorer.evaluate(LOOKS)
        assert len(set(looks["lefts"])) == 1 and looks["width"] > 250 and looks["arrow"] == "auto"
        assert np.median(Image.open(io.BytesIO(shown.pixels())).convert("L")) < 60
    finally:
        shown.page.set_viewport_size(size)
        shown.page.evaluate(theme, "JupyterLab Light")
        expect(shown.page.locator("body")).to_have_attribute("data-jp-theme-light", "true")
        expect(shown.page.locator("#jupyterlab-splash")).to_have_count(0)


# An image has no height of its own, so in a frame without a picture its box would collapse.
WATCH_FRAMES = """image => {
    window.boxes = new Set();
    const look = () => {
        const box = image.getBoundingClientRect();
        boxes.add([box.x, box.y, box.width, box.height].join());
        window.watching = requestAnimationFrame(look);
    };
    look();
}"""


def test_a_drag_ends_on_its_last_value_and_the_picture_never_blinks_or_shifts(notebook):
    shown = notebook(MICE, "explorer = tumours.explore(); explorer")
    shown.pixels()
    shown.pictures.evaluate(WATCH_FRAMES)
    control = shown.control("hypothesised probability")
    handle, mouse = control.locator(".noUi-handle").bounding_box(), shown.page.mouse
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    mouse.move(x, y)
    mouse.down()
    with shown.redrawing():  # before the handle is let go
        mouse.move(x - 50, y, steps=25)
    mouse.up()
    shown.settle()
    expect(shown.code).to_contain_text(f"probability={float(control.locator('input').input_value())})")
    boxes = shown.page.evaluate("() => { cancelAnimationFrame(watching); return [...boxes] }")
    assert len(boxes) == 1


CUT_OFF = """explorer => {
    explorer.parentElement.style.width = "900px";
    const edge = explorer.getBoundingClientRect().right;
    return [explorer, ...explorer.querySelectorAll("[class^=isolik-], .widget-readout, select, img")]
        .filter(part => part.offsetParent)
        .filter(part => part.scrollWidth > part.clientWidth + 1 || part.getBoundingClientRect().right > edge + 1)
        .map(part => part.outerHTML.slice(0, 200));
}"""
LONG_NAMES = """
import isolik as il, pandas as pd
day, group = "the day of death, costing from $5 to $10 <i>each</i>", "W" * 60
mice = il.datasets.mice().rename(columns={"group": group})
mice[day] = pd.Timestamp("2020-01-01") + pd.to_timedelta(mice["age"], unit="h")
il.monotone_regression(f"tumour ~ increasing({il.quote(day)}) + {group}", mice).explore()
"""


def test_long_and_awkward_labels_fit_a_900_pixel_column(notebook):
    shown = notebook(LONG_NAMES)
    shown.slide("the day of death, costing from $5 to $10 <i>each</i>", 1)
    expect(shown.verdict).to_contain_text("from $5 to $10 <i>each</i> = 2020-")
    assert shown.explorer.evaluate(CUT_OFF) == []


def test_the_limit_law_fills_in(notebook):
    shown = notebook("import isolik as il", "il.explore_limit_law(rng=1)")
    pixels = shown.pixels()
    shown.click("100 more")
    expect(shown.verdict).to_contain_text("of 101 paths")
    assert shown.pixels() != pixels
    shown.explorer.locator(".widget-play button:has(.fa-play)").click()
    expect(shown.verdict).to_contain_text(re.compile(r"of (?!101 )[\d,]+ paths"))
