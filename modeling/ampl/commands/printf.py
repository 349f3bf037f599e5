"""`print`, and `printf` with the conversions of C."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import length_hint
from typing import NamedTuple

from modeling.algebra.expressions import Expr
from modeling.ampl.commands.arguments import Argument, arguments, labels
from modeling.ampl.commands.display_items import heading
from modeling.ampl.commands.naming import data_text
from modeling.ampl.commands.report import Report, redirection, shown_number
from modeling.ampl.commands.session import Bindings, Session
from modeling.ampl.expressions import Parser
from modeling.ampl.indexing import optional_domain
from modeling.ampl.kinds import as_value
from modeling.ampl.source import quoted
from modeling.data.symbols import Label, is_number, number_text
from modeling.errors import ModelError, Place
from modeling.evaluation.functions import as_number, as_string

_DIRECTIVE = r"\\(.)|%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?[hlL]*(.?)"
_ESCAPES = {"n": "\n", "t": "\t"}
_AMPL_ESCAPES = {**_ESCAPES, "a": "\a", "b": "\b", "f": "\f", "r": "\r", "v": "\v"}
_WHOLE = "diuoxXc"
_WIDEST = 10_000


@dataclass(frozen=True, eq=False)
class Printf(Report):
    """The first of `arguments` is the format."""

    arguments: tuple[Argument, ...]

    def _text(self, session: Session, bindings: Bindings) -> str:
        rows = labels(session, self.arguments, self.domain, bindings)
        return "".join([formatted(as_string(row[0]), row[1:], session.is_script) for row in rows if row])


@dataclass(frozen=True, eq=False)
class Print(Report):
    arguments: tuple[Argument, ...]

    def _text(self, session: Session, bindings: Bindings) -> str:
        options = session.workspace.options
        number, separator = options.rounding("print").text, options["print_separator"]
        return "".join(
            separator.join(
                number(label)
                if isinstance(label, float) or is_number(label) and abs(label) < 2**53
                else str(int(label))
                if type(label) is bool
                else as_string(label)
                for label in row
            )
            + "\n"
            for row in labels(session, self.arguments, self.domain, bindings)
        )


def printf(parser: Parser, at: Place) -> Printf:
    domain = optional_domain(parser)
    parser.lexer.accept(":")
    listed = arguments(parser)
    if isinstance(listed[0], Expr):
        as_value(listed[0])
    return Printf(at, domain, redirection(parser, domain), listed)


def print_command(parser: Parser, at: Place) -> Print:
    domain = heading(parser)
    listed = () if parser.lexer.token in (";", ">", ">>") else arguments(parser)
    return Print(at, domain, redirection(parser, domain), listed)


class _Conversion(NamedTuple):
    flags: str
    width: str
    precision: str | None
    letter: str


def formatted(layout: str, values: Sequence[Label], is_ampl: bool = False) -> str:
    """The text ends where the values run out. glpsol ignores values beyond the format, and AMPL uses it again."""
    pieces, unused = [], iter(values)
    parts = _pieces(layout, is_ampl)
    try:
        while True:
            for part in parts:
                pieces.append(part if isinstance(part, str) else _converted(part, unused, is_ampl))
            if not (is_ampl and 0 < length_hint(unused) < len(values)):
                break
    except StopIteration:
        pass
    return "".join(pieces)


@lru_cache(maxsize=256)
def _pieces(layout: str, is_ampl: bool) -> list[str | _Conversion]:
    pieces: list[str | _Conversion] = []
    done = 0
    for match in re.finditer(_DIRECTIVE, layout):
        escaped, *parts = match.groups()
        pieces.append(layout[done : match.start()])
        done = match.end()
        if escaped or match[0] == "%%":
            pieces.append((_AMPL_ESCAPES if is_ampl else _ESCAPES).get(escaped, escaped or "%"))
        elif parts[-1] and parts[-1] in _WHOLE + "fFeEgGsqQ":
            pieces.append(_Conversion(*parts))
        else:
            raise ModelError(
                f"the format has {match[0]}, which is not a conversion", hint="Write %% for a %."
            )
    return [piece for piece in (*pieces, layout[done:]) if piece]


def _converted(conversion: _Conversion, unused: Iterator[Label], is_ampl: bool) -> str:
    flags, letter = conversion.flags, conversion.letter
    width = _size(conversion.width, unused)
    precision = -1 if conversion.precision is None else _size(conversion.precision, unused)
    field = f"%{flags}{width or ''}"
    digits = f".{precision}" if precision >= 0 else ""
    value = next(unused)
    if letter in "qQ":
        return f"{field}s" % (quoted(value) if letter == "Q" and isinstance(value, str) else data_text(value))
    if is_ampl and is_number(value) and (letter == "s" or (letter in "gG" and precision == 0)):
        return f"{field}s" % data_text(value)  # the shortest text that reads back as the number
    if letter == "s":
        return f"{field}{digits}s" % _string(value)
    number = as_number(int(value) if type(value) is bool else value)
    if math.isinf(number):
        return f"{field}s" % number_text(number)
    if letter not in _WHOLE:
        return f"{field}{digits}{letter}" % number
    whole = value if type(value) is int else math.floor(number + 0.5)
    if letter == "c" and not 0 <= whole < 0xD800:
        raise ModelError(f"{whole} is not the code of a character")
    return f"{field}{digits}{letter}" % whole


def _size(written: str, unused: Iterator[Label]) -> int:
    size = as_number(next(unused)) if written == "*" else float(written or 0)
    if not abs(size) <= _WIDEST:
        raise ModelError(f"a width or precision in a format can be at most {_WIDEST:,}")
    return int(size)


def _string(value: Label) -> str:
    if type(value) is bool:
        return "T" if value else "F"
    return shown_number(value) if is_number(value) else as_string(value)
