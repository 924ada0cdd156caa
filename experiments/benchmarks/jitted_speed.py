"""Measures the CPU time of a user's jitted optimiser and of the two jitted baselines, beside their peers'.

Run it as `python -m experiments.benchmarks.jitted_speed`.
"""

import argparse
import statistics
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import cma
import ioh
import minionpy
import numpy as np
from modcma import c_maes
from threadpoolctl import threadpool_limits

from bbobgen.config.reader import read_experiment
from bbobgen.core.text.tables import text_table
from bbobgen.engines.coco.official import OfficialProblem
from bbobgen.runner.job import Job
from bbobgen.runner.provenance import processor
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.suite import Task
from experiments.benchmarks.speed import Row, Work, calls, random_points, side_by_side, whole_trial

DE = f"{Path(__file__).parent.parent / 'differential_evolution.py'}:de"
PEERS_FUNCTIONS = (1, 8, 10, 15, 21)  # one of each group
BUDGET, PYCMAS_BUDGET = 30_000, 6_000


def trials_of(algorithm: str, functions: Sequence[int], dimension: int, budget: int) -> dict[int, Work]:
    config = {"algorithms": algorithm, "functions": list(functions), "dimensions": dimension, "instances": 1}
    experiment = read_experiment(config | {"budget": budget, "engine": "fast"})
    jobs = [Job.of(experiment, key) for key in experiment.trials()]
    with jobs[0].prepared():
        return {job.key.function: partial(whole_trial, job) for job in jobs}


def compared(times: Sequence[dict[str, float]], ours: str, dimension: int) -> Iterable[Row]:
    means = {name: statistics.mean(row[name] for row in times) for name in times[0]}
    for name, mean in means.items():
        yield {"dimension": dimension, "what": name, "ns": round(mean * 1e9), "x ours": mean / means[ours]}


def own_optimiser(dimension: int) -> Iterable[Row]:
    points, times = list(random_points(10_000, dimension)), []
    for f, trial in trials_of(DE, BBOB.functions, dimension, 200_000).items():
        with OfficialProblem(Task(BBOB, f, dimension, 1), observed=True) as official:
            times.append(
                side_by_side({"jitted DE": trial, "bare cocoex loop": calls(official.problem, points)})
            )
    return compared(times, "jitted DE", dimension)


def with_modcma(function: Any, dimension: int) -> None:
    modules = c_maes.parameters.Modules()
    modules.active, modules.restart_strategy = True, c_maes.options.RestartStrategy.BIPOP
    modules.bound_correction = c_maes.options.CorrectionMethod.SATURATE
    target = function.optimum.y + 1e-8
    settings = c_maes.parameters.Settings(dimension, modules, target=target, budget=BUDGET, sigma0=2.0)
    c_maes.utils.set_seed(1)
    c_maes.ModularCMAES(c_maes.Parameters(settings)).run(function)


def with_pycma(function: Any, dimension: int) -> None:
    """Run pycma without bounds, which would slow it down."""
    options = {"maxfevals": PYCMAS_BUDGET, "ftarget": function.optimum.y + 1e-8, "seed": 1, "verbose": -9}
    with warnings.catch_warnings(action="ignore"):
        cma.fmin2(None, np.zeros(dimension), 2.0, options, parallel_objective=lambda x: list(function(x)))


def with_minionpy(function: Any, dimension: int) -> None:
    minionpy.LSHADE(function, [(-5, 5)] * dimension, maxevals=BUDGET, seed=1).optimize()


def on_ioh(peer: Callable[[Any, int], None], f: int, dimension: int) -> int:
    function = ioh.get_problem(f, 1, dimension)
    peer(function, dimension)
    return int(function.state.evaluations)


def baseline(name: str, peers: dict[str, Callable[[Any, int], None]], dimension: int) -> Iterable[Row]:
    times = []
    for f, trial in trials_of(name, PEERS_FUNCTIONS, dimension, BUDGET).items():
        theirs: dict[str, Work] = {who: partial(on_ioh, peer, f, dimension) for who, peer in peers.items()}
        times.append(side_by_side({name: trial} | theirs))
    return compared(times, name, dimension)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dimensions", nargs="*", type=int, default=[5, 20])
    dimensions = parser.parse_args().dimensions
    print(processor())
    print("\nWhole logged trials of a user's DE, one point at a time, per evaluation (means over f1-f24)")
    print(text_table(row for dimension in dimensions for row in own_optimiser(dimension)), flush=True)
    print(
        f"\nThe baselines' logged trials, and peers unlogged on ioh (means over functions {PEERS_FUNCTIONS})"
    )
    rows: list[Row] = []
    for dimension in dimensions:
        rows += baseline("bipop-cma-es", {"modcma": with_modcma, "pycma": with_pycma}, dimension)
        rows += baseline("l-shade", {"minionpy": with_minionpy}, dimension)
    print(text_table(rows))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
