"""Statements: the few kinds of record that all logic is compiled to. They do not depend on any bounds.

A statement must hold where its form `off` is zero. That form takes only whole values, and is never negative. `members`
gives the row of the block that each part belongs to, or -1 if the part defines a helper column. `origins` numbers the
node of the model that each part came from.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from backends.arrays import Bools, Floats, Ints
from modeling.compiler.forms import Form
from modeling.limits import require_room

# A constant this near to a whole number counts as that number.
_ROUNDING = 1e-9


class Switched(NamedTuple):
    """Rows `lower <= form <= upper` that must hold unless `off`.

    For a row that defines a helper column, `elsewhere` is the value that the form has where the row is off.
    """

    form: Form
    lower: Floats
    upper: Floats
    off: Form
    members: Ints
    origins: Ints
    elsewhere: Form | None = None

    def select(self, mask: Bools) -> Switched:
        assert self.elsewhere is None
        form, off = self.form.select(mask), self.off.select(mask)
        return Switched(form, self.lower[mask], self.upper[mask], off, self.members[mask], self.origins[mask])


class Distinct(NamedTuple):
    """Groups of `items` that must all differ, unless `off`.

    `groups` has each item's group, in rising order, and the fields after it have one entry for each group. `is_whole`
    marks the items whose terms with variables take only whole values.
    """

    items: Form
    is_whole: Bools
    groups: Ints
    off: Form
    members: Ints
    origins: Ints

    def select(self, mask: Bools) -> Distinct:
        """The groups in `mask`."""
        own = mask[self.groups]
        items = self.items.select(own), self.is_whole[own], (np.cumsum(mask) - 1)[self.groups[own]]
        return Distinct(*items, self.off.select(mask), self.members[mask], self.origins[mask])

    def pairs(self, margin: float) -> tuple[Ints, Form, Form]:
        """For each pair of items in a group: the group, and two forms of which one must be at most zero."""
        first, second = pairs_within(self.groups)
        gaps = (self.items.take(first) - self.items.take(second)).merged()
        is_whole = self.is_whole[first] & self.is_whole[second]
        below, above = (strictly(gaps.scaled(sign), is_whole, margin) for sign in (1.0, -1.0))
        return self.groups[first], below, above


class Ordered(NamedTuple):
    """Special ordered sets. `groups` rises and has the set of each of `columns`. The other fields are by set."""

    columns: Form
    groups: Ints
    types: Ints
    members: Ints
    origins: Ints


class Selection(NamedTuple):
    """Helper columns, each of which lies between `then` and `otherwise`, which gives it bounds.

    `choices` counts the maxima that the block had made before them, whose bounds must be worked out first.
    """

    result: Form
    then: Form
    otherwise: Form
    choices: int


class Test(NamedTuple):
    """Each of `binaries` tells whether a comparison of the same row of `form` with zero holds."""

    binaries: Form
    form: Form


@dataclass
class Statements:
    """All the statements of one block.

    `members` maps a position in `Helpers.rows` to the rows of the block that those helper rows stand for. `clauses`
    has the positions of the rows that only ask for one of several binaries. `first` is the origin of the block's first
    logic, and `has_margin` says whether the strict margin was needed.
    """

    switched: list[Switched] = field(default_factory=list)
    distinct: list[Distinct] = field(default_factory=list)
    ordered: list[Ordered] = field(default_factory=list)
    selections: list[Selection] = field(default_factory=list)
    tests: list[Test] = field(default_factory=list)
    members: dict[int, Ints] = field(default_factory=dict)
    clauses: list[int] = field(default_factory=list)
    first: int | None = None
    has_margin: bool = False

    def __bool__(self) -> bool:
        return self.first is not None


def strictly(form: Form, is_whole: Bools, margin: float) -> Form:
    """Forms g for which g <= 0 means f < 0. Whole terms need no margin: 2 x < 5 is 2 x <= 4."""
    with np.errstate(invalid="ignore"):
        rounded = np.floor(form.constant + _ROUNDING) + 1
    constant = np.where(is_whole, rounded, form.constant + margin)
    return Form(form.rows, form.columns, form.coefficients, constant, form.products)


def pairs_within(groups: Ints, distance: int = 1) -> tuple[Ints, Ints]:
    """The pairs of positions that have the same number in the rising `groups`, and are at least `distance` apart."""
    starts = np.arange(len(groups)) + distance
    counts = np.maximum(np.searchsorted(groups, groups, side="right") - starts, 0)
    first, ranks = runs_of(counts)
    return first, starts[first] + ranks


def runs_of(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths, one after another: the run of each position, and its rank within the run."""
    require_room(counts.sum(), "this logic, once it is written out,", unit="terms")
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
