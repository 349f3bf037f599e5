"""The writer of a model as .mod and .dat text that reads back to the same matrices."""

from __future__ import annotations

import os

import backends
from backends.files import FilePath, write_text
from backends.formats import format_of
from modeling.ampl.loading import checked_path, is_data_file
from modeling.ampl.writer.data import data_statements
from modeling.ampl.writer.outline import Outline
from modeling.ampl.writer.portable import PortableDeclarations
from modeling.ampl.writer.reading_back import require_same_problem
from modeling.ampl.writer.spelling import Spelling, wrapped
from modeling.ampl.writer.state import state_commands
from modeling.errors import ModelError
from modeling.state import ModelState
from modeling.tables.files import KINDS, UNSUPPORTED, suffix_of

_OTHER_KINDS = ".htm", ".html", ".ipynb", ".json", ".jsonl", ".pdf", ".py", ".tex"


def write(state: ModelState, path: FilePath, data_path: FilePath | None) -> None:
    if isinstance(path, str | os.PathLike) and format_of(path) and data_path is None:
        backends.write(state.problem_for_file(path), path)
        return
    if os.fspath(checked_path(path)).lower().endswith(".tex"):
        from modeling.output.documents import write_latex

        if data_path is not None:
            raise ModelError("a .tex file has no data file beside it", hint="Give one path.")
        write_latex(state, path)
        return
    if is_data_file(path):
        raise ModelError(f"{os.fspath(path)} would be read back as data", hint="Name the model's file first.")
    for name in [path] if data_path is None else [path, data_path]:
        _refuse_other_kinds(os.fspath(checked_path(name)))
    if data_path is not None and os.path.realpath(checked_path(data_path)) == os.path.realpath(path):
        raise ModelError(
            "the model and its data are given the same path", hint="For one file, give one path."
        )
    model, data = _sections(state)
    if data_path is None:
        write_text(path, [*model, *(["\ndata;\n\n", *data] if data else []), "\nend;\n"])
    else:
        write_text(data_path, ["data;\n\n", *data, "\nend;\n"])
        write_text(path, [*model, "\nend;\n"])


def _refuse_other_kinds(name: str) -> None:
    """AMPL text is of no use under such a name, and would take the place of the user's table or program."""
    suffix = suffix_of(name)
    if suffix in {*KINDS, *UNSUPPORTED, *_OTHER_KINDS} - {".txt"}:
        hint = "Name a .mod file, and a .dat file for its data. Results and reports come from solution.write."
        raise ModelError(f"a model's text does not belong in {name}", hint=hint)


def _sections(state: ModelState) -> tuple[list[str], list[str]]:
    """The lines of the model and those of its data."""
    selection = state.instance.selection
    if selection and (selection.absent or any(mask.any() for mask in selection.relaxed.values())):
        hint = "Write it as .mps or .lp."
        raise ModelError(
            "a named problem, or one with its integers relaxed, cannot be written as a model", hint=hint
        )
    outline = Outline.of(state)
    spelling = Spelling(state.instance.entities, outline.takes_dates)
    declarations = PortableDeclarations(state.instance, outline, spelling)
    data = list(data_statements(state.instance, spelling))
    model = list(declarations.statements(outline.before_solve))
    commands = list(state_commands(state, outline.before_solve, spelling))
    if outline.after_solve:
        model += *commands, "solve;", *declarations.statements(outline.after_solve)
    elif commands and data:  # AMPL takes them only after the data
        data += "\nmodel;\n\n", *map(wrapped, commands)
    else:
        model += commands
    lines = list(map(wrapped, model))
    if spelling.has_unfaithful_texts:
        require_same_problem(state, "".join([*lines, "data;\n", *data]))
    return lines, data
