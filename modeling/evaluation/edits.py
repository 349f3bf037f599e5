"""Edits: changes to some members of a parameter or a family of sets, merged into its blocks of data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from modeling.data.blocks import ParamBlock, SetBlock
from modeling.data.members import Members, Table
from modeling.data.symbols import Label, Symbols


def folded(
    blocks: tuple[ParamBlock, ...], edits: Mapping[tuple[Label, ...], float], symbols: Symbols
) -> tuple[ParamBlock, ...]:
    """Return the blocks with the `edits` made. A key keeps its place in its block, and new keys go at the end."""
    values = np.array(list(edits.values()), dtype=np.float64)
    keys = Members.of([symbols.encode(column) for column in zip(*edits, strict=True)])
    is_new = np.ones(len(values), dtype=bool)
    result = []
    for block in blocks:
        if len(block.values) and (found := (rows := block.keys.locate(keys)) >= 0).any():
            block = replace(block, values=block.values.copy())
            block.values[rows[found]] = values[found]
            is_new &= ~found
        result.append(block)
    if is_new.any():
        columns, values = keys.at(np.flatnonzero(is_new)), values[is_new]
        if result and _is_plain_list(result[-1]):  # such as the one made here before
            last = result.pop()
            columns = [np.append(*pair) for pair in zip(last.keys.table.columns, columns, strict=True)]
            values = np.append(last.values, values)
        result.append(ParamBlock(Members.of(columns), values))
    return tuple(result)


def _is_plain_list(block: ParamBlock) -> bool:
    has_more = block.at is not None or block.row_places is not None or block.default is not None
    return len(block.keys.parts) == 1 and not has_more


def overwritten(blocks: Sequence[Any], newer: Sequence[Any]) -> tuple[Any, ...]:
    """Return the `blocks` followed by the `newer` ones. The keys and the default that those give leave the older."""
    has_default = any(getattr(block, "default", None) is not None for block in newer)
    given = [block.keys for block in newer if isinstance(block, SetBlock) or len(block.values)]
    kept: list[Any] = []
    for block in blocks:
        is_kept = np.ones(block.keys.size, dtype=bool)
        for keys in given:
            is_kept &= keys.locate(block.keys) < 0
        if isinstance(block, ParamBlock):
            rows = np.flatnonzero(is_kept) if len(block.values) else np.empty(0, dtype=np.int64)
            default = None if has_default else block.default
            if len(rows) or default is not None:
                kept.append(
                    ParamBlock(Members.of(block.keys.at(rows)), block.values[rows], default, at=block.at)
                )
        elif is_kept.any():
            members = block.members.take(np.flatnonzero(np.repeat(is_kept, block.counts)))
            kept.append(
                SetBlock(Members.of(block.keys.at(np.flatnonzero(is_kept))), block.counts[is_kept], members)
            )
    return (*(_joined(kept) if kept[1:] and isinstance(kept[0], SetBlock) else kept), *newer)


def _joined(blocks: Sequence[SetBlock]) -> list[SetBlock]:
    """Merge blocks into one, so that they do not pile up in a loop that assigns one set of a family at a time."""
    keys = Members([Table.stack([block.keys.table for block in blocks])])
    counts = np.concatenate([block.counts for block in blocks])
    return [SetBlock(keys, counts, Table.stack([block.members for block in blocks]))]
