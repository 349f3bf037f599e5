"""`Values`: a read-only mapping of results by index."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping, Sequence, ValuesView
from functools import cached_property
from itertools import islice, product
from typing import Any, NoReturn

import numpy as np

from modeling.data.advice import FOR_VALUES, advising
from modeling.data.members import Members
from modeling.data.shown import Shown
from modeling.data.symbols import Label, Symbols, flat_key
from modeling.data.time_keys import TimeKeys
from modeling.errors import ModelError, caller
from modeling.extras import require

_SHOWN = 8


@advising(FOR_VALUES)
class Values(Mapping[Any, Any], Shown):
    """A read-only mapping from subscripts to values, in the order of the domain.

    `Solution.value`, `Solution.dual` and `Param.values` return it. A key is a member, or a tuple of members if
    there are several subscripts. A time may be given as text, and the text of a longer period gives the values
    within it, as in pandas.

    As with a dict, Python's `sum(values)` and `max(values)` run over the keys. Use the methods for the values.

    Examples:
        >>> price = Model().param("price", ["rice", "beans"], values=[2, 5]).values
        >>> price["beans"], price.sum(), price.to_numpy()
        (5.0, 7.0, array([2., 5.]))
    """

    # Set once `_with_value` has passed the array on: the next mapping, and the entry that it overwrote.
    _successor: tuple[Values, int, Any] | None = None

    def __init__(
        self, name: str, headings: Sequence[str], members: Members, symbols: Symbols, array: np.ndarray
    ) -> None:
        self._name = name
        self._headings = list(headings)
        self._members = members
        self._symbols = symbols
        self._array = array

    def __getitem__(self, key: Any) -> Any:
        if type(key) is slice:
            message = f"the values of {self._name} take no slice"
            raise ModelError.at(caller(), message, "Slice to_pandas() or to_numpy() of them.")
        try:
            labels = flat_key(key)
        except (ValueError, TypeError):
            if _is_symbolic(key):  # after a KeyError, `get` and `in` would answer as if it were a label
                message = f"the values of {self._name} are plain data, which cannot be looked up by {key!r}"
                hint = "In a model, subscript the parameter itself: p[i], not p.values[i]."
                raise ModelError.at(caller(), message, hint) from None
            raise KeyError(key) from None
        position = self._members.position(labels, self._symbols) if len(labels) == len(self._headings) else -1
        if position < 0:
            return self._by_time_text(key, labels)
        return self._array.item(position)

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise TypeError(
            f"the values of {self._name} are read-only. To change a parameter, write p[key] = value. "
            "For a copy to change, take dict(values)."
        )

    def __iter__(self) -> Iterator[Any]:
        columns = self._columns()
        return iter(columns[0]) if len(columns) == 1 else zip(*columns, strict=True)

    def __len__(self) -> int:
        return self._members.size

    def items(self) -> ItemsView[Any, Any]:
        """Return each subscript with its value, in the order of the domain."""
        return dict(zip(self, self._array.tolist(), strict=True)).items()

    def values(self) -> ValuesView[Any]:
        """Return the values, in the order of the domain."""
        return dict(enumerate(self._array.tolist())).values()

    def sum(self, axis: Any = None, **options: Any) -> Any:
        """Return the sum of the values.

        Args:
            axis: An axis of the array that `to_numpy` returns. With it, the result is an array of sums.
            **options: Other arguments of NumPy's `sum`.
        """
        return self._reduced("sum", axis, options)

    def min(self, axis: Any = None, **options: Any) -> Any:
        """Return the least value.

        Args:
            axis: An axis of the array that `to_numpy` returns, as for `sum`.
            **options: Other arguments of NumPy's `min`.
        """
        return self._reduced("min", axis, options)

    def max(self, axis: Any = None, **options: Any) -> Any:
        """Return the greatest value.

        Args:
            axis: An axis of the array that `to_numpy` returns, as for `sum`.
            **options: Other arguments of NumPy's `max`.
        """
        return self._reduced("max", axis, options)

    def mean(self, axis: Any = None, **options: Any) -> Any:
        """Return the mean of the values.

        Args:
            axis: An axis of the array that `to_numpy` returns, as for `sum`.
            **options: Other arguments of NumPy's `mean`.
        """
        return self._reduced("mean", axis, options)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_array": self._array, "_successor": None}

    def __repr__(self) -> str:
        keys = (self._members.key(position, self._symbols) for position in range(len(self)))
        shown = [f"{key[0] if len(key) == 1 else key!r}: {self[key]!r}" for key in islice(keys, _SHOWN)]
        more = [f"... {len(self) - _SHOWN} more"] * (len(self) > _SHOWN)
        return f"{self._name} {{{', '.join(shown + more)}}}"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.to_numpy(), dtype=dtype)

    def to_numpy(self) -> np.ndarray:
        """Return an array with one axis for each set of the domain. Sets that a filter ties together share an axis."""
        array = self._array.reshape(self._members.shape)
        fields = array.dtype.names
        return np.stack([array[field] for field in fields], axis=-1) if fields else array.copy()

    def to_pandas(self) -> Any:
        """Return a pandas Series, with a MultiIndex if there are several subscripts. Ranges give a DataFrame."""
        pandas, columns = require("pandas"), self._columns()
        if len(columns) == 1:
            index = pandas.Index(columns[0], name=self._headings[0])
        else:
            index = pandas.MultiIndex.from_arrays(columns, names=self._headings)
        if self._array.dtype.names:
            return pandas.DataFrame(self._array, index=index, copy=True)
        return pandas.Series(self._array, index=index, name=self._name, copy=True)

    def to_polars(self) -> Any:
        """Return a Polars DataFrame, with a column for each subscript and one for the values. Ranges take two."""
        polars = require("polars")
        columns: dict[str, Any] = dict(zip(self._headings, self._columns(), strict=True))
        for field in self._array.dtype.names or [self._name]:
            values = self._array[field] if self._array.dtype.names else self._array
            name = field + "_value" * (field in self._headings)
            columns[name] = values.tolist() if values.dtype == object else values.copy()
        return polars.DataFrame(columns, strict=False)

    def _columns(self) -> list[list[Label]]:
        return self._members.labels(self._symbols)

    def _by_time_text(self, key: Any, labels: tuple[Label, ...]) -> Any:
        """The value at a time that is given as text, or the values of a period."""
        if (
            len(labels) != len(self._headings)
            or not self._symbols.has_objects
            or str not in map(type, labels)
        ):
            raise KeyError(key)
        meant = [
            times.meant_by(label) if isinstance(label, str) and times else ([label], True)
            for label, times in zip(labels, self._time_keys, strict=True)
        ]
        positions = [
            self._members.position(flat_key(own), self._symbols)
            for own in product(*(own for own, _ in meant))
        ]
        if not (positions := sorted(position for position in positions if position >= 0)):
            raise KeyError(key)
        if all(is_one for _, is_one in meant):
            return self._array.item(positions[0])
        members = Members(Members.of(self._members.at(np.array(positions))).parts, self._members.given_times)
        return Values(self._name, self._headings, members, self._symbols, self._array[positions])

    @cached_property
    def _time_keys(self) -> list[TimeKeys]:
        return [TimeKeys(list(dict.fromkeys(column))) for column in self._columns()]

    def _reduced(self, method: str, axis: Any, options: dict[str, Any]) -> Any:
        if "over" in options:
            hint = f"Ask for the array's {method} instead, as in solution.value(x.{method}(over=SET))."
            raise ModelError.at(
                caller(), f"the values of {self._name} are plain data, and take no over=", hint
            )
        if options or axis is not None:  # as from np.sum(values), which calls the method of its name
            return getattr(self.to_numpy(), method)(axis, **options)
        if not self and method != "sum":
            raise ModelError.at(caller(), f"{self._name} has no values, so it has no {method}")
        if self._array.dtype.names:
            hint = f"Take one end of them, as in to_pandas()['lower'].{method}()."
            raise ModelError.at(caller(), f"the values of {self._name} are ranges", hint)
        if self._array.dtype == object and method in ("sum", "mean") and str in map(type, self._array):
            raise ModelError.at(caller(), f"{self._name} has strings among its values, so it has no {method}")
        result = getattr(self._array, method)()
        return result.item() if isinstance(result, np.generic) else result

    def _with_value(self, position: int, value: Any) -> Values:
        """These values with one changed, in constant time. The new mapping takes over the array."""
        newer = Values(self._name, self._headings, self._members, self._symbols, self._array)
        self._successor = newer, position, self._array[position]
        del self._array
        newer._array[position] = value
        return newer

    @cached_property
    def _array(self) -> np.ndarray:
        """The array of a mapping that has passed its own on, from undoing all changes since."""
        latest, overwritten = self, dict[int, Any]()
        while latest._successor:
            latest, position, value = latest._successor
            overwritten.setdefault(position, value)
        array = latest._array.copy()
        array[list(overwritten)] = list(overwritten.values())
        self._successor = None
        return array


def _is_symbolic(key: Any) -> bool:
    return any(map(_is_symbolic, key)) if isinstance(key, tuple) else hasattr(key, "_expression")
