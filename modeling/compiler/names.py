"""The names of rows and columns, which are made only when something asks for them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from modeling.algebra.entities import Entity
from modeling.compiler.blocks import Block
from modeling.data.symbols import label_text, symbol_text
from modeling.evaluation.instance import Instance


class _Names(Sequence[str]):
    """The user's own names, and then numbered ones for what the rewrites added."""

    _prefix: str

    def __init__(self, instance: Instance, sources: Sequence[Any], count: int) -> None:
        self._instance = instance
        self._sources = sources
        self._count = count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, position: Any) -> Any:
        return self._names[position]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def _own(self, source: Any) -> list[str]:
        raise NotImplementedError

    @cached_property
    def _names(self) -> list[str]:
        names = [name for source in self._sources for name in self._own(source)]
        return names + [f"{self._prefix}{number + 1}" for number in range(self._count - len(names))]

    def _members(self, entity: Entity) -> list[str]:
        if not entity.domain.dimension:
            return [entity.name]
        decode = self._instance.symbols.decode
        parts = [
            [",".join(map(_subscript, key)) for key in zip(*map(decode, part.columns), strict=True)]
            for part in self._instance.domain(entity).parts
        ]
        return [f"{entity.name}[{','.join(key)}]" for key in product(*parts)]


class ColumnNames(_Names):
    _prefix = "_column"

    def _own(self, source: Entity) -> list[str]:
        return self._members(source)


class RowNames(_Names):
    _prefix = "_row"

    def _own(self, source: Block) -> list[str]:
        names = [name for entity in source.entities for name in self._members(entity)]
        return names if source.kept is None else [names[position] for position in source.kept]


def _subscript(label: object) -> str:
    """As glpsol writes it: without quotes where it starts as a name and has nothing that could mislead."""
    text = symbol_text(label)
    is_bare = text[:1].isidentifier() and text.translate(_HARMLESS).isidentifier()
    return text if is_bare and isinstance(label, str) else label_text(label)


_HARMLESS = str.maketrans("+-.", "___")
