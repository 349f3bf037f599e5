"""A minimization as CVXPY states it, and its duals back in our signs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from backends.arrays import Floats, Ints
from backends.problem import Problem
from backends.problem import cone_geometry as geometry


@dataclass(frozen=True)
class _Block:
    """One CVXPY constraint, the rows that it stands for, and the sign that turns its duals into ours."""

    constraint: Any
    rows: Ints
    sign: float = 1.0


class Form:
    """`statement` is the CVXPY problem, and `x` the expression for our columns.

    CVXPY keeps the objective's constant from the solver, whose relative gap is then a share of another objective.
    With `shows_constant`, the solver gets it as the cost of a column that is fixed at 1.
    """

    def __init__(self, problem: Problem, shows_constant: bool) -> None:
        self.problem = problem
        self.x = _columns(problem)
        self._rows = _between(problem.A, self.x, problem.row_lower, problem.row_upper)
        self._cones = _cones(problem, self.x) if problem.cones else []
        # CVXPY gives no duals for bounds that are attributes, and some of its solvers need a constraint.
        identity = sparse.eye_array(len(problem.c), format="csr")
        blocks = self._rows + self._cones + _between(identity, self.x, problem.lower, problem.upper)
        constraints = [block.constraint for block in blocks] or [cp.Variable() == 0]
        constant: Any = problem.offset
        self.hidden_constant = 0.0 if shows_constant else problem.offset
        if shows_constant:
            one = cp.Variable()
            constant, constraints = constant * one, [*constraints, one == 1]
        objective = problem.c @ self.x + constant
        if problem.Q is not None:
            objective += cp.quad_form(self.x, problem.Q / 2, assume_PSD=True)
        self.statement = cp.Problem(cp.Minimize(objective), constraints)

    def duals(self) -> tuple[Floats | None, Floats | None]:
        """The multipliers of the rows and of the cones, if the solver gave them."""
        blocks = self._rows + self._cones
        if any(dual.value is None for block in blocks for dual in block.constraint.dual_variables):
            return None, None
        duals = _gathered(self._rows, self.problem.A.shape[0])
        cones = self.problem.cones
        return duals, geometry.rotation(cones) @ _gathered(self._cones, len(cones.b)) if cones else None


def _gathered(blocks: list[_Block], length: int) -> Floats:
    duals = np.zeros(length)
    for block in blocks:
        values = np.concatenate([np.ravel(dual.value, order="F") for dual in block.constraint.dual_variables])
        duals[block.rows] += block.sign * values
    return duals


def _columns(problem: Problem) -> Any:
    integer = problem.integer
    if integer.all() or not integer.any():
        return cp.Variable(len(integer), integer=bool(integer.all()))
    place = sparse.eye_array(len(integer), format="csc")
    whole = cp.Variable(int(integer.sum()), integer=True)
    return place[:, integer] @ whole + place[:, ~integer] @ cp.Variable(int((~integer).sum()))


def _between(matrix: Any, x: Any, lower: Floats, upper: Floats) -> list[_Block]:
    blocks = []
    if len(rows := np.flatnonzero(lower == upper)):
        blocks.append(_Block(matrix[rows] @ x == upper[rows], rows, -1.0))
    if len(rows := np.flatnonzero((lower < upper) & (upper < np.inf))):
        blocks.append(_Block(matrix[rows] @ x <= upper[rows], rows, -1.0))
    if len(rows := np.flatnonzero((lower < upper) & (lower > -np.inf))):
        blocks.append(_Block(matrix[rows] @ x >= lower[rows], rows))
    return blocks


def _cones(problem: Problem, x: Any) -> list[_Block]:
    """One constraint for the exponential cones, whose entries CVXPY takes in reverse, and one for each size.

    The rows of the latter are the cones' heads, then their tails in turn.
    """
    cones = problem.cones
    turn = geometry.rotation(cones)
    A, b = turn @ cones.A, turn @ cones.b
    blocks = []
    if cones.exponential.any():
        entries = geometry.triples(cones).T[::-1]
        blocks.append(_Block(cp.ExpCone(*(A[rows] @ x + b[rows] for rows in entries)), entries.ravel()))
    for size in np.unique(cones.sizes[~cones.exponential]):
        heads = geometry.heads(cones)[(cones.sizes == size) & ~cones.exponential]
        tails = (heads[:, None] + np.arange(1, size)).ravel()
        radii = A[heads] @ x + b[heads]
        if size == 1:
            blocks.append(_Block(radii >= 0, heads))
        else:
            vectors = cp.reshape(A[tails] @ x + b[tails], (int(size) - 1, len(heads)), order="F")
            blocks.append(_Block(cp.SOC(radii, vectors, axis=0), np.append(heads, tails)))
    return blocks
