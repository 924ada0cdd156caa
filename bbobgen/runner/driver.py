"""The driver: it runs the trials that an experiment still lacks, and alone writes to its store."""

import logging
from collections import Counter
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

from bbobgen.analysis.point_check import PointCheck
from bbobgen.compiled.jit import SOURCE_DIGEST
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import pluralise
from bbobgen.core.names import folder_name
from bbobgen.core.records import Failed, Finished, Outcome, TrialKey
from bbobgen.core.system.cores import processes_for
from bbobgen.core.targets import FINAL_TARGET
from bbobgen.runner.compiling import Compiler
from bbobgen.runner.failures import replay_command
from bbobgen.runner.job import Job
from bbobgen.runner.pools import Pool
from bbobgen.runner.progress import Progress
from bbobgen.runner.provenance import collect_provenance
from bbobgen.runner.reconcile import keep_stored_behaviour, prepare
from bbobgen.runner.startup import open_pool
from bbobgen.runner.worker import MOST_PROCESSES
from bbobgen.storage import derived_files
from bbobgen.storage.schema import FORMAT
from bbobgen.storage.session import FILE, Writer, reading, writing
from bbobgen.storage.store import Store

PATIENCE = 10  # failures in one dimension, after which an algorithm that has never finished a trial stops
LARGE_SWEEP = 30  # algorithms, from which on a run mentions `coco_folder: false`

Batch = tuple[int, int]  # part, counted from 1, and parts

_logger = logging.getLogger(__name__)


@dataclass
class Summary:
    """What one run of an experiment did."""

    folder: Path
    already_finished: int
    finished: int = 0
    evaluations: int = 0
    failures: dict[TrialKey, Failed] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)  # by algorithm
    point_warnings: list[str] = field(default_factory=list)  # about NaN, or best points outside the box


def folder_of(experiment: Experiment, root: Path) -> Path:
    """Return the folder below `root` that holds an experiment's results."""
    return root / folder_name(experiment.design.name)


def missing_trials(
    experiment: Experiment, root: Path, batch: Batch = (1, 1), replace: bool = False
) -> tuple[list[TrialKey], list[str]]:
    """Return the trials that a run would do, and its notes. It refuses as a run does, and writes nothing."""
    folder = folder_of(experiment, root)
    if (folder / FILE).exists():
        with reading(folder) as copy:
            experiment, notes = _reconcile(copy, experiment, replace)
            keys = copy.unfinished(experiment.batch(*batch))
    else:
        keys, notes = experiment.batch(*batch), []
    return keys, notes + (_coco_folder_hint(experiment) if keys else [])


def run_experiment(
    experiment: Experiment,
    root: Path,
    jobs: int | None = None,
    batch: Batch = (1, 1),
    scheduler: str | None = None,
    replace: bool = False,
    pool: Pool | None = None,
    compiler: Compiler | None = None,
    can_replay: bool = True,
) -> Summary:
    """Run the missing trials of an experiment, store them below `root`, and write the derived files.

    A given `pool` is used in place of `jobs` and `scheduler`, and stays open. A given `compiler` is the one
    that read the experiment. Without `can_replay`, failed trials get no replay command, as suits algorithms
    that the user's config does not have.
    """
    processes = processes_for(jobs)
    with writing(folder_of(experiment, root), experiment.design) as store:
        with store.transaction():
            experiment, changes = _reconcile(store, experiment, replace)
            keys = _in_blocks(experiment, experiment.batch(*batch))
            missing = store.unfinished(keys)
            notes = _record_run(store, experiment, has_work=bool(missing))
        for note in (*changes, *notes):
            _logger.info(note)
        if changes and missing:  # so that no COCO folder has a replaced version while its successor runs
            derived_files.export(store)
        summary = Summary(store.folder, len(keys) - len(missing))
        if missing:
            size = min(processes, len(missing))
            opened: AbstractContextManager[Pool]
            opened = nullcontext(pool) if pool else open_pool(experiment, size, scheduler, compiler)
            with opened as workers:
                work = f"{pluralise(len(missing), 'trial')} on {pluralise(workers.size, 'worker')}"
                _logger.info("%s: %s", experiment.design.name, work)
                _Run(experiment, store, summary, missing, can_replay).complete(workers)
        store.check_lock()
        derived_files.export(store)
        for warning in store.current_warnings():
            _logger.warning("Warning: %s", warning)
    return summary


def _reconcile(store: Store, experiment: Experiment, replace: bool) -> tuple[Experiment, list[str]]:
    """Plan the experiment in the store. Return it as it is to run, and a sentence for each change."""
    experiment, notes = keep_stored_behaviour(store, experiment, replace)
    return experiment, notes + prepare(store, experiment, replace)


