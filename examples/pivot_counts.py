"""How do the pivots of the parametric self-dual simplex grow with the size of the problem?

Fits pivots = a (m + n)^b to our own counts on the Netlib LPs, by least squares and by least absolute deviations.
Outliers pull the first line more than the second. `python -m benchmarks.simplex_pivots`
writes the counts.
"""

import csv
import math
from pathlib import Path

from modeling import Model, Sum, indices, log

COUNTS = Path(__file__).with_name("pivot_counts.csv")
LOSSES = {"least squares": lambda error: error**2, "least absolute deviations": abs}

p = indices("p")


def fit(loss):
    """The factor a, the power b, and the error in the logarithm for each problem."""
    with COUNTS.open(newline="") as file:
        rows = list(csv.DictReader(file))
    m = Model("pivot_counts")
    PROBLEMS = m.set("PROBLEMS", [row["name"] for row in rows])
    size = m.param("size", PROBLEMS, values=[int(row["rows"]) + int(row["columns"]) for row in rows])
    pivots = m.param("pivots", PROBLEMS, values=[int(row["pivots"]) for row in rows])
    level, power = m.var("level"), m.var("power")
    error = m.expression("error", {p: PROBLEMS}, log(pivots[p]) - level - power * log(size[p]))
    m.minimize("misfit", Sum({p: PROBLEMS}, loss(error[p])))
    solution = m.solve()
    return math.exp(solution.value(level)), solution.value(power), solution.value(error)


def main():
    for name, loss in LOSSES.items():
        factor, power, errors = fit(loss)
        furthest = sorted(errors, key=lambda problem: -abs(errors[problem]))[:3]
        outliers = ", ".join(f"{problem} ({math.exp(errors[problem]):.2g} times)" for problem in furthest)
        print(f"{name}: {factor:.3f} (m + n)^{power:.2f}\n    furthest from the line: {outliers}")


if __name__ == "__main__":
    main()
