"""Measure how long `bbobgen postprocess` takes, beside the released commit and beside cocopp.

Name the parts to run, from: demo, many, limit, cocopp. The default is `demo many`.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import yaml

from bbobgen.core.text.tables import text_table
from bbobgen.runner.provenance import processor
from experiments.benchmarks.release import CHECKOUT, RELEASE, Cost, released_checkout, run_in

Rows = Iterator[dict[str, str]]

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


def bbobgen(command: str, checkout: Path = CHECKOUT) -> Cost:
    return run_in(checkout, ["-m", "bbobgen", *command.split()])


def row(what: str, cost: Cost, other: Cost | None = None, folder: str = "") -> dict[str, str]:
    size = sum(path.stat().st_size for path in Path(folder).rglob("*.*")) if folder else 0
    return {
        "command": what,
        "seconds": f"{cost.seconds:.1f}",
        "CPU seconds": f"{cost.cpu_seconds:.1f}",
        "times faster": f"{other.seconds / cost.seconds:.2f}" if other else "",
        "peak MB": f"{cost.driver_mb:.0f}",
        "MB written": f"{size / 1e6:.0f}" if folder else "",
    }


def beside_the_release(name: str, run: str, flags: str) -> Rows:
    """Run the experiment with the released commit, whose store both can read, and report on it with both."""
    with released_checkout() as release:
        bbobgen(f"run {run}", release)
        before = bbobgen(f"postprocess results/{name} {flags} -o {name}-before", release)
    yield row(f"{name}: {flags} at {RELEASE}", before, folder=f"{name}-before")
    after = bbobgen(f"postprocess results/{name} {flags} -o {name}-after")
    yield row(f"{name}: {flags}", after, before, f"{name}-after")


def write_sweep(name: str, sizes: int, instances: int) -> str:
    """Write the config of a sweep over `sizes` population sizes times ten mutation rates."""
    sweep = {
        "population_size": list(range(4, 4 + 2 * sizes, 2)),
        "mutation_rate": [k / 10 for k in range(1, 11)],
    }
    config = {"dimensions": 5, "instances": f"1-{instances}", "budget": "100*D", "engine": "fast"}
    Path(f"{name}.yaml").write_text(
        yaml.safe_dump(config | {"algorithms": [{"use": "rcga", "sweep": sweep}]})
    )
    return f"{name}.yaml"


def demo() -> Rows:
    yield from beside_the_release("demo", "demo --engine fast", "--no-cocopp")


def many() -> Rows:
    """100 algorithms with 120 trials each, on one core."""
    yield from beside_the_release("100", write_sweep("100", sizes=10, instances=5), "--no-cocopp -j 1")


def limit() -> Rows:
    """1,000 algorithms with 48 trials each, which the released commit cannot rank."""
    bbobgen(f"run {write_sweep('1000', sizes=100, instances=2)}")
    yield row(
        "1000: --no-cocopp", bbobgen("postprocess results/1000 --no-cocopp"), folder="results/1000/report"
    )


def cocopp() -> Rows:
    """The demo's page and its whole report, beside cocopp's comparison on one core."""
    bbobgen("run demo --engine fast -o ours")
    data = sorted(Path("ours/demo/coco").iterdir())
    serial = run_in(CHECKOUT, ["-c", _SERIAL_COCOPP, Path.cwd(), *data])
    yield row(f"cocopp's comparison of {len(data)} algorithms", serial)
    yield row("demo: --no-cocopp", bbobgen("postprocess ours/demo --no-cocopp -o page"), serial, "page")
    yield row("demo: with all of cocopp's pages", bbobgen("postprocess ours/demo -o whole"), serial, "whole")


def main() -> None:
    parts = {part.__name__: part for part in (demo, many, limit, cocopp)}
    print(f"{processor()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in sys.argv[1:] or ("demo", "many"):
            print(f"\n{text_table(parts[name]())}", flush=True)


if __name__ == "__main__":
    main()
