# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False
# mypy: disable-error-code="name-defined, valid-type"
"""A basis, and the rows and columns of its simplex tableau, computed on demand."""

from __future__ import annotations

import cython
from cython.cimports.backends.linalg.arena import Arena, copy_floats, copy_ints
from cython.cimports.backends.linalg.lines import Lines, length, put
from cython.cimports.backends.linalg.lu import LU
from cython.cimports.backends.linalg.sparse_vector import SparseVector
from cython.cimports.backends.solvers.simplex.matrix import Matrix
from cython.cimports.libc.math import INFINITY, fabs

from backends.arrays import Floats, Ints

STRICTEST_THRESHOLD = cython.declare(cython.double, 0.8)
OVERHEAD = cython.declare(cython.double, 1000)  # the fixed work of a solve with the factors
GOLDEN_RATIO = cython.declare(cython.double, 1.618033988749895)
LARGEST_UPDATE = cython.declare(cython.double, 1e9)  # an update with a larger pivot loses too many digits


class Tableau:
    """`basic[p]` is the variable at position p of the basis B, and `position` is its inverse, or -1.

    `multipliers` holds a row of B⁻¹, `row` the same row of B⁻¹ [A -I], and `column` a column of that.
    `work` estimates the nanoseconds so far, from counts that are the same on each run.
    The methods give up once it passes `most_work`.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.height, self.width = self.matrix.height, self.matrix.width
        self.arena = Arena()
        self.basic = self.arena.ints(self.height)
        self.position = self.arena.ints(self.width)
        self.lu = LU(self.height)
        self.multipliers, self.column = SparseVector(self.height), SparseVector(self.height)
        self.row = SparseVector(self.width)
        self.repairs = 0
        self.work, self.most_work = 0.0, INFINITY

    def set_basis(self, candidates: Ints, smallest_pivot: float = 0.0) -> None:
        """Make the first of `candidates` basic. Logicals make up for too few, and for dependent ones.

        Candidates that would need a pivot below `smallest_pivot` count as dependent too.
        """
        count = cython.declare(cython.int, len(candidates))
        borrowed = Arena()
        wanted = borrowed.share_ints(candidates, count)
        for variable in range(self.width):
            self.position[variable] = -1
        filled = 0
        for k in range(count + self.height):
            variable = wanted[k] if k < count else self.width - self.height + k - count
            if filled < self.height and 0 <= variable < self.width and self.position[variable] < 0:
                self.basic[filled], self.position[variable] = variable, filled
                filled += 1
        usual = self.lu.order.smallest_pivot
        self.lu.order.smallest_pivot = max(usual, smallest_pivot)
        with cython.nogil:
            while self.lu.factorize(self.matrix.columns, self.basic):
                self._repair()
                self.lu.order.smallest_pivot = usual
        self.lu.order.smallest_pivot = usual

    def extend_basis(self, earlier: Tableau, basic: Ints, rows: Ints) -> None:
        """Start a new tableau from the basis and factors of one whose scaled matrix is a part of this one's.

        `basic` lists the earlier basic variables by position, and then the logicals of the new rows.
        `rows` lists the earlier rows, and then the new ones. Both use this tableau's numbers.
        """
        old, borrowed = cython.cast(Tableau, earlier, typecheck=True), Arena()
        wanted, lines = borrowed.share_ints(basic, self.height), self.matrix.rows
        for variable in range(self.width):
            self.position[variable] = -1
        for position in range(self.height):
            self.basic[position], self.position[wanted[position]] = wanted[position], position
        border = Lines(self.height - old.height)
        for k in range(border.count):
            row = wanted[old.height + k] - (self.width - self.height)
            border.open(k, length(lines, row))
            for entry in range(lines.start[row], lines.end[row]):
                if 0 <= self.position[lines.index[entry]] < old.height:
                    put(border, k, self.position[lines.index[entry]], lines.value[entry])
            border.close(k)
        self.lu.extend(old.lu, border, rows)

    def shrink_inverse(self, largest: float) -> bool:
        """Find an entry of B⁻¹ above `largest`, and exchange the variable of its row for the logical of its column.

        Returns whether there was one. A basis can be all but singular without a small pivot, as when a chain of
        rows doubles a value at each link. The solution for an irregular right-hand side shows the long rows of
        the inverse. After an exchange, the vertex must be loaded again.
        """
        bound, exchanged = cython.declare(cython.double, largest), 0
        with cython.nogil:
            if self.lu.is_worn():
                self.factorize()
            self.column.clear()
            for row in range(self.height):
                self.column.push(row, 1.0 + row * GOLDEN_RATIO % 1.0)
            self.lu.solve(self.column)
            self.work += self.lu.take_work()
            position = _largest_place(self.column, bound)
            if position >= 0:
                self.compute_multipliers(position)
                row = _largest_place(self.multipliers, bound)
                logical = self.width - self.height + row
                if row >= 0 and self.position[logical] < 0:
                    self.compute_column(logical)
                    self.exchange(position, logical)
                    if not bound < fabs(self.column.value[position]) < LARGEST_UPDATE:
                        self.factorize()
                    exchanged = 1
        return exchanged == 1

    def basic_variables(self) -> Ints:
        return copy_ints(self.basic, self.height)

    def inverse_row(self, position: int) -> Floats:
        """The row of B⁻¹ at `position`."""
        if not 0 <= position < self.height:
            raise IndexError(f"a basis of {self.height} variables has no position {position}")
        self.compute_multipliers(position)
        return copy_floats(self.multipliers.value, self.height)

    def inverse_times_column(self, variable: int) -> Floats:
        if not 0 <= variable < self.width:
            raise IndexError(f"there is no variable {variable} among {self.width}")
        self.compute_column(variable)
        return copy_floats(self.column.value, self.height)

    def factorize(self) -> int:
        while self.lu.factorize(self.matrix.columns, self.basic):
            self._repair()
            self.repairs += 1
            self.lu.threshold = min(2.0 * self.lu.threshold, STRICTEST_THRESHOLD)
        self.work += 0.3 * self.lu.factor_cost + 0.5 * (self.width + self.matrix.columns.used)
        return 0

    def _repair(self) -> None:
        """Replace each column that got no pivot by the logical of a row that got none."""
        row = 0
        for position in range(self.height):
            if self.lu.order.slot_of_position[position] >= 0:
                continue
            while self.lu.order.slot_of_row[row] >= 0:
                row += 1
            logical = self.width - self.height + row
            self.position[self.basic[position]] = -1
            self.basic[position], self.position[logical] = logical, position
            row += 1

    def compute_multipliers(self, position: int) -> None:
        self.lu.solve_leaving(position, self.multipliers)
        self.work += self.lu.take_work() + OVERHEAD

    def compute_row(self) -> None:
        """The row that goes with `multipliers`."""
        self.work += self.matrix.price(self.multipliers, self.row)
        self.work += 3.2 * self.row.count

    def compute_column(self, variable: int) -> None:
        self.column.clear()
        self.matrix.add_column(variable, 1.0, self.column)
        self.lu.solve_entering(self.column)
        self.work += self.lu.take_work() + OVERHEAD + 14.0 * self.column.count

    def is_sound_pivot(self, position: int, entering: int) -> bool:
        """Whether `row` and `column` agree on the pivot. New factors can do no better, so get leeway."""
        by_row, by_column = self.row.value[entering], self.column.value[position]
        leeway = 1e-7 if self.lu.updates else 1e-3
        return fabs(by_row - by_column) < leeway * fabs(by_column)

    def exchange(self, position: int, entering: int) -> int:
        """Pivot where `multipliers` and `column` cross."""
        self.position[self.basic[position]] = -1
        self.basic[position], self.position[entering] = entering, position
        return self.lu.update(position, self.column.value[position])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
@cython.locals(vector=SparseVector, bound=cython.double)
@cython.returns(cython.int)
def _largest_place(vector: SparseVector, bound: float) -> int:
    """Where the largest finite entry is, or -1 if it is not above `bound`."""
    best = -1
    for k in range(vector.count):
        size = fabs(vector.value[vector.index[k]])
        if bound < size < INFINITY:
            best, bound = vector.index[k], size
    return best
