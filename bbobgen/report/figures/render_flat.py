"""Draws a figure for the report's files: it looks as `render.draw` has it, but has no `Axes`.

Matplotlib spends most of its time on the machinery of axes, ticks and legends, which only matters to someone
who edits the figure afterwards. Plain lines and texts at the places that the layout gives are much quicker.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, BboxTransformTo, TransformedBbox

from bbobgen.report.figures.artists import HEAT_MAP_COLOURS, line_properties, panel_artists
from bbobgen.report.figures.layout import Box, Layout, Ticks
from bbobgen.report.figures.render import TICK_LENGTH, make_titled_figure, our_settings
from bbobgen.report.figures.spec import FigureSpec, Panel

_POINTS_IN_AN_INCH = 72

_Segment = tuple[tuple[float, float], tuple[float, float]]


def draw_flat(spec: FigureSpec) -> Figure:
    with our_settings():
        layout = Layout(spec)
        figure = make_titled_figure(spec, layout)
        for index, panel in enumerate(spec.panels):
            area = _Area(figure, layout.panel_box(index), panel)
            area.add_content(spec.darkest, layout.has_thin_lines)
            area.add_frame(layout.panel_titles[index], *layout.labelled_ticks(index))
        if bar := spec.colour_bar:
            area = _Area(figure, layout.colour_bar_box, bar)
            area.add_content(spec.darkest, is_small=False)
            area.add_frame(bar.title, bar.x.ticks, {})
        for line, label, place in zip(spec.legend, layout.legend_labels, layout.legend_places(), strict=True):
            x = np.linspace(place.line_start, place.line_end, 3)
            figure.add_artist(Line2D(x, [place.middle] * 3, markevery=[1], **line_properties(line)))
            figure.text(place.text_start, place.middle, label, va="center")
        return figure


class _Area:
    """The rectangle of one panel, in coordinates from 0 to 1."""

    def __init__(self, figure: Figure, box: Box, panel: Panel) -> None:
        self._figure, self._panel = figure, panel
        self._bbox = TransformedBbox(Bbox.from_bounds(*box), figure.transFigure)
        self._transform = BboxTransformTo(self._bbox)
        # A point, the unit of font sizes, as a share of the area's width and of its height
        self._point_x, self._point_y = 1 / (
            _POINTS_IN_AN_INCH * figure.get_size_inches() * (box.width, box.height)
        )

    def add_content(self, darkest: float, is_small: bool) -> None:
        panel = self._panel
        if panel.heat_map is not None:
            image = BboxImage(
                self._bbox, cmap=HEAT_MAP_COLOURS, norm=Normalize(0, darkest), interpolation="nearest"
            )
            image.set_data(panel.heat_map)
            self._figure.add_artist(image)
        for artist in panel_artists(panel, is_small, panel.x.positions, panel.y.positions):
            artist.set_transform(self._transform)
            artist.set_clip_box(self._bbox)
            self._figure.add_artist(artist)

    def add_frame(self, title: str, x_labels: Ticks, y_labels: Ticks) -> None:
        """Add the title, the grid, the axis lines and the ticks."""
        panel = self._panel
        across = panel.x.positions(list(panel.x.ticks) if panel.has_grid(panel.x) else [])
        down = panel.y.positions(list(panel.y.ticks) if panel.has_grid(panel.y) else [])
        grid = [((x, 0), (x, 1)) for x in across] + [((0, y), (1, y)) for y in down]
        self._add_segments(
            grid, color=rcParams["grid.color"], linewidth=rcParams["grid.linewidth"], zorder=0.5
        )

        xs, ys = panel.x.positions(list(x_labels)), panel.y.positions(list(y_labels))
        frame: list[_Segment] = [((0, 0), (1, 0)), ((0, 0), (0, 1))] if panel.has_frame else []
        if panel.heat_map is not None:
            frame += [((0, 1), (1, 1)), ((1, 0), (1, 1))]
            frame += [((x, 0), (x, -TICK_LENGTH * self._point_y)) for x in xs]
            frame += [((0, y), (-TICK_LENGTH * self._point_x, y)) for y in ys]
        self._add_segments(frame, color="black", linewidth=rcParams["axes.linewidth"], zorder=2.5)

        gap = TICK_LENGTH + rcParams["xtick.major.pad"]
        for x, label in zip(xs, x_labels.values(), strict=True):
            self._add_text(x, -gap * self._point_y, label, ha="center", va="top")
        for y, label in zip(ys, y_labels.values(), strict=True):
            self._add_text(-gap * self._point_x, y, label, ha="right", va="center_baseline")
        self._add_text(0.5, 1 + rcParams["axes.titlepad"] * self._point_y, title, ha="center", va="baseline")

    def _add_segments(self, segments: Sequence[_Segment], **properties: Any) -> None:
        if segments:
            x, y = np.array([point for ends in segments for point in (*ends, (np.nan, np.nan))]).T
            self._figure.add_artist(Line2D(x, y, transform=self._transform, **properties))

    def _add_text(self, x: float, y: float, text: str, **alignment: Any) -> None:
        if text:
            self._figure.text(x, y, text, transform=self._transform, **alignment)
