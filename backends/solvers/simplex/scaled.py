# cython: wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="name-defined, valid-type, index, attr-defined"
"""The costs and bounds of an LP in the units of its scaled matrix, as a minimization."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, frexp, ldexp
from cython.cimports.libc.string import memset

from backends.arrays import Floats
from backends.problem import Problem

Vector = cython.typedef(cython.const[cython.double][:])
TYPICAL_EXPONENT = cython.declare(cython.int, 10)
FARTHEST_EXPONENT = cython.declare(cython.int, 333)


class ScaledLP:
    """A scaled value times `units` is the problem's, and so is the scaled objective times `objective_unit`.

    The tolerances are absolute, so costs and bounds are each brought to where the typical one is moderate.
    """

    def __init__(self, problem: Problem, matrix_units: Floats) -> None:
        self.load(problem, matrix_units)

    def load(self, problem: Problem, matrix_units: Floats) -> None:
        given: Vector = matrix_units
        width: cython.Py_ssize_t = given.shape[0]
        both = np.concatenate([problem.lower, problem.row_lower, problem.upper, problem.row_upper])
        self.lower, self.upper = both[:width], both[width:]
        self.units, self.cost = np.empty(width), np.zeros(width)
        bounds: cython.double[:] = both
        units: cython.double[:] = self.units
        k: cython.Py_ssize_t
        for k in range(width):
            bounds[k], bounds[width + k] = bounds[k] / given[k], bounds[width + k] / given[k]
        value_unit: cython.double = _moderate(bounds, 1.0)
        for k in range(width):
            units[k] = given[k] * value_unit
        written: Vector = np.asarray(problem.c, np.float64)
        cost: cython.double[:] = self.cost
        for k in range(written.shape[0]):
            cost[k] = written[k] * units[k]
        self.objective_unit = _moderate(cost, -1.0 if problem.maximize else 1.0)
        self.offset = problem.offset

    def objective_at(self, values: Floats) -> float:
        """The objective as written, at scaled values."""
        return self.offset + self.objective_unit * float(self.cost.dot(values))


@cython.cfunc
def _moderate(values: cython.double[:], sign: cython.double) -> cython.double:
    """Divide `values` by `sign` times the power of two that brings them to a usual size. Return that divisor."""
    unit: cython.double = sign * _moderating_unit(values)
    k: cython.Py_ssize_t
    for k in range(values.shape[0]):
        values[k] /= unit
    return unit


@cython.cfunc
def _moderating_unit(values: cython.double[:]) -> cython.double:
    """The power of two nearest to one that brings the median nonzero magnitude between one and a thousand.

    It takes none below one, since the large ones may only stand in for infinity.
    """
    histogram = cython.declare(cython.int[1357])  # for the exponents from -FARTHEST_EXPONENT to 1023
    memset(histogram, 0, cython.sizeof(histogram))
    counts: cython.p_int = cython.address(histogram[FARTHEST_EXPONENT])
    exponent: cython.int = 0
    least: cython.int = 1024
    total: cython.int = 0
    k: cython.Py_ssize_t
    for k in range(values.shape[0]):
        if 0.0 < fabs(values[k]) < INFINITY:
            frexp(values[k], cython.address(exponent))
            exponent = max(exponent - 1, -FARTHEST_EXPONENT)
            counts[exponent] += 1
            least, total = min(least, exponent), total + 1
    if total == 0:
        return 1.0
    exponent = least
    below: cython.int = counts[least]
    while 2 * below < total:
        exponent += 1
        below += counts[exponent]
    return ldexp(1.0, exponent if exponent < 0 else max(0, min(exponent - TYPICAL_EXPONENT, least)))
