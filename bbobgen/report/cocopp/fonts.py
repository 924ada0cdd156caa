"""Speeds up the embedding of fonts, which takes a quarter of the time of saving one of cocopp's figures.

Each PDF holds the subset of the font that it uses, and Matplotlib cuts that out of the whole font every time.
"""

from contextlib import nullcontext
from functools import lru_cache
from importlib import import_module
from typing import Any

_LAYOUT_TABLES = ("GDEF", "GPOS", "GSUB", "MATH", "kern")  # unused, as a PDF's glyphs are already placed
_SUBSETS_KEPT = 100  # the figures of one algorithm have fewer; each takes about 1 MB


def speed_up_embedding() -> None:
    """For the rest of this process, load fonts without their layout tables, and reuse their subsets."""
    subset = import_module("fontTools.subset")
    backend: Any = import_module("matplotlib.backends._backend_pdf_ps")
    load_font, make_subset = subset.load_font, backend.get_glyphs_subset

    def load_without_layout(*arguments: Any, **options: Any) -> Any:
        font = load_font(*arguments, **options | {"lazy": None})  # from memory, so that no file stays open
        for table in _LAYOUT_TABLES:
            if table in font:
                del font[table]
        return font

    @lru_cache(_SUBSETS_KEPT)
    def open_subset(file: Any, glyphs: frozenset[Any]) -> tuple[Any, Any]:
        """Return the subset, and its context manager, which would close it on being collected."""
        manager = make_subset(file, sorted(glyphs))
        return manager.__enter__(), manager

    vars(subset)["load_font"] = load_without_layout
    backend.get_glyphs_subset = lambda file, glyphs: nullcontext(open_subset(file, frozenset(glyphs))[0])
