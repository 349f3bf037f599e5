"""Exact parametric paths: every solution of an LP whose costs or bounds are linear in one parameter."""

from backends.path.path import Path
from backends.path.tracing import trace

__all__ = ["Path", "trace"]
