"""The printer of trees as AMPL text, for messages and for .mod files."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from modeling.algebra import expressions as e
from modeling.algebra import sets as s
from modeling.algebra.abridging import GAP, Budget, Gap
from modeling.algebra.entities import Element, Reference, SetReference, Subscripted, Suffix
from modeling.algebra.indexing import (
    Comprehension,
    Indexing,
    IteratedSet,
    Piecewise,
    Reduction,
    Repeated,
    is_iterated,
)
from modeling.algebra.logic import Complements, Equivalence, ListCondition
from modeling.algebra.node import RANDOM, Node
from modeling.algebra.scoping import Binding, IndexNames, filled, unsliced
from modeling.data.symbols import Label, label_text

# Precedence, from the loosest binding to the tightest.
CONDITIONAL, OR, QUANTIFIER, AND, NOT, COMPARISON, UNION, INTER, CROSS, RANGE = range(10)
CONCATENATION, ADDITION, ITERATED, MULTIPLICATION, SIGN, POWER, PRIMARY = range(10, 17)

_INFIX = {
    "or": OR,
    "and": AND,
    "union": UNION,
    "diff": UNION,
    "symdiff": UNION,
    "inter": INTER,
    "cross": CROSS,
    "&": CONCATENATION,
    "less": ADDITION,
    "*": MULTIPLICATION,
    "/": MULTIPLICATION,
    "div": MULTIPLICATION,
    "mod": MULTIPLICATION,
}
_CONDITIONS = frozenset(
    (
        e.Compare,
        e.Between,
        e.Logical,
        e.Not,
        s.Membership,
        s.Subset,
        e.Implication,
        Equivalence,
        Complements,
        ListCondition,
    )
)
_LONGEST_BRIEF = 200
BRIEF_ITEMS = 10

Printed = tuple[str, int]


def is_condition(node: Node) -> bool:
    return type(node) in _CONDITIONS or (type(node) is Reduction and node.operator in ("forall", "exists"))


def brief(node: Node) -> str:
    """The node as it is quoted in a message."""
    text = Printer(budget=Budget(BRIEF_ITEMS)).condition(node)
    return text if len(text) <= _LONGEST_BRIEF else text[: _LONGEST_BRIEF - 4] + " ..."


class Printer:
    """Prints with the fewest parentheses that read back as the same tree.

    `renamed` gives entities other names, and no index takes a name in `taken`. `spell` gives the text of a label,
    and `budget` says how much of a large tree is shown.
    """

    def __init__(
        self,
        renamed: Mapping[str, str] | None = None,
        taken: Container[str] = (),
        spell: Callable[[Label], str] = label_text,
        budget: Budget | None = None,
    ) -> None:
        self._spell = spell
        self._renamed = renamed or {}
        self.indices = IndexNames(taken)
        self.budget = budget or Budget()

    def text(self, node: Node, weakest: int = CONDITIONAL) -> str:
        """A value or a set, in parentheses if it binds more loosely than `weakest`."""
        if is_condition(node):
            return f"(if {self.condition(node)} then 1 else 0)"
        return self.condition(node, weakest)

    def condition(self, node: Node, weakest: int = CONDITIONAL) -> str:
        """Like `text`, for a place that takes a condition. There a condition need not be turned into 1 or 0."""
        text, precedence = self.budget.visit(node, self._printed)
        return text if precedence >= weakest else f"({text})"

    @contextmanager
    def scope(self, indexing: Indexing, used: frozenset[str] = frozenset()) -> Iterator[str]:
        """Gives the text of `indexing`, and keeps its indices in scope for the block.

        An entry without an index, such as `N` in `{N}`, is given one if the block needs it, as `used` says.
        """
        with self.indices.scope():
            entries, conditions = [], []
            for part in self.indices.bind(indexing, {name: name for name in used}):
                if isinstance(part, Binding):
                    entries.append(self._entry(part))
                else:
                    conditions.append(self.budget.visit(part, self._printed))
            tests = " and ".join(
                text if level >= AND or len(conditions) == 1 else f"({text})" for text, level in conditions
            )
            yield f"{{{', '.join(entries)}{tests and ': '}{tests}}}"

    def tested(self, source: s.SetExpr) -> str:
        """The text of a set that follows `in` or `within`."""
        return self.text(source, UNION)

    def _printed(self, node: Node) -> Printed:
        return _RULES[type(node)](self, node)

    def _entry(self, binding: Binding) -> str:
        members = self.tested(binding.source)
        items = [item if isinstance(item, str) else self.text(item, CONCATENATION) for item in binding.items]
        return f"{_tuple(items)} in {members}" if items else members

    def _list(self, nodes: Sequence[Node]) -> list[str]:
        return [self.text(node) for node in nodes]

    def _items(self, nodes: tuple[Node, ...]) -> str:
        return self.text(nodes[0], CONCATENATION) if len(nodes) == 1 else _tuple(self._list(nodes))

    def _infix(self, operator: str, left: Node, right: Node) -> Printed:
        level = _INFIX[operator]
        return f"{self.text(left, level)} {operator} {self.text(right, level + 1)}", level

    def _call(self, name: str, arguments: tuple[Node, ...]) -> Printed:
        return f"{name}({', '.join(self._list(self.budget.some(arguments, GAP)))})", PRIMARY

    def _constant(self, node: e.Constant) -> Printed:
        text = self._spell(node.value)
        return text, SIGN if text.startswith("-") else PRIMARY

    def _index(self, node: e.Index) -> Printed:
        return self.indices[node.name], PRIMARY

    def _reference(self, node: Reference | SetReference) -> Printed:
        name = self._renamed.get(node.entity.name, node.entity.name)
        subscripts = (
            list(map(self._spell, node.key)) if type(node) is Element else self._list(node.subscripts)
        )
        return f"{name}[{','.join(subscripts)}]" if subscripts else name, PRIMARY

    def _suffix(self, node: Suffix) -> Printed:
        return f"{self.text(node.reference)}.{node.name}", PRIMARY

    def _add(self, node: e.Add) -> Printed:
        first, *rest = self.budget.terms(node)
        pieces = [self.text(first, ITERATED)]
        for term in rest:
            sign, operand = ("-", term.operand) if isinstance(term, e.Negate) else ("+", term)
            pieces += sign, self.text(operand, ITERATED)
        return " ".join(pieces), ADDITION

    def _negate(self, node: e.Negate) -> Printed:
        return f"-{self.text(node.operand, POWER)}", SIGN

    def _not(self, node: e.Not) -> Printed:
        return f"not {self.condition(node.operand, PRIMARY)}", NOT

    def _product(self, node: e.Multiply | e.Divide) -> Printed:
        return self._infix("*" if isinstance(node, e.Multiply) else "/", node.left, node.right)

    def _logical(self, node: e.Logical) -> Printed:
        level = _INFIX[node.operator]
        return (
            f"{self.condition(node.left, level)} {node.operator} {self.condition(node.right, level + 1)}",
            level,
        )

    def _operation(self, node: s.SetOperation) -> Printed:
        return self._infix(node.operator, node.left, node.right)

    def _compare(self, node: e.Compare) -> Printed:
        left, right = (self.text(side, CONCATENATION) for side in node.children())
        return f"{left} {node.operator} {right}", COMPARISON

    def _between(self, node: e.Between) -> Printed:
        lower, body, upper = (self.text(part, CONCATENATION) for part in node.children())
        if node.has_variables or RANDOM in node.free:
            return f"{lower} <= {body} <= {upper}", COMPARISON
        return f"{lower} <= {body} and {body} <= {upper}", AND

    def _conditional(self, node: e.Conditional | s.ConditionalSet) -> Printed:
        then, otherwise = (self.text(branch, UNION) for branch in (node.then, node.otherwise))
        return f"if {self.condition(node.condition, OR)} then {then} else {otherwise}", CONDITIONAL

    def _function(self, node: e.Call) -> Printed:
        if node.name == "^":
            base, exponent = (self.text(argument, PRIMARY) for argument in node.arguments)
            return f"{base}^{exponent}", POWER
        if node.name in _INFIX:
            return self._infix(node.name, *node.arguments)
        return self._call(node.name, node.arguments)

    def _reduction(self, node: Reduction) -> Printed:
        logical = is_condition(node)
        with self.scope(node.indexing) as indexing:
            if node.operator == "count":
                return f"count{indexing} ({self.condition(node.body)})", ITERATED
            body = self.condition(node.body, AND) if logical else self.text(node.body, ITERATED)
        return f"{node.operator}{indexing} {body}", QUANTIFIER if logical else ITERATED

    def _membership(self, node: s.Membership) -> Printed:
        source, pattern = unsliced(node.source)
        return f"{self._items(tuple(filled(pattern, node.items)))} in {self.tested(source)}", COMPARISON

    def _subset(self, node: s.Subset) -> Printed:
        return f"{self.text(node.left, UNION)} within {self.tested(node.right)}", COMPARISON

    def _set_function(self, node: s.SetCall) -> Printed:
        member, steps = node.arguments[:1], node.arguments[1:]
        is_one_step = steps and isinstance(steps[0], e.Constant) and steps[0].value == 1
        return self._call(node.name, (*member, node.source, *(() if is_one_step else steps)))

    def _implication(self, node: e.Implication) -> Printed:
        otherwise = "" if node.otherwise is None else f" else {self.condition(node.otherwise, OR)}"
        return (
            f"{self.condition(node.condition, OR)} ==> {self.condition(node.then, OR)}{otherwise}",
            CONDITIONAL,
        )

    def _equivalence(self, node: Equivalence) -> Printed:
        return f"{self.condition(node.left, OR)} <==> {self.condition(node.right, OR)}", CONDITIONAL

    def _complements(self, node: Complements) -> Printed:
        return " complements ".join(self.condition(side, COMPARISON) for side in node.children()), CONDITIONAL

    def _list_condition(self, node: ListCondition) -> Printed:
        if (
            len(node.arguments) == 1
            and is_iterated(node.arguments[0])
            and type(node.arguments[0].body) is not e.Call
        ):
            return node.name + self.text(node.arguments[0]), COMPARISON
        return self._call(node.name, node.arguments)

    def _piecewise(self, node: Piecewise) -> Printed:
        breakpoints, slopes = (
            ", ".join(map(self._repeated, items)) for items in (node.breakpoints, node.slopes)
        )
        has_zero = isinstance(node.zero, e.Constant) and node.zero.value == 0
        argument = (
            self.text(node.argument, PRIMARY) if has_zero else _tuple(self._list((node.argument, node.zero)))
        )
        return f"<<{breakpoints}; {slopes}>> {argument}", SIGN

    def _repeated(self, item: Repeated) -> str:
        with self.scope(item.indexing) as indexing:
            return f"{indexing} " * bool(item.indexing.entries) + self.text(item.body, ADDITION)

    def _interval(self, node: s.Interval) -> Printed:
        ends = f"{'(['[node.closed[0]]}{self.text(node.lower)}, {self.text(node.upper)}{')]'[node.closed[1]]}"
        return ("integer" if node.integer else "interval") + ends, PRIMARY

    def _range(self, node: s.Range) -> Printed:
        start, stop, step = (self.text(part, ADDITION) for part in node.children())
        return f"{start}..{stop}" + ("" if step == "1" else f" by {step}"), RANGE

    def _literal(self, node: s.SetLiteral | s.Collection) -> Printed:
        members = self.budget.members(node)
        if not members and node.dimension > 1:
            return " cross ".join(["{}"] * node.dimension), CROSS
        return f"{{{', '.join(map(self._items, members))}}}", PRIMARY

    def _slice(self, node: s.Slice) -> Printed:
        with self.indices.scope():
            binding, bound = self.indices.entry(node, ["#"] * node.dimension)
            return f"setof{{{self._entry(binding)}}} {_tuple(bound)}", CONDITIONAL

    def _indexing(self, node: Indexing) -> Printed:
        with self.scope(node) as text:
            return text, PRIMARY

    def _comprehension(self, node: Comprehension) -> Printed:
        with self.scope(node.indexing) as indexing:
            return f"setof{indexing} {self._items(node.items)}", CONDITIONAL

    def _iterated_set(self, node: IteratedSet) -> Printed:
        with self.scope(node.indexing) as indexing:
            return f"{node.operator}{indexing} {self.text(node.body, PRIMARY)}", CONDITIONAL


def _tuple(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"({','.join(items)})"


_RULES: dict[type, Callable[[Printer, Any], Printed]] = {
    Gap: lambda printer, node: ("...", PRIMARY),
    e.Constant: Printer._constant,
    e.Index: Printer._index,
    **dict.fromkeys((Subscripted, Element, SetReference), Printer._reference),
    Suffix: Printer._suffix,
    e.Add: Printer._add,
    e.Negate: Printer._negate,
    e.Not: Printer._not,
    **dict.fromkeys((e.Multiply, e.Divide), Printer._product),
    e.Logical: Printer._logical,
    e.Compare: Printer._compare,
    e.Between: Printer._between,
    **dict.fromkeys((e.Conditional, s.ConditionalSet), Printer._conditional),
    e.Call: Printer._function,
    Reduction: Printer._reduction,
    s.Membership: Printer._membership,
    s.Confined: lambda printer, node: printer._printed(node.items[0]),
    s.Subset: Printer._subset,
    s.SetCall: Printer._set_function,
    s.SetOperation: Printer._operation,
    e.Implication: Printer._implication,
    Equivalence: Printer._equivalence,
    Complements: Printer._complements,
    ListCondition: Printer._list_condition,
    Piecewise: Printer._piecewise,
    s.Interval: Printer._interval,
    s.Universe: lambda printer, node: (node.name, PRIMARY),
    s.Range: Printer._range,
    **dict.fromkeys((s.SetLiteral, s.Collection), Printer._literal),
    s.Slice: Printer._slice,
    Indexing: Printer._indexing,
    Comprehension: Printer._comprehension,
    IteratedSet: Printer._iterated_set,
}
