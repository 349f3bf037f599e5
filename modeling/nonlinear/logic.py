"""Nonlinear terms inside logic. Each becomes a column of the logic's block, which an equation ties to the tape."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from backends.arrays import Floats
from backends.autodiff import output_ranges
from modeling.algebra import expressions as e
from modeling.algebra.entities import Entity, nodes_through_definitions
from modeling.algebra.indexing import Piecewise, Reduction
from modeling.algebra.text import is_condition
from modeling.compiler.blocks import Block
from modeling.compiler.columns import Layout
from modeling.compiler.forms import Form
from modeling.compiler.helpers import Refusal, Undefined
from modeling.compiler.logic.values import is_logical_term
from modeling.compiler.terms import Terms
from modeling.evaluation.frame import Frame
from modeling.nonlinear.recorder import Recorder

# Columns in the numbering of their block, and the forms on the tape that they must equal.
Ties = list[tuple[Form, Form]]
PIECEWISE_LINEAR = "abs", "max", "min", "less"
_WIDEST_RANGE = 1e8


class TiedTerms(Terms):
    """Compiles logic with a new column for each smooth nonlinear term, and records that term on the tape."""

    batches_atoms = False

    def __init__(self, recorder: Recorder, layout: Layout) -> None:
        super().__init__(recorder.instance, layout)
        self._recorder = recorder
        self.ties: Ties = []

    def _rewritten(self, node: e.Expr, frame: Frame) -> Form:
        name = node.name if isinstance(node, e.Call) else node.operator if isinstance(node, Reduction) else ""
        if name in PIECEWISE_LINEAR or isinstance(node, Piecewise) or is_logical_term(node):
            return super()._rewritten(node, frame)
        columns = self.helpers.new_columns(np.repeat(self.helpers.origins([node]), frame.size), 0)
        self.ties.append((columns, self._recorder.form(node, frame)))
        return columns


def logical_block(
    recorder: Recorder, layout: Layout, build: Callable[[Terms], Block], ties_all: bool
) -> tuple[Block, Ties]:
    """The block of a constraint or an objective with logic. It has ties if it has no exact form.

    With `ties_all`, it has them in place of cones too.
    """
    try:
        block = build(Terms(recorder.instance, layout))
        if not (ties_all and (block.helpers.cones or block.helpers.premises)):
            return block, []
    except Undefined:
        raise
    except Refusal:
        pass
    terms = TiedTerms(recorder, layout)
    block = build(terms)
    is_tied = block.helpers is terms.helpers  # other terms take over after a refusal
    return block, terms.ties if is_tied else []


def learn_ranges(recorder: Recorder, block: Block, ties: Ties, bounds: tuple[Floats, Floats]) -> None:
    """Give the tied columns the ranges of their terms, unless those are too wide to serve as a big M."""
    columns, functions = (Form.stack(side) for side in zip(*ties, strict=True))
    tape, own = recorder.tape(functions), columns.columns - block.helpers.first
    least, most = output_ranges(tape, *(side[: tape.width] for side in bounds))
    block.helpers.columns["least"][own] = np.where(least > -_WIDEST_RANGE, least, -np.inf)
    block.helpers.columns["most"][own] = np.where(most < _WIDEST_RANGE, most, np.inf)


def takes_logic(entities: Sequence[Entity], is_discrete: bool) -> bool:
    """Whether rows or an objective are compiled as logic, and not recorded with their jumps.

    An `if` stays on the tape in a continuous model, where it most often joins the pieces of a smooth function.
    """
    terms = (
        node
        for entity in entities
        for node in nodes_through_definitions(entity)
        if node.has_variables and is_logical_term(node) and node is not getattr(entity, "relation", None)
    )
    return any(
        is_discrete or (isinstance(node, e.Call | Reduction) and not is_condition(node)) for node in terms
    )
