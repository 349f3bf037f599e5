"""The outline of a problem: which declarations make its columns and its blocks of rows.

It is kept from one compile to the next, and only new declarations are sorted into it.
"""

from __future__ import annotations

from itertools import groupby, islice
from operator import is_
from typing import NamedTuple

from modeling.algebra.entities import Constraint, Entity, Var
from modeling.algebra.indexing import SCALAR
from modeling.compiler.columns import Layout
from modeling.compiler.rows import is_batched
from modeling.evaluation.instance import Instance
from modeling.evaluation.memo import DECLARATIONS

# Constraints without subscripts are compiled in runs of at most this many.
_LONGEST_RUN = 4096
# A run that has been compiled takes more only up to this length, so a change to one cut leaves most others alone.
_LONGEST_GROWN_RUN = 64


class Outline(NamedTuple):
    """Each of the `runs` is one indexed constraint, or scalar ones that follow one another. No list is changed."""

    entities: list[Entity]
    variables: list[Var]
    runs: list[list[Constraint]]

    def extended(self, entities: list[Entity], absent: frozenset[Entity]) -> Outline:
        present = [entity for entity in entities if entity not in absent] if absent else entities
        variables = [entity for entity in present if type(entity) is Var]
        old, new = self.runs, _runs([entity for entity in present if type(entity) is Constraint])
        if old and new and _may_grow(old[-1], new[0]):
            old, new = old[:-1], [old[-1] + new[0], *new[1:]]
        return Outline(
            self.entities + entities, self.variables + variables if variables else self.variables, old + new
        )


def outline_of(instance: Instance) -> Outline:
    entities, purpose = instance.entities.values(), ("outline", instance.absent)
    outline = instance.memo.peek(purpose, SCALAR)
    if not (outline and len(outline.entities) <= len(entities) and all(map(is_, outline.entities, entities))):
        outline = Outline([], [], [])
    if len(outline.entities) < len(entities):
        outline = outline.extended(list(islice(entities, len(outline.entities), None)), instance.absent)
        instance.memo.keep(purpose, [SCALAR], outline, frozenset([DECLARATIONS]))
    return outline


def layout_of(instance: Instance, outline: Outline) -> Layout:
    """The same object for as long as the variables and their domains stay the same."""
    memo, purpose = instance.memo, ("layout", instance.absent)
    variables, layout = memo.peek(purpose, SCALAR) or (None, None)
    if layout is None or variables is not outline.variables:
        layout = Layout(instance, variables=outline.variables)
        domains = (memo.inputs(own.domain) for own in layout.variables if own.domain.dimension)
        memo.keep(purpose, [SCALAR], (outline.variables, layout), frozenset([DECLARATIONS]).union(*domains))
    layout.kinds = None  # bounds and integrality may have changed
    return layout


def _runs(constraints: list[Constraint]) -> list[list[Constraint]]:
    runs: list[list[Constraint]] = []
    for are_batched, group in groupby(constraints, is_batched):
        alike, longest = list(group), _LONGEST_RUN if are_batched else 1
        runs += (alike[start : start + longest] for start in range(0, len(alike), longest))
    return runs


def _may_grow(run: list[Constraint], more: list[Constraint]) -> bool:
    return is_batched(run[0]) and is_batched(more[0]) and len(run) + len(more) <= _LONGEST_GROWN_RUN
