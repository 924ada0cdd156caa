"""Writing files that others may be reading."""

from pathlib import Path


def write_whole(path: Path, content: str | bytes) -> None:
    """A reader sees the old file or the new one, never half."""
    draft = path.with_name(f".{path.name}.new")
    draft.write_bytes(content if isinstance(content, bytes) else content.encode(errors="backslashreplace"))
    draft.replace(path)
