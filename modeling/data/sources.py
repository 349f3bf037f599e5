"""Dicts, arrays, Series, frames and tables as blocks of data. Only an array is aligned by position."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse

from backends.arrays import Floats
from modeling.data.blocks import ParamBlock, SetBlock
from modeling.data.columns import column_of, is_collection, library_of, member_columns
from modeling.data.members import Members, Table
from modeling.data.symbols import MISSING, Symbols, is_missing
from modeling.errors import MissingDataError, ModelError
from modeling.tables.table import DataTable


@dataclass(frozen=True)
class Target:
    """What the data are for. `headings` has the names that a frame may use for each subscript."""

    name: str
    headings: Sequence[Sequence[str]]
    domain: Callable[[], Members]
    symbols: Symbols

    @property
    def dimension(self) -> int:
        return len(self.headings)


def param_block(data: Any, target: Target) -> ParamBlock:
    if not is_collection(data):
        codes = target.symbols.encode(data.reshape(1) if isinstance(data, np.ndarray) else [data])
        if not target.dimension:
            return ParamBlock(Members(), codes)
        if is_missing(codes)[0]:
            raise ModelError(f"{data} stands where a number or a name is needed")
        return ParamBlock(Members(), codes[:0], codes[0])
    if not target.dimension:
        raise ModelError(f"{target.name} has no domain, so it takes one value, not a {type(data).__name__}")
    if isinstance(data, DataTable):
        return _flat_frame(data, target)
    if library_of(data) and hasattr(data, "columns"):
        return _pandas_frame(data, target) if library_of(data) == "pandas" else _flat_frame(data, target)
    if library_of(data) == "pandas" and hasattr(data, "index"):
        return _series(data, target)
    if isinstance(data, Mapping):
        keys, values = _flattened(data)
        return _listed(_keys(keys, target), target.symbols.encode(values), target)
    return _by_position(data, target)


def set_block(data: Any, target: Target, components: Sequence[Sequence[str]]) -> SetBlock:
    """The members of one set or, from a mapping of subscripts to collections, those of a family.

    `components` has the names that a frame may use for each component of a member.
    """
    dimension = len(components)
    if target.dimension and not hasattr(data, "items"):
        raise ModelError(f"{target.name} is a family of sets, so it takes a dict from subscripts to members")
    if isinstance(data, DataTable) and len(data.columns) == dimension:
        data.require_header(data.columns)
        rows = Table(
            [
                data.key_codes(name, target.symbols)
                for name in _in_order(data.columns, data.columns, components)
            ]
        )
        return SetBlock(Members(), np.array([rows.size]), rows, row_places=data.places(data.columns[:1]))
    keys, collections = _pairs(data) if target.dimension else ([], [data])
    sets = [_components(collection, components) for collection in collections]
    for columns in sets:
        if len(columns[0]) and len(columns) != dimension:
            hint = "A set that gets its members later takes its dimension from dimension= or within=."
            raise ModelError(
                f"{target.name} has dimension {dimension}, but these members have {len(columns)}", hint=hint
            )
    filled = [columns for columns in sets if len(columns[0])]
    labels = (
        filled[0] if len(filled) == 1 else [_chained(filled, component) for component in range(dimension)]
    )
    members = Table([_member_codes(column, target) for column in labels])
    subscripts = _table(_keys(keys, target), target) if target.dimension else Members()
    return SetBlock(subscripts, np.array([len(columns[0]) for columns in sets], dtype=np.int64), members)


def _components(members: Any, headings: Sequence[Sequence[str]]) -> list[Any]:
    columns = member_columns(members)
    if not library_of(members) or not 1 < len(columns) == len(headings):
        return columns
    return _in_order(
        columns, list(members.columns if hasattr(members, "columns") else members.names), headings
    )


def _pairs(mapping: Any) -> tuple[list[Any], list[Any]]:
    pairs = list(mapping.items())
    return [key for key, _ in pairs], [value for _, value in pairs]


def _chained(sets: list[list[Any]], component: int) -> list[Any]:
    return [label for columns in sets for label in columns[component]]


def _member_codes(labels: Any, target: Target) -> Floats:
    return _present(target.symbols.encode(labels), target)


def _present(codes: Floats, target: Target) -> Floats:
    if is_missing(codes).any():
        row = is_missing(codes).argmax() + 1
        raise ModelError(
            f"None or NaN stands where a member is needed, in row {row} of the data for {target.name}"
        )
    return codes


def _keys(keys: list[Any], target: Target) -> list[Floats]:
    columns = member_columns(keys) if keys else [[]] * target.dimension
    return [_member_codes(column, target) for column in columns]


def _table(keys: list[Floats], target: Target) -> Members:
    if len(keys) != target.dimension:
        raise ModelError(f"{target.name} has {target.dimension} subscripts, but these data have {len(keys)}")
    return Members.of(keys)


def _listed(keys: list[Floats], values: Floats, target: Target) -> ParamBlock:
    return ParamBlock(_table(keys, target), values)


def _flattened(data: Any) -> tuple[list[Any], list[Any]]:
    """The keys and values of a mapping, in which a value may be a mapping over further subscripts."""
    keys, values = list(data.keys()), list(data.values())
    if not any(hasattr(kind, "items") for kind in set(map(type, values))):
        return keys, values

    def leaves(key: Any, value: Any) -> Iterator[tuple[Any, Any]]:
        if hasattr(value, "items"):
            for inner, item in value.items():
                yield from leaves((key, inner), item)
        else:
            yield key, value

    pairs = [pair for key, value in zip(keys, values, strict=True) for pair in leaves(key, value)]
    return [key for key, _ in pairs], [value for _, value in pairs]


def _by_position(data: Any, target: Target) -> ParamBlock:
    if isinstance(data, set | frozenset):
        raise ModelError("a Python set has no order, so it cannot give values by position")
    try:
        domain = target.domain()
    except MissingDataError as error:
        raise ModelError(f"an array is aligned by position, but {error.message}") from None
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(np.float64), np.nan)
    elif library_of(data):
        data = column_of(data)
    if not isinstance(data, np.ndarray) and not sparse.issparse(data):
        data = list(data)
        if any(hasattr(row, "items") for row in data):
            raise ModelError(
                "a list is aligned by position, but its rows have labels", hint="Give a dict of them."
            )
        data = np.array(data, dtype=object)
    if data.shape != domain.shape:
        raise ModelError(
            f"the array has shape {data.shape}, but the domain of {target.name} has {domain.shape}"
        )
    if sparse.issparse(data):
        entries = sparse.coo_array(data, copy=True)
        entries.sum_duplicates()
        keys = Members.of(domain.at(np.ravel_multi_index(entries.coords, domain.shape)))
        return ParamBlock(keys, target.symbols.encode(entries.data), 0.0)
    return ParamBlock(domain, target.symbols.encode(np.asarray(data).ravel()))


def _index_codes(index: Any, target: Target) -> list[Floats]:
    if index.nlevels == 1:
        return [_member_codes(column, target) for column in member_columns(index)]
    # Code -1 of a MultiIndex is a missing label.
    levels = (np.append(target.symbols.encode(column_of(level)), MISSING) for level in index.levels)
    return [_present(level[codes], target) for level, codes in zip(levels, index.codes, strict=True)]


def _order_by_name(names: Sequence[Any], headings: Sequence[Sequence[str]]) -> list[int]:
    """For each subscript, a position among `names`: of the one that names only it, or else the next unused."""
    claimed: dict[int, int] = {}
    for position, name in enumerate(names):
        wanted = name.casefold() if isinstance(name, str) else ""
        matches = [k for k, own in enumerate(headings) if wanted in map(str.casefold, own)]
        if len(matches) == 1:
            claimed.setdefault(matches[0], position)
    unused = (position for position in count() if position not in claimed.values())
    return [claimed[k] if k in claimed else next(unused) for k in range(len(headings))]


def _in_order(items: Sequence[Any], names: Sequence[Any], headings: Sequence[Sequence[str]]) -> list[Any]:
    """The items for the subscripts. Too few are left as they are, for the caller to refuse."""
    return list(items) if len(items) < len(headings) else [items[k] for k in _order_by_name(names, headings)]


def _series(series: Any, target: Target) -> ParamBlock:
    keys = _index_codes(series.index, target)
    if len(keys) == target.dimension:
        keys = _in_order(keys, series.index.names, target.headings)
    return _listed(keys, target.symbols.encode(column_of(series)), target)


def _pandas_frame(frame: Any, target: Target) -> ParamBlock:
    index, columns = frame.index, frame.columns
    is_numbered = index.nlevels == 1 and index.name is None and index.dtype.kind == "i"
    is_wide = index.nlevels + columns.nlevels == target.dimension
    has_titles = columns.is_unique and all(isinstance(name, str) for name in columns)
    if is_numbered and has_titles and len(columns) > 1 and not (is_wide and _is_member(columns[0], target)):
        is_long = len(columns) > target.dimension
        if is_long or _is_member(_header_label(columns[-1], target), target):
            return _flat_frame(frame, target)
    if index.nlevels == target.dimension and (len(columns) == 1 or target.name in columns):
        return _series(frame[target.name] if target.name in columns else frame.iloc[:, 0], target)
    if not is_wide:
        raise _shapeless(list(columns), target)
    order = _order_by_name([*index.names, *columns.names], target.headings)
    keys = Members([Table(_index_codes(labels, target)) for labels in (index, columns)])
    if order != sorted(order):
        keys = Members.of([keys.table.columns[level] for level in order])
    return ParamBlock(keys, target.symbols.encode(frame.to_numpy().ravel()))


def _flat_frame(frame: Any, target: Target) -> ParamBlock:
    """A frame whose subscripts are ordinary columns: long, or wide with the last subscript in the header."""
    names, dimension, symbols = list(frame.columns), target.dimension, target.symbols
    is_file = isinstance(frame, DataTable)

    def codes(name: str) -> Floats:
        return frame.value_codes(name, symbols) if is_file else symbols.encode(column_of(frame[name]))

    def members(name: str) -> Floats:
        return frame.key_codes(name, symbols) if is_file else _present(codes(name), target)

    def block(keys: Members, columns: list[str]) -> ParamBlock:
        values = np.stack(list(map(codes, columns)), axis=1).ravel()
        return ParamBlock(keys, values, row_places=frame.places(columns) if is_file else None)

    header = [_header_label(name, target) for name in names[dimension - 1 :]]
    if dimension > 1 and header and all(_is_member(label, target) for label in header):
        labelling = names[: dimension - 1]
        rows = Table(list(map(members, _in_order(labelling, labelling, target.headings[:-1]))))
        return block(Members([rows, Table([symbols.encode(header)])]), names[dimension - 1 :])
    others = [name for name in names if name != target.name]
    keys = _in_order(others, others, target.headings)
    rest = [name for name in names if name not in keys]
    if len(keys) < dimension or not (len(rest) == 1 or target.name in rest):
        raise _shapeless(names, target)
    value = target.name if target.name in rest else rest[0]
    if is_file:
        frame.require_header([*keys, value])
    return block(_table(list(map(members, keys)), target), [value])


def _is_member(label: Any, target: Target) -> bool:
    """Whether the last subscript can be `label`."""
    try:
        last = target.domain().parts[-1].columns[-1]
    except MissingDataError:
        return False
    return bool(Table([last]).find([target.symbols.encode([label])])[0] >= 0)


def _header_label(name: str, target: Target) -> Any:
    """A header is always text, even where it stands for a number."""
    try:
        return name if _is_member(name, target) else float(name)
    except ValueError:
        return name


def _shapeless(names: list[Any], target: Target) -> ModelError:
    shown = ", ".join(map(str, names[:8])) + ", ..." * (len(names) > 8)
    return ModelError(
        f"a frame with the columns {shown} does not fit {target.name}, which has {target.dimension} subscripts",
        hint="A long frame has a column for each subscript and one of values. "
        "A wide one has the members of the last subscript as its header.",
    )
