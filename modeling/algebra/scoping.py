"""Scopes of indices, for printers: the name under which each index is shown, and the entries that bind them."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from modeling.algebra.expressions import Expr
from modeling.algebra.indexing import Indexing
from modeling.algebra.sets import SetExpr, Slice


class Binding(NamedTuple):
    """One entry of an indexing expression, as it is printed: `(items) in source`, or just `source` without items.

    An item is the name of a new index, or the expression at which a slice fixes that component.
    """

    items: list[str | Expr]
    source: SetExpr


class IndexNames:
    """The names under which indices are shown. One that would hide another index, or a word in `taken`, is renamed.

    This keeps the meaning: in `{(i, j) in ARCS}`, AMPL takes an `i` that is already in scope as fixed, not as new.
    """

    def __init__(self, taken: Container[str] = ()) -> None:
        self._taken = taken
        self.shown: dict[str, str] = {}
        self._in_scope: set[str] = set()

    def __getitem__(self, name: str) -> str:
        return self.shown.get(name, name)

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Indices that are bound in the block end with it."""
        outer = dict(self.shown), set(self._in_scope)
        try:
            yield
        finally:
            self.shown, self._in_scope = outer

    def bind(self, indexing: Indexing, wanted: Mapping[str, str]) -> Iterator[Binding | Expr]:
        """Yield the entries and conditions of `indexing`, and bring its indices into scope along the way.

        Print each before taking the next, since the scope changes. An unnamed index is shown only if `wanted` gives it
        a name. Where an entry runs over another indexing expression, the entries of that one are yielded instead.
        """
        for names, source in indexing.entries:
            stems = [wanted.get(name, name) for name in names]
            is_named = not names[0].startswith("#") or any(name in wanted for name in names)
            if isinstance(source, Indexing):
                outer = dict(self.shown)
                yield from self.bind(source, dict(zip(source.names, stems, strict=True)) if is_named else {})
                self.shown = outer | {name: self[own] for name, own in zip(names, source.names, strict=True)}
            elif is_named or isinstance(source, Slice):
                binding, bound = self.entry(source, stems)
                yield binding
                self.shown.update(zip(names, bound, strict=True))
            else:
                yield Binding([], source)
        if indexing.condition is not None:
            yield indexing.condition

    def entry(self, source: SetExpr, stems: Sequence[str]) -> tuple[Binding, list[str]]:
        """An entry that runs over `source`, and the names of its new indices."""
        self.reserve(source.free)
        source, pattern = unsliced(source)
        places = (place for place, item in enumerate(pattern) if item is None)
        bound = [
            self._new_index(self.invented(source, place) if stem.startswith("#") else stem)
            for stem, place in zip(stems, places, strict=True)
        ]
        return Binding(filled(pattern, bound), source), bound

    def reserve(self, names: Iterable[str]) -> None:
        """Keep new indices from taking these names, which belong to indices that are bound further out."""
        self._in_scope.update(map(self.__getitem__, names))

    def is_free(self, name: str) -> bool:
        return name not in self._in_scope and name not in self._taken

    def invented(self, source: SetExpr, component: int) -> str:
        """The stem for an index over a component of `source` that was given no name."""
        return "k"

    def _new_index(self, stem: str) -> str:
        shown, number = stem, 1
        while not self.is_free(shown):
            number += 1
            shown = f"{stem}{number}"
        self._in_scope.add(shown)
        return shown


def unsliced(source: SetExpr) -> tuple[SetExpr, list[Expr | None]]:
    """The set that `source` is a slice of, which may be itself, and the components that the slice fixes."""
    pattern: list[Expr | None] = [None] * source.dimension
    while isinstance(source, Slice):
        pattern, source = filled(source.pattern, pattern), source.source
    return source, pattern


def filled(pattern: Sequence[Any], items: Sequence[Any]) -> list[Any]:
    """`pattern` with `items` in the places of None."""
    unused = iter(items)
    return [next(unused) if item is None else item for item in pattern]
