"""What the harness itself costs: start-up, workers, memory, scale and the report, by its real commands."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import chdir, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil

from bbobgen.core.text.tables import text_table
from bbobgen.runner.provenance import processor

Figures = Iterator[tuple[str, str]]

_SERIAL_COCOPP = (
    "import sys; from bbobgen.report.cocopp.offline import import_cocopp; "
    "import_cocopp().main(['--no-interactive', '--no-rld-single-fcts', '--crafting-effort', '0', "
    "*sys.argv[1:]])"
)
_SHORT_TRIALS = "functions: 1-20\ndimensions: 5\nbudget: 100\nengine: fast\nalgorithms: random-search"
_DAILY = "dimensions: 5\ninstances: 1-5\nbudget: 200*D\nengine: fast\nalgorithms: [rcga, random-search{}]"
_OPTIMISER = """
def mine(problem, rng):
    centre = rng.uniform(-4, 4, problem.dimension)
    while True:
        points = centre + {step} * rng.standard_normal((20, problem.dimension))
        centre = points[problem(points).argmin()]
"""
_REPEATS = 3


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float  # with its workers'
    driver_mb: float
    worker_mb: float


def _cpu_of_children() -> float:
    return os.times().children_user + os.times().children_system


def python(*arguments: str, **environment: str) -> Cost:
    started, driver, worker = time.perf_counter(), 0, 0
    cpu_before = _cpu_of_children()
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(
            [sys.executable, *arguments], stdout=log, stderr=log, env=os.environ | environment
        )
        while True:
            with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                status = process.wait(0.1)
                break
            with suppress(psutil.Error):
                driver = max(driver, process.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in process.children())])
        if status:
            log.seek(0)
            sys.exit(log.read().decode())
    return Cost(time.perf_counter() - started, _cpu_of_children() - cpu_before, driver / 1e6, worker / 1e6)


def bbobgen(command: str, **environment: str) -> Cost:
    return python("-m", "bbobgen", *command.split(), **environment)


def starting() -> Figures:
    tiny = "run demo --engine fast --functions 1 --dimensions 2 --instances 1 --budget 100 -o"
    yield "bbobgen --help", f"{bbobgen('--help').seconds:.2f} s"
    yield (
        "first run ever, all algorithms",
        f"{bbobgen(f'{tiny} first', NUMBA_CACHE_DIR='empty').seconds:.0f} s",
    )
    yield (
        "a later run of eight tiny trials, whole",
        f"{bbobgen(f'{tiny} later', NUMBA_CACHE_DIR='empty').seconds:.1f} s",
    )
    bbobgen(f"{tiny} warm")


def workers() -> Figures:
    one, two = (bbobgen(f"run rcga --dimensions 20 -j {jobs} -o j{jobs}") for jobs in (1, 2))
    yield (
        "two workers against one, rcga in 20-D",
        f"{one.seconds / two.seconds:.2f}x ({one.seconds:.0f} s, {two.seconds:.0f} s)",
    )
    for budget in ("1e5", "1e8"):
        cost = bbobgen(
            f"run rcga --functions 24 --dimensions 20 --instances 1 --budget {budget} -o b{budget}"
        )
        yield f"a worker's memory at budget {budget}", f"{cost.worker_mb:.0f} MB"


def scale() -> Figures:
    Path("many.yaml").write_text(_SHORT_TRIALS)
    costs = []
    for trials in (5_000, 50_000):
        run = f"run many.yaml --instances 1-{trials // 20} -o n{trials} -j 1"
        costs.append(
            [bbobgen(command) for command in (run, run, f"postprocess n{trials}/many --tables-only")]
        )
    for what, few, many in zip(("run", "resume", "tables"), *costs, strict=True):
        growth = f"{many.seconds / few.seconds:.1f}x ({few.seconds:.1f} s, {many.seconds:.1f} s)"
        yield f"{what}: 50,000 short trials against 5,000", f"{growth}; driver {many.driver_mb:.0f} MB"
    yield "a short trial on one worker, all included", f"{costs[1][0].seconds / 50:.1f} ms"


def reports() -> Figures:
    bbobgen("run rcga --budget 5000*D -o six")
    yield "--tables-only, 2,160 trials", f"{bbobgen('postprocess six/rcga --tables-only').seconds:.1f} s"
    bbobgen("run demo --engine fast -o demo")
    for what, folder in (
        ("one algorithm in six dimensions", "six/rcga"),
        ("the demo's algorithms", "demo/demo"),
    ):
        data = sorted(map(str, Path(folder, "coco").iterdir()))
        serial = python("-c", _SERIAL_COCOPP, *(["--include-single"] if len(data) > 1 else []), *data).seconds
        shutil.rmtree("ppdata")
        full = bbobgen(f"postprocess {folder} -j 2").seconds
        yield f"report against serial cocopp, {what}", f"{full / serial:.2f} ({full:.0f} s, {serial:.0f} s)"
        yield "the same report, unchanged", f"{bbobgen(f'postprocess {folder}').seconds:.1f} s"


def against(what: str, now: list[list[Cost]], released: list[list[Cost]]) -> Figures:
    """Each side has the costs of its commands for each repeat. Its best repeat counts."""
    for clock, field in (("wall", "seconds"), ("CPU", "cpu_seconds")):
        ours, theirs = (
            min(sum(getattr(cost, field) for cost in repeat) for repeat in side) for side in (now, released)
        )
        yield f"{what}, {clock} time", f"{ours / theirs:.2f} of the release's ({ours:.1f} s, {theirs:.1f} s)"


def daily(release: Path) -> Figures:
    """The release has no --replace, so it adds the optimiser to a fresh copy of the rivals' results."""
    as_released = partial(bbobgen, PYTHONPATH=str(release))
    Path("mine.py").write_text(_OPTIMISER.format(step=1))
    Path("daily.yaml").write_text(_DAILY.format(""))
    as_released("run daily.yaml -o rivals")
    Path("daily.yaml").write_text(_DAILY.format(", mine.py:mine"))
    bbobgen("run daily.yaml -o now")
    now, released = [], []
    for repeat in range(_REPEATS):
        Path("mine.py").write_text(_OPTIMISER.format(step=1 / (repeat + 2)))
        now.append([bbobgen("run daily.yaml -o now --replace"), bbobgen("rank now/daily")])
        copy = shutil.copytree("rivals", f"then{repeat}")
        commands = f"run daily.yaml -o {copy}", f"postprocess {copy}/daily --tables-only"
        released.append([as_released(command) for command in commands])
    yield from against("from an edit to the ranking, 120 trials beside two rivals", now, released)


