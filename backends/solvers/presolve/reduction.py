"""A reduced problem, with the maps between its solutions and those of the original."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from backends.arrays import Bools, Floats, Ints
from backends.problem import Problem
from backends.problem.result import Basis, BasisStatus, Result
from backends.solvers.presolve import passes
from backends.solvers.presolve.workspace import Workspace

_INTEGRALITY = 1e-7


@dataclass(frozen=True, eq=False)
class Presolved:
    """`problem` is equivalent to `original`: the same sense, optimal objective and status.

    Presolve gives no verdicts. What looks infeasible or unbounded stays in `problem` for the solver to
    prove, and `postsolve` carries the proof back. `problem` may have no rows or no columns, and is
    `original` itself if nothing could be removed. `columns` and `rows` are the positions that it keeps.
    """

    original: Problem
    problem: Problem
    columns: Ints
    rows: Ints
    _work: Workspace | None = None

    def postsolve(self, result: Result) -> Result:
        """The result for `original`, with whichever of point, duals, basis and certificates `result` has."""
        if self._work is None:
            return result
        restored = result if result.x is None else self._restore_solution(result, result.x)
        if result.x is None:
            restored = replace(result, duals=None, reduced_costs=None, basis=None)
        if result.ray is not None:
            restored = replace(restored, ray=self._restore_ray(result.ray))
        if result.farkas is not None:
            restored = replace(restored, farkas=self._restore_farkas(result.farkas, result.cone_farkas))
        return restored

    def reduce(self, start: Result) -> Result:
        """A warm start for `problem` from the point and duals of one for `original`. The basis is dropped."""
        if self._work is None:
            return start
        count, sign = len(self.original.c), _sign(self.original)
        values, duals = np.zeros((2, self._work.size))
        if start.x is not None:
            values[:count] = start.x
        if start.duals is not None:
            duals[count:] = sign * start.duals
        passes.project(self._work, values, duals)
        x, y = values[self.columns], sign * duals[count + self.rows]
        reduced_costs = None
        if start.duals is not None:
            reduced_costs = (
                self.problem.c + _curvature(self.problem, x, start.cone_duals) - y @ self.problem.A
            )
        return Result(
            status=start.status,
            x=None if start.x is None else x,
            duals=None if start.duals is None else y,
            reduced_costs=reduced_costs,
            cone_duals=start.cone_duals,
        )

    def _restore_solution(self, result: Result, x: Floats) -> Result:
        original, reduced = self.original, self.problem
        count, sign = len(original.c), _sign(original)
        values = self._spread(x, reduced.A @ x)
        duals = np.zeros_like(values)
        statuses = None
        if result.duals is not None:
            if original.Q is not None or original.cones:
                point = passes.fixed_values(self._work)
                point[self.columns] = x
                duals[:count] = _curvature(original, point, result.cone_duals)
            reduced_costs = result.reduced_costs
            if reduced_costs is None:
                reduced_costs = (
                    reduced.c + _curvature(reduced, x, result.cone_duals) - result.duals @ reduced.A
                )
            duals[self.columns], duals[count + self.rows] = reduced_costs, result.duals
            duals *= sign
            if result.basis is not None:
                statuses = self._spread_basis(result.basis, duals)
        passes.restore(self._work, values, duals, statuses, False)
        x = values[:count]
        duals = sign * duals + 0.0
        return replace(
            result,
            x=x,
            objective=None if result.objective is None else original.objective_at(x),
            duals=None if result.duals is None else duals[count:],
            reduced_costs=None if result.duals is None else duals[:count],
            basis=None if statuses is None else Basis(statuses[:count], statuses[count:]),
        )

    def _restore_ray(self, ray: Floats) -> Floats:
        values = self._spread(ray, self.problem.A @ ray)
        passes.restore(self._work, values, np.zeros_like(values), None, True)
        return values[: len(self.original.c)]

    def _restore_farkas(self, farkas: Floats, cone_farkas: Floats | None) -> Floats:
        count = len(self.original.c)
        duals = self._spread(-(farkas @ self.problem.A), farkas)
        if cone_farkas is not None:
            duals[:count] -= cone_farkas @ self.original.cones.A
        passes.restore(self._work, np.zeros_like(duals), duals, None, True)
        return duals[count:]

    def _spread(self, of_columns: np.ndarray, of_rows: np.ndarray, dtype: type = np.float64) -> np.ndarray:
        """A vector over the original's columns and rows, which is zero on those removed."""
        vector: np.ndarray = np.zeros(sum(self.original.A.shape), dtype=dtype)
        vector[self.columns], vector[len(self.original.c) + self.rows] = of_columns, of_rows
        return vector

    def _spread_basis(self, basis: Basis, duals: Floats) -> np.ndarray:
        """Equal bounds may come from different places, so the dual's sign must say which one is active."""
        reduced = self.problem
        statuses = self._spread(basis.columns, basis.rows, np.int8)
        is_fixed = self._spread(reduced.lower == reduced.upper, reduced.row_lower == reduced.row_upper, bool)
        held = is_fixed & (statuses != BasisStatus.BASIC.value)
        statuses[held] = np.where(duals[held] < 0, BasisStatus.UPPER.value, BasisStatus.LOWER.value)
        return statuses


