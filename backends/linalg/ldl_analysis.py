"""Symbolic analysis of a symmetric matrix: the ordering and all else that depends only on its pattern."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from backends.arrays import Bools, Ints
from backends.linalg.minimum_degree import BY_DEGREE, FIRST, LAST, MinimumDegree
from backends.linalg.supernodes import EliminationTree, adjacency

# An order that begins with the preferred nodes is kept unless another takes this many times less work.
_PREFERENCE = 2.0
# A second ordering pays only if the factorization would take more work than this for each entry of the matrix,
# plus this for each unit of the first ordering's own `effort`.
_CHEAP_WORK_PER_ENTRY, _CHEAP_WORK_PER_EFFORT = 80, 5
_WORK_PER_EFFORT = 3.0  # a unit of `effort` takes about this many nanoseconds


@dataclass(frozen=True, eq=False)
class Pattern:
    """The entries off the diagonal, each pair given once, and the nodes that are best eliminated first."""

    rows: Ints
    columns: Ints
    preferred: Bools

    def matches(self, other: Pattern) -> bool:
        return all(np.array_equal(mine, vars(other)[name]) for name, mine in vars(self).items())


@dataclass(frozen=True, eq=False)
class Analysis:
    """Where the factor of a matrix with `pattern` has entries. It never changes, so factors can share it.

    Supernode k is the columns from `first[k]`, in the elimination `order`. Its rows are listed in `rows` from
    `row_starts[k]`, and its column-major panel is stored from `offsets[k]`. `places` says where the matrix's
    diagonal, and then its other entries, go in that storage.
    """

    pattern: Pattern
    order: Ints
    first: Ints
    row_starts: Ints
    rows: Ints
    offsets: Ints
    places: Ints


def analyze(pattern: Pattern, pause: Callable[[float], None] = lambda work: None) -> Analysis:
    """Order the matrix and lay out its factor. `pause` is told the work now and then, and may raise."""
    size = len(pattern.preferred)
    rows, columns = pattern.rows.astype(np.intc), pattern.columns.astype(np.intc)
    inside = (np.minimum(rows, columns) >= 0) & (np.maximum(rows, columns) < size)
    if not (inside & (rows != columns)).all():
        raise ValueError("an entry is on the diagonal or outside the matrix")
    starts, neighbours = adjacency(size, rows, columns)
    leading = pattern.preferred.copy()
    coupled = leading[rows] & leading[columns]
    leading[rows[coupled]] = leading[columns[coupled]] = False
    sequence = _ordering(starts, neighbours, leading, pause)
    tree = EliminationTree(starts, neighbours, sequence)
    order, first, row_starts, panel_rows = tree.panels()
    nodes = np.arange(size, dtype=np.intc)
    found, places = tree.locate(np.append(nodes, rows), np.append(nodes, columns), row_starts, panel_rows)
    column_starts = np.zeros(size + 1, np.int64)
    np.cumsum(np.repeat(row_starts[1:] - row_starts[:-1], first[1:] - first[:-1]), out=column_starts[1:])
    offsets = column_starts[first]
    return Analysis(pattern, order, first, row_starts, panel_rows, offsets, column_starts[found] + places)


def _ordering(starts: Ints, neighbours: Ints, leading: Bools, pause: Callable[[float], None]) -> Ints:
    """Dense nodes go last: they would make minimum degree take quadratic time."""
    degrees = starts[1:] - starts[:-1]
    dense = np.flatnonzero(degrees > max(16, 10 * math.sqrt(len(degrees))))
    stages = np.full(len(degrees), BY_DEGREE, np.intc)
    stages[dense] = LAST

    def eliminated(stages: Ints, most_work: float) -> MinimumDegree:
        elimination = MinimumDegree(starts, neighbours, stages)
        counted, is_unfinished = 0.0, True
        while is_unfinished and elimination.work <= most_work:
            is_unfinished = elimination.advance()
            pause(_WORK_PER_EFFORT * (elimination.effort - counted))
            counted = elimination.effort
        return elimination

    leading = leading & (stages != LAST)
    best = eliminated(np.where(leading, np.intc(FIRST), stages), math.inf)
    if (
        leading.any()
        and best.work > _CHEAP_WORK_PER_ENTRY * len(neighbours) + _CHEAP_WORK_PER_EFFORT * best.effort
    ):
        free = eliminated(stages, best.work / _PREFERENCE)
        if free.work < best.work / _PREFERENCE:
            best = free
    return np.append(best.sequence(), dense[np.argsort(degrees[dense], kind="stable")])
