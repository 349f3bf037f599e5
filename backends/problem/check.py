"""Verification of a solver's answer, on the problem as it was given and before any reformulation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from backends.arrays import Floats
from backends.problem import certificates, feasibility, optimality
from backends.problem.convexity import nonconvex_columns
from backends.problem.features import DISCRETE, Feature
from backends.problem.loops import any_equal, any_true, are_finite
from backends.problem.problem import Problem
from backends.problem.result import Result, Status
from backends.problem.tolerances import TOLERANCE, Units
from backends.problem.transforms import with_logic_settled
from backends.records import altered

_CLAIMS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
_RAY_LENGTHS = 1e2, 1e4, 1e6


class Gap(NamedTuple):
    """How far the user allows the objective to be from its bound: a share of the objective, or an amount."""

    relative: float = 0.0
    absolute: float = 0.0

    @classmethod
    def of(cls, options: Mapping[str, Any], relative: float | None = None) -> Gap:
        """The largest of `relative` and the gaps in options with names such as mip_rel_gap or limits/absgap."""
        gaps = [cls(relative or 0.0)]
        for name, value in options.items():
            if isinstance(value, Mapping):
                gaps.append(cls.of(value))
            elif "gap" in name.lower() and isinstance(value, Real):
                gaps.append(cls(absolute=float(value)) if "abs" in name.lower() else cls(float(value)))
        return cls(*map(max, zip(*gaps, strict=True)))

    def allowed(self, objective: float) -> float:
        return max(self.absolute, self.relative * abs(objective))


@np.errstate(all="ignore")  # an overflow fails the comparison that it reaches
def verify(
    problem: Problem, result: Result, options: Mapping[str, Any] | None = None, gap: float | None = None
) -> Result:
    """`result` if its claim holds, and otherwise the same with the status `inaccurate` and the reason.

    Nearly whole integer columns are rounded first, and fixed columns are put exactly on their values. A missing
    objective or reduced costs are filled in.
    A solve that stopped early keeps its objective only at a feasible point. `gap`, and those of the
    solver's `options` that name a gap, widen the distance from its bound that a search may leave.
    """
    if (fault := _malformed(problem, result)) is None:
        result = _completed(problem, _on_fixed_values(problem, result))
    if result.status not in _CLAIMS:
        is_early = result.status != Status.INACCURATE
        is_unfit = fault or (is_early and _point_fault(problem, Units.of(problem), result))
        return replace(result, objective=None) if is_unfit else result
    if (fault := fault or _fault(problem, result, options or {}, gap)) is None:
        return result
    return replace(result, status=Status.INACCURATE, message=f"reported as {result.status}, but {fault}")


def _malformed(problem: Problem, result: Result) -> str | None:
    rows, columns = len(problem.row_lower), len(problem.c)
    cone_rows = len(problem.cones.b)
    for name, length in (
        ("x", columns),
        ("reduced_costs", columns),
        ("ray", columns),
        ("duals", rows),
        ("farkas", rows),
        ("cone_duals", cone_rows),
        ("cone_farkas", cone_rows),
    ):
        vector = getattr(result, name)
        if vector is not None and not are_finite(vector, length):
            return f"{name} does not hold {length} finite numbers"
    return None


def _on_fixed_values(problem: Problem, result: Result) -> Result:
    """Some solvers meet a fixed column only within their tolerance, which would flip a condition such as b = 1."""
    x, values = result.x, problem.lower
    if x is None or not any_equal(values, problem.upper):
        return result
    is_off = (values == problem.upper) & (x != values)
    if not any_true(is_off):
        return result
    is_near = np.abs(x - values) <= TOLERANCE * np.maximum(np.abs(values), 1.0)
    exact, objective = np.where(is_off & is_near, values, x), result.objective
    if objective is not None and np.isfinite(change := problem.objective_at(exact) - problem.objective_at(x)):
        objective += change
    return altered(result, x=exact, objective=objective)


def _completed(problem: Problem, result: Result) -> Result:
    x = result.x
    found: dict[str, Any] = {}
    if x is None:
        return result
    if problem.is_discrete:
        if feasibility.integrality_fault(problem, x) is None:
            before = problem.objective_at(x)
            found["x"] = x = np.where(problem.integer, np.rint(x) + 0.0, x)
            zeros = problem.columns_held_at_zero(x)
            x[zeros[np.abs(x[zeros]) <= TOLERANCE]] = 0.0
            if result.objective is not None:
                found["objective"] = problem.objective_at(x) + (result.objective - before)
    elif result.status == Status.OPTIMAL and not _is_searched(problem, result):
        duals = result.duals
        if not len(problem.row_lower):
            found["duals"] = duals = np.zeros(0)
        if result.reduced_costs is None and duals is not None:
            cone_duals = result.cone_duals if problem.cones else np.zeros(0)
            if cone_duals is not None:
                found["reduced_costs"] = optimality.reduced_costs(problem, x, duals, cone_duals)
    if result.objective is None and result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        found["objective"] = problem.objective_at(x)
    return altered(result, **found) if found else result


def _fault(problem: Problem, result: Result, options: Mapping[str, Any], gap: float | None) -> str | None:
    units = Units.of(problem)
    if result.status == Status.INFEASIBLE:
        return _infeasibility_fault(problem, units, result)
    if result.status == Status.UNBOUNDED:
        if result.ray is None:
            return "there is no proof of it"
        return _point_fault(problem, units, result) or _ray_fault(problem, units, result.x, result.ray)
    return _point_fault(problem, units, result) or _optimality_fault(problem, units, result, options, gap)


def _point_fault(problem: Problem, units: Units, result: Result) -> str | None:
    if result.x is None:
        return "there is no point"
    fault = feasibility.integrality_fault(problem, result.x) if any_true(problem.integer) else None
    return fault or feasibility.primal_fault(problem, units, result.x)


def _ray_fault(problem: Problem, units: Units, x: Any, ray: Floats) -> str | None:
    """What is wrong with a ray from `x`. Algebra cannot prove a nonlinear problem's, so far points on it are tested."""
    if problem.has_logic:  # one choice among the alternatives must hold all along the ray
        problem = with_logic_settled(problem, x + ray / (np.abs(ray).max() or 1.0))
        units = Units.of(problem)
        if fault := feasibility.primal_fault(problem, units, x):
            return f"the ray breaks the logic: {fault}"
    if problem.nonlinear is None:
        return certificates.ray_fault(problem, units, ray)
    step = ray * (max(np.abs(x).max(), 1.0) / (np.abs(ray).max() or 1.0))
    points = [x + length * step for length in _RAY_LENGTHS]
    gains = np.diff([problem.objective_at(point) for point in points]) * (1 if problem.maximize else -1)
    if not 0 < 2 * gains[0] <= gains[1]:
        return "the ray does not improve the objective without end"
    faults = (feasibility.primal_fault(problem, units, point) for point in points)
    return next((f"along the ray, {fault}" for fault in faults if fault), None)


