"""The files of a folder or an archive. An archive is read into memory, so it can write nowhere."""

import bz2
import gzip
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from bbobgen.core.errors import InputError
from bbobgen.core.text.decoding import Decoded, decoded

LARGEST = 2 * 1024**3  # bytes, unpacked
MOST_MEMBERS = 20_000
ARCHIVE_ENDINGS = (".zip", ".tar", ".tgz", ".tbz2", ".txz", ".tar.gz", ".tar.bz2", ".tar.xz")
_MOST_COMPRESSION = 100  # COCO's logs shrink about tenfold
_ALWAYS_ALLOWED = 32 * 1024**2
_LOG_ENDINGS = (".info", ".dat", ".tdat", ".rdat", ".json")
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x5d\x00\x00\x80": lzma.open,
}
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)

_Member = tuple[PurePosixPath, Callable[[], bytes]]  # a relative path, and the function that reads it


class Files:
    """A read-only view of a folder, zip or tar file, which maps each relative path to its bytes.

    Of an archive, only the files with one of the `endings` are kept; the others are listed as empty.
    A single .txt file stands for a folder that holds only it. On disk, a folder for which `is_ignored` is
    true is not entered.
    """

    def __init__(
        self,
        path: Path,
        endings: tuple[str, ...] = _LOG_ENDINGS,
        is_ignored: Callable[[Path], bool] = lambda _: False,
    ) -> None:
        self.path = self._root = path
        self.unreadable: list[str] = []  # the folders that we have no permission to list
        if not path.exists():
            raise InputError(f"{path} does not exist (an official data set is asked for as coco:NAME)")
        found: list[_Member]
        if path.is_dir():
            found = self._list_folder(is_ignored)
        elif path.suffix.lower() == ".txt":
            self._root, found = path.parent, [(PurePosixPath(path.name), path.read_bytes)]
        else:
            found = self._read_archive(endings)
        # macOS puts a ._ file of its own beside each that it copies to a foreign disk or an archive.
        self.readers = {name: read for name, read in sorted(found) if not name.name.startswith("._")}

    def path_of(self, name: PurePosixPath) -> Path:
        """Return a file's whole path, for messages."""
        return self._root / name

    def ending_in(self, *endings: str) -> list[PurePosixPath]:
        """Return the files whose names, in lower case, have one of these endings."""
        return [name for name in self.readers if name.name.lower().endswith(endings)]

    def decoded(self, name: PurePosixPath) -> Decoded:
        """Return a file's text."""
        try:
            return decoded(self.readers[name](), self.path_of(name))
        except OSError as error:
            raise InputError(f"cannot read {self.path_of(name)}: {error.strerror}") from None

    def leave_out(self, folders: set[PurePosixPath]) -> None:
        """Forget all the files below these folders."""
        self.readers = {name: read for name, read in self.readers.items() if folders.isdisjoint(name.parents)}

    def _list_folder(self, is_ignored: Callable[[Path], bool]) -> list[_Member]:
        """List the files. Links are followed last, so that a folder is read once and under its own name."""
        found: list[_Member] = []
        seen, starts, top = set(), [self.path], self.path.resolve()
        for start in starts:
            for place, inner, names in os.walk(start, onerror=self._note_unreadable):
                folder = Path(place)
                if (real := folder.resolve()) in seen or real in top.parents or is_ignored(folder):
                    inner.clear()
                    continue
                seen.add(real)
                starts += [folder / name for name in sorted(inner) if (folder / name).is_symlink()]
                within = PurePosixPath(folder.relative_to(self.path).as_posix())
                files = [name for name in names if (folder / name).is_file()]
                found += [(within / name, (folder / name).read_bytes) for name in files]
        return found

    def _note_unreadable(self, error: OSError) -> None:
        if isinstance(error, PermissionError):  # a running experiment's drafts may also vanish
            self.unreadable.append(error.filename)

    def _read_archive(self, endings: tuple[str, ...]) -> list[_Member]:
        try:
            read = _read_zip if zipfile.is_zipfile(self.path) else _read_tar
            members = dict(read(self.path, endings))
        except PermissionError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from None
        except _DAMAGE as error:
            cause = f"{error} ".splitlines()[0].rstrip(": ")
            raise InputError(f"{self.path} is not a folder or a whole tar or zip archive ({cause})") from None
        return [(name, partial(bytes, content)) for name, content in members.items()]


