"""Fits in maketables' tables of regressions."""

import html
import re

import numpy as np
import pytest
import statsmodels.formula.api as smf

from .fits import CLUSTERED, TABLE, censored, compliers, monotone, outcomes

maketables = pytest.importorskip("maketables")


def test_fits_stand_beside_statsmodels_with_their_own_numbers():
    fits = [
        smf.ols("pay ~ x + sex", TABLE).fit(),
        monotone("y ~ increasing(z) + x + sex"),
        censored(design=CLUSTERED),
    ]
    table = maketables.ETable(
        fits, coef_fmt="b:.4f (se:.4f) [ci95l:.4f, ci95u:.4f] p:.4f", model_stats=["N", "n_clusters"]
    ).df
    rows = table.droplevel(0)
    assert list(rows.index).count("sex=male") == 1 and list(rows.loc["Observations"]) == ["300"] * 3
    assert rows.loc["Clusters"].iloc[2] == "40"
    for place in (1, 2):
        shown = [float(number) for number in re.findall(r"-?[\d.]+", rows.loc["x"].iloc[place])]
        expected = fits[place].summary().loc["x", ["estimate", "se", "lower", "upper", "pvalue"]]
        np.testing.assert_allclose(shown, expected, atol=5e-5)


def test_every_kind_of_fit_has_a_column():
    fits = [monotone("y ~ increasing(z)"), compliers(), outcomes(), outcomes(blocks="site")]
    text = maketables.ETable(fits).make("tex")
    assert all(
        words in text for words in ("Wald ratio", "ATE", "First-stage F", f"{fits[1].wald().iloc[2, 0]:.3f}")
    )


@pytest.mark.parametrize("estimator", ["model", "doubly_robust"])
def test_a_pvalue_is_the_level_at_which_the_interval_reaches_zero(estimator):
    fit = outcomes("k ~ x", estimator=estimator)
    for name, pvalue in fit.__maketables_coef_table__["p"].items():
        assert np.abs(fit.effects([], level=1 - pvalue).loc[name, ["lower", "upper"]]).min() < 1e-6


def test_users_labels_stay_text_in_every_format():
    names = {"y": "ill_&_<b>", "x": "dose_50%", "z": "age_$"}
    table = TABLE.assign(sex=np.array(["a", "a_b", "a_b#c"])[TABLE.index % 3]).rename(columns=names)
    made = maketables.ETable([monotone("`ill_&_<b>` ~ increasing(`age_$`) + `dose_50%` * sex", table)])
    latex, page = made.make("tex"), made.make("html")
    for escaped in [r"ill\_\&\_\textless{}b", r"dose\_50\%", r"age\_\$", r"sex=a\_b ", r"sex=a\_b\#c"]:
        assert escaped in latex
    assert latex.isascii() and not re.search(r"(?<!\\)[_#]", latex) and "<b>" not in page
    word = " ".join(cell.text for row in made.make("docx").tables[0].rows for cell in row.cells)
    assert all(
        name in text for name in [*names.values(), "sex=a_b#c"] for text in (word, html.unescape(page))
    )
