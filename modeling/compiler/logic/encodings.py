"""Value encodings: one binary for each value of an integer column with a small domain, shared by all its uses.

With Σ u_v = 1 and Σ v u_v = x, any condition on x alone is a sum of the u_v, and `alldiff` is one row for each
value. Those rows describe convex hulls, which rows with a big M do not.
"""

from __future__ import annotations

import numpy as np

from backends.arrays import Bools, Floats, Ints
from modeling.compiler.forms import Form
from modeling.compiler.helpers import Helpers
from modeling.compiler.logic.statements import Distinct, Switched, runs_of

# A domain is encoded if it has at most this many values, or this many for each comparison that it serves.
_SMALL, _VALUES_PER_USE = 32, 4
_DIGITS = 9


class Encodings:
    """The encodings of all columns. `sizes` has the number of values of each, or zero if it is not encoded."""

    def __init__(
        self,
        added: Helpers,
        bounds: tuple[Floats, Floats],
        integer: Bools,
        switched: Switched,
        distinct: Distinct,
    ) -> None:
        self._added, (self._lower, upper) = added, bounds
        uses = np.zeros(len(integer))
        is_equation = (switched.lower == switched.upper) & (switched.form.lengths() == 1)
        np.add.at(uses, switched.form.columns[is_equation[switched.form.rows]], 1)
        items, groups = distinct.items, distinct.groups
        is_simple = np.bincount(groups, items.lengths() > 1, len(distinct.off)) == 0
        rivals = ((np.bincount(groups, minlength=len(is_simple)) - 1) * is_simple)[groups]
        np.add.at(uses, items.columns, rivals[items.rows])
        with np.errstate(invalid="ignore"):
            sizes = upper - self._lower + 1
        is_encoded = (
            integer & (uses > 0) & (sizes >= 1) & (sizes <= np.maximum(_SMALL, _VALUES_PER_USE * uses))
        )
        self.sizes = np.where(is_encoded, sizes, 0).astype(np.int64)
        self._starts = added.first + len(added.columns) + np.cumsum(self.sizes) - self.sizes
        self._define(np.flatnonzero(is_encoded))

    def covers(self, form: Form) -> Bools:
        """Which merged forms are constants, or have just one column, which is encoded."""
        return (form.lengths() <= 1) & ~form.any_entry(self.sizes[form.columns] == 0)

    def close_switched(self, rows: Switched) -> None:
        """Add a row for each switched row: its column takes a value that satisfies it, unless it is off."""
        owners, values, truths = self._cases(rows.form)
        meets = (values >= rows.lower[owners]) & (values <= rows.upper[owners])
        is_needed = np.bincount(owners, ~meets, len(rows.form)) > 0
        taken = truths.select(meets).moved(owners[meets], len(rows.form))
        self._added.add_rows((taken + rows.off).select(is_needed), lower=1.0, members=rows.members[is_needed])

    def close_distinct(self, distinct: Distinct) -> None:
        """Add a row for each value in each group: of the n items that could take it, at most 1 + (n - 1) off do."""
        owners, values, truths = self._cases(distinct.items)
        keys, rows, counts = np.unique(
            np.column_stack([distinct.groups[owners], values + 0.0]),
            axis=0,
            return_inverse=True,
            return_counts=True,
        )
        groups = keys[:, 0].astype(np.int64)
        takers = truths.moved(rows.ravel(), len(keys)) - distinct.off.take(groups).scaled(counts - 1.0)
        self._added.add_rows(
            takers.select(counts > 1), upper=1.0, members=distinct.members[groups[counts > 1]]
        )

    def _define(self, columns: Ints) -> None:
        owners, ranks = runs_of(self.sizes[columns])
        binaries = self._added.new_columns(np.zeros(len(owners), dtype=np.int64), 0, 0.0, 1.0, integer=True)
        self._added.add_rows(binaries.moved(owners, len(columns)), 1.0, 1.0)
        above_least = binaries.scaled(ranks * 1.0).moved(owners, len(columns))
        self._added.add_rows(Form.of_columns(columns).shifted(-self._lower[columns]) - above_least, 0.0, 0.0)

    def _cases(self, form: Form) -> tuple[Ints, Floats, Form]:
        """Each value that a covered form can take: the form's number, the value, and the truth of its being taken."""
        columns, slopes = np.full(len(form), -1), np.zeros(len(form))
        columns[form.rows], slopes[form.rows] = form.columns, form.coefficients
        owners, ranks = runs_of(np.where(columns < 0, 1, self.sizes[columns]))
        columns, varies = columns[owners], columns[owners] >= 0
        values = form.constant[owners] + slopes[owners] * np.where(varies, self._lower[columns] + ranks, 0.0)
        binaries = (self._starts[columns] + ranks)[varies]
        truths = Form(np.flatnonzero(varies), binaries, np.ones(len(binaries)), np.where(varies, 0.0, 1.0))
        return owners, values.round(_DIGITS), truths
