"""The files of our own report, apart from cocopp's."""

from collections.abc import Iterator
from concurrent.futures import Future

from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.study import Study
from bbobgen.report.figures import catalog
from bbobgen.report.figures.catalog import FigureEntry
from bbobgen.report.figures.render_worker import drawn_as
from bbobgen.report.figures.spec import FigureSpec
from bbobgen.report.html import pages
from bbobgen.report.process_pool import ProcessPool
from bbobgen.report.tables.catalog import make_tables


def contents(
    study: Study, pool: ProcessPool | None, against: str | None
) -> Iterator[tuple[str, str | bytes]]:
    """Each file's name and content, the page last. The pool draw the figures, if there are to be any."""
    comparison, drawn, overviews = Comparison(study), list[FigureEntry](), dict[str, FigureSpec]()
    drawings: dict[tuple[str, ...], Future[list[bytes]]] = {}

    def draw(sheet: FigureSpec, *names: str) -> None:
        assert pool
        drawings[names] = pool.submit(drawn_as, sheet, [name.rpartition(".")[2] for name in names])

    if pool:  # they work while the tables are made
        pool.start()
        for plate in catalog.plates_of(comparison):
            drawn.append(plate)
            draw(plate.sheet, f"{plate.stem}.pdf", f"{plate.stem}.svg")
        overviews = catalog.overviews(comparison, drawn)
        for name, sheet in overviews.items():
            draw(sheet, name)

    tables = make_tables(comparison, against)
    index = pages.index_files(comparison, drawn, [*tables.file_names, *overviews])
    yield from tables.files()
    yield "tables.html", pages.tables_page(study, tables.sections)
    for files, drawing in drawings.items():
        yield from zip(files, drawing.result(), strict=True)
    yield from index.items()
