"""joblib's backends that run processes on this machine."""

import os
import sys
import threading
from functools import partial

import joblib
import numpy as np
import pytest

import isolik as il
from isolik.core.compilation import Kernel
from isolik.core.resampling import run_tasks
from tests.operations.work import every_parallel_answer


def compiled_signatures():
    """Each kernel, with each list of types for which this process has called it."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("isolik.")]
    kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Kernel)}
    return {
        f"{each.__name__}{list(map(str, types))}" for each in kernels for types in each.compiled.signatures
    }


@pytest.fixture(scope="module")
def alone():
    return every_parallel_answer(n_jobs=1)


# Python warns of any fork in a process that has had threads.
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_multiprocessing_gives_the_numbers_of_one_thread(alone):
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        np.testing.assert_array_equal(every_parallel_answer(), alone)


def test_loky_gives_the_same_numbers_from_the_same_machine_code(alone):
    # Every array travels through a file, as a large one would.
    with joblib.parallel_config(backend="loky", n_jobs=2, max_nbytes=0):
        np.testing.assert_array_equal(every_parallel_answer(), alone)
        on_workers = set().union(*run_tasks([compiled_signatures] * 8, seconds_each=0))
    assert on_workers and not [signature for signature in on_workers if "readonly" in signature]


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
@pytest.mark.parametrize("backend", ["multiprocessing", "sequential"])
def test_a_backend_that_returns_only_lists_keeps_order_errors_and_the_bar(backend, capsys):
    tasks = [partial(lambda k: 1 / k, k) for k in range(1, 71)]
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert run_tasks(tasks, seconds_each=0, progress=True) == [1 / k for k in range(1, 71)]
        with pytest.raises(ZeroDivisionError):
            run_tasks([*tasks, lambda: 1 / 0], seconds_each=0)
    assert "Working" in capsys.readouterr().err


def test_a_large_fit_of_potential_outcomes_is_the_same_under_a_backend_of_processes(monkeypatch):
    for module in ("solver", "newton", "tilting"):
        monkeypatch.setattr(f"isolik.effects.model.{module}.ROWS_FOR_THREADS", 100)
    monkeypatch.setattr("isolik.core.resampling.SECONDS_FOR_WORKERS", 0)
    rng = np.random.default_rng(0)
    x, treated = rng.normal(size=500), rng.random(500) < 0.5
    table = {"y": 4 * x + treated + rng.normal(size=500), "x": x, "treated": treated}
    here = il.potential_outcomes("y ~ x", table, treatment="treated")
    with joblib.parallel_config(backend="loky", n_jobs=2):
        there = il.potential_outcomes("y ~ x", table, treatment="treated")
    assert there.converged and there.loglik == here.loglik


def test_local_tasks_stay_in_this_process_and_within_the_callers_threads():
    def places():
        tasks = [lambda: (os.getpid(), threading.get_ident())] * 4
        return set(run_tasks(tasks, seconds_each=0.1, local=True))

    here = (os.getpid(), threading.get_ident())
    with joblib.parallel_config(backend="loky", n_jobs=2):
        assert {process for process, _ in places()} == {os.getpid()} and here not in places()
    assert run_tasks([places], seconds_each=0, n_jobs=1) == [{here}]
    with joblib.parallel_config(n_jobs=1):
        assert places() == {here}
