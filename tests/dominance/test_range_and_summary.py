"""The range of lines over which a claim is shown, and the table of changes for a paper."""

import pickle

import numpy as np
import pytest

import isolik as il

from .surveys import households, panel_of

ASSUMPTIONS = [il.WorstCase(), il.MCAR(), il.NearMCAR(0.2, 0.2)]


def panel(seed=0, design=None):
    return panel_of(households(seed, 700, growth=0.6, missing=(0.02, 0.01, 0.01)), design)


@pytest.mark.parametrize("assumption", ASSUMPTIONS, ids=repr)
@pytest.mark.parametrize("method", ["likelihood_ratio", "t"])
@pytest.mark.parametrize("seed", range(2))
def test_the_range_is_the_run_of_incomes_at_which_the_test_rejects(seed, method, assumption):
    survey, claim = panel(seed), {"dominant": "second", "assumption": assumption, "method": method}
    found = survey.dominance_range(around=2.5, **claim)
    incomes = np.unique(
        households(seed, 700, growth=0.6, missing=(0.02, 0.01, 0.01))[["first", "second"]].stack().dropna()
    )
    ends = []
    for outwards in incomes[incomes <= 2.5][::-1], incomes[incomes >= 2.5]:
        failing = next(k for k, line in enumerate(outwards) if survey.test(lines=line, **claim).pvalue > 0.05)
        ends.append(outwards[failing - 1])
    assert [found.lower, found.upper] == ends
    assert 2.5 in found and ends[1] + 1 not in found and found.test.pvalue <= 0.05


@pytest.mark.parametrize("order", [2, 3])
def test_at_a_higher_order_the_range_ends_where_the_pvalue_crosses(order):
    survey, claim = panel(), {"dominant": "second", "order": order}
    found = survey.dominance_range(around=2.5, **claim)
    assert survey.test(lines=(found.lower, found.upper), **claim).pvalue <= 0.05 + 1e-9
    assert survey.test(lines=found.lower, **claim).pvalue == pytest.approx(0.05, rel=1e-3)


def test_more_confidence_or_a_weaker_assumption_narrows_the_range():
    survey = panel(2, "clusters")
    wide, *narrow = (
        survey.dominance_range(dominant="second", around=2.5, assumption=assumption, level=level)
        for assumption, level in [(il.MCAR(), 0.9), (il.MCAR(), 0.99), (il.WorstCase(), 0.9)]
    )
    assert all(wide.lower <= each.lower <= each.upper < wide.upper for each in narrow)


def test_the_range_of_a_false_claim_is_empty_and_says_so():
    found = pickle.loads(pickle.dumps(panel().dominance_range(dominant="first", around=2.5)))
    assert found.empty and 2.5 not in found and "no evidence either way" in " ".join(repr(found).split())
    assert found.plot().get_legend() is not None


@pytest.mark.parametrize("around", [(1, 2), np.nan, "2"])
def test_the_start_is_one_line(around):
    with pytest.raises(il.InputError, match="around"):
        panel().dominance_range(dominant="second", around=around)


def test_the_summary_keeps_its_columns_and_says_what_they_are():
    table = panel().summary(assumption=il.NearMCAR(0.2, 0.2), level=0.9)
    assert list(table) == [
        f"{what}{side}" for what in ("first_", "second_", "change_", "") for side in ("lower", "upper")
    ]
    for text in (" ".join(repr(table).split()), table._repr_html_()):
        assert all(
            words in text
            for words in ("estimated bounds", "90% confidence limits", "NearMCAR(", "five deciles")
        )
    assert "deciles" not in repr(panel().summary(lines=[1, 2, 3]))


def test_the_formatted_summary_has_the_same_numbers_and_labels_stay_text():
    data = households(0, 700).rename(columns={"first": "a_1 & <b>", "second": "50%"})
    survey = panel_of(data, None, first="a_1 & <b>", second="50%")
    numbers, text = survey.summary(), survey.summary(formatted=True)
    shown = [[float(end) for cell in row for end in cell.split(" to ")] for row in text.to_numpy()]
    np.testing.assert_allclose(shown, numbers, atol=0.005)
    assert r"a\_1 \& " in text.to_latex() and r"95\%" in text.to_latex() and "<b>" not in text._repr_html_()
