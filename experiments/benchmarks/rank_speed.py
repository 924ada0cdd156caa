"""How the time and memory of `bbobgen rank` grow with the number of algorithms, up to the limit of 1,000.

Each algorithm is one setting of a sweep, with 48 trials. The released commit ranks only the smallest sweep:
its time grows with the square of the algorithms.
"""

import tempfile
from contextlib import chdir
from pathlib import Path

import yaml

from bbobgen.core.text.tables import text_table
from experiments.benchmarks.release import CHECKOUT, Cost, released_checkout, run_in

SIZES = (100, 300, 1000)
TRIALS_EACH = 48  # two instances of each function


def run_sweep(checkout: Path, algorithms: int, **settings: object) -> str:
    """Run a sweep with the given checkout's bbobgen, and return the folder of its results."""
    name = f"{checkout.name}-{algorithms}"
    entries = [
        {"use": "rcga", "name": f"a{k}", "params": {"population_size": 10 + k % 90}}
        for k in range(algorithms)
    ]
    config = {"name": name, "dimensions": 2, "instances": "1-2", "budget": 200, "engine": "fast"}
    Path("sweep.yaml").write_text(yaml.safe_dump(config | {"algorithms": entries} | settings))
    run_in(checkout, ["-m", "bbobgen", "run", "sweep.yaml"])
    return f"results/{name}"


def describe(code: str, algorithms: int, cost: Cost) -> dict[str, object]:
    trials = algorithms * TRIALS_EACH
    return {
        "code": code,
        "algorithms": algorithms,
        "trials": trials,
        "seconds": cost.seconds,
        "CPU ms a trial": 1000 * cost.cpu_seconds / trials,
        "peak MB": round(cost.driver_mb),
    }


def main() -> None:
    with released_checkout() as release, tempfile.TemporaryDirectory() as folder, chdir(folder):
        command = ["-m", "bbobgen", "rank", run_sweep(release, SIZES[0])]
        rows = [describe("release", SIZES[0], run_in(release, command))]
        rows.append(describe("current", SIZES[0], run_in(CHECKOUT, command)))
        for size in SIZES[1:]:
            results = run_sweep(CHECKOUT, size, coco_folder=False)
            rows.append(describe("current", size, run_in(CHECKOUT, ["-m", "bbobgen", "rank", results])))
    print(text_table(rows))


if __name__ == "__main__":
    main()
