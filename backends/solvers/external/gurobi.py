"""Gurobi through gurobipy: linear, conic and quadratic problems, convex or not, with or without integers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import gurobipy
from gurobipy import GRB

from backends.errors import InputError, did_you_mean
from backends.problem import Feature, Problem
from backends.problem.changes import HeldProblem
from backends.problem.features import QUADRATIC_CONES
from backends.problem.result import Result, Status
from backends.solvers.external.callbacks import LazyCallback
from backends.solvers.external.driver import (
    Refusal,
    drive,
    finite,
    infeasible_or_unbounded,
    search_display,
    with_local_duals,
)
from backends.solvers.external.gurobi_form import Form
from backends.solvers.external.gurobi_quadratics import require_quadratics
from backends.solvers.external.threads import run_interruptibly
from backends.solvers.lazy import LazyRows
from backends.solvers.protocol import Solver
from backends.solvers.second_opinion import own_answer
from backends.solvers.settings import Settings, usable_threads

USUAL: dict[str, Any] = {"MIPGap": 1e-7, "MIPGapAbs": 1e-8, "BarConvTol": 1e-10, "BarQCPConvTol": 1e-10}
STRICT = USUAL | {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9, "IntFeasTol": 1e-9, "NumericFocus": 3}
_PRESETS = USUAL, STRICT, STRICT | {"Presolve": 0, "BarHomogeneous": 1}
_PARAMETERS = {name.lower(): name for name in dir(GRB.Param) if not name.startswith("_")}
_STATUS_NAMES = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
_STATUSES = {
    "OPTIMAL": Status.OPTIMAL,
    "SUBOPTIMAL": Status.OPTIMAL,  # short of Gurobi's tolerances, so the check decides
    "INFEASIBLE": Status.INFEASIBLE,
    "UNBOUNDED": Status.UNBOUNDED,
    "TIME_LIMIT": Status.TIME_LIMIT,
    "ITERATION_LIMIT": Status.ITERATION_LIMIT,
    "INTERRUPTED": Status.INTERRUPTED,
}
_OTHER_LIMITS = "NODE_LIMIT", "SOLUTION_LIMIT", "WORK_LIMIT", "USER_OBJ_LIMIT", "CUTOFF"
_USUAL_BARRIER_LIMIT, _LARGEST_INTEGER = 1000, 2 * 10**9


class Gurobi(Solver):
    """The solver `gurobi`. It keeps its licence and its model between solves, and passes on only the changes."""

    takes = (
        Feature.INTEGER
        | Feature.QUADRATIC_OBJECTIVE
        | QUADRATIC_CONES
        | Feature.NONLINEAR
        | Feature.INDICATOR
        | Feature.SOS,
    )
    takes_nonconvex = True
    description = "Gurobi {}.{}.{}; of nonlinear functions it takes only quadratics".format(
        *gurobipy.gurobi.version()
    )

    def __init__(self) -> None:
        self._environment: Any = None
        self._options: dict[str, Any] = {}
        self._live: tuple[Form, HeldProblem] | None = None

    def require_scope(self, problem: Problem) -> None:
        require_quadratics(problem)

    def solve(self, problem: Problem, settings: Settings) -> Result:
        if settings.variant:
            hint = "Its option Method picks a method."
            raise InputError(f"gurobi has no variant {settings.variant}", hint=hint)
        self.require_scope(problem)
        if (options := _parameters(settings.options)) != self._options:
            self._environment, self._options, self._live = None, options, None
        return drive(problem, settings, [partial(self._run, preset) for preset in _PRESETS], own_answer)

    def _run(self, preset: Mapping[str, Any], problem: Problem, settings: Settings) -> Result:
        is_default_retry = preset is not USUAL and settings.gap is None and not settings.options
        if is_default_retry and problem.is_discrete and problem.offset:
            # Gurobi's tolerances are shares of the objective, so a large constant may have spoiled the first run.
            result = self._run(preset, replace(problem, offset=0.0), settings)
            return result if result.bound is None else replace(result, bound=result.bound + problem.offset)
        live, self._live = self._live, None  # a run that fails may leave the model in any state
        try:
            form, held = self._loaded(problem, live if preset is USUAL and not settings.lazy else None)
            parameters = {**_limits(problem, settings), **preset}
            if settings.gap is not None:
                parameters["MIPGap"] = settings.gap
            # The environment has the user's own, which come first.
            form.set_parameters({name: parameters[name] for name in parameters if name not in self._options})
            lazy = settings.lazy if problem.integer.any() else None
            form.set_parameters({"LazyConstraints": int(lazy is not None)})
            form.start_from(settings.warm_start and held.to_solver(settings.warm_start))
            form.set_parameters({"OutputFlag": self._options.get("OutputFlag", int(settings.log))})
            was_interrupted = _optimize(form, lazy)
            form.set_parameters({"OutputFlag": 0})
        except gurobipy.GurobiError as error:
            raise Refusal(f"Gurobi failed: {error.message or f'error {error.errno}'}") from None
        if preset is USUAL and not lazy:
            self._live = form, held
        result = held.from_solver(_result(form))
        if was_interrupted:
            return replace(result, status=Status.INTERRUPTED)
        if result.status == Status.OPTIMAL and result.duals is None and not problem.is_discrete:
            return with_local_duals(problem, result, settings.after(form.model.Runtime))
        return result

    def _loaded(self, problem: Problem, live: tuple[Form, HeldProblem] | None) -> tuple[Form, HeldProblem]:
        if live and (changes := live[1].update(problem)):
            live[0].apply(changes)
            return live
        return Form(self._started_environment(), problem), HeldProblem(problem)

    def _started_environment(self) -> Any:
        """Options are set before it starts, since some of them name the licence. So is silence."""
        if self._environment is None:
            environment = gurobipy.Env(empty=True)
            environment.setParam("OutputFlag", 0)
            for name, value in self._options.items():
                try:
                    environment.setParam(name, value)
                except (gurobipy.GurobiError, TypeError, ValueError):
                    raise InputError(f"the option {name} of gurobi cannot be {value!r}") from None
            self._environment = environment.start()
        return self._environment


def _parameters(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options under Gurobi's own names, in which neither case nor underscores count."""
    parameters = {}
    for name, value in options.items():
        key = name.lower().replace("_", "")
        if key == "savefile":  # this and the next are CVXPY's
            parameters["ResultFile"] = value
        elif key in _PARAMETERS:
            parameters[_PARAMETERS[key]] = value
        elif key != "reoptimize":
            raise InputError(f"gurobi has no option {name}", hint=did_you_mean(name, _PARAMETERS.values()))
    return parameters


