"""The colour, dashes and marker of each algorithm, which are the same in every figure and on the page."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
# In line widths. There are 7 colours, 5 dashes and 9 markers, so even in grey 45 algorithms all differ.
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2, 2))
# Matplotlib's name for each marker, and its SVG path for the page
MARKERS = {
    "o": "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "s": "M-3-3h6v6h-6z",
    "^": "M0-4l4 7h-8z",
    "D": "M0-4l4 4l-4 4l-4-4z",
    "v": "M0 4l4-7h-8z",
    "P": "M-1.3-4h2.6v2.7h2.7v2.6h-2.7v2.7h-2.6v-2.7h-2.7v-2.6h2.7z",
    "<": "M-4 0l7 4v-8z",
    "*": "M0-5l1.2 3.4h3.6l-2.9 2.2l1.1 3.4l-3-2l-3 2l1.1-3.4l-2.9-2.2h3.6z",
    ">": "M4 0l-7 4v-8z",
}
# The colours of a heat map, from 0 to 1. They only get darker, so they read the same in grey.
COLOUR_MAP = ("#ffffff", "#c6e2ef", "#6fb1d6", "#1f6fae", "#082a55")

_REFERENCE_GREYS = ("#c9c9c9", "#8f8f8f")


class Style(NamedTuple):
    """How a line is drawn, and what the legend calls it."""

    name: str
    label: str  # empty for a line that the legend leaves out
    colour: str
    dashes: tuple[float, ...] = ()
    marker: str = ""
    is_reference: bool = False  # a virtual best algorithm, drawn broad and behind the others
    size: float = 1.0  # a factor on the width of the line and on the size of its markers


def algorithm_styles(labels: Mapping[str, str]) -> dict[str, Style]:
    """Give each algorithm a style by its position in `labels`, which maps names to labels."""
    markers = list(MARKERS)
    return {
        name: Style(
            name, label, COLOURS[i % len(COLOURS)], _DASHES[i % len(_DASHES)], markers[i % len(markers)]
        )
        for i, (name, label) in enumerate(labels.items())
    }


def reference_style(name: str, references: Iterable[str]) -> Style:
    """Return the grey style of one of a suite's `references`."""
    position = list(references).index(name)
    return Style(name, name, _REFERENCE_GREYS[position % len(_REFERENCE_GREYS)], is_reference=True)
