"""Progress of a run: a bar on a terminal, and otherwise a line in the log every few seconds."""

import logging
import sys
import time
from datetime import timedelta
from typing import Any, Self

from bbobgen.core.logging_setup import logs_to_standard_error

_SECONDS_BETWEEN_LINES = 10.0
_SECONDS_BETWEEN_BAR_UPDATES = 0.1

_logger = logging.getLogger(__name__)


def format_duration(seconds: float) -> str:
    """Return a duration as hours, minutes and seconds, such as 0:03:20."""
    return str(timedelta(seconds=round(seconds)))


class Progress:
    """Counts trials, and estimates the time remaining from their work, as the late trials are the long ones.

    Work is in any unit that grows with a trial's time. The clock starts when the first trial began, so the
    estimate does not count starting the workers or compiling.
    """

    def __init__(self, trials: int, work: float) -> None:
        self._trials, self._work = trials, work
        self._trials_done, self._work_done = 0, 0.0
        self._started = self._shown_at = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        is_terminal = sys.stderr is not None and sys.stderr.isatty()
        if is_terminal and _logger.isEnabledFor(logging.INFO) and logs_to_standard_error():
            from rich import console, progress

            columns = progress.BarColumn(), progress.TextColumn("{task.description}", markup=False)
            self._bar = progress.Progress(*columns, console=console.Console(stderr=True), transient=True)
            self._bar.add_task(f"0/{self._trials:,} trials", total=self._work)
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._show()
            self._bar.stop()

    def drop(self, work: float) -> None:
        """Take out a trial that will not run."""
        self._trials, self._work = self._trials - 1, self._work - work

    def advance(self, work: float, seconds: float | None = None) -> None:
        """Count a trial that has ended. `seconds` is how long it ran, if that is known."""
        now = time.monotonic()
        if not self._trials_done and seconds is not None:
            self._started = max(self._started, now - seconds)
        self._trials_done, self._work_done = self._trials_done + 1, self._work_done + work
        if now - self._shown_at > (_SECONDS_BETWEEN_BAR_UPDATES if self._bar else _SECONDS_BETWEEN_LINES):
            self._shown_at = now
            self._show()

    def _show(self) -> None:
        if not self._work_done:
            return
        left = (time.monotonic() - self._started) * max(0.0, self._work / self._work_done - 1)
        line = f"{self._trials_done:,}/{self._trials:,} trials, about {format_duration(left)} remaining"
        if self._bar:
            (task,) = self._bar.task_ids
            self._bar.update(task, completed=self._work_done, total=self._work, description=line)
        else:
            _logger.info(line)
