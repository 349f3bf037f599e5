"""Sensitivity ranges: how far a cost or a right-hand side of an LP can move before its basis changes."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from backends import BasisStatus, Feature, Problem, Result, Status
from backends.arrays import Floats, Ints
from backends.solvers import without_idle_integers

if TYPE_CHECKING:
    from backends.solvers.simplex import ranging


def has_ranges(problem: Problem, result: Result) -> bool:
    is_linear = without_idle_integers(problem).features == Feature.LINEAR
    return is_linear and result.status == Status.OPTIMAL and result.basis is not None


def ranges_of(
    problem: Problem, result: Result, strict: Problem | None = None, idle: tuple[Ints, Ints] | None = None
) -> ranging.Ranges:
    """The ranges at the result's basis.

    `strict` is the same problem with the bounds that the compiler left out at the kinks of abs, max and min. A
    range ends at a kink, so those bounds come back wherever the basis allows. No range ends at the bounds of
    `idle` rows and columns, and those rows have no right-hand side.
    """
    from backends.solvers.simplex import ranging

    problem, basis = without_idle_integers(problem), result.basis
    assert basis is not None
    if strict is not None:
        is_basic = basis.columns == BasisStatus.BASIC
        problem = replace(
            problem,
            lower=np.where(is_basic & np.isinf(problem.lower), strict.lower, problem.lower),
            upper=np.where(is_basic & np.isinf(problem.upper), strict.upper, problem.upper),
            row_upper=np.where(np.isinf(problem.row_upper), strict.row_upper, problem.row_upper),
        )
    if idle is None or not len(rows := idle[0]):
        return ranging.ranging(problem, basis)
    row_lower, row_upper = _freed(problem.row_lower, problem.row_upper, rows, basis.rows)
    lower, upper = _freed(problem.lower, problem.upper, idle[1], basis.columns)
    problem = replace(problem, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)
    ranges = ranging.ranging(problem, basis)
    ranges.rhs[rows], ranges.rhs_lower[rows], ranges.rhs_upper[rows] = np.nan, -np.inf, np.inf
    return ranges


def _freed(lower: Floats, upper: Floats, places: Ints, statuses: np.ndarray) -> tuple[Floats, Floats]:
    """The bounds without those at the basic ones of these places."""
    is_free = np.isin(np.arange(len(lower)), places) & (statuses == BasisStatus.BASIC)
    return np.where(is_free, -np.inf, lower), np.where(is_free, np.inf, upper)
