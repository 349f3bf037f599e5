"""Functions of sets: `in`, `within`, `card`, and those of ordered sets."""

from __future__ import annotations

import numpy as np

from backends.arrays import Bools, Floats
from modeling.algebra.sets import Confined, Membership, SetCall, Subset
from modeling.data.symbols import label_text
from modeling.errors import ModelError
from modeling.evaluation.evaluator import Evaluator
from modeling.evaluation.frame import Frame
from modeling.evaluation.sets import contains, members, ragged, rank_in
from modeling.evaluation.subscripts import failure


def membership(instance: Evaluator, node: Membership, frame: Frame) -> Bools:
    holds = contains(instance, node.source, [instance.value(item, frame) for item in node.items], frame)
    instance.strays.check_membership(instance, node, frame)
    return holds


def confined(instance: Evaluator, node: Confined, frame: Frame) -> Floats:
    items = [instance.value(item, frame) for item in node.items]
    if (outside := ~contains(instance, node.source, items, frame)).any():
        key = ", ".join(
            label_text(instance.symbols.label(code)) for code in frame.first_where(outside, items)
        )
        message = f"an array over {node.source!r} has no member {key}"
        raise ModelError.at(node.at, message, "Leave that member out, for example with where=.")
    return items[0]


def subset(instance: Evaluator, node: Subset, frame: Frame) -> Bools:
    outer, widen = frame.narrowed(node.free)
    inner, items = ragged(instance, node.left, outer).expand(outer)
    result = np.ones(outer.size, dtype=bool)
    if inner.size:
        strays = ~inner.flat(contains(instance, node.right, items, inner))
        result[inner.owners(outer)[strays]] = False
    return widen(result.reshape(outer.shape))


def call(instance: Evaluator, node: SetCall, frame: Frame) -> Floats:
    if node.name == "card" and not node.source.free:
        return frame.constant(float(members(instance, node.source).size))
    if node.name in ("ord", "ord0"):
        return _rank(instance, node, frame) + 1
    starts, counts, columns = ragged(instance, node.source, frame)
    if node.name == "card":
        return counts.astype(np.float64)
    if node.name in ("first", "last"):
        wanted = frame.constant(0.0) if node.name == "first" else counts - 1.0
    elif node.name == "member":
        wanted = instance.number(node.arguments[0], frame) - 1
    else:
        steps = instance.number(node.arguments[1], frame)
        wanted = _rank(instance, node, frame) + (steps if node.name.startswith("next") else -steps)
        if node.name.endswith("w") or node.source._is_circular():
            with np.errstate(invalid="ignore"):
                wanted = wanted % counts
    absent = ~((wanted >= 0) & (wanted < counts) & (wanted == np.floor(wanted)))
    if absent.any():
        raise failure(instance, node, frame, absent, "does not exist")
    return columns[0][starts + wanted.astype(np.int64)]


def _rank(instance: Evaluator, node: SetCall, frame: Frame) -> Floats:
    ranks = rank_in(instance, node.source, [instance.value(node.arguments[0], frame)], frame)
    if node.name != "ord0" and ranks.min() < 0:
        raise failure(instance, node, frame, ranks < 0, f"needs a member of {node.source!r}")
    return ranks.astype(np.float64)
