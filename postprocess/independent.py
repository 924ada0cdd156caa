"""Compares the algorithms with their authors' trials in the dimensions on which nothing was fitted."""

from collections.abc import Mapping

import pandas as pd

from bbobgen import Results
from bbobgen.core.text.tables import text_table
from postprocess import authors
from postprocess.coco_papers import (
    READINGS,
    TRIALS,
    WELL_MEASURED,
    add_our_erts,
    format_ert,
    headlines,
    rank_tests,
)
from postprocess.common import Row

DIMENSIONS = (3, 10)
_PAGE = """\
# An independent test: 3-D and 10-D

The papers' gaps were filled, and the `fit_` switches chosen, with their results in 2-D, 5-D and 20-D in
view. The cocopp package also has the authors' own trials in 3-D and 10-D, at the target 1e-8 alone. They were
first read when every reading, and the measures below, were final. It has none of RCGAu or SPC-PNX.

{headlines}

`make reproduce` writes this page from the presets, on their default seed. The columns are
[the summary's](README.md), with one cell to a function. That is few cells, all at the hardest target, so the
shares are rough.

{tables}
"""


def compare_cells(results: Results, algorithm: str, paper: str) -> pd.DataFrame:
    """Return the authors' ERTs to 1e-8 in 3-D and 10-D beside ours."""
    theirs = authors.erts_of(paper).query("dimension in @DIMENSIONS")
    well_measured = theirs["successes"] / theirs["trials"] >= WELL_MEASURED / TRIALS
    return add_our_erts(results, algorithm, theirs.drop(columns="trials").assign(well_measured=well_measured))


def _side_by_side(cells: Mapping[str, pd.DataFrame]) -> str:
    """Tabulate one paper's readings, wherever one of them or the authors reached the target."""
    both = pd.concat(cells.values())
    rows: list[Row] = []
    for (dimension, function), own in both.groupby(["dimension", "function"]):
        if own[["successes", "successes_paper"]].to_numpy().any():
            first = own.iloc[0]
            row = {"D": dimension, "function": f"f{function}"}
            row["the authors'"] = format_ert(first["ert_paper"], first["successes_paper"])
            for cell in own.itertuples():
                text = format_ert(cell.ert, cell.successes)
                row[cell.algorithm] = f"**{text}**" if cell.well_measured and cell.factor > 2 else text
            rows.append(row)
    return text_table(rows)


def page(results: Mapping[str, Results]) -> str:
    """Return `independent.md`. `results` maps each preset to its results."""
    rows, tables = [], []
    for paper in authors.PAPERS:
        cells = {}
        for name, reading in READINGS.items():
            if reading.paper == paper:
                ours = results[reading.preset]
                cells[name] = compare_cells(ours, name, paper)
                rows += headlines(name, cells[name], rank_tests(ours, name, paper, DIMENSIONS))
        key = f"In brackets, successes if not {TRIALS}. Bold cells are misfits."
        tables.append(f"## ERT to 1e-8: {paper}\n\n{key}\n\n{_side_by_side(cells)}")
    return _PAGE.format(headlines=text_table(rows), tables="\n\n".join(tables))
