# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="name-defined, valid-type, index, operator, attr-defined"
"""The inner loops of the matrix readers. A word is a span `data[start:end]` of UTF-8 text."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import NAN
from cython.cimports.libc.stdio import snprintf
from cython.cimports.libc.stdlib import strtod
from cython.cimports.libc.string import memcmp

Index = cython.typedef(cython.longlong)
Text = cython.typedef(cython.p_const_char)
_POWERS_OF_TEN = cython.declare(cython.double[23], [float(10**power) for power in range(23)])


def split(data: bytes, comment: bytes) -> tuple[Any, Any, Any]:
    """The starts and ends of the words between blanks, and the first word of each line that has one.

    A line is a comment if it begins with the character `comment`, and so is the rest of one after a lone $.
    """
    nowhere = np.empty(0, dtype=np.longlong)
    words, lines = _split(data, len(data), comment[0], nowhere, nowhere, nowhere)
    found = np.empty(words, np.longlong), np.empty(words, np.longlong), np.empty(lines, np.longlong)
    _split(data, len(data), comment[0], found[0], found[1], found[2])
    return found


@cython.cfunc
def _split(
    text: Text, size: Index, comment: cython.char, starts: Index[::1], ends: Index[::1], firsts: Index[::1]
) -> tuple[Index, Index]:
    """Count words and lines, and record them too if there is room."""
    words: Index = 0
    lines: Index = 0
    at: Index = 0
    fresh: cython.bint = True
    with cython.nogil:
        while at < size:
            if _is_blank(text[at]):
                fresh = fresh or text[at] == 10
                at += 1
                continue
            start: Index = at
            while at < size and not _is_blank(text[at]):
                at += 1
            opens_line: cython.bint = start == 0 or text[start - 1] == 10
            lone: cython.bint = at == start + 1
            if (fresh and text[start] == comment and (opens_line or lone)) or (lone and text[start] == 36):
                while at < size and text[at] != 10:
                    at += 1
                continue
            if starts.shape[0]:
                starts[words] = start
                ends[words] = at
                if fresh:
                    firsts[lines] = words
            lines += fresh
            words += 1
            fresh = False
    return words, lines


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_blank(character: cython.char) -> cython.bint:
    return cython.cast(cython.uchar, character) <= 32


def _check_spans(data: bytes, starts: Any, ends: Any) -> None:
    if len(starts) != len(ends) or ((starts < 0) | (starts > ends) | (ends > len(data))).any():
        raise ValueError("a word lies outside the text")


def numbers(data: bytes, starts: Any, ends: Any) -> Any:
    """The correctly rounded value of each word, or NaN where it is not a decimal number."""
    _check_spans(data, starts, ends)
    text: Text = data
    start: Index[::1] = starts
    end: Index[::1] = ends
    result = np.empty(len(starts))
    values: cython.double[::1] = result
    k: Index
    with cython.nogil:
        for k in range(start.shape[0]):
            values[k] = _number(text + start[k], end[k] - start[k])
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _number(word: Text, size: Index) -> cython.double:
    digits = cython.declare(cython.char[832])  # 768 significant digits settle every rounding
    count: Index = 0
    exponent: Index = 0
    whole: cython.double = 0
    after_point: cython.bint = False
    sign: cython.double = -1 if size > 0 and word[0] == 45 else 1
    at: Index = size > 0 and (word[0] == 45 or word[0] == 43)
    first: Index = at
    while at < size and (48 <= word[at] <= 57 or (word[at] == 46 and not after_point)):
        if word[at] == 46:
            after_point = True
        else:
            exponent -= after_point
            if count == 800:
                exponent += 1
            elif count or word[at] != 48:
                digits[count] = word[at]
                whole = 10 * whole + (word[at] - 48)
                count += 1
        at += 1
    if at == first + after_point:
        return NAN
    if at < size:
        written: cython.double = _exponent(word + at, size - at)
        if written != written:
            return NAN
        exponent += cython.cast(Index, written)
    if count == 0:
        return 0
    if count <= 15 and -22 <= exponent <= 22:  # both operands are exact, so there is one rounding
        return sign * (
            whole * _POWERS_OF_TEN[exponent] if exponent > 0 else whole / _POWERS_OF_TEN[-exponent]
        )
    # Without a decimal point, strtod does not depend on the locale.
    snprintf(cython.address(digits[count]), 32, b"e%lld", exponent)
    return sign * strtod(digits, cython.NULL)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _exponent(word: Text, size: Index) -> cython.double:
    """The value of `e-12`, also with E or with Fortran's D, or NaN."""
    if size < 2 or (word[0] | 32 != 101 and word[0] | 32 != 100):
        return NAN
    first: Index = 2 if word[1] == 45 or word[1] == 43 else 1
    value: cython.double = NAN if first == size else 0
    at: Index
    for at in range(first, size):
        if not 48 <= word[at] <= 57:
            return NAN
        value = min(10 * value + (word[at] - 48), 1e15)
    return -value if word[1] == 45 else value


def first_occurrences(data: bytes, starts: Any, ends: Any, known: Index) -> Any:
    """For each word, the position of the first equal one among the first `known` words, or -1."""
    _check_spans(data, starts, ends)
    text: Text = data
    start: Index[::1] = starts
    end: Index[::1] = ends
    slots: Index[::1] = np.full(2 ** int(2 * known).bit_length(), -1, dtype=np.longlong)
    mask: Index = slots.shape[0] - 1
    result = np.empty(len(starts), dtype=np.longlong)
    found: Index[::1] = result
    k: Index
    with cython.nogil:
        for k in range(start.shape[0]):
            size: Index = end[k] - start[k]
            slot: Index = _hash(text + start[k], size) & mask
            while slots[slot] >= 0:
                held: Index = slots[slot]
                if end[held] - start[held] == size and memcmp(text + start[held], text + start[k], size) == 0:
                    break
                slot = (slot + 1) & mask
            if slots[slot] < 0 and k < known:
                slots[slot] = k
            found[k] = slots[slot]
    return result


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _hash(word: Text, size: Index) -> Index:
    golden: cython.ulonglong = 0x9E3779B97F4A7C15
    mixed: cython.ulonglong = 0
    at: Index
    for at in range(size):
        mixed = (mixed ^ cython.cast(cython.uchar, word[at])) * golden
    return (mixed ^ (mixed >> 32)) >> 1


def strings(data: bytes, starts: Any, ends: Any) -> list[str]:
    """The words as text."""
    _check_spans(data, starts, ends)
    text: Text = data
    start: Index[::1] = starts
    end: Index[::1] = ends
    return [text[start[k] : end[k]].decode("utf-8") for k in range(start.shape[0])]
