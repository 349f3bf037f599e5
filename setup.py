"""Compile the kernels: every source file whose first line is a `# cython:` directive."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SHARED_UTILITIES = "backends._cython_shared"
JOBS = os.cpu_count() or 1
# Fused multiply-add would make pivot choices differ between processors.
FLAGS = [] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off"]


def is_kernel(path: Path) -> bool:
    with path.open(encoding="utf-8") as source:
        return source.readline().startswith("# cython:")


def extensions() -> list[Extension]:
    sources = sorted(path for package in ("backends", "modeling") for path in Path(package).rglob("*.py"))
    modules = {".".join(path.with_suffix("").parts): path.as_posix() for path in sources if is_kernel(path)}
    modules[SHARED_UTILITIES] = "backends/_cython_shared.c"
    return [Extension(name, [source], extra_compile_args=FLAGS) for name, source in modules.items()]


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            extensions(),
            build_dir="build/cython",
            nthreads=JOBS,
            shared_utility_qualified_name=SHARED_UTILITIES,
            compiler_directives={"language_level": 3},
            quiet=True,
        ),
        options={"build_ext": {"parallel": JOBS}},
    )
