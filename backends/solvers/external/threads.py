"""A thread of its own for an outside solver, which keeps Ctrl-C alive."""

from __future__ import annotations

import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from typing import TypeVar

T = TypeVar("T")
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.8


class Worker:
    """A thread that runs one task after another. It ends when the worker is no longer referred to."""

    def __init__(self) -> None:
        self.tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self.thread = threading.Thread(target=_serve, args=(self.tasks,), daemon=True)
        weakref.finalize(self, self.tasks.put, None)
        self.thread.start()


_idle: list[Worker] = []


@contextmanager
def reused_worker() -> Iterator[Worker]:
    """An idle worker, or a new one if all are busy. After an error it is not used again, as its task may run on."""
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker()
    worker = worker if worker.thread.is_alive() else Worker()  # a fork leaves the thread behind
    yield worker
    _idle.append(worker)


def _serve(tasks: SimpleQueue[Callable[[], None] | None]) -> None:
    while task := tasks.get():
        task()
        del task  # it must not keep a solver alive while this thread waits


def run_interruptibly(
    task: Callable[[], T], cancel: Callable[[threading.Thread], None], worker: Worker | None = None
) -> tuple[T, bool]:
    """The value of `task`, computed by `worker` or a new one, and whether Ctrl-C came meanwhile.

    Ctrl-C calls `cancel` with that thread. If the task does not end soon, it runs on, and Ctrl-C is raised.
    """
    values: list[T] = []
    errors: list[BaseException] = []
    running = threading.Lock()  # waiting for a `Future` would take as long as a small solve
    running.acquire()

    def work() -> None:
        try:
            values.append(task())
        except BaseException as error:
            errors.append(error)
        running.release()

    worker, was_interrupted = worker or Worker(), False
    try:
        worker.tasks.put(work)
        while not (values or errors):
            running.acquire(timeout=_POLL_SECONDS)
    except KeyboardInterrupt:
        deadline, was_interrupted = time.perf_counter() + _GRACE_SECONDS, True
        while not (values or errors):
            if time.perf_counter() > deadline:
                raise
            cancel(worker.thread)  # again and again, as the solver may not have started yet
            running.acquire(timeout=_POLL_SECONDS)
    if errors:
        raise errors.pop()
    return values[0], was_interrupted
