"""The context of an evaluation: what each rule may ask of the instance that it works for.

The kinds of tree nest freely, so the rules for values, sets and indexings need one another. They call one another
through this interface, which `Instance` implements, and so no import runs in a circle.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any, Protocol

import numpy as np

from backends.arrays import Bools, Floats, Ints
from modeling.algebra.entities import Entity, Set
from modeling.algebra.expressions import Expr
from modeling.algebra.indexing import Indexing
from modeling.algebra.sets import SetExpr, SetOperation
from modeling.data.members import Columns, Members
from modeling.data.symbols import Label, Symbols
from modeling.errors import Place
from modeling.evaluation.frame import Frame
from modeling.evaluation.memo import Memo


class Context(Protocol):
    """A model's declarations and data, and the evaluation of trees on them. `Instance` documents each member."""

    symbols: Symbols
    memo: Memo

    @property
    def data(self) -> dict[Entity, tuple[Any, ...]]: ...
    @property
    def entities(self) -> dict[str, Entity]: ...
    @property
    def random(self) -> np.random.Generator: ...
    def blocks(self, entity: Entity) -> tuple[Any, ...]: ...
    def domain(self, entity: Entity) -> Members: ...
    def members(self, source: SetExpr) -> Members: ...
    def set_contents(self, entity: Set) -> Members: ...
    def sets_of(self, family: Set, positions: Ints, at: Place | None) -> tuple[Ints, Ints, Columns]: ...
    def extend(
        self, domain: Indexing, frame: Frame, ordered: bool = False, body: Expr | None = None
    ) -> Frame: ...
    def value(self, node: Expr, frame: Frame) -> Floats: ...
    def number(self, node: Expr, frame: Frame) -> Floats: ...
    def truth(self, node: Expr, frame: Frame) -> Bools: ...
    def scalar(self, node: Expr, bindings: Mapping[str, Label]) -> Label: ...
    def in_turn(self, task: Hashable, subject: object, work: Callable[[], object]) -> None: ...
    def check_difference(self, node: SetOperation) -> None: ...
