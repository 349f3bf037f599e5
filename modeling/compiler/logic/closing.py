"""The last stage of compiling logic: statements become big-M rows, indicators and special ordered sets.

A row f <= 0 that must hold unless `off` becomes f <= M off, where M comes from the bounds of the whole problem. For a
solver that takes them, it may become an indicator constraint instead.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from backends import Indicators, OrderedSets, Problem
from backends.arrays import Bools, Floats, Ints
from backends.problem import LARGE, TOLERANCE, sizable
from modeling.compiler.forms import Form
from modeling.compiler.helpers import Helpers
from modeling.compiler.logic.encodings import Encodings
from modeling.compiler.logic.gates import negation
from modeling.compiler.logic.statements import Distinct, Ordered, Statements, Switched, Test

# A row can never hold if its least value exceeds its right-hand side by this relative amount.
_SURELY = 1e3 * TOLERANCE


class Unbounded(Exception):
    """A row from the node `origin` has no big M, since one of the forms has no upper bound."""

    def __init__(self, origin: int, form: Form) -> None:
        self.origin, self.form = origin, form


class _Sides(NamedTuple):
    """One-sided rows `form <= 0`, each of which must hold unless `off`.

    `reach` is the big M: the largest value of the form where the row is off. `defines` marks the rows that define a
    helper column. These are kept even if M <= 0, since nothing else bounds that column. `signs` is -1 where the form
    is the negative of the one that was written.
    """

    form: Form
    off: Form
    members: Ints
    origins: Ints
    signs: Floats
    reach: Floats
    defines: Bools
    source: Form  # the form whose bounds give the big M


class Closing:
    """Collects the statements of all blocks, and adds the binary columns and the rows for them to `added`.

    `bounds` are the column bounds that the rows imply. The caller goes on tightening those of the helper columns.
    """

    def __init__(
        self, problem: Problem, added: Helpers, bounds: tuple[Floats, Floats], margin: float
    ) -> None:
        self._added, self._bounds, self._margin = added, bounds, margin
        self._plain_bounds = bounds[0].copy(), bounds[1].copy()
        self._declared = problem.lower, problem.upper
        self._integer = problem.integer.copy()
        self._gathered = Statements()
        self._indicators: tuple[Form, Form, Ints] | None = (
            None  # rows, the literals that turn them off, origins
        )

    def gather(
        self, statements: Statements, placed: Callable[[Form], Form], first_row: int, first_origin: int
    ) -> None:
        """Keep the statements of one block, whose members and origins are numbered on from these."""
        for name in "switched", "distinct", "ordered", "tests":
            for record in getattr(statements, name):
                changed: dict[str, Any] = {
                    key: placed(own) for key, own in record._asdict().items() if type(own) is Form
                }
                if name != "tests":
                    changed["members"] = np.where(record.members < 0, -1, record.members + first_row)
                    changed["origins"] = record.origins + first_origin
                getattr(self._gathered, name).append(record._replace(**changed))

    def add_switched(self, rows: Switched) -> None:
        self._gathered.switched.append(rows)

    def close(self, keeps_indicators: bool) -> None:
        """Write out the statements. Without `keeps_indicators`, a row that has no finite big M raises `Unbounded`."""
        gathered = self._gathered
        if not (gathered.switched or gathered.distinct):
            return
        plain = _joined_switched([rows for rows in gathered.switched if rows.elsewhere is None])
        distinct = _joined_distinct(gathered.distinct)
        # A row whose switches are all fixed needs no binaries, which would cost the model its duals.
        has_choice = plain.off.any_entry(np.less(*self._declared)[plain.off.columns])
        ends, integer = self._ends(self._bounds), self._padded_integer()
        encodings = Encodings(self._added, ends, integer, plain.select(has_choice), distinct)
        is_covered = encodings.covers(plain.form) & has_choice
        encodings.close_switched(plain.select(is_covered))
        is_open = np.bincount(distinct.groups, ~encodings.covers(distinct.items), len(distinct.off)) > 0
        encodings.close_distinct(distinct.select(~is_open))
        self._relax_tests(gathered.tests, encodings)
        sides = [*self._sides(plain.select(~is_covered)), *self._of_pairs(distinct.select(is_open))]
        sides += [
            side for rows in gathered.switched if rows.elsewhere is not None for side in self._sides(rows)
        ]
        self._close_sides(_Sides(*map(_joined, zip(*sides, strict=True))), keeps_indicators)

    def completed(self, problem: Problem, name_of: Callable[[int], str]) -> Problem:
        """`problem`, which has the added rows and columns by now, with its indicators and ordered sets."""
        integer = np.append(self._integer, problem.integer[len(self._integer) :])
        changes: dict[str, Any] = {} if (integer == problem.integer).all() else {"integer": integer}
        if self._indicators is not None:
            form, off, origins = self._indicators
            names = list(map(name_of, origins.tolist()))
            A = form.matrix(len(problem.c))
            changes["indicators"] = Indicators(off.columns, off.constant, A, -np.inf, -form.constant, names)
        if self._gathered.ordered:
            changes["sos"] = sets = _ordered_sets(self._gathered.ordered, name_of)
            # A bridge sees only rows, which do not show the range of a member such as abs(x).
            for name, known, plain in zip(("lower", "upper"), self._bounds, self._plain_bounds, strict=True):
                changes[name] = bounds = getattr(problem, name).copy()
                columns = sets.columns[np.isinf(plain[sets.columns])]
                bounds[columns] = known[columns]
        return replace(problem, **changes) if changes else problem

    def _padded_integer(self) -> Bools:
        return np.append(self._integer, np.ones(len(self._added.columns), dtype=bool))

    def _ends(self, bounds: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """The bounds of all columns so far, with whole numbers for the integer ones."""
        lower, upper, count = *bounds, len(self._added.columns)
        lower = np.where(self._integer, np.ceil(lower - TOLERANCE), lower)
        upper = np.where(self._integer, np.floor(upper + TOLERANCE), upper)
        return np.append(lower, np.zeros(count)), np.append(upper, np.ones(count))

    def _most(self, form: Form, bounds: tuple[Floats, Floats] | None = None) -> Floats:
        return _most(form, *self._ends(bounds or self._bounds))

    def _relax_tests(self, tests: Sequence[Test], encodings: Encodings) -> None:
        """Make a test's binary continuous if it tests an encoded column, whose own binaries already decide it."""
        if tests and encodings.sizes.any():
            binaries, form = (Form.stack(own) for own in zip(*tests, strict=True))
            columns = binaries.columns[encodings.covers(form)]
            self._integer[columns[encodings.sizes[columns] == 0]] = False

    def _sides(self, rows: Switched) -> list[_Sides]:
        sides = []
        for sign, limits in (1.0, rows.upper), (-1.0, -rows.lower):
            has = limits < np.inf
            form = rows.form.select(has).scaled(sign).shifted(-limits[has]).merged()
            source = form if rows.elsewhere is None else rows.elsewhere.select(has).scaled(sign)
            defines, signs = np.full(len(form), rows.elsewhere is not None), np.full(len(form), sign)
            guard = rows.off.select(has), rows.members[has], rows.origins[has]
            sides.append(_Sides(form, *guard, signs, self._most(source), defines, source))
        return sides

    def _of_pairs(self, distinct: Distinct) -> list[_Sides]:
        """For each pair of items that must differ and could be equal, a binary chooses which is the smaller."""
        groups, below, above = distinct.pairs(self._margin)
        may_meet = (self._most(below) > 0) & (self._most(above) > 0)
        groups = groups[may_meet]
        is_below = self._new_binaries(len(groups))
        off, members, origins = distinct.off.take(groups), distinct.members[groups], distinct.origins[groups]
        signs, defines = np.ones(len(groups)), np.zeros(len(groups), dtype=bool)
        return [
            _Sides(form, off + other, members, origins, signs, self._most(form), defines, form)
            for form, other in (
                (below.select(may_meet), negation(is_below)),
                (above.select(may_meet), is_below),
            )
        ]

    def _new_binaries(self, count: int) -> Form:
        return self._added.new_columns(np.zeros(count, dtype=np.int64), 0, 0.0, 1.0, integer=True)

    def _close_sides(self, sides: _Sides, keeps_indicators: bool) -> None:
        form, off, members, origins, signs, reach, defines, source = sides._replace(off=sides.off.merged())
        can_be_off, least = self._most(off) > TOLERANCE, -self._most(form.scaled(-1.0))
        is_live = (self._most(off.scaled(-1.0)) > TOLERANCE - 1) & (defines | ~can_be_off | (reach > 0))
        is_impossible = is_live & (
            (least == np.inf) | (can_be_off & (least > _SURELY * np.maximum(1.0, np.abs(form.constant))))
        )
        self._added.add_rows(off.select(is_impossible), lower=1.0, members=members[is_impossible])
        is_live &= ~is_impossible
        reach = np.where(can_be_off, sizable(reach), 0.0)
        is_kept = is_live & ~np.isfinite(reach)
        if is_kept.any() and not keeps_indicators:
            culprit = source.select(np.arange(len(form)) == is_kept.argmax())
            factors = [culprit.products.left, culprit.products.right] if culprit.products else []
            both_ways = [factor.scaled(sign) for factor in factors for sign in (1.0, -1.0)]
            raise Unbounded(int(origins[is_kept.argmax()]), Form.stack([culprit.affine_part(), *both_ways]))
        is_literal = self._is_literal(off)
        if keeps_indicators:
            # A bridge may turn an indicator into a big-M row later, and it knows only the bounds that the rows imply.
            is_plain = np.isfinite(self._most(form, self._plain_bounds)) & ~defines
            has_number = form.any_entry(~self._is_binary()[form.columns])
            is_kept |= is_live & can_be_off & is_plain & has_number & (is_literal | (reach >= LARGE))
        is_big = is_live & ~is_kept
        # Each row gets back the direction in which it was written, so that its dual has the constraint's sign.
        big = (form.select(is_big) - off.select(is_big).scaled(reach[is_big])).scaled(signs[is_big])
        is_upper = signs[is_big] > 0
        limits = np.where(is_upper, -np.inf, 0.0), np.where(is_upper, 0.0, np.inf)
        self._added.add_rows(big, *limits, members[is_big])
        if is_kept.any():
            switches = self._switches(off.select(is_kept), is_literal[is_kept])
            self._indicators = form.select(is_kept), switches, origins[is_kept]

    def _is_binary(self) -> Bools:
        """Which columns are binary by their declared bounds, as the variable of an indicator must be."""
        lower, upper = self._ends(self._declared)
        return self._padded_integer() & (lower >= 0) & (upper <= 1)

    def _is_literal(self, off: Form) -> Bools:
        """Which forms are z or 1 - z, for a binary z."""
        at_one = off.constant + np.bincount(off.rows, off.coefficients, len(off))
        is_single = (off.lengths() == 1) & ~off.any_entry(~self._is_binary()[off.columns])
        return is_single & np.isin(off.constant, (0, 1)) & (off.constant + at_one == 1)

    def _switches(self, off: Form, is_literal: Bools) -> Form:
        """A literal z or 1 - z for each form `off`. A form that is not one gets a new binary z >= 1 - off."""
        binaries = self._new_binaries(int((~is_literal).sum()))
        self._added.add_rows(binaries + off.select(~is_literal), lower=1.0)
        order = np.argsort(~is_literal, kind="stable")
        return Form.stack([off.select(is_literal), negation(binaries)]).moved(order, len(off)).merged()


