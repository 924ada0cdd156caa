"""The comparisons' figures, as SVG."""

import io
import math
import warnings
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure


def panels(count: int, columns: int, size: tuple[float, float], **sharing: Any) -> tuple[Figure, list[Any]]:
    """Return a figure with `count` panels in rows of `columns`, and those panels."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(7, size[0] * columns), size[1] * rows + 0.8), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for unused in axes[count:]:
        unused.remove()
    for panel in axes:
        panel.grid(color="#e6e6e6")
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes[:count]


def as_svg(figure: Figure) -> bytes:
    """Render a figure as SVG that is the same bytes every time, and whose text stays text."""
    svg = io.BytesIO()
    with (
        rc_context({"svg.fonttype": "none", "svg.hashsalt": "bbobgen"}),
        warnings.catch_warnings(action="ignore"),
    ):
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return svg.getvalue()
