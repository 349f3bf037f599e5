"""Indicator constraints, and variables in a set: rows that a binary column switches."""

from __future__ import annotations

import numpy as np

from backends.arrays import Bools
from modeling.algebra import expressions as e
from modeling.algebra.entities import Var
from modeling.algebra.node import Node
from modeling.compiler.fixed_values import is_decided
from modeling.compiler.forms import Form, marked
from modeling.compiler.helpers import Rows, Switch
from modeling.compiler.logic.conditions import narrowed
from modeling.compiler.logic.gates import is_surely, only_if
from modeling.compiler.logic.intervals import intervals_of
from modeling.compiler.logic.values import is_logical_term
from modeling.compiler.terms import Terms
from modeling.errors import ModelError
from modeling.evaluation.conditions import compare
from modeling.evaluation.frame import Frame
from modeling.evaluation.subscripts import failure


def switched(terms: Terms, node: e.Implication, rows: Rows, off: Form) -> Form:
    """`lower <= f + s <= upper`, with a new column s that may leave zero only where `off` is positive."""
    helpers, form = terms.helpers, rows.form.merged()
    origins = np.repeat(helpers.origins([node]), len(form))
    helpers.refuse_where(
        form.has_products(), origins, "switches a quadratic constraint, which has no rewrite"
    )
    helpers.refuse_where(
        off.varies() & ~can_hold(rows),
        origins,
        "switches a constraint that cannot hold, which has no rewrite",
    )
    lowest, highest = (
        np.where(np.isinf(rows.upper), 0.0, -np.inf),
        np.where(np.isinf(rows.lower), 0.0, np.inf),
    )
    give = helpers.new_columns(origins, 0, lower=lowest, upper=highest)
    helpers.switches.append(Switch(Rows(form, rows.lower, rows.upper), give, off, origins))
    return form + give


def can_hold(rows: Rows) -> Bools:
    """Whether some finite value of each row's terms lies between its bounds."""
    lower, upper = rows.lower - rows.form.constant, rows.upper - rows.form.constant
    return ~((lower > upper) | (lower == np.inf) | (upper == -np.inf))


def failures(terms: Terms, condition: e.Expr, frame: Frame) -> list[Form] | None:
    """For each part of `a and b and ...`, a form in one binary column that is 1 where it fails, and else 0.

    It is None unless each part is data or tests one binary variable. A part need not have a value where an earlier
    one surely fails.
    """
    parts, is_open = [], np.ones(frame.size, dtype=bool)
    for node in e.conjuncts(condition):
        try:
            part = _failure(terms, node, frame)
        except ModelError:
            if is_open.all():
                raise
            taken, rows = narrowed(frame, is_open)
            part = _failure(terms, node, taken)
            part = None if part is None else part.moved(rows, frame.size)
        if part is None:
            return None
        parts.append(part.merged())
        is_open = is_open & ~is_surely(parts[-1], 1.0)
    return parts


def _failure(terms: Terms, node: e.Expr, frame: Frame) -> Form | None:
    instance = terms.instance
    if not frame.size:
        return Form.of_constants(np.empty(0))
    if is_decided(instance, node):
        return Form.of_constants(1.0 - frame.flat(instance.truth(node, frame)))
    if isinstance(node, e.Not):
        inner = _failure(terms, node.operand, frame)
        return None if inner is None else inner.scaled(-1.0).shifted(1.0)
    test = node if isinstance(node, e.Compare) else e.Compare("!=", node, e.ZERO)
    if not all(map(_is_affine, test.children())):
        return None
    form = terms.form(test.left - test.right, frame).merged()
    if (form.lengths() > 1).any() or not terms.logic.gates.integrality.has_only_binaries(form).all():
        return None
    if (form.columns >= terms.helpers.first).any():
        return None
    sides = form.constant, form.constant + np.bincount(form.rows, form.coefficients, len(form))
    at_zero, at_one = (
        np.where(compare(instance, test.operator, side, np.zeros(1)), 0.0, 1.0) for side in sides
    )
    terms.helpers.binaries.append((form.columns, terms.helpers.origins([node])[0]))
    return Form(form.rows, form.columns, (at_one - at_zero)[form.rows], at_zero)


def _is_affine(tree: Node) -> bool:
    """Whether its variables stand only in sums, multiples and definitions, so that trying it leaves no helpers."""
    return not any(
        (node.has_variables and (is_logical_term(node) or isinstance(node, e.Call)))
        or (isinstance(node, e.Divide) and node.right.has_variables)
        for node in tree.walk()
    )


def confine(terms: Terms, variable: Var) -> None:
    """x lies in one of the intervals [a_k, b_k] if sum(a_k z_k) <= x <= sum(b_k z_k), for binaries that sum to 1."""
    assert variable.within is not None
    helpers, instance = terms.helpers, terms.instance
    frame = Frame().times(variable.domain.names, instance.domain(variable))
    owners, lower, upper = intervals_of(instance, variable.within, frame)
    is_choice = np.bincount(owners, minlength=frame.size)[owners] > 1
    if (is_empty := ~marked(owners, frame.size)).any():
        raise failure(instance, variable.within, frame, is_empty.reshape(frame.shape), "is empty")
    x = Form.of_columns(terms.start_of(variable) + np.arange(frame.size))
    helpers.rows.append(Rows(x.take(owners[~is_choice]), lower[~is_choice], upper[~is_choice]))
    origins = np.repeat(helpers.origins([variable.within]), np.count_nonzero(is_choice))
    chosen = helpers.new_columns(origins, 0, lower=0.0, upper=1.0, integer=True)
    choosers, owners = np.unique(owners[is_choice], return_inverse=True)
    helpers.add_rows(chosen.moved(owners, len(choosers)), 1.0, 1.0)
    lower, upper = lower[is_choice], upper[is_choice]
    for ends, sign in (lower, 1.0), (upper, -1.0):
        is_open = marked(owners[np.isinf(ends)], len(choosers))
        hull = chosen.scaled(np.where(is_open[owners], 0.0, ends)).moved(owners, len(choosers))
        limit = np.where(is_open, -sign * np.inf, 0.0)
        helpers.add_rows(x.take(choosers) - hull, *((limit, np.inf) if sign > 0 else (-np.inf, limit)))
        # No such row limits a side that one interval leaves open, so the others are switched.
        if (own := is_open[owners] & np.isfinite(ends)).any():
            guard = only_if(chosen, terms.logic.origins(variable.within, len(chosen))).select(own)
            terms.logic.gates.impose(
                ">=", x.take(choosers[owners[own]]).shifted(-ends[own]).scaled(sign), guard
            )
