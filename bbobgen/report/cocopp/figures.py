"""Mends cocopp's figures as they are saved, and saves them sooner.

cocopp was written for older versions of Matplotlib, and for short names of algorithms. The mends move, shrink
or hide text. They never touch what is plotted.
"""

from functools import cache
from typing import Any

from bbobgen.report.cocopp import fonts

_MARGIN = 3  # pixels between a text and the figure's edge, or the legend
_SMALLEST_FONT = 4  # points
_NARROWEST_AXES = 0.6  # the share of the figure's width to which the right edge of the axes may move


@cache
def install() -> None:
    """Replace the functions by which cocopp lays out and saves its figures, for the rest of this process."""
    from matplotlib import pyplot

    pyplot.savefig, pyplot.tight_layout = _save, _lay_out
    fonts.speed_up_embedding()


def _lay_out(**options: Any) -> None:
    """Lay the current figure out, unless it is unchanged since it was saved in another format."""
    from matplotlib import pyplot

    figure = pyplot.gcf()
    if figure.stale:
        _hide_unwanted_labels(figure)
        figure.tight_layout(**options)


def _save(*arguments: Any, **options: Any) -> None:
    """Mend the current figure and save it. pyplot's own `savefig` would draw it up to three times."""
    from matplotlib import pyplot

    figure = pyplot.gcf()
    figure.set_layout_engine(None)
    if figure.stale:
        _hide_unwanted_labels(figure)
        for axes in figure.axes:
            _move_texts_off_legend(axes)
            _fit_texts_at_right_edge(axes)
            _shrink_long_axis_labels(axes)
            _fit_label_at_bottom(axes)
    figure.savefig(*arguments, **options)
    figure.stale = False


def _hide_unwanted_labels(figure: Any) -> None:
    """Hide the labels of minor ticks, such as 4×10⁰, which would be printed over cocopp's own labels."""
    from matplotlib.ticker import NullFormatter

    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        axis.set_minor_formatter(NullFormatter())
        axis.set_tick_params(which="minor", label1On=False, label2On=False)  # even blank ones are measured
        if not axis.get_label_text():  # to place an empty label, Matplotlib would measure every tick again
            axis.set_label_coords(0, 0)


def _move_texts_off_legend(axes: Any) -> None:
    """Move the note at the top of a single algorithm's ECDF to the right of the legend, if they overlap."""
    legend = axes.get_legend()
    notes = [text for text in axes.texts if text.get_transform() is axes.transAxes]
    notes = [
        note for note in notes if note.get_horizontalalignment() == "center" and note.get_position()[1] > 0.9
    ]
    if legend and notes:
        legend_box = legend.get_window_extent()
        for note in notes:
            if (box := note.get_window_extent()).overlaps(legend_box):
                note.set_x(note.get_position()[0] + (legend_box.x1 + _MARGIN - box.x0) / axes.bbox.width)


def _fit_texts_at_right_edge(axes: Any) -> None:
    """Keep the algorithms' names beside an ECDF, and the last tick label, within the figure.

    The axes are narrowed first. Names that are still too long get a smaller font.
    """
    figure = axes.get_figure()
    edge = figure.bbox.x1 - _MARGIN
    names = [text for text in axes.texts if text.get_transform() is axes.transData]
    names = [name for name in names if _anchor_of(name) > axes.bbox.x1]
    ticks = [tick for tick in axes.get_xticklabels() if abs(_anchor_of(tick) - axes.bbox.x1) < 1]
    overflow = max((text.get_window_extent().x1 - edge for text in (*names, *ticks)), default=0)
    if overflow <= 0:
        return
    right = axes.get_position().x1
    figure.subplots_adjust(right=min(right, max(_NARROWEST_AXES, right - overflow / figure.bbox.width)))
    while any(name.get_window_extent().x1 > edge and name.get_fontsize() > _SMALLEST_FONT for name in names):
        for name in names:
            name.set_fontsize(name.get_fontsize() - 1)


def _shrink_long_axis_labels(axes: Any) -> None:
    """Shrink a label that is longer than its axis, as a scatter plot's are with long names of algorithms."""
    for label, length in ((axes.xaxis.label, axes.bbox.width), (axes.yaxis.label, axes.bbox.height)):
        if label.get_text() and (factor := length / max(label.get_window_extent().size)) < 1:
            label.set_fontsize(label.get_fontsize() * factor)


def _fit_label_at_bottom(axes: Any) -> None:
    """Raise the axes if the horizontal axis's label is cut off, as it is below the loss ratios."""
    if axes.get_xlabel() and (lowest := axes.xaxis.get_tightbbox().y0) < 0:
        figure = axes.get_figure()
        figure.subplots_adjust(bottom=axes.get_position().y0 + (_MARGIN - lowest) / figure.bbox.height)


def _anchor_of(text: Any) -> float:
    """Return the horizontal position of a text's anchor, in pixels."""
    return float(text.get_transform().transform(text.get_position())[0])
