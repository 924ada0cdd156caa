"""CEC-2017 in 30-D on the fast engine, side by side with the released commit, on one core.

Each figure is a mean over the 29 functions. The trials have the protocol's budget, and are timed as the
`seconds` column times them. It takes about two minutes: python -m experiments.benchmarks.cec_speed
"""

import json
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import numpy as np

import bbobgen

DIMENSION = 30
FUNCTIONS = (1, *range(3, 31))
BATCH, BATCHES = 100, 100


def time_batches(engine: str) -> float:
    """Return the CPU seconds per evaluation."""
    points, seconds = np.random.default_rng(1).uniform(-100, 100, (BATCH, DIMENSION)), 0.0
    for function in FUNCTIONS:
        problem = bbobgen.problem("cec2017", function, DIMENSION, engine=engine)
        problem(points)
        started = time.process_time()
        for _ in range(BATCHES):
            problem(points)
        seconds += time.process_time() - started
    return seconds / (BATCH * BATCHES * len(FUNCTIONS))


def time_trials(engine: str) -> float:
    """Return the seconds per evaluation, with the optimiser's own work and the logging."""
    config = {"suite": "cec2017", "dimensions": DIMENSION, "instances": 1, "algorithms": ["l-shade"]}
    trials = bbobgen.run(config | {"name": engine, "engine": engine}, jobs=1).trials()
    assert (trials["status"] == "finished").all()
    return trials["seconds"].sum() / trials["evaluations"].sum()


def main() -> None:
    # Imported here, because the released commit runs this script too and lacks that module.
    from experiments.benchmarks.release import CHECKOUT, RELEASE, released_checkout, run_in

    script = Path(__file__).resolve()
    with released_checkout() as released, tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        run_in(released, [script, "plain"])
        run_in(CHECKOUT, [script, "fast"])
        before, after = (json.loads(Path(f"{engine}.json").read_text()) for engine in ("plain", "fast"))
    print(f"| CEC-2017 in {DIMENSION}-D, µs per evaluation | {RELEASE} | `engine: fast` | Ratio |")
    print("|---|---|---|---|")
    for case, old, new in zip(
        (f"In batches of {BATCH}", "Whole `l-shade` trials"), before, after, strict=True
    ):
        print(f"| {case} | {1e6 * old:.2f} | {1e6 * new:.2f} | {old / new:.1f} |")


if __name__ == "__main__":
    if len(sys.argv) > 1:  # `main` runs this script in each checkout, with the engine to measure
        engine = sys.argv[1]
        Path(f"{engine}.json").write_text(json.dumps([time_batches(engine), time_trials(engine)]))
    else:
        main()
