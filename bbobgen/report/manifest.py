"""The manifest of a report's folder, which tells whether the folder is up to date.

Its first line is a digest of everything that the folder was made from. Each further line names a file that
was made, so that a later run can remove those files and leave the user's own alone.
"""

from collections.abc import Iterable
from pathlib import Path

from bbobgen.core.system.files import write_whole

MANIFEST = ".made-from"
UNFINISHED = "unfinished"  # stands in place of the digest while the files are being written


def read_manifest(folder: Path) -> tuple[str, list[str]]:
    """Return the digest and the files. A manifest that is missing, empty or garbled matches no digest."""
    manifest = folder / MANIFEST
    lines = manifest.read_text("utf-8", "replace").splitlines() if manifest.is_file() else []
    digest, *files = lines or [UNFINISHED]
    return digest, [name for name in files if name.isprintable()]


def is_made_from(digest: str, folder: Path) -> bool:
    """Tell whether the folder was made from inputs with this digest, and still has all of its files."""
    made_from, files = read_manifest(folder)
    return made_from == digest and all((folder / name).exists() for name in files)


def write_manifest(folder: Path, digest: str, files: Iterable[str] = ()) -> None:
    write_whole(folder / MANIFEST, "".join(f"{line}\n" for line in (digest, *files)))
