"""`Array`: what Python's operators make of whole variables and parameters, and its way into a declaration."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from modeling.algebra.arrays import grouping, operations, running, slicing, ufuncs
from modeling.algebra.arrays.axes import Grid, axes_of, flat_placeholders, named_entries, placeholders
from modeling.algebra.arrays.data import as_grid, is_data
from modeling.algebra.arrays.matching import matches, merged
from modeling.algebra.arrays.substitution import member
from modeling.algebra.entities import Owner, Subscripted, Valued
from modeling.algebra.expressions import Expr, Index, Operand, as_expr
from modeling.algebra.indexing import SCALAR, Indexing
from modeling.algebra.read_only import refusing_habits
from modeling.algebra.sets import SetOperand
from modeling.algebra.whole import ArrayMethods, NotOneValue, notation
from modeling.data.advice import FOR_GROUPS, advising
from modeling.data.columns import library_of
from modeling.data.shown import Shown
from modeling.errors import ModelError, caller, pointing_at_caller


@refusing_habits
class Array(Operand, ArrayMethods, Shown):
    """An expression or a relation for each member of some sets, such as `2 * x + y` for whole variables.

    Whole variables, parameters and named expressions have the same operators and methods. The operators work member
    by member, and `@` is the matrix product. Axes are matched by their sets, pandas data by label, and NumPy data by
    position. A subscript gives one member, and `:` keeps an axis, as in `x[i, :]`.

    Examples:
        >>> m = Model()
        >>> PLANTS, SHOPS = m.set("PLANTS", ["Gary", "Lyon"]), m.set("SHOPS", ["Oslo", "Rome"])
        >>> ship = m.var("ship", [PLANTS, SHOPS], lower=0)
        >>> meet = m.constraint("meet", ship.sum(over=PLANTS) >= [10, 20])
        >>> cost = m.minimize((ship * [[5, 1], [3, 2]]).sum())
        >>> m.solve().dual(meet)
        meet {'Oslo': 3.0, 'Rome': 1.0}
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid

    def __getitem__(self, key: Any) -> Any:
        return _subscripted(self, key if type(key) is tuple else (key,))

    def __iter__(self) -> NoReturn:
        raise ModelError.at(
            caller(), f"{self} is an array, not a collection", "Write .sum(), or subscript it."
        )

    # NumPy's operators then come here too. Those on single values do not, since it would slow loops down.
    __array_ufunc__ = ufuncs.Dispatch()  # type: ignore[assignment]

    def __repr__(self) -> str:
        indexing, body = indexed(self)
        return f"{indexing!r} {body!r}"

    def _repr_latex_(self) -> str | None:
        indexing, body = indexed(self)
        formulas = [part._repr_latex_() for part in (body, indexing)]
        return None if None in formulas else " for ".join(map(str, formulas))

    def _has_axes(self) -> bool:
        return True

    def _expression(self) -> Expr:
        hint = "Write .sum() or norm(...) of it, or subscript it."
        sets = " and ".join(map(str, self._grid.axes))  # not the whole tree, since every operator comes here
        raise NotOneValue.at(caller(), f"this is an array over {sets}, but one value is needed", hint)


@advising(FOR_GROUPS)
class Grouped:
    """An array whose members have been put in groups by `groupby`, or in windows by `rolling`.

    Each method gives an array with one member for each group or window.
    """

    def __init__(self, description: str, reduce: Callable[[str], Grid]) -> None:
        self._description, self._reduce = description, reduce

    def sum(self) -> Array:
        """Return the sum of each group."""
        return self._reduced("sum")

    def mean(self) -> Array:
        """Return the mean of each group."""
        return self._reduced("mean")

    def min(self) -> Array:
        """Return the least member of each group."""
        return self._reduced("min")

    def max(self) -> Array:
        """Return the greatest member of each group."""
        return self._reduced("max")

    def __repr__(self) -> str:
        return f"<{self._description}, which take .sum(), .mean(), .min() or .max()>"

    def _reduced(self, name: str) -> Array:
        return Array(self._reduce(name))


def is_array(value: Any) -> bool:
    """Whether `value` is an `Array`, or a whole variable, parameter or named expression with subscripts."""
    return issubclass(type(value), ArrayMethods) and value._has_axes()


def indexed(array: Any, outer: Indexing = SCALAR) -> tuple[Indexing, Expr]:
    """An indexing over the members of `outer` and of an array, and the array's member under it."""
    indexing, (body,) = _under(outer, [_grid_of(array)])
    return indexing, body


