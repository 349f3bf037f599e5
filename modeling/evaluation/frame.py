"""A frame: the table of index values that an expression is evaluated over.

A frame is the product of its axes, and is never multiplied out. An array on a frame has one dimension for each
axis, of length 1 where it does not vary, so NumPy's broadcasting makes `p[t-1]` cost one look-up for each `t`
however many other indices are in scope. A filter or a join merges only the axes that it involves.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from backends.arrays import Bools, Floats, Ints
from modeling.algebra.node import RANDOM
from modeling.data.members import Members, Table
from modeling.data.symbols import Label, Symbols
from modeling.limits import require_room

Step = Callable[[Any], Any]

# Below this length, an axis is not searched for repeated rows.
_SHORT_AXIS = 256
_SUBJECT = "an indexing expression, with those around it,"


class Frame:
    """The rows of index values, as a product of axes with the lengths in `shape`.

    `columns` has an array of codes for each index in scope. A frame that was derived from a `parent`, by a product,
    a filter or a join, has a function `step` that turns an array on the parent into an array on this frame.
    """

    def __init__(
        self,
        shape: tuple[int, ...] = (1,),
        columns: Mapping[str, Floats] | None = None,
        parent: Frame | None = None,
        step: Step | None = None,
    ) -> None:
        self.shape = shape
        self.size = math.prod(shape)
        self.columns = columns or {}
        self._parent = parent
        self._step = step

    @classmethod
    def of_labels(cls, bindings: Mapping[str, Label], symbols: Symbols) -> Frame:
        return cls((1,), {name: np.array([symbols.code(label)]) for name, label in bindings.items()})

    @classmethod
    def of_rows(cls, names: Sequence[str], columns: Sequence[Floats], size: int) -> Frame:
        return cls((size,), dict(zip(names, columns, strict=True)))

    def constant(self, value: Any) -> Any:
        return np.array(value, ndmin=len(self.shape))

    def flat(self, array: Any) -> Any:
        """One entry for each row. The result may be read-only."""
        if array.shape != self.shape:
            self.require_room()
            array = np.broadcast_to(array, self.shape)
        return array.reshape(-1)

    def row_numbers(self) -> Ints:
        return np.arange(self.size).reshape(self.shape)

    def owners(self, ancestor: Frame) -> Ints:
        """For each row, the number of the row of `ancestor` that it was derived from."""
        return self.flat(self.lift(ancestor.row_numbers(), ancestor))

    def require_room(self, free: frozenset[str] | None = None) -> None:
        """Refuse a frame that has too many rows, or too many combinations of the indices `free`."""
        size = self.size
        if free is not None and RANDOM not in free:
            shapes = (self.columns[name].shape for name in free)
            size = math.prod(map(max, zip(*shapes, strict=True)))
        require_room(size, _SUBJECT)

    def first_where(self, mask: Bools, arrays: Iterable[Any]) -> list[Any]:
        """The entries of `arrays` in the first row where `mask` holds."""
        row = np.unravel_index(mask.argmax(), mask.shape) if mask.ndim else (0,) * len(self.shape)
        return [np.broadcast_to(array, self.shape)[row] for array in arrays]

    def lift(self, array: Any, ancestor: Frame) -> Any:
        """Turn an array on `ancestor`, a frame that this one was derived from, into an array on this one."""
        if self is ancestor:
            return array
        assert self._parent is not None
        array = self._parent.lift(array, ancestor)
        return self._step(array) if self._step else array

    def bind(self, names: Iterable[str], columns: Iterable[Floats]) -> Frame:
        """The same rows, with more indices."""
        return Frame(self.shape, {**self.columns, **dict(zip(names, columns, strict=True))}, self)

    def times(self, names: Sequence[str], members: Members) -> Frame:
        """The product with a set: one new axis for each of its parts."""
        frame = self
        for part, own in members.split(names):
            frame = frame._derive((*frame.shape, part.size), _add_axis)
            frame = frame.bind(own, [frame._along(-1, column) for column in part.columns])
        return frame

    def select(self, mask: Bools, ordered: bool = False) -> Frame:
        """The rows where `mask` holds, in their old order only if `ordered`."""
        if mask.all():
            return self
        axes = _varying_axes(mask) or [0]
        if ordered:
            axes = list(range(axes[0], axes[-1] + 1))
        return self._merge(axes, np.flatnonzero(self._spread(mask, axes)))[0]

    def join(self, starts: Ints, counts: Ints, ordered: bool = False) -> tuple[Frame, Ints]:
        """Pair each row with the `counts` consecutive rows of another table that begin at `starts`.

        The result is the frame of the pairs, and an array on it with each pair's row in the other table.
        """
        starts, counts = np.broadcast_arrays(starts, counts)
        frame, axes = self, _varying_axes(counts)
        if not axes:
            frame = self._derive((*self.shape, 1), _add_axis)
            starts, counts, axes = starts[..., None], counts[..., None], [len(self.shape)]
        elif ordered:
            axes = list(range(axes[0], len(self.shape)))
        starts, counts = frame._spread(starts, axes), frame._spread(counts, axes)
        require_room(counts.sum(), _SUBJECT)
        picks = np.repeat(np.arange(len(counts)), counts)
        offsets = (starts - np.cumsum(counts) + counts)[picks]
        offsets += np.arange(len(picks))
        joined, axis = frame._merge(axes, picks)
        return joined, joined._along(axis, offsets)

    def narrowed(self, free: frozenset[str]) -> tuple[Frame, Step]:
        """A frame with only the combinations of the indices `free`, and the step from it back to this one."""
        if RANDOM in free:
            return self, _unchanged
        columns = {name: self.columns[name] for name in free}
        shape = list(
            np.broadcast_shapes((1,) * len(self.shape), *(column.shape for column in columns.values()))
        )
        inverses = {}
        for axis, length in enumerate(shape):
            along = [name for name, column in columns.items() if column.shape[axis] != 1]
            if length > _SHORT_AXIS and all(columns[name].size == length for name in along):
                firsts, inverse = Table([columns[name].ravel() for name in along]).factorize()
                if 2 * len(firsts) <= length:
                    shape[axis], inverses[axis] = len(firsts), inverse
                    columns |= {name: columns[name].take(firsts, axis) for name in along}
        return Frame(tuple(shape), columns), partial(_repeat_again, inverses)

    def members(self, names: Sequence[str]) -> Members:
        """The rows as a set. The frame must have been built in order from one row, by binding `names`."""
        columns = [self.columns[name] for name in names]
        if not self.size:
            return Members.of([np.empty(0)] * len(names))
        axes = [tuple(_varying_axes(column)) for column in columns]
        parts, start = [], 0
        while start < len(columns):
            end = len(axes) - axes[::-1].index(axes[start]) if axes[start] else start + 1
            parts.append(Table([column.ravel() for column in np.broadcast_arrays(*columns[start:end])]))
            start = end
        return Members(parts)

    def _derive(self, shape: tuple[int, ...], step: Step) -> Frame:
        return Frame(shape, {name: step(column) for name, column in self.columns.items()}, self, step)

    def _along(self, axis: int, vector: Any) -> Any:
        shape = [1] * len(self.shape)
        shape[axis] = len(vector)
        return vector.reshape(shape)

    def _spread(self, array: Any, axes: list[int]) -> Any:
        """Flatten an array that varies only along `axes`, with one entry for each combination along them."""
        shape = tuple(length if axis in axes else 1 for axis, length in enumerate(self.shape))
        require_room(math.prod(shape), _SUBJECT)
        return np.broadcast_to(array, shape).reshape(-1)

    def _merge(self, axes: list[int], picks: Ints) -> tuple[Frame, int]:
        """Replace `axes` by one axis that holds the combinations numbered `picks`."""
        lengths = [self.shape[axis] for axis in axes]
        coordinates = (picks,) if len(axes) == 1 else np.unravel_index(picks, lengths)
        # NumPy's rule for where the axis of an advanced index goes.
        new_axis = axes[0] if axes[-1] - axes[0] + 1 == len(axes) else 0
        shape = [length for axis, length in enumerate(self.shape) if axis not in axes]
        shape.insert(new_axis, len(picks))
        return self._derive(tuple(shape), partial(_gather, axes, coordinates)), new_axis


_FIRST = np.zeros(1, dtype=np.intp)


def _gather(axes: list[int], coordinates: Sequence[Ints], array: Any) -> Any:
    index: list[Any] = [slice(None)] * array.ndim
    for axis, picks in zip(axes, coordinates, strict=True):
        index[axis] = _FIRST if array.shape[axis] == 1 else picks
    return array[tuple(index)]


def _varying_axes(array: Any) -> list[int]:
    return [axis for axis, length in enumerate(array.shape) if length != 1]


def _add_axis(array: Any) -> Any:
    return array[..., None]


def _unchanged(array: Any) -> Any:
    return array


def _repeat_again(inverses: dict[int, Ints], array: Any) -> Any:
    for axis, inverse in inverses.items():
        if array.shape[axis] != 1:
            array = array.take(inverse, axis)
    return array
