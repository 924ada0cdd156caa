"""The trials that finished since the database was last saved: a file that only ever grows, a row to a line.

Its first line names the edition of the database that it continues. Beside any other, it is out of date.
"""

import base64
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from bbobgen.storage.schema import TABLES, Row

LATEST = "trials.sqlite-latest"

_KINDS = {table: kind for kind, table in TABLES.items()}


class Latest:
    def __init__(self, folder: Path, edition: str) -> None:
        (folder / LATEST).unlink(missing_ok=True)  # a writer that was taken for dead may still have it open
        self._file = (folder / LATEST).open("xb", buffering=0)
        self.size = self._flushed = 0
        self._write(edition.encode())

    def append(self, rows: Iterable[Row]) -> None:
        """The rows are read back together or not at all."""
        text = json.dumps([(TABLES[type(row)], row) for row in rows], default=_from_bytes).encode()
        self._write(b"%08x %s" % (zlib.crc32(text), text))

    def _write(self, line: bytes) -> None:
        rest = line + b"\n"
        while rest:
            rest = rest[self._file.write(rest) :]
        self.size += len(line) + 1

    def flush(self) -> None:
        """From here on the trials survive a power cut too, and other hosts see them."""
        if self._flushed < self.size:
            os.fsync(self._file.fileno())
            self._flushed = self.size

    def close(self) -> None:
        self._file.close()


def read_lines(folder: Path) -> list[bytes]:
    try:
        with (folder / LATEST).open("rb") as file:
            return file.readlines()
    except FileNotFoundError:
        return []


def rows_of(lines: list[bytes], edition: str) -> Iterator[Row]:
    """A line that a kill or a power cut has spoilt is passed over, so its trial runs again."""
    if lines and lines[0].strip() == edition.encode():
        for line in lines[1:]:
            checksum, _, text = line.rstrip().partition(b" ")
            if checksum == b"%08x" % zlib.crc32(text) and text:
                for table, values in json.loads(text, object_hook=_to_bytes):
                    yield _KINDS[table](*values)


def _from_bytes(value: bytes) -> dict[str, str]:
    return {"base64": base64.b64encode(value).decode()}


def _to_bytes(value: dict[str, Any]) -> bytes:
    return base64.b64decode(value["base64"])