def is_archive(path: Path) -> bool:
    """Return whether a file begins as a zip, tar or compressed file does."""
    try:
        with path.open("rb") as file:
            start = file.read(262)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return start.startswith((b"PK\x03\x04", *_OPENERS)) or start[257:] == b"ustar"


class _UnpackingLimit:
    """The bytes and files that one archive may unpack to, so that it cannot fill the memory."""

    def __init__(self, path: Path) -> None:
        self._path, self._bytes, self._members = path, 0, 0
        self._most_bytes = min(LARGEST, max(_ALWAYS_ALLOWED, _MOST_COMPRESSION * path.stat().st_size))

    def check_size(self, size: int) -> None:
        if size > self._most_bytes:
            raise InputError(
                f"{self._path} unpacks to more than the limit for its size, "
                f"{self._most_bytes // 1024**2} MB; if you trust it, unpack it yourself and give the folder"
            )

    def admit(self, name: str, size: int) -> PurePosixPath:
        """Count one more file, and return its name if that lies within the archive."""
        self._bytes, self._members = self._bytes + max(0, size), self._members + 1
        self.check_size(self._bytes)
        if self._members > MOST_MEMBERS:
            raise InputError(f"{self._path} has more than the limit of {MOST_MEMBERS:,} files")
        inner = PurePosixPath(name.replace("\\", "/"))
        if inner.is_absolute() or ".." in inner.parts:
            raise InputError(f"{self._path} is unsafe: its file {name!r} lies outside it")
        return inner


def _read_zip(path: Path, endings: tuple[str, ...]) -> Iterator[tuple[PurePosixPath, bytes]]:
    with zipfile.ZipFile(path) as archive:
        limit = _UnpackingLimit(path)
        members = [(limit.admit(member.filename, member.file_size), member) for member in archive.infolist()]
        for name, member in members:
            if not member.is_dir():
                with archive.open(member) as file:
                    yield (
                        name,
                        file.read(member.file_size + 1) if name.name.lower().endswith(endings) else b"",
                    )


class _LimitedStream:
    """An unpacked stream that stops at the limit, as tarfile reads headers before we see them."""

    def __init__(self, stream: IO[bytes], limit: _UnpackingLimit) -> None:
        self._stream, self._limit = stream, limit

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._stream.tell()

    def seek(self, position: int) -> int:
        self._limit.check_size(position)
        if position < self.tell() - tarfile.BLOCKSIZE:
            raise tarfile.ReadError("a header points backwards")
        return self._stream.seek(position)

    def read(self, size: int) -> bytes:
        if size < 0:
            raise tarfile.ReadError("a header has a negative size")
        self._limit.check_size(self.tell() + size)
        return self._stream.read(size)


def _read_tar(path: Path, endings: tuple[str, ...]) -> Iterator[tuple[PurePosixPath, bytes]]:
    limit = _UnpackingLimit(path)
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((opener for mark, opener in _OPENERS.items() if start.startswith(mark)), open)
    with opener(path, "rb") as unpacked:
        stream = _LimitedStream(unpacked, limit)
        with tarfile.TarFile(fileobj=cast(IO[bytes], stream)) as archive:
            for member in archive:
                name = limit.admit(member.name, member.size)
                if member.isfile():
                    content = archive.extractfile(member) if name.name.lower().endswith(endings) else None
                    yield name, content.read() if content else b""
        while stream.read(1 << 20):  # the checksum is only verified at the end
            pass
