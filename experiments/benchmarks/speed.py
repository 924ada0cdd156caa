"""The fast engine against cocoex, ioh and optproblems: CPU time on one core, measured side by side."""

import argparse
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import cocoex
import ioh
import numpy as np
from optproblems import cec2005

import bbobgen
from bbobgen.config.reader import read_experiment
from bbobgen.core.problem import TrialProblem
from bbobgen.core.text.tables import text_table
from bbobgen.engines.coco.official import OfficialProblem
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.runner.job import Job
from bbobgen.runner.provenance import processor
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.cec2005 import CEC2005
from bbobgen.suites.suite import Task

ALGORITHMS = ("rcga", "rcgau", "alps", "spc-pnx", "poems")
ROUNDS = 3

Work = Callable[[], int]  # returns the evaluations that it made
Row = dict[str, object]


def side_by_side(contestants: dict[str, Work]) -> dict[str, float]:
    """Return each contestant's seconds per evaluation, as the best of a few rounds taken in turn."""
    best = dict.fromkeys(contestants, np.inf)
    for _ in range(ROUNDS):
        for name, work in contestants.items():
            started = time.process_time()
            evaluations = work()
            best[name] = min(best[name], (time.process_time() - started) / evaluations)
    return best


def calls(function: Callable[..., object], arguments: Sequence[object], evaluations_each: int = 1) -> Work:
    def work() -> int:
        for argument in arguments:
            function(argument)
        return len(arguments) * evaluations_each

    return work


def random_points(count: int, dimension: int) -> np.ndarray:
    return np.random.default_rng(1).uniform(-5, 5, (count, dimension))


def mean_times(times: list[dict[str, float]], mean: Callable[[list[float]], float]) -> dict[str, float]:
    return {name: mean([row[name] for row in times]) for name in times[0]}


def row_of(dimension: int, what: str, seconds: float) -> Row:
    return {"dimension": dimension, "what": what, "ns": round(seconds * 1e9)}


def time_functions(dimension: int) -> Iterable[Row]:
    batch, times = random_points(100, dimension), []
    for f in BBOB.functions:
        contestants = {
            "fast": calls(bbobgen.problem("bbob", f, dimension, engine="fast"), [batch] * 500, 100),
            "ioh": calls(ioh.get_problem(f, 1, dimension), [batch.tolist()] * 50, 100),
        }
        if dimension in BBOB.dimensions:  # it crashes in 100-D
            contestants["BareProblem"] = calls(cocoex.BareProblem("bbob", f, dimension, 1), [batch] * 50, 100)
        times.append(side_by_side(contestants))
    means = mean_times(times, statistics.geometric_mean)
    for name, mean in means.items():
        yield row_of(dimension, name, mean) | {"x fast's time": mean / means["fast"]}


def whole_trial(job: Job) -> int:
    with job.engine() as engine:
        return job.solve(engine).evaluations


def time_trials(dimension: int) -> Iterable[Row]:
    config = {
        "algorithms": ALGORITHMS,
        "dimensions": dimension,
        "instances": 1,
        "budget": 200_000,
        "engine": "fast",
    }
    experiment, points, times = read_experiment(config), list(random_points(10_000, dimension)), []
    for f in BBOB.functions:
        task = Task(BBOB, f, dimension, 1)
        with OfficialProblem(task, observed=True) as official:
            contestants = {
                "cocoex": calls(official.problem, points),
                "one call from Python": calls(
                    TrialProblem(FastEngine(task, 10**9, np.random.default_rng(1))), points
                ),
            }
            for key in experiment.trials():
                if key.function == f:
                    contestants[key.algorithm] = partial(whole_trial, Job.of(experiment, key))
            times.append(side_by_side(contestants))
    means = mean_times(times, statistics.mean)
    for name, mean in means.items():
        yield row_of(dimension, name, mean) | {"x cocoex": means["cocoex"] / mean}


def time_compositions(dimension: int) -> Iterable[Row]:
    points, times = random_points(5000, dimension), []
    for f in range(15, 26):
        contestants = {
            "fast": calls(bbobgen.problem("cec2005", f, dimension), list(points)),
            "optproblems": calls(
                getattr(cec2005, f"F{f}")(dimension).objective_function, points[:100].tolist()
            ),
        }
        times.append(side_by_side(contestants))
    ratios = [row["optproblems"] / row["fast"] for row in times]
    means = {f"{name}, µs": statistics.mean(row[name] for row in times) * 1e6 for name in times[0]}
    yield {
        "dimension": dimension,
        **means,
        "x, geometric mean": statistics.geometric_mean(ratios),
        "x, least": min(ratios),
    }


class Part(NamedTuple):
    title: str
    measure: Callable[[int], Iterable[Row]]
    dimensions: tuple[int, ...]  # by default
    possible: tuple[int, ...]


PARTS = {
    "functions": Part(
        "f1-f24 on batches of 100, per evaluation (geometric means)",
        time_functions,
        (5, 20, 40, 100),
        BBOB.possible_dimensions,
    ),
    "trials": Part(
        "Whole logged trials, against a bare loop over observed cocoex problems (means over f1-f24)",
        time_trials,
        (5, 20, 40),
        BBOB.dimensions,
    ),
    "cec2005": Part(
        "CEC-2005 f15-f25, one point at a time from Python", time_compositions, (10, 30), CEC2005.dimensions
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dimensions", nargs="*", type=int, help="in place of each part's own")
    parser.add_argument("--only", choices=PARTS, help="one part, which takes a minute or two")
    options = parser.parse_args()
    print(processor())
    for part in [PARTS[options.only]] if options.only else PARTS.values():
        dimensions = [d for d in options.dimensions or part.dimensions if d in part.possible]
        rows = [row for dimension in dimensions for row in part.measure(dimension)]
        print(
            f"\n{part.title}\n{text_table(rows) if rows else 'It has none of those dimensions.'}", flush=True
        )


if __name__ == "__main__":
    main()
