"""The results that one figure is made from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from bbobgen.analysis.leaderboard import Leaderboard
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup, in_common
from bbobgen.report.figures.styles import Style
from bbobgen.report.shown import shown_algorithms
from bbobgen.suites.suite import ALL_FUNCTIONS, Suite

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class FigureSource:
    """The results on one function group of one suite, in one dimension or in all of them."""

    study: Study
    leaderboards: Sequence[Leaderboard]  # one for each dimension
    styles: Mapping[str, Style]  # by algorithm
    group: str = ALL_FUNCTIONS
    _computed: dict[Callable[..., Any], Any] = field(default_factory=dict)  # shared among the groups

    @property
    def leaderboard(self) -> Leaderboard:
        """The ranking by the criterion that the suite leads with, in the source's only dimension."""
        (leaderboard,) = self.leaderboards
        return leaderboard

    @property
    def by_speed(self) -> Leaderboard:
        """The ranking by speed, which has only the algorithms with runtimes."""
        return self.leaderboard.by("speed")

    @property
    def by_final_result(self) -> Leaderboard:
        """The ranking by the final result, which has all algorithms."""
        return self.leaderboard.by("final")

    @property
    def suite(self) -> Suite:
        return self.leaderboards[0].suite

    @property
    def dimension(self) -> int:
        return self.leaderboard.dimension

    @property
    def title(self) -> str:
        """A title such as "bbob, 5-D, 24 functions" or "bbob, 5-D, separable"."""
        return self.title_of(self.leaderboard)

    def title_of(self, leaderboard: Leaderboard) -> str:
        """Return the title for either criterion's ranking, which may differ in their number of functions."""
        functions = leaderboard.extent if self.group == ALL_FUNCTIONS else self.group
        leaders = f", {len(self.algorithms)} leaders of {self.compute_once(_count_algorithms):,}"
        return f"{leaderboard}, {functions}{leaders if self.has_only_leaders else ''}"

    @property
    def has_only_leaders(self) -> bool:
        """Whether there are so many algorithms that some are not drawn."""
        return len(self.algorithms) < self.compute_once(_count_algorithms)

    @cached_property
    def algorithms(self) -> list[str]:
        """The algorithms to draw, best first on all functions. Of very many, they are the leaders."""
        return self.compute_once(_shown_algorithms)

    @cached_property
    def trial_groups(self) -> list[TrialGroup]:
        """The trials of the algorithms to draw, on each of the group's functions that they have."""
        return self.within_group(self.compute_once(_shown_trial_groups))

    @cached_property
    def comparable_runtimes(self) -> list[TrialGroup]:
        """The same, but only those with runtimes, and only on the functions that all of these have."""
        return self.within_group(self.compute_once(_comparable_runtimes))

    def ranked(self, leaderboard: Leaderboard) -> list[str]:
        """Return the algorithms to draw that `leaderboard` ranks, in its order on this group."""
        return [name for name in leaderboard.standings.get(self.group, {}) if name in self.algorithms]

    def compute_once(self, compute: Callable[["FigureSource"], _Result]) -> _Result:
        """Return `compute` of the source of all functions, which is called once for all function groups."""
        if compute not in self._computed:
            self._computed[compute] = compute(replace(self, group=ALL_FUNCTIONS))
        return self._computed[compute]

    def within_group(self, trial_groups: Iterable[TrialGroup]) -> list[TrialGroup]:
        """Return those of the trial groups that are on the functions of this group."""
        return [
            trials
            for trials in trial_groups
            if self.group in (ALL_FUNCTIONS, self.suite.group_of(trials.function))
        ]


def _shown_algorithms(source: FigureSource) -> list[str]:
    shown = (shown_algorithms(leaderboard, source.study) for leaderboard in source.leaderboards)
    return list(dict.fromkeys(name for names in shown for name in names))


def _count_algorithms(source: FigureSource) -> int:
    return len(
        {trials.algorithm for board in source.leaderboards for trials in board.by("final").trial_groups}
    )


def _shown_trial_groups(source: FigureSource) -> list[TrialGroup]:
    place = {name: place for place, name in enumerate(source.algorithms)}
    everything = (trials for board in source.leaderboards for trials in board.by("final").trial_groups)
    shown = (trials for trials in everything if trials.algorithm in place)
    return sorted(shown, key=lambda trials: (trials.function, trials.dimension, place[trials.algorithm]))


def _comparable_runtimes(source: FigureSource) -> list[TrialGroup]:
    shown = set(source.algorithms)
    ranked = in_common(source.by_speed.trial_groups)
    return [trials for trials in ranked if trials.algorithm in shown]
