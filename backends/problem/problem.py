"""The problem in matrix form, which the compiler makes and every solver is given."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from backends.arrays import Bools, Floats, Ints, Sparse, csr_of
from backends.autodiff.point import point_at
from backends.autodiff.tape import Tape
from backends.errors import InputError
from backends.problem.features import Feature, kind_of
from backends.problem.logic import Indicators, OrderedSets, Semicontinuous
from backends.problem.loops import any_true, first_invalid, is_canonical, is_valid_vector
from backends.records import altered


@dataclass(frozen=True, eq=False, init=False)
class Cones:
    """Conic constraints on consecutive pieces of the vector `s = A x + b`.

    A plain piece has `s[0] >= ‖s[1:]‖`. A rotated one has `2 s[0] s[1] >= ‖s[2:]‖²`, with `s[0]` and `s[1]` not
    negative. An exponential one has three entries, with `s[0] >= s[1] exp(s[2] / s[1])` and `s[1] > 0`, or is a
    limit of such points.

    Args:
        A: A dense or sparse matrix, with a column for each column of the problem.
        b: The constant of each row.
        sizes: The length of each piece. They add up to the number of rows.
        rotated: Whether the cones are rotated: one flag for all, or one for each.
        exponential: Whether the cones are exponential, given in the same way.

    Examples:
        >>> disc = backends.Cones([[0, 0], [1, 0], [0, 1]], b=[1, 0, 0], sizes=[3])  # 1 >= ‖x‖
        >>> round(backends.solve(backends.Problem([3, 4], cones=disc)).objective, 4)
        -5.0
    """

    A: Sparse
    b: Floats
    sizes: Ints
    rotated: Bools
    exponential: Bools

    def __init__(
        self,
        A: Any,
        b: ArrayLike,
        sizes: ArrayLike,
        rotated: ArrayLike = False,
        *,
        exponential: ArrayLike = False,
    ) -> None:
        matrix = _matrix("the cones' A", A)
        lengths = np.asarray(sizes, dtype=np.int64).ravel()
        is_rotated = _vector("rotated", rotated, len(lengths)) != 0
        if lengths.sum() != matrix.shape[0] or (lengths < 1 + is_rotated).any():
            raise InputError(
                f"cone sizes must be at least 1 (2 if rotated) and add up to {matrix.shape[0]}, the rows of A"
            )
        is_exponential = _vector("exponential", exponential, len(lengths)) != 0
        if (is_exponential & (is_rotated | (lengths != 3))).any():
            raise InputError("an exponential cone must have the size 3, and cannot be rotated")
        constants = _vector("the cones' b", b, matrix.shape[0], finite=True)
        vars(self).update(
            A=matrix, b=constants, sizes=lengths, rotated=is_rotated, exponential=is_exponential
        )

    def __len__(self) -> int:
        return len(self.sizes)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """An optimization problem as matrices.

    It minimizes or maximizes `offset + c·x + ½ x·Qx`, subject to `row_lower <= A x <= row_upper`,
    `lower <= x <= upper`, and the other constraints that are given. A bound may be one number for all.

    Each argument becomes an attribute of the same name, with vectors as NumPy arrays and matrices as SciPy CSR
    arrays. They may share memory with the arguments, so do not change them. `dataclasses.replace` makes a changed
    copy.

    Args:
        c: The objective's coefficient for each column.
        A: The constraint matrix, dense or sparse. By default there are no rows.
        row_lower: The lower bound of each row.
        row_upper: The upper bound of each row.
        lower: The lower bound of each column. Columns are free by default.
        upper: The upper bound of each column.
        integer: Whether columns must be whole numbers: one flag for all, or one for each.
        Q: The matrix of a quadratic objective, or None for a linear one. Its symmetric part is kept.
        cones: The conic constraints.
        offset: The objective's constant.
        maximize: Whether the objective is maximized.
        name: The problem's name.
        row_names: A name for each row.
        column_names: A name for each column.
        nonlinear: A tape of smooth nonlinear terms, as `Model.compile` and `read` make it. Its first output is added
            to the objective, and the others to the rows.
        indicators: The indicator constraints.
        sos: The special ordered sets.
        semicontinuous: The semi-continuous columns.
        start: An initial value for each column, with NaN where there is none.
        lazy_rows: The positions of the rows that a file marks as seldom binding. They hold like any other row.

    Examples:
        >>> problem = backends.Problem([3, 5], A=[[1, 2], [1, 1]], row_upper=[8, 5], lower=0, maximize=True)
        >>> problem.kind, problem.A.shape, problem.lower
        ('LP', (2, 2), array([0., 0.]))
    """

    c: Floats
    A: Sparse
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    Q: Sparse | None
    cones: Cones
    nonlinear: Tape | None
    indicators: Indicators | None
    sos: OrderedSets | None
    semicontinuous: Semicontinuous | None
    start: Floats | None
    lazy_rows: Ints | None
    offset: float
    maximize: bool
    name: str
    row_names: Sequence[str] | None
    column_names: Sequence[str] | None

    def __init__(
        self,
        c: ArrayLike,
        A: Any = None,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        *,
        integer: ArrayLike = False,
        Q: Any = None,
        cones: Cones | None = None,
        offset: float = 0.0,
        maximize: bool = False,
        name: str = "",
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
        nonlinear: Tape | None = None,
        indicators: Indicators | None = None,
        sos: OrderedSets | None = None,
        semicontinuous: Semicontinuous | None = None,
        start: ArrayLike | None = None,
        lazy_rows: ArrayLike | None = None,
    ) -> None:
        columns = c.size if isinstance(c, np.ndarray) else np.size(c)
        matrix = _matrix("A", (0, columns) if A is None else A)
        rows, given_columns = matrix.shape
        cones = cones or _no_cones(columns)
        for label, width in ("A", given_columns), ("the cones' A", cones.A.shape[1]):
            if width != columns:
                raise InputError(f"{label} has {width} columns, but c has {columns} entries")
        for label, names, count in ("row_names", row_names, rows), ("column_names", column_names, columns):
            if names is not None and len(names) != count:
                raise InputError(f"{label} has {len(names)} entries, not {count}")
        if nonlinear is not None and (nonlinear.width, len(nonlinear.outputs)) != (columns, 1 + rows):
            raise InputError(f"nonlinear must have {columns} variables and {1 + rows} outputs")
        vars(self).update(
            c=_vector("c", c, columns, finite=True),
            A=matrix,
            row_lower=_vector("row_lower", row_lower, rows),
            row_upper=_vector("row_upper", row_upper, rows),
            lower=_vector("lower", lower, columns),
            upper=_vector("upper", upper, columns),
            integer=_flags("integer", integer, columns),
            Q=_quadratic(Q, columns),
            cones=cones,
            nonlinear=nonlinear,
            indicators=indicators or None,
            sos=sos or None,
            semicontinuous=semicontinuous or None,
            start=None if start is None else np.asarray(start, dtype=np.float64),
            lazy_rows=np.asarray(lazy_rows, np.int64)
            if lazy_rows is not None and np.size(lazy_rows)
            else None,
            offset=_number("offset", offset),
            maximize=bool(maximize),
            name=name,
            row_names=row_names,
            column_names=column_names,
        )
        if self.has_logic:
            _require_fitting_logic(self)

    @property
    def has_logic(self) -> bool:
        """Whether it has indicators, special ordered sets or semi-continuous columns."""
        return not (self.indicators is self.sos is self.semicontinuous is None)

    @property
    def is_discrete(self) -> bool:
        """Whether it has integer columns or logic, so that only a search proves an optimum."""
        return self.has_logic or any_true(self.integer)

    @property
    def features(self) -> Feature:
        """What the problem has beyond a linear program. A solver must take each feature, itself or through a bridge."""
        features, cones = Feature.INTEGER if any_true(self.integer) else Feature.LINEAR, self.cones
        if self.Q is not None:
            features |= Feature.QUADRATIC_OBJECTIVE
        if self.nonlinear is not None:
            features |= Feature.NONLINEAR
        if self.indicators is not None:
            features |= Feature.INDICATOR
        if self.sos is not None:
            features |= Feature.SOS
        if self.semicontinuous is not None:
            features |= Feature.SEMICONTINUOUS
        if len(cones.sizes):
            for feature, which in (
                (Feature.SECOND_ORDER_CONE, ~cones.rotated & ~cones.exponential),
                (Feature.ROTATED_CONE, cones.rotated),
                (Feature.EXPONENTIAL_CONE, cones.exponential),
            ):
                if which.any():
                    features |= feature
        return features

    @property
    def kind(self) -> str:
        """The class of the problem, for messages: LP, QP, SOCP, EXP or NLP, with MI in front if it is discrete."""
        return kind_of(self.features)

    def objective_at(self, x: Floats) -> float:
        """Return the value of the objective, as written, at a point.

        Args:
            x: An array with a value for each column.
        """
        curved = 0.0 if self.Q is None else 0.5 * float(x @ (self.Q @ x))
        if self.nonlinear is not None:
            curved += float(point_at(self.nonlinear, x).values[0])
        return self.offset + float(self.c.dot(x)) + curved

    def rows_at(self, x: Floats) -> Floats:
        """Return the value of each row at a point, including its nonlinear terms.

        Args:
            x: An array with a value for each column.
        """
        return self.A @ x if self.nonlinear is None else self.A @ x + point_at(self.nonlinear, x).values[1:]

    def columns_held_at_zero(self, x: Floats) -> Ints:
        """The members of ordered sets and the semi-continuous columns that must be zero near the point `x`."""
        held = [own.columns[own.are_off(x)] for own in (self.sos, self.semicontinuous) if own is not None]
        return np.concatenate([np.empty(0, dtype=np.int64), *held])

    def _used_columns(self) -> Bools:
        is_used = self.c != 0
        for matrix in self.A, self.Q, self.cones.A, None if self.indicators is None else self.indicators.A:
            if matrix is not None:
                is_used[matrix.indices] = True
        for logic in self.indicators, self.sos, self.semicontinuous:
            if logic is not None:
                is_used[logic.columns] = True
        return is_used if self.nonlinear is None else is_used | self.nonlinear.used[: len(is_used)]

    def __repr__(self) -> str:
        rows, columns = self.A.shape
        return f"<Problem {self.name!r}: {self.kind}, {rows} rows, {columns} columns, {self.A.nnz} nonzeros>"


def with_vectors(problem: Problem, **vectors: Any) -> Problem:
    """A copy with other costs, bounds or offset, which are trusted. The matrices are not checked again."""
    return altered(problem, **vectors)


def _require_fitting_logic(problem: Problem) -> None:
    width, indicators = len(problem.c), problem.indicators
    for label, kind in ("indicators", Indicators), ("sos", OrderedSets), ("semicontinuous", Semicontinuous):
        if (logic := getattr(problem, label)) is None:
            continue
        if not isinstance(logic, kind):
            raise InputError(f"{label} must be {kind.__name__}, not {type(logic).__name__}")
        if (last := logic.columns.max()) >= width:
            raise InputError(f"{label} has the column {last}, but c has {width} entries")
    if indicators is None:
        return
    if indicators.A.shape[1] != width:
        raise InputError(f"the indicators' A has {indicators.A.shape[1]} columns, but c has {width} entries")
    is_binary = problem.integer & (problem.lower > -1) & (problem.upper < 2)
    if not is_binary[indicators.columns].all():
        wrong = int(is_binary[indicators.columns].argmin())
        column, names = indicators.columns[wrong], problem.column_names
        switch = f"column {column}" if names is None else names[column]
        raise InputError(f"{indicators.name(wrong)} is switched by {switch}, which is not binary")


@lru_cache(maxsize=64)
def _no_cones(columns: int) -> Cones:
    """Building a sparse array takes longer than solving a tiny LP."""
    return (
        altered(_no_cones(0), A=csr_of(np.empty(0), np.empty(0, np.intc), np.zeros(1, np.intc), columns))
        if columns
        else Cones((0, 0), 0.0, [])
    )


def _vector(label: str, values: ArrayLike, length: int, finite: bool = False) -> Floats:
    if is_valid_vector(values, length, finite):
        return cast(Floats, values)
    try:
        vector = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} must hold numbers: {error}") from None
    if vector.ndim == 0:
        vector = np.full(length, vector)
    if vector.shape != (length,):
        raise InputError(f"{label} has shape {vector.shape}, not ({length},)")
    if (wrong := first_invalid(vector, finite)) >= 0:
        raise InputError(f"{label}[{wrong}] is {vector[wrong]}")
    return np.ascontiguousarray(vector)


def _number(label: str, value: Any) -> float:
    is_plain = isinstance(value, float) and math.isfinite(value)
    return float(value if is_plain else _vector(label, value, 1, finite=True)[0])


def _flags(label: str, values: ArrayLike, length: int) -> Bools:
    if isinstance(values, np.ndarray) and values.dtype == bool and values.shape == (length,):
        return values
    return _vector(label, values, length) != 0


def _matrix(label: str, values: Any) -> Sparse:
    if type(values) is sparse.csr_array and is_canonical(values):
        return csr_of(values.data, values.indices, values.indptr, values.shape[1])
    try:
        matrix = sparse.csr_array(values, dtype=np.float64)
        if matrix.ndim != 2:
            raise ValueError("it needs two dimensions")
        matrix.check_format(full_check=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} is not a matrix: {error}") from None
    if not matrix.has_canonical_format or not matrix.data.all():
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        entry = np.isfinite(matrix.data).argmin()
        row = np.searchsorted(matrix.indptr, entry, side="right") - 1
        raise InputError(f"{label}[{row}, {matrix.indices[entry]}] is {matrix.data[entry]}")
    return matrix


def _quadratic(values: Any, columns: int) -> Sparse | None:
    if values is None:
        return None
    matrix = _matrix("Q", values)
    if matrix.shape != (columns, columns):
        raise InputError(f"Q has shape {matrix.shape}, not ({columns}, {columns})")
    # x·Qx sees only the symmetric part.
    mirror = matrix.T.tocsr()
    if not all(
        np.array_equal(getattr(matrix, own), getattr(mirror, own)) for own in ("indptr", "indices", "data")
    ):
        matrix = _matrix("Q", (matrix + mirror) / 2)
    return matrix if matrix.nnz else None
