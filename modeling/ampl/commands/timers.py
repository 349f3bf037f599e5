"""AMPL's timing parameters."""

from __future__ import annotations

import os
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from backends.arrays import Floats

# The share of each clock in the elapsed, user and system seconds.
_CLOCKS = {"elapsed": (1, 0, 0), "user": (0, 1, 0), "system": (0, 0, 1)}


class Timers:
    def __init__(self) -> None:
        self._started = _now()
        self._spent: dict[str, Floats] = defaultdict(partial(np.zeros, 3))

    @contextmanager
    def timing(self, process: str) -> Iterator[None]:
        before = _now()
        yield
        self._spent[process] = _now() - before
        self._spent[f"total_{process}"] += self._spent[process]

    def seconds(self, name: str) -> float:
        """For a name such as `_total_solve_user_time`. As in AMPL, `_ampl_time` leaves out solvers and shells."""
        process = name.removeprefix("_").removesuffix("_time")
        stem, _, clock = process.rpartition("_")
        process = stem if clock in _CLOCKS else process
        spent = self._spent[process]
        if process == "ampl":
            others = self._spent["total_solve"] + self._spent["total_shell"]
            spent = _now() - self._started - others * (0, 1, 1)
        return max(0.0, float(spent @ _CLOCKS.get(clock, (0, 1, 1))))


def _now() -> Floats:
    times = os.times()
    user = time.process_time() - times.system  # finer than times.user
    return np.array([time.perf_counter(), user + times.children_user, times.system + times.children_system])
