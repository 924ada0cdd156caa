"""The files of our own report, apart from cocopp's."""

from collections.abc import Iterator
from concurrent.futures import Future

from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.study import Study
from bbobgen.report.figures.catalog import Catalog, ReportFigure
from bbobgen.report.figures.render_worker import render_files
from bbobgen.report.figures.spec import FigureSpec
from bbobgen.report.html import pages
from bbobgen.report.process_pool import ProcessPool
from bbobgen.report.tables.catalog import make_tables

File = tuple[str, str | bytes]  # its path within the report, and its content


def make_files(study: Study, pool: ProcessPool | None, against: str | None) -> Iterator[File]:
    """Yield each file, with the page last, so that it never links to a file that is not there yet.

    The pool draws the figures while this process makes the tables. Without a pool there are no figures.
    """
    comparison, figures, overviews = Comparison(study), list[ReportFigure](), dict[str, FigureSpec]()
    rendering: dict[tuple[str, ...], Future[list[bytes]]] = {}
    if pool:
        pool.start()
        catalog = Catalog(comparison)
        for figure in catalog.report_figures():
            figures.append(figure)
            if figure.has_files:
                names = f"{figure.stem}.pdf", f"{figure.stem}.svg"
                rendering[names] = pool.submit(render_files, figure.spec, ["pdf", "svg"])
        overviews = catalog.overviews(figures)
        rendering |= {(name,): pool.submit(render_files, spec, ["svg"]) for name, spec in overviews.items()}

    tables = make_tables(comparison, against)
    yield from tables.files()
    yield "tables.html", pages.tables_page(study, tables.sections)
    index = pages.index_files(comparison, figures, tables.sections, [*tables.file_names, *overviews])
    for files, contents in rendering.items():
        yield from zip(files, contents.result(), strict=True)
    yield from index.items()
