"""Machine code on disk, through upgrades and damage.

Each test installs isolik's own compilation modules beside a few tiny kernels, which compile in moments.
"""

import json
import shutil
import textwrap

import numpy as np
import pytest

from tests.operations.work import DEFAULT_CACHE, ROOT, run_python
from tests.release import unpack_release

DAMAGES = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: np.random.default_rng(0).bytes(len(content)),
    "one_bit": lambda content: content[:3000] + bytes([content[3000] ^ 1]) + content[3001:],
}


class Install:
    """A package in which `outer.total(x)` is one more than `inner.scaled(x)`."""

    first = ""  # code that runs before the package is imported

    def __init__(self, folder):
        self.folder, self.package = folder, folder / "isolik"
        (self.package / "core").mkdir(parents=True)
        for package in (self.package, self.package / "core"):
            (package / "__init__.py").touch()
        self.copy_compilation()
        self.write_kernels("outer", "from isolik.inner import scaled", total="scaled(x) + 1")
        self.write_kernels("inner", scaled="2 * x")

    def copy_compilation(self):
        for module in ("caching.py", "compilation.py", "interrupts.py", "notices.py", "vectorising.py"):
            shutil.copy(ROOT / "isolik" / "core" / module, self.package / "core")

    def write_kernels(self, module, imports="", **bodies):
        kernels = [f"@kernel\ndef {name}(x):\n    return {body}" for name, body in bodies.items()]
        lines = ["from isolik.core.compilation import kernel", imports, *kernels]
        (self.package / f"{module}.py").write_text("\n".join(lines))

    def run(self, expression="outer.total(10)", before="", **environment):
        """The value of `expression` in a new process, and the names of the kernels that it had to compile."""
        code = f"""
import json
{self.first}
from isolik import inner, outer
{textwrap.dedent(before)}
value = {expression}
kernels = {{name: getattr(each, "compiled", each) for name, each in (vars(inner) | vars(outer)).items()}}
kernels = {{name: each for name, each in kernels.items() if hasattr(each, "stats")}}
print(json.dumps([value, sorted(name for name, each in kernels.items() if each.stats.cache_misses)]))
"""
        # Python's own cache would miss an edit of the same length within the same second.
        environment = DEFAULT_CACHE | {"PYTHONDONTWRITEBYTECODE": "1"} | environment
        return tuple(json.loads(run_python(code, cwd=self.folder, **environment)[0]))

    def cached(self, name="*"):
        return sorted(self.folder.rglob(f"*.{name}[.-]*.nb[ic]"))


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_an_upgrade_of_a_callee_reaches_its_caller_and_leaves_no_old_files(install):
    install.write_kernels("inner", scaled="2 * x", dropped="x")
    assert install.run("outer.total(inner.dropped(10))") == (21, ["dropped", "scaled", "total"])
    assert len(install.cached()) == 3
    install.write_kernels("inner", scaled="3 * x")
    assert install.run() == (31, ["scaled", "total"])
    assert len(install.cached()) == 2


def test_small_work_loads_machine_code_for_its_own_types_and_compiles_none(install):
    loaded = "[outer.total({}), outer.total.compiled.signatures != []]"
    assert install.run(loaded.format(10), ISOLIK_COMPILE="auto")[0] == [21, False]
    install.run()
    assert install.run(loaded.format(10), ISOLIK_COMPILE="auto")[0] == [21, True]
    assert install.run(loaded.format(0.25), ISOLIK_COMPILE="auto")[0] == [1.5, False]
    assert len(install.cached()) == 2


def test_an_upgrade_from_the_release(install):
    unpack_release("isolik/core/compilation.py", install.package.parent)
    assert install.run() == (21, ["scaled", "total"])
    left_behind = install.cached()
    assert {path.suffix for path in left_behind} == {".nbi", ".nbc"}

    install.copy_compilation()
    install.write_kernels("inner", scaled="3 * x")
    assert install.run() == (31, ["scaled", "total"])
    assert not any(path.exists() for path in left_behind)


def test_damaged_files_are_rebuilt_and_the_rest_are_used(install):
    names = ["intact", *DAMAGES]
    install.write_kernels("inner", scaled="x", **{name: f"x + {k}" for k, name in enumerate(names)})
    every_kernel = f"[getattr(inner, name)(0) for name in {names}]"
    assert install.run(every_kernel) == ([0, 1, 2, 3, 4], sorted(names))
    for name, damage in DAMAGES.items():
        (path,) = install.cached(name)
        path.write_bytes(damage(path.read_bytes()))
    (install.package / "__pycache__" / "inner.intact-2.py311.nbi").write_bytes(b"\x80")  # numba's own index
    assert install.run(every_kernel) == ([0, 1, 2, 3, 4], sorted(DAMAGES))
    assert install.run(every_kernel) == ([0, 1, 2, 3, 4], [])


def test_a_read_only_install_keeps_its_cache_in_the_users_folder(install):
    # Permissions do not bind root, so a file stands where the cache folder would go.
    (install.package / "__pycache__").touch()
    home = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(install.folder / "home"))
    two_signatures = "[outer.total(10), outer.total(0.25)]"
    assert install.run(two_signatures, **home) == ([21, 1.5], ["scaled", "total"])
    assert install.run(two_signatures, **home) == ([21, 1.5], [])


@pytest.mark.parametrize("chosen", [False, True], ids=["beside the package", "NUMBA_CACHE_DIR"])
def test_precompiled_code_in_a_read_only_folder_is_used(install, chosen, tmp_path_factory):
    image = {"NUMBA_CACHE_DIR": str(install.folder / "cache")} if chosen else {}
    assert install.run(**image) == (21, ["scaled", "total"])
    precompiled = install.cached()
    # Permissions do not bind root, so a hook refuses the writing.
    install.first = textwrap.dedent(f"""
            import os, sys

            def read_only(event, details):
                writes = event == "os.mkdir" or (event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR))
                if writes and str(details[0]).startswith({str(install.folder)!r}):
                    raise OSError(30, "Read-only file system")

            sys.addaudithook(read_only)
        """)
    no_home, home = (
        dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(folder))
        for folder in (install.folder / "home", tmp_path_factory.mktemp("home"))
    )
    assert install.run(**image, **no_home) == (21, [])
    two_signatures = "[outer.total(10), outer.total(0.25)]"
    assert install.run(two_signatures, **image, **home) == ([21, 1.5], ["scaled", "total"])
    assert install.run(two_signatures, **image, **home) == ([21, 1.5], [])
    assert install.cached() == precompiled


def test_a_session_outlives_its_cache_folder(install):
    lose_the_folder = """
        import pathlib, shutil
        shutil.rmtree(outer.total.files.folder)
        pathlib.Path(outer.total.files.folder).touch()
    """
    assert install.run(before=lose_the_folder) == (21, ["scaled", "total"])


def test_a_module_that_is_edited_and_reloaded_is_compiled_again(install):
    edit = """
        import importlib, pathlib
        assert inner.scaled(10) == 20
        source = pathlib.Path(inner.__file__)
        source.write_text(source.read_text().replace("2 * x", "3 * x"))
        importlib.reload(inner)
    """
    assert install.run("inner.scaled(10)", before=edit) == (30, ["scaled"])
