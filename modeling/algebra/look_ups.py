"""Refusals of look-ups such as `i in chosen` and `price.get(i, 0)`, in Python's and pandas' containers.

A container would answer at once, and for all members alike, that it has no such key. Most do nothing to the
key but hash it, so that is where the look-up is noticed. A container whose own keys are symbolic, such as the
domain `{i: N}`, may be asked freely.
"""

from __future__ import annotations

import logging
import operator
import sys
import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from functools import cache
from types import FrameType
from typing import Any, NamedTuple

from modeling.algebra.call_sites import UNKNOWN, Source, may_be_asking, running_step
from modeling.errors import ModelError, PythonLine

_SET_TESTS = frozenset(
    ("&", "-", "<=", ">=", "-=", "&=", "isdisjoint", "issuperset", "intersection", "difference")
)
_TESTS = frozenset(("__contains__", "contains", "isin", *_SET_TESTS))
_READS = frozenset(("__getitem__", "getitem", "get", "pop", "setdefault", "get_loc", "xs"))
_LABELLED = "pandas", "xarray"  # whose containers hash a key in code of their own
_WRAPPERS = (*_LABELLED, "collections", "_collections_abc")

TEST_HINT = "Declare the members as a set, S = m.set(name, members), and write S.contains(i)."
READ_HINT = (
    "Declare the data as a parameter, p = m.param(name, domain, values=data), and write p[i]. "
    "Give it a default= if the data leave members out."
)

_swallowed = threading.local()


class _LookUp(NamedTuple):
    container: Source
    method: str
    is_extended: bool = False


def refuse_look_up(key: Any, frame: FrameType) -> None:
    """Raise if `frame`, which is hashing the expression `key`, looks for it among plain labels."""
    if _package(frame) == "modeling" or not may_be_asking(frame):
        return
    user, is_caught = frame, False
    while _package(user) in _WRAPPERS and user.f_back:
        user, is_caught = user.f_back, user.f_code.co_name in ("get", "isin")
    is_labelled = _package(frame) in _LABELLED
    look_up = _look_up(user if is_labelled else frame)
    if look_up and (is_labelled or _is_among_labels(key, look_up, frame)):
        error = _refusal(key, (_look_up(user) or look_up).method, user)
        if is_labelled and is_caught:
            # pandas' `get` and `isin` catch the error and go on, so the next domain raises it again.
            _swallowed.error = error, id(user), user.f_code
            logging.getLogger("modeling").warning("%s", error)
        raise error


def refuse_pandas_key(key: Any, frame: FrameType) -> None:
    """Raise if `frame`, which is testing the type of `key`, is pandas with a key to look up.

    An index of times or a RangeIndex decides by the type alone that it has no such key, and never hashes it. So
    does `isin` on strings.
    """
    if _package(frame) != "pandas":
        return
    is_in_isin = frame.f_back is not None and frame.f_back.f_code.co_name == "isin"
    if is_in_isin or ("key" in frame.f_code.co_varnames and frame.f_locals.get("key") is key):
        refuse_look_up(key, frame)


def raise_swallowed() -> None:
    """Raise the error that pandas has caught, if the function that made the look-up is still running."""
    if swallowed := vars(_swallowed).pop("error", None):
        error, *origin = swallowed
        frame: FrameType | None = sys._getframe()
        while frame and [id(frame), frame.f_code] != origin:
            frame = frame.f_back
        if frame:
            raise error.with_traceback(None)


def refuse_as_position(key: Any, frame: FrameType) -> None:
    """Raise if `frame` subscripts an array by `key`. NumPy's own error would not say what to write."""
    if may_be_asking(frame) and running_step(frame).operation.kind == "item":
        raise _refusal(key, "__getitem__", frame)


def notice_formatting(index: str, frame: FrameType) -> None:
    """Give a notice if `frame` puts an index in a string, as in f"cost_{i}". That yields its name, not a member."""
    if _package(frame) != "modeling":
        _notice_once(index, PythonLine(frame.f_code.co_filename, frame.f_lineno))


