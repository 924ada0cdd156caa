"""Phrases that the captions of several tables share."""

from collections.abc import Iterable

from bbobgen.core.errors import pluralise


def describe_budget(budgets: Iterable[int]) -> str:
    """Write the budget, or the range of the functions' budgets, as in "1,000 evaluations"."""
    return _describe_range(budgets, "evaluation")


def describe_runs(counts: Iterable[int]) -> str:
    """Write the number of runs on a function, or its range, as in "25 to 51 runs"."""
    return _describe_range(counts, "run")


def only_leaders_remark(shown: int, count: int) -> str:
    """Say that a printed table leaves algorithms out, if it does."""
    if shown >= count:
        return ""
    return f"Only {shown} of the {count:,} algorithms are printed, with the leaders; the CSV file has all."


def _describe_range(counts: Iterable[int], noun: str) -> str:
    lowest, *others = sorted(set(counts))
    return f"{lowest:,} to {pluralise(others[-1], noun)}" if others else pluralise(lowest, noun)
