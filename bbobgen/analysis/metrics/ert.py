"""The expected running time (ERT): the evaluations spent before reaching a target, per success."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from bbobgen.analysis.frames import Rows, stack_rows
from bbobgen.analysis.stats.descriptive import median
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, TrialGroup, with_runtimes

_BOOTSTRAP_SAMPLES = 1000
_NUMBERS_AT_ONCE = 2_000_000  # limits the memory of a bootstrap of very many trials

_COLUMNS = [*TRIAL_GROUP_COLUMNS, "target", "successes", "trials", "ert", "ert_p10", "ert_p90"]
_COLUMNS += ["mean_success_runtime", "median_best_error", "failed"]


def ert(trial_groups: Sequence[TrialGroup], targets: np.ndarray | None = None) -> pd.DataFrame:
    """Return a row for each trial group and target. The targets are the suite's unless they are given."""
    return stack_rows((_ert_rows(group, targets) for group in with_runtimes(trial_groups)), _COLUMNS)


def _ert_rows(trial_group: TrialGroup, targets: np.ndarray | None) -> Rows:
    runtimes = trial_group.standard_runtimes if targets is None else trial_group.runtimes(targets)
    reached = np.isfinite(runtimes)
    successes = reached.sum(axis=0)
    spent_on_successes = np.where(reached, runtimes, 0).sum(axis=0)
    p10, p90 = points = np.full((2, len(successes)), np.inf)
    if successes.any():
        # One improvement often passes several targets, and a column of runtimes that repeats is drawn once.
        is_new = np.append(True, (runtimes[:, 1:] != runtimes[:, :-1]).any(axis=0)) & (successes > 0)
        drawn = _bootstrap_points(trial_group, runtimes[:, is_new])
        points[:, successes > 0] = drawn[:, is_new.cumsum()[successes > 0] - 1]
    return {
        **trial_group.columns,
        "target": trial_group.targets if targets is None else targets,
        "successes": successes,
        "trials": len(trial_group.trials),
        "ert": trial_group.ert(runtimes),
        "ert_p10": p10,
        "ert_p90": p90,
        "mean_success_runtime": spent_on_successes / np.where(successes, successes, np.nan),
        "median_best_error": np.where(successes, np.nan, median(trial_group.final_errors)),
        "failed": trial_group.failed,
    }


def _bootstrap_points(trial_group: TrialGroup, runtimes: np.ndarray) -> np.ndarray:
    """Return the 10% and 90% points of each target's ERT when the trials are drawn with replacement."""
    count = len(trial_group.trials)
    batches = _cached_resamples(count) if count * _BOOTSTRAP_SAMPLES <= _NUMBERS_AT_ONCE else _resample(count)
    erts = np.concatenate([trial_group.ert(runtimes, drawn * trial_group.weights) for drawn in batches])
    ordered = np.sort(np.ascontiguousarray(erts.T))
    return ordered[:, np.ceil(np.array([1, 9]) * len(erts) / 10).astype(int) - 1].T


def _resample(count: int) -> Iterator[np.ndarray]:
    """Yield batches of bootstrap samples. A sample is a row that says how often each trial was drawn."""
    rng = np.random.default_rng(0)
    at_once = min(_BOOTSTRAP_SAMPLES, max(1, _NUMBERS_AT_ONCE // count))
    for _ in range(0, _BOOTSTRAP_SAMPLES, at_once):
        drawn = rng.integers(count, size=(at_once, count)) + count * np.arange(at_once)[:, None]
        yield np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)


@lru_cache(maxsize=8)
def _cached_resamples(count: int) -> list[np.ndarray]:
    return list(_resample(count))
