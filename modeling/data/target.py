"""The target of data: the declaration that they are for, and how their labels are matched to its subscripts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from backends.arrays import Floats
from backends.problem import any_true
from backends.text import counted
from modeling.data.members import Members
from modeling.data.symbols import Symbols, is_missing
from modeling.errors import ModelError

Headings = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Target:
    """The declaration that data are for. `headings` has, for each subscript, the names that its column may have.

    `supersets` has the name of the set that each subscript lies in, as `within=[A, B]` gives it for a set of tuples.
    """

    name: str
    headings: Headings
    domain: Callable[[], Members]
    symbols: Symbols
    supersets: Headings = ()

    @property
    def dimension(self) -> int:
        return len(self.headings)

    def headings_for(self, names: Sequence[Any]) -> Headings:
        """The supersets count as headings only if all are among `names`, since one alone may head the values."""
        if len(self.supersets) != self.dimension or not has_all_headings(names, self.supersets):
            return self.headings
        return [(*own, *more) for own, more in zip(self.headings, self.supersets, strict=True)]

    def member_codes(self, labels: Any) -> Floats:
        return self.present(self.symbols.encode(labels))

    def present(self, codes: Floats) -> Floats:
        """The codes of a column of members, of which none may be missing."""
        if any_true(is_missing(codes)):
            row = is_missing(codes).argmax() + 1
            raise ModelError(
                f"None or NaN stands where a member is needed, in row {row} of the data for {self.name}"
            )
        return codes

    def keys(self, columns: list[Floats]) -> Members:
        if len(columns) != self.dimension:
            wanted = counted(self.dimension, "subscript")
            raise ModelError(f"{self.name} has {wanted}, but these data have {len(columns)}")
        return Members.of(columns)


def has_all_headings(names: Sequence[Any], headings: Headings) -> bool:
    given = {name.casefold() for name in names if isinstance(name, str)}
    return all(given.intersection(map(str.casefold, own)) for own in headings)


def order_by_name(names: Sequence[Any], headings: Headings) -> list[int]:
    """For each subscript, the position of its column among `names`.

    A column whose name fits just one subscript goes to that subscript. The others are taken from left to right.
    """
    claimed: dict[int, int] = {}
    for position, name in enumerate(names):
        wanted = name.casefold() if isinstance(name, str) else ""
        matches = [k for k, own in enumerate(headings) if wanted in map(str.casefold, own)]
        if len(matches) == 1:
            claimed.setdefault(matches[0], position)
    unused = (position for position in count() if position not in claimed.values())
    return [claimed[k] if k in claimed else next(unused) for k in range(len(headings))]


def in_order(items: Sequence[Any], names: Sequence[Any], headings: Headings) -> list[Any]:
    """The columns `items`, in the order of the subscripts. If there are too few, the caller refuses them."""
    return list(items) if len(items) < len(headings) else [items[k] for k in order_by_name(names, headings)]
