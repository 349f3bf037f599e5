"""Vectorized evaluation: an expression as an array on a frame, with each node evaluated once for all rows."""

from __future__ import annotations

import operator
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from typing import Any

import numpy as np

from backends.arrays import Bools, Floats
from backends.problem import TOLERANCE
from modeling.algebra import expressions as e
from modeling.algebra import logarithms, monomials
from modeling.algebra import sets as s
from modeling.algebra.entities import (
    Constraint,
    Element,
    NamedExpression,
    Param,
    Reference,
    Subscripted,
    Suffix,
)
from modeling.algebra.indexing import Piecewise, Reduction, is_iterated
from modeling.algebra.logic import Complements, Equivalence, ListCondition
from modeling.data.formatting import as_number
from modeling.data.members import Table
from modeling.errors import ModelError
from modeling.evaluation import (
    conditions,
    draws,
    functions,
    iterated_arguments,
    list_conditions,
    piecewise,
    reductions,
    set_functions,
)
from modeling.evaluation.evaluator import Evaluator
from modeling.evaluation.frame import Frame
from modeling.evaluation.subscripts import SMALL_FRAME, bindings_text, failure, locate
from modeling.evaluation.zones import part_in_zone_of_sets

_SOLVERS_ZERO = 1e-8
# These functions jump at multiples of a step, which a solver may miss on either side.
_JUMPS = {"floor": 1.0, "ceil": 1.0, "trunc": 1.0, "round": 0.5, "mod": 1.0, "div": 1.0}
_LEAVES = frozenset((e.Constant, e.Index, Element))
_ALWAYS_NUMBERS = (e.Add, e.Negate, e.Multiply, e.Divide, Reduction)


def value(instance: Evaluator, node: e.Expr, frame: Frame) -> Floats:
    return _evaluate(instance, node, frame).astype(np.float64, copy=False)


def number(instance: Evaluator, node: e.Expr, frame: Frame) -> Floats:
    codes = value(instance, node, frame)
    if isinstance(node, _ALWAYS_NUMBERS) or not np.isnan(codes).any():
        return codes
    return _on_labels(instance, node, frame, as_number, [codes])


def truth(instance: Evaluator, node: e.Expr, frame: Frame) -> Bools:
    result = _evaluate(instance, node, frame)
    if result.dtype == bool:
        return result
    if instance.tolerance and node.has_variables:
        return ~conditions.are_near(result, np.zeros(1), instance.tolerance)
    return (number(instance, node, frame) if np.isnan(result).any() else result) != 0


def _evaluate(instance: Evaluator, node: e.Expr, frame: Frame) -> Any:
    """Codes, or truth values. What no row needs is not evaluated, so it cannot be missing."""
    if not frame.size:
        return np.zeros(frame.shape)
    if type(node) in _LEAVES:
        return _RULES[type(node)](instance, node, frame)
    return instance.shared.evaluate(instance, node, frame)


def by_rule(instance: Evaluator, node: e.Expr, frame: Frame) -> Any:
    return _RULES[type(node)](instance, node, frame)


def _on_labels(
    instance: Evaluator, node: e.Expr, frame: Frame, function: Callable[..., Any], arguments: list[Floats]
) -> Floats:
    """Call a Python function once for each distinct row of `arguments`."""
    arguments = list(np.broadcast_arrays(*arguments))
    table = Table([argument.ravel() for argument in arguments])
    firsts, inverse = table.factorize()
    results: list[Any] = []
    try:
        for labels in zip(*map(instance.symbols.decode, table.take(firsts).columns), strict=True):
            results.append(instance.counted(function(*labels)))
    except ModelError as error:
        where = bindings_text(instance, node, frame, inverse.reshape(arguments[0].shape) == len(results))
        raise ModelError.at(node.at, f"{node!r} fails{where}: {error.message}", error.hint) from None
    return instance.symbols.encode(results)[inverse].reshape(arguments[0].shape)


