"""The hidden file in which an export keeps what result files cannot say, so that they read back the same."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from bbobgen.core.errors import InputError
from bbobgen.formats.grouping import LARGEST_COUNT

MANIFEST = ".cec-export-by-bbobgen"


class ExportedFile(NamedTuple):
    suite: str
    algorithm: str  # a file's name cannot hold every character
    budget: int


def format_manifest(files: Mapping[str, ExportedFile]) -> str:
    """Return the manifest of an export's files, which are given by name."""
    return json.dumps({name: file._asdict() for name, file in files.items()}, indent=1) + "\n"


def parse_manifest(text: str, source: object) -> dict[str, ExportedFile]:
    """Return an export's files by name. `source` names the manifest in messages."""
    try:
        files = {name: ExportedFile(**fields) for name, fields in json.loads(text).items()}
    except (ValueError, TypeError, AttributeError, RecursionError):
        files = {}
    if not files or not all(map(_is_sound, files.values())):
        raise InputError(
            f"{source} is damaged. Export again, or delete it to read the files as the competition's own"
        )
    return files


def _is_sound(file: ExportedFile) -> bool:
    return list(map(type, file)) == [str, str, int] and 1 <= file.budget <= LARGEST_COUNT
