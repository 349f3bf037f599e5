"""Trees as AMPL text, for messages and for .mod files."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import singledispatchmethod

from modeling.algebra import expressions as e
from modeling.algebra import sets as s
from modeling.algebra.node import Node
from modeling.data.symbols import label_text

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
_LONGEST_BRIEF = 200

Printed = tuple[str, int]


def brief(node: Node) -> str:
    """The node as it is quoted in a message."""
    try:
        text = Printer().text(node)
    except RecursionError:
        return "a deeply nested expression"
    return text if len(text) <= _LONGEST_BRIEF else text[: _LONGEST_BRIEF - 4] + " ..."


class Printer:
    """Prints with the fewest parentheses that read back as the same tree.

    `renamed` gives entities other names. An index is renamed where it would hide another index or a word
    in `taken`, since AMPL would then read it as a slice.
    """

    def __init__(self, renamed: Mapping[str, str] | None = None, taken: frozenset[str] = frozenset()) -> None:
        self._renamed = renamed or {}
        self._taken = taken
        self._indices: dict[str, str] = {}
        self._in_scope: set[str] = set()

    def text(self, node: Node, weakest: int = CONDITIONAL) -> str:
        """The node, in parentheses if it binds more loosely than `weakest`."""
        text, precedence = self._print(node)
        return text if precedence >= weakest else f"({text})"

    @contextmanager
    def scope(self, indexing: s.Indexing) -> Iterator[str]:
        """Gives the text of `indexing`, and keeps its indices in scope for the block."""
        outer = dict(self._indices), set(self._in_scope)
        try:
            entries = ", ".join(map(self._entry, indexing.entries))
            condition = "" if indexing.condition is None else f": {self.text(indexing.condition)}"
            yield f"{{{entries}{condition}}}"
        finally:
            self._indices, self._in_scope = outer

    def _entry(self, entry: s.Entry) -> str:
        source = entry.source
        if entry.names[0].startswith("#"):
            return self.text(source, UNION)
        if isinstance(source, s.Slice):
            return self._matching(source, entry.names)[0]
        members = self.text(source, UNION)
        return f"{_tuple([self._bind(name) for name in entry.names])} in {members}"

    def _matching(self, node: s.Slice, names: tuple[str, ...]) -> tuple[str, list[str]]:
        members = self.text(node.source, UNION)
        fixed = [None if item is None else self.text(item, CONCATENATION) for item in node.pattern]
        self._in_scope |= node.free
        bound = [self._bind(name) for name in names]
        unused = iter(bound)
        return f"{_tuple([item or next(unused) for item in fixed])} in {members}", bound

    def _bind(self, name: str) -> str:
        stem = "k" if name.startswith("#") else name
        shown, number = stem, 1
        while shown in self._in_scope or shown in self._taken:
            number += 1
            shown = f"{stem}{number}"
        self._indices[name] = shown
        self._in_scope.add(shown)
        return shown

    def _list(self, nodes: tuple[Node, ...]) -> list[str]:
        return [self.text(node) for node in nodes]

    def _items(self, nodes: tuple[Node, ...]) -> str:
        return self.text(nodes[0], CONCATENATION) if len(nodes) == 1 else _tuple(self._list(nodes))

    def _infix(self, operator: str, left: Node, right: Node) -> Printed:
        level = _INFIX[operator]
        return f"{self.text(left, level)} {operator} {self.text(right, level + 1)}", level

    def _call(self, name: str, arguments: tuple[Node, ...]) -> Printed:
        return f"{name}({', '.join(self._list(arguments))})", PRIMARY

    @singledispatchmethod
    def _print(self, node: Node) -> Printed:
        raise NotImplementedError(type(node))

    @_print.register
    def _constant(self, node: e.Constant) -> Printed:
        text = label_text(node.value)
        return text, SIGN if text.startswith("-") else PRIMARY

    @_print.register
    def _index(self, node: e.Index) -> Printed:
        return self._indices.get(node.name, node.name), PRIMARY

    @_print.register
    def _reference(self, node: e.Reference | s.SetReference) -> Printed:
        name = self._renamed.get(node.entity.name, node.entity.name)
        subscripts = node.subscripts
        return f"{name}[{','.join(self._list(subscripts))}]" if subscripts else name, PRIMARY

    @_print.register
    def _suffix(self, node: e.Suffix) -> Printed:
        return f"{self.text(node.reference)}.{node.name}", PRIMARY

    @_print.register
    def _add(self, node: e.Add) -> Printed:
        first, *rest = node.terms()
        pieces = [self.text(first, ITERATED)]
        for term in rest:
            sign, operand = ("-", term.operand) if isinstance(term, e.Negate) else ("+", term)
            pieces += sign, self.text(operand, ITERATED)
        return " ".join(pieces), ADDITION

    @_print.register
    def _negate(self, node: e.Negate) -> Printed:
        return f"-{self.text(node.operand, POWER)}", SIGN

    @_print.register
    def _not(self, node: e.Not) -> Printed:
        return f"not {self.text(node.operand, PRIMARY)}", NOT

    @_print.register
    def _product(self, node: e.Multiply | e.Divide) -> Printed:
        return self._infix("*" if isinstance(node, e.Multiply) else "/", node.left, node.right)

    @_print.register
    def _operation(self, node: e.Logical | s.SetOperation) -> Printed:
        return self._infix(node.operator, node.left, node.right)

    @_print.register
    def _compare(self, node: e.Compare) -> Printed:
        left, right = (self.text(side, CONCATENATION) for side in node.children())
        return f"{left} {node.operator} {right}", COMPARISON

    @_print.register
    def _between(self, node: e.Between) -> Printed:
        return " <= ".join(self.text(part, CONCATENATION) for part in node.children()), COMPARISON

    @_print.register
    def _conditional(self, node: e.Conditional | s.ConditionalSet) -> Printed:
        then, otherwise = (self.text(branch, UNION) for branch in (node.then, node.otherwise))
        return f"if {self.text(node.condition, OR)} then {then} else {otherwise}", CONDITIONAL

    @_print.register
    def _function(self, node: e.Call) -> Printed:
        if node.name == "^":
            base, exponent = (self.text(argument, PRIMARY) for argument in node.arguments)
            return f"{base}^{exponent}", POWER
        if node.name in _INFIX:
            return self._infix(node.name, *node.arguments)
        return self._call(node.name, node.arguments)

    @_print.register
    def _reduction(self, node: s.Reduction) -> Printed:
        logical = node.operator in ("forall", "exists")
        with self.scope(node.indexing) as indexing:
            body = self.text(node.body, AND if logical else MULTIPLICATION)
        return f"{node.operator}{indexing} {body}", QUANTIFIER if logical else ITERATED

    @_print.register
    def _membership(self, node: s.Membership) -> Printed:
        return f"{self._items(node.items)} in {self.text(node.source, UNION)}", COMPARISON

    @_print.register
    def _subset(self, node: s.Subset) -> Printed:
        return f"{self.text(node.left, UNION)} within {self.text(node.right, UNION)}", COMPARISON

    @_print.register
    def _set_function(self, node: s.SetCall) -> Printed:
        member, steps = node.arguments[:1], node.arguments[1:]
        return self._call(node.name, (*member, node.source, *steps))

    @_print.register
    def _range(self, node: s.Range) -> Printed:
        start, stop, step = (self.text(part, ADDITION) for part in node.children())
        return f"{start}..{stop}" + ("" if step == "1" else f" by {step}"), RANGE

    @_print.register
    def _literal(self, node: s.SetLiteral) -> Printed:
        return f"{{{', '.join(map(self._items, node.members))}}}", PRIMARY

    @_print.register
    def _collection(self, node: s.Collection) -> Printed:
        members = (_tuple(list(map(label_text, member))) for member in zip(*node.columns, strict=True))
        return f"{{{', '.join(members)}}}", PRIMARY

    @_print.register
    def _slice(self, node: s.Slice) -> Printed:
        with self.scope(s.SCALAR):
            entry, bound = self._matching(node, ("#",) * node.dimension)
        return f"setof{{{entry}}} {_tuple(bound)}", CONDITIONAL

    @_print.register
    def _indexing(self, node: s.Indexing) -> Printed:
        with self.scope(node) as text:
            return text, PRIMARY

    @_print.register
    def _comprehension(self, node: s.Comprehension) -> Printed:
        with self.scope(node.indexing) as indexing:
            return f"setof{indexing} {self._items(node.items)}", CONDITIONAL

    @_print.register
    def _iterated_set(self, node: s.IteratedSet) -> Printed:
        with self.scope(node.indexing) as indexing:
            return f"{node.operator}{indexing} {self.text(node.body, PRIMARY)}", CONDITIONAL


def _tuple(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"({','.join(items)})"
