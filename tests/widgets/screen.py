"""What a person would find on the screen, read from the widgets without a browser."""

import html
import re

import ipywidgets
import numpy as np
import pandas as pd


def text_on(widget):
    if widget.layout.display == "none":
        return ""
    if isinstance(widget, ipywidgets.HTML):
        return html.unescape(re.sub(r"<[^>]*>", "", widget.value))
    return "\n".join(text_on(child) for child in getattr(widget, "children", ()))


def open_widgets():
    in_version_8 = getattr(ipywidgets.widgets.widget, "_instances", None)
    return set(ipywidgets.Widget.widgets if in_version_8 is None else in_version_8)


def run_code(code, **variables):
    """The value of the last line of `code`, as if it were pasted into a cell."""
    *statements, last = code.splitlines()
    scope = dict(variables)
    exec("\n".join(statements), scope)
    return eval(last, scope)


def people(rows=300):
    """A table with columns for every family."""
    rng = np.random.default_rng(1)
    z, x, offer = rng.uniform(1, 9, rows), rng.normal(size=rows), rng.random(rows) < 0.5
    took, later = offer & (rng.random(rows) < 0.8), z + rng.exponential(3, rows)
    return pd.DataFrame(
        {
            "y": rng.logistic(size=rows) < z / 2 - 2.5 + x / 2,
            "k": rng.poisson(z * later / 10),
            "pay": rng.normal(took + x + z / 3),
            "z": z,
            "later": later,
            "x": x,
            "offer": offer,
            "took": took,
            "sex": rng.choice(["female", "male"], rows),
            "site": np.arange(rows) % 4,
            "cluster": np.arange(rows) % 40,
        }
    ).round(4)
