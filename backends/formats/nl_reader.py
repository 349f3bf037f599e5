"""Read AMPL's .nl format, in text or in binary, with the names in the .row and .col files beside it."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterator
from pathlib import PurePath

import numpy as np

from backends.arrays import Bools
from backends.autodiff.scalar_recorder import Form
from backends.errors import InputError
from backends.files import as_text, read_bytes, read_text
from backends.formats.nl_expressions import Expressions
from backends.formats.nl_fields import BinaryFields, Fields, TextFields
from backends.formats.nl_layout import IS_REAL
from backends.formats.source import as_bounds, unfinished_line
from backends.problem import Problem
from backends.problem.convexity import nonconvex_columns
from backends.problem.nonlinear import as_quadratic, problem_of_tape

# How many numbers each line of the header after the first must have.
_HEADER = 3, 2, 2, 3, 2, 5, 2, 2, 5
_BIG_ENDIAN = 2
_SOS_SUFFIXES = "sos", "sosno"


def read(file: str, stub: str) -> Problem:
    """The problem with the first objective in `file`. `stub` is that name without its ending."""
    data = read_bytes(file)
    fields, header = _opened(file, data)
    columns, rows = header[0][:2]
    if max(columns, rows, header[0][2]) > len(data):
        raise InputError(f"{file} declares more variables, constraints or objectives than it can hold")
    row_names, column_names = _names(f"{stub}.row", rows, is_exact=False), _names(f"{stub}.col", columns)
    body = _Body(fields, header, row_names)
    body.read()
    if header[0][2] > 1:
        logging.getLogger("modeling").warning(
            "%s has %d objectives, and the first is read", file, header[0][2]
        )
    with np.errstate(all="ignore"):
        tape = body.expressions.recorder.tape([body.objectives[0], *body.rows])
    parts = [tape.outputs, *(step.arguments for step in tape.steps)]
    if not all(np.isfinite(own.matrix.data).all() and np.isfinite(own.constant).all() for own in parts):
        raise InputError(f"in {file}, a product or a sum of constants is too large for a number")
    problem = problem_of_tape(
        tape,
        *body.bounds["r"],
        *body.bounds["b"],
        integer=_integers(header, fields),
        maximize=body.maximize,
        name=PurePath(stub).name,
        row_names=row_names,
        column_names=column_names,
        start=None if np.isnan(body.start).all() else body.start,
    )
    return _simplest(problem)


def _opened(file: str, data: bytes) -> tuple[Fields, list[list[int]]]:
    """The fields after the header, which is text in both forms, and the numbers on its lines after the first."""
    is_binary = data.startswith(b"b")
    head = b"\n".join(data.split(b"\n", len(_HEADER) + 1)[: len(_HEADER) + 1]) if is_binary else data
    decoded = as_text(head, file)
    text = TextFields(file, decoded)
    if text.key() not in ("g", "b"):
        raise text.error("this is not a .nl file, which begins with g or b")
    if not is_binary and (end := unfinished_line(file, decoded)):
        hint = "It may have been cut short. If it is whole, add a line break at its end."
        raise InputError("the file ends in the middle of a line", end, hint)
    header = []
    for least in _HEADER:
        header.append(text.counts())
        if len(header[-1]) < least:
            raise text.error(f"this line of the header needs {least} numbers")
    order = ">" if header[4][2:3] == [_BIG_ENDIAN] else "<"
    return BinaryFields(file, data, len(head) + 1, order) if is_binary else text, header


class _Body:
    """The segments after the header. Each begins with a letter."""

    def __init__(self, fields: Fields, header: list[list[int]], row_names: list[str] | None) -> None:
        self._fields, self._row_names = fields, row_names
        self._columns, rows, self._objectives = header[0][:3]
        self._entries_left = dict(zip("JG", header[6], strict=False))
        self._seen: set[tuple[str, int]] = set()
        self.expressions = Expressions(fields, self._columns)
        self.rows = [Form({}) for _ in range(rows)]
        self.objectives = [Form({}) for _ in range(max(self._objectives, 1))]
        self.bounds = {"r": np.zeros((2, 0)), "b": np.zeros((2, 0))}
        self.maximize, self.start = False, np.full(self._columns, np.nan)

    def read(self) -> None:
        segments: dict[str, Callable[[str], None]] = dict.fromkeys("CO", self._function) | dict.fromkeys(
            "JG", self._linear_part
        )
        segments |= dict.fromkeys("rb", self._bounds) | dict.fromkeys("xd", self._initial_values)
        segments |= {
            "V": self._definition,
            "S": self._suffix,
            "k": self._lengths,
            "F": self._imported_function,
        }
        while key := self._fields.key():
            if key == "L":
                raise self._fields.error("logical constraints are not supported")
            if key not in segments:
                raise self._fields.error(f"expected a segment, found {key!r}")
            segments[key](key)
        needed = {("C", k) for k in range(len(self.rows))} | {("O", k) for k in range(self._objectives)}
        needed |= {(key, 0) for key, count in (("r", len(self.rows)), ("b", self._columns)) if count}
        if missing := needed - self._seen:
            key, number = min(missing)
            raise self._fields.error(
                f"the file ends without the segment {key}{number if key in 'CO' else ''}"
            )
        for key, count in self._entries_left.items():
            if count:
                lack = f"{abs(count)} {'fewer' if count > 0 else 'more'}"
                raise self._fields.error(f"the {key} segments have {lack} entries than the header declares")

    def _once(self, key: str, number: int = 0) -> None:
        if (key, number) in self._seen:
            raise self._fields.error(f"this {key} segment repeats an earlier one")
        self._seen.add((key, number))

    def _owner(self, key: str) -> tuple[list[Form], int]:
        is_row = key in "CJ"
        count, what = (len(self.rows), "constraint") if is_row else (self._objectives, "objective")
        number = self._fields.index(count, what)
        self._once(key, number)
        return self.rows if is_row else self.objectives, number

    def _pairs(self, length: int, count: int, what: str) -> Iterator[tuple[int, float]]:
        for _ in range(length):
            self._fields.line()
            yield self._fields.index(count, what), self._fields.finite()

    def _function(self, key: str) -> None:
        forms, number = self._owner(key)
        if key == "O":
            self.maximize |= self._fields.integer() != 0 and number == 0
        row = self._row_names[number] if self._row_names and key == "C" else f"r{number + 1}"
        self.expressions.recorder.origin = row if key == "C" else "the objective"
        forms[number] = forms[number].plus(self.expressions.read())

    def _linear_part(self, key: str) -> None:
        forms, number = self._owner(key)
        length = self._fields.count()
        weights = dict(self._pairs(length, self._columns, "variable"))
        if len(weights) < length:
            raise self._fields.error(f"a variable is listed twice in the segment {key}{number}")
        self._entries_left[key] -= length
        forms[number] = forms[number].plus(Form(weights))

    def _definition(self, _: str) -> None:
        fields, form = self._fields, Form({})
        number, length, _where_used = fields.integer(), fields.count(), fields.integer()
        for _term in range(length):
            fields.line()
            form = form.plus(self.expressions.variable(fields.integer()).times(fields.finite()))
        self.expressions.recorder.origin = f"the defined variable v{number}"
        self.expressions.define(number, form.plus(self.expressions.read()))

    def _bounds(self, key: str) -> None:
        self._once(key)
        pairs = [self._pair_of_bounds() for _ in range(len(self.rows) if key == "r" else self._columns)]
        self.bounds[key] = as_bounds(np.array(pairs).reshape(-1, 2).T)

    def _pair_of_bounds(self) -> tuple[float, float]:
        fields = self._fields
        kind = fields.key()
        if kind == "5":
            raise fields.error("complementarity constraints are not supported")
        if kind not in ("0", "1", "2", "3", "4"):
            raise fields.error(f"expected bounds, found {repr(kind) if kind else 'the end of the file'}")
        lower = fields.bound() if kind in "024" else -np.inf
        return lower, lower if kind == "4" else fields.bound() if kind in "01" else np.inf

    def _initial_values(self, key: str) -> None:
        """Read the initial values of the variables (x) or of the duals (d). Only the former are kept."""
        count, what = (self._columns, "variable") if key == "x" else (len(self.rows), "constraint")
        values = dict(self._pairs(self._fields.count(), count, what))
        if key == "x":
            self.start[list(values)] = list(values.values())

    def _suffix(self, _: str) -> None:
        """Suffixes are advice to a solver, except those that state special ordered sets."""
        fields = self._fields
        kind, length, name = fields.integer(), fields.count(), fields.name()
        if name in _SOS_SUFFIXES and length:
            raise fields.error("special ordered sets are not supported")
        for _entry in range(length):
            fields.line()
            fields.integer()
            (fields.real if kind & IS_REAL else fields.integer)()

    def _lengths(self, _: str) -> None:
        """Skip the lengths of the Jacobian's columns, which follow from its entries."""
        for _column in range(self._fields.count()):
            self._fields.line()
            self._fields.integer()

    def _imported_function(self, _: str) -> None:
        """Skip the declaration of an imported function. Only a call of it is an error."""
        for _number in range(3):
            self._fields.integer()
        self._fields.name()