def is_making_string(frame: FrameType) -> bool:
    """Whether `frame` is at `str(i)` or `"cost_%s" % i` in the user's code, and not at `print(i)`."""
    if _package(frame) in sys.stdlib_module_names or _is_installed(frame):
        return False
    operation = running_step(frame).operation
    return operation.kind != "call" or operation.parts[0].value(frame) is str


@cache
def _notice_once(index: str, place: PythonLine) -> None:
    message = "%s: the index %s is symbolic, so this string gets its name, the same for all members"
    logging.getLogger("modeling").warning(message, place.locate(), index)


def _refusal(key: Any, method: str, frame: FrameType) -> ModelError:
    message = f"{key!r} is symbolic, so a container of Python, NumPy or pandas cannot look it up"
    place = PythonLine(frame.f_code.co_filename, frame.f_lineno)
    return ModelError.at(place, message, TEST_HINT if method in _TESTS else READ_HINT)


def _package(frame: FrameType) -> str:
    return frame.f_globals.get("__name__", "").partition(".")[0]


def _is_installed(frame: FrameType) -> bool:
    """Whether this is the code of a library, and not the user's own."""
    return "-packages" in frame.f_code.co_filename


def _look_up(frame: FrameType) -> _LookUp | None:
    """The look-up that `frame` is making, or None if it is doing something else."""
    operation, is_extended = running_step(frame)
    if operation.kind in ("in", "item"):
        return _LookUp(
            operation.parts[0], "__contains__" if operation.kind == "in" else "getitem", is_extended
        )
    if operation.kind == "with set" and operation.detail in _SET_TESTS:
        # A model's own set takes `{i}` as a set of one symbolic member, as in `N - {i}`.
        is_plain = isinstance(operation.parts[0].value(frame), Set)
        return _LookUp(operation.parts[0], operation.detail) if is_plain else None
    if operation.kind != "call":
        return None
    callee, *arguments = operation.parts
    function = callee.value(frame)
    method = getattr(function, "__name__", callee.detail)
    if not isinstance(method, str) or method not in _TESTS | _READS:
        return None
    if arguments and (function in (operator.getitem, operator.contains) or _is_unbound(function)):
        return _LookUp(arguments[0], method)
    if hasattr(function, "__self__"):
        return _LookUp(Source("constant", function.__self__), method)
    return _LookUp(callee.parts[0], method) if callee.kind == "attribute" else None


def _is_unbound(function: Any) -> bool:
    """Whether this is a method that was taken from its class, such as `dict.get`."""
    return hasattr(function, "__objclass__") and not hasattr(function, "__self__")


def _is_among_labels(key: Any, look_up: _LookUp, frame: FrameType) -> bool:
    """Whether the container's keys are plain labels, so that it cannot have the symbolic `key`."""
    container = look_up.container.value(frame)
    if not key.free and (container is UNKNOWN or _is_installed(frame)):
        return False  # a member such as p["a"] is a proper key in a scenario, which libraries handle too
    if container is UNKNOWN:
        return not any(map(_is_or_has_symbolic, _ingredients(look_up.container, frame)))
    if not isinstance(container, Mapping | Set):
        return False
    if not container:  # an empty one rightly says no, but a defaultdict would give its default
        return isinstance(container, defaultdict) and look_up.method == "getitem" and not look_up.is_extended
    return not _is_or_has_symbolic(container)


def _ingredients(source: Source, frame: FrameType) -> Iterator[Any]:
    """The known values that a container such as `set(names)` or `domain.keys()` is made from."""
    pending = [source]
    while pending:
        source = pending.pop()
        value = source.value(frame)
        if value is UNKNOWN:
            pending += source.parts[:1] if source.kind == "item" else source.parts
        elif not hasattr(value, "domain"):  # x in x[i] is no key
            yield getattr(value, "__self__", value)


def _is_or_has_symbolic(value: Any) -> bool:
    if isinstance(value, Mapping | Set | tuple | list):
        return any(map(_is_or_has_symbolic, value))
    return hasattr(type(value), "_expression")
