"""Builds COCO's three files from a trial's improvements, with every digit kept."""

from collections.abc import Sequence

import numpy as np

from bbobgen.core.compression import compress
from bbobgen.core.log_limits import LEVELS_PER_DECADE
from bbobgen.core.records import Log
from bbobgen.core.targets import FINAL_TARGET
from bbobgen.core.trial_log import format_exact_lines, format_header

MOST_LINES = 10_000  # of a trial without an optimum, before they are thinned
_FINE_LEVELS_PER_DECADE = 200
_ROUNDING = 1e-12  # of the optimum


def errors_of(values: np.ndarray, optimum: float | None) -> np.ndarray:
    """Return f - f_opt, negative only where f is clearly below it. Without an optimum, return the values."""
    if optimum is None:
        return values
    errors = values - optimum
    return np.where(errors < -FINAL_TARGET - _ROUNDING * abs(optimum), errors, errors.clip(0))


def _first_at_each_level(errors: np.ndarray, per_decade: int) -> np.ndarray:
    """Return the positions at which falling errors first reach each level on a log scale."""
    with np.errstate(divide="ignore"):
        return np.unique(np.ceil(per_decade * np.log10(errors.clip(0))), return_index=True)[1]


def _worth_a_line(values: np.ndarray, optimum: float | None) -> np.ndarray:
    """Return the positions of the improvements that get a line in the .dat file."""
    if optimum is not None:
        return _first_at_each_level(values - optimum, LEVELS_PER_DECADE)
    if len(values) <= MOST_LINES:  # the targets are not known yet, so any improvement may reach one
        return np.arange(len(values))
    # In shares of the way still to go, which no offset or unit changes. Targets rest on the first two.
    shares = (values - values[-1]) / (values[0] - values[-1])
    return np.append(_first_at_each_level(shares, _FINE_LEVELS_PER_DECADE), 1)


def log_of(
    improvements: np.ndarray,
    optimum: float | None,
    evaluations: int,
    schedule: np.ndarray,
    restarts: Sequence[int],
) -> Log:
    """Build the log. Each line has the best value so far, which is inf until the function has had one."""
    counts, values = improvements["evaluations"], improvements["value"]
    best_by = np.append(np.inf, values)

    def file(*wanted: Sequence[int] | np.ndarray) -> bytes:
        lines = np.unique(np.concatenate(wanted).astype(np.int64))
        lines = lines[lines <= evaluations]
        best = best_by[counts.searchsorted(lines, "right")]
        rows = zip(lines.tolist(), errors_of(best, optimum).tolist(), best.tolist(), strict=True)
        return compress((format_header(optimum or 0.0) + format_exact_lines(rows)).encode())

    dat = file([1, evaluations], counts[_worth_a_line(values, optimum)])
    return Log(dat, file(schedule, [evaluations]), file(restarts))
