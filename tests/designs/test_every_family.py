"""What `design=` and `subset=` promise, in each family that fits rows one by one."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import isolik as il
from tests.dominance.surveys import with_jackknife

from .tables import ANALYSES, DESIGN, compliers, monotone, numbers, outcomes, survey

DATA = survey()
every_analysis = pytest.mark.parametrize("name", ANALYSES)
FITS = [monotone, compliers, outcomes]


def widths(table):
    return table[:, 2] - table[:, 1]


@every_analysis
def test_the_scale_of_the_weights_changes_nothing(name):
    scaled = DATA.assign(w=DATA["w"] * 1e7)
    assert_allclose(numbers(name, scaled, design=DESIGN), numbers(name, DATA, design=DESIGN), rtol=1e-6)


@every_analysis
def test_equal_weights_and_no_clusters_give_nearly_the_plain_answer(name):
    plain, found = numbers(name, DATA), numbers(name, DATA, design=il.SurveyDesign())
    assert_allclose(found[:, 0], plain[:, 0], atol=1e-6)
    assert_allclose(widths(found), widths(plain), rtol=0.3 if name == "compliers" else 0.1)


@pytest.mark.parametrize("name", ["monotone", "reliability", "outcomes", "doubly robust"])
def test_whole_weights_give_the_estimates_of_repeated_rows(name):
    repeated = DATA.loc[DATA.index.repeat(DATA["times"])]
    found = numbers(name, DATA, design=replace(DESIGN, weights="times"))
    assert_allclose(
        found[:, 0], numbers(name, repeated, design=replace(DESIGN, weights=None))[:, 0], atol=1e-6
    )


@every_analysis
def test_copies_of_a_row_within_its_cluster_add_no_precision(name):
    by_row = il.SurveyDesign(clusters="row")
    once = DATA.assign(row=DATA.index)
    found, expected = (numbers(name, data, design=by_row) for data in (pd.concat([once] * 4), once))
    assert_allclose(widths(found), widths(expected), rtol=0.25)


@every_analysis
def test_rows_outside_the_subgroup_or_incomplete_are_rows_of_weight_zero(name):
    expected = numbers(name, DATA.assign(w=DATA["w"] * DATA["adult"]), design=DESIGN)
    assert_allclose(numbers(name, DATA, design=DESIGN, subset="adult"), expected, rtol=1e-6)
    gaps = DATA.assign(y=DATA["y"].where(DATA["adult"]), z=DATA["z"].where(DATA["adult"]))
    assert_allclose(numbers(name, gaps, design=DESIGN, subset=DATA["adult"][::-1]), expected, rtol=1e-6)
    with pytest.warns(il.MissingDataWarning):
        assert_allclose(numbers(name, gaps, design=DESIGN), expected, rtol=1e-6)


@every_analysis
def test_without_a_design_a_subgroup_is_a_filter(name):
    assert_allclose(numbers(name, DATA, subset="adult"), numbers(name, DATA[DATA["adult"]]))


@pytest.mark.parametrize("name", ["monotone", "outcomes", "doubly robust"])
def test_the_order_of_the_rows_changes_nothing(name):
    shuffled = DATA.sample(frac=1, random_state=1)
    assert_allclose(numbers(name, shuffled, design=DESIGN), numbers(name, DATA, design=DESIGN), rtol=1e-6)


@every_analysis
def test_a_jackknife_of_the_influences_agrees_with_linearisation(name, monkeypatch):
    monkeypatch.setattr("isolik.data.survey.refits.MOST_REFITTED_CELLS", 0)
    jackknife = il.SurveyDesign(weights="w", replicates="rep", replicate_method="jkn")
    found = numbers(name, with_jackknife(DATA, "w", "stratum", "cluster"), design=jackknife)
    resampled = name.startswith("compliers")
    assert_allclose(
        widths(found), widths(numbers(name, DATA, design=DESIGN)), rtol=0.3 if resampled else 1e-4
    )


@pytest.mark.parametrize("fit", FITS)
def test_a_file_is_read_with_its_design(fit, tmp_path):
    DATA.to_csv(tmp_path / "survey.csv", index=False)
    options = {"design": DESIGN, "subset": "adult"}
    assert repr(fit(tmp_path / "survey.csv", **options)) == repr(fit(DATA, **options))


@pytest.mark.parametrize("fit", FITS)
def test_the_summary_describes_the_design_and_survives_a_pickle(fit):
    text = repr(pickle.loads(pickle.dumps(fit(DATA, design=DESIGN, subset="adult"))))
    assert f"{DATA['adult'].sum()} of the design's 600" in text
    assert "40 clusters in 10 strata; 30 degrees of freedom" in text and text.count("design effect") >= 2
    assert "rests on only" not in text


@pytest.mark.parametrize("fit", FITS)
def test_few_clusters_are_said_to_be_few(fit):
    assert "only 9 degrees of freedom" in repr(fit(survey(clusters=12), design=DESIGN))


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize(
    ("change", "subset", "message"),
    [
        ({}, DATA["x"] > 99, "subgroup is empty"),
        ({}, DATA["adult"].where(DATA.index > 0), "subset is missing in 1 row,"),
        ({}, DATA["cluster"] == 3, "all lie in one cluster"),
        ({"w": DATA["w"] - 1}, None, "'w' must not be negative"),
        ({"stratum": DATA["stratum"].where(DATA.index > 0)}, None, "'stratum' is missing"),
    ],
)
def test_bad_input_names_its_cause(fit, change, subset, message):
    with pytest.raises(il.DataError, match=message):
        fit(DATA.assign(**change), design=DESIGN, subset=subset)


def test_frequencies_and_sampling_weights_do_not_mix():
    with pytest.raises(il.InputError, match="cannot be combined"):
        monotone(DATA, design=DESIGN, weights="times")


@pytest.mark.parametrize(
    ("fit", "call", "name"),
    [
        (monotone, lambda fit: fit.band(), r"band\(\)"),
        (monotone, lambda fit: fit.plot(band=True), r"band\(\)"),
        (monotone, lambda fit: fit.check(), r"check\(\)"),
        (monotone, lambda fit: fit.confint(calibration="bootstrap"), "bootstrap"),
        (monotone, lambda fit: fit.test_coef({"x": 0}, calibration="bootstrap"), "bootstrap"),
        (monotone, lambda fit: fit.interval({"z": 0.5, "x": 0}, calibration="bootstrap"), "bootstrap"),
        (monotone, lambda fit: fit.bootstrap_interval({"z": 0.5, "x": 0}), "bootstrap"),
        (
            lambda data, design: il.reliability("event", "z", data=data, design=design),
            lambda fit: fit.test(),
            "test",
        ),
        (compliers, lambda fit: fit.test(calibration="asymptotic"), "asymptotic"),
        (compliers, lambda fit: fit.shift_set(method="ks", calibration="permutation"), "permutation"),
        (outcomes, lambda fit: fit.check(), r"check\(\)"),
    ],
)
def test_a_method_for_independent_rows_is_refused_by_name(fit, call, name):
    with pytest.raises(il.InputError, match=f"{name}.*cannot be used with design="):
        call(fit(DATA, design=DESIGN))


def test_grouped_counts_within_clusters_are_their_subjects():
    data = DATA.assign(z=DATA["z"].round(1), w=1.0 + DATA["cluster"] % 3)
    keys = ["stratum", "cluster", "w", "z"]
    grouped = data.groupby(keys, as_index=False).agg(event=("event", "sum"), total=("event", "size"))
    rows, counts = (
        monotone(table, "event ~ increasing(z)", design=DESIGN, trials=trials)
        for table, trials in [(data, None), (grouped, "total")]
    )
    assert_allclose(counts.curve(), rows.curve(), atol=1e-6)


def test_the_options_of_the_monotone_fit_keep_the_design():
    dated = DATA.assign(z=pd.Timestamp("2020-01-01") + pd.to_timedelta(np.rint(100 * DATA["z"]), "D"))
    fit = monotone(dated, design=DESIGN, sensitivity=0.97, specificity=0.99).with_link("probit")
    direct = monotone(DATA, design=DESIGN, sensitivity=0.97, specificity=0.99, link="probit")
    assert_allclose(fit.summary(), direct.summary(), rtol=1e-5)
    assert fit.summary().loc["x", "design_effect"] != 1
