"""Big-M formulations: the rows that make nonconvex terms, indicator constraints and logic exact.

Their constants come from the bounds of the whole problem, so they are added once all blocks are in place.
The premises of other rewrites are checked against the same bounds.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Callable
from functools import cache

import numpy as np

from backends import Problem
from backends.arrays import Bools, Floats, Ints
from backends.problem import implied_column_bounds, sizable
from modeling.algebra.entities import Entity, holder_of
from modeling.algebra.node import Node
from modeling.compiler.blocks import Block
from modeling.compiler.forms import Form, marked
from modeling.compiler.helpers import Choice, Helpers, Refusal, Switch
from modeling.compiler.logic.closing import Closing, Unbounded
from modeling.compiler.logic.statements import Selection, Switched
from modeling.compiler.repeated_bounds import Settled


def needs_bounds(helpers: Helpers) -> bool:
    return _has_integer_forms(helpers) or any(len(premise.form) for premise in helpers.premises)


def needs_implied_bounds(helpers: Helpers, placed: Callable[[Form], Form], problem: Problem) -> bool:
    """The bounds that the rows imply are costly, and the declared ones are enough for most premises."""
    floors = (placed(premise.form).least(problem.lower, problem.upper) for premise in helpers.premises)
    return _has_integer_forms(helpers) or not all((own >= 0).all() for own in floors)


def _has_integer_forms(helpers: Helpers) -> bool:
    return bool(helpers.switches or helpers.logic or helpers.columns["exact"].any())


class IntegerForms:
    """`added` gathers the new binary columns and rows, numbered as in the problem.

    If it `keeps_indicators`, those become the problem's own, and need no bounds.
    """

    def __init__(self, problem: Problem, own_columns: int, margin: float, keeps_indicators: bool) -> None:
        self.added = Helpers(len(problem.c))
        self.settled: list[Settled] = []
        self._lower, self._upper = implied_column_bounds(problem)
        self._problem, self._margin, self._keeps_indicators = problem, margin, keeps_indicators
        self._logic = Closing(problem, self.added, (self._lower, self._upper), margin)
        self._blocks: list[Block] = []
        self._first_origins = [0]  # the nodes of all the blocks are numbered through
        self._notices: list[str] = []
        # The user's column that is to blame if this one is unbounded.
        self._source = np.where(np.arange(len(problem.c)) < own_columns, np.arange(len(problem.c)), -1)

    def close(self, block: Block, placed: Callable[[Form], Form], own_row: int, first_row: int) -> None:
        """Add what one block needs. Its logic waits for `close_logic`.

        `placed` gives columns their numbers in the problem, where the block's own rows begin at `own_row` and its
        helper rows at `first_row`.
        """
        helpers, before = block.helpers, len(self.added.columns)
        try:
            self._close(helpers, placed, own_row, first_row)
            for form, origins, complaint in helpers.premises:
                hint = "Bounds on its variables must show that they do."
                helpers.refuse_where(~(self._least(placed(form)) >= 0), origins, complaint, hint)
        except Refusal as refusal:
            raise owner_of(block, refusal.node).blame(refusal) from None
        self._logic.gather(helpers.logic, placed, own_row, self._first_origins[-1])
        self._blocks.append(block)
        self._first_origins.append(self._first_origins[-1] + len(helpers.nodes))
        if len(self._notices) < 2 and (subject := _subject(block, len(self.added.columns) > before)):
            self._notices.append(f"{subject} is rewritten with integer variables")

    def close_logic(self) -> None:
        """The logic of all blocks is closed together, so that they share the binaries of each variable's values."""
        try:
            self._logic.close(self._keeps_indicators)
        except Unbounded as error:
            block, origin = self._located(error.origin)
            refusal = self._unbounded(
                block.helpers, origin, "depends on logic", error.form.scaled(-1.0), True
            )
            raise owner_of(block, refusal.node).blame(refusal) from None

    def completed(self, problem: Problem) -> Problem:
        """The problem, which has all the rows and columns by now, with its indicators and ordered sets."""

        @cache
        def name_of(origin: int) -> str:
            block, own = self._located(origin)
            return owner_of(block, block.helpers.nodes[own]).name

        return self._logic.completed(problem, name_of)

    def notices(self) -> list[str]:
        """One notice speaks for the whole model. It has no count, so that a model that grows does not repeat it."""
        others = ", as are other parts of the model" * (len(self._notices) > 1)
        parts = [f"{own}{others}: the answer is exact, but may take longer" for own in self._notices[:1]]
        if any(block.helpers.logic.has_margin for block in self._blocks):
            parts.append(f"strict comparisons of continuous values keep a margin of {self._margin:g}")
        return ["; ".join(parts)] if parts else []

    def _located(self, origin: int) -> tuple[Block, int]:
        number = bisect_right(self._first_origins, origin) - 1
        return self._blocks[number], origin - self._first_origins[number]

    def _close(self, helpers: Helpers, placed: Callable[[Form], Form], own_row: int, first_row: int) -> None:
        starts = helpers.row_starts(first_row)
        own = placed(Form.of_columns(helpers.first + np.arange(len(helpers.columns)))).columns
        self._lower[own] = np.maximum(self._lower[own], helpers.columns["least"])
        self._upper[own] = np.minimum(self._upper[own], helpers.columns["most"])
        selections = deque(helpers.logic.selections)
        for number, choice in enumerate(helpers.choices):
            while selections and selections[0].choices <= number:
                self._select(selections.popleft(), placed)
            is_exact = choice.result.any_entry(
                helpers.columns["exact"][choice.result.columns - helpers.first]
            )
            choice = choice._replace(arguments=placed(choice.arguments), result=placed(choice.result))
            if (wins := self._choose(helpers, choice.unmirrored(), is_exact)).any():
                self.settled.append(Settled(choice, wins, starts[choice.rows]))
        for selection in selections:
            self._select(selection, placed)
        for columns, origin in helpers.binaries:
            wrong = (
                ~self._problem.integer[columns] | (self._lower[columns] <= -1) | (self._upper[columns] >= 2)
            )
            if wrong.any():
                raise helpers.refusal(
                    origin, f"is a condition, but {self._name(columns[wrong.argmax()])} is not binary"
                )
        for switch in helpers.switches:
            rows = switch.rows._replace(form=placed(switch.rows.form))
            self._switch(helpers, switch._replace(rows=rows, give=placed(switch.give)), own_row)

    def _least(self, form: Form) -> Floats:
        return form.least(self._lower, self._upper)

    def _most(self, form: Form) -> Floats:
        return -self._least(form.scaled(-1.0))

    def _choose(self, helpers: Helpers, choice: Choice, is_exact: Bools) -> Bools:
        """t = max f_k, given t >= f_k: t <= f_k + M_k (1 - z_k) and sum z_k = 1, with M_k >= max f - f_k.

        Returns the arguments that win without a contest.
        """
        arguments, owners, count = choice.arguments, choice.owners, len(choice.result)
        least, most = self._least(arguments), self._most(arguments)
        safest, tallest = _best(least, owners, count, most), _best(most, owners, count)
        self._learn(choice, least[safest], most[tallest])
        # An argument that never rises above another's least value is never needed.
        can_win = is_exact[owners] & ((most > least[safest][owners]) | marked(safest, len(owners)))
        is_contested = can_win & (np.bincount(owners, can_win, count) > 1)[owners]
        rivals = np.where(marked(tallest, len(owners)), -np.inf, most)
        ceilings = np.where(
            marked(tallest, len(owners)), rivals[_best(rivals, owners, count)][owners], most[tallest][owners]
        )
        with np.errstate(invalid="ignore"):
            reach = sizable(np.maximum(ceilings - least, 0.0)[is_contested])
        if not np.isfinite(reach).all():
            owner = owners[is_contested][np.isfinite(reach).argmin()]
            raise self._unbounded(
                helpers,
                choice.origins[owner],
                "is not convex here",
                arguments.select(can_win & (owners == owner)),
            )
        excess = choice.result.take(owners[can_win]) - arguments.select(can_win)
        wins = self.added.new_columns(
            np.zeros(len(reach), dtype=np.int64), 0, lower=0.0, upper=1.0, integer=True
        )
        allowance = wins.shifted(-1.0).scaled(reach).moved(np.flatnonzero(is_contested[can_win]), len(excess))
        self.added.add_rows(excess + allowance, upper=0.0)
        contests, groups = np.unique(owners[is_contested], return_inverse=True)
        self.added.add_rows(wins.moved(groups, len(contests)), 1.0, 1.0)
        return can_win & ~is_contested

    def _learn(self, choice: Choice, least: Floats, most: Floats) -> None:
        """The range of each maximum, for the terms that it is part of."""
        result = choice.result
        is_up, is_whole = result.coefficients > 0, result.lengths()[result.rows] == 1
        low, high = np.where(is_whole, least[result.rows], 0.0), most[result.rows]
        self._lower[result.columns] = np.fmax(self._lower[result.columns], np.where(is_up, low, -high))
        self._upper[result.columns] = np.fmin(self._upper[result.columns], np.where(is_up, high, -low))
        columns = choice.arguments.columns
        is_open = np.isinf(self._upper[columns] - self._lower[columns])
        sources = np.full(len(result), -1)
        np.maximum.at(sources, choice.owners[choice.arguments.rows[is_open]], self._source[columns[is_open]])
        self._source[result.columns] = sources[result.rows]

    def _select(self, selection: Selection, placed: Callable[[Form], Form]) -> None:
        """Learn the range of columns that lie between two forms."""
        branches = placed(Form.stack([selection.then, selection.otherwise])).merged()
        owners, least, most = (
            np.tile(np.arange(len(selection.result)), 2),
            self._least(branches),
            self._most(branches),
        )
        choice = Choice(placed(selection.result), branches, owners, owners)
        self._learn(choice, least.reshape(2, -1).min(axis=0), most.reshape(2, -1).max(axis=0))

    def _switch(self, helpers: Helpers, switch: Switch, own_row: int) -> None:
        """The give s of `lower <= f + s <= upper` need never exceed lower - min f, or fall below upper - max f."""
        form, lower, upper = switch.rows
        off = switch.off.merged()
        # A row that is surely off needs no bound, which would only take the dual of the bound that it repeats.
        can_be_on, can_be_off = self._least(off) < 0.5, self._most(off) > 0
        if self._keeps_indicators:  # the row with its give then holds anyway
            is_open, members = can_be_on & can_be_off, own_row + np.arange(len(form))
            whole = Switched(form, lower, upper, off, members, switch.origins + self._first_origins[-1])
            self._logic.add_switched(whole.select(is_open))
            can_be_on &= ~is_open
        for sign, rhs in (1.0, lower), (-1.0, -upper):
            rows = np.isfinite(rhs) & can_be_on
            if not rows.any():
                continue
            own = form.select(rows).scaled(sign)
            reach = np.where(can_be_off[rows], sizable(np.maximum(rhs[rows] - self._least(own), 0.0)), 0.0)
            if not np.isfinite(reach).all():
                row = np.isfinite(reach).argmin()
                culprit = own.select(np.arange(len(own)) == row)
                raise self._unbounded(
                    helpers, switch.origins[rows][row], "is an indicator constraint", culprit, one_side=True
                )
            self.added.add_rows(
                switch.give.select(rows).scaled(sign) - switch.off.select(rows).scaled(reach), upper=0.0
            )

    def _unbounded(
        self, helpers: Helpers, origin: int, nature: str, form: Form, one_side: bool = False
    ) -> Refusal:
        columns = form.columns
        no_lower, no_upper = np.isinf(self._lower[columns]), np.isinf(self._upper[columns])
        is_open = np.where(form.coefficients > 0, no_lower, no_upper) if one_side else no_lower | no_upper
        entry = (is_open * (1 + (self._source[columns] >= 0))).argmax()
        column = self._source[columns[entry]]
        if column < 0:
            return helpers.refusal(
                origin,
                f"{nature}, and has a part without bounds, so it cannot be rewritten with integer variables",
            )
        sides = {"a lower": np.isinf(self._lower[column]), "an upper": np.isinf(self._upper[column])}
        if one_side and column == columns[entry]:
            sides = {"a lower" if form.coefficients[entry] > 0 else "an upper": np.True_}
        needed = " and ".join(side for side, is_missing in sides.items() if is_missing)
        return helpers.refusal(
            origin,
            f"{nature}, and rewriting it with integer variables needs {needed} bound on {self._name(column)}",
        )

    def _name(self, column: int) -> str:
        assert self._problem.column_names is not None
        return self._problem.column_names[column]


def _subject(block: Block, has_exact_choice: bool) -> str | None:
    """What it is in a block that takes integer variables."""
    helpers = block.helpers
    if has_exact_choice:
        node = helpers.nodes[helpers.columns["origin"][helpers.columns["exact"].argmax()]]
        return f"{node!r} is not convex in {owner_of(block, node).name}, and"
    if any(switch.off.varies().any() for switch in helpers.switches):
        return f"the indicator constraint {block.entities[0].name}"
    logic = helpers.logic
    if logic.first is not None and (logic.switched or logic.distinct or helpers.columns["integer"].any()):
        return f"the logic in {owner_of(block, helpers.nodes[logic.first]).name}"
    return None


def owner_of(block: Block, node: Node) -> Entity:
    holder = holder_of(node, block.entities)
    return block.entities[0] if holder is None else holder


def _best(values: Floats, owners: Ints, count: int, *tie_breakers: Floats) -> Ints:
    """For each owner, the position of its largest value."""
    return np.lexsort((*tie_breakers, values, owners))[np.cumsum(np.bincount(owners, minlength=count)) - 1]
