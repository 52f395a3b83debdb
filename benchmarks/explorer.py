"""How long an explorer takes from a slider's new value to the new picture's bytes, in the kernel.

Each figure is the median over a sweep of the slider. No position comes twice, so none is served from memory.
The last rows show what the explorers' own tick labels save, in CPU time for a whole redraw.
"""

import statistics
import time
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
from matplotlib.text import Text

import isolik as il
from benchmarks.harness import COVARIATES, SEED, Measurement, binary_table, glm_seconds, seconds
from isolik.widgets.frame import marks

GLM_ROWS = 100_000
PEER = "GLM on 100,000 rows"
SWEEPS = {
    "probability": lambda step: {"probability": 0.5 + step / 5},
    "z": lambda step: {"at": {"z": step}},
    "covariate": lambda step: {"at": {"x1": step}},
    "coefficient": lambda step: {"coefficient": "x1", "values": {"x1": 0.3 + step / 5}},
}


def redraw_seconds(explorer, move, moves):
    times = []
    for step in np.linspace(-1, 1, moves):
        start = time.perf_counter()
        explorer.set(**move(step))._repr_mimebundle_()  # with the copy that the notebook keeps
        times.append(time.perf_counter() - start)
        if explorer.error:
            raise RuntimeError(explorer.error)
    return statistics.median(times)


def draw_matplotlib_ticks(ticks, renderer):
    axis = getattr(ticks.ax, f"{ticks.side}axis")
    axis.set_ticks(list(ticks.labels), list(ticks.labels.values()), alpha=1)
    axis.label.set_visible(False)  # it is in the background
    axis.draw(renderer)


def draw_matplotlib_text(ticks, renderer):
    """The least that matplotlib could do: the labels alone, without tick marks."""
    transform = getattr(ticks.ax, f"get_{ticks.side}axis_transform")()
    for place, label in ticks.labels.items():
        position = (place, -0.1) if ticks.side == "x" else (-0.1, place)
        Text(*position, label, transform=transform, figure=ticks.ax.figure).draw(renderer)


LIBRARY_WAYS = {
    "with matplotlib's ticks": patch.object(marks.CachedTicks, "draw", draw_matplotlib_ticks),
    "with matplotlib's text as tick labels": patch.object(marks.CachedTicks, "draw", draw_matplotlib_text),
}


def fitted(rows):
    return il.monotone_regression("y ~ increasing(z) + " + " + ".join(COVARIATES), binary_table(rows))


def against_the_libraries(rows=1_000, moves=41):
    """One explorer for each way of drawing. They take turns, so that a machine's changes of pace hit all alike."""
    fit, ways = fitted(rows), {"ours": nullcontext(), **LIBRARY_WAYS}
    explorers, times = {name: fit.explore() for name in ways}, {name: [] for name in ways}
    for step in np.linspace(-1, 1, moves):
        for name, way in ways.items():
            with way:
                start = time.process_time()
                explorers[name].set(**SWEEPS["probability"](step))
                times[name].append(time.process_time() - start)
    for explorer in explorers.values():
        explorer.close()
    ours = statistics.median(times["ours"])
    for name in LIBRARY_WAYS:
        yield Measurement(
            "Move the probability slider, CPU time", rows, ours, name, statistics.median(times[name])
        )


def causal_table(rows):
    rng = np.random.default_rng(SEED)
    table, offer = binary_table(rows), rng.random(rows) < 0.5
    took, first = offer & (rng.random(rows) < 0.7), rng.lognormal(2, 0.6, rows)
    second = np.where(rng.random(rows) < 0.05, np.nan, first * rng.lognormal(0.4, 0.4, rows))
    first[:20] = second[:20] = np.nan
    event, visits = rng.exponential(np.exp(-table["x1"] / 2)), rng.uniform(0.1, 0.7, (5, rows)).cumsum(axis=0)
    left, right = (
        np.where(visits < event, visits, 0).max(axis=0),
        np.where(visits < event, np.inf, visits).min(axis=0),
    )
    return table.assign(
        offer=offer,
        took=took,
        pay=rng.normal(took + table["x1"]),
        first=first,
        second=second,
        left=left,
        right=right,
    )


