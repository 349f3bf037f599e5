"""Running totals and rolling windows, as from pandas' `cumsum` and `rolling`.

The tree for the member t is a sum over positions, `sum{k in 1..ord(t, T)} x[member(k, T)]`.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from modeling.algebra.arrays import slicing
from modeling.algebra.arrays.axes import Grid, placeholders, unused_names
from modeling.algebra.arrays.operations import reduction
from modeling.algebra.arrays.substitution import member
from modeling.algebra.expressions import Call, Constant, Expr, Index, as_expr
from modeling.algebra.indexing import Entry, Indexing
from modeling.algebra.sets import Range, SetExpr
from modeling.errors import ModelError

_UNITS = {"D": "days", "h": "hours", "min": "minutes", "s": "seconds"}
_DURATION = re.compile(rf"(\d{{0,8}})({'|'.join(_UNITS)})")


class Windows(NamedTuple):
    """A window ends at each member of the axis at `position`, but for the first `skipped`.

    With no `length`, it reaches back to the first member.
    """

    array: Grid
    position: int
    length: int | timedelta | None = None
    skipped: int = 0
    wrap: bool = False


def rolling(array: Grid, window: Any, min_periods: Any, over: Any, wrap: bool) -> Windows:
    position, length = slicing.position_along(array, over, "a window"), _length(window)
    if isinstance(length, timedelta):
        if wrap or min_periods not in (None, 1):
            raise ModelError("wrap= and min_periods= need a number of members as the window, not a duration")
        return Windows(array, position, length)
    wrap = wrap or (min_periods is None and array.axes[position].source._is_circular())
    least = length if min_periods is None else min_periods
    if not (slicing.is_position(least) and 1 <= least <= length):
        raise ModelError(f"min_periods must be a whole number from 1 to {length}, not {least!r}")
    return Windows(array, position, length, 0 if wrap else int(least) - 1, wrap)


def reduced_by_window(operator: str, windows: Windows) -> Grid:
    """`sum`, `mean`, `min` or `max` of each window."""
    array, position = windows.array, windows.position
    source, subscripts = array.axes[position].source, list[Sequence[Expr]](placeholders(array.axes))
    (end,), index = subscripts[position], Index(next(unused_names(array.body.free | source.free)))
    if isinstance(windows.length, timedelta):
        is_recent = (index <= end) & (index > end - windows.length)
        indexing, earlier = Indexing([Entry((index.name,), source)], is_recent), as_expr(index)
    else:
        positions, earlier = _positions(windows, source, end, index)
        indexing = Indexing([Entry((index.name,), positions)])
    subscripts[position] = [earlier]
    totals = array._replace(body=reduction(operator, indexing, member(array, subscripts)))
    return slicing.without_first(totals, position, windows.skipped)


def _positions(windows: Windows, source: SetExpr, end: Expr, index: Index) -> tuple[Range, Expr]:
    """The positions in the window that ends with `end`, and the member at the position `index`."""
    run = slicing.as_range(source)
    if run is not None and run.step == 1 and not windows.wrap:  # MathProg has no ord
        first, last, earlier = as_expr(run.start), end, as_expr(index)
    else:
        first, last, earlier = as_expr(1), source.ord(end), source.member(index)
    if isinstance(windows.length, int):
        if windows.wrap:
            size = source.size()
            first = last - Call("min", (Constant(windows.length), size)) + 1
            earlier = source.member((index + size - 1) % size + 1)
        else:
            first = Call("max", (first, last - (windows.length - 1)))
    return Range(first, last, Constant(1)), earlier


def _length(window: Any) -> int | timedelta:
    if slicing.is_position(window) and window > 0:
        return int(window)
    length = window
    if isinstance(window, str) and (parts := _DURATION.fullmatch(window)):
        length = timedelta(**{_UNITS[parts[2]]: int(parts[1] or 1)})
    if isinstance(length, timedelta) and length > timedelta(0):
        return length
    raise ModelError(
        f"a window is a positive whole number or a duration such as '4h' or '7D', not {window!r}",
        hint="For a length that is a parameter, write Sum({s: window(T, t, length)}, x[s]).",
    )
