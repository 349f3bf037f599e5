"""A sweep's progress bar, on a terminal or in a notebook."""

from __future__ import annotations

import sys
import time
from typing import Any

from modeling.extras import require

_DELAY = 0.3
_INTERVAL = 0.1


class Bar:
    """A bar that counts the solved scenarios. `wanted` is the argument `progress` of `Model.sweep`.

    If that is None, the bar appears only in a long sweep on a terminal or in a notebook, and is erased at the end.
    It has no thread of its own, since a process pool may fork at any time.
    """

    def __init__(self, total: int, wanted: bool | None) -> None:
        self._stays = bool(wanted)
        is_seen = _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
        is_on = is_seen if wanted is None else wanted
        self._next_drawing = time.monotonic() + _DELAY * (wanted is None)
        self._progress: Any = _rich_progress(total, self._stays) if is_on else None
        self._cell: Any = None

    def show(self, done: int, troubled: int) -> None:
        """`troubled` counts the scenarios among those `done` whose status is not optimal."""
        if self._progress is None:
            return
        note = f"{troubled:,} not optimal" * bool(troubled)
        self._progress.update(self._progress.task_ids[0], completed=done, note=note)
        if time.monotonic() >= self._next_drawing:
            self._next_drawing = time.monotonic() + _INTERVAL
            self._draw()

    def close(self) -> None:
        if self._cell is not None:
            self._cell.update(self._picture() if self._stays else {"text/plain": ""}, raw=True)
        elif self._progress is not None and self._progress.live.is_started:
            self._progress.stop()

    def _draw(self) -> None:
        if not _in_notebook():
            self._progress.start()
            self._progress.refresh()
        elif self._cell is None:  # Rich's own live display would need ipywidgets
            self._cell = require("IPython.display").display(self._picture(), raw=True, display_id=True)
        else:
            self._cell.update(self._picture(), raw=True)

    def _picture(self) -> dict[str, str]:
        return self._progress.make_tasks_table(self._progress.tasks)._repr_mimebundle_((), ())


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def _rich_progress(total: int, stays: bool) -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("scenarios"),
        progress.BarColumn(30),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[note]}", style="yellow"),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=not stays,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=total, note="")
    return bar
