"""The result of a solve: its status, point, duals, basis and certificates."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backends.arrays import Floats

# The message of a local optimum has these words.
LOCAL_OPTIMUM = "local optimum"
TRY_OTHER_STARTS = "this is a local optimum: another start may lead to a better one"


class Status(StrEnum):
    """How a solve ended. Each member equals its name in lower case, so `status == "optimal"` works.

    Attributes:
        OPTIMAL: An optimum was found, and it passed the check.
        INFEASIBLE: No point meets the constraints.
        UNBOUNDED: The objective improves without end.
        INACCURATE: The solver's answer failed the check. The message says how.
        TIME_LIMIT: The time ran out.
        ITERATION_LIMIT: The iterations ran out.
        INTERRUPTED: Ctrl-C ended the solve.
        FAILED: The solver gave up. The message says why.
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INACCURATE = "inaccurate"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    FAILED = "failed"

    def __repr__(self) -> str:
        return repr(self.value)


# The solver ended without an answer that can be trusted, so another method is worth a try.
FAILURES = Status.INACCURATE, Status.FAILED


class BasisStatus(IntEnum):
    """Where a column, or the value of a row, stands in a basic solution.

    Attributes:
        BASIC: It is in the basis.
        LOWER: It is nonbasic, at its lower bound.
        UPPER: It is nonbasic, at its upper bound.
        FREE: It is nonbasic, at zero.
    """

    BASIC = 0
    LOWER = 1
    UPPER = 2
    FREE = 3


@dataclass(frozen=True, eq=False)
class Basis:
    """The basis of a linear program's solution.

    Attributes:
        columns: The `BasisStatus` of each column, as a small integer.
        rows: The same for each row.
    """

    columns: NDArray[np.int8]
    rows: NDArray[np.int8]


class Suffix(NamedTuple):
    """Numbers that go to or come from an AMPL solver. Its `owners` are "columns", "rows", "objective" or "problem".

    `table` has a line with a number and its word for each value, if the suffix is symbolic.
    """

    name: str
    owners: str
    values: Floats
    table: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A solver's answer, as arrays. A field is None where the solver found no value for it.

    Attributes:
        status: How the solve ended.
        objective: The objective's value at `x`.
        x: The value of each column.
        duals: For each row, the change in the objective as written per unit increase of its active bound.
        reduced_costs: The same for each column. Without nonlinear terms they are
            `c + Q x - Aᵀ duals - cones.Aᵀ cone_duals`, whether the problem minimizes or maximizes.
        cone_duals: The multiplier of each row of the cones.
        basis: The basis of a linear program's solution.
        farkas: The multipliers of the rows that prove infeasibility. They have the signs of a minimization's
            duals, and give the problem with a zero objective a positive dual objective.
        cone_farkas: The multipliers of the cones' rows in that proof.
        ray: A direction from `x` that stays feasible and improves the objective without end.
        bound: The objective value that a search has proved no point can beat.
        local: Whether the optimum is only known to be the best among the points near it.
        lazy_rows_added: The number of rows that the function `lazy` has added.
        iterations: The number of iterations that the solver made.
        seconds: The time that the solve took.
        solver: The name of the solver that gave the answer.
        message: What the solver, or the check of its answer, had to add.
        cache: The solver's own record of work that it need not repeat when this result is its warm start.
        steps: The `Worksheet` of the solver `textbook`.
        suffixes: The suffixes that a solver program, `ampl:PROGRAM`, returned.
    """

    status: Status
    objective: float | None = None
    x: Floats | None = None
    duals: Floats | None = None
    reduced_costs: Floats | None = None
    cone_duals: Floats | None = None
    basis: Basis | None = None
    farkas: Floats | None = None
    cone_farkas: Floats | None = None
    ray: Floats | None = None
    bound: float | None = None
    local: bool = False
    lazy_rows_added: int = 0
    iterations: int = 0
    seconds: float = 0.0
    solver: str = ""
    message: str = ""
    cache: object = field(default=None, repr=False)
    steps: Any = field(default=None, repr=False)
    suffixes: tuple[Suffix, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float | None:
        """The distance between the objective and its bound, as a share of the objective.

        It is zero at an optimum that duals prove, and None where no bound is known.
        """
        if self.objective is None or self.status == Status.INACCURATE:
            return None
        if self.bound is None:
            return (
                0.0 if self.status == Status.OPTIMAL and self.duals is not None and not self.local else None
            )
        distance = abs(self.objective - self.bound)
        return distance / abs(self.objective) if self.objective else math.inf if distance else 0.0
