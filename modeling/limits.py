"""Refusals of models that are too large or too deep."""

from __future__ import annotations

import os
import sys

from backends.limits import DEPTH, MEMBERS
from modeling.errors import ModelError, Place

# Up to here the environment is not consulted, which would cost more than the work that it guards.
_ALWAYS_ALLOWED = 1000


def require_room(count: float, subject: object, at: Place | None = None, unit: str = "members") -> None:
    """Refuse `subject` before arrays of `count` entries are made for it."""
    if not (count <= _ALWAYS_ALLOWED or count <= MEMBERS.value):
        shown = f"{count:,.0f}" if count < 1e15 else "more than 1e15"
        message = f"{subject} has {shown} {unit}; the limit is {MEMBERS.value:,.0f}"
        raise ModelError.at(at, message, MEMBERS.hint)


def allow_depth() -> None:
    """Nesting is bounded by Python's recursion limit, which is raised only at the user's request."""
    if os.environ.get(DEPTH.variable):
        sys.setrecursionlimit(max(sys.getrecursionlimit(), int(min(DEPTH.value, 2**31 - 1))))
