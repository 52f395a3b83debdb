"""The shared frame in a real browser, with a toy explorer whose button would work for longer than a test waits."""

import isolik as il

from .notebook import expect

SETUP = """
import gc, time
import ipywidgets, numpy as np
from isolik.core.errors import InputError
from isolik.core.resampling import ResamplingOptions, resample
from isolik.widgets.frame.sliders import slider
from isolik.widgets.frame.explorer import Action, Explorer, View
from isolik.widgets.frame.picture import Panel

def view(settings):
    x = settings["x"]
    if x > 6:
        raise InputError("<b>x</b> costs between $1 and $6.")
    return View(panels=[Panel(lambda ax: ax.plot([0, x]))], code=f"x = {x}", verdict="Fine.")

def crawl(generator, count):
    time.sleep(0.05 * count)
    return np.zeros(count)

def toy():
    many = ResamplingOptions(99_999)
    action = Action("Resample", lambda settings: resample(crawl, many, stream_share=0.05, seconds_each=0.05))
    controls = {"x": slider("from $1 to $9 <i>", 1, 9, 5, step=1)}
    return Explorer("A toy", controls, view, actions={"slow": action})
"""
OPEN_WIDGETS = "len(ipywidgets.widgets.widget._instances)"


def test_a_mistake_is_a_message_and_text_stays_text(notebook):
    shown = notebook(SETUP, "explorer = toy(); explorer")
    assert shown.evaluate("__import__('isolik').__file__") == il.__file__  # the kernel tests this checkout
    shown.slide("from $1 to $9 <i>", 2)
    expect(shown.error).to_have_text("<b>x</b> costs between $1 and $6.")
    shown.slide("from $1", -1)
    expect(shown.code).to_have_text("x = 6")
    expect(shown.error).to_have_count(0)


def test_a_button_shows_a_bar_and_heeds_an_interrupt(notebook):
    shown = notebook(SETUP, "explorer = toy(); explorer")
    expect(shown.code).to_have_text("x = 5")
    shown.button("Resample").click()
    bar = shown.explorer.locator(".progress")
    expect(bar).to_be_visible()
    shown.interrupt()
    expect(shown.error).to_have_text("Interrupted.")
    expect(bar).to_have_count(0)
    shown.slide("from $1", 1)
    assert shown.evaluate("explorer.code") == "x = 6"


def test_running_a_cell_again_leaves_nothing_behind(notebook):
    shown = notebook(SETUP, "toy()", "other = toy()")
    expect(shown.code).to_have_text("x = 5")
    figures = "(gc.collect(), sum(type(each).__name__ == 'Figure' for each in gc.get_objects()))[1]"
    before = shown.evaluate(f"[{OPEN_WIDGETS}, {figures}]")
    for _ in range(2):
        shown.run()
        expect(shown.code).to_have_text("x = 5")
    assert shown.evaluate(f"[{OPEN_WIDGETS}, {figures}]") == before
    shown.slide("from $1", -1)
    expect(shown.code).to_have_text("x = 4")


SLOW_VIEW = """
import pathlib, time
from unittest.mock import patch
from isolik.core import compilation
from isolik.widgets.frame.sliders import slider
from isolik.widgets.frame.explorer import Explorer, View
from isolik.widgets.frame.picture import Panel

def slowly(value):
    def show_notice(text):
        withdraw = real_notice(text)
        while not pathlib.Path(folder, f"seen {value}").exists():
            time.sleep(0.05)
        return withdraw
    return show_notice

real_notice = compilation.show_notice

def view(settings):
    noticed = patch.multiple(compilation, SECONDS_WORTH_A_NOTICE=0, show_notice=slowly(settings["a"]))
    with compilation.compiling(), noticed:
        compilation.kernel(lambda x: x + 1)(1)
    return View(panels=[Panel(lambda ax: None, "empty", lambda ax: None)], code=f"a = {settings['a']}")
"""


def test_a_wait_for_the_compiler_is_explained_on_opening_and_under_a_slider(notebook, folder):
    shown = notebook(f"folder = {str(folder)!r}", SLOW_VIEW)
    shown.start('Explorer("Slow", {"a": slider("a", 0, 9, 0, step=1)}, view)')
    expect(shown.root.locator(".jp-OutputArea")).to_contain_text(["compiling for speed"])
    (folder / "seen 0").touch()
    expect(shown.code).to_have_text("a = 0")
    expect(shown.root).not_to_contain_text("compiling for speed")
    shown.control("a").locator(".noUi-handle").press("ArrowRight")
    expect(shown.explorer).to_contain_text("compiling for speed")
    (folder / "seen 1").touch()
    expect(shown.code).to_have_text("a = 1")
    expect(shown.explorer).not_to_contain_text("compiling for speed")
