"""Sorts the compiled logger's events into the files that COCO's observer would write."""

import zlib

import numpy as np

from bbobgen.core.records import Log
from bbobgen.core.trial_log import format_header
from bbobgen.engines.fast import logger
from bbobgen.engines.fast.lines import lines_of

_FILES = (logger.DAT, logger.TDAT, logger.RDAT)


class Files:
    """A trial's three data files, compressed as they grow."""

    def __init__(self, events: np.ndarray, optimum: float, dimension: int) -> None:
        self._events, self._optimum = events, optimum
        self._coordinates = dimension if dimension <= logger.LOGGED_COORDINATES else 0
        self._compressors = {file: zlib.compressobj(1) for file in _FILES}
        header = format_header(optimum).encode()
        self._parts = {file: [self._compressors[file].compress(header)] for file in _FILES}
        self._last_logged = dict.fromkeys(_FILES, 0)
        self._error: Exception | None = None

    def take_events(self, count: int) -> None:
        try:
            self._write(self._events[:count])
        except Exception as error:  # it cannot pass through compiled code
            self._error = error

    def _write(self, events: np.ndarray) -> None:
        destinations = events["files"]
        for file in _FILES:
            chosen = events.compress(destinations & file)
            if len(chosen):
                self._last_logged[file] = chosen["evaluations"][-1]
                text = lines_of(chosen, self._optimum, self._coordinates)
                self._parts[file].append(self._compressors[file].compress(text))

    def close(self, evaluations: int, best: float, best_x: np.ndarray) -> Log:
        if self._error:
            raise self._error
        unfinished = [file for file in (logger.DAT, logger.TDAT) if self._last_logged[file] < evaluations]
        x = np.zeros(logger.LOGGED_COORDINATES)
        x[: self._coordinates] = best_x[: self._coordinates]
        self._write(np.array([(sum(unfinished), evaluations, best, best, x)], logger.EVENT))
        return Log(*(b"".join([*self._parts[file], self._compressors[file].flush()]) for file in _FILES))
