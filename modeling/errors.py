"""Errors in a model or its data, and the places that they point at."""

from __future__ import annotations

import functools
import linecache
import sys
from collections.abc import Callable
from typing import NamedTuple, ParamSpec, Protocol, Self, TypeVar

from backends.errors import InputError, Location
from modeling.keywords import refused_keyword

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class Place(Protocol):
    """Where something was written. Its line and column are worked out only if an error needs them."""

    def locate(self) -> Location: ...


class PythonLine(NamedTuple):
    file: str
    line: int

    def locate(self) -> Location:
        text = linecache.getline(self.file, self.line).rstrip()
        return Location(self.file, self.line, len(text) - len(text.lstrip()) + 1, text)


def caller(skip: int = 0) -> PythonLine:
    """The line of the user's program that called into this package, at least `skip` more frames up."""
    frame = sys._getframe(1 + skip)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("modeling."):
        frame = frame.f_back
    return PythonLine(frame.f_code.co_filename, frame.f_lineno)


def pointing_at_caller(method: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Gives the user's line to any error that has no better place, and our word for another tool's keyword."""

    @functools.wraps(method)
    def located(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        try:
            return method(*arguments, **keywords)
        except ModelError as error:
            # The fault is the user's, so a screenful of our own frames would only hide the message.
            frames = error.__traceback__ if sys.flags.dev_mode else None
            raise error.within("", caller()).with_traceback(frames) from None
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # the method has accepted its arguments
                raise
            raise refused_keyword(method, keywords, error) from None

    return located


class ModelError(InputError):
    """The error that a mistake in a model or its data raises.

    It is a kind of `backends.InputError`, and so of `ValueError`, with the same `message`, `hint` and `location`.

    Examples:
        >>> try:
        ...     loads("var amount; minimize cost: 2 * amuont;")
        ... except ModelError as error:
        ...     print(error.message, "|", error.hint)
        amuont is not declared | Did you mean amount?
    """

    _attributed = False

    @classmethod
    def at(cls, place: Place | None, message: str, hint: str | None = None) -> Self:
        return cls(message, place.locate() if place else None, hint)

    def within(self, subject: str, place: Place | None) -> Self:
        """Say which declaration was being worked on. The innermost one wins."""
        if subject and not self._attributed:
            self._attributed = True
            self.message = f"in {subject}: {self.message}"
            self.args = (self.message,)
        if self.location is None and place:
            self.location = place.locate()
        return self


class MissingDataError(ModelError):
    """A value is needed that has not been given, or not yet."""


class NoAnswerError(ModelError):
    """The last solve did not give the values or duals that are asked for."""


class WriteError(ModelError):
    """A file cannot be written. After `modeling.run`, `run` has the model and the solutions so far."""

    run: object = None