def presolve(problem: Problem, keeps_all_points: bool = False) -> Presolved:
    """Reduce `problem`. With integer columns, only points carry back: the relaxation may be tighter.

    With `keeps_all_points`, a column goes only if it has one possible value, so more rows may be added later.
    """
    rows, count = problem.A.shape
    unchanged = Presolved(problem, problem, np.arange(count), np.arange(rows))
    lower = np.concatenate([problem.lower, problem.row_lower])
    upper = np.concatenate([problem.upper, problem.row_upper])
    if problem.integer.any():
        whole = np.flatnonzero(problem.integer)
        lower[whole], upper[whole] = (
            np.ceil(lower[whole] - _INTEGRALITY),
            np.floor(upper[whole] + _INTEGRALITY),
        )
    if ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        return unchanged
    guarded = _nonlinear(problem) | keeps_all_points
    work = Workspace(problem.A, _sign(problem) * problem.c, lower, upper, problem.integer, guarded)
    passes.reduce(work)
    if not work.removed:
        return unchanged
    lines, table = work.vectors()
    split = np.searchsorted(lines, count)
    columns = lines[:split]
    return Presolved(
        problem, _reduced_problem(problem, work, columns, table), columns, lines[split:] - count, work
    )


def _reduced_problem(problem: Problem, work: Workspace, columns: Ints, table: Floats) -> Problem:
    sign, count = _sign(problem), len(columns)
    cost, lower, upper = table
    c, offset = sign * cost[:count], problem.offset + sign * work.offset
    Q, cones = problem.Q, problem.cones
    if Q is not None:
        fixed = passes.fixed_values(work)
        gradient = Q @ fixed
        c, offset = c + gradient[columns], offset + 0.5 * fixed @ gradient
        Q = Q if count == len(problem.c) else Q[columns][:, columns]
    if cones:
        constants = cones.b + cones.A @ passes.fixed_values(work)
        cones = replace(cones, A=cones.A[:, columns], b=constants)
    return replace(
        problem,
        c=c,
        A=sparse.csr_array(work.matrix(), shape=(len(cost) - count, count)),
        row_lower=lower[count:],
        row_upper=upper[count:],
        lower=lower[:count],
        upper=upper[:count],
        integer=problem.integer[columns],
        Q=Q,
        cones=cones,
        offset=offset,
        row_names=None,
        column_names=None,
    )


def _sign(problem: Problem) -> float:
    return -1.0 if problem.maximize else 1.0


def _nonlinear(problem: Problem) -> Bools:
    """The columns in Q or in a cone. They may be bounded or fixed, and nothing else."""
    flags = np.zeros(len(problem.c), dtype=bool)
    flags[problem.cones.A.indices] = True
    if problem.Q is not None:
        flags[problem.Q.indices] = True
    return flags


def _curvature(problem: Problem, x: Floats, cone_duals: Floats | None) -> Floats:
    """What Q and the cones add to the reduced costs."""
    terms = np.zeros(len(x)) if problem.Q is None else problem.Q @ x
    return terms - cone_duals @ problem.cones.A if problem.cones and cone_duals is not None else terms
