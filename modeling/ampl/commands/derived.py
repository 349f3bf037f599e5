"""Derived suffixes of variables, constraints and objectives in a script, from their current values."""

from __future__ import annotations

import numpy as np

from backends.arrays import Floats
from modeling.algebra.entities import Constraint, Entity, NamedExpression, Objective, Var
from modeling.algebra.logic import Complements
from modeling.ampl.commands.dependence import are_alike
from modeling.ampl.commands.iis import iis_words
from modeling.ampl.commands.workspace import Workspace
from modeling.compiler.columns import Layout, variables_in
from modeling.compiler.rows import is_logical
from modeling.errors import ModelError
from modeling.evaluation.frame import Frame
from modeling.evaluation.initial import initial_values, own_suffix
from modeling.evaluation.instance import Instance
from modeling.results.as_written import bodies, bounds_of, slacks, written_rows

_SYNONYMS = {
    **{f"{side}{stage}": side for side in ("lb", "ub") for stage in "012"},
    "init": "val",
    "dinit": "dual",
}
_OF_VARIABLES = {"bare": "val", "dual": "rc", "ldual": "lrc", "udual": "urc"}
_OF_CONSTRAINTS = {"bare": "dual", "val": "body"}
_STORED: dict[type, tuple[str, ...]] = {
    Var: ("val", "rc", "unbdd", "relax", "sstatus_num"),
    Constraint: ("dual", "dunbdd", "sstatus_num"),
}
RANGES = "down", "current", "up"
_LACKS = {"rc": "reduced costs", "dual": "duals", "unbdd": "ray", "dunbdd": "dual ray"}
# Positions in the option astatus_table.
_DROPPED, _FIXED, _SUBSTITUTED = 1.0, 3.0, 4.0


def plain_suffix(entity: Entity, suffix: str) -> str:
    """The standard name of a suffix that has synonyms. "bare" stands for a name that is written without a suffix."""
    suffix = _SYNONYMS.get(suffix, suffix)
    if suffix == "bare" and is_logical(entity):
        return "slack" if isinstance(getattr(entity, "relation", None), Complements) else "body"
    return (_OF_CONSTRAINTS if isinstance(entity, Constraint) else _OF_VARIABLES).get(suffix, suffix)


def is_stored(workspace: Workspace, entity: Entity, suffix: str) -> bool:
    """Whether a plain suffix is a number of its own, rather than derived from others."""
    declared = workspace.suffixes.get(suffix)
    return suffix in _STORED.get(type(entity), ()) or (declared is not None and not declared.symbolic)


def suffix_values(workspace: Workspace, instance: Instance, entity: Entity, suffix: str) -> Floats:
    def of(other: str) -> Floats:
        return suffix_values(workspace, instance, entity, other)

    suffix = plain_suffix(entity, suffix)
    if is_stored(workspace, entity, suffix):
        if suffix in _LACKS and (entity.name, suffix) in workspace.values.not_given:
            workspace.notice(f"the solve gave no {_LACKS[suffix]}, so {entity.name}.{suffix} is 0")
        return workspace.values.stored(instance, entity, suffix)
    if suffix in ("sstatus", "astatus") or suffix in workspace.suffixes:
        numbers = of(f"{suffix}_num").tolist()
        words = {number: workspace.options.word_for(number, suffix) for number in set(numbers)}
        return instance.symbols.encode([words[number] for number in numbers])
    if suffix == "status":
        return np.where(of("astatus_num") == 0, of("sstatus"), of("astatus"))
    if suffix == "iis":
        codes, notes = iis_words(workspace.last_solve, instance, entity)
        for note in notes:
            workspace.notice(note)
        return codes
    if suffix == "astatus_num":
        return _absences(workspace, instance, entity)
    if suffix in ("lb", "ub"):
        return bounds_of(instance, entity)[suffix == "ub"]
    if suffix in ("lbs", "ubs"):
        return of(suffix[:2]) - (
            _fixed_share(workspace, instance, entity) if isinstance(entity, Constraint) else 0.0
        )
    if suffix in ("lslack", "uslack"):
        return of("val") - of("lb") if suffix == "lslack" else of("ub") - of("val")
    if suffix == "slack" and not isinstance(entity, Constraint):
        return np.minimum(of("lslack"), of("uslack"))
    if suffix in (("ldual", "udual") if isinstance(entity, Constraint) else ("lrc", "urc")):
        dual, last = of("dual"), workspace.last_solve
        sign = -1.0 if last and last.compiled.problem.maximize else 1.0
        is_lower = np.where(of("lb") == of("ub"), sign * dual > 0, of("lslack") < of("uslack"))
        return np.where(is_lower == suffix.startswith("l"), dual, 0.0)
    if suffix in RANGES and not isinstance(entity, NamedExpression):
        return _ranges(workspace, instance, entity, suffix)
    return _from_tree(instance, entity, suffix)