def short_trials(release: Path) -> Figures:
    Path("many.yaml").write_text(_SHORT_TRIALS)
    sides: dict[str, Callable[[str], Cost]] = {
        "now": bbobgen,
        "then": partial(bbobgen, PYTHONPATH=str(release)),
    }
    costs: dict[str, list[list[Cost]]] = {side: [] for side in sides}
    for side, command in sides.items():
        command(f"run many.yaml --instances 1 -o warm-{side}")
    for repeat in range(_REPEATS):
        for side, command in sides.items():
            costs[side].append([command(f"run many.yaml --instances 1-250 -j 1 -o short-{side}{repeat}")])
    yield from against("5,000 short trials on one worker", costs["now"], costs["then"])


def main() -> None:
    alone, side_by_side = (starting, workers, scale, reports), (daily, short_trials)
    parser = argparse.ArgumentParser(description=__doc__)
    names = ", ".join(part.__name__ for part in (*alone, *side_by_side))
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{names}; by default all that can run")
    parser.add_argument("--released", type=Path, help="a checkout of 38ee40d, which the last two need")
    options = parser.parse_args()
    parts: dict[str, Callable[[], Figures]] = {part.__name__: part for part in alone}
    if options.released:
        if not (options.released / "bbobgen").is_dir():
            parser.error(f"{options.released} has no bbobgen folder")
        parts |= {part.__name__: partial(part, options.released.resolve()) for part in side_by_side}
    if impossible := [name for name in options.parts if name not in parts]:
        parser.error(f"{impossible[0]} is no part, or needs --released")
    print(f"{processor()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in options.parts or parts:
            rows = ({name: what, "measured": figure} for what, figure in parts[name]())
            print(f"\n{text_table(rows)}", flush=True)


if __name__ == "__main__":
    main()
