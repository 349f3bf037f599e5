"""The domains of nonlinear terms inside logic.

The integer form of `b = 1 ==> sqrt(x - 5) >= 1` works out the square root whatever b is, and so would rule out x < 5
even where b is 0. Such a model is refused, unless the bounds of its variables keep the term within its domain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from backends.autodiff import Tape, may_be_undefined
from backends.problem import implied_column_bounds
from modeling.algebra import expressions as e
from modeling.algebra.entities import (
    Constraint,
    Entity,
    NamedExpression,
    Reference,
    Var,
    nodes_through_definitions,
)
from modeling.algebra.node import Node
from modeling.compiler.assembly import Compiled, Placed
from modeling.compiler.blocks import constraint_block, objective_block
from modeling.compiler.fixed_values import FixedValues, is_decided
from modeling.compiler.forms import Form
from modeling.compiler.logic.values import is_logical_term
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance
from modeling.nonlinear.logic import PIECEWISE_LINEAR, TiedTerms
from modeling.nonlinear.recorder import Recorder, elementary

# A term that may have no value, its declaration, and whether the range of its arguments is known exactly.
Risk = tuple[Node, Entity, bool]
_HINT = (
    "A term inside logic must have a value even where its condition is off. "
    "Bound its variables so that it always has one, or give its argument a bounded variable of its own."
)


def with_domains_checked(compiled: Compiled, build: Callable[[Instance], Compiled]) -> Compiled:
    """Raises an error for a term inside logic whose argument can leave the term's domain.

    Before that, `build` compiles the model again with the conditions that fixed variables decide as data.
    If the range of the argument is only estimated, the term gets a notice instead.
    """
    risks = _risks(compiled)
    if risks and (decided := _with_fixed_values(compiled)):
        compiled = build(decided)
        risks = _risks(compiled)
    for node, owner, is_sure in risks:
        if is_sure:
            complaint = f"{node!r} has no value at some points within the bounds of its variables"
            raise owner.blame(ModelError.at(node.at, complaint, _HINT))
    notes = [
        f"points at which {node!r} in {owner.name} has no value are ruled out, even where its condition is off"
        for node, owner, _ in risks[:1]
    ]
    return replace(compiled, notes=[*compiled.notes, *notes]) if notes else compiled


def _with_fixed_values(compiled: Compiled) -> Instance | None:
    """A copy of the instance that reads the values of its wholly fixed variables, if it has any."""
    problem, layout = compiled.problem, compiled.layout
    columns = {variable: layout.columns(variable) for variable in layout.starts}
    is_fixed = problem.lower == problem.upper
    if not (
        values := {variable: problem.lower[own] for variable, own in columns.items() if is_fixed[own].all()}
    ):
        return None
    instance = compiled.instance.snapshot()
    instance.attributes = FixedValues(values, instance.attributes)
    instance.memo.replace_all("rows", lambda _: None)
    return instance


def _risks(compiled: Compiled) -> list[Risk]:
    blocks = (own for own in compiled.blocks if own.block.helpers.logic or own.block.helpers.switches)
    return [risk for placed in blocks for risk in _terms_at_risk(compiled, placed)]


def _terms_at_risk(compiled: Compiled, placed: Placed) -> Iterator[Risk]:
    instance, entities = compiled.instance, placed.block.entities
    owners = {id(node): entity for entity in entities for node in _conditional_terms(instance, entity)}
    if not owners:
        return
    tape = _nonlinear_terms(compiled, placed)
    lower, upper = (bounds[: tape.width] for bounds in implied_column_bounds(compiled.problem))
    at_risk, degrees = may_be_undefined(tape, lower, upper), tape.degrees(np.arange(tape.width))
    for step in tape.steps:
        are_linear = step.arguments.largest(degrees).reshape(step.shape).max(axis=0) <= 1
        for member in np.flatnonzero(at_risk[step.results]).tolist():
            if id(node := cast(Node, step.origin(member))) in owners:
                yield node, owners[id(node)], bool(are_linear[member]) or _has_exact_range(node)


def _has_exact_range(term: Node) -> bool:
    """Whether the arguments are piecewise linear and name each variable once, so that intervals give their range."""
    parts = [part for parent in term.walk() for part in parent.children() if part.has_variables]
    names = [part.entity if isinstance(part, Reference) else id(part) for part in parts]
    return len(set(names)) == len(names) and all(map(_is_piecewise_linear, parts))


def _is_piecewise_linear(node: Node) -> bool:
    if own := elementary(node):
        return own.operation in PIECEWISE_LINEAR
    is_variable = isinstance(node, Reference) and isinstance(node.entity, Var)
    return is_variable or isinstance(node, e.Add | e.Negate | e.Multiply | e.Divide)


def _conditional_terms(instance: Instance, entity: Entity) -> Iterator[Node]:
    """The calls and quotients with variables that stand below a logical operator which can make them irrelevant."""
    covered: set[int] = set()
    for parent in filter(partial(_is_conditional, instance), nodes_through_definitions(entity)):
        for node in () if id(parent) in covered else parent.walk():
            covered.add(id(node))
            is_named = isinstance(node, Reference) and isinstance(node.entity, NamedExpression)
            for term in nodes_through_definitions(cast(Reference, node).entity) if is_named else [node]:
                if term.has_variables and isinstance(term, e.Call | e.Divide):
                    yield term


def _is_conditional(instance: Instance, node: Node) -> bool:
    """Data do not count, since the members that they switch off are never compiled."""
    if not (node.has_variables and is_logical_term(node)) or isinstance(node, e.Compare | e.Between | e.Call):
        return False
    if isinstance(node, e.Implication | e.Conditional):
        return not is_decided(instance, node.condition)
    operator = getattr(node, "operator", "")
    if operator == "or":
        return not any(is_decided(instance, side) for side in node.children())
    return operator not in ("and", "forall")


def _nonlinear_terms(compiled: Compiled, placed: Placed) -> Tape:
    """A tape with a step for each nonlinear term of a block, over just the members that the block has."""
    instance, layout = compiled.instance, compiled.layout
    recorder = Recorder(instance, layout)
    terms = TiedTerms(recorder, layout)
    with suppress(ModelError):  # the terms up to the one that has no derivative are still recorded
        if placed is compiled.objective and compiled.goal is not None:
            objective_block(instance, layout, compiled.goal, terms)
        else:
            constraint_block(instance, layout, cast(list[Constraint], placed.block.entities), terms)
    return recorder.tape(Form.of_constants(np.zeros(0)))
