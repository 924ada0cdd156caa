"""Reads a report's pages and figures back, for the tests."""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

HOSTILE = "=1+1 <script>alert('é')</script> $\\frac{_%#&^~ data → [x]"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text("utf-8", "replace"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def assert_nothing_is_broken(report):
    for path in Path(report).rglob("*.html"):
        for link in Page(path).links:
            assert link.startswith("data:") or (path.parent / unquote(link.partition("#")[0])).exists(), (
                path,
                link,
            )
    for image in Path(report).rglob("*.svg"):
        ElementTree.parse(image)


def lines_of(axes):
    return {line.get_label(): line for line in axes.lines}


def assert_every_text_is_legible(figure):
    """Check that each is large enough, inside the figure and clear of the others; return them, unspaced."""
    FigureCanvasAgg(figure).draw()
    unused = [label for axes in figure.axes for label in (axes.xaxis.label, axes.yaxis.label)]
    texts = [t for t in figure.findobj(Text) if t.get_visible() and t.get_text() and t not in unused]
    boxes = [text.get_window_extent().padded(-1) for text in texts]
    for number, (text, box) in enumerate(zip(texts, boxes, strict=True)):
        assert text.get_fontsize() >= 6.5
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), text
        assert not box.count_overlaps(boxes[:number]), text
    return "".join("".join(text.get_text() for text in texts).split())
