"""Users' files as text, however their editor or spreadsheet saved them."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from bbobgen.core.errors import InputError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Decoded(NamedTuple):
    """The text of a file."""

    text: str  # its lines end in \n
    doubt: str  # a sentence for the user, if the encoding was a guess


def read_text(path: Path) -> Decoded:
    """Read a file in whichever encoding it has."""
    try:
        return decoded(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def decoded(raw: bytes, source: object) -> Decoded:
    """Return bytes as text: as Unicode if they can be, or else as Windows-1252. `source` names the file."""
    encoding, doubt = _wide_encoding(raw), ""
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source}: this is not text in UTF-8, UTF-16 or Windows-1252") from None
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")  # other code pages look the same
        doubt = (
            f"{source}, line {len(raw[: error.start + 1].splitlines())} is not UTF-8, so the file is read as "
            "Windows-1252. If names look wrong, save it as UTF-8."
        )
    if "\r" in text:
        text = re.sub("\r*\n|\r", "\n", text)
    return Decoded(text.lstrip("\ufeff").rstrip("\x1a"), doubt)


def _wide_encoding(raw: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 by its byte-order mark, or by the zero byte of an ASCII first character."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None)
    if marked or b"\0" not in raw[:2]:
        return marked
    return "utf-16-be" if raw[0] == 0 else "utf-16-le"
