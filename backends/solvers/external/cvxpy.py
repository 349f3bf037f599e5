"""The solver `cvxpy`, which reaches any solver that CVXPY has."""

from __future__ import annotations

import contextlib
import copy
import sys
import threading
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import cvxpy
import numpy as np
from cvxpy import settings as outcomes
from highspy import Highs

from backends.errors import InputError
from backends.problem import Feature, Problem
from backends.problem.check import Gap
from backends.problem.features import CONES
from backends.problem.result import Result, Status
from backends.solvers import registry
from backends.solvers.external import cvxpy_solvers, highs, magnitudes
from backends.solvers.external.cvxpy_form import Form
from backends.solvers.external.driver import drive, finite, infeasible_or_unbounded
from backends.solvers.external.threads import run_interruptibly
from backends.solvers.protocol import Solver
from backends.solvers.settings import Settings

_BUILT_ON_HIGHS = ("HIGHS", "SCIPY")
# CVXPY cannot interrupt these, and loses their bounds or reasons, so our own interfaces to them stand in.
_DIRECT = ("GUROBI", "SCIP")


def solve(problem: Problem, settings: Settings) -> Result:
    """Solve with the solver that `settings.variant` names, or with the most accurate one for the problem."""
    names = cvxpy_solvers.choose(settings.variant, problem.features)
    if settings.options:  # they belong to one solver
        names = names[:1]
    if names[0] not in _DIRECT:
        return _through_cvxpy([name for name in names if name not in _DIRECT], problem, settings)
    started = time.perf_counter()
    answer = registry.solver_class(names[0].lower())().solve(problem, replace(settings, variant=""))
    if answer.status == Status.FAILED and names[1:]:
        return solve(problem, replace(settings.after(time.perf_counter() - started), variant=names[1]))
    return replace(answer, solver=f"cvxpy:{names[0]}")


def _through_cvxpy(names: list[str], problem: Problem, settings: Settings) -> Result:
    engines = [
        partial(_run, name, preset) for name in names for preset in cvxpy_solvers.dialect(name).presets
    ]
    conic_prover = partial(_run, "CLARABEL", cvxpy_solvers.dialect("CLARABEL").presets[0])
    with contextlib.nullcontext() if settings.log else warnings.catch_warnings(action="ignore"):
        answer = drive(problem, settings, engines, conic_prover if problem.cones else highs.prove)
    return magnitudes.explained(problem, answer) if names[0] in _BUILT_ON_HIGHS else answer


def _run(name: str, preset: Mapping[str, Any], problem: Problem, settings: Settings) -> Result:
    deadline = time.perf_counter() + settings.time_limit
    # A large constant costs a solver accuracy, so it is passed on only for the sake of a gap that the user has set.
    # Without the constant, even the small default gap could be too wide.
    has_constant = bool(problem.offset and problem.integer.any())
    gap = Gap.of(settings.options, settings.gap if cvxpy_solvers.dialect(name).gap else None).relative
    exact = replace(settings, gap=0.0) if has_constant and not gap else settings
    options = cvxpy_solvers.options_for(name, preset, exact)
    # CVXPY runs a model that HiGHS has refused, and SciPy calls it infeasible.
    is_entry_limited = name == "SCIPY" or problem.features == Feature.INTEGER
    if name in _BUILT_ON_HIGHS and (reason := magnitudes.refusal(problem, is_entry_limited)):
        return Result(status=Status.FAILED, solver=f"cvxpy:{name}", message=reason)
    form = Form(problem, shows_constant=has_constant and gap > 0)
    try:
        data, chain, inverse = form.statement.get_problem_data(name, solver_opts=copy.deepcopy(options))
        task = partial(chain.solve_via_data, form.statement, data, False, settings.log, options)
        raw, was_interrupted = run_interruptibly(task, _cancel)
        if was_interrupted or _caught_ctrl_c(raw):
            raise KeyboardInterrupt
        solution = chain.invert(raw, inverse)
    except Exception as error:  # each solver raises its own kinds
        if settings.options:
            raise InputError(f"cvxpy:{name} did not accept its options: {error}") from None
        return Result(status=Status.FAILED, solver=f"cvxpy:{name}", message=f"{name} failed: {error}")
    result = replace(_result(form, solution), solver=f"cvxpy:{name}")
    if name in _BUILT_ON_HIGHS and result.status in (Status.UNBOUNDED, Status.FAILED):
        result = replace(result, message=magnitudes.ignored_bound(problem) or result.message)
    if (
        solution.status in (outcomes.OPTIMAL, *outcomes.INF_OR_UNB)
        and solution.status not in outcomes.INACCURATE
    ):
        return result
    return _unfinished(problem, result, settings, time.perf_counter() >= deadline)


