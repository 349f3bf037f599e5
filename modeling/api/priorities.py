"""Lexicographic optimization: objectives in order of priority, each optimized among the optima of those before."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

from backends import Status
from backends.problem import Units, objective_slack
from modeling.algebra.entities import Constraint, Entity, Objective
from modeling.algebra.expressions import Compare, Constant, Operand
from modeling.data.symbols import Label
from modeling.errors import ModelError
from modeling.results.solve import Solve
from modeling.state import ModelState

# An optimum is exact only to the tolerance of the check. These shares of it are tried in turn as room.
_ROOM = 0.0, 0.01, 1.0
_FOR_LACK_OF_ROOM = Status.INFEASIBLE, Status.INACCURATE, Status.FAILED

Chosen = tuple[Objective, tuple[Label, ...] | None]


class Priority(NamedTuple):
    objective: Chosen
    share: float  # of its optimum, that later objectives may cost


def priorities_of(given: Any, find: Callable[[Any], Chosen]) -> list[Priority]:
    if isinstance(given, str | Operand | Entity | set | frozenset) or not isinstance(given, Iterable):
        raise ModelError(f"objectives must be a list or a dict, in order of priority, not {given!r}")
    priorities = []
    for objective, share in given.items() if isinstance(given, Mapping) else ((own, 0.0) for own in given):
        if isinstance(share, bool) or not (isinstance(share, Real) and 0 <= float(share) < math.inf):
            raise ModelError(
                f"the share that {objective} may lose must be a number, zero or more, not {share!r}"
            )
        priorities.append(Priority(find(objective), float(share)))
    if not priorities:
        raise ModelError("objectives is empty")
    return priorities


def solve_in_order(state: ModelState, priorities: list[Priority], solve: Callable[[], Solve]) -> Solve:
    """The solve of the last objective, or the first without an optimum. The model is left as it was."""
    before, optima = state.objective, list[tuple[Solve, float]]()
    try:
        for state.objective, share in priorities:
            for room in _ROOM if optima else _ROOM[:1]:
                solved = _solve_within(state, optima, room, solve)
                if solved.result.status not in _FOR_LACK_OF_ROOM:
                    break
            if solved.result.status != Status.OPTIMAL:
                break
            optima.append((solved, share))
    finally:
        state.objective = before
    return solved


def _solve_within(
    state: ModelState, optima: list[tuple[Solve, float]], room: float, solve: Callable[[], Solve]
) -> Solve:
    kept: list[Constraint] = []
    try:
        for solved, share in optima:
            constraint = _keeping(state, solved, share, room)
            state.register(constraint)
            kept.append(constraint)
        return solve()
    finally:
        for constraint in kept:
            state.remove(constraint)


def _keeping(state: ModelState, solved: Solve, share: float, room: float) -> Constraint:
    """A constraint, named like `cost_kept`, that holds an objective near its optimum."""
    problem, goal, x, optimum = (
        solved.compiled.problem,
        solved.compiled.goal,
        solved.result.x,
        solved.objective,
    )
    assert goal is not None and x is not None and optimum is not None
    loss = max(share * abs(optimum), room * objective_slack(problem, Units.of(problem), x, optimum))
    name = f"{goal.entity.name}_kept"
    while name in state.instance.entities:
        name += "_"
    constraint = Constraint(name, at=goal.entity.at)
    operator, limit = (">=", optimum - loss) if problem.maximize else ("<=", optimum + loss)
    constraint.relation = Compare(operator, goal, Constant(float(limit)))
    # No integer point need reach a relaxed optimum, and bounds drawn from it would change the relaxation itself.
    constraint._implies_bounds = not solved.compiled.is_relaxed
    return constraint
