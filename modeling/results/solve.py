"""The outcome of one solve: the compiled model, the solver's result, and the answer by name."""

from __future__ import annotations

import weakref
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from backends import Feature, Result, Status
from backends.arrays import Floats
from backends.solvers import without_idle_integers
from modeling.algebra.entities import Entity
from modeling.compiler.assembly import Compiled
from modeling.errors import NoAnswerError
from modeling.evaluation.instance import Instance
from modeling.input_files import InputFiles
from modeling.results.answer import Answer
from modeling.results.certificates import farkas_multipliers
from modeling.results.logic_check import broken_logic
from modeling.results.ranges import ranges_of

if TYPE_CHECKING:
    from backends.solvers.simplex import ranging


class _WeakAnswer:
    """A weak reference to an `Answer`, for the snapshot of the model that this answer itself holds.

    A strong reference would form a cycle, and a loop's old problems would stay in memory until the collector ran.
    """

    def __init__(self, *parts: Any) -> None:
        self.__setstate__(parts)

    def __call__(self, instance: Instance, entity: Entity, suffix: str) -> Floats:
        return self.__getstate__()[0](instance, entity, suffix)

    def __getstate__(self) -> tuple[Answer, Compiled | None, Result]:
        compiled = self._compiled()
        return self._answer() or Answer(compiled, self._result), compiled, self._result

    def __setstate__(self, parts: tuple[Any, ...]) -> None:
        answer, compiled, self._result = parts
        self._answer, self._compiled = (
            weakref.ref(answer),
            weakref.ref(compiled) if compiled else lambda: None,
        )


class Solve:
    def __init__(self, compiled: Compiled, result: Result, inputs: InputFiles | None = None) -> None:
        """Check the result against the model's logic, unless the problem is relaxed and so need not meet it."""
        self.compiled = compiled
        self.inputs = inputs or InputFiles()
        self.result = result
        self.answer = Answer(compiled, result)
        compiled.instance.use_attributes(_WeakAnswer(self.answer, compiled, result))
        has_logic = compiled.instance.tolerance and not compiled.is_relaxed
        if has_logic and result.objective is not None and (name := broken_logic(compiled)):
            message = f"reported as {result.status}, but {name} does not hold at its point"
            self.result = replace(result, status=Status.INACCURATE, message=message)

    @cached_property
    def objective(self) -> float | None:
        """The objective at the point found. It is evaluated as written where helper columns could make it differ."""
        compiled, result = self.compiled, self.result
        has_helpers = bool(compiled.objective and compiled.objective.block.helpers.nodes)
        if compiled.problem.nonlinear is not None:
            has_helpers = len(compiled.problem.c) > compiled.layout.width
        if result.objective is None or compiled.goal is None or not has_helpers or compiled.is_relaxed:
            return result.objective
        if result.status == Status.OPTIMAL and compiled.problem.features == Feature.LINEAR:
            return result.objective
        if (
            result.status == Status.OPTIMAL
            and compiled.objective
            and compiled.objective.block.helpers.has_closures
        ):
            return result.objective  # x^2 / y cannot be evaluated reliably near x = y = 0
        # Helper columns are tight only at an exact optimum, and expanded squares lose digits by cancellation.
        return float(cast(float, self.answer.scalar_value(compiled.goal)))

    @cached_property
    def farkas(self) -> tuple[Floats, Floats]:
        columns, rows = farkas_multipliers(self.compiled.problem, self.result)
        return columns, self.answer.summed_by_member(rows)

    @cached_property
    def ranges(self) -> ranging.Ranges:
        problem, status = without_idle_integers(self.compiled.problem), self.result.status
        if problem.features != Feature.LINEAR or status != Status.OPTIMAL:
            raise NoAnswerError(
                f"ranges need an LP solved to optimality, and this {problem.kind} is {status}"
            )
        self.answer.needed("basis", "ranges without a basis")
        return ranges_of(problem, self.result, self.compiled.strict, self.answer.idle)
