"""Assembly of blocks into one problem: the user's rows and columns first, then those of the rewrites."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy import sparse

from backends import Cones, Problem
from backends.arrays import Floats, Ints, Sparse, csr_of
from backends.problem import with_vectors
from modeling.algebra.entities import Element, Entity, Objective
from modeling.compiler.blocks import Block, helper_block
from modeling.compiler.columns import Layout, all_bounds, integer_columns
from modeling.compiler.entries import WIDEST, Entries, stacked
from modeling.compiler.forms import Form
from modeling.compiler.helpers import Rows
from modeling.compiler.integer_forms import IntegerForms, needs_implied_bounds
from modeling.compiler.names import ColumnNames, RowNames
from modeling.compiler.outline import layout_of, outline_of
from modeling.compiler.repeated_bounds import without_repeated_bounds
from modeling.compiler.reuse import constraint_blocks, goal_block
from modeling.evaluation.instance import Instance

_NO_NUMBERS = np.empty(0)


@dataclass(eq=False)
class Placed:
    """A block, with the places of its rows and of its helpers in the problem."""

    block: Block
    rows: slice
    helper_rows: slice
    helper_columns: slice
    cone_rows: slice

    def renumbered(self, columns: Ints) -> Ints:
        first, shift = self.block.helpers.first, self.helper_columns.start - self.block.helpers.first
        if not shift or self.helper_columns.start == self.helper_columns.stop:
            return columns
        return np.where(columns >= first, columns + shift, columns)

    def matrix(self, own: Sparse | Entries) -> Sparse | Entries:
        if isinstance(own, Entries) or (columns := self.renumbered(own.indices)) is own.indices:
            return own
        return csr_of(own.data, columns.astype(own.indptr.dtype, copy=False), own.indptr, WIDEST)

    def rows_at(self, positions: Ints) -> Ints:
        """The rows for positions in the block's domain or run, or -1 where it has none."""
        kept = self.block.kept
        ranks = positions if kept is None else np.searchsorted(kept, positions)
        present = (positions >= 0) & (ranks < len(self.block.lower))
        if kept is not None:
            present &= np.append(kept, -1)[ranks] == positions
        return np.where(present, self.rows.start + ranks, -1)

    def alternatives(self) -> list[slice]:
        """The helper rows that stand in for `rows`, one for one, where an indicator's condition fails."""
        helpers = self.block.helpers
        starts = helpers.row_starts(self.helper_rows.start)
        return [slice(*starts[place : place + 2]) for place in helpers.alternatives]

    def form(self, form: Form) -> Form:
        products = form.products and replace(
            form.products, left=self.form(form.products.left), right=self.form(form.products.right)
        )
        return replace(form, columns=self.renumbered(form.columns), products=products)


@dataclass(frozen=True, eq=False)
class Compiled:
    """A problem, with all that it takes to read an answer in the model's terms."""

    problem: Problem
    instance: Instance
    layout: Layout
    constraints: list[Placed]
    objective: Placed | None
    goal: Element | None
    notes: list[str]  # what a user should know about the rewrites
    strict: Problem | None = None  # with the bounds that `problem` leaves out since they repeat the user's
    closing: Placed | None = None  # the integer forms of all blocks, whose `members` are rows of the problem
    is_relaxed: bool = False  # whether `problem` has lost the integrality that it was compiled with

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


def assemble(instance: Instance, name: str, goal: Element | None, keeps_indicators: bool = False) -> Compiled:
    """`goal` is the member of an objective that is to be optimized.

    Unless it `keeps_indicators` for a solver or a bridge, each switched row gets a big M here.
    """
    outline = outline_of(instance)
    layout = layout_of(instance, outline)
    constraints = constraint_blocks(instance, layout, outline.runs)
    objective = None if goal is None else goal_block(instance, layout, goal)
    return joined_blocks(instance, name, goal, layout, constraints, objective, keeps_indicators)


