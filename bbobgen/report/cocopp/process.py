"""One call of cocopp, in a helper process: its settings are global, and so are our changes to them."""

import io
import shutil
import sys
import traceback
import warnings
from collections.abc import Callable
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any

from bbobgen.report.cocopp.offline import import_cocopp
from bbobgen.suites.suite import Coco

OUTPUT = "pages"
_SWITCHES = ("isFig", "isTab", "isRLDistr", "isLogLoss", "isScatter")
_LINES_QUOTED = 12


def run(
    work: Path, coco: Coco, reference: Path | None, switches: tuple[str, ...], arguments: list[str]
) -> str:
    """Writes to `work/out/pages`. If it fails, it returns what cocopp said last."""
    import matplotlib

    work.mkdir()
    log, is_comparison = io.StringIO(), len(list(work.parent.glob("in/*"))) > 1
    with (
        chdir(work),
        redirect_stdout(log),
        redirect_stderr(log),
        warnings.catch_warnings(),
        matplotlib.rc_context(),
    ):
        try:
            cocopp = _fresh_cocopp()
            _set_up(cocopp, coco, reference, switches, is_comparison)
            has_failed = cocopp.main(["--no-interactive", "-o", "out", *arguments]) == 2
        except (Exception, SystemExit):
            has_failed = True
            traceback.print_exc()
    lines = log.getvalue().strip().splitlines()
    unwritten = [line for line in lines if "is not writeable" in line]  # mere warnings
    if has_failed or unwritten or not (work / "out" / OUTPUT).is_dir():
        return "\n".join((unwritten or lines)[-_LINES_QUOTED:]) or "nothing"
    return ""


def _fresh_cocopp() -> Any:
    """With no memory of the last call. Matplotlib stays, and its caches with it."""
    from matplotlib import pyplot

    for name in [name for name in sys.modules if name.partition(".")[0] == "cocopp"]:
        del sys.modules[name]
    import_cocopp.cache_clear()
    pyplot.switch_backend("agg")
    pyplot.close("all")
    pyplot.savefig, pyplot.tight_layout = _save_drawing_once, _lay_out_once
    return import_cocopp()


def _set_up(
    cocopp: Any, coco: Coco, reference: Path | None, switches: tuple[str, ...], is_comparison: bool
) -> None:
    settings = cocopp.genericsettings
    for switch in _SWITCHES:
        setattr(settings, switch, switch in switches)
    settings.isNoisy = coco.is_noisy  # or its pages link to the noiseless figures
    cocopp.findfiles.get_output_directory_sub_folder = lambda *_: OUTPUT  # in place of a time stamp
    if (
        reference and coco.testbed
    ):  # cocopp unpacks it where it lies, which must not be in its own, shared package
        testbed = getattr(cocopp.testbedsettings, coco.testbed)
        testbed.settings["reference_algorithm_filename"] = str(shutil.copy(reference, Path.cwd()))
    else:
        settings.isLogLoss = False
    if settings.isLogLoss and not settings.isFig and not is_comparison:
        settings.isFig, cocopp.ppfigdim.main = True, partial(_start_loss_page, cocopp)
    cocopp.pplogloss.generateTable = partial(_unless_solved_at_once, cocopp.pplogloss.generateTable)
    cocopp.set_seed(1)


def _lay_out_once(**options: Any) -> None:
    """cocopp lays a figure out again for each format, and that costs as much as drawing it."""
    from matplotlib import pyplot

    figure = pyplot.gcf()
    if figure.stale:  # it has changed since it was saved
        _hide_empty_labels(figure)
        figure.tight_layout(**options)


def _hide_empty_labels(figure: Any) -> None:
    """A log axis has dozens of minor ticks, and Matplotlib measures their labels even if they are blank."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if not any(axis.get_minor_formatter().format_ticks(axis.get_minorticklocs())):
            axis.set_tick_params(which="minor", label1On=False, label2On=False)
        if not axis.get_label_text():  # to place it, Matplotlib would measure every tick again
            axis.set_label_coords(0, 0)


def _save_drawing_once(*arguments: Any, **options: Any) -> None:
    """pyplot's own savefig draws the figure up to three times, for the same file."""
    from matplotlib import pyplot

    figure = pyplot.gcf()
    figure.set_layout_engine(None)
    if figure.stale:
        _hide_empty_labels(figure)
    figure.savefig(*arguments, **options)
    figure.stale = False


def _start_loss_page(cocopp: Any, data: Any, _: object, folder: str) -> None:
    """The loss ratios fill in a page that the scaling figures make. This makes it without them."""
    cocopp.ppfig.save_single_functions_html(
        str(Path(folder, "pplogloss")),
        htmlPage=cocopp.ppfig.HtmlPage.PPLOGLOSS,
        function_groups=data.getFuncGroups(),
        parentFileName=cocopp.genericsettings.single_algorithm_file_name,
    )


def _unless_solved_at_once(make_loss_table: Callable[..., None], *arguments: Any) -> None:
    """It runs off the end of a function whose trials all succeed at once. Our own table has these ratios."""
    with suppress(StopIteration):
        make_loss_table(*arguments)
