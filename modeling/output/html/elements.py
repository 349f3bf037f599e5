"""HTML elements. All text goes in through `text`, which escapes it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape

from backends.text import counted, printable
from modeling.data.symbols import Label, is_number, number_text
from modeling.data.wording import cell_text
from modeling.output.results import ResultTable

GAP = "…"
# MathJax looks for $, \( and \begin in a notebook's HTML, but never across the edge of an element.
_STARTS_MATHEMATICS = re.compile(r"[$\\]")


def text(plain: str) -> str:
    return _STARTS_MATHEMATICS.sub(r"<span>\g<0></span>", escape(printable(plain)))


def element(tag: str, plain: str, kind: str = "") -> str:
    return f'<{tag} class="{kind}">{text(plain)}</{tag}>' if kind else f"<{tag}>{text(plain)}</{tag}>"


def key_text(label: Label) -> str:
    """The text of a subscript. Unlike a value, it keeps all its digits."""
    return (
        number_text(label) if type(label) is float else str(label) if is_number(label) else cell_text(label)
    )


def table(headings: Sequence[Label], rows: Iterable[Sequence[Label]], keys: int = 1) -> str:
    """The first `keys` cells of a row say what it is about, and the others are its values."""

    def cells(row: Sequence[Label]) -> Iterator[str]:
        yield from (f'<th scope="row">{text(key_text(label))}</th>' for label in row[:keys])
        yield from (
            element("td", _value_text(value), "words" * isinstance(value, str)) for value in row[keys:]
        )

    rows = list(rows)
    wordy = [
        place < keys or any(isinstance(row[place], str) and row[place] for row in rows)
        for place in range(len(headings))
    ]
    head = "".join(
        element("th", key_text(name), "words" * own) for name, own in zip(headings, wordy, strict=True)
    )
    body = "".join(f"<tr>{''.join(cells(row))}</tr>\n" for row in rows)
    return f"<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table>\n"


def result_tables(
    tables: Iterable[ResultTable],
    tag: str,
    most_tables: int,
    most_rows: int,
    view: Callable[[ResultTable], str | None] = lambda _: None,
) -> Iterator[str]:
    """Each table under a heading `tag`, with a word on whatever is left out. One with a `view` is folded away."""
    tables = [own for own in tables if len(own)]
    for own in tables[:most_tables]:
        rows, columns, note = own.excerpt(most_rows)
        cells = ([*own.key(row), *(column.item(row) for column in columns.values())] for row in rows)
        grid = table([*own.headings, *columns], cells, len(own.headings)) if len(rows) else ""
        remark = element("p", note[:1].upper() + note[1:] + ".", "note") if note else ""
        body = remark + grid
        if shown := view(own):
            body = f'{shown}<details><summary class="note">As a list</summary>{body}</details>'
        yield f'<div class="result">{element(tag, own.title)}{body}</div>\n'
    if len(tables) > most_tables:
        yield element("p", f"And {counted(len(tables) - most_tables, 'more table')}.", "note")


def _value_text(value: Label) -> str:
    shown = cell_text(value)
    return shown.replace("inf", "∞") if is_number(value) else shown
