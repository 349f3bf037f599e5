"""Recover a sparse signal from fewer measurements than unknowns, along the path of the LAD-lasso.

The weight on the signal's size starts so high that the signal is zero, and falls until the fit is exact.
"""

import numpy as np

from modeling import Model, Sum, indices

i, j = indices("i j")


def measurements(rows=60, columns=200, nonzeros=5, seed=0):
    """A Gaussian matrix and a sparse signal."""
    rng = np.random.default_rng(seed)
    signal = np.zeros(columns)
    signal[rng.choice(columns, nonzeros, replace=False)] = rng.normal(size=nonzeros)
    return rng.normal(size=(rows, columns)), signal


def lad_lasso(matrix, observed):
    m = Model("lad_lasso")
    ROWS, COLUMNS = m.set("ROWS", range(len(matrix))), m.set("COLUMNS", range(matrix.shape[1]))
    A, b = m.param("A", [ROWS, COLUMNS], values=matrix), m.param("b", ROWS, values=observed)
    weight = m.param("weight", lower=0)
    x = m.var("x", COLUMNS)
    misfit = Sum({i: ROWS}, abs(b[i] - Sum({j: COLUMNS}, A[i, j] * x[j])))
    m.minimize("loss", misfit + weight * Sum({j: COLUMNS}, abs(x[j])))
    return m


def recovery_path(m, matrix):
    """The path down to the first exact fit. Above the largest column sum, no column is worth its weight."""

    def fits(weight, solution):
        size = np.abs(solution.value("x").to_numpy()).sum()
        return solution.objective - weight * size <= 1e-9 * solution.objective

    return m.path("weight", np.abs(matrix).sum(axis=0).max(), 0, until=fits)


def main():
    matrix, signal = measurements()
    path = recovery_path(lad_lasso(matrix, matrix @ signal), matrix)
    print(f"{len(path.breakpoints)} breakpoints in {path.iterations} pivots\n")
    print("   weight   nonzeros   largest error")
    for weight in np.linspace(path.breakpoints[0], path.interval[1], 8):
        x = path.at(weight).value("x").to_numpy()
        print(f"{weight:9.3f}{np.count_nonzero(np.abs(x) > 1e-9):11}{np.abs(x - signal).max():16.2g}")


if __name__ == "__main__":
    main()
