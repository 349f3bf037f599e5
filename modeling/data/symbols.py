"""Label encoding: one 64-bit code for every label, so that any column of a model is a float64 array.

A number is its own code, and arithmetic on an index needs no decoding. Anything else is a symbol, and its code
is a quiet NaN whose payload counts the model's symbols. NaN is never valid data, so the two cannot be confused.
"""

from __future__ import annotations

import datetime
import decimal
import math
import numbers
import unicodedata
from collections.abc import Sequence
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from backends.arrays import Bools, Floats
from backends.problem import first_invalid
from modeling.data.offsets import no_fixed_length
from modeling.data.times import as_instant, has_zone, is_timestamp
from modeling.errors import ModelError, caller

Label: TypeAlias = Any  # a number, a string or another hashable, such as a date

_FIRST_SYMBOL = 0x7FFC_0000_0000_0000
_MISSING_BITS = _FIRST_SYMBOL - 1
LARGEST_EXACT = 2**53

MISSING = np.int64(_MISSING_BITS).view(np.float64)


def is_missing(codes: Floats) -> Bools:
    return codes.view(np.int64) == _MISSING_BITS


def same(left: Floats, right: Floats) -> Bools:
    """Equality of labels. Floats alone would say that no symbol equals itself."""
    return (left == right) | (left.view(np.int64) == right.view(np.int64))


def is_number(label: Label) -> bool:
    return type(label) is float or type(label) is int


def kind_of(label: Label) -> str:
    if is_number(label):
        return "a number"
    if isinstance(label, datetime.datetime):
        return "a datetime" if label.tzinfo is None else "a datetime with a time zone"
    if isinstance(label, datetime.timedelta):
        return "a timedelta"
    return "a string" if isinstance(label, str) else f"a {type(label).__name__}"


def is_absent(value: Any) -> bool:
    """None, NaN, or pandas' NA or NaT."""
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def composed(text: str) -> str:
    """Text in Unicode's form NFC. Some systems store an accent apart from its letter, and it is the same name."""
    return unicodedata.normalize("NFC", text)


def plain_label(value: Any) -> Label:
    """The one Python form of a label, whichever library it came from."""
    if type(value) is int or (type(value) is str and value.isascii()):
        return value
    if type(value) is np.int64:
        return int(value)
    if type(value).__hash__ is None or isinstance(value, tuple):
        raise ModelError.at(caller(), f"{value!r} cannot be a single member or value")
    if is_absent(value):
        raise ModelError.at(caller(), f"{value} stands where a number or a name is needed")
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _in_microseconds(value).item()
    if isinstance(value, str):
        return composed(str.__str__(value))
    if isinstance(value, datetime.datetime):
        return as_instant(value)
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    return float(value) if isinstance(value, numbers.Real | decimal.Decimal) else value


def flat_key(key: Any) -> tuple[Label, ...]:
    """The plain labels of a subscript, which may be one label or nested tuples of them."""
    if not isinstance(key, tuple):
        return (plain_label(key),)
    return tuple(label for item in key for label in flat_key(item))


def number_text(number: float) -> str:
    """The shortest text that reads back as the same number."""
    if math.isinf(number):
        return "Infinity" if number > 0 else "-Infinity"
    return str(int(number)) if number == int(number) and abs(number) < 1e15 else repr(float(number))


def symbol_text(label: Label) -> str:
    """A label that is not a number, as a string. A date without a time of day is shown without one."""
    text = str(label)
    return text.removesuffix(" 00:00:00") if isinstance(label, datetime.datetime) else text


def label_text(label: Label) -> str:
    """A label as it is written in a model."""
    label = plain_label(label)
    if _is_own_code(label):
        return number_text(label)
    return "'" + symbol_text(label).replace("'", "''") + "'"


def member_text(name: str, key: Sequence[Label]) -> str:
    """`x['Gary',3]`."""
    return f"{name}[{','.join(map(label_text, key))}]" if key else name


def _is_own_code(label: Label) -> bool:
    # A float would merge two long identifiers that differ in their last digits.
    return type(label) is float or (type(label) is int and abs(label) <= LARGEST_EXACT)


