"""The values that a script's expressions get for built-in names and for suffixes."""

from __future__ import annotations

import os
from collections.abc import Iterable

import numpy as np

from backends.arrays import Floats
from modeling.algebra.entities import Constraint, Entity, Objective
from modeling.algebra.logic import is_row
from modeling.ampl.built_ins import BuiltIn, Generic, NamedProblem, OptionValue
from modeling.ampl.commands.derived import RANGES, suffix_values
from modeling.ampl.commands.workspace import Workspace
from modeling.data.symbols import Label, member_text
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance
from modeling.output.solved import Solved
from modeling.output.summary import summary
from modeling.results.solve import Solve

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
_OUTCOMES = ("result", "result_num", "message", "exitcode")


class ScriptAttributes:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def __call__(self, instance: Instance, entity: Entity, suffix: str) -> Floats:
        if isinstance(entity, Objective | NamedProblem) and suffix in _OUTCOMES:
            keys = instance.domain(entity).keys(instance.symbols)
            return _codes(
                instance,
                (self._outcome(self._workspace.solves.get((entity.name, key)), suffix) for key in keys),
            )
        if not isinstance(entity, BuiltIn) or (
            isinstance(entity, NamedProblem) and suffix in self._workspace.suffixes
        ):
            return suffix_values(self._workspace, instance, entity, suffix)
        self._workspace.consulted.add(entity)
        if isinstance(entity, Generic) and entity.view == "member":
            own = (self._share(instance, part, suffix) for part in self._workspace.behind(entity))
            return np.concatenate([np.empty(0), *own])
        if suffix != "val" or isinstance(entity, NamedProblem):
            lacks = "value" if suffix == "val" else f"suffix .{suffix}"
            raise ModelError(f"the {entity.kind} {entity.name} has no {lacks}")
        if isinstance(entity, Generic):
            return self._listing(instance, entity)
        return _codes(instance, [self._built_in(entity)])

    def _share(self, instance: Instance, part: Entity, suffix: str) -> Floats:
        """One declaration's part of `_con` or its kin. Logic without a range does not hide the ranges of the rest."""
        try:
            return self(instance, part, "bare" if suffix == "val" else suffix)
        except ModelError as error:
            if suffix not in RANGES or not isinstance(part, Constraint) or is_row(part.relation):
                raise
            self._workspace.notice(f"{error.message}, so {part.name}.{suffix} is 0")
            return np.zeros(instance.domain(part).size)

    def _listing(self, instance: Instance, generic: Generic) -> Floats:
        entities = self._workspace.behind(generic)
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
            return self._workspace.options[name[1:]]
        if name.startswith("solve_"):
            return self._outcome(self._workspace.last_solve, name.removeprefix("solve_"))
        if name.endswith("_time"):
            return self._workspace.timers.seconds(name)
        return {"_pid": os.getpid(), "_cd": os.getcwd(), "shell_exitcode": self._workspace.shell_exitcode}[
            name
        ]

    def _outcome(self, solve: Solve | None, suffix: str) -> Label:
        if solve is None:
            return {"result": "?", "message": ""}.get(suffix, -1)
        if suffix in ("message", "exitcode"):
            return summary(Solved.of_model(solve)) if suffix == "message" else 0
        number = _RESULT_NUMBERS[solve.result.status]
        return number if suffix == "result_num" else self._workspace.options.word_for(number, "solve_result")


def _codes(instance: Instance, labels: Iterable[Label]) -> Floats:
    return instance.symbols.encode(list(labels))
