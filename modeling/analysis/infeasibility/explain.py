"""The search for an infeasible subsystem or an unbounded ray, and for the changes that would repair the model."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from backends import Feature, Problem, Result, Status
from backends.arrays import Floats
from backends.diagnostics.iis import (
    Clock,
    System,
    Verdict,
    decide,
    has_point,
    irreducible,
    proved_part,
    shortened,
    sparse_ray,
)
from backends.solvers import check_limits
from backends.text import counted
from modeling.algebra.entities import Constraint
from modeling.analysis.infeasibility.explanation import Explanation
from modeling.analysis.infeasibility.model_subjects import ModelSubjects
from modeling.analysis.infeasibility.repairs import Repairs, weights_of
from modeling.analysis.infeasibility.requirements import Requirement
from modeling.analysis.infeasibility.subjects import Subjects
from modeling.compiler.assembly import Compiled, assemble
from modeling.compiler.blocks import constraint_block
from modeling.errors import ModelError


def explain(
    source: Compiled | Problem,
    result: Result,
    *,
    time_limit: float | None = 60.0,
    relax: Any = None,
    keep: Any = None,
    measure: str = "relative",
) -> Explanation:
    """`result` is the checked answer to `source`. The other arguments are those of `Solution.explain`."""
    found = _explained(source, result, time_limit, relax, keep, measure)
    notes = list(found.notes)
    if isinstance(source, Compiled) and source.is_relaxed:
        notes.append(
            "This is about the relaxation that was solved, and not about the model with its integers."
        )
    if found.conflict and result.lazy_rows_added:
        notes.append("The lazy constraints played no part, and may conflict too.")
    if found.ray and result.status == Status.INACCURATE:
        notes.append(f"The solve itself ended as inaccurate: {result.message}.")
    return replace(found, notes=tuple(notes))


def _explained(
    source: Compiled | Problem, result: Result, time_limit: float | None, relax: Any, keep: Any, measure: str
) -> Explanation:
    check_limits(time_limit, None)
    clock = Clock(math.inf if time_limit is None else float(time_limit))
    is_optimal, ending = result.status == Status.OPTIMAL, result.status
    if isinstance(source, Compiled) and Feature.NONLINEAR in source.problem.features:
        if (matrices := _as_matrices(source)) is None:
            return _of_convex_part(source, result, time_limit, measure)
        if result.status == Status.UNBOUNDED and result.ray is not None and matrices.goal is None:
            return _along(ModelSubjects(replace(matrices, goal=source.goal)), result.ray, rate=None)
        source, result = matrices, Result(status=Status.FAILED)  # its arrays are those of another problem
    if ending == Status.INFEASIBLE and result.lazy_rows_added:
        result = Result(
            status=Status.FAILED, lazy_rows_added=result.lazy_rows_added
        )  # the verdict was on more rows than these
    subjects = Subjects.of_matrices(source) if isinstance(source, Problem) else ModelSubjects(source)
    weights = weights_of(subjects, relax, keep, measure)
    if is_optimal:
        return Explanation(status="feasible", notes=("It has an optimum, so there is nothing to explain.",))
    if has_point(result):
        return _of_feasible(subjects, result.ray, ending, clock)
    system = subjects.system.only(np.ones(len(subjects.system), dtype=bool))
    verdict = _first_verdict(subjects, system, result, clock.share(0.7))
    if verdict.is_feasible and ending == Status.INFEASIBLE and result.lazy_rows_added:
        note = "Its own constraints can hold, so the conflict is with its lazy constraints. Declare them to see it."
        return _without_conflict(ending, note)
    if verdict.is_feasible:
        return _of_feasible(subjects, result.ray, ending, clock)
    if verdict.conflict is None:
        return _without_conflict(ending, "No answer passed the check." if clock.left else "The time ran out.")

    conflict = shortened(system, verdict.conflict, clock.share(0.2))
    conflict, doubt = irreducible(conflict, clock.share(0.6))
    numbers, doubts = subjects.completed(conflict)
    doubts = [doubt, *doubts] if doubt else doubts
    notes = tuple(f"The conflict is not proved irreducible: {doubt}." for doubt in doubts)
    explanation = Explanation(status="infeasible", irreducible=not doubts, measure=measure, notes=notes)
    members = {number: subjects.requirement(number) for number in numbers.tolist()}
    if relax is None or np.isfinite(weights).any():
        repairs = Repairs(subjects, system, weights)
        explanation = repairs.with_relaxation(explanation, clock.share(0.7))
        repairs.with_moves_alone(members, conflict, clock)
    return replace(explanation, conflict=_with_equations_joined(list(members.values())))


def _as_matrices(smooth: Compiled) -> Compiled | None:
    """The matrices of a model that was solved as a nonlinear program, if need be without its objective."""
    for goal in smooth.goal, None:
        with suppress(ModelError):
            return assemble(smooth.instance.snapshot(), smooth.problem.name, goal, keeps_indicators=True)
    return None


def _of_convex_part(smooth: Compiled, result: Result, time_limit: float | None, measure: str) -> Explanation:
    """Look for a conflict among the convex constraints alone. No repairs are given, as the others may defeat them."""
    note = f"The solve ended as {result.status}, and conflicts are sought only among convex constraints."
    if has_point(result):
        return Explanation(status="feasible", notes=(note,))
    instance, left_out = smooth.instance.snapshot(), 0
    constraints = [own for own in smooth.homes if isinstance(own, Constraint)]
    for constraint in constraints:
        try:
            constraint_block(instance, smooth.layout, [constraint])
        except (ModelError, RecursionError):
            del instance.entities[constraint.name]
            left_out += 1
    with suppress(ModelError):
        part = assemble(instance, smooth.problem.name, None, keeps_indicators=True)
        found = explain(part, Result(status=Status.FAILED), time_limit=time_limit, relax=[], measure=measure)
        if found.status == "infeasible":
            aside = f"{counted(left_out, 'nonconvex constraint')} played no part, and may conflict too."
            return replace(found, notes=(*found.notes, aside))
    return _without_conflict(result.status, note)


def _without_conflict(ending: Status, reason: str) -> Explanation:
    """A solve that ended as infeasible has proved that much, even if no conflict can be named."""
    return Explanation(status="infeasible" if ending == Status.INFEASIBLE else "unknown", notes=(reason,))


def _first_verdict(subjects: Subjects, system: System, result: Result, clock: Clock) -> Verdict:
    if result.status != Status.INFEASIBLE:
        return decide(system, clock)
    # An interior-point certificate is nonzero in every row. Look for a sparse one among its large multipliers.
    proof = subjects.farkas(result), result.cone_farkas
    suspects = proved_part(subjects.system, *proof, roughly=True)
    if suspects and (found := decide(suspects, clock, linear_only=True).conflict):
        return Verdict(conflict=found)
    # The status passed the check, so at worst the whole system is the conflict.
    known = proved_part(subjects.system, *proof) or system
    return Verdict(conflict=decide(known, clock, linear_only=True).conflict or known)


def _of_feasible(subjects: Subjects, known: Floats | None, ending: Status, clock: Clock) -> Explanation:
    ray = sparse_ray(subjects.original, subjects.own_columns, known, clock)
    if ray is None:
        found = "No direction was found in which the objective improves without end."
        return Explanation(status="feasible", notes=(f"The solve ended as {ending}.", found))
    return _along(subjects, ray, float(subjects.original.c @ ray))


def _along(subjects: Subjects, ray: Floats, rate: float | None) -> Explanation:
    """The explanation for an unbounded ray. `rate` is None if the objective is not linear along it."""
    columns = np.flatnonzero(ray[: subjects.own_columns]).tolist()
    return Explanation(
        status="unbounded",
        ray=tuple(subjects.runaway(column, float(ray[column])) for column in columns),
        objective=subjects.objective,
        rate=rate,
    )


def _with_equations_joined(members: list[Requirement]) -> tuple[Requirement, ...]:
    """Join the two inequalities of an equation into one member, which keeps the better of their repairs."""
    joined: list[Requirement] = []
    for member in members:
        last = joined[-1] if joined else None
        if last and member.relation == "=" and _identity(last) == _identity(member):
            joined[-1] = replace(min(last, member, key=_effort), side="both")
        else:
            joined.append(member)
    return tuple(joined)


def _identity(member: Requirement) -> tuple[Any, ...]:
    return member.kind, member.name, member.index, member.body


def _effort(member: Requirement) -> tuple[bool, float]:
    is_known = member.move_to is not None and member.limit is not None
    return not member.repairs, abs((member.move_to or 0) - (member.limit or 0)) if is_known else math.inf
