"""Adds cocopp's pages to a report whose own page is already written, and links them from it."""

import sys
from collections.abc import Sequence
from pathlib import Path

from bbobgen.analysis.study import Study
from bbobgen.core.errors import pluralise
from bbobgen.core.system.files import write_whole
from bbobgen.report.cocopp.making import making
from bbobgen.report.cocopp.units import Unit, remove_outdated, units_of
from bbobgen.report.html import pages
from bbobgen.report.options import ReportOptions
from bbobgen.report.process_pool import ProcessPool


def add_cocopp_pages(
    study: Study, output: Path, options: ReportOptions, pool: ProcessPool, scratch: Path
) -> None:
    """Make the pages that are out of date; without `options.cocopp`, only link those that are up to date."""
    units = units_of(study.datasets, options.per_function)
    if options.cocopp:
        left_out = study.labels.keys() - {dataset.algorithm for dataset in study.datasets}
        remove_outdated(units, output, spared=left_out)
        _add_cocopp(units, output, pool, scratch)
    else:
        _tell_of_cocopp(units, output)


def _add_cocopp(units: Sequence[Unit], output: Path, pool: ProcessPool, scratch: Path) -> None:
    outdated = [unit for unit in units if not unit.is_up_to_date(output)]
    _tell_of_cocopp(units, output, coming=len(outdated))
    if not outdated:
        return
    _say(f"The page is ready: {output / pages.INDEX}")
    _say(f"cocopp is adding {pluralise(len(outdated), 'set')} of its pages; --no-cocopp leaves them out.")
    try:
        for done, unit in enumerate(making(outdated, output, pool, scratch), 1):
            _tell_of_cocopp(units, output, coming=len(outdated) - done)
            _say(f"cocopp: {done}/{len(outdated)} done ({unit.title} on {unit.suite})")
    except BaseException as error:
        trouble = "it was interrupted" if isinstance(error, KeyboardInterrupt) else "it failed"
        _tell_of_cocopp(units, output, trouble=trouble)
        raise


def _tell_of_cocopp(units: Sequence[Unit], output: Path, coming: int = 0, trouble: str = "") -> None:
    entries = [(unit, unit.pages(output)) for unit in units if unit.is_up_to_date(output)]
    page = (output / pages.INDEX).read_bytes().decode()
    told = pages.with_cocopp(page, entries=entries, coming=coming, trouble=trouble)
    if told != page:
        write_whole(output / pages.INDEX, told)


def _say(news: str) -> None:
    print(news, file=sys.stderr, flush=True)
