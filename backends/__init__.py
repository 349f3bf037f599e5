"""Optimization problems as matrices: read them, solve them and check the answers."""

from backends.errors import InputError
from backends.formats import read, write
from backends.problem import Cones, Problem
from backends.registry import solve
from backends.result import Basis, BasisStatus, Result, Status

__all__ = [
    "Basis",
    "BasisStatus",
    "Cones",
    "InputError",
    "Problem",
    "Result",
    "Status",
    "read",
    "solve",
    "write",
]
