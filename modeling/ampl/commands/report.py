"""What `display` and `printf` share: a domain, and perhaps a file to print to."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from modeling.algebra.expressions import Constant, Expr
from modeling.algebra.sets import Indexing
from modeling.ampl.commands.session import Bindings, Command, Session
from modeling.ampl.expressions import Parser
from modeling.ampl.lexer import NAME, STRING
from modeling.data.symbols import number_text
from modeling.errors import ModelError
from modeling.evaluation.functions import as_string


class Redirection(NamedTuple):
    path: Expr
    appends: bool


@dataclass(frozen=True, eq=False)
class Report(Command):
    domain: Indexing
    redirection: Redirection | None

    @property
    def only_reports(self) -> bool:
        return True

    def _act(self, session: Session, bindings: Bindings) -> None:
        assert session.output
        text = self._text(session, bindings)
        if self.redirection is None:
            session.output.write(text)
            return
        path = as_string(session.instance.scalar(self.redirection.path, bindings))
        # MathProg's > empties the file each time, and AMPL's only the first time.
        appends = self.redirection.appends or (session.is_script and session.output.has_written(path))
        session.output.write(text, path, afresh=not appends)

    def _text(self, session: Session, bindings: Bindings) -> str:
        raise NotImplementedError


def shown_number(number: float) -> str:
    """Fifteen digits, as glpsol shows, but all of a long identifier."""
    if isinstance(number, int) and abs(number) > 2**53:
        return str(number)
    return number_text(number) if math.isinf(number) else as_string(number)


def redirection(parser: Parser, domain: Indexing) -> Redirection | None:
    lexer = parser.lexer
    if lexer.token not in (">", ">>"):
        return None
    appends = lexer.advance() == ">>"
    path = Constant(lexer.file_name()) if _is_bare_file_name(parser) else parser.value()
    if path.free.intersection(domain.names):
        raise ModelError.at(path.at, "the name of the file cannot depend on this command's own indices")
    return Redirection(path, appends)


def starts_redirection(parser: Parser) -> bool:
    """Whether a `>` is followed by a file's name, where it could also begin a comparison."""
    ahead = parser.fork()
    sign = ahead.lexer.advance()
    return sign == ">>" or (sign == ">" and (ahead.lexer.kind == STRING or _is_bare_file_name(ahead)))


def _is_bare_file_name(parser: Parser) -> bool:
    """AMPL needs no quotes around a file's name."""
    lexer = parser.lexer
    if lexer.kind != NAME:
        return lexer.token in ("/", ".", "..")
    if lexer.token == "if" or lexer.peek() in ("(", "{", "[", "&"):
        return False
    entity = parser.scope.entity(lexer.token)
    takes_suffix = entity is not None and entity.has_variables
    return lexer.token not in parser.scope or (lexer.peek() == "." and not takes_suffix)
