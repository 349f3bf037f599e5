"""Time and memory from data in memory to a problem that a solver can take: `python -m benchmarks.build`.

There are two end points. At "arrays", the matrix, the costs, all bounds, the integer marks and any quadratic
objective or cones are in NumPy and SciPy arrays. At "in HiGHS", all of that but the cones has been passed to HiGHS.
PyOptInterface and Pyoframe write straight into the solver, so they have only the second. A star marks a tool that
left the cones out, since it cannot give them to HiGHS; its time is a lower bound.

Each build runs in a new process, after a small build that takes care of imports. That small problem must be the same
for all tools, up to the order of its rows and columns and the signs of its rows. Time is by the clock, and memory
is the growth of the peak resident size. The tools that loop in Python get a tenth of the size, unless `--full`.
"""

import argparse
import importlib
import importlib.util
import multiprocessing
import os
import re
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.building.comparison import Fingerprint, fingerprint
from benchmarks.building.peers import has_arrays, pass_to_highs

MODELS = ["p_median", "stock_and_flow", "facility_location", "control"]
ARRAY_TOOLS = ["modeling", "numpy", "numpy_csr", "linopy", "pyoframe", "cvxpy"]
LOOP_TOOLS = ["modeling_loops", "pyoptinterface", "pulp", "pyomo"]
SMALL = 0.01
LONG_RUN = 1.0  # seconds after which a build is not repeated


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Run(NamedTuple):
    arrays: Cost | None
    in_highs: Cost
    small: Fingerprint
    size: str


def peak_megabytes():
    if sys.platform == "linux":  # getrusage would include the peak of the parent process
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def forget_peak():
    if sys.platform == "linux":
        Path("/proc/self/clear_refs").write_text("5")


def module_of(model):
    return importlib.import_module(f"benchmarks.building.{model}")


def build_once(model, tool, scale):
    warnings.simplefilter("ignore")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # HiGHS greets before it can be silenced
    module = module_of(model)
    build = getattr(module, f"with_{tool}")
    small = build(module.data(SMALL))
    if has_arrays(small):
        pass_to_highs(small)
    data = module.data(scale)
    forget_peak()
    before, started = peak_megabytes(), time.perf_counter()

    def cost():
        return Cost(time.perf_counter() - started, peak_megabytes() - before)

    built, arrays, size = build(data), None, ""
    if has_arrays(built):
        arrays, size = cost(), "{:,} rows, {:,} columns, {:,} nonzeros".format(*built.A.shape, built.A.nnz)
        _solver = pass_to_highs(built)  # held, so that its release is not timed
    return Run(arrays, cost(), fingerprint(small), size)


def measure(model, tools, scale, repeats):
    """The quickest run of each tool. They take turns, so that a slow spell of the machine falls on all of them."""
    runs = {tool: [] for tool in tools}
    for _ in range(repeats):
        for tool, own in runs.items():
            if not (own and seconds_of(own[0]) > LONG_RUN):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    own.append(pool.submit(build_once, model, tool, scale).result())
    return {tool: min(own, key=seconds_of) for tool, own in runs.items()}


def seconds_of(run):
    return (run.arrays or run.in_highs).seconds


def cells(cost, ours):
    if cost is None:
        return " " * 28
    return f"{cost.seconds:10.3f} s{cost.megabytes:6.0f} MB{cost.seconds / ours.seconds:7.2f}"


def print_table(model, tools, scale, repeats):
    runs = measure(model, ["modeling", *tools], scale, repeats)
    ours = runs["modeling"]
    print(
        f"{model} x {scale:g}: {ours.size}\n{'':18}{'arrays':>21}{'/ ours':>7}{'in HiGHS':>21}{'/ ours':>7}"
    )
    for tool, run in runs.items():
        if difference := ours.small.difference(run.small):
            sys.exit(f"{tool} built another problem: its {difference} differ")
        name = tool + "*" * (len(run.small.cones) < len(ours.small.cones))
        print(f"  {name:16}{cells(run.arrays, ours.arrays)}{cells(run.in_highs, ours.in_highs)}", flush=True)


def is_installed(tool):
    return importlib.util.find_spec(tool.partition("_")[0]) is not None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument(
        "--tools", nargs="+", choices=ARRAY_TOOLS + LOOP_TOOLS, default=ARRAY_TOOLS + LOOP_TOOLS
    )
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--scale", type=float, default=1, help="a factor for the number of nonzeros")
    parser.add_argument("--full", action="store_true", help="give all tools the same size")
    arguments = parser.parse_args()
    if missing := [tool for tool in arguments.tools if not is_installed(tool)]:
        print(f"not installed, and left out: {', '.join(missing)}")
    for model in arguments.models:
        wanted = [tool for tool in arguments.tools if tool not in ["modeling", *missing]]
        tools = [tool for tool in wanted if hasattr(module_of(model), f"with_{tool}")]
        slow = [] if arguments.full else [tool for tool in tools if tool in LOOP_TOOLS]
        if len(slow) < len(tools) or not slow:
            print_table(
                model, [tool for tool in tools if tool not in slow], arguments.scale, arguments.repeats
            )
        if slow:
            print_table(model, slow, arguments.scale / 10, arguments.repeats)


if __name__ == "__main__":
    main()
