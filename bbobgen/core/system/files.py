"""Writing files that others may be reading, or that must survive a power cut."""

import os
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file so that a reader sees the old content or the new, and never half."""
    draft = path.with_name(f".{path.name}.new")
    draft.write_bytes(content if isinstance(content, bytes) else content.encode(errors="backslashreplace"))
    draft.replace(path)


def flush_file(file: Path) -> None:
    """Write a file's content through to the disk."""
    _flush(file, os.O_RDWR)


def flush_folder(folder: Path) -> None:
    """Write a folder's names through to the disk, where the system can. Windows cannot."""
    with suppress(OSError):
        _flush(folder, os.O_RDONLY)


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
