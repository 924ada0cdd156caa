"""What a jitted optimiser costs beside its own work: compiling it, starting a trial, and `problem.record`.

Run it as `python -m experiments.benchmarks.jitted_overhead`. All figures are CPU time.
"""

import json
import statistics
import tempfile
import time
from contextlib import chdir
from pathlib import Path
from typing import Any

import numba
import numpy as np

from bbobgen.algorithms.jitted import JittedOptimiser
from bbobgen.core.text.tables import text_table
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.suite import Task
from experiments.benchmarks.release import CHECKOUT, RELEASE, released_checkout, run_in

ROUNDS = 3
PAIRS, EVALUATIONS = 300, 50_000

# It runs on both checkouts, and prints the milliseconds of each step.
PROBE = """
import json, time
import numba, numpy as np
from numba.core.registry import cpu_target
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.suites.bbob import BBOB
from bbobgen.suites.suite import Task
try:
    from bbobgen.algorithms.jitted import JittedOptimiser
    from bbobgen.core.seeding import stop_restoring_global_generators
    stop_restoring_global_generators()  # as a worker does
except ImportError:
    from bbobgen.algorithms.jitted.optimiser import JittedOptimiser

@numba.njit
def mine(problem, rng, largest=0, smallest=-5):
    x, fx = problem.initial_solution, problem(problem.initial_solution)
    while True:
        y = x + 10 ** rng.uniform(smallest, largest) * rng.standard_normal(problem.dimension)
        fy = problem(y)
        if fy < fx:
            x, fx = y, fy

cpu_target.target_context.refresh()  # Numba's own start-up
optimiser, parameters, started = JittedOptimiser(mine), {"smallest": -4}, time.process_time()
optimiser.prepare(parameters)
compiling, trials = time.process_time() - started, []
for seed in range(300):
    engine, rng = FastEngine(Task(BBOB, 1, 5, 1), 1, np.random.default_rng(0)), np.random.default_rng(seed)
    started = time.process_time()
    optimiser.prepare(parameters)
    optimiser.run(engine, rng, parameters)
    trials.append(time.process_time() - started)
seconds = {"compile the README's optimiser": compiling, "a trial of one evaluation": np.median(trials)}
print(json.dumps({step: 1e3 * value for step, value in seconds.items()}))
"""


def compare_with_release() -> list[dict[str, object]]:
    """Run the probe on both checkouts in turn, and keep the least time of each step."""
    with released_checkout() as release, tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        Path("probe.py").write_text(PROBE)
        rounds = [
            [json.loads(run_in(checkout, ["probe.py"]).output) for checkout in (release, CHECKOUT)]
            for _ in range(ROUNDS)
        ]
    rows: list[dict[str, object]] = []
    for step in rounds[0][0]:
        before, after = (min(times[side][step] for times in rounds) for side in (0, 1))
        rows.append(
            {"what": step, f"{RELEASE} (ms)": before, "here (ms)": after, "times faster": before / after}
        )
    return rows


def make_optimiser(records: bool) -> JittedOptimiser:
    """Make about the cheapest optimiser there is, so that the share of `record` is as large as it can be."""

    @numba.njit
    def search(problem: Any, rng: Any) -> None:
        x = problem.initial_solution
        while True:
            for j in range(problem.dimension):
                x[j] = 10 * rng.random() - 5
            value = problem(x)
            if records:  # a constant, so the other optimiser has no such lines
                problem.record("value", value)
                problem.record("x", x)

    return JittedOptimiser(search)


def cost_of_recording() -> list[float]:
    """Return the ratio of the times with and without `record`, for many pairs of trials on the 5-D sphere."""
    optimisers = make_optimiser(records=True), make_optimiser(records=False)

    def seconds(optimiser: JittedOptimiser) -> float:
        rng = np.random.default_rng(1)
        engine, started = FastEngine(Task(BBOB, 1, 5, 1), EVALUATIONS, rng), time.process_time()
        optimiser.run(engine, rng, {})
        return time.process_time() - started

    return [seconds(optimisers[0]) / seconds(optimisers[1]) for _ in range(PAIRS)]


def main() -> None:
    print(text_table(compare_with_release()), flush=True)
    low, median, high = (ratio - 1 for ratio in statistics.quantiles(cost_of_recording(), n=4))
    print(
        f"\nTwo records for each evaluation add {median:.1%} to a trial (quartiles {low:.1%} and {high:.1%})."
    )


if __name__ == "__main__":
    main()
