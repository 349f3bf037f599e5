"""Records of a sweep's plan and outcomes, which are the same in memory, from a worker and from a file."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from backends import Status
from modeling.data.symbols import Label, is_number, symbol_text

Keys = tuple[tuple[Label, ...], ...]


class Heading(NamedTuple):
    """The title of an output, in parts. One member's column is titled like `meet[Gary,3].dual`.

    `subscripts` has the names of the output's subscripts, and is empty if the output is a single value.
    """

    name: str
    suffix: str
    subscripts: list[str]

    @property
    def title(self) -> str:
        return self.name + self.suffix


class Indexed(NamedTuple):
    """The values of an indexed output. Scenarios with the same members share their `keys`."""

    keys: Keys
    values: np.ndarray


class Plan(NamedTuple):
    """The titles of the inputs, and for each scenario its name, its inputs and the digest of its changes."""

    titles: list[str]
    names: list[Label]
    inputs: list[list[Label]]
    digests: list[str]


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of one scenario.

    `outputs` has a value, an `Indexed` or None for each heading. It is empty if the solve found no solution.
    `retry` marks a failure whose cause may pass. `limits` are those that stopped the solve, if any did.
    `gap` is the least gap that a sweep may ask for and still use this outcome.
    """

    status: Status
    message: str = ""
    objective: float | None = None
    iterations: int | None = None
    outputs: tuple[Any, ...] = ()
    retry: bool = False
    limits: tuple[float | None, int | None] | None = None
    gap: float = 0.0


Solved = tuple[str, Outcome]  # with the digest of its scenario

NOT_SOLVED = Outcome(Status.INTERRUPTED, "not solved", retry=True)


def portable(label: Label) -> Label:
    """The label in a form that a results file can hold: a number, a string, a date, a datetime or None."""
    if label is None or is_number(label) or type(label) in (str, datetime.date):
        return label
    if isinstance(label, datetime.datetime):
        return datetime.datetime.fromisoformat(label.isoformat())
    return float(label) if isinstance(label, float) else symbol_text(label)
