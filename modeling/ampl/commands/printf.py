"""`printf`, with the conversions of C."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from modeling.algebra import text as level
from modeling.algebra.expressions import Expr
from modeling.ampl.commands.report import Report, redirection, shown_number
from modeling.ampl.commands.session import Bindings, Session
from modeling.ampl.expressions import Parser
from modeling.ampl.indexing import optional_domain
from modeling.ampl.kinds import Row, as_value
from modeling.data.symbols import Label, is_number, number_text
from modeling.errors import ModelError, Place
from modeling.evaluation.functions import as_number, as_string

_DIRECTIVE = r"\\(.)|%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?[hlL]*(.?)"
_ESCAPES = {"n": "\n", "t": "\t"}
_WHOLE = "diuoxXc"
_WIDEST = 10_000


@dataclass(frozen=True, eq=False)
class Printf(Report):
    """The first of `arguments` is the format."""

    arguments: tuple[Expr, ...]

    def _text(self, session: Session, bindings: Bindings) -> str:
        rows = session.rows(self.arguments, self.domain, bindings)
        conditions = list(map(level.is_condition, self.arguments))
        if any(conditions):
            rows = [
                tuple(
                    bool(value) if is_truth else value
                    for value, is_truth in zip(row, conditions, strict=True)
                )
                for row in rows
            ]
        return "".join([formatted(as_string(row[0]), row[1:]) for row in rows])


def printf(parser: Parser, at: Place) -> Printf:
    lexer, domain = parser.lexer, optional_domain(parser)
    lexer.accept(":")
    arguments: list[Expr] = []
    while not arguments or lexer.accept(","):
        node = parser.expression(level.UNION)
        if isinstance(node, Row):
            arguments += node.items
        else:
            arguments.append(node if isinstance(node, Expr) and arguments else as_value(node))
    return Printf(at, domain, redirection(parser, domain), tuple(arguments))


class _Conversion(NamedTuple):
    flags: str
    width: str
    precision: str | None
    letter: str


def formatted(layout: str, values: Sequence[Label]) -> str:
    """As in glpsol, the text ends where the values run out, and values beyond the format are ignored."""
    pieces, unused = [], iter(values)
    try:
        for piece in _pieces(layout):
            pieces.append(piece if isinstance(piece, str) else _converted(piece, unused))
    except StopIteration:
        pass
    return "".join(pieces)


@lru_cache(maxsize=256)
def _pieces(layout: str) -> list[str | _Conversion]:
    pieces: list[str | _Conversion] = []
    done = 0
    for match in re.finditer(_DIRECTIVE, layout):
        escaped, *parts = match.groups()
        pieces.append(layout[done : match.start()])
        done = match.end()
        if escaped or match[0] == "%%":
            pieces.append(_ESCAPES.get(escaped, escaped or "%"))
        elif parts[-1] and parts[-1] in _WHOLE + "fFeEgGs":
            pieces.append(_Conversion(*parts))
        else:
            raise ModelError(
                f"the format has {match[0]}, which is not a conversion", hint="Write %% for a %."
            )
    return [piece for piece in (*pieces, layout[done:]) if piece]


def _converted(conversion: _Conversion, unused: Iterator[Label]) -> str:
    flags, letter = conversion.flags, conversion.letter
    width = _size(conversion.width, unused)
    precision = -1 if conversion.precision is None else _size(conversion.precision, unused)
    field = f"%{flags}{width or ''}"
    digits = f".{precision}" if precision >= 0 else ""
    value = next(unused)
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
