"""The Matplotlib artists for a panel's content, which `render.py` and `render_flat.py` both draw."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Text
from numpy.typing import ArrayLike

from bbobgen.report.figures.spec import Line, Panel
from bbobgen.report.figures.styles import COLOUR_MAP

HEAT_MAP_COLOURS = LinearSegmentedColormap.from_list("shares", COLOUR_MAP).with_extremes(bad="#eeeeee")

Convert = Callable[[ArrayLike], np.ndarray]  # from values on an axis to the coordinates to draw in


def panel_artists(panel: Panel, is_small: bool, to_x: Convert, to_y: Convert) -> Iterator[Artist]:
    """Yield the panel's bands, lines and annotations."""
    for position, line in enumerate(panel.lines):
        x, y, colour = to_x(line.x), to_y(line.y), line.style.colour
        if line.band and (known := np.isfinite(line.band[0])).any():
            low, high = line.band[0], np.where(np.isnan(line.band[1]), panel.y.end, line.band[1])
            lower, upper = (np.column_stack([x, to_y(edge)])[known] for edge in (low, high))
            outline = np.concatenate([lower, upper[::-1]])
            yield Polygon(outline, facecolor=colour, alpha=panel.band_opacity, linewidth=0)
        marked = panel.marked_points(position)
        yield Line2D(x, y, label=line.style.label, markevery=marked, **line_properties(line, is_small))
        if line.crossed is not None:
            yield Line2D(
                [x[line.crossed]], [y[line.crossed]], color=colour, marker="x", markersize=6, zorder=3
            )
    for note in panel.annotations:
        point = float(to_x(note.x)), float(to_y(note.y))
        yield Text(*point, note.text, color=note.colour, ha="center", va="center", fontsize=6.5)


def line_properties(line: Line, is_small: bool = False) -> dict[str, Any]:
    """Return the arguments that give a `Line2D` the line's style. In a small panel it is thinner."""
    style = line.style
    if style.is_reference:
        width = 1.8 if is_small else 2.4
        dots = {"marker": "o", "markeredgewidth": 0, "markersize": 1.6 * width} if line.marked else {}
        return {"color": style.colour, "linewidth": width, "zorder": 1.5, **dots}
    dashes = (0, style.dashes) if style.dashes and not line.is_solid else "-"
    return {
        "color": style.colour,
        "linestyle": dashes if line.is_joined else "",
        "linewidth": style.size * (0.8 if is_small else 1.1),
        "solid_capstyle": "butt",  # so that a bar is as long as its number says
        "marker": style.marker,
        "markersize": style.size * (2.6 if is_small else 3.6) * (1.4 if style.marker in "*P" else 1),
        "markeredgewidth": 0,
    }
