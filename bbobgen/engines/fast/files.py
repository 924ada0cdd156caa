"""Sorts the compiled logger's events into the files that COCO's observer would write."""

from functools import lru_cache

import numpy as np

from bbobgen.core.compression import Compressor, compress
from bbobgen.core.records import Log
from bbobgen.core.trial_log import format_header, format_line, logged_coordinates
from bbobgen.engines.fast.lines import LONGEST_LINE, UNSURE, print_lines
from bbobgen.engines.fast.logger import DAT, RDAT, TDAT

_MOST_UNCOMPRESSED_BYTES = 2**15


class LogFiles:
    """A trial's three data files, compressed as they grow."""

    def __init__(self, optimum: float, dimension: int) -> None:
        self._optimum, self._coordinates = optimum, logged_coordinates(dimension)
        header = format_header(optimum).encode()
        self._files = {flag: _CompressedFile(header) for flag in (DAT, TDAT, RDAT)}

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
    """A data file in memory. A short one is compressed as it closes, and a long one as it grows.

    A compressor takes a quarter of a megabyte. Short files use that memory in turn, so it stays in the
    processor's cache.
    """

    def __init__(self, header: bytes) -> None:
        self._header = self._text = header  # `_text` is not compressed yet
        self._compressor: Compressor | None = None

    def write(self, lines: bytes) -> None:
        self._text += lines
        if len(self._text) > _MOST_UNCOMPRESSED_BYTES:
            self._compressor = self._compressor or Compressor()
            self._compressor.write(self._text)
            self._text = b""

    def close(self) -> bytes:
        if self._compressor:
            self._compressor.write(self._text)
            return self._compressor.close()
        if self._text == self._header:
            return _compress_header(self._header)
        return compress(self._text)


@lru_cache(maxsize=1024)
def _compress_header(header: bytes) -> bytes:
    return compress(header)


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
