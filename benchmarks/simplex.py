"""Our simplex beside HiGHS's on the public LPs: `python -m benchmarks.simplex CORPUS`.

Our time is that of `backends.solve`, with presolve and the check of the answer. HiGHS's is that of `run` on a
model that it has already read. Both are the least processor time of a few runs, on one thread.
"""

import argparse
import csv
import sys
import time
from pathlib import Path

import highspy
import numpy as np

import backends

SHIFT = 0.01


def expected_answers(corpus, folder):
    """The path, status and optimum of each file in `folder`."""
    with (corpus / "expected.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            if row["file"].startswith(folder + "/"):
                yield corpus / row["file"], row["status"], float(row["objective"] or "nan")


def is_right(result, status, objective):
    if result.status != status:
        return False
    return status != "optimal" or abs(result.objective - objective) <= 1e-6 * max(1, abs(objective))


def timed(run):
    started = time.process_time()
    outcome = run()
    return time.process_time() - started, outcome


def compare(path, solver, repeats):
    """Our seconds and result, and HiGHS's seconds and pivots."""
    problem = backends.read(path)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    ours = theirs = np.inf
    for _ in range(repeats):
        seconds, result = timed(lambda: backends.solve(problem, solver, time_limit=300))
        highs.clearSolver()
        ours, theirs = min(ours, seconds), min(theirs, timed(highs.run)[0])
        if ours + theirs > 2:
            break
    return ours, result, theirs, highs.getInfo().simplex_iteration_count


def shifted_mean(seconds):
    return np.exp(np.log(np.add(seconds, SHIFT)).mean()) - SHIFT


def report(corpus, folder, solver, repeats):
    """Print the table of one folder, and return how many answers were not right."""
    print(f"{folder:12}{'ms':>10}{'HiGHS ms':>10}{'pivots':>9}{'HiGHS':>9}")
    times, misses = [], 0
    for path, status, objective in expected_answers(corpus, folder):
        ours, result, theirs, pivots = compare(path, solver, repeats)
        times.append((ours, theirs))
        line = f"{path.name.split('.')[0]:12}{1e3 * ours:10.1f}{1e3 * theirs:10.1f}{result.iterations:9}{pivots:9}"
        if not is_right(result, status, objective):
            misses += 1
            line += f"  MISSED: {result.status} {result.objective} {result.message}"
        print(line, flush=True)
    ours, theirs = map(shifted_mean, zip(*times, strict=True))
    print(
        f"{solver}: {len(times) - misses} of {len(times)} right. Geometric mean, shifted by 10 ms: "
        f"{1e3 * ours:.1f} ms, HiGHS {1e3 * theirs:.1f} ms, ratio {ours / theirs:.2f}\n"
    )
    return misses


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder with lp/, infeasible/ and expected.tsv")
    parser.add_argument("--solver", default="simplex", help="or simplex:primal, simplex:parametric")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    folders = ("infeasible", "lp")
    return (
        sum(report(arguments.corpus, folder, arguments.solver, arguments.repeats) for folder in folders) > 0
    )


if __name__ == "__main__":
    sys.exit(main())
