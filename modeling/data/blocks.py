"""Blocks of data as a data statement or Python gave them. They are checked against their sets on first use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from backends.arrays import Floats, Ints
from modeling.data.members import Members, Table
from modeling.data.times import GivenTimes
from modeling.errors import Place


@dataclass(frozen=True, eq=False, kw_only=True)
class _Block:
    """For error messages, `at` is the place where the block was given, and `row_places` has that of each row."""

    at: Place | None = None
    row_places: Sequence[Place] | None = None

    def place_of(self, row: int) -> Place | None:
        return self.at if self.row_places is None else self.row_places[int(row)]

    def place_of_key(self, row: int) -> Place | None:
        return self.place_of(row)


@dataclass(frozen=True, eq=False)
class ParamBlock(_Block):
    """A parameter's data: a code in `values` for each of `keys`, and perhaps a `default` for all other members.

    `values` is empty, whatever `keys` are, in a block that only gives a default.
    """

    keys: Members
    values: Floats
    default: float | None = None


@dataclass(frozen=True, eq=False)
class SetBlock(_Block):
    """The data of a set, or of a family of sets.

    `members` has the members of one set after another, `counts[k]` of them for the subscript `keys[k]`. A set
    without subscripts has `Members()` as its keys.
    """

    keys: Members
    counts: Ints
    members: Table
    key_places: Sequence[Place] | None = None
    given_times: Sequence[GivenTimes] = ()  # for each component, where any label has a time zone

    def place_of_key(self, row: int) -> Place | None:
        return self.at if self.key_places is None else self.key_places[int(row)]
