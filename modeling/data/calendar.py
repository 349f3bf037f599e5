"""Calendar arithmetic on labels: the parts of a time, shifts by a duration, and times that are given as text.

A time is a date, a datetime or, as in a .dat file, the ISO text of one.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any

from modeling.data.symbols import Label, is_number, kind_of, label_text, symbol_text
from modeling.errors import ModelError

_ISO_TEXT = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d.*)?")
# By their names and with their values in pandas. `date` is the day without its time.
PARTS: dict[str, Callable[[datetime], Any]] = {
    **{name: vars(date)[name].__get__ for name in ("year", "month", "day")},
    **{name: vars(datetime)[name].__get__ for name in ("hour", "minute", "second")},
    "quarter": lambda moment: (moment.month + 2) // 3,
    "week": lambda moment: moment.isocalendar().week,
    "dayofweek": lambda moment: moment.weekday(),
    "dayofyear": lambda moment: moment.timetuple().tm_yday,
    "date": lambda moment: moment.date(),
}


def parsed(text: str) -> datetime | None:
    """The time that an ISO text spells, if it spells one."""
    try:
        return datetime.fromisoformat(text) if _ISO_TEXT.fullmatch(text) else None
    except ValueError:
        return None


def _as_datetime(label: Label) -> datetime:
    if isinstance(label, date):
        return label if isinstance(label, datetime) else datetime.combine(label, time())
    if isinstance(label, str) and (moment := parsed(label)):
        return moment
    raise ModelError(f"{label_text(label)} is {kind_of(label)}, not a time")


def part_of(part: Label, label: Label, zone: str | tzinfo | None = None) -> Label:
    """The function `datepart`. A time with a zone is read on the clocks of `zone`, if one is given."""
    if part not in PARTS:
        raise ModelError(f"a time has no part {label_text(part)}. Its parts are {', '.join(PARTS)}")
    moment = _as_datetime(label)
    if zone is not None:
        if moment.tzinfo is None:
            raise ModelError(f"{label_text(label)} has no time zone to convert from")
        moment = moment.astimezone(zone if isinstance(zone, tzinfo) else _zone(zone))
    found = PARTS[part](moment)
    return str(found) if part == "date" and isinstance(label, str) else found


def _zone(name: Label) -> tzinfo:
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise ModelError(f"there is no time zone {label_text(name)}") from None


def shifted(label: Label, seconds: Label, known: Container[str] = ()) -> Label:
    """The function `dateadd`. The result is of the kind of `label`. With a zone, the seconds really elapse.

    `known` are the strings that the model has, from which the spelling of a midnight is taken.
    """
    if not is_number(seconds):
        raise ModelError(f"{label_text(seconds)} is not a number of seconds")
    try:
        step = timedelta(seconds=seconds)
        if isinstance(label, timedelta):
            return label + step
        moment = _as_datetime(label)
        if moment.tzinfo is None:
            moment += step
        elif isinstance(label, str):
            raise ModelError(
                "the text of a time does not say when its clocks change, so it cannot be shifted"
            )
        else:
            moment = (moment.astimezone(UTC) + step).astimezone(moment.tzinfo)
    except (OverflowError, ValueError) as error:
        raise error if isinstance(error, ModelError) else ModelError("the result is out of range") from None
    if isinstance(label, str):
        return _spelled_like(label, moment, known)
    if isinstance(label, datetime):
        return moment
    if step % timedelta(days=1):
        raise ModelError("a date without a time of day moves only by whole days")
    return moment.date()


def _spelled_like(text: str, moment: datetime, known: Container[str]) -> str:
    """`moment` in the style of `text`, since it is the same member of a set only if it is the same string.

    Our own files write a midnight as a bare date among full times, and those of other programs do not.
    """
    alike = moment.isoformat(text[10:11] or " ", "microseconds")[: len(text)].ljust(len(text), "0")
    is_our_style = text == symbol_text(parsed(text))
    return alike if parsed(alike) == moment and (alike in known or not is_our_style) else symbol_text(moment)
