"""A time with a status, times that differ in the last digit, and the start of time."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isolik as il

YEARS, DIED = [1, 2, 3, 4, 5, 6], np.array([1, 0, 1, 0, 0, 1])


def survival_at_5(outcome, status, **options):
    fit = il.interval_censored_regression(f"{outcome} ~ 1", {"years": YEARS, "status": status}, **options)
    return fit.predict([5], scale="survival").item()


@pytest.mark.parametrize(
    ("status", "options"),
    [
        (DIED, {}),
        (DIED == 1, {}),
        (np.where(DIED, "Yes", "no"), {}),
        (DIED + 1, {"event": 2}),
        (np.where(DIED, "dead", "alive"), {"event": "dead"}),
    ],
)
def test_every_coding_of_the_status_gives_kaplan_and_meiers_estimate(status, options):
    assert survival_at_5("survival(years, status)", status, **options) == pytest.approx(0.625)


def test_an_unclear_status_is_refused_with_a_remedy_that_works():
    with pytest.raises(il.DataError, match="event=1 or event=2"):
        survival_at_5("survival(years, status)", DIED + 1)
    three = [2, 0, 2, 1, 1, 2]
    with pytest.raises(il.DataError, match="must be binary") as error:
        survival_at_5("survival(years, status)", three)
    assert survival_at_5(re.search(r"survival\(.*\)", str(error.value))[0], three) == pytest.approx(0.625)
    with pytest.raises(il.IdentificationError, match="No subject had the event, according to 'status'"):
        survival_at_5("survival(years, status)", 0 * DIED)
    with pytest.raises(il.InputError, match="event= is for the status"):
        survival_at_5("interval(years, years + 1)", DIED, event=1)
    with pytest.raises(il.FormulaError, match=r"survival\(years, died\)"):
        survival_at_5("Surv(years, status)", DIED)


@pytest.mark.parametrize("outcome", ["survival(time, status)", "survival(time, status == 1)"])
@pytest.mark.parametrize("blank", ["time", "status"])
def test_a_blank_time_or_status_is_a_missing_row(outcome, blank):
    table = pd.DataFrame({"time": [*YEARS, 2.5], "status": [*DIED, 1.0]})
    table.loc[6, blank] = np.nan
    with pytest.warns(il.MissingDataWarning, match=f"1 of 7 rows.*'{blank}"):
        fit = il.interval_censored_regression(f"{outcome} ~ 1", table)
    assert fit.nobs == 6 and fit.predict([5], scale="survival") == pytest.approx(0.625)
    with pytest.raises(il.DataError, match="missing values"):
        il.interval_censored_regression(f"{outcome} ~ 1", table, missing="raise")


@pytest.mark.parametrize("origin", [pd.Timestamp("2020-01-01"), pd.Timedelta(0)])
def test_survival_takes_dates_and_durations(origin):
    times = origin + pd.to_timedelta(YEARS, unit="D")
    fit = il.interval_censored_regression("survival(t, d) ~ 1", {"t": times, "d": DIED})
    assert fit.predict({"time": times[4]}, scale="survival") == pytest.approx(0.625)


def test_the_same_time_written_in_two_ways_is_one_time():
    table = {"left": [0] * 3 + [0.3] * 3 + [0.6] * 4, "right": [0.1 + 0.2] * 3 + [0.6] * 3 + [np.inf] * 4}
    fit = il.interval_censored_regression("interval(left, right) ~ 1", table)
    assert fit.predict([0.45, 0.3, 0.7 - 0.4]) == pytest.approx(0.3)
    assert fit.quantile(0.2)["estimate"].item() == 0.3
    exact = {"left": [0.1 + 0.2, 0.5, 0.7], "right": [0.3, 0.5, np.inf]}
    assert il.interval_censored_regression("interval(left, right) ~ 1", exact).predict(
        [0.3]
    ) == pytest.approx(1 / 3)


@pytest.mark.parametrize("origin", [60, 2040])
def test_times_found_by_subtraction_give_the_fit_of_the_true_times(origin):
    rng = np.random.default_rng(0)
    years, entry = rng.integers(1, 40, 300) / 10, origin + rng.integers(0, 200, 300) / 10
    table = {"years": years, "entry": entry, "exit": entry + years, "d": rng.random(300) < years / 5}
    assert np.unique(table["exit"] - entry).size > 39
    grid = np.arange(1, 40) / 10
    fit = il.interval_censored_regression("survival(exit - entry, d) ~ 1", table)
    peer = stats.ecdf(stats.CensoredData.right_censored(years, ~table["d"]))
    np.testing.assert_allclose(fit.predict(grid), peer.cdf.evaluate(grid), atol=1e-7)
    computed, true = (
        il.monotone_regression(f"d ~ increasing({z})", table) for z in ("exit - entry", "years")
    )
    np.testing.assert_allclose(computed.interval(table)[:20], true.interval(table)[:20], atol=1e-6)


@pytest.mark.parametrize("z", [10.0 ** np.arange(-40, 0), 1e15 + np.arange(40), 1 - 0.5 ** np.arange(5, 45)])
def test_values_that_are_only_close_stay_apart(z):
    fit = il.monotone_regression("k ~ increasing(z)", {"z": z, "k": np.arange(40), "n": 40}, trials="n")
    np.testing.assert_allclose(fit.predict(z), np.arange(40) / 40, atol=1e-7)


@pytest.mark.parametrize("start", [0, np.nan, -np.inf])
@pytest.mark.filterwarnings("ignore:time = 6 lies outside")
def test_an_open_left_end_and_a_zero_give_the_same_estimates(start):
    table = {"left": [start] * 6 + [12] * 2 + [24] * 2, "right": [12] * 6 + [24] * 2 + [np.inf] * 2}
    fit = il.interval_censored_regression("interval(left, right) ~ 1", table)
    assert fit.quantile([0.5, 0.7])["estimate"].tolist() == [12, 24]
    intervals = fit.interval([6, 12])
    np.testing.assert_allclose(intervals["estimate"], [0, 0.6], atol=1e-7)
    assert intervals["lower"][0] == 0 and intervals["upper"][0] == pytest.approx(
        intervals["upper"][1], abs=0.01
    )


def test_a_smooth_median_before_the_first_visit_needs_the_start_of_time():
    table = pd.DataFrame(
        {"left": [np.nan] * 6 + [12] * 2 + [24] * 2, "right": [12] * 6 + [24] * 2 + [np.inf] * 2}
    )
    formula = "interval(left, right) ~ 1"
    with pytest.warns(il.ExtrapolationWarning, match="before the first.*follow-up began"):
        assert (
            il.interval_censored_regression(formula, table)
            .quantile(0.5, smooth=True)["estimate"]
            .isna()
            .all()
        )
    assert (
        0
        < il.interval_censored_regression(formula, table.fillna(0)).quantile(0.5, smooth=True).iloc[0, 0]
        < 12
    )