def _limits(problem: Problem, settings: Settings) -> dict[str, Any]:
    """Each is given a value, so that none is left over from the last solve of a live model."""
    iterations = settings.iteration_limit
    return {
        "TimeLimit": settings.time_limit,
        "IterationLimit": GRB.INFINITY if iterations is None else iterations,
        "BarIterLimit": _USUAL_BARRIER_LIMIT if iterations is None else min(iterations, _LARGEST_INTEGER),
        "Threads": 0 if settings.threads is None else usable_threads(settings.threads),
        # When it is asked for these duals, Gurobi 13 refuses rows that are not convex.
        "QCPDual": int(bool(problem.cones) and not (problem.nonlinear or problem.is_discrete)),
    }


def _optimize(form: Form, lazy: LazyRows | None) -> bool:
    """Run Gurobi, and tell whether Ctrl-C stopped it."""
    model = form.model
    rows = LazyCallback(lazy, form.problem, model.terminate) if lazy else None
    task = partial(model.optimize, _search_callback(form, rows) if form.problem.features else None)
    try:
        was_interrupted = run_interruptibly(task, lambda _: model.terminate())[1]
    except gurobipy.GurobiError:
        # An error in another thread has lost its text. A refusal comes at once, so it is asked for again here.
        form.set_parameters({"TimeLimit": 0})
        model.optimize()
        raise
    if rows:
        rows.raise_error()
    return was_interrupted


def _search_callback(form: Form, rows: LazyCallback | None) -> Callable[[Any, int], None] | None:
    show, codes = search_display("gurobi"), GRB.Callback
    if show is None and rows is None:
        return None

    def callback(model: Any, where: int) -> None:
        if rows and where == codes.MIPSOL:
            form.add_lazy_rows(rows)
        elif show and where == codes.MIP:
            show(*map(model.cbGet, (codes.MIP_NODCNT, codes.MIP_OBJBST, codes.MIP_OBJBND)))

    return callback


def _result(form: Form) -> Result:
    model, problem = form.model, form.problem
    outcome = _STATUS_NAMES[model.Status]
    statuses = _STATUSES | dict.fromkeys(_OTHER_LIMITS, Status.ITERATION_LIMIT)
    status = (statuses | {"INF_OR_UNBD": infeasible_or_unbounded(problem)}).get(outcome, Status.FAILED)
    is_unusual = status == Status.FAILED or outcome in _OTHER_LIMITS
    result = Result(
        status=status,
        iterations=int(model.IterCount + model.BarIterCount),
        message=f"Gurobi ended with the status {outcome}" if is_unusual else "",
    )
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return result
    x = form.of_columns("X") if model.SolCount else None
    # A search gives no duals. Those of the columns show it even where there are no rows.
    duals = form.of_rows("Pi") if status == Status.OPTIMAL and form.of_columns("RC") is not None else None
    if duals is None:
        bound = finite(getattr(model, "ObjBound", GRB.INFINITY)) if problem.features else None
        return replace(result, x=x, bound=bound)
    basis = form.basis(duals) if problem.features == Feature.LINEAR else None
    return replace(result, x=x, duals=duals, cone_duals=form.cone_duals(), basis=basis)