def _arithmetic(
    instance: Evaluator, node: e.Expr, frame: Frame, function: Callable[..., Any], arguments: list[Floats]
) -> Floats:
    with np.errstate(all="ignore"):
        result = np.asarray(function(*arguments))
    if not np.isfinite(result).all():
        from_finite = reduce(operator.and_, map(np.isfinite, arguments), np.True_)
        undefined = np.isnan(result) | (np.isinf(result) & from_finite)
        if undefined.any():
            shown = " and ".join(f"{argument:g}" for argument in frame.first_where(undefined, arguments)[:4])
            raise failure(instance, node, frame, undefined, f"has no finite value for {shown}")
    return result


def divisor(instance: Evaluator, node: e.Divide, frame: Frame) -> Floats:
    return _require_divisor(instance, node, frame, number(instance, node.right, frame))


def _require_divisor(instance: Evaluator, node: e.Divide, frame: Frame, denominator: Floats) -> Floats:
    if not denominator.all():
        raise failure(instance, node, frame, denominator == 0, "divides by zero")
    return denominator


def definition_frame(instance: Evaluator, node: Reference, frame: Frame) -> Frame:
    """`frame`, with the indices of a named expression's domain bound to the subscripts of `node`."""
    return frame.bind(node.entity.domain.names, locate(instance, node, frame)[1])


def _reference(instance: Evaluator, node: Reference, frame: Frame) -> Floats:
    entity = node.entity
    if isinstance(entity, NamedExpression):
        if instance.solved_tolerance > instance.tolerance:
            with instance.tolerating(instance.solved_tolerance):
                return _reference(instance, node, frame)
        if _is_nested(instance, entity):
            return instance.shared.of_members(instance, entity, locate(instance, node, frame)[0])
        return number(instance, entity.body, definition_frame(instance, node, frame))
    if not isinstance(entity, Param):
        meant = "bare" if isinstance(entity, Constraint) else "val"  # MathProg's body is AMPL's dual
        return _suffix(instance, Suffix(node, meant).placed(node.at), frame)
    if frame.size > SMALL_FRAME and node.free and all(type(own) is e.Index for own in node.subscripts):
        subscripts = [value(instance, subscript, frame) for subscript in node.subscripts]
        if (whole := instance.param_table(entity).whole(subscripts)) is not None:
            return whole
    positions, _ = locate(instance, node, frame)
    return instance.param_table(entity).values(instance, positions, node.at)


def _is_nested(instance: Evaluator, entity: NamedExpression) -> bool:
    """Whether a named expression uses others. Only then is it worth keeping its values."""
    if (known := instance.memo.peek("is nested", entity)) is None:
        known = any(isinstance(getattr(node, "entity", None), NamedExpression) for node in entity.body.walk())
        instance.memo.keep("is nested", [entity], known, frozenset([entity]))
    return known


def _suffix(instance: Evaluator, node: Suffix, frame: Frame) -> Floats:
    positions, _ = locate(instance, node.reference, frame)
    try:
        return instance.suffix_values(node.reference.entity, node.name)[positions]
    except ModelError as error:
        raise error.within("", node.at) from None


def _add(instance: Evaluator, node: e.Add, frame: Frame) -> Floats:
    terms = [number(instance, term, frame) for term in node.terms()]
    return _arithmetic(instance, node, frame, lambda *parts: reduce(operator.add, parts), terms)


def _multiply(instance: Evaluator, node: e.Multiply, frame: Frame) -> Floats:
    try:
        factors = [number(instance, node.left, frame), number(instance, node.right, frame)]
    except ModelError:
        sides = logarithms.factors(node) or monomials.perspective_of(node)
        if not sides:
            raise
        factors = _entropy_factors(instance, sides[0], sides[1], frame)
    return _arithmetic(instance, node, frame, operator.mul, factors)


def _entropy_factors(instance: Evaluator, weight: e.Expr, logarithm: e.Expr, frame: Frame) -> list[Floats]:
    """x log x and x exp(f / x) are 0 at 0, which a solver may miss on either side."""
    weights = number(instance, weight, frame)
    sizes = np.abs(weights)

    def above(zero: float) -> list[Floats]:
        return [weights, conditions.only_where(sizes > zero, logarithm, frame, instance.number)]

    with suppress(ModelError):  # all the weights may have a small factor
        return above(_SOLVERS_ZERO * min(1.0, sizes.max()))
    return above(_SOLVERS_ZERO)


