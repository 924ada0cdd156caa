"""The anytime score, which measures speed: how many targets a trial reaches, and how early."""

import numpy as np


def anytime_score(runtimes: np.ndarray, budget: int) -> np.ndarray:
    """Return the area under the ECDF of the runtimes, on a log axis from 1 to `budget` + 1 evaluations.

    The last axis of `runtimes` runs over the targets, and has inf for one that was not reached. A target
    counts 1 if the first evaluation reaches it, and 0 if it is not reached within the budget.
    """
    return np.maximum(0.0, 1 - np.log(runtimes) / np.log(budget + 1)).mean(axis=-1)
