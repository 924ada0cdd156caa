"""Adds cocopp's pages to a report whose own page is already written, and links them from it."""

import logging
from collections.abc import Sequence
from pathlib import Path

from bbobgen.analysis.study import Study
from bbobgen.core.errors import pluralise
from bbobgen.core.system.files import write_whole
from bbobgen.report.cocopp.build import make_page_sets
from bbobgen.report.cocopp.latex_templates import explain_templates
from bbobgen.report.cocopp.page_sets import PageSet, plan_page_sets, remove_outdated
from bbobgen.report.html import pages
from bbobgen.report.options import ReportOptions
from bbobgen.report.process_pool import ProcessPool

_logger = logging.getLogger(__name__)


def add_cocopp_pages(
    study: Study, output: Path, options: ReportOptions, pool: ProcessPool, scratch: Path
) -> None:
    """Make the pages that are out of date; without `options.cocopp`, only link those that are up to date."""
    page_sets = plan_page_sets(study.datasets, options.per_function or options.template)
    if options.cocopp:
        left_out = study.labels.keys() - {dataset.algorithm for dataset in study.datasets}
        remove_outdated(page_sets, output, spared=left_out)
        _make_outdated(page_sets, output, pool, scratch)
    else:
        _update_index(page_sets, output)
    if options.template:
        explain_templates(page_sets, output)


def _make_outdated(page_sets: Sequence[PageSet], output: Path, pool: ProcessPool, scratch: Path) -> None:
    """Make the sets that are out of date, and link each from the report's page as soon as it is done."""
    outdated = [page_set for page_set in page_sets if not page_set.is_up_to_date(output)]
    _update_index(page_sets, output, coming=len(outdated))
    if not outdated:
        return
    _logger.info(f"The page is ready: {output / pages.INDEX}")
    _logger.info(
        f"cocopp is adding {pluralise(len(outdated), 'set')} of its pages; --no-cocopp leaves them out."
    )
    try:
        for done, page_set in enumerate(make_page_sets(outdated, output, pool, scratch), 1):
            _update_index(page_sets, output, coming=len(outdated) - done)
            _logger.info(f"cocopp: {done}/{len(outdated)} done ({page_set.title} on {page_set.suite})")
    except BaseException as error:
        trouble = "it was interrupted" if isinstance(error, KeyboardInterrupt) else "it failed"
        _update_index(page_sets, output, trouble=trouble)
        raise


def _update_index(page_sets: Sequence[PageSet], output: Path, coming: int = 0, trouble: str = "") -> None:
    """Rewrite the links to cocopp's pages in `index.html`, and the note on those that are missing."""
    entries = [(page_set, page_set.pages(output)) for page_set in page_sets if page_set.is_up_to_date(output)]
    page = (output / pages.INDEX).read_bytes().decode()
    told = pages.with_cocopp(page, entries=entries, coming=coming, trouble=trouble)
    if told != page:
        write_whole(output / pages.INDEX, told)
