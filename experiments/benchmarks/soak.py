"""Kills run, run --replace, merge and postprocess at random, and compares the results with undisturbed ones.

Commands and their workers are forked from this process, which has imported everything, so that the kills
land in the work and not in imports. --fresh-processes starts them as a user does.
"""

import argparse
import gc
import json
import multiprocessing
import os
import random
import shutil
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import pandas as pd
import psutil
from joblib.externals.loky import ProcessPoolExecutor

from bbobgen import cli
from bbobgen.config.reader import read_experiment
from bbobgen.core.records import Finished
from bbobgen.core.system import child
from bbobgen.core.system.lock import CLAIM
from bbobgen.core.text.tables import text_table
from bbobgen.runner.job import Job
from bbobgen.storage.session import FILE, reading
from bbobgen.usercode.pickling import importable_modules

CONFIG = """
name: soak
functions: [1, 8, 15]
dimensions: [2]
instances: 1-8
budget: 300
engine: fast
algorithms: [rcga, "mine.py:mine"]
"""
OPTIMISER = """
def mine(problem, rng):
    problem(rng.uniform(-{reach}, {reach}, (50, problem.dimension)))
"""
STORES = ("a/soak", "b/soak", "joined")
MOST_KILLS_IN_A_ROW = 12
LONGEST_COMMAND = 120  # seconds

_FORK: Any = multiprocessing.get_context("fork")  # so it does not run on Windows


class Step(NamedTuple):
    kind: str
    command: str
    store: str
    reach: int  # the version of the optimiser


def story() -> Iterator[Step]:
    """Two batches and their merge: as first written, after an edit, after another, and with both undone."""
    for chapter, reach in enumerate((5, 4, 3, 5)):
        kind, flag = ("run --replace", "--replace") if chapter else ("run", "")
        for part, root in enumerate("ab", 1):
            yield Step(
                kind, f"run soak.yaml --batch {part}/2 -o {root} -j {part} {flag}", f"{root}/soak", reach
            )
        yield Step("merge", "merge a b -o joined", "joined", reach)
        if chapter in (0, 3):
            yield Step("postprocess", "postprocess joined --tables-only -j 1", "joined", reach)


class _ForkingExecutor(ProcessPoolExecutor):
    _one_at_a_time = threading.Lock()  # or a worker inherits the pipe that should tell of another's death

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, context=_FORK, **options)

    def submit(self, *arguments: Any) -> Any:
        with self._one_at_a_time:
            return super().submit(*arguments)


