"""CEC-2017 in 30-D on the fast engine, against the released commit: CPU time on one core.

Usage: python experiments/benchmarks/cec_speed.py
"""

import json
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import numpy as np

DIMENSION = 30
BATCH, BATCHES = 100, 100


def measure(engine: str) -> dict[str, float]:
    """Return microseconds per evaluation, as means over the functions. Both checkouts run this."""
    import bbobgen
    from bbobgen.config.reader import read_experiment
    from bbobgen.core.records import TrialKey
    from bbobgen.suites.cec2017 import CEC2017

    try:
        from bbobgen.runner.job import Job
    except ImportError:
        from bbobgen.runner.trial import Job  # its place in the released commit

    points = np.random.default_rng(1).uniform(-100, 100, (BATCH, DIMENSION))
    config = {"suite": "cec2017", "dimensions": DIMENSION, "algorithms": ["l-shade"], "engine": engine}
    experiment = read_experiment(config)
    in_batches, in_trials, evaluations = 0.0, 0.0, 0
    for function in CEC2017.functions:
        problem = bbobgen.problem("cec2017", function, DIMENSION, engine=engine)
        problem(points)
        started = time.process_time()
        for _ in range(BATCHES):
            problem(points)
        in_batches += time.process_time() - started

        job = Job.of(experiment, TrialKey("l-shade", function, DIMENSION, 1, 1))
        with job.prepared():
            job.engine()  # loads the engine's machine code
            started = time.process_time()
            with job.engine() as running:
                evaluations += job.solve(running).evaluations
            in_trials += time.process_time() - started
    return {
        f"In batches of {BATCH}": 1e6 * in_batches / (BATCH * BATCHES * len(CEC2017.functions)),
        "Whole l-shade trials": 1e6 * in_trials / evaluations,
    }


def main() -> None:
    from release import CHECKOUT, RELEASE, released_checkout, run_in

    script = Path(__file__).resolve()
    with released_checkout() as released, tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        before, after = (
            json.loads(run_in(checkout, [script, engine]).output.splitlines()[-1])
            for checkout, engine in ((released, "plain"), (CHECKOUT, "fast"))
        )
    print(f"| CEC-2017 in {DIMENSION}-D, µs per evaluation | {RELEASE} | `engine: fast` | Ratio |")
    print("|---|---|---|---|")
    for case in before:
        print(f"| {case} | {before[case]:.2f} | {after[case]:.2f} | {before[case] / after[case]:.1f} |")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure(sys.argv[1])))
    else:
        main()
