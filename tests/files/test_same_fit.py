"""However the mice data arrive, the fit is the same."""

import numpy as np
import pandas as pd
import pytest

import isolik as il

FORMULA = "tumour ~ increasing(age) + group"


def polars(table):
    return pytest.importorskip("polars").DataFrame(table.to_dict("list"))


def arrow(table):
    pytest.importorskip("pyarrow")
    return table.convert_dtypes(dtype_backend="pyarrow")


def dated(table):
    return table.assign(age=pd.Timestamp("1970-03-01") + pd.to_timedelta(table["age"], unit="D"))


def assert_mice_fit(data):
    fit = il.monotone_regression(FORMULA, data, link="cloglog")
    np.testing.assert_allclose([*fit.coef, fit.loglik], [0.678467, -76.568941], atol=1e-5)


FRAMES = {
    "dict of lists": lambda table: table.to_dict("list"),
    "dict of arrays": lambda table: {name: table[name].to_numpy() for name in table},
    "nullable": lambda table: table.convert_dtypes(),
    "booleans and categories": lambda table: table.astype({"tumour": "boolean", "group": "category"}),
    "arrow": arrow,
    "polars": polars,
    "lazy polars": lambda table: polars(table).lazy(),
    "dates": dated,
    "arrow dates": lambda table: arrow(dated(table)),
    "polars dates": lambda table: polars(dated(table).assign(age=lambda t: t["age"].dt.date)),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_frames(kind):
    assert_mice_fit(FRAMES[kind](il.datasets.mice()))


FILES = {
    "clean": lambda table, path: table.to_csv(path, index=False),
    "European": lambda table, path: table.eval("age = age / 7").to_csv(
        path, sep=";", decimal=",", encoding="utf-16"
    ),
    "day first": lambda table, path: dated(table).to_csv(path, date_format="%d/%m/%Y"),
    "yes and no": lambda table, path: table.assign(tumour=np.where(table["tumour"], "Yes", "No")).to_csv(
        path
    ),
    "workbook": lambda table, path: dated(table).to_excel(path, engine="openpyxl", startrow=2, startcol=1),
    "Stata": lambda table, path: (
        dated(table).astype({"group": "category"}).to_stata(path, convert_dates={"age": "td"})
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_paths(kind, tmp_path):
    FILES[kind](il.datasets.mice(), tmp_path / "mice")
    assert_mice_fit(tmp_path / "mice")
    assert_mice_fit(il.read_table(str(tmp_path / "mice")))


def test_stray_word_stops_only_the_analysis_that_uses_it(tmp_path):
    weights = [f"{20 + n % 7}.5" for n in range(143)]
    il.datasets.mice().assign(grams=[*weights[:9], "lost", *weights[9:]]).to_csv(
        tmp_path / "mice.csv", index=False
    )
    assert_mice_fit(tmp_path / "mice.csv")
    with pytest.raises(il.DataError, match="'grams' holds 'lost' in row 11"):
        il.monotone_regression(f"{FORMULA} + grams", tmp_path / "mice.csv")
    with pytest.raises(il.DataError, match=r"'grams'.*'lost'"):
        il.monotone_regression(f"{FORMULA} + grams", pd.read_csv(tmp_path / "mice.csv"))


def test_column_kept_as_text_is_a_category(tmp_path):
    mice = il.datasets.mice()
    mice.assign(group=np.where(mice["group"] == "germ-free", "07", "003")).to_csv(tmp_path / "mice.csv")
    assert_mice_fit(il.read_table(tmp_path / "mice.csv", text="group"))


ANALYSES = {
    "monotone": lambda data, z: (
        il.monotone_regression(f"e401k ~ increasing({z})", data, weights="fsize").loglik
    ),
    "effects": lambda data, z: il.potential_outcomes(f"nettfa ~ {z}", data, treatment="e401k").loglik,
    "compliers": lambda data, z: (
        il.complier_distributions(data, outcome=z, treatment="p401k", instrument="e401k").loglik
    ),
    "reliability": lambda data, z: il.reliability("e401k", z, weights="fsize", data=data).loglik,
    "censored": lambda data, z: (
        il.interval_censored_regression(f"interval({z}, {z} + 5 * marr) ~ male", data).loglik
    ),
    "panel": lambda data, z: (
        il.survey_panel(data, first=z, second="age", weights="fsize").summary().to_dict()
    ),
    "groups": lambda data, z: (
        il.survey_groups(data, income=z, by="male", groups=(0, 1), subset="e401k").summary().to_dict()
    ),
}


@pytest.mark.parametrize("family", ANALYSES)
def test_path_parses_only_the_columns_in_use_and_suggests_among_all(tmp_path, monkeypatch, family):
    table, analyse, parsed = (
        il.datasets.k401k()[:300].rename(columns={"inc": "net.pay"}),
        ANALYSES[family],
        [],
    )
    table.to_csv(tmp_path / "t.csv", index=False)

    def read_csv(*args, parse=pd.read_csv, **options):
        parsed.extend(options["usecols"])
        return parse(*args, **options)

    monkeypatch.setattr(pd, "read_csv", read_csv)
    assert analyse(tmp_path / "t.csv", "net.pay") == analyse(table, "net.pay")
    assert len(parsed) == 3 < table.shape[1]
    with pytest.raises(il.DataError, match="Did you mean 'age'"):
        analyse(tmp_path / "t.csv", "agee")


def test_path_parses_the_replicates_that_a_prefix_stands_for_and_keeps_rows_of_nonrespondents(tmp_path):
    table = il.datasets.income_panel()
    table = table.assign(**{f"w{k}": table["weight"] * (table["cluster"] % 5 != k) for k in range(5)})
    table.assign(unused=["1", "stray"] * (len(table) // 2)).to_csv(tmp_path / "t.csv", index=False)
    for design in (None, il.SurveyDesign(weights="weight", replicates="w", replicate_method="jk1")):
        stored, given = (
            il.survey_panel(data, first="income_w1", second="income_w4", design=design)
            for data in (tmp_path / "t.csv", table)
        )
        assert stored.nobs == len(table)
        pd.testing.assert_frame_equal(stored.summary(), given.summary())
