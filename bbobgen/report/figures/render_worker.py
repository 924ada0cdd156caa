"""What a child process calls to draw the report's figures. Only the child imports Matplotlib."""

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
_SIGNS = "←↑→↓−√∞≈≤≥⋅•"


def prepare_to_draw(letters: str) -> None:
    """Swap Matplotlib's font for a copy with only the usual signs and `letters`.

    Embedding a subset of the whole font in a PDF takes longer than drawing the figure.
    """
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
    import_module("bbobgen.report.figures.render_flat")
    # Matplotlib makes millions of small objects, and the collector need not walk them all so often.
    gc.freeze()
    gc.set_threshold(200_000)


def render_files(spec: FigureSpec, formats: Sequence[str]) -> list[bytes]:
    """Draw the figure once, and return its file in each format, such as "pdf"."""
    from bbobgen.report.figures.render import as_bytes
    from bbobgen.report.figures.render_flat import draw_flat

    figure = draw_flat(spec)
    return [as_bytes(figure, file_format) for file_format in formats]


def _needs_shaping(letters: str) -> bool:
    """Tell whether there are combining accents or joined scripts, which need tables that the copy lacks."""
    return any(unicodedata.combining(c) or unicodedata.bidirectional(c) in ("R", "AL") for c in letters)
