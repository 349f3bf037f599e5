"""Scenario lists. A grid, a list, a dict or a frame becomes one list of scenarios, each with a name and changes."""

from __future__ import annotations

import copy
import hashlib
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from modeling.algebra.entities import Entity, Param
from modeling.algebra.expressions import Operand
from modeling.data.columns import column_of, is_collection, library_of
from modeling.data.symbols import Label, Symbols, is_absent, plain_label, symbol_text
from modeling.errors import ModelError, pointing_at_caller
from modeling.tables.table import DataTable

NAME_COLUMN = "scenario"
_FORMS = "Give a list of dicts, a dict of named dicts, a frame or table, or modeling.grid(...)."

Declared = Mapping[str, Entity]
Listed = tuple[Label, list[tuple[Any, Any]]]


@dataclass(frozen=True, eq=False)
class Named:
    """Data that the result table shows by a name."""

    key: Any
    data: Any

    @property
    def name(self) -> Label:
        return _name(self.key)


@pointing_at_caller
def grid(levels: Mapping[Any, Any] | None = None, /, **more: Any) -> list[dict[Any, Any]]:
    """Return every combination of some levels, as a list of scenarios for `Model.sweep`. The last varies fastest.

    Args:
        levels: A dict from parameters, their members or sets to their levels. The levels are a list, or a dict
            from the names that the table is to show to the data.
        **more: The levels of more parameters or sets, by name.

    Examples:
        >>> grid(price=[1, 2], cap=[10, 20])
        [{'price': 1, 'cap': 10}, {'price': 1, 'cap': 20}, {'price': 2, 'cap': 10}, {'price': 2, 'cap': 20}]
    """
    if not isinstance(levels, Mapping | None):
        raise ModelError(
            f"a grid takes a dict from parameters to their levels, not a {type(levels).__name__}"
        )
    axes = [*(levels or {}).items(), *more.items()]
    if not axes:
        raise ModelError("a grid needs at least one parameter", hint="Write grid(price=[1, 2, 3]).")
    if twice := [key for key in levels or () if isinstance(key, str) and key in more]:
        raise ModelError(f"the grid has {twice[0]} twice")
    combinations = product(*(_levels(key, own) for key, own in axes))
    return [{key: level for (key, _), level in zip(axes, own, strict=True)} for own in combinations]


def _levels(key: Any, levels: Any) -> list[Any]:
    if isinstance(levels, Operand) or not is_collection(levels) or hasattr(levels, "columns"):
        raise ModelError(
            f"the levels of {key} must be a list or a dict", hint="For one level, write [level]."
        )
    if not isinstance(levels, Mapping | set | frozenset):
        found = list(levels)
    elif isinstance(levels, Mapping):
        found = [Named(*pair) for pair in levels.items()]
    else:
        found = sorted(levels, key=lambda level: (isinstance(level, str), level))
    if not found:
        raise ModelError(f"the grid has no levels for {key}")
    return found


def listed(scenarios: Any, declared: Declared) -> list[Listed]:
    """The name and the changes of each scenario. One without a name gets its position."""
    found: dict[Label, list[tuple[Any, Any]]] = {}
    for position, (name, changes) in enumerate(_rows(scenarios, declared)):
        if not isinstance(changes, Mapping):
            kind = type(changes).__name__
            raise ModelError(f"scenario {position} is of type {kind}, not a dict of changes", hint=_FORMS)
        pairs = list(changes.items())
        if name is None and (key := _name_key(changes, declared)):
            name, pairs = changes[key], [pair for pair in pairs if pair[0] is not key]
        name = position if not is_collection(name) and is_absent(name) else _name(name)
        if found.setdefault(name, pairs) is not pairs:
            raise ModelError(f"two scenarios are named {symbol_text(name)}")
    return list(found.items())


def _name_key(changes: Mapping[Any, Any], declared: Declared) -> str | None:
    keys = (key for key in changes if isinstance(key, str) and key not in declared)
    return next((key for key in keys if key.casefold() == NAME_COLUMN), None)


def _name(name: Any) -> Label:
    return ", ".join(map(symbol_text, name)) if isinstance(name, tuple) else plain_label(name)


