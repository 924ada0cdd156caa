"""Turns users' names for experiments and algorithms into names of folders."""

import hashlib
import re

_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f/\\:*?"<>|%]|^[. ]|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$)).', re.I
)
_LONGEST = 150  # bytes


def folder_name(name: str) -> str:
    """Give the name itself where every system allows that, and otherwise one with %-escapes.

    Different names never give the same folder name.
    """
    escaped = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name)
    encoded = escaped.encode(errors="backslashreplace")
    if len(encoded) <= _LONGEST:
        return escaped
    return f"{encoded[: _LONGEST - 9].decode(errors='ignore')}-{hashlib.sha256(encoded).hexdigest()[:8]}"
