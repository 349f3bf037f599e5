"""A workbook from openpyxl into its file, with what openpyxl would drop put back, or else not at all."""

from __future__ import annotations

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping
from html import escape
from itertools import islice
from typing import Any

from backends.files import replacing
from modeling.errors import ModelError
from modeling.tables.opening import has_content
from modeling.tables.xlsx_reading import openpyxl, workbook

_ROWS = re.compile(rb"<sheetData>.*</sheetData>")
_FORMULA = re.compile(
    rb'<c r="([A-Z]+\d+)"((?: s="\d+")?)[^>]*>(<f[^>]*/>|<f[^>]*>[^<]*</f>)<v\s*(?:/>|></v>)'
)
_FRAGILE_PARTS = {
    "xl/media/": "pictures",
    "xl/charts/chart": "charts",
    "xl/embeddings/": "embedded objects",
    "xl/slicers/": "slicers",
    "xl/pivotTables/pivotTable": "pivot tables",
    "xl/threadedComments/": "threaded comments",
    "xl/connections": "data connections",
    "xl/ctrlProps/": "form controls",
}
_FRAGILE_TAGS = {b"<xdr:sp ": "shapes", b"<xdr:sp>": "shapes", b"<x14:sparklineGroup": "sparklines"}


def save(path: str, book: Any, rows: Mapping[Any, Iterable[str]]) -> None:
    """`rows` has the XML for some sheets, which are empty in `book`."""
    if book.calculation:
        book.calculation.fullCalcOnLoad = True
    book.active = book.active or 0
    book.save(draft := io.BytesIO())
    sheets = {sheet.path.lstrip("/"): sheet for sheet in book.worksheets}
    with zipfile.ZipFile(draft) as parts:
        if has_content(path):
            _refuse_loss(path, parts)
        with (
            replacing(path) as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            for name in parts.namelist():
                data, sheet = parts.read(name), sheets.get(name)
                if sheet in rows:
                    _write_rows(archive, name, data, rows[sheet])
                elif sheet and _FORMULA.search(data):
                    archive.writestr(name, _with_saved_values(data, path, sheet.title))
                else:
                    archive.writestr(name, data)


def _write_rows(archive: zipfile.ZipFile, name: str, empty_sheet: bytes, rows: Iterable[str]) -> None:
    before, after = _ROWS.split(empty_sheet)
    remaining = iter(rows)
    with archive.open(name, "w") as part:
        part.write(before + b"<sheetData>")
        while batch := "".join(islice(remaining, 1000)):
            part.write(batch.encode(errors="replace"))
        part.write(b"</sheetData>" + after)


def _with_saved_values(sheet: bytes, path: str, title: str) -> bytes:
    """Without their last values, formulas could not be read until a spreadsheet program had saved them again."""
    with workbook(path, read_only=True, data_only=True) as book:
        book[title].reset_dimensions()
        cells = (cell for row in book[title].iter_rows() for cell in row)
        saved = {cell.coordinate: cell for cell in cells if cell.value is not None or cell.data_type == "str"}

    def completed(found: re.Match[bytes]) -> bytes:
        if (cell := saved.get(found[1].decode())) is None:
            return found[0]
        kind, value = {"s": "str", "d": "n"}.get(cell.data_type, cell.data_type), cell.value
        if cell.data_type == "d":
            value = openpyxl().utils.datetime.to_excel(value, book.epoch)
        text = escape(str(int(value) if kind == "b" else "" if value is None else value))
        return b'<c r="%s"%s t="%s">%s<v>%s</v>' % (
            found[1],
            found[2],
            kind.encode(),
            found[3],
            text.encode(),
        )

    return _FORMULA.sub(completed, sheet)


def _refuse_loss(path: str, new: zipfile.ZipFile) -> None:
    with zipfile.ZipFile(path) as old:
        lost = _fragile(old) - _fragile(new)
    if lost:
        message = f"{path} is left as it is, since writing to it would lose its {' and '.join(lost)}"
        raise ModelError(message, hint="Write the results to a workbook of their own.")


def _fragile(archive: zipfile.ZipFile) -> Counter[str]:
    found: Counter[str] = Counter()
    for name in archive.namelist():
        found.update(kind for start, kind in _FRAGILE_PARTS.items() if name.startswith(start))
        if name.startswith(("xl/drawings/drawing", "xl/worksheets/sheet")):
            data = archive.read(name)
            found.update(kind for tag, kind in _FRAGILE_TAGS.items() if tag in data)
    return found
