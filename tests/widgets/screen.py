"""What a person would find on the screen, read from the widgets without a browser."""

import html
import re

import ipywidgets
import pandas as pd

import isolik as il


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
    scope = {"il": il, "pd": pd, **variables}
    exec("\n".join(statements), scope)
    return eval(last, scope)
