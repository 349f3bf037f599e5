"""The choice between a model's exact matrices and its own functions on a tape, by what the solver declares."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from typing import TYPE_CHECKING

from backends import Feature, InputError, Problem
from backends.linalg import rounding_repair
from backends.problem import CONES, DISCRETE
from backends.solvers import OutOfScope, Solver, is_over_a_ball, registry, without_idle_integers
from modeling.algebra.entities import Element, Entity, Var
from modeling.compiler.assembly import Compiled, assemble
from modeling.compiler.helpers import Refusal, Undefined
from modeling.errors import MissingDataError, ModelError
from modeling.evaluation.instance import Instance

if TYPE_CHECKING:
    from modeling.nonlinear.program import NonlinearProgram

_PIECEWISE_LINEAR = frozenset(("copy", "abs", "max"))


def compiled_for(
    full_name: str, instance: Instance, name: str, goal: Element | None, keeps_indicators: bool = True
) -> Compiled:
    """The form of the model for the solver `full_name`. `auto` gets the exact matrices wherever they exist."""
    solver = registry.split(full_name)[0]
    if _takes_only_smooth(solver) and (forms := _curved_forms(instance, name, goal)):
        return _in_scope(solver, forms)
    try:
        exact = _checked(instance, partial(assemble, name=name, goal=goal, keeps_indicators=keeps_indicators))
    except (MissingDataError, Undefined):
        raise
    except (ModelError, RecursionError) as error:
        refusal = error
    else:
        if solver == "auto" or not _prefers_tape(solver, exact.problem):
            return exact
        return _in_scope(solver, programs(instance, name, goal, _proves_convex(exact)))
    if solver == "auto":
        return _for_auto(programs(instance, name, goal, keeps_indicators=keeps_indicators), refusal)
    if _nonlinear_solver(solver):
        return _in_scope(solver, programs(instance, name, goal))
    try:
        forms = programs(instance, name, goal)
    except (ModelError, RecursionError):
        raise refusal from None
    return _without_tape(solver, forms, refusal)


def programs(
    instance: Instance,
    name: str,
    goal: Element | None,
    is_known_convex: bool = False,
    keeps_indicators: bool = True,
) -> list[NonlinearProgram]:
    """The model's forms on a tape, the smoothest first. Linear models never need these imports."""
    from modeling.nonlinear.program import forms_of

    build = partial(_transcribed, name=name, goal=goal, keeps_indicators=keeps_indicators)
    return forms_of(_checked(instance, build), is_known_convex)


def _transcribed(instance: Instance, name: str, goal: Element | None, keeps_indicators: bool) -> Compiled:
    """Logic keeps its exact rewrites, unless their premises fail or a local search would get exponential cones."""
    from modeling.nonlinear.transcription import transcribe

    try:
        recorded = transcribe(instance, name, goal, keeps_indicators=keeps_indicators)
        if (
            not recorded.problem.cones.exponential.any()
            or without_idle_integers(recorded.problem).is_discrete
        ):
            return recorded
    except Refusal:
        if not keeps_indicators:  # the caller tries indicators next
            raise
    return transcribe(instance, name, goal, keeps_indicators=keeps_indicators, ties_all=True)


def _checked(instance: Instance, build: Callable[[Instance], Compiled]) -> Compiled:
    """Without integers or logic in the problem, data have decided every condition, and no domain is at risk."""
    compiled = build(instance)
    problem = compiled.problem
    if not ((len(problem.cones.sizes) or problem.nonlinear is not None) and problem.is_discrete):
        return compiled
    from modeling.nonlinear.domains import with_domains_checked

    return with_domains_checked(compiled, build)


def _curved_forms(instance: Instance, name: str, goal: Element | None) -> list[NonlinearProgram]:
    """The forms on a tape, or none if the model is piecewise linear or cannot be recorded.

    The exact form is assembled only where it may prove a convexity that the tape does not show.
    """
    try:
        forms = programs(instance, name, goal)
    except (ModelError, RecursionError):
        return []
    if not _is_curved(forms[-1]):
        return []
    if forms[0].nonconvex is not None and forms[0].may_be_convex:
        with suppress(ModelError, RecursionError):
            if _proves_convex(assemble(instance, name, goal, keeps_indicators=True)):
                return [replace(form, nonconvex=None) for form in forms]
    return forms


def _proves_convex(exact: Compiled) -> bool:
    """An exact form with integers proves nothing, since it may have linearized a product with a binary."""
    return not without_idle_integers(exact.problem).is_discrete


