"""SCIP through PySCIPOpt: a global search, for linear and nonlinear problems with or without integers."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING

from backends.errors import InputError, did_you_mean
from backends.problem import Feature, Problem, transforms
from backends.problem.certificates import ray_fault
from backends.problem.convexity import nonconvex_columns
from backends.problem.features import CONES
from backends.problem.result import Result, Status
from backends.problem.tolerances import Units
from backends.solvers import ipm, simplex
from backends.solvers.external.driver import (
    drive,
    finite,
    infeasible_or_unbounded,
    search_display,
    with_local_duals,
)
from backends.solvers.external.scip_expressions import require_forms
from backends.solvers.external.scip_form import Form
from backends.solvers.external.scip_lazy import include_lazy_rows
from backends.solvers.external.threads import reused_worker, run_interruptibly
from backends.solvers.protocol import Solver
from backends.solvers.second_opinion import own_answer
from backends.solvers.settings import Settings

USUAL: dict[str, Any] = {
    "limits/gap": 1e-7,
    "limits/absgap": 1e-8,
    "numerics/feastol": 1e-7,
    "misc/catchctrlc": False,
    # Tolerances below 1e-10 are beyond its LP solver, which then complains even if asked for silence.
    "constraints/nonlinear/tightenlpfeastol": False,
}
STRICT = USUAL | {"numerics/feastol": 1e-9, "numerics/dualfeastol": 1e-9, "limits/gap": 0.0}
_STATUSES = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "timelimit": Status.TIME_LIMIT,
    "nodelimit": Status.ITERATION_LIMIT,
    "userinterrupt": Status.INTERRUPTED,
}
_OTHER_LIMITS = [
    f"{what}limit" for what in ("totalnode", "stallnode", "sol", "bestsol", "restart", "primal", "dual")
]
_LONGEST_TIME, _LARGEST_INTEGER = 1e20, 2**63 - 1


class Scip(Solver):
    """The solver `scip`."""

    takes = (
        Feature.INTEGER
        | Feature.QUADRATIC_OBJECTIVE
        | CONES
        | Feature.NONLINEAR
        | Feature.INDICATOR
        | Feature.SOS,
    )
    takes_nonconvex = True
    description = f"SCIP {pyscipopt.Model().version()}"

    def solve(self, problem: Problem, settings: Settings) -> Result:
        if settings.variant:
            raise InputError(f"scip has no variant {settings.variant}", hint="Call it scip.")
        self.require_scope(problem)
        return drive(problem, settings, [partial(_run, USUAL), partial(_run, STRICT)], _convex_solver)

    def require_scope(self, problem: Problem) -> None:
        require_forms(problem)


def _run(preset: Mapping[str, Any], problem: Problem, settings: Settings) -> Result:
    started, model = time.perf_counter(), pyscipopt.Model()
    if _has_ray(problem, settings):
        return Result(status=Status.UNBOUNDED)
    model.hideOutput(not settings.log)
    form = Form(model, problem)
    if problem.features == Feature.LINEAR:
        _keep_duals(model)
    elif settings.warm_start is not None and settings.warm_start.x is not None:
        form.start_from(settings.warm_start.x)
    model.setParams({**preset, **_limits(problem, settings.after(time.perf_counter() - started))})
    _set_options(model, settings.options)
    _show_search(model)
    callback = include_lazy_rows(form, settings.lazy) if settings.lazy and problem.integer.any() else None
    # SCIP's derivatives give a number to each thread that they ever run in, and crash at the 64th.
    with reused_worker() as worker:
        try:
            _, was_interrupted = run_interruptibly(
                model.optimizeNogil, lambda _: model.interruptSolve(), worker
            )
        except Exception as error:  # PySCIPOpt raises no narrower kind
            return Result(status=Status.FAILED, message=f"SCIP failed: {str(error).removeprefix('SCIP: ')}")
    if callback:
        callback.raise_error()
    result = _result(form)
    if was_interrupted:
        return replace(result, status=Status.INTERRUPTED)
    if result.status != Status.OPTIMAL or problem.is_discrete:
        return result
    if problem.nonlinear is not None or len(nonconvex_columns(problem)):
        return with_local_duals(problem, result, settings.after(time.perf_counter() - started))
    if problem.features == Feature.LINEAR:
        return replace(result, duals=form.duals(result.x), bound=None)
    return _with_duals(problem, result, settings.after(time.perf_counter() - started))


def _has_ray(problem: Problem, settings: Settings) -> bool:
    """Whether a quadratic program has an improving ray. SCIP would branch along it without end."""
    is_boxed = np.isfinite(problem.upper - problem.lower).all()
    if is_boxed or problem.features & ~Feature.INTEGER != Feature.QUADRATIC_OBJECTIVE or not problem.c.any():
        return False
    ray = own_answer(transforms.steepest_ray(problem), settings).x
    return ray is not None and ray_fault(problem, Units.of(problem), ray) is None


def _keep_duals(model: Any) -> None:
    """SCIP cannot undo its reductions for the duals, so an LP goes to its simplex method as it is."""
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.disablePropagation()
    model.setParam("misc/scaleobj", False)


def _limits(problem: Problem, settings: Settings) -> dict[str, Any]:
    """SCIP searches in one thread, which is within any limit."""
    limits: dict[str, Any] = {"limits/time": min(settings.time_limit, _LONGEST_TIME), "lp/threads": 1}
    if settings.gap is not None:
        limits["limits/gap"] = settings.gap
    if settings.iteration_limit is not None:
        most = min(settings.iteration_limit, _LARGEST_INTEGER)
        is_lp = problem.features == Feature.LINEAR
        limits |= (
            {"lp/iterlim": most, "lp/rootiterlim": most, "limits/nodes": 1}
            if is_lp
            else {"limits/nodes": most}
        )
    return limits


def _set_options(model: Any, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if name == "scip_params" and isinstance(value, Mapping):  # as CVXPY has them
            _set_options(model, value)
            continue
        try:
            model.setParam(name, value)
        except KeyError:
            raise InputError(
                f"scip has no option {name}", hint=did_you_mean(name, model.getParams())
            ) from None
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"the option {name} of scip cannot be {value!r}") from None


def _show_search(model: Any) -> None:
    if show := search_display("scip"):
        model.attachEventHandlerCallback(
            lambda own, _: show(own.getNTotalNodes(), own.getPrimalbound(), own.getDualbound()),
            [SCIP_EVENTTYPE.NODESOLVED, SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.LPSOLVED],
        )


def _result(form: Form) -> Result:
    model = form.model
    outcome = model.getStatus()
    statuses = _STATUSES | dict.fromkeys(_OTHER_LIMITS, Status.ITERATION_LIMIT)
    status = (statuses | {"inforunbd": infeasible_or_unbounded(form.problem)}).get(outcome, Status.FAILED)
    is_unusual = status == Status.FAILED or outcome in _OTHER_LIMITS
    has_searched = model.getStage() >= pyscipopt.SCIP_STAGE.SOLVING
    result = Result(
        status=status,
        iterations=model.getNLPIterations() if has_searched else 0,
        message=f"SCIP ended with the status {outcome}" if is_unusual else "",
    )
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return result
    return replace(result, x=form.point(), bound=finite(model.getDualbound()))


def _with_duals(problem: Problem, claim: Result, settings: Settings) -> Result:
    """SCIP has no duals for a curved problem, so an interior-point method goes on from its optimum."""
    finished = _convex_solver(problem, Settings(time_limit=settings.time_limit, warm_start=claim))
    if finished.status in (Status.INTERRUPTED, Status.TIME_LIMIT):
        return replace(claim, status=finished.status)
    if finished.status != Status.OPTIMAL:
        return claim
    return replace(claim, x=finished.x, duals=finished.duals, cone_duals=finished.cone_duals, bound=None)


def _convex_solver(problem: Problem, settings: Settings) -> Result:
    if Feature.EXPONENTIAL_CONE not in problem.features:
        return (ipm if problem.features else simplex).solve(problem, settings)
    from backends.solvers.external import cvxpy  # slow to import

    return cvxpy.solve(problem, settings)
