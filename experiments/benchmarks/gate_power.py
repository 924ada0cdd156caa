"""How often the regression gate raises a false alarm, and how often it catches a real fault.

It takes one core. The first argument is the number of seeds, 100 by default.
"""

import sys
from collections import Counter
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.analysis.stats.sample import Sample
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TrialGroup
from bbobgen.config.reader import read_experiment
from bbobgen.core.records import Trial
from bbobgen.core.text.tables import text_table
from bbobgen.formats.dataset import Dataset
from bbobgen.regression import gate
from bbobgen.regression.baseline import Baseline, baseline_of
from bbobgen.runner.job import Job

FIRST_SEED = 5001
CONFIG = {
    "name": "power",
    "dimensions": 5,
    "instances": "1-15",
    "budget": "1000*D",
    "engine": "fast",
    "algorithms": ["rcgau", "spc-pnx"],
}
VICTIM = "spc-pnx"
SLOW_DOWNS = (1.05, 1.1, 1.15, 1.2, 1.5)
DESIGNS = ("the same 15 instances", "3 other instances, 5 times each")


@dataclass(frozen=True, eq=False, kw_only=True)
class SlowedGroup(TrialGroup):
    """Trials as if they wasted evaluations at even intervals: at 1.05, one after every 20."""

    sound: TrialGroup
    factor: float

    def runtimes(self, targets: np.ndarray) -> np.ndarray:
        return np.floor((self.sound.runtimes(targets) - 1) * self.factor) + 1

    def errors(self, evaluations: ArrayLike) -> np.ndarray:
        return self.sound.errors(np.ceil(np.asarray(evaluations) / self.factor))


def slow_down(study: Study, factor: float) -> Study:
    def slow_group(group: TrialGroup) -> TrialGroup:
        return SlowedGroup(
            **{part.name: getattr(group, part.name) for part in fields(group)}, sound=group, factor=factor
        )

    return replace(
        study,
        trial_groups=[
            slow_group(group) if group.algorithm == VICTIM else group for group in study.trial_groups
        ],
    )


def break_function(study: Study, seed: int, function: int) -> Study:
    """Return the study with the victim never getting beyond its first point on that function."""
    stuck = study_of(seed=seed, functions=function, algorithms=[VICTIM], budget=1)
    replacements = {group.coordinates: group for group in stuck.trial_groups}
    return replace(
        study, trial_groups=[replacements.get(group.coordinates, group) for group in study.trial_groups]
    )


def study_of(**changes: Any) -> Study:
    experiment = read_experiment(CONFIG | changes)
    trials: dict[str, list[Trial]] = {name: [] for name in experiment.entries}
    for key in experiment.trials():
        job = Job.of(experiment, key)
        with job.engine() as engine:
            trials[key.algorithm].append(Trial(key, job.setting.budget, job.solve(engine)))
    return Study.of([Dataset(name, experiment.suite, "", own) for name, own in trials.items()])


def study_with(design: str, seed: int) -> Study:
    if design == DESIGNS[0]:
        return study_of(seed=seed)
    first = 1 + 3 * (seed - FIRST_SEED)
    return study_of(seed=seed, instances=f"{first}-{first + 2}", repetitions=5)


def without_instances(baseline: Baseline) -> Baseline:
    return {key: own._replace(sample=Sample(own.sample.scores, None)) for key, own in baseline.items()}


def alarms_with(design: str, count: int) -> Counter[str]:
    """Count the alarms. Each seed is the next one's baseline, so that no lucky baseline colours them all."""
    alarms: Counter[str] = Counter()
    studies = ((seed, study_with(design, seed)) for seed in range(FIRST_SEED, FIRST_SEED + count + 1))
    for (_, before), (seed, now) in pairwise(studies):
        baseline, function = baseline_of(before), 1 + seed % 24
        alarms["none"] += not gate.compare(now, baseline).passes
        alarms["none, and the baseline has no instances"] += not gate.compare(
            now, without_instances(baseline)
        ).passes
        faults = {f"{factor} times the evaluations": (slow_down(now, factor), "all") for factor in SLOW_DOWNS}
        faults["one function broken"] = break_function(now, seed, function), f"f{function}"
        for fault, (changed, culprit) in faults.items():
            named = {(found.algorithm, found.functions) for found in gate.compare(changed, baseline).worse}
            alarms[fault] += (VICTIM, culprit) in named
    return alarms


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    for design in DESIGNS:
        alarms = alarms_with(design, count)
        rows = ({"change": change, f"alarms in {count} seeds": total} for change, total in alarms.items())
        print(f"Against a baseline on {design}:\n\n{text_table(rows)}\n", flush=True)


if __name__ == "__main__":
    main()
