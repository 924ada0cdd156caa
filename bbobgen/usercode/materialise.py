"""Puts a snapshot's files on this machine's disk where needed, since any library may open a data file."""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from bbobgen.core.errors import BbobgenError
from bbobgen.usercode.snapshot import Snapshot


class Disk:
    """Where a snapshot's files are on this machine.

    Those are their real paths if the data there equal the snapshot's. Otherwise, as on a cluster or after an
    edit, they are in a temporary copy with the same arrangement of folders.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._copy: tempfile.TemporaryDirectory[str] | None = None
        self._stamps = {file: stamp_of(file) for file in snapshot.data}
        altered = [file for file, content in snapshot.data.items() if not holds(file, content)]
        if altered or not all(Path(file).is_file() for file in snapshot.imported):
            self._copy = tempfile.TemporaryDirectory(prefix="bbobgen-")
            Path(self.local(snapshot.folder)).mkdir(parents=True, exist_ok=True)
            for file, content in (snapshot.sources | snapshot.data).items():
                Path(self.local(file)).parent.mkdir(parents=True, exist_ok=True)
                Path(self.local(file)).write_bytes(content)
            if snapshot.data:
                sys.addaudithook(self._refuse_altered_data)

    def is_outdated(self) -> bool:
        """Tell whether a data file has been edited since this process began to use it."""
        return not self._copy and any(stamp_of(file) != stamp for file, stamp in self._stamps.items())

    def local(self, path: str) -> str:
        """Translate a path in the snapshot to the path on this machine."""
        if not self._copy:
            return path
        return str(Path(self._copy.name, Path(path).drive.strip(":\\/"), *Path(path).parts[1:]))

    def original(self, path: str) -> str:
        """Translate a path on this machine back to the path in the snapshot."""
        if not (self._copy and Path(path).is_relative_to(self._copy.name)):
            return path
        inner, has_drives = (
            Path(path).relative_to(self._copy.name).parts,
            bool(Path(self._snapshot.folder).drive),
        )
        return str(Path(f"{inner[0]}:/", *inner[1:]) if has_drives else Path("/", *inner))

    def _refuse_altered_data(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Fail a trial that opens an edited data file by its full path, and so misses the copy."""
        if event == "open" and isinstance(arguments[0], str | os.PathLike):
            file = os.path.normpath(arguments[0])
            is_ours = file in self._stamps and any(getattr(f, "disk", None) is self for f in sys.meta_path)
            if is_ours and Path(file).exists() and not holds(file, self._snapshot.data[file]):
                raise BbobgenError(f"{file} has changed since the run began")


def stamp_of(file: str) -> tuple[int, int] | None:
    """Give a file's time of modification and size, or None if it is gone."""
    with suppress(OSError):
        status = os.stat(file)  # noqa: PTH116 (a third of the time)
        return status.st_mtime_ns, status.st_size
    return None


def holds(file: str, content: bytes) -> bool:
    """Tell whether the file has exactly this content.

    The file is opened by its name in bytes, which `Disk._refuse_altered_data` lets pass.
    """
    with suppress(OSError), open(os.fsencode(file), "rb") as opened:  # noqa: PTH123
        return opened.read() == content
    return False
