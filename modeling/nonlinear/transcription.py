"""Transcription of a whole model to a tape. Its rows and columns are the user's own, in the compiler's order.

Logical constraints and variables in sets get their integer forms from the compiler, after the user's own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from backends import Problem
from backends.arrays import Ints
from backends.problem import implied_column_bounds, problem_of_tape, with_rows
from modeling.algebra import expressions as e
from modeling.algebra.entities import Constraint, Element, Entity, Objective
from modeling.algebra.logic import is_row
from modeling.compiler.assembly import Compiled, joined_blocks
from modeling.compiler.blocks import (
    Block,
    confining_blocks,
    constraint_block,
    kept_members,
    objective_block,
    require_finite,
)
from modeling.compiler.columns import Layout
from modeling.compiler.forms import Form
from modeling.compiler.helpers import Helpers, Rows
from modeling.compiler.names import RowNames
from modeling.compiler.outline import outline_of
from modeling.compiler.rows import (
    as_written,
    branches_of,
    is_batched,
    is_indicator,
    member_frame,
    moved_bounds,
    row_expression,
    rows_where,
    scalar_bounds,
)
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance
from modeling.nonlinear.logic import Ties, learn_ranges, logical_block, takes_logic
from modeling.nonlinear.scalar_expressions import ScalarRecorder


def transcribe(
    instance: Instance,
    name: str,
    goal: Element | None,
    has_point: bool = False,
    keeps_indicators: bool = True,
    ties_all: bool = False,
) -> Compiled:
    """If the instance `has_point`, its variables' values decide which side of an indicator is the row.

    There are then no integer forms. With `ties_all`, all smooth terms inside logic go on the tape, with their ranges.
    """
    layout = Layout(instance)
    recorder = ScalarRecorder(instance, layout)
    runs, objective, blocks, ties = outline_of(instance).runs, None, list[Block](), dict[int, Ties]()
    is_discrete = bool(layout.integers) or not all(is_row(run[0].relation) for run in runs)

    def is_logic(entities: Sequence[Entity]) -> bool:
        return not has_point and takes_logic(entities, is_discrete)

    with np.errstate(all="ignore"):
        if goal is not None and is_logic([goal.entity]):
            objective, ties[-1] = logical_block(
                recorder, layout, partial(objective_block, instance, layout, goal), ties_all
            )
        forms = [_objective(recorder, None if objective else goal)]
        for run in runs:
            if not (has_point or is_row(run[0].relation)) or is_logic(run):
                block, ties[len(blocks)] = logical_block(
                    recorder, layout, partial(constraint_block, instance, layout, run), ties_all
                )
                form = _zeros(len(block.lower))
            else:
                block, form = _recorded_block(recorder, run)
            blocks.append(block)
            forms.append(form)
    if not has_point:
        blocks += confining_blocks(instance, layout)
    if ties_all and any(ties.values()):
        plain = joined_blocks(
            instance, name, None, layout, [own for own in blocks if own.is_plain], None, True
        )
        bounds = implied_column_bounds(plain.problem)
        for place in filter(ties.get, ties):
            learn_ranges(
                recorder, objective if objective and place < 0 else blocks[place], ties[place], bounds
            )
    linear = joined_blocks(instance, name, goal, layout, blocks, objective, keeps_indicators)
    problem, whole, placed = linear.problem, Form.stack(forms), linear.blocks
    if tied := [(placed[place].form(own), form) for place in ties for own, form in ties[place]]:
        columns, functions = (Form.stack(side) for side in zip(*tied, strict=True))
        whole = Form.stack([whole, _zeros(1 + problem.A.shape[0] - len(whole)), functions])
        problem = with_rows(problem, -columns.matrix(len(problem.c)), 0.0, 0.0)
        problem = replace(problem, row_names=RowNames(linear.instance, blocks, problem.A.shape[0]))
    return replace(linear, problem=_with_recorded(problem, recorder, whole), strict=None)


def _with_recorded(linear: Problem, recorder: ScalarRecorder, forms: Form) -> Problem:
    """`linear` with `forms` as its objective and its first rows, where it has left those empty."""
    rows, columns = linear.A.shape
    tape = recorder.tape(Form.stack([forms, _zeros(1 + rows - len(forms))]))
    own = problem_of_tape(tape.with_more_variables(columns - tape.width))
    return replace(
        linear,
        c=linear.c + own.c,
        A=linear.A + own.A,
        offset=linear.offset + own.offset,
        nonlinear=own.nonlinear,
    )


def _objective(recorder: ScalarRecorder, goal: Element | None) -> Form:
    if goal is None:
        return _zeros(1)
    assert isinstance(goal.entity, Objective)
    try:
        form = recorder.scalar_forms([goal if goal.key else goal.entity.body])
        require_finite(recorder, form, [goal.entity], None, constants_too=True)
    except ModelError as error:
        raise goal.entity.blame(error) from None
    return form


def _recorded_block(recorder: ScalarRecorder, run: list[Constraint]) -> tuple[Block, Form]:
    """A block that has the linear rows of a run, and forms on the tape for the others."""
    kept, width = kept_members(recorder.instance, run), recorder.helpers.first
    form, *bounds = _run_rows(recorder, run, kept)
    lower, upper = moved_bounds(form, *bounds)
    form = replace(form, constant=np.zeros(len(form)))
    is_linear = ~form.any_entry(form.columns >= width)
    linear, others = (
        form.select(own).moved(np.flatnonzero(own), len(form)) for own in (is_linear, ~is_linear)
    )
    block = Block(
        entities=run,
        matrix=linear.matrix(),
        lower=lower,
        upper=upper,
        helpers=Helpers(width),
        used={},
        kept=kept,
    )
    return block, others


def _run_rows(recorder: ScalarRecorder, run: list[Constraint], kept: Ints | None) -> Rows:
    present = run if kept is None or not is_batched(run[0]) else [run[position] for position in kept]
    try:
        if is_batched(run[0]):
            bounds = scalar_bounds(recorder.instance, present)
            form = recorder.scalar_forms([row_expression(own.relation) for own in present])
            rows = Rows(form, *bounds)
        elif is_indicator(run[0].relation):
            rows = _indicated(recorder, run[0], kept)
        elif not is_row(run[0].relation):
            raise ModelError("a logical constraint has no gradient", hint="Write the rows that are to hold.")
        else:
            rows = as_written(recorder, run, kept)
        require_finite(recorder, rows.form, run, kept, constants_too=False)
    except ModelError as error:
        if len(run) == 1:
            raise run[0].blame(error) from None
        for constraint in present:  # to find the one at fault
            _run_rows(recorder, [constraint], None)
        raise
    return rows


def _indicated(recorder: ScalarRecorder, constraint: Constraint, kept: Ints | None) -> Rows:
    """For each member, the relation that its condition calls for. Without one the row is free."""
    instance, relation = recorder.instance, constraint.relation
    assert isinstance(relation, e.Implication)
    frame = member_frame(instance, constraint, kept)
    holds = frame.flat(instance.truth(relation.condition, frame))
    return rows_where(recorder, branches_of(relation, holds), frame)


def _zeros(count: int) -> Form:
    return Form.of_constants(np.zeros(count))