def _infeasibility_fault(problem: Problem, units: Units, result: Result) -> str | None:
    if result.farkas is None and result.cone_farkas is None:
        # Only a search proves that there is no integer point, or none that meets nonlinear rows.
        return None if problem.features & (DISCRETE | Feature.NONLINEAR) else "there is no proof of it"
    if problem.nonlinear is not None:
        return "multipliers prove nothing about nonlinear rows"
    farkas = np.zeros(problem.A.shape[0]) if result.farkas is None else result.farkas
    cone_farkas = np.zeros(len(problem.cones.b)) if result.cone_farkas is None else result.cone_farkas
    return certificates.farkas_fault(problem, units, farkas, cone_farkas)


def _optimality_fault(
    problem: Problem, units: Units, result: Result, options: Mapping[str, Any], gap: float | None
) -> str | None:
    assert result.x is not None and result.objective is not None
    objective = problem.objective_at(result.x)
    slack = optimality.objective_slack(problem, units, result.x, objective)
    if fault := optimality.cancellation_fault(problem, result.x, slack):
        return fault
    if not abs(result.objective - objective) <= slack:
        return f"the objective is {objective:.10g} at its point, not {result.objective:.10g}"
    if _is_searched(problem, result) or problem.is_discrete:
        slack += Gap.of(options, gap).allowed(objective)
        if result.bound is None or abs(result.bound - objective) <= slack:
            return None
        return f"the objective is {abs(result.bound - objective):.3g} from its bound ({slack:.2g} is allowed)"
    if result.duals is None or (problem.cones and result.cone_duals is None):
        return "there are no duals to prove it"
    fault = optimality.dual_fault(problem, units, result, slack)
    if fault or problem.cones or not (result.local or problem.nonlinear is not None):
        return fault
    from backends.problem.descent import descent_fault  # linear programs start faster without it

    return descent_fault(problem, units, result)


def _is_searched(problem: Problem, result: Result) -> bool:
    """Whether the result comes from a global search of a nonconvex problem, which gives a bound instead of duals."""
    has_duals = result.duals is not None or result.cone_duals is not None
    return result.bound is not None and not has_duals and _may_be_nonconvex(problem)


def _may_be_nonconvex(problem: Problem) -> bool:
    return problem.nonlinear is not None or len(nonconvex_columns(problem)) > 0
