"""Standard form: any LP as maximize ζ = c·x subject to A x <= b and x >= 0, and the way back."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from backends.problem import Problem
from backends.problem.result import Basis, BasisStatus
from backends.solvers.textbook.dictionary import Dictionary, Variable
from backends.solvers.textbook.exact import Row, common_denominator, fraction, rounding_of
from backends.solvers.textbook.notation import Formula, Name, Sentence, Sum

Linear = dict[int, Fraction]


@dataclass(frozen=True)
class _Source:
    """The user's row or column that a variable measures. At zero, that is on its bound `side`."""

    is_row: bool
    index: int
    side: BasisStatus
    factor: int = 1  # for a row: what it was multiplied by


class StandardForm:
    """`start` is the dictionary with every slack basic, and `changes` tell the learner how it came about."""

    def __init__(self, problem: Problem) -> None:
        height, width = problem.A.shape
        self.problem = problem
        self.sense = 1 if problem.maximize else -1
        self.column_names = _names(problem.column_names, "x", width)
        self.row_names = _names(problem.row_names, "w", height)
        self.changes: list[Sentence] = []
        self.has_rounded_bounds = False
        self._variables: list[Variable] = []
        self._sources: list[_Source] = []
        self._taken = set(map(str, self.column_names))
        self._costs = {j: fraction(cost) for j, cost in enumerate(problem.c) if cost}
        self._rows = [_sparse_row(problem, i) for i in range(height)]
        # Each column is its shift plus a signed sum of decision variables.
        self._shifts: list[Fraction] = []
        self._parts: list[dict[int, int]] = []
        if not problem.maximize:
            self._tell("To minimize the objective is to maximize its negative, ζ.")
        ceilings = [self._add_column(j) for j in range(width)]
        self._decisions = len(self._variables)
        for i in range(height):
            self._add_row(i)
        for j, ceiling in enumerate(ceilings):
            if ceiling is not None:
                self._add_ceiling(j, ceiling)
        self.start = self._first_dictionary()

    def point(self, decisions: Sequence[Fraction]) -> list[Fraction]:
        """The user's variables."""
        return [shift + move for shift, move in zip(self._shifts, self.direction(decisions), strict=True)]

    def direction(self, decisions: Sequence[Fraction]) -> list[Fraction]:
        return [sum((sign * decisions[k] for k, sign in part.items()), Fraction(0)) for part in self._parts]

    def row_multipliers(self, of_slacks: Mapping[int, Fraction]) -> list[Fraction]:
        """From weights on the rows of the standard form, those on the user's rows."""
        weights = [Fraction(0)] * len(self._rows)
        for variable, source in enumerate(self._sources):
            if source.is_row:
                weights[source.index] += source.factor * of_slacks.get(variable, 0)
        return weights

    def duals(self, dictionary: Dictionary) -> list[Fraction]:
        prices = dictionary.coefficients(dictionary.objective)
        return [-self.sense * weight for weight in self.row_multipliers(prices)]

    def reduced_costs(self, duals: Sequence[Fraction]) -> list[Fraction]:
        costs = [self._costs.get(j, Fraction(0)) for j in range(len(self._parts))]
        for dual, row in zip(duals, self._rows, strict=True):
            for j, entry in row.items():
                costs[j] -= dual * entry
        return costs

    def basis(self, dictionary: Dictionary) -> Basis:
        """A row or column is on a bound if the variable that measures its distance from it is nonbasic."""
        columns = np.array(
            [BasisStatus.BASIC if part else BasisStatus.LOWER for part in self._parts], np.int8
        )
        rows = np.full(len(self._rows), BasisStatus.BASIC, np.int8)
        nonbasic = set(dictionary.nonbasic)
        for variable in nonbasic:
            source = self._sources[variable]
            if source.side != BasisStatus.FREE or nonbasic.issuperset(self._parts[source.index]):
                (rows if source.is_row else columns)[source.index] = source.side
        return Basis(columns, rows)

    def _tell(self, words: str, *parts: object) -> None:
        self.changes.append(Sentence(words, *parts))

    def _add(self, name: Name, source: _Source, is_integer: bool, definition: Row | None = None) -> Name:
        if name.mark or source.is_row:
            name = name.unlike(self._taken)
        self._taken.add(str(name))
        self._variables.append(Variable(name, is_integer, definition))
        self._sources.append(source)
        return name

    def _add_column(self, j: int) -> Fraction | None:
        """Returns the upper bound, if that needs a row."""
        name, (lower, upper) = self.column_names[j], self._column_bounds(j)
        shift = (upper if lower is None else lower) or Fraction(0)
        self._shifts.append(shift)
        self._parts.append({})

        def part(mark: str, sign: int, side: BasisStatus) -> tuple[Fraction, Name]:
            self._parts[j][len(self._variables)] = sign
            is_integer = bool(self.problem.integer[j])
            return Fraction(sign), self._add(
                Name(name.stem, name.mark + mark), _Source(False, j, side), is_integer
            )

        def put(*terms: tuple[Fraction, Name]) -> Formula:
            return Formula(name, "=", Sum([(shift, None), *terms]))

        if lower is None and upper is None:
            halves = part(".pos", 1, BasisStatus.FREE), part(".neg", -1, BasisStatus.FREE)
            self._tell("{} is free, so put {}.", name, put(*halves))
        elif lower is None:
            self._tell("{}, so put {}.", Formula(name, "<=", shift), put(part("'", -1, BasisStatus.UPPER)))
        elif lower == upper:
            self._tell("{} is fixed, so put {}.", name, put())
        elif lower:
            self._tell("{}, so put {}.", Formula(name, ">=", shift), put(part("'", 1, BasisStatus.LOWER)))
        else:
            part("", 1, BasisStatus.LOWER)
        return None if lower is None or lower == upper else upper

    def _column_bounds(self, j: int) -> tuple[Fraction | None, Fraction | None]:
        lower, upper = given = _bound(self.problem.lower[j]), _bound(self.problem.upper[j])
        if self.problem.integer[j]:
            lower, upper = lower and Fraction(math.ceil(lower)), upper and Fraction(math.floor(upper))
        if (lower, upper) != given:
            self.has_rounded_bounds = True
            self._tell("{} is an integer, so its bounds are rounded inward.", self.column_names[j])
        return lower, upper

    def _add_row(self, i: int) -> None:
        name = self.row_names[i]
        lower, upper = _bound(self.problem.row_lower[i]), _bound(self.problem.row_upper[i])
        if lower is not None and upper is not None:
            above = self._add_side(i, Name(name.stem, name.mark + ".upper"), 1, upper)
            below = self._add_side(i, Name(name.stem, name.mark + ".lower"), -1, lower)
            kind = "is an equation" if lower == upper else "has two limits"
            self._tell(
                f"{{}} {kind}, so it gives two rows: {{}}, and {{}} with its signs changed.",
                name,
                above,
                below,
            )
        elif lower is not None:
            self._tell("{} is a lower limit, so its signs are changed.", self._add_side(i, name, -1, lower))
        elif upper is not None:
            self._add_side(i, name, 1, upper)
        else:
            self._tell("{} has no limit, so it is left out.", name)

    def _add_side(self, i: int, name: Name, sign: int, rhs: Fraction) -> Name:
        if any(self.problem.integer[j] and self._parts[j] for j in self._rows[i]):
            # In x + M z <= M + 1, a rounded M + 1 could rule out z = 1, and with it the optimum.
            rhs += sign * rounding_of([*self._rows[i].values(), rhs])
        *entries, constant = self._substituted(self._rows[i])
        slack = [*(-sign * entry for entry in entries), sign * (rhs - constant)]
        used = [variable for variable, entry in zip(self._variables, entries, strict=False) if entry]
        is_integer = bool(used) and all(variable.is_integer for variable in used)
        scale = common_denominator(slack) if is_integer else 1
        source = _Source(True, i, BasisStatus.UPPER if sign > 0 else BasisStatus.LOWER, sign * scale)
        name = self._add(name, source, is_integer, Row.of(scale * entry for entry in slack))
        if scale != 1:
            self._tell("{} is multiplied by {}, so that its slack is an integer.", name, scale)
        return name

    def _add_ceiling(self, j: int, upper: Fraction) -> None:
        *entries, constant = self._substituted({j: Fraction(-1)})
        column, source = self.column_names[j], _Source(False, j, BasisStatus.UPPER)
        slack = Row.of([*entries, upper + constant])
        name = self._add(
            Name(column.stem, column.mark + ".upper"), source, bool(self.problem.integer[j]), slack
        )
        self._tell("The bound {} becomes the row {}.", Formula(column, "<=", upper), name)

    def _substituted(self, linear: Linear) -> list[Fraction | int]:
        """The coefficients on the decision variables, and then the constant."""
        entries: list[Fraction | int] = [0] * (self._decisions + 1)
        for j, entry in linear.items():
            entries[-1] += entry * self._shifts[j]
            for k, sign in self._parts[j].items():
                entries[k] = sign * entry
        return entries

    def _first_dictionary(self) -> Dictionary:
        objective = self._substituted(self._costs)
        objective[-1] += fraction(self.problem.offset)
        return Dictionary(
            dict(enumerate(self._variables)),
            basic=tuple(range(self._decisions, len(self._variables))),
            nonbasic=tuple(range(self._decisions)),
            rows=tuple(variable.definition for variable in self._variables if variable.definition),
            objective=Row.of(self.sense * entry for entry in objective),
            decisions=self._decisions,
        )


def variable_count(problem: Problem) -> int:
    """At most how many variables the standard form has, with its slacks. Free and boxed columns give two."""
    sides = np.isfinite(problem.row_lower).sum() + np.isfinite(problem.row_upper).sum()
    return int(sides + len(problem.c) + (np.isfinite(problem.lower) == np.isfinite(problem.upper)).sum())


def _names(given: Sequence[str] | None, letter: str, count: int) -> list[Name]:
    names: dict[str, Name] = {}
    for stem in (f"{letter}{k + 1}" for k in range(count)) if given is None else given:
        name = Name(str(stem)).unlike(names)
        names[str(name)] = name
    return list(names.values())


def _sparse_row(problem: Problem, i: int) -> Linear:
    span = slice(*problem.A.indptr[i : i + 2])
    return dict(zip(problem.A.indices[span].tolist(), map(fraction, problem.A.data[span]), strict=True))


def _bound(number: float) -> Fraction | None:
    return fraction(number) if math.isfinite(number) else None
