# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False
# mypy: disable-error-code="name-defined, valid-type"
"""The rows, or the columns, of a sparse matrix that changes."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.backends.linalg.arena import Arena
from cython.cimports.backends.linalg.lines import put
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcpy, memset


class Lines:
    """Line k holds `index` and `value` from `start[k]` to `end[k]`, and has room up to `limit[k]`.

    Whatever makes room may move `index` and `value`.
    """

    def __init__(self, count: int) -> None:
        self.arena = Arena()
        self.count = count
        self.start = self.arena.ints(count)
        self.end = self.arena.ints(count)
        self.limit = self.arena.ints(count)
        self.used = self.capacity = 0
        self.index = self.value = cython.NULL

    def __dealloc__(self) -> None:
        free(self.index)
        free(self.value)

    def reserve(self, extra: int) -> int:
        needed = self.used + extra + 1
        if needed <= self.capacity:
            return 0
        capacity = min(2 * needed, INT_MAX)
        index = realloc(self.index, capacity * cython.sizeof(cython.int))
        if index:
            self.index = cython.cast(cython.p_int, index)
        value = realloc(self.value, capacity * cython.sizeof(cython.double))
        if value:
            self.value = cython.cast(cython.p_double, value)
        if not index or not value or needed > capacity:
            with cython.gil:
                raise MemoryError("a sparse factor has too many nonzeros")
        self.capacity = capacity
        return 0

    def open(self, line: int, room: int) -> int:
        """Start `line` anew, behind all others."""
        self.reserve(room)
        self.start[line] = self.end[line] = self.used
        self.used += room
        self.limit[line] = self.used
        return 0

    def close(self, line: int) -> None:
        """Give back the room that the line opened last has not used."""
        self.used = self.limit[line] = self.end[line]

    def lay_out(self, count: int, lengths: cython.p_int, spare: int) -> int:
        """Start anew, with `count` empty lines that have room for their `lengths` and `spare` more."""
        total = cython.cast(cython.Py_ssize_t, 0)
        for line in range(count):
            room = lengths[line] + spare
            self.start[line] = self.end[line] = total
            total += room
            self.limit[line] = total
        self.used = 0
        self.reserve(total)
        self.used = total
        return 0

    def widen(self, line: int, extra: int) -> int:
        """Move `line` to where it has room for `extra` more entries, and then some."""
        source, size = self.start[line], self.end[line] - self.start[line]
        self.open(line, size + size // 2 + extra + 4)
        target = self.start[line]
        memcpy(self.index + target, self.index + source, size * cython.sizeof(cython.int))
        memcpy(self.value + target, self.value + source, size * cython.sizeof(cython.double))
        self.end[line] = target + size
        return 0

    def transpose(self, other: Lines, first: int, last: int, count: int, spare: int) -> int:
        """Become the `count` lines that cross lines `first` to `last` of `other`, which lie back to back."""
        lengths = self.limit
        memset(lengths, 0, count * cython.sizeof(cython.int))
        if first < last:
            for entry in range(other.start[first], other.end[last - 1]):
                lengths[other.index[entry]] += 1
        self.lay_out(count, lengths, spare)
        for line in range(first, last):
            for entry in range(other.start[line], other.end[line]):
                put(self, other.index[entry], line, other.value[entry])
        return 0


def lines_of(matrix: Any) -> Lines:
    """The rows of a SciPy CSR array, or the columns of a CSC array, in canonical format."""
    count, size = len(matrix.indptr) - 1, len(matrix.data)
    lines = Lines(count)
    lines.reserve(size)
    borrowed = Arena()
    starts = borrowed.share_ints(np.ascontiguousarray(matrix.indptr, np.intc), count + 1)
    index = borrowed.share_ints(np.ascontiguousarray(matrix.indices, np.intc), size)
    value = borrowed.share_floats(np.ascontiguousarray(matrix.data, np.float64), size)
    for line in range(cython.cast(cython.int, count)):
        lines.start[line] = starts[line]
        lines.end[line] = lines.limit[line] = starts[line + 1]
    lines.used = size
    memcpy(lines.index, index, lines.used * cython.sizeof(cython.int))
    memcpy(lines.value, value, lines.used * cython.sizeof(cython.double))
    return lines
