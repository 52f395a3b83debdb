"""`methods()` says what a fit did, and nothing that it did not."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

import isolik as il

from .fits import CLUSTERED, TABLE, censored, compliers, monotone, outcomes, panel

pytestmark = pytest.mark.filterwarnings("ignore::isolik.IsolikWarning")
GAPS = TABLE.assign(x=TABLE["x"].mask(TABLE.index < 7))
# Each phrase, and the results that must have it. No other may.
PHRASES = {
    "bias-corrected": {"plain", "design", "counts", "visits", "entry", "gaps"},
    "the spacing of the values": {"doses", "counts"},
    "several visits": {"visits", "entry"},
    "clusters (cluster)": {"design", "weighted compliers", "panel"},
    "degrees of freedom\\.": {"design", "weighted compliers", "panel", "blocks"},
    "separate curve for each sex": {"groups"},
    "sensitivity of 0.9 (90 of 100)": {"groups"},
    "delayed entry": {"entry"},
    "Poisson": {"counts"},
    "proportional hazards": {"visits", "entry"},
    "7 with a missing value": {"gaps"},
    "tilting": {"weighted compliers", "robust"},
    "doubly robust": {"robust", "blocks"},
    "within 4 blocks (site)": {"blocks"},
    "pseudo-empirical": {"test"},
}
RESULTS = {
    "plain": monotone,
    "gaps": lambda: monotone(table=GAPS),
    "doses": lambda: monotone("y ~ increasing(round(z))"),
    "design": lambda: monotone(design=CLUSTERED),
    "groups": lambda: monotone("y ~ increasing(z)", by="sex", sensitivity=(90, 100)),
    "counts": lambda: monotone("k ~ increasing(z) + x", family="poisson", exposure="later"),
    "visits": censored,
    "entry": lambda: censored("survival(later, y) ~ x", entry="z", given=3),
    "classifier": lambda: il.reliability("y", "z", data=TABLE),
    "compliers": compliers,
    "weighted compliers": lambda: compliers(covariates="x", design=CLUSTERED),
    "outcomes": outcomes,
    "robust": lambda: outcomes(estimator="doubly_robust"),
    "blocks": lambda: outcomes(blocks="site"),
    "panel": lambda: panel(design=CLUSTERED),
    "test": lambda: panel().test(dominant="second", lines=(3, 6)),
}


@pytest.mark.parametrize("name", RESULTS)
def test_the_paragraph_holds_what_applies_and_cites_what_it_lists(name):
    text = RESULTS[name]().methods()
    paragraph, references = text.split("\n\nReferences\n")
    for phrase, owners in PHRASES.items():
        said = re.search(
            phrase if "\\" in phrase else re.escape(phrase), text if phrase == "tilting" else paragraph
        )
        assert bool(said) == (name in owners), phrase
    assert f"isolik {il.__version__}" in paragraph and "300 rows" in paragraph and "\n" not in paragraph
    years = set(re.findall(r"\b(?:19|20)\d\d(?=[);])", paragraph))
    assert years == set(re.findall(r"\((\d{4})\)", references))


def test_another_calibration_has_no_corrections():
    assert "correct" not in monotone().methods("asymptotic") + monotone().methods("bootstrap")
    with pytest.raises(il.InputError, match="calibration"):
        monotone().methods("exact")


def test_names_stay_text():
    fit = monotone("y ~ increasing(`<b>$a$`)", TABLE.rename(columns={"z": "<b>$a$"}))
    assert "<b>" not in fit.methods()._repr_html_() and "<b>$a$" in fit.methods()


def test_the_citation_has_this_version():
    citation = yaml.safe_load((Path(__file__).parents[2] / "CITATION.cff").read_text())
    assert citation["version"] == il.__version__ and {"cff-version", "message", "title", "authors"} <= set(
        citation
    )


def test_a_calibration_curves_summary_is_its_decomposition_and_its_test():
    curve = il.reliability(TABLE["y"], score := TABLE["z"] / 10)
    table = curve.summary()
    assert table.loc["score", "estimate"] == pytest.approx(np.mean((TABLE["y"] - score) ** 2))
    assert table["estimate"] @ [1, -1, 1, -1] == pytest.approx(0, abs=1e-12)
    assert table.loc["miscalibration", "pvalue"] == curve.test().pvalue and "At the 5% level" in repr(table)
    raw = il.reliability(TABLE["y"], TABLE["z"]).summary()
    assert raw["estimate"].iloc[:2].isna().all() and "between 0 and 1" in " ".join(repr(raw).split())
    np.testing.assert_allclose(raw["estimate"].iloc[2:], table["estimate"].iloc[2:])


def test_two_samples_report_their_clusters_together():
    both = il.survey_samples(
        TABLE, TABLE.assign(cluster=100 + TABLE["cluster"] % 20), income="z", design=CLUSTERED
    )
    assert re.search(r"\b60 clusters[^.]*, with 58 degrees of freedom", both.methods())


def test_a_test_names_its_corrections_as_in_the_releases():
    test = monotone("y ~ increasing(round(z))").test_point(5, probability=0.3)
    assert test.calibration == "the law D, corrected for tied values and the ends of z"
