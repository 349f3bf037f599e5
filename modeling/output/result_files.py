"""The result of a solve as a CSV, xlsx or JSON file. docs/tables.md has the layouts."""

from __future__ import annotations

import json
import math
import os
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from typing import Any, NamedTuple

from backends import InputError, Problem, Result
from backends.compression import compression_of
from backends.files import FilePath, write_text
from modeling.data.symbols import Label, is_number, symbol_text
from modeling.errors import ModelError, WriteError
from modeling.input_files import InputFiles
from modeling.output.destination import require_place_for
from modeling.output.results import ResultTable, has_point, with_blanks
from modeling.output.solved import Solved
from modeling.results.reading import column_headings
from modeling.tables.csv_cells import Dialect
from modeling.tables.csv_files import csv_text
from modeling.tables.files import suffix_of
from modeling.tables.opening import has_content
from modeling.tables.table import Layout, Records
from modeling.tables.xlsx_reading import find_area, openpyxl, read_xlsx, workbook
from modeling.tables.xlsx_writing import LONGEST_TITLE, NOT_IN_TITLES, write_sheets

FORMAT_VERSION = 1
_SUMMARY_SHEET, _SUMMARY_HEADER = "Solution", ["item", "value", "sheet"]
_USUAL_COLUMNS = "value", "reduced_cost", "slack", "dual"


class Part(NamedTuple):
    """The members of the declaration `name`. Where that is None, they are scalars, and `keys` has their names."""

    kind: str
    name: str | None
    headings: Sequence[str]
    keys: list[list[Label]]
    columns: dict[str, list[Any]]

    @property
    def names(self) -> list[Label]:
        return self.keys[0] if self.name is None else [self.name] * len(self.keys[0])

    @property
    def subscripts(self) -> list[list[Label]]:
        return [] if self.name is None else self.keys


class Outcome(NamedTuple):
    result: Result
    objective_name: str
    objective: float | None
    parts: list[Part]

    @property
    def summary(self) -> dict[str, Any]:
        result = self.result
        return {
            "status": result.status.value,
            **({"local": True} if result.local else {}),
            "objective": None if self.objective is None else float(self.objective),
            "solver": result.solver,
            "iterations": int(result.iterations),
            "message": result.message,
        }


def _outcome(solved: Solved, sensitivity: bool) -> Outcome:
    def part(table: ResultTable) -> Part:
        if isinstance(solved.source, Problem) or not table.is_family:
            return _scalars(table)
        instance = solved.source.instance
        entity = instance.entities[table.title]
        keys = instance.domain(entity).labels(instance.symbols)
        return Part(entity.kind, entity.name, column_headings(entity.domain), keys, _columns(table))

    result = solved.result
    tables = solved.tables(sensitivity) if has_point(result) else ()
    return Outcome(result, solved.goal, solved.objective, list(map(part, tables)))


def require_writable(path: FilePath) -> None:
    """Raise if it is clear before a solve that results cannot be written to `path`."""
    name = os.fspath(path)
    if suffix_of(name) not in _WRITERS or (suffix_of(name) == ".xlsx" and compression_of(name)):
        raise ModelError(
            f"cannot tell what to write as {name}",
            hint="Results go to .csv, .xlsx or .json files, and a report (--report) to .html.",
        )
    require_place_for(name)
    if suffix_of(name) == ".xlsx":
        openpyxl()
        _sheets_in(name)  # which refuses a damaged workbook, and one with a sheet Solution of its own


def protect_inputs(path: FilePath, inputs: InputFiles) -> None:
    """Results may be added to a workbook that the model read, but may not replace the sheets that it read."""
    name = os.fspath(path)
    if suffix_of(name) != ".xlsx":
        inputs.protect(name)
        return
    for title in _sheets_in(name)[1]:
        inputs.protect_table(name, title)


def rescued(error: InputError, solved: Solved) -> WriteError:
    """Save the results in a temporary file after a failed write, and return an error that names that file."""
    hint = error.hint
    if has_point(solved.result):
        with suppress(OSError, InputError):
            descriptor, path = tempfile.mkstemp(prefix="modeling-results-", suffix=".csv")
            os.close(descriptor)
            write_results(path, solved)
            hint = f"{hint or ''}\nThe results of the last solve are saved in {path}".lstrip()
    return WriteError(error.message, error.location, hint)


def write_results(path: FilePath, solved: Solved, sensitivity: bool = False) -> None:
    require_writable(path)
    _WRITERS[suffix_of(os.fspath(path))](os.fspath(path), _outcome(solved, sensitivity))


