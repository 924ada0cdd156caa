"""Runs what an experiment still lacks, and alone writes to its store."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from bbobgen.compiled.jit import SOURCE_DIGEST
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import BbobgenError, pluralise
from bbobgen.core.names import folder_name
from bbobgen.core.records import Failed, Finished, Outcome, TrialKey
from bbobgen.core.system.cores import processes_for
from bbobgen.core.targets import FINAL_TARGET
from bbobgen.runner.cluster import ClusterPool
from bbobgen.runner.job import Job
from bbobgen.runner.pools import LocalPool, Pool, compile_missing
from bbobgen.runner.progress import Progress, say
from bbobgen.runner.provenance import provenance
from bbobgen.runner.reconcile import prepare
from bbobgen.runner.worker import MOST_PROCESSES
from bbobgen.storage import derived_files
from bbobgen.storage.schema import FORMAT
from bbobgen.storage.session import FILE, Writer, reading, writing

PATIENCE = 10  # failures in one dimension, of an algorithm that has never finished a trial

Batch = tuple[int, int]  # part, counted from 1, and parts


@dataclass
class Summary:
    folder: Path
    already_finished: int
    finished: int = 0
    evaluations: int = 0
    failures: dict[TrialKey, Failed] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)  # by algorithm


def folder_of(experiment: Experiment, root: Path) -> Path:
    return root / folder_name(experiment.design.name)


def missing_trials(
    experiment: Experiment, root: Path, batch: Batch = (1, 1), replace: bool = False
) -> tuple[list[TrialKey], list[str]]:
    """What a run would do, and would say. It writes nothing, and refuses what the run would refuse."""
    keys, folder = experiment.batch(*batch), folder_of(experiment, root)
    if not (folder / FILE).exists():
        return keys, []
    with reading(folder) as copy:
        notes = prepare(copy, experiment, replace)
        statuses = copy.statuses()
    return [key for key in keys if statuses[key] != "finished"], notes


def run_experiment(
    experiment: Experiment,
    root: Path,
    jobs: int | None = None,
    batch: Batch = (1, 1),
    scheduler: str | None = None,
    replace: bool = False,
) -> Summary:
    processes = processes_for(jobs)
    with writing(folder_of(experiment, root), experiment.design) as store:
        with store.transaction():
            notes = prepare(store, experiment, replace)
            statuses, keys = store.statuses(), _in_blocks(experiment, experiment.batch(*batch))
            # Those that failed before go last, so that they cannot hold up the rest.
            missing = [key for status in ("pending", "failed") for key in keys if statuses[key] == status]
            run_notes = _note_run(store, experiment) if missing else []
        for note in (*notes, *run_notes):
            say(note)
        if notes and missing:  # so that no COCO folder has a replaced version while its successor runs
            derived_files.export(store)
        summary = Summary(store.folder, len(keys) - len(missing))
        if missing:
            with closing(_pool(experiment, min(processes, len(missing)), scheduler)) as pool:
                work = f"{pluralise(len(missing), 'trial')} on {pluralise(pool.size, 'worker')}"
                say(f"{experiment.design.name}: {work}")
                _Run(experiment, store, summary, missing).complete(pool)
        store.check_lock()
        derived_files.export(store)
        for warning in store.current_warnings():
            say(f"Warning: {warning}")
    return summary


def _in_blocks(experiment: Experiment, keys: list[TrialKey]) -> list[TrialKey]:
    """Each user's code has a process in each worker, and turns among too many would keep restarting them."""
    ranks: dict[tuple[str, ...], int] = {}
    block = {}
    for name, entry in experiment.entries.items():
        codes = tuple(code.key for code in entry.algorithm.codes)
        block[name] = ranks.setdefault(codes, len(ranks)) // MOST_PROCESSES
    return sorted(keys, key=lambda key: (key.dimension, block[key.algorithm]))


def _note_run(store: Writer, experiment: Experiment) -> list[str]:
    is_mixed = any(run["source_digest"] != SOURCE_DIGEST for run in store.runs())
    store.add_run({"config": experiment.resolved(), "store_format": FORMAT, **provenance(experiment.folder)})
    return (
        [f"Note: earlier trials in {store.folder} were run by another version of bbobgen."]
        if is_mixed
        else []
    )


def _pool(experiment: Experiment, processes: int, scheduler: str | None) -> Pool:
    if scheduler:
        return ClusterPool(scheduler)
    compile_missing(experiment, processes_for(None), say)
    return LocalPool(processes)


class _Run:
    def __init__(self, experiment: Experiment, store: Writer, summary: Summary, keys: list[TrialKey]) -> None:
        self._experiment, self._store, self._summary, self._keys = experiment, store, summary, keys
        self._proven = set(store.finished_counts())  # the algorithms that have finished a trial
        self._failures: Counter[tuple[str, int]] = Counter()
        self._undercut: set[tuple[int, int]] = set()  # functions and dimensions
        self._progress = Progress(len(keys), sum(map(self._work, keys)))

    def _work(self, key: TrialKey) -> float:
        return self._experiment.settings[key.setting_key].budget * (key.dimension + 2.0)

    def complete(self, pool: Pool) -> None:
        waiting = self._worth_running()
        running: dict[Future[Outcome], TrialKey] = {}
        with self._progress:
            while True:
                while len(running) < 2 * max(1, pool.size) and (key := next(waiting, None)):
                    running[pool.submit(Job.of(self._experiment, key))] = key
                if not running:
                    return
                for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                    self._record(running.pop(future), _outcome(pool, future))
                pool.watch()
                self._store.flush_if_due()

    def _worth_running(self) -> Iterator[TrialKey]:
        for key in self._keys:
            if key.algorithm in self._proven or self._failures[key.algorithm, key.dimension] < PATIENCE:
                yield key
            else:
                self._summary.skipped[key.algorithm] += 1
                self._progress.drop(self._work(key))

    def _record(self, key: TrialKey, outcome: Outcome) -> None:
        ((key, outcome),) = self._store.record_all([(key, outcome)])
        if isinstance(outcome, Finished):
            self._proven.add(key.algorithm)
            self._summary.finished += 1
            self._summary.evaluations += outcome.evaluations
            self._check_optimum(key, outcome.best_error)
        else:
            self._summary.failures[key] = outcome
            self._failures[key.algorithm, key.dimension] += 1
            if self._failures[key.algorithm, key.dimension] == 1:
                say(f"Failed: {key}: {outcome.cause}")
        self._progress.advance(self._work(key))

    def _check_optimum(self, key: TrialKey, error: float) -> None:
        suite, place = self._experiment.suite, (key.function, key.dimension)
        if error < -FINAL_TARGET and place not in self._undercut and suite.knows_optimum(key.function):
            self._undercut.add(place)
            say(
                f"Warning: {suite.function_name(key.function)} in {key.dimension}-D went {-error:.6g} below "
                "its stated optimum; correct `optimum`, or leave it out."
            )


def _outcome(pool: Pool, future: Future[Outcome]) -> Outcome:
    try:
        return pool.outcome(future)
    except (BbobgenError, OSError):
        raise
    except Exception as error:  # not the trial's own, which is in its outcome
        raise BbobgenError(f"a trial could not be run: {error!r}. Finished trials are safe.") from error
