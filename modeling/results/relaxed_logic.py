"""Relaxed logic: the readings that lose their meaning when `relax=True` lets binaries take fractions.

The big-M row of `b = 0 ==> x <= 2` may bind at b = 0.5, where the condition is neither true nor false. Its multiplier
then depends on M, and is no price of the constraint that the user wrote.
"""

from __future__ import annotations

import numpy as np

from backends.arrays import Floats, Ints
from modeling.algebra.entities import Constraint, Entity
from modeling.algebra.logic import is_row
from modeling.compiler.assembly import Compiled, Placed
from modeling.compiler.forms import Form

HINT = "Fix the binaries that decide it and solve again, or write its rows with a big M yourself."


def is_relaxed_away(compiled: Compiled, entity: Entity) -> bool:
    """Whether it is a logical constraint whose choices the relaxation has left open, so that it has no dual."""
    if not (placed := _logical_block(compiled, entity)):
        return False
    logic = placed.block.helpers.logic
    return bool(logic.distinct or logic.ordered or len(_open_switches(compiled, placed)))


def is_undecided(compiled: Compiled, entity: Entity, x: Floats) -> bool:
    """Whether one of the user's binaries that switch this constraint is fractional at `x`."""
    if not (placed := _logical_block(compiled, entity)):
        return False
    columns = _open_switches(compiled, placed)
    return bool((x[columns[columns < compiled.layout.width]] % 1).any())


def has_relaxed_rewrites(compiled: Compiled) -> bool:
    """Whether the relaxation differs from the model as written by more than its own integer variables."""
    blocks = [*compiled.blocks, *filter(None, [compiled.closing])] if compiled.is_relaxed else []
    return any(
        placed.block.helpers.columns["integer"].any() or len(_open_switches(compiled, placed))
        for placed in blocks
    )


def _logical_block(compiled: Compiled, entity: Entity) -> Placed | None:
    if not (compiled.is_relaxed and isinstance(entity, Constraint) and entity in compiled.homes):
        return None
    placed = compiled.homes[entity][0]
    return placed if placed.block.helpers.nodes and not is_row(entity.relation) else None


def _open_switches(compiled: Compiled, placed: Placed) -> Ints:
    """The binary columns that decide which parts of a block must hold, apart from those that are fixed."""
    helpers, problem = placed.block.helpers, compiled.problem
    forms = [Form.of_constants(np.empty(0)), *(own.off for own in helpers.switches)]
    forms += [own.off for own in helpers.logic.switched]
    forms += [helpers.rows[place].form for place in helpers.logic.clauses]
    columns = placed.renumbered(Form.stack(forms).merged().columns)
    return columns[problem.lower[columns] < problem.upper[columns]]
