"""The solver `ipm`: presolve, the interior-point method, crossover, and another attempt if the check fails."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from backends.arrays import Floats
from backends.problem import Feature, Problem, transforms
from backends.problem.certificates import ray_fault
from backends.problem.check import verify
from backends.problem.features import QUADRATIC_CONES
from backends.problem.result import FAILURES, Result, Status
from backends.problem.tolerances import Units
from backends.solvers import blas_threads, prechecks
from backends.solvers.ipm.cone_rotation import is_lopsided
from backends.solvers.ipm.engine import Engine, Numerics, OutOfTime
from backends.solvers.ipm.form import StandardForm
from backends.solvers.ipm.huge_bounds import without_huge_bounds
from backends.solvers.ipm.iteration import Watch, claims
from backends.solvers.ipm.optimal_face import large_face
from backends.solvers.ipm.options import Options
from backends.solvers.ipm.starts import cold_start, padded, warm_start
from backends.solvers.presolve import Presolved, presolve
from backends.solvers.progress import Progress
from backends.solvers.protocol import Solver
from backends.solvers.settings import Settings

_LIMITS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT)
_PIVOT_LOG_INTERVAL = 1.0
_MENDING_WORK = 10**9  # pivots times entries, for a vertex that fails its check
_MOST_BALANCINGS = 3
_SETUP_WORK = 100  # for each entry: scaling, and the layout of the factor
_LINEAR = Numerics(regularization=1e-11, embedded=False)
_CAUTIOUS = Numerics(regularization=1e-8, largest_dense_cone=1, cautious=True)
_EXACTING = Numerics(regularization=1e-12, largest_dense_cone=1, cautious=True)


def solve(problem: Problem, settings: Settings, watch: Watch | None = None) -> Result:
    """Solve an LP, QP or SOCP. The result has been through `verify`."""
    options = Options.of(settings)
    result = Result(status=Status.INTERRUPTED)
    with Progress("ipm", settings) as progress, np.errstate(all="ignore"):
        progress.note(f"interior point: {_shape(problem)}")
        try:
            result = _Solve(problem, options, settings, progress, watch).answer()
        except OutOfTime:
            result = Result(status=Status.TIME_LIMIT)
        except MemoryError:
            result = Result(status=Status.FAILED, message="the factors do not fit in memory")
    if result.status in _LIMITS and result.objective is None:
        result = replace(result, x=None)
    progress.note(f"ipm: {result.status} after {progress.iterations} iterations")
    return replace(result, iterations=progress.iterations)


@dataclass(frozen=True)
class _Solve:
    """One call of the solver, with all its attempts."""

    problem: Problem
    options: Options
    settings: Settings
    progress: Progress
    watch: Watch | None = None

    @property
    def wants_basis(self) -> bool:
        return self.options.crossover and self.problem.features == Feature.LINEAR

    def answer(self) -> Result:
        """The first answer that passes its check, or else the most complete of those that did not."""
        rows, columns = self.problem.A.shape
        whole = reduced = Presolved(self.problem, self.problem, np.arange(columns), np.arange(rows))
        if self.options.presolve:
            reduced = presolve(without_huge_bounds(self.problem))
            self.progress.note(f"after presolve: {_shape(reduced.problem)}")
        cache = self.settings.warm_start and self.settings.warm_start.cache
        failures: list[Result] = []
        for result in self._answers(reduced, whole, cache):
            if result.status not in FAILURES:
                return result
            self.progress.note(f"no answer yet: {result.message}")
            failures.append(result)
        return max(failures, key=lambda failure: (failure.duals is not None, failure.x is not None))

    def _answers(self, reduced: Presolved, whole: Presolved, cache: object) -> Iterator[Result]:
        """Every way to an answer, the likeliest first."""
        if start := padded(self.settings.warm_start, self.problem):
            yield (warm := self._run(reduced, Numerics(), cache, start))
            cache = warm.cache
        if self.problem.features == Feature.LINEAR:
            yield (direct := self._run(reduced, _LINEAR, cache))
            cache = direct.cache
        yield (cold := self._run(reduced, Numerics(), cache))
        for _ in range(_MOST_BALANCINGS):
            if cold.x is not None and is_lopsided(self.problem.cones, cold.x):
                yield (cold := self._run(reduced, Numerics(), None, guess=reduced.reduce(cold).x))
        if cold.duals is None and (self.problem.Q is not None or self.problem.c.any()):
            yield from self._verdicts()
        yield self._run(reduced, _CAUTIOUS, cold.cache)
        yield self._run(whole, _EXACTING, None)
        if self.wants_basis:
            result = self._by_simplex(None)
            yield replace(result, message=result.message or "found by the simplex method")

    def _run(
        self,
        presolved: Presolved,
        numerics: Numerics,
        cache: object,
        start: Result | None = None,
        guess: Floats | None = None,
    ) -> Result:
        if not len(presolved.problem.c):
            return self._checked(presolved, prechecks.without_columns(presolved.problem))
        self.progress.spend(_SETUP_WORK * (presolved.problem.A.nnz + 2 * sum(presolved.problem.A.shape)))
        engine = Engine(StandardForm(presolved.problem, self.problem, guess), numerics, cache, self.progress)
        # The threads of BLAS would change the rounding, so the factorization has threads of its own instead.
        with blas_threads.at_most(1) if engine.is_large else nullcontext():
            return self._follow(presolved, engine, start)

    def _follow(self, presolved: Presolved, engine: Engine, start: Result | None) -> Result:
        """The first answer on the central path that passes its check, or else the last."""
        weight = self.options.warm_weight
        point = warm_start(engine, presolved.reduce(start), weight) if start else cold_start(engine)
        for claim in claims(engine, point, self.options.tolerance, self.progress, self.watch):
            if claim.status == Status.UNBOUNDED:
                result = self._unbounded(presolved.postsolve(claim).ray)
            elif claim.status == Status.OPTIMAL and self.wants_basis:
                result = self._vertex(presolved, engine, claim)
            else:
                result = self._checked(presolved, claim)
            if result.status not in FAILURES:
                break
        return replace(result, cache=engine.analysis)

    def _checked(self, presolved: Presolved, claim: Result) -> Result:
        return verify(self.problem, presolved.postsolve(claim))

    def _vertex(self, presolved: Presolved, engine: Engine, interior: Result) -> Result:
        """The optimal vertex near `interior`, or `interior` itself if crossover finds none."""
        from backends.solvers.ipm.crossover import cross_over

        start = self._near_a_vertex(engine, interior)
        with self.progress.stage("crossover", _PIVOT_LOG_INTERVAL) as pivots:
            vertex = presolved.postsolve(cross_over(presolved.problem, start, pivots))
        if pivots.interrupted:
            raise KeyboardInterrupt
        self.progress.note(f"crossover: {vertex.status} after {pivots.iterations} pivots")
        if (
            vertex.status == Status.OPTIMAL
            and (checked := verify(self.problem, vertex)).status == Status.OPTIMAL
        ):
            return checked
        if vertex.status not in _LIMITS:
            entries = self.problem.A.nnz + sum(self.problem.A.shape)
            vertex = self._by_simplex(vertex, most_pivots=100 + _MENDING_WORK // entries)
            if vertex.status not in (*FAILURES, *_LIMITS):
                return vertex
        message = f"there is no basis, since crossover ended with {vertex.status}"
        return self._checked(presolved, replace(interior, message=message))

    def _near_a_vertex(self, engine: Engine, interior: Result) -> Result:
        """`interior`, moved to a corner of the optimal face if a second solve should cost less than the pushes."""
        face = large_face(engine.form, interior, most_work=2 * engine.work)
        if face is None:
            return interior
        self.progress.note("the optimal face is large, so a second solve seeks a corner of it")
        options = replace(self.options, crossover=False)
        second = _Solve(face, options, self.settings, self.progress.stage("ipm", 0.0))
        try:
            corner = second._run(presolve(face), _LINEAR, None)
        except OutOfTime:
            return interior
        return replace(interior, x=corner.x) if corner.status == Status.OPTIMAL else interior

    def _by_simplex(self, start: Result | None, most_pivots: int | None = None) -> Result:
        from backends.solvers import simplex

        left = max(0.0, self.settings.time_limit - self.progress.seconds)
        settings = Settings(
            time_limit=left, iteration_limit=most_pivots, warm_start=start, log=self.settings.log
        )
        return simplex.solve(self.problem, settings)

    def _unbounded(self, ray: Floats | None) -> Result:
        """A ray proves a problem unbounded only if it has a feasible point."""
        assert ray is not None
        if fault := ray_fault(self.problem, Units.of(self.problem), ray):
            return Result(status=Status.INACCURATE, message=fault)
        found = self._feasibility
        if found.status != Status.OPTIMAL:
            return found
        return verify(self.problem, Result(status=Status.UNBOUNDED, x=found.x, ray=ray))

    def _verdicts(self) -> Iterator[Result]:
        """Seek the certificates one by one. With a quadratic objective, the path nears a ray only as √τ."""
        if self._feasibility.status != Status.OPTIMAL:
            yield self._feasibility
        elif self.problem.Q is not None:
            directions = self._related("a ray", transforms.recession(self.problem))
            if directions.status == Status.UNBOUNDED:
                yield self._unbounded(directions.ray)

    @cached_property
    def _feasibility(self) -> Result:
        return self._related("a feasible point", transforms.without_objective(self.problem))

    def _related(self, purpose: str, problem: Problem) -> Result:
        """The status, certificate and feasible point of a related problem."""
        self.progress.note(f"seeking {purpose}")
        options, settings = replace(self.options, crossover=False), replace(self.settings, warm_start=None)
        found = _Solve(problem, options, settings, self.progress).answer()
        x = found.x if found.status == Status.OPTIMAL else None
        return replace(
            found, x=x, objective=None, duals=None, reduced_costs=None, cone_duals=None, basis=None
        )


def _shape(problem: Problem) -> str:
    rows, columns = problem.A.shape
    cones = f", {len(problem.cones)} cones" if problem.cones else ""
    return f"{rows} rows, {columns} columns, {problem.A.nnz} nonzeros{cones}"


class InteriorPoint(Solver):
    """The solver `ipm`."""

    takes = (Feature.QUADRATIC_OBJECTIVE | QUADRATIC_CONES,)
    description = "ours: interior point"

    def solve(self, problem: Problem, settings: Settings) -> Result:
        return solve(problem, settings)
