# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False
# mypy: disable-error-code="name-defined, valid-type"
"""Memory for kernels that work on plain pointers, and the way between those and NumPy arrays."""

from __future__ import annotations

import cython
import numpy as np

from backends.arrays import Floats, Ints


class Arena:
    """Hands out arrays that live as long as it does."""

    def __init__(self) -> None:
        self.owners: list[object] = []

    def _zeroed(self, size: int) -> cython.p_char:
        block = bytearray(size + 8)  # room for the one entry past the end that branch-free loops write
        self.owners.append(block)
        return cython.cast(cython.p_char, block)

    def floats(self, count: int) -> cython.p_double:
        return cython.cast(cython.p_double, self._zeroed(count * cython.sizeof(cython.double)))

    def ints(self, count: int) -> cython.p_int:
        return cython.cast(cython.p_int, self._zeroed(count * cython.sizeof(cython.int)))

    def share_floats(self, array: Floats, count: int) -> cython.p_double:
        """The memory of a contiguous array, which must have `count` entries."""
        view = cython.declare(cython.const[cython.double][::1], array)
        _check_length(view.shape[0], count)
        self.owners.append(array)
        return cython.cast(cython.p_double, cython.address(view[0])) if count else self.floats(0)

    def share_ints(self, array: Ints, count: int) -> cython.p_int:
        view = cython.declare(cython.const[cython.int][::1], array)
        _check_length(view.shape[0], count)
        self.owners.append(array)
        return cython.cast(cython.p_int, cython.address(view[0])) if count else self.ints(0)


def _check_length(length: int, expected: int) -> None:
    if length != expected:
        raise ValueError(f"an array has {length} entries, not {expected}")


def copy_floats(values: cython.p_double, count: int) -> Floats:
    memory = cython.cast(cython.p_char, values)
    return np.frombuffer(cython.cast(bytearray, memory[: count * cython.sizeof(cython.double)]), np.float64)


def copy_ints(values: cython.p_int, count: int) -> Ints:
    memory = cython.cast(cython.p_char, values)
    return np.frombuffer(cython.cast(bytearray, memory[: count * cython.sizeof(cython.int)]), np.intc)
