"""From a problem and its settings to a checked result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from backends import screening
from backends.arrays import Floats
from backends.checks.certificates import ray_fault
from backends.checks.units import Units
from backends.ipm.engine import Engine, Numerics
from backends.ipm.form import StandardForm
from backends.ipm.options import Options
from backends.ipm.path import claims
from backends.ipm.starts import cold_start, warm_start
from backends.presolve import Presolved, presolve
from backends.problem import Problem
from backends.progress import Progress
from backends.result import Result, Status
from backends.settings import Settings
from backends.verify import verify

_UNPROVED = (Status.INACCURATE, Status.FAILED)
_LIMITS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT)
_PIVOT_LOG_INTERVAL = 1.0


@dataclass(frozen=True)
class _Attempt:
    """One way to run the method."""

    numerics: Numerics = Numerics()
    presolved: bool = True
    start: Result | None = None


# Tried in turn while the answer fails its check.
_REMEDIES = (
    _Attempt(Numerics(regularization=1e-8, largest_dense_cone=1, cautious=True)),
    _Attempt(Numerics(regularization=1e-12, largest_dense_cone=1, cautious=True), presolved=False),
)


class _OutOfTime(Exception):
    """The time limit passed in the middle of an ordering or a factorization."""


def solve(problem: Problem, settings: Settings) -> Result:
    """Solve an LP, QP or SOCP. The result has been through `verify`."""
    options = Options.of(settings)
    result = Result(status=Status.INTERRUPTED)
    with Progress("ipm", settings) as progress, np.errstate(all="ignore"):
        progress.note(f"interior point: {_shape(problem)}")
        try:
            result = _Solve(problem, options, settings, progress).answer()
        except _OutOfTime:
            result = Result(status=Status.TIME_LIMIT)
        except MemoryError:
            result = Result(
                status=Status.FAILED, message="the factors of the Newton matrix do not fit in memory"
            )
    if result.status in _LIMITS and result.objective is None:
        result = replace(result, x=None)
    progress.note(f"ipm: {result.status} after {progress.iterations} iterations")
    return replace(result, iterations=progress.iterations)


@dataclass(frozen=True)
class _Solve:
    problem: Problem
    options: Options
    settings: Settings
    progress: Progress

    @property
    def wants_basis(self) -> bool:
        return self.options.crossover and self.problem.kind == "LP"

    def answer(self) -> Result:
        """The first answer that passes its check, or else the most complete of those that did not."""
        rows, columns = self.problem.A.shape
        whole = reduced = Presolved(self.problem, self.problem, np.arange(columns), np.arange(rows))
        if self.options.presolve:
            reduced = presolve(self.problem)
            self.progress.note(f"after presolve: {_shape(reduced.problem)}")
        cache = self.settings.warm_start and self.settings.warm_start.cache
        failures: list[Result] = []
        for attempt in self._attempts():
            result = self._run(reduced if attempt.presolved else whole, attempt, cache)
            if result.status not in _UNPROVED:
                return result
            self.progress.note(
                f"no answer from this {'warm' if attempt.start else 'cold'} start: {result.message}"
            )
            cache = result.cache
            failures.append(result)
        return self._last_resort() or max(failures, key=lambda failure: failure.duals is not None)

    def _attempts(self) -> Iterator[_Attempt]:
        if start := _padded(self.settings.warm_start, self.problem):
            yield _Attempt(start=start)
        yield _Attempt()
        yield from _REMEDIES

    def _run(self, presolved: Presolved, attempt: _Attempt, cache: object) -> Result:
        if not len(presolved.problem.c):
            return self._checked(presolved, screening.without_columns(presolved.problem))
        engine = Engine(StandardForm(presolved.problem, self.problem), attempt.numerics, cache, self._pause)
        if attempt.start:
            point = warm_start(engine, presolved.reduce(attempt.start), self.options.warm_weight)
        else:
            point = cold_start(engine)
        for claim in claims(engine, point, self.options.tolerance, self.progress):
            if claim.status == Status.UNBOUNDED:
                result = self._unbounded(presolved.postsolve(claim))
            elif claim.status == Status.OPTIMAL and self.wants_basis:
                result = self._vertex(presolved, engine.form, claim)
            else:
                result = self._checked(presolved, claim)
            if result.status not in _UNPROVED:
                break
        return replace(result, cache=engine.analysis)

    def _checked(self, presolved: Presolved, claim: Result) -> Result:
        return verify(self.problem, presolved.postsolve(claim))

    def _vertex(self, presolved: Presolved, form: StandardForm, interior: Result) -> Result:
        """The optimal vertex near `interior`, or `interior` itself if crossover finds none."""
        from backends.ipm.crossover import cross_over

        with self.progress.stage("crossover", _PIVOT_LOG_INTERVAL) as pivots:
            vertex = presolved.postsolve(cross_over(form, interior, pivots))
        if pivots.interrupted:
            raise KeyboardInterrupt
        self.progress.note(f"crossover: {vertex.status} after {pivots.iterations} pivots")
        if (
            vertex.status == Status.OPTIMAL
            and (checked := verify(self.problem, vertex)).status == Status.OPTIMAL
        ):
            return checked
        vertex = self._by_simplex(vertex)
        if vertex.status not in (*_UNPROVED, *_LIMITS):
            return vertex
        message = f"there is no basis, since crossover ended with {vertex.status}"
        return self._checked(presolved, replace(interior, message=message))

    def _by_simplex(self, start: Result | None) -> Result:
        from backends import simplex

        left = max(0.0, self.settings.time_limit - self.progress.seconds)
        return simplex.solve(self.problem, Settings(time_limit=left, warm_start=start, log=self.settings.log))

    def _unbounded(self, claim: Result) -> Result:
        """A ray proves a problem unbounded only if it has a feasible point."""
        assert claim.ray is not None
        if fault := ray_fault(self.problem, Units.of(self.problem), claim.ray):
            return Result(status=Status.INACCURATE, message=fault)
        found = self._feasibility()
        return verify(self.problem, replace(claim, x=found.x)) if found.status == Status.OPTIMAL else found

    def _feasibility(self) -> Result:
        """A feasible point, or a proof that there is none."""
        self.progress.note("seeking a feasible point")
        problem = replace(self.problem, c=np.zeros_like(self.problem.c), Q=None)
        options, settings = replace(self.options, crossover=False), replace(self.settings, warm_start=None)
        found = _Solve(problem, options, settings, self.progress).answer()
        x = found.x if found.status == Status.OPTIMAL else None
        return replace(
            found, x=x, objective=None, duals=None, reduced_costs=None, cone_duals=None, basis=None
        )

    def _last_resort(self) -> Result | None:
        """Pivots where they are wanted anyway. Otherwise, a proof of infeasibility is easier without costs."""
        if self.wants_basis:
            result = self._by_simplex(None)
            return (
                None if result.status in _UNPROVED else replace(result, message="found by the simplex method")
            )
        if self.problem.Q is None and not self.problem.c.any():
            return None
        result = self._feasibility()
        return None if result.status in (*_UNPROVED, Status.OPTIMAL) else result

    def _pause(self) -> None:
        if self.progress.seconds >= self.settings.time_limit:
            raise _OutOfTime


def _padded(start: Result | None, problem: Problem) -> Result | None:
    """The start at the problem's size, with NaN for what is new, or None if it knows no value."""
    if start is None or start.x is None or not np.isfinite(start.x).any():
        return None

    def padded(values: Floats | None, length: int) -> Floats:
        full = np.full(length, np.nan)
        if values is not None:
            full[: len(values)] = values
        return np.where(np.isinf(full), np.nan, full)

    x = padded(start.x, len(problem.c))
    if start.duals is None and start.cone_duals is None:
        return Result(status=start.status, x=x)
    duals, cone_duals = (
        padded(start.duals, problem.A.shape[0]),
        padded(start.cone_duals, len(problem.cones.b)),
    )
    return Result(status=start.status, x=x, duals=duals, cone_duals=cone_duals)


def _shape(problem: Problem) -> str:
    rows, columns = problem.A.shape
    cones = f", {len(problem.cones)} cones" if problem.cones else ""
    return f"{rows} rows, {columns} columns, {problem.A.nnz} nonzeros{cones}"
