"""The evaluator: a `Context` that also has the tables of parameters' values, and other kept results.

The rules for values and conditions read these tables. The tables themselves need only a `Context` to compute their
contents, so the two interfaces are apart, and no import runs in a circle.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Protocol

from backends.arrays import Floats
from modeling.algebra.entities import Entity, Param
from modeling.data.symbols import Label
from modeling.evaluation.context import Context
from modeling.evaluation.parameters import ParamTable
from modeling.evaluation.shared import SharedValues
from modeling.evaluation.stray_labels import StrayLabels


class Evaluator(Context, Protocol):
    """`Instance` implements this, and documents each member."""

    shared: SharedValues
    strays: StrayLabels
    tolerance: float
    solved_tolerance: float

    def tolerating(self, tolerance: float) -> AbstractContextManager[None]: ...
    def param_table(self, param: Param) -> ParamTable: ...
    def suffix_values(self, entity: Entity, suffix: str) -> Floats: ...
    def counted(self, label: Label) -> Label: ...
