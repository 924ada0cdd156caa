"""A whole tuning, from a config to the tested gain: search, selection, test, and the files that it leaves."""

import itertools
import logging
import operator
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bbobgen.analysis.study import Study
from bbobgen.config.entries import Entry
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.records import TrialKey
from bbobgen.formats.dataset import Dataset
from bbobgen.runner.driver import folder_of, run_experiment
from bbobgen.runner.pools import Pool
from bbobgen.runner.progress import Progress
from bbobgen.runner.startup import open_pool
from bbobgen.storage.loading import read_datasets
from bbobgen.tuning.checkpoint import Checkpoint, open_checkpoint
from bbobgen.tuning.config_entry import entry_as_yaml, tuned_params
from bbobgen.tuning.gain import Gain, make_test, measure_gains
from bbobgen.tuning.history import history_table, write_history
from bbobgen.tuning.plan import Plan, Run, make_plan
from bbobgen.tuning.ranges import entry_to_tune, read_ranges
from bbobgen.tuning.scoring import TrialScore, score_trials, trial_keys
from bbobgen.tuning.search import Search
from bbobgen.tuning.settings import TriedSetting, value_everywhere

_logger = logging.getLogger(__name__)


@dataclass
class Cost:
    """What the search and the selection took, over all the calls that it took to finish them."""

    trials: int = 0
    evaluations: int = 0
    resumed_trials: int = 0  # those of `trials` that an earlier call had run
    failure_causes: list[str] = field(default_factory=list)  # one for each failed trial
    seconds: float = 0.0  # of this call


@dataclass(frozen=True)
class Tuning:
    """A finished tuning."""

    algorithm: str
    plan: Plan
    cost: Cost
    history: pd.DataFrame
    params: dict[str, Any]  # as a config has them
    entry_as_yaml: str
    kept_default: bool
    test: Experiment
    folder: Path
    datasets: Sequence[Dataset]  # of the test
    caveats: list[str]  # on the test
    test_has_failures: bool
    gains: list[Gain]


def tune_experiment(
    experiment: Experiment, trials: int | None, root: Path, jobs: int | None, scheduler: str | None
) -> Tuning:
    """Tune the entry that has a `tune`, with at most `trials` trials, and test the result."""
    started = time.monotonic()
    with ExitStack() as resources:
        with experiment.source.locating():
            entry = entry_to_tune(experiment)
            for code in entry.algorithm.codes:
                resources.callback(code.release)
            ranges = read_ranges(experiment, entry)
        plan = make_plan(experiment, _whole_or_none(trials))
        most_trials = plan.runs * len(experiment.places)
        experiment = replace(experiment, entries={entry.name: entry})  # so that no rival is compiled
        pool = resources.enter_context(open_pool(experiment, jobs, scheduler))
        with open_checkpoint(experiment, entry, most_trials, root) as checkpoint:
            experiment = checkpoint.experiment
            _announce(entry.name, ranges, most_trials, pool, checkpoint)
            with Progress(most_trials, most_trials) as progress:
                runner = _TrialRunner(pool, checkpoint, progress)
                search = Search(experiment, entry, ranges, plan, runner.run)
                chosen = search.find_best()
        runner.cost.seconds = time.monotonic() - started

        test, folder = make_test(experiment, entry, chosen.entry, plan), folder_of(experiment, root)
        # A trial that failed before an interruption may succeed after it, and lead to another winner.
        summary = run_experiment(test, root, replace=True, pool=pool, can_replay=False)
    history = history_table(experiment, search.settings, chosen, ranges)
    write_history(folder, history, ranges, test)
    params, datasets = (
        tuned_params(experiment, entry, chosen.values or _defaults(experiment, entry, ranges)),
        read_datasets([folder]),
    )
    study = Study.of(datasets)
    return Tuning(
        algorithm=entry.name,
        plan=plan,
        cost=runner.cost,
        history=history,
        params=params,
        entry_as_yaml=entry_as_yaml(entry, params),
        kept_default=not chosen.values,
        test=test,
        folder=folder,
        datasets=datasets,
        caveats=[*study.caveats(), *study.warnings()],
        test_has_failures=bool(summary.failures),
        gains=measure_gains(test, study),
    )


def _whole_or_none(trials: Any) -> int | None:
    if trials is None:
        return None
    try:
        return int(trials) if isinstance(trials, float) and trials.is_integer() else operator.index(trials)
    except TypeError:
        raise InputError(f"trials must be a whole number, not {trials!r}") from None


def _defaults(experiment: Experiment, entry: Entry, names: Iterable[str]) -> dict[str, Any]:
    """Return the values that the tuned parameters have unless `params` gives them."""
    given = tuned_params(experiment, entry, {})
    values = {name: value_everywhere(experiment, entry, name) for name in names if name not in given}
    return {name: value for name, value in values.items() if value is not None}


def _announce(name: str, ranges: Mapping[str, Any], trials: int, pool: Pool, checkpoint: Checkpoint) -> None:
    work = f"up to {pluralise(trials, 'trial')} on {pluralise(pool.size, 'worker')}"
    earlier = f"; {len(checkpoint):,} are already done" if len(checkpoint) else ""
    _logger.info("Tuning %s of %s: %s%s", ", ".join(ranges), name, work, earlier)


class _TrialRunner:
    """Runs the trials that the search asks for, unless the checkpoint has them, and counts their cost."""

    def __init__(self, pool: Pool, checkpoint: Checkpoint, progress: Progress) -> None:
        self._pool, self._checkpoint, self._progress = pool, checkpoint, progress
        self.cost = Cost()

    def run(self, wanted: Sequence[tuple[TriedSetting, Sequence[Run]]]) -> list[list[TrialScore]]:
        experiment = self._checkpoint.experiment
        keys = {setting: trial_keys(experiment, runs) for setting, runs in wanted}
        scores: dict[tuple[TriedSetting, TrialKey], TrialScore] = {}
        missing = []
        for setting, own_keys in keys.items():
            for key in own_keys:
                if known := self._checkpoint.find(setting.digest, key):
                    scores[setting, key] = known
                    self.cost.resumed_trials += 1
                    self._progress.drop(1)
                else:
                    missing.append((setting, key))
        for ended in score_trials(experiment, self._pool, [(setting.entry, key) for setting, key in missing]):
            new = {missing[position]: score for position, score in ended}
            self._checkpoint.add([(setting.digest, key, score) for (setting, key), score in new.items()])
            scores |= new
            for _ in new:
                self._progress.advance(1)
        in_order = [[scores[setting, key] for key in own_keys] for setting, own_keys in keys.items()]
        for score in itertools.chain.from_iterable(in_order):
            self._count(score)
        return in_order

    def _count(self, score: TrialScore) -> None:
        self.cost.trials += 1
        self.cost.evaluations += score.evaluations
        if score.cause:
            self.cost.failure_causes.append(score.cause)
