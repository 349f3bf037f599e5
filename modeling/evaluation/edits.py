"""Single values that were assigned one at a time, folded into a parameter's blocks of data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from modeling.data.blocks import ParamBlock
from modeling.data.members import Members
from modeling.data.symbols import Label, Symbols


def folded(
    blocks: tuple[ParamBlock, ...], edits: Mapping[tuple[Label, ...], float], symbols: Symbols
) -> tuple[ParamBlock, ...]:
    """A key that a block has gets its new value there. The others go at the end."""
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
        if result and result[-1].at is None and len(result[-1].keys.parts) == 1:  # the one made here before
            last = result.pop()
            columns = [np.append(*pair) for pair in zip(last.keys.table.columns, columns, strict=True)]
            values = np.append(last.values, values)
        result.append(ParamBlock(Members.of(columns), values))
    return tuple(result)
