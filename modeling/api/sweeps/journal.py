"""The results file, to which lines are only ever added."""

from __future__ import annotations

import errno
import json
import logging
import os
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import BinaryIO

from backends.compression import compression_of
from backends.errors import Location
from backends.files import FilePath
from backends.text import counted, reason_of
from modeling.api.sweeps import encoding
from modeling.api.sweeps.encoding import Line
from modeling.api.sweeps.records import Heading, Outcome, Plan, Solved
from modeling.errors import ModelError
from modeling.tables.files import KINDS, suffix_of
from modeling.tables.opening import file_bytes

_SYNC_SECONDS = 2.0
_LONGEST_HEADER = 1 << 28
_AFRESH = "Give another file, or delete this one to start afresh."


@dataclass
class Contents:
    """`plan` is the last one in the file, and `outcomes` has the last for each digest."""

    header: Line
    headings: list[Heading]
    plan: Plan = Plan([], [], [], [])
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    results: encoding.Results = field(default_factory=encoding.Results)


def checked_name(path: FilePath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"expected the path of a file, not a {type(path).__name__}")
    return os.fspath(path)


def read(path: FilePath) -> Contents:
    name = checked_name(path)
    file_bytes(name, 1)  # which says why a file cannot be read
    with open(name, "rb") as file:
        return _contents(name, file)


def first_run(path: FilePath | None) -> Contents:
    """The header and the first plan of a file. They are empty if there are none, and `Journal` says what is wrong."""
    if path is not None and os.path.isfile(name := checked_name(path)):
        with suppress(OSError, ModelError), open(name, "rb") as file:
            return _contents(name, file, until_plan=True)
    return Contents({}, [])


def _contents(name: str, file: BinaryIO, until_plan: bool = False) -> Contents:
    header = _parsed(file.readline(_LONGEST_HEADER))
    if not isinstance(header, dict) or header.get("format") != encoding.FORMAT:
        raise ModelError(f"{name} is not the results file of a sweep", hint="It is left as it is.")
    if (version := header.get("format_version")) != encoding.FORMAT_VERSION:
        raise ModelError(f"{name} has format version {version}", hint="It needs a later release of modeling.")
    number = 1
    try:
        contents = Contents(header, encoding.headings_in(header))
        for line in map(_parsed, file):
            number += 1
            if line is not None:  # or else a kill cut it short
                _take(contents, line)
            if until_plan and contents.plan.digests:
                break
    except (KeyError, TypeError, ValueError):
        raise ModelError("this line is damaged", Location(name, number), "Delete it.") from None
    return contents


def _parsed(line: bytes) -> Line | None:
    with suppress(ValueError, RecursionError):
        return json.loads(line)
    return None


def _take(contents: Contents, line: Line) -> None:
    if line["kind"] == "plan":
        contents.plan = encoding.plan_in(line)
    elif line["kind"] == "members":
        contents.results.add_members(line)
    elif line["kind"] == "result" and contents.results.has_members_of(line):
        contents.outcomes[line["digest"]] = contents.results.outcome_in(line, contents.headings)


class Journal:
    """A file that is open for one sweep. It is new, or its header is `header`."""

    def __init__(self, path: FilePath, header: Line, plan: Plan) -> None:
        self._name = checked_name(path)
        self._file = _opened(self._name)
        self._synced, self._is_broken = time.monotonic(), False
        try:
            self._contents = self._resumed(header)
            self._announce(plan)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise ModelError(f"cannot write {self._name}: {reason_of(error)}") from None
            raise

    @property
    def outcomes(self) -> dict[str, Outcome]:
        """What earlier runs found."""
        return self._contents.outcomes

    def add(self, solved: list[Solved]) -> None:
        """A full disk must not cost the results that are still in memory."""
        try:
            if solved and not self._is_broken:
                self._write(line for own in solved for line in self._contents.results.lines(*own))
        except OSError as error:
            self._is_broken = True
            _warn(f"cannot write {self._name}: {reason_of(error)}. The sweep goes on without it.")

    def close(self) -> None:
        with suppress(OSError), self._file:
            os.fsync(self._file.fileno())

    def _resumed(self, header: Line) -> Contents:
        file, first = self._file, _text(header)
        file.seek(0)
        if first.startswith(begun := file.read(len(first) + 1)):
            file.write(first[len(begun) :])
        file.seek(0)
        contents = _contents(self._name, file)
        if difference := _difference(contents.header, json.loads(first)):
            raise ModelError(f"{self._name} has the results of a sweep with {difference}", hint=_AFRESH)
        file.seek(-1, os.SEEK_END)
        if file.read(1) != b"\n":
            file.write(b"\n")
        return contents

    def _announce(self, plan: Plan) -> None:
        earlier = self._contents.plan
        if dropped := len((set(earlier.digests) - set(plan.digests)) & self.outcomes.keys()):
            count = counted(dropped, "scenario")
            _warn(f"{self._name} has results for {count} that this sweep has not. They are not used.")
        self._write([encoding.plan_line(plan)] if plan != earlier else [])

    def _write(self, lines: Iterable[Line]) -> None:
        self._file.write(b"".join(map(_text, lines)))
        self._file.flush()
        if time.monotonic() > self._synced + _SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()


def _opened(name: str) -> BinaryIO:
    if suffix_of(name) in KINDS.keys() - {".txt"} or compression_of(name):
        hint = "Name it like results.jsonl. The result's write() makes CSV and xlsx files."
        raise ModelError(
            f"a sweep's results file is JSON Lines, and {name} would be taken for something else", hint=hint
        )
    if os.path.exists(name) and not os.path.isfile(name):
        raise ModelError(f"cannot write {name}: it is not a plain file")
    try:
        file = open(name, "a+b")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot write {name}: {reason_of(error)}") from None
    if _is_taken(file):
        file.close()
        raise ModelError(f"another sweep is writing {name}", hint="Wait for it, or give another file.")
    return file


def _is_taken(file: BinaryIO) -> bool:
    """Lock the file where the system can. Forked workers do not inherit this kind of lock."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno in (errno.EACCES, errno.EAGAIN)
    return False


def _difference(theirs: Line, ours: Line) -> str:
    if theirs.get("model") != ours["model"]:
        return "other declarations or another objective"
    data = theirs["data"] if isinstance(theirs.get("data"), dict) else {}
    if names := [name for name in ours["data"] | data if data.get(name) != ours["data"].get(name)]:
        return f"other data, or other fixed or dropped members, for {', '.join(names[:5])}"
    if theirs["outputs"] != ours["outputs"]:
        titles = ", ".join(heading.title for heading in encoding.headings_in(theirs))
        return f"other outputs ({titles or 'none'})"
    differences = {
        "expressions": "other expressions for its outputs",
        "hidden" if "hidden" in theirs else "computed": "other random data, or data from another solve",
        "solver": f"the solver {theirs.get('solver')}",
        "options": "other options for the solver",
    }
    return next((text for key, text in differences.items() if theirs.get(key) != ours.get(key)), "")


def _text(line: Line) -> bytes:
    return json.dumps(line, allow_nan=False, separators=(",", ":")).encode() + b"\n"


def _warn(text: str) -> None:
    logging.getLogger("modeling").warning("%s", text)