def _rows(scenarios: Any, declared: Declared) -> Iterable[tuple[Any, Any]]:
    if isinstance(scenarios, DataTable):
        return _records(scenarios.columns, _table_rows(scenarios, declared))
    if library_of(scenarios) and hasattr(scenarios, "columns"):
        return _frame_rows(scenarios, declared)
    if isinstance(scenarios, Mapping):
        return _named_rows(scenarios)
    if isinstance(scenarios, str | os.PathLike):
        hint = f"For a file, write modeling.read_table({os.fspath(scenarios)!r})."
        raise ModelError("a name is not a table of scenarios", hint=hint)
    if isinstance(scenarios, Operand) or not is_collection(scenarios):
        raise ModelError(f"a {type(scenarios).__name__} is not a table of scenarios", hint=_FORMS)
    rows = _as_yielded(scenarios) if isinstance(scenarios, Iterator) else scenarios
    return ((None, changes) for changes in rows)


def _as_yielded(scenarios: Iterable[Any]) -> Iterator[Any]:
    """A generator may edit one array and yield it again, so data are copied. Equal data share one copy."""
    copies: dict[bytes, Any] = {}

    def copied(data: Any) -> Any:
        if isinstance(data, np.ndarray | dict | list | set) or library_of(data):
            with suppress(pickle.PicklingError, AttributeError, TypeError):
                return copies.setdefault(hashlib.sha256(pickle.dumps(data)).digest(), copy.copy(data))
        return data

    for changes in scenarios:
        yield {key: copied(own) for key, own in changes.items()} if isinstance(changes, Mapping) else changes


def _table_rows(table: DataTable, declared: Declared) -> Iterator[list[Label]]:
    """Numbers that are stored as text count as numbers, as they do in a parameter's data."""
    symbols, codes = Symbols(), {}
    for position, title in enumerate(table.columns):
        entity = declared.get(title.partition("[")[0].strip())
        if isinstance(entity, Param) and not entity.symbolic and table.columns.count(title) == 1:
            codes[position] = table.value_codes(title, symbols).tolist()
    for row, cells in enumerate(table):
        yield [
            symbols.label(codes[position][row]) if position in codes and isinstance(cell, str) else cell
            for position, cell in enumerate(cells)
        ]


def _named_rows(scenarios: Mapping[Any, Any]) -> Iterable[tuple[Any, Any]]:
    if all(isinstance(changes, Mapping) for changes in scenarios.values()):
        return scenarios.items()
    if len(scenarios) == 1:
        return ((None, changes) for changes in grid(scenarios))
    hint = "For every combination write modeling.grid({...}), and for one scenario a list with one dict."
    raise ModelError("a dict of scenarios maps the name of each to a dict of its changes", hint=hint)


def _frame_rows(frame: Any, declared: Declared) -> Iterable[tuple[Any, Any]]:
    """A level of a pandas index that is named after a declaration holds changes.

    The rest of the index names the scenarios, unless a column does.
    """
    if library_of(frame) == "polars":
        return _records(frame.columns, zip(*(map(column_of, frame.get_columns())), strict=True))
    if levels := [name for name in frame.index.names if isinstance(name, str) and name in declared]:
        frame = frame.reset_index(levels, allow_duplicates=True)
    columns = [column_of(frame.iloc[:, position]) for position in range(frame.shape[1])]
    rows = _records(list(frame.columns), zip(*columns, strict=True) if columns else [()] * len(frame))
    is_numbered = frame.index.names == [None] and frame.index.dtype.kind == "i"
    if (is_numbered and not frame.index.is_unique) or _name_key(dict.fromkeys(frame.columns), declared):
        return rows
    return ((name, changes) for name, (_, changes) in zip(frame.index, rows, strict=True))


def _records(columns: list[Any], rows: Iterable[Iterable[Any]]) -> Iterator[tuple[None, dict[Any, Any]]]:
    if len(set(columns)) < len(columns):
        twice = next(name for name in columns if columns.count(name) > 1)
        raise ModelError(f"the table of scenarios has two columns named {twice}")
    return ((None, dict(zip(columns, row, strict=True))) for row in rows)
