"""The last stage of a tuning: the default and the tuned setting run as an ordinary experiment."""

from dataclasses import replace
from typing import NamedTuple

from bbobgen.analysis.leaderboard import Comparison
from bbobgen.analysis.stats.mean_test import SIGNIFICANCE
from bbobgen.analysis.stats.wilcoxon import holm
from bbobgen.analysis.study import Study
from bbobgen.config.entries import Entry
from bbobgen.config.experiment import Experiment
from bbobgen.tuning.plan import Plan


class Gain(NamedTuple):
    """The scores of the two settings in one dimension, on instances that the tuning never saw."""

    dimension: int
    default: float
    tuned: float
    p: float  # two-sided, with Holm's correction for the number of dimensions

    @property
    def is_significant_gain(self) -> bool:
        return bool(self.p < SIGNIFICANCE and self.tuned > self.default)

    @property
    def is_significant_loss(self) -> bool:
        return bool(self.p < SIGNIFICANCE and self.tuned < self.default)


def make_test(experiment: Experiment, default: Entry, tuned: Entry, plan: Plan) -> Experiment:
    """Make the experiment that runs NAME-default and then NAME-tuned on the plan's test instances."""
    entries = [
        replace(entry, name=f"{default.name}-{role}", label=default.label and f"{default.label} ({role})")
        for role, entry in (("default", default), ("tuned", tuned))
    ]
    return replace(experiment, runs=tuple(plan.test_runs), entries={entry.name: entry for entry in entries})


def measure_gains(test: Experiment, study: Study) -> list[Gain]:
    """Compare the test's two settings in each dimension, by the criterion that the suite leads with."""
    gains = []
    for leaderboard in Comparison(study.select(list(test.entries))).leaderboards:
        if len(leaderboard.overall) == 2:  # not so if one setting failed so often that it was stopped
            scores = {row.algorithm: row.score for row in leaderboard.overall}
            default, tuned = (scores[name] for name in test.entries)
            gains.append(Gain(leaderboard.dimension, default, tuned, leaderboard.overall[1].p_holm))
    return [gain._replace(p=p) for gain, p in zip(gains, holm([gain.p for gain in gains]), strict=True)]
