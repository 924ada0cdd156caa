"""Sorts the compiled logger's events into the files that COCO's observer would write."""

import zlib
from functools import lru_cache

import numpy as np

from bbobgen.core.records import Log
from bbobgen.core.trial_log import format_header, format_line, logged_coordinates
from bbobgen.engines.fast.lines import LONGEST_LINE, UNSURE, print_lines
from bbobgen.engines.fast.logger import DAT, RDAT, TDAT

_FASTEST = 1  # zlib's level


class LogFiles:
    """A trial's three data files, compressed as they grow."""

    def __init__(self, optimum: float, dimension: int) -> None:
        self._optimum, self._coordinates = optimum, logged_coordinates(dimension)
        self._files = {flag: _CompressedFile(optimum) for flag in (DAT, TDAT, RDAT)}

    def write(self, events: np.ndarray) -> None:
        """Add each event's line to the files that it is flagged for."""
        for flag, file in self._files.items():
            file.write(lines_of(events, flag, self._optimum, self._coordinates))

    def close(self, unfinished: list[int], evaluations: int, best: float, best_x: np.ndarray) -> Log:
        """Add the closing line to the `unfinished` files, which have none for the last evaluation yet."""
        point = best_x[: self._coordinates].tolist()
        line = format_line(evaluations, best - self._optimum, best, best, point).encode()
        for flag in unfinished:
            self._files[flag].write(line)
        return Log(*(file.close() for file in self._files.values()))


class _CompressedFile:
    """A data file in memory. Its compressor is costly to set up, and is made only once there is a line."""

    def __init__(self, optimum: float) -> None:
        self._optimum = optimum
        self._compressor: zlib._Compress | None = None
        self._parts: list[bytes] = []

    def write(self, lines: bytes) -> None:
        if not lines:
            return
        if self._compressor is None:
            self._compressor = zlib.compressobj(_FASTEST)
            lines = format_header(self._optimum).encode() + lines
        self._parts.append(self._compressor.compress(lines))

    def close(self) -> bytes:
        if self._compressor is None:
            return _compress_header(format_header(self._optimum))
        return b"".join([*self._parts, self._compressor.flush()])


@lru_cache(maxsize=1024)
def _compress_header(header: str) -> bytes:
    return zlib.compress(header.encode(), _FASTEST)


def lines_of(events: np.ndarray, file: int, optimum: float, coordinates: int) -> bytes:
    """Return the lines of those events that have the flag `file`."""
    text = np.empty(len(events) * LONGEST_LINE, np.uint8)
    length = print_lines.compiled(events, file, optimum, coordinates, text)
    if length != UNSURE:
        return text[:length].tobytes()
    return "".join(
        format_line(evaluations, best - optimum, value, best, x[:coordinates])
        for files, evaluations, value, best, x in events.tolist()
        if files & file
    ).encode()
