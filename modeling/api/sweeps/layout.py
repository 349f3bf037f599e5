"""Layout of a large table: which rows and columns are shown, and their text."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Mapping
from typing import Any

from backends.text import display_width, printable, table_lines
from modeling.data.symbols import is_number, symbol_text
from modeling.data.wording import cell_text

GAP = "..."
_MOST_ROWS, _ROWS_AT_EACH_END = 30, 8
_LEAST_WIDTH, _LONGEST_CELL, _LONGEST_MESSAGE = 100, 32, 60
_LONGEST_TITLE = 60  # with room for a name and a time, since titles differ at their ends


def shown_rows(count: int) -> list[int | None]:
    """The numbers of the rows that are shown. None stands for those in the middle that are left out."""
    if count <= _MOST_ROWS:
        return list(range(count))
    return [*range(_ROWS_AT_EACH_END), None, *range(count - _ROWS_AT_EACH_END, count)]


class Excerpt:
    """The part of a table that is shown. In a list of titles, None stands for columns that are left out.

    The first `leading` columns identify a row: in a sweep they run from the scenario's name to its objective.
    """

    def __init__(self, columns: Mapping[str, Any], leading: int) -> None:
        self._columns, self._leading = columns, leading
        self._rows = shown_rows(len(next(iter(columns.values()))))

    def titles(self, fit: Callable[[list[str | None]], bool]) -> list[str | None]:
        """The titles of the columns to show, taken from the left for as long as `fit` accepts them.

        The first column and the last two leading ones are always shown, and so are any messages.
        """
        titles = [title for title, own in self._columns.items() if title != "message" or any(own)]
        kept = {0, max(0, self._leading - 2), self._leading - 1}
        kept |= {len(titles) - 1} if titles[-1] != "iterations" else set()

        def with_gaps(numbers: set[int]) -> list[str | None]:
            chosen: list[str | None] = []
            for number in sorted(numbers):
                chosen += [None] * (number > 0 and number - 1 not in numbers) + [titles[number]]
            return chosen + [None] * (len(titles) - 1 not in numbers)

        for number in range(len(titles)):
            if number not in kept and not fit(with_gaps(kept | {number})):
                break
            kept.add(number)
        return with_gaps(kept)

    def cells(self, title: str | None, longest: int) -> list[str]:
        """The title, and then the cell of each shown row."""
        if title is None:
            return [GAP] * (len(self._rows) + 1)
        column = self._columns[title]
        return [
            _cut(title, max(longest, _LONGEST_TITLE)),
            *(GAP if row is None else _cell(column[row], longest) for row in self._rows),
        ]

    def is_numeric(self, title: str | None) -> bool:
        cells = () if title is None else (self._columns[title][row] for row in self._rows if row is not None)
        return not any(isinstance(cell, str) for cell in cells)

    def note(self, titles: list[str | None]) -> str:
        return f"; {len(self._columns):,} columns" * (None in titles)


def as_text(shown: Excerpt, caption: str) -> str:
    def cells(title: str | None) -> list[str]:
        return shown.cells(title, _LONGEST_MESSAGE if title == "message" else _LONGEST_CELL)

    room = max(_LEAST_WIDTH, shutil.get_terminal_size().columns)
    titles = shown.titles(
        lambda own: (
            sum(max(map(display_width, cells(title))) + 2 for title in own if title != "message") <= room
        )
    )
    sides = "".join("r" if shown.is_numeric(title) else "l" for title in titles)
    lines = table_lines(list(zip(*map(cells, titles), strict=True)), sides)
    return "\n".join([*lines, f"[{caption}{shown.note(titles)}]"])


def _cell(cell: Any, longest: int) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float):
        return cell_text(float(cell))  # NumPy's floats too
    return str(cell) if is_number(cell) else _cut(symbol_text(cell), longest)


def _cut(text: str, longest: int) -> str:
    text = printable(text[: longest + 1])
    return text if len(text) <= longest else text[: longest - len(GAP)] + GAP
