"""Compresses the logs of trials, in zlib's format.

Python's own zlib would take a tenth of a short trial's time. ISA-L writes the same format in a quarter of
that, so it is used on the processors that it has wheels for. The compressed bytes differ between the two,
and between versions of either: compare logs by their texts.
"""

try:
    from isal import isal_zlib as _zlib
except ImportError:
    import zlib as _zlib  # type: ignore[no-redef]

_LEVEL = 1  # for speed rather than size


def compress(text: bytes) -> bytes:
    """Return a text compressed."""
    return _zlib.compress(text, _LEVEL)


def decompress(compressed: bytes) -> bytes:
    """Return the original text, whichever of the two libraries compressed it."""
    return _zlib.decompress(compressed)


class Compressor:
    """Compresses a text piece by piece, so that the whole of it is never in memory."""

    def __init__(self) -> None:
        self._stream = _zlib.compressobj(_LEVEL)
        self._parts: list[bytes] = []

    def write(self, text: bytes) -> None:
        """Add the next piece."""
        self._parts.append(self._stream.compress(text))

    def close(self) -> bytes:
        """Return all pieces, compressed as one text."""
        return b"".join([*self._parts, self._stream.flush()])
