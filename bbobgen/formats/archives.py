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
_LOGS = (".info", ".dat", ".tdat", ".rdat", ".json")  # an archive's other files are only listed
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x5d\x00\x00\x80": lzma.open,
}
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)


class Files:
    """Those below `path`, by their names there."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unreadable: list[str] = []  # folders
        if not path.exists():
            raise InputError(f"{path} does not exist (an official data set is asked for as coco:NAME)")
        found = self._in_folder() if path.is_dir() else self._in_archive()
        # macOS puts a ._ file of its own beside each that it copies to a foreign disk or an archive.
        self.readers = {name: read for name, read in sorted(found) if not name.name.startswith("._")}

    def ending_in(self, *endings: str) -> list[PurePosixPath]:
        return [name for name in self.readers if name.name.lower().endswith(endings)]

    def decoded(self, name: PurePosixPath) -> Decoded:
        try:
            return decoded(self.readers[name](), self.path / name)
        except OSError as error:
            raise InputError(f"cannot read {self.path / name}: {error.strerror}") from None

    def leave_out(self, folders: set[PurePosixPath]) -> None:
        self.readers = {name: read for name, read in self.readers.items() if folders.isdisjoint(name.parents)}

    def _in_folder(self) -> list[tuple[PurePosixPath, Callable[[], bytes]]]:
        """Links are followed, but last, so that a folder is read once and under its own name."""
        found: list[tuple[PurePosixPath, Callable[[], bytes]]] = []
        seen, starts, top = set(), [self.path], self.path.resolve()
        for start in starts:
            for place, inner, names in os.walk(start, onerror=self._note):
                folder = Path(place)
                if (real := folder.resolve()) in seen or real in top.parents:
                    inner.clear()
                    continue
                seen.add(real)
                starts += [folder / name for name in sorted(inner) if (folder / name).is_symlink()]
                within = PurePosixPath(folder.relative_to(self.path).as_posix())
                files = [name for name in names if (folder / name).is_file()]
                found += [(within / name, (folder / name).read_bytes) for name in files]
        return found

    def _note(self, error: OSError) -> None:
        if isinstance(error, PermissionError):  # a running experiment's drafts may also vanish
            self.unreadable.append(error.filename)

    def _in_archive(self) -> list[tuple[PurePosixPath, Callable[[], bytes]]]:
        try:
            members = dict(_from_zip(self.path) if zipfile.is_zipfile(self.path) else _from_tar(self.path))
        except PermissionError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from None
        except _DAMAGE as error:
            cause = f"{error} ".splitlines()[0].rstrip(": ")
            raise InputError(f"{self.path} is not a folder or a whole tar or zip archive ({cause})") from None
        return [(name, partial(bytes, content)) for name, content in members.items()]


def is_archive(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(262)
    return start.startswith((b"PK\x03\x04", *_OPENERS)) or start[257:] == b"ustar"


class _Allowance:
    def __init__(self, path: Path) -> None:
        self._path, self._bytes, self._members = path, 0, 0
        self._limit = min(LARGEST, max(_ALWAYS_ALLOWED, _MOST_COMPRESSION * path.stat().st_size))

    def check_size(self, size: int) -> None:
        if size > self._limit:
            raise InputError(
                f"{self._path} unpacks to more than the limit for its size, {self._limit // 1024**2} MB; "
                "if you trust it, unpack it yourself and give the folder"
            )

    def admit(self, name: str, size: int) -> PurePosixPath:
        self._bytes, self._members = self._bytes + max(0, size), self._members + 1
        self.check_size(self._bytes)
        if self._members > MOST_MEMBERS:
            raise InputError(f"{self._path} has more than the limit of {MOST_MEMBERS:,} files")
        inner = PurePosixPath(name.replace("\\", "/"))
        if inner.is_absolute() or ".." in inner.parts:
            raise InputError(f"{self._path} is unsafe: its file {name!r} lies outside it")
        return inner


def _from_zip(path: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    with zipfile.ZipFile(path) as archive:
        allowance = _Allowance(path)
        members = [
            (allowance.admit(member.filename, member.file_size), member) for member in archive.infolist()
        ]
        for name, member in members:
            if not member.is_dir():
                with archive.open(member) as file:
                    yield name, file.read(member.file_size + 1) if name.suffix.lower() in _LOGS else b""


class _Limited:
    """An unpacked stream that ends at the allowance. tarfile reads long headers before we see a member."""

    def __init__(self, stream: IO[bytes], allowance: _Allowance) -> None:
        self._stream, self._allowance = stream, allowance

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._stream.tell()

    def seek(self, position: int) -> int:
        self._allowance.check_size(position)
        if position < self.tell() - tarfile.BLOCKSIZE:
            raise tarfile.ReadError("a header points backwards")
        return self._stream.seek(position)

    def read(self, size: int) -> bytes:
        if size < 0:
            raise tarfile.ReadError("a header has a negative size")
        self._allowance.check_size(self.tell() + size)
        return self._stream.read(size)


def _from_tar(path: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    allowance = _Allowance(path)
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((opener for mark, opener in _OPENERS.items() if start.startswith(mark)), open)
    with opener(path, "rb") as unpacked:
        stream = _Limited(unpacked, allowance)
        with tarfile.TarFile(fileobj=cast(IO[bytes], stream)) as archive:
            for member in archive:
                name = allowance.admit(member.name, member.size)
                if member.isfile():
                    content = archive.extractfile(member) if name.suffix.lower() in _LOGS else None
                    yield name, content.read() if content else b""
        while stream.read(1 << 20):  # to its checksum
            pass
