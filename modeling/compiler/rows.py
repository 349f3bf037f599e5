"""Relations as rows: forms between bounds, checked for their curvature."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, cast

import numpy as np

from backends.arrays import Bools, Floats, Ints
from modeling.algebra import expressions as e
from modeling.algebra.entities import Constraint, Entity
from modeling.algebra.logic import is_row
from modeling.compiler import loops
from modeling.compiler.forms import Form, marked
from modeling.compiler.helpers import Helpers, Rows
from modeling.compiler.leaves import row_bounds
from modeling.compiler.logic.conditions import narrowed
from modeling.compiler.logic.gates import is_surely
from modeling.compiler.rewrites.cones import Radii, linearized, quadratic_rows
from modeling.compiler.rewrites.disjunctions import can_hold, failures, switched
from modeling.compiler.scalar_expressions import row_forms
from modeling.compiler.terms import Terms, require_data, scalar_number
from modeling.errors import ModelError
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance

_BOUNDS = {"<=": (-np.inf, 0.0), "=": (0.0, 0.0), ">=": (0.0, np.inf)}
# For more rows than this, it pays to spare a copy of their bounds.
_FEW_ROWS = 10_000


def is_batched(constraint: Constraint) -> bool:
    return constraint._is_packed or (not constraint.domain.dimension and is_row(constraint.relation))


def as_written(terms: Terms, run: Sequence[Constraint], kept: Ints | None) -> Rows:
    """The forms of the constraints, with their constants still in them, and their bounds."""
    if is_batched(run[0]):
        present = _present(run, kept)
        return Rows(row_forms(terms, present, _body), *scalar_bounds(terms.instance, present))
    relation, frame = run[0].relation, member_frame(terms.instance, run[0], kept)
    if is_row(relation):
        return relation_rows(terms, relation, frame)
    if is_indicator(relation) and (rows := _indicator_rows(terms, relation, frame)):
        return rows
    terms.logic.constraint(relation, frame)
    return Rows(
        Form.of_constants(np.zeros(frame.size)), np.full(frame.size, -np.inf), np.full(frame.size, np.inf)
    )


def is_indicator(relation: e.Expr) -> bool:
    """Whether it is an implication whose consequences are rows."""
    return isinstance(relation, e.Implication) and all(
        map(is_row, cast(list[e.Expr], relation.children()[1:]))
    )


def is_logical(entity: Entity) -> bool:
    """Whether it is a constraint that no one row stands for, so that its value is its truth."""
    return isinstance(entity, Constraint) and not (is_row(entity.relation) or is_indicator(entity.relation))


def written_bounds(instance: Instance, run: Sequence[Constraint], kept: Ints | None) -> tuple[Floats, Floats]:
    """The bounds that `as_written` gives for comparisons and double inequalities."""
    if is_batched(run[0]):
        return scalar_bounds(instance, _present(run, kept))
    return _bounds(instance, run[0].relation, member_frame(instance, run[0], kept))


def _present(run: Sequence[Constraint], kept: Ints | None) -> list[Constraint]:
    return list(run if kept is None else map(run.__getitem__, kept))


def member_frame(instance: Instance, constraint: Constraint, kept: Ints | None) -> Frame:
    frame = Frame().times(constraint.domain.names, instance.domain(constraint))
    return (
        frame if kept is None else frame.select(marked(kept, frame.size).reshape(frame.shape), ordered=True)
    )


def row_expression(relation: e.Expr) -> e.Expr:
    """The body of a constraint. That of a logical one is its truth."""
    if isinstance(relation, e.Implication) and is_indicator(relation):
        return row_expression(relation.then)
    if not is_row(relation):
        return relation
    if isinstance(relation, e.Between):
        return relation.body
    assert isinstance(relation, e.Compare)
    return e.Add((relation.left, e.Negate(relation.right))).placed(relation.at)


def moved_bounds(form: Form, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds with the constants taken over to them. A side that was open stays open."""
    if len(form) > _FEW_ROWS and not form.has_constants():
        return lower, upper
    return loops.moved_bounds(np.asarray(form.constant, np.float64), lower, upper)


