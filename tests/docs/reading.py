"""The code on a page of the manual."""

import re
from typing import NamedTuple

from tests.support import CHECKOUT

PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/**/*.md"))]
_CODE = re.compile(
    r"(?:Save this as `(?P<file>[^`]+)`:\n\n)?```(?P<language>\w*)\n(?P<block>.*?)```"
    r"|change `(?P<old>[^`]+)` to `(?P<new>[^`]+)` in `(?P<edited>[^`]+)`"
    r"|`(?P<inline>[^`]+)`",
    re.S,
)
_COMMAND = re.compile(r"(bbobgen|make|pip|python)\s")
# Such as `bbobgen drop PATH NAME...`, and a command that a sentence only names.
_SYNTAX = re.compile(r"bbobgen .*\b[A-Z]{3,}\b.*|bbobgen (run|postprocess|tune)|python -m cocopp")


class Code(NamedTuple):
    language: str
    text: str
    file: str | None = None  # that the reader is to save it as


def code_on(page):
    """Blocks and commands in sentences, in their order. A block without a language is output."""
    for found in _CODE.finditer(page.read_text("utf-8")):
        if found["language"]:
            yield Code(found["language"], found["block"], found["file"])
        elif found["edited"]:
            yield Code("sh", f"sed -i.old 's/{found['old']}/{found['new']}/' {found['edited']}")
        elif found["inline"]:
            text = " ".join(found["inline"].split())
            if _COMMAND.match(text) and not _SYNTAX.fullmatch(text):
                yield Code("sh", text)
