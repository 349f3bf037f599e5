"""A sweep from start to end."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from numbers import Integral
from typing import Any

import backends
from backends import Status
from backends.files import FilePath
from backends.solvers import check_limits
from modeling.api.sweeps import digests, hidden_data
from modeling.api.sweeps.bar import Bar
from modeling.api.sweeps.encoding import Line, header_line
from modeling.api.sweeps.executors import Workers, checked_executor
from modeling.api.sweeps.journal import Journal, first_run
from modeling.api.sweeps.listing import listed
from modeling.api.sweeps.outputs import requested
from modeling.api.sweeps.planning import planned
from modeling.api.sweeps.records import Outcome, Plan, Solved
from modeling.api.sweeps.result import Sweep
from modeling.api.sweeps.scenarios import Scenario, changed
from modeling.api.sweeps.solving import Job, Solver, keep_templates, precompile
from modeling.compiler.assembly import Compiled
from modeling.errors import ModelError
from modeling.results.targets import Targets
from modeling.state import ModelState


def sweep(
    state: ModelState,
    table: Any,
    asked: Mapping[str, Any],
    settings: Mapping[str, Any],
    *,
    warm_start: bool,
    executor: Any,
    chunk_size: int | None,
    file: FilePath | None,
    progress: bool | None,
) -> Sweep:
    """Carry out `Model.sweep`. `asked` has the outputs by method of `Solution`, and `settings` go to each solve."""
    _check(settings, warm_start, executor, chunk_size)
    base, first = changed(state), first_run(file)
    if is_random := hidden_data.has_random_data(base.instance):
        hidden_data.draw_apart(base.instance)
    targets = Targets(base.instance)
    plan, scenarios = planned(base, targets, listed(table, base.instance.entities), first.plan.titles)
    varied = {change.target.name for scenario in scenarios for change in scenario.changes}
    job = Job(base, requested(base.instance, targets, varied, asked), settings, warm_start)
    # The scenario that is compiled first may draw random numbers for all, so it is the one that began the file.
    ranks = {own: rank for rank, own in enumerate(dict.fromkeys(first.plan.digests))}
    trials = sorted(scenarios, key=lambda own: ranks.get(own.digest, math.inf))
    compiled, hidden = precompile(base, trials), {}
    if is_random or file is not None:
        hidden["computed"] = hidden_data.matrices_digest(base, trials, compiled, settings["solver"])
        if not first.header or "hidden" in first.header:  # an older file goes on with its own numbers
            hidden["hidden"] = hidden_data.settled_digest(base, state.last_solve)
    if compiled:
        keep_templates(base, scenarios)
    with ExitStack() as stack:
        journal = None
        if file is not None:
            journal = stack.enter_context(closing(Journal(file, _header(job, hidden), plan)))
        tally = _Tally(
            plan, job, journal, stack.enter_context(closing(Bar(len(set(plan.digests)), progress)))
        )
        try:
            chunks = _chunks(scenarios, chunk_size, tally.outcomes)
            _solve(replace(job, anchor=_anchor(job, chunks, compiled)), chunks, executor, tally)
        except KeyboardInterrupt:
            logging.getLogger("modeling").warning("The sweep was interrupted. Its table has what was done.")
    return Sweep([output.heading for output in job.outputs], plan, tally.outcomes)


class _Tally:
    """Keeps each outcome as it comes: in memory, in the file and on the bar."""

    def __init__(self, plan: Plan, job: Job, journal: Journal | None, bar: Bar) -> None:
        self._journal, self._bar = journal, bar
        earlier = journal.outcomes if journal else {}
        self.outcomes = {
            own: earlier[own] for own in plan.digests if own in earlier and _is_final(earlier[own], job)
        }
        self._troubled = sum(outcome.status != Status.OPTIMAL for outcome in self.outcomes.values())
        self.keep([])

    def keep(self, solved: list[Solved]) -> None:
        self.outcomes.update(solved)
        self._troubled += sum(outcome.status != Status.OPTIMAL for _, outcome in solved)
        if self._journal:
            self._journal.add(solved)
        self._bar.show(len(self.outcomes), self._troubled)


def _is_final(outcome: Outcome, job: Job) -> bool:
    return not outcome.retry and outcome.limits in (None, job.limits) and outcome.gap <= job.gap


def _solve(job: Job, chunks: list[list[Scenario]], executor: Any, tally: _Tally) -> None:
    if executor is not None and chunks:
        Workers(executor, job, tally.keep).solve(chunks)
        return
    solver = Solver(job)
    for chunk in chunks:
        for solved in solver.solved(chunk):
            tally.keep([solved])


def _chunks(scenarios: list[Scenario], size: int | None, done: Mapping[str, Outcome]) -> list[list[Scenario]]:
    """By default √n chunks of √n: many to share out, and long enough for warm starts."""
    distinct = list({scenario.digest: scenario for scenario in scenarios}.values())
    size = size or max(1, math.isqrt(len(distinct)))
    chunks = (distinct[start : start + size] for start in range(0, len(distinct), size))
    return list(filter(None, ([own for own in chunk if own.digest not in done] for chunk in chunks)))


def _anchor(job: Job, chunks: list[list[Scenario]], compiled: Compiled | None) -> Scenario | None:
    """Each worker solves the anchor for itself, which an integer program would not repay."""
    if not job.warm_start or compiled is None or compiled.problem.integer.any():
        return None
    return next((scenario for chunk in chunks for scenario in chunk if not scenario.fault), None)


def _header(job: Job, hidden: Line) -> Line:
    base, options = job.base, job.settings["options"] or {}
    trees = [(output.method, output.what, *(output.domain or {}).items()) for output in job.outputs]
    identity = {
        "model": digests.declarations_digest(base),
        "data": digests.data_digests(base.instance),
        "computed": hidden["computed"],
        "expressions": digests.digest(digests.tree_pieces(trees)),
        "solver": job.settings["solver"].lower(),
        "options": {name: repr(options[name]) for name in sorted(options)},
    }
    return header_line([output.heading for output in job.outputs], identity | hidden)


def _check(settings: Mapping[str, Any], warm_start: Any, executor: Any, chunk_size: Any) -> None:
    checked_executor(executor)
    check_limits(settings["time_limit"], settings["iteration_limit"], settings["gap"], settings["threads"])
    if not isinstance(warm_start, bool):
        raise ModelError(f"in a sweep, warm_start is True or False, not {warm_start!r}")
    if chunk_size is not None and not (isinstance(chunk_size, Integral) and int(chunk_size) > 0):
        raise ModelError(f"chunk_size must be a whole number, one or more, not {chunk_size!r}")
    # A misspelt solver or option would otherwise fail each scenario in turn.
    solver, options = settings["solver"], settings["options"]
    if solver != "auto" or not isinstance(options, Mapping | None):
        backends.solve(backends.Problem([0.0]), solver, options=options)  # which every solver takes
