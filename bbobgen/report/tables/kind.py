"""What a kind of table consists of, and what it is made from."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from bbobgen.analysis.budgets import common_budgets
from bbobgen.analysis.leaderboard import Comparison, Leaderboard
from bbobgen.analysis.normalisation import ErrorScale
from bbobgen.analysis.notes import budget_remarks
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.analysis.wording import list_names
from bbobgen.report.shown import shown_algorithms
from bbobgen.report.tables.paper_table import PaperTable, Row
from bbobgen.report.tables.wording import describe_budgets_by_function, only_leaders_remark
from bbobgen.suites.suite import Suite


class Scope(NamedTuple):
    """One suite in one dimension, which is what most printed tables are about."""

    suite: Suite
    dimension: int
    leaderboard: Leaderboard
    trial_groups: Mapping[str, list[TrialGroup]]  # by algorithm
    shown: list[str]  # the algorithms to print, best first: all, or of very many the leaders

    def __str__(self) -> str:
        return f"{self.suite} in {self.dimension}-D"

    @property
    def labels(self) -> Mapping[str, str]:
        return self.leaderboard.labels

    @property
    def shown_groups(self) -> list[TrialGroup]:
        """The trial groups of the algorithms that are printed."""
        return [group for name in self.shown for group in self.trial_groups[name]]

    def rows_by_algorithm(self, frame: pd.DataFrame) -> dict[str, list[Any]]:
        """Return a frame's rows on this suite and dimension, for each printed algorithm that has any."""
        is_here = (frame["dimension"] == self.dimension) & frame["algorithm"].isin(self.shown)
        if "suite" in frame:
            is_here &= frame["suite"] == self.suite.name
        rows: dict[str, list[Any]] = {name: [] for name in self.shown}
        for row in frame[is_here].itertuples():
            rows[row.algorithm].append(row)
        return {name: own for name, own in rows.items() if own}

    def describe_final_budget(self) -> str:
        """Say when the final errors were taken. A table of final errors alone does not record that."""
        recorded = [group for own in self.trial_groups.values() for group in own if group.has_checkpoints]
        budgets = {group.function: budget for group, budget in common_budgets(recorded).items()}
        return f"after {describe_budgets_by_function(self.suite, budgets)}" if recorded else "at the end"

    def remarks_on_budgets(self) -> list[str]:
        """Return the sentences on algorithms that are cut to a rival's budget, or cannot be."""
        return budget_remarks([group for own in self.trial_groups.values() for group in own], self.labels)

    @property
    def error_scales(self) -> dict[int, ErrorScale]:
        """The scales of the printed functions that have no known optimum, by function."""
        return {group.function: group.error_scale for group in self.shown_groups if group.error_scale}

    def remarks_on_units(self, small_errors: str) -> list[str]:
        """Say which rows have values in place of errors, and give `small_errors` if any row has errors."""
        without_optimum = self.error_scales
        if not without_optimum:
            return [small_errors]
        if all(group.error_scale for group in self.shown_groups):
            return ["No optimum is known, so the entries are function values, and not errors."]
        names = list_names(map(self.suite.function_name, sorted(without_optimum)))
        return [f"No optimum is known for {names}, so the entries there are function values.", small_errors]

    def make_table(
        self,
        kind: str,
        title: str,
        sentences: Iterable[str],
        headings: list[str],
        rows: list[Row],
        **more: Any,
    ) -> PaperTable:
        """Make a table about this scope. If algorithms are left out, its caption says where they are."""
        leaders = only_leaders_remark(len(self.shown), len(self.trial_groups))
        caption = " ".join(filter(None, [*sentences, leaders]))
        title = f"{title} on {self}"
        return PaperTable(
            kind, title, caption, headings, rows, suite=self.suite.name, dimension=self.dimension, **more
        )


@dataclass(frozen=True)
class TableSource:
    """The results that a report's tables are made from."""

    comparison: Comparison
    trial_groups: Sequence[TrialGroup]  # the study's, or one suite's for a table that is made per suite
    against: str | None  # the algorithm that the user wants the others tested against
    frames: Mapping[str, pd.DataFrame]  # those of the kinds before this one in the registry, by name

    @property
    def study(self) -> Study:
        return self.comparison.study

    @cached_property
    def scopes(self) -> list[Scope]:
        """Each suite and dimension that the trial groups have."""
        return list(self._find_scopes())

    def _find_scopes(self) -> Iterator[Scope]:
        by_place = split(self.trial_groups, "suite", "dimension")
        for board in self.comparison.leaderboards:
            if groups := by_place.get((board.suite, board.dimension)):
                by_algorithm = {name: own for (name,), own in split(groups, "algorithm").items()}
                yield Scope(
                    board.suite, board.dimension, board, by_algorithm, shown_algorithms(board, self.study)
                )


@dataclass(frozen=True)
class TableKind:
    """A kind of table: its data, which become NAME.csv, and how it is printed, in NAME.tex and on the page.

    A kind whose name holds `{suite}` is made once for each suite that has a protocol, as CEC's suites have.
    """

    name: str
    compute: Callable[[TableSource], pd.DataFrame]
    heading: str = ""  # of its section on the page
    lay_out: Callable[[pd.DataFrame, TableSource], Iterable[PaperTable]] | None = None  # None: only CSV
    keep_if_empty: bool = False  # whether it is written and laid out even when its data have no rows