def _in_blocks(experiment: Experiment, keys: list[TrialKey]) -> list[TrialKey]:
    """Order the trials so that only a few users' codes take turns at a time.

    A worker keeps a process for each of them, up to a limit, and would otherwise keep restarting processes.
    """
    ranks: dict[tuple[str, ...], int] = {}
    block = {}
    for name, entry in experiment.entries.items():
        codes = tuple(code.key for code in entry.algorithm.codes)
        block[name] = ranks.setdefault(codes, len(ranks)) // MOST_PROCESSES
    if len(ranks) <= MOST_PROCESSES:
        return keys
    return sorted(keys, key=lambda key: (key.dimension, block[key.algorithm]))


def _record_run(store: Writer, experiment: Experiment, has_work: bool) -> list[str]:
    """Store the config and provenance of a run that changes anything. Return the notes for its start."""
    notes = []
    if has_work and any(run["source_digest"] != SOURCE_DIGEST for run in store.runs()):
        notes.append(f"Note: earlier trials in {store.folder} were run by another version of bbobgen.")
    if has_work or experiment.coco_folder != store.keeps_coco_folder():
        config = experiment.resolved() | {"coco_folder": experiment.coco_folder}
        run = {"config": config, "store_format": FORMAT, **collect_provenance(experiment.folder)}
        store.add_latest_run(run)
    return notes + (_coco_folder_hint(experiment) if has_work else [])


def _coco_folder_hint(experiment: Experiment) -> list[str]:
    algorithms = len(experiment.entries)
    if not (experiment.coco_folder and experiment.suite.coco and algorithms >= LARGE_SWEEP):
        return []
    files = algorithms * (3 * len(experiment.places) + len(experiment.functions))
    return [
        f"Note: coco/ will hold {files:,} files for these {algorithms:,} algorithms. To save the time and "
        "the space, put `coco_folder: false` in the config; `bbobgen export --format coco` makes them later."
    ]


class _Run:
    """Feeds trials to a pool, and stores and counts their outcomes."""

    def __init__(
        self, experiment: Experiment, store: Writer, summary: Summary, keys: list[TrialKey], can_replay: bool
    ) -> None:
        self._experiment, self._store, self._summary, self._keys = experiment, store, summary, keys
        self._can_replay = can_replay
        self._points = PointCheck(experiment.suite)
        self._have_finished = set(store.finished_counts())  # algorithms
        self._failures: Counter[tuple[str, int]] = Counter()  # by algorithm and dimension
        self._below_optimum: set[tuple[int, int]] = set()  # functions and dimensions
        self._progress = Progress(len(keys), sum(map(self._work, keys)))

    def _work(self, key: TrialKey) -> float:
        return self._experiment.settings[key.setting_key].budget * (key.dimension + 2.0)

    def complete(self, pool: Pool) -> None:
        jobs = (Job.of(self._experiment, key) for key in self._keys)
        with self._progress, closing(pool.run(jobs, skip=self._skip_if_hopeless)) as batches:
            for ended in batches:
                outcomes = [(job.key, self._with_replay_hint(job.key, outcome)) for job, outcome in ended]
                for key, stored in self._store.record_all(outcomes):
                    self._count(key, stored)
                self._store.flush_if_due()
        self._summary.point_warnings = self._points.warnings()

    def _skip_if_hopeless(self, job: Job) -> bool:
        name = job.key.algorithm
        if name in self._have_finished or self._failures[name, job.key.dimension] < PATIENCE:
            return False
        self._summary.skipped[name] += 1
        self._progress.drop(self._work(job.key))
        return True

    def _with_replay_hint(self, key: TrialKey, outcome: Outcome) -> Outcome:
        if isinstance(outcome, Finished) or not self._can_replay:
            return outcome
        source = self._experiment.source
        command = replay_command(key, source.given, self._store.folder.parent, source.overrides)
        return replace(outcome, replay_hint=command)

    def _count(self, key: TrialKey, outcome: Outcome) -> None:
        if isinstance(outcome, Finished):
            self._have_finished.add(key.algorithm)
            self._summary.finished += 1
            self._summary.evaluations += outcome.evaluations
            self._check_optimum(key, outcome.best_error)
            self._points.add(key, outcome)
        else:
            self._summary.failures[key] = outcome
            self._failures[key.algorithm, key.dimension] += 1
            if self._failures[key.algorithm, key.dimension] == 1:
                _logger.warning("Failed: %s: %s", key, outcome.cause)
        self._progress.advance(self._work(key), outcome.seconds if isinstance(outcome, Finished) else None)

    def _check_optimum(self, key: TrialKey, error: float) -> None:
        suite, where = self._experiment.suite, key.function_and_dimension
        if error < -FINAL_TARGET and where not in self._below_optimum and suite.knows_optimum(key.function):
            self._below_optimum.add(where)
            _logger.warning(
                "Warning: %s in %d-D went %.6g below its stated optimum; correct `optimum`, or leave it out.",
                *(suite.function_name(key.function), key.dimension, -error),
            )
