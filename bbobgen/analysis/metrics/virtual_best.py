"""COCO's virtual best algorithms, and how far the real ones are from them.

Such a reference has, for each function, dimension and target, the best ERT of many published algorithms.
It has no trials, so it is never ranked or tested.
"""

import importlib.util
import math
import re
import tarfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from bbobgen.analysis.budgets import common_budgets
from bbobgen.analysis.metrics.anytime_score import anytime_score
from bbobgen.analysis.trial_group import TrialGroup, by_group, in_common, split, with_runtimes
from bbobgen.suites.suite import Suite

Erts = tuple[np.ndarray, np.ndarray]  # falling targets, and the ERT of each

BELOW = 1 - 1e-9  # tells neighbouring targets from one target rounded twice

_COLUMNS = ["suite", "dimension", "group", "algorithm", "reference"]
_COLUMNS += ["score", "reference_score", "targets_reached", "ert_ratio"]


def cocopp_folder() -> Path | None:
    """Find cocopp's package without importing it, which is slow and goes online."""
    spec = importlib.util.find_spec("cocopp")
    return Path(spec.origin).parent if spec and spec.origin else None


def archives(suite: Suite) -> dict[str, Path]:
    """Return the file of each of the suite's references, by its name. The files come with cocopp."""
    folder = cocopp_folder()
    return {name: folder / "refalgs" / file for name, file in suite.references.items()} if folder else {}


@cache
def erts_in(path: Path) -> dict[tuple[int, int], Erts]:
    """Read a reference's ERTs from its file, by function and dimension."""
    best = {}
    with tarfile.open(path) as archive:
        for member in archive:
            name = re.search(r"_f(\d+)_d(\d+)\.dat$", member.name)
            if name and (file := archive.extractfile(member)):
                rows = [line.split()[:2] for line in file.read().decode().splitlines() if line[0] != "%"]
                erts, targets = np.array(rows, float).T
                best[int(name[1]), int(name[2])] = targets, erts
    return best


def erts_at(erts: Erts, targets: Sequence[float]) -> np.ndarray:
    """Return the ERT at each of the targets, or inf for one that was never reached."""
    known, values = erts
    return np.append(values, np.inf)[(-known * BELOW).searchsorted(-np.asarray(targets))]


def reference_erts(suite: Suite, dimension: int, functions: Sequence[int]) -> dict[str, np.ndarray]:
    """Return the ERTs, by function and standard target, of each reference that has all these functions."""
    found = {}
    for name, path in archives(suite).items():
        best = erts_in(path)
        if all((function, dimension) in best for function in functions):
            found[name] = np.array([erts_at(best[f, dimension], suite.targets) for f in functions])
    return found


def distances(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """Compare each algorithm with each reference, on the ranking's functions and budgets.

    A reference has only ERTs, so both sides are scored as a trial would be whose runtimes are their ERTs.
    The mean of the trials' own scores would flatter the algorithm: it is above the score of their ERTs.
    """
    rows = []
    for (suite, dimension), rivals in sorted(
        split(with_runtimes(trial_groups), "suite", "dimension").items()
    ):
        shared = in_common(rivals) if suite.references else []
        budgets = {group.function: budget for group, budget in common_budgets(shared).items()}
        erts = {(group.algorithm, group.function): group.ert(group.standard_runtimes) for group in shared}
        algorithms = list(dict.fromkeys(group.algorithm for group in shared))
        for name, members in by_group(shared).items() if shared else ():
            functions = sorted({group.function for group in members})
            limits = [budgets[function] for function in functions]
            own = np.array([[erts[algorithm, f] for algorithm in algorithms] for f in functions])
            scores = _score(own, limits)
            for reference, best in reference_erts(suite, dimension, functions).items():
                best_score = float(_score(best, limits))
                for k, algorithm in enumerate(algorithms):
                    found = scores[k], best_score, *_ert_ratio(own[:, k], best)
                    rows.append((suite.name, dimension, name, algorithm, reference, *found))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _score(erts: np.ndarray, budgets: Sequence[int]) -> np.ndarray:
    """Return the mean anytime score of ERTs, whose first axis runs over functions and last over targets."""
    return np.mean([anytime_score(own, budget) for own, budget in zip(erts, budgets, strict=True)], axis=0)


def _ert_ratio(own: np.ndarray, best: np.ndarray) -> tuple[float, float]:
    """Return the share of targets that some trial reached, and the geometric mean of the ratios there."""
    both = np.isfinite(own) & np.isfinite(best)
    ratio = math.exp(np.log(own[both] / best[both]).mean()) if both.any() else math.nan
    return float(np.isfinite(own).mean()), ratio
