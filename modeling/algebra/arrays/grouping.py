"""Sums by group, as from pandas' `groupby`. The tree for the group g is `sum{t in T: key[t] = g} x[t]`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from modeling.algebra.arrays.axes import Axis, Grid, Origin, flat_placeholders, named_entries, placeholders
from modeling.algebra.arrays.data import is_data, label_grid
from modeling.algebra.arrays.operations import broadcast, only_or_named_axis, reduction
from modeling.algebra.arrays.substitution import member, substituted
from modeling.algebra.entities import Owner, Param, Subscripted
from modeling.algebra.expressions import ZERO, Compare, Expr, Index, as_expr, conjunction
from modeling.algebra.indexing import Comprehension, Indexing
from modeling.algebra.sets import Collection, SetExpr
from modeling.errors import MissingDataError, ModelError

_HINT = "Give each member's group by a parameter, Series, dict or array, or by a function, as in lambda t: t.month."


class Division(NamedTuple):
    """An array whose axes at `positions` fall into `groups`, by `keys` in the array's own placeholders."""

    array: Grid
    positions: list[int]
    keys: list[Expr]
    groups: Axis


def divided(array: Grid, keys: Sequence[Any], over: Any) -> Division:
    """Each of `keys` is a grid, data or a function of indices."""
    grids = [_key_grid(array, key, over) for key in keys]
    axes, (body, *bodies) = broadcast([array, *grids], array.owner)
    if len(flat_placeholders(axes)) > len(flat_placeholders(array.axes)):
        raise ModelError("the groups are given over more axes than the array has")
    if any(key.has_variables for key in bodies):
        raise ModelError("the groups must not depend on variables")
    used = {name for key in bodies for name in key.free}
    positions = [k for k, own in enumerate(placeholders(axes)) if any(index.name in used for index in own)]
    if not positions:
        raise ModelError("this puts all members in one group", hint=_HINT)
    array = array._replace(axes=axes, body=body)
    indexing, items = _under_names(array, positions, placeholders(axes), bodies, used)
    return Division(
        array, positions, bodies, _groups(Comprehension(indexing, tuple(items)), keys, array.owner)
    )


def reduced_by_group(operator: str, division: Division) -> Grid:
    """`sum`, `mean`, `min` or `max`. The groups take the place of the first axis that they divide."""
    array, positions, keys, groups = division
    kept = [k for k in range(len(array.axes)) if k == positions[0] or k not in positions]
    axes = tuple(groups if k == positions[0] else array.axes[k] for k in kept)
    outer = dict(zip(kept, placeholders(axes), strict=True))
    taken = array.body.free.union(*(key.free for key in keys))
    subscripts = [outer.get(k, ()) for k in range(len(array.axes))]
    members, (body, *items) = _under_names(array, positions, subscripts, [array.body, *keys], taken)
    tests = [Compare("=", *pair) for pair in zip(items, outer[positions[0]], strict=True)]
    indexing = Indexing(members.entries, conjunction(tests))
    return array._replace(axes=axes, body=reduction(operator, indexing, body))


def _under_names(
    array: Grid, positions: list[int], subscripts: list[Any], bodies: Sequence[Expr], taken: Any
) -> tuple[Indexing, list[Expr]]:
    """An indexing over the axes at `positions`, and `bodies` with its indices there and `subscripts` elsewhere."""
    entries = named_entries([array.axes[k].source for k in positions], frozenset(taken))
    for position, entry in zip(positions, entries, strict=True):
        subscripts[position] = tuple(map(Index, entry.names))
    return Indexing(entries), [member(array._replace(body=body), subscripts) for body in bodies]


def _key_grid(array: Grid, key: Any, over: Any) -> Grid:
    if isinstance(key, Grid) or is_data(key):
        grid = key if isinstance(key, Grid) else label_grid(key, array.owner)
        if over is None:
            return grid
    elif not callable(key):
        raise ModelError(f"an array cannot be grouped by {key!r}", hint=_HINT)
    position, component = only_or_named_axis(array, over, "grouping by a function")
    axis, indices = Grid((array.axes[position],), ZERO, array.owner), placeholders(array.axes)[position]
    if isinstance(key, Grid) or is_data(key):
        axes, (_, body) = broadcast([axis, grid], array.owner)
        if len(axes) > 1:
            raise ModelError("with over=, the groups must be given over that set alone")
        return array._replace(body=member(Grid(axes, body, array.owner), [indices]))
    # The function may use arrays itself, whose placeholders would capture ours.
    given = {f"@key{k}": index for k, index in enumerate(indices) if component in (None, k)}
    group = key(*map(Index, given))
    if is_data(group):
        raise ModelError("a function must give one group for a member", hint="Give a list of functions.")
    return array._replace(body=substituted(as_expr(group), given))


def _groups(values: Comprehension, keys: Sequence[Any], owner: Owner) -> Axis:
    """Data give fixed groups, which are sorted as in pandas. Other keys give a set that follows the model.

    That set is in the order of first appearance, so it counts as having an order only if that is pandas' too.
    """
    if declared := _declared_groups(values):
        return Axis(declared, needs_check=True)
    try:
        labels = [] if values.free else owner.evaluated(values).keys(owner.symbols)
        in_order = sorted(labels)
    except (MissingDataError, TypeError):
        labels = in_order = []
    if not (labels and all(is_data(key) and not isinstance(key, Grid) for key in keys)):
        return Axis(values, has_order=bool(labels) and labels == in_order)
    has_categories = any(str(getattr(key, "dtype", "")).startswith(("category", "Enum")) for key in keys)
    columns = [list(column) for column in zip(*in_order, strict=True)]
    return Axis(Collection(columns), Origin.LABELS, has_order=not has_categories)


def _declared_groups(values: Comprehension) -> SetExpr | None:
    """The set that a parameter's values are declared to lie in. A member of it may then be an empty group."""
    key, *others = values.items
    if others or not (isinstance(key, Subscripted) and isinstance(key.entity, Param)):
        return None
    bounds = (restriction.bound for restriction in key.entity.restrictions)
    return next((own for own in bounds if isinstance(own, SetExpr) and not own.free), None)
