"""Blocks joined into one problem: the user's rows and columns first, then those of the rewrites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import add
from typing import cast

import numpy as np
from scipy import sparse

from backends import Cones, Problem
from backends.arrays import Floats, Ints, Sparse
from modeling.algebra.entities import Entity, Objective
from modeling.algebra.expressions import Constant, Element
from modeling.compiler.blocks import Block, constraint_blocks, objective_block
from modeling.compiler.columns import Layout, column_bounds
from modeling.compiler.forms import INDEX, WIDEST, Form
from modeling.compiler.helpers import Rows
from modeling.compiler.names import ColumnNames, RowNames
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance


@dataclass(frozen=True, eq=False)
class Placed:
    """A block, with the places of its rows and of its helpers in the problem."""

    block: Block
    rows: slice
    helper_rows: slice
    helper_columns: slice
    cone_rows: slice

    def renumbered(self, columns: Ints) -> Ints:
        first, shift = self.block.helpers.first, self.helper_columns.start - self.block.helpers.first
        if not shift or not len(self.block.helpers.columns):
            return columns
        return np.where(columns >= first, columns + shift, columns)

    def rows_at(self, positions: Ints) -> Ints:
        """The rows for positions in the block's domain or run, or -1 where it has none."""
        kept = self.block.kept
        ranks = positions if kept is None else np.searchsorted(kept, positions)
        present = (positions >= 0) & (ranks < len(self.block.lower))
        if kept is not None:
            present &= np.append(kept, -1)[ranks] == positions
        return np.where(present, self.rows.start + ranks, -1)

    def form(self, form: Form) -> Form:
        return replace(form, columns=self.renumbered(form.columns))


@dataclass(frozen=True, eq=False)
class Compiled:
    """A problem, with all that it takes to read an answer in the model's terms."""

    problem: Problem
    instance: Instance
    layout: Layout
    constraints: list[Placed]
    objective: Placed | None
    goal: Element | None

    @property
    def blocks(self) -> list[Placed]:
        return [*self.constraints, self.objective] if self.objective else self.constraints

    @cached_property
    def homes(self) -> dict[Entity, tuple[Placed, int]]:
        """The block of each constraint, and its position there."""
        return {
            entity: (placed, position)
            for placed in self.constraints
            for position, entity in enumerate(placed.block.entities)
        }

    def rows_of(self, constraint: Entity) -> Ints:
        """The row of each member of a constraint, or -1 if it is dropped."""
        placed, position = self.homes[constraint]
        return placed.rows_at(position + np.arange(self.instance.domain(constraint).size))


def assemble(instance: Instance, name: str, goal: Element | None) -> Compiled:
    """`goal` is the member of an objective that is to be optimized."""
    layout = Layout(instance)
    blocks = constraint_blocks(instance, layout)
    lower, upper, integer = _columns(instance, layout)
    objective = [] if goal is None else [objective_block(instance, layout, goal)]
    everything = _place([*blocks, *objective], layout, len(blocks))
    constraints = everything[: len(blocks)]
    width = everything[-1].helper_columns.stop if everything else layout.width
    extra = [(placed, rows) for placed in everything for rows in placed.block.helpers.rows]
    matrices = [(placed, placed.block.matrix) for placed in constraints]
    matrices += [(placed, rows.form.matrix()) for placed, rows in extra]
    limits: list[Block | Rows] = [*blocks, *(rows for _, rows in extra)]
    helpers = [placed.block.helpers.columns for placed in everything]
    costs, hessian = _objective(everything[-1], width) if objective else (np.zeros(width), None)
    frozen = instance.snapshot()
    problem = Problem(
        costs,
        _stacked(matrices, width),
        _joined([rows.lower for rows in limits]),
        _joined([rows.upper for rows in limits]),
        _joined([lower, *(columns["lower"] for columns in helpers)]),
        _joined([upper, *(columns["upper"] for columns in helpers)]),
        integer=np.concatenate([integer, np.zeros(width - layout.width, dtype=bool)]),
        Q=hessian,
        cones=_cones(everything, width),
        offset=objective[0].offset if objective else 0.0,
        maximize=goal is not None and cast(Objective, goal.entity).maximize,
        name=name,
        row_names=RowNames(frozen, blocks, sum(len(rows.lower) for rows in limits)),
        column_names=ColumnNames(frozen, layout.variables, width),
    )
    _check_premises(everything, problem)
    return Compiled(problem, frozen, layout, constraints, everything[-1] if objective else None, goal)


