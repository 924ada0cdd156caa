"""The registry of the report's tables. The CSV files, the LaTeX files and the page all follow `KINDS`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.metrics import protocol_tables
from bbobgen.analysis.metrics.aocc import aocc
from bbobgen.analysis.metrics.convergence import convergence
from bbobgen.analysis.metrics.ecdf import ecdf
from bbobgen.analysis.metrics.fixed_budget import fixed_budget
from bbobgen.analysis.trial_group import split
from bbobgen.analysis.trials_table import trials
from bbobgen.report.tables.cec_scores import CEC_SCORES
from bbobgen.report.tables.comparison import COMPARISON
from bbobgen.report.tables.csv_text import as_csv
from bbobgen.report.tables.ert import ERT
from bbobgen.report.tables.final_errors import FINAL_ERRORS
from bbobgen.report.tables.friedman import FRIEDMAN
from bbobgen.report.tables.kind import TableKind, TableSource
from bbobgen.report.tables.latex import latex_file
from bbobgen.report.tables.loss_ratios import LOSS_RATIO_PERCENTILES, LOSS_RATIOS
from bbobgen.report.tables.paper_table import PaperTable
from bbobgen.report.tables.protocol import PROTOCOL_ERRORS, PROTOCOL_SUCCESS
from bbobgen.report.tables.ranking import RANKING

KINDS = (
    RANKING,
    FINAL_ERRORS,
    FRIEDMAN,
    CEC_SCORES,
    COMPARISON,
    ERT,
    LOSS_RATIOS,
    LOSS_RATIO_PERCENTILES,
    PROTOCOL_ERRORS,
    PROTOCOL_SUCCESS,
    # These are only CSV files.
    TableKind("{suite}_convergence", lambda source: protocol_tables.convergence(source.trial_groups)),
    TableKind("trials", lambda source: trials(source.study)),
    TableKind("ecdf", lambda source: ecdf(source.trial_groups)),
    TableKind("fixed_budget", lambda source: fixed_budget(source.trial_groups), keep_if_empty=True),
    TableKind("convergence", lambda source: convergence(source.trial_groups)),
    TableKind("aocc", lambda source: aocc(source.trial_groups)),
    TableKind("pairwise", lambda source: source.comparison.tables["pairwise"], keep_if_empty=True),
    TableKind("ranking_final", lambda source: source.comparison.tables["ranking_final"]),
    TableKind("pairwise_final", lambda source: source.comparison.tables["pairwise_final"]),
    TableKind("references", lambda source: source.comparison.tables["references"]),
)


class TableSection(NamedTuple):
    """The printed tables of one kind."""

    name: str
    heading: str
    tables: list[PaperTable]

    @property
    def files(self) -> list[str]:
        return [f"{self.name}.csv", f"{self.name}.tex"]


@dataclass(frozen=True)
class ReportTables:
    """All the tables of a report."""

    frames: dict[str, pd.DataFrame]  # by the stem of their CSV file
    sections: list[TableSection]  # in the page's order; none is empty

    @property
    def file_names(self) -> list[str]:
        names = [f"{name}.csv" for name in self.frames]
        return sorted(names + [f"{section.name}.tex" for section in self.sections])

    def files(self) -> Iterator[tuple[str, str]]:
        """Yield the name and text of each CSV and LaTeX file, one at a time, as they can be large."""
        for name, frame in self.frames.items():
            yield f"{name}.csv", as_csv(frame)
        for section in self.sections:
            yield f"{section.name}.tex", latex_file(section.tables)


def make_tables(comparison: Comparison, against: str | None = None) -> ReportTables:
    """Compute and lay out each kind of table that the results have data for."""
    computed: dict[str, pd.DataFrame] = {}
    whole = TableSource(comparison, comparison.study.trial_groups, against, computed)
    tables = ReportTables({}, [])
    for kind in KINDS:
        for name, source in _sources(kind, whole).items():
            frame = computed[name] = kind.compute(source)
            if len(frame) or kind.keep_if_empty:
                tables.frames[name] = frame
                if kind.lay_out and (printed := list(kind.lay_out(frame, source))):
                    tables.sections.append(TableSection(name, kind.heading, printed))
    return tables


def _sources(kind: TableKind, whole: TableSource) -> dict[str, TableSource]:
    """Return what each of a kind's files is made from, by the file's stem."""
    if "{suite}" not in kind.name:
        return {kind.name: whole}
    return {
        kind.name.format(suite=suite): replace(whole, trial_groups=own)
        for (suite,), own in split(whole.trial_groups, "suite").items()
        if suite.error_tables
    }
