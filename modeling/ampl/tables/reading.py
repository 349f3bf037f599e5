"""`read table`: a table's cells into sets and parameters."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from backends.arrays import Floats, Ints
from modeling.algebra.entities import (
    Constraint,
    Element,
    Entity,
    Param,
    Reference,
    Set,
    Subscripted,
    Suffix,
    Var,
)
from modeling.algebra.expressions import Constant, Expr
from modeling.ampl.commands.session import Bindings, Session
from modeling.ampl.tables.declaration import Direction, TableDeclaration
from modeling.ampl.tables.handlers import Handler
from modeling.ampl.tables.headings import BoundColumn, bound_columns, key_names
from modeling.data.blocks import ParamBlock, SetBlock
from modeling.data.members import Members, Table
from modeling.data.symbols import Symbols, is_missing
from modeling.errors import ModelError, Place
from modeling.evaluation.frame import Frame
from modeling.tables import files
from modeling.tables.numbers import is_ungrouped, number_in
from modeling.tables.table import HEADER, DataTable

_RECORD_NUMBER = "RECNO"


@dataclass(frozen=True)
class _Rows:
    """The keys of a table's rows. In a wide table a row is one cell of the columns `spread`."""

    table: DataTable
    keys: list[Floats]
    spread: Sequence[str] = ()

    def values(self, name: str, param: Entity, symbols: Symbols) -> Floats:
        if name == _RECORD_NUMBER and self.table.find(name) is None:
            return np.arange(1.0, len(self.table) + 1)
        is_numeric = not (isinstance(param, Param) and param.symbolic)
        columns = [self.table.value_codes(own, symbols, is_numeric) for own in self.spread or [name]]
        return np.stack(columns, axis=1).ravel()

    def places(self, name: str, rows: Ints) -> Sequence[Place]:
        own = name if self.table.find(name) is not None else self.table.columns[0]
        return _Picked(self.table.places(self.spread or [own]), rows)


@dataclass(frozen=True, eq=False)
class _Picked(Sequence[Place]):
    places: Sequence[Place]
    rows: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, position: Any) -> Any:
        return self.places[int(self.rows[position])]


def read_table(
    session: Session, table: TableDeclaration, handler: Handler, bindings: Bindings, once: bool
) -> None:
    """With `once`, as in MathProg, nothing may have data already. Otherwise the table's data win."""
    keys = key_names(session, table, bindings)
    plain = [str(column.heading.value) for column in table.columns if isinstance(column.heading, Constant)]
    if handler.layout.header == 0:
        plain = [bound.name for bound in bound_columns(session, table, bindings, Direction.IN)]
    wanted = tuple(name for name in (*keys, *plain * (not handler.is_wide)) if name != _RECORD_NUMBER)
    rows = _rows(_opened(handler, wanted), keys, handler.is_wide, session.instance.symbols)
    session.state.inputs.note_table(handler.path, handler.part, wanted)
    if table.target is not None:
        _read_set(session, table, rows, bindings, once)
    incoming = bound_columns(session, table, bindings, Direction.IN)
    columns = [bound for bound in incoming if _is_readable(session, bound, rows.table)]
    if handler.is_wide and len(columns) > 1:
        raise ModelError("a 2D table holds the values of one parameter")
    blocks: dict[Entity, list[ParamBlock]] = {}
    for bound in columns:
        param, block = _param_block(session, table, rows, bound)
        blocks.setdefault(param, []).append(block)
    for param, new in blocks.items():
        kept = _earlier(session, param, once)
        session.state.set_data(param, (*(_without(block, new) for block in kept), *new))
        session.data.note_assigned(param)
        for block in new:
            session.workspace.note_data(param, block)


def _opened(handler: Handler, wanted: tuple[str, ...]) -> DataTable:
    layout = replace(handler.layout, wanted=wanted)
    if handler.kind == files.DATABASE:
        from modeling.tables.sqlite_files import read_sqlite

        return read_sqlite(handler.path, handler.name, layout, handler.extras)
    return files.read(
        handler.path, handler.name if handler.kind == files.WORKBOOK else None, layout, handler.kind
    )


def _rows(table: DataTable, names: list[str], is_wide: bool, symbols: Symbols) -> _Rows:
    def codes(name: str) -> Floats:
        is_count = name == _RECORD_NUMBER and table.find(name) is None
        return np.arange(1.0, len(table) + 1) if is_count else table.key_codes(name, symbols)

    if not is_wide:
        return _Rows(table, list(map(codes, names)))
    absent = [name for name in names if table.find(name) is None]
    spread = [name for name in table.columns if name.casefold() not in map(str.casefold, names)]
    if len(absent) != 1 or not spread or not all(spread):
        message = "a 2D table has a column for each key but one, whose members head all the other columns"
        raise table.error(HEADER, 0, message)
    header = symbols.encode([number_in(name, ".,") if is_ungrouped(name) else name for name in spread])
    keys = [
        np.tile(header, len(table)) if name in absent else np.repeat(codes(name), len(spread))
        for name in names
    ]
    return _Rows(table, keys, spread)


