"""Abridging a tree for display, since a loop may have made it very long, very deep, or full of shared parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from modeling.algebra.entities import Entity
from modeling.algebra.expressions import Add, Constant, Expr
from modeling.algebra.node import Node
from modeling.algebra.sets import Collection, SetLiteral
from modeling.algebra.sharing import shared_parts
from modeling.data.symbols import is_absent, plain_label

Item = TypeVar("Item")

_ITEMS_OF_DOUBLING_TREES = 30


class Gap(Expr):
    """Stands for what is left out."""


GAP = Gap()


class Budget:
    """How much of a tree is shown. What is left out is replaced by `GAP`.

    A list or a sum shows at most `items` of its items, including the last. A tree shows at most twenty times that
    many nodes, and none that lies deeper than `depth`. Without `items` there is no limit.
    """

    def __init__(self, items: int | None = None, depth: int = 40) -> None:
        self._items = self._usual_items = items
        self._deepest = depth
        self._nodes = self._depth = 0

    def fit(self, trees: Sequence[Node]) -> None:
        """Lower the limit if the text of these trees would double at each level, as after `b = b + b` in a loop."""
        is_ample = self._usual_items is not None and self._usual_items > _ITEMS_OF_DOUBLING_TREES
        self._items = _ITEMS_OF_DOUBLING_TREES if is_ample and shared_parts(trees) else self._usual_items

    def renew(self) -> None:
        """Start counting nodes again, for the next tree."""
        self._nodes = 0

    def visit(self, node: Node, show: Callable[[Node], Item]) -> Item:
        """Return `show(node)`, or `show(GAP)` if the budget is used up."""
        if self._items is None:
            return show(node)
        self._nodes += 1
        self._depth += 1
        try:
            return show(node if self._nodes <= 20 * self._items and self._depth <= self._deepest else GAP)
        finally:
            self._depth -= 1

    def some(self, items: Sequence[Item], gap: Item) -> Sequence[Item]:
        if self._items is None or len(items) <= self._items:
            return items
        return [*items[: self._items - 1], gap, items[-1]]

    def terms(self, node: Add) -> Sequence[Expr]:
        if self._items is None:
            return node.terms()
        first = list(islice(_terms(node, 1), self._items + 1))
        return first if len(first) <= self._items else [*first[:-2], GAP, next(_terms(node, -1))]

    def members(self, node: SetLiteral | Collection) -> Sequence[tuple[Expr, ...]]:
        if isinstance(node, SetLiteral):
            return self.some(node.members, (GAP,))
        return [
            (GAP,) if row < 0 else tuple(self._member(column[row]) for column in node.columns)
            for row in self.some(range(len(node.columns[0])), -1)
        ]

    def _member(self, item: object) -> Expr:
        """A member that is None or NaN is an error in a file, but must not keep a model from being looked at."""
        return Constant(str(item) if self._items and is_absent(item) else plain_label(item))


def first_of_each_kind(entities: Iterable[Entity], most: int) -> tuple[list[Entity], Counter[str]]:
    """The declarations to show, and how many of each kind are left out."""
    shown, counts = [], Counter[str]()
    for entity in entities:
        counts[entity.kind] += 1
        if counts[entity.kind] <= most:
            shown.append(entity)
    return shown, counts - Counter(dict.fromkeys(counts, most))


def _terms(node: Add, step: int) -> Iterator[Expr]:
    """Like `Add.terms`, one at a time, from the left or from the right."""
    pending = [iter(node.children()[::step])]
    while pending:
        term = next(pending[-1], None)
        if isinstance(term, Add):
            pending.append(iter(term.children()[::step]))
        elif isinstance(term, Expr):
            yield term
        else:
            pending.pop()
