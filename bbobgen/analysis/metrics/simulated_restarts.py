"""Runtimes with simulated restarts, as in COCO's ECDFs: trials are drawn until one reaches the target."""

import numpy as np

from bbobgen.analysis.trial_group import TrialGroup

_SAMPLES = 1000


def reach(trial_group: TrialGroup) -> int:
    """Return the evaluations by which restarts all but surely find a target that only one trial reached."""
    return trial_group.budget * max(100, 10 * len(trial_group.trials))


def share_within(trial_group: TrialGroup, limits: np.ndarray) -> np.ndarray:
    """Return for each limit the chance of reaching a target within it, as the mean over the targets.

    A runtime is the wait through unsuccessful trials plus one successful runtime. The two are independent,
    and targets that the same trials reach have the same wait, so only that is sampled.
    """
    rng, runtimes = np.random.default_rng(0), trial_group.standard_runtimes
    reached = np.isfinite(runtimes)
    successes, total = reached.sum(axis=0), np.zeros(len(limits))
    for count in np.unique(successes[successes > 0]):
        targets = successes == count
        succeeded = reached[:, targets.argmax()]
        waits = _waits(trial_group, succeeded, rng)
        allowed = limits[:, None, None] - runtimes[succeeded][:, targets]  # by limit, trial and target
        chances = waits.searchsorted(allowed, "right").sum(axis=2) / len(waits)
        total += np.average(chances, axis=1, weights=trial_group.weights[succeeded])
    return total / len(trial_group.targets)


def _waits(trial_group: TrialGroup, succeeded: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a sorted sample of the evaluations spent before the first successful trial."""
    if succeeded.all():
        return np.zeros(1)
    lengths, weights = trial_group.evaluations[~succeeded], trial_group.weights[~succeeded]
    # The number of failures is geometric. Its quantiles, in place of draws, leave next to no noise.
    tails = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    failures = (np.log(tails) / np.log(weights.sum() / trial_group.weights.sum())).astype(int)
    drawn = rng.choice(lengths, failures.sum(), p=weights / weights.sum())
    return np.sort(np.bincount(np.repeat(np.arange(_SAMPLES), failures), drawn, _SAMPLES))
