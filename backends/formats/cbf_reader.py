"""The CBF (Conic Benchmark Format) reader: linear domains, second-order and exponential cones, and integers."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from backends.arrays import Floats, Ints
from backends.errors import did_you_mean
from backends.formats.source import Lines, Words, repeats, split, unfinished_line
from backends.limits import UNUSED
from backends.problem import Cones, Problem

_DOMAINS = ("F", "L+", "L-", "L=", "Q", "QR", "EXP")
_PLAIN, _ROTATED, _EXPONENTIAL = map(_DOMAINS.index, ("Q", "QR", "EXP"))
_LOWER = np.array([-np.inf, 0, -np.inf, 0, -np.inf, -np.inf, -np.inf])
_UPPER = np.array([np.inf, np.inf, 0, 0, np.inf, np.inf, np.inf])
# How many words there are on a block's first line, and on each of the lines that the first one counts.
_BLOCKS = {
    "VER": (1, 0),
    "OBJSENSE": (1, 0),
    "VAR": (2, 2),
    "INT": (1, 1),
    "CON": (2, 2),
    "OBJACOORD": (1, 2),
    "OBJBCOORD": (1, 0),
    "ACOORD": (1, 3),
    "BCOORD": (1, 2),
}
_UNSUPPORTED = dict.fromkeys(
    ["PSDVAR", "PSDCON", "OBJFCOORD", "FCOORD", "HCOORD", "DCOORD"], "semidefinite cones"
)
_UNSUPPORTED |= {"POWCONES": "power cones", "POW*CONES": "power cones", "CHANGE": "sequences of problems"}
_NEWEST_VERSION = 4


@dataclass(frozen=True)
class _Block:
    """The first word after a keyword, and the first word of each entry."""

    head: int
    entries: Ints


@dataclass(frozen=True)
class _Domains:
    kinds: Ints
    sizes: Ints

    def of_each(self) -> Ints:
        return np.repeat(self.kinds, self.sizes)


_ABSENT = _Block(-1, np.empty(0, dtype=np.longlong))


def read(text: str, file: str) -> Problem:
    """The problem in `text`. Its rows are `A x + b`, and rows and variables lie in consecutive domains."""
    words, lines = split(file, text, "#")
    blocks = dict.fromkeys(_BLOCKS, _ABSENT) | _blocks(words, lines)
    variables, constraints = _domains(words, blocks["VAR"]), _domains(words, blocks["CON"])
    column_kinds, row_kinds = variables.of_each(), constraints.of_each()
    rows, columns = len(row_kinds), len(column_kinds)
    A = _matrix(words, blocks["ACOORD"].entries, rows, columns)
    b = _vector(words, blocks["BCOORD"].entries, rows, "row")
    integer = np.zeros(columns, dtype=bool)
    integer[_indices(words, blocks["INT"].entries, columns, "variable")] = True

    linear = row_kinds < _PLAIN
    kinds, sizes = (
        np.append(constraints.kinds, variables.kinds),
        np.append(constraints.sizes, variables.sizes),
    )
    in_cones = sparse.eye_array(columns, format="csr")[column_kinds >= _PLAIN]
    cones = Cones(
        sparse.vstack([A[~linear], in_cones]),
        np.append(b[~linear], np.zeros(in_cones.shape[0])),
        sizes[kinds >= _PLAIN],
        kinds[kinds >= _PLAIN] == _ROTATED,
        exponential=kinds[kinds >= _PLAIN] == _EXPONENTIAL,
    )
    if unfinished_line(file, text) and not text[-1].isalpha():
        logging.getLogger("modeling").warning(
            "%s ends without a line break, so its last number may have been cut short", file
        )
    constant, sense = blocks["OBJBCOORD"], np.array([blocks["OBJSENSE"].head])
    return Problem(
        _vector(words, blocks["OBJACOORD"].entries, columns, "variable"),
        A[linear],
        (_LOWER[row_kinds] - b)[linear],
        (_UPPER[row_kinds] - b)[linear],
        _LOWER[column_kinds],
        _UPPER[column_kinds],
        integer=integer,
        cones=cones,
        offset=0.0 if constant is _ABSENT else words.numbers(np.array([constant.head]))[0],
        maximize=words.classify(sense, ["MIN", "MAX"], "expected MIN or MAX, found {}".format)[0] == 1,
    )


def _blocks(words: Words, lines: Lines) -> dict[str, _Block]:
    if not len(lines) or words[0].upper() != "VER":
        raise words.error(0, "a CBF file begins with VER")
    blocks: dict[str, _Block] = {}
    line = 0
    while line < len(lines):
        word = int(lines.firsts[line])
        keyword = words[word].upper()
        if keyword in _UNSUPPORTED:
            raise words.error(word, f"{_UNSUPPORTED[keyword]} ({keyword}) are not supported")
        if keyword not in _BLOCKS or lines.counts[line] != 1:
            hint = did_you_mean(keyword, _BLOCKS)
            raise words.error(word, f"expected a keyword alone on its line, found {words[word]}", hint)
        if keyword in blocks:
            raise words.error(word, f"there is a second {keyword}")
        blocks[keyword] = _block(words, lines[line + 1 :], keyword)
        line += 2 + len(blocks[keyword].entries)
    if not 1 <= _count(words, blocks["VER"].head) <= _NEWEST_VERSION:
        raise words.error(blocks["VER"].head, f"only versions 1 to {_NEWEST_VERSION} of CBF are supported")
    if "OBJSENSE" not in blocks:
        raise words.error(len(words.starts), "the file has no OBJSENSE")
    return blocks


def _block(words: Words, lines: Lines, keyword: str) -> _Block:
    head_width, entry_width = _BLOCKS[keyword]
    head = _first_words(words, lines, 1, head_width, f"the line after {keyword}")[0]
    count = _count(words, head + head_width - 1) if entry_width else 0
    return _Block(
        head, _first_words(words, lines[1:], count, entry_width, f"each of the {count} entries of {keyword}")
    )


def _first_words(words: Words, lines: Lines, count: int, width: int, what: str) -> Ints:
    taken = lines[:count]
    words.refuse(taken.firsts, taken.counts != width, f"{what} must have {width} value{'s' * (width > 1)}")
    if len(taken) < count:
        raise words.error(
            len(words.starts), f"the file ends before {what} is given", "It may have been cut short."
        )
    return taken.firsts


def _whole_numbers(words: Words, positions: Ints) -> Ints:
    values = words.numbers(positions)
    wrong = (values < 0) | (values > 2**53) | (values != np.floor(values))
    words.refuse(positions, wrong, "expected a whole number, zero or more, found {}".format)
    return values.astype(np.longlong)


def _count(words: Words, position: int) -> int:
    return int(_whole_numbers(words, np.array([position]))[0])


def _indices(words: Words, positions: Ints, count: int, what: str) -> Ints:
    indices = _whole_numbers(words, positions)
    words.refuse(positions, indices >= count, f"there is no {what} {{}}: there are {count}, from 0".format)
    return indices


def _domains(words: Words, block: _Block) -> _Domains:
    complaint = f"the cone {{}} is not supported: only {', '.join(_DOMAINS)} are"
    kinds = words.classify(block.entries, _DOMAINS, complaint.format)
    sizes = _whole_numbers(words, block.entries + 1)
    least = (kinds >= _PLAIN).astype(int) + (kinds == _ROTATED)
    wrong = (sizes < least) | ((kinds == _EXPONENTIAL) & (sizes != 3))
    words.refuse(block.entries + 1, wrong, "this cone cannot have the size {}".format)
    total = 0 if block is _ABSENT else _count(words, block.head)
    if total > len(words.starts) + UNUSED.value:
        raise words.error(block.head, f"{total} are declared, far more than the file can use", UNUSED.hint)
    if sum(sizes.tolist()) != total:
        raise words.error(block.head, f"the sizes below add up to {sum(sizes.tolist())}, not {total}")
    return _Domains(kinds, sizes)


def _vector(words: Words, entries: Ints, length: int, what: str) -> Floats:
    indices = _indices(words, entries, length, what)
    words.refuse(entries, repeats(indices), f"{what} {{}} already has a value".format)
    vector = np.zeros(length)
    vector[indices] = words.numbers(entries + 1)
    return vector


def _matrix(words: Words, entries: Ints, rows: int, columns: int) -> sparse.csr_array:
    row, column = _indices(words, entries, rows, "row"), _indices(words, entries + 1, columns, "variable")
    matrix = sparse.csr_array((words.numbers(entries + 2), (row, column)), shape=(rows, columns))
    if matrix.nnz < len(entries):
        words.refuse(entries, repeats(row * columns + column), "this row and variable already have a value")
    return matrix
