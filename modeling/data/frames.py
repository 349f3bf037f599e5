"""A parameter's data from a Series, a long or wide frame, or a table from a file, all aligned by label."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol, TypeGuard

import numpy as np

from backends.arrays import Floats
from modeling.data.blocks import ParamBlock
from modeling.data.columns import column_of, member_columns
from modeling.data.members import Members, Table
from modeling.data.symbols import MISSING, Symbols
from modeling.data.target import Target, in_order, order_by_name
from modeling.errors import MissingDataError, ModelError, Place


class FileTable(Protocol):
    """What `read_table` gives: it codes its own columns, and knows where each cell was."""

    @property
    def columns(self) -> list[str]: ...
    def key_codes(self, name: str, symbols: Symbols) -> Floats: ...
    def value_codes(self, name: str, symbols: Symbols) -> Floats: ...
    def places(self, names: Sequence[str]) -> Sequence[Place]: ...
    def require_header(self, names: Sequence[str]) -> None: ...


def is_file_table(data: Any) -> TypeGuard[FileTable]:
    return hasattr(type(data), "key_codes")


def series_block(series: Any, target: Target) -> ParamBlock:
    keys = _index_codes(series.index, target)
    if len(keys) == target.dimension:
        keys = in_order(keys, series.index.names, target.headings_for(series.index.names))
    return ParamBlock(target.keys(keys), target.symbols.encode(column_of(series)))


def pandas_block(frame: Any, target: Target) -> ParamBlock:
    index, columns = frame.index, frame.columns
    is_numbered = index.nlevels == 1 and index.name is None and index.dtype.kind == "i"
    is_wide = index.nlevels + columns.nlevels == target.dimension
    has_titles = columns.is_unique and all(isinstance(name, str) for name in columns)
    if is_numbered and has_titles and len(columns) > 1 and not (is_wide and _is_member(columns[0], target)):
        is_long = len(columns) > target.dimension
        if is_long or _is_member(_header_label(columns[-1], target), target):
            return flat_block(frame, target)
    if index.nlevels == target.dimension and (len(columns) == 1 or target.name in columns):
        return series_block(frame[target.name] if target.name in columns else frame.iloc[:, 0], target)
    if not is_wide:
        raise _shapeless(list(columns), target)
    names = [*index.names, *columns.names]
    order = order_by_name(names, target.headings_for(names))
    keys = Members([Table(_index_codes(labels, target)) for labels in (index, columns)])
    if order != sorted(order):
        keys = Members.of([keys.table.columns[level] for level in order])
    return ParamBlock(keys, target.symbols.encode(frame.to_numpy().ravel()))


def flat_block(frame: Any, target: Target) -> ParamBlock:
    """A frame whose subscripts are ordinary columns: long, or wide with the last subscript in the header."""
    names, dimension, symbols = list(frame.columns), target.dimension, target.symbols
    is_file = is_file_table(frame)

    def codes(name: str) -> Floats:
        return frame.value_codes(name, symbols) if is_file else symbols.encode(column_of(frame[name]))

    def members(name: str) -> Floats:
        return frame.key_codes(name, symbols) if is_file else target.present(codes(name))

    def block(keys: Members, columns: list[str]) -> ParamBlock:
        values = np.stack(list(map(codes, columns)), axis=1).ravel()
        return ParamBlock(keys, values, row_places=frame.places(columns) if is_file else None)

    header = [_header_label(name, target) for name in names[dimension - 1 :]]
    if dimension > 1 and header and all(_is_member(label, target) for label in header):
        labelling = names[: dimension - 1]
        rows = Table(list(map(members, in_order(labelling, labelling, target.headings[:-1]))))
        return block(Members([rows, Table([symbols.encode(header)])]), names[dimension - 1 :])
    others = [name for name in names if name != target.name]
    keys = in_order(others, others, target.headings_for(others))
    rest = [name for name in names if name not in keys]
    if len(keys) < dimension or not (len(rest) == 1 or target.name in rest):
        raise _shapeless(names, target)
    value = target.name if target.name in rest else rest[0]
    if is_file:
        frame.require_header([*keys, value])
    return block(target.keys(list(map(members, keys))), [value])


def _index_codes(index: Any, target: Target) -> list[Floats]:
    if index.nlevels == 1:
        return list(map(target.member_codes, member_columns(index)))
    # Code -1 of a MultiIndex is a missing label.
    levels = (np.append(target.symbols.encode(column_of(level)), MISSING) for level in index.levels)
    return [target.present(level[codes]) for level, codes in zip(levels, index.codes, strict=True)]


def _is_member(label: Any, target: Target) -> bool:
    """Whether the last subscript can be `label`."""
    try:
        last = target.domain().part_columns[-1]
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
