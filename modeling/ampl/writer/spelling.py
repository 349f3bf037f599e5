"""Python's names and labels in forms that AMPL and MathProg allow, with no two alike."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Collection, Container
from datetime import date, datetime, time

from modeling.ampl.data.tokens import DATA_KEYWORDS
from modeling.ampl.parser.lexer import OPERATOR_WORDS
from modeling.data.formatting import quoted
from modeling.data.symbols import Label, is_number, number_text, symbol_text
from modeling.data.times import as_instant, has_zone

KEYWORDS = OPERATOR_WORDS | {"Infinity", "default", "include", "reversed"}
_DATA_WORDS = frozenset((*DATA_KEYWORDS, "Infinity", "default", "include", "tr"))
_UNWRITABLE = re.compile("[\0-\x1f\x7f\ud800-\udfff\ufeff]")
_WIDTH = 100
_WORD = re.compile(r"(?:[^ ']|'[^']*')++")


class Spelling:
    """`names` has the written name of each declaration. One that is allowed stays as it is.

    With `joins_midnights`, a date and its midnight get the same text, as `datepart('date', t)` needs.
    """

    def __init__(self, names: Collection[str], joins_midnights: bool = False) -> None:
        self._joins_midnights = joins_midnights
        self.names = {name: name for name in names if name.isidentifier() and name not in KEYWORDS}
        taken = {*self.names, *KEYWORDS}
        for name in names:
            if name not in self.names:
                stem = "_".join(re.findall(r"[A-Za-z0-9_]+", name.replace("[-", "[m"))) or "unnamed"
                self.names[name] = unused("_" * stem[0].isdigit() + stem, taken)
                taken.add(self.names[name])
        self._texts: dict[Label, str] = {}
        self._taken: set[str] = set()

    def in_model(self, label: Label) -> str:
        if is_number(label):
            return str(label) if type(label) is int else number_text(label)
        return quoted(self._text(label))

    def in_data(self, label: Label) -> str:
        if is_number(label):
            # glpsol knows no Infinity in data, but takes the largest double for it.
            is_infinite = label in (math.inf, -math.inf)
            return self.in_model(math.copysign(sys.float_info.max, label) if is_infinite else label)
        text = self._text(label)
        return text if text.isascii() and text.isidentifier() and text not in _DATA_WORDS else quoted(text)

    @property
    def has_unfaithful_texts(self) -> bool:
        """Whether some label became a string that may sort otherwise, or that has other parts as a time."""
        return any(
            has_zone(label) or not isinstance(label, date) or text != symbol_text(label)
            for label, text in self._texts.items()
            if not isinstance(label, str)
        )

    def _text(self, symbol: Label) -> str:
        """A date becomes a string, and must not become one that is already a label."""
        if self._joins_midnights and type(symbol) is date:
            symbol = datetime.combine(symbol, time())
        # In the hour that repeats in autumn, Python's local times do not equal the same instants elsewhere.
        key = as_instant(symbol) if isinstance(symbol, datetime) else symbol
        if key not in self._texts:
            self._texts[key] = unused(escaped(symbol_text(symbol)), self._taken)
            self._taken.add(self._texts[key])
        return self._texts[key]


def escaped(text: str) -> str:
    return _UNWRITABLE.sub(lambda match: repr(match[0])[1:-1], text)


def wrapped(statement: str) -> str:
    """The lines of a statement, broken at blanks outside strings."""
    if len(statement) <= _WIDTH:
        return statement + "\n"
    pieces: list[str] = []
    used = 0
    for word in _WORD.findall(statement):
        is_full = used > 0 and used + len(word) >= _WIDTH
        pieces += "\n    " if is_full else " " * (used > 0), word
        used = (4 if is_full else used + 1) + len(word)
    return "".join(pieces) + "\n"


def unused(stem: str, taken: Container[str]) -> str:
    text, number = stem, 1
    while text in taken:
        number += 1
        text = f"{stem}_{number}"
    return text