class Symbols:
    """The symbols of one model. It only grows, so codes stay valid."""

    def __init__(self) -> None:
        self._labels: list[Label] = []
        self._numbers: dict[Label, int] = {}
        self.has_objects = False  # any symbol that is neither a string nor a long integer
        self.has_zones = False  # any time with a zone
        self.has_mixed_zones = False  # any instant that has come with two different clocks
        self._floats: dict[int, float] = {}  # by its number, each long integer that a float holds exactly

    def __contains__(self, text: object) -> bool:
        return text in self._numbers

    def code(self, label: Label) -> np.float64:
        """The code of one plain label."""
        if _is_own_code(label):
            return np.float64(label)
        return np.int64(self._bits(label)).view(np.float64)

    def label(self, code: float) -> Label:
        """The label of one code. A whole number comes back as an int."""
        if code == code:
            return int(code) if code.is_integer() and abs(code) <= LARGEST_EXACT else float(code)
        return self._labels[int(np.float64(code).view(np.int64)) - _FIRST_SYMBOL]

    def encode(self, labels: Any) -> Floats:
        """The codes of a sequence or array of labels, in a new array. None and NaN become `MISSING`."""
        if isinstance(labels, np.ndarray):
            if labels.dtype.kind in "fb" or (labels.dtype.kind in "iu" and _all_exact(labels)):
                codes = labels.astype(np.float64)
                if labels.dtype.kind == "f" and first_invalid(codes.ravel(), False) >= 0:
                    codes[np.isnan(codes)] = MISSING
                return codes
            labels = (_in_microseconds(labels) if labels.dtype.kind in "mM" else labels).tolist()
        if len(labels) == 1 and isinstance(only := next(iter(labels)), int | float):
            is_plain = only == only and _is_own_code(only)
            return np.array([only if is_plain else self._code_or_missing(only)], np.float64)
        kinds = set(map(type, labels))
        if kinds == {float} or kinds == {int}:
            array = np.array(labels)
            if array.dtype.kind == "f" and kinds == {float} or array.dtype.kind == "i" and _all_exact(array):
                return self.encode(array)
        if any(issubclass(kind, datetime.datetime) and not is_timestamp(kind) for kind in kinds):
            # The dict below would take the two occurrences of a repeated hour for one.
            labels = [as_instant(label) if has_zone(label) else label for label in labels]
        try:
            ranks = {label: rank for rank, label in enumerate(dict.fromkeys(labels))}
        except TypeError as error:
            raise ModelError(f"members and values must be numbers or names ({error})") from None
        if kinds == {str}:
            distinct = np.fromiter(map(self._bits, ranks), np.int64, len(ranks)).view(np.float64)
        else:
            distinct = np.array([self._code_or_missing(label) for label in ranks], dtype=np.float64)
        return distinct[np.fromiter(map(ranks.__getitem__, labels), np.intp, len(labels))]

    def encode_strings(self, strings: Sequence[str]) -> Floats:
        """`encode` for very many strings that mostly differ."""
        known = self._numbers
        next_numbers = iter(known.__len__, -1)
        numbers = np.fromiter(map(known.setdefault, strings, next_numbers), np.int64, len(strings))
        self._labels += list(islice(reversed(known), len(known) - len(self._labels)))[::-1]
        return (_FIRST_SYMBOL + numbers).view(np.float64)

    def decode(self, codes: Floats) -> list[Label]:
        """The labels of a flat array of codes."""
        with np.errstate(invalid="ignore"):
            whole = codes.astype(np.int64)
        if (whole == codes).all() and _all_exact(whole):
            return whole.tolist()
        if np.isnan(codes).all():
            return list(map(self._labels.__getitem__, (codes.view(np.int64) - _FIRST_SYMBOL).tolist()))
        return [self.label(code) for code in codes.tolist()]

    def as_floats(self, codes: Floats) -> Floats:
        """`codes`, with a long integer such as 10**20 as the float that equals it, if there is one."""
        if not self._floats:
            return codes
        numbers, floats = np.array(list(self._floats)), np.array(list(self._floats.values()))
        bits = _FIRST_SYMBOL + numbers
        slots = np.minimum(np.searchsorted(bits, codes.view(np.int64)), len(bits) - 1)
        return np.where(bits[slots] == codes.view(np.int64), floats[slots], codes)

    def _bits(self, symbol: Label) -> int:
        if type(symbol) is str and not symbol.isascii():
            symbol = composed(symbol)
        number = self._numbers.setdefault(symbol, len(self._labels))
        if number == len(self._labels):
            self._labels.append(symbol)
            if type(symbol) is not str:
                self.has_objects = self.has_objects or not isinstance(symbol, str | int)
                self.has_zones = self.has_zones or has_zone(symbol)
                if type(symbol) is int and symbol.bit_length() < 1024 and float(symbol) == symbol:
                    self._floats[number] = float(symbol)
        elif self.has_zones and has_zone(symbol) and symbol.utcoffset() != self._labels[number].utcoffset():
            self.has_mixed_zones = True
        return _FIRST_SYMBOL + number

    def _code_or_missing(self, value: Any) -> np.float64:
        return MISSING if is_absent(value) else self.code(plain_label(value))


def _in_microseconds(times: Any) -> Any:
    """In a finer unit, NumPy gives Python bare integers."""
    if times.dtype.kind == "m" and np.datetime_data(times.dtype)[0] in ("M", "Y"):
        raise no_fixed_length("a timedelta64 in months or years")  # NumPy would take their mean length
    return times.astype(f"{times.dtype.kind}8[us]")


def _all_exact(integers: Any) -> bool:
    return (
        integers.itemsize < 8
        or not integers.size
        or -LARGEST_EXACT <= integers.min() <= integers.max() <= LARGEST_EXACT
    )
