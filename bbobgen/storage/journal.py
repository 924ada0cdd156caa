"""The journal: the trials that finished since the database was last saved, in a file that only ever grows.

Its first line names the edition of the database that it continues; beside any other, it is out of date. Each
further line holds a checksum and, as JSON, the rows of one trial.
"""

import binascii
import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from bbobgen.core.system.files import flush_folder
from bbobgen.storage.schema import TABLES, Row

JOURNAL = "trials.sqlite-latest"

_KINDS = {table: kind for kind, table in TABLES.items()}
_BYTES_IN_MEMORY = 16_000_000  # a longer journal is copied to a temporary file


class Journal:
    """A new journal, open for appending."""

    def __init__(self, folder: Path, edition: str) -> None:
        (folder / JOURNAL).unlink(missing_ok=True)  # a writer that was taken for dead may still have it open
        self._file = (folder / JOURNAL).open("xb", buffering=0)
        self.size = self._flushed = 0
        self._write(f"{edition}\n".encode())
        flush_folder(folder)  # or a power cut could lose the file's name, and with it every flushed trial

    def append(self, entries: Iterable[Iterable[Row]]) -> None:
        """Write a line for each entry. The rows of an entry are read back together or not at all."""
        tagged = ([(TABLES[type(row)], row) for row in rows] for rows in entries)
        texts = (_ENCODER.encode(rows).encode() for rows in tagged)
        self._write(b"".join(b"%08x %s\n" % (zlib.crc32(text), text) for text in texts))

    def _write(self, lines: bytes) -> None:
        rest = lines
        while rest:
            rest = rest[self._file.write(rest) :]
        self.size += len(lines)

    def flush(self) -> None:
        """Write through to the disk, so that the trials survive a power cut too, and other hosts see them."""
        if self._flushed < self.size:
            os.fsync(self._file.fileno())
            self._flushed = self.size

    def close(self) -> None:
        self._file.close()


@contextmanager
def copy_of_lines(folder: Path) -> Iterator[Iterator[bytes]]:
    """Give the lines that the folder's journal has now, whatever happens to it afterwards."""
    with tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY) as copy:
        with suppress(FileNotFoundError), (folder / JOURNAL).open("rb") as file:
            shutil.copyfileobj(file, copy)
        copy.seek(0)
        yield iter(copy)


def read_rows(lines: Iterator[bytes], edition: str) -> Iterator[Row]:
    """Yield a journal's rows. A line that a kill has spoilt is passed over, so its trial runs again."""
    if next(lines, b"").strip() == edition.encode():
        for line in lines:
            checksum, _, text = line.rstrip().partition(b" ")
            if checksum == b"%08x" % zlib.crc32(text) and text:
                for table, values in json.loads(text, object_hook=_to_bytes):
                    yield _KINDS[table](*values)


def _from_bytes(value: bytes) -> dict[str, str]:
    return {"base64": binascii.b2a_base64(value, newline=False).decode()}


_ENCODER = json.JSONEncoder(default=_from_bytes, check_circular=False)


def _to_bytes(value: dict[str, Any]) -> bytes:
    return binascii.a2b_base64(value["base64"])