def convex_rows(
    helpers: Helpers, form: Form, lower: Floats, upper: Floats
) -> tuple[Form, Floats, Floats, Radii | None]:
    """Check each row's curvature against its bounds, and make the quadratic ones affine."""
    directions = np.isfinite(upper) * 1.0 - np.isfinite(lower)
    binds = np.isfinite(lower) | np.isfinite(upper)
    form = Form(form.rows, form.columns, form.coefficients, np.zeros(len(form)), form.products)
    form = form.scaled(binds * 1.0).merged() + form.affine_part().scaled(~binds * 1.0)
    two_sided = binds & (directions == 0)
    linearized(helpers, form.select(two_sided).merged(), np.array(0), "an equation or a two-sided constraint")
    is_quadratic = form.has_products()
    is_linear = binds & ~two_sided & ~is_quadratic
    helpers.require(form.select(is_linear).merged(), directions[is_linear], "this constraint")
    if not is_quadratic.any():
        return form, lower, upper, None
    rows = np.flatnonzero(is_quadratic)
    bounds = np.where(directions > 0, upper, lower)[rows]
    affine, radii = quadratic_rows(
        helpers, form.select(is_quadratic).shifted(-bounds).merged(), directions[rows]
    )
    form = form.affine_part().scaled(~is_quadratic * 1.0) + affine.moved(rows, len(form))
    lower, upper = (np.where(is_quadratic & np.isfinite(bound), 0.0, bound) for bound in (lower, upper))
    return form, *moved_bounds(form, lower, upper), Radii(rows[radii.rows], radii.radii)


def relation_rows(terms: Terms, relation: Any, frame: Frame) -> Rows:
    bounds = _bounds(terms.instance, relation, frame)
    return Rows(terms.form(row_expression(relation), frame), *bounds)


def _bounds(instance: Instance, relation: Any, frame: Frame) -> tuple[Floats, Floats]:
    if isinstance(relation, e.Between):
        lower, upper = (frame.flat(instance.number(bound, frame)) for bound in _outer_parts(relation))
    else:
        lower, upper = (
            np.broadcast_to(bound, frame.size) if frame.size > _FEW_ROWS else np.full(frame.size, bound)
            for bound in _BOUNDS[relation.operator]
        )
    return lower, upper


def _indicator_rows(terms: Terms, relation: Any, frame: Frame) -> Rows | None:
    """The consequence is the user's row. The alternative is a helper row for each way of failing.

    This form keeps the duals when the binaries are fixed. It needs linear rows, and tests of single binaries.
    """
    if terms.has_general_logic:
        return None
    if (parts := failures(terms, relation.condition, frame)) is None:
        return None
    for part in () if relation.otherwise is None else parts:
        other = _branch_rows(terms, relation.otherwise, frame, ~is_surely(part, 0.0))
        form = switched(terms, relation, other, part.scaled(-1.0).shifted(1.0))
        form, lower, upper, _ = convex_rows(
            terms.helpers, form, *moved_bounds(form, other.lower, other.upper)
        )
        terms.helpers.alternatives.append(len(terms.helpers.rows))
        terms.helpers.rows.append(Rows(form, lower, upper))
    is_off = np.any([is_surely(part, 1.0) for part in parts], axis=0)
    rows = _branch_rows(terms, relation.then, frame, ~is_off)
    return rows._replace(form=switched(terms, relation, rows, sum(parts[1:], parts[0])))


def _branch_rows(terms: Terms, branch: e.Expr, frame: Frame, can_be_on: Bools) -> Rows:
    """A member that the data switch off need not have a value, and its terms must not impose their domains.

    It keeps its row only if all rows are linear and sound, since the results files of sweeps hash those matrices.
    """
    if not can_be_on.all():
        plain = Terms(terms.instance, terms.layout)
        with suppress(ModelError):
            rows = relation_rows(plain, branch, frame)
            is_wrong = rows.form.has_infinite_coefficient() | np.isnan(rows.form.constant) | ~can_hold(rows)
            if not (plain.helpers.nodes or is_wrong.any()):
                terms.used |= plain.used
                return rows
    return rows_where(terms, [(branch, can_be_on)], frame)


def rows_where(terms: Terms, branches: Iterable[tuple[e.Expr, Bools]], frame: Frame) -> Rows:
    """The rows of each relation where its flat mask holds. The rows that no mask covers are empty and free."""
    form, bounds = Form.of_constants(np.zeros(frame.size)), np.tile([[-np.inf], [np.inf]], frame.size)
    for relation, mask in branches:
        if mask.any():
            taken, rows = narrowed(frame, mask)
            own = relation_rows(terms, relation, taken)
            form += own.form.moved(rows, frame.size)
            bounds[0, rows], bounds[1, rows] = own.lower, own.upper
    return Rows(form, *bounds)


def branches_of(relation: e.Implication, holds: Bools) -> list[tuple[e.Expr, Bools]]:
    """Each branch that an implication has, with the mask of where it is in force."""
    branches = (relation.then, holds), (relation.otherwise, ~holds)
    return [(branch, mask) for branch, mask in branches if branch is not None]


def _outer_parts(relation: e.Between) -> list[e.Expr]:
    role = "the outer parts of a double inequality"
    return [require_data(bound, role) for bound in (relation.lower, relation.upper)]


def _body(relation: e.Between) -> e.Expr:
    _outer_parts(relation)  # a variable there is the first fault to report
    return relation.body


def scalar_bounds(instance: Instance, constraints: list[Constraint]) -> tuple[Floats, Floats]:
    return row_bounds(
        constraints, lambda own: [scalar_number(instance, bound) for bound in _outer_parts(own)]
    )
