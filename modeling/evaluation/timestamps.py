"""MathProg's `str2time` and `time2str`: seconds since 1970 in UTC, to and from text."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import datetime, timedelta

from modeling.errors import ModelError

_EPOCH = datetime(1970, 1, 1)
# The names are English whatever the locale, so strftime and strptime do not serve.
_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"

_READ = {
    **dict.fromkeys("bh", r" *([A-Za-z]{3,})"),
    **dict.fromkeys("dHmMSy", r" *(\d{1,2})"),
    "Y": r" *(\d{1,4})",
    "z": r" *(Z|[+-]\d\d:?(?:\d\d)?)",
}
_SHORTHANDS = {"D": "%m/%d/%y", "F": "%Y-%m-%d", "R": "%H:%M", "T": "%H:%M:%S", "h": "%b"}
_WRITE: dict[str, Callable[[datetime], object]] = {
    "a": lambda t: _DAYS.split()[t.weekday()][:3],
    "A": lambda t: _DAYS.split()[t.weekday()],
    "b": lambda t: _MONTHS.split()[t.month - 1][:3],
    "B": lambda t: _MONTHS.split()[t.month - 1],
    "C": lambda t: f"{t.year // 100:02}",
    "e": lambda t: f"{t.day:2}",
    "g": lambda t: f"{t.isocalendar().year % 100:02}",
    "G": lambda t: f"{t.isocalendar().year:04}",
    "k": lambda t: f"{t.hour:2}",
    "l": lambda t: f"{(t.hour + 11) % 12 + 1:2}",
    "p": lambda t: "AM" if t.hour < 12 else "PM",
    "P": lambda t: "am" if t.hour < 12 else "pm",
    "u": lambda t: t.isoweekday(),
    "V": lambda t: f"{t.isocalendar().week:02}",
    "Y": lambda t: f"{t.year:04}",
}
_PORTABLE = "dHIjmMSUwWy%"


def str2time(text: str, layout: str) -> float:
    fields: dict[str, str] = {}
    position = 0
    for piece in re.findall(r"%.?|[^% ]", layout, re.DOTALL):
        is_field = piece[0] == "%" and piece != "%%"
        if is_field and piece[1:] not in _READ:
            raise ModelError(f"str2time does not know {piece}")
        pattern = _READ[piece[1]] if is_field else f" *{re.escape(piece[-1])}"
        match = re.compile(pattern).match(text, position)
        if not match:
            raise ModelError(f"'{text}' does not match '{layout}' at character {position + 1}")
        if is_field:
            fields["b" if piece == "%h" else piece[1]] = match[1]
        position = match.end()
    try:
        return _seconds(fields)
    except ValueError as error:
        raise ModelError(f"'{text}' is not a time: {error}") from None


def _seconds(fields: dict[str, str]) -> float:
    year = int(fields.get("Y", 1970))
    if "y" in fields:
        year = int(fields["y"]) + (1900 if int(fields["y"]) >= 69 else 2000)
    month = int(fields.get("m", 1))
    if "b" in fields:
        starts = [name.lower().startswith(fields["b"].lower()) for name in _MONTHS.split()]
        month = starts.index(True) + 1 if any(starts) else 0
    day, hour, minute = (int(fields.get(name, default)) for name, default in (("d", 1), ("H", 0), ("M", 0)))
    second = int(fields.get("S", 0))
    if second > 60:
        raise ValueError("second must be in 0..60")
    zone = fields.get("z", "Z").replace("Z", "+00").replace(":", "")
    east = (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0)) * (-1 if zone[0] == "-" else 1)
    return (datetime(year, month, day, hour, minute) - _EPOCH).total_seconds() + second - east


def time2str(seconds: float, layout: str) -> str:
    try:
        moment = _EPOCH + timedelta(seconds=(seconds + 0.5) // 1)
    except (OverflowError, ValueError):
        raise ModelError(f"{seconds:g} seconds from 1970 is outside the calendar") from None

    def field(match: re.Match[str]) -> str:
        if match[1] in _SHORTHANDS:
            return time2str(seconds, _SHORTHANDS[match[1]])
        if match[1] in _WRITE:
            return str(_WRITE[match[1]](moment))
        if match[1] and match[1] in _PORTABLE:
            return moment.strftime(match[0])
        raise ModelError(f"time2str does not know {match[0]}")

    return re.sub(r"%(.?)", field, layout)
