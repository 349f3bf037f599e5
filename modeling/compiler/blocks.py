"""Constraints and objectives as blocks of rows, each compiled in one walk."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from backends.arrays import Floats, Ints, Sparse
from modeling.algebra.entities import (
    Constraint,
    Element,
    Entity,
    Objective,
    Var,
    holder_of,
    nodes_through_definitions,
)
from modeling.algebra.expressions import Compare
from modeling.algebra.node import Node
from modeling.compiler.columns import Layout, marked_members
from modeling.compiler.entries import Entries
from modeling.compiler.folding import FoldingTerms
from modeling.compiler.forms import Form, marked
from modeling.compiler.helpers import CONVEX, Helpers, Refusal, Undefined
from modeling.compiler.logic.integrality import BINARY, kinds_of_columns
from modeling.compiler.logic.suffix_sets import suffix_sets
from modeling.compiler.logic.values import is_logical_term
from modeling.compiler.rewrites.cones import Radii
from modeling.compiler.rewrites.disjunctions import confine
from modeling.compiler.rewrites.objective import quadratic_objective
from modeling.compiler.rows import as_written, convex_rows, moved_bounds
from modeling.compiler.scalar_expressions import scalar_forms
from modeling.compiler.terms import Terms
from modeling.data.symbols import Label, member_text
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """The rows of one indexed constraint, of a run of scalar ones, or of the objective.

    A large `matrix` may still be entries, which assembly writes straight into the problem. The bounds may be read-only.
    `kept` gives each row's position in the domain or the run, and is None if nothing is dropped.
    `used` has the first column of each variable that the rows mention. A block that `folds_fixed` variables
    into its numbers is good for one solve only. So is one with logic, which asks which variables are integer.
    An indicator's block is good for as long as the variables that it tests are binary.
    """

    entities: Sequence[Entity]
    matrix: Sparse | Entries
    lower: Floats
    upper: Floats
    helpers: Helpers
    used: dict[Entity, int]
    kept: Ints | None = None
    radii: Radii | None = None
    offset: float = 0.0
    hessian: Form | None = None
    folds_fixed: bool = False
    has_powers: bool = False

    def fits(self, instance: Instance, layout: Layout) -> bool:
        uses_bounds = self.folds_fixed or self.has_powers or self.helpers.logic
        if uses_bounds or not self.used.items() <= layout.starts.items():
            return False
        tested = self.helpers.binaries
        return not tested or all(
            (kinds_of_columns(instance, layout)[own] == BINARY).all() for own, _ in tested
        )

    @property
    def is_plain(self) -> bool:
        """Whether it is just the user's linear rows."""
        return not (self.helpers.nodes or self.helpers.rows or self.helpers.logic or self.folds_fixed)


def confining_blocks(instance: Instance, layout: Layout) -> list[Block]:
    blocks, memo = [], instance.memo
    for variable in layout.confined:
        block = memo.peek("rows", variable)
        if not (block and block.fits(instance, layout)):
            block = memo.keep("rows", [variable], _confining_block(instance, layout, variable))
        blocks.append(block)
    if sets := suffix_sets(instance, layout):
        blocks.append(helper_block([sets[0]], sets[1], {}))
    return blocks


def objective_block(instance: Instance, layout: Layout, goal: Element, terms: Terms) -> Block:
    objective = goal.entity
    assert isinstance(objective, Objective)
    try:
        with np.errstate(all="ignore"):
            return _built(
                instance, layout, [objective], terms, lambda own: _objective_block(own, objective, goal.key)
            )
    except ModelError as error:
        raise objective.blame(error) from None


def _built(
    instance: Instance, layout: Layout, run: Sequence[Entity], terms: Terms, build: Callable[[Terms], Block]
) -> Block:
    """What the plain rewrites refuse is tried with a script's fixed variables as constants, then with logic in
    place of products with binaries, and then with powers.
    """
    try:
        return build(terms)
    except ModelError as error:
        refusal = error
    if instance.selection and instance.marks.keys() & layout.starts:
        try:
            return replace(build(FoldingTerms(instance, layout)), folds_fixed=True)
        except Refusal as error:
            refusal = error
    if isinstance(refusal, Undefined) or not isinstance(refusal, Refusal):
        raise refusal
    from modeling.compiler.power_terms import PowerTerms

    if any(_may_have_logic(node) for own in run for node in nodes_through_definitions(own)):
        for kind in Terms, PowerTerms:
            with suppress(Refusal):
                return replace(
                    build(kind(instance, layout).with_general_logic()), has_powers=kind is PowerTerms
                )
    return replace(build(PowerTerms(instance, layout)), has_powers=True)


def _may_have_logic(node: Node) -> bool:
    variable = getattr(node, "entity", None)
    if isinstance(variable, Var):
        return variable.binary or variable.integer
    return node.has_variables and is_logical_term(node) and type(node) is not Compare


