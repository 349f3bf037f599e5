"""Hidden data: the random numbers of a model, and the values that it reads from an earlier solve.

Neither is among the data that the user gave, so a results file needs a digest of its own for them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from modeling.algebra.entities import Constraint, Entity, NamedExpression, Param, Set, Suffix, Var
from modeling.algebra.node import RANDOM, Node
from modeling.api.sweeps.digests import code_pieces, digest, problem_digest
from modeling.api.sweeps.scenarios import Scenario
from modeling.api.sweeps.solving import precompile
from modeling.compiler.assembly import Compiled
from modeling.errors import ModelError
from modeling.evaluation.initial import initial_values
from modeling.evaluation.instance import Instance
from modeling.evaluation.memo import LAST_SOLUTION
from modeling.results.solve import Solve
from modeling.state import ModelState

# A larger parameter is left to draw its members when they are used.
_MOST_DRAWN_AHEAD = 2**24


def has_random_data(instance: Instance) -> bool:
    return any(_is_random(own) for own in instance.entities.values() if isinstance(own, Param | Set | Var))


def draw_apart(instance: Instance) -> None:
    """Give a snapshot its own copies of all that is computed on demand, so that its draws do not reach the model."""
    instance.memo.replace_all("values", lambda table: table if table.formula is None else table.copy())
    instance.memo.replace_all("draws", dict)


def _draw_ahead(instance: Instance) -> list[str]:
    """Draw the random data that compiling did not need, and return a digest of each random declaration.

    All scenarios start from one state of the generator. Left to themselves, two that need different members
    of a parameter would draw the same number for them.
    """
    found = []
    for entity in instance.entities.values():
        if _is_random(entity) and LAST_SOLUTION not in instance.memo.inputs(entity):
            with suppress(ModelError):  # only a scenario can bring the data that it lacks
                found.append(digest([entity.name, *_drawn(instance, entity)]))
    return found


def settled_digest(base: ModelState, last_solve: Solve | None) -> str:
    """Draw the remaining random data, and return a digest of all hidden data.

    The base's matrices would not do: it may multiply a hidden value by zero, and a scenario by something else.
    """
    instance = base.instance
    pieces = _draw_ahead(instance)
    if any(map(_is_random, (*instance.entities.values(), *base.checks))):
        kept = instance.memo.all_for("draws")
        pieces += sorted(digest([call.drawn_for.name, np.array([*own.values()])]) for call, own in kept)
        pieces.append(digest(map(str, instance.random.bit_generator.state["state"].values())))
    # A scenario may bring back members that the model had when it was solved, and has no longer.
    instances = [instance, *([last_solve.compiled.instance] if last_solve else [])]
    for entity, suffix in sorted(_suffixes_read(base), key=lambda read: (read[0].name, read[1])):
        for own in instances:
            with suppress(ModelError):
                columns = *own.domain(entity).part_columns, own.suffix_values(entity, suffix)
                pieces.append(digest([entity.name, suffix, *code_pieces(columns, own.symbols)]))
    return digest(pieces)


def matrices_digest(
    base: ModelState, scenarios: Sequence[Scenario], compiled: Compiled | None, solver: str
) -> str | None:
    """The only digest that the first results files have for hidden data. It is None for a model without any.

    It must be that of the matrices which the first release made: without cones for powers, and with big-M rows.
    """
    entities, memo = base.instance.entities.values(), base.instance.memo
    if not any(
        _is_random(own)
        or (isinstance(own, Param | Set) and LAST_SOLUTION in memo.inputs(own))
        or any(isinstance(node, Suffix) for node in _nodes(own))
        for own in entities
    ):
        return None
    if compiled is None or any(placed.block.has_powers for placed in compiled.blocks):
        compiled = precompile(base, scenarios, lambda own: own.compile_for(solver))
    if compiled and any(placed.block.helpers.switches for placed in compiled.constraints):
        compiled = precompile(base, scenarios, ModelState.compile_for_export)
    return problem_digest(compiled.problem) if compiled else None


def _is_random(entity: Entity) -> bool:
    return any(RANDOM in tree.free for tree in (entity.domain, *entity.parts()))


def _nodes(entity: Entity) -> Iterator[Node]:
    return (node for tree in (entity.domain, *entity.parts()) for node in tree.walk())


def _drawn(instance: Instance, entity: Entity) -> Iterator[str | np.ndarray]:
    """The members of a declaration, and their values if it is a parameter or a set."""
    domain = instance.domain(entity)
    columns = list(domain.part_columns)
    positions = np.arange(domain.size if domain.size <= _MOST_DRAWN_AHEAD else 0)
    if isinstance(entity, Param):
        table = instance.param_table(entity)
        with suppress(ModelError):  # a member that is never used may fail
            table.values(instance, positions)
        columns.append(table.stored(positions))
    elif isinstance(entity, Set):
        starts, counts, members = instance.sets_of(entity, positions, None)
        columns += starts.astype(np.float64), counts.astype(np.float64), *members
    elif isinstance(entity, Var):
        initial_values(instance, entity)
    return code_pieces(columns, instance.symbols)


def _suffixes_read(base: ModelState) -> set[tuple[Entity, str]]:
    """Each declaration and suffix that the problem or a check reads from a solution or from a script.

    A parameter that only reports on the solution is not reached, since each scenario computes it from its own.
    """
    roots: list[Entity] = [
        own for own in base.instance.entities.values() if isinstance(own, Var | Constraint)
    ]
    roots += [*base.checks, *(base.objective or ())[:1]]
    pending = [(own, False) for own in roots]
    seen, found = set(pending), set()
    while pending:
        for used, suffix in _uses(*pending.pop()):
            if is_read := suffix not in ("", "lb", "ub"):
                found.add((used, suffix))
            if (used, is_read) not in seen:
                seen.add((used, is_read))
                pending.append((used, is_read))
    return found


def _uses(entity: Entity, is_read: bool) -> Iterator[tuple[Entity, str]]:
    """The declarations that `entity` names, each with the suffix that is read of it, or with empty text.

    A variable is an unknown in a constraint or an expression, unless that expression's own value `is_read`.
    Anywhere else it stands for its value.
    """
    has_unknowns, suffix = isinstance(entity, Constraint | NamedExpression) and not is_read, ""
    for node in _nodes(entity):
        used = getattr(node, "entity", None)
        if isinstance(used, Param | Set) or (has_unknowns and isinstance(used, Var | NamedExpression)):
            yield used, suffix
        elif used is not None:
            yield used, suffix or ("bare" if isinstance(used, Constraint) else "val")
        suffix = node.name if isinstance(node, Suffix) else ""  # a suffix's reference is the next node
