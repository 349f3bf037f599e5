"""AMPL's .tab files: a line that counts the key and data columns, the names, and cells between blanks."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from backends.errors import Location
from modeling.data.symbols import Label, is_number, symbol_text
from modeling.errors import ModelError
from modeling.tables.cells import Fault, Spelling, TextCells, cell_text
from modeling.tables.numbers import spells_number
from modeling.tables.table import HEADER, DataTable, Layout, Records

_FIRST_LINE = re.compile(r"\s*ampl\.tab[^\S\n]+(\d{1,9})[^\S\n]+(\d{1,9})[^\S\n]*(?:\n|\Z)")
_CELL = re.compile(r"""'(?:[^']++|'')*+'(?!\S)|"(?:[^"]++|"")*+"(?!\S)|\S+""")
_BARE = re.compile(r"[\w.+-]+")
_EMPTY = "."


def is_tab_text(text: str) -> bool:
    return text[:100].lstrip().startswith("ampl.tab")


def read_tab(path: str, text: str, layout: Layout) -> DataTable:
    first = _FIRST_LINE.match(text)
    if not first or not (width := int(first[1]) + int(first[2])):
        raise ModelError(
            "expected ampl.tab and the numbers of key and data columns", _location(path, text, 0)
        )
    locate = partial(_locate, path, text, first.end(), width)
    body = text[first.end() :]
    if "'" in body or '"' in body or set(map(len, map(str.split, body.split("\n")))) - {0} != {width}:
        cells = _checked_cells(path, text, _CELL.finditer(text, first.end()), width)
    else:
        cells = body.split()
    columns = [cells[width + column :: width] for column in range(width)]
    body_cells = TextCells(columns, _spelling, locate, replace(layout, separator=","), point_is_usual=True)
    names = (
        spelling.text if isinstance(spelling := _spelling(cell), Spelling) else cell for cell in cells[:width]
    )
    return DataTable.of([name or "" for name in names], body_cells)


def tab_text(records: Records) -> str:
    columns = [map({label: _cell(label) for label in set(own)}.__getitem__, own) for own in records.columns]
    counts = f"ampl.tab {records.keys} {len(records.names) - records.keys}"
    rows = map("\t".join, zip(*columns, strict=True))
    return "\n".join([counts, "\t".join(map(_cell, records.names)), *rows, ""])


def updated_tab(path: str, text: str, layout: Layout, records: Records) -> str:
    """The text with `records` in it. All other cells keep their values."""
    old, first = read_tab(path, text, layout), _FIRST_LINE.match(text)
    assert first
    rows, positions = old.placement(records)
    count = len(old) + sum(row >= len(old) for row in rows)
    names, columns = old.columns, [old[name] + [None] * (count - len(old)) for name in old.columns]
    for name, position, labels in zip(records.names, positions, records.columns, strict=True):
        if position == len(names):
            names.append(name)
            columns.append([None] * count)
        for row, label in zip(rows, labels, strict=True):
            columns[position][row] = label
    return tab_text(Records(names, columns, int(first[1])))


def _checked_cells(path: str, text: str, matches: Iterator[re.Match[str]], width: int) -> list[str]:
    """All cells, once each row is known to start a line and to fill it."""
    cells: list[str] = []
    end = 0
    for match in matches:
        starts_line = text.find("\n", end, match.start()) >= 0
        if starts_line != (len(cells) % width == 0):
            break
        cells.append(match[0])
        end = match.end()
    else:
        if cells and len(cells) % width == 0:
            return cells
    raise ModelError(f"each row needs {width} cells, as the first line says", _location(path, text, end))


def _spelling(cell: str) -> Spelling | Fault:
    quote = cell[0]
    if quote not in "'\"":
        return Spelling(None if cell == _EMPTY else cell)
    if len(cell) < 2 or cell[-1] != quote:
        return Fault("the quote that opens this cell is never closed")
    return Spelling(cell[1:-1].replace(2 * quote, quote), marked=True)


def _cell(label: Label) -> str:
    if label is None or is_number(label):
        return cell_text(label) or _EMPTY
    text = symbol_text(label)
    is_bare = _BARE.fullmatch(text) and text != _EMPTY and not spells_number(text)
    return text if is_bare else "'" + text.replace("'", "''") + "'"


def _locate(path: str, text: str, start: int, width: int, row: int, column: int) -> Location:
    cell = next(islice(_CELL.finditer(text, start), (row - HEADER) * width + column, None))
    return _location(path, text, cell.start())


def _location(path: str, text: str, offset: int) -> Location:
    start = text.rfind("\n", 0, offset) + 1
    return Location(path, text.count("\n", 0, start) + 1, offset - start + 1, text[start:].partition("\n")[0])