def _columns(instance: Instance, layout: Layout) -> tuple[Floats, Floats, np.ndarray]:
    lower, upper = np.empty(layout.width), np.empty(layout.width)
    integer = np.zeros(layout.width, dtype=bool)
    for variable in layout.variables:
        columns = slice(layout.starts[variable], layout.ends[variable])
        if variable.binary or variable in instance.marks or not all(map(_is_literal, variable.parts())):
            lower[columns], upper[columns] = column_bounds(instance, variable)
        else:  # a loop may declare very many such variables
            lower[columns] = getattr(variable.lower, "value", -np.inf)
            upper[columns] = getattr(variable.upper, "value", np.inf)
        integer[columns] = variable.integer or variable.binary
    return lower, upper, integer


def _is_literal(bound: object) -> bool:
    return isinstance(bound, Constant) and type(bound.value) in (int, float)


def _place(blocks: list[Block], layout: Layout, constraints: int) -> list[Placed]:
    counts = [len(block.lower) if number < constraints else 0 for number, block in enumerate(blocks)]
    starts = [0, sum(counts), layout.width, 0]
    placed = []
    for block, count in zip(blocks, counts, strict=True):
        helpers = block.helpers
        rows, cone_rows = (sum(len(part.form) for part in parts) for parts in (helpers.rows, helpers.cones))
        ends = list(map(add, starts, (count, rows, len(helpers.columns), cone_rows)))
        placed.append(Placed(block, *map(slice, starts, ends)))
        starts = ends
    return placed


def _joined(arrays: Sequence[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *arrays])


def _stacked(matrices: Sequence[tuple[Placed, Sparse]], width: int) -> Sparse:
    """CSR arrays one below another, with their helper columns renumbered on the way."""
    starts = np.cumsum([0, *(matrix.nnz for _, matrix in matrices)]).tolist()
    kind = INDEX if starts[-1] <= WIDEST else np.int64
    pointers = [np.zeros(1, dtype=kind)]
    pointers += [
        matrix.indptr[1:].astype(kind) + start for (_, matrix), start in zip(matrices, starts, strict=False)
    ]
    indices = [np.empty(0, dtype=kind), *(placed.renumbered(matrix.indices) for placed, matrix in matrices)]
    parts = (
        _joined([matrix.data for _, matrix in matrices]),
        np.concatenate(indices),
        np.concatenate(pointers),
    )
    return sparse.csr_array(parts, shape=(len(parts[2]) - 1, width))


def _objective(placed: Placed, width: int) -> tuple[Floats, Sparse | None]:
    block = placed.block
    costs = np.zeros(width)
    costs[placed.renumbered(block.matrix.indices)] = block.matrix.data
    if block.hessian is None:
        return costs, None
    entries = placed.renumbered(block.hessian.rows), placed.renumbered(block.hessian.columns)
    return costs, sparse.csr_array((block.hessian.coefficients, entries), shape=(width, width))


def _cones(blocks: list[Placed], width: int) -> Cones | None:
    cones = [(placed, cone) for placed in blocks for cone in placed.block.helpers.cones]
    if not cones:
        return None
    return Cones(
        _stacked([(placed, cone.form.matrix()) for placed, cone in cones], width),
        _joined([cone.form.constant for _, cone in cones]),
        np.concatenate([cone.sizes for _, cone in cones]),
        np.concatenate([np.full(len(cone.sizes), cone.rotated) for _, cone in cones]),
    )


def _check_premises(blocks: list[Placed], problem: Problem) -> None:
    if not any(len(premise.form) for placed in blocks for premise in placed.block.helpers.premises):
        return
    lower, upper = _tightened_bounds(problem)
    for placed in blocks:
        helpers = placed.block.helpers
        for form, origins, complaint in helpers.premises:
            doubtful = ~(helpers.least(form, lower, upper) >= 0)
            if doubtful.any():
                origin = origins[doubtful.argmax()]
                error = helpers.refusal(origin, complaint, "Bounds on its variables must show that they do.")
                raise _blame(placed.block, helpers.nodes[origin], error)


def _blame(block: Block, node: object, error: ModelError) -> ModelError:
    for entity in block.entities:
        if any(part is node for tree in entity.parts() for part in tree.walk()):
            return entity.blame(error)
    return block.entities[0].blame(error) if len(block.entities) == 1 else error


def _tightened_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """The bounds, with those that are written as constraints on one variable."""
    rows = np.flatnonzero(np.diff(problem.A.indptr) == 1)
    columns, coefficients = (array[problem.A.indptr[rows]] for array in (problem.A.indices, problem.A.data))
    ends = problem.row_lower[rows] / coefficients, problem.row_upper[rows] / coefficients
    lower, upper = problem.lower.copy(), problem.upper.copy()
    np.maximum.at(lower, columns, np.where(coefficients > 0, ends[0], ends[1]))
    np.minimum.at(upper, columns, np.where(coefficients > 0, ends[1], ends[0]))
    return lower, upper
