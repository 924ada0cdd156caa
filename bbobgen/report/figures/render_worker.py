"""What a helper process does to draw. Only the helper imports Matplotlib."""

import gc
import tempfile
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from bbobgen.report.figures.spec import FigureSpec

# Latin, Greek, punctuation, superscripts, arrows, and the signs of our figures and cocopp's
_USUAL = [range(0x20, 0x100), range(0x391, 0x3CA), range(0x2010, 0x2027), range(0x2070, 0x2080)]
_SIGNS = "←↑→↓−√∞≈≤≥⋅"


def prepare_to_draw(letters: str) -> None:
    """Swaps Matplotlib's font for a lean copy: embedding the whole one takes longer than drawing a figure."""
    from fontTools import subset  # type: ignore[import-untyped]
    from matplotlib import font_manager, get_data_path

    whole, lean = (
        Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"),
        Path(tempfile.gettempdir(), "lean.ttf"),
    )
    options = subset.Options(notdef_outline=True, hinting=False, legacy_kern=True, glyph_names=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    if not _needs_shaping(letters):
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=[code for span in _USUAL for code in span], text=_SIGNS + letters)
        with subset.load_font(whole, options) as font:
            subsetter.subset(font)
            font.save(lean)
        fonts = font_manager.fontManager.ttflist
        fonts[:] = [
            replace(font, fname=str(lean)) if Path(font.fname).name == whole.name else font for font in fonts
        ]
    import_module("bbobgen.report.figures.render")
    # Matplotlib makes millions of small objects, and the collector need not walk them all so often.
    gc.freeze()
    gc.set_threshold(200_000)


def drawn_as(sheet: FigureSpec, kinds: Sequence[str]) -> list[bytes]:
    from bbobgen.report.figures import render

    figure = render.draw(sheet)
    return [render.as_bytes(figure, kind) for kind in kinds]


def _needs_shaping(letters: str) -> bool:
    """Combining accents and joined scripts need the tables that the copy leaves out."""
    return any(unicodedata.combining(c) or unicodedata.bidirectional(c) in ("R", "AL") for c in letters)
