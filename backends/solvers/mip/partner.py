"""Parallel search: a second search takes over a part of the tree.

The two share nothing while they work. They meet after fixed amounts of work, to exchange points, branching history
and nodes. So they do the same on two threads as they do in turn on one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from backends.problem.result import Status
from backends.solvers.mip.monitor import Monitor
from backends.solvers.mip.program import Clock
from backends.solvers.mip.reduction import copied
from backends.solvers.mip.stage import Stage
from backends.solvers.progress import Figures
from backends.solvers.settings import Settings
from backends.threads import in_thread

_WORK_BETWEEN_POLLS = 10_000_000  # a poll must wait for the interpreter's lock
_TRADED_NODES = 16


class _Follower(Monitor):
    """Heeds the limits of its leader, and shows nothing. Its `iterations` are not yet counted by the leader."""

    def __init__(self, leader: Monitor) -> None:
        super().__init__(Settings())
        self._leader, self.is_stopped = leader, False

    @property
    def iterations_left(self) -> int:
        return max(0, self._leader.iterations_left - self.iterations)

    def limit_reached(self) -> Status | None:
        return (
            Status.INTERRUPTED if self.is_stopped else self._leader.limit_reached() or super().limit_reached()
        )

    def report(self, figures: Callable[[], Figures], always: bool = False) -> None:
        pass

    def announce(self) -> None:
        pass


class Partner:
    """Has its own copy of the leading stage, of the best point and of the clock."""

    def __init__(self, leader: Stage) -> None:
        self._leader, self._monitor = leader, _Follower(leader.program.clock.monitor)
        self._clock, self._counted_work = Clock(self._monitor, _WORK_BETWEEN_POLLS), 0
        self._shared_history = leader.history.copy()
        reduction = copied(leader.domain, leader.program.goal.copy(self._monitor), self._clock)
        self._stage = stage = Stage(reduction, leader.history.copy(), leader.reliability, leader.may_dive)
        stage.search.clear()
        stage.use_symmetries(leader.permutations)
        with self._accounting():
            self._take_rows()
        stage.conflicts.adopt_cuts()

    @contextmanager
    def searching(self, nodes: int, work: int) -> Iterator[None]:
        """Search up to this many `nodes` or this much `work`, while the leader does the body of the `with`."""
        self._meet()
        if self._leader.program.clock.monitor.may_use_threads:
            with self._accounting():
                job = in_thread("mip", self._search, nodes, work)
                try:
                    yield
                    job.result()
                except BaseException:
                    self._monitor.is_stopped = True
                    job.exception()  # waits for the partner to stop
                    raise
        else:
            yield
            with self._accounting():
                self._search(nodes, work)

    def _search(self, nodes: int, work: int) -> None:
        with np.errstate(all="ignore"):
            self._stage.search.run(nodes, work)

    @contextmanager
    def _accounting(self) -> Iterator[None]:
        """However the partner's work ends, the leader learns of its pivots, its best point and its bound."""
        leader, stage = self._leader, self._stage
        leader.program.clock.report()
        self._clock.report()
        try:
            yield
        finally:
            self._clock.report()
            leader.program.clock.monitor.iterations += self._monitor.iterations
            leader.program.clock.report(self._clock.work - self._counted_work)
            self._monitor.iterations, self._counted_work = 0, self._clock.work
            _pass_point(stage, leader)
            leader.elsewhere = stage.own_part()

    def _meet(self) -> None:
        leader, stage = self._leader, self._stage
        with self._accounting():
            _pass_point(leader, stage)
            if stage.lp.problem.A.shape != leader.lp.problem.A.shape:
                self._take_rows()
            self._shared_history = leader.history + stage.history - self._shared_history
            leader.history[:] = stage.history[:] = self._shared_history
            # The search with the better nodes shares them first, and then the other if the first is short of nodes.
            ahead, behind = sorted([leader.search, stage.search], key=lambda search: search.bound())
            ahead.hand_over(behind, _TRADED_NODES)
            behind.hand_over(ahead, _TRADED_NODES if ahead.waiting() < 2 * _TRADED_NODES else 0)

    def _take_rows(self) -> None:
        stage, lp = self._stage, self._leader.lp
        may_have_point = stage.search.return_to_root()
        stage.lp.load(lp.problem, lp.engine.basis())
        stage.update_root(stage.lp.optimize() if may_have_point else Status.INFEASIBLE)


def _pass_point(source: Stage, target: Stage) -> None:
    found, known = source.program.goal.incumbent, target.program.goal.incumbent
    if found.value < known.value:
        known.offer(found.x)
        target.program.follow_goal()
