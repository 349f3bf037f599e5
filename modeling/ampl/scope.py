"""The names that are known at a point of the text."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from modeling.algebra.entities import Entity
from modeling.algebra.sets import SetExpr
from modeling.state import ModelState

if TYPE_CHECKING:
    from modeling.ampl.tables.declaration import TableDeclaration


class Scope:
    """`indices` has the set that each index runs over, or None for a component of a tuple."""

    def __init__(self, state: ModelState) -> None:
        self._state = state
        self._declaring: Entity | None = None
        self.indices: dict[str, SetExpr | None] = {}
        self.tables: dict[str, TableDeclaration] = {}
        # From the first solve on, a variable may also stand for its value.
        self.after_solve = state.last_solve is not None

    def entity(self, name: str) -> Entity | None:
        """The declaration with this name, unless an index hides it."""
        if name in self.indices:
            return None
        if self._declaring is not None and self._declaring.name == name:
            return self._declaring
        return self._state.instance.entities.get(name)

    def __contains__(self, name: str) -> bool:
        return name in self.indices or self.entity(name) is not None

    def __iter__(self) -> Iterator[str]:
        yield from self.indices
        yield from self._state.instance.entities

    @contextmanager
    def nested(self, declaring: Entity | None = None) -> Iterator[None]:
        """Indices that are bound in the block end with it. A recursive definition may use `declaring`."""
        outer = self.indices, self._declaring
        self.indices = dict(self.indices)
        if declaring is not None:
            self._declaring = declaring
        try:
            yield
        finally:
            self.indices, self._declaring = outer
