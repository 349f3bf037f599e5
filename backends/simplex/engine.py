"""An LP held ready to be solved again and again."""

from __future__ import annotations

import numpy as np

from backends.arrays import Floats
from backends.problem import Problem
from backends.progress import Progress
from backends.result import Basis, BasisStatus, Result, Status
from backends.simplex.matrix import Matrix
from backends.simplex.phases import Phases
from backends.simplex.scaled import ScaledLP
from backends.simplex.tableau import Tableau
from backends.simplex.vertex import Vertex

_MOVE_OF_STATUS = np.array([0.0, 1.0, -1.0, 0.0])


class Engine:
    """The simplex methods on one matrix, without presolve. Each solve starts where the last one ended.

    Variables are numbered columns first, then the activity of each row. All values are in the problem's
    own units and sense.
    """

    def __init__(self, problem: Problem, basis: Basis | None = None, *, scaled: bool = True) -> None:
        self._columns = len(problem.c)
        matrix = Matrix(problem.A, scaled)
        self._lp = ScaledLP(problem, matrix.units())
        self._tableau = Tableau(matrix)
        self._vertex = Vertex(self._tableau)
        self._phases = Phases(self._lp, self._vertex)
        self._warm = basis is not None
        self.set_basis(basis or Basis(np.zeros(0, np.int8), np.zeros(0, np.int8)))

    def set_basis(self, basis: Basis) -> None:
        """Start from `basis`, mended as needed. Columns that it lacks are nonbasic, and rows basic."""
        statuses = np.zeros(len(self._lp.cost), np.int8)
        columns, rows = statuses[: self._columns], statuses[self._columns :]
        columns[:] = BasisStatus.LOWER
        columns[: len(basis.columns)] = basis.columns[: len(columns)]
        rows[: len(basis.rows)] = basis.rows[: len(rows)]
        self._tableau.set_basis(np.flatnonzero(statuses == 0).astype(np.intc))
        self._vertex.set_moves(_MOVE_OF_STATUS.take(statuses, mode="clip"))

    def solve(self, progress: Progress, method: str = "dual") -> Status:
        status = self._phases.solve(progress, method, self._warm)
        self._warm = True
        return status

    def basis(self) -> Basis:
        moves, lp = self._vertex.moves(), self._lp
        at_upper = np.where(lp.lower == lp.upper, self._vertex.reduced_costs() < 0, moves < 0)
        statuses = at_upper.view(np.int8) + np.int8(BasisStatus.LOWER)
        statuses[(moves == 0) & (lp.lower != lp.upper)] = BasisStatus.FREE
        statuses[self._tableau.basic_variables()] = BasisStatus.BASIC
        return Basis(statuses[: self._columns], statuses[self._columns :])

    def values(self) -> Floats:
        """The value of every variable."""
        return self._vertex.values() * self._lp.units

    def reduced_costs(self) -> Floats:
        """The reduced cost of every variable. That of a row's activity is the row's dual."""
        reduced = self._vertex.reduced_costs() / self._lp.units * self._lp.cost_unit
        reduced[self._tableau.basic_variables()] = 0.0
        return reduced

    def objective(self) -> float:
        return self._lp.objective_at(self._vertex.values())

    def result(self, status: Status) -> Result:
        """The answer of the last solve, which ended with `status`."""
        columns, units, certificate = self._columns, self._lp.units, self._phases.certificate
        if status == Status.INFEASIBLE:
            farkas = None if certificate is None else _normalized(certificate / units[columns:])
            return Result(status=status, farkas=farkas, basis=self.basis())
        if status == Status.UNBOUNDED and certificate is not None:
            ray = _normalized((certificate * units)[:columns])
            return Result(status=status, x=self.values()[:columns], ray=ray, basis=self.basis())
        if status != Status.OPTIMAL:
            return Result(status=status, basis=self.basis())
        reduced = self.reduced_costs()
        return Result(
            status=status,
            objective=self.objective(),
            x=self.values()[:columns],
            duals=reduced[columns:],
            reduced_costs=reduced[:columns],
            basis=self.basis(),
        )


def _normalized(vector: Floats) -> Floats:
    return vector / (np.abs(vector).max(initial=0.0) or 1.0)
