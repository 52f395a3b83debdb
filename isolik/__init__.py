"""Likelihood-ratio inference under order constraints."""

from typing import TYPE_CHECKING, Any

from isolik import datasets
from isolik._moved import keep_old_paths as _keep_old_paths
from isolik.compliers.api import complier_distributions
from isolik.compliers.questions.shift_set import ShiftSet
from isolik.compliers.result import ComplierFit
from isolik.core.errors import (
    AlignmentWarning,
    CalibrationWarning,
    ConvergenceWarning,
    DataError,
    DirectionWarning,
    ExtrapolationWarning,
    FormulaError,
    IdentificationError,
    IdentificationWarning,
    InputError,
    IsolikWarning,
    LimitError,
    MissingDataWarning,
    SeparationWarning,
    WeightsWarning,
)
from isolik.core.exploring import explored
from isolik.core.interrupts import signals_held as _signals_held
from isolik.core.outcome_distribution import OutcomeDistribution
from isolik.core.results import HypothesisTest
from isolik.data.formula.parsing import quote
from isolik.data.survey.design import SurveyDesign
from isolik.dominance.api import survey_groups, survey_panel, survey_samples
from isolik.dominance.assumptions.near_mcar import MCAR, NearMCAR, UnitMCAR, WorstCase
from isolik.dominance.assumptions.propensity import PropensityBounds
from isolik.dominance.assumptions.protocol import NonresponseAssumption, ResponseShares
from isolik.dominance.questions.bounds import DominanceBounds
from isolik.dominance.questions.breakdown import Breakdown
from isolik.dominance.questions.dominance_range import DominanceRange
from isolik.dominance.questions.hypothesis_test import DominanceTest
from isolik.dominance.questions.sensitivity import Sensitivity
from isolik.dominance.result import Survey
from isolik.effects.api import potential_outcomes
from isolik.effects.questions.model_check import ModelCheck
from isolik.effects.result import PotentialOutcomesFit
from isolik.files.api import read_table
from isolik.monotone.api import interval_censored_regression, monotone_regression, reliability
from isolik.monotone.results.curves import MonotoneCurve, MonotoneTest
from isolik.monotone.results.fit import IntervalCensoredFit, MonotoneFit
from isolik.monotone.results.reliability import Reliability
from isolik.monotone.results.stretch_test import StretchTest
from isolik.order.isotonic import ConvexMinorant, convex_minorant, isotonic
from isolik.order.limit_laws import banerjee_wellner, chernoff
from isolik.order.slopes import SlopeProcesses, slope_processes

if TYPE_CHECKING:
    from isolik.widgets.explorers.limit_law import explore_limit_law

__version__ = "0.1.0"

__all__ = [
    # Monotone regression
    "monotone_regression",
    "interval_censored_regression",
    "reliability",
    "MonotoneFit",
    "IntervalCensoredFit",
    "MonotoneCurve",
    "MonotoneTest",
    "Reliability",
    "StretchTest",
    # Complier distributions
    "complier_distributions",
    "ComplierFit",
    "ShiftSet",
    # Potential outcomes
    "potential_outcomes",
    "PotentialOutcomesFit",
    "OutcomeDistribution",
    "ModelCheck",
    # Stochastic dominance
    "survey_panel",
    "survey_samples",
    "survey_groups",
    "Survey",
    "WorstCase",
    "UnitMCAR",
    "MCAR",
    "NearMCAR",
    "PropensityBounds",
    "NonresponseAssumption",
    "ResponseShares",
    "DominanceTest",
    "DominanceBounds",
    "DominanceRange",
    "Sensitivity",
    "Breakdown",
    # The core
    "HypothesisTest",
    "isotonic",
    "convex_minorant",
    "ConvexMinorant",
    "slope_processes",
    "SlopeProcesses",
    "banerjee_wellner",
    "chernoff",
    "explore_limit_law",
    "explored",
    # Data
    "read_table",
    "SurveyDesign",
    "quote",
    "datasets",
    # Errors and warnings
    "InputError",
    "DataError",
    "FormulaError",
    "IdentificationError",
    "LimitError",
    "IsolikWarning",
    "DirectionWarning",
    "WeightsWarning",
    "AlignmentWarning",
    "CalibrationWarning",
    "ConvergenceWarning",
    "ExtrapolationWarning",
    "IdentificationWarning",
    "MissingDataWarning",
    "SeparationWarning",
]

_keep_old_paths()

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Load matplotlib and ipywidgets only for those who ask for the explorer."""
        if name != "explore_limit_law":
            raise AttributeError(f"module 'isolik' has no attribute {name!r}")
        with _signals_held():
            from isolik.widgets.explorers.limit_law import explore_limit_law

        return explore_limit_law


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def load_ipython_extension(shell: Any) -> None:
    """Let `%load_ext isolik` register the `%isolik` magic."""
    from isolik.widgets.magic import extension

    extension.load_ipython_extension(shell)
