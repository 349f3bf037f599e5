"""Operations that join arrays or take axes away: broadcasting, the product `@`, sums and extremes."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from modeling.algebra.arrays.axes import (
    Axis,
    Grid,
    Origin,
    component_sets,
    flat_placeholders,
    named_entries,
    placeholders,
)
from modeling.algebra.arrays.data import as_grid, has_labels, positional_values
from modeling.algebra.arrays.matching import Match, fits, matches, merged, mismatch, same_set
from modeling.algebra.arrays.substitution import member
from modeling.algebra.entities import Owner
from modeling.algebra.expressions import Constant, Divide, Expr, Index, Multiply
from modeling.algebra.indexing import Indexing, Reduction
from modeling.algebra.sets import SetExpr, SetOperand, Slice, as_set
from modeling.errors import ModelError

_BY_SLICES = "To sum over one subscript, write it as :, as in m.constraint({i: N}, x[i, :].sum() == 1)."


def broadcast(operands: Sequence[Any], owner: Owner) -> tuple[tuple[Axis, ...], list[Expr]]:
    """The axes of the largest among some grids and data, and the body of each operand on those axes."""
    known = _largest([own for own in operands if isinstance(own, Grid)])
    pairs = [(own, None) if isinstance(own, Grid) else _placed(own, known, owner) for own in operands]
    axes = list(_largest([grid for grid, _ in pairs]))
    found = []
    for grid, pinned in pairs:
        is_pinned = pinned is not None and len(axes) == len(known)
        found.append(pinned if pinned is not None and is_pinned else matches(grid.axes, axes, owner))
        for axis, (position, component) in zip(grid.axes, found[-1], strict=True):
            if component is None:
                axes[position] = merged(axes[position], axis, owner)
    indices = placeholders(axes)
    return tuple(axes), [
        on_axes(grid, own, axes, indices) for (grid, _), own in zip(pairs, found, strict=True)
    ]


def on_axes(grid: Grid, found: Sequence[Match], axes: Sequence[Axis], indices: Sequence[Any]) -> Expr:
    """The body of `grid`, in the `indices` of the `axes` among which its own were `found`."""
    subscripts, partners = [], []
    for position, component in found:
        own, axis = indices[position], axes[position]
        if component is not None:
            own, axis = own[component : component + 1], _component_axis(axis, component)
        subscripts.append(own)
        partners.append(axis)
    return member(grid, subscripts, partners)


def product(left: Grid, right: Grid) -> Grid:
    """The sum over the last axis of `left` and the first of `right`."""
    if not left.axes or not right.axes:
        raise ModelError("@ needs an array on each side", hint="Write * to multiply by a single value.")
    owner, (*before, last), (first, *after) = left.owner, left.axes, right.axes
    if not fits(last, first, owner):
        raise mismatch([last], [first], owner).within("@", None)
    shared, axes = merged(last, first, owner), (*before, *after)
    (entry,) = named_entries([shared.source], left.body.free | right.body.free)
    inner, outer = tuple(map(Index, entry.names)), placeholders(axes)
    term = Multiply(
        member(left, [*outer[: len(before)], inner], [*before, shared]),
        member(right, [inner, *outer[len(before) :]], [shared, *after]),
    )
    return Grid(axes, Reduction("sum", Indexing([entry]), term), owner, left.is_sliced or right.is_sliced)


def reduced(operator: str, grid: Grid, over: Any) -> Grid:
    """`sum`, `mean`, `min` or `max`, over the axes or components that `over` names, or over all."""
    if not grid.axes and over is None:
        return grid
    chosen = list(map(Match, range(len(grid.axes))))
    if over is not None:
        chosen = [axis_named(grid, own) for own in (over if _is_several(over) else [over])]
    if not chosen or len(set(chosen)) < len(chosen):
        raise ModelError("over= must name at least one set, and none twice")
    # For each axis, which of its components go.
    goes = [
        [Match(position) in chosen or Match(position, k) in chosen for k in range(axis.source.dimension)]
        for position, axis in enumerate(grid.axes)
    ]
    axes = tuple(own for axis, flags in zip(grid.axes, goes, strict=True) for own in _remaining(axis, flags))
    kept = iter(flat_placeholders(axes))
    patterns = [tuple(None if flag else next(kept) for flag in flags) for flags in goes]
    sources = [
        axis.source if all(flags) else Slice(axis.source, pattern)
        for axis, flags, pattern in zip(grid.axes, goes, patterns, strict=True)
        if any(flags)
    ]
    indexing = Indexing(named_entries(sources, grid.body.free))
    bound = map(Index, indexing.names)
    body = member(grid, [[next(bound) if item is None else item for item in own] for own in patterns])
    total: Expr = Reduction("sum" if operator == "mean" else operator, indexing, body)
    if operator == "mean":
        for source in sources:
            total = Divide(total, source.size())
    return grid._replace(axes=axes, body=total)


def only_or_named_axis(grid: Grid, over: Any, subject: str) -> Match:
    if over is None and len(grid.axes) != 1:
        raise ModelError(f"{subject} needs one axis, and this array has {len(grid.axes)}", hint="Give over=.")
    return Match(0) if over is None else axis_named(grid, over)


def reduction(operator: str, indexing: Indexing, body: Expr) -> Expr:
    """`sum`, `mean`, `min` or `max` over an indexing."""
    if operator == "mean":
        return Divide(Reduction("sum", indexing, body), Reduction("sum", indexing, Constant(1)))
    return Reduction(operator, indexing, body)


def axis_named(grid: Grid, over: Any) -> Match:
    """The axis, or the component of one, that a set or a position stands for."""
    sets = " and ".join(map(str, grid.axes)) or "no set"
    if isinstance(over, numbers.Integral) and not isinstance(over, bool):
        for axis in grid.axes[int(over) :] if int(over) < 0 else grid.axes[: int(over) + 1]:
            if axis.source.dimension > 1:
                message = f"{axis} is one axis with several subscripts, so the position {over} is ambiguous"
                raise ModelError(message, hint=f"Give a set as over=. {_BY_SLICES}")
        if not -len(grid.axes) <= int(over) < len(grid.axes):
            raise ModelError(f"an array over {sets} has no axis {over}")
        return Match(int(over) % len(grid.axes))
    if isinstance(over, str):
        raise ModelError(f"over= takes a set or the position of an axis, not the text {over!r}")
    source = as_set(over)
    found = [Match(k) for k, axis in enumerate(grid.axes) if _is_over(axis, source, grid.owner)]
    for position, axis in enumerate(grid.axes):
        for component, own in enumerate(component_sets(axis.source)):
            if own is not None and Match(position) not in found and same_set(own, source, grid.owner):
                found.append(Match(position, component))
    if not found:
        raise ModelError(f"an array over {sets} has no axis {source!r}")
    if len(found) > 1:
        has_tuples = any(axis.source.dimension > 1 for axis in grid.axes)
        hint = (
            _BY_SLICES if has_tuples else "Give its position, such as 0 or 1, or write this with subscripts."
        )
        raise ModelError(f"an array over {sets} has {source!r} more than once", hint=hint)
    return found[0]


def _is_over(axis: Axis, source: SetExpr, owner: Owner) -> bool:
    return fits(Axis(axis.source, max(axis.origin, Origin.LABELS)), Axis(source), owner)


def _is_several(over: Any) -> bool:
    """A list of members is one set, as it is in a domain. Several positions are a tuple, as in NumPy."""
    if isinstance(over, tuple) and all(isinstance(item, numbers.Integral) for item in over):
        return True
    return isinstance(over, list | tuple) and any(
        isinstance(item, SetOperand) or hasattr(item, "__len__") and not isinstance(item, str | tuple)
        for item in over
    )


def _remaining(axis: Axis, goes: Sequence[bool]) -> list[Axis]:
    return [_component_axis(axis, k) for k, flag in enumerate(goes) if not flag] if any(goes) else [axis]


def _component_axis(axis: Axis, component: int) -> Axis:
    source = component_sets(axis.source)[component]
    if source is None:
        hint = "Declare that set with within=[...], or write this with Sum."
        raise ModelError(f"no set is known for component {component + 1} of {axis}", hint=hint)
    return Axis(source, needs_check=True)


def _largest(grids: Sequence[Grid]) -> tuple[Axis, ...]:
    return max((grid.axes for grid in grids), key=lambda axes: (len(axes), len(flat_placeholders(axes))))


def _placed(data: Any, axes: Sequence[Axis], owner: Owner) -> tuple[Grid, list[Match] | None]:
    """Data as a grid and, where NumPy's rules settle it, the axes that they run along."""
    if has_labels(data) or sparse.issparse(data):
        return as_grid(data, axes, owner), None
    values = positional_values(data)
    places = list(range(len(axes) - values.ndim, len(axes)))
    whole = as_grid(values, axes, owner)
    if values.ndim > len(axes) or len(axes) < 2:
        return whole, None
    grid = whole
    if values.ndim == len(axes) and 1 in values.shape and values.size > 1:
        places = [place for place, size in enumerate(values.shape) if size != 1]
        grid = as_grid(np.squeeze(values), axes, owner)
    if not all(fits(axis, axes[place], owner) for axis, place in zip(grid.axes, places, strict=True)):
        raise mismatch(whole.axes, axes, owner)
    return grid, list(map(Match, places)) if values.ndim == len(axes) else None
