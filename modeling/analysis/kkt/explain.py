"""The KKT report of a solution, of a point that a user gives, or of an answer to a matrix problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from backends import Feature, InputError, Problem, Result, Status
from backends.arrays import Bools, Floats
from backends.bridges import SecondOrderCone
from backends.diagnostics.kkt import ActiveSet, KKTAnalysis
from backends.problem import TOLERANCE, nonconvex_columns, tape_of
from backends.solvers import is_over_a_ball, without_idle_integers
from modeling.algebra.entities import Var
from modeling.algebra.expressions import Implication
from modeling.analysis.kkt.facts import KKTReport
from modeling.analysis.kkt.given import given_multipliers, whole_point
from modeling.analysis.kkt.verdict import Background, report
from modeling.compiler.assembly import Compiled, assemble
from modeling.compiler.columns import Layout, integer_columns
from modeling.errors import ModelError, NoAnswerError
from modeling.evaluation import sets
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance
from modeling.evaluation.memo import LAST_SOLUTION
from modeling.nonlinear.program import NonlinearProgram, forms_of
from modeling.nonlinear.transcription import transcribe
from modeling.results.answer import Answer
from modeling.results.relaxed_logic import has_relaxed_rewrites
from modeling.state import ModelState

_BY_DUALS = "the solver's duals prove it, on the problem as the solver had it"
_BY_SEARCH = "the solver reports that no better point exists"
_BY_EIGENVALUES = "the eigenvalue conditions show that the optimum is global"


def of_result(source: Compiled | Problem, result: Result, tolerance: float = TOLERANCE) -> KKTReport:
    _require_tolerance(tolerance)
    if result.x is None:
        hint = "explain() says why the model is infeasible." if result.status == Status.INFEASIBLE else None
        raise NoAnswerError(f"there is no point to examine: the status is {result.status}", hint=hint)
    if result.lazy_rows_added:
        hint = "Declare the constraints that the function returned, and solve again."
        raise NoAnswerError("the KKT conditions need the lazy constraints, which are not kept", hint=hint)
    solved = source if isinstance(source, Problem) else source.problem
    if isinstance(source, Problem):
        if source.has_logic:
            hint = "Fix the choices, and examine the continuous problem that is left."
            raise InputError("logical constraints have no KKT conditions", hint=hint)
        problem, duals = _without_cones(source, result)
        is_ball = is_over_a_ball(source)
        is_proved = source.nonlinear is None and not len(nonconvex_columns(source))
        background = _background(problem, lambda: is_proved)
    elif has_relaxed_rewrites(source):
        message = "the KKT conditions do not apply: the relaxation has loosened logic or a nonconvex term"
        raise NoAnswerError(message, hint="Fix the binaries, and solve without relax=True.")
    else:
        own = transcribe(source.instance, solved.name, source.goal, has_point=True)
        # The solve may have been a relaxed one, and `x.integer` may have been changed since.
        own = replace(own, problem=replace(own.problem, integer=solved.integer[: own.layout.width]))
        is_proved = not isinstance(source, NonlinearProgram) or source.nonconvex is None
        problem, is_ball = own.problem, not is_proved and is_over_a_ball(solved)
        duals = None if result.duals is None else Answer(source, result).row_duals
        background = _of_model(own, result.x)
    is_global = result.status == Status.OPTIMAL and not result.local
    if is_global and not without_idle_integers(solved).is_discrete:
        proof = _BY_EIGENVALUES if is_ball else _BY_DUALS if is_proved else _BY_SEARCH
        background = replace(background, proof=proof, is_convex=lambda: is_proved)
    (rows, columns), given = problem.A.shape, None
    if duals is not None and result.reduced_costs is not None:
        given = np.append(duals[:rows], result.reduced_costs[:columns])
    return _examined(problem, result.x[:columns], given, background, tolerance)


def _without_cones(problem: Problem, result: Result) -> tuple[Problem, Floats | None]:
    """The problem with a row for each cone, and the duals of all its rows."""
    if Feature.EXPONENTIAL_CONE in problem.features:
        raise InputError("exponential cones have no form with gradients here", hint="Write them as a model.")
    if not problem.cones:
        return problem, result.duals
    bridge = SecondOrderCone(problem)
    return bridge.problem, bridge.apply(result).duals


def of_point(state: ModelState, point: Any, multipliers: Any, tolerance: float) -> KKTReport:
    state.run_checks()
    instance, goal = state.instance.snapshot(), state.goal()
    layout = Layout(instance)
    bare = Compiled(Problem(np.zeros(layout.width)), instance, layout, [], None, goal, [])
    x = whole_point(state, bare, point)
    _require_tolerance(tolerance)
    is_whole = integer_columns(instance, layout) & (np.abs(x - np.rint(x)) <= tolerance)
    x = np.where(is_whole, np.rint(x), x)  # an indicator's condition knows no tolerance
    instance.use_attributes(Answer(bare, Result(status=Status.INACCURATE, x=x)))
    own = transcribe(instance, state.name, goal, has_point=True)
    state.instance.memo = instance.memo.copy()  # the model keeps the random numbers that were drawn for this
    state.instance.memo.forget(LAST_SOLUTION)
    given = None if multipliers is None else given_multipliers(state, own, multipliers)
    background = replace(_of_model(own, x), source="the user")
    return _examined(own.problem, x, given, background, tolerance)


def _require_tolerance(tolerance: Any) -> None:
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < 1):
        raise ModelError(f"tolerance must be a number between 0 and 1, not {tolerance!r}")


def _examined(
    problem: Problem, x: Floats, given: Floats | None, background: Background, tolerance: float
) -> KKTReport:
    with np.errstate(all="ignore"):
        active_set = ActiveSet(problem, x, background.held | problem.integer, float(tolerance))
        return report(KKTAnalysis(active_set, given), background)


def _background(problem: Problem, is_convex: Callable[[], bool]) -> Background:
    held = problem.integer & (problem.lower != problem.upper) & problem._used_columns()
    return Background(cache(is_convex), held, np.zeros_like(held))


def _of_model(own: Compiled, x: Floats) -> Background:
    """What is known of a model: whether the compiler proves it convex, and which variables are discrete."""
    problem, instance, layout = own.problem, own.instance, own.layout

    def is_convex() -> bool:
        if tape_of(problem).are_linear(np.flatnonzero(problem.lower != problem.upper)).all():
            return True
        try:
            exact = assemble(instance, "", own.goal).problem
            return not (exact.has_logic or exact.integer[layout.width :].any())
        except ModelError:
            is_discrete = _has_indicators(own) or any(each.within is not None for each in layout.variables)
            return not is_discrete and forms_of(own, is_known_convex=False)[-1].nonconvex is None

    background = _background(problem, is_convex)
    background.held[problem.integer & (problem.lower != problem.upper)] |= _has_indicators(own)
    for variable in layout.variables:
        if variable.within is not None:
            columns = layout.columns(variable)
            background.held[columns] = True
            background.strays[columns] = _are_outside(instance, variable, x[columns])
    return background


def _has_indicators(own: Compiled) -> bool:
    """Whether the model has indicator constraints, whose binaries may occur in no row."""
    return any(isinstance(getattr(entity, "relation", None), Implication) for entity in own.homes)


def _are_outside(instance: Instance, variable: Var, values: Floats) -> Bools:
    """Which values are outside the variable's set, even after rounding."""
    assert variable.within is not None
    frame = Frame().times(variable.domain.names, instance.domain(variable))
    tries = (own.reshape(frame.shape) for own in (values, values.round(9), values.round(6)))
    return ~np.any(
        [frame.flat(sets.contains(instance, variable.within, [own], frame)) for own in tries], axis=0
    )