def in_index_notation(array: Any, outer: Indexing, where: Any = None) -> tuple[dict[Any, Any], Any, Expr]:
    """The domain, the `where` and the body with which a declaration would be written without arrays."""
    grids = [_grid_of(array)]
    if outer.dimension and grids[0].body.free.isdisjoint(outer.names):
        hint = "An array brings its own domain. Leave this one out, or write subscripts."
        raise ModelError(f"{array} is an array, and does not use the indices of {outer!r}", hint=hint)
    if is_data(where) or isinstance(where, Operand):
        own = where if is_data(where) else _grid_of(where, grids[0].owner)
        axes, bodies = operations.broadcast([grids[0], own], grids[0].owner)
        if len(axes) > len(grids[0].axes):
            raise ModelError(f"where= has more axes than {array}")
        grids = [grids[0]._replace(axes=axes, body=body) for body in bodies]
    indexing, (body, *conditions) = _under(outer, grids)
    domain = {tuple(map(Index, names)): source for names, source in indexing.entries}
    return domain, conditions[0] if conditions else outer.condition if where is None else where, body


def on_domain(array: Any, domain: Indexing) -> Expr:
    """The member of an array that belongs to a member of `domain`, as for a bound."""
    grid, axes = _grid_of(array), axes_of(domain)
    found = matches(grid.axes, axes, grid.owner, narrows=True)
    names = map(Index, domain.names)
    indices = [tuple(next(names) for _ in own) for own in placeholders(axes)]
    for axis, (position, component) in zip(grid.axes, found, strict=True):
        if component is None:
            merged(axes[position], axis, grid.owner)
    return operations.on_axes(grid, found, axes, indices)


@pointing_at_caller
def memberwise(function: Callable[..., Any], operands: Sequence[Any], refusal: NotOneValue) -> Any:
    """`function` of each member. `refusal` is why it failed on single values, and stands if arrays are not meant."""
    arrays = {k: _grid_of(own) for k, own in enumerate(operands) if is_array(own)}
    data = {k: own for k, own in enumerate(operands) if is_data(own)}
    if any(isinstance(own, SetOperand) for own in operands):
        raise refusal
    singles = {
        k: as_expr(own) for k, own in enumerate(operands) if k not in arrays | data and own is not None
    }
    is_sliced = any(grid.is_sliced for grid in arrays.values())
    if not is_sliced and any(own.free for own in singles.values()):
        # In `cost[i] * x`, a subscript has more likely been forgotten than every member been meant.
        refusal.hint = refusal.hint if data else "Give it subscripts too, or write x[:] to mean all members."
        raise refusal
    owner = next((grid.owner for grid in arrays.values()), None) or _owner_in(singles.values())
    if owner is None or not (arrays or data and all(map(_is_numeric_array, data.values()))):
        raise refusal
    if function in (operator.mul, operator.pow) and any(map(_is_matrix, data.values())):
        hint = "Write @ for the matrix product. For members' products, use np.asarray or a sparse array."
        raise ModelError("* and ** are ambiguous for np.matrix and SciPy's sparse matrices", hint=hint)
    given = dict(
        sorted({**arrays, **data, **{k: Grid((), own, owner) for k, own in singles.items()}}.items())
    )
    axes, bodies = operations.broadcast(list(given.values()), owner)
    members = dict(zip(given, bodies, strict=True))
    return Array(Grid(axes, function(*map(members.get, range(len(operands)))), owner, is_sliced))


@pointing_at_caller
def _product(left: Any, right: Any) -> Any:
    is_left_ours = isinstance(left, ArrayMethods)
    ours, other = (_grid_of(left), right) if is_left_ours else (_grid_of(right), left)
    meeting = ours.axes[-1:] if is_left_ours else ours.axes[:1]
    theirs = as_grid(other, meeting, ours.owner) if is_data(other) else _grid_of(other, ours.owner)
    return _result(operations.product(*((ours, theirs) if is_left_ours else (theirs, ours))))


@pointing_at_caller
def _subscripted(array: Any, key: tuple[Any, ...]) -> Any:
    return _result(slicing.subscripted(_grid_of(array), key))


@pointing_at_caller
def _reduced(name: str, array: Any, over: Any) -> Any:
    return _result(operations.reduced(name, _grid_of(array), over))


