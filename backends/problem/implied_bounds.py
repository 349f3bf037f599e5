"""Implied bounds: the bounds on the columns that follow from the linear rows."""

from __future__ import annotations

import numpy as np

from backends.arrays import Floats, Ints, Sparse
from backends.problem.problem import Problem, with_vectors
from backends.problem.tolerances import LARGE, TOLERANCE

_MOST_ROUNDS = 50
_ROUNDING = 1e-12


def implied_column_bounds(problem: Problem, rounds: int = _MOST_ROUNDS) -> tuple[Floats, Floats]:
    """Lower and upper bounds that every feasible point meets. Propagation stops once no more bounds become finite."""
    A, row_lower, row_upper = problem.A, problem.row_lower, problem.row_upper
    if problem.nonlinear is not None:
        linear = np.flatnonzero(np.diff(problem.nonlinear.outputs.matrix.indptr)[1:] == 0)
        shifts = problem.nonlinear.outputs.constant[1 + linear]
        A, row_lower, row_upper = A[linear], row_lower[linear] - shifts, row_upper[linear] - shifts
    lower, upper = problem.lower.copy(), problem.upper.copy()
    rows = np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))
    for _ in range(rounds):
        infinite = np.isinf(lower).sum() + np.isinf(upper).sum()
        for coefficients, rhs in (A.data, row_upper), (-A.data, -row_lower):
            is_positive = coefficients > 0
            least = coefficients * np.where(is_positive, lower[A.indices], upper[A.indices])
            with np.errstate(invalid="ignore"):
                bounds = (rhs[rows] - _least_of_others(rows, least, len(rhs))) / coefficients
            np.fmin.at(upper, A.indices[is_positive], bounds[is_positive])
            np.fmax.at(lower, A.indices[~is_positive], bounds[~is_positive])
        if np.isinf(lower).sum() + np.isinf(upper).sum() == infinite:
            break
    return lower, upper


def _least_of_others(rows: Ints, least: Floats, count: int) -> Floats:
    """For each entry, a lower bound on the sum of its row's other terms."""
    is_infinite = np.isinf(least)
    finite = np.where(is_infinite, 0.0, least)
    others = np.bincount(rows, finite, count)[rows] - finite
    is_rounded = np.bincount(rows, finite != 0, count)[rows] > (finite != 0)
    others -= _ROUNDING * np.bincount(rows, np.abs(finite), count)[rows] * is_rounded
    return np.where(np.bincount(rows, is_infinite, count)[rows] > is_infinite, -np.inf, others)


def largest_values(A: Sparse, lower: Floats, upper: Floats) -> Floats:
    """The largest value that each row of `A` takes within these bounds on the columns."""
    terms = A.data * np.where(A.data > 0, upper[A.indices], lower[A.indices])
    return np.bincount(np.repeat(np.arange(A.shape[0]), np.diff(A.indptr)), terms, A.shape[0]).astype(
        np.float64
    )


def sizable(reach: Floats) -> Floats:
    """Big Ms without those that are only rounding errors, which derail some solvers. A larger M is always valid."""
    return np.where((reach > 0) & (reach < TOLERANCE / 10), 1e3 * TOLERANCE, reach)


def with_tight_integer_bounds(problem: Problem) -> Problem:
    """Bounds of integer columns as whole numbers, with those that the rows imply in place of the large ones.

    Solvers differ on fractional bounds, and go wrong on large ones. A range without an integer is left as it is.
    """
    lower, upper = problem.lower, problem.upper
    if problem.nonlinear is None and (problem.integer & (upper - lower >= LARGE)).any():
        far = {
            "lower": np.where(lower <= -LARGE, -np.inf, lower),
            "upper": np.where(upper >= LARGE, np.inf, upper),
        }
        least, most = implied_column_bounds(with_vectors(problem, **far))
        # A whole unit of room keeps the points that meet the rows only within the tolerance.
        lower = np.where(lower <= -LARGE, np.maximum(lower, least - 1), lower)
        upper = np.where(upper >= LARGE, np.minimum(upper, most + 1), upper)
    lower, upper = np.ceil(lower - TOLERANCE / 10), np.floor(upper + TOLERANCE / 10)
    whole = problem.integer & (lower <= upper)
    return with_vectors(
        problem, lower=np.where(whole, lower, problem.lower), upper=np.where(whole, upper, problem.upper)
    )
