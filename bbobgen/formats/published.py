"""What the readers of published results share. Such results give a run's error at a few points only."""

import math
from collections.abc import Collection, Iterator, Sequence

from bbobgen.core.compression import compress
from bbobgen.core.records import Failed, Finished, Log, Outcome, Trial
from bbobgen.core.text.formulas import count_of
from bbobgen.core.trial_log import CONVERTED_HEADER, format_exact_lines
from bbobgen.formats.dataset import Dataset
from bbobgen.suites.suite import Suite

_NO_LINES = compress(CONVERTED_HEADER.encode())


def protocol_budget(suite: Suite, dimension: int) -> int:
    """Return the evaluations that the suite allows a run by default."""
    return count_of(suite.budget, dimension)


def published_outcome(counts: Sequence[int], errors: Sequence[float], evaluations: int) -> Outcome:
    """Make the outcome of a run from its errors after so many evaluations. Without a final one it failed."""
    if math.isinf(errors[-1]):
        return Failed("the file gives no final error")
    lines = format_exact_lines(zip(counts, errors, errors, strict=True))
    log = Log(compress((CONVERTED_HEADER + lines).encode()), _NO_LINES, _NO_LINES)
    return Finished(evaluations, errors[-1], 0, math.nan, log)


def published_dataset(
    algorithm: str, suite: Suite, origin: str, trials: Sequence[Trial], warnings: list[str]
) -> Dataset:
    """Make a data set that is marked as having no runtimes."""
    ordered = sorted(trials, key=lambda trial: trial.key)
    return Dataset(algorithm, suite, origin, ordered, provenance={"warnings": warnings}, has_runtimes=False)


def negative_error_message(error: float) -> str:
    """Explain a negative number, which usually means that a file has values in place of errors."""
    return f"{error:g} is negative, and so no error; give f(x) - f(optimum), and not f(x)"


def doubts_about_numbering(algorithm: str, suite: Suite, functions: Collection[int]) -> Iterator[str]:
    """Warn if the authors seem to have closed the gap of a withdrawn function, shifting all later numbers."""
    last = suite.functions[-1]
    for withdrawn in suite.withdrawn:
        if withdrawn in functions and last - 1 in functions and last not in functions:
            yield (
                f"{algorithm} has f{withdrawn}, which {suite} withdrew, and ends at f{last - 1}. If its "
                "authors renumbered the functions, it is compared on the wrong ones: add 1 to the numbers "
                f"from {withdrawn} on."
            )
