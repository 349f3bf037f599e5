# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False
# mypy: disable-error-code="name-defined, valid-type"
"""Dense Gaussian elimination, which ends a sparse one once the active matrix has filled in."""

from __future__ import annotations

import cython
from cython.cimports.backends.linalg.lines import Lines, append, length, put
from cython.cimports.backends.linalg.pivot_order import PivotOrder
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.libc.string import memset

NEGLIGIBLE = cython.declare(cython.double, 1e-14)


def eliminate_dense(
    active: Lines, pattern: Lines, height: int, width: int, order: PivotOrder, lower: Lines, upper: Lines
) -> int:
    """Left-looking elimination with partial pivoting. It leaves its results as `Markowitz` does.

    `active` has the columns that are left, and `pattern` their rows. Of these, `width` columns and `height` rows are
    not empty. Only the columns with a pivot are stored, and the one that is being worked on.
    """
    block = cython.cast(cython.p_double, malloc(height * min(height, width) * cython.sizeof(cython.double)))
    rows = cython.cast(cython.p_int, malloc((height + order.size) * cython.sizeof(cython.int)))
    try:
        if not block or not rows:
            with cython.gil:
                raise MemoryError("the dense part of a factor is too large")
        _eliminate(block, rows, rows + height, active, pattern, order, lower, upper)
    finally:
        free(block)
        free(rows)
    return 0


def _eliminate(
    block: cython.p_double,
    rows: cython.p_int,
    places: cython.p_int,
    active: Lines,
    pattern: Lines,
    order: PivotOrder,
    lower: Lines,
    upper: Lines,
) -> int:
    """`rows` names the rows of the column-major `block`, and `places` is its inverse."""
    size = rank = 0
    for row in range(order.size):
        if order.slot_of_row[row] < 0 and length(pattern, row):
            rows[size], places[row] = row, size
            size += 1
    for position in range(order.size):
        if order.slot_of_position[position] >= 0 or length(active, position) == 0 or rank == size:
            continue
        column = block + rank * size
        memset(column, 0, size * cython.sizeof(cython.double))
        for entry in range(active.start[position], active.end[position]):
            column[places[active.index[entry]]] = active.value[entry]
        _apply_pivots(column, block, size, rank)
        best = rank
        for k in range(rank + 1, size):
            if fabs(column[k]) > fabs(column[best]):
                best = k
        pivot = column[best]
        if fabs(pivot) < order.smallest_pivot:
            continue
        _swap_rows(block, size, rank + 1, rank, best)
        rows[rank], rows[best] = rows[best], rows[rank]
        places[rows[rank]], places[rows[best]] = rank, best
        for k in range(rank):
            if fabs(column[k]) > NEGLIGIBLE:
                append(upper, position, rows[k], column[k])
        lower.open(order.rank, size - rank)
        for k in range(rank + 1, size):
            column[k] /= pivot
            if fabs(column[k]) > NEGLIGIBLE:
                put(lower, order.rank, rows[k], column[k])
        lower.close(order.rank)
        order.take(rows[rank], position, pivot)
        rank += 1
    return 0


def _apply_pivots(column: cython.p_double, block: cython.p_double, size: int, rank: int) -> None:
    """Forward substitution, four pivots at a time so that `column` is written a quarter as often."""
    done = 0
    while done + 4 <= rank:
        first = block + done * size
        second, third, fourth = first + size, first + 2 * size, first + 3 * size
        a = column[done]
        b = column[done + 1] - a * first[done + 1]
        c = column[done + 2] - a * first[done + 2] - b * second[done + 2]
        d = column[done + 3] - a * first[done + 3] - b * second[done + 3] - c * third[done + 3]
        column[done + 1], column[done + 2], column[done + 3] = b, c, d
        done += 4
        if a != 0.0 or b != 0.0 or c != 0.0 or d != 0.0:
            for k in range(done, size):
                column[k] -= (a * first[k] + b * second[k]) + (c * third[k] + d * fourth[k])
    for step in range(done, rank):
        a = column[step]
        for k in range(step + 1, size):
            column[k] -= a * block[step * size + k]


def _swap_rows(block: cython.p_double, size: int, columns: int, one: int, other: int) -> None:
    for k in range(columns):
        column = block + k * size
        column[one], column[other] = column[other], column[one]
