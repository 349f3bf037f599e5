"""NumPy's elementwise functions on expressions, so that a function written for SciPy works in a model."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from modeling.algebra.compact import UfuncDispatch
from modeling.algebra.elementary import PYTHON_FUNCTIONS
from modeling.algebra.expressions import Operand
from modeling.errors import ModelError, caller

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    # NumPy writes arcsin for asin, and likewise for the other inverses.
    **{f"arc{name[1:]}" if name[0] == "a" else name: function for name, function in PYTHON_FUNCTIONS.items()},
    "absolute": abs,
    "fabs": abs,
    "negative": operator.neg,
    "floor": math.floor,
    "ceil": math.ceil,
    "square": lambda array: array**2,
}
# The method of an operator, and the one that stands in for it when our operand is on the right.
_OPERATORS = {
    "add": ("add", "radd"),
    "subtract": ("sub", "rsub"),
    "multiply": ("mul", "rmul"),
    "divide": ("truediv", "rtruediv"),
    "floor_divide": ("floordiv", "rfloordiv"),
    "remainder": ("mod", "rmod"),
    "power": ("pow", "rpow"),
    "matmul": ("matmul", "rmatmul"),
    "bitwise_and": ("and", "rand"),
    "bitwise_or": ("or", "ror"),
    "less": ("lt", "gt"),
    "less_equal": ("le", "ge"),
    "greater": ("gt", "lt"),
    "greater_equal": ("ge", "le"),
    "equal": ("eq", "eq"),
    "not_equal": ("ne", "ne"),
}


class UfuncError(ModelError, TypeError):
    """A function of NumPy cannot take an expression. Code that tries `np.isnan` on any object expects a TypeError."""


class Dispatch:
    """The `__array_ufunc__` of an array expression.

    NumPy looks it up on the class. Masked arrays look on the instance, and leave an operator to us only if it is None.
    """

    def __get__(self, array: Operand | None, kind: type) -> Callable[..., Any] | None:
        return _applied if array is None else None


def _applied(array: Operand, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
    name = ufunc.__name__
    if "out" in options:
        hint = "Write data = data + x in the place of data += x."
        raise UfuncError.at(caller(), f"a NumPy array cannot hold {array}", hint)
    if method == "__call__" and not options:
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*operands)
        if name in _OPERATORS:
            is_right = operands[0] is not array
            return getattr(array, f"__{_OPERATORS[name][is_right]}__")(operands[not is_right])
    hint = "Write it with operators, or with modeling's functions, such as Max, Min, If, log and exp."
    raise UfuncError.at(caller(), f"NumPy's {name} cannot take {array}", hint)


Operand.__array_ufunc__ = UfuncDispatch(_applied)  # type: ignore[assignment]
