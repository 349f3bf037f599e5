"""Labels as text and text as numbers, by AMPL's rules and the conversions of C's printf."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from operator import length_hint
from typing import NamedTuple

from modeling.data.symbols import LARGEST_EXACT, Label, is_number, number_text, symbol_text
from modeling.errors import ModelError
from modeling.limits import require_few_pieces, require_text_room

_SHIFT_HINT = 'For an earlier time, write T.prev(t), or subtract a duration such as pd.Timedelta("1h").'

_BARE = re.compile(r"[\w+.-]+")
_NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|[-+]?Infinity|\.")
_DIRECTIVE = r"\\(.)|%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?[hlL]*(.?)"
_PLAIN_REAL = re.compile(r"\d{0,2}((\.\d{0,2})?[fFeE]|(\.[1-9]\d?)?[gG])")  # AMPL has its own %.0g
_ESCAPES = {"n": "\n", "t": "\t"}
_AMPL_ESCAPES = {**_ESCAPES, "a": "\a", "b": "\b", "f": "\f", "r": "\r", "v": "\v"}
_WHOLE = "diuoxXc"
_WIDEST = 10_000


def as_string(label: Label) -> str:
    """A label where a string is needed. A number gets 15 significant digits."""
    return f"{label + 0.0:.15g}" if is_number(label) else symbol_text(label)


def as_number(label: Label) -> float:
    """A label where a number is needed. A string must spell one."""
    if is_number(label):
        try:
            return float(label)
        except OverflowError:
            raise ModelError("an integer is beyond 1.8e308, the largest number that a float holds") from None
    if isinstance(label, str) and label and set(label) <= set("0123456789+-.eE"):
        try:
            return float(label)
        except ValueError:
            pass
    hint = _SHIFT_HINT if isinstance(label, date) else None
    raise ModelError(f"'{symbol_text(label)}' is not a number", hint=hint)


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def data_text(label: Label) -> str:
    """A label as a data statement would give it: in quotes only where it must be."""
    if is_number(label):
        return str(label) if isinstance(label, int) else number_text(label)
    text = symbol_text(label)
    if _BARE.fullmatch(text) and not _NUMERAL.fullmatch(text):
        return text
    return f'"{text}"' if "'" in text and '"' not in text else quoted(text)


def shown_number(number: float) -> str:
    """Fifteen digits, as glpsol shows, but all of a long identifier."""
    if isinstance(number, int) and abs(number) > LARGEST_EXACT:
        return str(number)
    return number_text(number) if math.isinf(number) else as_string(number)


class _Conversion(NamedTuple):
    flags: str
    width: str
    precision: str | None
    letter: str


def formatted(layout: str, values: Sequence[Label], is_ampl: bool = False) -> str:
    """The text ends where the values run out. glpsol ignores values beyond the format, and AMPL uses it again."""
    pieces, size, unused = [], 0, iter(values)
    parts = _pieces(layout, is_ampl)
    try:
        while True:
            for part in parts:
                pieces.append(part if isinstance(part, str) else _converted(part, unused, is_ampl))
                require_text_room(size := size + len(pieces[-1]))
            if not (is_ampl and 0 < length_hint(unused) < len(values)):
                break
    except StopIteration:
        pass
    return "".join(pieces)


def python_layout(layout: str, count: int, is_ampl: bool) -> str | None:
    """A format with which Python's `%` gives what `formatted` does for `count` finite numbers, if it is that plain."""
    texts, parts = [], _pieces(layout, is_ampl)
    for part in parts:
        if isinstance(part, str):
            texts.append(part.replace("%", "%%"))
            continue
        digits = "" if part.precision is None else f".{part.precision}"
        if not _PLAIN_REAL.fullmatch(text := f"{part.width}{digits}{part.letter}"):
            return None
        texts.append(f"%{part.flags}{text}")
    return "".join(texts) if count == sum(not isinstance(part, str) for part in parts) else None


@lru_cache(maxsize=256)
def _pieces(layout: str, is_ampl: bool) -> list[str | _Conversion]:
    require_few_pieces(layout.count("%") + layout.count("\\"), "the format", "conversions")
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
        return f"{field}{digits}{letter}" % (number + 0.0)  # adding zero takes the sign from minus zero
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
