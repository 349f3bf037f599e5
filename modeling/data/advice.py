"""What to write in place of the attributes that users know from other tools, and that we do not have."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=type)

ASK_THE_SOLUTION = "Solve the model, and ask solution.value(x)."
# Each key lists the attributes that share a piece of advice.
FOR_ARRAYS = {
    "value varValue X": ASK_THE_SOLUTION,
    "dot matmul": "Write a @ b.",
    "transpose": "Write x.T.",
    "loc sel": "Subscript it by label, as in x['a'], x['a':'c'] or x[i, :].",
    "iloc iat isel head tail": "Write x[:3] for a range of positions, and x[T.member(1)] for the first member.",
    "ndim size": "Write len(x.shape) for the number of axes, and math.prod(x.shape) for that of members.",
    "reshape flatten ravel squeeze stack unstack": "Its axes are its sets, so declare it over the sets that you need.",
    "resample": "Write x.groupby(lambda t: t.date).sum() for days, or x.groupby(times.to_period('M')).sum() for "
    "other periods, where times is the DatetimeIndex of the set.",
    "expanding": "Write x.cumsum(), or x.rolling(len(T), min_periods=1).",
    "roll": "Write x.shift(steps, wrap=True).",
    "abs round": "Write abs(x) or round(x).",
    "add sub mul multiply div pow": "Write the operator, as in x * y.",
    "clip": "Write Min(Max(x, low), high), or give the variable bounds.",
    "where mask": "Write If(condition, x, other), or give where= to the constraint.",
    "prod cumprod": "Write Prod({i: N}, x[i]), with where= for some of the members.",
    "std": "Write norm(x - x.mean()), which is the standard deviation times a constant.",
    "any all": "Write Exists({i: N}, condition) or ForAll({i: N}, condition).",
    "apply map": "Operators and modeling's functions work member by member, as in sqrt(x).",
    "to_numpy to_pandas to_frame tolist plot argmax argmin idxmax idxmin": "It is symbolic. Take its numbers first, "
    "by solution.value(x).to_pandas() or, for a parameter, p.values.to_pandas().",
}
FOR_GROUPS = {
    "agg aggregate apply transform count size first last median std var prod cumsum": "Write .sum(), .mean(), .min() "
    "or .max(), or use Sum with where=.",
}
FOR_TIMES = {
    "weekday isoweekday day_name": "Write t.dayofweek, which is 0 on Monday and 6 on Sunday.",
    "month_name": "Write t.month, which is 1 in January.",
    "isocalendar weekofyear": "Write t.week.",
    "normalize to_period strftime time": "Use the parts of a time, such as t.date, t.month and t.hour.",
    "floor ceil": "For a time, use its parts, such as t.date and t.hour. For a number, use math.floor or math.ceil.",
    "dt": "Leave out .dt, as in t.hour.",
    "is_month_start is_month_end": "Write t.day == 1, or (t + pd.Timedelta('1D')).day == 1 for the last day.",
    "isin": "Write S.contains(t), with S = m.set(name, members).",
    "between": "Write (t >= first) & (t <= last), or between(low, x, high) for a constraint.",
}
FOR_VALUES = {
    "round abs loc iloc index head tail plot unstack groupby resample cumsum sort_values sort_index idxmax idxmin "
    "nlargest describe reset_index to_frame to_csv to_excel": "Call .to_pandas() first.",
    "reshape tolist": "Call .to_numpy() first.",
    "to_dict": "Write dict(values).",
}
FOR_SOLUTIONS = {
    "values x to_pandas to_frame": "Ask for one variable, as in solution.value(x).to_pandas(), "
    'or save them all with solution.write("results.csv").',
    "duals": "Ask for one constraint, as in solution.dual(name).",
    "objective_value fun": "It is solution.objective.",
    "success": 'Test solution.status == "optimal".',
}
FOR_MODELS = {
    "add_constraint add_constraints addConstr addConstrs subject_to": "Write m.constraint(name, relation).",
    "add_var add_variable add_variables addVar addVars variable": "Write m.var(name, domain, lower=0).",
    "parameter": "Write m.param(name, domain, values=data).",
    "set_objective setObjective add_objective": "Write m.minimize(...) or m.maximize(...).",
    "optimize": "Write solution = m.solve().",
    "status value explain": "It belongs to the solution, which m.solve() returns.",
}


def advising(table: Mapping[str, str]) -> Callable[[Kind], Kind]:
    """A class decorator, after which each attribute in `table` raises an `AttributeError` with its advice.

    A `__getattr__` could do the same, but would slow the reading of all other attributes.
    """

    def decorate(kind: Kind) -> Kind:
        for names, advice in table.items():
            for name in names.split():
                setattr(kind, name, Missing(name, advice))
        kind.__dir__ = present_names  # type: ignore[method-assign, assignment]
        return kind

    return decorate


def present_names(subject: object) -> list[str]:
    """`dir` without the missing attributes, so that completion does not offer them."""
    classes = type(subject).__mro__[::-1]
    attributes = {name: own for kind in classes for name, own in vars(kind).items()}
    return [name for name in object.__dir__(subject) if not isinstance(attributes.get(name), Missing)]


class Missing:
    """An attribute that a class does not have. `hasattr` is false for it."""

    def __init__(self, name: str, advice: str = "") -> None:
        self._name, self._advice = name, advice

    def __get__(self, subject: object, kind: type) -> Any:
        message = f"{kind.__name__!r} object has no attribute {self._name!r}"
        raise AttributeError(f"{message}. {self._advice}" if self._advice else message, name=self._name)
