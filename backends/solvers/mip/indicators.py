"""Indicators without a big M, for rows that the bounds do not limit.

Such a row a·x <= u gets a slack s >= 0, as a·x - s <= u, and a binary switch that is 0 where the row must hold.
What is left to say is that a switch of 0 holds its slack at 0. No LP knows that. Propagation enforces it, and the
search branches on a switch whose slack breaks it.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from backends.arrays import Floats
from backends.bridges.bridge import Bridge
from backends.bridges.indicator import Indicator
from backends.errors import MissingBound
from backends.problem import Feature, Indicators, Problem, with_vectors
from backends.problem.implied_bounds import implied_column_bounds, largest_values
from backends.problem.transforms import with_binaries, with_columns, with_rows


class SwitchedSlacks(Bridge):
    """Gives an indicator a big M where the bounds allow one.

    Any other gets a slack column in its row, and remains as an indicator that only holds this slack at zero.
    """

    removes = Feature.INDICATOR
    adds = Feature.INDICATOR | Feature.INTEGER

    def reformulated(self) -> Problem:
        try:
            return Indicator(self.original).problem
        except MissingBound:
            return _with_switches(self.original)


def _with_switches(problem: Problem) -> Problem:
    assert problem.indicators is not None
    owners, A, sides = problem.indicators.one_sided()
    binaries, values = problem.indicators.columns[owners], problem.indicators.values[owners]
    is_open = np.isinf(largest_values(A, *implied_column_bounds(problem)))
    rest, rows = np.flatnonzero(~is_open), np.flatnonzero(is_open)
    limited = Indicators(binaries[rest], values[rest], A[rest], -np.inf, sides[rest])
    wider = with_vectors(problem, indicators=limited or None)
    wider, switches = Indicator(wider).problem if limited else wider, binaries[rows]

    # A row that holds where its binary is 1 is switched by a new binary, which is the opposite.
    is_reversed = values[rows].astype(bool)
    opposed, numbers = np.unique(switches[is_reversed], return_inverse=True)
    opposites = len(wider.c) + np.arange(len(opposed))
    switches[is_reversed] = opposites[numbers]
    wider = with_columns(with_binaries(wider, len(opposed)), np.zeros(len(rows)), None, 0.0, np.inf)
    columns = sparse.eye_array(len(wider.c), format="csr")
    slacks = columns[len(wider.c) - len(rows) :]
    wider = with_rows(wider, columns[opposed] + columns[opposites], 1.0, 1.0)
    wider = with_rows(wider, A[rows] @ columns[: A.shape[1]] - slacks, -np.inf, sides[rows])
    return with_vectors(wider, indicators=Indicators(switches, 0, slacks, -np.inf, 0.0))


def branches_along(problem: Problem, ray: Floats) -> list[Problem]:
    """The problem with a switch on and then off, if `ray` moves the slack of one that may be off. Else nothing."""
    if (switches := problem.indicators) is None:
        return []
    moves = ray[switches.A.indices] * (problem.lower[switches.columns] < 0.5)
    if moves.max() <= 1e-9 * np.abs(ray).max():
        return []
    switch, lower, upper = switches.columns[moves.argmax()], problem.lower.copy(), problem.upper.copy()
    lower[switch], upper[switch], upper[switches.A.indices[switches.columns == switch]] = 1.0, 0.0, 0.0
    off = with_vectors(problem, upper=upper)
    return [with_vectors(problem, lower=lower), off] if problem.upper[switch] > 0.5 else [off]
