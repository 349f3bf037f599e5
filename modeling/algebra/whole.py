"""Whole variables and parameters: the door from the scalar tree to the array notation, which is built on it.

An operator first tries its operands as single values, so that loops pay nothing for arrays. An operand with
several values raises `NotOneValue`, and the operator then hands over to the package `arrays`.
"""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Sequence
from types import FrameType
from typing import Any, NoReturn, Self, TypeVar

import numpy as np

from modeling.algebra.call_sites import running_step
from modeling.data.advice import FOR_ARRAYS, advising
from modeling.errors import ModelError, PythonLine, caller

Function = TypeVar("Function", bound=Callable[..., Any])

# These call the method of their name, or treat an array as any other object.
_HARMLESS_IN_NUMPY = frozenset(["sum", "min", "max", "amin", "amax", "mean", "shape", "append", "full_like"])
_OPERATORS = frozenset(
    ["add", "sub", "mul", "truediv", "pow", "matmul", "dot", "le", "ge", "lt", "gt", "eq", "ne"]
)


class NotOneValue(ModelError):
    """Several values stand where one is needed."""


class _Notation:
    """The package `arrays` fills these in when it is imported."""

    memberwise: Callable[[Callable[..., Any], Sequence[Any], NotOneValue], Any]
    product: Callable[[Any, Any], Any]
    subscripted: Callable[[Any, tuple[Any, ...]], Any]
    reduced: Callable[[str, Any, Any], Any]
    grouped: Callable[[Any, Any, Any], Any]
    shifted: Callable[[Any, int, Any, Any, bool], Any]
    difference: Callable[[Any, int, Any, bool], Any]
    transposed: Callable[[Any], Any]
    rolling: Callable[[Any, Any, Any, Any, bool], Any]
    accumulated: Callable[[Any, Any], Any]
    shape: Callable[[Any], tuple[int, ...]]


notation = _Notation()


