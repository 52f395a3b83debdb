"""Mistakes that no other test makes. Each must be named, and what its message advises must work."""

import numpy as np
import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import SVC

import isolik as il
from isolik.sklearn import CalibratedClassifier
from tests.papers.fits import TABLE as T
from tests.papers.fits import censored, compliers, monotone, outcomes, panel

pytestmark = pytest.mark.filterwarnings("ignore::isolik.IsolikWarning")
AT = {"z": 5, "x": 0}
ONES = T.assign(w=1.0, two=2, r1=1.0 + T["site"] % 2, r2=2.0 - T["site"] % 2)
GRADES = T.assign(z=pd.cut(T["z"], 4, labels=list("abcd")))
LINES = {"dominant": "second", "lines": (3, 6)}
STRAIGHT = "y ~ increasing(z)"


def replicated(**options):
    design = il.SurveyDesign(weights="w", replicates=["r1", "r2"], **options)
    return monotone(STRAIGHT, ONES, design=design)


def measured(formula="pay ~ increasing(z)", table=T):
    return monotone(formula, table, family="gaussian")


def known_mean(**options):
    return panel(T.assign(x=T["x"].mask(T.index < 5)), auxiliary="x", auxiliary_mean=0, **options)


def explored(fit, button, **settings):
    """An explorer shows a mistake under its picture."""
    explorer = fit.explore().set(**settings)
    explorer.press(button)
    if explorer.error:
        raise il.InputError(explorer.error)
    return explorer


class Crossed:
    def __init__(self, upper="lower", lower="upper"):
        self.sides = {"upper": upper, "lower": lower}

    def bound(self, wave, side, lines, shares):
        return il.WorstCase().bound(wave, self.sides[side], lines, shares)


