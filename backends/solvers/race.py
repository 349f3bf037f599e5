"""A race of two solvers on one problem, whose winner is the same on each run.

Each solver counts its work, and the one that settles the problem with less of it wins. A solver that is done waits
until the other has either counted more or is done too. So neither the clock nor the number of threads has a say.

An exception takes part like an answer: it is raised only if the other solver does not finish with less work.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar, copy_context

from backends.problem.result import FAILURES, Result, Status
from backends.threads import in_thread

_SETTLED = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
_lane: ContextVar[Lane | None] = ContextVar("lane", default=None)


class _Overtaken(BaseException):
    """Ends a solver that can no longer win. No `except Exception` in that solver may catch it."""


class Lane:
    """One solver's part in a race. A unit of `work` takes about a nanosecond."""

    def __init__(self, race: Race, solve: Callable[[], Result], work: int) -> None:
        self.race, self.solve, self.work = race, solve, work
        self.is_running = False
        self.result: Result | None = None
        self.error: Exception | None = None

    @property
    def has_settled(self) -> bool:
        return self.error is not None or (self.result is not None and self.result.status in _SETTLED)


def current_lane() -> Lane | None:
    """The lane of the solve that this thread is running, if it is in a race."""
    return _lane.get()


class Race:
    """`first` runs in the caller's thread, and wins a tie. `second` starts only once `first` has used `head_start`.

    With one thread to work on, the solver that has counted less runs while the other waits.
    """

    def __init__(
        self, first: Callable[[], Result], second: Callable[[], Result], head_start: int, threads: int
    ) -> None:
        self._first, self._second = Lane(self, first, 0), Lane(self, second, head_start)
        self._takes_turns = threads == 1
        self._change = threading.Condition()
        self._job: Future[None] | None = None
        self._is_stopped = False
        self._context = copy_context()

    def run(self) -> list[Result]:
        """The winner's result alone. If there is no winner, the results of those that ran to their end."""
        first, second = self._first, self._second
        try:
            first.is_running = True
            self._run(first)
            if first.result and first.result.status in FAILURES and not (self._job or self._is_stopped):
                self._run(second)
            # A wait without a timeout cannot be interrupted on Windows.
            with self._change:
                while second.is_running:
                    self._change.wait(0.1)
        finally:
            self._stop()
            if self._job:
                self._job.result()
        if first.result and first.result.status == Status.INTERRUPTED:
            return [first.result]
        winners = sorted((lane for lane in (first, second) if lane.has_settled), key=self._rank)[:1]
        if winners and winners[0].error is not None:
            raise winners[0].error
        return [lane.result for lane in winners or (first, second) if lane.result]

    def spend(self, lane: Lane, work: int) -> None:
        """Count work that `lane` has done or is about to do, and end its solver if it has lost."""
        other = self._other(lane)
        with self._change:
            lane.work += work
            if lane is self._first and not self._job and lane.work >= other.work:
                self._job = in_thread("race", self._context.run, self._run, other)
                other.is_running = True
            self._change.notify_all()
            while self._takes_turns and other.is_running and self._is_behind(lane) and not self._is_stopped:
                self._change.wait(0.1)
            if self._is_stopped or (other.has_settled and self._is_behind(lane)):
                raise _Overtaken

    def has_rival(self, lane: Lane) -> bool:
        """Whether the other solver is taking up a thread."""
        return self._other(lane).is_running

    def is_shown(self, lane: Lane) -> bool:
        """Only one solver at a time logs its progress: the second, while it runs."""
        return lane is self._second or not self._second.is_running

    def _run(self, lane: Lane) -> None:
        token = _lane.set(lane)
        try:
            self.spend(lane, 0)
            lane.result = lane.solve()
            if lane.result.status == Status.INTERRUPTED:
                self._stop()
        except _Overtaken:
            pass
        except Exception as error:
            lane.error = error
        except BaseException:
            self._stop()
            raise
        finally:
            _lane.reset(token)
            with self._change:
                lane.is_running = False
                self._change.notify_all()

    def _stop(self) -> None:
        with self._change:
            self._is_stopped = True
            self._change.notify_all()

    def _other(self, lane: Lane) -> Lane:
        return self._second if lane is self._first else self._first

    def _rank(self, lane: Lane) -> tuple[int, bool]:
        return lane.work, lane is self._second

    def _is_behind(self, lane: Lane) -> bool:
        return self._rank(lane) > self._rank(self._other(lane))
