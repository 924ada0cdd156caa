"""Kills run, run --replace, merge and postprocess at random, and compares the results with undisturbed ones.

Commands are forked from a process that has imported everything and started the workers' fork server, so that
the kills land in the work and not in imports. --fresh-processes starts them as a user does.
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
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import psutil

from bbobgen import cli
from bbobgen.core.records import Finished
from bbobgen.core.system.cores import processes_for
from bbobgen.core.system.lock import CLAIM
from bbobgen.core.text.tables import text_table
from bbobgen.storage.journal import JOURNAL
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
import time

def mine(problem, rng):
    time.sleep(0.003)  # so that many kills fall between the trials of a group, and into one
    problem(rng.uniform(-{reach}, {reach}, (50, problem.dimension)))
"""
STORES = ("a/soak", "b/soak", "joined")
# A killed run goes on where it stopped. The others begin again, and would otherwise get most of the kills.
MOST_KILLS_IN_A_ROW = {"run": 12, "run --replace": 12, "merge": 4, "postprocess": 3}
LONGEST_COMMAND = 120  # seconds

_FORK: Any = multiprocessing.get_context("fork")  # so it does not run on Windows


class Step(NamedTuple):
    kind: str
    command: str
    store: str
    reach: int  # the version of the optimiser


class Kill(NamedTuple):
    command: str
    victim: str
    journal: str  # whether finished trials were in the journal alone at that moment


def steps_of_a_round() -> Iterator[Step]:
    """Yield two batches and their merge: at first, after an edit, after another, and with both undone."""
    for stage, reach in enumerate((5, 4, 3, 5)):
        kind, flag = ("run --replace", "--replace") if stage else ("run", "")
        for part, root in enumerate("ab", 1):
            yield Step(
                kind, f"run soak.yaml --batch {part}/2 -o {root} -j {part} {flag}", f"{root}/soak", reach
            )
        yield Step("merge", "merge a b -o joined", "joined", reach)
        if stage in (0, 3):
            yield Step("postprocess", "postprocess joined --tables-only -j 1", "joined", reach)


