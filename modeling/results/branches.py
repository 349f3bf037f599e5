"""The rows of an indicator constraint at a point: which one is in force for each member, and which are idle.

A condition on several binaries has one `else` row for each way in which it can fail, so several may be on at once.
"""

from __future__ import annotations

import numpy as np

from backends.arrays import Floats, Ints
from modeling.compiler.assembly import Placed


class Branches:
    """`in_force` has a row for each member. It is the one with the largest dual among those that are on, if any is.

    `idle_rows` are all that are off or repeat another, and `idle_columns` are the helpers that switch rows off.
    """

    def __init__(self, placed: Placed, x: Floats, duals: Floats | None) -> None:
        spans, switches = [*placed.alternatives(), placed.rows], placed.block.helpers.switches
        rows = np.array([np.arange(span.start, span.stop) for span in spans])
        is_on = np.array([switch.off.at(x) < 0.5 for switch in switches])
        weights = is_on * (1.0 if duals is None else 1.0 + np.abs(duals[rows]))
        self.in_force: Ints = rows[weights.argmax(axis=0), np.arange(rows.shape[1])]
        self.idle_rows: Ints = rows[~is_on | (rows != self.in_force)]
        self.idle_columns: Ints = np.array([placed.renumbered(own.give.columns) for own in switches])[~is_on]
