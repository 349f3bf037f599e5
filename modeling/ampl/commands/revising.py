"""The commands that take back what was declared or given: `reset`, `update data`, `delete` and `purge`."""

from __future__ import annotations

from dataclasses import dataclass

from modeling.algebra.entities import Check, Constraint, Entity, NamedExpression, Param, Set, Var
from modeling.ampl.built_ins import NamedProblem
from modeling.ampl.commands.changes import choice, named_entity
from modeling.ampl.commands.dependence import dependents, title
from modeling.ampl.commands.options import Options
from modeling.ampl.commands.session import Bindings, Command, Session
from modeling.ampl.parser import Parser
from modeling.ampl.parser.lexer import NAME, NUMBER
from modeling.ampl.unsupported import unsupported
from modeling.errors import ModelError, Place


@dataclass(frozen=True, eq=False)
class Reset(Command):
    """`reset`, `reset options` or `reset problem`. `what` is the second word, if there is one."""

    what: str
    problem: Command | None = None

    def _act(self, session: Session, bindings: Bindings) -> None:
        workspace, problems = session.workspace, session.workspace.problems
        if self.what == "options":
            workspace.options.clear()
            if session.output:
                session.output.log_file = ""
        elif self.what == "problem":
            current = problems.current
            if self.problem:
                self.problem.run(session, bindings)
            for entity in session.instance.marks:
                problems.adopt_marks(entity, workspace.values)
            problems.current.choices.clear()
            problems.current = current
            workspace.changed()
        else:
            session.reader.close(None)
            drawn = session.instance.random.bit_generator.state  # the next model gets other random numbers
            session.state.clear()
            session.instance.random.bit_generator.state = drawn
            session.scope.clear()
            session.data.forget(list(session.data.given))
            workspace.start_afresh(Options(workspace.options))
            session.use_workspace()


@dataclass(frozen=True, eq=False)
class ResetData(Command):
    """Forget the data of `entities`, or of all. With `keeps`, only let later data overwrite them."""

    entities: tuple[Entity, ...]
    keeps: bool

    def _act(self, session: Session, bindings: Bindings) -> None:
        entities = self.entities or tuple(session.instance.entities.values())
        if self.keeps:
            session.data.allow_update(entities)
            return
        session.data.forget(entities)
        for entity in entities:
            if isinstance(entity, Param | Set) or session.instance.blocks(entity):
                session.instance.set_data(entity, ())
            session.workspace.values.reset(entity.name)
        session.workspace.changed()


@dataclass(frozen=True, eq=False)
class Delete(Command):
    """With `purges`, all that depends on the entities goes too."""

    entities: tuple[Entity, ...]
    purges: bool

    def _act(self, session: Session, bindings: Bindings) -> None:
        doomed = dict.fromkeys(self.entities)
        for entity in self.entities:
            others = [other for other in dependents(session.state, entity) if other not in doomed]
            if others and not self.purges:
                hint = "purge deletes a name with all that depends on it."
                raise ModelError(
                    f"{entity.name} cannot be deleted, since {title(session.state, others[0])} uses it",
                    hint=hint,
                )
            doomed.update(dict.fromkeys(others))
        workspace = session.workspace
        for entity in doomed:
            workspace.forget(entity)
            if isinstance(entity, NamedProblem):
                session.scope.problems.pop(entity.name, None)
            else:
                session.state.remove(entity)
        session.data.forget(doomed)


def reset(parser: Parser, at: Place) -> Command:
    lexer = parser.lexer
    if lexer.accept("data"):
        return ResetData(at, names(parser, "reset data"), keeps=False)
    if lexer.accept("problem"):
        return Reset(at, "problem", choice(parser, at, "problem") if lexer.kind == NAME else None)
    if lexer.accept("options") or lexer.accept("option"):
        return Reset(at, "options")
    if lexer.token in ("function", "suffix"):
        raise unsupported(at, f"reset {lexer.token}")
    if parser.scope.is_in_compound:
        hint = "Use reset data, or put the statements in a file and run it with commands."
        raise ModelError.at(
            at, "reset cannot stand inside a loop or an if, whose names are already bound", hint
        )
    return Reset(at, "")


def update(parser: Parser, at: Place) -> Command:
    parser.lexer.expect("data")
    return ResetData(at, names(parser, "update data"), keeps=True)


def delete(parser: Parser, at: Place, word: str) -> Command:
    return Delete(at, names(parser, word), purges=word == "purge")


def names(parser: Parser, command: str) -> tuple[Entity, ...]:
    """Parse a list of declared names, with or without commas."""
    lexer, found = parser.lexer, list[Entity]()
    while lexer.kind == NAME:
        if lexer.token == "check" and lexer.token not in parser.scope:
            lexer.advance()
            found.append(numbered_check(parser))
        else:
            found.append(
                named_entity(parser, command, (Param, Set, Var, Constraint, NamedProblem, NamedExpression))
            )
        lexer.accept(",")
    return tuple(found)


def numbered_check(parser: Parser) -> Check:
    lexer, checks = parser.lexer, parser.scope.checks
    if (
        lexer.kind != NUMBER
        or not 1 <= float(lexer.token.lower().replace("d", "e")) <= len(checks)
        or not lexer.token.isdigit()
    ):
        raise lexer.unexpected(f"the number of one of the {len(checks)} checks")
    return checks[int(lexer.advance()) - 1]
