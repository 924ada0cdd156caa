"""The empirical attainment function: the share of trials that have reached an error by a given time."""

from collections.abc import Sequence

import numpy as np

from bbobgen.analysis.trial_group import TrialGroup


def attainment(
    trial_groups: Sequence[TrialGroup], targets: np.ndarray, evaluations: np.ndarray
) -> np.ndarray:
    """Return the shares by target and evaluation count. Each trial group weighs the same."""
    shares = [(group.runtimes(targets)[:, :, None] <= evaluations).mean(axis=0) for group in trial_groups]
    return np.mean(shares, axis=0)
