"""Digests: the hashes by which a results file recognizes its model, its data and each scenario.

They are part of the file's format, so they must not change between runs or releases. They depend on labels, and
never on codes, on places in a file or on the names of classes.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from backends import Problem
from backends.arrays import Floats
from backends.problem import tape_of
from modeling.algebra.entities import UNNAMED, Entity
from modeling.algebra.expressions import Add
from modeling.algebra.logic import STRICT_MARGIN
from modeling.algebra.node import Node
from modeling.api.sweeps.stored_names import STORED_NAMES, stored_names
from modeling.data.blocks import ParamBlock, SetBlock
from modeling.data.members import Table
from modeling.data.symbols import (
    LARGEST_EXACT,
    Label,
    Symbols,
    is_missing,
    is_number,
    number_text,
    symbol_text,
)
from modeling.evaluation.instance import Instance
from modeling.state import ModelState


def digest(pieces: Iterable[str | np.ndarray]) -> str:
    """A hash of the pieces. Each comes after its length, so that no two lists run together into the same bytes."""
    total = hashlib.sha256()
    for piece in pieces:
        data = piece.encode("utf-8", "surrogatepass") if isinstance(piece, str) else piece.tobytes()
        total.update(b"%d:" % len(data))
        total.update(data)
    return total.hexdigest()[:32]


def label_piece(label: Label) -> str:
    """A label as text that no other label has. The numbers 1 and 1.0 are one label."""
    if is_number(label) and (type(label) is float or abs(label) <= LARGEST_EXACT):
        return number_text(label)
    return f"{'text' if isinstance(label, str) else 'other'} {symbol_text(label)}"


def tree_pieces(*roots: Any) -> Iterator[str]:
    """Every field of the trees. There is no recursion, since a loop may have made them deep or shared."""
    pending, seen = list(roots), dict[int, int]()
    while pending:
        item = pending.pop()
        if isinstance(item, Entity):
            yield f"use {item.name}"
            if item.name == UNNAMED and item.given:  # data in an output, which the model does not hold
                yield digest(block_pieces(item.given, item.owner.symbols))
        elif isinstance(item, Node):
            yield from _node_pieces(item, seen, pending)
        elif type(item) in STORED_NAMES:
            pending.append(_record_values(item))
        elif isinstance(item, tuple | list | np.ndarray):
            yield f"list {len(item)}"
            pending += item.tolist() if isinstance(item, np.ndarray) else item
        else:
            yield label_piece(item)


def _node_pieces(node: Node, seen: dict[int, int], pending: list[Any]) -> Iterator[str]:
    if id(node) in seen:
        yield f"again {seen[id(node)]}"
        return
    if node.children():
        seen[id(node)] = len(seen)
    yield stored_names(node).tag
    pending.append(node.terms() if isinstance(node, Add) else _fields(node))


def _fields(item: Node | Entity) -> list[Any]:
    fields = stored_names(item).fields_of(item)
    return [part for name in sorted(fields) for part in (name, fields[name])]


def _record_values(record: tuple[Any, ...]) -> list[Any]:
    """The values of a named tuple. An optional one comes with its name, since those before it may be left out."""
    names = stored_names(record)
    fields = names.fields_of(record).items()
    return [value if name in names.fields.values() else (name, value) for name, value in fields]


def declarations_digest(state: ModelState) -> str:
    entities = (*state.instance.entities.values(), *state.checks)
    roots: list[Any] = [(stored_names(entity).tag, _fields(entity)) for entity in entities]
    if selection := state.instance.selection:
        roots.append(sorted(entity.name for entity in selection.absent))
        roots.append(sorted((entity.name, own.tolist()) for entity, own in selection.relaxed.items()))
        if sets := selection.ordered_sets:
            roots.append(
                sorted((entity.name, own[1].tolist(), own[2].tolist()) for entity, own in sets.items())
            )
    if state.instance.strict_margin != STRICT_MARGIN:
        roots.append(state.instance.strict_margin)
    return digest(tree_pieces(roots, state.objective))


def data_digests(instance: Instance) -> dict[str, str]:
    """A digest, by name, of each declaration that has data or has fixed or dropped members."""
    pieces = {
        entity: list(block_pieces(blocks, instance.symbols)) for entity, blocks in instance.data.items()
    }
    for entity, marks in instance.marks.items():
        own = pieces.setdefault(entity, [])
        own += block_pieces([marks.bulk] if marks.bulk else [], instance.symbols)
        own += sorted(digest(tree_pieces(*mark)) for mark in marks.single.items())
    return {entity.name: digest(own) for entity, own in pieces.items() if own}


def problem_digest(problem: Problem) -> str:
    tape = None
    if problem.nonlinear is not None:  # the digest has all of such a problem's terms in its tape
        tape = tape_of(problem)
        problem = replace(problem, c=np.zeros(len(problem.c)), A=problem.A.shape, offset=0.0)
    matrices = [problem.A, problem.cones.A, *([] if problem.Q is None else [problem.Q])]
    vectors: list[np.ndarray] = [
        problem.c,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        problem.cones.b,
    ]
    if tape is not None:
        for forms in *(step.arguments for step in tape.steps), tape.outputs:
            matrices.append(forms.matrix)
            vectors += forms.columns.astype(np.float64), forms.constant
    if (indicators := problem.indicators) is not None:
        matrices.append(indicators.A)
        vectors += indicators.columns, indicators.values, indicators.lower, indicators.upper
    if (sets := problem.sos) is not None:
        vectors += sets.columns, sets.sizes, sets.types
    if (semi := problem.semicontinuous) is not None:
        vectors += semi.columns, semi.lower, semi.upper
    parts = [part for matrix in matrices for part in (matrix.indptr, matrix.indices, matrix.data)]
    return digest(np.asarray(part, dtype=np.float64) for part in (*vectors, *parts, problem.offset))


def block_pieces(blocks: Sequence[ParamBlock | SetBlock], symbols: Symbols) -> Iterator[str | np.ndarray]:
    for block in blocks:
        keys = [_spelled(column, symbols) for column in block.keys.part_columns]
        if isinstance(block, SetBlock):
            columns = [*keys, *(_spelled(column, symbols) for column in block.members.columns)]
            yield block.counts.astype(np.int64)
        else:
            yield "no default" if block.default is None else label_piece(symbols.label(block.default))
            columns = [*keys, _spelled(block.values, symbols)] if len(block.values) else []
            if len(block.keys.parts) == 1 and columns:
                # A dict that was made from a Python set has another order in each run.
                order = np.lexsort([codes for _, codes in keys])
                columns = [(labels, codes[order]) for labels, codes in columns]
        yield f"{block.keys.shape} {len(columns)}"
        for labels, codes in columns:
            yield from (digest(labels), codes)


def clock_pieces(blocks: Sequence[ParamBlock | SetBlock], symbols: Symbols) -> Iterator[str]:
    """The times whose clocks differ from those of their codes. An instant has one code in all time zones."""
    for block in blocks:
        for times in getattr(block, "given_times", ()):
            for instant, time in times.items():
                if time.utcoffset() != symbols.label(symbols.code(instant)).utcoffset():
                    yield str(time)


def code_pieces(columns: Iterable[Floats], symbols: Symbols) -> Iterator[str | np.ndarray]:
    """Columns of codes, in a form that does not depend on the order in which the model met its labels."""
    for column in columns:
        labels, codes = _spelled(column, symbols)
        yield from (digest(labels), codes)


def _spelled(codes: Floats, symbols: Symbols) -> tuple[list[str], np.ndarray]:
    """The column's symbols in order, and its bits with each symbol's code replaced by its rank among them."""
    is_symbol = np.isnan(codes) & ~is_missing(codes)
    bits = np.where(np.isnan(codes), np.nan, codes + 0.0).view(np.int64)
    if not is_symbol.any():
        return [], bits
    firsts, which = Table([codes[is_symbol]]).factorize()
    texts = list(map(label_piece, symbols.decode(codes[is_symbol][firsts])))
    ranks = np.argsort(sorted(range(len(texts)), key=texts.__getitem__))
    bits[is_symbol] += 1 + ranks[which]
    return sorted(texts), bits
