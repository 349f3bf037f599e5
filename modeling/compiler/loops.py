# cython: wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="name-defined, valid-type, index, attr-defined"
"""The inner loops that turn forms into rows. On a small block, calls of NumPy and SciPy cost more than the work."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import isinf

from backends.arrays import Floats, Ints

Vector = cython.typedef(cython.const[cython.double][:])
Indices = cython.typedef(cython.const[cython.int][:])
WholeBox = cython.typedef(cython.const[cython.longlong][:, :, :])
RealBox = cython.typedef(cython.const[cython.double][:, :, :])
# Sorting by insertion is given up once it has moved each entry this often, and a few thousand more.
MOVES_PER_ENTRY = cython.declare(cython.Py_ssize_t, 8)
FREE_MOVES = cython.declare(cython.Py_ssize_t, 50_000)


def compressed(
    rows: Ints, columns: Ints, coefficients: Floats, height: int
) -> tuple[Floats, Ints, Ints] | None:
    """The data, indices and pointers of the canonical CSR array with these entries, which have 32-bit indices.

    Repeated entries add up in the order given. The result is None if long rows are too far from sorted.
    """
    given_rows: Indices = rows
    given_columns: Indices = columns
    given: Vector = coefficients
    count: cython.Py_ssize_t = given.shape[0]
    parts = np.empty(count), np.empty(count, np.intc), np.zeros(height + 2, np.intc)
    data: cython.double[::1] = parts[0]
    indices: cython.int[::1] = parts[1]
    pointers: cython.int[::1] = parts[2]
    k: cython.Py_ssize_t
    for k in range(count):
        pointers[given_rows[k] + 2] += 1
    for k in range(2, pointers.shape[0]):
        pointers[k] += pointers[k - 1]
    # While row r is being filled, its next free place is pointers[r + 1], which so becomes its end.
    for k in range(count):
        place: cython.int = pointers[given_rows[k] + 1]
        data[place], indices[place] = given[k], given_columns[k]
        pointers[given_rows[k] + 1] = place + 1
    kept = make_canonical(data, indices, pointers[: height + 1])
    if kept < 0:
        return None
    if 2 * kept < count:  # a view would hold on to the whole
        return parts[0][:kept].copy(), parts[1][:kept].copy(), parts[2][: height + 1]
    return parts[0][:kept], parts[1][:kept], parts[2][: height + 1]


def count_rows(counts: cython.int[::1], rows: cython.const[cython.longlong][::1], times: cython.int) -> None:
    """Add `times` to the count of each of `rows`."""
    k: cython.Py_ssize_t
    for k in range(rows.shape[0]):
        counts[rows[k]] += times


def counts_to_starts(counts: cython.int[::1], start: cython.int) -> None:
    k: cython.Py_ssize_t
    for k in range(counts.shape[0]):
        counts[k], start = start, start + counts[k]


@cython.boundscheck(False)
def scatter(
    data: cython.double[::1],
    indices: cython.int[::1],
    places: cython.int[::1],
    rows: WholeBox,
    bases: WholeBox,
    offsets: WholeBox,
    coefficients: RealBox,
) -> None:
    """Put each entry at the next free place of its row. Its column is its base plus its offset.

    The last four arrays must have one shape, and the `places` must come from counting these rows.
    """
    i: cython.Py_ssize_t
    j: cython.Py_ssize_t
    k: cython.Py_ssize_t
    place: cython.int
    length: cython.int = cython.cast(cython.int, rows.shape[2])
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            if rows.strides[2] == 0 and length:  # the terms of a sum, which stay in one row
                place = places[rows[i, j, 0]]
                places[rows[i, j, 0]] = place + length
                for k in range(length):
                    indices[place + k] = cython.cast(cython.int, bases[i, j, k] + offsets[i, j, k])
                    data[place + k] = coefficients[i, j, k]
                continue
            for k in range(length):
                place = places[rows[i, j, k]]
                places[rows[i, j, k]] = place + 1
                indices[place] = cython.cast(cython.int, bases[i, j, k] + offsets[i, j, k])
                data[place] = coefficients[i, j, k]


def add_by_column(
    sums: cython.double[::1], bases: WholeBox, offsets: WholeBox, coefficients: RealBox
) -> None:
    """Add each coefficient to the sum for its column. The last three arrays must have one shape."""
    i: cython.Py_ssize_t
    j: cython.Py_ssize_t
    k: cython.Py_ssize_t
    for i in range(bases.shape[0]):
        for j in range(bases.shape[1]):
            for k in range(bases.shape[2]):
                with cython.boundscheck(False):
                    column: cython.Py_ssize_t = bases[i, j, k] + offsets[i, j, k]
                    value: cython.double = coefficients[i, j, k]
                sums[column] += value


def make_canonical(data: cython.double[::1], indices: cython.int[::1], pointers: cython.int[::1]) -> int:
    """Sort and merge some consecutive rows of a CSR array in place, and return where they then end.

    The result is -1, and the rows are only reordered, if long ones are too far from sorted.
    """
    height: cython.Py_ssize_t = pointers.shape[0] - 1
    if _is_canonical(data, indices, pointers, height):
        return pointers[height]
    return (
        _merge_repeats(data, indices, pointers, height) if _sort_rows(data, indices, pointers, height) else -1
    )


def add_up_repeats(data: cython.double[::1], indices: cython.int[::1], pointers: cython.int[::1]) -> None:
    """Merge the repeats in some consecutive rows of a CSR array in place, without sorting them."""
    kept: cython.int = pointers[0]
    k: cython.int = kept
    width = np.asarray(indices[kept : pointers[pointers.shape[0] - 1]]).max(initial=0) + 1
    places: cython.int[::1] = np.full(width, -1, np.intc)  # where each column was last put
    row: cython.Py_ssize_t
    for row in range(pointers.shape[0] - 1):
        start: cython.int = kept
        while k < pointers[row + 1]:
            column: cython.int = indices[k]
            if places[column] >= start:
                data[places[column]] += data[k]
            else:
                data[kept], indices[kept], places[column] = data[k], column, kept
                kept += 1
            k += 1
        pointers[row + 1] = kept


@cython.cfunc
@cython.boundscheck(False)
def _is_canonical(
    data: cython.double[::1], indices: cython.int[::1], pointers: cython.int[::1], height: cython.Py_ssize_t
) -> cython.bint:
    row: cython.Py_ssize_t
    k: cython.Py_ssize_t = pointers[0]
    for row in range(height):
        previous: cython.int = -1
        end: cython.Py_ssize_t = pointers[row + 1]
        while k < end:
            if data[k] == 0 or indices[k] <= previous:
                return False
            previous = indices[k]
            k += 1
    return True


@cython.cfunc
@cython.boundscheck(False)
def _sort_rows(
    data: cython.double[::1], indices: cython.int[::1], pointers: cython.int[::1], height: cython.Py_ssize_t
) -> cython.bint:
    moves_left: cython.Py_ssize_t = MOVES_PER_ENTRY * (pointers[height] - pointers[0]) + FREE_MOVES
    row: cython.Py_ssize_t
    k: cython.Py_ssize_t
    for row in range(height):
        for k in range(pointers[row] + 1, pointers[row + 1]):
            column: cython.int = indices[k]
            value: cython.double = data[k]
            place: cython.Py_ssize_t = k
            while place > pointers[row] and indices[place - 1] > column:
                data[place], indices[place] = data[place - 1], indices[place - 1]
                place -= 1
            data[place], indices[place] = value, column
            moves_left -= k - place
            if moves_left < 0:
                return False
    return True


@cython.cfunc
@cython.boundscheck(False)
def _merge_repeats(
    data: cython.double[::1], indices: cython.int[::1], pointers: cython.int[::1], height: cython.Py_ssize_t
) -> cython.int:
    """Add up the repeats in sorted rows, drop the zeros, and return where the rows then end."""
    kept: cython.int = pointers[0]
    k: cython.int = pointers[0]
    row: cython.Py_ssize_t
    for row in range(height):
        while k < pointers[row + 1]:
            column: cython.int = indices[k]
            total: cython.double = 0.0
            while k < pointers[row + 1] and indices[k] == column:
                total += data[k]
                k += 1
            if total != 0:
                data[kept], indices[kept] = total, column
                kept += 1
        pointers[row + 1] = kept
    return kept


def moved_bounds(constants: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The limits of rows with their constants taken over to them. A side that was open stays open."""
    amounts: Vector = constants
    results = np.array(lower, np.float64), np.array(upper, np.float64)
    limits: cython.double[:]
    k: cython.Py_ssize_t
    for limits in results:
        if limits.shape[0] != amounts.shape[0]:
            raise ValueError("each row must have one constant and two limits")
        for k in range(limits.shape[0]):
            if not isinf(limits[k]):
                limits[k] -= amounts[k]
    return results


