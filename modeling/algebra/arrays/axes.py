"""Axes of arrays, and the indices that stand for their members."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import count, islice
from typing import NamedTuple

from modeling.algebra.entities import Owner, SetReference
from modeling.algebra.expressions import Expr, Index
from modeling.algebra.indexing import Entry, Indexing
from modeling.algebra.sets import SetExpr, SetOperation, Slice


class Origin(IntEnum):
    """What an axis came from. Where two axes meet, the later kind takes the place of the earlier."""

    POSITIONS = 0
    LABELS = 1
    SET = 2


@dataclass(frozen=True, eq=False)
class Axis:
    """A set, of which each member may have several components.

    `needs_check` says that the array's body might have a value outside the set too, as that of `x[1:]` has at 0.
    `was_positional` says that its members may be meant as positions, as in `(A @ x).cumsum()` and `x[[2, 0, 1]]`.
    """

    source: SetExpr
    origin: Origin = Origin.SET
    name: str = ""  # that of a pandas index
    has_order: bool = True  # not after it has met the same members in another order
    needs_check: bool = False
    was_positional: bool = False

    def __str__(self) -> str:
        return repr(self.source)

    def narrowed(self, source: SetExpr) -> Axis:
        """The axis that a slice, a shift or a window leaves in the place of this one."""
        was_positional = self.was_positional or self.origin == Origin.POSITIONS
        return Axis(source, needs_check=True, was_positional=was_positional and not source._declared_name())


class Grid(NamedTuple):
    """The contents of an array. In `body`, the indices from `placeholders(axes)` stand for a member.

    `is_sliced` says that the user has written a slice, and so has not just forgotten a subscript.
    """

    axes: tuple[Axis, ...]
    body: Expr
    owner: Owner
    is_sliced: bool = False


def placeholders(axes: Sequence[Axis]) -> list[tuple[Index, ...]]:
    """For each axis, an index for each component. No user can write their names, so none is ever captured."""
    numbers = count()
    return [tuple(Index(f"@{next(numbers)}") for _ in range(axis.source.dimension)) for axis in axes]


def flat_placeholders(axes: Sequence[Axis]) -> list[Index]:
    return [index for own in placeholders(axes) for index in own]


def unused_names(taken: Container[str]) -> Iterator[str]:
    names = (f"{letter}{number if number > 1 else ''}" for number in count(1) for letter in "ijkl")
    return (name for name in names if name not in taken)


def named_entries(sources: Sequence[SetExpr], taken: frozenset[str]) -> list[Entry]:
    names = unused_names(taken.union(*(source.free for source in sources)))
    return [Entry(tuple(islice(names, source.dimension)), source) for source in sources]


def axes_of(source: SetExpr) -> tuple[Axis, ...]:
    """One axis for each factor of a product. Sets that a filter ties together share one."""
    if isinstance(source, SetOperation) and source.operator == "cross":
        return axes_of(source.left) + axes_of(source.right)
    if isinstance(source, Indexing) and _is_product(source):
        return tuple(axis for entry in source.entries for axis in axes_of(entry.source))
    return (Axis(source),)


def _is_product(indexing: Indexing) -> bool:
    is_ragged = any(entry.source.free.intersection(indexing.names) for entry in indexing.entries)
    return indexing.condition is None and not is_ragged


def component_sets(source: SetExpr) -> list[SetExpr | None]:
    """For each component, the set that it is declared to lie in, or None."""

    def of_factor(factor: SetExpr) -> list[SetExpr | None]:
        return [factor] if factor.dimension == 1 and not factor.free else component_sets(factor)

    if isinstance(source, Indexing):
        return [own for entry in source.entries for own in of_factor(entry.source)]
    if isinstance(source, SetOperation) and source.operator == "cross":
        return of_factor(source.left) + of_factor(source.right)
    if isinstance(source, Slice):
        pairs = zip(component_sets(source.source), source.pattern, strict=True)
        return [own for own, fixed in pairs if fixed is None]
    if isinstance(source, SetReference) and source.dimension > 1:
        superset = source.entity.within[0] if source.entity.within else source.entity.definition
        if superset is not None and not source.subscripts:
            return component_sets(superset)
    return [None] * source.dimension


def component_names(source: SetExpr) -> list[tuple[str, ...]]:
    """For each component, the name of the declared set that it lies in, if there is one."""
    sets = [source] if source.dimension == 1 else component_sets(source)
    return [(name,) if own is not None and (name := own._declared_name()) else () for own in sets]
