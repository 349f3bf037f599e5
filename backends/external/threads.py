"""Keep Ctrl-C alive while native code runs."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.8


def run_interruptibly(task: Callable[[], T], cancel: Callable[[], None] | None = None) -> T:
    """The value of `task`, computed in another thread.

    Ctrl-C calls `cancel`. If that does not end the task soon, it is left to run out, and Ctrl-C is raised.
    """
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(task())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
        while not outcome.done():
            wait([outcome], _POLL_SECONDS)
    except KeyboardInterrupt:
        if cancel is None:
            raise
        cancel()
        if wait([outcome], _GRACE_SECONDS).not_done:
            raise
    return outcome.result()
