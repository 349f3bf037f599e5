"""Data as operands. Each becomes a parameter that carries its own values, and joins a model only with a declaration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from backends.arrays import Floats
from modeling.algebra.arrays.axes import Axis, Grid, Origin, component_names, flat_placeholders
from modeling.algebra.arrays.matching import some_labels
from modeling.algebra.entities import UNNAMED, Owner, Param, Subscripted
from modeling.algebra.expressions import Operand
from modeling.algebra.indexing import Entry, Indexing
from modeling.algebra.sets import Collection, SetExpr, SetOperand, as_set
from modeling.data.blocks import ParamBlock
from modeling.data.columns import column_of, is_collection, is_frame, library_of, member_columns
from modeling.data.members import Members, Table
from modeling.data.symbols import is_missing
from modeling.data.target import has_all_headings, in_order
from modeling.errors import ModelError, caller

_AS_PARAMETER = "Make it a parameter with m.param(name, domain, values=...), and use that."


def is_data(value: Any) -> bool:
    return (is_collection(value) or sparse.issparse(value)) and not isinstance(value, Operand | SetOperand)


def has_labels(data: Any) -> bool:
    return isinstance(data, Mapping) or is_frame(data) or _is_series(data)


def as_grid(data: Any, others: Sequence[Axis], owner: Owner) -> Grid:
    """Data as an array. `others` are the axes that they are about to meet."""
    if _is_series(data):
        return _keyed(member_columns(data.index), data.index.names, column_of(data), others, owner)
    if isinstance(data, Mapping):
        if any(map(is_collection, data.values())):
            raise ModelError("a nested dict cannot stand in an expression", hint=_AS_PARAMETER)
        columns = member_columns(list(data))
        return _keyed(columns, [None] * len(columns), list(data.values()), others, owner)
    if is_frame(data):
        if library_of(data) == "polars":
            return _polars_frame(data, others, owner)
        axes = [_labelled(member_columns(own), own.names) for own in (data.index, data.columns)]
        return _dense(axes, data.to_numpy(), owner)
    if sparse.issparse(data):
        return _sparse(data, owner)
    values = positional_values(data)
    return _dense(_numbered(values.shape), values, owner)


def label_grid(data: Any, owner: Owner) -> Grid:
    """Data along one axis whose values are labels, such as the group of each member."""
    values: Any
    if isinstance(data, Mapping):
        axis, values = _labelled(member_columns(list(data)), []), list(data.values())
    elif is_frame(data) or getattr(data, "ndim", 1) != 1 or isinstance(data, set | frozenset):
        raise ModelError(
            f"this {type(data).__name__} does not give one label for each member", hint=_AS_PARAMETER
        )
    else:
        if isinstance(data, np.ma.MaskedArray):  # a masked label is a missing one
            data = data.tolist()
        values = column_of(data) if library_of(data) else data if isinstance(data, np.ndarray) else list(data)
        (axis,) = (
            [_labelled(member_columns(data.index), data.index.names)]
            if _is_series(data)
            else _numbered([len(values)])
        )
    if not isinstance(values, np.ndarray) and any(isinstance(item, Operand) for item in values):
        raise ModelError("a list of expressions cannot stand for labels", hint=_AS_PARAMETER)
    keys, codes = owner.evaluated(axis.source), owner.symbols.encode(values)
    if len(missing := np.flatnonzero(is_missing(codes))):
        raise ModelError(f"these data have no label at {some_labels(keys, missing, owner.symbols)}")
    param = _parameter([axis.source], ParamBlock(keys, codes, at=caller()), owner, symbolic=True)
    return Grid((axis,), Subscripted(param, tuple(flat_placeholders([axis]))), owner)


def positional_values(data: Any) -> np.ndarray:
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(np.float64), np.nan)
    if library_of(data):
        data = column_of(data)
    if isinstance(data, np.ndarray):
        return np.asarray(data)
    if not isinstance(data, list | tuple | range):
        raise ModelError(f"a {type(data).__name__} cannot stand in an expression", hint=_AS_PARAMETER)
    if any(map(has_labels, data)):
        raise ModelError("a list is matched by position, but its rows have labels", hint="Give a frame.")
    return np.array(data, dtype=object)


def moved(param: Param, position: int, old: Axis, new: Axis) -> Param:
    """The same data with one axis over the set of `new`, so that they keep their members if that set changes."""
    sources = [entry.source for entry in param.domain.entries]
    (block,) = param.given
    if old.origin == Origin.POSITIONS:
        component = sum(source.dimension for source in sources[:position])
        keys = _relabelled(block.keys, component, param.owner.evaluated(new.source))
        block = ParamBlock(keys, block.values, block.default, at=block.at)
    sources[position] = new.source
    if block.default is not None and any(hasattr(node, "entity") for node in new.source.walk()):
        # A sparse matrix would give a new member of that set the coefficient 0.
        sources[position] = Collection(param.owner.evaluated(new.source).labels(param.owner.symbols))
    return _parameter(sources, block, param.owner, param.symbolic)


def _is_series(data: Any) -> bool:
    return library_of(data) == "pandas" and hasattr(data, "index") and not is_frame(data)


def _numbered(shape: Sequence[int]) -> list[Axis]:
    return [Axis(as_set(range(size)), Origin.POSITIONS) for size in shape]


def _labelled(columns: Sequence[Any], names: Sequence[Any]) -> Axis:
    name = names[0] if len(names) == 1 and isinstance(names[0], str) else ""
    return Axis(Collection(columns), Origin.LABELS, name)


def _keyed(
    columns: Sequence[Any], names: Sequence[Any], values: Any, others: Sequence[Axis], owner: Owner
) -> Grid:
    """One value for each key. The parts of a key may spread over several axes, as in a long table."""
    if not len(columns) == len(others) > 1 or any(axis.source.dimension > 1 for axis in others):
        for own in (component_names(axis.source) for axis in others):
            if len(own) == len(columns) and has_all_headings(names, own):
                columns, names = in_order(columns, names, own), in_order(names, names, own)
        return _dense([_labelled(columns, names)], values, owner)
    headings = [[axis.name or axis.source._declared_name() or ""] for axis in others]
    keys = owner.evaluated(Collection(in_order(columns, [name or "?" for name in names], headings)))
    domain = owner.evaluated(_domain([axis.source for axis in others]))
    for problem, members, rest in ("also have", keys, domain), ("lack", domain, keys):
        if len(alone := np.flatnonzero(rest.locate(members) < 0)):
            sets, labels = " and ".join(map(str, others)), some_labels(members, alone, owner.symbols)
            raise ModelError(f"these data do not match an array over {sets}: they {problem} {labels}")
    return _grid(others, keys, values, owner)


def _polars_frame(frame: Any, others: Sequence[Axis], owner: Owner) -> Grid:
    """Its labels are in the columns that hold no numbers, or that have the name of a set."""
    sets = {name.casefold() for axis in others for own in component_names(axis.source) for name in own}
    names = [name for name in frame.columns if not frame[name].dtype.is_numeric() or name.casefold() in sets]
    rest = [name for name in frame.columns if name not in names]
    if not names or not rest:
        hint = "To match it by position, write frame.to_numpy(). " + _AS_PARAMETER
        raise ModelError("a Polars frame needs a column of labels and a column of numbers", hint=hint)
    columns = [column_of(frame[name]) for name in names]
    if len(rest) == 1:
        return _keyed(columns, names, column_of(frame[rest[0]]), others, owner)
    return _dense([_labelled(columns, names), _labelled([rest], [])], frame.select(rest).to_numpy(), owner)


def _dense(axes: Sequence[Axis], values: Any, owner: Owner) -> Grid:
    keys = Members([owner.evaluated(axis.source).table for axis in axes])
    return _grid(axes, keys, values, owner)


def _sparse(matrix: Any, owner: Owner) -> Grid:
    entries = sparse.coo_array(matrix, copy=True)
    entries.sum_duplicates()
    keys = Members.of([own.astype(np.float64) for own in entries.coords])
    return _grid(_numbered(entries.shape), keys, entries.data, owner, default=0.0)


def _grid(axes: Sequence[Axis], keys: Members, values: Any, owner: Owner, default: Any = None) -> Grid:
    block = ParamBlock(keys, _numbers(values, keys, owner), default, at=caller())
    param = _parameter([axis.source for axis in axes], block, owner)
    return Grid(tuple(axes), Subscripted(param, tuple(flat_placeholders(axes))), owner)


def _numbers(values: Any, keys: Members, owner: Owner) -> Floats:
    """A flat copy, so that a later change to the user's array does not reach the model."""
    flat = values.ravel() if isinstance(values, np.ndarray) else values
    has_objects = not isinstance(flat, np.ndarray) or flat.dtype.kind == "O"
    if has_objects and any(isinstance(item, Operand) for item in flat):
        hint = "Declare one variable or expression over a set, or write Sum(...) of the terms."
        raise ModelError("a list or array of expressions cannot stand in an expression", hint=hint)
    codes = owner.symbols.as_floats(owner.symbols.encode(flat))
    if len(wrong := np.flatnonzero(np.isnan(codes))):
        place = some_labels(keys, wrong[:1], owner.symbols)
        raise ModelError(f"these data have {flat[wrong[0]]} at {place}, where a number is needed")
    return codes


def _domain(sources: Sequence[SetExpr]) -> Indexing:
    return Indexing([Entry((), source) for source in sources])


def _parameter(sources: Sequence[SetExpr], block: ParamBlock, owner: Owner, symbolic: bool = False) -> Param:
    param = Param(UNNAMED, _domain(sources), block.at)
    param.given = (block,)
    if symbolic:
        param.symbolic = True
    param.owner = owner
    owner.expect_array_data()
    return param


def _relabelled(keys: Members, component: int, members: Members) -> Members:
    """`keys`, with the positions in one component replaced by the members that are there."""
    parts: list[Table] = []
    for part, own in keys.split(range(keys.dimension)):
        if component not in own:
            parts.append(part)
        elif len(own) == 1 and np.array_equal(part.columns[0], np.arange(members.size)):
            parts += members.parts
        else:
            columns, place = list(part.columns), own.index(component)
            columns[place : place + 1] = members.at(columns[place].astype(np.int64))
            parts.append(Table(columns))
    return Members(parts)
