"""Takes the compiled logger's events out of their buffer, for a trial's log and its improvements."""

import ctypes

import numpy as np

from bbobgen.core.trial_log import Curve
from bbobgen.engines.fast.files import LogFiles
from bbobgen.engines.fast.logger import IMPROVEMENT

CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64)  # the C type of `EventReader.take`


class EventReader:
    """Passes events on to `files`, unless that is None, and collects improvements once told to."""

    def __init__(self, buffer: np.ndarray, files: LogFiles | None) -> None:
        self._buffer, self.files = buffer, files
        self.keeps_improvements = False
        self._evaluations: list[np.ndarray] = []
        self._values: list[np.ndarray] = []
        self._error: Exception | None = None

    def take(self, count: int) -> None:
        """Read the first `count` events of the buffer. Compiled code calls it when the buffer is full."""
        try:
            events = self._buffer[:count]
            if self.files:
                self.files.write(events)
            if self.keeps_improvements:
                improved = events["files"] & IMPROVEMENT != 0
                self._evaluations.append(events["evaluations"][improved])
                self._values.append(events["best"][improved])
        except Exception as error:  # it cannot pass through compiled code
            self._error = error

    def raise_if_failed(self) -> None:
        """Raise the error that `take` met, if any."""
        if self._error:
            raise self._error

    def improvements(self, optimum: float) -> Curve:
        """Return the improvements among the events that have been taken."""
        return Curve(np.concatenate([(), *self._evaluations]), np.concatenate([(), *self._values]) - optimum)