def _read_set(session: Session, table: TableDeclaration, rows: _Rows, bindings: Bindings, once: bool) -> None:
    assert table.target is not None
    entity, instance = table.target.entity, session.instance
    assert isinstance(entity, Set)
    taken = np.arange(len(rows.keys[0]))
    if rows.spread:
        cells = [rows.table.value_codes(name, instance.symbols, False) for name in rows.spread]
        taken = np.flatnonzero(~is_missing(np.stack(cells, axis=1).ravel()))
    subscripts = [
        instance.symbols.encode([instance.scalar(item, bindings)]) for item in table.target.subscripts
    ]
    members, places = Table(rows.keys).take(taken), rows.places(key_names(session, table, bindings)[0], taken)
    new = SetBlock(
        Members.of(subscripts), np.array([len(taken)]), members, row_places=places, at=table.target.at
    )
    kept = (
        [_without_set(block, new) for block in _earlier(session, entity, once)] if subscripts or once else []
    )
    session.state.set_data(entity, (*kept, new))
    session.data.note_assigned(entity)


def _is_readable(session: Session, bound: BoundColumn, table: DataTable) -> bool:
    """Whether to read a column. An INOUT column is skipped if it cannot be assigned, or is a result not yet written."""
    column = bound.column
    entity = column.value.entity if isinstance(column.value, Reference) else None
    is_both = column.direction is Direction.INOUT
    if isinstance(entity, Param):
        return not is_both or entity.definition is None
    is_start = isinstance(entity, Var | Constraint)
    if is_both and (not is_start or table.find(bound.name) is None):
        return False
    if not is_start and not isinstance(column.value, Suffix):
        raise ModelError.at(
            column.at, "a column can only be read into a parameter, a variable or a constraint"
        )
    if not is_start or (session.workspace.last_solve and (is_both or not session.is_script)):
        reason = (
            "after a solve, only a script's IN column gives values" if is_start else "suffixes take no data"
        )
        logging.getLogger("modeling").warning(
            "%s: the column %s is not read: %s", column.at.locate(), bound.name, reason
        )
        return False
    return True


def _param_block(
    session: Session, table: TableDeclaration, rows: _Rows, bound: BoundColumn
) -> tuple[Entity, ParamBlock]:
    instance, (name, column, bindings) = session.instance, bound
    assert isinstance(column.value, Element | Subscripted)
    param, values = column.value.entity, rows.values(name, column.value.entity, instance.symbols)
    given = np.flatnonzero(~is_missing(values))
    if table.is_mathprog and len(given) < len(values):
        raise ModelError.at(rows.places(name, np.flatnonzero(is_missing(values)))[0], f"{name} is empty here")
    subscripts: Sequence[Expr] = column.value.subscripts
    if not (rows.keys and subscripts) and len(given) > 1:
        raise ModelError.at(
            rows.places(name, given)[1], f"{column.value!r} takes one value, but this is a second"
        )
    keys = [own[given] for own in rows.keys]
    frame = Frame.of_labels(bindings, instance.symbols)
    if keys:
        frame = frame.times([key.dummy for key in table.keys], Members.of(keys))
        frame = frame.bind(
            column.indices, [frame.columns[key.dummy] for key in table.keys][: len(column.indices)]
        )
    members = Members.of(
        [np.array(frame.flat(instance.value(item, frame))[: len(given)]) for item in subscripts]
    )
    return param, ParamBlock(members, values[given], at=column.at, row_places=rows.places(name, given))


def _earlier(session: Session, entity: Entity, once: bool) -> tuple[Any, ...]:
    blocks = session.instance.data.get(entity, ())
    if once and any(isinstance(block, SetBlock) or len(block.values) for block in blocks):
        raise ModelError(f"{entity.name} already has data, so this table cannot give it any")
    return blocks


def _without(block: ParamBlock, new: Sequence[ParamBlock]) -> ParamBlock:
    """The members of `block` that no new block has."""
    stays = np.ones(len(block.values), dtype=bool)
    for other in new if len(block.values) else ():
        if len(other.values):
            stays &= other.keys.locate(block.keys) < 0
    if stays.all():
        return block
    rows = np.flatnonzero(stays)
    places = block.row_places and _Picked(block.row_places, rows)
    return replace(block, keys=Members.of(block.keys.at(rows)), values=block.values[rows], row_places=places)


def _without_set(block: SetBlock, new: SetBlock) -> SetBlock:
    stays = new.keys.locate(block.keys) < 0
    if stays.all():
        return block
    members = block.members.take(np.flatnonzero(np.repeat(stays, block.counts)))
    return SetBlock(
        Members.of(block.keys.at(np.flatnonzero(stays))), block.counts[stays], members, at=block.at
    )
