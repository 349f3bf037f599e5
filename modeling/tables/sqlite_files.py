"""SQLite databases. Names are quoted and values are parameters, so no text of a table is ever SQL."""

from __future__ import annotations

import os
import re
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from backends.errors import did_you_mean
from modeling.data.symbols import Label, composed, symbol_text
from modeling.errors import ModelError
from modeling.tables.cells import Fault, TypedCells
from modeling.tables.opening import file_bytes
from modeling.tables.table import DataTable, GridLocator, Layout, Records

_QUERY = re.compile(r"\s*(select|with|values)\b.*\s", re.IGNORECASE | re.DOTALL)
# These would reach other files, or end the transaction that makes a change all or nothing.
_REFUSED = sqlite3.SQLITE_ATTACH, sqlite3.SQLITE_PRAGMA, sqlite3.SQLITE_TRANSACTION, sqlite3.SQLITE_SAVEPOINT
_BLOB = Fault("this cell holds binary data")


def read_sqlite(path: str, name: str | None, layout: Layout, preparations: Sequence[str] = ()) -> DataTable:
    """`name` is a table, a view or a query. `preparations` are statements to run first."""
    file_bytes(path, 1)
    with _transaction(path, "rw" if preparations else "ro") as database:
        for statement in preparations:
            database.execute(statement)
        if name is None or _find(database, name) or not _QUERY.match(name):
            name = _chosen(database, path, name)
            cursor = database.execute(f"SELECT * FROM {_quoted(name)}")
        else:
            cursor, name = database.execute(name), "query"
        names, rows = [column[0] for column in cursor.description or ()], cursor.fetchall()
    if not names:
        raise ModelError(f"the query on {path} gives no columns")
    columns = [[_label(row[k]) for row in rows] for k in range(len(names))]
    locate = GridLocator(f"{path}[{name}]", 0, range(1, len(rows) + 1), range(1, len(names) + 1))
    return DataTable.of(names, TypedCells(columns, locate, layout.decimal))


def write_sqlite(path: str, name: str, records: Records, update: bool) -> None:
    """Replace the rows of a table, or `update` them by key. Its declaration stays if it has these columns."""
    with _transaction(path, "rwc") as database:
        name = _find(database, name) or name
        present = _columns(database, name)
        records = records._replace(names=[present.get(_folded(own), own) for own in records.names])
        if present and not update:
            is_alike = set(present) == set(map(_folded, records.names))
            database.execute(f"{'DELETE FROM' if is_alike else 'DROP TABLE'} {_quoted(name)}")
        if present and update:
            _update(database, name, records, present)
        else:
            _insert(database, name, records.names, _rows(records))


def append_sqlite(path: str, statements: Sequence[str], records: Records) -> None:
    """Run the statements. The last is a table to add rows to, or has a ? for each column."""
    with _transaction(path, "rwc") as database:
        for statement in statements[:-1]:
            database.execute(statement)
        if "?" in statements[-1]:
            database.executemany(statements[-1], _rows(records))
        else:
            _insert(database, statements[-1], records.names, _rows(records))


@contextmanager
def _transaction(path: str, mode: str) -> Iterator[sqlite3.Connection]:
    address, is_new = f"{Path(path).absolute().as_uri()}?mode={mode}", not os.path.lexists(path)
    try:
        with closing(sqlite3.connect(address, uri=True, isolation_level=None)) as database:
            database.execute("BEGIN" if mode == "ro" else "BEGIN IMMEDIATE")
            database.set_authorizer(lambda action, *_: sqlite3.SQLITE_DENY * (action in _REFUSED))
            database.set_progress_handler(lambda: 0, 100_000)  # lets Ctrl-C through
            yield database
            database.set_authorizer(None)
            database.execute("COMMIT")
            is_new = False
    except (sqlite3.Error, UnicodeError) as error:
        if str(error) == "interrupted":
            raise KeyboardInterrupt from None
        raise ModelError(f"cannot {'read' if mode == 'ro' else 'write'} {path}: {error}") from None
    finally:
        if is_new and os.path.isfile(path):
            os.unlink(path)


