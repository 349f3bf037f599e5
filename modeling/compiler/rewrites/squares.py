"""Products of forms, and quadratic forms as sums of squares."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from backends.arrays import Bools, Ints, Sparse
from backends.linalg import rounding_repair, square_root
from modeling.compiler.forms import Form, Products, marked
from modeling.compiler.helpers import Helpers

NOT_CONVEX = "makes a quadratic that curves the wrong way for its place: the model is not convex"

# The column that stands for the number 1 when a constant has to be part of a square.
_ONE = -1


class Squares(NamedTuple):
    """Form k is `rest[k]` plus the squares of the `roots` that it owns, unless it is `indefinite`.

    `hint` then says by how much. `note` tells of rounded data that were repaired, with their origin.
    """

    roots: Form
    owners: Ints
    rest: Form
    indefinite: Bools
    hint: Callable[[], str | None] = lambda: None
    note: tuple[int, str] | None = None

    def require(self, helpers: Helpers, origin: Callable[[Bools], int], complaint: str = NOT_CONVEX) -> None:
        """Refuse the indefinite forms, at the `origin` of those, and pass on the note."""
        if self.indefinite.any():
            raise helpers.refusal(origin(self.indefinite), complaint, self.hint())
        if self.note:
            helpers.note_repair(*self.note)


def multiply(helpers: Helpers, left: Form, right: Form, origins: Ints) -> Form:
    """left * right. Which side is constant can differ from row to row, as in `(if c then x else 1) * y`."""
    left, right = left.merged(), right.merged()
    left_varies, right_varies = left.varies(), right.varies()
    both = left_varies & right_varies
    scaled = right.scaled(np.where(left_varies, 0.0, left.constant))
    scaled += left.scaled(np.where(left_varies & ~right_varies, right.constant, 0.0))
    left, right, origins = left.select(both), right.select(both), origins[both]
    for side in left, right:
        is_curved = side.has_products() | side.any_entry(helpers.bends(side) != 0)
        helpers.refuse_where(is_curved, origins, "is a product of terms that are not both linear")
    (left, left_signs), (right, right_signs) = _without_sign(left), _without_sign(right)
    is_square = (left.lengths() == right.lengths()) & (left.constant == right.constant)
    is_square[is_square] = ~(left.select(is_square) - right.select(is_square)).merged().varies()
    sealed = np.zeros(len(left), dtype=bool)
    products = Products(
        np.flatnonzero(both), left_signs * right_signs, left, right, is_square, sealed, origins
    )
    return replace(scaled, products=Products.join([scaled.nonzero_products(), products]))


def _without_sign(form: Form) -> tuple[Form, np.ndarray]:
    """Takes the minus out of `(-y) * z`, so that the factors are the nonnegative ones."""
    signs = np.where(form.any_entry(form.coefficients > 0) | (form.constant > 0), 1.0, -1.0)
    return form.scaled(signs), signs


def as_squares(form: Form, whole: bool) -> Squares:
    """The quadratic part of merged forms as sums of squares or, if `whole`, the entire forms."""
    products, rest = form.products or _no_products(), form.affine_part()
    is_mixed = marked(products.rows[~products.is_convex_square()], len(form))
    if whole:
        is_mixed |= rest.varies() | (rest.constant < 0)
    is_ready = products.is_convex_square() & (products.sealed | ~is_mixed[products.rows])
    ready, mixed = products.select(is_ready), products.select(~is_ready)
    roots, owners = [ready.left.scaled(np.sqrt(ready.weights))], [ready.rows]
    indefinite = marked(mixed.rows[mixed.sealed], len(form))
    if whole:
        with_constant = np.flatnonzero(~is_mixed & (rest.constant > 0))
        roots.append(Form.of_constants(np.sqrt(rest.constant[with_constant])))
        owners.append(with_constant)
        mixed = _homogeneous(mixed, rest, is_mixed)
        rest = Form.of_constants(np.zeros(len(form)))
    else:
        rest += affine_remainder(mixed, len(form))
    if not mixed:
        return Squares(Form.stack(roots), np.concatenate(owners), rest, indefinite)
    factored = _factor(mixed, rest)
    return factored._replace(
        roots=Form.stack([*roots, factored.roots]),
        owners=np.concatenate([*owners, factored.owners]),
        indefinite=indefinite | factored.indefinite,
    )


def affine_remainder(products: Products, count: int) -> Form:
    """(a + l)(b + r) - l r = b (a + l) + a r, weighted and summed for each form."""
    left, right, weights = products.left, products.right, products.weights
    if not (left.constant.any() or right.constant.any()):
        return Form.of_constants(np.zeros(count))
    terms = left.scaled(weights * right.constant) + right.shifted(-right.constant).scaled(
        weights * left.constant
    )
    return terms.moved(products.rows, count)


def gram(left: Sparse, right: Sparse, weights: np.ndarray) -> Sparse:
    """The symmetric M for which x·Mx is the sum of `weights[k] * (left[k]·x) * (right[k]·x)`."""
    weighted = sparse.diags_array(weights) @ right
    if 4 * min(left.nnz, right.nnz) >= left.shape[0] * left.shape[1] > 0 and left.shape[0] > 1:
        half = sparse.csr_array(left.toarray().T @ weighted.toarray())
    else:
        half = (left.T @ weighted).tocsr()
    return (half + half.T) / 2


def _no_products() -> Products:
    nothing, none = Form.of_constants(np.empty(0)), np.empty(0, dtype=np.int64)
    return Products(none, np.empty(0), nothing, nothing, none != 0, none != 0, none)


def _homogeneous(products: Products, affine: Form, wanted: Bools) -> Products:
    """The products and, for the `wanted` forms, `affine` times 1, all with 1 as a column."""
    rows = np.flatnonzero(wanted)
    one, plain = Form.of_constants(np.ones(len(rows))), np.zeros(len(rows), dtype=bool)
    extra = Products(rows, one.constant, affine.select(wanted), one, plain, plain, np.zeros_like(rows))
    joined = Products.join([products, extra]) or products
    ones = Form.of_columns(np.full(len(joined), _ONE))
    left, right = (
        side.shifted(-side.constant) + ones.scaled(side.constant) for side in (joined.left, joined.right)
    )
    return replace(joined, left=left, right=right)


def _factor(products: Products, rest: Form) -> Squares:
    """Factor the matrices of all forms at once, as blocks of one."""
    sides = products.left, products.right
    pairs = [products.rows[side.rows].astype(np.int64) << 32 | (side.columns - _ONE) for side in sides]
    distinct, local = np.unique(np.concatenate(pairs), return_inverse=True)
    owners, columns = distinct >> 32, (distinct & 0xFFFFFFFF) + _ONE
    left, right = (
        replace(side, columns=own).matrix(len(distinct))
        for side, own in zip(sides, np.split(local, [len(pairs[0])]), strict=True)
    )
    matrix, note = gram(left, right, products.weights), None
    root, indefinite = square_root(matrix)
    if indefinite.any() and (repair := rounding_repair.repair(matrix, indefinite)).shifts.any():
        root, indefinite = square_root(repair.applied_to(matrix))
        note = culprit(products, np.isin(products.rows, owners[repair.shifts > 0])), repair.account(matrix)

    def hint() -> str | None:
        is_first = indefinite & (owners == owners[indefinite.argmax()])
        return rounding_repair.refusal_hint(matrix, is_first) if is_first.any() else None

    entries = root.tocoo()
    is_one = columns[entries.col] == _ONE
    constant = np.bincount(entries.row[is_one], entries.data[is_one], root.shape[0]).astype(np.float64)
    roots = Form(entries.row[~is_one], columns[entries.col[~is_one]], entries.data[~is_one], constant)
    return Squares(
        roots, owners[root.indices[root.indptr[:-1]]], rest, marked(owners[indefinite], len(rest)), hint, note
    )


def culprit(products: Products, suspects: Bools) -> int:
    """The origin of the one of `suspects` that is most to blame for a quadratic not being convex."""
    return int(products.origins[(suspects * (1 + ~products.is_convex_square())).argmax()])