def other_sliders(table):
    """For each slider, its explorer and its setting at a step from -1 to 1."""
    formula, monotone = "y ~ increasing(z) + " + " + ".join(COVARIATES), il.monotone_regression
    plain, grouped = monotone(formula, table), monotone(formula, table, by="offer")
    counted, measured = (
        monotone(formula, table, sensitivity=(95, 100)),
        monotone("pay" + formula[1:], table, family="gaussian"),
    )
    censored = il.interval_censored_regression("interval(left, right) ~ x1 + x2", table)
    compliers = il.complier_distributions(table, outcome="pay", treatment="took", instrument="offer")
    outcomes = il.potential_outcomes("pay ~ x1 + x2", table, treatment="offer")
    panel = il.survey_panel(table, first="first", second="second")
    return {
        "Sensitivity": (plain, lambda step: {"sensitivity": 0.97 + step / 50}),
        "Probability of a quantile": (plain, lambda step: {"about": "quantile", "q": 0.5 + step / 5}),
        "z, in a contrast of groups": (grouped, lambda step: {"hypothesis": "contrast", "at": {"z": step}}),
        "Second z of a contrast": (
            plain,
            lambda step: {"hypothesis": "contrast", "along": "z", "versus": {"z": step}},
        ),
        "Covariate, under equal curves": (grouped, lambda step: {"hypothesis": "equal", "at": {"x1": step}}),
        "Probability, with validation counts": (counted, SWEEPS["probability"]),
        "z, with validation counts": (counted, SWEEPS["z"]),
        "Covariate, with validation counts": (counted, SWEEPS["covariate"]),
        "z, for a measurement": (measured, SWEEPS["z"]),
        "Covariate, for a measurement": (measured, SWEEPS["covariate"]),
        "Probability, with several visits": (censored, SWEEPS["probability"]),
        "Time, with several visits": (censored, lambda step: {"at": {"time": 1 + step / 2}}),
        "Covariate, with several visits": (censored, SWEEPS["covariate"]),
        "Compliers' constant effect": (compliers, lambda step: {"shift": 1 + step / 2}),
        "Covariate of potential outcomes": (outcomes, lambda step: {"conditional": True, "at": {"x1": step}}),
        "Share of arbitrary incomes": (panel, lambda step: {"second_wave": 0.2 + step / 10}),
        "Poverty lines": (panel, lambda step: {"lines": (5 + step, 9)}),
    }


def every_slider(glm, rows=1_000, moves=21):
    for name, (fit, move) in other_sliders(causal_table(rows)).items():
        ours = redraw_seconds(explorer := fit.explore(), move, moves)
        explorer.close()
        yield Measurement(f"Slider: {name[0].lower()}{name[1:]}", rows, ours, PEER, glm, target=1)
    ours = redraw_seconds(
        il.explore_limit_law(rng=SEED), lambda step: {"paths": round(30 + 10 * step)}, moves
    )
    yield Measurement("Slider: paths of the limit law", rows, ours, PEER, glm, target=1)


def run():
    glm = glm_seconds(GLM_ROWS)
    for rows, moves, target in [(1_000, 41, 0.5), (100_000, 7, None)]:
        fit = fitted(rows)
        yield Measurement(
            "Open the explorer", rows, seconds(lambda fit=fit: fit.explore().close()), PEER, glm
        )
        for name, move in SWEEPS.items():
            explorer = fit.explore()
            ours = redraw_seconds(explorer, move, moves)
            explorer.close()
            yield Measurement(f"Move the {name} slider", rows, ours, PEER, glm, target=target)
    yield from every_slider(glm)
    yield from against_the_libraries()