def _execute(command: str, is_fresh: bool) -> None:
    log = os.open("log.txt", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    os.dup2(log, sys.stdout.fileno())
    os.dup2(log, sys.stderr.fileno())
    if is_fresh:
        os.execv(sys.executable, [sys.executable, "-m", "bbobgen", *command.split()])
    sys.exit(cli.main(command.split()))


def _holds_lock(pid: int | None, folder: str) -> bool:
    with suppress(OSError, ValueError):
        return bool(json.loads(Path(folder, CLAIM).read_text())["pid"] == pid)
    return False


def finished_trials(folder: str) -> dict[tuple[object, ...], tuple[object, ...]]:
    """Return a store's finished trials. Opening it checks its structure and every checksum."""
    if not Path(folder, FILE).exists():
        return {}
    with reading(Path(folder)) as store:
        return {
            key: (found.evaluations, found.best_error, *found.log.texts())
            for name in store.versions()
            for key, _, found in store.trials(name)
            if isinstance(found, Finished)
        }


def collect_results() -> dict[str, object]:
    """Return all that a user gets from a round, apart from times."""
    found: dict[str, object] = {folder: finished_trials(folder) for folder in STORES}
    for folder in STORES:
        found[f"the names in {folder}"] = sorted(path.name for path in Path(folder).iterdir())
        for path in (*Path(folder).glob("coco/**/*"), *Path(folder).glob("source/**/*")):
            found[str(path)] = path.is_file() and path.read_bytes()
    for path in Path("joined/report").glob("*.csv"):
        found[str(path)] = pd.read_csv(path).filter(regex="^(?!.*seconds)").to_csv()
    return found


class Soak:
    """Runs rounds of commands, and kills each again and again until it gets through."""

    def __init__(self, seed: int, is_fresh: bool) -> None:
        self.kills: Counter[Kill] = Counter()
        self._random, self._is_fresh = random.Random(seed), is_fresh
        self._seconds: dict[Step, float] = {}  # that each step takes undisturbed

    def run_round(self, kills_wanted: int) -> dict[str, object]:
        for folder in ("a", "b", "joined"):
            shutil.rmtree(folder, ignore_errors=True)
        for step in steps_of_a_round():
            Path("mine.py").write_text(OPTIMISER.format(reach=step.reach))
            self._complete(step, kills_wanted)
        return collect_results()

    def _complete(self, step: Step, kills_wanted: int) -> None:
        for _ in range(MOST_KILLS_IN_A_ROW[step.kind]):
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
        """Kill a command or its worker once, and return the exit code. A kill too late is not counted."""
        process = self._start(step)
        time.sleep(self._random.triangular(0, self._seconds[step], 0))  # a resumed command has less to do
        before = set(finished_trials(step.store).values()) if self._random.random() < 0.5 else set()
        journal = "in use" if Path(step.store, JOURNAL).exists() else "none"
        victim = self._kill(psutil.Process(process.pid), may_be_worker=step.kind.startswith("run"))
        self._await(process, step, allowed=(0, -9) if victim == "driver" else (0, 1))  # 1: a trial failed
        if lost := before - set(finished_trials(step.store).values()):
            sys.exit(f"killing the {victim} of `{step.command}` lost {len(lost)} finished trials")
        if process.exitcode:
            self.kills[Kill(step.kind, victim, journal)] += 1
        return process.exitcode

    def _kill(self, driver: psutil.Process, may_be_worker: bool) -> str:
        if may_be_worker and self._random.random() < 0.5 and (workers := _workers()):
            with suppress(psutil.NoSuchProcess):
                self._random.choice(workers).kill()
                return "worker"
        driver.kill()
        return "driver"


def _workers() -> list[psutil.Process]:
    """Return the workers of the running command. On Linux they are forks of the fork server."""
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            command, parent = " ".join(process.cmdline()), psutil.Process(process.ppid())
            if "popen_loky" in command or (
                "fork_server" in command and parent.cmdline() == process.cmdline()
            ):
                found.append(process)
    return found


def warm_up() -> None:
    """Import, compile and start the fork server in this process, whose forks then need not."""
    for command in ("run soak.yaml -o warm -j 1", "postprocess warm/soak --tables-only -j 1"):
        if cli.main(command.split()):
            sys.exit("the warm-up failed")
    importable_modules()  # it remembers whose each module is
    gc.freeze()  # or each fork's collector would copy all that memory


def soak_in_one_lane(seed: int, kills: int, is_fresh: bool) -> tuple[Counter[Kill], int]:
    """Repeat the round until there have been so many kills. Return them, and the number of rounds."""
    started, soak, rounds = time.monotonic(), Soak(seed, is_fresh), 0
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        tempfile.tempdir = os.environ["TMPDIR"] = folder  # for what killed processes leave there
        Path("soak.yaml").write_text(CONFIG)
        Path("mine.py").write_text(OPTIMISER.format(reach=5))
        warm_up()
        undisturbed = soak.run_round(kills_wanted=0)
        while soak.kills.total() < kills:
            found, rounds = soak.run_round(kills), rounds + 1
            if differing := [
                name for name in undisturbed | found if found.get(name) != undisturbed.get(name)
            ]:
                sys.exit(f"round {rounds} differs from the undisturbed one in: {', '.join(differing)}")
            seconds = time.monotonic() - started
            print(f"seed {seed}: {soak.kills.total():,} kills after {seconds:.0f} s", flush=True)
    return soak.kills, rounds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--lanes", type=int, default=processes_for(None), help="soaks that run side by side")
    parser.add_argument("--fresh-processes", action="store_true")
    options = parser.parse_args()
    started, lanes = time.monotonic(), max(1, min(options.lanes, options.kills))
    shares = [len(range(lane, options.kills, lanes)) for lane in range(lanes)]
    with ProcessPoolExecutor(lanes, mp_context=_FORK) as pool:
        soak = partial(soak_in_one_lane, is_fresh=options.fresh_processes)
        outcomes = list(pool.map(soak, range(options.seed, options.seed + lanes), shares))
    kills, rounds = sum((kills for kills, _ in outcomes), Counter[Kill]()), sum(n for _, n in outcomes)
    print(text_table([kill._asdict() | {"kills": n} for kill, n in sorted(kills.items())]))
    print(
        f"All {rounds} rounds ended in the results of an undisturbed one, after {kills.total():,} kills",
        end="",
    )
    print(f" in {time.monotonic() - started:.0f} s.")


if __name__ == "__main__":
    main()