def _label(cell: Label) -> Label:
    return composed(cell) if type(cell) is str else _BLOB if type(cell) is bytes else cell


def _folded(name: str) -> str:
    return composed(name).lower()


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _tables(database: sqlite3.Connection) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
    return [name for (name,) in database.execute(query)]


def _find(database: sqlite3.Connection, name: str) -> str | None:
    """The stored name of a table. SQLite tells Ä from ä, so the exact name comes first."""
    alike = [table for table in _tables(database) if _folded(table) == _folded(name)]
    return name if name in alike else next(iter(alike), None)


def _chosen(database: sqlite3.Connection, path: str, name: str | None) -> str:
    tables = _tables(database)
    if name is None and len(tables) == 1:
        return tables[0]
    if name is not None and (found := _find(database, name)):
        return found
    listing = f"Its tables are {', '.join(tables)}." if tables else "It has no tables."
    if name is None:
        raise ModelError(f"name the table to read from {path}", hint=listing)
    raise ModelError(f"{path} has no table {name}", hint=did_you_mean(name, tables) or listing)


def _columns(database: sqlite3.Connection, name: str) -> dict[str, str]:
    """The names of a table's columns as they are stored, by their folded forms."""
    if not _find(database, name):
        return {}
    described = database.execute(f"SELECT * FROM {_quoted(name)} LIMIT 0").description
    return {_folded(column[0]): column[0] for column in described}


def _rows(records: Records) -> Iterator[tuple[Label, ...]]:
    return zip(*(map(_parameter, column) for column in records.columns), strict=True)


def _parameter(label: Label) -> Label:
    is_native = label is None or type(label) is float or (type(label) is int and abs(label) < 2**63)
    return label if is_native else symbol_text(label)


def _insert(
    database: sqlite3.Connection, name: str, names: Sequence[str], rows: Iterable[Sequence[Label]]
) -> None:
    # A column without a type keeps numbers and text as they come.
    table = f"{_quoted(name)} ({', '.join(map(_quoted, names))})"
    database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
    database.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(names))})", rows)


def _with_stored_keys(database: sqlite3.Connection, name: str, records: Records) -> Records:
    """SQLite compares bytes, so a key must have the Unicode form that it has in its row."""
    names = ", ".join(map(_quoted, records.names[: records.keys])) or "NULL"
    stored = {
        key: own
        for own in database.execute(f"SELECT {names} FROM {_quoted(name)}")
        if (key := tuple(map(_label, own))) != own
    }
    if not stored:
        return records
    rows = [
        (*stored.get(row[: records.keys], row[: records.keys]), *row[records.keys :])
        for row in records.rows()
    ]
    return records._replace(columns=[[row[k] for row in rows] for k in range(len(records.names))])


def _update(database: sqlite3.Connection, name: str, records: Records, present: Collection[str]) -> None:
    table, keys, index = _quoted(name), records.keys, _quoted(f"keys_{os.urandom(8).hex()}")
    for number, column in enumerate(records.names):
        if _folded(column) not in present:
            if number < keys:
                raise ModelError(f"the table {name} has no column {column}, which is a key")
            database.execute(f"ALTER TABLE {table} ADD COLUMN {_quoted(column)}")
    settings = [f"{_quoted(column)} = ?{number}" for number, column in enumerate(records.names, 1)]
    statement = f"UPDATE {table} SET {', '.join(settings[keys:] or settings)}"
    if keys:
        statement += f" WHERE {' AND '.join(settings[:keys])}"
        database.execute(f"CREATE INDEX {index} ON {table} ({', '.join(map(_quoted, records.names[:keys]))})")
    new = []
    for row in _rows(_with_stored_keys(database, name, records)):
        if (count := database.execute(statement, row).rowcount) > 1:
            raise ModelError(f"{count} rows of {name} have the same key, so it is unclear which to update")
        if not count:
            new.append(row)
    database.execute(f"DROP INDEX IF EXISTS {index}")
    _insert(database, name, records.names, new)
