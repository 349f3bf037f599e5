"""Rebuild the kernels before any test imports them, and offer the public test sets as fixtures."""

import os
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

ROOT = Path(__file__).parent


def is_kernel(source):
    return source.exists() and source.read_text(encoding="utf-8").startswith("# cython:")


def files(pattern):
    return [path for package in ("backends", "modeling") for path in (ROOT / package).rglob(pattern)]


def is_stale(kernel, shared_change):
    extension = kernel.with_suffix(EXTENSION_SUFFIXES[0])
    return not extension.exists() or extension.stat().st_mtime < max(kernel.stat().st_mtime, shared_change)


def pytest_configure(config):
    # An extension wins over the source beside it, so one whose source is gone or plain again must go.
    for extension in files("*" + EXTENSION_SUFFIXES[0]):
        source = extension.with_name(extension.name.split(".")[0] + ".py")
        if not is_kernel(source) and source.stem != "_cython_shared":
            extension.unlink()
    # pip builds in a folder that it throws away, so setup.py would build all again after an install.
    shared_change = max(path.stat().st_mtime for path in files("*.pxd"))
    if not any(is_stale(kernel, shared_change) for kernel in filter(is_kernel, files("*.py"))):
        return
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    build = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if build.returncode:
        raise pytest.UsageError(f"the kernels did not build:\n{build.stdout}{build.stderr}")


def folder_from(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def corpus():
    """The folder of public test sets: lp/, infeasible/, mip/, qp/, expected.tsv and the rest."""
    return folder_from("MODELING_CORPUS")


@pytest.fixture(scope="session")
def ampl_book():
    """The folder EXAMPLES2 of the AMPL book."""
    return folder_from("MODELING_AMPL_BOOK")
