"""Follow the central path, and offer each answer that is worth checking."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from backends.arrays import Floats
from backends.ipm.engine import Engine, Iterate
from backends.ipm.form import StandardForm
from backends.ipm.step import Step, step
from backends.progress import Figures, Progress
from backends.result import Result, Status

_MOST_ITERATIONS = 300
_MOST_IDLE_ITERATIONS = 8
_NEARLY_OPTIMAL = 1e-4
_NEARLY_A_PROOF = 1e-6
_LEAST_MU = 1e-60


def claims(engine: Engine, point: Floats, tolerance: float, progress: Progress) -> Iterator[Result]:
    """Answers that the caller must check. Asking for another goes on along the path, until it stalls."""
    form, last, idle = engine.form, Step(point, engine.numerics.regularization), 0
    at = best = engine.measure(point)
    for _ in range(_MOST_ITERATIONS):
        progress.report(partial(_figures, form, at, last.length))
        if (at is best and at.error <= tolerance) or (idle == 2 and best.error <= 100 * tolerance):
            yield _solution(form, best, Status.OPTIMAL)
        if at.kappa > at.tau:
            yield from _certificates(form, at)
        if limit := progress.limit_reached():
            yield _solution(form, best, limit)
        if idle >= _MOST_IDLE_ITERATIONS or not at.mu > _LEAST_MU or not engine.cone.scale(at.point):
            break
        last = step(engine, at, last)
        progress.iterations += 1
        before, at = at, engine.measure(last.point)
        idle = 0 if _has_advanced(before, at, best) else idle + 1
        best = at if at.error < best.error else best
    yield _solution(form, best, Status.OPTIMAL if best.error <= _NEARLY_OPTIMAL else Status.INACCURATE)


def _has_advanced(before: Iterate, at: Iterate, best: Iterate) -> bool:
    """Far from an optimum, and on the way to a certificate, only μ shows progress."""
    is_far = best.error > _NEARLY_OPTIMAL or at.tau < 0.5 * before.tau
    return at.error < 0.9 * best.error or (is_far and at.mu < 0.95 * before.mu)


def _solution(form: StandardForm, at: Iterate, status: Status) -> Result:
    problem, point = form.problem, at.point / at.tau
    x = np.minimum(np.maximum(form.unscaled_values(point), problem.lower), problem.upper)
    if status == Status.OPTIMAL:
        duals, cone_duals = form.unscaled_multipliers(form.sense * point)
        return Result(status=status, x=x, duals=duals, cone_duals=cone_duals)
    stalled = f"the interior-point method stalled at a relative error of {at.error:.1e}"
    return Result(status=status, x=x, message=stalled if status == Status.INACCURATE else "")


def _certificates(form: StandardForm, at: Iterate) -> Iterator[Result]:
    """As τ vanishes, z proves infeasibility if h·z > 0, and x is a ray if c·x < 0."""
    columns = form.columns
    x, z = at.point[:columns], at.point[columns : len(at.residual)]
    if _is_nearly_a_proof(at, z, form.limit, at.residual[:columns], form.cost):
        farkas, cone_farkas = form.unscaled_multipliers(at.point / np.abs(z).max())
        yield Result(status=Status.INFEASIBLE, farkas=farkas, cone_farkas=cone_farkas)
    if _is_nearly_a_proof(at, x, -form.cost, at.residual[columns:], np.maximum(form.limit, 0.0)):
        ray = form.unscaled_values(at.point)
        yield Result(status=Status.UNBOUNDED, ray=ray / np.abs(ray).max())


def _is_nearly_a_proof(at: Iterate, proof: Floats, gains: Floats, residual: Floats, constants: Floats) -> bool:
    """Whether `proof` gains, by about κ, and nearly meets its equations without their terms in τ."""
    if not 0 < (gains * proof).sum() * _NEARLY_A_PROOF < at.kappa:
        return False
    error = np.abs(residual).max(initial=0.0) + at.tau * np.abs(constants).max(initial=0.0)
    return error <= _NEARLY_A_PROOF * np.abs(proof).max()


def _figures(form: StandardForm, at: Iterate, length: float) -> Figures:
    return {
        "objective": form.objective_scale * at.objective + form.problem.offset,
        "primal violation": f"{at.primal_error:.1e}",
        "dual violation": f"{at.dual_error:.1e}",
        "gap": f"{at.gap:.1e}",
        "step": f"{length:.3f}",
    }
