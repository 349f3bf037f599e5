# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False
# mypy: disable-error-code="name-defined, valid-type"
"""A work vector whose operations cost in proportion to its nonzeros."""

from __future__ import annotations

import cython
from cython.cimports.backends.linalg.arena import Arena
from cython.cimports.backends.linalg.bits import one_if
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset

# Stands for a sum that cancelled, so that a listed entry is never zero and is never listed twice.
CANCELLED = cython.declare(cython.double, 1e-100)


class SparseVector:
    """All `size` entries in `value`, and the places of the `count` nonzeros in `index`.

    `density` is a running mean over the solves that it has been through, and predicts the next.
    """

    def __init__(self, size: int) -> None:
        self.arena = Arena()
        self.size = size
        self.count = 0
        self.index = self.arena.ints(size)
        self.value = self.arena.floats(size)
        self.density = 0.0

    def clear(self) -> None:
        if self.count > self.size // 6:
            memset(self.value, 0, self.size * cython.sizeof(cython.double))
        else:
            for k in range(self.count):
                self.value[self.index[k]] = 0.0
        self.count = 0

    def push(self, index: int, value: float) -> None:
        """Set an entry that was zero."""
        self.index[self.count] = index
        self.value[index] = value
        self.count += 1

    def add(self, factor: float, index: cython.p_int, value: cython.p_double, count: int) -> None:
        """Add a multiple of a packed vector."""
        listed, places, sums = self.count, self.index, self.value
        for k in range(count):
            place = index[k]
            before = sums[place]
            after = before + factor * value[k]
            places[listed] = place
            listed += one_if(before == 0.0)
            sums[place] = after if after != 0.0 else CANCELLED
        self.count = listed

    def reindex(self) -> None:
        """List the nonzeros, after `value` was written directly."""
        listed, places, values = 0, self.index, self.value
        for place in range(self.size):
            places[listed] = place
            listed += one_if(fabs(values[place]) > 0.0)
        self.count = listed

    def assign(self, other: SparseVector) -> None:
        self.clear()
        for k in range(other.count):
            place = other.index[k]
            self.index[k] = place
            self.value[place] = other.value[place]
        self.count = other.count

    def squared_norm(self) -> float:
        total = 0.0
        for k in range(self.count):
            entry = self.value[self.index[k]]
            total += entry * entry
        return total

    def subtract_from(self, target: cython.p_double, factor: float) -> None:
        places, values = self.index, self.value
        for k in range(self.count):
            target[places[k]] -= factor * values[places[k]]
