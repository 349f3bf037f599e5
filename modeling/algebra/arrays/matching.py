"""Matching of axes: by their set, by labels or by position. A mismatch names the labels or the shapes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from modeling.algebra.arrays.axes import Axis, Origin, component_sets
from modeling.algebra.entities import Owner, Set, SetReference
from modeling.algebra.indexing import Comprehension
from modeling.algebra.sets import SetExpr
from modeling.algebra.text import Printer
from modeling.data.members import Members
from modeling.data.symbols import Symbols, label_text
from modeling.errors import MissingDataError, ModelError

_LABELS_SHOWN = 5
_WITH_SUBSCRIPTS = "Write this with subscripts, as in m.constraint(name, {i: I, j: J}, a[i, j] <= b[j])."


class Match(NamedTuple):
    """The axis of a larger array that another axis runs along, or one component of that axis."""

    position: int
    component: int | None = None


def same_set(one: SetExpr, other: SetExpr, owner: Owner) -> bool:
    """A declared set is the same only as itself, since its members may change. Others are compared by members."""
    if one is other:
        return True
    if one.dimension != other.dimension:
        return False
    uses = [{node.entity for node in own.walk() if hasattr(node, "entity")} for own in (one, other)]
    if all(uses) and uses[0] != uses[1]:
        return False
    is_fixed = all(isinstance(entity, Set) for entity in uses[0] & uses[1])
    if is_fixed and not any(own.free or isinstance(own, SetReference) for own in (one, other)):
        try:
            return _same_members(owner.evaluated(one), owner.evaluated(other))
        except MissingDataError:
            pass
    return Printer().text(one) == Printer().text(other)


def fits(one: Axis, other: Axis, owner: Owner) -> bool:
    weaker = min(one.origin, other.origin)
    if weaker == Origin.SET:
        return same_set(one.source, other.source, owner)
    left, right = owner.evaluated(one.source), owner.evaluated(other.source)
    return left.size == right.size if weaker == Origin.POSITIONS else _same_members(left, right)


def merged(one: Axis, other: Axis, owner: Owner) -> Axis:
    """The axis of the result, where two that fit meet."""
    firmer, weaker = (other, one) if other.origin > one.origin else (one, other)
    if weaker.origin == Origin.POSITIONS and not firmer.has_order:
        raise ModelError(
            f"data without labels cannot follow {firmer}, whose members may be taken in two orders",
            hint="Give the data labels, or use one order throughout.",
        )
    firmer = replace(firmer, needs_check=True) if weaker.needs_check else firmer
    if weaker.origin == Origin.POSITIONS:
        return firmer
    if (one.was_positional or other.was_positional) and not _in_one_order(one, other, owner):
        raise ModelError(
            f"{one} and {other} are in different orders, so they could be matched by position or by label",
            hint="Put the members in one order, or write subscripts. Data go by position after .to_numpy().",
        )
    if weaker.origin != firmer.origin or _in_one_order(one, other, owner):
        return firmer
    return replace(firmer, has_order=False)


def matches(small: Sequence[Axis], large: Sequence[Axis], owner: Owner, narrows: bool = False) -> list[Match]:
    """Where each of `small` runs in `large`. With `narrows`, a filter of `large` may leave members unused."""
    options = [_candidates(axis, large, owner) for axis in small]
    in_order = [Match(position) for position in range(len(large))]
    if len(small) == len(large):
        if all(match in own for match, own in zip(in_order, options, strict=True)):
            return in_order
        if any(axis.origin == Origin.POSITIONS for axis in (*small, *large)):
            raise mismatch(small, large, owner)
    for axis, own in zip(small, options, strict=True):
        if len(own) > 1:
            message = f"{_described([axis], owner)} fits more than one axis of {_described(large, owner)}"
            hint = "Write data[:, None] or data[None, :]." if axis.origin == Origin.POSITIONS else None
            raise ModelError(message, hint=hint or _WITH_SUBSCRIPTS)
    found = [own[0] for own in options if own]
    if len(set(found)) < len(small) or not (narrows or _uses_all_members(found, large)):
        raise mismatch(small, large, owner)
    return found


def mismatch(one: Sequence[Axis], other: Sequence[Axis], owner: Owner) -> ModelError:
    message = f"{_described(one, owner)} does not match {_described(other, owner)}"
    if any(axis.origin == Origin.POSITIONS for axis in (*one, *other)):
        return ModelError(message, hint="Data without labels are matched by position, as in NumPy.")
    strays = [axis for axis in one if not any(fits(axis, own, owner) for own in other)]
    differences = _differences(strays[0], other, owner) if strays else ""
    if any(axis.origin == Origin.LABELS for axis in (*one, *other)):
        hint = "Data are matched by label, and nothing is filled in or dropped. Select or reindex them first."
    elif any(isinstance(axis.source, Comprehension) for axis in (*one, *other)):
        hint = (
            "Axes are matched by their set. To take groups as the members of a declared set, write "
            "x.groupby(key).sum()[GROUPS], or declare the key with within=GROUPS."
        )
    else:
        hint = (
            "Axes are matched by their set. Declare both over the same set, or narrow one, as in x[1:], "
            "x[SUBSET] or cost[x.domain]. A shift keeps its whole set if it is given fill= or wrap=True. "
            + _WITH_SUBSCRIPTS
        )
    return ModelError(message + differences, hint=hint)


def some_labels(members: Members, positions: Sequence[int] | np.ndarray, symbols: Symbols) -> str:
    keys = (members.key(position, symbols) for position in positions[:_LABELS_SHOWN])
    texts = [label_text(key[0]) if len(key) == 1 else f"({','.join(map(label_text, key))})" for key in keys]
    more = len(positions) - _LABELS_SHOWN
    return ", ".join(texts) + f" and {more} more" * (more > 0)


def _same_members(one: Members, other: Members) -> bool:
    return (one.size, one.dimension) == (other.size, other.dimension) and bool((one.locate(other) >= 0).all())


def _in_one_order(one: Axis, other: Axis, owner: Owner) -> bool:
    if not other.has_order:
        return False
    if one.source is other.source or one.source.free or isinstance(one.source, SetReference):
        return True
    try:
        positions = owner.evaluated(one.source).locate(owner.evaluated(other.source))
    except MissingDataError:  # then the two were written alike
        return True
    return bool((np.diff(positions) > 0).all())


def _candidates(axis: Axis, large: Sequence[Axis], owner: Owner) -> list[Match]:
    places = {Match(position): own for position, own in enumerate(large)}
    if axis.origin != Origin.POSITIONS:
        for position, own in enumerate(large):
            for component, source in enumerate(component_sets(own.source)):
                if source is not None:
                    places[Match(position, component)] = Axis(source)
    named = {match: own for match, own in places.items() if _is_named_alike(axis, own)}
    found = [match for match, own in (named or places).items() if fits(axis, own, owner)]
    return [match for match in found if match.component is None or Match(match.position) not in found]


def _is_named_alike(one: Axis, other: Axis) -> bool:
    first, second = ((axis.name or axis.source._declared_name() or "").casefold() for axis in (one, other))
    return bool(first) and first == second


def _uses_all_members(found: Sequence[Match], large: Sequence[Axis]) -> bool:
    """An array over all components of a sparse axis would lose the members that the axis lacks."""
    used = [match.position for match in found if match.component is not None]
    return all(used.count(position) < large[position].source.dimension for position in used)


def _described(axes: Sequence[Axis], owner: Owner) -> str:
    if not axes:
        return "a single value"
    text = "an array"
    if any(axis.origin != Origin.POSITIONS for axis in axes):
        text += f" over {' and '.join(map(str, axes))}"
    try:
        return f"{text} of shape {tuple(owner.evaluated(axis.source).size for axis in axes)}"
    except ModelError:
        return text


def _differences(axis: Axis, others: Sequence[Axis], owner: Owner) -> str:
    """The labels by which `axis` differs from the nearest of `others`."""
    try:
        own = owner.evaluated(axis.source)
        alike = [owner.evaluated(o.source) for o in others if o.source.dimension == own.dimension]
    except ModelError:
        return ""
    if not alike:
        return ""
    nearest = max(alike, key=lambda members: np.count_nonzero(members.locate(own) >= 0))
    parts = [
        f"only the {which} has {some_labels(members, alone, owner.symbols)}"
        for which, members, rest in (("first", own, nearest), ("second", nearest, own))
        if len(alone := np.flatnonzero(rest.locate(members) < 0))
    ]
    return f": {'; '.join(parts)}" if parts else ""
