"""The scripts in tools/ that run the notebooks and lay out the site."""

import importlib
import json
from pathlib import Path

import pytest

v4 = pytest.importorskip("nbformat").v4
pytest.importorskip("nbclient")


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "tools")
    return importlib.import_module


def test_failing_example_is_reported_and_leaves_no_copy(tool, tmp_path, monkeypatch):
    notebooks = tool("notebooks")
    monkeypatch.setattr(notebooks, "ROOT", tmp_path)
    path = tmp_path / "example.ipynb"
    path.write_text(v4.writes(v4.new_notebook(cells=[v4.new_code_cell("assert 1 == 2, 'arithmetic'")])))
    notebooks.executed_copy(path).parent.mkdir(parents=True)
    notebooks.executed_copy(path).write_text("an earlier run")
    assert "AssertionError: arithmetic" in notebooks.run({path: "stamp"})[0]
    assert not notebooks.executed_copy(path).exists()


def test_notebooks_that_share_a_kernel_share_no_names(tool, tmp_path, monkeypatch):
    notebooks = tool("notebooks")
    monkeypatch.setattr(notebooks, "ROOT", tmp_path)
    sources = {tmp_path / f"{k}.ipynb": source for k, source in enumerate(["left = 1", "left", "1 + 1"])}
    for path, source in sources.items():
        path.write_text(v4.writes(v4.new_notebook(cells=[v4.new_code_cell(source)])))
    (error,) = notebooks.run(dict.fromkeys(sources, "stamp"))
    assert "NameError" in error
    assert [notebooks.executed_copy(path).exists() for path in sources] == [True, False, True]


def test_an_output_widget_keeps_its_text_off_the_page_and_gets_no_answer(tool, tmp_path, monkeypatch):
    notebooks = tool("notebooks")
    monkeypatch.setattr(notebooks, "ROOT", tmp_path)
    sources = [
        "import ipywidgets\nbar = ipywidgets.Output()\nwith bar:\n    print('half done', flush=True)",
        "assert bar.outputs == ()",
    ]
    path = tmp_path / "example.ipynb"
    path.write_text(v4.writes(v4.new_notebook(cells=list(map(v4.new_code_cell, sources)))))
    assert notebooks.run({path: "stamp"}) == []
    assert v4.reads(notebooks.executed_copy(path).read_text()).cells[0].outputs == []


def test_change_to_the_library_makes_copies_stale(tool, tmp_path, monkeypatch):
    notebooks = tool("notebooks")
    monkeypatch.setattr(notebooks, "ROOT", tmp_path)
    (tmp_path / "isolik").mkdir()
    (tmp_path / "isolik" / "solver.py").write_text("steps = 1")
    before = notebooks.surroundings()
    assert notebooks.surroundings() == before
    (tmp_path / "isolik" / "solver.py").write_text("steps = 2")
    assert notebooks.surroundings() != before


def test_readers_see_pictures_and_warnings_but_no_machinery(tool):
    notebooks = tool("notebooks")
    widget = {notebooks.WIDGET: {"model_id": "0"}, "text/plain": "a widget"}
    outputs = [
        v4.new_output("display_data", widget),
        v4.new_output("display_data", {"text/plain": "a copy", "image/png": "picture"}),
        v4.new_output("execute_result", {"text/plain": "<Axes: xlabel='age'>"}),
        v4.new_output(
            "stream", name="stderr", text="50%|##\n/home/me/1.py:3: UserWarning: Look out.\n  fit()\n"
        ),
    ]
    cells = [v4.new_code_cell(source) for source in ("#| default_exp core.x", "#| hide\nsecret = 1")]
    cells.append(v4.new_code_cell("#| export\nx = 1", outputs=outputs))
    [cell] = notebooks.for_readers(v4.new_notebook(cells=cells)).cells
    assert cell.source == "x = 1"
    picture, warning = cell.outputs
    assert set(picture.data) == {"text/plain", "image/png"}
    assert warning.text == "UserWarning: Look out.\n"


def test_notebook_follows_those_it_imports(tool, tmp_path):
    (tmp_path / "family").mkdir()
    for name, needs in {"api": ["result"], "result": ["solver"], "solver": []}.items():
        source = [f"from isolik.family.{other} import x\n" for other in needs]
        (tmp_path / "family" / f"{name}.ipynb").write_text(json.dumps({"cells": [{"source": source}]}))
    ordered = tool("sidebar").import_order(list(tmp_path.glob("family/*")))
    assert [path.stem for path in ordered] == ["solver", "result", "api"]


def test_a_family_is_listed_from_its_api_down_through_its_layers(tool, tmp_path):
    (tmp_path / "pyproject.toml").write_text(
        "[[tool.importlinter.contracts]]\n"
        'containers = ["isolik.family"]\nlayers = ["api", "results", "questions | model"]\n'
    )
    folder = tmp_path / "nbs" / "api" / "family"
    for name in ["about", "api", "extras/a", "model/a", "model/one_visit/a", "questions/a", "results/a"]:
        package = (tmp_path / "isolik" / "family" / name).parent
        for each in (package, (folder / name).parent):
            each.mkdir(parents=True, exist_ok=True)
        (package / "__init__.py").write_text(f'"""All about {package.name}."""')
        (folder / f"{name}.ipynb").write_text("{}")
    lines = tool("sidebar").Sidebar(tmp_path, tmp_path).entries("nbs/api/family")
    assert [line.split("/")[4] for line in lines] == [
        *("api.ipynb", "about.ipynb"),
        *("results", "questions", "model", "extras"),
    ]
    assert "/nbs/api/family/model/one_visit/index.md" in (folder / "model/index.md").read_text()
    assert (folder / "model/one_visit/index.md").read_text().startswith("# One visit\n\nAll about one_visit.")


def test_a_family_shares_one_kernel_and_each_guide_has_its_own(tool):
    notebooks = tool("notebooks")
    names = ["api/family/api", "api/family/model/deep/a", "api/other/api", "guides/a", "guides/b"]
    groups = [notebooks.kernel_group(notebooks.ROOT / "nbs" / f"{name}.ipynb") for name in names]
    assert groups[0] == groups[1] and len(set(groups)) == 4


def test_the_evidence_pages_show_the_committed_results(tool):
    figures = tool("figures")
    for path in figures.PAGES:
        page = path.read_text(encoding="utf-8")
        assert "<!-- figures:" in page and figures.refreshed(page) == page, "Run python tools/figures.py."
