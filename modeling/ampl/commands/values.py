"""Current values: the numbers that variables and constraints carry from one command to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from backends import BasisStatus, Problem
from backends.arrays import Bools, Floats, Ints
from modeling.algebra.entities import Entity, Var
from modeling.ampl.commands.options import Rounding
from modeling.compiler.columns import marked_members
from modeling.data.members import Members
from modeling.evaluation.initial import initial_values, own_suffix
from modeling.evaluation.instance import Instance
from modeling.results.solve import Solve

# Positions in the option sstatus_table.
_STATUS_NUMBERS = {BasisStatus.BASIC: 1, BasisStatus.LOWER: 3, BasisStatus.UPPER: 4, BasisStatus.FREE: 6}
_EQUAL = 5
_SOLVER_TOLERANCE = 1e-6


@dataclass
class _Held:
    """The numbers of one suffix. NaN marks a member that was never set. `complete` has `initial` values there."""

    domain: Members
    numbers: Floats
    complete: Floats | None = None
    initial: Floats | None = None


class CurrentValues:
    """Numbers by entity and suffix. A member keeps its own for as long as it stays in the domain."""

    def __init__(self) -> None:
        self._held: dict[tuple[str, str], _Held] = {}
        self.not_given: set[tuple[str, str]] = set()  # zeros in place of what the last solve lacked
        self._discarded: set[str] = set()  # variables that have lost a value other than zero

    def has(self, entity: Entity, suffix: str) -> bool:
        return (entity.name, suffix) in self._held or suffix in dict(entity.suffixes)

    def stored(self, instance: Instance, entity: Entity, suffix: str) -> Floats:
        """The current value of a suffix for each member. The next assignment may change the array."""
        held = self._aligned(instance, entity, suffix)
        if held.complete is not None and (
            held.initial is None or held.initial is initial_values(instance, entity, suffix)
        ):
            return held.complete
        unset = np.isnan(held.numbers)
        held.initial = initial_values(instance, entity, suffix) if unset.any() else None
        held.complete = held.numbers if held.initial is None else np.where(unset, held.initial, held.numbers)
        return held.complete

    def assign(
        self, instance: Instance, entity: Entity, suffix: str, positions: Ints, numbers: Floats
    ) -> None:
        held = self._aligned(instance, entity, suffix)
        held.numbers[positions] = numbers
        if held.complete is not None:
            held.complete[positions] = numbers

    def carry(self, entity: Entity, suffix: str, domain: Members, numbers: Floats) -> None:
        """Take over numbers that belong to the members of `domain`, which need not be the present one."""
        self._held[entity.name, suffix] = _Held(domain, numbers.copy())

    def unset(self, entity: Entity, keys: Members) -> None:
        """Let some members have their initial values again."""
        held = self._held.get((entity.name, own_suffix(entity)))
        if held:
            positions = held.domain.locate(keys)
            held.numbers[positions[positions >= 0]] = np.nan
            held.complete = None

    def may_be_lost(self, instance: Instance, variable: Var) -> Bools:
        """The members that have no value of their own, if `reset` or a change of the domain has discarded some."""
        return np.isnan(self._aligned(instance, variable, "val").numbers) & (variable.name in self._discarded)

    def reset(self, name: str) -> None:
        if (held := self._held.get((name, "val"))) and np.nan_to_num(held.numbers).any():
            self._discarded.add(name)
        self.forget(name)

    def forget(self, name: str) -> None:
        self._held = {key: held for key, held in self._held.items() if key[0] != name}

    def take(self, solve: Solve, rounding: Rounding, keeps_dropped_duals: bool) -> None:
        """Take over a solve's values, duals and statuses. Fixed members keep theirs, and what is missing becomes 0."""
        compiled, result, answer = solve.compiled, solve.result, solve.answer
        instance, problem, basis = compiled.instance, compiled.problem, result.basis
        of_columns = {
            "val": None if result.x is None else _rounded(_tidied(result.x, problem), rounding),
            "rc": _rounded(result.reduced_costs, rounding),
            "unbdd": result.ray,
            "sstatus_num": basis and _statuses(basis.columns, problem.lower == problem.upper),
        }
        farkas = None if result.farkas is None else answer.summed_by_member(result.farkas)
        of_rows = {
            "dual": None if result.duals is None else _rounded(answer.row_duals, rounding),
            "dunbdd": None if farkas is None else farkas * (-1.0 if problem.maximize else 1.0),
            "sstatus_num": basis and _statuses(answer.row_statuses, problem.row_lower == problem.row_upper),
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

    def _aligned(self, instance: Instance, entity: Entity, suffix: str) -> _Held:
        domain, held = instance.domain(entity), self._held.get((entity.name, suffix))
        if held is None or held.domain is not domain:
            numbers = np.full(domain.size, np.nan)
            if held and held.domain.dimension == domain.dimension:
                numbers = np.append(held.numbers, np.nan)[held.domain.locate(domain)]
                if suffix == "val" and (np.abs(numbers) > 0).sum() < (np.abs(held.numbers) > 0).sum():
                    self._discarded.add(entity.name)
            self._held[entity.name, suffix] = held = _Held(domain, numbers)
        return held


def _tidied(x: Floats, problem: Problem) -> Floats:
    """Remove rounding errors from x, which would fail `>= 0` or `binary` in a parameter that is given its values."""
    allowed = np.clip(np.where(problem.integer, np.rint(x), x), problem.lower, problem.upper)
    return np.where(np.abs(allowed - x) <= _SOLVER_TOLERANCE, allowed, x)


def _rounded(numbers: Floats | None, rounding: Rounding) -> Floats | None:
    if numbers is None or rounding.is_exact:
        return numbers
    return np.array([float(rounding.text(number)) for number in numbers.tolist()])


def _statuses(statuses: np.ndarray, is_equality: np.ndarray) -> Floats:
    numbers = np.array([_STATUS_NUMBERS[status] for status in BasisStatus], dtype=np.float64)[statuses]
    return np.where(is_equality & (statuses != BasisStatus.BASIC), _EQUAL, numbers)
