"""Refusals of assignments such as `x[1].upper = 3`, which Python would take and the model would never see."""

from __future__ import annotations

from typing import Any, TypeVar

from modeling.data.advice import ASK_THE_SOLUTION, Missing, present_names
from modeling.errors import ModelError, caller

Kind = TypeVar("Kind", bound=type)

# What Pyomo, PuLP and the solvers' own interfaces assign to a variable or a constraint.
HABITS = (
    *("lower", "upper", "lb", "ub", "LB", "UB", "lowBound", "upBound", "bounds", "rhs", "RHS", "constant"),
    *("value", "values", "varValue", "fixed", "active", "sense", "integer", "binary", "cat", "VType"),
    *("vtype", "vType", "Sense", "Obj", "lower_bound", "upper_bound", "domain", "expr", "body"),
)
_VALUE_NAMES = "value", "varValue"
_HINT = "Use m.fix or m.drop, or write a parameter in the place of the number and change that by p[key] = ..."


def refusal(subject: str, name: str, hint: str = _HINT) -> ModelError:
    return ModelError.at(caller(), f"{subject}.{name} cannot be assigned", hint)


def refusing_habits(kind: Kind) -> Kind:
    """Make a class refuse assignments to the `HABITS`. A `__setattr__` would slow down the making of every object."""
    for name in HABITS:
        if not hasattr(kind, name):
            setattr(kind, name, _Absent(name, ASK_THE_SOLUTION if name in _VALUE_NAMES else ""))
    kind.__dir__ = present_names  # type: ignore[method-assign, assignment]
    return kind


class _Absent(Missing):
    """An attribute that cannot be assigned, except for the value of a variable."""

    def __get__(self, subject: object, kind: type) -> Any:
        if subject is not None and self._name in vars(subject):
            return vars(subject)[self._name]
        return super().__get__(subject, kind)

    def __set__(self, subject: Any, value: Any) -> None:
        # In other tools, a variable's value is only a first guess, so the answer is right without it.
        if self._name not in _VALUE_NAMES or getattr(subject, "entity", subject).kind != "variable":
            raise refusal(str(subject), self._name)
        vars(subject)[self._name] = value
