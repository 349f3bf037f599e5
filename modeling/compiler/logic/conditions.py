"""Logical conditions on variables, compiled either as constraints or as 0-1 values.

A condition that must hold needs no binary of its own. In `a or b`, only `a` gets one, and `b` must hold unless that is
1. As with conditions on data, each part is compiled only for the members that the earlier parts leave open.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from backends.arrays import Bools, Ints
from modeling.algebra import expressions as e
from modeling.algebra import sets as s
from modeling.algebra.indexing import LIST, Reduction, is_iterated
from modeling.algebra.logic import Complements, Equivalence, ListCondition, is_binary
from modeling.algebra.node import Node
from modeling.compiler.fixed_values import is_decided
from modeling.compiler.forms import Form
from modeling.compiler.logic.gates import NEGATED, Gates, Guard, is_surely, negation
from modeling.compiler.logic.intervals import intervals_of
from modeling.compiler.logic.statements import Ordered, Selection, pairs_within
from modeling.compiler.rewrites.cones import linearized
from modeling.errors import ModelError
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance

# A condition, and whether it is meant as it stands or negated.
Signed = tuple[e.Expr, bool]


class Conditions:
    """Compiles conditions, and uses `form_of` for the numbers in them. Each result has a form for each row of its
    frame.
    """

    def __init__(self, instance: Instance, gates: Gates, form_of: Callable[[e.Expr, Frame], Form]) -> None:
        self.instance, self.gates, self.helpers, self.form_of = instance, gates, gates.helpers, form_of
        self._truths: dict[tuple[int, int], tuple[Node, Frame, Form]] = {}
        self._required: dict[tuple[int, int], tuple[Node, Frame]] = {}

    def origins(self, node: Node, count: int) -> Ints:
        (origin,) = self.helpers.origins([node])
        if self.helpers.logic.first is None:
            self.helpers.logic.first = int(origin)
        return np.full(count, origin)

    def require(self, node: e.Expr, frame: Frame, guard: Guard, holds: bool = True) -> None:
        """The condition must hold, or else fail, wherever the guard is on."""
        is_live = guard.off.varies() | (guard.off.constant == 0)
        if not is_live.all():
            frame, rows = narrowed(frame, is_live)
            guard = guard.take(rows)
        if not frame.size:
            return
        node, holds = _without_negations(node, holds)
        guard = guard._replace(origins=self.origins(node, frame.size))
        if is_decided(self.instance, node):
            self._require_truth(node, frame, guard, holds)
        elif isinstance(node, e.Compare):
            relation = node.operator if holds else NEGATED[node.operator]
            self.gates.impose(relation, self._difference(node, frame), guard)
        elif self._is_repeated(node, frame):
            self._require_truth(node, frame, guard, holds)
        elif len(parts := list(_disjuncts(node, not holds))) > 1:
            for part, sign in parts:
                self.require(part, frame, guard, not sign)
        elif len(parts := list(_disjuncts(node, holds))) > 1:
            self._require_any(parts, frame, guard)
        elif isinstance(node, e.Implication | Equivalence):
            self._require_branches(node, frame, guard, holds)
        elif isinstance(node, Reduction) and node.operator in ("forall", "exists"):
            self._require_quantified(node, frame, guard, holds)
        elif isinstance(node, ListCondition) and holds and node.name == "alldiff":
            self.gates.impose_distinct(*self._items(node, frame), guard)
        elif isinstance(node, ListCondition) and holds and not guard.off.varies().any():
            self._require_ordered(node, frame, guard)
        else:
            self._require_truth(node, frame, guard, holds)

    def truth(self, node: e.Expr, frame: Frame, holds: bool = True) -> Form:
        """1 where the condition holds, or else where it fails. A number holds unless it is zero."""
        node, holds = _without_negations(node, holds)
        if is_decided(self.instance, node) or not frame.size:
            truth = Form.of_constants(frame.flat(self.instance.truth(node, frame)) * 1.0)
        else:
            if (key := (id(node), id(frame))) not in self._truths:  # a loop may use one condition many times
                self._truths[key] = node, frame, self._truth(node, frame).merged()
            truth = self._truths[key][2]
        return truth if holds else negation(truth)

    def truth_where(self, mask: Bools, node: e.Expr, frame: Frame, holds: bool = True) -> Form:
        """The truth in the rows of `mask`, and zero in the others."""
        taken, rows = narrowed(frame, mask)
        return self.truth(node, taken, holds).moved(rows, frame.size)

    def extended(self, node: Reduction, frame: Frame, ordered: bool = False) -> Frame:
        if node.indexing.has_variables:
            raise ModelError.at(
                node.indexing.at,
                f"{node.indexing!r} has variables, which an indexing expression must not have",
            )
        return self.instance.extend(node.indexing, frame, ordered=ordered)

    def _is_repeated(self, node: e.Expr, frame: Frame) -> bool:
        """Whether this condition was required before. It then shares one binary, or nesting could double the work."""
        is_known = (id(node), id(frame)) in self._required
        self._required[id(node), id(frame)] = node, frame
        return is_known

    def _truth(self, node: e.Expr, frame: Frame) -> Form:
        gates, origins = self.gates, self.origins(node, frame.size)
        if isinstance(node, e.Compare):
            return gates.test(node.operator, self._difference(node, frame), origins)
        for holds in True, False:
            if len(parts := list(_disjuncts(node, holds))) > 1:
                truths = self._until_settled(parts, frame)
                truth = gates.any_of(Form.stack(truths), np.tile(np.arange(frame.size), len(truths)), origins)
                return truth if holds else negation(truth)
        if isinstance(node, e.Implication | Equivalence):
            condition, then, otherwise = _branches(node)
            test = self.truth(condition, frame)
            first = self.truth_where(~is_surely(test, 0.0), then[0], frame, then[1])
            second = self.truth_where(~is_surely(test, 1.0), otherwise[0], frame, otherwise[1])
            return gates.both(
                gates.either(negation(test), first, origins), gates.either(test, second, origins), origins
            )
        if isinstance(node, Reduction) and node.operator in ("forall", "exists"):
            inner, combine = (
                self.extended(node, frame),
                gates.all_of if node.operator == "forall" else gates.any_of,
            )
            return combine(self.truth(node.body, inner), inner.owners(frame), origins)
        if isinstance(node, ListCondition):
            return self._of_list(node, frame, origins)
        if isinstance(node, s.Membership):
            return self._of_membership(node, frame, origins)
        return gates.test("!=", self.form_of(node, frame), origins)

    def _difference(self, node: e.Compare, frame: Frame) -> Form:
        form = self.form_of(e.Add((node.left, e.Negate(node.right))).placed(node.at), frame)
        if (np.isnan(form.constant) | form.has_infinite_coefficient()).any():
            raise ModelError.at(
                node.at, f"{node!r} has a coefficient that is infinite, or infinities that cancel"
            )
        return form

    def _until_settled(self, parts: list[Signed], frame: Frame) -> list[Form]:
        """The truth of each alternative, in the rows where none before it surely holds."""
        truths, is_open = [], np.ones(frame.size, dtype=bool)
        for part, holds in parts:
            truths.append(self.truth_where(is_open, part, frame, holds))
            is_open = is_open & ~is_surely(truths[-1], 1.0)
        return truths

    def _require_truth(self, node: e.Expr, frame: Frame, guard: Guard, holds: bool) -> None:
        self.gates.require(self.truth(node, frame, holds), guard)

    def _require_any(self, parts: list[Signed], frame: Frame, guard: Guard) -> None:
        """Require one of the alternatives. One that would need a binary is instead required unless another holds."""
        are_simple = (_is_literal(part) or is_decided(self.instance, part) for part, _ in parts)
        places = [place for place, is_simple in enumerate(are_simple) if not is_simple]
        chosen = places[-1] if places else len(parts) - 1
        others = self._until_settled(parts[:chosen] + parts[chosen + 1 :], frame)
        total = Form.stack(others).moved(np.tile(np.arange(frame.size), len(others)), frame.size)
        is_settled = np.any([is_surely(truth, 1.0) for truth in others], axis=0)
        off = guard.unless(total).off.scaled(~is_settled).shifted(is_settled).merged()
        self.require(parts[chosen][0], frame, guard._replace(off=off), parts[chosen][1])

    def _require_branches(self, node: Any, frame: Frame, guard: Guard, holds: bool) -> None:
        condition, then, otherwise = _branches(node)
        test = self.truth(condition, frame)
        for (branch, sign), fails in (then, negation(test)), (otherwise, test):
            taken, rows = narrowed(frame, ~is_surely(fails, 1.0))
            self.require(branch, taken, guard.unless(fails).take(rows), sign == holds)

    def _require_quantified(self, node: Reduction, frame: Frame, guard: Guard, holds: bool) -> None:
        inner = self.extended(node, frame)
        if (node.operator == "forall") == holds:
            self.require(node.body, inner, guard.take(inner.owners(frame)), holds)
        else:
            self.gates.require(
                self.truth(node.body, inner, holds).moved(inner.owners(frame), frame.size), guard
            )

    def _items(self, node: ListCondition, frame: Frame) -> tuple[Form, Ints]:
        """The items of all the lists in their order, and the row of the frame that each belongs to."""
        items, owners = self._listed(e.Call(LIST, node.arguments), frame)
        return linearized(self.helpers, items.merged(), np.array(0), node.name), owners

    def _listed(self, node: e.Expr, frame: Frame) -> tuple[Form, Ints]:
        if isinstance(node, e.Call) and node.name == LIST:
            parts = [self._listed(argument, frame) for argument in node.arguments]
            items = Form.stack([Form.of_constants(np.empty(0)), *(own for own, _ in parts)])
            owners = np.concatenate([np.empty(0, dtype=np.int64), *(own for _, own in parts)])
        elif is_iterated(node):
            inner = self.extended(node, frame, ordered=True)
            items, rows = self._listed(node.body, inner)
            owners = inner.owners(frame)[rows]
        else:
            return self.form_of(node, frame), np.arange(frame.size)
        order = np.argsort(owners, kind="stable")
        return items.moved(np.argsort(order), len(order)), owners[order]

    def _require_ordered(self, node: ListCondition, frame: Frame, guard: Guard) -> None:
        """Require special ordered sets. An item gets a new column unless it is a multiple of its own variable."""
        items, owners = self._items(node, frame)
        columns = np.full(len(items), -1)
        columns[items.rows] = items.columns
        is_plain = np.zeros(len(items), dtype=bool)
        is_plain[np.unique(np.column_stack([owners, columns]), axis=0, return_index=True)[1]] = True
        is_plain &= (items.lengths() == 1) & (items.constant == 0) & (columns < self.helpers.first)
        copies = self.helpers.new_columns(guard.origins[owners[~is_plain]], 0)
        copied = items.select(~is_plain)
        self.helpers.add_rows(copied - copies, 0.0, 0.0)
        self.helpers.logic.selections.append(Selection(copies, copied, copied, len(self.helpers.choices)))
        columns[~is_plain] = copies.columns
        types = np.full(frame.size, node.width)
        self.helpers.logic.ordered.append(Ordered(Form.of_columns(columns), owners, types, *guard[1:]))

    def _of_list(self, node: ListCondition, frame: Frame, origins: Ints) -> Form:
        gates, (items, owners) = self.gates, self._items(node, frame)
        first, second = pairs_within(owners, node.width)
        of_pairs = origins[owners[first]]
        if node.name == "alldiff":
            pairs = gates.test("!=", items.take(first) - items.take(second), of_pairs)
        else:
            zeros = gates.test("=", items, origins[owners])
            pairs = gates.either(zeros.take(first), zeros.take(second), of_pairs)
        return gates.all_of(pairs, owners[first], origins)

    def _of_membership(self, node: s.Membership, frame: Frame, origins: Ints) -> Form:
        if len(node.items) != 1 or node.source.has_variables:
            raise ModelError.at(
                node.at, f"{node!r} has variables, so it must test one number against a set of data"
            )
        gates, (owners, lower, upper) = self.gates, intervals_of(self.instance, node.source, frame)
        value = linearized(
            self.helpers, self.form_of(node.items[0], frame).merged(), np.array(0), "this test"
        )
        values, is_point, of_pieces = value.take(owners), lower == upper, origins[owners]
        points = gates.test("=", values.shifted(-lower).select(is_point), of_pieces[is_point])
        above, below = (
            gates.test(relation, values.shifted(-end).select(~is_point), of_pieces[~is_point])
            for relation, end in ((">=", lower), ("<=", upper))
        )
        pieces = Form.stack([points, gates.both(above, below, of_pieces[~is_point])])
        return gates.any_of(pieces, np.append(owners[is_point], owners[~is_point]), origins)


def narrowed(frame: Frame, mask: Bools) -> tuple[Frame, Ints]:
    """The rows of a frame where `mask` holds, and their numbers."""
    taken = frame.select(mask.reshape(frame.shape))
    return taken, taken.owners(frame)


def _without_negations(node: e.Expr, holds: bool) -> Signed:
    while isinstance(node, e.Not | Complements):
        node, holds = (node.operand, not holds) if isinstance(node, e.Not) else (node.meaning(), holds)
    return node, holds


def _disjuncts(node: e.Expr, holds: bool) -> Iterator[Signed]:
    """The alternatives of a condition or of its negation, in order. A long chain must not need recursion."""
    pending, opened = [(node, holds)], set()
    while pending:
        node, holds = _without_negations(*pending.pop())
        if not node.has_variables:
            yield node, holds
        elif isinstance(node, e.Logical) and (node.operator == "or") == holds:
            if (id(node), holds) not in opened:
                opened.add((id(node), holds))
                pending += (node.right, holds), (_first_link(node), holds)
        elif isinstance(node, e.Implication) and node.otherwise is None and holds:
            pending += (node.then, True), (node.condition, False)
        elif isinstance(node, e.Between) and not holds:
            for relation, bound in (">=", node.lower), ("<=", node.upper):
                yield e.Compare(relation, node.body, bound).placed(node.at), False
        else:
            yield node, holds


def _first_link(node: e.Logical) -> e.Expr:
    """The left operand. Text gives `a <= x <= b` as two comparisons, and the first must have the dual of `x >= a`."""
    left, right = node.left, node.right
    if type(left) is type(right) is e.Compare and left.right is right.left and not left.left.has_variables:
        return e.Compare(e.MIRRORED[left.operator], left.right, left.left).placed(left.at)
    return left


def _branches(node: e.Implication | Equivalence) -> tuple[e.Expr, Signed, Signed]:
    """A condition, what must hold if it does, and what must hold if not. For `<==>` it is the simpler side."""
    if isinstance(node, e.Implication):
        assert node.otherwise is not None
        return node.condition, (node.then, True), (node.otherwise, True)
    condition, other = (node.right, node.left) if _is_literal(node.right) else (node.left, node.right)
    return condition, (other, True), (other, False)


def _is_literal(node: e.Expr) -> bool:
    """Whether the condition is data, or evidently tests one binary variable."""
    node = _without_negations(node, True)[0]
    if isinstance(node, e.Compare) and node.left.has_variables != node.right.has_variables:
        node = node.left if node.left.has_variables else node.right
    return not node.has_variables or is_binary(node)
