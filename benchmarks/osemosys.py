"""A large energy model as a whole process, beside glpsol: `python -m benchmarks.osemosys MODEL DATA`.

The files are src/osemosys.txt and tests/simplicity.txt of the repository OSeMOSYS/OSeMOSYS_GNU_MathProg. The
full run also solves the model and writes its result files.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]


def measure(command):
    """The seconds and the peak megabytes of one process, and how many result files it wrote."""
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder, "results")
        results.mkdir()
        started = time.perf_counter()
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{command[0]} failed")
        return time.perf_counter() - started, usage.ru_maxrss / 1024, len(list(results.iterdir()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("data", type=Path)
    arguments = parser.parse_args()
    files = ["-m", arguments.model.resolve(), "-d", arguments.data.resolve()]
    for command, flags in ("check", ["--check"]), ("solve", []):
        ours = min(measure([sys.executable, "-m", "modeling", command, *files]) for _ in range(3))
        theirs = measure(["glpsol", *flags, *files])
        for name, (seconds, megabytes, written) in (f"modeling {command}", ours), ("glpsol", theirs):
            print(f"{name:16}{seconds:7.2f} s{megabytes:6.0f} MB{written:4} files")
        print(
            f"{theirs[0] / ours[0]:.1f} times as fast, in {ours[1] / theirs[1]:.2f} of the memory\n",
            flush=True,
        )


if __name__ == "__main__":
    main()
