"""Phrases that the captions of several tables share."""

from collections.abc import Iterable, Mapping

from bbobgen.analysis.wording import list_names
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import pluralise
from bbobgen.suites.suite import Suite

_MOST_BUDGETS_LISTED = 4


def describe_budget(budgets: Iterable[int]) -> str:
    """Write the budget, or the range of the functions' budgets, as in "1,000 evaluations"."""
    return _describe_range(budgets, "evaluation")


def describe_budgets_by_function(suite: Suite, budgets: Mapping[int, int]) -> str:
    """Write the functions of each budget, as in "500 evaluations on f1-3 and 2,000 evaluations on f4"."""
    distinct = sorted(set(budgets.values()))
    if not 1 < len(distinct) <= _MOST_BUDGETS_LISTED:
        return describe_budget(distinct)
    phrases = []
    for budget in distinct:
        functions = sorted(function for function in budgets if budgets[function] == budget)
        names = list_names(map(suite.function_name, functions)) if suite.edition else f"f{as_text(functions)}"
        phrases.append(f"{describe_budget([budget])} on {names}")
    return list_names(phrases)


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
