"""Auxiliary columns, rows and cones that rewrites add, and what each of them may be used for.

A convex helper only stands *above* the expression that it replaces, and a concave one below. The rewrite is exact
where the problem pushes the helper onto its expression, which `require` checks from the actual coefficients.
Where it does not, a piecewise-linear helper is marked as exact, and later gets binary columns to hold it there.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from backends.arrays import Bools, Floats, Ints
from modeling.algebra.node import Node
from modeling.compiler.forms import Form
from modeling.compiler.logic.statements import Statements
from modeling.errors import ModelError

CONVEX, CONCAVE = 1, -1

_COLUMN = np.dtype(
    [
        ("lower", float),
        ("upper", float),
        ("least", float),
        ("most", float),
        ("curvature", np.int8),
        ("origin", np.int32),
        ("integer", bool),
        ("choice", np.int32),  # the number of the Choice that it stands for, or -1
        ("exact", bool),
        ("cones", np.int32),  # for an exponential, the place in `Helpers.cones` of the cone that it heads
        ("shared", bool),  # whether several forms may hold it
    ]
)


class Refusal(ModelError):
    """A sub-expression has no exact rewrite."""

    node: Node


class Undefined(Refusal):
    """A sub-expression has no value for these data, so no other form of the model would help."""


class Rows(NamedTuple):
    form: Form
    lower: Floats
    upper: Floats


class ConeRows(NamedTuple):
    form: Form
    sizes: Ints
    rotated: bool
    exponential: bool = False


class Premise(NamedTuple):
    """A rewrite is right only if the bounds of the variables keep `form` from being negative."""

    form: Form
    origins: Ints
    complaint: str


class Choice(NamedTuple):
    """Each `result` stands above the `arguments` that it owns and, if `mirrored`, above their negatives.

    If it is not, `rows` is the place in `Helpers.rows` of those that hold it above the arguments with variables.
    """

    result: Form
    arguments: Form
    owners: Ints
    origins: Ints
    mirrored: bool = False
    rows: int = 0

    def unmirrored(self) -> Choice:
        if not self.mirrored:
            return self
        both = Form.stack([self.arguments, self.arguments.scaled(-1.0)])
        return Choice(self.result, both, np.tile(self.owners, 2), self.origins)


class Switch(NamedTuple):
    """`rows` must hold where `off` is zero. Elsewhere the columns `give`, added to them, take the strain."""

    rows: Rows
    give: Form
    off: Form
    origins: Ints


class Helpers:
    """Helper columns are numbered from `first`, which is past the user's own.

    Beside its bounds, a column has `least` and `most`: what is known of its value without being imposed.
    """

    def __init__(self, first: int) -> None:
        self.first = first
        self.columns = np.empty(0, dtype=_COLUMN)
        self.rows: list[Rows] = []
        self.cones: list[ConeRows] = []
        self.premises: list[Premise] = []
        self.choices: list[Choice] = []
        self.switches: list[Switch] = []
        self.alternatives: list[int] = []  # the places in `rows` of an indicator's `else`
        self.binaries: list[tuple[Ints, int]] = []  # columns that must be so, and the origin that needs it
        self.logic = Statements()
        self.nodes: list[Node] = []
        self.notes: list[str] = []
        self.has_closures = False  # whether a cone has points such as x = y = 0 for x^2 / y
        self._spare = self.columns

    def origins(self, nodes: Sequence[Node]) -> Ints:
        """Numbers by which errors can name these sub-expressions."""
        self.nodes += nodes
        return np.arange(len(self.nodes) - len(nodes), len(self.nodes))

    def new_columns(
        self,
        origins: Ints,
        curvature: Any,
        lower: Any = -np.inf,
        upper: Any = np.inf,
        least: Any = -np.inf,
        most: Any = np.inf,
        integer: bool = False,
    ) -> Form:
        start, end = len(self.columns), len(self.columns) + len(origins)
        if end > len(self._spare):
            self._spare = np.empty(start + end, dtype=_COLUMN)
            self._spare[:start] = self.columns
        self.columns = self._spare[:end]
        fields = (
            lower,
            upper,
            np.maximum(lower, least),
            np.minimum(upper, most),
            curvature,
            origins,
            integer,
            -1,
            False,
            -1,
            False,
        )
        for name, values in zip(_COLUMN.names or (), fields, strict=True):
            self.columns[name][start:] = values
        return Form.of_columns(self.first + np.arange(start, end))

    def share(self, columns: Ints) -> None:
        """Note that the helpers among `columns` belong to a common subexpression."""
        self.columns["shared"][columns[columns >= self.first] - self.first] = True

    def add_rows(
        self, form: Form, lower: Any = -np.inf, upper: Any = np.inf, members: Ints | None = None
    ) -> None:
        """`members` has the row of the logical constraint that each new row is a part of, or -1."""
        if members is not None:
            self.logic.members[len(self.rows)] = members
        self.rows.append(Rows(form, lower - form.constant, upper - form.constant))

    def row_starts(self, first_row: int) -> list[int]:
        """Where each of `rows` begins in the problem, and then where the last ends."""
        return list(accumulate((len(rows.form) for rows in self.rows), initial=first_row))

    def add_choice(self, choice: Choice) -> None:
        self.columns["choice"][choice.result.columns - self.first] = len(self.choices)
        self.choices.append(choice)

    def add_cones(self, heads: Sequence[Form], tail: Form, owners: Ints, exponential: bool = False) -> None:
        """One cone for each form of `heads`, with the forms of `tail` that it owns.

        Two heads make it rotated, unless it is exponential.
        """
        count = len(heads[0])
        cone_of_row = np.concatenate([*[np.arange(count)] * len(heads), owners])
        places = np.empty(len(cone_of_row), dtype=np.int64)
        places[np.argsort(cone_of_row, kind="stable")] = np.arange(len(places))
        form = Form.stack([*heads, tail]).moved(places, len(places))
        rotated = len(heads) == 2 and not exponential
        self.cones.append(ConeRows(form, np.bincount(cone_of_row, minlength=count), rotated, exponential))

    def bends(self, form: Form) -> Floats:
        """For each entry of a merged form: positive if it is convex, negative if concave, else zero."""
        return self._per_entry(form, "curvature", 0.0) * form.coefficients

    def least(self, form: Form) -> Floats:
        """A lower bound on each merged affine form, whatever the bounds of the user's columns."""
        low, high = self._per_entry(form, "least", -np.inf), self._per_entry(form, "most", np.inf)
        terms = form.coefficients * np.where(form.coefficients > 0, low, high)
        return form.constant + np.bincount(form.rows, terms, len(form))

    def is_piecewise_linear(self, form: Form) -> Bools:
        """Whether all the curved helpers of each merged form are choices, which can be made exact."""
        is_smooth = (self.bends(form) != 0) & (self._per_entry(form, "choice", 0) < 0)
        return ~form.any_entry(is_smooth) & ~form.has_products()

    def require(self, form: Form, directions: Any, place: str) -> None:
        """See to it that each merged form is convex (direction 1), concave (-1) or affine (0)."""
        if not len(self.columns):
            return
        bends = self.bends(form)
        wanted = np.broadcast_to(directions, len(form))[form.rows]
        wrong = (bends != 0) & (np.sign(bends) != wanted)
        misused = self.columns[form.columns[wrong] - self.first]
        if (misused["choice"] < 0).any():
            first = misused["choice"].argmin()
            shape = "convex" if misused["curvature"][first] > 0 else "concave"
            raise self.refusal(
                misused["origin"][first], f"is {shape}, and {misuse(wanted[wrong][first], shape, place)}"
            )
        for number in np.unique(misused["choice"]):
            self._make_exact(self.choices[number], form.columns[wrong])

    def note_repair(self, origin: int, account: str) -> None:
        self.notes.append(f"the matrix of {self.nodes[origin]!r} {account}")

    def refuse_where(self, mask: Bools, origins: Ints, complaint: str, hint: str | None = None) -> None:
        if mask.any():
            raise self.refusal(origins[mask.argmax()], complaint, hint)

    def undefined_where(self, mask: Bools, origins: Ints, complaint: str) -> None:
        if mask.any():
            raise self.refusal(origins[mask.argmax()], complaint, kind=Undefined)

    def refusal(
        self, origin: int, complaint: str, hint: str | None = None, kind: type[Refusal] = Refusal
    ) -> Refusal:
        node = self.nodes[origin]
        refusal = kind.at(node.at, f"{node!r} {complaint}", hint)
        refusal.node = node
        return refusal

    def _make_exact(self, choice: Choice, columns: Ints) -> None:
        result = choice.result
        is_exact = result.any_entry(np.isin(result.columns, columns))
        own = result.columns[is_exact[result.rows]] - self.first
        self.columns["exact"][own], self.columns["curvature"][own] = True, 0
        self.require(choice.arguments.select(is_exact[choice.owners]), 0, "the nonconvex term around it")

    def _per_entry(self, form: Form, field: str, of_user: float) -> Floats:
        own = form.columns >= self.first
        values = np.full(len(own), of_user, dtype=np.float64)
        values[own] = self.columns[field][form.columns[own] - self.first]
        return values


def misuse(direction: int, shape: str, place: str) -> str:
    if not direction:
        return f"{place} needs a linear expression: the model is not convex"
    return f"{place} gains from making it {'larger' if shape == 'convex' else 'smaller'}: the model is not convex"
