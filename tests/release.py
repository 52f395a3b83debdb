"""Release 0.1.0, as this clone's history holds it."""

import io
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

RELEASE = "e84ec40"


def unpack_release(path, folder):
    """Write the release's file or folder `path` below `folder`. Without the history, skip the test."""
    command = ["git", "-C", Path(__file__).parents[1], "archive", RELEASE, path]
    if not shutil.which("git") or (archived := subprocess.run(command, capture_output=True)).returncode:
        pytest.skip(f"needs git, and a clone that has the commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archived.stdout)) as archive:
        archive.extractall(folder, filter="data")
