"""Runs trials for their scores alone, and stores nothing."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bbobgen.analysis.metrics.anytime_score import anytime_score
from bbobgen.analysis.metrics.aocc import area_over_curve
from bbobgen.analysis.trial_group import runtimes_of
from bbobgen.config.entries import Entry
from bbobgen.config.experiment import Experiment
from bbobgen.core.records import Failed, LoadedCode, TrialKey
from bbobgen.runner.job import Job
from bbobgen.runner.pools import Pool
from bbobgen.suites.suite import Suite
from bbobgen.tuning.scored_job import Convergence, ScoredJob, convergence_of

# An algorithm's name goes into the seeds of its trials, so all candidates run under this one.
CANDIDATE = "candidate"

_LONGEST_CAUSE = 300  # characters

Request = tuple[Entry, TrialKey]  # a trial, and the entry that is to run it


class TrialScore(NamedTuple):
    """How one trial went. The scores are NaN on a function whose optimum is unknown."""

    anytime_score: float
    aocc: float
    best: float  # the best error, or the best value where the optimum is unknown; inf if the trial failed
    evaluations: int
    cause: str = ""  # of its failure
    loaded: LoadedCode | None = None  # only if it loaded files of the user's that importing the code did not


def trial_keys(experiment: Experiment, runs: Sequence[tuple[int, int]]) -> list[TrialKey]:
    """List a candidate's trials, run by run, on all of the experiment's functions and dimensions."""
    return [TrialKey(CANDIDATE, *place, *run) for run in runs for place in experiment.places]


def score_trials(
    experiment: Experiment, pool: Pool, requests: Sequence[Request]
) -> Iterator[list[tuple[int, TrialScore]]]:
    """Run the trials, and yield lists of those that have ended, each with its position in `requests`."""
    with_entry: dict[int, Experiment] = {}
    jobs = []
    for entry, key in requests:
        if id(entry) not in with_entry:
            with_entry[id(entry)] = replace(experiment, entries={CANDIDATE: entry})
        jobs.append(ScoredJob.of(with_entry[id(entry)], key))
    positions = {id(job): position for position, job in enumerate(jobs)}
    targets = np.array(experiment.suite.targets)
    with closing(pool.run(jobs, convergence_of)) as batches:
        for ended in batches:
            yield [(positions[id(job)], _score(job, result, targets)) for job, result in ended]


def failed_score(suite: Suite, function: int, cause: str) -> TrialScore:
    """Score a failed trial, which counts as having reached nothing."""
    worst = 0.0 if suite.knows_optimum(function) else math.nan
    return TrialScore(worst, worst, math.inf, 0, cause[:_LONGEST_CAUSE] or "no cause was given")


def _score(job: Job, result: Convergence | Failed, targets: np.ndarray) -> TrialScore:
    if isinstance(result, Failed):
        return failed_score(job.suite, job.key.function, result.cause)
    speed = area = math.nan
    if job.suite.knows_optimum(job.key.function):
        curve, budget = result.curve, job.setting.budget
        speed = float(anytime_score(runtimes_of(curve, targets), budget))
        area = area_over_curve(curve, budget)
    return TrialScore(speed, area, result.best, result.evaluations, loaded=result.loaded)
