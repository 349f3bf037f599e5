"""The state of a model: its contents, and the steps of compiling and solving it, for both languages."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import backends
from backends import Feature
from backends.errors import MissingBound
from backends.files import FilePath
from backends.formats import format_of
from backends.limits import DEPTH
from backends.problem import relaxation
from backends.solvers import LiveSolvers, registry
from modeling.algebra.entities import Element, Var
from modeling.compiler.assembly import Compiled, assemble
from modeling.compiler.helpers import Refusal
from modeling.contents import ModelContents
from modeling.data.blocks import ParamBlock
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance
from modeling.input_files import InputFiles
from modeling.nonlinear.choice import compiled_for, programs
from modeling.results.solve import Solve
from modeling.results.starting_point import with_initial_values
from modeling.results.warm_start import Start, guessed

_DEAD_ENDS = "inaccurate", "unbounded", "failed"


class ScriptedSolver(str):
    """The name of the solver that a script asks for, together with the script's settings for it.

    The settings travel with the name, so they fall away if the caller chooses another solver. `options` gives the
    solver's options for a compiled model. If there is a `notice`, then `auto` takes over when the solver is missing,
    refuses the problem or fails, and `notice` is called with the reason.
    """

    options: Callable[[Compiled], Mapping[str, Any]]
    notice: Callable[[str], None] | None

    def __new__(cls, name: str, options: Any, notice: Any) -> ScriptedSolver:
        solver = super().__new__(cls, name)
        solver.options, solver.notice = options, notice
        return solver


@dataclass(eq=False)
class ModelState(ModelContents):
    """A model's contents together with its live solvers, the files that it has read, and the time that it has used."""

    compile_seconds: float = 0.0
    solve_seconds: float = 0.0
    inputs: InputFiles = field(default_factory=InputFiles)
    live_solvers: LiveSolvers = field(default_factory=LiveSolvers)

    def compile(self) -> Compiled:
        """The model as matrices. Raises an error if it has a nonlinear term that no rewrite can express."""
        return self._compiled_by(assemble)

    def compile_for_export(self) -> Compiled:
        """The model for a matrix file: with big-M rows for its logic, or with indicators if a bound is missing."""
        try:
            return self.compile_for("auto", keeps_indicators=False)
        except Refusal:
            return self.compile_for("auto")

    def compile_for(self, solver: str = "auto", keeps_indicators: bool = True) -> Compiled:
        """The exact matrices or a nonlinear program, according to what the solver takes."""
        return self._compiled_by(partial(compiled_for, str(solver), keeps_indicators=keeps_indicators))

    def compile_for_nl(self) -> tuple[Compiled, backends.Problem]:
        """The model as an AMPL solver gets it, and that problem with its initial values."""
        compiled = self.compile_for(registry.PROGRAMS)
        if compiled.problem.indicators is not None:  # the file has them as big-M rows
            from backends.bridges import without_logic

            try:
                without_logic(compiled.problem)
            except MissingBound as error:
                raise self._placed(error) from None
        start = self._start(compiled, True)
        return compiled, replace(compiled.problem, start=start.x if start else None)

    def problem_for_file(self, path: FilePath) -> backends.Problem:
        """The problem to write to `path`. Only a .nl file keeps nonlinear functions as they were written."""
        return self.compile_for_nl()[1] if format_of(path) == "NL" else self.compile_for_export().problem

    def solve(
        self,
        solver: str = "auto",
        warm_start: bool | Start | Mapping[Var, ParamBlock] = True,
        relax: bool = False,
        **settings: Any,
    ) -> Solve:
        """Compile and solve. `warm_start` is an earlier answer, a guess, or True to start from the last answer."""
        if isinstance(solver, ScriptedSolver) and solver.notice:
            return self._solve_or_replace(solver, solver.notice, warm_start, {**settings, "relax": relax})
        compiled = self._compile_for_relaxing(solver) if relax else self.compile_for(solver)
        if relax := relax and compiled.problem.is_discrete:
            compiled = replace(compiled, problem=relaxation(compiled.problem), is_relaxed=True)
        if isinstance(solver, ScriptedSolver):
            settings["options"] = {**solver.options(compiled), **(settings.get("options") or {})}
        try:
            result = self.result_of(compiled, solver, warm_start, settings)
        except MissingBound as error:
            raise self._placed(error) from None
        if result.status in ("inaccurate", "failed") and solver.lower() == "auto" and not relax:
            compiled, result = self._without_cones(compiled, result, settings)
        return self.adopt(Solve(compiled, result, self.inputs))

    def adopt(self, solve: Solve) -> Solve:
        """Make `solve` the last one, whose values the model reads."""
        self.last_solve = solve
        self.instance.solved_tolerance = solve.compiled.instance.tolerance
        self.instance.use_attributes(solve.answer)
        return solve

    def result_of(
        self, compiled: Compiled, solver: str, warm_start: Any, settings: Mapping[str, Any]
    ) -> backends.Result:
        if lazy := settings.get("lazy"):
            settings = {**settings, "lazy": partial(lazy, compiled)}
        started = time.perf_counter()
        # The named problems of a script differ in what they leave out.
        result = self.live_solvers.branch(self.instance.absent).solve(
            compiled.problem, solver, warm_start=self._start(compiled, warm_start), **settings
        )
        self.solve_seconds += time.perf_counter() - started
        if not result.local:
            return result
        from modeling.nonlinear.optima import judged

        return judged(compiled, result)

    def _compile_for_relaxing(self, solver: str) -> Compiled:
        """The model with its logic as big-M rows, since those still hold when the binaries are continuous."""
        try:
            compiled, reason = self.compile_for(solver, keeps_indicators=False), ""
        except Refusal as refusal:
            compiled, reason = self.compile_for(solver), f": {refusal.message}"
        if compiled.problem.indicators is not None:
            self._notice([f"the relaxation leaves out the indicator constraints{reason}"])
        return compiled

    def _without_cones(
        self, exact: Compiled, failure: backends.Result, settings: Mapping[str, Any]
    ) -> tuple[Compiled, backends.Result]:
        """Solve a failed conic problem again as a nonlinear program, since cones lose accuracy on large powers."""
        problem, limit = exact.problem, settings.get("time_limit")
        if not problem.cones or problem.is_discrete or settings.get("lazy"):
            return exact, failure
        rest = {**settings, "options": None, "time_limit": limit and max(limit - failure.seconds, 0.0)}
        try:
            smooth = self._compiled_by(
                lambda instance, name, goal: programs(instance, name, goal, is_known_convex=True)[0]
            )
            result = self.result_of(smooth, "auto", False, rest)
        except backends.InputError:
            return exact, failure
        if result.status not in ("optimal", "interrupted"):
            return exact, failure
        account = f"on the conic form, {failure.solver} ended as {failure.status}"
        message = "; ".join(filter(None, [result.message, account]))
        return smooth, replace(result, message=message, seconds=result.seconds + failure.seconds)

    def _solve_or_replace(
        self,
        solver: ScriptedSolver,
        notice: Callable[[str], None],
        warm_start: Any,
        settings: Mapping[str, Any],
    ) -> Solve:
        earlier = self.last_solve
        try:
            solve = self.solve(ScriptedSolver(solver, solver.options, None), warm_start, **settings)
            if solve.result.status != "failed":
                return solve
            reason, self.last_solve = solve.result.message, earlier
        except backends.InputError as error:
            reason = error.message
        solve = self.solve("auto", warm_start, **settings)
        notice(f"auto takes the place of {solver}: {reason}")
        return solve

    def _compiled_by(self, build: Callable[[Instance, str, Element | None], Compiled]) -> Compiled:
        started = time.perf_counter()
        self.python_data.report_unused_copies()
        try:
            self.run_checks()
            compiled = build(self.instance, self.name, self.goal())
        except RecursionError:
            raise ModelError("the model's definitions nest too deeply to compile", hint=DEPTH.hint) from None
        finally:
            self.compile_seconds += time.perf_counter() - started
        self._notice(compiled.notes)
        return compiled

    def _notice(self, notes: list[str]) -> None:
        """Log the notes that this model has not given before."""
        for note in notes:
            if note not in self.noted:
                logging.getLogger("modeling").warning("%s", note)
        self.noted = self.noted.union(notes)

    def _placed(self, error: MissingBound) -> ModelError:
        """Give a bridge's error about a missing bound a place in the model, by compiling with big-M rows."""
        try:
            assemble(self.instance, self.name, self.goal())
        except ModelError as refusal:
            if " bound on " in refusal.message or " without bounds" in refusal.message:
                refusal.hint = error.hint or refusal.hint
                return refusal
        return ModelError(error.message, hint=error.hint)

    def _start(
        self, compiled: Compiled, given: bool | Start | Mapping[Var, ParamBlock]
    ) -> backends.Result | None:
        is_smooth, last = Feature.NONLINEAR in compiled.problem.features, self.last_solve
        # A local search that failed would fail again from the point where it ended.
        if given is True and last and not (is_smooth and last.result.status in _DEAD_ENDS):
            given = Start(last.compiled, last.result)
        if isinstance(given, Start):
            start = given.for_problem(compiled)
        else:
            start = None if isinstance(given, bool) else guessed(given, compiled)
        if is_smooth:
            return with_initial_values(self.instance, compiled, start, isinstance(given, Mapping))
        return start
