# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False
# mypy: disable-error-code="name-defined, valid-type"
"""Markowitz's pivot rule for sparse Gaussian elimination, with a threshold for stability.

See Markowitz (1957), The elimination form of the inverse and its application to linear programming.
"""

from __future__ import annotations

import cython
from cython.cimports.backends.linalg.arena import Arena
from cython.cimports.backends.linalg.dense_elimination import eliminate_dense
from cython.cimports.backends.linalg.lines import Lines, append, length, put
from cython.cimports.backends.linalg.pivot_order import PivotOrder
from cython.cimports.libc.math import INFINITY, fabs

NEGLIGIBLE = cython.declare(cython.double, 1e-14)
LINES_SEARCHED = cython.declare(cython.int, 4)
DENSE_SHARE = cython.declare(cython.double, 0.5)
SMALLEST_DENSE = cython.declare(cython.int, 12)


class LengthLists:
    """For each length, a ring of the lines that have it. Node `size + length` heads the ring."""

    def __init__(self, size: int) -> None:
        self.arena = Arena()
        self.size = size
        self.following = self.arena.ints(2 * size + 1)
        self.preceding = self.arena.ints(2 * size + 1)

    def clear(self, longest: int) -> None:
        for head in range(self.size, self.size + longest + 1):
            self.following[head] = self.preceding[head] = head

    def first(self, length: int) -> int:
        return self.following[self.size + length]

    def insert(self, line: int, length: int) -> None:
        head = self.size + length
        second = self.following[head]
        self.following[line], self.preceding[line] = second, head
        self.following[head] = self.preceding[second] = line

    def remove(self, line: int) -> None:
        before, after = self.preceding[line], self.following[line]
        self.following[before], self.preceding[after] = after, before

    def remove_empty(self) -> int:
        """Take out the lines of length zero, and count them."""
        count = 0
        while self.first(0) < self.size:
            self.remove(self.first(0))
            count += 1
        return count


