# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False
# mypy: disable-error-code="name-defined, valid-type"
"""Supernodal LDLᵀ factorization, left-looking, of a quasi-definite matrix, whose pivots have known signs.

See Ng and Peyton (1993), Block sparse Cholesky algorithms on advanced uniprocessor computers.
"""

from __future__ import annotations

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.backends.linalg.arena import Arena
from cython.cimports.backends.linalg.blas import multiply_transposed, multiply_vector, solve_unit_lower
from cython.cimports.backends.linalg.ldl import Panel
from cython.cimports.backends.linalg.ldl_schedule import Schedule, is_for_blas
from cython.cimports.backends.linalg.pointers import floats_of
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset

from backends.arrays import Floats
from backends.linalg.ldl_analysis import Analysis
from backends.linalg.pipeline import run_tasks

# A pivot below the first share of its terms is replaced by the second.
_NOISE = cython.declare(cython.double, 1e-15)
_SUBSTITUTE = cython.declare(cython.double, 1e-11)
_WORK_PER_PAUSE = cython.declare(cython.double, 2e8)
_LEAST_WORK_PER_THREAD = 2e6
# Below this number of multiplications, a call of BLAS costs more than it saves.
_SMALLEST_SOLVE = cython.declare(cython.double, 400)


class LDL:
    """Set up from an analysis, `update` with values, then `solve`.

    A pivot that is lost in the rounding of its own terms, as that of a dependent row is, gets a substitute
    of the right sign. The factors are then those of a nearby matrix, and the caller refines.
    """

    def __init__(self, analysis: Analysis, signs: Floats) -> None:
        self.size, self.count = len(analysis.order), len(analysis.first) - 1
        self.arena = arena = Arena()
        self.storage, self.places = np.empty(analysis.offsets[-1]), analysis.places
        self.order = arena.share_ints(analysis.order, self.size)
        self.signs = arena.share_floats(signs[analysis.order], self.size)
        self.pivots, self.inverses = arena.floats(self.size), arena.floats(self.size)
        self.terms, self.permuted = arena.floats(self.size), arena.floats(self.size)
        self.product = arena.floats(self.size)
        self.panels = cython.cast(cython.pointer[Panel], arena._zeroed(self.count * cython.sizeof(Panel)))
        self.schedule = Schedule(analysis)
        first, row_starts = self.schedule.first, self.schedule.row_starts
        values = floats_of(self.storage, len(self.storage))
        self.widest = self.largest = 0
        for index in range(self.count):
            panel = self.panels + index
            panel.values, panel.rows = values, self.schedule.rows + row_starts[index]
            panel.first, panel.width = first[index], first[index + 1] - first[index]
            panel.height, panel.task = row_starts[index + 1] - row_starts[index], self.schedule.task[index]
            area = cython.cast(cython.Py_ssize_t, panel.width) * panel.height
            values += area
            self.widest, self.largest = max(self.widest, panel.width), max(self.largest, area)
        self.workers = [Eliminator(self)]

    def update(self, values: Floats, pause: Callable[[], None] = lambda: None, threads: int = 1) -> None:
        """Factor the matrix with this diagonal and then these other entries. `pause` may raise."""
        self.storage.fill(0.0)
        self.storage[self.places] = values
        memset(self.terms, 0, self.size * cython.sizeof(cython.double))
        threads = max(1, min(threads, int(self.schedule.work / _LEAST_WORK_PER_THREAD)))
        while len(self.workers) < threads:
            self.workers.append(Eliminator(self))
        for worker in self.workers:
            worker.replaced = 0
        if threads > 1:
            run_tasks(self.workers[:threads], self.schedule.tasks, pause)
        else:
            for task in range(self.schedule.tasks):
                self.workers[0].begin(task)
                while self.workers[0].advance(task) is not None:
                    pause()
                pause()
        self.replaced = sum([worker.replaced for worker in self.workers])

    def solve(self, vector: Floats) -> None:
        """Replace a right-hand side by the solution."""
        values = floats_of(vector, self.size)
        with cython.nogil:
            self.solve_in_place(values)

    def solve_in_place(self, vector: cython.p_double) -> None:
        for k in range(self.size):
            self.permuted[k] = vector[self.order[k]]
        self._forward(self.permuted)
        for k in range(self.size):
            self.permuted[k] *= self.inverses[k]
        self._backward(self.permuted)
        for k in range(self.size):
            vector[self.order[k]] = self.permuted[k]

    def _forward(self, x: cython.p_double) -> None:
        for index in range(self.count):
            panel = self.panels + index
            values, rows, width, height, own = (
                panel.values,
                panel.rows,
                panel.width,
                panel.height,
                x + panel.first,
            )
            if width > 2 and 1.0 * width * height >= _SMALLEST_SOLVE:
                solve_unit_lower("N", width, values, height, own)
                multiply_vector("N", height - width, width, 1, values + width, height, own, 0, self.product)
                for i in range(width, height):
                    x[rows[i]] -= self.product[i - width]
                continue
            for j in range(width):
                known = own[j]
                for i in range(j + 1, height):
                    x[rows[i]] -= values[i] * known
                values += height

    def _backward(self, x: cython.p_double) -> None:
        for index in range(self.count - 1, -1, -1):
            panel = self.panels + index
            values, rows, width, height, own = (
                panel.values,
                panel.rows,
                panel.width,
                panel.height,
                x + panel.first,
            )
            if width > 2 and 1.0 * width * height >= _SMALLEST_SOLVE:
                for i in range(width, height):
                    self.product[i - width] = x[rows[i]]
                multiply_vector("T", height - width, width, -1, values + width, height, self.product, 1, own)
                solve_unit_lower("T", width, values, height, own)
                continue
            for j in range(width - 1, -1, -1):
                column, total = values + j * height, own[j]
                for i in range(height - 1, j, -1):
                    total -= column[i] * x[rows[i]]
                own[j] = total