def _nonlinear_solver(name: str) -> Solver | None:
    """An instance that is only asked what it takes, if the solver can be loaded and takes nonlinear problems."""
    try:
        return _if_nonlinear(name)
    except InputError:  # the solve will say why it cannot be loaded, and its package may be installed later
        return None


@cache
def _if_nonlinear(name: str) -> Solver | None:
    kind = registry.solver_class(name)
    return kind() if any(Feature.NONLINEAR in taken for taken in kind.takes) else None


def _takes_only_smooth(name: str) -> bool:
    """Whether the solver takes nonlinear problems, but neither cones nor integers."""
    solver = None if name == "auto" else _nonlinear_solver(name)
    return solver is not None and not any(taken & (CONES | DISCRETE) for taken in solver.takes)


def _prefers_tape(name: str, exact: Problem) -> bool:
    """Whether the solver should get the tape. One without cones does better on it than on the exact rewrites."""
    if (solver := _nonlinear_solver(name)) is None:
        return False
    features = exact.features
    if features not in DISCRETE and not any(taken & CONES for taken in solver.takes):
        return True
    return not any(features in taken for taken in solver.takes) or _objection(solver, exact) is not None


def _objection(solver: Solver, problem: Problem) -> OutOfScope | None:
    try:
        solver.require_scope(problem)
    except OutOfScope as error:
        return error
    return None


def _in_scope(name: str, forms: list[NonlinearProgram]) -> NonlinearProgram:
    """The first form that the solver takes, or an error at the declaration that is in its way."""
    solver = _nonlinear_solver(name)
    assert solver
    for form in forms:
        if (error := _objection(solver, form.problem)) is None:
            return form
    assert error
    reason, entity = _obstacle(forms[-1], error)
    refusal = ModelError(f"{name} cannot solve this model: {reason}", error.location, error.hint)
    raise refusal.within("", None if entity is None else entity.at)


def _obstacle(compiled: Compiled, error: OutOfScope) -> tuple[str, Entity | None]:
    """The reason for an objection in the model's terms, and the declaration that it concerns."""
    for placed in compiled.constraints:
        if placed.block.helpers.rows or placed.block.helpers.switches or placed.block.helpers.logic:
            own = placed.block.entities[0]
            kind = "an indicator" if placed.block.helpers.switches else "a logical"
            nature = "is confined to a set" if isinstance(own, Var) else f"is {kind} constraint"
            return f"{own.name} {nature}", own
    layout, column, row = compiled.layout, error.column, error.row
    variables = (own for own in layout.variables if layout.starts[own] <= column < layout.ends[own])
    constraints = (own for own in compiled.homes if row >= 0 and row in compiled.rows_of(own))
    return error.reason, next(chain(variables, constraints), None)


def _for_auto(forms: list[NonlinearProgram], refusal: Exception) -> NonlinearProgram:
    """The form for `auto` where the exact one was refused, with a notice if the optimum may be only local.

    A piecewise-linear model that only lacks the bounds for its integer form is not handed to a local search.
    """
    program = forms[0]
    if isinstance(refusal, ModelError) and program.nonconvex is not None and not _is_curved(forms[-1]):
        raise refusal from None
    if program.nonconvex is None or is_over_a_ball(program.problem):
        return program
    notice, hint = program.notice(), getattr(refusal, "hint", None) or ""
    if rounding_repair.REMEDY in hint:  # it may be a covariance matrix that was meant to be convex
        notice += f". {hint}"
    return replace(program, notes=[*program.notes, notice])


def _without_tape(name: str, forms: list[NonlinearProgram], refusal: Exception) -> NonlinearProgram:
    """A nonconvex quadratic program, for a solver that takes one. Otherwise the compiler's refusal stands."""
    from backends.problem import as_quadratic

    kind = registry.solver_class(name)
    if _is_curved(forms[-1]):
        takes_any_q = kind.takes_nonconvex and any(Feature.QUADRATIC_OBJECTIVE in own for own in kind.takes)
        if takes_any_q and (problem := as_quadratic(forms[0].problem)):
            return replace(forms[0], problem=problem)
        if isinstance(refusal, ModelError):
            advice = f"The solver {name} takes no nonlinear programs. The solver auto finds one that does."
            refusal.hint = f"{refusal.hint}\n{advice}" if refusal.hint else advice
    raise refusal from None


def _is_curved(program: NonlinearProgram) -> bool:
    return any(step.operation not in _PIECEWISE_LINEAR for step in program.tape.steps)
