"""The explanation of why a model has no optimum, as plain data and as text."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from backends.text import counted, paragraph, printable, table_lines
from modeling.analysis.infeasibility.requirements import (
    NAMED_KINDS,
    Requirement,
    Runaway,
    change_text,
    family_of,
    move_text,
    relation_text,
    statement_text,
)
from modeling.data.symbols import is_number, symbol_text

_WIDEST_CELL = 50
# A longer list shows only the first few of each family, and only the first families.
_LONGEST_LIST, _FEW, _MOST_FAMILIES = 30, 4, 15
_NOUNS = {
    "bound": "bound",
    "constraint": "constraint",
    "fixed": "fixed variable",
    "integer": "integer variable",
    "within": "variable's set",
    "domain": "domain",
    "cone": "cone",
}
_MEASURES = {
    "relative": "the sum of the changes, each as a share of its old value (or of 1, if that is more)",
    "absolute": "the sum of the changes",
}
_OPENINGS = {
    "feasible": "The model is feasible.",
    "infeasible": "The model is infeasible, but no conflict can be named.",
    "unknown": "Neither a feasible point nor a proof that there is none was found.",
}

Cells = tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation:
    """Why a model has no optimum, from `Solution.explain`. Print it, or read its fields.

    Attributes:
        status: What was proved: `"infeasible"`, `"unbounded"`, `"feasible"` or `"unknown"`.
        conflict: Requirements that cannot all hold. It is empty if none can be named, and a note then says why.
        irreducible: Whether it was proved that the rest of the conflict can hold once any one member is dropped.
        relaxation: The requirements to change. The model is feasible with the limit of each at its `move_to`.
        measure: How those changes are added up: `"relative"` or `"absolute"`.
        total: The sum of those changes.
        smallest: Whether it was proved that no relaxation has a smaller total.
        ray: For an unbounded model, the variables that move in the direction of escape.
        objective: The name of the objective that improves along the ray.
        rate: The change in the objective for each step along the ray, or None if that is not constant.
        notes: What is missing or not proved, and why.
    """

    status: str
    conflict: tuple[Requirement, ...] = ()
    irreducible: bool = False
    relaxation: tuple[Requirement, ...] = ()
    measure: str | None = None
    total: float | None = None
    smallest: bool = False
    ray: tuple[Runaway, ...] = ()
    objective: str | None = None
    rate: float | None = None
    notes: tuple[str, ...] = ()

    def text(self, full: bool = False) -> str:
        """Return the text that the explanation prints as.

        Args:
            full: Whether to show every entry of a long list.
        """
        return _text(self, full)

    def to_dict(self) -> dict[str, Any]:
        """Return all fields as plain data, ready for JSON. An infinite limit becomes None, and a date its text."""
        return _plain(self)

    def __repr__(self) -> str:
        return self.text()


def _plain(value: Any) -> Any:
    if isinstance(value, Explanation | Requirement | Runaway):
        return {name: _plain(field) for name, field in vars(value).items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if is_number(value):
        return None if type(value) is float and math.isinf(value) else value
    return value if value is None or isinstance(value, bool) else symbol_text(value)


def _text(explanation: Explanation, full: bool) -> str:
    if explanation.conflict:
        blocks = [*_conflict(explanation, full), *_relaxation(explanation, full)]
    elif explanation.status == "unbounded":
        blocks = list(_ray(explanation, full))
    else:
        return paragraph(" ".join([_OPENINGS[explanation.status], *explanation.notes]))
    return "\n\n".join([*blocks, *map(paragraph, explanation.notes)])


def conflict_claim(explanation: Explanation) -> str:
    if len(explanation.conflict) == 1:
        return "This requirement cannot hold."
    claim = f"These {len(explanation.conflict):,} requirements cannot all hold."
    return claim + " Without any one, the others can." * explanation.irreducible


def relaxation_claim(explanation: Explanation) -> str:
    subject = "The smallest relaxation" if explanation.smallest else "A relaxation, maybe not the smallest,"
    changed = counted(len(explanation.relaxation), "requirement")
    return f"{subject} that makes the model feasible changes {changed}"


def _conflict(explanation: Explanation, full: bool) -> Iterator[str]:
    members = explanation.conflict
    yield paragraph(f"The model is infeasible. {conflict_claim(explanation)}")
    yield _table(members, _conflict_cells, full, shows_bodies=True)
    if any(member.repairs for member in members):
        yield paragraph("Any one change that is marked * makes the whole model feasible.")
    if any(member.move_to is not None and not member.repairs for member in members):
        has_others = any(member.repairs is False for member in members)
        yield paragraph(
            "A change without a mark ends this conflict, but "
            + ("is not enough for the whole model." if has_others else "there may be others.")
        )


def _relaxation(explanation: Explanation, full: bool) -> Iterator[str]:
    if changes := explanation.relaxation:
        yield paragraph(f"{relaxation_claim(explanation)}:")
        yield _table(changes, lambda member: (*_stated(member), move_text(member)), full)
        yield paragraph(f"Its size is {explanation.total:.4g}: {_MEASURES[explanation.measure or '']}.")


def _ray(explanation: Explanation, full: bool) -> Iterator[str]:
    rate = explanation.rate
    gain = "improves without end" if rate is None else f"{change_text(rate)} for each step"
    yield paragraph(
        f"The model is unbounded: {explanation.objective} {gain} in this direction, "
        "and no constraint or bound ever stops it."
    )
    yield _table(explanation.ray, lambda variable: (variable.label, change_text(variable.step)), full)
    yield paragraph("Look for a missing bound on these, or a wrong sign in their costs.")


def _conflict_cells(member: Requirement) -> Cells:
    if member.move_to is None:
        return *_stated(member), "not enough, even at 0" * (
            member.repairs is False and member.kind == "bound"
        )
    return *_stated(member), move_text(member) + " *" * bool(member.repairs)


def _stated(member: Requirement) -> Cells:
    statement = member.label + relation_text(member) if _has_long_body(member) else statement_text(member)
    return statement, f"from {member.source}" if member.source else ""


def _has_long_body(member: Requirement) -> bool:
    return member.kind in NAMED_KINDS and len(statement_text(member)) > _WIDEST_CELL


def _table(
    members: Sequence[Any], cells: Callable[[Any], Cells], full: bool, shows_bodies: bool = False
) -> str:
    families: dict[tuple[Any, ...], list[Any]] = {}
    for member in members:
        families.setdefault(family_of(member), []).append(member)
    is_cut = not full and len(members) > _LONGEST_LIST
    listed = list(families.values())[: _MOST_FAMILIES if is_cut else None]
    most = max(_FEW, _LONGEST_LIST // max(len(families), 1) // 2) if is_cut else len(members)
    rows = [tuple(map(printable, cells(member))) for family in listed for member in family[:most]]
    aligned, lines = iter(table_lines(rows, gap=3, widest=_WIDEST_CELL)), []
    for family in listed:
        lines.append(printable(_heading(family)))
        for member in family[:most]:
            lines.append("  " + next(aligned))
            if shows_bodies and _has_long_body(member):
                lines.append(paragraph(member.body, "      "))
        lines += [f"  ... and {len(family) - most:,} more"] * (len(family) > most)
    if left_out := len(members) - sum(map(len, listed)):
        lines.append(f"... and {left_out:,} more, from {counted(len(families) - len(listed), 'other group')}")
    return "\n".join(lines)


def _heading(family: Sequence[Any]) -> str:
    first = family[0]
    heading = counted(len(family), _NOUNS.get(getattr(first, "kind", ""), "variable"))
    return heading if first.file is None else f"{heading} at {_short(first.file)}:{first.line}"


def _short(path: str) -> str:
    return path.removeprefix(os.getcwd() + os.sep)
