"""`solve`, `for`, and checks that run as commands."""

from __future__ import annotations

from dataclasses import dataclass

from modeling.algebra.entities import Check
from modeling.algebra.sets import Indexing
from modeling.ampl.commands.session import Bindings, Command, Session
from modeling.evaluation.frame import Frame


class Halt(Exception):
    """A `solve` was reached in a session that does not solve."""


@dataclass(frozen=True, eq=False)
class Solve(Command):
    def run(self, session: Session, bindings: Bindings) -> None:
        if session.solve is None:
            raise Halt
        session.solve()


@dataclass(frozen=True, eq=False)
class For(Command):
    domain: Indexing
    body: tuple[Command, ...]

    @property
    def only_reports(self) -> bool:
        return all(command.only_reports for command in self.body)

    def _act(self, session: Session, bindings: Bindings) -> None:
        for inner in session.each(self.domain, bindings):
            for command in self.body:
                command.run(session, inner)


@dataclass(frozen=True, eq=False)
class Verify(Command):
    """A check in a loop, or one of a solution. Any other is part of the model."""

    check: Check

    def _act(self, session: Session, bindings: Bindings) -> None:
        session.state.verify(self.check, Frame.of_labels(bindings, session.instance.symbols))
