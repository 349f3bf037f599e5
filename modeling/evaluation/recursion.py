"""Members of a parameter or a family of sets that are defined in terms of one another."""

from __future__ import annotations

from collections.abc import Callable

from modeling.algebra.entities import Param, Set
from modeling.algebra.expressions import Reference
from modeling.algebra.sets import SetReference
from modeling.errors import ModelError

_DEEPEST = 12


class _Postponed(Exception):
    """Python's stack is deep enough: compute the latest member first, from the top."""


def is_recursive(entity: Param | Set) -> bool:
    nodes = () if entity.formula is None else entity.formula.walk()
    return any(isinstance(node, Reference | SetReference) and node.entity is entity for node in nodes)


class Recursion:
    """Computes members on demand with a stack of its own, so a chain may be as long as the domain."""

    def __init__(self) -> None:
        self._waiting: dict[int, None] = {}  # each waits for the next
        self._depth = 0

    def resolve(self, position: int, compute: Callable[[int], None], name_of: Callable[[int], str]) -> None:
        """Call `compute(position)`, which stores the member and may come back here for others."""
        if position in self._waiting:
            raise ModelError(f"{name_of(position)} is defined in terms of itself")
        self._waiting[position] = None
        if self._depth >= _DEEPEST:
            raise _Postponed
        if self._depth:
            self._compute_latest(compute)
            return
        try:
            while self._waiting:
                try:
                    self._compute_latest(compute)
                except _Postponed:
                    continue
        finally:
            self._waiting.clear()

    def _compute_latest(self, compute: Callable[[int], None]) -> None:
        position = next(reversed(self._waiting))
        self._depth += 1
        try:
            compute(position)
        except ModelError:
            del self._waiting[position]
            raise
        finally:
            self._depth -= 1
        del self._waiting[position]
