"""The numbers that variables and constraints carry from one command to the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from backends import BasisStatus, Problem
from backends.arrays import Floats, Ints
from modeling.algebra.entities import Constraint, Entity, Objective, Var
from modeling.ampl.commands.options import Rounding
from modeling.compiler.columns import marked_members
from modeling.data.members import Members
from modeling.errors import ModelError
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance
from modeling.evaluation.parameters import aligned
from modeling.state import Solve

# Positions in the option sstatus_table.
_STATUS_NUMBERS = {BasisStatus.BASIC: 1, BasisStatus.LOWER: 3, BasisStatus.UPPER: 4, BasisStatus.FREE: 6}
_EQUAL = 5
_SOLVER_TOLERANCE = 1e-6


class _Held(NamedTuple):
    """NaN in `numbers` is a value that has never been set."""

    domain: Members
    numbers: Floats


class CurrentValues:
    """Numbers by entity and suffix. A member keeps its own as its domain grows and shrinks."""

    def __init__(self) -> None:
        self._held: dict[tuple[str, str], _Held] = {}
        self._complete: dict[tuple[str, str], _Held] = {}
        self.not_given: set[tuple[str, str]] = set()  # zeros in place of what the last solve lacked

    def has(self, entity: Entity, suffix: str) -> bool:
        return (entity.name, suffix) in self._held

    def stored(self, instance: Instance, entity: Entity, suffix: str) -> Floats:
        """What has never been set is a variable's initial value, or else zero."""
        key, domain = (entity.name, suffix), instance.domain(entity)
        if (known := self._complete.get(key)) and known.domain is domain:
            return known.numbers
        numbers = self._aligned(instance, entity, suffix)
        if (unset := np.isnan(numbers)).any():
            return np.where(unset, _first_values(instance, entity, suffix), numbers)
        self._complete[key] = _Held(domain, numbers)
        return numbers

    def assign(
        self, instance: Instance, entity: Entity, suffix: str, positions: Ints, numbers: Floats
    ) -> None:
        changed = self._aligned(instance, entity, suffix).copy()
        changed[positions] = numbers
        self._held[entity.name, suffix] = _Held(instance.domain(entity), changed)
        self._complete.pop((entity.name, suffix), None)

    def forget(self, name: str) -> None:
        for table in self._held, self._complete:
            for key in [key for key in table if key[0] == name]:
                del table[key]

    def take(self, solve: Solve, rounding: Rounding, keeps_dropped_duals: bool) -> None:
        """The values of the members that a solve was free to move. What it did not find is zero."""
        compiled, result, answer = solve.compiled, solve.result, solve.answer
        instance, problem, basis = compiled.instance, compiled.problem, result.basis
        is_maximum = (
            compiled.goal is not None
            and isinstance(goal := compiled.goal.entity, Objective)
            and goal.maximize
        )
        of_columns = {
            "val": None if result.x is None else _rounded(_tidied(result.x, problem), rounding),
            "rc": _rounded(result.reduced_costs, rounding),
            "unbdd": result.ray,
            "sstatus_num": basis and _statuses(basis.columns, problem.lower == problem.upper),
        }
        of_rows = {
            "dual": None if result.duals is None else _rounded(answer.row_duals, rounding),
            "dunbdd": None if result.farkas is None else result.farkas * (-1.0 if is_maximum else 1.0),
            "sstatus_num": basis and _statuses(basis.rows, problem.row_lower == problem.row_upper),
        }
        for entity in {*compiled.layout.variables, *compiled.homes}:
            is_variable, free = isinstance(entity, Var), np.arange(instance.domain(entity).size)
            if entity in instance.marks and (is_variable or keeps_dropped_duals):
                free = np.delete(free, marked_members(instance, entity)[0])
            for suffix, array in (of_columns if is_variable else of_rows).items():
                positions = np.arange(instance.domain(entity).size) if suffix == "rc" else free
                own = np.zeros(1) if array is None else answer.of_members(entity, array, array)[positions]
                self.assign(instance, entity, suffix, positions, own + 0.0)
                (self.not_given.add if array is None else self.not_given.discard)((entity.name, suffix))

    def _aligned(self, instance: Instance, entity: Entity, suffix: str) -> Floats:
        domain, held = instance.domain(entity), self._held.get((entity.name, suffix))
        if held is None or held.domain.dimension != domain.dimension:
            return np.full(domain.size, np.nan)
        if held.domain is domain:
            return held.numbers
        return np.append(held.numbers, np.nan)[held.domain.locate(domain)]


def _first_values(instance: Instance, entity: Entity, suffix: str) -> Floats:
    if suffix == ("dual" if isinstance(entity, Constraint) else "val"):
        return initial_values(instance, entity)
    if (formula := dict(entity.suffixes).get(suffix)) is None:
        return np.zeros(1)
    frame = Frame().times(entity.domain.names, instance.domain(entity))
    return frame.flat(instance.number(formula, frame))


def initial_values(instance: Instance, variable: Entity) -> Floats:
    """From the data, or else from `:=` or `default` in the declaration, or else zero."""

    def computed() -> Floats:
        domain, blocks = instance.domain(variable), instance.blocks(variable)
        numbers = np.zeros(domain.size)
        if isinstance(variable, Var | Constraint) and variable.initial is not None:
            frame = Frame().times(variable.domain.names, domain)
            numbers[:] = frame.flat(instance.number(variable.initial, frame))
        for block in blocks:
            if block.default is not None:
                numbers[:] = block.default
        blocks = tuple(block for block in blocks if len(block.values))
        for block, positions in zip(blocks, aligned(instance, variable, blocks), strict=True):
            numbers[positions] = block.values
        return numbers

    formula = variable.initial if isinstance(variable, Var | Constraint) else None
    if (known := instance.memo.peek("initial", variable)) is not None:
        return known
    try:
        return instance.memo.keep(
            "initial", [variable] if formula is None else [variable, formula], computed()
        )
    except ModelError as error:
        raise variable.blame(error) from None


def _tidied(x: Floats, problem: Problem) -> Floats:
    """Without the rounding error that would fail `>= 0` or `binary` in a parameter that is given the values."""
    allowed = np.clip(np.where(problem.integer, np.rint(x), x), problem.lower, problem.upper)
    return np.where(np.abs(allowed - x) <= _SOLVER_TOLERANCE, allowed, x)


def _rounded(numbers: Floats | None, rounding: Rounding) -> Floats | None:
    if numbers is None or rounding.is_exact:
        return numbers
    return np.array([float(rounding.text(number)) for number in numbers.tolist()])


def _statuses(statuses: np.ndarray, is_equality: np.ndarray) -> Floats:
    numbers = np.array([_STATUS_NUMBERS[status] for status in BasisStatus], dtype=np.float64)[statuses]
    return np.where(is_equality & (statuses != BasisStatus.BASIC), _EQUAL, numbers)
