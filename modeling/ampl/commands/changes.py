"""The commands that change the problem: `fix`, `unfix`, `drop`, `restore` and `objective`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from modeling.algebra.entities import Constraint, Entity, Objective, Var
from modeling.algebra.expressions import Constant, Expr, Index, Reference
from modeling.algebra.sets import SCALAR, Indexing
from modeling.ampl import operands
from modeling.ampl.commands.session import Bindings, Command, Session
from modeling.ampl.expressions import Parser
from modeling.ampl.indexing import optional_domain
from modeling.ampl.unsupported import unsupported
from modeling.arguments import fixed_numbers
from modeling.data.blocks import ParamBlock
from modeling.data.members import Members
from modeling.errors import ModelError, Place
from modeling.evaluation.functions import as_number
from modeling.evaluation.subscripts import position_of

_DROPPED = Constant(1)


@dataclass(frozen=True, eq=False)
class MarkMembers(Command):
    """Fix or drop members, or with no `value` undo that."""

    domain: Indexing
    member: Reference
    value: Expr | None

    def _act(self, session: Session, bindings: Bindings) -> None:
        entity, subscripts = self.member.entity, self.member.subscripts
        marks = () if self.value is None else (self.value,)
        for row in session.rows((*subscripts, *marks), self.domain, bindings):
            value = as_number(row[-1]) if marks else None
            if marks and isinstance(entity, Var):
                fixed_numbers(value, entity)
            session.state.mark_member(entity, row[: len(subscripts)], value)


@dataclass(frozen=True, eq=False)
class MarkAll(Command):
    """The same for a whole declaration. `value` may use the indices of its domain."""

    entity: Entity
    value: Expr | None

    def _act(self, session: Session, bindings: Bindings) -> None:
        instance, entity, block = session.instance, self.entity, None
        if self.value is not None and (self.value.free or isinstance(self.value, Reference)):
            frame = session.frame(SCALAR, bindings).times(_own_indices(entity), instance.domain(entity))
            block = ParamBlock(instance.domain(entity), frame.flat(instance.number(self.value, frame)))
        elif self.value is not None:
            block = ParamBlock(Members(), np.empty(0), as_number(instance.scalar(self.value, bindings)))
        if block and isinstance(entity, Var):
            fixed_numbers(np.append(block.values, block.default or 0.0), entity)
        session.state.mark_all(entity, block)


@dataclass(frozen=True, eq=False)
class ChooseObjective(Command):
    objective: Objective
    subscripts: tuple[Expr, ...]

    def _act(self, session: Session, bindings: Bindings) -> None:
        (key,) = session.rows(self.subscripts, SCALAR, bindings)
        position_of(session.instance, self.objective, key)
        session.dropped_objectives.discard(self.objective)
        session.state.objective = self.objective, key or None


@dataclass(frozen=True, eq=False)
class MarkObjective(Command):
    """Drop or restore an objective. Where none is left chosen, the first that is not dropped is optimized."""

    objective: Objective
    drops: bool

    def _act(self, session: Session, bindings: Bindings) -> None:
        state, dropped = session.state, session.dropped_objectives
        (dropped.add if self.drops else dropped.discard)(self.objective)
        if state.objective is None or state.objective[0] in dropped:
            entities = session.instance.entities.values()
            kept = (entity for entity in entities if isinstance(entity, Objective) and entity not in dropped)
            state.objective = next(((objective, None) for objective in kept), None)


def mark(parser: Parser, at: Place, word: str) -> Command:
    lexer, domain = parser.lexer, optional_domain(parser)
    name_at = lexer.place
    entity = _entity(parser, word, (Var,) if word.endswith("fix") else (Constraint, Objective))
    is_whole = lexer.token != "[" and domain is SCALAR
    if isinstance(entity, Objective):
        if not is_whole:
            raise unsupported(at, f"{word} of one member of an objective", "Choose one with objective.")
        return MarkObjective(at, entity, word == "drop")
    own = tuple(map(Index, _own_indices(entity)))
    member = operands.member(entity, own if is_whole else operands.subscripts(parser, entity, name_at))
    value: Expr | None = _DROPPED if word == "drop" else None
    if word == "fix":
        value = parser.value() if lexer.accept(":=") else member.placed(name_at)
    elif word == "unfix" and lexer.accept(":="):
        parser.value()  # an initial value, which no solver here takes
    return MarkAll(at, entity, value) if is_whole else MarkMembers(at, domain, member, value)


def objective(parser: Parser, at: Place) -> Command:
    name_at = parser.lexer.place
    entity = _entity(parser, "objective", (Objective,))
    assert isinstance(entity, Objective)
    return ChooseObjective(at, entity, operands.subscripts(parser, entity, name_at))


def _entity(parser: Parser, command: str, kinds: tuple[type[Entity], ...]) -> Entity:
    at, name = parser.lexer.place, parser.lexer.name()
    entity = parser.scope.entity(name)
    if entity is None:
        raise operands.undeclared(parser, name, at)
    if not isinstance(entity, kinds):
        raise ModelError.at(at, f"{command} is for {kinds[0].kind}s, not for the {entity.kind} {name}")
    return entity


def _own_indices(entity: Entity) -> list[str]:
    """Names for the subscripts of `entity` that no loop around the command can have."""
    return [f"#own{number}" for number in range(entity.domain.dimension)]
