"""`let`, and the assignment of values to members, which `read` and `fix` use too."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from modeling.algebra import expressions as e
from modeling.algebra import sets as s
from modeling.algebra.entities import Constraint, Entity, Param, Reference, Set, SetReference, Suffix, Var
from modeling.algebra.indexing import SCALAR, Indexing
from modeling.algebra.node import Node
from modeling.ampl.built_ins import Generic
from modeling.ampl.commands.derived import is_stored, plain_suffix
from modeling.ampl.commands.problems import Key
from modeling.ampl.commands.session import Bindings, Command, Session
from modeling.ampl.parser import Parser, operands
from modeling.ampl.parser.indexing import optional_domain
from modeling.data.blocks import SetBlock
from modeling.data.formatting import as_number
from modeling.data.members import Members, Table
from modeling.data.symbols import Label, label_text, member_text
from modeling.errors import MissingDataError, ModelError, Place
from modeling.evaluation.edits import overwritten
from modeling.evaluation.sets import ragged
from modeling.evaluation.subscripts import locate, position_of

Target = Reference | Suffix


@dataclass(frozen=True, eq=False)
class Let(Command):
    """`let` for values. All are evaluated before any is assigned, unless one needs what an earlier one sets."""

    domain: Indexing
    target: Target
    value: e.Expr

    def _act(self, session: Session, bindings: Bindings) -> None:
        try:
            self._assign(session, self.domain, bindings)
        except MissingDataError:
            if not self.domain.dimension:
                raise
            for inner in session.each(self.domain, bindings):
                self._assign(session, SCALAR, inner)

    def _assign(self, session: Session, domain: Indexing, bindings: Bindings) -> None:
        rows = session.rows((*reference_of(self.target).subscripts, self.value), domain, bindings)
        values = {row[:-1]: row[-1] for row in rows}
        if len(values) < len(rows) and self._reads_target():
            message = "this let assigns a member more than once, and keeps only the last value"
            session.workspace.notice(f"{self.at.locate()}: {message}; to accumulate, use sum or for")
        assign(session, self.target, values)

    def _reads_target(self) -> bool:
        entity = reference_of(self.target).entity
        return any(isinstance(node, Reference) and node.entity is entity for node in self.value.walk())


@dataclass(frozen=True, eq=False)
class LetSet(Command):
    domain: Indexing
    target: SetReference
    value: s.SetExpr

    def _act(self, session: Session, bindings: Bindings) -> None:
        instance, entity = session.instance, self.target.entity
        frame = session.frame(self.domain, bindings)
        if not frame.size:
            return
        positions = frame.flat(locate(instance, self.target, frame)[0])
        if len(np.unique(positions)) < len(positions):  # each assignment may build on the one before
            for inner in session.each(self.domain, bindings):
                LetSet(self.at, SCALAR, self.target, self.value).run(session, inner)
            return
        sets = ragged(instance, self.value, frame)
        inner_frame, columns = sets.expand(frame)
        members = Table([np.array(inner_frame.flat(column)) for column in columns])
        block = SetBlock(Members.of(instance.domain(entity).at(positions)), frame.flat(sets.counts), members)
        before = instance.blocks(entity)
        session.state.set_data(entity, overwritten(before, [block]))
        session.data.note_assigned(entity)
        try:
            if entity.within:
                instance.set_family(entity)
        except MissingDataError:
            pass  # the superset may come later, and then the members are checked
        except ModelError:
            session.state.set_data(entity, before)
            raise


def let(parser: Parser, at: Place) -> Command:
    domain = optional_domain(parser)
    parser.lexer.accept(":")
    node = operands.operand(parser)
    if not parser.lexer.accept(":="):
        raise parser.lexer.unexpected(":=")
    if isinstance(node, SetReference):
        _require_no_definition(node.entity, node.at)
        return LetSet(at, domain, node, s.fitted(parser.set(), node.dimension, node.entity.name))
    return Let(at, domain, as_target(node), parser.value())


def as_target(node: Node) -> Target:
    if not isinstance(node, Reference | Suffix):
        raise ModelError.at(node.at, f"{node!r} cannot be given a value")
    entity = reference_of(node).entity
    is_member = isinstance(entity, Generic) and entity.view == "member"
    if isinstance(entity, Param):
        _require_no_definition(entity, node.at)
    elif not (isinstance(entity, Var | Constraint) or is_member or isinstance(node, Suffix)):
        raise ModelError.at(node.at, f"the {entity.kind} {entity.name} cannot be given a value")
    return node


def reference_of(target: Target) -> Reference:
    return target.reference if isinstance(target, Suffix) else target


def assign(session: Session, target: Target, values: Mapping[Key, Label]) -> None:
    entity = reference_of(target).entity
    if isinstance(entity, Param):
        if values:
            session.instance.assign(entity, values)
            session.data.note_assigned(entity)
        return
    shares: dict[Entity, dict[Key, Label]] = defaultdict(dict)
    for key, value in values.items():
        part, own = session.workspace.resolved(entity, key)
        shares[part][own] = value
    for part, share in shares.items():
        _assign_suffix(session, part, target.name if isinstance(target, Suffix) else "bare", share)
    session.workspace.changed()


def _assign_suffix(session: Session, entity: Entity, written: str, values: Mapping[Key, Label]) -> None:
    workspace, instance, suffix = session.workspace, session.instance, plain_suffix(entity, written)
    if suffix == "sstatus" or (suffix in workspace.suffixes and workspace.suffixes[suffix].symbolic):
        values = {key: workspace.options.number_for(value, suffix) for key, value in values.items()}
        suffix += "_num"
    if not is_stored(workspace, entity, suffix):
        raise ModelError(f"{entity.name}.{suffix} is derived from other values, and cannot be assigned")
    positions = np.array([position_of(instance, entity, key) for key in values], dtype=np.int64)
    numbers = np.array(list(map(as_number, values.values())))
    if declared := workspace.suffixes.get(suffix):
        tests = [
            (f"{sign} {bound!r}", e.Compare(sign, e.Index("#value"), bound))
            for sign, bound in declared.bounds
        ]
        for key, number in zip(values, numbers.tolist(), strict=True):
            broken = [words for words, test in tests if not instance.scalar(test, {"#value": number})]
            if broken := broken + ["an integer"] * (declared.integer and not number.is_integer()):
                name = f"{member_text(entity.name, key)}.{suffix}"
                raise ModelError(f"{name} is {label_text(number)}, but must be {broken[0]}")
    workspace.problems.adopt_marks(entity, workspace.values)
    workspace.values.assign(instance, entity, suffix, positions, numbers)
    workspace.values.not_given.discard((entity.name, suffix))


def _require_no_definition(entity: Param | Set, at: Place | None) -> None:
    if entity.definition is not None:
        hint = "Declare it with default in place of = or :=."
        raise ModelError.at(at, f"{entity.name} is defined in the model, so it cannot be given a value", hint)
