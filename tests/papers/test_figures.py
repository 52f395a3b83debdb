"""Two fits share a figure and a legend, in the user's own style."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex

import isolik as il

from .fits import TABLE, censored, compliers, monotone, outcomes, panel

PLOTS = {
    "monotone": lambda table: monotone(table=table).plot,
    "groups": lambda table: monotone(table=table, by="sex").plot,
    "measurement": lambda table: monotone("pay ~ increasing(z)", table, family="gaussian").plot,
    "censored": lambda table: censored(table=table).plot,
    "classifier": lambda table: il.reliability(table["y"], table["z"] / 10).plot,
    "compliers": lambda table: compliers(table).plot,
    "outcomes": lambda table: outcomes(table=table).plot,
    "quantiles": lambda table: outcomes(table=table).plot_quantiles,
    "panel": lambda table: panel(table).plot,
}
HALVES = TABLE[::2], TABLE[1::2].assign(pay=TABLE["pay"] + 30)


def entries(ax):
    legend = ax.get_legend()
    return [
        (text.get_text(), handle)
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True)
    ]


def colours_of(ax, label):
    return {to_hex(handle.get_color()) for text, handle in entries(ax) if text.startswith(label)}


@pytest.mark.parametrize("name", PLOTS)
def test_two_fits_share_one_legend_and_stay_in_view(name):
    first, second = (PLOTS[name](half) for half in HALVES)
    ax = first(label="before")
    view = np.array([ax.get_xlim(), ax.get_ylim()])
    assert second(ax, label="$after$") is ax
    texts = [text for text, _ in entries(ax)]
    assert len(set(texts)) == len(texts) and len(ax.figure.legends) == 0
    assert colours_of(ax, "before") and colours_of(ax, r"\$after").isdisjoint(colours_of(ax, "before"))
    assert ((np.array([ax.get_xlim(), ax.get_ylim()]) - view) * [-1, 1] > -1e-9).all()


@pytest.mark.parametrize("name", PLOTS)
def test_one_colour_leaves_the_curves_different_dashes(name):
    ax = (plot := PLOTS[name](TABLE))(label="mine", color="purple")
    dashes = [handle.get_linestyle() for text, handle in entries(ax) if text.startswith("mine")]
    assert colours_of(ax, "mine") == {"#800080"} and len(set(dashes)) == len(dashes)
    with pytest.raises(il.InputError, match="color must be one colour"):
        plot(color="blu")


@pytest.mark.parametrize("name", PLOTS)
def test_the_users_style_is_respected(name):
    with plt.style.context(
        ["dark_background", {"figure.figsize": (3, 2), "axes.prop_cycle": plt.cycler(color="ymc")}]
    ):
        ax = PLOTS[name](TABLE)(label="mine")
    assert colours_of(ax, "mine") <= set(map(to_hex, "ymc")) and tuple(ax.figure.get_size_inches()) == (3, 2)
    assert ax.spines["top"].get_visible() and all(to_hex(line.get_color()) != "#333333" for line in ax.lines)
