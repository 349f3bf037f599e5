import threading
import time

import pytest

from backends.problem.result import Result, Status
from backends.solvers.progress import Progress
from backends.solvers.race import Race
from backends.solvers.settings import Settings


def runner(name, steps, status=Status.OPTIMAL, delay=0.0, trace=None):
    """A solver that counts ten units of work in each step."""

    def solve():
        progress = Progress(name, Settings())
        for _ in range(steps):
            progress.spend(10)
            if trace is not None:
                trace.append(name)
            time.sleep(delay)
            if trace is not None:
                trace.append(name)
        if isinstance(status, BaseException):
            raise status
        return Result(status=status, solver=name)

    return solve


def names(first, second, head_start=0, threads=2):
    return [result.solver for result in Race(first, second, head_start, threads).run()]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("delays", [(0.002, 0), (0, 0.002)])
@pytest.mark.parametrize(
    "steps, winner", [((5, 9), "a"), ((9, 5), "b"), ((7, 5), "a"), ((10**9, 3), "b"), ((5, 10**9), "a")]
)
def test_less_work_wins_whichever_solver_is_faster_by_the_clock(steps, winner, delays, threads):
    first, second = runner("a", steps[0], delay=delays[0]), runner("b", steps[1], delay=delays[1])
    assert names(first, second, head_start=20, threads=threads) == [winner]


def test_the_second_solver_never_starts_within_the_head_start():
    assert names(runner("a", 5), runner("b", 0, AssertionError()), head_start=51) == ["a"]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("head_start", [0, 1000])
def test_a_solver_that_fails_leaves_the_field_to_the_other(head_start, threads):
    assert names(runner("a", 2, Status.FAILED), runner("b", 30), head_start, threads) == ["b"]
    assert names(runner("a", 200), runner("b", 2, Status.INACCURATE), head_start, threads) == ["a"]
    assert names(runner("a", 3, Status.FAILED), runner("b", 2, Status.FAILED), head_start, threads) == [
        "a",
        "b",
    ]


def test_with_one_thread_the_solvers_take_turns():
    trace = []
    names(runner("a", 6, delay=0.001, trace=trace), runner("b", 9, delay=0.001, trace=trace), threads=1)
    assert trace[::2] == trace[1::2] and set(trace) == {"a", "b"}


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interruption_or_an_error_stops_both(threads):
    endless = runner("endless", 10**9, delay=0.001)
    assert names(runner("a", 3, Status.INTERRUPTED), endless, threads=threads) == ["a"]
    for pair in (runner("a", 3, KeyError()), endless), (endless, runner("b", 3, KeyError())):
        with pytest.raises(KeyError):
            names(*pair, threads=threads)
    for thread in threading.enumerate():
        if thread.name.startswith("race"):
            thread.join(5)
            assert not thread.is_alive()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("delays", [(0.003, 0), (0, 0.003)])
@pytest.mark.parametrize("order", [1, -1])
def test_an_error_counts_only_if_it_comes_before_the_answer_in_work(order, delays, threads):
    def pair(steps):
        return (runner("a", 5, delay=delays[0]), runner("b", steps, KeyError(), delays[1]))[::order]

    assert names(*pair(7), threads=threads) == ["a"]
    with pytest.raises(KeyError):
        names(*pair(3), threads=threads)


def test_ctrl_c_is_not_hidden_by_a_rival_that_is_done():
    assert names(runner("a", 2, Status.INTERRUPTED, delay=0.02), runner("b", 5)) == ["a"]
