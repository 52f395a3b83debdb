"""Run the named benchmarks, or all of them, and write each one's table to benchmarks/results."""

import os
import platform
import re
import sys
from dataclasses import asdict
from importlib import import_module, metadata
from pathlib import Path

import pandas as pd

from benchmarks.harness import ROOT

NAMES = [
    "monotone",
    "families",
    "censored",
    "compliers",
    "effects",
    "weighted",
    "dominance",
    "explorer",
    "recalibration",
    "reading",
    "operations",
    "kernels",
]
RESULTS = ROOT / "benchmarks" / "results"


def machine() -> str:
    details = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.+)", details.read_text()) if details.exists() else []
    processor = models[0] if models else platform.processor() or platform.machine()
    libraries = ["numpy", "scipy", "numba", "pandas", "statsmodels"]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in libraries)
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}. Python {platform.python_version()}, {versions}."


def main() -> None:
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / "machine.txt").write_text(machine() + "\n")
    os.environ["ISOLIK_COMPILE"] = "always"  # the rows about a first use choose for themselves
    for name in sys.argv[1:] or NAMES:
        table = pd.DataFrame(map(asdict, import_module(f"benchmarks.{name}").run()))
        table["ratio"] = table["ours"] / table["theirs"]
        print(table.to_string(index=False, float_format="{:.3g}".format), flush=True)
        table.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.4g")


if __name__ == "__main__":
    main()
