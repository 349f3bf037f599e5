"""Source text for the readers: places in it, and its words by line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from backends.arrays import Bools, Floats, Ints
from backends.errors import InputError, Location, did_you_mean
from backends.formats import scanner

INFINITE_BOUND = 1e20
_PASTED = {" ": "[\xa0\u2000-\u200a\u202f\u3000]", "-": "[\u2010-\u2013\u2212]", "'": "[\u2018\u2019]"}
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_MOST_CANDIDATES = 20_000


def plain(text: str) -> str:
    """`text` with the spaces, minus signs and quotes of word processors in their plain forms."""
    if not text.isascii():
        for character, pattern in _PASTED.items():
            text = re.sub(pattern, character, text)
    return text


def locate(file: str, text: str, offset: int) -> Location:
    """The place of `text[offset]`."""
    start = text.rfind("\n", 0, offset) + 1
    end = text.find("\n", offset)
    line = text[start : end if end >= 0 else None]
    return Location(file, text.count("\n", 0, start) + 1, offset - start + 1, line)


def nearest_name(word: str, names: Iterable[str]) -> str | None:
    """A did-you-mean that stays quick among millions of names."""
    return did_you_mean(word[:300], islice(names, _MOST_CANDIDATES))


def unfinished_line(file: str, text: str) -> Location | None:
    """The end of `text` if a word may have been cut there, which a format without an end marker cannot show."""
    last = text[text.rfind("\n") + 1 :]
    return locate(file, text, len(text)) if last[-1:].strip() and "#" not in last else None


def as_bounds(values: Floats) -> Floats:
    """Matrix files write an infinite bound as a huge number."""
    return np.where(np.abs(values) >= INFINITE_BOUND, np.copysign(np.inf, values), values)


def repeats(keys: Ints) -> Bools:
    """Which keys have occurred before."""
    order = np.argsort(keys, kind="stable")
    repeated = np.zeros(len(keys), dtype=bool)
    repeated[order[1:]] = np.diff(keys[order]) == 0
    return repeated


@dataclass(frozen=True)
class Words:
    """The words of a file, as spans of its UTF-8 bytes. Methods take words by their positions."""

    file: str
    data: bytes
    starts: Ints
    ends: Ints

    def __getitem__(self, word: int) -> str:
        return self.data[self.starts[word] : self.ends[word]].decode()

    def strings(self, words: Ints) -> list[str]:
        return scanner.strings(self.data, self.starts[words], self.ends[words])

    def distinct(self, words: Ints) -> tuple[Ints, Ints]:
        """The words that differ, in order of appearance, and each word's position among them."""
        first = scanner.first_occurrences(self.data, self.starts[words], self.ends[words], len(words))
        is_new = first == np.arange(len(words))
        return words[is_new], (np.cumsum(is_new) - 1)[first]

    def find(self, words: Ints, declared: Ints, what: str) -> Ints:
        """The position of each word in `declared`."""
        both = np.concatenate([declared, words])
        found = scanner.first_occurrences(self.data, self.starts[both], self.ends[both], len(declared))
        found = found[len(declared) :]
        if (found < 0).any():
            word = words[found.argmin()]
            hint = nearest_name(self[word], self.strings(declared))
            raise self.error(word, f"there is no {what} {self[word]}", hint)
        return found

    def classify(self, words: Ints, choices: Iterable[str], complaint: Callable[[str], str]) -> Ints:
        """The position of each word among the upper-case `choices`, whatever its case."""
        positions = {choice: position for position, choice in enumerate(choices)}
        distinct, codes = self.distinct(words)
        found = np.array([positions.get(word.upper(), -1) for word in self.strings(distinct)], dtype=int)
        self.refuse(distinct, found < 0, complaint)
        return found[codes]

    def numbers(self, words: Ints, infinite: bool = False) -> Floats:
        """The values of the words, which must be finite unless `infinite` allows otherwise."""
        values = scanner.numbers(self.data, self.starts[words], self.ends[words])
        for position in np.flatnonzero(np.isnan(values)):
            word = self[words[position]]
            if not (word.isascii() and _INFINITY.fullmatch(word)):
                hint = "Write a decimal point, and no separator of thousands." if "," in word else None
                raise self.error(words[position], f"expected a number, found {word}", hint)
            values[position] = float(word)
        if not infinite:
            self.refuse(words, np.isinf(values), lambda word: f"this number must be finite, not {word}")
        return values

    def refuse(self, words: Ints, wrong: Bools, complaint: str | Callable[[str], str]) -> None:
        """Raise an error at the first of `words` that is `wrong`, if one is."""
        if wrong.any():
            word = words[wrong.argmax()]
            raise self.error(word, complaint if isinstance(complaint, str) else complaint(self[word]))

    def error(self, word: int, message: str, hint: str | None = None) -> InputError:
        """An error at a word, or after the last word if there is no such word."""
        offset = self.starts[word] if word < len(self.starts) else len(self.data.rstrip())
        place = locate(self.file, self.data.decode(), len(self.data[:offset].decode()))
        return InputError(message, place, hint)


@dataclass(frozen=True)
class Lines:
    """Lines of words: the position of each line's first word, and how many it has."""

    firsts: Ints
    counts: Ints

    def __len__(self) -> int:
        return len(self.firsts)

    @classmethod
    def joined(cls, parts: Sequence[Lines]) -> Lines:
        return cls(
            np.concatenate([own.firsts for own in parts]), np.concatenate([own.counts for own in parts])
        )

    def __getitem__(self, which: slice | Bools | Ints) -> Lines:
        return Lines(self.firsts[which], self.counts[which])


def split(file: str, text: str, comment: str) -> tuple[Words, Lines]:
    """The words and lines of a text, without its comments."""
    data = text.encode()
    starts, ends, firsts = scanner.split(data, comment.encode())
    return Words(file, data, starts, ends), Lines(firsts, np.diff(firsts, append=len(starts)))
