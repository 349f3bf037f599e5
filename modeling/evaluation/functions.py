"""The built-in functions, with MathProg's meaning."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from backends.arrays import Floats
from modeling.data.formatting import as_number, as_string, formatted
from modeling.data.symbols import Label, is_number
from modeling.errors import ModelError
from modeling.evaluation.timestamps import str2time, time2str
from modeling.limits import require_room


def _to_digits(whole: Callable[[Any], Any]) -> Callable[..., Any]:
    def rounded(x: Any, digits: Any = 0.0) -> Any:
        scale = np.where(digits == np.floor(digits), 10.0**digits, np.nan)
        # From 2^52 on, a double has no fraction to round away.
        return np.where(np.abs(x * scale) >= 2.0**52, x, whole(x * scale) / scale)

    return rounded


def _significant(x: float, digits: float) -> float:
    return float(f"{x:.{min(int(digits), 17) - 1}e}") if digits >= 1 and digits % 1 == 0 else np.nan


def _draw(method: str) -> Callable[..., Floats]:
    """A distribution of NumPy's, which is undefined where NumPy refuses the arguments."""

    def drawn(random: np.random.Generator, shape: tuple[int, ...], *arguments: Floats) -> Floats:
        try:
            return getattr(random, method)(*arguments, size=shape).astype(np.float64)
        except ValueError:
            return np.full(shape, np.nan)

    return drawn


def _fold(pairwise: np.ufunc) -> Callable[..., Any]:
    return lambda *arguments: pairwise.reduce(np.broadcast_arrays(*arguments))


# On numbers or arrays of them. A result that is NaN, or infinite from finite arguments, is an error.
NUMERIC: dict[str, Callable[..., Any]] = {
    "^": np.power,
    "div": lambda x, y: np.trunc(np.divide(x, y)),
    "mod": lambda x, y: np.where(y == 0, x, np.mod(x, y)),
    "less": lambda x, y: np.maximum(x - y, 0.0),
    "abs": np.abs,
    "ceil": np.ceil,
    "floor": np.floor,
    "round": _to_digits(lambda x: np.floor(x + 0.5)),
    "trunc": _to_digits(np.trunc),
    "max": _fold(np.maximum),
    "min": _fold(np.minimum),
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": lambda y, x=None: np.arctan(y) if x is None else np.arctan2(y, x),
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "sinh", "cosh", "tanh")},
    "precision": np.vectorize(_significant, otypes=[float]),
    **dict.fromkeys(("gmtime", "time"), lambda: np.floor(time.time())),
}

# Called with a generator and the shape to draw, before the arguments.
RANDOM: dict[str, Callable[..., Floats]] = {
    "Irand224": lambda random, shape: np.floor(random.random(shape) * 2**24),
    "Uniform01": lambda random, shape: random.random(shape),
    "Uniform": lambda random, shape, a, b: np.where(a < b, a + (b - a) * random.random(shape), np.nan),
    "Normal01": lambda random, shape: random.standard_normal(shape),
    "Normal": lambda random, shape, mean, deviation: mean + deviation * random.standard_normal(shape),
    "Beta": _draw("beta"),
    "Cauchy": _draw("standard_cauchy"),
    "Exponential": _draw("standard_exponential"),
    "Gamma": _draw("standard_gamma"),
    "Poisson": _draw("poisson"),
}


def sort_key(label: Label) -> tuple[int, Any]:
    """Numbers come first, and then strings. Dates, durations and the like follow, in their own order."""
    return (0 if is_number(label) else 1 if isinstance(label, str) else 2), label


COLLATIONS: dict[str, Callable[[Label], Any]] = {
    "ASCII": as_string,
    "EBCDIC": lambda label: as_string(label).encode("cp037", "replace"),
    "Display": sort_key,
}


def _concatenated(left: Label, right: Label) -> str:
    text = as_string(left) + as_string(right)
    require_room(len(text), "the string", unit="characters")
    return text


def _substring(label: Label, start: Label, length: Label | None = None) -> str:
    text, first = as_string(label), as_number(start) - 1
    last = len(text) if length is None else first + as_number(length)
    if not 0 <= first <= last <= len(text) or first % 1 or last % 1:
        raise ModelError(f"'{text}' has no substring from character {first + 1:g} to {last:g}")
    return text[int(first) : int(last)]


def _leading_number(label: Label) -> float:
    match = re.match(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", as_string(label), re.ASCII)
    return float(match[0]) if match else 0.0


def _character(label: Label) -> str:
    code = as_number(label)
    if code % 1 or not (0 < code < 0xD800 or 0xE000 <= code < 0x110000):
        raise ModelError(f"{code:g} is not the code of a character")
    return chr(int(code))


def _sprintf(layout: Label, *values: Label) -> str:
    return formatted(as_string(layout), values, is_ampl=True)


def _pattern(label: Label) -> re.Pattern[str]:
    """In AMPL a backslash only makes the next character plain, and braces are always plain."""
    text = as_string(label)
    try:
        return re.compile(re.sub(r"\\.|[{}]", lambda match: re.escape(match[0][-1]), text))
    except (re.error, RecursionError) as error:
        raise ModelError(f"'{text}' is not a regular expression: {error}") from None


def _match(label: Label, pattern: Label) -> int:
    match = _pattern(pattern).search(as_string(label))
    return match.start() + 1 if match else 0


def _substituted(label: Label, pattern: Label, replacement: Label, count: int) -> str:
    def filled(match: re.Match[str]) -> str:
        def piece(mark: re.Match[str]) -> str:
            group = mark[1] or "0"
            if group not in "0123456789":
                return group
            if int(group) > match.re.groups:
                raise ModelError(f"the regular expression has no group {group}")
            return match[int(group)] or ""

        return re.sub(r"&|\\(.)", piece, as_string(replacement))

    return _pattern(pattern).sub(filled, as_string(label), count)


def _clock_text(seconds: Label) -> str:
    try:
        return time.ctime(as_number(seconds))
    except (OverflowError, OSError, ValueError):
        raise ModelError(f"{as_string(seconds)} is out of range for a time") from None


# On one label for each argument.
TEXTUAL: dict[str, Callable[..., Label]] = {
    "&": _concatenated,
    "length": lambda label: len(as_string(label)),
    "substr": _substring,
    "num": lambda label: as_number(label.strip() if isinstance(label, str) else label),
    "num0": _leading_number,
    "ichar": lambda label: ord(as_string(label)[:1] or "\0"),
    "char": _character,
    "sprintf": _sprintf,
    "match": _match,
    "sub": partial(_substituted, count=1),
    "gsub": partial(_substituted, count=0),
    "ctime": _clock_text,
    "str2time": lambda text, layout: str2time(as_string(text), as_string(layout)),
    "time2str": lambda seconds, layout: time2str(as_number(seconds), as_string(layout)),
}
