"""Each kind of declaration as a statement."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import accumulate

from modeling.algebra import expressions as e
from modeling.algebra.entities import Check, Constraint, Entity, NamedExpression, Objective, Param, Set, Var
from modeling.algebra.node import Node
from modeling.algebra.sets import SetExpr
from modeling.algebra.text import CONCATENATION, OR, UNION, is_condition
from modeling.ampl.writer.outline import Outline
from modeling.ampl.writer.printer import MathProgPrinter
from modeling.ampl.writer.spelling import Spelling, escaped
from modeling.data.formatting import as_number, quoted
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance

# Parentheses to this depth are sure to be read back.
_DEEPEST = 60


class Declarations:
    def __init__(self, instance: Instance, outline: Outline, spelling: Spelling) -> None:
        self._instance = instance
        self._outline = outline
        self._names = spelling.names
        self._printer = MathProgPrinter(spelling)

    def statements(self, entities: Iterable[Entity]) -> Iterator[str]:
        for entity in entities:
            with self._printer.declaring(entity) as helpers:
                text = self._text(entity)
            yield from (*helpers, text)

    def _text(self, entity: Entity) -> str:
        heading = self._names.get(entity.name, "")
        if entity.alias is not None:
            heading += " " + quoted(escaped(entity.alias))
        try:
            if not entity.domain.dimension:
                return self._statement(entity, heading)
            used = frozenset().union(*(part.free for part in entity.parts()))
            with self._printer.scope(entity.domain, used) as domain:
                return self._statement(entity, f"{heading} {domain}")
        except RecursionError:
            raise entity.blame(ModelError("it nests too deeply to be written")) from None

    def _statement(self, entity: Entity, heading: str) -> str:
        if isinstance(entity, Constraint):
            return f"s.t. {heading}: {self._relation(entity.relation)};"
        if isinstance(entity, Objective):
            return f"{'maximize' if entity.maximize else 'minimize'} {heading}: {self._value(entity.body)};"
        if isinstance(entity, NamedExpression):
            keyword, sign = ("param", ":=") if entity in self._outline.constant else ("var", "=")
            return f"{keyword} {heading} {sign} {self._value(entity.body)};"
        if isinstance(entity, Check):
            test = entity.condition if is_condition(entity.condition) else entity.condition != 0
            return f"check{heading}: {self._printer.condition(test)};"
        if isinstance(entity, Set):
            keyword, attributes = "set", self._of_set(entity)
        elif isinstance(entity, Param):
            keyword, attributes = "param", self._of_param(entity)
        else:
            assert isinstance(entity, Var)
            keyword, attributes = "var", self._of_var(entity)
        return f"{keyword} {heading} {', '.join(attributes)}".rstrip() + ";"

    def _of_set(self, entity: Set) -> Iterator[str]:
        text = self._printer.text
        if entity.dimension > 1:
            yield f"dimen {entity.dimension}"
        order = "circular" if entity.circular else "ordered"
        if entity.order_by is not None:
            yield f"{order} by {'reversed ' * entity.order_reversed}{text(entity.order_by, UNION)}"
        elif entity.circular or entity in self._outline.ordered:
            yield order
        yield from (f"within {self._printer.tested(superset)}" for superset in entity.within)
        if entity.formula is not None:
            yield f"{'default' if entity.definition is None else ':='} {text(entity.formula)}"

    def _of_param(self, entity: Param) -> Iterator[str]:
        text = self._printer.text
        yield from (word for word in ("symbolic", "integer", "binary") if getattr(entity, word))
        for operator, limit in entity.restrictions:
            shown = self._printer.tested(limit) if isinstance(limit, SetExpr) else text(limit, CONCATENATION)
            yield f"{'==' if operator == '=' else operator} {shown}"
        # MathProg allows one default, and the data's is the one in force.
        is_overridden = any(block.default is not None for block in self._instance.data.get(entity, ()))
        if entity.formula is not None and not is_overridden:
            yield f"{'default' if entity.definition is None else ':='} {text(entity.formula)}"

    def _of_var(self, entity: Var) -> Iterator[str]:
        yield from (word for word in ("integer", "binary") if getattr(entity, word))
        is_fixed = entity.lower is entity.upper
        bounds = [("=", entity.lower)] if is_fixed else [(">=", entity.lower), ("<=", entity.upper)]
        for sign, bound in *bounds, ("default" if self._instance.blocks(entity) else ":=", entity.initial):
            if bound is not None:
                yield f"{sign} {self._printer.text(bound, CONCATENATION)}"
        if entity.within is not None:
            yield f"in {self._printer.text(entity.within, UNION)}"

    def _relation(self, relation: e.Expr) -> str:
        if isinstance(relation, e.Implication):
            otherwise = "" if relation.otherwise is None else f" else {self._relation(relation.otherwise)}"
            return f"{self._printer.condition(relation.condition, OR)} ==> {self._relation(relation.then)}{otherwise}"
        operator = relation.operator if isinstance(relation, e.Compare) else "<="
        return f" {operator} ".join([self._value(side) for side in relation.children()])

    def _value(self, node: Node) -> str:
        with suppress(RecursionError):
            text = self._printer.text(node, CONCATENATION)
            if node.free or text.count("(") <= _DEEPEST or _depth(text) <= _DEEPEST:
                return text
        return self._printer.text(node if node.free else self._multiplied_out(node), CONCATENATION)

    def _multiplied_out(self, tree: Node) -> Node:
        """A flat sum for what a loop such as `stock = rate * stock + x[t]` builds, with its data as numbers."""
        terms: list[e.Expr] = []
        pending = [(1.0, tree)]
        while pending:
            factor, node = pending.pop()
            assert isinstance(node, e.Expr)
            if isinstance(node, e.Add):
                pending += [(factor, term) for term in reversed(node.terms())]
            elif isinstance(node, e.Negate):
                pending.append((-factor, node.operand))
            elif isinstance(node, e.Multiply) and node.left.has_variables != node.right.has_variables:
                known, unknown = sorted((node.left, node.right), key=lambda side: side.has_variables)
                pending.append((factor * self._number(known), unknown))
            elif isinstance(node, e.Divide) and not node.right.has_variables and self._number(node.right):
                pending.append((factor / self._number(node.right), node.left))
            else:
                terms.append(e.Multiply(e.Constant(factor), node))
        return e.Add(tuple(terms))

    def _number(self, node: e.Expr) -> float:
        return as_number(self._instance.scalar(node, {}))


def _depth(text: str) -> int:
    return max(accumulate(1 if sign == "(" else -1 for sign in re.findall(r"[()]", text)))
