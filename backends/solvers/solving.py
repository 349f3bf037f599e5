"""A solve from start to end: choose a solver, bridge what it lacks, run it, undo the bridges and check the answer."""

from __future__ import annotations

import time
from collections.abc import Hashable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

from backends.errors import InputError, MissingBound
from backends.problem import Problem
from backends.problem.check import verify
from backends.problem.convexity import NotConvex
from backends.problem.result import FAILURES, Result, Status
from backends.records import altered
from backends.solvers import blas_threads, prechecks, registry
from backends.solvers.auto import for_nonconvex, head_start, preferred, rivals
from backends.solvers.progress import live_line
from backends.solvers.protocol import Solver
from backends.solvers.race import Race
from backends.solvers.settings import Settings, usable_threads

if TYPE_CHECKING:
    from backends.bridges import Route
    from backends.solvers.lazy import Callback

_FEW_NONZEROS = 20_000


def solve(
    problem: Problem,
    solver: str = "auto",
    *,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    warm_start: Result | None = None,
    log: bool = False,
    options: Mapping[str, Any] | None = None,
    gap: float | None = None,
    threads: int | None = None,
    lazy: Callback | None = None,
) -> Result:
    """Solve a problem, and check the answer.

    Args:
        problem: The problem.
        solver: The name of a solver. `"auto"` chooses by the problem's features.
        time_limit: The most seconds that the solver may take.
        iteration_limit: The most iterations that the solver may make.
        warm_start: The result of a similar problem, which may have had fewer rows and columns. NaN in it marks a
            value that is not known.
        log: Whether to print the solver's own log.
        options: The solver's own options, by name.
        gap: A search over integers may stop as optimal once `Result.gap` is at most this.
        threads: The most threads that the solver may use.
        lazy: A function that is given each candidate point. It returns None to accept the point, or
            `(A, lower, upper)`: more rows that every point must meet.

    Examples:
        >>> problem = backends.Problem([3, 5], A=[[1, 2], [1, 1]], row_upper=[8, 5], lower=0, maximize=True)
        >>> result = backends.solve(problem)
        >>> print(result.status, result.objective, result.x, result.duals)
        optimal 21.0 [2. 3.] [2. 1.]
    """
    return LiveSolvers().solve(
        problem,
        solver,
        time_limit=time_limit,
        iteration_limit=iteration_limit,
        warm_start=warm_start,
        log=log,
        options=options,
        gap=gap,
        threads=threads,
        lazy=lazy,
    )


class LiveSolvers:
    """Solves one problem after another, and keeps each solver alive between them. A copy starts afresh."""

    def __init__(self) -> None:
        self._solvers: dict[str, Solver] = {}
        self._branches: dict[Hashable, LiveSolvers] = {}

    def __reduce__(self) -> tuple[type[LiveSolvers], tuple[()]]:
        return LiveSolvers, ()

    def branch(self, key: Hashable) -> LiveSolvers:
        """A separate set of solvers for each `key`, so that problems that take turns do not evict each other."""
        if key not in self._branches:
            self._branches[key] = LiveSolvers()
        return self._branches[key]

    def solve(
        self, problem: Problem, solver: str = "auto", lazy: Callback | None = None, **arguments: Any
    ) -> Result:
        """Like the function `solve`."""
        if not isinstance(problem, Problem):
            raise InputError(
                f"expected a Problem, not {type(problem).__name__}", hint="backends.read reads a file."
            )
        if not isinstance(solver, str):
            raise InputError(f"solver must be a name, not {solver!r}")
        settings = Settings.checked(problem, **arguments)
        if lazy is None:
            return self._answer(solver, prechecks.without_idle_integers(problem), settings)
        from backends.solvers.lazy import LazyRows
        from backends.solvers.lazy_loop import solve_lazily

        rows = LazyRows(problem, lazy)
        return solve_lazily(partial(self._answer, solver), rows, replace(settings, lazy=rows))

    def _answer(self, solver: str, problem: Problem, settings: Settings) -> Result:
        if solver.lower() != "auto":
            return self._attempt(solver, problem, settings)
        names, racing = preferred(problem, settings), rivals(problem, settings)
        try:
            result = (
                self._race(racing, problem, settings)
                if racing
                else self._attempt(names[0], problem, settings)
            )
        except NotConvex as refusal:
            return self._attempt(for_nonconvex(problem, refusal), problem, settings)
        for other in [name for name in names if name not in (racing or names[:1])]:
            if result.status not in FAILURES:
                break
            # The start may have caused the failure, so it is kept only if the last solver never ran.
            start = None if result.iterations or result.x is not None else settings.warm_start
            rest = replace(settings.after(result.seconds), warm_start=start, options={})
            result = _better(result, self._attempt(other, problem, rest))
        return result

    def _race(self, names: tuple[str, ...], problem: Problem, settings: Settings) -> Result:
        started, is_small = time.perf_counter(), len(problem.A.data) < _FEW_NONZEROS
        registry.solver_class(names[0])  # two threads that import the same kernels at once could deadlock
        race = Race(
            lambda: self._attempt(names[0], problem, settings),
            lambda: self._attempt(names[1], problem, settings.after(time.perf_counter() - started)),
            head_start(problem),
            usable_threads(settings.threads),
        )
        # One solver must not change the threads of BLAS, and with them the rounding, under the other's feet.
        try:
            with (
                live_line(names[0], settings, is_small),
                nullcontext() if is_small else blas_threads.at_most(1),
            ):
                results = race.run()
        except KeyboardInterrupt:
            results = [Result(status=Status.INTERRUPTED, solver=names[0])]
        # Whether the loser ran to its end depends on the clock, so the next solve must not find its state.
        for loser in set(names) - {result.solver for result in results}:
            self._solvers.pop(loser, None)
        stopped = [result for result in results if result.status not in FAILURES]
        result = (
            max(stopped, key=lambda result: result.x is not None) if stopped else reduce(_better, results)
        )
        return altered(result, seconds=time.perf_counter() - started)

    def _attempt(self, full_name: str, problem: Problem, settings: Settings) -> Result:
        name, variant = registry.split(full_name)
        # A solver that raises an error or is interrupted may be left in any state, so it is not put back.
        solver = self._solvers.pop(name, None) or registry.solver_class(name)()
        started = time.perf_counter()
        threads = nullcontext() if settings.threads is None else blas_threads.at_most(settings.threads)
        is_small = (
            len(problem.A.data) < _FEW_NONZEROS and not problem.features and registry.entry(name).is_ours
        )
        if variant != settings.variant:
            settings = altered(settings, variant=variant)
        try:
            with live_line(full_name, settings, is_small), threads:
                result = _checked_answer(name, solver, problem, settings)
        except KeyboardInterrupt:
            result = Result(status=Status.INTERRUPTED)
        if result.status != Status.INTERRUPTED:
            self._solvers[name] = solver
        label = result.solver or (f"{name}:{variant}" if variant else name)
        return altered(result, solver=label, seconds=time.perf_counter() - started)


