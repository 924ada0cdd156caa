"""A folder's record of what it was made from: a digest of the inputs, and then the files made."""

from collections.abc import Iterable
from pathlib import Path

from bbobgen.core.system.files import write_whole

STAMP = ".made-from"
UNFINISHED = "unfinished"


def read_stamp(folder: Path) -> tuple[str, list[str]]:
    """A stamp that is missing, or that a crash has left empty or garbled, matches no digest."""
    stamp = folder / STAMP
    lines = stamp.read_text("utf-8", "replace").splitlines() if stamp.is_file() else []
    digest, *files = lines or [UNFINISHED]
    return digest, [name for name in files if name.isprintable()]


def is_made_from(digest: str, folder: Path) -> bool:
    made_from, files = read_stamp(folder)
    return made_from == digest and all((folder / name).exists() for name in files)


def write_stamp(folder: Path, digest: str, files: Iterable[str] = ()) -> None:
    write_whole(folder / STAMP, "".join(f"{line}\n" for line in (digest, *files)))
