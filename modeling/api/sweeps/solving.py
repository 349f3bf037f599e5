"""The solves of a chunk of scenarios, here or in a worker.

The first scenario to be solved is the *anchor*. It is solved cold, the first of each chunk starts from its answer,
and every other from the one before. Solvers stay alive only within a chunk.
So an answer does not depend on which worker finds it, or when.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from backends import Status
from backends.solvers import LiveSolvers, without_display
from modeling.api.solution import Solution
from modeling.api.sweeps.outputs import Output, Reader
from modeling.api.sweeps.records import Outcome, Solved
from modeling.api.sweeps.scenarios import Scenario, fault_text
from modeling.compiler.assembly import Compiled
from modeling.compiler.reuse import Pattern
from modeling.errors import ModelError
from modeling.results.warm_start import Start
from modeling.state import ModelState

_MOST_TRIAL_COMPILES = 3
_FEWEST_FOR_TEMPLATES = 8


@dataclass(frozen=True, eq=False)
class Job:
    """All that the scenarios of one sweep share. `settings` go to each solve."""

    base: ModelState
    outputs: list[Output]
    settings: Mapping[str, Any]
    warm_start: bool
    anchor: Scenario | None = None

    @property
    def limits(self) -> tuple[float | None, int | None]:
        seconds, iterations = self.settings["time_limit"], self.settings["iteration_limit"]
        return seconds and float(seconds), iterations and int(iterations)

    @property
    def gap(self) -> float:
        return float(self.settings["gap"] or 0.0)


def precompile(
    base: ModelState,
    scenarios: Sequence[Scenario],
    build: Callable[[ModelState], Compiled] = ModelState.compile,
) -> Compiled | None:
    """Compile `base` once, so that the scenarios share the blocks of rows that they leave alone.

    If it lacks data, one of the first scenarios is compiled instead, and `base` keeps what did not depend on that
    scenario's changes. The result is None if none of them compiles.
    """
    with suppress(ModelError):
        return build(base)
    for scenario in [own for own in scenarios if not own.fault][:_MOST_TRIAL_COMPILES]:
        with suppress(ModelError):
            state = scenario.applied_to(base)
            compiled = build(state)
            _restore_data(state, base, scenario)
            base.instance, base.noted = state.instance, state.noted
            return compiled
    return None


def keep_templates(base: ModelState, scenarios: Sequence[Scenario]) -> None:
    """Give `base` templates of the blocks that the first scenario changes, so that scenarios only fill them in."""
    if len(scenarios) < _FEWEST_FOR_TEMPLATES or scenarios[0].fault:
        return
    with suppress(ValueError):  # the scenario will report its own faults
        state = scenarios[0].applied_to(base)
        state.compile()
        _restore_data(state, base, scenarios[0])
        base.instance.memo.adopt(state.instance.memo, lambda result: isinstance(result, Pattern))
        base.noted = state.noted


def _restore_data(state: ModelState, base: ModelState, scenario: Scenario) -> None:
    for change in scenario.changes:
        entity = base.instance.entities[change.target.name]
        state.instance.set_data(entity, base.instance.blocks(entity))


class Solver:
    """Solves chunks of one job's scenarios. Each thread needs its own."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._reader = Reader(job.outputs)

    def solved(self, chunk: Sequence[Scenario], anchored: bool = True) -> Iterator[Solved]:
        """The outcome of each scenario in turn. Raises `KeyboardInterrupt` after Ctrl-C, even if a solver caught it."""
        anchor = self._job.anchor if anchored else None
        start = self._anchor_answer[1] if anchor else None
        live_solvers = LiveSolvers()
        for scenario in chunk:
            if anchor and scenario.digest == anchor.digest:
                outcome, start = self._anchor_answer
            else:
                outcome, start = self._attempt(scenario, start, live_solvers)
            yield scenario.digest, outcome

    @cached_property
    def _anchor_answer(self) -> tuple[Outcome, Start | None]:
        assert self._job.anchor
        return self._attempt(self._job.anchor, None, LiveSolvers())

    def _attempt(
        self, scenario: Scenario, start: Start | None, live_solvers: LiveSolvers
    ) -> tuple[Outcome, Start | None]:
        """The outcome, and the start for the next scenario."""
        if scenario.fault:
            return Outcome(Status.FAILED, scenario.fault), start
        try:
            outcome, answer = self._solve(scenario, start, live_solvers)
            if start and outcome.status in (Status.INACCURATE, Status.FAILED):
                # A scenario must not fail because of the start that its neighbour gave it.
                outcome, answer = self._solve(scenario, None, LiveSolvers())
        except Exception as error:
            # Only wrong input is sure to fail again. Memory, a licence or a package may be there next time.
            is_input = isinstance(error, ValueError) and not isinstance(error, ImportError)
            return Outcome(Status.FAILED, fault_text(error), retry=not is_input), start
        is_worth_keeping = outcome.objective is not None or start is None
        return outcome, answer if self._job.warm_start and is_worth_keeping else start

    def _solve(
        self, scenario: Scenario, start: Start | None, live_solvers: LiveSolvers
    ) -> tuple[Outcome, Start]:
        job = self._job
        state = scenario.applied_to(job.base)
        if start:
            state.live_solvers = live_solvers
        with without_display():
            solution = Solution(state.solve(warm_start=start or False, **job.settings))
        job.base.noted = state.noted
        if solution.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        outcome = Outcome(
            solution.status,
            solution.message,
            iterations=int(solution.iterations),
            retry=solution.status == Status.FAILED,
            limits=job.limits if solution.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT) else None,
        )
        if solution.objective is not None:
            outputs, notes = self._reader.read(solution)
            message = "; ".join(filter(None, [solution.message, *notes]))
            outcome = replace(outcome, objective=float(solution.objective), outputs=outputs, message=message)
            outcome = replace(outcome, gap=job.gap if solution.gap is None else min(job.gap, solution.gap))
        assert state.last_solve
        return outcome, Start(state.last_solve.compiled, state.last_solve.result)
