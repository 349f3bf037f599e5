"""The standard form on which the method works: minimize f(v) subject to c(v) = 0 and bounds on v."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from backends.arrays import Bools, Floats, Ints, Sparse
from backends.autodiff.tape import Tape
from backends.problem.smooth import Evaluation
from backends.problem.tolerances import Units

_LARGEST_SLOPE, _LEAST_SCALE = 100.0, 1e-8
_DEFINED_EVERYWHERE = "copy", "square", "*", "exp", "sin", "cos", "abs", "max"
# A bound beyond this counts as infinite, since its complementarity would swamp that of the others.
_FAR = 1e19


class Bounds:
    """The finite bounds as one list. Their gaps, `signs * (v[places] - values)`, must stay positive."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = (
            np.where(lower > -_FAR, lower, -np.inf),
            np.where(upper < _FAR, upper, np.inf),
        )
        below, above = np.flatnonzero(lower > -_FAR), np.flatnonzero(upper < _FAR)
        self.places, self.values = np.append(below, above), np.append(lower[below], upper[above])
        self.signs = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.is_alone = np.isinf(self.upper - self.lower)[self.places]
        # The nearest that a variable may come to its bounds, so that no gap is rounded to zero.
        self.inside = np.nextafter(self.lower, np.inf), np.nextafter(self.upper, -np.inf)

    def __len__(self) -> int:
        return len(self.places)

    def gaps(self, v: Floats) -> Floats:
        return self.signs * (v[self.places] - self.values)

    def summed(self, values: Floats) -> Floats:
        """For each variable, the sum of the values of its bounds."""
        return np.bincount(self.places, values, len(self.lower)).astype(np.float64, copy=False)


def pushed_inside(v: Floats, lower: Floats, upper: Floats, share: float) -> Floats:
    """The nearest point that is away from each bound by a share of the bound's size, or else of the range."""
    below, above = (share * np.minimum(np.maximum(np.abs(own), 1.0), upper - lower) for own in (lower, upper))
    return np.fmin(np.fmax(v, lower + below), upper - above)


class Sample(NamedTuple):
    """The values of f and c at v."""

    v: Floats
    objective: float
    residuals: Floats
    evaluation: Evaluation


class Program:
    """v is the problem's free variables x, and then slack variables, each of which is in just one row.

    The rows are c(v) = `row_scale` g(x) - `targets`, plus `slack_signs[k]` times slack k in row `slack_rows[k]`.
    The objective is `scale` f(x), plus `slack_costs` times the slacks.
    """

    usual_violation = 1.0  # the line search measures violations against this, or that of the start

    def __init__(self, start: Evaluation, units: Units, relaxation: float) -> None:
        """Each function is scaled down if it is steep at the start, and up if all its coefficients are small."""
        self.smooth = smooth = start.smooth
        self.width, self.unit = len(smooth.free), units.value
        slopes = np.zeros(len(smooth.rows))
        np.maximum.at(slopes, smooth.jacobian_rows, np.abs(start.jacobian.data))
        self.row_scale = _scale(slopes, units.rows[smooth.rows])
        self.scale = float(_scale(np.abs(start.gradient).max(initial=0.0), units.cost))
        is_equation = smooth.row_lower == smooth.row_upper
        self.targets = np.where(is_equation, smooth.row_lower * self.row_scale, 0.0)
        self.slack_rows: Ints = np.flatnonzero(~is_equation)
        self.slack_signs, self.slack_costs = -np.ones(len(self.slack_rows)), np.zeros(len(self.slack_rows))
        self.bounds = self._relaxed_bounds(relaxation)
        self._entry_scale = self.row_scale[smooth.jacobian_rows]

    def _relaxed_bounds(self, relaxation: float) -> Bounds:
        """The bounds, widened a little so that there is an interior, except those that may keep a function defined."""
        smooth, rows = self.smooth, self.slack_rows
        lower = np.append(smooth.lower, (smooth.row_lower * self.row_scale)[rows])
        upper = np.append(smooth.upper, (smooth.row_upper * self.row_scale)[rows])
        shares = np.full(len(lower), relaxation)
        shares[: self.width][_guarded_columns(smooth.tape)[smooth.free]] = 0.0
        units = self.unit * np.append(np.ones(self.width), np.minimum(self.row_scale[rows], 1.0))
        below, above = (shares * np.clip(np.abs(own), units, _FAR) for own in (lower, upper))
        return Bounds(lower - below, upper + above)

    def at(self, v: Floats) -> Sample:
        return self.sample(v, self.smooth.at(v[: self.width]))

    def sample(self, v: Floats, evaluation: Evaluation) -> Sample:
        slacks = v[self.width :]
        residuals = self.row_scale * evaluation.rows - self.targets + self.by_row(self.slack_signs * slacks)
        objective = self.scale * evaluation.objective + float(self.slack_costs @ slacks)
        return Sample(v, objective, residuals, evaluation)

    def by_row(self, values: Floats) -> Floats:
        """For each row, the sum of the values of its slacks."""
        return np.bincount(self.slack_rows, values, len(self.targets)).astype(np.float64, copy=False)

    def gradient(self, sample: Sample) -> Floats:
        return np.append(self.scale * sample.evaluation.gradient, self.slack_costs)

    def jacobian(self, sample: Sample) -> Sparse:
        """By x alone."""
        own = sample.evaluation.jacobian
        return sparse.csr_array((own.data * self._entry_scale, own.indices, own.indptr), own.shape)

    def hessian(self, sample: Sample, y: Floats) -> Floats:
        """The entries of the Hessian of f + y·c."""
        return sample.evaluation.hessian(self.scale, y * self.row_scale).data

    def damping(self, mu: float) -> Floats | float:
        """What is added to the Hessian's diagonal to keep the steps in x short."""
        return 0.0


def _scale(slope: Floats, unit: Floats | float) -> Floats:
    return np.clip(_LARGEST_SLOPE / np.maximum(slope, 1e-300), _LEAST_SCALE, 1 / np.minimum(unit, 1.0))


def _guarded_columns(tape: Tape) -> Bools:
    """The columns on which an operation with a limited domain may depend."""
    is_guarded = np.zeros(tape.length, dtype=bool)
    for step in reversed(tape.steps):
        exponents = step.arguments.constant[step.shape[1] :]
        is_polynomial = step.operation == "power" and (exponents == np.abs(np.rint(exponents))).all()
        if not (is_polynomial or step.operation in _DEFINED_EVERYWHERE) or is_guarded[step.results].any():
            is_guarded[step.arguments.columns] = True
    return is_guarded