class Eliminator:
    """Factors the panels of one task after another. Each thread has its own, with its own scratch space.

    It writes only to the panel in hand, and to the pivots and `terms` of that panel's columns. `terms` adds up the
    magnitudes of all that has been subtracted from a pivot.
    """

    def __init__(self, owner: LDL) -> None:
        factors = cython.cast(LDL, owner)
        # After Ctrl-C, a thread may still be at work when its owner is gone.
        self.borrowed = factors.arena, factors.storage
        self.schedule, self.panels, self.signs = factors.schedule, factors.panels, factors.signs
        self.pivots, self.inverses, self.terms = factors.pivots, factors.inverses, factors.terms
        self.arena = arena = Arena()
        self.place, self.replaced = arena.ints(factors.size), 0
        self.scaled, self.product = (
            arena.floats(factors.widest * factors.widest),
            arena.floats(factors.largest),
        )

    def begin(self, task: int) -> None:
        if not 0 <= task < self.schedule.tasks:
            raise IndexError(f"there is no task {task}")
        self.task, self.next_update = task, 0
        self.next_panel = self.schedule.task_starts[self.task]
        self.last_panel = self.schedule.task_starts[self.task + 1]

    def advance(self, ready: int) -> int | None:
        """Work for a while. Return None at the end of the task, or else how many tasks must have ended first."""
        needed = cython.declare(cython.int, ready)
        with cython.nogil:
            needed = self._advance(needed)
        return None if needed < 0 else needed

    def _advance(self, ready: int) -> int:
        work, starts = 0.0, self.schedule.update_starts
        while self.next_panel < self.last_panel:
            index = self.schedule.sequence[self.next_panel]
            panel, begin, end = self.panels + index, starts[index], starts[index + 1]
            if begin < end and not self.next_update:
                for k in range(panel.height):
                    self.place[panel.rows[k]] = k
            for k in range(begin + self.next_update, end):
                update = self.schedule.updates + k
                source = self.panels + update.source
                needed = ready if source.task < ready or source.task == self.task else source.task + 1
                if needed > ready or work > _WORK_PER_PAUSE:
                    self.next_update = k - begin
                    return needed
                if is_for_blas(source.height - update.top, update.count, source.width):
                    self._apply_by_blas(source, panel, update.top, update.count)
                    work += 1.0 * (source.height - update.top) * update.count * source.width
                else:
                    self._apply_by_loops(source, panel, update.top, update.count)
            self._factor_columns(panel, 0, panel.width)
            self.next_panel, self.next_update = self.next_panel + 1, 0
        return -1

    def _apply_by_loops(self, source: Panel, target: Panel, top: int, count: int) -> None:
        """Subtract from the target the source's part of L D Lᵀ, whose columns are `count` rows from `top`."""
        rows, height, place = source.rows + top, source.height - top, self.place
        for j in range(count):
            out = target.values + cython.cast(cython.Py_ssize_t, rows[j] - target.first) * target.height
            one, pivots, terms = source.values + top, self.pivots + source.first, 0.0
            for _ in range(source.width >> 1):
                other = one + source.height
                factor, other_factor = one[j] * pivots[0], other[j] * pivots[1]
                terms += fabs(factor * one[j]) + fabs(other_factor * other[j])
                for i in range(j, height):
                    out[place[rows[i]]] -= factor * one[i] + other_factor * other[i]
                one, pivots = other + source.height, pivots + 2
            if source.width & 1:
                factor = one[j] * pivots[0]
                terms += fabs(factor * one[j])
                for i in range(j, height):
                    out[place[rows[i]]] -= factor * one[i]
            self.terms[rows[j]] += terms

    def _apply_by_blas(self, source: Panel, target: Panel, top: int, count: int) -> None:
        rows, height, place = source.rows + top, source.height - top, self.place
        left, depth, corner = source.values + top, source.width, place[rows[0]]
        self._scale_rows(source, top, count, 0, depth)
        if place[rows[height - 1]] - corner == height - 1:
            out = target.values + cython.cast(cython.Py_ssize_t, corner) * (target.height + 1)
            multiply_transposed(
                height, count, depth, -1, left, source.height, self.scaled, 1, out, target.height
            )
            return
        product = self.product
        multiply_transposed(height, count, depth, 1, left, source.height, self.scaled, 0, product, height)
        for j in range(count):
            out = target.values + cython.cast(cython.Py_ssize_t, rows[j] - target.first) * target.height
            for i in range(j, height):
                out[place[rows[i]]] -= product[i]
            product += height

    def _scale_rows(self, panel: Panel, top: int, count: int, begin: int, end: int) -> None:
        """Pack `count` rows of L D, over the panel's columns from `begin` to `end`, into `scaled`."""
        terms, rows = self.terms, panel.rows + top
        for k in range(begin, end):
            column = panel.values + cython.cast(cython.Py_ssize_t, k) * panel.height + top
            out, pivot = self.scaled + (k - begin) * count, self.pivots[panel.first + k]
            for i in range(count):
                out[i] = column[i] * pivot
                terms[rows[i]] += fabs(out[i] * column[i])

    def _factor_columns(self, panel: Panel, begin: int, end: int) -> None:
        """Dense LDLᵀ, by halves so that most of the work is matrix products."""
        height, middle = cython.cast(cython.Py_ssize_t, panel.height), (begin + end) >> 1
        if is_for_blas(height - middle, end - middle, middle - begin):
            self._factor_columns(panel, begin, middle)
            self._scale_rows(panel, middle, end - middle, begin, middle)
            left, out = panel.values + begin * height + middle, panel.values + middle * height + middle
            rows, depth = height - middle, middle - begin
            multiply_transposed(rows, end - middle, depth, -1, left, height, self.scaled, 1, out, height)
            self._factor_columns(panel, middle, end)
            return
        for j in range(begin, end):
            out = panel.values + j * height
            for k in range(begin, j):
                left = panel.values + k * height
                factor = left[j] * self.pivots[panel.first + k]
                self.terms[panel.first + j] += fabs(factor * left[j])
                for i in range(j, height):
                    out[i] -= factor * left[i]
            self._finish_column(panel, j)

    def _finish_column(self, panel: Panel, column: int) -> None:
        values, index = (
            panel.values + cython.cast(cython.Py_ssize_t, column) * panel.height,
            panel.first + column,
        )
        pivot, terms = values[column], self.terms[index]
        if not pivot * self.signs[index] > _NOISE * terms:
            pivot = self.signs[index] * (max(_SUBSTITUTE * terms, fabs(pivot)) or 1.0)
            self.replaced += 1
        inverse = 1.0 / pivot
        self.pivots[index], self.inverses[index] = pivot, inverse
        for i in range(column + 1, panel.height):
            values[i] *= inverse