def repeated(values: Floats, counts: Ints) -> Floats:
    """`np.repeat`, which is several times slower. Runs of zeros are not touched, and so take no memory."""
    given: Vector = values
    lengths: cython.const[cython.longlong][:] = counts
    result = np.zeros(counts.sum())
    filled: cython.double[::1] = result
    start: cython.Py_ssize_t = 0
    k: cython.Py_ssize_t
    for k in range(given.shape[0]):
        if given[k] != 0:
            filled[start : start + lengths[k]] = given[k]
        start += lengths[k]
    return result


def are_merged(rows: Indices, columns: Indices, coefficients: Vector) -> bool:
    """Whether entries are sorted by row and then by column, without repeats or zeros."""
    k: cython.Py_ssize_t
    for k in range(rows.shape[0]):
        if coefficients[k] == 0:
            return False
        if k and (rows[k] < rows[k - 1] or (rows[k] == rows[k - 1] and columns[k] <= columns[k - 1])):
            return False
    return True


def add_at(sums: Floats, places: Ints, values: Floats) -> None:
    """`np.add.at` for a vector of sums, and places that are not negative."""
    if places.shape != values.shape or places.dtype != np.int64 or values.dtype != np.float64:
        np.add.at(sums, places, values)
        return
    totals: cython.double[:] = sums
    targets: cython.const[cython.longlong][:] = places.ravel()
    given: Vector = values.ravel()
    k: cython.Py_ssize_t
    for k in range(targets.shape[0]):
        totals[targets[k]] += given[k]


def sums_by_slot(slots: Ints, values: Floats, count: int) -> tuple[Floats, bool]:
    """The sums of the `values` for each of `count` slots, and whether any sum is zero."""
    result = np.zeros(count)
    totals: cython.double[:] = result
    targets: cython.const[cython.Py_ssize_t][:] = slots
    given: Vector = values
    k: cython.Py_ssize_t
    for k in range(targets.shape[0]):
        totals[targets[k]] += given[k]
    for k in range(totals.shape[0]):
        if totals[k] == 0:
            return result, True
    return result, False
