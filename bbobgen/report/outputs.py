"""The files of our own report, apart from cocopp's."""

from collections.abc import Iterator
from concurrent.futures import Future

import pandas as pd

from bbobgen.analysis import side_by_side, tables
from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.metrics import anytime, loss_ratios, protocol_tables
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import split
from bbobgen.report.figures import catalog
from bbobgen.report.figures.catalog import FigureEntry
from bbobgen.report.figures.render_worker import drawn_as
from bbobgen.report.figures.spec import FigureSpec
from bbobgen.report.html import pages
from bbobgen.report.process_pool import ProcessPool
from bbobgen.report.tables.csv_text import as_csv
from bbobgen.report.tables.latex import latex_file
from bbobgen.report.tables.paper_tables import paper_tables
from bbobgen.report.tables.ranking_tables import ranking_tables


def contents(study: Study, pool: ProcessPool | None) -> Iterator[tuple[str, str | bytes]]:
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

    frames = _frames(comparison)
    printed = [*ranking_tables(comparison.leaderboards, frames["comparison"]), *paper_tables(frames, study)]
    texts = {f"{name}.csv": as_csv(frame) for name, frame in frames.items()}
    for kind in dict.fromkeys(table.kind for table in printed):
        texts[f"{kind}.tex"] = latex_file([table for table in printed if table.kind == kind])
    index = pages.index_files(comparison, drawn, [*sorted(texts), *overviews])
    yield from texts.items()
    yield "tables.html", pages.tables_page(study, printed)
    for files, drawing in drawings.items():
        yield from zip(files, drawing.result(), strict=True)
    yield from index.items()


def _frames(comparison: Comparison) -> dict[str, pd.DataFrame]:
    study, trial_groups = comparison.study, comparison.study.trial_groups
    frames = {
        "trials": tables.trials(study),
        "ert": tables.ert(trial_groups),
        "ecdf": tables.ecdf(trial_groups),
        "fixed_budget": tables.fixed_budget(trial_groups),
        "convergence": anytime.convergence(trial_groups),
        "aocc": anytime.aocc(trial_groups),
        "comparison": side_by_side.comparison(trial_groups),
        "ranking": comparison.tables["ranking"],
        "pairwise": comparison.tables["pairwise"],
    }
    losses = loss_ratios.loss_ratios(trial_groups)
    optional = {
        "references": comparison.tables["references"],
        "loss_ratios": losses,
        "loss_ratio_percentiles": loss_ratios.percentiles(losses),
    }
    for (suite,), own in split(trial_groups, "suite").items():
        if suite.error_tables:
            optional[f"{suite}_errors"] = protocol_tables.errors(own)
            optional[f"{suite}_success"] = protocol_tables.success(own)
            optional[f"{suite}_convergence"] = protocol_tables.convergence(own)
    return frames | {name: frame for name, frame in optional.items() if len(frame)}