def _absences(workspace: Workspace, instance: Instance, entity: Entity) -> Floats:
    size = instance.domain(entity).size
    if type(entity) is NamedExpression:
        return np.full(size, _SUBSTITUTED)
    workspace.problems.adopt_marks(entity, workspace.values)
    held = np.broadcast_to(workspace.problems.current.holds(instance, entity), size)
    return np.where(held, 0.0, _FIXED if isinstance(entity, Var) else _DROPPED)


def _fixed_share(workspace: Workspace, instance: Instance, constraint: Constraint) -> Floats:
    """What the fixed variables add to the linear part of each body."""
    layout = Layout(instance, variables_in(instance, constraint))
    form = written_rows(instance, constraint).form
    values = np.zeros(max(layout.width, form.columns.max(initial=0) + 1))
    for variable in layout.variables:
        is_free = workspace.problems.current.holds(instance, variable)
        own = np.where(is_free, 0.0, workspace.values.stored(instance, variable, "val"))
        values[layout.columns(variable)] = own
    return form.shifted(-form.constant).at(values)


def _ranges(workspace: Workspace, instance: Instance, entity: Entity, suffix: str) -> Floats:
    """The range of a cost or a right-hand side over which the last basis stays optimal."""
    last = workspace.last_solve
    solved = last.compiled.instance.entities.get(entity.name) if last else None  # perhaps redeclared since
    if not last or solved is None or not are_alike(solved, entity) or solved in last.compiled.instance.absent:
        raise ModelError(f"{entity.name}.{suffix} needs a solve of a problem that has {entity.name}")
    last.answer.require_one_row(solved)
    compiled = last.compiled
    problem = compiled.problem
    if suffix == "current":
        sides = np.where(np.isfinite(problem.row_upper), problem.row_upper, problem.row_lower)
        numbers = last.answer.of_members(solved, problem.c, sides)
    else:
        ranges = last.ranges
        ends = (
            (ranges.cost_upper, ranges.rhs_upper) if suffix == "up" else (ranges.cost_lower, ranges.rhs_lower)
        )
        numbers = last.answer.of_members(solved, *ends)
    return np.append(numbers, 0.0)[compiled.instance.domain(solved).locate(instance.domain(entity))]


def _from_tree(instance: Instance, entity: Entity, suffix: str) -> Floats:
    frame = Frame().times(entity.domain.names, instance.domain(entity))
    if isinstance(entity, Constraint) and suffix == "slack":
        with instance.tolerating(instance.solved_tolerance):
            return frame.flat(slacks(instance, entity.relation, frame)) + 0.0
    if isinstance(entity, Constraint) and suffix == "body":
        with instance.tolerating(instance.solved_tolerance):
            return bodies(instance, entity)
    is_constraint = isinstance(entity, Constraint)
    if not isinstance(entity, Objective) and suffix == ("dinit0" if is_constraint else "init0"):
        return initial_values(instance, entity, own_suffix(entity))
    if not isinstance(entity, Objective) and suffix == ("defvar" if is_constraint else "defeqn"):
        return np.zeros(frame.size)  # no constraint is used to substitute a variable out
    if isinstance(entity, Objective) and suffix == "sense":
        return np.full(frame.size, instance.symbols.code("maximize" if entity.maximize else "minimize"))
    if isinstance(entity, NamedExpression) and suffix in ("val", "rc", "relax", "sstatus_num"):
        with instance.tolerating(instance.solved_tolerance):
            return (
                frame.flat(instance.number(entity.body, frame)) if suffix == "val" else np.zeros(frame.size)
            )
    raise ModelError(f"the {entity.kind} {entity.name} has no suffix .{suffix}")
