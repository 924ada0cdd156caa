"""Runs up to 500,000 short trials under a cap on memory, and shows how time and memory grow.

The cap is on the resident memory of the driver and all its workers together. They are killed if they pass it.
"""

import argparse
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

import psutil

from bbobgen.core.text.tables import text_table
from bbobgen.runner.provenance import processor
from experiments.benchmarks.release import CHECKOUT, run_in

CONFIG = """
functions: 1-20
dimensions: 5
budget: 100
engine: fast
coco_folder: false
algorithms:
  - {use: rcga, sweep: {beta: %s}}
"""
SETTINGS, FUNCTIONS = 100, 20
_SECONDS_BETWEEN_SAMPLES = 0.2


@contextmanager
def memory_cap(megabytes: float) -> Iterator[list[float]]:
    """Kill this process's descendants if they exceed the cap. The list gets each sample of their total."""
    samples, is_over = [0.0], threading.Event()

    def watch() -> None:
        while not is_over.wait(_SECONDS_BETWEEN_SAMPLES):
            with suppress(psutil.Error):
                processes = psutil.Process().children(recursive=True)
                samples.append(sum(process.memory_info().rss for process in processes) / 1e6)
                if samples[-1] > megabytes:
                    print(f"{samples[-1]:.0f} MB is over the cap.", file=sys.stderr)
                    for process in processes:
                        process.kill()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        is_over.set()
        watcher.join()


def measure(trials: int, cap: float) -> dict[str, str]:
    instances = max(1, trials // (SETTINGS * FUNCTIONS))
    trials = instances * SETTINGS * FUNCTIONS
    command = ["-m", "bbobgen", "run", "many.yaml", "--instances", f"1-{instances}", "-j", "2"]
    with memory_cap(cap) as samples:
        run, again = run_in(CHECKOUT, command), run_in(CHECKOUT, command)
    if f"finished {trials:,} trials" not in run.output or "finished 0 trials" not in again.output:
        sys.exit(run.output + again.output)
    size = Path("results/many/trials.sqlite").stat().st_size
    shutil.rmtree("results")
    return {
        "trials": f"{trials:,}",
        "run": f"{run.seconds:.0f} s",
        "CPU for a trial": f"{1000 * run.cpu_seconds / trials:.2f} ms",
        "driver": f"{run.driver_mb:.0f} MB",
        "worker": f"{run.worker_mb:.0f} MB",
        "all processes": f"{max(samples):.0f} MB",
        "store": f"{size / 1e6:,.0f} MB",
        "run with nothing to do": f"{again.seconds:.0f} s, {again.driver_mb:.0f} MB",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[10_000, 50_000, 500_000], metavar="TRIALS")
    parser.add_argument("--cap", type=float, default=1000, metavar="MB", help="default: 1000")
    options = parser.parse_args()
    print(f"{processor()}, {os.cpu_count()} cores; two workers; a cap of {options.cap:,.0f} MB")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("many.yaml").write_text(CONFIG % list(range(1, SETTINGS + 1)))
        run_in(CHECKOUT, ["-m", "bbobgen", "run", "many.yaml", "--instances", "1", "-o", "compiled"])
        print(text_table([measure(trials, options.cap) for trials in options.sizes]))


if __name__ == "__main__":
    main()
