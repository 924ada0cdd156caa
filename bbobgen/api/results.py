"""Results, ours or other people's, and the tables that they give."""

import copy
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bbobgen.analysis import ranking, trials_table
from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.metrics import aocc, convergence, ecdf, ert, fixed_budget, loss_ratios, protocol_tables
from bbobgen.analysis.metrics.aocc import AOCC_LOWER, AOCC_UPPER
from bbobgen.analysis.selection import Ids, Names
from bbobgen.analysis.study import Study
from bbobgen.core.errors import pluralise
from bbobgen.formats.dataset import Dataset
from bbobgen.storage.loading import read_datasets
from bbobgen.suites.cec2005 import CEC2005
from bbobgen.suites.suite import ALL_FUNCTIONS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results:
    """Each method gives a tidy DataFrame; docs/reference/results.md defines the columns.

    A failed trial counts as unsuccessful, with its whole budget spent. One that has not run does not count.
    """

    def __init__(self, datasets: Sequence[Dataset]) -> None:
        self._study = Study.of(datasets)

    def __repr__(self) -> str:
        names = ", ".join(dict.fromkeys(dataset.algorithm for dataset in self._study.datasets))
        trials = sum(len(dataset.trials) for dataset in self._study.datasets)
        return f"<Results: {pluralise(trials, 'trial')} of {names}>"

    def _repr_html_(self) -> str:
        from bbobgen.report.html.pages import notebook_view

        return notebook_view(Comparison(self._study))

    def select(
        self, algorithms: Names | None = None, functions: Ids | None = None, dimensions: Ids | None = None
    ) -> "Results":
        """A part of these results. Earlier versions, such as `de@1`, count only where they are named."""
        part = copy.copy(self)
        part._study = self._study.select(algorithms, functions, dimensions)
        return part

    def trials(self) -> pd.DataFrame:
        """One row per trial, with its status and anytime score."""
        return trials_table.trials(self._study)

    def ert(self, targets: Iterable[float] | None = None) -> pd.DataFrame:
        """Expected running times, by default to COCO's 51 targets."""
        return ert.ert(self._study.trial_groups, None if targets is None else np.array(list(targets), float))

    def ecdf(self, restarts: bool = False) -> pd.DataFrame:
        """The share of (trial, target) pairs reached within each number of evaluations, by function group.

        With `restarts`, as COCO draws it: an unsuccessful trial is followed by others, drawn at random.
        """
        return ecdf.ecdf(self._study.trial_groups, restarts)

    def convergence(self) -> pd.DataFrame:
        """The median and quartiles of the best error so far, at ten counts of evaluations per decade."""
        return convergence.convergence(self._study.trial_groups)

    def aocc(
        self, lower: float = AOCC_LOWER, upper: float = AOCC_UPPER, budget: int | None = None
    ) -> pd.DataFrame:
        """The area over the convergence curve, from 0 to 1, as the mean over a function's trials.

        The best error is clipped to [lower, upper] and taken on a log scale; evaluations are on a linear one.
        The budget defaults to the smallest that any algorithm had on the function.
        """
        return aocc.aocc(self._study.trial_groups, lower, upper, budget)

    def fixed_budget(self, evaluations: Iterable[int] | None = None) -> pd.DataFrame:
        """The best error after so many evaluations; by default 10 D, 100 D, ... and the budget."""
        return fixed_budget.fixed_budget(
            self._study.trial_groups, None if evaluations is None else list(evaluations)
        )

    def loss_ratios(self, crafting_effort: float | None = None) -> pd.DataFrame:
        """By function and budget, against the suite's first reference. The default effort is the config's."""
        return loss_ratios.loss_ratios(self._study.trial_groups, crafting_effort)

    def ranking(self) -> pd.DataFrame:
        """Mean anytime scores by dimension and function group, each tested against the leader's."""
        return ranking.ranking(self._study.trial_groups)

    def pairwise(self) -> pd.DataFrame:
        """Every algorithm against every rival, by dimension and function group: effect size and test."""
        return ranking.pairwise(self._study.trial_groups)

    def plot(self, kind: str = "ecdf", *, group: str = ALL_FUNCTIONS, restarts: bool = False) -> "Figure":
        """One of the report's figures, with panels for every dimension; `select` narrows it.

        The kinds are ecdf, convergence, scaling, attainment, difference (between the two leading algorithms'
        attainment), ranking and pairwise.
        """
        from bbobgen.report.figures.catalog import requested_figure
        from bbobgen.report.figures.render import draw

        return draw(requested_figure(Comparison(self._study), kind, group, restarts))

    def protocol_errors(self) -> pd.DataFrame:
        """The error table of each suite that has a protocol, as CEC's have."""
        return protocol_tables.of_all_suites(protocol_tables.errors, self._study.trial_groups)

    def protocol_success(self) -> pd.DataFrame:
        """The success table of each suite that has a protocol."""
        return protocol_tables.of_all_suites(protocol_tables.success, self._study.trial_groups)

    def cec2005_errors(self) -> pd.DataFrame:
        """The protocol's error table."""
        return protocol_tables.errors(self._study.trial_groups_on(CEC2005))

    def cec2005_success(self) -> pd.DataFrame:
        """The protocol's success table."""
        return protocol_tables.success(self._study.trial_groups_on(CEC2005))

    def caveats(self) -> list[str]:
        """A sentence for each algorithm with trials that failed, have not run or were left out."""
        return self._study.caveats()


def load(path: str | Path, *more: str | Path) -> Results:
    """Read results folders, COCO folders or archives. `coco:NAME` downloads an official data set."""
    results = Results(read_datasets([path, *more]))
    for caveat in (*results.caveats(), *results._study.warnings()):
        warnings.warn(caveat, RuntimeWarning, stacklevel=2)
    return results
