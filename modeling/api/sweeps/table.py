"""A table of named columns that prints, and goes to frames and files, without pandas."""

from __future__ import annotations

import os
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, TypeAlias

import numpy as np

from backends.arrays import Floats
from backends.compression import uncompressed_name
from backends.errors import did_you_mean
from backends.files import FilePath, write_text
from backends.text import counted
from modeling.api.sweeps.layout import Excerpt, as_text, shown_rows
from modeling.data.symbols import LARGEST_EXACT, Label, is_number, symbol_text
from modeling.errors import ModelError, pointing_at_caller
from modeling.extras import require
from modeling.results.targets import title_of

# An empty cell is None in a list, and NaN in an array.
Column: TypeAlias = list[Label] | Floats

_MOST_HTML_COLUMNS, _TITLES_IN_A_HINT = 24, 12


class Table:
    """`table["objective"]` is a column as a list, `table[0]` is a row as a dict, and a loop gives the rows."""

    def __init__(self, columns: dict[str, Column], leading: int) -> None:
        self._columns = columns
        self._leading = leading  # the columns that are shown however wide the table is

    @property
    def columns(self) -> list[str]:
        """The titles of the columns, in order."""
        return list(self._columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, int | np.integer):
            row = range(len(self))[key]
            return {title: _listed(column[row : row + 1])[0] for title, column in self._columns.items()}
        title = title_of(key)
        if title not in self._columns:
            raise KeyError(" ".join(filter(None, [f"there is no column {title}.", self._missing(title)])))
        return _listed(self._columns[title])

    def __contains__(self, title: object) -> bool:
        return isinstance(title, str) and title in self._columns

    def __iter__(self) -> Iterator[dict[str, Any]]:
        rows = zip(*map(_listed, self._columns.values()), strict=True)
        return (dict(zip(self._columns, row, strict=True)) for row in rows)

    def __repr__(self) -> str:
        return as_text(Excerpt(self._columns, self._leading), self._caption())

    def _repr_html_(self) -> str:
        from modeling.output.html.elements import text

        shown = Excerpt(self._columns, self._leading)
        titles = shown.titles(lambda chosen: len(chosen) <= _MOST_HTML_COLUMNS)
        cells = [shown.cells(title, longest=200) for title in titles]
        sides = ["right" if shown.is_numeric(title) else "left" for title in titles]

        def line(tag: str, row: int) -> str:
            pairs = zip(sides, cells, strict=True)
            inner = (f'<{tag} style="text-align:{side}">{text(own[row])}</{tag}>' for side, own in pairs)
            return f"<tr>{''.join(inner)}</tr>"

        body = "".join(line("td", row + 1) for row in range(len(shown_rows(len(self)))))
        note = text(self._caption() + shown.note(titles))
        return f"<div><table><thead>{line('th', 0)}</thead><tbody>{body}</tbody></table><p>{note}</p></div>"

    def to_pandas(self) -> Any:
        """Return the table as a pandas DataFrame. An empty cell among numbers becomes NaN."""
        columns = {title: _in_one_zone(_typed(own)) for title, own in self._columns.items()}
        return require("pandas").DataFrame(columns)

    def to_polars(self) -> Any:
        """Return the table as a Polars DataFrame. An empty cell becomes null, and a column of mixed types text."""
        polars = require("polars")
        series = (
            polars.Series(title, _of_one_kind(_typed(own)), nan_to_null=True, strict=False)
            for title, own in self._columns.items()
        )
        return polars.DataFrame(list(series))

    @pointing_at_caller
    def write(self, path: FilePath, sheet: str = "Sweep") -> None:
        """Write the table to a file.

        Args:
            path: A `.csv` file or an `.xlsx` workbook.
            sheet: The sheet of the workbook to write. Its other sheets stay.
        """
        from modeling.tables.csv_cells import Dialect
        from modeling.tables.csv_files import csv_text
        from modeling.tables.table import Records
        from modeling.tables.xlsx_writing import write_sheets

        name = os.fspath(path) if isinstance(path, str | os.PathLike) else repr(path)
        columns = [[None if cell == "" else cell for cell in _listed(own)] for own in self._columns.values()]
        if uncompressed_name(name).lower().endswith(".csv"):
            write_text(name, csv_text(Records(self.columns, columns), Dialect()))
        elif name.lower().endswith(".xlsx"):
            write_sheets(name, {str(sheet): Records(self.columns, columns)})
        else:
            raise ModelError(f"cannot tell what to write as {name}", hint="A table goes to .csv or .xlsx.")

    def _caption(self) -> str:
        return counted(len(self), "row")

    def _missing(self, title: str) -> str | None:
        titles = list(self._columns)
        listed = ", ".join(titles[:_TITLES_IN_A_HINT]) + ", ..." * (len(titles) > _TITLES_IN_A_HINT)
        return did_you_mean(title, titles[:1000]) or f"The columns are {listed}"


def _listed(column: Column) -> list[Label]:
    if isinstance(column, list):
        return list(column)
    return np.where(np.isnan(column), None, column).tolist()  # type: ignore[call-overload]


def _typed(column: Column) -> Column:
    """Numbers with gaps, or only gaps, as floats. A long identifier must not be rounded."""
    if not isinstance(column, list) or not any(cell is None or type(cell) is float for cell in column):
        return column
    is_exact = all(
        cell is None or type(cell) is float or (is_number(cell) and abs(cell) <= LARGEST_EXACT)
        for cell in column
    )
    return np.array(column, dtype=float) if is_exact else column


def _in_one_zone(column: Column) -> Column:
    """Times that span a change of the clocks, in UTC. pandas would keep them as plain objects."""
    if not isinstance(column, list):
        return column
    offsets = {cell.utcoffset() if isinstance(cell, datetime) else None for cell in column}
    return column if len(offsets) < 2 or None in offsets else [cell.astimezone(UTC) for cell in column]


def _of_one_kind(column: Column) -> Column:
    if isinstance(column, list) and len({type(cell) for cell in column} - {type(None)}) > 1:
        return [None if cell is None else symbol_text(cell) for cell in column]
    return column
