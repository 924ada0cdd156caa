"""One call of cocopp. It needs a process of its own, because its settings and our changes are global."""

import gc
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

from bbobgen.report.cocopp import figures
from bbobgen.report.cocopp.offline import import_cocopp
from bbobgen.report.cocopp.page_sets import LONGEST_LABEL
from bbobgen.suites.suite import Coco

OUTPUT = "pages"
_SWITCHES = ("isFig", "isTab", "isRLDistr", "isLogLoss", "isScatter")
_LINES_QUOTED = 12
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000  # at Python's 700, it keeps searching Matplotlib's many objects


def run_cocopp(
    work: Path, coco: Coco, reference: Path | None, switches: tuple[str, ...], arguments: list[str]
) -> str:
    """Run the parts of cocopp that `switches` names. It writes to `work/out/pages`.

    Returns an empty string, or the last lines that cocopp printed if it failed.
    """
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
            cocopp = _import_afresh()
            _configure(cocopp, coco, reference, switches, is_comparison)
            has_failed = cocopp.main(["--no-interactive", "-o", "out", *arguments]) == 2
        except (Exception, SystemExit):
            has_failed = True
            traceback.print_exc()
    lines = log.getvalue().strip().splitlines()
    unwritten = [line for line in lines if "is not writeable" in line]  # cocopp only warns of these
    if has_failed or unwritten or not (work / "out" / OUTPUT).is_dir():
        return "\n".join((unwritten or lines)[-_LINES_QUOTED:]) or "nothing"
    return ""


def _import_afresh() -> Any:
    """Import cocopp with no memory of an earlier call. Matplotlib stays loaded, with its caches."""
    from matplotlib import pyplot

    for name in [name for name in sys.modules if name.partition(".")[0] == "cocopp"]:
        del sys.modules[name]
    import_cocopp.cache_clear()
    pyplot.switch_backend("agg")
    pyplot.close("all")
    figures.install()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    return import_cocopp()


def _configure(
    cocopp: Any, coco: Coco, reference: Path | None, switches: tuple[str, ...], is_comparison: bool
) -> None:
    """Choose cocopp's parts, and give it a fixed output folder, a private reference and a seed."""
    settings = cocopp.genericsettings
    for switch in _SWITCHES:
        setattr(settings, switch, switch in switches)
    # cocopp would cut names to 9 and 14 letters. `figures` makes room for them beside an ECDF.
    settings.len_of_names_in_pprldmany_legend = LONGEST_LABEL
    cocopp.compall.ppfigs.legend_text_max_len = LONGEST_LABEL // 2
    settings.isNoisy = coco.is_noisy  # or its pages link to the noiseless figures
    cocopp.findfiles.get_output_directory_sub_folder = lambda *_: OUTPUT  # in place of a time stamp
    if reference and coco.testbed:
        # cocopp unpacks the reference where it lies, so processes must not share the one in its package.
        testbed = getattr(cocopp.testbedsettings, coco.testbed)
        testbed.settings["reference_algorithm_filename"] = str(shutil.copy(reference, Path.cwd()))
    else:
        settings.isLogLoss = False
    if settings.isLogLoss and not settings.isFig and not is_comparison:
        settings.isFig, cocopp.ppfigdim.main = True, partial(_start_loss_page, cocopp)
    cocopp.pplogloss.generateTable = partial(_make_loss_table_if_possible, cocopp.pplogloss.generateTable)
    cocopp.set_seed(1)


def _start_loss_page(cocopp: Any, data: Any, _: object, folder: str) -> None:
    """Write the frame of the loss ratios' page, which cocopp otherwise writes with the scaling figures."""
    cocopp.ppfig.save_single_functions_html(
        str(Path(folder, "pplogloss")),
        htmlPage=cocopp.ppfig.HtmlPage.PPLOGLOSS,
        function_groups=data.getFuncGroups(),
        parentFileName=cocopp.genericsettings.single_algorithm_file_name,
    )


def _make_loss_table_if_possible(make_loss_table: Callable[..., None], *arguments: Any) -> None:
    """Call cocopp's maker of the table of loss ratios, and go on if it fails.

    It fails on a function whose trials all succeed at their first evaluation. Our own table has those ratios.
    """
    with suppress(StopIteration):
        make_loss_table(*arguments)
