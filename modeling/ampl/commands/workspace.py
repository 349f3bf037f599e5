"""What an AMPL script keeps beside its model, as the values of suffixes and built-in names."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from backends.arrays import Floats
from modeling.algebra.entities import Entity, Objective
from modeling.ampl.built_ins import INITIAL, BuiltIn, Generic, NamedProblem, OptionValue
from modeling.ampl.commands import derived
from modeling.ampl.commands.options import Options
from modeling.ampl.commands.problems import Key, Problems
from modeling.ampl.commands.timers import Timers
from modeling.ampl.commands.values import CurrentValues
from modeling.ampl.suffixes import DeclaredSuffix
from modeling.data.symbols import Label, member_text
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance
from modeling.evaluation.memo import LAST_SOLUTION
from modeling.render.summary import solve_summary
from modeling.state import ModelState, Solve

# Positions in the option solve_result_table.
_RESULT_NUMBERS = {
    "optimal": 0,
    "inaccurate": 100,
    "infeasible": 200,
    "unbounded": 300,
    "iteration_limit": 400,
    "time_limit": 401,
    "interrupted": 402,
    "failed": 500,
}
OUTCOMES = ("result", "result_num", "message", "exitcode")


class _Untaken(NamedTuple):
    solve: Solve
    options: Options
    is_of_named_problem: bool


class Workspace:
    """An `Attributes`. It holds no streams, so a model that a script has filled can still be pickled."""

    def __init__(self, state: ModelState, suffixes: dict[str, DeclaredSuffix]) -> None:
        self._state = state
        self.suffixes = suffixes
        self.timers = Timers()
        self.shell_exitcode = 0
        self._noticed: set[str] = set()
        self._consulted: set[Entity] = set()
        self.start_afresh(Options())
        if state.last_solve:
            self.note_solve(state.last_solve)

    def start_afresh(self, options: Options) -> None:
        self.problems = Problems(self._state, options)
        self._values = CurrentValues()
        self._untaken: _Untaken | None = None
        self._solves: dict[tuple[str, Key], Solve] = {}  # the last of each objective and problem
        self.last_solve: Solve | None = None

    @property
    def options(self) -> Options:
        return self.problems.options

    @property
    def values(self) -> CurrentValues:
        """A solve's numbers are taken over on first use, which in MathProg never comes."""
        untaken, self._untaken = self._untaken, None
        if untaken:
            self._values.take(
                untaken.solve, untaken.options.rounding("solution"), untaken.is_of_named_problem
            )
        return self._values

    def note_solve(self, solve: Solve) -> None:
        problem, goal = self.problems.current, solve.compiled.goal
        self._untaken = _Untaken(solve, Options(self.options), problem.declaration is not INITIAL)
        self.last_solve = problem.last_solve = self._solves[problem.declaration.name, problem.key] = solve
        if goal is not None:
            self._solves[goal.entity.name, goal.key] = solve

    def note_data(self, entities: Iterable[Entity]) -> None:
        """Data for a variable take the place of its current values."""
        for entity in entities:
            if entity.has_variables:
                self.values.forget(entity.name)
                self.changed()

    def notice(self, message: str) -> None:
        """Tell the user, once."""
        if message not in self._noticed:
            self._noticed.add(message)
            logging.getLogger("modeling").warning("%s", message)

    def changed(self) -> None:
        """Whatever was computed from values or suffixes is out of date."""
        self._state.instance.memo.forget(LAST_SOLUTION)

    def refresh(self) -> None:
        """Built-in names change without notice, so nothing computed from them outlasts a command."""
        while self._consulted:
            self._state.instance.memo.forget(self._consulted.pop())

    def __call__(self, instance: Instance, entity: Entity, suffix: str) -> Floats:
        if isinstance(entity, Objective | NamedProblem) and suffix in OUTCOMES:
            keys = instance.domain(entity).keys(instance.symbols)
            return _codes(
                instance, (self._outcome(self._solves.get((entity.name, key)), suffix) for key in keys)
            )
        if not isinstance(entity, BuiltIn) or (isinstance(entity, NamedProblem) and suffix in self.suffixes):
            return derived.suffix_values(self, instance, entity, suffix)
        self._consulted.add(entity)
        if isinstance(entity, Generic) and entity.view == "member":
            own = (
                self(instance, part, "bare" if suffix == "val" else suffix) for part in self.behind(entity)
            )
            return np.concatenate([np.empty(0), *own])
        if suffix != "val" or isinstance(entity, NamedProblem):
            lacks = "value" if suffix == "val" else f"suffix .{suffix}"
            raise ModelError(f"the {entity.kind} {entity.name} has no {lacks}")
        if isinstance(entity, Generic):
            return self._listing(instance, entity)
        return _codes(instance, [self._built_in(entity)])

    def behind(self, generic: Generic) -> list[Entity]:
        """The declarations that a generic name stands for. Members count only if the current problem has any."""
        instance, problem = self._state.instance, self.problems.current
        entities = [entity for entity in instance.entities.values() if isinstance(entity, generic.over)]
        if generic.view.startswith("whole") or problem.declaration is INITIAL:
            return entities
        return [entity for entity in entities if problem.holds(instance, entity) is not False]

    def resolved(self, entity: Entity, key: Key) -> tuple[Entity, Key]:
        """The member that `_var[j]` or one of its kin stands for. Any other stands for itself."""
        if not isinstance(entity, Generic):
            return entity, key
        instance = self._state.instance
        position = instance.domain(entity).position(key, instance.symbols)
        for part in self.behind(entity):
            if 0 <= position < instance.domain(part).size:
                return part, instance.domain(part).key(position, instance.symbols)
            position -= instance.domain(part).size
        raise ModelError(f"there is no {member_text(entity.name, key)}")

    def _listing(self, instance: Instance, generic: Generic) -> Floats:
        entities = self.behind(generic)
        if generic.view == "whole count":
            return np.array([float(len(entities))])
        if generic.view == "whole name":
            return _codes(instance, (entity.name for entity in entities))
        if generic.view == "count":
            return np.array([float(sum(instance.domain(entity).size for entity in entities))])
        keys = (
            (entity, key) for entity in entities for key in instance.domain(entity).keys(instance.symbols)
        )
        return _codes(instance, (member_text(entity.name, key) for entity, key in keys))

    def _built_in(self, entity: BuiltIn) -> Label:
        name = entity.name
        if isinstance(entity, OptionValue):
            return self.options[name[1:]]
        if name.startswith("solve_"):
            return self._outcome(self.last_solve, name.removeprefix("solve_"))
        if name.endswith("_time"):
            return self.timers.seconds(name)
        return {"_pid": os.getpid(), "_cd": os.getcwd(), "shell_exitcode": self.shell_exitcode}[name]

    def _outcome(self, solve: Solve | None, suffix: str) -> Label:
        if solve is None:
            return {"result": "?", "message": ""}.get(suffix, -1)
        if suffix in ("message", "exitcode"):
            return solve_summary(solve) if suffix == "message" else 0
        number = _RESULT_NUMBERS[solve.result.status]
        return number if suffix == "result_num" else self.options.word_for(number, "solve_result")


def _codes(instance: Instance, labels: Iterable[Label]) -> Floats:
    return instance.symbols.encode(list(labels))