GAPS = T.assign(later=T["later"].mask(T.index < 40))
OVERLAPPING = {"left": [1, 2, 1.5], "right": [4, 5, 6]}
# Words of the message; the mistake; and its remedy.
CASES = {
    "missing in every row that was fitted": (
        lambda: compliers(T.assign(e=np.nan)).characteristics(["x", "e"]),
        lambda: compliers().characteristics(["x"]),
    ),
    "ax must be matplotlib Axes": (lambda: monotone().plot({"x": 0}), lambda: monotone().plot(at={"x": 0})),
    "The formula must be text": (lambda: monotone(T, STRAIGHT), lambda: monotone(STRAIGHT, T)),
    "fpc= cannot be used with replicates": (
        lambda: replicated(replicate_scale=0.5, fpc="two"),
        lambda: replicated(replicate_scale=0.5 * 0.9),
    ),
    "Leave out fay=": (
        lambda: replicated(replicate_scale=2, replicate_method="fay", fay=0.5),
        lambda: replicated(replicate_scale=2, replicate_method="fay"),
    ),
    "no row has all the labels": (
        lambda: monotone(subset={"offer": False, "took": True}),
        lambda: monotone(subset={"offer": False}),
    ),
    "Name the clusters": (
        lambda: monotone(table=ONES, weights="two", design=il.SurveyDesign(strata="site")),
        lambda: monotone(table=ONES, weights="two", design=il.SurveyDesign(clusters="cluster")),
    ),
    "flat sequence": (
        lambda: monotone(STRAIGHT, {"y": T["y"], "z": np.ones((300, 2))}),
        lambda: monotone(STRAIGHT, {"y": T["y"], "z": T["z"]}),
    ),
    "support must be a rising pair": (
        lambda: il.PropensityBounds.arcsine(0.5, 0.5, 0.5, support=(9, 0)),
        lambda: il.PropensityBounds.arcsine(0.5, 0.5, 0.5, support=(0, 9)),
    ),
    "Swap them": (
        lambda: panel(GAPS).bounds(lines=(3, 6), assumption=Crossed()),
        lambda: panel(GAPS).bounds(lines=(3, 6), assumption=Crossed("upper", "lower")),
    ),
    "on either side of auxiliary_mean": (
        lambda: known_mean(auxiliary_range=(1, 9)),
        lambda: known_mean(auxiliary_range=(-9, 9)),
    ),
    "Widen the range": (
        lambda: known_mean(auxiliary_range=(-1, 1)),
        lambda: known_mean(auxiliary_range=(-9, 9)),
    ),
    "A known mean restricts only": (
        lambda: known_mean(auxiliary_range=(-9, 9)).test(**LINES, method="t"),
        lambda: panel().test(**LINES, method="t"),
    ),
    "treatment must be the name": (
        lambda: il.potential_outcomes("pay ~ x", T, treatment=T["offer"]),
        outcomes,
    ),
    "needs data=": (lambda: il.reliability("y", "z"), lambda: il.reliability("y", "z", data=T)),
    "give the time at which they were last seen": (
        lambda: censored("survival(z, y) ~ 1", T.assign(z=T["z"].where(T["y"], np.inf))),
        lambda: censored("survival(z, y) ~ 1"),
    ),
    "are the same column": (lambda: censored("survival(k, k) ~ 1"), lambda: censored("survival(z, y) ~ 1")),
    "cannot be called 'time'": (
        lambda: censored("interval(z, later) ~ time", T.assign(time=T["x"])),
        censored,
    ),
    "between 1 and 1e12": (
        lambda: censored(table=T.assign(w=1e-9), weights="w"),
        lambda: censored(table=ONES, weights="w"),
    ),
    "seen at other times": (
        lambda: censored("interval(left, right) ~ 1", OVERLAPPING),
        lambda: censored(
            "interval(left, right) ~ 1", pd.DataFrame(OVERLAPPING).reindex(range(4)).fillna({"left": 7})
        ),
    ),
    'needs family="binomial"': (
        lambda: monotone("cbind(k, site) ~ increasing(z)", family="poisson"),
        lambda: monotone("cbind(k, site) ~ increasing(z)"),
    ),
    "With trials=": (
        lambda: monotone(table=ONES, trials="two", event=True),
        lambda: monotone(table=ONES, trials="two"),
    ),
    "pass sensitivity=0.667 and specificity=0.667": (
        lambda: monotone(STRAIGHT, sensitivity=(2, 3), specificity=(2, 3)),
        lambda: monotone(STRAIGHT, sensitivity=0.667, specificity=0.667),
    ),
    "at= has no rows": (lambda: monotone().curve({"x": []}), lambda: monotone().curve()),
    "Fill it in": (
        lambda: monotone(STRAIGHT, GRADES).predict({"z": ["a", None]}),
        lambda: monotone(STRAIGHT, GRADES).predict({"z": ["a", "b"]}),
    ),
    "mean must be positive": (
        lambda: monotone("k ~ increasing(z)", family="poisson").test_point(5, mean=0),
        lambda: monotone("k ~ increasing(z)", family="poisson").test_point(5, mean=4),
    ),
    "Give the hypothesis once": (
        lambda: monotone().test_point(AT),
        lambda: monotone().test_point(AT, probability=0.5),
    ),
    "new rows need the column 'x'": (
        lambda: monotone(STRAIGHT, offset="x").predict({"z": 5}),
        lambda: monotone(STRAIGHT, offset="x").predict(AT),
    ),
    "as a dict": (lambda: monotone().test_coef("x"), lambda: monotone().test_coef({"x": 0.0})),
    "far too large": (lambda: monotone().test_coef({"x": 1e12}), lambda: monotone().test_coef({"x": 1})),
    "needs a positive mean": (
        lambda: measured("I(pay - 9) ~ increasing(z)").crossing(0.5, relative=True),
        lambda: measured("I(pay - 9) ~ increasing(z)").crossing(-7),
    ),
    "other than 1": (
        lambda: measured("I(pay + 9) ~ increasing(z)").crossing(1, relative=True),
        lambda: measured("I(pay + 9) ~ increasing(z)").crossing(1.2, relative=True),
    ),
    "smooth=True does not work with relative": (
        lambda: measured("I(pay + 9) ~ increasing(z)").crossing(1.2, relative=True, smooth=True),
        lambda: measured("I(pay + 9) ~ increasing(z)").crossing(1.2, relative=True, between="linear"),
    ),
    "about one point": (
        lambda: monotone(STRAIGHT).test_point([4, 5], probability=0.5),
        lambda: monotone(STRAIGHT).interval([4, 5]),
    ),
    "no single visit": (
        lambda: censored().interval(over="sample"),
        lambda: censored().interval(5, over="sample"),
    ),
    r"Write increasing\(k\)": (
        lambda: monotone("y ~ increasing(log(k))").test_linear(),
        lambda: monotone("y ~ increasing(k)").test_linear(resamples=19, rng=1),
    ),
    "needs distances": (
        lambda: monotone(STRAIGHT, GRADES).restricted_mean("c"),
        lambda: monotone().restricted_mean(5),
    ),
    "Give a point": (
        lambda: monotone(STRAIGHT).plot_profile(),
        lambda: monotone(STRAIGHT).plot_profile({"z": 5}),
    ),
    "one coefficient or two": (
        lambda: monotone("y ~ increasing(z) + x + pay + k").plot_profile(["x", "pay", "k"]),
        lambda: monotone("y ~ increasing(z) + x + pay + k").confidence_region(["x", "pay", "k"]),
    ),
    r"as in plot\(at=\{'cluster': \[0, 1, 2\]\}\)": (
        lambda: monotone(STRAIGHT, by="cluster").plot(),
        lambda: monotone(STRAIGHT, by="cluster").plot(at={"cluster": [0, 1, 2]}),
    ),
    "a pair of matplotlib Axes": (
        lambda: monotone().plot_slopes(AT, probability=0.5, ax=monotone().plot()),
        lambda: monotone().plot_slopes(AT, probability=0.5),
    ),
    "too few for 3 coefficients": (
        lambda: monotone(
            "y ~ increasing(z) + x + pay + k", T.assign(c=T.index % 3), design=il.SurveyDesign(clusters="c")
        ).test_coef({"x": 0, "pay": 0, "k": 0}),
        lambda: monotone(
            "y ~ increasing(z) + x + pay + k", T.assign(c=T.index % 3), design=il.SurveyDesign(clusters="c")
        ).test_coef({"x": 0}),
    ),
    "Leave them out with subset=": (
        lambda: censored(
            "interval(left, right) ~ 1",
            {"left": [1, 3, 2, -np.inf], "right": [2, 4, 5, np.inf], "g": list("aaab")},
            by="g",
        ),
        lambda: censored(
            "interval(left, right) ~ 1",
            {"left": [1, 3, 2, -np.inf], "right": [2, 4, 5, np.inf], "g": list("aaab")},
            by="g",
            subset={"g": "a"},
        ),
    ),
    "Merge similar blocks": (
        lambda: compliers(T[:8].assign(offer=T.index[:8] == 0, took=T.index[:8] == 0, b=1), blocks="b"),
        lambda: compliers(blocks="site"),
    ),
    "two different parameters": (
        lambda: (
            panel(GAPS)
            .sensitivity(**LINES, assumptions=il.NearMCAR.grid([0, 1], [0], [0, 1]))
            .plot(x="first_unit", y="first_unit")
        ),
        lambda: (
            panel(GAPS)
            .sensitivity(**LINES, assumptions=il.NearMCAR.grid([0, 1], [0], [0, 1]))
            .plot(x="first_unit", y="second_wave")
        ),
    ),
    "one or more points": (
        lambda: il.convex_minorant([1, 2], [1]),
        lambda: il.convex_minorant([1, 2], [1, 0]),
    ),
    "Rescale x or y": (
        lambda: il.convex_minorant([0, 1e-300], [0, 1e100]),
        lambda: il.convex_minorant([0, 1], [0, 1e100]),
    ),
    "takes numbers": (lambda: il.banerjee_wellner.sf("two"), lambda: il.banerjee_wellner.sf(2)),
    "step must be positive": (lambda: il.slope_processes(step=0), lambda: il.slope_processes(step=0.01)),
    "merge the rare classes": (
        lambda: CalibratedClassifier(GaussianNB(), cv=2).fit(T[["z"]], T["site"].mask(T.index == 0, 9)),
        lambda: CalibratedClassifier(GaussianNB(), cv=2).fit(T[["z"]], T["site"]),
    ),
    'decision_function_shape="ovr"': (
        lambda: CalibratedClassifier(SVC(decision_function_shape="ovo")).fit(T[["z"]], T["site"]),
        lambda: CalibratedClassifier(SVC(decision_function_shape="ovr")).fit(T[["z"]], T["site"]),
    ),
    r'set\(hypothesis="shift"\)': (
        lambda: explored(compliers(), "bootstrap", dominant="treated"),
        lambda: explored(compliers(), "bootstrap", hypothesis="shift"),
    ),
    r'set\(hypothesis="dominance"\)': (
        lambda: explored(compliers(), "simulate"),
        lambda: explored(compliers(), "simulate", hypothesis="dominance"),
    ),
    "needs no simulation": (
        lambda: explored(monotone(), "simulate"),
        lambda: explored(monotone(), "simulate", hypothesis="trend"),
    ),
    "hypothesis cannot be 'trends'": (
        lambda: monotone().explore().set(hypothesis="trends"),
        lambda: monotone().explore().set(hypothesis="trend"),
    ),
}