def _cancel(thread: threading.Thread) -> None:
    """CVXPY cannot stop a solver, but HiGHS can be found among the thread's local variables.

    Left running, it would call into Python while the interpreter exits, which aborts the process.
    """
    frame = sys._current_frames().get(thread.ident or 0)
    for value in list(frame.f_locals.values()) if frame else []:
        if isinstance(value, Highs):
            highs.cancel(value)


def _caught_ctrl_c(raw: Any) -> bool:
    """SCS and OSQP catch Ctrl-C themselves, and CVXPY reports that as a failure."""
    info = raw.get("info") if isinstance(raw, dict) else getattr(raw, "info", None)
    status = info.get("status") if isinstance(info, dict) else getattr(info, "status", None)
    return isinstance(status, str) and "interrupt" in status.lower()


def _result(form: Form, solution: Any) -> Result:
    iterations = max(0, int(solution.attr.get(outcomes.NUM_ITERS) or 0))
    if solution.status not in outcomes.SOLUTION_PRESENT + outcomes.INF_OR_UNB:
        return Result(status=Status.FAILED, iterations=iterations, message="the solver gave no answer")
    if solution.status in (outcomes.UNBOUNDED, outcomes.UNBOUNDED_INACCURATE):
        return Result(status=Status.UNBOUNDED, iterations=iterations)
    if form.problem.integer.any() and solution.status == outcomes.INFEASIBLE_OR_UNBOUNDED:
        return Result(status=infeasible_or_unbounded(form.problem), iterations=iterations)
    if form.problem.integer.any() and solution.status == outcomes.INFEASIBLE_INACCURATE:
        message = "the solver found no integer point, but did not prove that there is none"
        return Result(status=Status.INACCURATE, iterations=iterations, message=message)
    form.statement.unpack(solution)
    duals, cone_duals = (None, None) if form.problem.integer.any() else form.duals()
    if solution.status in outcomes.INF_OR_UNB:
        return Result(status=Status.INFEASIBLE, farkas=duals, cone_farkas=cone_duals, iterations=iterations)
    x = np.array(form.x.value, dtype=np.float64)
    bound = _bound(solution, form)
    return Result(
        status=Status.OPTIMAL, x=x, duals=duals, cone_duals=cone_duals, bound=bound, iterations=iterations
    )


def _bound(solution: Any, form: Form) -> float | None:
    """The bound on an integer program, from the statistics of HiGHS or SciPy."""
    if not form.problem.integer.any():
        return None
    statistics = solution.attr.get(outcomes.EXTRA_STATS)
    if isinstance(statistics, dict):
        bound = statistics.get("mip_dual_bound")
    else:
        bound = getattr(statistics, "mip_dual_bound", None)
    return None if bound is None else finite(bound + form.hidden_constant)


def _unfinished(problem: Problem, result: Result, settings: Settings, is_late: bool) -> Result:
    """CVXPY does not say which limit stopped a solver. Without one, the checks judge its last point."""
    limit = settings.iteration_limit
    if is_late:
        status = Status.TIME_LIMIT
    elif limit is not None and (result.iterations >= limit or not result.iterations or problem.integer.any()):
        status = Status.ITERATION_LIMIT
    elif problem.integer.any() and result.status == Status.OPTIMAL:
        return replace(
            result, status=Status.INACCURATE, message="the solver stopped before it proved an optimum"
        )
    else:
        return result
    return Result(
        status=status, x=result.x, bound=result.bound, iterations=result.iterations, solver=result.solver
    )


class Cvxpy(Solver):
    """The solver `cvxpy`. It takes all that one of CVXPY's solvers does, and says which to install."""

    takes = (Feature.INTEGER | Feature.QUADRATIC_OBJECTIVE | CONES,)
    description = f"CVXPY {cvxpy.__version__}"

    def solve(self, problem: Problem, settings: Settings) -> Result:
        return solve(problem, settings)

    def variants(self) -> dict[str, tuple[Feature, ...]]:
        return cvxpy_solvers.installed()
