"""Whatever the model, the explorer's test is the one that its code gives, and its interval the API's."""

import numpy as np
import pandas as pd
import pytest

import isolik as il
from isolik.core.results import format_number

from .screen import open_widgets, run_code, text_on

AWKWARD = ["has <b>it</b>", "âge `in` $ or US$", 'it\'s "x"', "probability"]


def table(rows=300):
    rng = np.random.default_rng(3)
    z, x = rng.uniform(1, 9, rows), rng.normal(size=rows)
    return pd.DataFrame(
        {
            "y": rng.logistic(size=rows) < z / 2 - 2.5 + x / 2,
            "z": z,
            "x": x,
            "income": 3e7 + 1e7 * rng.normal(size=rows),
            "g": rng.choice(["$a$", "_b", "<c>"], rows),
            "flag": rng.random(rows) < 0.4,
            "dose": rng.choice([1, 2, 5], rows),
            "start": rng.uniform(0, 0.5, rows),
            "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(np.round(100 * z), unit="D"),
            "wait": pd.to_timedelta(np.round(100 * z), unit="h"),
        }
    )


def awkward():
    y, z, g, x = map(il.quote, AWKWARD)
    data = table()[["y", "z", "g", "x"]].set_axis(AWKWARD, axis=1)
    return il.monotone_regression(f"{y} ~ increasing({z}) + {g} + {x}", data)


def grouped(events, **columns):
    data = {"k": events, "z": range(len(events)), "m": 40, **columns}
    return il.monotone_regression("k ~ increasing(z)", data, trials="m")


def on_table(formula, **options):
    return lambda: il.monotone_regression(formula, table(), **options)


MODELS = {
    "no covariates": on_table("y ~ increasing(z)"),
    "every kind of covariate": on_table("y ~ increasing(z) + x + g + flag + C(dose) + income"),
    "falling": on_table("I(~y) ~ decreasing(z) + x", link="cloglog"),
    "transformed": on_table("y ~ increasing(log(z)) + log(income + 1e8)"),
    "z from two columns": on_table("y ~ increasing(z - start) + x"),
    "z among the covariates": on_table("y ~ increasing(z) + z:x"),
    "offset by name": on_table("y ~ increasing(z)", offset="x"),
    "offset as an array": on_table("y ~ increasing(z) + g", offset=table()["x"].to_numpy()),
    "weights": on_table("y ~ increasing(z) + x", weights="dose"),
    "dates": on_table("y ~ increasing(date) + x"),
    "durations": on_table("y ~ increasing(wait)"),
    "dates in a time zone": lambda: il.monotone_regression(
        "y ~ increasing(date)", table().assign(date=lambda t: t["date"].dt.tz_localize("Asia/Tokyo"))
    ),
    "tiny z": lambda: il.monotone_regression("y ~ increasing(z)", table().assign(z=lambda t: t["z"] * 1e-9)),
    "ordered labels": lambda: grouped(
        [4, 20, 36], z=pd.Categorical(*[["low", "$a^$", "<b>"]] * 2, ordered=True)
    ),
    "ordered bins": lambda: grouped([4, 20, 36], z=pd.cut([1, 2, 3], [0, 1, 2, 3])),
    "infinite z": lambda: grouped([4, 20, 36], z=[-np.inf, 1, np.inf]),
    "infinity among many values": lambda: il.monotone_regression(
        "y ~ increasing(z)", table().assign(z=lambda t: t["z"].mask(t["z"] > 8, np.inf))
    ),
    "log of a zero dose": on_table("y ~ increasing(log(np.maximum(z - 2, 0))) + x"),
    "awkward names": awkward,
    "grouped": lambda: grouped([0, 3, 12, 10, 31, 40]),
    "rare events": lambda: grouped([1, 0, 4, 9, 7, 20], m=20_000),
    "a perfect step": lambda: grouped([0, 0, 40, 40]),
    "one value of z": lambda: grouped([13]),
    "two rows": lambda: il.monotone_regression("y ~ increasing(z)", {"y": [0, 1], "z": [1, 2]}),
    "classifier": lambda: il.reliability(table()["y"], table()["z"] / 10),
    "classifier with raw scores": lambda: il.reliability(table()["y"], table()["z"]),
}


def assert_reproduced(explorer, fit):
    assert explorer.error is None
    again = run_code(explorer.code, fit=fit)
    shown = explorer.test
    assert (shown.statistic, shown.pvalue, shown.hypothesis) == (
        again.statistic,
        again.pvalue,
        again.hypothesis,
    )
    assert again.verdict(explorer.settings["level"]) in text_on(explorer)
    assert f"p-value {format_number(again.pvalue or 'below 1e-300')}" in text_on(explorer)


def ends(control):
    return [control.stops[k] if hasattr(control, "stops") else control.options[k][1] for k in (0, -1)]


@pytest.mark.filterwarnings("ignore::isolik.ExtrapolationWarning")  # z from two columns can leave its range
@pytest.mark.parametrize("model", MODELS)
def test_the_code_reproduces_the_screen_at_the_ends_of_every_control(model):
    fit = MODELS[model]()
    explorer = fit.explore()
    assert_reproduced(explorer, fit)
    controls = explorer._dashboard.controls
    for side in (0, 1):
        at = {name: ends(control)[side] for name, control in controls["at"].items()}
        for probability in ends(controls["probability"]):
            assert_reproduced(explorer.set(at=at, probability=probability), fit)
        _, lower, upper = fit.interval(at).iloc[0]
        assert f"95% interval {format_number(lower)} to {format_number(upper)}" in text_on(explorer)
    for name in fit.coef.index[-1:]:
        assert_reproduced(explorer.set(coefficient=name), fit)
        for value in ends(controls["values"][name]):
            assert_reproduced(explorer.set(values={name: value}), fit)
    explorer.close()


