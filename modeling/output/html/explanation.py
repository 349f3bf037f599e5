"""The explanation of why there is no optimum, as part of a report."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from modeling.analysis.infeasibility.explanation import Explanation, conflict_claim, relaxation_claim
from modeling.analysis.infeasibility.requirements import (
    Requirement,
    Runaway,
    change_text,
    move_text,
    statement_text,
)
from modeling.data.symbols import Label
from modeling.output.html.elements import element, table

_MOST_ROWS = 200
_REPAIRS = {True: "yes", False: "no", None: "not known"}


def explanation_parts(explanation: Explanation) -> Iterator[tuple[str, list[str]]]:
    """Titles, each with its HTML."""
    notes = [element("p", note, "note") for note in explanation.notes]
    if explanation.conflict:
        yield "Conflict", [*_conflict(explanation), *notes]
        if explanation.relaxation:
            yield "Relaxation", list(_relaxation(explanation))
    elif explanation.status == "unbounded":
        yield "Runaway variables", [*_ray(explanation), *notes]
    else:
        yield "Explanation", [element("p", " ".join(explanation.text().split()))]


def _conflict(explanation: Explanation) -> Iterator[str]:
    members = explanation.conflict
    yield element("p", conflict_claim(explanation))
    headings = ["requirement", "value from", "declared at", "change that ends the conflict", "enough alone"]
    rows = [
        [*_cells(member), "" if member.limit is None else _REPAIRS[member.repairs]]
        for member in members[:_MOST_ROWS]
    ]
    yield from _listed(headings, rows, len(members))
    if any(member.limit is not None for member in members):
        yield element("p", "A change that is enough alone makes the whole model feasible.", "note")


def _relaxation(explanation: Explanation) -> Iterator[str]:
    members = explanation.relaxation
    yield element("p", f"{relaxation_claim(explanation)}.")
    rows = list(map(_cells, members[:_MOST_ROWS]))
    yield from _listed(["requirement", "value from", "declared at", "change"], rows, len(members))


def _ray(explanation: Explanation) -> Iterator[str]:
    rate = explanation.rate
    change = "improves" if rate is None else change_text(rate)
    yield element(
        "p",
        f"For each step in this direction, {explanation.objective} {change}, "
        "and no constraint or bound ever stops it. Look for a missing bound on these "
        "variables, or a wrong sign in their costs.",
    )
    rows = [[variable.label, _place(variable), variable.step] for variable in explanation.ray[:_MOST_ROWS]]
    yield from _listed(["variable", "declared at", "step"], rows, len(explanation.ray))


def _cells(member: Requirement) -> list[Label]:
    statement = statement_text(member) + " (fixed)" * (member.kind == "fixed")
    return [
        statement,
        member.source or "",
        _place(member),
        "" if member.move_to is None else move_text(member),
    ]


def _place(member: Requirement | Runaway) -> str:
    """Without the folder, which means nothing to whoever is sent the page."""
    return "" if member.file is None else f"{os.path.basename(member.file)}:{member.line}"


def _listed(headings: Sequence[str], rows: Sequence[Sequence[Label]], count: int) -> Iterator[str]:
    """A column that is empty throughout is left out."""
    used = [place for place in range(len(headings)) if any(row[place] != "" for row in rows)]
    grid = table([headings[place] for place in used], ([row[place] for place in used] for row in rows))
    yield f'<div class="result{" wordy" * (len(used) > 3)}">{grid}</div>'
    if count > len(rows):
        yield element("p", f"These are the first {len(rows):,} of {count:,}.", "note")
