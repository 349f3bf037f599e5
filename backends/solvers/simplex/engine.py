"""The simplex engine: an LP with its basis and factorization, held ready to be solved again and again."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from backends.arrays import Floats, Ints
from backends.errors import InputError
from backends.problem import Problem
from backends.problem.result import Basis, BasisStatus, Result, Status
from backends.records import altered
from backends.solvers.progress import Progress
from backends.solvers.simplex.matrix import Matrix
from backends.solvers.simplex.phases import Phases
from backends.solvers.simplex.pushes import Pushes
from backends.solvers.simplex.scaled import ScaledLP
from backends.solvers.simplex.scaling import completed_scales
from backends.solvers.simplex.tableau import Tableau
from backends.solvers.simplex.vertex import Vertex

NO_BASIS = Basis(np.zeros(0, np.int8), np.zeros(0, np.int8))
NO_RESULT = Result(status=Status.INTERRUPTED)
UNSTABLE = "the simplex method stopped, because rounding errors left it no safe pivot"
_MOVE_OF_STATUS = np.array([0.0, 1.0, -1.0, 0.0])


class Part(NamedTuple):
    """An earlier engine, and the rows and columns of a larger matrix that make up exactly its matrix."""

    engine: Engine
    rows: Ints
    columns: Ints


class Engine:
    """The simplex methods on one matrix, without presolve. Each solve starts where the last one ended.

    Variables are numbered columns first, then the activity of each row. All values are in the problem's
    own units and sense, but for those of `scaled` and `vertex`, on which a kernel may pivot between solves.
    """

    def __init__(
        self,
        problem: Problem,
        basis: Basis | None = None,
        *,
        scaled: bool = True,
        tolerance: float = 1e-7,
        part: Part | None = None,
    ) -> None:
        """Set up for `problem`, which may have grown from the `part` that an earlier engine has solved.

        That engine's scaling is then kept. So are its factors and pricing weights, if `basis` is its last one with
        the new rows basic.
        """
        self._A = problem.A
        self._columns = len(problem.c)
        units = self._units_around(part) if part else None
        matrix = Matrix(problem.A, scaled and units is None, units)
        self._matrix_units = matrix.units()
        self.scaled = ScaledLP(problem, self._matrix_units)
        self._tableau = Tableau(matrix)
        self.vertex = Vertex(self._tableau)
        self.vertex.tolerance = tolerance
        self._phases = Phases(self.scaled, self.vertex)
        if part:
            self._go_on_from(part, basis or NO_BASIS, has_its_units=units is not None)
        else:
            self.set_basis(basis or NO_BASIS)
        self._warm = basis is not None

    def _variables_at(self, rows: Ints, columns: Ints) -> Ints:
        return np.concatenate([columns, rows + self._columns], dtype=np.intc)

    def _units_around(self, part: Part) -> Floats | None:
        known = np.zeros(sum(self._A.shape))
        known[self._variables_at(part.rows, part.columns)] = part.engine._matrix_units
        return completed_scales(self._A, known)

    def _go_on_from(self, part: Part, basis: Basis, has_its_units: bool) -> None:
        earlier, variables = part.engine, self._variables_at(part.rows, part.columns)
        is_new = np.ones(self._A.shape[0], bool)
        is_new[part.rows] = False
        new_rows, statuses = is_new.nonzero()[0], self._statuses_of(basis)
        basic = self._variables_at(new_rows, variables[earlier.basic_variables()])
        is_its_basis = np.count_nonzero(statuses) == self._columns and not np.count_nonzero(statuses[basic])
        if is_its_basis and has_its_units:
            rows = np.concatenate([part.rows, new_rows], dtype=np.intc)
            self._tableau.extend_basis(earlier._tableau, basic, rows)
            self.vertex.set_sides(moves_of(statuses))
        else:
            self.set_basis(basis)
        if is_its_basis:
            self._phases.adopt_weights(earlier._phases, variables)

    def set_vectors(self, problem: Problem) -> None:
        """Take the costs and bounds of a problem with the same matrix. The basis and its factors stay."""
        self.scaled.load(problem, self._matrix_units)

    def set_bounds(self, variables: Ints | int, lower: Floats | float, upper: Floats | float) -> None:
        """Change bounds for the next solve."""
        if np.isnan(lower).any() or np.isnan(upper).any():
            raise InputError("a bound is nan")
        units = self.scaled.units[variables]
        self.scaled.lower[variables], self.scaled.upper[variables] = lower / units, upper / units

    def set_costs(self, variables: Ints | int, costs: Floats | float) -> None:
        """Change costs for the next solve."""
        if not np.isfinite(costs).all():
            raise InputError("a cost is not finite")
        self.scaled.cost[variables] = costs * self.scaled.units[variables] / self.scaled.objective_unit

    def set_basis(self, basis: Basis) -> None:
        """Start from `basis`, mended as needed. Columns that it lacks are nonbasic, and rows basic."""
        statuses = self._statuses_of(basis)
        self.vertex.set_basis((statuses == 0).nonzero()[0].astype(np.intc), moves_of(statuses))
        self._warm = True

    def _statuses_of(self, basis: Basis) -> Ints:
        statuses = np.zeros(len(self.scaled.cost), np.int8)
        columns, rows = statuses[: self._columns], statuses[self._columns :]
        columns[:] = BasisStatus.FREE
        columns[: len(basis.columns)] = basis.columns[: len(columns)]
        rows[: len(basis.rows)] = basis.rows[: len(rows)]
        return statuses

    def restart(self, basis: Basis) -> None:
        """Like `set_basis`, and without the pricing weights, which belong to the present basis."""
        self._phases = Phases(self.scaled, self.vertex)
        self.set_basis(basis)

    def adopt_weights(self, earlier: Engine) -> None:
        """Keep the pricing weights of an engine at the same basis, which may lack the last rows and columns."""
        variables = self._variables_at(*map(np.arange, earlier._A.shape))
        self._phases.adopt_weights(earlier._phases, variables)

    def solve(self, progress: Progress, method: str = "dual") -> Status:
        """Pivot until done or at a limit. From a feasible warm start, "dual" gives way to the primal method."""
        status = self._phases.solve(progress, method, self._warm)
        self._warm = True
        return status

    def push(self, pushes: Pushes, progress: Progress) -> Status:
        """Run the pushes of a crossover on `vertex`. The next solve starts from their basis."""
        self._warm = True
        return self._phases.push(pushes, progress)

    @property
    def certificate(self) -> Floats | None:
        """The last solve's multipliers of the rows, or its ray, in scaled units."""
        return self._phases.certificate

    def basis(self) -> Basis:
        statuses = self.vertex.statuses(self.scaled.lower, self.scaled.upper)
        return Basis(statuses[: self._columns], statuses[self._columns :])

    def values(self) -> Floats:
        """The value of every variable."""
        return self.vertex.unscaled_values(self.scaled.units)

    def reduced_costs(self) -> Floats:
        """The reduced cost of every variable. That of a row's activity is the row's dual."""
        return self.vertex.unscaled_reduced_costs(self.scaled.units, self.scaled.objective_unit)

    def objective(self) -> float:
        return self.scaled.objective_at(self.vertex.values())

    def basic_variables(self) -> Ints:
        """The variable at each position of the basis."""
        return self._tableau.basic_variables()

    def tableau_row(self, position: int) -> Floats:
        """The combination of the equations A x - r = 0 in which the only basic variable is that at `position`.

        Its coefficient is one. Those of the activities r are minus the multipliers of the combination.
        """
        units = self.scaled.units
        multipliers = self._tableau.inverse_row(position) / units[self._columns :]
        multipliers *= units[self.basic_variables()[position]]
        return np.concatenate([multipliers @ self._A, -multipliers])

    def tableau_column(self, variable: int) -> Floats:
        """How fast each basic variable falls as `variable` rises, by position."""
        units = self.scaled.units
        return self._tableau.inverse_times_column(variable) * units[self.basic_variables()] / units[variable]

    def result(self, status: Status) -> Result:
        """The basic solution of the last solve, which ended with `status`, and its certificate if any."""
        columns, units, certificate = self._columns, self.scaled.units, self._phases.certificate
        farkas = ray = None
        if certificate is not None and status == Status.INFEASIBLE:
            farkas = _normalized(certificate / units[columns:])
        elif certificate is not None and status == Status.UNBOUNDED:
            ray = _normalized((certificate * units)[:columns])
        reduced = self.reduced_costs()
        return altered(
            NO_RESULT,
            status=status,
            objective=self.objective(),
            x=self.values()[:columns],
            duals=reduced[columns:],
            reduced_costs=reduced[:columns],
            basis=self.basis(),
            farkas=farkas,
            ray=ray,
            message=(self._phases.trouble or UNSTABLE) if status == Status.FAILED else "",
        )


def moves_of(statuses: Ints) -> Floats:
    """The way that a variable of each `BasisStatus` can move, as a `Vertex` holds it."""
    return _MOVE_OF_STATUS.take(statuses, mode="clip")


def _normalized(vector: Floats) -> Floats:
    return vector / (np.abs(vector).max(initial=0.0) or 1.0)
