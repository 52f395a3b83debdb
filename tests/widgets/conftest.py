import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import isolik as il


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # the shell replaces it
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.run_line_magic("load_ext", "isolik")
    shell.user_ns.update(il=il, mice=il.datasets.mice())
    yield shell
    InteractiveShell.clear_instance()
