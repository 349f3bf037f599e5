"""Reads model text, data and commands into a model, one statement at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import TextIO

from backends.files import FilePath
from backends.limits import DEPTH
from modeling.algebra.entities import Check, Entity
from modeling.ampl.commands.control import Verify
from modeling.ampl.commands.output import Output
from modeling.ampl.commands.session import Session
from modeling.ampl.data.statements import read_statements
from modeling.ampl.data.store import DataStore
from modeling.ampl.data.tokens import DATA_KEYWORDS, scan
from modeling.ampl.expressions import Parser
from modeling.ampl.lexer import END, Lexer
from modeling.ampl.schedule import Schedule
from modeling.ampl.scope import Scope
from modeling.ampl.source import OpenFiles, Source, named_file
from modeling.ampl.statements import Switch, statement
from modeling.errors import ModelError
from modeling.evaluation.functions import as_string
from modeling.state import ModelState


class Mode(Enum):
    MODEL = auto()
    DATA_SECTION = auto()  # which any other statement ends
    DATA_FILE = auto()


class Interpreter:
    """Read the files in order, and then call `finish`.

    `solve` is called at each `solve;`. If it is None, no command runs from the first solve on, but declarations
    and data are still read. If `output` is None, nothing is printed, to it or to files.
    """

    def __init__(self, state: ModelState, *, output: TextIO | None, solve: Callable[[], None] | None) -> None:
        self._state = state
        self._session = Session(state, None if output is None else Output(output), solve)
        self._schedule = Schedule(self._session)
        self._scope = Scope(state)
        self._files = OpenFiles()
        self.data = DataStore(state)

    def read_model(self, path: FilePath) -> None:
        with self._closing_output(), self._files.reading(path) as source:
            self._read(source, Mode.MODEL)

    def read_data(self, path: FilePath) -> None:
        with self._closing_output(), self._files.reading(path) as source, self.data.separate_file():
            self._read(source, Mode.DATA_FILE)

    def read_text(self, text: str) -> None:
        with self._closing_output():
            self._read(Source.of_text(text), Mode.MODEL)

    def finish(self) -> None:
        """Run the commands that have been waiting for the data."""
        with self._closing_output():
            self._schedule.release()

    @contextmanager
    def _closing_output(self) -> Iterator[None]:
        try:
            yield
        finally:
            if self._session.output:
                self._session.output.close()

    def _read(self, source: Source, mode: Mode) -> Mode:
        """Returns the mode in which the text ends."""
        lexer = Lexer(source)
        parser = Parser(lexer, self._scope)
        has_commands = False
        if mode is Mode.DATA_FILE:
            self._schedule.note_data()
        while lexer.kind != END:
            if lexer.accept(";"):
                continue
            if mode is not Mode.MODEL and lexer.token in DATA_KEYWORDS:
                self._read_data_statements(lexer, mode)
                continue
            found = statement(parser)
            if isinstance(found, Switch):
                if found.word == "end":
                    break
                if has_commands and found.word == "data" and found.file is not None:
                    self._schedule.run_as_script()
                mode = self._switch(found, source, mode)
                continue
            mode = Mode.MODEL if mode is Mode.DATA_SECTION else mode
            if isinstance(found, Entity):
                self._declare(found)
            else:
                has_commands = True
                self._schedule.submit(found)
        return mode

    def _read_data_statements(self, lexer: Lexer, mode: Mode) -> None:
        instance = self._state.instance
        tokens, end = scan(lexer.source, lexer.start, instance.symbols, self._files)
        self.data.add(read_statements(tokens, instance.entities), in_model_file=mode is Mode.DATA_SECTION)
        self._schedule.note_data()
        lexer.seek(end)

    def _switch(self, switch: Switch, source: Source, mode: Mode) -> Mode:
        if switch.file is None and switch.word == "model":
            return Mode.MODEL
        if switch.file is None:
            return Mode.DATA_SECTION if mode is Mode.MODEL else mode
        path = named_file(as_string(self._state.instance.scalar(switch.file, {})), source)
        try:
            with self._files.reading(path, switch.at) as named:
                if switch.word == "include":
                    return self._read(named, mode)
                self._read(named, Mode.MODEL if switch.word == "model" else Mode.DATA_FILE)
        except RecursionError:
            raise ModelError.at(switch.at, "files include one another too deeply", DEPTH.hint) from None
        return mode if mode is Mode.DATA_FILE else Mode.MODEL

    def _declare(self, entity: Entity) -> None:
        if self._scope.after_solve and isinstance(entity, Check) and entity.at:
            self._schedule.submit(Verify(entity.at, entity))
            return
        if self._scope.after_solve and entity.has_variables:
            self._schedule.run_as_script()
        self._state.register(entity)
