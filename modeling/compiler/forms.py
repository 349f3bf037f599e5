"""Linear and quadratic forms, many at a time, as columns of (row, column, coefficient)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import sparse

from backends.arrays import Bools, Floats, Ints, Sparse, csr_of
from modeling.compiler.entries import INDEX, NO_OFFSETS, WIDEST, Entries, Term
from modeling.compiler.loops import are_merged, compressed, sums_by_slot

_NONE = np.empty(0, dtype=INDEX)
# Up to this many entries, it is quickest to list them all, and to make the fewest calls.
_FEW_ENTRIES = 30_000


@dataclass(frozen=True, eq=False)
class Form:
    """One form for each entry of `constant`. Repeated (row, column) pairs add up."""

    rows: Ints
    columns: Ints
    coefficients: Floats
    constant: Floats
    products: Products | None = None

    @classmethod
    def of_constants(cls, constant: Floats) -> Form:
        return cls(_NONE, _NONE, np.empty(0), constant)

    @classmethod
    def of_columns(cls, columns: Ints) -> Form:
        return cls(np.arange(len(columns)), columns, np.ones(len(columns)), np.zeros(len(columns)))

    @classmethod
    def of_matrix(cls, matrix: Sparse, constant: Floats) -> Form:
        rows = np.repeat(np.arange(len(constant), dtype=INDEX), np.diff(matrix.indptr))
        return cls(rows, matrix.indices, matrix.data, constant)

    @classmethod
    def stack(cls, forms: Sequence[Form]) -> Form:
        """The forms of one after those of another."""
        if len(filled := [form for form in forms if len(form)]) == 1:
            return filled[0]
        placed = list(zip(forms, accumulate(map(len, forms), initial=0), strict=False))
        products = [
            replace(form.products, rows=form.products.rows + start) for form, start in placed if form.products
        ]
        return cls(
            np.concatenate([form.rows + start for form, start in placed]),
            np.concatenate([form.columns for form in forms]),
            np.concatenate([form.coefficients for form in forms]),
            np.concatenate([form.constant for form in forms]),
            Products.join(products),
        )

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Form) -> Form:
        return Form(
            _joined(self.rows, other.rows),
            _joined(self.columns, other.columns),
            _joined(self.coefficients, other.coefficients),
            self.constant + other.constant,
            Products.join([self.products, other.products]),
        )

    def __sub__(self, other: Form) -> Form:
        return self + other.scaled(-1.0)

    def scaled(self, factors: Any) -> Form:
        factors = np.broadcast_to(factors, len(self))
        if len(self) > _FEW_ENTRIES and (factors == 1).all():
            return self
        products = self.products and replace(
            self.products, weights=self.products.weights * factors[self.products.rows]
        )
        return Form(
            self.rows, self.columns, self.coefficients * factors[self.rows], self.constant * factors, products
        )

    def shifted(self, amounts: Any) -> Form:
        return replace(self, constant=self.constant + amounts)

    def affine_part(self) -> Form:
        return replace(self, products=None)

    def moved(self, targets: Ints, count: int) -> Form:
        """`count` forms, of which number k is the sum of those whose target is k."""
        if count == len(targets) > _FEW_ENTRIES and (targets[1:] > targets[:-1]).all():
            return self
        products = self.products and replace(self.products, rows=targets[self.products.rows])
        constant = np.bincount(targets, self.constant, count).astype(np.float64, copy=False)
        return Form(targets[self.rows], self.columns, self.coefficients, constant, products)

    def select(self, mask: Bools) -> Form:
        if mask.all():
            return self
        if not mask.any():
            return Form.of_constants(np.empty(0))
        renumbered, kept = np.cumsum(mask, dtype=INDEX) - 1, np.flatnonzero(mask[self.rows])
        products = self.products and self.products.select(mask[self.products.rows])
        products = products and replace(products, rows=renumbered[products.rows])
        rows = renumbered[self.rows[kept]]
        return Form(rows, self.columns[kept], self.coefficients[kept], self.constant[mask], products)

    def take(self, rows: Ints) -> Form:
        """Copies of affine forms, merged."""
        return Form.of_matrix(self.matrix()[rows], self.constant[rows])

    def matrix(self, width: int = WIDEST) -> Sparse:
        """The linear part, in canonical CSR."""
        indices = self.rows.astype(INDEX, copy=False), self.columns.astype(INDEX, copy=False)
        coefficients = self.coefficients.astype(np.float64, copy=False)
        is_easy = len(coefficients) <= _FEW_ENTRIES or are_merged(*indices, coefficients)
        if is_easy and (parts := compressed(*indices, coefficients, len(self))):
            return csr_of(*parts, width)
        matrix = sparse.csr_array((self.coefficients, indices), shape=(len(self), width))
        matrix.eliminate_zeros()
        return matrix

    def linear_part(self) -> Sparse | Entries:
        """What a block keeps: `matrix()`, or entries that take less memory."""
        return self.matrix()

    def merged(self) -> Form:
        """The same forms without repeats or zeros, so that their entries show what really varies."""
        rows, columns = self.rows.astype(INDEX, copy=False), self.columns.astype(INDEX, copy=False)
        coefficients = self.coefficients.astype(np.float64, copy=False)
        if len(rows) > _FEW_ENTRIES and 2 * np.count_nonzero(coefficients) < len(rows):
            kept = np.flatnonzero(coefficients)  # which spares sorting the zeros
            return Form(rows[kept], columns[kept], coefficients[kept], self.constant, self.products).merged()
        if are_merged(rows, columns, coefficients):
            return Form(rows, columns, coefficients, self.constant, self.nonzero_products())
        return replace(Form.of_matrix(self.matrix(), self.constant), products=self.nonzero_products())

    def nonzero_products(self) -> Products | None:
        return self.products and self.products.select(self.products.weights != 0)

    def lengths(self) -> Ints:
        return np.bincount(self.rows, minlength=len(self))

    def any_entry(self, mask: Bools) -> Bools:
        """For each form, whether `mask` holds for one of its entries."""
        return marked(self.rows[mask], len(self))

    def has_infinite_coefficient(self) -> Bools:
        wrong = np.zeros(len(self), dtype=bool)
        if not np.isfinite(self.coefficients).all():
            wrong |= self.any_entry(~np.isfinite(self.coefficients))
        if products := self.products:
            is_infinite = ~np.isfinite(products.weights)
            for side in products.sides():
                is_infinite |= side.has_infinite_coefficient() | ~np.isfinite(side.constant)
            wrong[products.rows[is_infinite]] = True
        return wrong

    def has_constants(self) -> bool:
        return bool(self.constant.any())

    def has_products(self) -> Bools:
        return marked(self.products.rows if self.products else _NONE, len(self))

    def least(self, lower: Floats, upper: Floats) -> Floats:
        """The least value of each merged affine form, between these bounds on the columns."""
        ends = np.where(self.coefficients > 0, lower[self.columns], upper[self.columns])
        with np.errstate(invalid="ignore"):
            return self.constant + np.bincount(self.rows, self.coefficients * ends, len(self))

    def varies(self) -> Bools:
        return marked(self.rows, len(self)) | self.has_products()

    def at(self, x: Floats) -> Floats:
        """The values of affine forms at the point `x`."""
        return self.constant + np.bincount(self.rows, self.coefficients * x[self.columns], len(self))


def _joined(first: Any, second: Any) -> Any:
    return np.concatenate([first, second]) if len(first) and len(second) else first if len(first) else second


class _UnlistedForm(Form):
    """Many affine forms whose entries are listed only if a rewrite asks for them.

    A copy by `replace` has them listed, and no `entries`.
    """

    entries: Entries | None = None
    lacks_constants = False  # if this is known, their memory is never touched

    @classmethod
    def of_entries(cls, entries: Entries, constant: Floats, lacks_constants: bool = False) -> Form:
        form = object.__new__(cls)
        vars(form).update(entries=entries, constant=constant, lacks_constants=lacks_constants)
        return form

    def __getattr__(self, name: str) -> Any:
        if self.entries is None or name not in ("rows", "columns", "coefficients"):
            raise AttributeError(name)
        rows, columns, coefficients = self.entries.listed()
        vars(self).update(rows=rows, columns=columns, coefficients=coefficients, entries=None)
        return vars(self)[name]

    def scaled(self, factors: Any) -> Form:
        if self.entries is None or np.ndim(factors):
            return super().scaled(factors)
        return self.of_entries(self.entries.scaled(factors), self.constant * factors)

    def matrix(self, width: int = WIDEST) -> Sparse:
        return self.entries.matrix(width) if self.entries else super().matrix(width)

    def linear_part(self) -> Sparse | Entries:
        return self.entries if self.entries and self.entries.is_compact else self.matrix()

    def has_infinite_coefficient(self) -> Bools:
        if self.entries and self.entries.are_finite():
            return np.zeros(len(self), dtype=bool)
        return super().has_infinite_coefficient()

    def has_constants(self) -> bool:
        return not self.lacks_constants and super().has_constants()


@dataclass(frozen=True, eq=False)
class Products:
    """Term k adds `weights[k] * left[k] * right[k]` to form `rows[k]`. The factors are affine and merged.

    `origins` says which sub-expression each came from. `sealed` marks the squares of forms with helper columns,
    which are right only while they stay whole and are pushed downwards.
    """

    rows: Ints
    weights: Floats
    left: Form
    right: Form
    is_square: Bools
    sealed: Bools
    origins: Ints

    def __len__(self) -> int:
        return len(self.rows)

    @classmethod
    def join(cls, parts: Sequence[Products | None]) -> Products | None:
        present = [part for part in parts if part]
        if len(present) < 2:
            return present[0] if present else None
        left = Form.stack([part.left for part in present])
        are_squares = all(part.right is part.left for part in present)
        return cls(
            np.concatenate([part.rows for part in present]),
            np.concatenate([part.weights for part in present]),
            left,
            left if are_squares else Form.stack([part.right for part in present]),
            np.concatenate([part.is_square for part in present]),
            np.concatenate([part.sealed for part in present]),
            np.concatenate([part.origins for part in present]),
        )

    def select(self, mask: Bools) -> Products:
        if mask.all():
            return self
        left = self.left.select(mask)
        right = left if self.right is self.left else self.right.select(mask)
        kept = np.flatnonzero(mask)
        flags = self.is_square[kept], self.sealed[kept]
        return Products(self.rows[kept], self.weights[kept], left, right, *flags, self.origins[kept])

    def sides(self) -> list[Form]:
        """The left and the right factors, or only the left if they are the same."""
        return [self.left] if self.right is self.left else [self.left, self.right]

    def is_convex_square(self) -> Bools:
        return self.is_square & (self.weights >= 0)


class Sparsity:
    """Where the entries of a form go in its matrix, whatever their coefficients are."""

    def __init__(self, form: Form) -> None:
        keys = (form.rows.astype(np.int64) << 32) + form.columns
        order = keys.argsort(kind="stable")
        keys = keys[order]
        is_first = np.empty(len(keys), dtype=bool)
        is_first[:1], is_first[1:] = True, keys[1:] != keys[:-1]
        self._slots = np.empty(len(keys), dtype=np.intp)
        self._slots[order] = is_first.cumsum() - 1
        keys = keys[is_first]
        self._columns = keys.astype(INDEX)  # the low half of each key
        self._pointers = keys.searchsorted(np.arange(len(form) + 1, dtype=np.int64) << 32).astype(INDEX)

    def matrix(self, coefficients: Floats, width: int = WIDEST) -> Sparse:
        """The canonical CSR array, which may share its indices with others from here."""
        data, has_zeros = sums_by_slot(self._slots, coefficients, len(self._columns))
        if not has_zeros:
            return csr_of(data, self._columns, self._pointers, width)
        kept = data.nonzero()[0]
        return csr_of(data[kept], self._columns[kept], kept.searchsorted(self._pointers).astype(INDEX), width)


def marked(positions: Ints, count: int) -> Bools:
    mask = np.zeros(count, dtype=bool)
    mask[positions] = True
    return mask


class FormBuilder:
    """Collects terms as arrays that broadcast together, which must not be changed afterwards."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._constant, self._lacks_constants = np.zeros(count), True
        self._terms: list[Term] = []
        self._products: list[Products | None] = []

    def add_terms(
        self,
        shape: tuple[int, ...],
        rows: Ints,
        columns: Ints,
        coefficients: Floats,
        offsets: Ints = NO_OFFSETS,
    ) -> None:
        """The `offsets` are added to the `columns`."""
        self._terms.append(Term(shape, rows, columns, offsets, coefficients))

    def add_constants(self, rows: Ints, values: Floats) -> None:
        np.add.at(self._constant, rows, values)
        self._lacks_constants = False

    def add_form(self, rows: Ints, factors: Floats, form: Form) -> None:
        """Add `factors[k] * form[k]` to row `rows[k]`."""
        form = form.scaled(factors)
        self.add_terms(form.rows.shape, rows[form.rows], form.columns, form.coefficients)
        self.add_constants(rows, form.constant)
        self._products.append(form.products and replace(form.products, rows=rows[form.products.rows]))

    def finish(self) -> Form:
        entries, products = Entries(self._terms, self.count), Products.join(self._products)
        self._terms = []
        if _FEW_ENTRIES < entries.count <= WIDEST and not products:
            return _UnlistedForm.of_entries(entries, self._constant, self._lacks_constants)
        return Form(*entries.listed(), self._constant, products)
