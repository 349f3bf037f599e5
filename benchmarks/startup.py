"""`modeling solve` on a small LP, beside the import of scipy.sparse: `python -m benchmarks.startup`."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
RUNS = 21
COMMANDS = {
    "modeling solve": ["-m", "modeling", "solve", "examples/financing.mod", "examples/financing.dat"],
    "import scipy.sparse": ["-c", "import scipy.sparse"],
}


def seconds(arguments):
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=ROOT, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


def main():
    runs = [[seconds(arguments) for arguments in COMMANDS.values()] for _ in range(RUNS)]
    medians = [statistics.median(times) for times in zip(*runs, strict=True)]
    for name, median in zip(COMMANDS, medians, strict=True):
        print(f"{name:22}{median:.3f} s")
    print(f"ratio {medians[0] / medians[1]:.2f}")


if __name__ == "__main__":
    main()
