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


def _losses(own: Erts, reference: Erts, budgets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each budget the hardest target whose ERT is within it, and the loss ratio there."""
    (own_targets, own_erts), (reference_targets, reference_erts) = own, reference
    is_affordable = own_erts <= budgets[:, None]
    hardest = len(own_erts) - 1 - is_affordable[:, ::-1].argmax(axis=1)
    targets, has_target = own_targets[hardest], is_affordable.any(axis=1)
    following = (-reference_targets).searchsorted(-targets * BELOW, "right")
    down_to_final = np.where(reference_targets >= FINAL_TARGET * BELOW, reference_erts, np.inf)
    reference_got_further = np.append(down_to_final, np.inf)[following] < budgets
    spent = np.where(reference_got_further, budgets, own_erts[hardest])  # then the whole budget counts
    with np.errstate(invalid="ignore"):
        ratios = spent / erts_at(reference, targets)
    return np.where(has_target, targets, np.nan), np.where(has_target, ratios, np.inf)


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
                targets, ratios = _losses(own, best[group.function, dimension], np.array(budgets) * dimension)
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
