"""Variables as columns: their numbers, bounds and fixed values."""

from __future__ import annotations

from collections.abc import Container
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from backends.arrays import Bools, Floats, Ints
from modeling.algebra.entities import Entity, Var, variables_named_in
from modeling.algebra.expressions import Constant
from modeling.compiler.entries import WIDEST
from modeling.compiler.loops import repeated
from modeling.data.symbols import member_text
from modeling.errors import ModelError
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance
from modeling.evaluation.parameters import fill
from modeling.evaluation.subscripts import position_of

# A solver's answer may lie this far outside a bound or off a whole number, and be fixed all the same.
_FIXING_TOLERANCE = 1e-6


class Layout:
    """Each variable's members take consecutive columns, in the order of declaration."""

    def __init__(
        self, instance: Instance, only: Container[Entity] | None = None, variables: list[Var] | None = None
    ) -> None:
        """Giving the `variables` spares a search for them among the constraints, of which a loop makes many."""
        if variables is None:
            variables = [entity for entity in instance.entities.values() if type(entity) is Var]
        absent = instance.absent
        self.variables = [
            each for each in variables if (each not in absent if only is None else each in only)
        ]
        self.starts: dict[Entity, int] = {}
        self.width = 0
        self.kinds: np.ndarray | None = None  # which columns are whole or binary, once logic has asked
        for variable in self.variables:
            self.starts[variable] = self.width
            self.width += instance.domain(variable).size if variable.domain.dimension else 1
            if self.width > WIDEST:
                raise variable.blame(
                    ModelError(f"the model would have {self.width:,} columns, which is too many")
                )

    @cached_property
    def literal_bounds(self) -> tuple[Floats, Floats, Ints, list[Var]]:
        """For each variable its bounds, if they are plain numbers, and its size. Then the variables that have others.

        A loop may declare very many.
        """
        others = [own for own in self.variables if own.binary or not all(map(_is_literal, own.parts()))]
        lower, upper = (
            np.array(
                [bound.value if _is_literal(bound) else free for bound in map(side, self.variables)], float
            )
            for side, free in ((attrgetter("lower"), -np.inf), (attrgetter("upper"), np.inf))
        )
        edges = np.array([*self.starts.values(), self.width], np.int64)
        return lower, upper, edges[1:] - edges[:-1], others

    @cached_property
    def integers(self) -> list[Var]:
        return [variable for variable in self.variables if variable.integer or variable.binary]

    @cached_property
    def confined(self) -> list[Var]:
        """The variables that must lie in a set."""
        return [variable for variable in self.variables if variable.within is not None]

    def columns(self, variable: Entity) -> slice:
        return slice(self.starts[variable], self.ends[variable])

    @cached_property
    def ends(self) -> dict[Entity, int]:
        return dict(zip(self.starts, [*self.starts.values(), self.width][1:], strict=True))


def _is_literal(bound: object) -> bool:
    value = bound.value if isinstance(bound, Constant) else None
    return type(value) is float or (type(value) is int and value.bit_length() < 1024)


def variables_in(instance: Instance, entity: Entity) -> set[Entity]:
    """The variables that a constraint or an expression names, also through other named expressions."""
    return instance.memo.get("variables", entity, lambda: variables_named_in(entity))


def integer_columns(instance: Instance, layout: Layout) -> Bools:
    integer, selection = np.zeros(layout.width, dtype=bool), instance.selection
    for variable in layout.integers:
        is_whole: Any = True
        if selection and variable in selection.relaxed:
            is_whole = ~selection.relaxed_among(variable, instance.domain(variable))
        integer[layout.columns(variable)] = is_whole
    return integer


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats


def declared_bounds(instance: Instance, variable: Var) -> Bounds:
    """The bounds of each member. The arrays may be read-only."""
    return instance.memo.get("bounds", variable, lambda: _declared_bounds(instance, variable))


def _declared_bounds(instance: Instance, variable: Var) -> Bounds:
    frame = Frame().times(variable.domain.names, instance.domain(variable))
    try:
        lower, upper = (
            frame.constant(free) if bound is None else instance.number(bound, frame)
            for bound, free in ((variable.lower, -np.inf), (variable.upper, np.inf))
        )
    except ModelError as error:
        raise variable.blame(error) from None
    if variable.binary:
        lower, upper = np.maximum(lower, 0.0), np.minimum(upper, 1.0)
    return Bounds(frame.flat(lower), frame.flat(upper))


def column_bounds(instance: Instance, variable: Var) -> Bounds:
    """The declared bounds, closed around the values of the fixed members."""
    lower, upper = declared_bounds(instance, variable)
    if variable not in instance.marks:
        return Bounds(lower, upper)
    positions, values = marked_members(instance, variable)
    is_whole = variable.integer or variable.binary
    allowed, wrong = _nearest_allowed(values, lower[positions], upper[positions], is_whole)
    if instance.selection and not instance.selection.checks_fixed_values:
        allowed, wrong = np.where(wrong, values, allowed), ~np.isfinite(values)
    if wrong.any():
        position = positions[wrong.argmax()]
        name = member_text(variable.name, instance.domain(variable).key(position, instance.symbols))
        kind = "a whole number" if is_whole else "a number"
        allows = f"{kind} from {lower[position]:g} to {upper[position]:g}"
        raise variable.blame(
            ModelError(f"{name} is fixed at {values[wrong.argmax()]:g}, but must be {allows}")
        )
    lower, upper = lower.copy(), upper.copy()
    lower[positions] = upper[positions] = allowed
    return Bounds(lower, upper)


def all_bounds(instance: Instance, layout: Layout) -> Bounds:
    """`column_bounds` for all the columns of a layout."""
    lower, upper, sizes, others = layout.literal_bounds
    lower, upper = repeated(lower, sizes), repeated(upper, sizes)
    fixed = [entity for entity in instance.marks if isinstance(entity, Var) and entity in layout.starts]
    for variable in dict.fromkeys(others + fixed):
        own = layout.columns(variable)
        lower[own], upper[own] = column_bounds(instance, variable)
    return Bounds(lower, upper)


def _nearest_allowed(values: Floats, lower: Floats, upper: Floats, is_whole: bool) -> tuple[Floats, Bools]:
    """The values moved into their bounds and onto whole numbers, and for which that takes more than rounding."""
    allowed = np.minimum(np.maximum(values, lower), upper)
    allowed = np.rint(allowed) if is_whole else allowed
    with np.errstate(invalid="ignore"):
        miss = np.maximum.reduce([np.abs(allowed - values), lower - allowed, allowed - upper])
    return allowed, ~(miss <= _FIXING_TOLERANCE * np.maximum(1.0, np.abs(allowed)))


def marked_members(instance: Instance, entity: Entity) -> tuple[Ints, Floats]:
    """The positions of the fixed or dropped members, and the values that they are marked with."""
    marks = instance.marks[entity]
    values = np.full(instance.domain(entity).size, np.nan)
    if marks.bulk:
        fill(values, instance, entity, [marks.bulk])
    for key, value in marks.single.items():
        if value is not None or instance.domain(entity).position(key, instance.symbols) >= 0:
            values[position_of(instance, entity, key, entity.at)] = np.nan if value is None else value
    positions = np.flatnonzero(~np.isnan(values))
    return positions, values[positions]