def _integers(header: list[list[int]], fields: Fields) -> Bools:
    """Which variables are integer. The file sorts its variables into four groups, each with its integers last."""
    columns, (in_rows, in_objectives, in_both) = header[0][0], header[3][:3]
    binary, general, *nonlinear = header[5][:5]
    ends = [in_both, in_rows, max(in_rows, in_objectives), columns]
    integer = np.zeros(columns, dtype=bool)
    for start, end, count in zip([0, *ends], ends, [*nonlinear, binary + general], strict=False):
        if not count <= end - start or end > columns:
            raise fields.error("the header's counts of nonlinear and discrete variables do not fit together")
        integer[end - count : end] = True
    return integer


def _names(path: str, count: int, is_exact: bool = True) -> list[str] | None:
    """The first `count` names in a file, if it exists and has that many. A .row file may have more, for objectives."""
    if not os.path.isfile(path):
        return None
    names = read_text(path).splitlines()
    if len(names) < count or (is_exact and len(names) > count):
        logging.getLogger("modeling").warning("%s does not have %d names, so it is not used", path, count)
        return None
    return names[:count]


def _simplest(problem: Problem) -> Problem:
    """A linear or convex quadratic program has no need of a tape, and more solvers take it without one."""
    try:
        quadratic = as_quadratic(problem)
    except InputError:  # a term has no value, which the solver will say
        return problem
    return problem if quadratic is None or len(nonconvex_columns(quadratic)) else quadratic
