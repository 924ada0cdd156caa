"""Which algorithms, rankings and function groups a report shows."""

from collections.abc import Iterable

from bbobgen.analysis.leaderboard import Leaderboard
from bbobgen.analysis.ranking import MOST_TESTED
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup

_LEADERS = 12
_MOST_OF_THE_USERS_OWN = 3  # more are a sweep, of which the leaders are enough


def shown_algorithms(leaderboard: Leaderboard, study: Study) -> list[str]:
    """Return the algorithms to draw on the leaderboard's suite and dimension, best first.

    Up to `MOST_TESTED` algorithms are all drawn. Of more, these are: the leaders, the leader by the other
    criterion, and the user's own optimisers if there are only a few.
    """
    ranked = [row.algorithm for board in leaderboard.both for row in board.overall]
    present = [trials.algorithm for board in leaderboard.both for trials in board.trial_groups]
    order = list(dict.fromkeys(ranked + present))
    if len(order) <= MOST_TESTED:
        return order
    shown = {*order[:_LEADERS], *(board.overall[0].algorithm for board in leaderboard.both if board.overall)}
    users_own = {dataset.algorithm for dataset in study.datasets if dataset.is_users_own}
    if len(users_own) <= _MOST_OF_THE_USERS_OWN:
        shown |= users_own
    return [name for name in order if name in shown]


def informative_rankings(leaderboard: Leaderboard) -> list[Leaderboard]:
    """Return the rankings by both criteria, the leading one first, without any that says nothing.

    The final-result score is a rank among rivals, so that of an algorithm alone is always one half.
    """
    fewest = {"speed": 1, "final": 2}
    return [board for board in leaderboard.both if len(board.overall) >= fewest[board.criterion.name]]


def functions_by_group(trial_groups: Iterable[TrialGroup]) -> dict[str, list[int]]:
    """Return the functions of one suite that have trials, in order, under the names of their groups."""
    groups: dict[str, list[int]] = {}
    for function, suite in sorted({(trials.function, trials.suite) for trials in trial_groups}):
        groups.setdefault(suite.group_of(function), []).append(function)
    return groups
