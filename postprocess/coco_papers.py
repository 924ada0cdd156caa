"""Our ERTs against those of the four papers on COCO's suites."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bbobgen import Results
from bbobgen.analysis.metrics.loss_ratios import PERCENTILES, percentiles
from bbobgen.analysis.stats.wilcoxon import holm, rank_test
from bbobgen.core.text.tables import text_table
from bbobgen.report.tables.numbers import format_number
from postprocess import authors
from postprocess.common import Comparison, Row, factors, format_share, read_published

DIMENSIONS = (5, 20)  # of the papers' tables
TRIALS = 15
WELL_MEASURED = 8  # the successes that make a published ERT reliable enough to compare with


class Reading(NamedTuple):
    """An algorithm with one choice of switches: the preset that runs it, its paper, and its page's title."""

    preset: str
    paper: str
    title: str


READINGS = {
    "rcga": Reading("rcga", "rcga", "RCGA against Tran and Jin (2010)"),
    "rcga-fitted": Reading("rcga-fitted", "rcga", "RCGA with two inferred slips against Tran and Jin (2010)"),
    "rcgau": Reading("rcgau", "rcgau", "RCGAu against Sawyerr, Adewumi and Ali (2015)"),
    "rcgau-fitted": Reading(
        "rcgau-fitted", "rcgau", "RCGAu with four inferred switches against Sawyerr, Adewumi and Ali (2015)"
    ),
    "poems": Reading("poems", "poems", "POEMS as printed against Kubalík (2009)"),
    "poems-fitted": Reading("poems", "poems", "POEMS with fits A to D against Kubalík (2009)"),
    "poems-refitted": Reading("poems-refitted", "poems", "POEMS with all fits but C against Kubalík (2009)"),
    "alps": Reading("alps", "alps", "ALPS-GA against Hornby (2009)"),
}


def compare(results: Results, algorithm: str, paper: str, title: str) -> Comparison:
    """Compare one algorithm's results with its paper's tables and with its authors' trials."""
    cells = compare_cells(results, algorithm, paper)
    tests = rank_tests(results, algorithm, paper, DIMENSIONS)
    comparison = Comparison(algorithm, title)
    comparison.points = cells[cells["well_measured"]].rename(columns={"ert": "ours", "ert_paper": "theirs"})
    comparison.headline = headlines(algorithm, cells, tests)
    comparison.sections["Well-measured cells that differ by more than a factor 2"] = _misfits(cells)
    if len(tests):
        comparison.sections["Rank tests against the authors' own trials"] = _test_table(tests)
    if paper == "rcga":
        comparison.sections["ERT loss ratios: ours / Table 2"] = _loss_table(results, algorithm)
    for dimension, own in cells.groupby("dimension"):
        comparison.sections[f"ERT in {dimension}-D: ours / the paper's"] = _side_by_side(own)
    return comparison


def published_cells(paper: str) -> pd.DataFrame:
    """Return every legible cell of the paper's ERT table, and whether it rests on enough successes."""
    cells = read_published("ert").query("algorithm == @paper")
    if paper == "rcgau":  # it prints no success counts, so an ERT of at most half the budget stands in
        well_measured = cells["ert"] <= 0.5e5 * cells["dimension"]
    else:
        well_measured = (cells["successes"] >= WELL_MEASURED) & cells["ert"].notna()
    targets = [float(f"{target:.0e}") for target in cells["target"]]  # to the last bit
    return cells.assign(target=targets, well_measured=well_measured)


def compare_cells(results: Results, algorithm: str, paper: str) -> pd.DataFrame:
    """Return the paper's cells beside our figures, in the dimensions that have been run."""
    return add_our_erts(results, algorithm, published_cells(paper))


def add_our_erts(results: Results, algorithm: str, theirs: pd.DataFrame) -> pd.DataFrame:
    """Add our ERT, and its factor from the published one, to each cell of `theirs`."""
    ours = results.ert().query("algorithm == @algorithm")
    theirs = theirs.query("dimension in @ours.dimension")
    cells = theirs.merge(ours, "left", on=["function", "dimension", "target"], suffixes=("_paper", ""))
    if not (cells["trials"] == TRIALS).all() or cells["failed"].any():
        raise SystemExit(
            f"{algorithm}: the paper's protocol needs exactly {TRIALS} finished trials everywhere"
        )
    return cells.assign(factor=factors(cells["ert"], cells["ert_paper"]))


def headlines(algorithm: str, cells: pd.DataFrame, tests: pd.DataFrame) -> list[Row]:
    """Summarise the agreement in a row for each dimension."""
    return [
        _headline(algorithm, own, tests[tests["dimension"] == d]) for d, own in cells.groupby("dimension")
    ]


