"""Exact arithmetic: how a float is read as a fraction, and rows of fractions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

_ROUNDING = Fraction(4, 10**15)
# Fractions p/q with p q below this are so sparse that a float is seldom near one by chance.
_SIMPLE = 10**10


def fraction(number: float) -> Fraction:
    """The fraction that a float was meant to be: 0.1 is 1/10, 1/3 is 1/3, and 0.1 + 0.2 is 3/10."""
    number = float(number)
    printed = Fraction(repr(number))
    if number.is_integer() or float(f"{number:.10g}") == number:
        return printed
    largest_denominator = math.isqrt(int(_SIMPLE / abs(printed))) or 1
    for simple in printed.limit_denominator(largest_denominator), Fraction(f"{number:.12g}"):
        if abs(simple - printed) <= _ROUNDING * abs(printed):
            return simple
    return printed


def rounding_of(numbers: Sequence[Fraction]) -> Fraction:
    """How far the sum of these fractions may be from what was meant. It is 0 if each is whole, simple or short."""
    if all(
        abs(number.numerator) * number.denominator <= _SIMPLE or Fraction(f"{float(number):.12g}") == number
        for number in numbers
        if number.denominator > 1
    ):
        return Fraction(0)
    return Fraction(f"{float(_ROUNDING * sum(map(abs, numbers))):.0e}")


def common_denominator(numbers: Iterable[Fraction | int]) -> int:
    return math.lcm(*(number.denominator for number in numbers))


@dataclass(frozen=True, slots=True)
class Row:
    """Fractions over one positive denominator, which spares a pivot a greatest common divisor for each entry."""

    numerators: tuple[int, ...]
    denominator: int

    @classmethod
    def of(cls, numbers: Iterable[Fraction | int]) -> Row:
        numbers = list(numbers)
        below = common_denominator(numbers)
        return cls(tuple(number.numerator * (below // number.denominator) for number in numbers), below)

    def __getitem__(self, place: int) -> Fraction:
        return Fraction(self.numerators[place], self.denominator)

    def fractions(self, start: int = 0, stop: int | None = None) -> tuple[Fraction, ...]:
        return tuple(Fraction(above, self.denominator) for above in self.numerators[start:stop])

    def solved_for(self, place: int) -> Row:
        """From y = a x + rest, the row of x = y/a - rest/a, with y in the place of x."""
        numerators = [-above for above in self.numerators]
        numerators[place] = self.denominator
        return _reduced(numerators, self.numerators[place])

    def substituted(self, place: int, solved: Row) -> Row:
        """With the row `solved` put in for the variable at `place`."""
        factor, scale = self.numerators[place], solved.denominator
        if not factor:
            return self
        common = math.gcd(factor, scale)
        factor, scale = factor // common, scale // common
        numerators = [
            own * scale + factor * other
            for own, other in zip(self.numerators, solved.numerators, strict=True)
        ]
        numerators[place] = factor * solved.numerators[place]
        return _reduced(numerators, self.denominator * scale)

    @property
    def work(self) -> float:
        """What it took to compute, in operations on short numbers. Long ones cost the square of their length."""
        bits = max(map(int.bit_length, self.numerators))
        return len(self.numerators) * (1 + bits / 512) ** 2


def _reduced(numerators: list[int], denominator: int) -> Row:
    common = math.gcd(denominator, *numerators) * (1 if denominator > 0 else -1)
    if common == 1:
        return Row(tuple(numerators), denominator)
    return Row(tuple(above // common for above in numerators), denominator // common)
