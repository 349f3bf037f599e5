"""BLAS threads: those of our own solvers' dense algebra, and those of many outside ones."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

# A BLAS library has one count for the whole process, so solves that overlap share the least of their limits.
_lock = threading.Lock()
_limits: list[int] = []
_usual_counts: dict[str, int] = {}


@contextmanager
def at_most(threads: int) -> Iterator[None]:
    """Within the block, no BLAS or OpenMP library that is loaded uses more than so many threads."""
    with _lock:
        _limits.append(threads)
        _apply_limits()
    try:
        yield
    finally:
        with _lock:
            _limits.remove(threads)
            _apply_limits()


def _apply_limits() -> None:
    for library in _libraries(len(sys.modules)):
        usual = _usual_counts.setdefault(library.filepath, library.num_threads)
        library.set_num_threads(min([usual, *_limits]))
    if not _limits:
        _usual_counts.clear()


@lru_cache(maxsize=1)
def _libraries(modules: int) -> list[Any]:
    """The search takes milliseconds, so it is repeated only when more `modules` have been imported.

    Before version 3.7, threadpoolctl could deadlock here with another thread that imports an extension.
    """
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().lib_controllers)
