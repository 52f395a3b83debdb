import datetime

import numpy as np
import pandas as pd
import pytest

from isolik.widgets.frame.calls import source
from isolik.widgets.frame.controls import category_slider, column_control
from isolik.widgets.frame.sliders import COMPLEMENTS, Slider, slider

from .screen import run_code


def stops_of(control):
    return control.stops if isinstance(control, Slider) else [value for _, value in control.options]


@pytest.mark.parametrize("seed", range(40))
def test_a_slider_has_enough_stops_and_stays_in_range(seed):
    rng = np.random.default_rng(seed)
    width = 10 ** rng.uniform(-12, 14)
    low = width * rng.choice([0, -0.4, 30, -1e4])
    control = slider("x", low, low + width, low + width / 3)
    stops = stops_of(control)
    assert 95 <= len(stops) <= 255
    assert low - 1e-9 * width <= stops[0] and stops[-1] <= low + width * (1 + 1e-9)
    assert abs(control.value - low - width / 3) <= width / 100


COLUMNS = {
    "constant": [3.5] * 4,
    "whole": np.arange(40),
    "close": 1 + 1e-9 * np.arange(5),
    "gaps": [1.0, np.nan, 2.0],
    "flags": [True, False, False],
    "labels": ["b", "<a>", "b"],
    "mixed": ["a", 1, 1],
    "unused level": pd.Categorical(["low", "high"], categories=["none", "low", "high"]),
    "days": pd.date_range("2020-01-01 13:00", periods=900),
    "minutes": pd.date_range("2020-01-01", periods=90, freq="min"),
    "clocks go back": pd.date_range("2021-10-31", periods=300, freq="min", tz="Europe/Brussels"),
    "durations": pd.to_timedelta(np.arange(100), unit="h"),
}


@pytest.mark.parametrize("name", COLUMNS)
def test_a_columns_control_offers_only_values_within_the_data(name):
    column = pd.Series(COLUMNS[name])
    stops = stops_of(column_control(name, column))
    if column.nunique() <= 25:
        assert set(stops) == set(column.dropna())
    else:
        assert len(stops) >= 25 and column.min() <= stops[0] and stops[-1] <= column.max()


@pytest.mark.parametrize(
    "value",
    [
        "plain",
        "both ' and \"",
        "back\\slash `tick` $1 {x}\n",
        "âge",
        np.float64(0.1),
        np.int32(3),
        np.True_,
        -np.inf,
        (1,),
        {"a": [1, (2.5, None)]},
        pd.Timestamp("2021-03-04"),
        pd.Timestamp("2021-03-04 00:00", tz="Asia/Tokyo"),
        datetime.datetime(2021, 3, 4, 5, 6),
        pd.Timedelta(hours=30),
    ],
    ids=repr,
)
def test_a_value_reads_back_from_its_source(value):
    assert run_code(source(value), pd=pd) == value


TYPED = [
    (lambda: Slider("dose", [1, 2, 5], 2), "3.25", 3.25),
    (lambda: slider("sensitivity", 0.6, 1, 1, step=0.005), " 0.987 ", 0.987),
    (lambda: slider("age", 381, 1008, 700), "1008", 1008),
    (lambda: Slider("survival", [0.9, 0.5, 0.1], 0.5, notation=COMPLEMENTS), "0.7", 0.3),
    (lambda: Slider("lines", [0, 50, 100], (0, 50), pair=True), "70 to 12.5", (12.5, 70)),
    (lambda: column_control("day", pd.Series(COLUMNS["days"])), "2020-03-04", pd.Timestamp("2020-03-04")),
    (lambda: column_control("wait", pd.Series(COLUMNS["durations"])), "90 min", pd.Timedelta(minutes=90)),
    (lambda: category_slider("stage", ["Low", "High"]), "high", "High"),
]


@pytest.mark.parametrize(("make", "text", "value"), TYPED)
def test_a_typed_value_is_held_exactly_and_nonsense_changes_nothing(make, text, value):
    control = make()
    control.box.value = text
    assert control.value == value and not control.mistake
    shown = control.box.value
    for nonsense in ("", "1,5", "nan", "03/04/2020", "1e30"):
        control.mistake, control.box.value = "", nonsense
        assert f"It is still {shown}." in control.mistake and (control.value, control.box.value) == (
            value,
            shown,
        )
