"""The costs and bounds of an LP in the units of its scaled matrix, as a minimization."""

from __future__ import annotations

import numpy as np

from backends.arrays import Floats
from backends.problem import Problem


class ScaledLP:
    """A scaled value times `units` is the problem's, and so is the scaled objective times `cost_unit`."""

    def __init__(self, problem: Problem, units: Floats) -> None:
        self.units = units
        self.lower = np.concatenate([problem.lower, problem.row_lower]) / units
        self.upper = np.concatenate([problem.upper, problem.row_upper]) / units
        cost = np.concatenate([problem.c, np.zeros(len(problem.row_lower))]) * units
        self.cost_unit = -1.0 if problem.maximize else 1.0
        self.cost = cost / self.cost_unit
        self.offset = problem.offset

    def objective_at(self, values: Floats) -> float:
        """The objective as written, at scaled values."""
        return self.offset + self.cost_unit * float(self.cost @ values)

    def has_crossed_bounds(self) -> bool:
        return bool(((self.lower > self.upper) | (self.lower == np.inf) | (self.upper == -np.inf)).any())
