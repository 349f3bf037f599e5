"""The driver of an external solver, which tries again until an answer passes the check."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from backends.problem import Problem, any_true, without_objective
from backends.problem.check import Gap, verify
from backends.problem.implied_bounds import with_tight_integer_bounds
from backends.problem.result import FAILURES, Result, Status
from backends.records import altered
from backends.solvers.external.scaling import Scaling
from backends.solvers.progress import current_line
from backends.solvers.proofs import proof_of_no_optimum
from backends.solvers.second_opinion import checked_with_exact_integers
from backends.solvers.settings import Settings

# One run of a solver on a minimization. If it claims `unbounded`, its message may give a reason to doubt that.
Engine: TypeAlias = Callable[[Problem, Settings], Result]
_STOPS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED)
_INFINITE = 1e20
_POLISHING_ITERATIONS = 100
_objective_unit = ContextVar("objective_unit", default=1.0)


class Refusal(Exception):
    """An engine's solver would not run, as for lack of a licence. The text is the solver's own reason."""


class _Stopped(Exception):
    """A limit or Ctrl-C ended an auxiliary solve."""


class _Budget:
    """Runs engines within limits that all the runs share."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._started = time.perf_counter()
        self.iterations = 0

    @property
    def seconds_used(self) -> float:
        return time.perf_counter() - self._started

    def run(self, engine: Engine, problem: Problem, settings: Settings) -> Result:
        """The claim of an engine that is given the problem as a scaled minimization, in the problem's own units."""
        limit = self.settings.iteration_limit
        settings = altered(
            settings,
            time_limit=max(0.0, self.settings.time_limit - self.seconds_used),
            iteration_limit=None if limit is None else max(0, limit - self.iterations),
        )
        scaling = Scaling.of(
            problem,
            keeps_objective=problem.is_discrete and Gap.of(settings.options).absolute > 0,
        )
        _objective_unit.set(scaling.objective)
        if scaling.value != 1 and (start := settings.warm_start) is not None and start.x is not None:
            settings = replace(settings, warm_start=replace(start, x=start.x / scaling.value))
        tight = with_tight_integer_bounds(problem) if any_true(problem.integer) else problem
        result = engine(scaling.apply(tight), settings)
        self.iterations += result.iterations
        return scaling.undo(result)

    def run_auxiliary(self, engine: Engine, problem: Problem) -> Result:
        result = self.run(engine, problem, Settings(log=self.settings.log, threads=self.settings.threads))
        if result.status in _STOPS:
            raise _Stopped(result.status)
        return result


def drive(problem: Problem, settings: Settings, engines: Sequence[Engine], prover: Engine) -> Result:
    """The first answer of `engines` that passes, or else the first that has a point.

    `prover` solves the continuous auxiliary problems that supply missing proofs.
    """
    budget, known = _Budget(settings), settings.lazy.count if settings.lazy else 0
    refused: list[Result] = []
    for engine in engines:
        try:
            claim = budget.run(engine, problem, settings)
        except Refusal as refusal:
            return refused[0] if refused else Result(status=Status.FAILED, message=str(refusal))
        # A point is completed within the lazy rows that its search has added.
        whole = settings.lazy.added_to(problem, known) if settings.lazy and claim.x is not None else problem
        try:
            answer = _mended(whole, claim, budget, engine, prover, is_first=not refused)
        except _Stopped as stop:
            answer = Result(status=stop.args[0])
        answer = altered(answer, solver=claim.solver)
        if answer.status not in FAILURES:
            break
        refused.append(answer)
    else:
        answer = next((answer for answer in refused if answer.x is not None), refused[0])
    if refused and answer.status in _STOPS:
        answer = replace(answer, message=f"an earlier answer was refused: {refused[0].message}")
    return altered(answer, iterations=budget.iterations)


def infeasible_or_unbounded(problem: Problem) -> Status:
    """The status to claim when a solver says only "infeasible or unbounded".

    The check accepts `infeasible` from a search without a certificate. So a search with an objective claims
    `unbounded`, which needs a ray, and the driver then finds out which is true.
    """
    has_objective = problem.c.any() or problem.Q is not None
    has_objective |= problem.nonlinear is not None and problem.nonlinear.outputs.matrix.indptr[1] > 0
    is_search = problem.is_discrete or problem.nonlinear is not None
    return Status.UNBOUNDED if is_search and has_objective else Status.INFEASIBLE


def finite(value: float) -> float | None:
    """An objective or its bound, or None for the huge number by which solvers say that they have none."""
    return value if abs(value) < _INFINITE else None


def objective_unit() -> float:
    """What the objective of the running engine must be multiplied by, to be the user's."""
    return _objective_unit.get()


def search_display(solver: str) -> Callable[[float, float, float], None] | None:
    """A function that shows a search's nodes, best objective and bound, or None if there is no live line."""
    line, unit = current_line(), objective_unit()
    if line is None:
        return None

    def show(nodes: float, objective: float, bound: float) -> None:
        values = {"objective": objective, "bound": bound}
        figures: dict[str, float | str] = {"nodes": f"{nodes:,.0f}"}
        figures |= {name: value * unit + 0.0 for name, value in values.items() if finite(value) is not None}
        if len(figures) == 3 and objective:
            figures["gap"] = f"{abs(1 - bound / objective):.2%}"
        line.update(solver, figures)

    return show


def with_local_duals(problem: Problem, claim: Result, settings: Settings) -> Result:
    """The optimum that a global search has proved, with the duals that a local method finds at it, if it finds any."""
    if problem.cones:
        return claim
    from backends.solvers.nlp import NonlinearInteriorPoint

    brief = Settings(time_limit=settings.time_limit, iteration_limit=_POLISHING_ITERATIONS, warm_start=claim)
    local = NonlinearInteriorPoint().solve(problem, brief)
    if local.status == Status.INTERRUPTED:
        return replace(claim, status=local.status)
    is_near = (
        local.status == Status.OPTIMAL and verify(problem, replace(claim, x=local.x)).status == Status.OPTIMAL
    )
    return replace(claim, x=local.x, duals=local.duals) if is_near and claim.bound is not None else claim


def _mended(
    problem: Problem, claim: Result, budget: _Budget, engine: Engine, prover: Engine, is_first: bool
) -> Result:
    """The checked claim, with exact integers if it has a point, and with a proof if it needs one."""
    answer = checked_with_exact_integers(problem, claim, budget.settings, budget.seconds_used)
    if claim.status == Status.UNBOUNDED and claim.message:
        answer = replace(answer, message=f"{answer.message}; {claim.message}")
    search, solve = (partial(budget.run_auxiliary, own) for own in (engine, prover))
    if not problem.is_discrete:
        needs_proof = is_first and answer.status in FAILURES
        return (needs_proof and proof_of_no_optimum(problem, solve, search)) or answer
    if claim.status not in (Status.INFEASIBLE, Status.UNBOUNDED, Status.FAILED):
        return answer
    if proof := proof_of_no_optimum(problem, solve, search):
        return proof
    is_empty = (
        claim.status != Status.INFEASIBLE and search(without_objective(problem)).status == Status.INFEASIBLE
    )
    return Result(status=Status.INFEASIBLE) if is_empty else answer
