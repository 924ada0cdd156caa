"""How the numbers of a ranking are written, the same in the terminal, on the page and in LaTeX."""

import math
from collections.abc import Iterable
from typing import Any

from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.suites.suite import Suite

TEST_NAME = "two-sided permutation test of the mean scores, corrected for all pairs"

_MOST_NAMED = 4
_SMALLEST_SHOWN = 1e-15


def is_behind(row: Any) -> bool:
    """Say whether the algorithm in a row of a ranking is significantly behind the leader."""
    return bool(row.p_holm < SIGNIFICANCE)


def interval_text(row: Any) -> str:
    """Write the interval of a row of a ranking, if it has one. Its ends need not be equally far away."""
    return "" if math.isnan(row.low) else f"{row.low:.3f} to {row.high:.3f}"


def share_text(distance: Any) -> str:
    """Write the score in a row of the references' table as a percentage of the reference's."""
    return f"{distance.score / distance.reference_score:.0%}" if distance.reference_score else "–"


def p_text(p: float) -> str:
    """Write a p-value, with more digits near the level of significance to show which side it is on."""
    if math.isnan(p):
        return ""
    digits = 4 if abs(p - SIGNIFICANCE) < 0.001 else 2
    return f"{p:.{digits}g}" if p > _SMALLEST_SHOWN else f"<{_SMALLEST_SHOWN}"


def a12_text(a12: float) -> str:
    return "" if math.isnan(a12) else f"{a12:.2f}"


def list_names(names: Iterable[str], last_word: str = "and") -> str:
    """Write "a, b and c", without repeats. A long list ends with how many more there are."""
    shown = list(dict.fromkeys(names))
    if len(shown) > _MOST_NAMED + 1:
        shown[_MOST_NAMED:] = [f"{len(shown) - _MOST_NAMED:,} more"]
    return f" {last_word} ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def list_functions(suite: Suite, functions: Iterable[int]) -> str:
    """Write the functions' names, in the order of their numbers."""
    return ", ".join(map(suite.function_name, sorted(functions)))
