"""The bytes and the text of a table's file."""

from __future__ import annotations

import os
import re
from pathlib import Path

from backends.errors import InputError, Location
from backends.files import read_text
from modeling.errors import ModelError

# No Western word has this many accented letters in a row, or the pairs that UTF-8 makes of them.
_FOREIGN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]")
_ENCODING_HINT = 'Save it as UTF-8, or name its encoding, as in encoding="cp1251".'


def has_content(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def file_bytes(path: str, count: int = -1) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(count)
    except (OSError, ValueError):
        _detected_text(path)  # which says what is wrong, and suggests a similar name
        raise


def file_text(path: str, encoding: str | None) -> str:
    """The text, with every line end as a newline."""
    if encoding is None:
        text = _detected_text(path)
        if not text.isascii() and os.path.isfile(path):
            _refuse_other_code_page(path)
        return text
    try:
        text = file_bytes(path).decode(encoding)
    except LookupError:
        raise ModelError(f"there is no encoding {encoding}") from None
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise ModelError(f"{path} is not text in {encoding}")
    return re.sub("\r+\n|\r", "\n", text.removeprefix("\ufeff"))


def _detected_text(path: str) -> str:
    try:
        return read_text(path)
    except InputError as error:
        raise ModelError(
            error.message, error.location, error.location and _ENCODING_HINT or error.hint
        ) from None


def _refuse_other_code_page(path: str) -> None:
    """Windows-1252 is assumed for what is not Unicode, and would garble other scripts and damaged UTF-8."""
    data = file_bytes(path)
    if b"\0" in data or not _FOREIGN.search(data):  # UTF-16 and gzip have zeros
        return
    try:
        data.decode()
    except UnicodeDecodeError as error:
        place = Location(path, data.count(b"\n", 0, error.start) + 1)
        raise ModelError("this is neither UTF-8 throughout nor Western text", place, _ENCODING_HINT) from None
