"""Choose a solver by name and run it."""

from __future__ import annotations

import importlib
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from backends.errors import InputError, did_you_mean
from backends.problem import Problem
from backends.result import Result
from backends.settings import Settings


@dataclass(frozen=True)
class Backend:
    """A module with `solve(problem, settings) -> Result`, imported on first use, and what it solves."""

    module: str
    kinds: tuple[str, ...]


BACKENDS = {
    "simplex": Backend("backends.simplex", ("LP",)),
    "highs": Backend("backends.external.highs", ("LP", "QP", "MILP")),
    "cvxpy": Backend("backends.external.cvxpy", ("LP", "QP", "SOCP", "MILP", "MIQP", "MISOCP")),
}
AUTOMATIC = {"LP": "simplex", "MILP": "highs"}


def solve(
    problem: Problem,
    solver: str = "auto",
    *,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    warm_start: Result | None = None,
    log: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Solve `problem` with the named solver."""
    if solver == "auto":
        solver = AUTOMATIC.get(problem.kind, "cvxpy")
    name, _, variant = solver.partition(":")
    if name not in BACKENDS:
        raise InputError(f"there is no solver {name}", hint=did_you_mean(name, BACKENDS))
    if problem.kind not in BACKENDS[name].kinds:
        able = [other for other, backend in BACKENDS.items() if problem.kind in backend.kinds]
        raise InputError(f"{name} cannot solve this {problem.kind}", hint=f"Use {' or '.join(able)}.")
    settings = Settings(
        variant=variant,
        time_limit=math.inf if time_limit is None else time_limit,
        iteration_limit=iteration_limit,
        warm_start=warm_start,
        log=log,
        options=options or {},
    )
    module = importlib.import_module(BACKENDS[name].module)
    started = time.perf_counter()
    result = module.solve(problem, settings)
    return replace(result, solver=result.solver or solver, seconds=time.perf_counter() - started)