def also_memberwise(function: Function) -> Function:
    """Lets a function of single values take arrays, member by member."""

    @functools.wraps(function)
    def general(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except NotOneValue as error:
            given = inspect.signature(function).bind(*arguments, **keywords)
            return notation.memberwise(function, given.args, error)

    return general  # type: ignore[return-value]


@advising(FOR_ARRAYS)
class ArrayMethods:
    """The methods that whole variables, parameters and named expressions share with the arrays made of them."""

    def _has_axes(self) -> bool:
        raise NotImplementedError

    def sum(self, over: Any = None, *, axis: Any = None, dtype: None = None, out: None = None) -> Any:
        """Return the sum of all members, or an array of the sums over some axes.

        Args:
            over: The set to sum over, or a list of sets.
            axis: The position of the axis to sum over, in place of `over`.
            dtype: Always None. It is there so that `np.sum` can call this method.
            out: Always None, for the same reason.
        """
        return notation.reduced("sum", self, _either(over, axis, dtype, out))

    def mean(self, over: Any = None, *, axis: Any = None, dtype: None = None, out: None = None) -> Any:
        """Return the mean of all members, or an array of the means over some axes.

        Args:
            over: The set to average over, or a list of sets.
            axis: The position of that axis, in place of `over`.
            dtype: Always None, as for `sum`.
            out: Always None, as for `sum`.
        """
        return notation.reduced("mean", self, _either(over, axis, dtype, out))

    def min(self, over: Any = None, *, axis: Any = None, out: None = None) -> Any:
        """Return the least of all members, or an array of the least over some axes.

        Args:
            over: The set to search over, or a list of sets.
            axis: The position of that axis, in place of `over`.
            out: Always None, as for `sum`.
        """
        return notation.reduced("min", self, _either(over, axis, out))

    def max(self, over: Any = None, *, axis: Any = None, out: None = None) -> Any:
        """Return the greatest of all members, or an array of the greatest over some axes.

        Args:
            over: The set to search over, or a list of sets.
            axis: The position of that axis, in place of `over`.
            out: Always None, as for `sum`.
        """
        return notation.reduced("max", self, _either(over, axis, out))

    def groupby(self, by: Any, *, over: Any = None) -> Any:
        """Put the members in groups, as pandas does. Then `sum`, `mean`, `min` or `max` gives an array over the groups.

        The groups are the values that `by` has. For a parameter that is declared `within` a set, they are all the
        members of that set. The other axes are kept.

        Args:
            by: The group of each member, as a parameter, Series, dict or array, or as a function of an index, such
                as `lambda t: t.month`. A list of several makes each group a tuple.
            over: The set whose members are grouped. It is needed only if `by` would fit several axes.

        Examples:
            >>> m = Model()
            >>> make = m.var("make", ["Gary", "Lyon", "Nice"], upper=9)
            >>> country = {"Gary": "US", "Lyon": "FR", "Nice": "FR"}
            >>> quota = m.constraint("quota", make.groupby(country).sum() <= {"US": 20, "FR": 5})
            >>> total = m.maximize(make.sum())
            >>> m.solve().dual(quota)["FR"]
            1.0
        """
        return notation.grouped(self, by, over)

    def shift(
        self, steps: int = 1, *, over: Any = None, axis: Any = None, fill: Any = None, wrap: bool = False
    ) -> Any:
        """Return the array in which each member has the value of an earlier member, as `shift` does in pandas.

        A member that has no earlier one is left out, unless `fill` or `wrap` is given.

        Args:
            steps: How many members earlier. A negative number takes a later member.
            over: The set to shift along. It is needed if there are several axes.
            axis: The position of that axis, in place of `over`.
            fill: The value for the members that have no earlier one. It may be an array over the other axes.
            wrap: Whether those members take their values from the other end of the set.
        """
        return notation.shifted(self, steps, _either(over, axis), fill, wrap)

    def diff(self, steps: int = 1, *, over: Any = None, axis: Any = None, wrap: bool = False) -> Any:
        """Return each member minus an earlier one, as `diff` does in pandas. It has the members that `shift` has.

        Args:
            steps: How many members earlier.
            over: The set to take differences along. It is needed if there are several axes.
            axis: The position of that axis, in place of `over`.
            wrap: Whether the first member is compared with the last. Otherwise it is left out.
        """
        return notation.difference(self, steps, _either(over, axis), wrap)

    def cumsum(self, over: Any = None, *, axis: Any = None, dtype: None = None, out: None = None) -> Any:
        """Return the running totals: for each member, the sum of it and all earlier members.

        The totals of n members have about n * n / 2 terms. On a long set, a variable for the total is much smaller,
        with the constraint `total == total.shift(fill=0) + x`.

        Args:
            over: The set to add along. It is needed if there are several axes.
            axis: The position of that axis, in place of `over`.
            dtype: Always None, as for `sum`.
            out: Always None, as for `sum`.

        Examples:
            >>> m = Model()
            >>> sales = m.param("sales", ["Jan", "Feb", "Mar"], values=[5, 1, 2])
            >>> m.param("so_far", sales.domain, values=sales.cumsum()).values
            so_far {'Jan': 5.0, 'Feb': 6.0, 'Mar': 8.0}
        """
        if over is None and not self._has_axes():  # NumPy takes a single value as an array of one
            return np.array([self], dtype=object)
        return notation.accumulated(self, _either(over, axis, dtype, out))

    def rolling(
        self, window: Any, min_periods: int | None = None, *, over: Any = None, wrap: bool = False
    ) -> Any:
        """Take the window that ends with each member, as pandas does, for `sum`, `mean`, `min` or `max`.

        The first members, for which pandas gives NaN because their windows are too short, are left out.

        Args:
            window: The number of members in a window. In a set of times it may be a duration, such as `"4h"`, `"7D"`
                or a `Timedelta`, and then no member is left out.
            min_periods: The fewest members that a window may have. With 1, no member is left out.
            over: The set to move along. It is needed if there are several axes.
            wrap: Whether the first windows take their missing members from the end of the set. In a circular set
                they do so unless `min_periods` is given.

        Examples:
            >>> m = Model()
            >>> work = m.var("work", ["Mon", "Tue", "Wed"], lower=0)
            >>> rest = m.constraint("rest", work.rolling(2).sum() <= 14)
            >>> hours = m.maximize(work.sum())
            >>> m.solve().dual(rest)
            rest {'Tue': 1.0, 'Wed': 1.0}
        """
        return notation.rolling(self, window, min_periods, over, wrap)

    @property
    def shape(self) -> tuple[int, ...]:
        """The present number of members of each axis. A set of tuples is one axis, and so is a domain with a `where`.

        Examples:
            >>> Model().var("ship", [["Gary", "Lyon"], range(3)]).shape
            (2, 3)
        """
        try:
            return notation.shape(self)
        except ModelError as error:  # notebooks and libraries probe for a shape with hasattr
            raise AttributeError(f"this array has no shape, because {error.message}", name="shape") from error

    @property
    def T(self) -> Any:
        """The same array with its axes in reverse order."""
        return notation.transposed(self)

    def __matmul__(self, other: Any) -> Any:
        return notation.product(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return notation.product(other, self)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        """NumPy would take an array of the model for one number, and `np.dot` would multiply all data by it."""
        if self._has_axes() and function is np.cumsum:  # called here, so that an error names the user's line
            return self.cumsum(*arguments[1:], **keywords)
        if self._has_axes() and function.__name__ in ("ndim", "size"):
            return function(np.broadcast_to(0, self.shape), *arguments[1:], **keywords)
        if self._has_axes() and function.__name__ not in _HARMLESS_IN_NUMPY:
            hint = "Write @, .sum(), .cumsum(), .diff(), .T, or modeling's norm, If, Max and Min."
            raise ModelError.at(caller(), f"NumPy's {function.__name__} cannot take {self}", hint)
        return function.__wrapped__(*arguments, **keywords)

    @property  # type: ignore[misc]
    def __class__(self) -> type[Self]:
        """`isinstance` asks for this before it says no, which is all that an operator of Polars ever asks."""
        if sys._getframe(1).f_globals.get("__name__", "").startswith("polars."):
            _refuse_polars_on_the_left(self, sys._getframe(1))
        return type(self)

    @property
    def __array_struct__(self) -> NoReturn:
        """NumPy asks for this before it converts an object, as it does for `data.dot(x)` and for pandas' `@`."""
        frame = sys._getframe(1)
        if self._has_axes():
            if frame.f_code.co_name == "dot" and frame.f_globals.get("__name__", "").startswith("pandas."):
                raise _pandas_on_the_left(self, frame)
            operation = running_step(frame).operation
            if operation.kind == "call" and operation.parts[0].detail == "dot":
                raise ModelError.at(caller(), f"NumPy's dot cannot take {self}", "Write @ in its place.")
        raise AttributeError("__array_struct__")


def _way_in(library: str, frame: FrameType) -> tuple[str, PythonLine]:
    """The function by which the user's code entered a library, and the line that called it."""
    entered = frame.f_code.co_name
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{library}."):
        entered, frame = frame.f_code.co_name, frame.f_back
    return entered, PythonLine(frame.f_code.co_filename, frame.f_lineno)


def _pandas_on_the_left(array: Any, frame: FrameType) -> ModelError:
    name = getattr(array, "name", "x")
    return ModelError.at(
        _way_in("pandas", frame)[1],
        f"pandas would drop its labels in data @ {name}. Write {name} @ series, or {name} @ frame.T",
    )


def _refuse_polars_on_the_left(array: Any, frame: FrameType) -> None:
    entered, line = _way_in("polars", frame)
    if entered.strip("_") in _OPERATORS:
        name = getattr(array, "name", "x")
        raise ModelError.at(
            line,
            "Polars does not pass an operator on to its right operand, so its data cannot stand on the left",
            f"Turn this round, as in {name} * data or {name} >= data, or give a Series as data.to_numpy().",
        )


def _either(over: Any, axis: Any, *unused: None) -> Any:
    if (over is not None and axis is not None) or any(option is not None for option in unused):
        raise ModelError.at(caller(), "give either over= or axis=, and no other option")
    return axis if over is None else over
