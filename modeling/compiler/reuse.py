"""Reuse of compiled blocks: each is kept, filled in with new numbers, or extended, before it is compiled anew."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from backends.arrays import Floats, Sparse, csr_of
from backends.problem import first_invalid
from backends.records import altered
from modeling.algebra.entities import Constraint, Element, Entity, Objective
from modeling.algebra.expressions import Compare
from modeling.compiler.blocks import Block, confining_blocks, constraint_block, objective_block
from modeling.compiler.columns import Layout
from modeling.compiler.entries import WIDEST, Entries, stacked
from modeling.compiler.loops import moved_bounds
from modeling.compiler.rows import written_bounds
from modeling.compiler.templates import RecordingTerms, Template
from modeling.compiler.terms import Terms
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance


class Pattern(NamedTuple):
    """A block with its template, and the limits of its rows as written, unless data give them."""

    block: Block
    template: Template
    limits: tuple[Floats, Floats] | None


def constraint_blocks(instance: Instance, layout: Layout, runs: list[list[Constraint]]) -> list[Block]:
    blocks, memo = [], instance.memo
    for run in runs:
        block = memo.peek("rows", run[0])
        if not (block and block.fits(instance, layout) and block.entities == run[: len(block.entities)]):
            block = _refilled_rows(instance, layout, run) or _compiled(
                instance, layout, run, "rows", partial(constraint_block, instance, layout, run)
            )
            memo.keep("rows", run, block)
        elif len(block.entities) < len(run):
            block = memo.extend("rows", run, _grown(instance, layout, block, run))
        elif isinstance(block.matrix, Entries):  # one that is needed again is worth a matrix of its own
            block = memo.extend("rows", run, altered(block, matrix=block.matrix.matrix()))
        blocks.append(block)
    return blocks + confining_blocks(instance, layout)


def goal_block(instance: Instance, layout: Layout, goal: Element) -> Block:
    objective, purpose = goal.entity, ("objective", goal.key)
    assert isinstance(objective, Objective)
    block = instance.memo.peek(purpose, objective)
    if block and block.fits(instance, layout):
        return block
    block = _refilled_objective(instance, layout, objective, purpose) or _compiled(
        instance, layout, [objective], purpose, partial(objective_block, instance, layout, goal)
    )
    return instance.memo.keep(purpose, [objective], block)


def _compiled(
    instance: Instance, layout: Layout, run: Sequence[Any], purpose: Hashable, build: Callable[[Terms], Block]
) -> Block:
    """A linear block that comes back for the same `purpose`, with the same rows and columns, leaves a template."""
    memo, shape = instance.memo, (layout, instance.domain(run[0]), len(run))
    terms = (RecordingTerms if memo.peek(("shape", purpose), run[0]) == shape else Terms)(instance, layout)
    block = build(terms)
    is_linear = block.is_plain and block.helpers is terms.helpers  # other terms take over after a refusal
    memo.keep(("shape", purpose), run, shape if is_linear else None, frozenset(run[:1]))
    if (
        is_linear
        and isinstance(terms, RecordingTerms)
        and (template := terms.template(len(block.lower), run))
    ):
        is_fixed = all(type(getattr(entity, "relation", None)) is Compare for entity in run)
        limits = written_bounds(instance, run, block.kept) if is_fixed else None
        memo.keep(("pattern", purpose), run, Pattern(block, template, limits), template.structure)
    return block


@np.errstate(all="ignore")
def _refilled(
    instance: Instance, layout: Layout, run: Sequence[Entity], purpose: Hashable
) -> tuple[Pattern, Sparse, Floats] | None:
    """A block's matrix and constants by its template. On any fault it is None, so that a walk names the fault."""
    memo = instance.memo
    pattern = memo.peek(("pattern", purpose), run[0])
    if not (pattern and pattern.block.entities == run and pattern.block.fits(instance, layout)):
        return None
    template = pattern.template
    try:
        source, matrix = memo.peek(("matrix", purpose), run[0]) or (None, None)
        if source is not template:
            matrix = template.matrix(instance)
            if first_invalid(matrix.data, True) >= 0:
                return None
            memo.keep(("matrix", purpose), run, (template, matrix), template.coefficient_inputs)
        constants = template.constants(instance)
    except ModelError:
        return None
    return (pattern, matrix, constants) if first_invalid(constants, False) < 0 else None


def _refilled_rows(instance: Instance, layout: Layout, run: list[Constraint]) -> Block | None:
    if not (found := _refilled(instance, layout, run, "rows")):
        return None
    (block, _, limits), matrix, constants = found
    if limits is None:
        try:
            with np.errstate(all="ignore"):
                limits = written_bounds(instance, run, block.kept)
        except ModelError:
            return None
    lower, upper = moved_bounds(constants, *limits)
    return altered(block, matrix=matrix, lower=lower, upper=upper)


def _refilled_objective(
    instance: Instance, layout: Layout, objective: Objective, purpose: Hashable
) -> Block | None:
    found = _refilled(instance, layout, [objective], purpose)
    if found is None or math.isinf(offset := found[2].item()):
        return None
    pattern, costs, _ = found
    if objective.maximize:  # the template is that of a minimization
        costs, offset = csr_of(-costs.data, costs.indices, costs.indptr, WIDEST), -offset
    return altered(pattern.block, matrix=costs, offset=offset)


def _grown(instance: Instance, layout: Layout, block: Block, run: list[Constraint]) -> Block:
    """The block of a run that has gained constraints. Linear ones are compiled alone, and put below the others."""
    count = len(block.entities)
    more = constraint_block(instance, layout, run[count:]) if block.is_plain else block
    if not more.is_plain:
        return constraint_block(instance, layout, run)
    kept = None
    if block.kept is not None or more.kept is not None:
        first, rest = (np.arange(len(own.lower)) if own.kept is None else own.kept for own in (block, more))
        kept = np.append(first, count + rest)
    return altered(
        more,
        entities=run,
        matrix=stacked([block.matrix, more.matrix]),
        lower=np.concatenate([block.lower, more.lower]),
        upper=np.concatenate([block.upper, more.upper]),
        used=block.used | more.used,
        kept=kept,
    )
