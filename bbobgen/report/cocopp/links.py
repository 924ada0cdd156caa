"""Removes the dead links from cocopp's pages.

cocopp links to every function and to 5-D and 20-D, whether or not there are data for them.
"""

import re
from pathlib import Path

_ENCODING = "iso-8859-1"  # as its pages declare
_IMAGE = re.compile(r'<img\b[^>]*?\bsrc="([^"]*)"[^>]*>', re.I)
_SCRIPT = re.compile(r'<script\b[^>]*?\bsrc="([^"]*)"[^>]*>\s*</script>', re.I)
_LINK = re.compile(r'<a\b[^>]*?\bhref="([^"]*)"[^>]*>.*?</a>', re.I | re.S)


def remove_dead_links(folder: Path) -> None:
    """Remove links, images and scripts whose files are missing, and the pages that are then empty."""
    if not any(folder.glob("**/pprldmany*.svg")):
        for script_only in folder.glob("pprldflex*"):
            script_only.unlink()
    for page in sorted(folder.rglob("*.html")):
        is_for_images = page.stem == "pplogloss" or _IMAGE.search(page.read_text(_ENCODING))
        text = _remove_dead(page, _IMAGE, _SCRIPT)
        if is_for_images and page.name.startswith("pp") and not _IMAGE.search(text):
            page.unlink()
    for page in folder.rglob("*.html"):
        _remove_dead(page, _LINK)


def _remove_dead(page: Path, *patterns: re.Pattern[str]) -> str:
    """Remove each match of `patterns` whose file is missing from `page`, and return the page's new text."""

    def keep_if_alive(found: re.Match[str]) -> str:
        target = found[1].partition("#")[0]
        return found[0] if "://" in target or (page.parent / target).exists() else ""

    text = page.read_text(_ENCODING)
    for pattern in patterns:
        text = pattern.sub(keep_if_alive, text)
    page.write_text(text, _ENCODING)
    return text
