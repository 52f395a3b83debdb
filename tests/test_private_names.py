"""The names of other libraries that isolik uses although they are private or undocumented.

Each has a test here of just what isolik needs from it, so that a new release of a library fails by name.
Look for a public way before you add one.
"""

import ast
import inspect
import pickle
from functools import cache
from pathlib import Path

import formulaic
import joblib
import numba
import numpy as np
import pandas as pd
import pytest

import isolik
from tests.files.writers import write_sas7bdat, write_transport

PACKAGE = Path(isolik.__file__).parent
# In these libraries, a module below the top level is internal unless it is one of the documented ones.
FLAT_LIBRARIES = {"numba", "llvmlite", "formulaic", "joblib", "pandas", "ipywidgets", "ipykernel", "IPython"}
DOCUMENTED_MODULES = (
    "numba.core.event",
    "numba.extending",
    "formulaic.errors",
    "pandas.api",
    "pandas.errors",
    "IPython.core.error",
    "IPython.core.magic",
    "IPython.display",
)
DOCUMENTED_NAMES = {"_asdict", "_fields", "_make", "_replace"}  # of named tuples
LISTED = set()


def uses(*names):
    """List the names that a test covers: an import by its full path, anything else as it is written."""
    LISTED.update(names)
    return lambda test: test


@uses("numba.core.caching.FunctionCache", "_cache", "_cache_file", "save_overload", "cache_path")
def test_numba_keeps_machine_code_wherever_it_is_told():
    from numba.core.caching import FunctionCache

    def double(x):
        return 2 * x

    class Store(dict):
        load, save = dict.get, dict.__setitem__

    store, first, second = Store(), numba.njit(double), numba.njit(double)
    for compiled in (first, second):
        compiled._cache = FunctionCache(double)
        assert callable(compiled._cache.save_overload) and Path(compiled._cache.cache_path).is_dir()
        assert hasattr(compiled._cache, "_cache_file")
        compiled._cache._cache_file = store
        assert compiled(4) == 8
    assert len(store) == 1 and second.stats.cache_hits and not second.stats.cache_misses


@uses("_impl_class", "_locator_classes", "ensure_cache_path", "get_cache_path")
def test_numba_lists_the_classes_that_locate_its_cache():
    from numba.core.caching import FunctionCache

    def double(x):
        return 2 * x

    locators = FunctionCache._impl_class._locator_classes
    assert all(callable(each.ensure_cache_path) for each in locators)
    located = [each.from_function(double, __file__) for each in locators]
    assert any(Path(each.get_cache_path()).is_dir() for each in located if each)


@uses("numba.core.serialize.dumps")
def test_numbas_pickles_open_with_pickle():
    from numba.core.serialize import dumps

    assert pickle.loads(dumps(numba.float64[::1])) == numba.float64[::1]


@uses("no_cfunc_wrapper")
def test_numba_can_leave_out_the_wrapper_for_c():
    compiled = numba.njit(lambda x: x, no_cfunc_wrapper=True)
    compiled(1)
    assert "cfunc." not in compiled.inspect_llvm(compiled.signatures[0])


@uses("joblib.parallel.get_active_backend", "uses_threads", "supports_return_generator")
def test_joblib_describes_the_backend_in_force():
    from joblib.parallel import get_active_backend

    threads, _ = get_active_backend(prefer="threads")
    assert threads.uses_threads and threads.supports_return_generator and get_active_backend()[1] is None
    with joblib.parallel_config(backend="loky", n_jobs=3):
        processes, n_jobs = get_active_backend(prefer="threads")
    assert n_jobs == 3 and not getattr(processes, "uses_threads", False)


@uses("formulaic.transforms.TRANSFORMS", "_state")
def test_formulaics_transforms_remember_their_state():
    from formulaic.transforms import TRANSFORMS

    state = {}
    TRANSFORMS["center"](np.array([1.0, 3.0]), _state=state)
    assert TRANSFORMS["center"](np.array([7.0]), _state=state) == [5]


@uses("formulaic.parser.types.Factor", "formulaic.parser.types.Term")
def test_formulaic_takes_terms_that_are_built_by_hand():
    from formulaic.parser.types import Factor, Term

    factors = {"1": "literal", "x": "lookup", "abs(x)": "python"}
    terms = [Term([Factor(code, eval_method=method)]) for code, method in factors.items()]
    matrix = formulaic.Formula(terms).get_model_matrix(pd.DataFrame({"x": [-2.0]}))
    assert matrix.to_numpy().tolist() == [[1, -2, 2]]


@uses("formulaic.parser.DefaultFormulaParser", "formulaic.parser.DefaultOperatorResolver")
@uses("formulaic.parser.types.Operator", "formulaic.parser.types.OrderedSet")
def test_formulaics_parser_takes_other_operators():
    from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
    from formulaic.parser.types import Operator, OrderedSet

    class Resolver(DefaultOperatorResolver):
        @property
        def operators(self):
            left_only = Operator("*", arity=2, precedence=200, to_terms=lambda left, _: OrderedSet(left))
            return [left_only if each.symbol == "*" else each for each in super().operators]

    parsed = formulaic.Formula("a * b", _parser=DefaultFormulaParser(operator_resolver=Resolver()))
    assert [str(term) for term in parsed] == ["1", "a"]


