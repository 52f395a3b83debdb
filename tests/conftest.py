"""Fixtures for the real data and exact answers kept beside the checkout, in ../shared/data."""

import json
import os
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

matplotlib.use("Agg")
# No test should depend on what ran before it. operations/test_uncompiled.py runs the other path.
os.environ.setdefault("ISOLIK_COMPILE", "always")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "notebook" in item.fixturenames:  # one worker, so one JupyterLab and one Chromium
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the reference data in ../shared/data, which is not part of the project")
    return SHARED


@pytest.fixture(scope="session")
def shared_table(shared):
    return lambda name: pd.read_csv(shared / f"{name}.csv")


@pytest.fixture(scope="session")
def reference(shared):
    return json.loads((shared / "reference_values.json").read_text())


@pytest.fixture(scope="session")
def peers(shared):
    return json.loads((shared / "peer_results.json").read_text())


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
