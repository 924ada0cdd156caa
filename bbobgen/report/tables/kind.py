"""What a kind of table consists of, and what it is made from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup
from bbobgen.report.tables.paper_table import PaperTable


@dataclass(frozen=True)
class TableSource:
    """The results that a report's tables are made from."""

    comparison: Comparison
    trial_groups: Sequence[TrialGroup]  # the study's, or one suite's for a table that is made per suite
    against: str | None  # the algorithm that the user wants the others tested against

    @property
    def study(self) -> Study:
        return self.comparison.study


@dataclass(frozen=True)
class TableKind:
    """A kind of table: its data, which become NAME.csv, and how it is printed, in NAME.tex and on the page.

    A kind whose name holds `{suite}` is made once for each suite that has a protocol, as CEC's suites have.
    """

    name: str
    compute: Callable[[TableSource], pd.DataFrame]
    heading: str = ""  # of its section on the page
    lay_out: Callable[[pd.DataFrame, TableSource], Iterable[PaperTable]] | None = None  # None: only CSV
    keep_if_empty: bool = False  # whether its CSV file is written even when it has no rows