def _confining_block(instance: Instance, layout: Layout, variable: Var) -> Block:
    terms = Terms(instance, layout)
    try:
        with np.errstate(invalid="ignore"):
            confine(terms, variable)
    except ModelError as error:
        raise variable.blame(error) from None
    return helper_block([variable], terms.helpers, terms.used)


def helper_block(entities: Sequence[Entity], helpers: Helpers, used: dict[Entity, int]) -> Block:
    """A block without rows of the user's."""
    none = np.empty(0)
    matrix, kept = Form.of_constants(none).matrix(), np.empty(0, dtype=np.int64)
    return Block(
        entities=entities, matrix=matrix, lower=none, upper=none, helpers=helpers, used=used, kept=kept
    )


def _objective_block(terms: Terms, objective: Objective, key: tuple[Label, ...]) -> Block:
    sense = -1.0 if objective.maximize else 1.0
    form = scalar_forms(terms, 1, [(0, sense, objective[key] if key else objective.body)])
    require_finite(terms, form, [objective], None, constants_too=True)
    terms.close_logic(form, -np.inf, 0.0)
    hessian = None
    if len(terms.helpers.columns) or form.products:
        form = form.merged()
        terms.helpers.require(form, CONVEX, "this objective")
    if form.products:
        form, hessian = quadratic_objective(terms.helpers, form)
    form = form.scaled(sense) if objective.maximize else form
    return Block(
        entities=[objective],
        matrix=_kept_part(form, terms),
        lower=np.array([-np.inf]),
        upper=np.array([np.inf]),
        helpers=terms.helpers,
        used=terms.used,
        offset=form.constant[0],
        hessian=hessian and hessian.scaled(sense),
    )


def constraint_block(
    instance: Instance, layout: Layout, run: list[Constraint], terms: Terms | None = None
) -> Block:
    try:
        with np.errstate(all="ignore"):
            kept = kept_members(instance, run)
            return _built(
                instance,
                layout,
                run,
                terms or Terms(instance, layout),
                lambda terms: _rewritten_rows(terms, run, kept, *as_written(terms, run, kept)),
            )
    except ModelError as error:
        if len(run) == 1:
            raise run[0].blame(error) from None
        if isinstance(error, Refusal) and (holder := holder_of(error.node, run)) is not None:
            raise holder.blame(error) from None
        for half in run[: len(run) // 2], run[len(run) // 2 :]:  # to find the one at fault
            constraint_block(instance, layout, half)
        raise


def kept_members(instance: Instance, run: list[Constraint]) -> Ints | None:
    dropped = {entity: marked_members(instance, entity)[0] for entity in run if entity in instance.marks}
    if not dropped:
        return None
    if run[0].domain.dimension:
        return np.flatnonzero(~marked(dropped[run[0]], instance.domain(run[0]).size))
    return np.flatnonzero([not len(dropped.get(entity, ())) for entity in run])


def _rewritten_rows(
    terms: Terms, run: list[Constraint], kept: Ints | None, form: Form, lower: Floats, upper: Floats
) -> Block:
    require_finite(terms, form, run, kept, constants_too=False)
    terms.close_logic(form, lower, upper)
    lower, upper = moved_bounds(form, lower, upper)
    radii = None
    if len(terms.helpers.columns) or form.products:
        form, lower, upper, radii = convex_rows(terms.helpers, form, lower, upper)
    return Block(
        entities=run,
        matrix=_kept_part(form, terms),
        lower=lower,
        upper=upper,
        helpers=terms.helpers,
        used=terms.used,
        kept=kept,
        radii=radii,
    )


def _kept_part(form: Form, terms: Terms) -> Sparse | Entries:
    """Helper columns are renumbered in assembly, which takes a matrix."""
    return form.matrix() if len(terms.helpers.columns) else form.linear_part()


def require_finite(
    terms: Terms, form: Form, run: Sequence[Entity], kept: Ints | None, constants_too: bool
) -> None:
    wrong = form.has_infinite_coefficient()
    if form.has_constants():
        wrong |= ~np.isfinite(form.constant) if constants_too else np.isnan(form.constant)
    inner = [part.form for part in terms.helpers.rows] + [part.form for part in terms.helpers.cones]
    if wrong.any() or any(own.has_infinite_coefficient().any() for own in inner):
        name, instance = run[0].name, terms.instance
        if wrong.any() and isinstance(run[0], Constraint) and run[0].domain.dimension:
            position = wrong.argmax() if kept is None else kept[wrong.argmax()]
            name = member_text(name, instance.domain(run[0]).key(int(position), instance.symbols))
        raise ModelError(f"{name} has a coefficient that is infinite, or infinities that cancel")