def joined_blocks(
    instance: Instance,
    name: str,
    goal: Element | None,
    layout: Layout,
    constraints: list[Block],
    objective: Block | None,
    keeps_indicators: bool,
) -> Compiled:
    columns = *all_bounds(instance, layout), integer_columns(instance, layout)
    blocks = [*constraints, objective] if objective else constraints
    frozen = instance.snapshot()

    def joined(placed: list[Placed]) -> Problem:
        width, height = (
            (placed[-1].helper_columns.stop, placed[-1].helper_rows.stop) if placed else (layout.width, 0)
        )
        costs, hessian = _objective(placed[len(constraints)], width) if objective else (np.zeros(width), None)
        lower, upper, integer = columns
        if width > layout.width:
            added = [part.block.helpers.columns for part in placed if len(part.block.helpers.columns)]
            lower, upper, integer = (
                np.concatenate([own, *(helpers[field] for helpers in added)])
                for field, own in zip(("lower", "upper", "integer"), columns, strict=True)
            )
        return Problem(
            costs,
            *_rows(placed, len(constraints), width),
            lower,
            upper,
            integer=integer,
            Q=hessian,
            cones=_cones(placed, width),
            offset=objective.offset if objective else 0.0,
            maximize=goal is not None and cast(Objective, goal.entity).maximize,
            name=name,
            row_names=RowNames(frozen, constraints, height),
            column_names=ColumnNames(frozen, layout.variables, width),
        )

    placed = _place(blocks, layout, len(constraints))
    problem, strict, closing = joined(placed), None, None
    notes = [note for block in blocks for note in block.helpers.notes]
    rewritten = [part for part in placed if part.block.helpers.nodes]
    if needy := [part for part in rewritten if needs_implied_bounds(part.block.helpers, part.form, problem)]:
        bounding = _bounding_part(problem, placed[: len(constraints)])
        forms = IntegerForms(bounding, layout.width, instance.strict_margin, keeps_indicators)
        for part in needy:
            forms.close(part.block, part.form, part.rows.start, part.helper_rows.start)
        forms.close_logic()
        notes += forms.notices()
        if forms.added.rows:
            closing = _place([*blocks, helper_block([], forms.added, {})], layout, len(constraints))[-1]
            problem = joined([*placed, closing])
        problem = forms.completed(problem)
        if any(part.block.helpers.logic for part in needy):
            frozen.tolerance = frozen.strict_margin / 2
        elif forms.settled and not (len(forms.added.columns) or problem.has_logic):
            strict, problem = problem, without_repeated_bounds(problem, layout.width, forms.settled)
    return Compiled(
        problem,
        frozen,
        layout,
        placed[: len(constraints)],
        placed[-1] if objective else None,
        goal,
        notes,
        strict,
        closing,
    )


def _bounding_part(problem: Problem, constraints: list[Placed]) -> Problem:
    """The problem in which the constraints that must not imply bounds are free rows."""
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    for placed in constraints:
        for position, entity in enumerate(placed.block.entities):
            if not getattr(entity, "_implies_bounds", True):
                rows = placed.rows_at(np.array([position]))
                lower[rows], upper[rows] = -np.inf, np.inf
    return with_vectors(problem, row_lower=lower, row_upper=upper)


def _rows(placed: list[Placed], constraints: int, width: int) -> tuple[Sparse, Floats, Floats]:
    parts: list[tuple[Placed, Block | Rows, Sparse | Entries]] = [
        (own, own.block, own.block.matrix) for own in placed[:constraints]
    ]
    parts += [(own, rows, rows.form.matrix()) for own in placed for rows in own.block.helpers.rows]
    matrices = [own.matrix(matrix) for own, _, matrix in parts]
    lower = np.concatenate([_NO_NUMBERS, *(rows.lower for _, rows, _ in parts)])
    upper = np.concatenate([_NO_NUMBERS, *(rows.upper for _, rows, _ in parts)])
    return stacked(matrices, width), lower, upper


def _place(blocks: list[Block], layout: Layout, constraints: int) -> list[Placed]:
    counts = [len(block.lower) if number < constraints else 0 for number, block in enumerate(blocks)]
    row, helper_row, column, cone_row = 0, sum(counts), layout.width, 0
    placed = []
    for block, count in zip(blocks, counts, strict=True):
        starts = row, helper_row, column, cone_row
        row, column = row + count, column + len(block.helpers.columns)
        for rows in block.helpers.rows:
            helper_row += len(rows.form)
        for cones in block.helpers.cones:
            cone_row += len(cones.form)
        placed.append(Placed(block, *map(slice, starts, (row, helper_row, column, cone_row))))
    return placed


def _objective(placed: Placed, width: int) -> tuple[Floats, Sparse | None]:
    block = placed.block
    if isinstance(block.matrix, Entries):
        costs = block.matrix.column_sums(width)
    else:
        costs = np.zeros(width)
        costs.put(placed.renumbered(block.matrix.indices), block.matrix.data)
    if block.hessian is None:
        return costs, None
    entries = placed.renumbered(block.hessian.rows), placed.renumbered(block.hessian.columns)
    return costs, sparse.csr_array((block.hessian.coefficients, entries), shape=(width, width))


def _cones(blocks: list[Placed], width: int) -> Cones | None:
    cones = [(placed, cone) for placed in blocks for cone in placed.block.helpers.cones]
    if not cones:
        return None
    return Cones(
        stacked([placed.matrix(cone.form.matrix()) for placed, cone in cones], width),
        np.concatenate([cone.form.constant for _, cone in cones]),
        np.concatenate([cone.sizes for _, cone in cones]),
        np.concatenate([np.full(len(cone.sizes), cone.rotated) for _, cone in cones]),
        exponential=np.concatenate([np.full(len(cone.sizes), cone.exponential) for _, cone in cones]),
    )
