"""Run notebooks into build/executed, and tidy the executed copies for the site."""

import hashlib
import os
import re
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata
from pathlib import Path
from typing import TextIO

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from nbclient.output_widget import OutputWidget
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[1]
WORKERS = 2
SECONDS_PER_CELL = 900
WIDGET = "application/vnd.jupyter.widget-view+json"


class SilentOutput(OutputWidget):
    """Takes in what an Output widget shows, and sends nothing back to the kernel.

    nbclient would send on the socket where it awaits the cell's reply, and can then miss that reply until the
    cell's time is up (jupyter/nbclient#312).
    """

    def sync_state(self) -> None:
        pass


def executed_copy(notebook: Path) -> Path:
    return ROOT / "build" / "executed" / notebook.relative_to(ROOT)


def surroundings() -> bytes:
    """A digest of all that a notebook's outputs depend on, apart from its own cells."""
    patterns = ("isolik/**/*.py", "isolik/**/*.csv", "nbs/**/*.py", "nbs/**/*.csv", "settings.ini")
    files = sorted(path for pattern in patterns for path in ROOT.glob(pattern) if path.name != "_modidx.py")
    versions = sorted(f"{package.name} {package.version}" for package in metadata.distributions())
    return hashlib.sha256(b"\0".join([*map(Path.read_bytes, files), repr(versions).encode()])).digest()


def execute(path: Path, stamp: str, manager: AsyncKernelManager, log: TextIO) -> str | None:
    """Run a notebook from an empty namespace. Return the error if there was one."""
    notebook = nbformat.read(path, 4)
    executed_copy(path).unlink(missing_ok=True)
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    client = NotebookClient(
        notebook,
        km=manager,
        timeout=SECONDS_PER_CELL,
        record_timing=False,
        coalesce_streams=True,
        extra_arguments=["--InlineBackend.figure_formats=retina"],
    )
    client.widget_registry = {"@jupyter-widgets/output": {"OutputModel": SilentOutput}}
    search_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    try:
        client.execute(cwd=path.parent, env=os.environ | {"PYTHONPATH": search_path}, stderr=log)
    except Exception as error:
        return re.sub(r"\x1b\[[\d;]*m", "", str(error))
    finally:
        if client.kc is not None:
            client.kc.stop_channels()
    del notebook.cells[0]
    notebook.metadata.pop("widgets", None)
    notebook.metadata["stamp"] = stamp
    executed_copy(path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, executed_copy(path))
    return None


def run(stamps: dict[Path, str]) -> list[str]:
    """Run some notebooks in one kernel, which starts in the folder of the first. Return their errors."""
    errors = []
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w") as log:
        # With no folders to look in, "python3" is this interpreter, whatever kernels the user has installed.
        manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":  # two kernels that start together can race for one port
            manager.transport, manager.ip = "ipc", str(Path(folder, "kernel"))
        try:
            for path, stamp in stamps.items():
                started = time.monotonic()
                error = execute(path, stamp, manager, log)
                seconds = time.monotonic() - started
                print(
                    f"{'FAILED' if error else 'ok':6} {seconds:4.0f} s  {path.relative_to(ROOT)}", flush=True
                )
                errors += [error] if error else []
        finally:
            if manager.has_kernel:
                run_sync(manager.shutdown_kernel)(now=True)
    return errors


def kernel_group(notebook: Path) -> Path:
    """Notebooks with the same group share a kernel, since most source notebooks are quicker than its start."""
    source = ROOT / "nbs" / "api"
    if not notebook.is_relative_to(source):
        return notebook
    return source.joinpath(*notebook.parent.relative_to(source).parts[:1])


def run_all(notebooks: list[Path]) -> bool:
    """Run the notebooks whose executed copy is out of date. Return whether all of them passed."""
    shared, batches = surroundings(), defaultdict(dict)
    for path in notebooks:
        stamp, copy = hashlib.sha256(shared + path.read_bytes()).hexdigest(), executed_copy(path)
        if not copy.exists() or nbformat.read(copy, 4).metadata.get("stamp") != stamp:
            batches[kernel_group(path)][path] = stamp
    with ProcessPoolExecutor(WORKERS) as pool:
        errors = [error for batch in pool.map(run, batches.values()) for error in batch]
    for error in errors:
        print(error, file=sys.stderr)
    ran = sum(map(len, batches.values()))
    print(f"notebooks: {ran - len(errors)} passed, {len(errors)} failed, {len(notebooks) - ran} skipped")
    return not errors


def shown(output: NotebookNode) -> NotebookNode | None:
    """An output as a static page should show it, if at all."""
    if output.get("name") == "stderr":
        # Keep warnings, less the file that they came from. The rest is progress.
        warnings = re.findall(r"^.*?:\d+: (\w*Warning: .*\n)", output.text, flags=re.MULTILINE)
        return nbformat.v4.new_output("stream", name="stderr", text="".join(warnings)) if warnings else None
    data = output.get("data", {})
    if WIDGET in data or data == {"text/plain": ""}:  # an explorer's plain copy is an output of its own
        return None
    is_artist = re.match(r"\[?(<Axes|<matplotlib\.|Text\(|array\(\[<Axes)", data.get("text/plain", ""))
    return None if is_artist and len(data) == 1 else output


def for_readers(notebook: NotebookNode) -> NotebookNode:
    """`notebook` without nbdev's directives, hidden cells, progress bars and live widgets."""
    cells = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            if re.search(r"^#\| *hide *$", cell.source, flags=re.MULTILINE):
                continue
            cell.source = re.sub(r"^#\|.*\n?", "", cell.source, flags=re.MULTILINE).strip("\n")
            cell.outputs = list(filter(None, map(shown, cell.outputs)))
        if cell.source:
            cells.append(cell)
    notebook.cells = cells
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    return notebook
