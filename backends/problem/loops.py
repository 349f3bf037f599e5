# cython: wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="name-defined, valid-type, index, attr-defined"
# ruff: noqa: SIM110  (a generator would not compile to a plain loop)
"""The inner loops of validation and of the check. On a small problem, NumPy's calls cost more than solving it.

The arrays come from users and from outside solvers, so no subscript goes unchecked. A NaN fails every test.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, NAN, fabs, isfinite, isinf, isnan
from numpy.typing import ArrayLike, NDArray

from backends.arrays import Bools, Floats, Ints, Sparse
from backends.problem.result import BasisStatus

Vector = cython.typedef(cython.const[cython.double][:])

_FLOAT = cython.declare(object, np.dtype(np.float64))
_ARRAY = cython.declare(object, np.ndarray)
_LOWER = cython.declare(cython.schar, BasisStatus.LOWER)
_UPPER = cython.declare(cython.schar, BasisStatus.UPPER)
_FREE = cython.declare(cython.schar, BasisStatus.FREE)


@cython.cfunc
def _floats(values: Any) -> Any:
    return values if type(values) is _ARRAY and values.dtype is _FLOAT else np.asarray(values, _FLOAT)


@cython.cfunc
def _has_short_indices(matrix: Sparse) -> cython.bint:
    return matrix.indptr.itemsize == matrix.indices.itemsize == cython.sizeof(cython.int)


def first_invalid(values: Floats, must_be_finite: cython.bint) -> int:
    """The position of the first NaN, or of the first entry that is not finite, or else -1."""
    return _first_invalid(_floats(values), must_be_finite)


@cython.cfunc
def _first_invalid(given: Vector, must_be_finite: cython.bint) -> cython.Py_ssize_t:
    k: cython.Py_ssize_t
    for k in range(given.shape[0]):
        if not isfinite(given[k]) and (must_be_finite or isnan(given[k])):
            return k
    return -1


def is_valid_vector(values: Any, length: cython.Py_ssize_t, must_be_finite: cython.bint) -> bool:
    """Whether `values` is a contiguous array of `length` floats, none of which `first_invalid` would find."""
    if not (type(values) is _ARRAY and values.dtype is _FLOAT and values.ndim == 1):
        return False
    given: Vector = values
    is_contiguous: cython.bint = given.strides[0] == cython.sizeof(cython.double)
    return is_contiguous and given.shape[0] == length and _first_invalid(given, must_be_finite) < 0


def is_canonical(matrix: Sparse) -> bool:
    """Whether a CSR array has 32-bit indices, and only finite nonzeros in rising columns within its shape."""
    shape = matrix.shape
    if len(shape) != 2 or matrix.data.dtype != np.float64 or not _has_short_indices(matrix):
        return False
    if not (
        matrix.indptr.flags.contiguous and matrix.indices.flags.contiguous and matrix.data.flags.contiguous
    ):
        return False
    return _has_canonical_rows(matrix.data, matrix.indices, matrix.indptr, shape[0], shape[1])


@cython.cfunc
@cython.boundscheck(False)
def _has_canonical_rows(
    data: cython.const[cython.double][::1],
    columns: cython.const[cython.int][::1],
    pointers: cython.const[cython.int][::1],
    height: cython.Py_ssize_t,
    width: cython.Py_ssize_t,
) -> cython.bint:
    """Columns rise within each row if they fall only where a row starts. Counting spares a branch for each entry."""
    count: cython.Py_ssize_t = data.shape[0]
    if pointers.shape[0] != height + 1 or pointers[0] or not pointers[height] == count == columns.shape[0]:
        return False
    falls: cython.Py_ssize_t = 0
    previous: cython.int = -1
    k: cython.Py_ssize_t
    for k in range(count):
        if not (0 <= columns[k] < width and 0 < fabs(data[k]) < INFINITY):
            return False
        falls += columns[k] <= previous
        previous = columns[k]
    for k in range(height):
        start: cython.int = pointers[k]
        if not start <= pointers[k + 1] <= count:
            return False
        if 0 < start < pointers[k + 1]:
            falls -= columns[start] <= columns[start - 1]
    return falls == 0


def any_true(flags: Bools) -> bool:
    given: cython.const[cython.uchar][:] = flags
    k: cython.Py_ssize_t
    for k in range(given.shape[0]):
        if given[k]:
            return True
    return False


def any_equal(left: Floats, right: Floats) -> bool:
    one: Vector = _floats(left)
    other: Vector = _floats(right)
    k: cython.Py_ssize_t
    for k in range(one.shape[0]):
        if one[k] == other[k]:
            return True
    return False


def all_at_most(values: Floats, limits: Floats) -> bool:
    given: Vector = _floats(values)
    most: Vector = _floats(limits)
    k: cython.Py_ssize_t
    for k in range(given.shape[0]):
        if not given[k] <= most[k]:
            return False
    return True


def differences(new: Floats, old: Floats, other_new: Floats, other_old: Floats) -> Ints:
    """The positions, among the old ones, at which either of two vectors has changed."""
    now: Vector = new
    before: Vector = old
    other_now: Vector = other_new
    other_before: Vector = other_old
    result = np.empty(before.shape[0], np.intc)
    positions: cython.int[:] = result
    count: cython.Py_ssize_t = 0
    k: cython.Py_ssize_t
    for k in range(before.shape[0]):
        if now[k] != before[k] or other_now[k] != other_before[k]:
            positions[count] = k
            count += 1
    return result[:count]


def nonbasic_statuses(values: Floats, duals: Any, lower: Floats, upper: Floats) -> NDArray[np.int8]:
    """The `BasisStatus` that each value has if it is nonbasic. A fixed one takes the side of its dual."""
    at: Vector = values
    signs: Vector = duals
    low: Vector = lower
    high: Vector = upper
    result = np.empty(at.shape[0], np.int8)
    statuses: cython.schar[:] = result
    k: cython.Py_ssize_t
    for k in range(at.shape[0]):
        if low[k] == high[k]:
            statuses[k] = _UPPER if signs[k] < 0 else _LOWER
        elif isinf(low[k]) and isinf(high[k]):
            statuses[k] = _FREE
        else:
            statuses[k] = _UPPER if high[k] - at[k] < at[k] - low[k] else _LOWER
    return result


def have_room(lower: Floats, upper: Floats) -> bool:
    """Whether there is a finite number between each pair of bounds."""
    low: Vector = lower
    high: Vector = upper
    k: cython.Py_ssize_t
    for k in range(low.shape[0]):
        if not high[k] - low[k] >= 0:  # equal infinities give NaN
            return False
    return True


def are_finite(values: Any, length: int) -> bool:
    """Whether `values` is a vector of `length` finite numbers."""
    vector = _floats(values)
    return vector.shape == (length,) and _first_invalid(vector, True) < 0


def largest_bound(lower: Floats, upper: Floats, units: Floats | None) -> float:
    """The largest finite magnitude among the bounds, each pair in its unit."""
    low: Vector = lower
    high: Vector = upper
    divisors: Vector = units
    largest: cython.double = 0.0
    k: cython.Py_ssize_t
    for k in range(low.shape[0]):
        unit: cython.double = 1.0 if divisors is None else divisors[k]
        size: cython.double
        for size in fabs(low[k]) / unit, fabs(high[k]) / unit:
            if largest < size < INFINITY:
                largest = size
    return largest


def excesses(
    values: Floats,
    lower: Floats,
    upper: Floats,
    unit: cython.double,
    tolerance: cython.double,
    own_units: Floats | None = None,
    terms: Floats | None = None,
    cancellation: cython.double = 0.0,
) -> tuple[Floats, Floats]:
    """How far each value is outside its bounds, and how far it may be.

    Value k may be out by `tolerance * max(|nearest|, unit * own_units[k]) + cancellation * terms[k]`, where `nearest`
    is the nearest number within its bounds, and `terms[k]` sums the magnitudes of the terms that it is made of.
    """
    given: Vector = _floats(values)
    low: Vector = lower
    high: Vector = upper
    factors: Vector = own_units
    sizes: Vector = terms
    results = np.empty(given.shape[0]), np.empty(given.shape[0])
    errors: cython.double[:] = results[0]
    allowed: cython.double[:] = results[1]
    k: cython.Py_ssize_t
    for k in range(given.shape[0]):
        nearest: cython.double = low[k] if given[k] < low[k] else given[k]
        nearest = high[k] if nearest > high[k] else nearest
        errors[k] = fabs(given[k] - nearest)
        allowed[k] = tolerance * max(unit if own_units is None else unit * factors[k], fabs(nearest))
        if terms is not None:
            allowed[k] += cancellation * sizes[k]
    return results


def are_close(left: Floats, right: Floats, limits: Floats) -> bool:
    """Whether each pair differs by at most its limit."""
    one: Vector = _floats(left)
    other: Vector = _floats(right)
    most: Vector = limits
    k: cython.Py_ssize_t
    for k in range(one.shape[0]):
        if not fabs(one[k] - other[k]) <= most[k]:
            return False
    return True


def row_sums(matrix: Sparse, vector: Floats) -> tuple[Floats, Floats]:
    """`matrix @ vector` for a CSR array, and the sums of the magnitudes of its terms."""
    if not _has_short_indices(matrix):
        return matrix @ vector, abs(matrix) @ np.abs(vector)
    pointers: cython.const[cython.int][:] = matrix.indptr
    columns: cython.const[cython.int][:] = matrix.indices
    data: Vector = matrix.data
    factors: Vector = _floats(vector)
    results = np.empty(pointers.shape[0] - 1), np.empty(pointers.shape[0] - 1)
    sums: cython.double[:] = results[0]
    sizes: cython.double[:] = results[1]
    row: cython.Py_ssize_t
    k: cython.Py_ssize_t
    for row in range(sums.shape[0]):
        total: cython.double = 0.0
        size: cython.double = 0.0
        for k in range(pointers[row], pointers[row + 1]):
            term: cython.double = data[k] * factors[columns[k]]
            total, size = total + term, size + fabs(term)
        sums[row], sizes[row] = total, size
    return results


def nearest_one(values: Floats, pointers: ArrayLike) -> Floats:
    """For each piece of `values`, the number in the range of its magnitudes that is nearest to 1."""
    given: Vector = _floats(values)
    starts: cython.const[cython.longlong][:] = np.asarray(pointers, np.longlong)
    result = np.empty(starts.shape[0] - 1)
    units: cython.double[:] = result
    piece: cython.Py_ssize_t
    k: cython.Py_ssize_t
    for piece in range(units.shape[0]):
        smallest: cython.double = INFINITY
        largest: cython.double = 0.0
        for k in range(starts[piece], starts[piece + 1]):
            smallest, largest = min(smallest, fabs(given[k])), max(largest, fabs(given[k]))
            if isnan(given[k]):
                smallest = largest = given[k]
                break
        is_empty: cython.bint = starts[piece] == starts[piece + 1]
        units[piece] = 1.0 if is_empty or smallest <= 1 <= largest else smallest if smallest > 1 else largest
    return result


def nonzero_nearest_one(values: Floats) -> float:
    """The number that is nearest to 1 in the range of the nonzero magnitudes, or 1 if there are none."""
    given: Vector = _floats(values)
    smallest: cython.double = INFINITY
    largest: cython.double = 0.0
    k: cython.Py_ssize_t
    for k in range(given.shape[0]):
        if fabs(given[k]) > 0:
            smallest, largest = min(smallest, fabs(given[k])), max(largest, fabs(given[k]))
    return 1.0 if largest == 0 or smallest <= 1 <= largest else smallest if smallest > 1 else largest


def sum_of_magnitudes(left: Floats, right: Floats) -> float:
    """The sum of the magnitudes of the terms of `left @ right`."""
    one: Vector = _floats(left)
    other: Vector = _floats(right)
    total: cython.double = 0.0
    k: cython.Py_ssize_t
    for k in range(one.shape[0]):
        total += fabs(one[k] * other[k])
    return total


def column_sizes(matrix: Sparse, multipliers: Floats, row_units: Floats) -> tuple[Floats, Floats]:
    """`abs(matrix).T @ abs(multipliers)` and `abs(matrix).T @ (1 / row_units)`, for a CSR array."""
    if not _has_short_indices(matrix):
        return abs(matrix).T @ np.abs(multipliers), abs(matrix).T @ (1 / row_units)
    pointers: cython.const[cython.int][:] = matrix.indptr
    columns: cython.const[cython.int][:] = matrix.indices
    data: Vector = _floats(matrix.data)
    factors: Vector = _floats(multipliers)
    units: Vector = row_units
    width = matrix.shape[1]
    results = np.zeros(width), np.zeros(width)
    terms: cython.double[:] = results[0]
    weights: cython.double[:] = results[1]
    row: cython.Py_ssize_t
    k: cython.Py_ssize_t
    for row in range(pointers.shape[0] - 1):
        factor: cython.double = fabs(factors[row])
        weight: cython.double = 1 / units[row]
        for k in range(pointers[row], pointers[row + 1]):
            terms[columns[k]] += fabs(data[k]) * factor
            weights[columns[k]] += fabs(data[k]) * weight
    return results


def reduced_cost_slack(
    costs: Floats,
    weights: Floats,
    terms: Floats,
    unit: cython.double,
    tolerance: cython.double,
    cancellation: cython.double,
) -> Floats:
    """`tolerance` times the larger of each cost and its weighted `unit`, plus `cancellation` times its terms."""
    sizes: Vector = costs
    shares: Vector = weights
    sums: Vector = terms
    result = np.empty(sizes.shape[0])
    allowed: cython.double[:] = result
    k: cython.Py_ssize_t
    for k in range(sizes.shape[0]):
        floor: cython.double = unit * min(shares[k] + tolerance, 1.0)
        allowed[k] = tolerance * max(fabs(sizes[k]), floor) + cancellation * sums[k]
        if isnan(sizes[k]) or isnan(shares[k]):
            allowed[k] = NAN
    return result


def transposed_product(matrix: Sparse, vector: Floats) -> Floats:
    """`matrix.T @ vector` for a CSR array, without the cost of building a transpose."""
    if not _has_short_indices(matrix):
        return matrix.T @ vector
    pointers: cython.const[cython.int][:] = matrix.indptr
    columns: cython.const[cython.int][:] = matrix.indices
    data: Vector = _floats(matrix.data)
    factors: Vector = _floats(vector)
    if factors.shape[0] != pointers.shape[0] - 1:
        raise ValueError("the vector must have an entry for each row of the matrix")
    result = np.zeros(matrix.shape[1])
    sums: cython.double[:] = result
    row: cython.Py_ssize_t
    k: cython.Py_ssize_t
    for row in range(factors.shape[0]):
        factor: cython.double = factors[row]
        if factor == 0:  # as most duals are
            continue
        for k in range(pointers[row], pointers[row + 1]):
            sums[columns[k]] += data[k] * factor
    return result


def rightly_signed(multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
    """The multipliers without those that belong to an infinite bound."""
    result = np.array(multipliers, np.float64)
    kept: cython.double[:] = result
    low: Vector = _floats(lower)
    high: Vector = _floats(upper)
    k: cython.Py_ssize_t
    for k in range(kept.shape[0]):
        if isinf(low[k] if kept[k] > 0 else high[k]):
            kept[k] = 0.0
    return result


def complementarity(
    multipliers: Floats, values: Floats, lower: Floats, upper: Floats, sizes: Floats, share: cython.double
) -> float:
    """The sum of |multiplier| times the distance to its bound. No term can offset another.

    A multiplier of an infinite bound, or one within a `share` of its size beside a far bound, counts as a
    cost's error.
    """
    given: Vector = _floats(multipliers)
    at: Vector = _floats(values)
    low: Vector = lower
    high: Vector = upper
    usual: Vector = sizes
    total: cython.double = 0.0
    k: cython.Py_ssize_t
    for k in range(given.shape[0]):
        distance: cython.double = fabs(at[k] - (low[k] if given[k] > 0 else high[k] if given[k] < 0 else 0.0))
        if (isinf(distance) or fabs(given[k]) <= share * usual[k]) and fabs(at[k]) < distance:
            distance = fabs(at[k])
        total += fabs(given[k]) * distance
    return total
