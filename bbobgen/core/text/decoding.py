"""Users' files as text, however their editor or spreadsheet saved them."""

import codecs
import re
from typing import NamedTuple

from bbobgen.core.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Decoded(NamedTuple):
    text: str  # its lines end in \n
    doubt: str  # a sentence for the user, if the encoding was a guess


def decoded(raw: bytes, source: object) -> Decoded:
    """`source` names the file in messages."""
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
    """By its mark, or by the zero byte in a first character that is ASCII."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if marked or b"\0" not in raw[:2]:
        return marked
    return "utf-16-be" if raw[0] == 0 else "utf-16-le"
