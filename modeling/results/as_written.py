"""The slacks and bounds of constraints as they were written, before any rewrite. They need no solve."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from backends.arrays import Bools, Floats
from modeling.algebra.entities import Constraint, Entity, NamedExpression, Var
from modeling.algebra.expressions import Between, Compare, Expr, Implication
from modeling.algebra.logic import Complements, is_row
from modeling.compiler.columns import Layout, declared_bounds, variables_in
from modeling.compiler.helpers import Rows
from modeling.compiler.rows import (
    as_written,
    branches_of,
    is_indicator,
    member_frame,
    moved_bounds,
    row_expression,
    rows_where,
)
from modeling.compiler.terms import Terms, with_any_terms
from modeling.errors import ModelError
from modeling.evaluation.conditions import only_where
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance
from modeling.evaluation.memo import LAST_SOLUTION, Value


def slacks(instance: Instance, relation: Any, frame: Frame) -> Floats:
    """The distance of a relation from its nearer bound. For a logical constraint it is 0 if it holds, or else -1."""
    if isinstance(relation, Complements):
        return _complementary_slacks(instance, relation, frame)
    if not (is_row(relation) or is_indicator(relation)):
        return np.where(instance.truth(relation, frame), 0.0, -1.0)
    if isinstance(relation, Implication):
        branches = branches_of(relation, instance.truth(relation.condition, frame))
        return _by_branch(branches, partial(slacks, instance), frame, np.inf)
    parts = [instance.number(part, frame) for part in relation.children()]
    if isinstance(relation, Between):
        return np.minimum(parts[1] - parts[0], parts[2] - parts[1])
    excess = parts[0] - parts[1]
    return excess if relation.operator == ">=" else -excess if relation.operator == "<=" else -np.abs(excess)


def _complementary_slacks(instance: Instance, relation: Complements, frame: Frame) -> Floats:
    """Zero where the relation holds. For two inequalities it is the lesser of their slacks, as in AMPL."""
    sides = relation.left, relation.right
    bounded, other = sides if is_row(relation.left) else sides[::-1]
    if isinstance(other, Compare):
        return np.minimum(slacks(instance, bounded, frame), slacks(instance, other, frame))
    if not isinstance(bounded, Between):
        return slacks(instance, bounded, frame)
    parts = bounded.lower, bounded.body, bounded.upper, other
    lower, body, upper, value = (instance.number(part, frame) for part in parts)
    # This is continuous, so a body that misses its bound by a rounding error has a slack of that size.
    return -np.abs(np.clip(value, body - upper, body - lower))


def bodies(instance: Instance, constraint: Constraint) -> Floats:
    """The value of each member's terms with variables, after all of them are moved to the left."""
    frame, form = member_frame(instance, constraint, None), written_rows(instance, constraint).form
    if np.isinf(form.constant).any():  # which would cancel itself below
        layout = Layout(instance, variables_in(instance, constraint))
        if not form.products and (form.columns < layout.width).all():
            values = [instance.suffix_values(variable, "val") for variable in layout.variables]
            return form.matrix(layout.width) @ np.concatenate([np.empty(0), *values])
    wholes = _by_branch(
        _described(instance, constraint.relation, frame),
        lambda relation, taken: instance.number(row_expression(relation), taken),
        frame,
        0.0,
    )
    return frame.flat(wholes) - form.constant


def _by_branch(
    branches: list[tuple[Expr, Bools]], evaluate: Callable[[Expr, Frame], Floats], frame: Frame, rest: float
) -> Floats:
    """Each relation is evaluated only where its mask holds."""
    values = frame.constant(rest)
    for relation, mask in branches:
        values = np.where(mask, only_where(mask, relation, frame, evaluate), values)
    return values


def _described(instance: Instance, relation: Any, frame: Frame) -> list[tuple[Expr, Bools]]:
    """The relations that bodies and bounds describe, each with the mask of its members.

    For an indicator that is the branch in force. Without an `else` it is the consequence, if all members have a value.
    """
    if not is_indicator(relation):
        return [(relation, frame.constant(True))]
    with suppress(ModelError):
        if relation.otherwise is None:
            slacks(instance, relation.then, frame)
            return [(relation.then, frame.constant(True))]
    with suppress(ModelError), instance.tolerating(max(instance.tolerance, instance.solved_tolerance)):
        return branches_of(relation, instance.truth(relation.condition, frame))
    return [(relation.then, frame.constant(True))]  # the variables have no values yet


def written_rows(instance: Instance, constraint: Constraint) -> Rows:
    def rows(terms: Terms) -> Rows:
        if not is_indicator(constraint.relation):
            return as_written(terms, [constraint], None)
        frame = member_frame(instance, constraint, None)
        branches = _described(instance, constraint.relation, frame)
        return rows_where(terms, [(relation, frame.flat(mask)) for relation, mask in branches], frame)

    def compiled() -> Rows:
        return with_any_terms(instance, Layout(instance, variables_in(instance, constraint)), rows)

    return _kept(instance, "as written", constraint, compiled)


def _kept(instance: Instance, purpose: str, constraint: Constraint, compute: Callable[[], Value]) -> Value:
    """What is worked out for an indicator is kept only until the variables' values change."""
    if is_indicator(constraint.relation) and instance.memo.peek(purpose, constraint) is None:
        inputs = instance.memo.inputs(constraint) | {LAST_SOLUTION}
        instance.memo.keep(purpose, [constraint], compute(), inputs)
    return instance.memo.get(purpose, constraint, compute)


def bounds_of(instance: Instance, entity: Entity) -> tuple[Floats, Floats]:
    if isinstance(entity, Var):
        return declared_bounds(instance, entity)
    if isinstance(entity, Constraint):
        return _kept(instance, "limits", entity, lambda: moved_bounds(*written_rows(instance, entity)))
    if not isinstance(entity, NamedExpression):
        raise ModelError(f"the {entity.kind} {entity.name} has no bounds to ask for")
    size = instance.domain(entity).size
    return np.full(size, -np.inf), np.full(size, np.inf)
