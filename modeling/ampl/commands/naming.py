"""Labels and expressions as AMPL prints them."""

from __future__ import annotations

import re
from collections.abc import Mapping

from modeling.algebra.node import Node
from modeling.algebra.text import Printer
from modeling.ampl.source import quoted
from modeling.data.symbols import Label, is_number, label_text, number_text, symbol_text

_BARE = re.compile(r"[\w+.-]+")
_NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|[-+]?Infinity|\.")
_RESPACED = re.compile(r"('(?:[^']|'')*')| ([*/^]) |(\.\.)")


class _BoundPrinter(Printer):
    def __init__(self, bindings: Mapping[str, Label]) -> None:
        super().__init__()
        self._indices = {name: label_text(label) for name, label in bindings.items()}


def shown_name(node: Node, bindings: Mapping[str, Label]) -> str:
    """The expression, with values in the place of the indices that `bindings` has."""
    return _RESPACED.sub(
        lambda match: match[1] or match[2] or " .. ", _BoundPrinter(bindings).condition(node)
    )


def data_text(label: Label) -> str:
    """A label as a data statement would give it: in quotes only where it must be."""
    if is_number(label):
        return str(label) if isinstance(label, int) else number_text(label)
    text = symbol_text(label)
    if _BARE.fullmatch(text) and not _NUMERAL.fullmatch(text):
        return text
    return f'"{text}"' if "'" in text and '"' not in text else quoted(text)