def _divide(instance: Evaluator, node: e.Divide, frame: Frame) -> Floats:
    sides = [number(instance, node.left, frame), number(instance, node.right, frame)]
    if node.has_variables and (sides[1] <= 0).any() and monomials.is_of_higher_degree(node.left):
        # x^2 / y is 0 where both are, which a solver may miss on either side.
        is_limit = (sides[1] <= 0) & (sides[1] > -_SOLVERS_ZERO) & (np.abs(sides[0]) <= TOLERANCE)
        sides = [np.where(is_limit, 0.0, sides[0]), np.where(is_limit, 1.0, sides[1])]
    _require_divisor(instance, node, frame, sides[1])
    return _arithmetic(instance, node, frame, operator.truediv, sides)


def _call(instance: Evaluator, node: e.Call, frame: Frame) -> Floats:
    if any(map(is_iterated, node.arguments)):
        return iterated_arguments.call(instance, node, frame)
    if node.name in functions.TEXTUAL:
        labels = [value(instance, argument, frame) for argument in node.arguments]
        on_labels = functions.TEXTUAL[node.name]
        if node.name == "datepart" and len(labels) == 2 and instance.symbols.has_mixed_zones:
            on_labels = part_in_zone_of_sets(instance)
        elif node.name == "dateadd":
            on_labels = partial(on_labels, known=instance.symbols)
        return _on_labels(instance, node, frame, on_labels, labels)

    def function(*numbers: Floats) -> Floats:
        if node.name in functions.RANDOM:
            return draws.drawn(instance, node, frame, numbers)
        result = functions.NUMERIC[node.name](*numbers)
        return result if numbers else frame.constant(result)

    arguments = [number(instance, argument, frame) for argument in node.arguments]
    if node.has_variables and node.name in ("sqrt", "^"):
        # A solver's zero may be a little negative.
        is_root = True if node.name == "sqrt" else (arguments[1] > 0) & (arguments[1] % 1 != 0)
        arguments[0] = np.where(is_root & (arguments[0] < 0) & (arguments[0] > -TOLERANCE), 0.0, arguments[0])
    if instance.tolerance and node.has_variables and node.name in _JUMPS:
        step = np.abs(arguments[1]) if node.name in ("mod", "div") else _JUMPS[node.name]
        with np.errstate(all="ignore"):
            nearest = np.rint(arguments[0] / step) * step
        arguments[0] = np.where(
            conditions.are_near(arguments[0], nearest, instance.tolerance), nearest, arguments[0]
        )
    return _arithmetic(instance, node, frame, function, arguments)


_RULES: dict[type, Callable[[Evaluator, Any, Frame], Any]] = {
    e.Constant: lambda instance, node, frame: frame.constant(instance.symbols.code(node.value)),
    e.Index: lambda instance, node, frame: frame.columns[node.name],
    Subscripted: _reference,
    Element: _reference,
    Suffix: _suffix,
    e.Add: _add,
    e.Negate: lambda instance, node, frame: -number(instance, node.operand, frame),
    e.Multiply: _multiply,
    e.Divide: _divide,
    e.Call: _call,
    e.Compare: conditions.comparison,
    e.Between: conditions.between,
    e.Not: lambda instance, node, frame: ~truth(instance, node.operand, frame),
    e.Logical: conditions.logical,
    e.Conditional: conditions.conditional,
    Reduction: reductions.value,
    e.Implication: conditions.implication,
    Equivalence: conditions.equivalence,
    Complements: lambda instance, node, frame: truth(instance, node.meaning(), frame),
    ListCondition: list_conditions.truth,
    Piecewise: piecewise.value,
    s.Membership: set_functions.membership,
    s.Confined: set_functions.confined,
    s.Subset: set_functions.subset,
    s.SetCall: set_functions.call,
}
