"""Which simplex method runs when, until the vertex is optimal for the unperturbed problem."""

from __future__ import annotations

import time
from functools import cached_property

import numpy as np

from backends.arrays import Floats
from backends.progress import Figures, Progress
from backends.result import Status
from backends.simplex.dual import DualSimplex
from backends.simplex.method import Method
from backends.simplex.parametric import ParametricSimplex
from backends.simplex.primal import PrimalSimplex
from backends.simplex.scaled import ScaledLP
from backends.simplex.vertex import Vertex

_MOST_ROUNDS = 20
_SECONDS_PER_SLICE = 0.02
_FREE_BOX = 1000.0


class Phases:
    """Each method may perturb the problem. What is violated once that is undone, the next round mends."""

    def __init__(self, lp: ScaledLP, vertex: Vertex) -> None:
        self._lp = lp
        self._vertex = vertex
        self.certificate: Floats | None = None

    @cached_property
    def _dual(self) -> DualSimplex:
        return DualSimplex(self._vertex)

    @cached_property
    def _primal(self) -> PrimalSimplex:
        return PrimalSimplex(self._vertex)

    def solve(self, progress: Progress, method: str, warm: bool) -> Status:
        self.certificate = None
        if self._lp.has_crossed_bounds():
            return Status.INFEASIBLE
        self._restore()
        status = self._first_round(progress, method, warm)
        for _ in range(_MOST_ROUNDS):
            self._restore()
            if status == Status.UNBOUNDED:
                return self._confirm_unbounded(progress)
            if status != Status.OPTIMAL:
                return status
            self._vertex.polish()
            self._vertex.tighten_tolerances(self._lp.cost_unit)
            primal, dual = self._vertex.violations()
            if primal > self._vertex.primal_tolerance:
                status = self._run(self._dual, "dual", progress)
            elif dual > self._vertex.dual_tolerance:
                status = self._run(self._primal, "primal", progress)
            else:
                return Status.OPTIMAL
        return Status.FAILED

    def _restore(self) -> None:
        self._vertex.load(self._lp.cost, self._lp.lower, self._lp.upper)

    def _first_round(self, progress: Progress, method: str, warm: bool) -> Status:
        if method == "parametric":
            return self._run(ParametricSimplex(self._vertex), method, progress)
        if method == "primal" or (warm and self._vertex.violations()[0] <= self._vertex.primal_tolerance):
            status = self._run(self._primal, "primal", progress, perturbed=not warm)
            if status != Status.INFEASIBLE:
                return status
            return self._seek_feasibility(progress)  # the primal method may have stepped off its bounds
        if not warm and self._vertex.needs_dual_phase_one():
            status = self._dual_phase_one(progress)
            if status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT):
                return status
        return self._run(self._dual, "dual", progress, perturbed=not warm)

    def _dual_phase_one(self, progress: Progress) -> Status:
        """Minimize the dual violations: they are the dual objective of the problem with these small boxes."""
        has_lower, has_upper = self._lp.lower > -np.inf, self._lp.upper < np.inf
        lower = np.where(has_lower, 0.0, np.where(has_upper, -1.0, -_FREE_BOX))
        upper = np.where(has_upper, 0.0, np.where(has_lower, 1.0, _FREE_BOX))
        self._vertex.load(self._lp.cost, lower, upper)
        status = self._run(self._dual, "dual phase one", progress, perturbed=True)
        self._restore()
        return status

    def _confirm_unbounded(self, progress: Progress) -> Status:
        """A ray proves the problem unbounded only if it has a feasible point."""
        if self._vertex.violations()[0] <= self._vertex.primal_tolerance:
            return Status.UNBOUNDED
        ray = self.certificate
        status = self._seek_feasibility(progress)
        self._restore()
        if status != Status.OPTIMAL:
            return status
        self.certificate = ray
        return Status.UNBOUNDED

    def _seek_feasibility(self, progress: Progress) -> Status:
        self._vertex.load(np.zeros_like(self._lp.cost), self._lp.lower, self._lp.upper)
        return self._run(self._dual, "feasibility", progress, perturbed=True)

    def _run(self, method: Method, phase: str, progress: Progress, perturbed: bool = False) -> Status:
        """Run `method` in slices short enough for the limits, the display and Ctrl-C."""
        method.start(perturbed)
        steps, status = 16, None
        while status is None:
            started, before = time.perf_counter(), method.pivots
            status = progress.limit_reached() or method.run(min(steps, progress.iterations_left))
            progress.iterations += method.pivots - before
            progress.report(lambda: self._figures(phase), always=status is not None)
            seconds = time.perf_counter() - started
            steps = 1 + int(steps * _SECONDS_PER_SLICE / max(seconds, _SECONDS_PER_SLICE / 8))
        self.certificate = method.certificate
        return status

    def _figures(self, phase: str) -> Figures:
        primal, dual = self._vertex.violations()
        return {
            "phase": phase,
            "objective": self._lp.objective_at(self._vertex.values()),
            "primal violation": f"{primal:.1e}",
            "dual violation": f"{dual:.1e}",
        }