def _columns(table: ResultTable) -> dict[str, list[Any]]:
    columns = with_blanks(table.columns, None)
    arrays = {"basis" if name == "status" else name.replace(" ", "_"): own for name, own in columns.items()}
    return {name: (own if own.dtype == object else own + 0.0).tolist() for name, own in arrays.items()}


def _scalars(table: ResultTable) -> Part:
    kind = "variable" if "value" in table.columns else "constraint"
    return Part(kind, None, ["name"], [[table.key(row)[0] for row in range(len(table))]], _columns(table))


def _write_csv(path: str, outcome: Outcome) -> None:
    indices = [
        f"index_{k + 1}" for k in range(max((len(part.subscripts) for part in outcome.parts), default=0))
    ]
    extra = (name for part in outcome.parts for name in part.columns)
    columns: dict[str, list[Label]] = {
        name: [] for name in ("kind", "name", *indices, *_USUAL_COLUMNS, *extra)
    }

    def add(kind: str, names: list[Label], own: dict[str, list[Any]]) -> None:
        own = {"kind": [kind] * len(names), "name": names, **own}
        for name, column in columns.items():
            column += own.get(name) or [None] * len(names)

    add("status", [outcome.summary["status"]], {})
    if outcome.result.local:
        add("optimum", ["local"], {})
    if outcome.objective_name and outcome.objective is not None:
        add("objective", [outcome.objective_name], {"value": [outcome.summary["objective"]]})
    for part in outcome.parts:
        add(part.kind, part.names, dict(zip(indices, part.subscripts, strict=False)) | part.columns)
    write_text(path, csv_text(Records(list(columns), list(columns.values())), Dialect()))


def _write_json(path: str, outcome: Outcome) -> None:
    summary = {name: _in_json(value) for name, value in outcome.summary.items()}
    document = {"format_version": FORMAT_VERSION, **summary, "variables": {}, "constraints": {}}
    for part in outcome.parts:
        subscripts = zip(*(map(_key_in_json, column) for column in part.subscripts), strict=True)
        rows = zip(*(map(_in_json, column) for column in part.columns.values()), strict=True)
        entries = document[part.kind + "s"]
        if part.name is not None:
            entries[part.name] = []
        for name, row in zip(part.names, rows, strict=True):
            member = {"index": next(subscripts, ()), **dict(zip(part.columns, row, strict=True))}
            entries.setdefault(name, []).append(member)
    write_text(path, json.dumps(document, ensure_ascii=False, allow_nan=False) + "\n")


def _in_json(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _key_in_json(label: Label) -> Any:
    return label if is_number(label) and abs(label) != math.inf else symbol_text(label)


def _write_xlsx(path: str, outcome: Outcome) -> None:
    others, earlier = _sheets_in(path)
    taken = {title.casefold() for title in (*others, _SUMMARY_SHEET)}
    summary = [[item, value if value != "" else None, None] for item, value in outcome.summary.items()]
    sheets = {}
    for part in outcome.parts:
        title = _free_title(part.name or part.kind.capitalize() + "s", taken)
        taken.add(title.casefold())
        summary.append([part.kind + "s" * (part.name is None), part.name, title])
        keys = [heading + "_index" * (heading in part.columns) for heading in part.headings]
        sheets[title] = Records([*keys, *part.columns], [*part.keys, *part.columns.values()])
    first = Records(_SUMMARY_HEADER, [list(column) for column in zip(*summary, strict=True)])
    write_sheets(path, {_SUMMARY_SHEET: first, **sheets}, obsolete=earlier)


def _sheets_in(path: str) -> tuple[set[str], set[str]]:
    """The names that a workbook uses for other things, and the sheets that its summary lists as results."""
    if not has_content(path):
        return set(), set()
    with workbook(path, read_only=True) as book:
        names, area = {*book.sheetnames, *book.defined_names}, find_area(book, _SUMMARY_SHEET)
    if area is None:
        return names, set()
    summary = read_xlsx(path, _SUMMARY_SHEET, Layout(header=1))
    if summary.columns != _SUMMARY_HEADER:
        hint = "Rename it, or write to another file."
        raise ModelError(
            f"{path} has a sheet or range {_SUMMARY_SHEET} of its own, which would be lost", hint=hint
        )
    earlier = {area.sheet, *filter(None, summary["sheet"])}
    return names - earlier, earlier


def _free_title(name: str, taken: set[str]) -> str:
    endings: Iterable[str] = (f" ({number})" * (number > 1) for number in count(1))
    titles = (NOT_IN_TITLES.sub("_", name[: LONGEST_TITLE - len(ending)]) + ending for ending in endings)
    return next(title for title in titles if title.casefold() not in taken)


_WRITERS = {".csv": _write_csv, ".json": _write_json, ".xlsx": _write_xlsx}
