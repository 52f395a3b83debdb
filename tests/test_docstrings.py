"""Every public call explains itself in `help()`, and its examples run."""

import ast
import doctest
import inspect
import typing
from pathlib import Path

import pytest
from matplotlib.axes import Axes
from numpydoc.docscrape import NumpyDocString

import isolik as il
from isolik import sklearn
from isolik.core import exploring
from isolik.widgets.frame.explorer import Explorer
from isolik.widgets.magic.chooser import Chooser

PACKAGE = Path(il.__file__).parent
LONGEST_SIGNATURE = 9 * 80  # about a third of a terminal's screen; survey_panel has 20 arguments
# A call that takes one of these, or is a test, is a method of inference.
INFERENCE_ARGUMENTS = {"calibration", "resamples", "level", "formula", "assumption", "instrument", "first"}
NOT_INFERENCE = ("plot", "verdict")


def public_things():
    things = {name: getattr(il, name) for name in il.__all__ if name != "datasets"}
    things |= {f"datasets.{name}": getattr(il.datasets, name) for name in il.datasets.__all__}
    things |= {f"sklearn.{name}": getattr(sklearn, name) for name in sklearn.__all__}
    return things | {"Explorer": Explorer, "Chooser": Chooser}


def users_build(kind):
    built = issubclass(kind, il.NonresponseAssumption | il.SurveyDesign)
    return built and kind is not il.NonresponseAssumption


def public_calls():
    """Functions, the classes that users build, and methods. An inherited method is listed once."""
    calls = {}
    for name, thing in public_things().items():
        if inspect.isfunction(thing):
            calls[thing] = name
            continue
        kind = thing if inspect.isclass(thing) else type(thing)
        if users_build(kind):
            calls[kind] = name
        for member, method in inspect.getmembers(kind, inspect.isroutine):
            if not member.startswith("_") and (getattr(method, "__module__", None) or "").startswith(
                "isolik."
            ):
                calls.setdefault(method, f"{name}.{member}")
    return {name: call for call, name in calls.items()}


CALLS = public_calls()


def each(things):
    """A test for each, named by its subpackage too, so that `-k monotone` picks a family."""
    ids = [f"{thing.__module__.split('.')[1]}-{name}" for name, thing in things.items()]
    return pytest.mark.parametrize("thing", things.values(), ids=ids)


def sections(thing):
    return NumpyDocString(inspect.getdoc(thing) or "")


def described(entries):
    return {name.strip(" *\\"): entry for entry in entries for name in entry.name.split(",")}


def arguments(call):
    return [name for name in inspect.signature(call).parameters if name not in ("self", "cls")]


def holds_literal(hint):
    return typing.get_origin(hint) is typing.Literal or any(map(holds_literal, typing.get_args(hint)))


@each(CALLS)
def test_every_argument_and_the_result_are_described(thing):
    found = sections(thing)
    parameters = described(found["Parameters"])
    assert found["Summary"]
    assert list(parameters) == arguments(thing)
    assert [name for name, entry in parameters.items() if not (entry.type and entry.desc)] == []
    if not inspect.isclass(thing) and inspect.signature(thing).return_annotation not in (None, "None"):
        assert found["Returns"] and all(entry.desc for entry in found["Returns"])


@each(CALLS)
def test_options_are_typed_and_the_signature_is_short(thing):
    hints = typing.get_type_hints(thing, localns={"Axes": Axes})
    for name, entry in described(sections(thing)["Parameters"]).items():
        assert not entry.type.startswith('{"') or holds_literal(hints[name]), name
    assert len(str(inspect.signature(thing))) <= LONGEST_SIGNATURE


@each({name: call for name, call in CALLS.items() if not call.__name__.startswith(NOT_INFERENCE)})
def test_a_method_of_inference_cites_its_source(thing):
    if INFERENCE_ARGUMENTS & {*arguments(thing)} or thing.__name__.startswith(("test", "check")):
        assert sections(thing)["References"]


@each(CALLS)
def test_the_example_runs(thing):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing) or "", {}, thing.__name__, None, 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)


@each({name: thing for name, thing in public_things().items() if inspect.isclass(thing)})
def test_every_attribute_is_described(thing):
    listed = {
        name
        for kind in thing.__mro__
        if kind.__module__.startswith("isolik.")
        for name in described(sections(kind)["Attributes"] + sections(kind)["Parameters"])
    }
    fields = [name for name in getattr(thing, "__dataclass_fields__", ()) if not name.startswith("_")]
    assert [name for name in fields if name not in listed] == []


@pytest.mark.parametrize("folder", sorted({path.parent.name for path in PACKAGE.rglob("*.py")}))
def test_every_module_says_what_it_is_for(folder):
    modules = [
        path for path in PACKAGE.rglob("*.py") if path.parent.name == folder and path.stem != "_modidx"
    ]
    assert [path.name for path in modules if not ast.get_docstring(ast.parse(path.read_bytes()))] == []


def test_the_protocol_that_type_checkers_see_matches_the_explorer():
    def methods(kind):
        members = {name: getattr(each, "fget", each) for name, each in vars(kind).items() if name[0] != "_"}
        return {name: typing.get_type_hints(each) for name, each in members.items()}

    assert methods(exploring.Explorer) == methods(Explorer)
    explorer = il.explore_limit_law(rng=1)
    assert all(hasattr(explorer, name) for name in exploring.Explorer.__annotations__)
    explorer.close()
