"""Iterations of ipm from a warm start over those from a cold one, as geometric means.

    python benchmarks/warm_starts.py CORPUS [--deltas 0.001 0.01 0.1] [--every 3] [--largest 30000]

The experiments are those of Skajaa, Andersen and Ye. Each Netlib LP is solved, then A, b or c is perturbed,
and it is solved cold and by both schemes. Perturbed problems without an optimum are left out. The frontier is
that of a Markowitz portfolio of 500 assets over 800 simulated days, each point started from the one before.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import backends
from backends import Problem, Result

SCHEMES = ("primal", "primal-dual")


def perturbed_values(values: np.ndarray, delta: float, random: np.random.Generator) -> np.ndarray:
    """On average a tenth of the entries change, or 20 if that is fewer, and always at least one."""
    chosen = random.random(len(values)) <= min(0.1, 20 / len(values))
    chosen[random.integers(len(values))] |= not chosen.any()
    change = delta * random.uniform(-1, 1, len(values))
    return np.where(chosen, np.where(np.abs(values) <= 1e-6, change, (1 + change) * values), values)


def perturbed(problem: Problem, part: str, delta: float, random: np.random.Generator) -> Problem:
    if part == "c":
        return replace(problem, c=perturbed_values(problem.c, delta, random))
    if part == "A":
        A = problem.A.copy()
        A.data = perturbed_values(A.data, delta, random)
        return replace(problem, A=A)
    b = np.nan_to_num(np.where(np.isinf(problem.row_upper), problem.row_lower, problem.row_upper), neginf=0)
    shift = perturbed_values(b, delta, random) - b
    return replace(problem, row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)


def ratios(problem: Problem, earlier: Result, options: dict) -> tuple[Result, list[float] | None]:
    """The cold answer, and each scheme's iterations over its own, if it is an optimum that took any."""
    cold = backends.solve(problem, "ipm", options=options)
    if cold.status != "optimal" or not cold.iterations:
        return cold, None
    starts = Result(status=earlier.status, x=earlier.x), earlier
    answers = [backends.solve(problem, "ipm", warm_start=start, options=options) for start in starts]
    for warm in answers:
        if warm.status != "optimal" or abs(warm.objective - cold.objective) > 1e-6 * max(
            1, abs(cold.objective)
        ):
            raise SystemExit(
                f"a warm start changed the answer to {problem.name}: {warm.status} {warm.objective}"
            )
    return cold, [max(warm.iterations, 1) / cold.iterations for warm in answers]


def frontier(assets: int = 500, days: int = 800, points: int = 50) -> Iterator[Problem]:
    """Least variance for returns from that of the safest portfolio up. The market has ten factors."""
    random = np.random.default_rng(0)
    loadings = np.vstack([random.normal(1, 0.3, assets), random.normal(0, 0.35, (9, assets))])
    noise = random.normal(size=(days, assets)) * random.uniform(0.008, 0.025, assets)
    returns = random.normal(4e-4, 3e-4, assets) + random.normal(0, 0.01, (days, 10)) @ loadings + noise
    mean, Q = returns.mean(axis=0), 2 * np.cov(returns.T)
    safest = backends.solve(Problem(np.zeros(assets), [np.ones(assets)], 1, 1, lower=0, Q=Q), "ipm").x
    for target in np.linspace(mean @ safest, mean.max(), points, endpoint=False):
        yield Problem(np.zeros(assets), [mean, np.ones(assets)], [target, 1], [np.inf, 1], lower=0, Q=Q)


def frontier_ratios() -> list[list[float]]:
    problems = frontier()
    earlier, found = backends.solve(next(problems), "ipm"), []
    for problem in problems:
        earlier, pair = ratios(problem, earlier, {})
        found += [pair] if pair else []
    return found


def show(label: str, found: list[list[float]]) -> None:
    means = " ".join(f"{geometric_mean(scheme):12.2f}" for scheme in zip(*found, strict=True))
    print(f"{label:22}{len(found):9} {means}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpus", type=Path, help="the folder that holds lp/")
    parser.add_argument("--deltas", type=float, nargs="+", default=[0.001, 0.01, 0.1])
    parser.add_argument("--every", type=int, default=1, help="take every so-manyth LP")
    parser.add_argument("--largest", type=int, default=30_000, help="leave out LPs with more nonzeros")
    parser.add_argument(
        "--no-crossover", action="store_true", help="start from interior answers, not vertices"
    )
    arguments = parser.parse_args()
    options = {"crossover": not arguments.no_crossover}
    problems = map(backends.read, sorted((arguments.corpus / "lp").iterdir())[:: arguments.every])
    solved = [
        (lp, backends.solve(lp, "ipm", options=options)) for lp in problems if lp.A.nnz <= arguments.largest
    ]
    print(f"{'':22}{'problems':>9} " + " ".join(f"{scheme:>12}" for scheme in SCHEMES))
    for delta in arguments.deltas:
        for part in "Abc":
            random = np.random.default_rng(0)
            pairs = [
                ratios(perturbed(lp, part, delta, random), earlier, options)[1] for lp, earlier in solved
            ]
            show(f"{part}, delta = {delta:g}", [pair for pair in pairs if pair])
    show("frontier", frontier_ratios())


if __name__ == "__main__":
    main()
