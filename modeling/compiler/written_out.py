"""Many small trees without indices, as Python's loops build them, compiled together.

One pass in plain Python sorts their leaves into lists. Subscripts are then looked up, and each kind of atom is
rewritten, once for all of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from backends.arrays import Ints
from modeling.algebra import expressions as e
from modeling.algebra.entities import Entity, Param, Var
from modeling.compiler.forms import Form, FormBuilder
from modeling.compiler.rewrites import atoms, squares
from modeling.compiler.terms import EXTREMES, UNARY, Terms, inside_magnitudes
from modeling.data.symbols import is_number
from modeling.evaluation.frame import Frame
from modeling.evaluation.subscripts import outside_domain

Weighted = tuple[int, float, e.Expr]  # a row, a factor and a term


def written_out_forms(terms: Terms, count: int, weighted: Iterable[Weighted]) -> Form:
    """`count` forms, which are the sums of the `weighted` terms."""
    builder = FormBuilder(count)
    constants = [0.0] * count
    elements: dict[Entity, list[Any]] = defaultdict(list)  # flat runs of row, factor and node
    others: dict[Any, list[Any]] = defaultdict(list)
    scaled: dict[tuple[Entity, Entity], list[Any]] = defaultdict(list)
    pending: list[tuple[int, float, Any]] = list(weighted)[::-1]
    while pending:
        row, factor, node = pending.pop()
        kind = type(node)
        if kind is e.Element and type(node.entity) is Var:
            elements[node.entity] += row, factor, node
        elif not node.has_variables:
            constants[row] += factor * _number(terms, node)
        elif kind is e.Add:
            pending += [(row, factor, term) for term in reversed(node.terms())]
        elif kind is e.Negate:
            pending.append((row, -factor, node.operand))
        elif kind is e.Multiply and not (node.left.has_variables and node.right.has_variables):
            known, unknown = (node.right, node.left) if node.left.has_variables else (node.left, node.right)
            if (
                type(known) is type(unknown) is e.Element
                and type(unknown.entity) is Var
                and _is_numeric(known)
            ):
                scaled[known.entity, unknown.entity] += row, factor, unknown, known
            else:
                pending.append((row, factor * _number(terms, known), unknown))
        elif kind is e.Divide and not node.right.has_variables and (divisor := _number(terms, node.right)):
            pending.append((row, factor / divisor, node.left))
        else:
            others[_batch_of(node)] += row, factor, node

    builder.add_constants(np.arange(count), np.array(constants))
    for variable, runs in elements.items():
        columns = _positions(terms, runs[2::3]) + terms.start_of(variable)
        builder.add_terms(columns.shape, np.array(runs[::3]), columns, np.array(runs[1::3]))
    for (param, variable), runs in scaled.items():
        assert isinstance(param, Param)
        columns = _positions(terms, runs[2::4]) + terms.start_of(variable)
        values = terms.instance.param_table(param).values(
            terms.instance, _positions(terms, runs[3::4]), runs[3].at
        )
        builder.add_terms(columns.shape, np.array(runs[::4]), columns, np.array(runs[1::4]) * values)
    for batch, runs in others.items():
        rows, factors, nodes = np.array(runs[::3]), np.array(runs[1::3]), runs[2::3]
        if batch:
            builder.add_form(rows, factors, _rewritten(terms, batch, nodes))
            continue
        for k, node in enumerate(nodes):
            terms.add(builder, node, Frame(), rows[k : k + 1], factors[k : k + 1])
    return builder.finish()


def _is_numeric(node: e.Element) -> bool:
    return type(node.entity) is Param and not node.entity.symbolic


def _number(terms: Terms, node: e.Expr) -> float:
    label = node.value if type(node) is e.Constant else terms.instance.scalar(node, {})
    return label if is_number(label) else terms.instance.number(node, Frame()).item()


def _positions(terms: Terms, nodes: Sequence[e.Element]) -> Ints:
    """The positions of members of one entity."""
    instance, entity = terms.instance, nodes[0].entity
    domain = instance.domain(entity)
    if not domain.dimension:
        return np.zeros(len(nodes), dtype=np.int64)
    keys = [node.key for node in nodes]
    positions = domain.find(
        [instance.symbols.encode([key[k] for key in keys]) for k in range(domain.dimension)]
    )
    if positions.min() < 0:
        node = nodes[int(positions.argmin())]
        raise outside_domain(instance, entity, node.key, node.at)
    return positions


def _batch_of(node: e.Expr) -> str | None:
    """The name under which like atoms are rewritten together. The rest go one by one to the array walk."""
    if isinstance(node, e.Multiply):
        return "*"
    if not isinstance(node, e.Call):
        return None
    if node.name in EXTREMES:
        return "largest magnitude" if inside_magnitudes(node.name, node.arguments) else node.name
    is_power = node.name == "^" and not node.arguments[1].has_variables
    return node.name if is_power or node.name in UNARY else None


def _rewritten(terms: Terms, batch: str, nodes: Sequence[Any]) -> Form:
    def forms(arguments: Sequence[e.Expr]) -> Form:
        return written_out_forms(
            terms, len(arguments), ((row, 1.0, node) for row, node in enumerate(arguments))
        )

    helpers = terms.helpers
    origins = helpers.origins(nodes)
    if batch == "*":
        left, right = forms([node.left for node in nodes]), forms([node.right for node in nodes])
        return squares.multiply(helpers, left, right, origins)
    if batch in UNARY:
        return UNARY[batch](helpers, forms([node.arguments[0] for node in nodes]), origins)
    if batch == "^":
        exponents = np.array([_number(terms, node.arguments[1]) for node in nodes], dtype=np.float64)
        return atoms.power(helpers, forms([node.arguments[0] for node in nodes]), exponents, origins)
    owners = np.repeat(np.arange(len(nodes)), [len(node.arguments) for node in nodes])
    arguments = tuple(argument for node in nodes for argument in node.arguments)
    if batch in EXTREMES:
        return atoms.extreme(helpers, EXTREMES[batch], forms(arguments), owners, origins)
    return atoms.largest_magnitude(helpers, forms(inside_magnitudes("max", arguments)), owners, origins)
