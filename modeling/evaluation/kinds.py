"""Type checks of labels in comparisons. A date equals neither its text nor its midnight, and 7 is not "7"."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from backends.arrays import Bools, Floats
from modeling.algebra.expressions import Expr
from modeling.algebra.node import Node
from modeling.data.members import Table
from modeling.data.symbols import Label, Symbols, kind_of, label_text
from modeling.errors import ModelError

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NUMERAL = re.compile(r"-?\d+(\.\d+)?")
_HINT = "Give both sides the same type."


def require_comparable(symbols: Symbols, node: Expr, sides: Sequence[Floats]) -> None:
    """Refuse a comparison whose sides have no kind of label in common, unless all are numbers and strings."""
    if symbols.has_objects:
        kinds = [set(map(kind_of, _distinct(symbols, side))) for side in sides]
        if not set.intersection(*kinds) and set.union(*kinds) - {"a number", "a string"}:
            named = " with ".join(dict.fromkeys(min(own) for own in kinds))
            raise ModelError.at(node.at, f"{node!r} compares {named}", _HINT)


def require_same_as_numbers(
    symbols: Symbols, node: Expr, sides: Sequence[Floats], test: Callable[..., Bools]
) -> Bools:
    """Return `test(*sides)`. Raise if reading strings such as "7" as numbers would change the result."""
    holds = test(*sides)
    numerals = numerals_among_numbers(symbols, node, sides)
    if numerals and (test(*(_as_numbers(symbols, side) for side in sides)) != holds).any():
        message = f"{node!r} compares numbers with strings such as {label_text(numerals[0])}"
        raise ModelError.at(node.at, message, _HINT)
    return holds


def require_findable(
    symbols: Symbols, source: Node, items: Iterable[Floats], columns: Iterable[Floats]
) -> None:
    """Refuse to look for times of one kind, such as dates, in a set whose `columns` have only times of another.

    None would be found. That is allowed if the two have no day in common, since then it is the right answer.
    """
    for sides in zip(items, columns, strict=True) if symbols.has_objects else ():
        # A loop asks very often, so all labels are read only if the first and last ones disagree.
        ends = (symbols.decode(side.flat[[0, -1]]) if side.size else [] for side in sides)
        if not _clash(*ends):
            continue
        labels = [_distinct(symbols, side) for side in sides]
        if (kinds := _clash(*labels)) and not _days(labels[0]).isdisjoint(_days(labels[1])):
            message = f"{kinds[0]} is looked for in {source!r}, which has {kinds[1]} in its place"
            raise ModelError.at(source.at, message, _HINT)


def numerals_among_numbers(symbols: Symbols, node: Expr, sides: Sequence[Floats]) -> list[Label]:
    """The labels of a side that has only strings which spell numbers, if another has only numbers."""
    textual = [side for side in sides if node.refuses_numerals and np.isnan(side.flat[0])]
    if textual and not all(np.isnan(side).any() for side in sides):
        for side in textual:
            if _is_numeral(symbols.label(side.flat[0])) and all(map(_is_numeral, _distinct(symbols, side))):
                return _distinct(symbols, side)
    return []


def _as_numbers(symbols: Symbols, codes: Floats) -> Floats:
    labels = [float(label) if _is_numeral(label) else label for label in symbols.decode(codes.ravel())]
    return symbols.encode(labels).reshape(codes.shape)


def _is_numeral(label: Label) -> bool:
    return isinstance(label, str) and bool(_NUMERAL.fullmatch(label))


def _distinct(symbols: Symbols, codes: Floats) -> list[Label]:
    return symbols.decode(Table([codes.ravel()]).distinct().columns[0])


def _clash(*sides: list[Label]) -> tuple[str, str] | None:
    """A kind of time from each side, if both have times and share no kind."""
    left, right = ({kind_of(label) for label in labels if _is_time(label)} for labels in sides)
    return (min(left), min(right)) if left and right and left.isdisjoint(right) else None


def _days(labels: list[Label]) -> set[str]:
    """The days on which the times fall. One with a zone may be on the day before or after in another."""
    times = list(filter(_is_time, labels))
    days = {str(label)[:10] for label in times}
    zoned = {label.date() for label in times if getattr(label, "tzinfo", None)}
    return days | {str(day + datetime.timedelta(shift)) for day in zoned for shift in (-1, 1)}


def _is_time(label: Label) -> bool:
    return bool(_DATE.match(label)) if isinstance(label, str) else isinstance(label, datetime.date)