def _better(earlier: Result, later: Result) -> Result:
    """The better of two attempts' answers, with a message that says how the other one ended."""
    is_no_better = later.status == Status.FAILED or (later.status == Status.INACCURATE == earlier.status)
    kept, other = (earlier, later) if is_no_better else (later, earlier)
    account = f"{other.solver} ended as {other.status}" + (other.message and f" ({other.message})")
    message = "; ".join(filter(None, [kept.message, account]))
    return replace(kept, message=message, seconds=earlier.seconds + later.seconds)


def _checked_answer(name: str, solver: Solver, problem: Problem, settings: Settings) -> Result:
    entry, started = registry.entry(name), time.perf_counter()
    route = registry.bridges_for(name, solver, problem.features)
    if not solver.takes_nonconvex:
        problem = prechecks.convex(problem)
    problem = prechecks.uncrossed(problem)
    if crossed := prechecks.crossed_bounds(problem):
        return crossed
    if not len(problem.c):
        return verify(problem, prechecks.without_columns(problem))
    known = settings.lazy.count if settings.lazy else 0
    result = _claim(name, solver, problem, settings, route)
    is_checked = entry.checks_itself and not route
    if is_checked and (entry.is_ours or not problem.is_discrete):
        return result
    if settings.lazy and result.farkas is None:  # the claim may rest on the rows that its search has added
        problem = settings.lazy.added_to(problem, known)
    if entry.is_ours:
        return verify(problem, result, settings.options, settings.gap)
    from backends.solvers.second_opinion import completed, unless_refuted

    if not is_checked:
        result = completed(problem, result, settings, time.perf_counter() - started)
    return unless_refuted(problem, result, settings.after(time.perf_counter() - started))


def _claim(name: str, solver: Solver, problem: Problem, settings: Settings, route: Route) -> Result:
    """The solver's answer, carried over the bridges of `route` and back."""
    if not route:
        result = solver.solve(problem, settings)
        if not isinstance(result, Result):
            raise TypeError(f"the solver {name} returned {type(result).__name__}, not a Result")
        return result
    try:
        bridge = route[0](problem)
    except MissingBound as error:
        able = registry.needing_no_bounds(problem.features)
        error.hint = f"{name} needs a big M here. Give the variable that bound" + (
            f", or use {' or '.join(able)}." if able else "."
        )
        raise
    start = settings.warm_start and bridge.apply(settings.warm_start)
    return bridge.undo(_claim(name, solver, bridge.problem, replace(settings, warm_start=start), route[1:]))
