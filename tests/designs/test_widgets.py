"""The explorers, the chooser and the magic under a design."""

import pytest
from IPython.core.error import UsageError

import isolik as il
from isolik.widgets.magic.chooser import Chooser

from .tables import COMPLIER_COLUMNS, DESIGN, compliers, monotone, outcomes, survey

DATA = survey()
PARTS = {"sampling_weights": "w", "strata": "stratum", "clusters": "cluster", "subset": "adult"}
SAMPLING = {"design": DESIGN, "subset": "adult"}


@pytest.mark.parametrize(
    ("family", "answers", "direct"),
    [
        ("monotone", {"outcome": "event", "z": "z"}, lambda: monotone(DATA, **SAMPLING)),
        ("compliers", COMPLIER_COLUMNS, lambda: compliers(DATA, covariates="x", **SAMPLING)),
        (
            "effects",
            {"outcome": "y", "treatment": "d", "estimator": "doubly_robust"},
            lambda: outcomes(DATA, estimator="doubly_robust", **SAMPLING),
        ),
    ],
)
def test_the_menus_describe_a_design_and_the_code_repeats_it(family, answers, direct):
    chooser = Chooser(DATA, "people", family).set(**answers, **PARTS, covariates=["x"]).explore()
    assert chooser.error is None and chooser.explorer.error is None and repr(chooser.fit) == repr(direct())
    variables = {"il": il, "people": DATA}
    exec(chooser.code, variables)
    assert repr(variables["explored_fit"]) == repr(chooser.fit)


def test_the_design_s_menus_appear_when_asked_for_or_answered():
    def shown(chooser):
        return sum(box.layout.display != "none" for box in chooser._menus.children)

    usual = shown(Chooser(DATA))
    assert shown(Chooser(DATA).set(sampling="survey")) == usual + 10
    assert shown(Chooser(DATA).set(clusters="cluster")) == usual + 1


def test_the_magic_takes_a_design_by_name_or_by_parts(shell):
    shell.user_ns.update(people=DATA, plan=DESIGN)
    line, expected = "people event ~ increasing(z) + x --subset adult", repr(monotone(DATA, **SAMPLING))
    for options in ("--design plan", "--sampling-weights w --strata stratum --clusters cluster"):
        assert repr(shell.run_line_magic("isolik", f"{line} {options}").fit) == expected
    with pytest.raises(UsageError, match="--design takes a variable"):
        shell.run_line_magic("isolik", f"{line} --design nothing")


def test_no_explorer_offers_a_method_for_independent_rows():
    fit = monotone(DATA, design=DESIGN)
    explorer = fit.explore()
    assert "the design" in explorer.test.calibration
    for refused in (
        lambda: explorer.set(band=True),
        lambda: outcomes(DATA, design=DESIGN).explore().press("check"),
    ):
        with pytest.raises(il.InputError):
            refused()
    assert "the design" in explorer.set(link="probit", sensitivity=0.95).test.calibration