def test_link_level_and_calibration_reach_the_test_and_the_interval():
    fit = MODELS["weights"]()
    explorer = fit.explore().set(link="probit", level=0.8, calibration="asymptotic", at={"z": 4, "x": 1.5})
    assert explorer.code.startswith('explored_fit = fit.with_link("probit")\n')
    assert_reproduced(explorer, fit)
    probit = il.monotone_regression("y ~ increasing(z) + x", table(), weights="dose", link="probit")
    _, lower, upper = probit.interval({"z": 4, "x": 1.5}, level=0.8, calibration="asymptotic").iloc[0]
    assert f"80% interval {lower:.4g} to {upper:.4g}" in text_on(explorer)


def test_coefficients_alone_and_in_pairs():
    fit = MODELS["every kind of covariate"]()
    explorer = fit.explore().set(coefficient="x")
    _, lower, upper = fit.confint().loc["x"]
    assert explorer.code == 'print(fit.summary(terms=["x"]))\nfit.test_coef({"x": 0})'
    assert f"95% interval {lower:.4g} to {upper:.4g}" in text_on(explorer)
    assert "hypothesised probability" not in text_on(explorer)
    explorer.set(second="income", values={"x": 0.5})
    assert explorer.test.df == 2 and explorer.settings["values"] == {"x": 0.5, "income": 0}
    assert_reproduced(explorer, fit)
    assert explorer.set(second="x").test.df == 1


def test_controls_that_could_change_nothing_are_hidden():
    words = text_on(MODELS["no covariates"]().explore())
    assert "link" not in words and "together with" not in words and "confidence level" in words


def test_a_classifier_is_first_asked_whether_its_score_is_right():
    settings = MODELS["classifier"]().explore().settings
    assert settings["probability"] == pytest.approx(settings["at"]["score"], abs=0.003)


def test_rare_events_get_a_finer_slider():
    fit = MODELS["rare events"]()
    explorer = fit.explore()
    assert explorer.settings["probability"] < 0.001 and explorer.test.pvalue > 0.05


def test_a_separating_covariate_is_a_message_and_not_a_crash():
    data = table().assign(leak=lambda t: t["y"] & t["flag"])
    with pytest.warns(il.SeparationWarning):
        fit = il.monotone_regression("y ~ increasing(z) + x + leak", data)
    explorer = fit.explore()
    assert "no finite maximum" in text_on(explorer)
    assert "to inf" in text_on(explorer.set(coefficient=fit.coef.index[1]))
    assert "unbounded" in explorer.set(second="x").error


def test_the_picture_depends_on_the_settings_and_not_on_the_way_there():
    fit = MODELS["every kind of covariate"]()
    goal = {"at": {"z": 3, "g": "_b", "x": 1}, "probability": 0.4}
    wandering = fit.explore().set(coefficient="x", second="income", link="probit").set(at={"g": "<c>"})
    wandering.set(coefficient=None, second=None, link="logit").set(**goal)
    assert wandering.png == fit.explore().set(**goal).png


def test_sliders_made_on_the_way_are_closed_too():
    before = open_widgets()
    MODELS["weights"]().explore().set(coefficient="x").set(link="probit").close()
    assert open_widgets() <= before


def test_the_slider_for_ages_in_years_stops_at_those_ages():
    rubella = il.datasets.rubella()
    explorer = il.monotone_regression("positive ~ increasing(age)", rubella, trials="total").explore()
    stops = explorer._dashboard.controls["at"]["age"].stops
    assert stops == sorted(rubella["age"])


@pytest.mark.filterwarnings("ignore::isolik.ExtrapolationWarning")
@pytest.mark.parametrize(
    "model",
    ["falling", "dates in a time zone", "ordered labels", "infinite z", "one value of z", "awkward names"],
)
def test_a_quantile_is_tested_and_bounded_as_its_code_says(model):
    fit = MODELS[model]()
    explorer = fit.explore()
    for q in (0.5, 0.99):
        assert_reproduced(explorer.set(about="quantile", q=q), fit)
        estimate, lower, upper = fit.quantile(
            q, {k: v for k, v in explorer.settings["at"].items() if k in fit._model.typical}
        ).loc[q]
        words = [
            "open" if pd.isna(end) else format_number(end).removesuffix(" 00:00:00") for end in (lower, upper)
        ]
        assert "95% interval {} to {}".format(*words) in text_on(explorer)
        assert ("never reached" in text_on(explorer)) == pd.isna(estimate)
    explorer.close()


def test_the_band_and_the_accuracy_reach_the_picture_and_the_code():
    fit = on_table("y ~ increasing(z) + x", sensitivity=0.9731)()
    explorer = fit.explore().set(at={"x": 1}, level=0.9)
    first = explorer.png
    assert "with_accuracy" not in explorer.code and explorer.settings["sensitivity"] == 0.9731
    assert (
        explorer.set(band=True).code.startswith('print(fit.band(at={"x": 1}, level=0.9))\n')
        and explorer.png != first
    )
    explorer.set(band=False, specificity=0.95, link="probit")
    assert explorer.code.startswith(
        'explored_fit = fit.with_link("probit").with_accuracy(sensitivity=0.9731, specificity=0.95)\n'
    )
    assert_reproduced(explorer, fit)
    direct = on_table("y ~ increasing(z) + x", sensitivity=0.9731, specificity=0.95, link="probit")()
    assert explorer.set(coefficient="x").test.pvalue == direct.test_coef({"x": 0}).pvalue
    assert explorer.set(coefficient=None, specificity=1, link="logit").png == first


def test_a_classifier_has_no_sliders_for_accuracy():
    assert "sensitivity" not in text_on(MODELS["classifier"]().explore())
