"""Substitution of expressions for the indices of an array's axes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from modeling.algebra.arrays.axes import Axis, Grid, placeholders, unused_names
from modeling.algebra.arrays.data import moved
from modeling.algebra.compact import fields_of, set_fields
from modeling.algebra.entities import Param, Subscripted
from modeling.algebra.expressions import Add, Expr, Index
from modeling.algebra.indexing import Comprehension, Entry, Indexing, IteratedSet, Piecewise, Reduction
from modeling.algebra.node import NO_INDICES, Node

_Binder = Reduction | Comprehension | IteratedSet | Indexing


class _Adoption(NamedTuple):
    """An axis of data that has met a firmer one, and the subscripts that it gets."""

    old: Axis
    new: Axis
    subscripts: Sequence[Expr]


def member(grid: Grid, subscripts: Sequence[Sequence[Expr]], axes: Sequence[Axis] = ()) -> Expr:
    """The body with `subscripts` for each axis. `axes` are those that its own have been matched with."""
    moves: dict[str, Expr] = {}
    adoptions: dict[str, _Adoption] = {}
    for old, new, own, given in zip(
        grid.axes, axes or grid.axes, placeholders(grid.axes), subscripts, strict=True
    ):
        is_adopted = old.origin < new.origin
        if is_adopted:
            adoptions[own[0].name] = _Adoption(old, new, given)
        for index, item in zip(own, given, strict=False):
            if is_adopted or not (type(item) is Index and item.name == index.name):
                moves[index.name] = item
    return _Substitution(moves, adoptions).of(grid.body)


def substituted(tree: Expr, moves: Mapping[str, Expr]) -> Expr:
    """The tree with an expression in the place of each index that `moves` names."""
    return _Substitution(moves, {}).of(tree)


class _Substitution:
    """Rebuilds the nodes that use the moved indices, and keeps all others."""

    def __init__(self, moves: Mapping[str, Expr], adoptions: Mapping[str, _Adoption]) -> None:
        self._moves, self._adoptions = moves, adoptions
        self._done: dict[int, Node] = {}

    def of(self, part: Any) -> Any:
        if type(part) is tuple:
            return tuple(map(self.of, part))
        if not isinstance(part, Node) or part.free.isdisjoint(self._moves):
            return part
        pending = [part]  # a loop may have built a tree too deep for recursion
        while id(part) not in self._done:
            if waiting := self._waiting_below(pending[-1]):
                pending += waiting
            elif id(node := pending.pop()) not in self._done:
                self._done[id(node)] = self._rebuilt(node)
        return self._done[id(part)]

    def _waiting_below(self, node: Node) -> list[Node]:
        binds = isinstance(node, _Binder)
        below = node.terms() if type(node) is Add else () if binds else node.children()
        return [own for own in below if id(own) not in self._done and not own.free.isdisjoint(self._moves)]

    def _rebuilt(self, node: Node) -> Node:
        if type(node) is Index:
            return self._moves[node.name]
        if type(node) is Add:
            return Add(map(self.of, node.terms()))
        if isinstance(node, _Binder):
            return self._binder(node)
        if type(node) is Piecewise:
            breakpoints, slopes = (
                tuple(item._replace(body=self.of(item.body)) for item in own)
                for own in (node.breakpoints, node.slopes)
            )
            return Piecewise(breakpoints, slopes, self.of(node.argument), self.of(node.zero))
        if type(node) is Subscripted and isinstance(node.entity, Param) and node.entity.given:
            return self._data(node.entity, node.subscripts)
        twin = type(node).__new__(type(node))
        set_fields(twin, {name: self.of(value) for name, value in fields_of(node).items() if name != "free"})
        twin._inherit(*twin.children())
        return twin

    def _data(self, param: Param, subscripts: tuple[Expr, ...]) -> Subscripted:
        items: list[Expr] = []
        for position, entry in enumerate(param.domain.entries):
            own, subscripts = subscripts[: len(entry.names)], subscripts[len(entry.names) :]
            if type(own[0]) is Index and (adoption := self._adoptions.get(own[0].name)):
                param = moved(param, position, adoption.old, adoption.new)
                items += adoption.subscripts
            else:
                items += self.of(own)
        return Subscripted(param, tuple(items))

    def _binder(self, node: _Binder) -> Node:
        """Its own indices are renamed where they would capture those that come in."""
        old = node if isinstance(node, Indexing) else node.indexing
        bound = old.names
        moves = {name: item for name, item in self._moves.items() if name in node.free and name not in bound}
        incoming = NO_INDICES.union(*(item.free for item in moves.values()))
        unused = unused_names(incoming.union(node.free, bound))
        renamed = {name: next(unused) for name in bound if name in incoming}
        entries, inner = [], _Substitution(moves, self._adoptions)
        for names, source in old.entries:
            entries.append(Entry(tuple(renamed.get(name, name) for name in names), inner.of(source)))
            moves = moves | {name: Index(renamed[name]) for name in names if name in renamed}
            inner = _Substitution(moves, self._adoptions)
        indexing = Indexing(entries, inner.of(old.condition))
        if isinstance(node, Comprehension):
            return Comprehension(indexing, inner.of(node.items))
        if isinstance(node, Indexing):
            return indexing
        return type(node)(node.operator, indexing, inner.of(node.body))
