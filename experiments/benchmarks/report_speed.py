"""How long the report takes, by its real commands: beside serial cocopp, and as the trials grow."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from bbobgen.core.text.tables import text_table
from bbobgen.runner.provenance import processor

Figures = Iterator[tuple[str, str]]

# With its defaults, but offline, and with its reference unpacked here and not in its package.
_SERIAL_COCOPP = """
import shutil, sys
from bbobgen.analysis.metrics.loss_ratios import reference_archive
from bbobgen.report.cocopp.offline import import_cocopp
from bbobgen.suites.bbob import BBOB
cocopp = import_cocopp()
copy = shutil.copy(reference_archive(BBOB), sys.argv[1])
cocopp.testbedsettings.GECCOBBOBTestbed.settings["reference_algorithm_filename"] = copy
cocopp.main(["--no-interactive", *sys.argv[2:]])
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float  # of all its processes; 0 on Windows

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} CPU-s"

    def over(self, other: "Cost") -> str:
        cpu = f", {self.cpu_seconds / other.cpu_seconds:.2f} of the CPU" if other.cpu_seconds else ""
        return f"{self}: {self.seconds / other.seconds:.2f} of the time{cpu}"


def python(*arguments: str) -> Cost:
    def now() -> tuple[float, float]:
        return time.perf_counter(), os.times().children_user + os.times().children_system

    started, run = now(), subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stdout + run.stderr)
    return Cost(*(after - before for before, after in zip(started, now(), strict=True)))


def bbobgen(command: str) -> Cost:
    return python("-m", "bbobgen", *command.split())


def demo() -> Figures:
    bbobgen("run demo --engine fast")
    data = sorted(map(str, Path("results/demo/coco").iterdir()))
    serial = python("-c", _SERIAL_COCOPP, str(Path.cwd()), *data)
    yield f"serial cocopp's comparison of {len(data)} algorithms", str(serial)
    yield "--no-cocopp", bbobgen("postprocess results/demo --no-cocopp").over(serial)
    yield "--no-cocopp -j 1", bbobgen("postprocess results/demo --no-cocopp -j 1 -o one").over(serial)
    yield "rank", str(bbobgen("rank results/demo"))


def whole() -> Figures:
    bbobgen("run demo --engine fast")
    yield "the demo's report, with all of cocopp's pages", str(bbobgen("postprocess results/demo -o whole"))


def growth() -> Figures:
    Path("many.yaml").write_text(
        "dimensions: 5\nbudget: 100\nengine: fast\nalgorithms: [rcga, random-search]"
    )
    costs = []
    for instances in (25, 250):
        bbobgen(f"run many.yaml --instances 1-{instances} -o n{instances}")
        costs.append(bbobgen(f"postprocess n{instances} --no-cocopp"))
    yield "--no-cocopp, 1,200 trials", str(costs[0])
    yield "ten times as many", costs[1].over(costs[0])


def main() -> None:
    parts = {part.__name__: part for part in (demo, whole, growth)}
    print(f"{processor()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in sys.argv[1:] or parts:
            print(
                f"\n{text_table({name: what, 'measured': cost} for what, cost in parts[name]())}", flush=True
            )


if __name__ == "__main__":
    main()
