"""What the harness itself costs, by its real commands: start-up, workers, memory and the report."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

from bbobgen.core.text.tables import text_table
from experiments.benchmarks.parts import choose_parts
from experiments.benchmarks.release import CHECKOUT, Cost, run_in

Figures = Iterator[tuple[str, str]]  # what was measured, and the result

_SERIAL_COCOPP = (
    "import sys; from bbobgen.report.cocopp.offline import import_cocopp; "
    "import_cocopp().main(['--no-interactive', '--no-rld-single-fcts', '--crafting-effort', '0', "
    "*sys.argv[1:]])"
)


def bbobgen(command: str, **environment: str) -> Cost:
    return run_in(CHECKOUT, ["-m", "bbobgen", *command.split()], **environment)


def measure_starting() -> Figures:
    empty = str(Path("empty").absolute())
    tiny = "run demo --engine fast --functions 1 --dimensions 2 --instances 1 --budget 100 -o"
    yield "bbobgen --help", f"{bbobgen('--help').seconds:.2f} s"
    yield (
        "first run ever, all algorithms",
        f"{bbobgen(f'{tiny} first', NUMBA_CACHE_DIR=empty).seconds:.0f} s",
    )
    yield (
        "a later run of eight tiny trials, whole",
        f"{bbobgen(f'{tiny} later', NUMBA_CACHE_DIR=empty).seconds:.1f} s",
    )
    bbobgen(f"{tiny} warm")


def measure_workers() -> Figures:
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


def measure_reports() -> Figures:
    bbobgen("run rcga --budget 5000*D -o six")
    yield "--tables-only, 2,160 trials", f"{bbobgen('postprocess six/rcga --tables-only').seconds:.1f} s"
    bbobgen("run demo --engine fast -o demo")
    for what, folder in (
        ("one algorithm in six dimensions", "six/rcga"),
        ("the demo's algorithms", "demo/demo"),
    ):
        data = sorted(map(str, Path(folder, "coco").iterdir()))
        options = ["--include-single"] if len(data) > 1 else []
        serial = run_in(CHECKOUT, ["-c", _SERIAL_COCOPP, *options, *data]).seconds
        shutil.rmtree("ppdata")
        full = bbobgen(f"postprocess {folder} -j 2").seconds
        yield f"report against serial cocopp, {what}", f"{full / serial:.2f} ({full:.0f} s, {serial:.0f} s)"
        yield "the same report, unchanged", f"{bbobgen(f'postprocess {folder}').seconds:.1f} s"


PARTS = {"starting": measure_starting, "workers": measure_workers, "reports": measure_reports}


def main() -> None:
    names = choose_parts(__doc__, PARTS)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in names:
            rows = ({name: what, "measured": figure} for what, figure in PARTS[name]())
            print(f"\n{text_table(rows)}", flush=True)


if __name__ == "__main__":
    main()