def _headline(algorithm: str, cells: pd.DataFrame, tests: pd.DataFrame) -> Row:
    measured = cells[cells["well_measured"]]
    never = (cells["successes_paper"] == 0) | np.isinf(cells["ert_paper"])
    return {
        "algorithm": algorithm,
        "D": int(cells["dimension"].iloc[0]),
        "within a factor 2": format_share(measured["factor"] <= 2),
        "median factor": f"{measured['factor'].median():.2f}" if len(measured) else "–",
        "agree on reached or never": format_share(never == (cells["successes"] == 0)),
        "never in the paper, nor here": format_share(cells["successes"][never] == 0),
        "functions that differ by rank test": format_share(tests["p"] < 0.05),
    }


def _misfits(cells: pd.DataFrame) -> str:
    """Tabulate the well-measured cells that differ by more than a factor 2."""
    rows = []
    misfits = cells[cells["well_measured"] & (cells["factor"] > 2)]
    for (dimension, function), own in misfits.groupby(["dimension", "function"]):
        ratios = (
            f"{format_number(row.target, 1)}: {format_number(row.ert / row.ert_paper)}"
            for row in own.itertuples()
        )
        rows.append(
            {"D": int(dimension), "function": f"f{function}", "target: our ERT / theirs": ", ".join(ratios)}
        )
    return text_table(rows) or "None."


def rank_tests(results: Results, algorithm: str, paper: str, dimensions: Sequence[int]) -> pd.DataFrame:
    """Test our evaluations to 1e-8 against the authors', on each function where either side ever succeeded.

    All unsuccessful trials are tied last.
    """
    trials = results.trials().query("algorithm == @algorithm and dimension in @dimensions")
    submitted, rows = authors.trials_of(paper), []
    for (dimension, function), own in trials.groupby(["dimension", "function"]):
        place = (submitted["dimension"] == dimension) & (submitted["function"] == function)
        theirs = submitted["evaluations_to_target"][place].to_numpy(float)
        ours = np.where(own["success"], own["evaluations"], np.inf)
        if len(theirs) and np.isfinite([*ours, *theirs]).any():
            test = rank_test([(ours, theirs)])
            counts = np.isfinite(ours).sum(), np.isfinite(theirs).sum()
            rows.append(
                (dimension, function, *counts, test.a12, min(1, 2 * min(test.p_lower, test.p_higher)))
            )
    tests = pd.DataFrame(rows, columns=["dimension", "function", "ours", "theirs", "a12", "p"])
    return tests.assign(p=tests.groupby("dimension")["p"].transform(holm)) if rows else tests


def _test_table(tests: pd.DataFrame) -> str:
    rows = [
        {
            "D": row.dimension,
            "function": f"f{row.function}",
            "successes: ours / theirs": f"{row.ours} / {row.theirs}",
        }
        | {"chance that ours is slower": f"{row.a12:.2f}", "p (Holm)": f"{row.p:.2g}"}
        for row in tests.itertuples()
    ]
    return f"Evaluations to 1e-8, two-sided; unsuccessful trials tie for last.\n\n{text_table(rows)}"


def _loss_table(results: Results, algorithm: str) -> str:
    theirs = read_published("loss_ratios").assign(algorithm=algorithm)
    both = theirs.merge(
        percentiles(results.loss_ratios()),
        "left",
        on=["algorithm", "dimension", "budget_per_dim"],
        suffixes=("_paper", ""),
    )
    return text_table(
        {"D": row["dimension"], "evaluations / D": row["budget_per_dim"]}
        | {
            name: f"{format_number(row[name])} / {format_number(row[f'{name}_paper'])}"
            for name in PERCENTILES
        }
        for row in both.to_dict("records")
    )


def format_ert(ert: float, successes: float) -> str:
    """Return an ERT as the papers print it, with the number of successes unless it is none or all."""
    return format_number(ert) + (f" ({successes:.0f})" if 0 < successes < TRIALS else "")


def _side_by_side(cells: pd.DataFrame) -> str:
    targets, rows = sorted(set(cells["target"]), reverse=True), []
    for function, own in cells.groupby("function"):
        row: Row = {
            "function": f"f{function}",
            **dict.fromkeys((format_number(target, 1) for target in targets), ""),
        }
        for cell in own.itertuples():
            text = (
                f"{format_ert(cell.ert, cell.successes)} / {format_ert(cell.ert_paper, cell.successes_paper)}"
            )
            row[format_number(cell.target, 1)] = (
                f"**{text}**" if cell.well_measured and cell.factor > 2 else text
            )
        rows.append(row)
    key = "In brackets, successes if not 15. Bold cells are misfits; empty ones are illegible in our copy."
    return f"{key}\n\n{text_table(rows)}"
