"""The least moves of an integer program, by way of its LP relaxation.

Most conflicts have nothing to do with the integers. Then the LP's optimum is a bound that some integer point
attains, and finding such a point is far easier than a search over all moves.
"""

from __future__ import annotations

import numpy as np

from backends.arrays import Floats
from backends.diagnostics.iis.solving import Clock, has_point, solved
from backends.errors import InputError
from backends.problem import Problem, with_vectors
from backends.problem.result import Result, Status
from backends.problem.tolerances import TOLERANCE
from backends.problem.transforms import relaxation, with_integers_fixed
from backends.records import altered
from backends.solvers.solving import solve

_BRIEF_NODES = 20


class IntegerMoves:
    """Solves elastic problems that differ in their costs and bounds. Only the moves have costs."""

    def __init__(self) -> None:
        self._relaxed: Result | None = None
        self._fixed: Result | None = None
        self._point: Floats | None = None

    def least(self, problem: Problem, clock: Clock) -> Result:
        relaxed = solved(
            relaxation(problem), clock, self._relaxed, method="dual" if self._relaxed else "primal"
        )
        if relaxed.status == Status.INFEASIBLE:
            return relaxed
        found = None
        if relaxed.status == Status.OPTIMAL and relaxed.objective:
            self._relaxed = relaxed
            found = self._by_last_point(problem, relaxed, clock) or _by_brief_search(problem, relaxed, clock)
        found = found or solved(problem, clock)
        if has_point(found):
            self._point = found.x
        return found

    def _by_last_point(self, problem: Problem, relaxed: Result, clock: Clock) -> Result | None:
        if self._point is None:
            return None
        fixed = with_integers_fixed(problem, np.clip(self._point, problem.lower, problem.upper))
        self._fixed = solved(fixed, clock, self._fixed)
        return _attaining(self._fixed, relaxed)


def _by_brief_search(problem: Problem, relaxed: Result, clock: Clock) -> Result | None:
    """Seek any integer point within the moves that the LP has made."""
    assert relaxed.x is not None
    upper = np.where(problem.c > 0, np.maximum(relaxed.x, 0.0), problem.upper)
    within = with_vectors(problem, c=np.zeros(len(upper)), upper=upper)
    options = {"mip_max_nodes": _BRIEF_NODES, "cuts": False}
    try:
        found = solve(within, "mip", time_limit=0.3 * clock.left, options=options)
    except InputError:  # mip does not take this kind of problem, and the full search will choose its solver
        return None
    if found.status == Status.INTERRUPTED:
        clock.stop()
    if found.x is None or not has_point(found):
        return None
    return _attaining(altered(found, objective=problem.objective_at(found.x)), relaxed)


def _attaining(found: Result, relaxed: Result) -> Result | None:
    assert relaxed.objective is not None
    if (
        found.objective is None
        or not has_point(found)
        or found.objective > relaxed.objective * (1 + TOLERANCE)
    ):
        return None
    return Result(status=Status.OPTIMAL, x=found.x, objective=found.objective)
