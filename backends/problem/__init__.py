"""Problems and results, the transforms that several solvers share, and the check of every answer."""

from backends.problem.check import verify
from backends.problem.cone_geometry import heads
from backends.problem.convexity import nonconvex_columns, nonlinear_curvature
from backends.problem.features import CONES, DISCRETE, KINDS, Feature
from backends.problem.implied_bounds import implied_column_bounds, sizable
from backends.problem.logic import Indicators, OrderedSets, Semicontinuous
from backends.problem.loops import any_true, first_invalid
from backends.problem.nonlinear import as_quadratic, problem_of_tape, tape_of
from backends.problem.optimality import objective_slack
from backends.problem.problem import Cones, Problem, with_vectors
from backends.problem.result import LOCAL_OPTIMUM, Suffix
from backends.problem.tolerances import LARGE, TOLERANCE, Units
from backends.problem.transforms import relaxation, subproblem, with_columns, with_rows, without_objective

__all__ = [
    "CONES",
    "Cones",
    "DISCRETE",
    "Feature",
    "Indicators",
    "KINDS",
    "LARGE",
    "LOCAL_OPTIMUM",
    "OrderedSets",
    "Problem",
    "Semicontinuous",
    "Suffix",
    "TOLERANCE",
    "Units",
    "any_true",
    "as_quadratic",
    "first_invalid",
    "heads",
    "implied_column_bounds",
    "nonconvex_columns",
    "nonlinear_curvature",
    "objective_slack",
    "problem_of_tape",
    "relaxation",
    "sizable",
    "subproblem",
    "tape_of",
    "verify",
    "with_columns",
    "with_rows",
    "with_vectors",
    "without_objective",
]
