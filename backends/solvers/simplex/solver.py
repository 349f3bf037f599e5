"""The solver `simplex`: presolve, the simplex method, and postsolve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from backends.errors import InputError, did_you_mean, require_option
from backends.problem import Feature, Problem
from backends.problem.changes import HeldBasis, HeldProblem
from backends.problem.check import verify
from backends.problem.result import FAILURES, Basis, Result, Status
from backends.records import altered
from backends.solvers.presolve import presolve
from backends.solvers.progress import Progress
from backends.solvers.protocol import Solver
from backends.solvers.settings import Settings
from backends.solvers.simplex.engine import NO_RESULT, UNSTABLE, Engine, Part
from backends.solvers.simplex.sifting import sifted_basis

METHODS = ("dual", "primal", "parametric")
OPTIONS = ("presolve",)
_LOG_INTERVAL = 1.0
_RELAXATION = 1e-10
_MOST_DEAD_ENDS = 2  # attempts that stall or diverge, each of which has tried to recover already


class _Attempt(NamedTuple):
    """One way to run the engine."""

    method: str = "dual"
    tolerance: float = 1e-7
    scaled: bool = True
    from_scratch: bool = False
    relaxed: bool = False  # for a problem that is feasible or not by a rounding error


# Tried in turn on the original problem while the answer fails its check, each from the last one's basis.
_REMEDIES = (
    _Attempt(tolerance=1e-8),
    _Attempt(tolerance=1e-11),
    _Attempt(tolerance=1e-8, scaled=False),
    _Attempt(tolerance=1e-9, relaxed=True),
    _Attempt(tolerance=1e-6),
    _Attempt(tolerance=1e-9, from_scratch=True),
    _Attempt("primal", tolerance=1e-9, from_scratch=True),
    _Attempt(scaled=False, from_scratch=True),
)


class _LiveEngine:
    """The engine of the last warm solve, with its scaled matrix, factors and pricing weights."""

    def __init__(self) -> None:
        self._kept: tuple[HeldProblem, Engine, HeldBasis] | None = None

    def drop(self) -> None:
        self._kept = None

    def answer(self, problem: Problem, basis: Basis, method: str, progress: Progress) -> Result:
        """Solve from `basis`. New rows and columns extend the factors. Other new entries keep only the weights."""
        kept, self._kept = self._kept, None  # nothing is kept of a solve that is cut short by Ctrl-C
        if kept and kept[0].has_matrix_of(problem):
            held, engine, last = kept
            engine.set_vectors(problem)
            if not last.leads_to(basis):
                engine.restart(basis)
        elif kept and (places := kept[0].places_in(problem)):
            held, engine = HeldProblem(problem), Engine(problem, basis, part=Part(kept[1], *places))
        else:
            held, engine = HeldProblem(problem), Engine(problem, basis)
            if kept and kept[2].leads_to(basis):
                engine.adopt_weights(kept[1])
        result = engine.result(engine.solve(progress, method))
        assert result.basis
        self._kept = held, engine, HeldBasis(result.basis)
        return result


def solve(problem: Problem, settings: Settings, live: _LiveEngine | None = None) -> Result:
    """Solve an LP by the method that `settings.variant` names. The result has been through `verify`."""
    _check(settings)
    result = NO_RESULT
    with Progress("simplex", settings, _LOG_INTERVAL) as progress, np.errstate(all="ignore"):
        result = proved_answer(problem, settings, progress, progress.note, live)
    if settings.log:
        progress.note(f"simplex: {result.status} after {progress.iterations} iterations")
    return altered(result, iterations=progress.iterations)


def proved_answer(
    problem: Problem,
    settings: Settings,
    progress: Progress,
    note: Callable[[str], None],
    live: _LiveEngine | None = None,
) -> Result:
    """Solve within the limits of `progress`, and try the remedies. `note` takes the lines of the log."""
    live = live or _LiveEngine()
    result = _checked(problem, _first_answer(problem, settings, progress, note, live))
    dead_ends = 0
    for remedy in _REMEDIES:
        dead_ends += result.status == Status.FAILED and result.message != UNSTABLE
        if result.status not in FAILURES or dead_ends == _MOST_DEAD_ENDS:
            break
        live.drop()
        note(f"trying again: {result.message}")
        result = _checked(problem, _run(problem, result.basis, remedy, progress))
    return result


def _first_answer(
    problem: Problem, settings: Settings, progress: Progress, note: Callable[[str], None], live: _LiveEngine
) -> Result:
    attempt = _Attempt(settings.variant or "dual")
    if settings.log:
        note(f"{attempt.method} simplex: {shape_of(problem)}")
    basis = settings.warm_start.basis if settings.warm_start else None
    if basis is not None:
        return live.answer(problem, basis, attempt.method, progress)
    live.drop()
    if not settings.options.get("presolve", True):
        return _run_cold(problem, attempt, progress, note)
    presolved = presolve(problem)
    note(f"after presolve: {shape_of(presolved.problem)}")
    return presolved.postsolve(_run_cold(presolved.problem, attempt, progress, note))


def _run_cold(problem: Problem, attempt: _Attempt, progress: Progress, note: Callable[[str], None]) -> Result:
    basis = sifted_basis(problem, progress, note) if attempt.method == "dual" else None
    return _run(problem, basis, attempt, progress)


def _run(problem: Problem, basis: Basis | None, attempt: _Attempt, progress: Progress) -> Result:
    start = None if attempt.from_scratch else basis
    engine = Engine(problem, start, scaled=attempt.scaled, tolerance=attempt.tolerance)
    if attempt.relaxed:
        rows = np.arange(len(problem.row_lower)) + len(problem.c)
        lower, upper = problem.row_lower, problem.row_upper
        engine.set_bounds(
            rows, lower - _RELAXATION * (1 + abs(lower)), upper + _RELAXATION * (1 + abs(upper))
        )
    return engine.result(engine.solve(progress, attempt.method))


def _checked(problem: Problem, result: Result) -> Result:
    """Keep what the status vouches for, and verify it. The basis always stays, for a warm start."""
    if result.status == Status.OPTIMAL:
        return verify(problem, result)
    result = replace(result, duals=None, reduced_costs=None)
    if result.status == Status.UNBOUNDED:
        return verify(problem, replace(result, objective=None))
    if result.status != Status.INFEASIBLE and (stopped := verify(problem, result)).objective is not None:
        return stopped
    return verify(problem, replace(result, x=None, objective=None))


def shape_of(problem: Problem) -> str:
    rows, columns = problem.A.shape
    return f"{rows} rows, {columns} columns, {problem.A.nnz} nonzeros"


def _check(settings: Settings) -> None:
    if settings.variant and settings.variant not in METHODS:
        hint = did_you_mean(settings.variant, METHODS) or f"Its variants are {', '.join(METHODS)}."
        raise InputError(f"simplex has no variant {settings.variant}", hint=hint)
    for name, value in settings.options.items():
        require_option("simplex", name, OPTIONS)
        if value not in (True, False):
            raise InputError(f"the option {name} must be True or False, not {value!r}")


class Simplex(Solver):
    """The solver `simplex`."""

    takes = (Feature.LINEAR,)
    description = "ours: dual simplex; also simplex:primal and simplex:parametric"

    def __init__(self) -> None:
        self._live = _LiveEngine()

    def solve(self, problem: Problem, settings: Settings) -> Result:
        return solve(problem, settings, self._live)
