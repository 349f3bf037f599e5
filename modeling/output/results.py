"""The results of a solve as tables, for the terminal, files, reports and notebooks."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from backends import Problem, Result
from backends.arrays import Bools, Floats
from modeling.algebra.entities import Constraint, Entity, Var
from modeling.compiler.blocks import Block
from modeling.data.symbols import Label
from modeling.evaluation.instance import Instance
from modeling.results.answer import BASIS_WORDS
from modeling.results.ranges import has_ranges, ranges_of
from modeling.results.relaxed_logic import is_relaxed_away
from modeling.results.solve import Solve

if TYPE_CHECKING:
    from backends.solvers.simplex import ranging

Columns = dict[str, Any]

# Below this, or this share of a column of small numbers, a number is rounding noise.
_NOISE = 1e-9
# A row binds if its slack is within this share of its right-hand side, or of 1.
_TIGHT = 1e-6
# What a dropped member shows where that is not zero. NaN is shown as a blank.
_IF_DROPPED = {"status": "basic", "rhs": np.nan, "least rhs": -np.inf, "most rhs": np.inf}
_RHS_COLUMNS = "rhs", "least rhs", "most rhs"


@dataclass
class ResultTable:
    """`key(k)` gives the labels of row k under `headings`: its subscripts in a family, or else its name.

    A table of constraints says for each row whether it `binds`.
    """

    title: str
    headings: Sequence[str]
    key: Callable[[int], Sequence[Label]]
    columns: Columns = field(repr=False)
    binds: Bools | None = field(repr=False)
    is_family: bool

    @property
    def telling(self) -> str:
        """The main column. In a long table, the rows where it is zero are left out."""
        return next(name for name in ("value", "dual", "slack") if name in self.columns)

    def __len__(self) -> int:
        return len(self.columns[self.telling])

    def only(self, names: Collection[str]) -> ResultTable:
        return replace(self, columns={name: own for name, own in self.columns.items() if name in names})

    def excerpt(self, most: int | None) -> tuple[Sequence[int], Columns, str]:
        """At most `most` rows to show, the columns with rounding noise set to zero, and a note on what is left out."""
        columns = with_blanks({name: denoised(column) for name, column in self.columns.items()}, "")
        if most is None or len(self) <= most:
            return range(len(self)), columns, ""
        rows = np.flatnonzero(columns[self.telling])
        first = f"; the first {most} follow" * (len(rows) > most)
        return (
            rows[:most].tolist(),
            columns,
            f"{len(rows):,} of {len(self):,} have a nonzero {self.telling}{first}",
        )


def has_point(result: Result) -> bool:
    """Whether there is a point to show. That of an unbounded problem is only where its ray starts."""
    return result.x is not None and result.status != "unbounded"


def denoised(column: Any) -> Any:
    if column.dtype == object:
        return column
    sizes = np.abs(column)
    return np.where(sizes < _NOISE * min(1.0, sizes[np.isfinite(sizes)].max(initial=0.0) + 1e-3), 0.0, column)


def with_blanks(columns: Columns, blank: str | None) -> Columns:
    """The columns with `blank` for NaN, as where a constraint has no right-hand side."""
    return columns | {
        name: np.where(np.isnan(own), np.array(blank, dtype=object), own + 0.0)
        for name, own in columns.items()
        if own.dtype != object and np.isnan(own).any()
    }


def model_tables(
    solve: Solve, sensitivity: bool, kinds: Sequence[type[Entity]] = (Var, Constraint)
) -> Iterator[ResultTable]:
    """A table for each indexed variable and constraint, and one for all scalars of each kind."""
    instance, dropped = solve.compiled.instance, _dropped(solve)
    problem, result = solve.compiled.problem, solve.result
    ranges = solve.ranges if sensitivity and has_ranges(problem, result) else None
    of_columns, of_rows = _arrays(problem, result, ranges)
    if "status" in of_rows:
        of_rows["status"] = BASIS_WORDS[solve.answer.row_statuses]
    shares = _Shares(solve, of_columns, of_rows)
    for kind in kinds:
        entities = [entity for entity in instance.entities.values() if isinstance(entity, kind)]
        entities = [entity for entity in entities if entity not in dropped]
        if scalars := [entity for entity in entities if not entity.domain.dimension]:
            names = [entity.name for entity in scalars]
            yield _named(kind.kind.capitalize() + "s", names, shares.of_scalars(scalars))
        for entity in entities:
            if entity.domain.dimension:
                yield _indexed(instance, entity, shares.of(entity))


class _Shares:
    """Each entity's part of the arrays over the problem's columns and rows."""

    def __init__(self, solve: Solve, of_columns: Columns, of_rows: Columns) -> None:
        self._compiled, self._answer = solve.compiled, solve.answer
        self._of_columns, self._of_rows = of_columns, of_rows

    def of(self, entity: Entity) -> Columns:
        arrays = self._of_columns if isinstance(entity, Var) else self._of_rows
        own = {
            name: self._answer.of_members(entity, array, array, _IF_DROPPED.get(name, 0.0))
            for name, array in arrays.items()
        }
        if self._answer.is_placeholder(entity):
            own |= {name: np.full(len(own[name]), np.nan) for name in _RHS_COLUMNS if name in own}
        return own | {
            name: self._answer(self._compiled.instance, entity, name)
            for name in ("slack", "dual")
            if name in own
        }

    def of_scalars(self, entities: Sequence[Entity]) -> Columns:
        """A loop may have declared very many, so the rows that no rewrite has touched are read all at once."""
        compiled = self._compiled
        if isinstance(entities[0], Var):
            columns = [compiled.layout.starts[entity] for entity in entities]
            return {name: array[columns] for name, array in self._of_columns.items()}
        homes = [compiled.homes[entity] for entity in entities]
        # A nonlinear program may have a helper column for abs or max in any row, and that need not be tight.
        problem = compiled.problem
        is_tight = problem.nonlinear is None or len(problem.c) == compiled.layout.width
        plain = {placed.block: is_tight and _is_as_written(placed.block) for placed in compiled.constraints}
        rows = [placed.rows.start + position if plain[placed.block] else -1 for placed, position in homes]
        table = {name: np.append(array, 0.0)[rows] for name, array in self._of_rows.items()}
        for number in np.flatnonzero(np.array(rows) < 0).tolist():
            for name, own in self.of(entities[number]).items():
                table[name][number] = own[0]
        return table


def _is_as_written(block: Block) -> bool:
    helpers = block.helpers
    return block.kept is None and not (
        helpers.nodes or helpers.cones or len(helpers.columns) or block.folds_fixed
    )


def matrix_tables(problem: Problem, result: Result, sensitivity: bool) -> Iterator[ResultTable]:
    ranges = ranges_of(problem, result) if sensitivity and has_ranges(problem, result) else None
    of_columns, of_rows = _arrays(problem, result, ranges)
    yield _named("Columns", column_names(problem), of_columns)
    yield _named("Rows", row_names(problem), of_rows)


def column_names(problem: Problem) -> Sequence[str]:
    return problem.column_names or [f"x{k + 1}" for k in range(len(problem.c))]


def row_names(problem: Problem) -> Sequence[str]:
    return problem.row_names or [f"r{k + 1}" for k in range(len(problem.row_lower))]


def _dropped(solve: Solve) -> set[Entity]:
    """The constraints that are dropped whole or whose logic is relaxed, and all that is outside the problem."""
    marked = (entity for entity in solve.compiled.instance.marks if isinstance(entity, Constraint))
    absent = solve.compiled.instance.absent
    return {
        *absent,
        *(entity for entity in solve.compiled.homes if is_relaxed_away(solve.compiled, entity)),
        *(entity for entity in marked if entity in absent or (solve.compiled.rows_of(entity) < 0).all()),
    }


def _arrays(problem: Problem, result: Result, ranges: ranging.Ranges | None) -> tuple[Columns, Columns]:
    """What there is to show for the problem's columns, and for its rows."""
    assert result.x is not None
    activity = problem.rows_at(result.x)
    columns: Columns = {"value": result.x}
    above, below = activity - problem.row_lower, problem.row_upper - activity
    nearer = np.where(above < below, problem.row_lower, problem.row_upper)
    # A logical constraint has a row without bounds, and so never binds by its slack.
    tolerance = np.where(np.isfinite(nearer), _TIGHT * np.maximum(1.0, np.abs(nearer)), 0.0)
    rows: Columns = {"slack": np.minimum(above, below), "tolerance": tolerance}
    if result.duals is not None and result.reduced_costs is not None:
        columns["reduced cost"], rows["dual"] = result.reduced_costs, result.duals
    if ranges and result.basis:
        columns |= _ranged(
            BASIS_WORDS[result.basis.columns], "cost", problem.c, ranges.cost_lower, ranges.cost_upper
        )
        rows |= _ranged(BASIS_WORDS[result.basis.rows], "rhs", ranges.rhs, ranges.rhs_lower, ranges.rhs_upper)
    return columns, rows


def _ranged(statuses: Any, name: str, now: Floats, lower: Floats, upper: Floats) -> Columns:
    return {"status": statuses, name: now, f"least {name}": lower, f"most {name}": upper}


def _binds(columns: Columns) -> Bools | None:
    """Which rows bind, or None for a table of variables. The column of tolerances is removed from `columns`."""
    if "slack" not in columns:
        return None
    tolerance = columns.pop("tolerance")
    is_priced_logic = (tolerance == 0) & (np.abs(columns.get("dual", 0.0)) > _TIGHT)
    return (np.abs(columns["slack"]) < tolerance) | is_priced_logic


def _named(title: str, names: Sequence[str], columns: Columns) -> ResultTable:
    return ResultTable(title, ["name"], lambda row: (names[row],), columns, _binds(columns), False)


def _indexed(instance: Instance, entity: Entity, columns: Columns) -> ResultTable:
    domain = instance.domain(entity)
    headings = [names[0] if names else "" for names in entity.domain.headings()]
    return ResultTable(
        entity.name, headings, lambda row: domain.key(row, instance.symbols), columns, _binds(columns), True
    )
