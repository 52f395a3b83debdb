import base64
import gc
import io
import warnings
import weakref

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from isolik.core.errors import ExtrapolationWarning, InputError, warn
from isolik.core.plotting import literal
from isolik.core.results import HypothesisTest
from isolik.widgets.frame.controls import level_menu, menu
from isolik.widgets.frame.explorer import Action, Explorer, View
from isolik.widgets.frame.picture import Panel, Picture
from isolik.widgets.frame.sliders import Slider, slider

from .screen import open_widgets, text_on


def view(settings):
    x = settings["x"]
    if x == 7:
        raise InputError("Seven is <b>unlucky</b>.")
    if x == 8:
        warn("Eight is far out.", ExtrapolationWarning)
    if x == 9:
        raise ZeroDivisionError("a fault")
    test = HypothesisTest(
        statistic=x, pvalue=settings["slow"] or 1 / x**2, hypothesis="$a <i> $b", calibration="made up"
    )
    panel = Panel(lambda ax: ax.set_xlim(0, 10), "fixed", lambda ax: ax.axvline(x))
    hidden = ["at"] if x == 2 else []
    return View(panels=[panel], test=test, level=settings["level"], code=f"x = {x}", hidden=hidden)


def toy(work=lambda settings: 0.123):
    controls = {
        "x": slider("x", 1, 10, 5, step=1),
        "level": level_menu(),
        "at": {
            "x": menu("a column called x", ["u", "v"]),
            "span": Slider("span", [0, 0.1, 0.3, 1], (0.1, 0.3), pair=True),
        },
    }
    return Explorer("Toy", controls, view, actions={"slow": Action("Go", work, ["x"])}, row_height=100)


def test_the_test_picture_and_code_follow_the_controls():
    explorer = toy()
    before = explorer.png
    assert "the data reject" in text_on(explorer)
    explorer.set(x=4, at={"x": "v"})
    assert explorer.settings == {"x": 4, "level": 0.95, "at": {"x": "v", "span": (0.1, 0.3)}}
    assert (explorer.test.pvalue, explorer.code) == (1 / 16, "x = 4")
    assert "do not reject" in text_on(explorer) and explorer.png != before
    assert "the data reject" in text_on(explorer.set(level=0.9))
    assert explorer.set(x=5).png == before


def test_a_mistake_replaces_the_result_until_it_is_mended():
    explorer = toy()
    sound = explorer.png
    explorer.set(x=7)
    assert explorer.error == "Seven is <b>unlucky</b>." and explorer.error in text_on(explorer)
    assert (explorer.test, explorer.code) == (None, "") and explorer.png != sound
    assert "p-value" not in text_on(explorer)
    assert explorer.set(x=5).error is None and explorer.png == sound


def test_a_warning_is_a_note_every_time():
    explorer = toy()
    for _ in range(2):
        assert "Eight is far out." in text_on(explorer.set(x=8))
        assert "Eight" not in text_on(explorer.set(x=5))


def test_a_fault_is_shown_and_raised():
    explorer = toy()
    with pytest.raises(ZeroDivisionError):
        explorer.set(x=9)
    assert "ZeroDivisionError: a fault" in text_on(explorer)


def test_an_action_counts_only_for_the_settings_it_ran_with():
    explorer = toy().press("slow")
    assert explorer.set(level=0.9).test.pvalue == 0.123
    assert explorer.set(x=4).test.pvalue == 1 / 16
    assert explorer.set(x=5).test.pvalue == 0.123


def test_an_interrupted_action_keeps_the_view():
    def interrupted(settings):
        raise KeyboardInterrupt

    explorer = toy(interrupted).press("slow")
    assert explorer.error == "Interrupted." and explorer.test.pvalue == 1 / 25
    assert "p-value" in text_on(explorer)


def test_hidden_controls_leave_the_screen():
    explorer = toy()
    assert "a column called x" not in text_on(explorer.set(x=2))
    assert "a column called x" in text_on(explorer.set(x=3))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"levl": 0.9}, "Did you mean 'level'"),
        ({"x": 11}, "between 1 and 10"),
        ({"x": np.nan}, "must be like"),
        ({"x": "five"}, "must be like"),
        ({"x": [1, 2]}, "must be like"),
        ({"level": 95}, "Choose from 0.5, 0.8"),
        ({"level": np.array([0.9, 0.95])}, "Choose from 0.5, 0.8"),
        ({"at": "u"}, "must be a dict"),
        ({"at": {"span": (0.5, 2)}}, "between 0 and 1"),
    ],
)
def test_set_refuses_what_the_controls_cannot_show(settings, message):
    with pytest.raises(InputError, match=message):
        toy().set(**settings)


def test_a_static_view_has_the_picture_and_the_words():
    explorer = toy()
    bundle = explorer._repr_mimebundle_()
    assert base64.b64decode(bundle["image/png"]) == explorer.png
    assert "p-value 0.04" in bundle["text/plain"]
    assert "application/vnd.jupyter.widget-view+json" in bundle


def test_closing_lets_go_of_everything():
    before = open_widgets()
    explorer = toy().press("slow")
    explorer.close()
    with pytest.raises(InputError, match="closed"):
        explorer.set(x=3)
    assert open_widgets() <= before
    gone = weakref.ref(explorer)
    del explorer
    gc.collect()
    assert gone() is None


def test_the_users_settings_neither_change_nor_matter():
    usual = toy().png
    with matplotlib.rc_context({"font.size": 30, "axes.facecolor": "black", "text.usetex": True}):
        before = dict(matplotlib.rcParams.copy()), list(warnings.filters)
        assert toy().set(x=8).set(x=5).png == usual
        assert (dict(matplotlib.rcParams.copy()), warnings.filters) == before
    assert plt.get_fignums() == []


@pytest.mark.parametrize("name", ["a very long name, from $5 to $10 " * 6, "W" * 200])
def test_long_labels_stay_within_the_picture(name):
    panel = Panel(lambda ax: ax.set(xlabel=literal(name), ylabel=literal(name)))
    (picture := Picture(240)).draw([panel, panel])
    pixels = np.asarray(Image.open(io.BytesIO(picture.whole())).convert("L"))
    for edge in (pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1], pixels[:, pixels.shape[1] // 2]):
        assert edge.min() == 255