@pointing_at_caller
def _grouped(array: Any, by: Any, over: Any) -> Grouped:
    is_several = isinstance(by, list) and any(is_array(key) or is_data(key) or callable(key) for key in by)
    keys = [_grid_of(key) if isinstance(key, Operand) else key for key in (by if is_several else [by])]
    division = grouping.divided(_grid_of(array), keys, over)
    return Grouped(f"groups {division.groups}", partial(grouping.reduced_by_group, division=division))


@pointing_at_caller
def _rolling(array: Any, window: Any, min_periods: Any, over: Any, wrap: bool) -> Grouped:
    windows = running.rolling(_grid_of(array), window, min_periods, over, wrap)
    return Grouped(f"windows of {window}", partial(running.reduced_by_window, windows=windows))


@pointing_at_caller
def _accumulated(array: Any, over: Any) -> Array:
    grid = _grid_of(array)
    position = slicing.position_along(grid, over, "a running total")
    return Array(running.reduced_by_window("sum", running.Windows(grid, position)))


def _shape(array: Any) -> tuple[int, ...]:
    grid = _grid_of(array)
    for axis in grid.axes:
        if axis.source.free:
            raise ModelError(f"the size of {axis} depends on an index")
    return tuple(grid.owner.evaluated(axis.source).size for axis in grid.axes)


@pointing_at_caller
def _shifted(array: Any, steps: int, over: Any, fill: Any, wrap: bool) -> Any:
    grid = _grid_of(array)
    fill = fill if fill is None or is_data(fill) else _grid_of(fill, grid.owner)
    return Array(slicing.shifted(grid, steps, over, fill, wrap))


@pointing_at_caller
def _difference(array: Any, steps: int, over: Any, wrap: bool) -> Any:
    grid = _grid_of(array)
    earlier = slicing.shifted(grid, steps, over, None, wrap)
    return Array(earlier._replace(body=grid.body - earlier.body))


@pointing_at_caller
def _transposed(array: Any) -> Any:
    grid = _grid_of(array)
    if len(grid.axes) == 1 and grid.axes[0].source.dimension > 1:
        message = f"{grid.axes[0]} is one axis with several subscripts, so .T would change nothing"
        raise ModelError(message, hint="Write subscripts, as in x[i, j] + x[j, i].")
    axes = grid.axes[::-1]
    return _result(grid._replace(axes=axes, body=member(grid, placeholders(axes)[::-1])))


def _grid_of(value: Any, owner: Any = None) -> Grid:
    if type(value) is Array:
        return value._grid
    if not is_array(value):
        return Grid((), as_expr(value), getattr(value, "owner", owner))
    assert isinstance(value, Valued)
    if not hasattr(value, "owner"):
        raise ModelError(f"{value.name} is not declared yet, so its own definition needs subscripts")
    axes = axes_of(value.domain)
    return Grid(axes, Subscripted(value, tuple(flat_placeholders(axes))), value.owner)


def _result(grid: Grid) -> Any:
    return Array(grid) if grid.axes else grid.body


def _under(outer: Indexing, grids: Sequence[Grid]) -> tuple[Indexing, list[Expr]]:
    """For grids with the same axes."""
    taken = frozenset(outer.names).union(*(grid.body.free for grid in grids))
    entries = named_entries([axis.source for axis in grids[0].axes], taken)
    subscripts = [tuple(map(Index, entry.names)) for entry in entries]
    return Indexing([*outer.entries, *entries], outer.condition), [member(grid, subscripts) for grid in grids]


def _owner_in(trees: Any) -> Owner | None:
    entities = (getattr(node, "entity", None) for tree in trees for node in tree.walk())
    return next((own.owner for own in entities if own is not None and hasattr(own, "owner")), None)


def _is_numeric_array(data: Any) -> bool:
    """Beside a single value, a list or a dict is more often a slip than an array."""
    return isinstance(data, np.ndarray) or sparse.issparse(data) or bool(library_of(data))


def _is_matrix(data: Any) -> bool:
    return isinstance(data, np.matrix | sparse.spmatrix)


notation.memberwise, notation.product, notation.subscripted = memberwise, _product, _subscripted
notation.reduced, notation.shifted, notation.difference = _reduced, _shifted, _difference
notation.transposed, notation.grouped = _transposed, _grouped
notation.rolling, notation.accumulated, notation.shape = _rolling, _accumulated, _shape
