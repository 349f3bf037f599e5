"""Keys that give a time as text, as pandas takes them: `"2024-03-01 06:00"`, or `"2024-03"` for a whole month."""

from __future__ import annotations

import re
from collections import defaultdict
from datetime import date, datetime

from modeling.data.calendar import parsed
from modeling.data.symbols import Label

_PERIOD = re.compile(r"\d{4}(-\d\d(-\d\d([ T]\d\d(:\d\d)?)?)?)?")
# The lengths of the texts of a year, a month, a day, an hour and a minute.
_YEAR, _MONTH, _DAY, _HOUR, _MINUTE = 4, 7, 10, 13, 16


class TimeKeys:
    """Finds the times of one component of a domain by their text. A time with a zone is found by its local clock."""

    def __init__(self, labels: list[Label]) -> None:
        self._by_clock: dict[datetime, list[Label]] = defaultdict(list)
        self._by_period: dict[str, list[Label]] = defaultdict(list)
        for label in labels:
            if isinstance(label, date):
                self._by_clock[datetime.fromisoformat(label.isoformat()).replace(tzinfo=None)].append(label)
        texts = [clock.isoformat(timespec="microseconds") for clock in self._by_clock]
        # The text of a period is a key for one member if no time is finer than that period.
        finest = max((len(text.rstrip("0:.T")) for text in texts), default=0)
        self._periods = [_YEAR, _MONTH, *(length for length in (_DAY, _HOUR, _MINUTE) if length < finest)]
        for text, own in zip(texts, self._by_clock.values(), strict=True):
            for length in self._periods:
                self._by_period[text[:length]] += own

    def __bool__(self) -> bool:
        return bool(self._by_clock)

    def meant_by(self, text: str) -> tuple[list[Label], bool]:
        """The labels that `text` stands for, and whether it names one member rather than a period."""
        if _PERIOD.fullmatch(text) and len(text) in self._periods:
            return self._by_period.get(text.replace(" ", "T"), []), False
        if (moment := parsed(text)) is None:
            return [], False
        if moment.tzinfo is not None:
            return [moment], True
        found = self._by_clock.get(moment, [])
        return found, len(found) == 1  # the repeated hour of autumn is two members
