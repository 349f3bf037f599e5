"""Numbers that are too large for HiGHS, by name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from backends.problem import Problem
from backends.problem.loops import largest_bound
from backends.problem.result import FAILURES, Result, Status

_LARGEST_ENTRY = 1e15
_INFINITE_BOUND = 1e20


def refusal(problem: Problem, is_entry_limited: bool) -> str | None:
    """Why HiGHS must not be run on `problem`, if it must not.

    Its options can lift the limit on entries, but an integer search that then meets one may crash.
    """
    return (_huge_entry(problem) if is_entry_limited else None) or _huge_bound(problem, outward=-1)


def explained(problem: Problem, answer: Result) -> Result:
    """`answer`, or a failure that names a huge entry if a continuous problem with one was not solved."""
    is_unsolved = answer.status in FAILURES and not problem.integer.any()
    if is_unsolved and (reason := _huge_entry(problem)):
        return replace(answer, status=Status.FAILED, objective=None, message=reason)
    return answer


def _huge_entry(problem: Problem) -> str | None:
    A = problem.A
    if len(huge := np.flatnonzero(np.abs(A.data) >= _LARGEST_ENTRY)):
        row = _name(problem.row_names, "row", int(np.searchsorted(A.indptr, huge[0], side="right")) - 1)
        column = _name(problem.column_names, "column", A.indices[huge[0]])
        return f"the coefficient of {column} in {row} is too large: HiGHS needs it below {_LARGEST_ENTRY:g}"
    return None


def ignored_bound(problem: Problem) -> str | None:
    """Which finite bound HiGHS drops, if any."""
    return _huge_bound(problem, outward=1)


def _huge_bound(problem: Problem, outward: int) -> str | None:
    """The first bound that is huge in the direction that it closes, or in the opposite one."""
    for kind, names, lower, upper in (
        ("column", problem.column_names, problem.lower, problem.upper),
        ("row", problem.row_names, problem.row_lower, problem.row_upper),
    ):
        if largest_bound(lower, upper, None) < _INFINITE_BOUND:
            continue
        for side, sizes in ("lower", -outward * lower), ("upper", outward * upper):
            if len(huge := np.flatnonzero((sizes >= _INFINITE_BOUND) & np.isfinite(sizes))):
                bound = f"the {side} bound of {_name(names, kind, huge[0])}"
                return f"{bound} is {_INFINITE_BOUND:g} or more in size, which is infinite to HiGHS"
    return None


def _name(names: Sequence[str] | None, kind: str, index: int) -> str:
    return f"{kind} {index}" if names is None else names[int(index)]
