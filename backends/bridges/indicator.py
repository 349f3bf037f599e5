"""Indicators as rows with a big M.

Let `off` be z or 1 - z, whichever is zero where the row a·x <= u must hold. Then a·x - M off <= u says the same,
for M = max a·x - u. The maximum is taken over the bounds that the problem's linear rows imply.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from backends.arrays import Floats, Ints, Sparse
from backends.bridges.bridge import Bridge
from backends.errors import MissingBound
from backends.problem import Feature, Problem, with_vectors
from backends.problem.feasibility import label
from backends.problem.implied_bounds import implied_column_bounds, largest_values, sizable
from backends.problem.nonlinear import row_names
from backends.problem.tolerances import TOLERANCE
from backends.problem.transforms import with_rows


class Indicator(Bridge):
    removes = Feature.INDICATOR
    adds = Feature.INTEGER

    def reformulated(self) -> Problem:
        original, indicators = self.original, self.original.indicators
        assert indicators is not None
        lower, upper = implied_column_bounds(original)
        owners, A, limits = indicators.one_sided()
        switches, values = indicators.columns[owners], indicators.values[owners]
        can_be_on = np.where(values, upper[switches] > 1 - TOLERANCE, lower[switches] < TOLERANCE)
        can_be_off = np.where(values, lower[switches] < TOLERANCE, upper[switches] > 1 - TOLERANCE)
        reach = np.where(can_be_off, np.fmax(largest_values(A, lower, upper) - limits, 0.0), 0.0)
        least = -largest_values(-A, lower, upper)
        is_impossible = least - limits > 1e3 * TOLERANCE * np.maximum(1.0, np.abs(limits))
        # A row that can never hold only turns its switch off: 0 - off <= -1.
        A = sparse.diags_array(~is_impossible * 1.0, format="csr") @ A
        reach, limits = np.where(is_impossible, 1.0, reach), np.where(is_impossible, -1.0, limits)
        rows = np.flatnonzero(can_be_on & ((reach > 0) | ~can_be_off))
        if len(unbounded := rows[np.isinf(reach[rows])]):
            raise self._missing_bound(A[unbounded], owners[unbounded], lower, upper)
        reach, values = sizable(reach[rows]), values[rows]
        entries = np.where(values, reach, -reach), (np.arange(len(rows)), switches[rows])
        big = sparse.csr_array(entries, shape=(len(rows), A.shape[1]))
        plain = with_vectors(original, indicators=None)
        bridged = with_rows(plain, A[rows] + big, -np.inf, limits[rows] + reach * values)
        if original.nonlinear is None:
            return bridged
        return replace(bridged, row_names=[*row_names(original), *map(indicators.name, owners[rows])])

    def _missing_bound(self, A: Sparse, owners: Ints, lower: Floats, upper: Floats) -> MissingBound:
        """Helper columns come last, so the first column without a bound is the likeliest to be the user's."""
        assert self.original.indicators is not None
        entries = A.tocoo()
        is_open = np.isinf(np.where(entries.data > 0, upper[entries.col], lower[entries.col]))
        entry = np.where(is_open, entries.col, A.shape[1]).argmin()
        names, column = self.original.column_names, entries.col[entry]
        variable = label("column", None, column) if names is None else names[column]
        side = "an upper" if entries.data[entry] > 0 else "a lower"
        indicator = int(owners[entries.row[entry]])
        name = self.original.indicators.name(indicator)
        return MissingBound(f"rewriting {name} with a big M needs {side} bound on {variable}")