class Markowitz:
    """Fills the slots that `order` has left, as far as the nucleus has rank.

    It leaves the multipliers in `lower`, by slot, and the entries above the pivots in `upper`, by position.
    Both are indexed by row. The active matrix has its values in `columns` and its pattern also in `rows`.
    """

    def __init__(self, order: PivotOrder, lower: Lines) -> None:
        self.order = order
        size = self.order.size
        self.arena = Arena()
        self.lower = lower
        self.upper, self.columns, self.rows = Lines(size), Lines(size), Lines(size)
        self.columns_by_length, self.rows_by_length = LengthLists(size), LengthLists(size)
        self.largest = self.arena.floats(size)  # of each column; negative when not known
        self.multiplier = self.arena.floats(size)
        self.visited = self.arena.ints(size)
        self.threshold = self.work = self.best_cost = 0.0
        self.best_row = self.best_position = self.visit = self.nonzeros = 0

    def eliminate(self, matrix: Lines, chosen: cython.p_int, threshold: float) -> int:
        """A pivot must be at least `threshold` times the largest entry of its column."""
        self.threshold = threshold
        self._load(matrix, chosen)
        height = width = self.order.size - self.order.rank
        while height and width:
            height -= self.rows_by_length.remove_empty()
            width -= self.columns_by_length.remove_empty()
            if width >= SMALLEST_DENSE and self.nonzeros >= DENSE_SHARE * height * width:
                self.work += 0.05 * height * min(height, width) * width
                return eliminate_dense(
                    self.columns, self.rows, height, width, self.order, self.lower, self.upper
                )
            if not self._search(max(height, width)):
                break
            if self.best_row < 0:
                self._discard(self.best_position)
            else:
                self._pivot(self.best_row, self.best_position)
                height, width = height - 1, width - 1
        return 0

    def _load(self, matrix: Lines, chosen: cython.p_int) -> int:
        self.columns.used = self.rows.used = self.upper.used = 0
        self.visit = self.nonzeros = 0
        self.work = 0.0
        if self.order.rank == self.order.size:
            return 0
        self.columns_by_length.clear(self.order.size - self.order.rank)
        self.rows_by_length.clear(self.order.size - self.order.rank)
        for row in range(self.order.size):
            if self.order.slot_of_row[row] < 0:
                self.rows.open(row, 2 * self.order.row_length[row] + 2)
                self.rows_by_length.insert(row, self.order.row_length[row])
                self.visited[row] = 0
        for position in range(self.order.size):
            if self.order.slot_of_position[position] >= 0:
                continue
            size = self.order.column_length[position]
            self.columns.open(position, 2 * size + 2)
            self.upper.open(position, size + 2)
            self.columns_by_length.insert(position, size)
            self.largest[position] = -1.0
            self.nonzeros += size
            for entry in range(matrix.start[chosen[position]], matrix.end[chosen[position]]):
                row = matrix.index[entry]
                if self.order.slot_of_row[row] < 0:
                    put(self.columns, position, row, matrix.value[entry])
                    put(self.rows, row, position, 0.0)
        return 0

    def _search(self, longest: int) -> bool:
        """Search the shortest lines for the stable pivot of least (row length - 1)(column length - 1).

        The search ends with a `best_row` of -1 if it meets a column that is too small for any pivot.
        """
        self.best_cost = INFINITY
        searched = 0
        for size in range(1, longest + 1):
            unbeatable = (size - 1.0) * (size - 1.0)
            position = self.columns_by_length.first(size)
            while position < self.order.size:
                self._search_column(position)
                searched += 1
                if self.best_cost <= unbeatable or (searched >= LINES_SEARCHED and self.best_cost < INFINITY):
                    return True
                position = self.columns_by_length.following[position]
            row = self.rows_by_length.first(size)
            while row < self.order.size:
                self._search_row(row)
                searched += 1
                if self.best_cost <= unbeatable + size - 1 or (
                    searched >= LINES_SEARCHED and self.best_cost < INFINITY
                ):
                    return True
                row = self.rows_by_length.following[row]
        return self.best_cost < INFINITY

    def _smallest_allowed(self, position: int) -> float:
        if self.largest[position] < 0.0:
            largest = 0.0
            for entry in range(self.columns.start[position], self.columns.end[position]):
                largest = max(largest, fabs(self.columns.value[entry]))
            self.largest[position] = largest
        return max(self.threshold * self.largest[position], self.order.smallest_pivot)

    def _search_column(self, position: int) -> None:
        allowed = self._smallest_allowed(position)
        if self.largest[position] < allowed:
            self.best_cost, self.best_row, self.best_position = 0.0, -1, position
        others = length(self.columns, position) - 1.0
        for entry in range(self.columns.start[position], self.columns.end[position]):
            row = self.columns.index[entry]
            cost = others * (length(self.rows, row) - 1)
            if cost < self.best_cost and fabs(self.columns.value[entry]) >= allowed:
                self.best_cost, self.best_row, self.best_position = cost, row, position

    def _search_row(self, row: int) -> None:
        others = length(self.rows, row) - 1.0
        for member in range(self.rows.start[row], self.rows.end[row]):
            position = self.rows.index[member]
            cost = others * (length(self.columns, position) - 1)
            if cost < self.best_cost:
                entry = self.columns.start[position]
                while self.columns.index[entry] != row:
                    entry += 1
                if fabs(self.columns.value[entry]) >= self._smallest_allowed(position):
                    self.best_cost, self.best_row, self.best_position = cost, row, position

    def _pivot(self, row: int, position: int) -> int:
        slot = self.order.rank
        pivot = self._take_entry(row, position)
        self.order.take(row, position, pivot)
        self.columns_by_length.remove(position)
        self.rows_by_length.remove(row)
        self.nonzeros -= length(self.columns, position)
        self.lower.open(slot, length(self.columns, position))
        for entry in range(self.columns.start[position], self.columns.end[position]):
            below = self.columns.index[entry]
            self.multiplier[below] = self.columns.value[entry] / pivot
            put(self.lower, slot, below, self.multiplier[below])
            self._drop_from_row(below, position)
        for member in range(self.rows.start[row], self.rows.end[row]):
            other = self.rows.index[member]
            if other == position:
                continue
            above = self._take_entry(row, other)
            if fabs(above) > NEGLIGIBLE:
                append(self.upper, other, row, above)
                self._update_column(other, slot, above)
            self.largest[other] = -1.0
            self.columns_by_length.remove(other)
            self.columns_by_length.insert(other, length(self.columns, other))
        for entry in range(self.lower.start[slot], self.lower.end[slot]):
            below = self.lower.index[entry]
            self.multiplier[below] = 0.0
            self.rows_by_length.remove(below)
            self.rows_by_length.insert(below, length(self.rows, below))
        return 0

    def _discard(self, position: int) -> None:
        """Empty a dependent column, so that no later search spends time on it."""
        for entry in range(self.columns.start[position], self.columns.end[position]):
            row = self.columns.index[entry]
            self._drop_from_row(row, position)
            self.rows_by_length.remove(row)
            self.rows_by_length.insert(row, length(self.rows, row))
        self.nonzeros -= length(self.columns, position)
        self.columns.end[position] = self.columns.start[position]
        self.columns_by_length.remove(position)
        self.columns_by_length.insert(position, 0)

    def _take_entry(self, row: int, position: int) -> float:
        index, value = self.columns.index, self.columns.value
        entry, last = self.columns.start[position], self.columns.end[position] - 1
        while index[entry] != row:
            entry += 1
        taken = value[entry]
        index[entry], value[entry] = index[last], value[last]
        self.columns.end[position] = last
        self.nonzeros -= 1
        return taken

    def _drop_from_row(self, row: int, position: int) -> None:
        member, last = self.rows.start[row], self.rows.end[row] - 1
        while self.rows.index[member] != position:
            member += 1
        self.rows.index[member] = self.rows.index[last]
        self.rows.end[row] = last

    def _update_column(self, position: int, slot: int, factor: float) -> int:
        """Subtract `factor` times the multipliers of `slot`."""
        missing = length(self.lower, slot)
        if missing == 0:
            return 0
        self.visit += 1
        self.work += missing + length(self.columns, position) + 10
        visit, visited, multiplier = self.visit, self.visited, self.multiplier
        index, value = self.columns.index, self.columns.value
        for entry in range(self.columns.start[position], self.columns.end[position]):
            row = index[entry]
            value[entry] -= factor * multiplier[row]
            visited[row] = visit
        if self.columns.end[position] + missing > self.columns.limit[position]:
            self.columns.widen(position, missing)
        for entry in range(self.lower.start[slot], self.lower.end[slot]):
            row = self.lower.index[entry]
            if visited[row] != visit:
                put(self.columns, position, row, -factor * self.lower.value[entry])
                append(self.rows, row, position, 0.0)
                self.nonzeros += 1
        return 0
