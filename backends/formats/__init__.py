"""Problems in and out of matrix files. The file's name tells the format."""

from __future__ import annotations

import os

from backends.files import FilePath, read_text
from backends.problem import Problem


def read(path: FilePath) -> Problem:
    """The problem in an MPS file, which may be gzipped."""
    from backends.formats import mps_reader, source

    return mps_reader.read(source.plain(read_text(path)), os.fspath(path))
