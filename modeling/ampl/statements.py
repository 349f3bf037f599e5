"""One statement of model text at a time: a declaration, a command, or a switch of the input."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from backends.errors import did_you_mean
from backends.limits import DEPTH
from modeling.algebra.entities import Check, Entity
from modeling.algebra.expressions import Constant, Expr
from modeling.ampl import declarations, indexing
from modeling.ampl.commands import changes
from modeling.ampl.commands.control import For, Solve, Verify
from modeling.ampl.commands.display import display
from modeling.ampl.commands.printf import printf
from modeling.ampl.commands.session import Command
from modeling.ampl.expressions import Parser
from modeling.ampl.lexer import END, NAME, STRING, Lexer
from modeling.ampl.tables import commands as tables
from modeling.ampl.unsupported import STATEMENTS, unsupported
from modeling.errors import ModelError, Place


class Switch(NamedTuple):
    """`model`, `data`, `include` or `end`, with the file that it names."""

    at: Place
    word: str
    file: Expr | None


Statement = Entity | Command | Switch


def statement(parser: Parser) -> Statement:
    lexer, at = parser.lexer, parser.lexer.place
    try:
        with parser.scope.nested():
            return _statement(parser)
    except ModelError as error:
        raise error.within("", at) from None
    except RecursionError:
        raise lexer.error("this statement nests too deeply", DEPTH.hint) from None


def _statement(parser: Parser) -> Statement:
    lexer, at, word = parser.lexer, parser.lexer.place, parser.lexer.token
    if word in ("subject", "subj") and lexer.peek() == "to":
        lexer.advance()
        word = "s.t."
    if word not in _MATHPROG and word != "print" and _is_constraint(lexer):
        return declarations.constraint_declaration(parser)
    if rule := _MATHPROG.get(word) or _AMPL.get(word):
        lexer.advance()
        return rule(parser, at)
    if word in STATEMENTS:
        raise unsupported(at, STATEMENTS[word])
    raise lexer.unexpected("a statement", did_you_mean(word, [*_MATHPROG, *_AMPL, "subject to"]))


def _is_constraint(lexer: Lexer) -> bool:
    """Whether `name alias {domain} :` follows. A constraint needs no keyword, and may be named like a command."""
    ahead = lexer.fork()
    if ahead.kind != NAME:
        return False
    ahead.advance()
    if ahead.kind == STRING:
        ahead.advance()
    if ahead.token == "{" and lexer.token not in _AMPL and lexer.token not in STATEMENTS:
        return True
    depth = 0
    while (depth or ahead.token == "{") and ahead.kind != END:
        depth += {"{": 1, "}": -1}.get(ahead.advance(), 0)
    return ahead.token == ":"


def _ended(rule: Callable[[Parser, Place], Command]) -> Callable[[Parser, Place], Command]:
    def with_semicolon(parser: Parser, at: Place) -> Command:
        command = rule(parser, at)
        parser.lexer.end_statement()
        return command

    return with_semicolon


def _solve(parser: Parser, at: Place) -> Command:
    if parser.lexer.token in parser.scope:
        raise unsupported(at, "solve with a name", "Write objective NAME; solve; instead.")
    parser.scope.after_solve = True
    return Solve(at)


def _for(parser: Parser, at: Place) -> Command:
    lexer = parser.lexer
    if lexer.kind == NAME and lexer.peek() == "{":
        raise unsupported(at, "a named loop")
    domain = indexing.domain(parser)
    lexer.accept(":")
    if not lexer.accept("{"):
        return For(at, domain, () if lexer.accept(";") else (_in_loop(parser),))
    body = []
    while not lexer.accept("}"):
        if lexer.kind == END:
            raise ModelError.at(at, "the { of this loop is never closed")
        if not lexer.accept(";"):
            body.append(_in_loop(parser))
    return For(at, domain, tuple(body))


def _in_loop(parser: Parser) -> Command:
    at = parser.lexer.place
    with parser.scope.nested():
        found = _statement(parser)
    if isinstance(found, Switch):
        raise unsupported(at, f"{found.word} inside a loop")
    if isinstance(found, Check):
        return Verify(at, found)
    if isinstance(found, Entity):
        raise ModelError.at(at, "a declaration cannot stand inside a loop", "Give it a domain instead.")
    return found


def _switch(parser: Parser, at: Place, word: str) -> Switch:
    lexer = parser.lexer
    if word == "end" or (word != "include" and (lexer.token == ";" or lexer.kind == END)):
        if word == "end" and lexer.token != ";" and lexer.kind != END:
            raise lexer.unexpected(";")
        return Switch(at, word, None)
    return Switch(at, word, parser.value() if lexer.token == "(" else Constant(lexer.file_name()))


_MATHPROG: dict[str, Callable[[Parser, Place], Statement]] = {
    "set": lambda parser, at: declarations.set_declaration(parser),
    "param": lambda parser, at: declarations.param_declaration(parser),
    "var": lambda parser, at: declarations.var_declaration(parser),
    "s.t.": lambda parser, at: declarations.constraint_declaration(parser),
    "minimize": lambda parser, at: declarations.objective_declaration(parser, maximize=False),
    "maximize": lambda parser, at: declarations.objective_declaration(parser, maximize=True),
    "check": declarations.check_declaration,
    "solve": _ended(_solve),
    "display": _ended(display),
    "printf": _ended(printf),
    "for": _for,
    **{word: partial(_switch, word=word) for word in ("data", "end")},
}
_AMPL: dict[str, Callable[[Parser, Place], Statement]] = {
    "node": lambda parser, at: declarations.constraint_declaration(parser, is_node=True),
    "arc": lambda parser, at: declarations.var_declaration(parser, is_arc=True),
    **{word: partial(_switch, word=word) for word in ("model", "include")},
    **{word: _ended(partial(changes.mark, word=word)) for word in ("fix", "unfix", "drop", "restore")},
    "objective": _ended(changes.objective),
    "table": _ended(tables.table),
    "load": _ended(tables.load),
    **{word: _ended(partial(tables.transfer, word=word)) for word in ("read", "write")},
}