@pytest.mark.parametrize("words", CASES)
def test_the_mistake_is_named_and_the_remedy_works(words):
    mistake, remedy = CASES[words]
    with pytest.raises(il.InputError, match=words):
        mistake()
    assert remedy() is not None


def test_a_hazard_after_everyone_has_had_the_event_warns():
    fit = censored("survival(z) ~ 1")
    with pytest.warns(il.ExtrapolationWarning, match="End the last band sooner"):
        fit.hazard([2, T["z"].max()])
    assert np.isfinite(fit.hazard([2, 8])["estimate"]).all()


def test_a_population_beyond_the_data_warns():
    with pytest.warns(il.ExtrapolationWarning, match="50% of .* lies outside the observed range"):
        monotone(STRAIGHT).interval(over={"z": [5, 50]})


def test_a_function_of_a_rare_outcome_warns():
    fit = compliers(T.assign(pay=T["pay"].where(T.index < 12, 0)))
    with pytest.warns(il.CalibrationWarning, match="so this interval may be much too short"):
        fit.effect(lambda untreated, treated: treated.mean() - untreated.mean(), resamples=39, rng=1)


def test_an_unclosed_quotation_mark_above_a_long_file(tmp_path):
    (path := tmp_path / "table.csv").write_text('x,y\n"1,2\n' + "3,4\n" * 50_000)
    with pytest.raises(il.DataError, match="quotation mark"):
        il.read_table(path)
