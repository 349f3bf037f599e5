"""The solvers that `auto` tries, in order. docs/benchmarks.md has the evidence."""

from __future__ import annotations

from backends.problem import Problem
from backends.result import Result

_BY_KIND = {
    "LP": ("simplex", "ipm", "highs"),
    "QP": ("ipm", "cvxpy"),
    "SOCP": ("ipm", "cvxpy"),
    "MILP": ("highs",),
}


def preferred(problem: Problem, warm_start: Result | None) -> tuple[str, ...]:
    return _BY_KIND.get(problem.kind, ("cvxpy",))
