"""`redeclare`. Earlier solutions share the old declarations, so all that use the name are replaced by copies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from modeling.algebra.compact import fields_of, set_fields
from modeling.algebra.entities import Check, Entity, Objective, Param, Set, Var
from modeling.algebra.node import Node
from modeling.ampl.built_ins import NamedProblem
from modeling.ampl.commands.dependence import are_alike, dependents, redirected_copy, title, used_by
from modeling.ampl.commands.session import Bindings, Command, Session
from modeling.ampl.parser.scope import DeclaredSuffix
from modeling.ampl.tables.declaration import TableDeclaration
from modeling.ampl.unsupported import unsupported
from modeling.errors import ModelError
from modeling.state import ModelState

Successors = Mapping[Entity, Any]
# What only a script holds, and no solution.
_OF_SCRIPTS = Node, Command, TableDeclaration, DeclaredSuffix, NamedProblem, Check


@dataclass(frozen=True, eq=False)
class Redeclare(Command):
    old: Entity
    new: Entity

    def _act(self, session: Session, bindings: Bindings) -> None:
        state, scope, old, new = session.state, session.scope, self.old, self.new
        users, is_alike = dependents(state, old), are_alike(old, new)
        self._require_possible(state, users, is_alike)
        session.workspace.problems.adopt_marks(old, session.workspace.values)
        takes_data = is_alike and getattr(new, "definition", None) is None
        blocks = session.instance.blocks(old) if takes_data else ()
        successors = {old: new, **_copies(state, users, old, new)}
        _install(state, old, successors)
        if isinstance(new, Param | Set | Var):
            session.instance.set_data(new, blocks)
        if not is_alike:
            session.workspace.forget(old)
        session.data.forget([old])
        session.data.hand_over(successors)
        scope.texts.update({successors[user]: scope.texts[user] for user in users if user in scope.texts})
        holders = (
            *session.running,
            *scope.tables.values(),
            *scope.problems.values(),
            *scope.suffixes.values(),
        )
        _redirected(holders, successors, set())

    def _require_possible(self, state: ModelState, users: Sequence[Entity], is_alike: bool) -> None:
        old, new, entities = self.old, self.new, state.instance.entities.values()
        targets = {part.target.name for entity in entities for part in entity.contributions}
        if old.contributions or new.contributions or old.name in targets:
            raise unsupported(
                self.at, "redeclare of what gives or takes coefficients by coeff, obj, from or to"
            )
        if users and not is_alike:
            raise ModelError(
                f"{title(state, users[0])} uses {old.name}, so its kind and dimension must stay the same"
            )
        used = used_by(new)
        if circle := [user for user in users if user in used]:
            raise ModelError(f"{new.name} cannot use {circle[0].name}, which depends on it")


def _copies(state: ModelState, users: Sequence[Entity], old: Entity, new: Entity) -> Successors:
    """`users` with trees that lead to `new`, and to one another's copies."""
    others = set(state.instance.entities.values()).union(*map(used_by, users)).difference(users)
    return dict(zip(users, redirected_copy(users, {old: new}, (*others, state.python_data)), strict=True))


def _install(state: ModelState, old: Entity, successors: Successors) -> None:
    """Each successor takes the place of its declaration, and all but that of `old` take its data and marks."""
    entities, checks, objective = dict(state.instance.entities), state.checks, state.objective
    with state.transaction():
        state.remove(old)
        state.register(successors[old])
    instance = state.instance
    instance.memo.forget_tree(old)
    instance.entities = {name: successors.get(entity, entity) for name, entity in entities.items()}
    state.checks = tuple(successors.get(check, check) for check in checks)
    for by_entity in instance.data, instance.marks:
        for user in successors.keys() & by_entity.keys():
            by_entity[successors[user]] = by_entity.pop(user)  # type: ignore[assignment]
    if objective and isinstance(chosen := successors.get(objective[0], objective[0]), Objective):
        state.objective = chosen, None if objective[0] is old else objective[1]


def _redirected(part: Any, successors: Successors, seen: set[int]) -> Any:
    """Point the commands, tables and problems that are already parsed at the successors."""
    if isinstance(part, Entity) and part in successors:
        return successors[part]
    if isinstance(part, tuple | list):
        items = [_redirected(item, successors, seen) for item in part]
        is_same = all(item is before for item, before in zip(items, part, strict=True))
        return part if is_same else getattr(part, "_make", type(part))(items)
    if isinstance(part, _OF_SCRIPTS) and id(part) not in seen:
        seen.add(id(part))
        set_fields(part, {name: _redirected(own, successors, seen) for name, own in fields_of(part).items()})
    return part
