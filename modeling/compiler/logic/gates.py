"""Comparisons of linear forms, as rows that must hold or as binaries that tell whether they do.

A *truth* is an affine form whose value is 0 or 1. A binary z for a condition has two implications: z = 1 ==> it holds,
and z = 0 ==> it fails. `Gates.close` adds them last, when it is known which of the two are needed.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from backends.arrays import Bools, Floats, Ints
from modeling.compiler.forms import Form
from modeling.compiler.helpers import Helpers
from modeling.compiler.logic.integrality import BINARY, Integrality
from modeling.compiler.logic.locks import Locks
from modeling.compiler.logic.statements import Distinct, Switched, Test, strictly
from modeling.compiler.rewrites.cones import linearized

NEGATED = {"<": ">=", "<=": ">", "=": "!=", "!=": "=", ">=": "<", ">": "<="}
_HOLDS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_LIMITS = {"<=": (-np.inf, 0.0), "=": (0.0, 0.0), ">=": (0.0, np.inf)}
_PLACE = "this logical condition"
# Data that differ by less than this, as 0.1 + 0.2 and 0.3 do, are equal.
_ROUNDING = 1e-12


class Guard(NamedTuple):
    """Says where a condition must hold: wherever `off` is zero. The module `statements` explains the fields."""

    off: Form
    members: Ints
    origins: Ints

    def select(self, mask: Bools) -> Guard:
        return Guard(self.off.select(mask), self.members[mask], self.origins[mask])

    def take(self, rows: Ints) -> Guard:
        return Guard(self.off.take(rows), self.members[rows], self.origins[rows])

    def unless(self, truth: Form) -> Guard:
        return self._replace(off=(self.off + truth).merged())


def negation(truth: Form) -> Form:
    return truth.scaled(-1.0).shifted(1.0)


def only_if(truth: Form, origins: Ints) -> Guard:
    """The guard for rows that define a helper column, and that must hold where `truth` is 1."""
    return Guard(negation(truth), np.full(len(truth), -1), origins)


def is_surely(truth: Form, value: float) -> Bools:
    return ~truth.varies() & (truth.constant == value)


def spread(form: Form, mask: Bools) -> Form:
    """The forms in the rows of `mask`, and zero in the others."""
    return form.moved(np.flatnonzero(mask), len(mask))


class Gates:
    def __init__(self, helpers: Helpers, integrality: Integrality, margin: float) -> None:
        self.helpers, self.integrality, self._margin = helpers, integrality, margin
        self._open: list[tuple[Form, Callable[[Bools, bool], None]]] = []

    def close(self, form: Form, lower: Floats, upper: Floats) -> None:
        """Add the implications that the binaries need, given the block's own rows.

        Outer conditions come first, since their rows decide which implications the inner ones need.
        """
        locks = Locks(self.helpers)
        locks.add(form, lower > -np.inf, upper < np.inf)
        while self._open:
            binaries, tie = self._open.pop()
            for mask, value in zip(locks.gains(binaries.columns), (True, False), strict=True):
                if mask.any():
                    tie(mask, value)

    def require(self, truth: Form, guard: Guard) -> None:
        """Require a sum of truths to be at least 1."""
        total = (truth + guard.off).merged()
        needed = total.varies() | (total.constant < 1)
        if needed.any():
            self.helpers.logic.clauses.append(len(self.helpers.rows))
            self.helpers.add_rows(total.select(needed), lower=1.0, members=guard.members[needed])

    def impose(self, relation: str, form: Form, guard: Guard) -> None:
        """Require `form relation 0` wherever the guard is on."""
        form = form.merged()
        truth, is_literal = self._literals(relation, form)
        if is_literal.any():
            self.require(truth.select(is_literal), guard.select(is_literal))
        rest = ~is_literal & (guard.off.varies() | (guard.off.constant == 0))
        if not rest.any():
            return
        form, guard = form.select(rest), guard.select(rest)
        if relation == "!=":
            self._impose_unequal(form, guard)
            return
        if relation in ("<", ">"):  # the row keeps its direction, and so its dual keeps its sign
            sign, relation = 1.0 if relation == "<" else -1.0, f"{relation}="
            form = strictly(form.scaled(sign), self._has_whole_terms(form), self._margin).scaled(sign)
        rows = linearized(self.helpers, form, np.array({"<=": 1, "=": 0, ">=": -1}[relation]), _PLACE)
        (lower, upper), is_switched = _LIMITS[relation], guard.off.varies()
        if not is_switched.all():
            self.helpers.add_rows(rows.select(~is_switched), lower, upper, guard.members[~is_switched])
        if count := np.count_nonzero(is_switched):
            limits, (off, members, origins) = (
                (np.full(count, lower), np.full(count, upper)),
                guard.select(is_switched),
            )
            # The column above a square has no bound of its own, so the big M comes from the square.
            elsewhere = form.select(is_switched) if form.products else None
            switched = Switched(rows.select(is_switched), *limits, off, members, origins, elsewhere)
            self.helpers.logic.switched.append(switched)

    def impose_distinct(self, items: Form, groups: Ints, guard: Guard) -> None:
        """The items of each group must differ. `groups` rises, and the guard is by group."""
        items = linearized(self.helpers, items.merged(), np.array(0), _PLACE)
        self.helpers.logic.distinct.append(Distinct(items, self._has_whole_terms(items), groups, *guard))

    def test(self, relation: str, form: Form, origins: Ints) -> Form:
        """The truth of `form relation 0`."""
        form = form.merged()
        truth, is_literal = self._literals(relation, form)
        if is_literal.all():
            return truth
        form, origins = form.select(~is_literal), origins[~is_literal]

        def tie(mask: Bools, value: bool) -> None:
            guard = only_if(binaries if value else negation(binaries), origins).select(mask)
            self.impose(relation if value else NEGATED[relation], form.select(mask), guard)

        binaries = self._new_binaries(origins, tie)
        self.helpers.logic.tests.append(Test(binaries, form))
        return truth + spread(binaries, ~is_literal)

    def all_of(self, truths: Form, owners: Ints, origins: Ints) -> Form:
        """For each of `origins`, whether all the truths that it owns are 1: z <= t for each, and z >= Σ t - (n - 1)."""
        truths, count = truths.merged(), len(origins)
        is_false = np.bincount(owners, is_surely(truths, 0.0), count) > 0
        counts = truths.varies() & ~is_false[owners]
        sizes = np.bincount(owners, counts, count)
        is_single, is_joint = counts & (sizes[owners] == 1), counts & (sizes[owners] > 1)
        result = truths.select(is_single).moved(owners[is_single], count).shifted(~is_false & (sizes == 0))
        if not is_joint.any():
            return result
        parts, ranks = truths.select(is_joint), (np.cumsum(sizes > 1) - 1)[owners[is_joint]]

        def tie(mask: Bools, value: bool) -> None:
            if value:
                self.helpers.add_rows((binaries.take(ranks) - parts).select(mask[ranks]), upper=0.0)
            else:
                self.helpers.add_rows(
                    (binaries + negation(parts).moved(ranks, len(mask))).select(mask), lower=1.0
                )

        binaries = self._new_binaries(origins[sizes > 1], tie)
        return result + spread(binaries, sizes > 1)

    def any_of(self, truths: Form, owners: Ints, origins: Ints) -> Form:
        return negation(self.all_of(negation(truths), owners, origins))

    def both(self, left: Form, right: Form, origins: Ints) -> Form:
        return self.all_of(Form.stack([left, right]), np.tile(np.arange(len(left)), 2), origins)

    def either(self, left: Form, right: Form, origins: Ints) -> Form:
        return negation(self.both(negation(left), negation(right), origins))

    def _new_binaries(self, origins: Ints, tie: Callable[[Bools, bool], None]) -> Form:
        """New binaries. `close` calls `tie(mask, value)` to add z = value ==> the condition has that value."""
        binaries = self.helpers.new_columns(origins, 0, lower=0.0, upper=1.0, integer=True)
        self.integrality.declare(binaries, BINARY)
        self._open.append((binaries, tie))
        return binaries

    def _literals(self, relation: str, form: Form) -> tuple[Form, Bools]:
        """The truths of the comparisons that need no new binary, having at most one binary, and a mask of those."""
        is_infinite = np.isinf(form.constant)
        is_literal = is_infinite | ((form.lengths() <= 1) & self.integrality.has_only_binaries(form))
        at_one = form.constant + np.bincount(form.rows, form.coefficients, len(form))
        at_zero, at_one = (
            _HOLDS[relation](np.where(np.abs(side) < _ROUNDING, 0.0, side), 0.0) * is_literal * 1.0
            for side in (form.constant, at_one)
        )
        slopes = (at_one - at_zero)[form.rows]
        return Form(
            form.rows[slopes != 0], form.columns[slopes != 0], slopes[slopes != 0], at_zero
        ), is_literal

    def _impose_unequal(self, form: Form, guard: Guard) -> None:
        """Require f != 0 as "the first term differs from minus the rest", so that x != y can use value encodings."""
        form = linearized(self.helpers, form, np.array(0), _PLACE)
        is_rest = np.append(False, np.diff(form.rows) == 0)
        constants = np.column_stack([np.zeros(len(form)), -form.constant]).ravel()
        items = Form(
            2 * form.rows + is_rest, form.columns, np.where(is_rest, -1, 1) * form.coefficients, constants
        )
        self.impose_distinct(items, np.repeat(np.arange(len(form)), 2), guard)

    def _has_whole_terms(self, form: Form) -> Bools:
        is_whole = self.integrality.has_whole_terms(form)
        self.helpers.logic.has_margin |= not is_whole.all()
        return is_whole
