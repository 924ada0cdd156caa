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

from bbobgen.analysis.trial_group import TrialGroup, by_group, in_common, split
from bbobgen.suites.suite import Suite

Erts = tuple[np.ndarray, np.ndarray]  # falling targets, and the ERT of each

BELOW = 1 - 1e-9  # tells neighbouring targets from one target rounded twice

_COLUMNS = ["suite", "dimension", "group", "algorithm", "reference"]
_COLUMNS += ["score", "reference_score", "targets_reached", "ert_ratio"]


def cocopp_folder() -> Path | None:
    """Found, but not imported."""
    spec = importlib.util.find_spec("cocopp")
    return Path(spec.origin).parent if spec and spec.origin else None


def archives(suite: Suite) -> dict[str, Path]:
    """By the reference's name. They come with cocopp."""
    folder = cocopp_folder()
    return {name: folder / "refalgs" / file for name, file in suite.references.items()} if folder else {}


@cache
def erts_in(path: Path) -> dict[tuple[int, int], Erts]:
    """By function and dimension."""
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
    """inf for a target that was never reached."""
    known, values = erts
    return np.append(values, np.inf)[(-known * BELOW).searchsorted(-np.asarray(targets))]


def reference_erts(suite: Suite, dimension: int, functions: Sequence[int]) -> dict[str, np.ndarray]:
    """For each reference that has all these functions, its ERTs by function and the suite's targets."""
    found = {}
    for name, path in archives(suite).items():
        best = erts_in(path)
        if all((function, dimension) in best for function in functions):
            found[name] = np.array([erts_at(best[f, dimension], suite.targets) for f in functions])
    return found


def distances(trial_groups: Sequence[TrialGroup]) -> pd.DataFrame:
    """On the ranking's functions and budgets. A reference scores as a trial whose runtimes are its ERTs."""
    rows = []
    for (suite, dimension), rivals in sorted(split(trial_groups, "suite", "dimension").items()):
        shared = in_common(rivals) if suite.references else []
        horizons = {
            f: min(trial_group.budget for trial_group in own)
            for (f,), own in split(shared, "function").items()
        }
        scores = {
            trial_group: trial_group.scores(horizons[trial_group.function]).mean() for trial_group in shared
        }
        erts = {trial_group: trial_group.ert(trial_group.standard_runtimes) for trial_group in shared}
        for group, members in by_group(shared).items() if shared else ():
            functions = sorted({trial_group.function for trial_group in members})
            ends = np.log([[horizons[function] + 1] for function in functions])
            by_algorithm = split(sorted(members, key=lambda trial_group: trial_group.function), "algorithm")
            for reference, best in reference_erts(suite, dimension, functions).items():
                best_score = np.maximum(0.0, 1 - np.log(best) / ends).mean()
                for (algorithm,), own in by_algorithm.items():
                    score = np.mean([scores[trial_group] for trial_group in own])
                    ratio = _ert_ratio(np.array([erts[trial_group] for trial_group in own]), best)
                    rows.append(
                        (suite.name, dimension, group, algorithm, reference, score, best_score, *ratio)
                    )
    return pd.DataFrame(rows, columns=_COLUMNS)


def _ert_ratio(own: np.ndarray, best: np.ndarray) -> tuple[float, float]:
    """The share of targets that some trial reached, and the geometric mean of the ratios there."""
    both = np.isfinite(own) & np.isfinite(best)
    ratio = math.exp(np.log(own[both] / best[both]).mean()) if both.any() else math.nan
    return float(np.isfinite(own).mean()), ratio