def _execute(command: str, is_fresh: bool) -> None:
    log = os.open("log.txt", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    os.dup2(log, sys.stdout.fileno())
    os.dup2(log, sys.stderr.fileno())
    if is_fresh:
        os.execv(sys.executable, [sys.executable, "-m", "bbobgen", *command.split()])
    with patch.object(child, "ProcessPoolExecutor", _ForkingExecutor):
        sys.exit(cli.main(command.split()))


def _holds_lock(pid: int | None, folder: str) -> bool:
    with suppress(OSError, ValueError):
        return bool(json.loads(Path(folder, CLAIM).read_text())["pid"] == pid)
    return False


def finished_trials(folder: str) -> dict[tuple[object, ...], tuple[object, ...]]:
    """Opening a store checks its structure and every checksum."""
    if not Path(folder, FILE).exists():
        return {}
    with reading(Path(folder)) as store:
        return {
            key: (found.evaluations, found.best_error, found.log)
            for name in store.versions()
            for key, _, found in store.trials(name)
            if isinstance(found, Finished)
        }


def results() -> dict[str, object]:
    """All that a user gets, apart from times."""
    found: dict[str, object] = {folder: finished_trials(folder) for folder in STORES}
    for folder in STORES:
        found[f"the names in {folder}"] = sorted(path.name for path in Path(folder).iterdir())
        for path in (*Path(folder).glob("coco/**/*"), *Path(folder).glob("source/**/*")):
            found[str(path)] = path.is_file() and path.read_bytes()
    for path in Path("joined/report").glob("*.csv"):
        found[str(path)] = pd.read_csv(path).filter(regex="^(?!.*seconds)").to_csv()
    return found


class Soak:
    def __init__(self, seed: int, is_fresh: bool) -> None:
        self.kills: Counter[tuple[str, str]] = Counter()  # by command and victim
        self._random, self._is_fresh = random.Random(seed), is_fresh
        self._seconds: dict[Step, float] = {}  # that each step takes undisturbed

    def tell_story(self, kills_wanted: int) -> dict[str, object]:
        for folder in ("a", "b", "joined"):
            shutil.rmtree(folder, ignore_errors=True)
        for step in story():
            Path("mine.py").write_text(OPTIMISER.format(reach=step.reach))
            self._complete(step, kills_wanted)
        return results()

    def _complete(self, step: Step, kills_wanted: int) -> None:
        for _ in range(MOST_KILLS_IN_A_ROW):
            if self.kills.total() < kills_wanted and self._disturb(step) == 0:
                return
        process = self._start(step)
        started = time.monotonic()
        self._await(process, step, allowed=(0,))
        self._seconds.setdefault(step, time.monotonic() - started)

    def _start(self, step: Step) -> multiprocessing.process.BaseProcess:
        process = _FORK.Process(target=_execute, args=(step.command, self._is_fresh))
        process.start()
        while step.kind.startswith("run") and process.is_alive() and not _holds_lock(process.pid, step.store):
            time.sleep(0.01)  # until then it only checks the config
        return process

    def _await(
        self, process: multiprocessing.process.BaseProcess, step: Step, allowed: tuple[int, ...]
    ) -> None:
        deadline = time.monotonic() + LONGEST_COMMAND
        while process.is_alive() and time.monotonic() < deadline:  # join would wait for its orphans too
            time.sleep(0.01)
        if (code := process.exitcode) not in allowed:
            process.kill()
            sys.exit(f"`{step.command}` ended with {code}:\n{Path('log.txt').read_text()}")

    def _disturb(self, step: Step) -> int | None:
        """Returns the command's exit code. A kill that it does not feel is not counted."""
        process = self._start(step)
        time.sleep(self._random.triangular(0, self._seconds[step], 0))  # a resumed command has less to do
        before = set(finished_trials(step.store).values()) if self._random.random() < 0.5 else set()
        victim = self._kill(psutil.Process(process.pid), may_be_worker=step.kind.startswith("run"))
        self._await(
            process, step, allowed=(0, -9) if victim == "driver" else (0, 1)
        )  # 1 is for the worker's trial
        if lost := before - set(finished_trials(step.store).values()):
            sys.exit(f"killing the {victim} of `{step.command}` lost {len(lost)} finished trials")
        if process.exitcode:
            self.kills[step.kind, victim] += 1
        return process.exitcode

    def _kill(self, driver: psutil.Process, may_be_worker: bool) -> str:
        with suppress(psutil.NoSuchProcess):
            workers = [
                process
                for process in (driver.children() if may_be_worker else [])
                if process.exe() == driver.exe() and "resource_tracker" not in " ".join(process.cmdline())
            ]
            if workers and self._random.random() < 0.5:
                self._random.choice(workers).kill()
                return "worker"
        driver.kill()
        return "driver"


def warm_up() -> None:
    """Import and compile in this process, whose forks then need not."""
    for command in ("run soak.yaml -o warm -j 1", "postprocess warm/soak --tables-only -j 1"):
        if cli.main(command.split()):
            sys.exit("the warm-up failed")
    experiment = read_experiment("soak.yaml", algorithms=["rcga"], instances=1)
    for key in experiment.trials():
        job = Job.of(experiment, key)
        with job.engine() as engine:
            job.solve(engine)
    importable_modules()  # it remembers whose each module is


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--fresh-processes", action="store_true")
    options = parser.parse_args()
    started, soak, rounds = time.monotonic(), Soak(options.seed, options.fresh_processes), 0
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        tempfile.tempdir = os.environ["TMPDIR"] = folder  # for what killed processes leave there
        Path("soak.yaml").write_text(CONFIG)
        Path("mine.py").write_text(OPTIMISER.format(reach=5))
        warm_up()
        gc.freeze()  # or each fork's collector copies all that memory
        undisturbed = soak.tell_story(kills_wanted=0)
        while soak.kills.total() < options.kills:
            found, rounds = soak.tell_story(options.kills), rounds + 1
            if differing := [
                name for name in undisturbed | found if found.get(name) != undisturbed.get(name)
            ]:
                sys.exit(f"round {rounds} differs from the undisturbed one in: {', '.join(differing)}")
            print(f"{soak.kills.total():,} kills after {time.monotonic() - started:.0f} s", flush=True)
    rows = [
        {"command": kind, "victim": victim, "kills": n} for (kind, victim), n in sorted(soak.kills.items())
    ]
    print(text_table(rows))
    print(f"All {rounds} rounds ended in the results of the undisturbed one.")


if __name__ == "__main__":
    main()
