"""Subscripts, slices and shifts of arrays."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from modeling.algebra.arrays.axes import Axis, Grid, flat_placeholders, named_entries, placeholders
from modeling.algebra.arrays.operations import broadcast, only_or_named_axis
from modeling.algebra.arrays.substitution import member
from modeling.algebra.entities import Owner
from modeling.algebra.expressions import (
    ZERO,
    Conditional,
    Constant,
    Expr,
    Index,
    Operand,
    as_expr,
    conjunction,
)
from modeling.algebra.indexing import Indexing
from modeling.algebra.sets import Collection, Confined, Range, SetExpr, SetOperand, Slice, as_set, unnested
from modeling.data.columns import is_collection, member_columns
from modeling.data.symbols import label_text
from modeling.errors import MissingDataError, ModelError, caller


def subscripted(grid: Grid, key: tuple[Any, ...]) -> Grid:
    """Each item of `key` is a label, an expression, a slice, or a set of members."""
    items = list(_items(key))
    if len(items) != (needed := len(flat_placeholders(grid.axes))):
        sets = " and ".join(map(str, grid.axes))
        hint = "Write : for all members of a set, as in x[i, :]."
        raise ModelError(f"an array over {sets} takes {needed} subscripts, but has {len(items)}", hint=hint)
    axes: list[Axis] = []
    patterns = []
    for axis in grid.axes:
        own, items = items[: axis.source.dimension], items[axis.source.dimension :]
        patterns.append(own)
        axes += _kept_axes(axis, own, grid.owner)
    kept, subscripts = iter(flat_placeholders(axes)), []
    for axis, own in zip(grid.axes, patterns, strict=True):
        given = [item if isinstance(item, Expr) else next(kept) for item in own]
        if axis.needs_check and not any(isinstance(item, slice) for item in own):
            given[0] = Confined(tuple(given), axis.source).placed(caller())
        subscripts.append(given)
    return Grid(tuple(axes), member(grid, subscripts), grid.owner, is_sliced=True)


def shifted(grid: Grid, steps: Any, over: Any, fill: Any, wrap: bool) -> Grid:
    """`fill` is None, a grid or data."""
    if not is_position(steps):
        raise ModelError(f"a shift takes a whole number of steps, not {steps!r}")
    if wrap and fill is not None:
        raise ModelError("a shift takes fill= or wrap=True, not both")
    position, steps = position_along(grid, over), int(steps)
    axis, subscripts = grid.axes[position], list[Sequence[Expr]](placeholders(grid.axes))
    source, (index,) = axis.source, subscripts[position]
    wraps = wrap or (fill is None and source._is_circular())
    if wraps or (run := as_range(source)) is None:
        subscripts[position] = [source.prev(index, steps, wrap=wrap)]
    else:
        subscripts[position] = [
            index - steps * run.step if steps * run.step > 0 else index + -steps * run.step
        ]
    body = member(grid, subscripts)
    if steps and not wraps:
        start, stop = (steps, None) if steps > 0 else (None, steps)
        if fill is None:
            source = _by_position(source, slice(start, stop))
        else:
            body = Conditional(_is_between(source, index, start, stop), body, _across(fill, grid, position))
    return grid._replace(axes=_with_set(grid.axes, position, source), body=body)


def _across(fill: Any, grid: Grid, position: int) -> Expr:
    """The body of a fill, which may vary along the axes that do not shift, as a first stock does by plant."""
    others = [k for k in range(len(grid.axes)) if k != position]
    own = Grid(tuple(grid.axes[k] for k in others), ZERO, grid.owner)
    axes, (_, body) = broadcast([own, fill], grid.owner)
    is_wider = len(flat_placeholders(axes)) > len(flat_placeholders(own.axes))
    if is_wider or any(new.origin > old.origin for new, old in zip(axes, own.axes, strict=True)):
        hint = "Give one value, or an array over the axes that do not shift."
        raise ModelError("fill= does not fit the array", hint=hint)
    indices = placeholders(grid.axes)
    return member(Grid(axes, body, grid.owner), [indices[k] for k in others])


def without_first(grid: Grid, position: int, count: int) -> Grid:
    source = grid.axes[position].source
    rest = _by_position(source, slice(count, None)) if count else source
    return grid._replace(axes=_with_set(grid.axes, position, rest))


def position_along(grid: Grid, over: Any, subject: str = "a shift") -> int:
    """The axis that a shift or a window moves along."""
    position, component = only_or_named_axis(grid, over, subject)
    _require_order(grid.axes[position], component is None)
    return position


def _with_set(axes: tuple[Axis, ...], position: int, source: SetExpr) -> tuple[Axis, ...]:
    return *axes[:position], axes[position].narrowed(source), *axes[position + 1 :]


def _require_order(axis: Axis, is_whole: bool = True) -> None:
    if axis.source.dimension > 1 or not is_whole or not axis.has_order:
        hint = "Write this with subscripts, as in x[T.prev(t)]."
        raise ModelError(
            f"{axis} is not one set with one order, so it has no shifts, windows or ranges", hint=hint
        )


def _items(key: tuple[Any, ...]) -> Iterator[Any]:
    """One item for each component. A set of tuples is followed by None for its later components."""
    for item in unnested(key):
        if isinstance(item, slice):
            yield item
        elif item is None or item is Ellipsis:
            raise ModelError(
                f"{item} is no subscript", hint="Axes are matched by their set. Write : for each."
            )
        elif isinstance(item, Operand) or not is_collection(item):
            yield as_expr(item)
        else:
            if not isinstance(item, SetOperand) and any(
                isinstance(own, bool | np.bool_) for own in member_columns(item)[0][:1]
            ):
                hint = "Give the members, as in x[labels[mask]], or where=mask in a constraint."
                raise ModelError("a subscript cannot be a mask of True and False", hint=hint)
            source = as_set(item)
            yield from [source, *[None] * (source.dimension - 1)]


def _kept_axes(axis: Axis, items: Sequence[Any], owner: Owner) -> list[Axis]:
    fixed = [isinstance(item, Expr) for item in items]
    slices = [item for item in items if isinstance(item, slice)]
    if all(fixed):
        _require_member(axis, items, owner)
        return []
    if not slices:
        return [_chosen(axis, item) for item in items if isinstance(item, SetExpr)]
    if len(items) == 1 and not _is_all(slices[0]):
        _require_order(axis)
        return [axis.narrowed(_sliced(axis.source, slices[0], owner))]
    if len(slices) + sum(fixed) < len(items) or not all(map(_is_all, slices)):
        raise ModelError(f"a slice of {axis} has a member or : for each component")
    pattern = tuple(item if flag else None for item, flag in zip(items, fixed, strict=True))
    return [Axis(Slice(axis.source, pattern), needs_check=axis.needs_check) if any(fixed) else axis]


def _chosen(axis: Axis, members: SetExpr) -> Axis:
    """NumPy would take a list of whole numbers as positions, so `x[[1, 2, 0]] - x` must not cancel in silence."""
    is_numbered = type(members) is Collection and all(map(is_position, members.columns[0][:1]))
    if is_numbered or as_range(members) is not None:
        axis = replace(axis, was_positional=True)
    return axis.narrowed(members)


def _is_all(item: slice) -> bool:
    return item.start is None and item.stop is None and item.step is None


def _require_member(axis: Axis, items: Sequence[Expr], owner: Owner) -> None:
    """A declared set may still change, so it is left until the model is compiled."""
    key = tuple(item.value for item in items if type(item) is Constant)
    if len(key) == len(items) and not axis.source.free and axis.source._declared_name() is None:
        try:
            position = owner.evaluated(axis.source).position(key, owner.symbols)
        except MissingDataError:
            return
        if position < 0:
            message = f"{', '.join(map(label_text, key))} is not a member of {axis}"
            raise ModelError(message, hint="A single subscript is a label, not a position.")


def is_position(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool | np.timedelta64)


def _sliced(source: SetExpr, item: slice, owner: Owner) -> SetExpr:
    """Whole numbers are positions, as in Python. Other ends are labels, and are both included, as in pandas."""
    ends = [end for end in (item.start, item.stop) if end is not None]
    if any(isinstance(end, Operand) for end in ends) or not (item.step is None or item.step == 1):
        hint = "Give the members as a set, as in x[span(first, last, step)]."
        raise ModelError("a slice takes no step, and no symbolic ends", hint=hint)
    if all(map(is_position, ends)):
        _refuse_labels_as_positions(source, ends, owner)
        return _by_position(source, item) if ends else source
    (entry,) = named_entries([source], frozenset())
    rank = source.ord(Index(entry.names[0]))
    tests = [] if item.start is None else [rank >= source.ord(item.start)]
    tests += [] if item.stop is None else [rank <= source.ord(item.stop)]
    return Indexing([entry], conjunction(tests))


def _refuse_labels_as_positions(source: SetExpr, ends: Sequence[Any], owner: Owner) -> None:
    try:
        members = owner.evaluated(source)
    except MissingDataError:
        return
    for end in map(int, ends):
        is_beyond = end > members.size and members.size and not np.isnan(members.part_columns[0][0])
        position = members.position((end,), owner.symbols)
        if position not in (-1, end) or (is_beyond and members.position((0,), owner.symbols) != 0):
            raise ModelError(
                f"{end} in a slice of {source!r} could be a position or a member",
                hint="Give the members as a set, as in x[span(first, last)], or use x.diff() or x.shift().",
            )


def as_range(source: SetExpr) -> range | None:
    if type(source) is Range:
        parts = [part.value for part in source.children() if type(part) is Constant]
        if len(parts) == 3 and all(type(part) is int for part in parts) and parts[2]:
            start, stop, step = parts
            return range(start, stop + (1 if step > 0 else -1), step)
    return None


def _by_position(source: SetExpr, item: slice) -> SetExpr:
    if (run := as_range(source)) is not None:
        return as_set(run[item])
    if type(source) is Collection:
        return Collection([column[item] for column in source.columns])
    (entry,) = named_entries([source], frozenset())
    return Indexing([entry], _is_between(source, Index(entry.names[0]), item.start, item.stop))


def _is_between(source: SetExpr, index: Expr, start: Any, stop: Any) -> Expr:
    """The condition that a member's position is in Python's `start:stop`."""

    if (run := as_range(source)) is not None:  # MathProg has no ord
        return as_set(run[start:stop]).contains(index)

    def count(end: Any) -> Any:
        return int(end) if end >= 0 else source.size() - int(-end)

    tests = [] if start is None else [source.ord(index) > count(start)]
    return conjunction(tests + ([] if stop is None else [source.ord(index) <= count(stop)]))