_NO_FORMS, _NO_NUMBERS = Form.of_constants(np.empty(0)), np.empty(0, dtype=np.int64)


def _most(form: Form, lower: Floats, upper: Floats) -> Floats:
    """An upper bound on each merged form. Products are bounded by interval arithmetic."""
    most = -form.affine_part().scaled(-1.0).least(lower, upper)
    if not (products := form.products):
        return most
    left, right = (
        np.array([side.least(lower, upper), _most(side, lower, upper)])
        for side in (products.left, products.right)
    )
    with np.errstate(invalid="ignore"):
        corners = np.nan_to_num(
            left[:, None] * right * products.weights, nan=0.0, posinf=np.inf, neginf=-np.inf
        )
    return most + np.bincount(products.rows, corners.max(axis=(0, 1)), len(form))


def _joined(parts: Sequence[Any]) -> Any:
    return Form.stack(parts) if isinstance(parts[0], Form) else np.concatenate(parts)


def _joined_switched(records: list[Switched]) -> Switched:
    empty = _NO_FORMS, np.empty(0), np.empty(0), _NO_FORMS, _NO_NUMBERS, _NO_NUMBERS
    joined = Switched(*map(_joined, zip(empty, *(rows[:-1] for rows in records), strict=True)))
    return joined._replace(form=joined.form.merged())


def _joined_distinct(records: list[Distinct]) -> Distinct:
    empty = Distinct(_NO_FORMS, np.empty(0, dtype=bool), _NO_NUMBERS, _NO_FORMS, _NO_NUMBERS, _NO_NUMBERS)
    starts = np.cumsum([0, *(len(own.off) for own in records)])
    shifted = (own._replace(groups=own.groups + start) for own, start in zip(records, starts, strict=False))
    return Distinct(*map(_joined, zip(empty, *shifted, strict=True)))


def _ordered_sets(records: list[Ordered], name_of: Callable[[int], str]) -> OrderedSets:
    """The special ordered sets, without those that are too small to restrict anything."""
    sizes = np.concatenate([np.bincount(own.groups, minlength=len(own.types)) for own in records])
    types, origins = (
        np.concatenate([getattr(own, name) for own in records]) for name in ("types", "origins")
    )
    columns, binds = np.concatenate([own.columns.columns for own in records]), sizes > types
    names = list(map(name_of, origins[binds].tolist()))
    return OrderedSets(columns[np.repeat(binds, sizes)], sizes[binds], types[binds], names)
