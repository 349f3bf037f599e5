"""Where commands print: a stream, or the files that they redirect to."""

from __future__ import annotations

import os
from typing import TextIO

from modeling.errors import ModelError


class Output:
    """One file at a time is kept open, since a loop may append to it a line at a time."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._file: TextIO | None = None
        self._written: set[str] = set()

    def write(self, text: str, path: str | None = None, afresh: bool = False) -> None:
        """Add `text` to the stream or to a file, which is emptied first if `afresh`."""
        if path is None or path == "/dev/stdout":
            self._stream.write(text)
            return
        try:
            if afresh or self._file is None or self._file.name != path:
                self.close()
                self._file = open(path, "w" if afresh else "a", encoding="utf-8")  # noqa: SIM115
                self._written.add(os.path.abspath(path))
            self._file.write(text)
        except (OSError, ValueError) as error:
            raise _failure(path, error) from None

    def has_written(self, path: str) -> bool:
        return os.path.abspath(path) in self._written

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            try:
                file.close()
            except OSError as error:
                raise _failure(file.name, error) from None


def _failure(path: str, error: Exception) -> ModelError:
    return ModelError(f"cannot write {path}: {str(getattr(error, 'strerror', None) or error).lower()}")