@uses("formulaic.transforms.C")
def test_formulaic_codes_a_factor_that_was_marked_beforehand():
    from formulaic.transforms import C

    context = {"g": C(pd.Series([1, 2, 2]), None, spans_intercept=True)}
    matrix = formulaic.Formula("g").get_model_matrix(pd.DataFrame(index=range(3)), context=context)
    assert matrix.to_numpy().tolist() == [[1, 0], [1, 1], [1, 1]]


@uses("io_loop", "get_parent")
def test_ipykernel_has_a_main_loop_and_a_current_request():
    kernel = pytest.importorskip("ipykernel.kernelbase").Kernel
    assert callable(kernel.get_parent) and "self.io_loop =" in inspect.getsource(kernel.start)


@uses("subshell")
def test_ipykernel_names_the_threads_of_its_subshells():
    if pytest.importorskip("ipykernel").version_info < (7,):
        pytest.skip("subshells came with ipykernel 7")
    from ipykernel.subshell import SubshellThread

    assert 'name=f"subshell' in inspect.getsource(SubshellThread)


@uses("_lbllist")
def test_pandas_names_each_stata_columns_set_of_labels(tmp_path):
    table = pd.DataFrame({"age": [30], "arm": [1]})
    table.to_stata(tmp_path / "t.dta", write_index=False, value_labels={"arm": {1: "drug"}})
    with pd.read_stata(tmp_path / "t.dta", iterator=True) as reader:
        label_sets = reader.value_labels()
        assert [label_sets.get(name) for name in reader._lbllist] == [None, {1: "drug"}]


@uses("pandas.io.stata.StataReader", "_decode", "_encoding")
def test_pandas_decodes_statas_text_in_one_method(tmp_path):
    from pandas.io.stata import StataReader

    class Shouting(StataReader):
        def _decode(self, stored):
            return stored.partition(b"\0")[0].decode(self._encoding).replace("é", "É")

    pd.DataFrame({"é": ["é"]}).to_stata(tmp_path / "t.dta", write_index=False, version=118)
    with Shouting(tmp_path / "t.dta") as reader:
        assert reader.read().to_dict("list") == {"É": ["É"]} and reader._encoding == "utf-8"


@uses("nobs", "record_start", "record_length", "nform")
def test_pandas_describes_a_transport_file_and_reads_as_many_rows_as_it_is_told(tmp_path):
    write_transport(pd.DataFrame({"wait": [1.0, 2, 3]}), tmp_path / "t", formats={"wait": "TIME8."})
    with pd.read_sas(tmp_path / "t", format="xport", encoding="latin-1", iterator=True) as reader:
        assert (reader.record_start, reader.record_length, reader.fields[0]["nform"]) == (880, 8, b"TIME")
        reader.nobs = 2
        assert len(reader.read()) == 2


@uses("row_count", "row_length", "inferred_encoding", "U64", "byte_order")
def test_pandas_describes_a_sas7bdat_file(tmp_path):
    write_sas7bdat(pd.DataFrame({"wait": [1.0, 2, 3]}), tmp_path / "t", formats={"wait": "TIME"})
    with pd.read_sas(tmp_path / "t", format="sas7bdat", encoding="latin-1", iterator=True) as reader:
        assert (reader.row_count, reader.row_length, reader.inferred_encoding) == (3, 8, "utf-8")
        assert (reader.columns[0].format, reader.U64, reader.byte_order) == ("TIME", False, "<")


@uses("sklearn.utils._safe_indexing")
def test_scikit_learn_takes_rows_from_a_frame_and_from_a_list():
    from sklearn.utils import _safe_indexing

    assert _safe_indexing(pd.DataFrame({"x": [7, 8]}, index=[1, 0]), [0])["x"].tolist() == [7]
    assert _safe_indexing(["a", "b"], [1]) == ["b"]


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name != "_"


def internal_imports(node):
    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
    for path in (prefix + alias.name for alias in node.names):
        library, *below = path.split(".")
        deep = library in FLAT_LIBRARIES and len(below) > bool(prefix)
        underscored = library != "isolik" and any(map(is_private, [library, *below]))
        if underscored or (deep and not path.startswith(DOCUMENTED_MODULES)):
            yield path


def private_names_of_others(sources):
    """Internal imports, and attributes or keywords with a leading underscore that `sources` do not define."""
    imports, used, defined = set(), set(), set(DOCUMENTED_NAMES)
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        match node:
            case ast.Import() | ast.ImportFrom():
                imports.update(internal_imports(node))
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(attr=name) | ast.keyword(arg=str(name)):
                used.add(name)
            case ast.Call(func=ast.Name(id="getattr" | "hasattr"), args=[_, ast.Constant(value=name), *_]):
                used.add(name)
    return imports | set(filter(is_private, used - defined))


@cache
def package_sources():
    return [path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py") if path.stem != "_modidx"]


def test_the_scan_tells_other_libraries_names_from_ours():
    source = """
import numba.core.types, pandas
from numba import njit
from scipy._lib import util
from scipy.special import ndtr

class Ours:
    _field: int
    def _method(self):
        self._kept = frame._data, getattr(ax, "_children"), call(_option=1)
        return other._kept, other._field, other._method(), other.__class__
"""
    found = {"numba.core.types", "scipy._lib.util", "_data", "_children", "_option"}
    assert private_names_of_others([source]) == found


def test_every_private_name_in_the_package_is_listed():
    unlisted = private_names_of_others(package_sources()) - LISTED
    assert not unlisted, "Use a public name, or add a test with @uses to this file."


def test_every_listed_name_is_in_use():
    text = "".join(package_sources())
    assert not [name for name in LISTED if name.rpartition(".")[2] not in text], "Remove these from the list."
