"""Checks that several kinds of figure make of their source. Each raises `NothingToDraw` with the cause."""

from collections.abc import Sized

from bbobgen.analysis.leaderboard import Leaderboard
from bbobgen.report.figures.kind import NothingToDraw
from bbobgen.report.figures.source import FigureSource


def require_runtimes(source: FigureSource) -> None:
    if not any(trials.has_runtimes for trials in source.trial_groups):
        raise NothingToDraw("it needs runtimes, and published results have only errors at checkpoints")


def require_ranking(source: FigureSource, leaderboard: Leaderboard) -> list[str]:
    """Return the algorithms to draw, in the order of `leaderboard` on the source's function group."""
    if not (order := source.ranked(leaderboard)):
        raise NothingToDraw("the algorithms have no function in common there; select those that have")
    return order


def require_speed_ranking(source: FigureSource) -> list[str]:
    """Return the algorithms to draw that have runtimes, the fastest first."""
    require_runtimes(source)
    return require_ranking(source, source.by_speed)


def require_two(source: FigureSource, algorithms: Sized) -> None:
    if len(algorithms) < 2:
        raise NothingToDraw(f"it needs two algorithms, and {source.leaderboard} has one")
