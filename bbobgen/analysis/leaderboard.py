"""The rankings of a study with their verdicts in words, for the terminal, the page and the notebook."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bbobgen.analysis import notes
from bbobgen.analysis.best_points import BestSolution, best_solution
from bbobgen.analysis.coverage import shortfalls
from bbobgen.analysis.criteria import CRITERIA, FINAL, SPEED, Criterion, criterion_named
from bbobgen.analysis.metrics import virtual_best
from bbobgen.analysis.ranking import Ranking, Standing, pairwise_table, ranking_table
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup, split
from bbobgen.analysis.wording import (
    TEST_NAME,
    interval_text,
    is_behind,
    list_functions,
    list_names,
    p_text,
    share_text,
)
from bbobgen.core.errors import pluralise
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

MOST_LEADERS = 20  # of many algorithms, those that are shown and tested against each other

_Value = TypeVar("_Value")


class _OnDemand(Mapping[str, _Value]):
    """A mapping whose values are computed when they are first looked up."""

    def __init__(self, keys: Iterable[str], compute: Callable[[str], _Value]) -> None:
        self._keys, self._compute = list(keys), compute
        self._values: dict[str, _Value] = {}

    def __getitem__(self, key: str) -> _Value:
        if key not in self._keys:
            raise KeyError(key)
        if key not in self._values:
            self._values[key] = self._compute(key)
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


@dataclass(frozen=True, eq=False)
class Leaderboard:
    """A ranking as a reader meets it: its rows, the verdict, and the remarks that qualify it."""

    ranking: Ranking
    labels: Mapping[str, str]
    siblings: Mapping[str, "Leaderboard"]  # on the same suite and dimension, by criterion, the leading first

    def __str__(self) -> str:
        return f"{self.suite}, {self.dimension}-D"

    @property
    def suite(self) -> Suite:
        return self.ranking.suite

    @property
    def dimension(self) -> int:
        return self.ranking.dimension

    @property
    def criterion(self) -> Criterion:
        return self.ranking.criterion

    @property
    def trial_groups(self) -> Sequence[TrialGroup]:
        """Those that the criterion can score, also on functions that only some algorithms ran."""
        return self.ranking.trial_groups

    def by(self, criterion: str) -> "Leaderboard":
        """Return the leaderboard of the same suite and dimension by the named criterion."""
        return self.siblings[criterion]

    @property
    def both(self) -> list["Leaderboard"]:
        """The leaderboards of this suite and dimension that have something to say, the leading one first.

        Speed says nothing without runtimes, and the final ranks say nothing of an algorithm on its own.
        """
        speed, final = self.by(SPEED.name), self.by(FINAL.name)
        if not speed.trial_groups:
            return [final]
        if final.lacks_a_rival:
            return [speed]
        return list(self.siblings.values())

    @cached_property
    def standings(self) -> Mapping[str, dict[str, Standing]]:
        """Each algorithm's row, best first, by function group. It is empty if no function is shared."""
        return _OnDemand(self.ranking.groups, self.ranking.standings)

    @property
    def groups(self) -> list[str]:
        """The function groups that are worth showing. A single one only repeats "all", and is left out."""
        groups = list(self.standings)
        return groups[:1] if len(groups) == 2 else groups

    @property
    def overall(self) -> list[Standing]:
        """The rows over all functions."""
        return list(self.standings.get(ALL_FUNCTIONS, {}).values())

    @property
    def lacks_a_rival(self) -> bool:
        """Whether this ranks a single algorithm by the final result, where its score is always 0.5."""
        return self.criterion is FINAL and len({group.algorithm for group in self.trial_groups}) == 1

    @property
    def extent(self) -> str:
        """How many functions the ranking covers, in words."""
        return pluralise(len(self.ranking.groups.get(ALL_FUNCTIONS, [])), "function")

    @cached_property
    def function_scores(self) -> dict[str, dict[int, float]]:
        """The mean score by algorithm, best first, and function, also where only some algorithms ran."""
        means: dict[str, dict[int, float]] = {algorithm: {} for algorithm in self.ranking.means()}
        for group, scores in self.ranking.scores.items():
            means.setdefault(group.algorithm, {})[group.function] = float(scores.mean())
        return means

    @cached_property
    def references(self) -> pd.DataFrame:
        """The comparison with COCO's virtual best algorithms, which exists only for speed."""
        return virtual_best.distances(self.trial_groups if self.criterion is SPEED else [])

    @cached_property
    def distances(self) -> dict[tuple[str, str], dict[str, Any]]:
        """The rows of `references`, by function group and algorithm and then by reference."""
        rows: dict[tuple[str, str], dict[str, Any]] = {}
        for row in self.references.itertuples():
            rows.setdefault((row.group, row.algorithm), {})[row.reference] = row
        return rows

    @cached_property
    def best_solutions(self) -> list[BestSolution]:
        """On a user's own suite, what was found on each function, in its own units."""
        by_function = split(self.trial_groups if self.suite.edition else [], "function")
        return [best_solution(rivals) for _, rivals in sorted(by_function.items())]

    def matrices(self, group: str, order: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Return A12 and the corrected p of these algorithms, with a row for each and a column per rival."""
        a12, p = np.full((2, len(order), len(order)), np.nan)
        tests = self.ranking.test_pairs(group, combinations(order, 2))
        for (row, column), test in zip(combinations(range(len(order)), 2), tests, strict=True):
            a12[row, column], a12[column, row] = test.a12, test.swap().a12
            p[row, column] = p[column, row] = test.p_holm
        return a12, p

    @property
    def verdict(self) -> str:
        """The answer in one sentence, which begins with the criterion."""
        return f"{self.criterion.title}: {self._answer()}."

    def _answer(self) -> str:
        if not self.trial_groups:
            return "unknown, because these results have no runtimes"
        if not self.overall:
            return "unknown, because the algorithms have no function in common"
        first, *others = self.overall
        leader = self.labels[first.algorithm]
        if not first.score:
            return "none, because no target was reached"
        if not others:
            has_rivals = len(self.by(FINAL.name).ranking.samples) > 1
            return f"{leader} is the only algorithm{' with runtimes' if has_rivals else ''}"
        close = [self.labels[row.algorithm] for row in others if not is_behind(row)]
        if not close:
            rest = self.labels[others[0].algorithm] if len(others) == 1 else "all others"
            return f"{leader}, significantly ahead of {rest}"
        if others[0].rank == 1:
            return f"a tie; {leader} cannot be told apart from {list_names(close, 'or')}"
        return f"{leader}, but not significantly ahead of {list_names(close, 'or')}"

    @property
    def place_in_the_field(self) -> str:
        """A sentence that sets the leader beside COCO's references; empty where there are none."""
        if not (self.overall and self.overall[0].score):
            return ""
        leader = self.overall[0].algorithm
        rows = self.distances.get((ALL_FUNCTIONS, leader), {})
        shares = [f"{share_text(row)} of COCO's {name}" for name, row in rows.items() if row.reference_score]
        sentence = f"Judged by expected running times, {self.labels[leader]} scores {' and '.join(shares)}."
        return sentence if shares else ""

    @cached_property
    def remarks(self) -> list[str]:
        """Sentences on what limits this ranking."""
        if self.lacks_a_rival:
            return ["A score by the final result needs a rival. The report has the final errors themselves."]
        remarks = [shortfall.sentence(self.labels) for shortfall in shortfalls(self.trial_groups)]
        remarks += notes.budget_remarks(self.ranking.shared, self.labels)
        if idle := self._functions_without_effect():
            reason = "all trials tie there"
            if self.criterion is SPEED:
                reason = f"no trial got down to an error of {self.suite.targets[0]:g} there"
            verb = "counts" if len(idle) == 1 else "count"
            score = self.criterion.heading.lower()
            remarks.append(f"{list_functions(self.suite, idle)} {verb} for nothing in the {score}: {reason}.")
        if self.ranking.has_too_few_trials():
            remarks.append("With so few trials no difference can be significant: run more instances.")
        return remarks

    def _functions_without_effect(self) -> list[int]:
        idle = []
        for (function,), rivals in split(self.ranking.shared, "function").items():
            scores = np.concatenate([self.ranking.scores[group] for group in rivals])
            if not scores.any() or (self.criterion is FINAL and len(rivals) > 1 and not np.ptp(scores)):
                idle.append(function)
        return idle

    def summary(self, most: int | None = None) -> list[dict[str, str]]:
        """Return the ranking over all functions as rows of text, at most so many. `key` explains them."""
        shown = [] if self.lacks_a_rival else self.overall[:most]
        has_labels = any(self.labels[row.algorithm] != row.algorithm for row in shown)
        rows = []
        for row in shown:
            label = self.labels[row.algorithm]
            cells = {"rank": str(row.rank), "algorithm": row.algorithm}
            cells |= {"label": "" if label == row.algorithm else label} if has_labels else {}
            cells |= {"score": f"{row.score:.3f}", "95% interval": interval_text(row)}
            cells |= {"behind the leader?": _significance_text(row)}
            distances = self.distances.get((ALL_FUNCTIONS, row.algorithm), {})
            rows.append(cells | {f"share of {name}": share_text(found) for name, found in distances.items()})
        filled = {heading for cells in rows for heading, text in cells.items() if text}
        return [{heading: text for heading, text in cells.items() if heading in filled} for cells in rows]

    @property
    def key(self) -> list[str]:
        """Sentences that explain the columns of `summary`."""
        key = [self.criterion.explanation] if self.overall and not self.lacks_a_rival else []
        if len(self.overall) > 1:
            key.append(
                f"An algorithm is behind the leader if p is below {SIGNIFICANCE} ({TEST_NAME}). "
                '"Not significantly" does not mean equal: more instances may tell them apart.'
            )
        if self.distances:
            key.append(
                'A reference such as "best 2009" is the fastest algorithm of that COCO workshop on each '
                "target. The share compares two speed scores computed from expected running times."
            )
        return key


@dataclass(frozen=True)
class Comparison:
    """All leaderboards of a study, and the tables that they make up. Each is computed once, on demand."""

    study: Study
    by: str | None = None  # the criterion to lead with, in place of each suite's own

    @cached_property
    def leaderboards(self) -> list[Leaderboard]:
        """One for each suite and dimension, by the leading criterion. `Leaderboard.both` has the other."""
        leaderboards = []
        for (suite, dimension), rivals in sorted(
            split(self.study.trial_groups, "suite", "dimension").items()
        ):
            siblings: dict[str, Leaderboard] = {}
            for criterion in dict.fromkeys(
                [criterion_named(self.by or suite.leading_criterion), SPEED, FINAL]
            ):
                ranking = Ranking(suite, dimension, criterion, criterion.usable(rivals))
                siblings[criterion.name] = Leaderboard(ranking, self.study.labels, siblings)
            leaderboards.append(siblings[SPEED.name].both[0])
        return leaderboards

    def rankings(self, by: str) -> list[Ranking]:
        """Return the rankings of all suites and dimensions by the named criterion."""
        name = criterion_named(by).name
        return [leaderboard.by(name).ranking for leaderboard in self.leaderboards]

    @cached_property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """The report's tables by their names. With many algorithms, those of pairs have only the leaders."""
        makers: dict[str, Callable[[], pd.DataFrame]] = {
            "ranking": lambda: ranking_table(self.rankings(SPEED.name)),
            "pairwise": lambda: pairwise_table(self.rankings(SPEED.name), MOST_LEADERS),
            "ranking_final": lambda: ranking_table(self.rankings(FINAL.name)),
            "pairwise_final": lambda: pairwise_table(self.rankings(FINAL.name), MOST_LEADERS),
            "references": self._references,
        }
        return _OnDemand(makers, lambda name: makers[name]())

    def _references(self) -> pd.DataFrame:
        tables = [leaderboard.by(SPEED.name).references for leaderboard in self.leaderboards]
        filled = [table for table in tables if len(table)]
        return pd.concat(filled, ignore_index=True) if filled else virtual_best.distances([])

    @property
    def key(self) -> list[str]:
        """Sentences that explain the columns of all the summaries, those on the scores first."""
        sentences = (text for leading in self.leaderboards for board in leading.both for text in board.key)
        explanations = {criterion.explanation for criterion in CRITERIA.values()}
        return sorted(dict.fromkeys(sentences), key=lambda text: text not in explanations)


def _significance_text(row: Standing) -> str:
    if math.isnan(row.p_holm):
        return ""
    p = p_text(row.p_holm)
    p = f"p < {p[1:]}" if p.startswith("<") else f"p = {p}"
    return f"{'yes' if is_behind(row) else 'not significantly'} ({p})"
