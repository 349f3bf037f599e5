"""A whole parametric path beside one solve by HiGHS's simplex: `python -m benchmarks.paths`.

Our time is that of `Model.path`, compiling included. HiGHS gets the compiled matrices for one value in the
path's range, and its optimum is compared with the path's.
"""

import argparse
import sys
import time

import numpy as np

import backends
from examples.lad_lasso import lad_lasso, measurements, recovery_path
from examples.portfolios import portfolio, synthetic_prices


def frontier(assets, days):
    m = portfolio(*synthetic_prices(assets, days), risk="mean absolute deviation")
    means = m["mean"].values.to_numpy()
    return m, "least_return", lambda: m.path("least_return", means.max(), means.min())


def lasso(rows, columns, nonzeros):
    matrix, signal = measurements(rows, columns, nonzeros)
    m = lad_lasso(matrix, matrix @ signal)

    def trace():
        path = recovery_path(m, matrix)
        if np.abs(path.at(path.interval[1]).value("x").to_numpy() - signal).max() > 1e-7:
            sys.exit("the path did not recover the signal")
        return path

    return m, "weight", trace


CASES = {
    "frontier-300x1200": lambda: frontier(300, 1200),
    "frontier-719x3080": lambda: frontier(719, 3080),
    "lasso-1122x20022": lambda: lasso(1122, 20022, 20),
}


def compare(name, time_limit):
    m, parameter, trace = CASES[name]()
    started = time.perf_counter()
    path = trace()
    ours = time.perf_counter() - started
    print(
        f"{name}: {path.status}, {len(path.breakpoints):,} breakpoints, {path.iterations:,} pivots, {ours:.2f} s"
    )
    value = m[parameter].values = (path.breakpoints[0] + path.breakpoints[-1]) / 2
    point = backends.solve(m.compile(), "highs", time_limit=time_limit, options={"solver": "simplex"})
    bound = "" if point.status == "optimal" else "less than "
    print(
        f"  HiGHS at the middle: {point.status}, {point.seconds:.2f} s; ratio {bound}{ours / point.seconds:.3f}"
    )
    if point.status == "optimal":
        difference = abs(path.at(value).objective / point.objective - 1)
        print(f"  the objectives differ by {difference:.1e}", flush=True)
        if difference > 1e-6:
            sys.exit("the path disagrees with HiGHS")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--time-limit", type=float, help="seconds after which HiGHS is stopped")
    arguments = parser.parse_args()
    for name in arguments.cases:
        compare(name, arguments.time_limit)


if __name__ == "__main__":
    main()
