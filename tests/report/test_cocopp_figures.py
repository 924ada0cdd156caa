"""cocopp's real figures have no text that is printed over another, or cut off at the edge."""

import re
import sys
from itertools import combinations
from pathlib import Path

import cloudpickle
import pytest

from bbobgen.analysis.metrics.loss_ratios import reference_archive
from bbobgen.core.system.child import Child
from bbobgen.report.cocopp import invocation, latex_templates
from bbobgen.report.cocopp.page_sets import plan_page_sets
from bbobgen.storage.loading import read_datasets
from tests.support import stored

cloudpickle.register_pickle_by_value(sys.modules[__name__])  # a child process cannot import this module

LONG_NAME = "an-optimiser-with-a-very-long-name"


def visible_texts(axes):
    texts = [
        axes.xaxis.label,
        axes.yaxis.label,
        *axes.texts,
        *(axes.get_legend().texts if axes.get_legend() else ()),
    ]
    for axis in (axes.xaxis, axes.yaxis):
        low, high = sorted(axis.get_view_interval())
        ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
        texts += [tick.label1 for tick in ticks if low <= tick.get_loc() <= high]
    return [text for text in texts if text.get_visible() and text.get_text().strip()]


def is_cut_off(box, page):
    return page.overlaps(box) and not (page.contains(*box.min) and page.contains(*box.max))


def run_and_find_flaws(work, page_set_arguments):
    """In a child process. Returns what cocopp said if it failed, and the flaws of each figure."""
    from matplotlib.figure import Figure

    flaws, save = {}, Figure.savefig

    def save_and_inspect(figure, file, **options):
        save(figure, file, **options)
        if file.endswith(".svg"):
            figure.draw_without_rendering()  # places the labels again, at the resolution of the measures
            texts = [text for axes in figure.axes for text in visible_texts(axes)]
            boxes = [(text.get_text(), text.get_window_extent().padded(-2)) for text in texts]
            found = [(a, b) for (a, box), (b, other) in combinations(boxes, 2) if box.overlaps(other)]
            flaws[Path(file).stem] = found + [text for text, box in boxes if is_cut_off(box, figure.bbox)]

    Figure.savefig = save_and_inspect
    try:
        return invocation.run_cocopp(work, *page_set_arguments), flaws
    finally:
        Figure.savefig = save


@pytest.mark.parametrize(
    ("title", "kinds"),
    [
        ("comparison", {"ppfigs", "pprldmany", "pprldistr", "pplogabs", "ppscatter"}),
        ("rcga", {"ppfigdim", "pprldistr", "ppfvdistr", "pplogloss", "pprldmany"}),
    ],
)
def test_no_text_is_garbled_and_the_files_are_those_that_the_template_reads(title, kinds, tmp_path):
    algorithms = ["rcga", {"use": "random-search", "name": LONG_NAME}]
    folder = stored(algorithms=algorithms, functions=1, dimensions=5, instances="1-3", budget=5000)
    (page_set,) = (one for one in plan_page_sets(read_datasets([folder]), True) if one.title == title)
    page_set.write_data(tmp_path / "set/in")
    suite, switches = page_set.suite, ("isFig", "isTab", "isRLDistr", "isLogLoss", "isScatter")
    arguments = suite.coco, reference_archive(suite), switches, page_set.arguments(Path("..", "in"))
    child = Child()
    try:
        failure, flaws = child.call(run_and_find_flaws, tmp_path / "set/work", arguments)
    finally:
        child.close()

    assert not failure
    assert {name.partition("_")[0] for name in flaws} == kinds
    assert {name: found for name, found in flaws.items() if found} == {}
    if title == "comparison":
        assert LONG_NAME in (tmp_path / "set/work/out/pages/pprldmany_05D_separ.svg").read_text("utf-8")
    read = latex_templates.files_read(page_set, latex_templates.template_for(suite))
    of_f1_in_5d = [name for name in read if not re.search("20D|f0(?!01)|cond|mult", name)]
    assert len(of_f1_in_5d) >= 6
    assert [name for name in of_f1_in_5d if not (tmp_path / "set/work/out/pages" / name).exists()] == []
