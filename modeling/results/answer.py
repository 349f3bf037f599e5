"""The answer of a solver, with its arrays cut up by variable and constraint."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from backends import BasisStatus, Result, Status
from backends.arrays import Floats, Ints
from backends.errors import did_you_mean
from backends.solvers import without_idle_integers
from modeling.algebra.entities import Constraint, Entity, NamedExpression, Var
from modeling.algebra.expressions import Compare, Constant, Expr
from modeling.algebra.logic import is_row
from modeling.compiler.assembly import Compiled
from modeling.compiler.columns import declared_bounds
from modeling.compiler.logic.conditions import narrowed
from modeling.compiler.rows import as_written
from modeling.compiler.scalar_expressions import scalar_forms
from modeling.compiler.terms import Terms, with_any_terms
from modeling.data.members import Members
from modeling.data.symbols import Label
from modeling.errors import ModelError, NoAnswerError
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance
from modeling.results.as_written import bodies, bounds_of, slacks
from modeling.results.branches import Branches
from modeling.results.relaxed_logic import HINT, is_relaxed_away, is_undecided

BASIS_WORDS = np.array([status.name.lower() for status in BasisStatus], dtype=object)
_SYNONYMS: dict[tuple[type, str], str] = {
    (Var, "rc"): "dual",
    (Constraint, "body"): "val",
    (Constraint, "bare"): "val",
}


_MOST_NAMED = 8


def _how_to_get_duals(compiled: Compiled) -> str:
    problem, layout = compiled.problem, compiled.layout
    is_free = problem.integer & (problem.lower < problem.upper)
    names = [variable.name for variable in layout.integers if is_free[layout.columns(variable)].any()]
    if not names:
        return "They stand for its logic, or for a term that is not convex. Its relaxation has duals: use relax=True."
    listed = ", ".join(names[:_MOST_NAMED] + ["..."] * (len(names) > _MOST_NAMED))
    return f"Fix them at their values, as in m.fix({names[0]!r}), and solve again. These are not fixed: {listed}."


class Answer:
    """Gives the value, dual, slack and other suffixes of each variable and constraint.

    A model that has not been solved has an `Answer` without a result, which gives only `lb` and `ub`.
    """

    def __init__(self, compiled: Compiled | None = None, result: Result | None = None) -> None:
        self._solve = (compiled, result) if compiled and result else None
        self._known: dict[tuple[Entity, str], tuple[Members, Floats]] = {}

    def __call__(self, instance: Instance, entity: Entity, suffix: str) -> Floats:
        """One number for each member of the entity's domain in `instance`, whose data may be newer."""
        suffix = _SYNONYMS.get((type(entity), suffix), suffix)
        domain = instance.domain(entity)
        if suffix in ("lb", "ub"):
            return bounds_of(instance, entity)[suffix == "ub"]
        known = self._known.get((entity, suffix))
        if not known or known[0] is not domain:
            self._known[entity, suffix] = known = domain, self._realigned(domain, entity, suffix)
        return known[1]

    def needed(self, field: str, plural: str) -> Any:
        """A field of the result. If it is missing, raise an error that says why there are no `plural`."""
        if not self._solve:
            raise ModelError(f"there are no {plural} before the model is solved")
        compiled, result = self._solve
        if getattr(result, field) is None:
            reason, hint = f"the status is {result.status}", None
            if field != "x" and result.x is not None and without_idle_integers(compiled.problem).is_discrete:
                reason, hint = "the model has integer variables", _how_to_get_duals(compiled)
            elif result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                hint = "To find out why, print solution.explain(), or run the command with --explain."
            elif result.status == "optimal":
                reason = (
                    "the solve added lazy constraints"
                    if result.lazy_rows_added
                    else f"{result.solver} gave none"
                )
            raise NoAnswerError(f"there are no {plural}: {reason}", hint=hint)
        return getattr(result, field)

    def of_members(self, entity: Entity, columns: Any, rows: Any, dropped: Any = 0.0) -> Any:
        """The entries for an entity's members, from `columns` for a variable and from `rows` for a constraint."""
        compiled = self._compiled
        if entity in compiled.instance.absent:
            raise ModelError(f"{entity.name} is not in the problem that was solved")
        if isinstance(entity, Var):
            return columns[compiled.layout.columns(entity)]
        own = compiled.rows_of(entity)
        if not len(rows):
            return np.full(len(own), dropped)
        if entity in self._branches:
            own[own >= 0] = self._branches[entity].in_force
        return np.where(own < 0, dropped, rows[own])

    def summed_by_member(self, multipliers: Floats, with_clauses: bool = True) -> Floats:
        """Multipliers of all rows, where each member's row has the sum over all rows that stand for that member.

        These are the parts of its logic, and the two branches of an indicator with an `else`. A clause of fixed
        binaries may belong to a proof of infeasibility, but any dual that it gets is arbitrary.
        """
        sums = multipliers.copy()
        for members, rows in self._parts(with_clauses):
            np.add.at(sums, members, multipliers[rows])
        for placed in self._compiled.constraints:
            for alternative in placed.alternatives():
                sums[placed.rows] += multipliers[alternative]
            for alternative in placed.alternatives():
                sums[alternative] = sums[placed.rows]
        return sums

    def _parts(self, with_clauses: bool) -> Iterator[tuple[Ints, Ints]]:
        """Pairs of arrays: the rows of logical constraints' members, and the helper rows that are parts of them."""
        compiled = self._compiled
        for placed in filter(None, [*compiled.constraints, compiled.closing]):
            if (logic := placed.block.helpers.logic).members:
                starts = placed.block.helpers.row_starts(placed.helper_rows.start)
                first = 0 if placed is compiled.closing else placed.rows.start
                for place in sorted(logic.members.keys() - (() if with_clauses else logic.clauses)):
                    members = logic.members[place]
                    yield first + members[members >= 0], starts[place] + np.flatnonzero(members >= 0)

    @cached_property
    def row_statuses(self) -> Any:
        """The basis statuses of all rows. A logical constraint has that of its nonbasic part with the largest dual."""
        statuses = self.needed("basis", "basis statuses").rows.copy()
        if parts := list(self._parts(with_clauses=False)):
            members, rows = map(np.concatenate, zip(*parts, strict=True))
            # An infeasible or unbounded problem may end with a basis but no duals.
            duals = self._solve[1].duals if self._solve else None
            order = np.argsort(np.zeros(len(rows)) if duals is None else np.abs(duals[rows]), kind="stable")
            order = order[statuses[rows[order]] != BasisStatus.BASIC]
            statuses[members[order]] = statuses[rows[order]]
        statuses[self.idle[0]] = BasisStatus.BASIC
        return statuses

    @cached_property
    def idle(self) -> tuple[Ints, Ints]:
        """The rows and the helper columns of indicators that restrict nothing at the solution."""
        none, branches = np.empty(0, dtype=np.int64), self._branches.values()
        rows = np.concatenate([none, *(own.idle_rows for own in branches)])
        return rows, np.concatenate([none, *(own.idle_columns for own in branches)])

    @cached_property
    def _branches(self) -> dict[Entity, Branches]:
        assert self._solve
        compiled, result = self._solve
        if result.x is None:
            return {}
        return {
            placed.block.entities[0]: Branches(placed, result.x, result.duals)
            for placed in compiled.constraints
            if placed.block.helpers.switches and not is_relaxed_away(compiled, placed.block.entities[0])
        }

    def require_unrelaxed(self, entity: Entity, reading: str) -> None:
        """Refuse a reading, such as the dual, of a constraint whose logic was relaxed."""
        if is_relaxed_away(self._compiled, entity):
            raise NoAnswerError(f"{entity.name} has no {reading}: its logic was relaxed", hint=HINT)

    def is_placeholder(self, entity: Entity) -> bool:
        """Whether it is a constraint that is compiled as logic, so that its own row is empty and free."""
        home = self._compiled.homes.get(entity)
        if not (home and isinstance(entity, Constraint)):
            return False
        return not (is_row(entity.relation) or home[0].block.helpers.switches)

    def require_one_row(self, entity: Entity) -> None:
        self.require_unrelaxed(entity, "range")
        if self.is_placeholder(entity):
            raise ModelError(f"the logical constraint {entity.name} has no one right-hand side")

    def scalar_value(self, node: Expr) -> Label:
        """The value of a tree without indices, which a loop may have made deep or full of shared parts."""
        with suppress(RecursionError):
            return self._compiled.instance.scalar(node, {})
        terms = Terms(self._compiled.instance, self._compiled.layout)
        form = scalar_forms(terms, 1, [(0, 1.0, node)])
        if form.products or len(terms.helpers.columns):
            raise ModelError("this expression is nested too deeply to evaluate")
        return form.at(self.needed("x", "values")).item()

    @property
    def _compiled(self) -> Compiled:
        assert self._solve
        return self._solve[0]

    def _realigned(self, domain: Members, entity: Entity, suffix: str) -> Floats:
        """A suffix for the members of `domain`, which may have changed since the solve. New members get zero."""
        rules = self._rules(entity)
        if suffix not in rules:
            hint = did_you_mean(suffix, [*rules, "lb", "ub"])
            raise ModelError(f"the {entity.kind} {entity.name} has no suffix .{suffix}", hint=hint)
        self.needed("x", f"values of {entity.name}")
        solved = self._compiled.instance
        if solved.entities.get(entity.name) is not entity:
            return np.zeros(domain.size)
        values = rules[suffix](entity) + 0.0  # no minus zeros
        if solved.domain(entity) is domain:
            return values
        return np.append(values, 0.0)[solved.domain(entity).locate(domain)]

    def _rules(self, entity: Entity) -> dict[str, Callable[[Any], Floats]]:
        if isinstance(entity, Var):
            return {
                "val": self._values,
                "dual": self._reduced_costs,
                "slack": self._room,
                "status": self._status,
            }
        if isinstance(entity, Constraint):
            return {"val": self._bodies, "dual": self._duals, "slack": self._slacks, "status": self._status}
        if isinstance(entity, NamedExpression):
            return {
                "val": self._definition,
                "dual": self._zeros,
                "status": lambda entity: self._zeros(entity) + 1,
            }
        return {}

    def _frame(self, entity: Entity) -> tuple[Instance, Frame]:
        instance = self._compiled.instance
        return instance, Frame().times(entity.domain.names, instance.domain(entity))

    def _zeros(self, entity: Entity) -> Floats:
        return np.zeros(self._compiled.instance.domain(entity).size)

    def _values(self, variable: Var) -> Floats:
        return self.of_members(variable, self.needed("x", "values"), None)

    def _reduced_costs(self, variable: Var) -> Floats:
        return self.of_members(variable, self.needed("reduced_costs", "reduced costs"), None)

    def _room(self, variable: Var) -> Floats:
        lower, upper = declared_bounds(self._compiled.instance, variable)
        return np.minimum(self._values(variable) - lower, upper - self._values(variable))

    def _definition(self, expression: NamedExpression) -> Floats:
        instance, frame = self._frame(expression)
        return frame.flat(instance.number(expression.body, frame))

    def _duals(self, constraint: Constraint) -> Floats:
        self.require_unrelaxed(constraint, "dual")
        return self.of_members(constraint, None, self.row_duals)

    @cached_property
    def row_duals(self) -> Floats:
        """The duals of the constraints as they were written. The dual of |u| <= r becomes that of |u|² <= r²."""
        duals = self.summed_by_member(self.needed("duals", "duals"), with_clauses=False)
        for placed in self._compiled.constraints:
            if placed.block.radii:
                rows = placed.rows.start + placed.block.radii.rows
                slopes = 2 * placed.form(placed.block.radii.radii).at(self.needed("x", "values"))
                with np.errstate(divide="ignore", invalid="ignore"):
                    duals[rows] = np.where(duals[rows] == 0, 0.0, duals[rows] / np.maximum(slopes, 0.0))
        return duals

    def _slacks(self, constraint: Constraint) -> Floats:
        """Evaluate the constraint as written, since a helper column need not be tight in a row that does not bind."""
        if is_undecided(self._compiled, constraint, self.needed("x", "values")):
            message = f"{constraint.name} has no slack: a binary that decides it is fractional"
            raise NoAnswerError(message, hint=HINT)
        instance, frame = self._frame(constraint)
        relation = constraint.relation
        if isinstance(relation, Compare) and is_row(relation) and not constraint.domain.dimension:
            sides = (Constant(self.scalar_value(side)) for side in (relation.left, relation.right))
            relation = Compare(relation.operator, *sides)
        try:
            return frame.flat(slacks(instance, relation, frame))
        except ModelError:  # a dropped member need not have a value
            if (is_kept := self._compiled.rows_of(constraint) >= 0).all():
                raise
        found, (kept, positions) = np.full(frame.size, np.nan), narrowed(frame, is_kept)
        found[positions] = kept.flat(slacks(instance, relation, kept))
        return found

    def _bodies(self, constraint: Constraint) -> Floats:
        """The value of the constraint's terms with variables, after all of them are moved to the left."""
        instance, layout = self._compiled.instance, self._compiled.layout
        if is_row(constraint.relation):
            form = with_any_terms(instance, layout, lambda terms: as_written(terms, [constraint], None)).form
            if not (form.products or (form.columns >= layout.width).any()):
                return form.matrix(layout.width) @ self.needed("x", "values")[: layout.width]
        return bodies(instance, constraint)

    def _status(self, entity: Entity) -> Floats:
        """MathProg's codes: 0 unknown, 1 basic, 2 at lower, 3 at upper, 4 free and nonbasic, 5 fixed."""
        assert self._solve
        basis = self._solve[1].basis
        if basis is None or is_relaxed_away(self._compiled, entity):
            return self._zeros(entity)
        statuses = self.of_members(entity, basis.columns, self.row_statuses, BasisStatus.BASIC)
        lower, upper = bounds_of(self._compiled.instance, entity)
        return np.where((statuses != BasisStatus.BASIC) & (lower == upper), 5.0, statuses + 1.0)
