"""An earlier answer, moved by name and index to the rows and columns of a changed problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from backends import Basis, BasisStatus, Result
from backends.arrays import Ints
from modeling.algebra.entities import Entity
from modeling.compiler.assembly import Compiled, Placed


def carried_over(result: Result, old: Compiled, new: Compiled) -> Result | None:
    """New rows are basic and new columns are not. The solver repairs a basis that has lost members."""
    if result.basis is None and result.x is None:
        return None
    rows, columns = _origins(old, new)

    def moved(array: Any, origins: Ints, fresh: Any) -> Any:
        return None if array is None else np.append(array, np.array(fresh, dtype=array.dtype))[origins]

    basis = result.basis and Basis(
        moved(result.basis.columns, columns, BasisStatus.LOWER),
        moved(result.basis.rows, rows, BasisStatus.BASIC),
    )
    return Result(
        status=result.status,
        x=moved(result.x, columns, 0.0),
        duals=moved(result.duals, rows, 0.0),
        reduced_costs=moved(result.reduced_costs, columns, 0.0),
        basis=basis,
    )


def _origins(old: Compiled, new: Compiled) -> tuple[Ints, Ints]:
    """For each row and each column of the new problem, its place in the old one, or -1."""
    rows, columns = (np.full(count, -1) for count in new.problem.A.shape)
    for variable, start in new.layout.starts.items():
        if variable in old.layout.starts:
            members = _old_members(old, new, variable)
            columns[start : start + len(members)] = np.where(
                members < 0, -1, old.layout.starts[variable] + members
            )
    earlier = {placed.block.entities[0]: placed for placed in _blocks(old)}
    for placed in _blocks(new):
        before = earlier.get(placed.block.entities[0])
        if before:
            _match(rows, placed.helper_rows, before.helper_rows)
            _match(columns, placed.helper_columns, before.helper_columns)
        if before and placed is not new.objective:
            rows[placed.rows] = _old_rows(old, new, before, placed)
    return rows, columns


def _blocks(compiled: Compiled) -> list[Placed]:
    return [*compiled.constraints, compiled.objective] if compiled.objective else compiled.constraints


def _old_members(old: Compiled, new: Compiled, entity: Entity) -> Ints:
    if not entity.domain.dimension:
        return np.zeros(1, dtype=np.int64)
    return old.instance.domain(entity).locate(new.instance.domain(entity))


def _old_rows(old: Compiled, new: Compiled, before: Placed, placed: Placed) -> Ints:
    entities = placed.block.entities
    # A run of scalar constraints only ever grows at its end.
    members = (
        _old_members(old, new, entities[0]) if entities[0].domain.dimension else np.arange(len(entities))
    )
    return before.rows_at(members if placed.block.kept is None else members[placed.block.kept])


def _match(origins: Ints, span: slice, old_span: slice) -> None:
    """Helpers have no names, so they correspond only while their number stays the same."""
    if span.stop - span.start == old_span.stop - old_span.start:
        origins[span] = np.arange(old_span.start, old_span.stop)
