"""Measures `Scorer` and `tune`: the cost of a trial, the quality against a grid, and false gains."""

import argparse
import itertools
import logging
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
import yaml
from scipy.stats import binomtest

import bbobgen
from bbobgen.config.experiment import Experiment
from bbobgen.config.reader import read_experiment
from bbobgen.core.text.tables import text_table
from bbobgen.runner.job import Job
from experiments.benchmarks.release import CHECKOUT, released_checkout, run_in

Rows = Iterator[dict[str, Any]]

DE = "de.py:de"
PROBLEMS = {"dimensions": 5, "instances": "1-5", "budget": "1000*D", "engine": "fast"}
RANGES = {
    "size": {"low": 5, "high": 100, "log": True},
    "f": {"low": 0.1, "high": 1},
    "cr": {"low": 0, "high": 1},
}
GRID: dict[str, list[float]] = {
    "size": [5, 10, 20, 50, 100],
    "f": [0.1, 0.3, 0.5, 0.7, 0.9],
    "cr": [0.1, 0.5, 0.7, 0.9],
}
UNSEEN = "1001-1100"

# `unused` changes nothing at all. `skip` changes only which random numbers a trial gets, so that some
# settings look better than others by luck.
_NO_EFFECT = """
import numba
from de import de

@numba.njit
def same(problem, rng, unused=0.5, skip=0):
    rng.random(skip)
    de(problem, rng, 10, 0.5, 0.9)
"""


def scorer_cost() -> Rows:
    """Compare the CPU time of a sweep's trials in a `Scorer` with that of the optimiser and the function."""
    shares = [tenths / 10 for tenths in range(1, 11)]  # the sweep of daily_loop.py
    settings = [{"f": f, "cr": cr} for f, cr in itertools.product(shares, repeat=2)]
    bare = scored = 0.0
    experiment = read_experiment(PROBLEMS | {"algorithms": [{"use": DE, "params": settings[0]}]})
    with bbobgen.Scorer(PROBLEMS, jobs=1) as scorer:  # like the other side, since busy cores slow each other
        trials = len(scorer(DE, **settings[0]))  # which loads the machine code
        _optimiser_seconds(experiment, settings[0])
        for setting in settings:  # in turns, because the machine's speed drifts
            before = _cpu_seconds_with_workers()
            scorer(DE, **setting)
            scored += _cpu_seconds_with_workers() - before
            bare += _optimiser_seconds(experiment, setting)
    per_trial = 1e3 / (len(settings) * trials)
    yield {
        "optimiser and function": f"{bare * per_trial:.2f} ms",
        "in a Scorer": f"{scored * per_trial:.2f} ms",
        "ratio": f"{scored / bare:.2f}",
    }


def _optimiser_seconds(experiment: Experiment, setting: dict[str, Any]) -> float:
    """Run a setting's trials in this process, and time only the call of the optimiser."""
    entries = {name: entry.variant(setting) for name, entry in experiment.entries.items()}
    with_setting, seconds = replace(experiment, entries=entries), 0.0
    for key in with_setting.trials():
        job = Job.of(with_setting, key)
        with job.prepared(), job.engine() as engine:
            started = time.thread_time()
            job.optimise(engine)
            seconds += time.thread_time() - started
    return seconds


def _cpu_seconds_with_workers() -> float:
    workers = psutil.Process().children(recursive=True)
    return time.process_time() + sum(sum(worker.cpu_times()[:2]) for worker in workers)


def against_grid(seeds: int) -> Rows:
    """Compare `tune` with the released commit's grid: the wall time, and the score on unseen instances."""
    for name, entry in (("grid", {"sweep": GRID}), ("tune", {"tune": RANGES})):
        Path(f"{name}.yaml").write_text(yaml.safe_dump(PROBLEMS | {"algorithms": [{"use": DE, **entry}]}))
    with released_checkout() as release:
        run_in(release, ["-m", "bbobgen", "run", "grid.yaml", "--instances", "1", "-o", "warm"])
        grid_seconds = run_in(release, ["-m", "bbobgen", "run", "grid.yaml"]).seconds
    winner = bbobgen.load("results/grid").trials().groupby("algorithm")["anytime_score"].mean().idxmax()
    assignments = (text.split("=") for text in winner.partition("-")[2].split(","))
    compared = [
        ("default", {}, 0.0),
        ("best of the grid", {k: yaml.safe_load(v) for k, v in assignments}, grid_seconds),
    ]
    run_in(CHECKOUT, ["-m", "bbobgen", "tune", "tune.yaml", "--trials", "240", "-o", "warm-tuning"])
    for seed in map(str, range(1, seeds + 1)):
        cost = run_in(
            CHECKOUT, ["-m", "bbobgen", "tune", "tune.yaml", "--trials", "6000", "--seed", seed, "-o", seed]
        )
        history = pd.read_csv(Path(seed, "tune-tuning", "history.csv"))
        (params,) = history.loc[history["chosen"], list(RANGES)].to_dict("records")
        compared.append((f"tuned, seed {seed}", params, cost.seconds))
    with bbobgen.Scorer(PROBLEMS, instances=UNSEEN) as scorer:
        for name, params, seconds in compared:
            by_instance = scorer(DE, **params).groupby("instance")["anytime_score"].mean()
            yield {
                "setting": name,
                "parameters": ", ".join(f"{name}={value}" for name, value in params.items()),
                f"score on {UNSEEN}": f"{by_instance.mean():.4f}",
                "standard error": f"{by_instance.sem():.4f}",
                "wall time": f"{seconds:.1f} s, {seconds / grid_seconds:.2f} of the grid's"
                if seconds
                else "",
            }


def false_gains(seeds: int) -> Rows:
    """Count how often a tuning claims a gain from parameters that have no effect."""
    Path("same.py").write_text(_NO_EFFECT)
    entry = {
        "use": "same.py:same",
        "tune": {"unused": {"low": 0, "high": 1}, "skip": {"low": 0, "high": 1000}},
    }
    config = {"functions": "1-8", "dimensions": 2, "instances": "1-3", "budget": 300, "engine": "fast"}
    claims = flattered = 0
    for seed in range(1, seeds + 1):
        tuned = bbobgen.tune(config | {"algorithms": [entry]}, trials=400, seed=seed, output="null")
        claims += "The gain is significant" in str(tuned)
        flattered += bool(tuned.history["score"][tuned.history["chosen"]].item() > tuned.history["score"][0])
        shutil.rmtree("null")
    low, high = binomtest(claims, seeds).proportion_ci()
    yield {
        "seeds": seeds,
        "winner beat the default in the search": flattered,
        "gain claimed": claims,
        "95% interval": f"{low:.1%} to {high:.1%}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="scorer, grid or null; by default all")
    parser.add_argument("--seeds", type=int, help="default: 5 against the grid, and 200 without an effect")
    options = parser.parse_args()
    parts = {
        "scorer": scorer_cost,
        "grid": lambda: against_grid(options.seeds or 5),
        "null": lambda: false_gains(options.seeds or 200),
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    logging.getLogger("bbobgen").setLevel(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copy(CHECKOUT / "experiments" / "differential_evolution.py", "de.py")
        for name in options.parts or parts:
            print(f"\n{text_table(parts[name]())}", flush=True)


if __name__ == "__main__":
    main()
