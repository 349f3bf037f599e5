"""Convexity detection on a tape, by the composition rules for convex and monotone functions.

A column is *pushed down* if the objective or a row gains from making it smaller, and *pushed up* if one gains from
making it larger. A forward pass finds the range of each column from the bounds. A backward pass carries the pushes
through the operations that are monotone over those ranges. A problem is convex if every column that is pushed down
is a convex function of its arguments, and every one that is pushed up is a concave one.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from backends.arrays import Bools, Floats, Ints
from backends.autodiff.operations import KINKED, OPERATIONS
from backends.autodiff.shapes import AFFINE, CONCAVE, CONVEX, Interval, Shape
from backends.autodiff.tape import Affine, Step, Tape

# Each push shares its bit with the curvature that it needs, so that one mask compares them.
DOWN, UP, BOTH = CONVEX, CONCAVE, AFFINE
# Domains end at 0 or ±1. So if an interval leaves a domain, its nearest point to one of these does.
_PROBES = -2.5, 0.0, 2.5


class Curvature(NamedTuple):
    """The `pushes` on each result of a tape, and each result's curvature in its own arguments."""

    pushes: Ints
    curvatures: Ints

    @property
    def misfits(self) -> Bools:
        """The columns that keep the problem from being proved convex."""
        return self.pushes & ~self.curvatures != 0

    def has_nonlinear_residual(self, tape: Tape) -> bool:
        """Whether a nonlinear function of either sign is squared, as in a curve fit. No rewrite makes that convex."""
        is_residual = self.misfits & (self.pushes == BOTH)
        return any(
            is_residual[step.arguments.columns].any() for step in tape.steps if step.operation == "square"
        )


def curvature_of(tape: Tape, lower: Floats, upper: Floats, pushes: Ints) -> Curvature:
    """`lower` and `upper` bound the variables, and `pushes` are those on the outputs."""
    found = Curvature(np.zeros(tape.length, dtype=np.int64), np.full(tape.length, AFFINE))
    shaped = _shapes(tape, lower, upper)
    _push(tape.outputs, pushes, found.pushes)
    for step, (shape, (first, *_), is_fixed) in zip(reversed(tape.steps), reversed(shaped), strict=True):
        own = np.where(is_fixed, 0, found.pushes[step.results])
        curvature = found.curvatures[step.results] = np.where(is_fixed, AFFINE, shape.curvature)
        # An abs or a max that is pushed the wrong way is not strictly monotone in its argument.
        if step.operation in KINKED:
            own = np.where(own & ~curvature, BOTH, own)
        if not (step.arguments.columns >= tape.width).any():  # a variable suits any push
            continue
        passed = [_through(own, slopes) for slopes in shape.slopes[: step.shape[0]]]
        # An argument that could leave the domain is held inside it, as by one more constraint.
        passed[0] |= (own > 0) * (
            UP * (first.low < shape.domain.low) | DOWN * (first.high > shape.domain.high)
        )
        _push(step.arguments, np.concatenate(passed), found.pushes)
    return found


@np.errstate(all="ignore")
def may_be_undefined(tape: Tape, lower: Floats, upper: Floats) -> Bools:
    """The columns whose arguments can reach a pole or leave the domain, while the variables keep these bounds."""
    found = np.zeros(tape.length, dtype=bool)
    for step, arguments in zip(tape.steps, _tight_ranges(tape, lower, upper)[1], strict=True):
        for probe in _PROBES:
            values = OPERATIONS[step.operation].value(*(np.clip(probe, *ends) for ends in arguments))
            found[step.results] |= ~np.isfinite(values)
    return found


@np.errstate(all="ignore")
def output_ranges(tape: Tape, lower: Floats, upper: Floats) -> Interval:
    """Intervals that hold the outputs while the variables keep these bounds."""
    return _range_of(tape.outputs, _tight_ranges(tape, lower, upper)[0])


def _tight_ranges(tape: Tape, lower: Floats, upper: Floats) -> tuple[Interval, list[list[Interval]]]:
    """The ranges of all columns, and those of each step's arguments.

    A shape may leave the upper end of a convex result open, but the largest value is at a corner of the arguments.
    """
    ranges, of_steps = Interval(np.resize(lower, tape.length), np.resize(upper, tape.length)), []
    for step in tape.steps:
        shape, arguments, _ = _shaped(step, ranges)
        corners = np.array([OPERATIONS[step.operation].value(*own) for own in product(*arguments)])
        is_sound = np.isfinite(corners).all(axis=0) | (step.operation in KINKED)
        is_convex, high = is_sound & (shape.curvature & CONVEX != 0), ranges.high[step.results]
        np.fmin(high, corners.max(axis=0), out=high, where=is_convex)
        of_steps.append(arguments)
    return ranges, of_steps


@np.errstate(all="ignore")
def _shapes(tape: Tape, lower: Floats, upper: Floats) -> list[tuple[Shape, list[Interval], Bools]]:
    ranges = Interval(np.resize(lower, tape.length), np.resize(upper, tape.length))
    return [_shaped(step, ranges) for step in tape.steps]


def _shaped(step: Step, ranges: Interval) -> tuple[Shape, list[Interval], Bools]:
    """The step's shape, the ranges of its arguments, and which results are constant. It fills in `ranges`."""
    operation, (low, high) = OPERATIONS[step.operation], _range_of(step.arguments, ranges)
    low, high = low.reshape(step.shape), high.reshape(step.shape)
    arguments, is_fixed = list(map(Interval, low, high)), (low == high).all(axis=0)
    shape = operation.shape(operation.value, *arguments)
    for ends, own, open_end in zip(ranges, shape.image, Interval(), strict=True):
        own = np.where(is_fixed, operation.value(*low), own) if is_fixed.any() else own
        ends[step.results] = np.where(np.isnan(own), open_end, own)
    return shape, arguments, is_fixed


def _range_of(forms: Affine, ranges: Interval) -> Interval:
    if np.isinf([ranges.low[forms.columns], ranges.high[forms.columns]]).all():
        spread = np.where(np.diff(forms.matrix.indptr) > 0, np.inf, 0.0)
        return Interval(np.fmax(forms.constant - spread, -np.inf), np.fmin(forms.constant + spread, np.inf))
    rows, columns, coefficients = _entries(forms)
    ends = coefficients * ranges.low[columns], coefficients * ranges.high[columns]
    low, high = (
        forms.constant + np.bincount(rows, pick(*ends), len(forms)) for pick in (np.minimum, np.maximum)
    )
    return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))


def _push(forms: Affine, pushes: Ints, columns_pushes: Ints) -> None:
    rows, columns, coefficients = _entries(forms)
    own = _through(pushes[rows], coefficients)
    for bit in DOWN, UP:
        columns_pushes[columns[own & bit != 0]] |= bit


def _through(pushes: Ints, slopes: Floats) -> Ints:
    """The pushes on the argument of a function with these slopes, of which 0 is unknown."""
    swapped = (pushes & DOWN) * UP | (pushes & UP) // UP * DOWN
    return np.where(slopes > 0, pushes, np.where(slopes < 0, swapped, BOTH * (pushes > 0)))


def _entries(forms: Affine) -> tuple[Ints, Ints, Floats]:
    matrix = forms.matrix
    return (
        np.repeat(np.arange(len(forms)), np.diff(matrix.indptr)),
        forms.columns[matrix.indices],
        matrix.data,
    )
