"""Time ipm beside other interior-point solvers on the public test sets, and check every answer.

    python benchmarks/ipm.py CORPUS [--sets lp qp socp infeasible] [--every 2] [--limit 10] [--solvers ...]

Times are geometric means shifted by 10 ms, from matrices in memory to an answer. Those of ipm include presolve
and the check of the answer. A run counts with the time that it took, right or wrong, and one that is stopped
counts with the limit. "ipm" and "highs" stop at an interior point, as the others do; "+crossover" goes on to a
basis, which is what ipm does by default.
"""

import argparse
import csv
import math
import multiprocessing
import sys
import time
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from statistics import geometric_mean

sys.path.insert(0, str(Path(__file__).parents[1]))

import ipm_peers

import backends
from backends import Problem

SHIFT = 0.01
TOLERANCES = {"lp": 1e-6, "qp": 1e-5, "socp": 1e-5, "infeasible": 0.0}
REPEAT_BELOW = 0.05


def ours(problem: Problem, crossover: bool) -> ipm_peers.Run:
    def run() -> float | None:
        result = backends.solve(problem, "ipm", options={"crossover": crossover})
        if result.status == "optimal":
            return (result.objective - problem.offset) * (-1 if problem.maximize else 1)
        return math.inf if result.status == "infeasible" else None

    return run


SOLVERS = {
    "ipm": (partial(ours, crossover=False), ("lp", "qp", "socp", "infeasible")),
    "ipm+crossover": (partial(ours, crossover=True), ("lp",)),
    "clarabel": (ipm_peers.clarabel, ("lp", "qp", "socp")),
    "highs": (ipm_peers.highs, ("lp",)),
    "highs+crossover": (partial(ipm_peers.highs, crossover="on"), ("lp",)),
    "piqp": (ipm_peers.piqp, ("lp", "qp")),
    "ecos": (ipm_peers.ecos, ("lp", "socp")),
}
read = lru_cache(maxsize=1)(backends.read)


@dataclass(frozen=True)
class Outcome:
    """`objective` is infinite for a problem proved infeasible, and None without an answer."""

    seconds: float
    objective: float | None


def prepare(path: Path, solver: str) -> None:
    """Read the problem and import the solver, before the limit starts to run."""
    read(path)
    SOLVERS[solver][0](Problem([1, 2], [[1, 1], [1, 3]], [1, 2], lower=0))()


def timed(path: Path, solver: str) -> Outcome:
    """The best of three runs if they are short."""
    problem = read(path)
    run, times = SOLVERS[solver][0](problem), []
    while len(times) < 3 and sum(times) < REPEAT_BELOW:
        started = time.perf_counter()
        value = run()
        times.append(time.perf_counter() - started)
    if value is not None and value < math.inf:
        value = problem.offset + (-value if problem.maximize else value)
    return Outcome(min(times), value)


class Worker:
    """A process that is replaced when it runs over the limit, which not every solver has of its own."""

    def __init__(self, limit: float) -> None:
        self.limit, self.pool = limit, multiprocessing.Pool(1)

    def run(self, path: Path, solver: str) -> Outcome:
        self.pool.apply(prepare, (path, solver))
        try:
            return self.pool.apply_async(timed, (path, solver)).get(self.limit)
        except multiprocessing.TimeoutError:
            self.pool.terminate()
            self.pool = multiprocessing.Pool(1)
            return Outcome(self.limit, None)


def verdict(objective: float | None, expected: float | None, tolerance: float) -> str:
    if objective is None:
        return "no answer"
    if expected is None:
        return "unlisted"
    return "right" if math.isclose(objective, expected, rel_tol=tolerance, abs_tol=tolerance) else "wrong"


def summarize(folder: str, runs: dict[str, list[tuple[float, str]]]) -> None:
    means = {name: geometric_mean(s + SHIFT for s, _ in found) - SHIFT for name, found in runs.items()}
    verdicts = ("right", "wrong", "unlisted", "no answer")
    print(f"\n{folder:16}{'ms':>9}{'/ clarabel':>12}" + "".join(f"{word:>11}" for word in verdicts))
    for name, found in runs.items():
        ratio = f"{means[name] / means['clarabel']:.2f}" if "clarabel" in means else ""
        counts = "".join(f"{sum(said == word for _, said in found):11}" for word in verdicts)
        print(f"{name:16}{1000 * means[name]:9.1f}{ratio:>12}{counts}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpus", type=Path, help="the folder that holds the sets and expected.tsv")
    parser.add_argument("--sets", nargs="+", choices=TOLERANCES, default=list(TOLERANCES))
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--every", type=int, default=1, help="take every so-manyth problem of a set")
    parser.add_argument("--match", default="*", help="take the files whose names match this pattern")
    parser.add_argument("--limit", type=float, default=10, help="seconds for one solver on one problem")
    parser.add_argument("--verbose", action="store_true", help="print a line for each run")
    arguments = parser.parse_args()
    with (arguments.corpus / "expected.tsv").open() as table:
        expected = {
            row["file"]: float(row["objective"] or "inf") for row in csv.DictReader(table, delimiter="\t")
        }
    worker = Worker(arguments.limit)
    for folder in arguments.sets:
        paths = sorted((arguments.corpus / folder).glob(arguments.match))[:: arguments.every]
        runs = {name: [] for name in arguments.solvers if folder in SOLVERS[name][1]}
        for path in paths:
            for name, found in runs.items():
                outcome = worker.run(path, name)
                said = verdict(outcome.objective, expected.get(f"{folder}/{path.name}"), TOLERANCES[folder])
                found.append((outcome.seconds, said))
                if arguments.verbose:
                    print(
                        f"{path.name:28}{name:16}{1000 * outcome.seconds:9.1f} ms  {said:10}{outcome.objective}"
                    )
        if paths and runs:
            summarize(folder, runs)
    worker.pool.terminate()


if __name__ == "__main__":
    main()
