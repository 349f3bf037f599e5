"""A model's declarations with their data: the context of every evaluation."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from backends.arrays import Bools, Floats
from modeling.algebra.entities import Entity, Param, Set
from modeling.algebra.expressions import Expr
from modeling.algebra.sets import Indexing, SetExpr
from modeling.data.blocks import ParamBlock
from modeling.data.members import Members
from modeling.data.symbols import Label, Symbols
from modeling.errors import ModelError
from modeling.evaluation import indexing, parameters, scalar, sets, values
from modeling.evaluation.frame import Frame
from modeling.evaluation.memo import LAST_SOLUTION, Memo
from modeling.evaluation.set_data import SetFamily, plain_set


class Attributes(Protocol):
    """Gives `val`, `dual`, `lb` and the other suffixes, for each member of an entity's domain."""

    def __call__(self, instance: Instance, entity: Entity, suffix: str) -> Floats: ...


@dataclass
class Marks:
    """The fixed members of a variable with their values, or the dropped members of a constraint.

    `single` overrides `bulk`, and None there takes a mark away.
    """

    bulk: ParamBlock | None = None
    single: dict[tuple[Label, ...], float | None] = field(default_factory=dict)


class Instance:
    """The evaluator's modules call one another through these methods, since the tree's kinds nest freely."""

    def __init__(self, attributes: Attributes) -> None:
        self.entities: dict[str, Entity] = {}
        self.data: dict[Entity, tuple[Any, ...]] = {}  # the blocks of each set and parameter
        self.marks: dict[Entity, Marks] = {}
        self.attributes = attributes
        self.symbols: Symbols = Symbols()
        self.memo = Memo()
        self._random: np.random.Generator | None = None

    @property
    def random(self) -> np.random.Generator:
        """Seeded, so that a model with random data is the same in every run."""
        self._random = self._random or np.random.default_rng(0)
        return self._random

    def snapshot(self) -> Instance:
        """A copy that later changes to this instance do not reach."""
        twin = copy.copy(self)
        twin.entities, twin.data, twin.memo = dict(self.entities), dict(self.data), self.memo.copy()
        twin.marks = {entity: Marks(marks.bulk, dict(marks.single)) for entity, marks in self.marks.items()}
        return twin

    def set_data(self, entity: Param | Set, blocks: tuple[Any, ...]) -> None:
        self.data[entity] = blocks
        self.memo.forget(entity)

    def use_attributes(self, attributes: Attributes) -> None:
        self.attributes = attributes
        self.memo.forget(LAST_SOLUTION)

    def domain(self, entity: Entity) -> Members:
        if self.entities.get(entity.name) is not entity:
            raise ModelError(f"{entity.name} belongs to another model, or was declared after this solve")
        try:
            return self.members(entity.domain)
        except ModelError as error:
            raise entity.blame(error) from None

    def members(self, source: SetExpr) -> Members:
        """The value of a set expression without free indices."""
        return sets.members(self, source)

    def set_contents(self, entity: Set) -> Members:
        return self.memo.get("members", entity, lambda: plain_set(self, entity))

    def set_family(self, entity: Set) -> SetFamily:
        return self.memo.get("family", entity, lambda: SetFamily(self, entity))

    def param_table(self, param: Param) -> parameters.ParamTable:
        return self.memo.get("values", param, lambda: parameters.ParamTable(self, param))

    def extend(
        self, domain: Indexing, frame: Frame, ordered: bool = False, body: Expr | None = None
    ) -> Frame:
        """`frame` with the indices of `domain` bound. Rows where the summand `body` is zero may be left out."""
        return indexing.extend(self, domain, frame, ordered, body)

    def value(self, node: Expr, frame: Frame) -> Floats:
        """Codes, as an array on `frame`. The result may be shared, and must not be written to."""
        return values.value(self, node, frame)

    def number(self, node: Expr, frame: Frame) -> Floats:
        return values.number(self, node, frame)

    def truth(self, node: Expr, frame: Frame) -> Bools:
        return values.truth(self, node, frame)

    def scalar(self, node: Expr, bindings: Mapping[str, Label]) -> Label:
        """The value for one row of index values, without the cost of arrays."""
        return scalar.evaluate(self, node, bindings)
