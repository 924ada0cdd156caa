"""The rankings of a study, and the answer in words: for the page, the terminal and the notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis import ranking
from bbobgen.analysis.coverage import shortfalls
from bbobgen.analysis.metrics import virtual_best
from bbobgen.analysis.ranking import SIGNIFICANCE
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup, in_common, split
from bbobgen.core.errors import pluralise
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

_MOST_NAMED = 4


@dataclass(frozen=True)
class Leaderboard:
    """The algorithms on one suite in one dimension. Its tables have only its own rows."""

    suite: Suite
    dimension: int
    trial_groups: list[TrialGroup]
    labels: Mapping[str, str]
    ranking: pd.DataFrame
    pairwise: pd.DataFrame
    references: pd.DataFrame

    def __str__(self) -> str:
        return f"{self.suite}, {self.dimension}-D"

    @cached_property
    def standings(self) -> dict[str, dict[str, Any]]:
        """By group and algorithm, best first, its row of the ranking. Empty if no function is shared."""
        found: dict[str, dict[str, Any]] = {}
        for row in self.ranking.itertuples():
            found.setdefault(row.group, {})[row.algorithm] = row
        return found

    @property
    def groups(self) -> list[str]:
        """A single group is all of the functions over again, and is left out."""
        groups = list(self.standings)
        return groups[:1] if len(groups) == 2 else groups

    @property
    def overall(self) -> list[Any]:
        return list(self.standings.get(ALL_FUNCTIONS, {}).values())

    @property
    def extent(self) -> str:
        return pluralise(self.overall[0].functions if self.overall else 0, "function")

    @cached_property
    def distances(self) -> dict[tuple[str, str], dict[str, Any]]:
        """By group and algorithm, its row for each reference."""
        found: dict[tuple[str, str], dict[str, Any]] = {}
        for row in self.references.itertuples():
            found.setdefault((row.group, row.algorithm), {})[row.reference] = row
        return found

    def matrices(self, group: str, order: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """A12 and the corrected p, by algorithm and rival."""
        a12, p = np.full((2, len(order), len(order)), np.nan)
        rows, places = self.pairwise[self.pairwise["group"] == group], pd.Index(order)
        trial_groups = places.get_indexer(rows["algorithm"]), places.get_indexer(rows["rival"])
        a12[trial_groups], p[trial_groups] = rows["a12"], rows["p_holm"]
        return a12, p

    @property
    def verdict(self) -> str:
        if not self.overall:
            return "The algorithms have no function in common."
        first, *others = self.overall
        leader = self.labels[first.algorithm]
        if not first.score:
            return "No target was reached."
        if not others:
            return f"{leader} is the only algorithm; it scores {first.score:.3f}."
        close = [self.labels[row.algorithm] for row in others if not is_behind(row)]
        if not close:
            rest = self.labels[others[0].algorithm] if len(others) == 1 else "all others"
            return f"{leader} is best, significantly ahead of {rest}."
        if others[0].rank == 1:
            return f"There is a tie: {leader} cannot be told apart from {_listed(close)}."
        return f"{leader} leads, but not significantly ahead of {_listed(close)}."

    @property
    def place_in_the_field(self) -> str:
        """The leader's score beside the references'; empty where there are none."""
        rows = self.distances.get((ALL_FUNCTIONS, self.overall[0].algorithm), {}) if self.overall else {}
        shares = [f"{share_text(row)} of COCO's {name}" for name, row in rows.items() if row.reference_score]
        return f"It scores {' and '.join(shares)}." if shares and self.overall[0].score else ""

    @property
    def remarks(self) -> list[str]:
        remarks = [shortfall.sentence(self.labels) for shortfall in shortfalls(self.trial_groups)]
        return remarks + _unequal_budgets(in_common(self.trial_groups), self.labels)

    def summary(self) -> list[dict[str, str]]:
        """The ranking over all functions, as text."""
        has_labels = any(self.labels[row.algorithm] != row.algorithm for row in self.overall)
        rows = []
        for row in self.overall:
            name, distances = row.algorithm, self.distances.get((ALL_FUNCTIONS, row.algorithm), {})
            label = {"label": self.labels[name] if self.labels[name] != name else ""} if has_labels else {}
            rows.append(
                {"rank": str(row.rank), "algorithm": name, **label}
                | {"score": f"{row.score:.3f} {margin_text(row)}".strip()}
                | {"p": p_text(row.p_holm), "A12": a12_text(row.a12)}
                | {f"of {reference}": share_text(distance) for reference, distance in distances.items()}
            )
        return rows


@dataclass(frozen=True)
class Comparison:
    """The tables that compare a study's algorithms, each made once."""

    study: Study

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        pairs = ranking.pairwise(self.study.trial_groups)
        return {
            "ranking": ranking.ranking(self.study.trial_groups, pairs),
            "pairwise": pairs,
            "references": virtual_best.distances(self.study.trial_groups),
        }

    @cached_property
    def leaderboards(self) -> list[Leaderboard]:
        found = []
        for (suite, dimension), trial_groups in sorted(
            split(self.study.trial_groups, "suite", "dimension").items()
        ):
            own = {
                name: table[(table["suite"] == suite.name) & (table["dimension"] == dimension)]
                for name, table in self.tables.items()
            }
            found.append(Leaderboard(suite, dimension, trial_groups, self.study.labels, **own))
        return found

    @property
    def key(self) -> list[str]:
        """To the columns of the contests' summaries."""
        key = [
            "score: the anytime score, from 0 to 1, ± half its 95% interval.",
            "p, A12: the Holm-corrected test against the leader, and the chance that its trial is better.",
        ]
        if len(self.tables["references"]):
            key.append(
                "of best: the score as a share of that of COCO's virtual best algorithm of those years."
            )
        return key


def is_behind(row: Any) -> bool:
    """Significantly, of the leader. The leader has the best mean, but may still lose by ranks."""
    return bool(row.p_holm < SIGNIFICANCE and row.a12 > 0.5)


def _unequal_budgets(trial_groups: Sequence[TrialGroup], labels: Mapping[str, str]) -> list[str]:
    limiting = []
    for rivals in split(trial_groups, "function").values():
        budgets = {trial_group.budget for trial_group in rivals}
        limiting += [
            trial_group for trial_group in rivals if len(budgets) > 1 and trial_group.budget == min(budgets)
        ]
    if not limiting:
        return []
    smallest = min(trial_group.budget for trial_group in limiting)
    names = _listed(list(dict.fromkeys(labels[trial_group.algorithm] for trial_group in limiting)))
    return [
        f"Budgets differ, so scores count only up to the smallest ({smallest:,} evaluations, of {names})."
    ]


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def margin_text(row: Any) -> str:
    """Half the interval of a row of the ranking, where it has one."""
    return "" if np.isnan(row.low) else f"± {max(row.high - row.score, row.score - row.low):.3f}"


def share_text(distance: Any) -> str:
    return f"{distance.score / distance.reference_score:.0%}" if distance.reference_score else "–"


def p_text(p: float) -> str:
    """With more digits near the level of significance, to show which side it is on."""
    if np.isnan(p):
        return ""
    return f"{p:.{4 if abs(p - SIGNIFICANCE) < 0.001 else 2}g}" if p > 1e-15 else "<1e-15"


def a12_text(a12: float) -> str:
    return "" if np.isnan(a12) else f"{a12:.2f}"
