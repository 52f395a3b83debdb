"""Fixtures for the real data and exact answers kept beside the checkout, in ../shared/data."""

import gc
import json
import os
import sys
from pathlib import Path

import pytest

# The workers already fill the cores, so the threads of NumPy's BLAS would only spin. It reads this on import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# No test should depend on what ran before it. operations/test_uncompiled.py runs the other path.
os.environ.setdefault("ISOLIK_COMPILE", "always")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "notebook" in item.fixturenames:  # one worker, so one JupyterLab and one Chromium
            item.add_marker(pytest.mark.xdist_group("browser"))


def pytest_configure():
    import matplotlib

    matplotlib.use("Agg")


def pytest_collection_finish():
    gc.freeze()  # the modules stay to the end, so the garbage collector need not search them again and again


def pytest_sessionfinish():
    gc.collect()
    gc.freeze()  # or pytest and Python would search what is left several more times on the way out


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the reference data in ../shared/data, which is not part of the project")
    return SHARED


@pytest.fixture(scope="session")
def shared_table(shared):
    import pandas as pd

    return lambda name: pd.read_csv(shared / f"{name}.csv")


@pytest.fixture(scope="session")
def reference(shared):
    return json.loads((shared / "reference_values.json").read_text())


@pytest.fixture(scope="session")
def peers(shared):
    return json.loads((shared / "peer_results.json").read_text())


@pytest.fixture(autouse=True)
def close_figures_and_widgets():
    """Both libraries keep whatever is not closed, and the garbage collector slows as that piles up."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
    if ipywidgets := sys.modules.get("ipywidgets"):
        ipywidgets.Widget.close_all()


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """An IPython shell with the magic loaded. It must not outlive the test, or explorers would think it a notebook."""
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    import isolik as il

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # the shell replaces it
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.run_line_magic("load_ext", "isolik")
    shell.user_ns.update(il=il, mice=il.datasets.mice())
    yield shell
    InteractiveShell.clear_instance()
