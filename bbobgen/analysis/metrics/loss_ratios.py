"""ERT loss ratios, by cocopp's definition: how many times slower an algorithm is than COCO's reference.

For each budget, the target is the hardest one whose expected running time (ERT) is within that budget.
"""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bbobgen.analysis.frames import Rows, stack_rows
from bbobgen.analysis.metrics.virtual_best import BELOW, Erts, archives, erts_at, erts_in
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, TrialGroup, split, with_runtimes
from bbobgen.core.targets import FINAL_TARGET, TARGETS_PER_DECADE
from bbobgen.suites.suite import Suite

PERCENTILES = {"best": 0, "p10": 10, "p25": 25, "median": 50, "p75": 75, "p90": 90}


def reference_archive(suite: Suite) -> Path | None:
    """Return the file of the reference that loss ratios, ours and cocopp's, are taken against."""
    return next(iter(archives(suite).values()), None)


def reference_name(suite: Suite) -> str:
    """Return the name of that reference, such as "best 2009"."""
    return next(iter(suite.references))


def _own_erts(group: TrialGroup) -> Erts:
    """Return the ERTs from a target that every trial starts below, down to the final one."""
    starts = [errors[0] for _, errors in group.curves if math.isfinite(errors[0])]
    highest = math.ceil(TARGETS_PER_DECADE * math.log10(min(1e300, max([FINAL_TARGET, *starts]))))
    targets = 10.0 ** (np.arange(highest, -8 * TARGETS_PER_DECADE - 1, -1) / TARGETS_PER_DECADE)
    return targets, group.ert(group.runtimes(targets))


def _loss(own: Erts, reference: Erts, budget: float) -> tuple[float, float]:
    """Return the best target whose ERT is within the budget, and the ratio of the two ERTs there."""
    affordable = np.flatnonzero(own[1] <= budget)
    if not affordable.size:
        return math.nan, math.inf
    target, ert = own[0][affordable[-1]], own[1][affordable[-1]]
    following = next(
        iter(reference[0][reference[0] < target * BELOW]), target * 10 ** (-1 / TARGETS_PER_DECADE)
    )
    if following >= FINAL_TARGET * BELOW and erts_at(reference, [following])[0] < budget:
        ert = budget  # the reference got further within this budget, so all of it counts
    return target, ert / erts_at(reference, [target])[0]


def loss_ratios(trial_groups: Sequence[TrialGroup], crafting_effort: float | None = None) -> pd.DataFrame:
    """Return a row for each function that the reference has, and budgets of 2, 10, 100, ... times D."""

    def parts() -> Iterator[Rows]:
        for (_, suite, dimension), members in split(
            with_runtimes(trial_groups), "algorithm", "suite", "dimension"
        ).items():
            archive = reference_archive(suite)
            best = erts_in(archive) if archive else {}
            erts = {group: _own_erts(group) for group in members if (group.function, dimension) in best}
            longest = max((own[np.isfinite(own)].max(initial=1) for _, own in erts.values()), default=1)
            longest = max(longest, *(group.budget for group in members))
            budgets = [2, *(10**k for k in range(1, math.floor(math.log10(longest / dimension) + 1e-9) + 1))]
            for group, own in erts.items():
                losses = [
                    _loss(own, best[group.function, dimension], budget * dimension) for budget in budgets
                ]
                targets, ratios = np.array(losses).T
                effort = group.crafting_effort if crafting_effort is None else crafting_effort
                ratios = ratios * np.exp(effort)
                yield {
                    **group.columns,
                    "budget_per_dim": budgets,
                    "target": targets,
                    "loss_ratio": ratios,
                }

    return stack_rows(parts(), [*TRIAL_GROUP_COLUMNS, "budget_per_dim", "target", "loss_ratio"])


def percentiles(ratios: pd.DataFrame) -> pd.DataFrame:
    """Return the percentiles of loss ratios over the functions, as the papers' tables have them."""
    keys = ["algorithm", "suite", "dimension", "budget_per_dim"]
    rows = [
        (*key, *percentiles_of(own.to_numpy())) for key, own in ratios.groupby(keys, sort=False)["loss_ratio"]
    ]
    return pd.DataFrame(rows, columns=[*keys, *PERCENTILES])


def percentiles_of(values: np.ndarray) -> np.ndarray:
    """Return the `PERCENTILES` of some values, interpolated as cocopp does."""
    capped = np.minimum(values, 1e300)  # interpolating between infinities gives NaN
    points = np.percentile(capped, list(PERCENTILES.values()), method="hazen")
    return np.where(points > 1e200, np.inf, points)
