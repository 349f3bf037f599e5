"""A norm as the whole objective has the same optima as its square, and only the square gets perspective cuts."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from backends.problem import Problem
from backends.problem.check import Gap, verify
from backends.problem.cone_geometry import heads
from backends.problem.result import FAILURES, Result
from backends.problem.transforms import subproblem
from backends.solvers.mip.conic.switches import Switches
from backends.solvers.settings import Settings


def by_its_square(
    solve: Callable[[Problem, Settings], Result], problem: Problem, settings: Settings
) -> Result:
    """Minimizes the square of a norm where that applies, and the norm itself if the answer is not accurate enough."""
    squared = None if settings.lazy or Gap.of(settings.options).absolute else SquaredNorm.of(problem)
    if squared is None:
        return solve(problem, settings)
    started = time.perf_counter()
    found = squared.undo(solve(squared.problem, settings))
    result = verify(problem, found, settings.options, settings.gap)
    if result.status not in FAILURES:
        return result
    return solve(problem, replace(settings.after(time.perf_counter() - started), warm_start=result))


class SquaredNorm:
    """`problem` minimizes |F x + g|², where `original` has the objective c t and the cone a t >= |F x + g|."""

    def __init__(self, original: Problem, column: int, cone: int) -> None:
        cones, first = original.cones, heads(original.cones)[cone]
        entries = slice(first + 1, first + cones.sizes[cone])
        self._F, self._g, self._a = cones.A[entries], cones.b[entries], cones.A[first, column]
        self._original, self._column = original, column
        rows, columns = (np.ones(size, dtype=bool) for size in original.A.shape)
        self.problem = replace(
            subproblem(original, rows, columns, np.arange(len(cones)) != cone),
            c=2 * (self._g @ self._F),
            Q=2 * (self._F.T @ self._F),
            offset=float(self._g @ self._g),
            maximize=False,
        )

    @classmethod
    def of(cls, problem: Problem) -> SquaredNorm | None:
        """None unless t has no other use, and some column of the norm has a switch."""
        cones, costs = problem.cones, np.flatnonzero(problem.c)
        if problem.Q is not None or problem.offset or problem.has_logic or len(costs) != 1:
            return None
        t, first = int(costs[0]), heads(cones)
        is_free = problem.lower[t] <= 0 and problem.upper[t] == np.inf and not problem.integer[t]
        rows = cones.A[:, [t]].nonzero()[0]
        if not is_free or (problem.c[t] < 0) != problem.maximize or t in problem.A.indices or len(rows) != 1:
            return None
        cone, head = int(np.searchsorted(first, rows[0], side="right")) - 1, cones.A[rows]
        if (
            first[cone] != rows[0]
            or cones.rotated[cone]
            or cones.b[rows[0]]
            or head.nnz > 1
            or head.data[0] < 0
        ):
            return None
        columns = cones.A[rows[0] : rows[0] + cones.sizes[cone]].indices
        return cls(problem, t, cone) if (Switches.of(problem).column[columns] >= 0).any() else None

    def undo(self, result: Result) -> Result:
        """Multipliers of the cones are dropped, since one cone is missing from them."""
        x, bound, cost = result.x, result.bound, self._original.c[self._column]
        if x is not None:
            x = x.copy()
            x[self._column] = np.linalg.norm(self._F @ x + self._g) / self._a
        if bound is not None:
            bound = cost * math.sqrt(max(bound, 0.0)) / self._a
        objective = None if x is None or result.objective is None else cost * x[self._column]
        return replace(result, x=x, objective=objective, bound=bound, farkas=None, cone_farkas=None)
