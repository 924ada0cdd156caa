"""A user's files as they were when a run began, so that neither an edit nor another machine changes it."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from bbobgen.core.records import SourceFile
from bbobgen.usercode.ownership import is_users_file
from bbobgen.usercode.source_analysis import mentioned_names, source_file

# The limits on files that are taken along only because a trial might import them.
MOST_SPARE_BYTES = 4 * 1024**2
MOST_SPARE_FOLDERS = 200
_NOT_CODE = ("pyvenv.cfg", "conda-meta", "trials.sqlite")  # a folder with one of these is passed over

AttributePath = tuple[str, ...]  # of a value within a module, such as ("Config", "F")


@dataclass
class Snapshot:
    """The files, folders and settings that a user's object needs.

    All paths are absolute, and are those of the machine that took the snapshot.
    """

    folder: str  # the working directory
    roots: list[str]  # the front of sys.path; files are named relative to the first
    search_path: list[str]  # the user's other folders on sys.path
    target: tuple[str, str] | bytes  # a module and an attribute, or a pickled object
    modules: dict[str, str] = field(default_factory=dict)  # the files of modules that are known by name
    shadowed: set[str] = field(default_factory=set)  # libraries that a file among the roots must not hide
    sources: dict[str, bytes] = field(default_factory=dict)
    data: dict[str, bytes] = field(default_factory=dict)  # and compiled modules: what must be on a disk
    imported: dict[str, str] = field(default_factory=dict)  # file to module, loaded by the target's import
    by_value: list[bytes] = field(default_factory=list)  # the source of a pickled target, where it is known
    cells: dict[str, list[str]] = field(default_factory=dict)  # the lines of scripts and notebook cells
    of_parameters: set[str] = field(default_factory=set)  # modules that parameters' values come from
    overrides: dict[str, dict[AttributePath, bytes]] = field(
        default_factory=dict
    )  # what the script set, by module

    def name_of(self, file: str) -> str:
        """Give a file's name in stores and messages, which is relative to the first root."""
        with suppress(ValueError):  # on another drive
            file = os.path.relpath(file, self.roots[0])
        return Path(file).as_posix()

    def files(self, paths: Iterable[str]) -> dict[str, SourceFile]:
        """Give these files as a store keeps them, by their names."""
        return {self.name_of(path): self._file(path) for path in sorted(paths)}

    def _file(self, path: str) -> SourceFile:
        return source_file(path, self.data[path] if path in self.data else self.source(path))

    def file_named(self, name: str) -> SourceFile | None:
        """Find a file by its name in a store. Gives None if it is neither in the snapshot nor on the disk."""
        with suppress(OSError):
            return self._file(absolute(name, self.roots[0]))
        return None

    def source(self, file: str) -> bytes:
        """Give the file's content as it was when it was first asked for."""
        if file not in self.sources:
            self.sources[file] = Path(file).read_bytes()
        return self.sources[file]

    def named_in(self, files: Iterable[str], modules: dict[str, str]) -> set[str]:
        """Pick the Python files among `modules` (file to module) that the target or `files` may import."""
        sources = [*self.by_value, *(self.sources.get(file, b"") for file in files)]
        words = set().union(*map(mentioned_names, sources))
        return {
            file
            for file, name in modules.items()
            if file.endswith(".py") and name.rpartition(".")[2] in words
        }

    def add_spare_files(self, folders: Iterable[str]) -> None:
        """Add the Python files in and below the folders, the nearest first, up to the limits above."""
        bytes_left = MOST_SPARE_BYTES
        for file in _python_files(folders):
            with suppress(OSError):
                if (
                    str(file) not in self.sources
                    and file.stat().st_size <= bytes_left
                    and is_users_file(str(file))
                ):
                    bytes_left -= len(self.source(str(file)))


def absolute(path: str, folder: str) -> str:
    """Make a path absolute from `folder`, without following links."""
    return os.path.normpath(Path(folder, path))


def _python_files(folders: Iterable[str]) -> Iterator[Path]:
    waiting, seen = deque(map(Path, folders)), set[Path]()
    while waiting and len(seen) < MOST_SPARE_FOLDERS:
        folder = waiting.popleft()
        if folder not in seen and is_users_file(str(folder)):
            seen.add(folder)
            _, inner, files = next(os.walk(folder), ("", [], []))
            yield from (folder / name for name in sorted(files) if name.endswith(".py"))
            inner = [name for name in sorted(inner) if name.isidentifier() and name != "__pycache__"]
            waiting += [folder / name for name in inner if _may_hold_code(folder / name)]


def _may_hold_code(folder: Path) -> bool:
    with suppress(OSError):
        return not any((folder / marker).exists() for marker in _NOT_CODE)
    return False
