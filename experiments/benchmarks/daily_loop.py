"""Times the daily loop side by side with the released commit: a sweep, a first run, and an edit."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from bbobgen.core.text.tables import text_table
from experiments.benchmarks.parts import choose_parts
from experiments.benchmarks.release import CHECKOUT, Cost, released_checkout, run_in

SWEEP = """
dimensions: 5
instances: 1-5
budget: 1000*D
engine: fast
algorithms:
  - use: differential_evolution.py:de
    sweep:
      f: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
      cr: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
"""
EDITS = 3


class Case(NamedTuple):
    """One row of the table. `measure` takes a checkout and the README's example, and returns seconds."""

    title: str
    target: float  # the wanted ratio of the release's seconds to ours
    measure: Callable[[Path, str], float]


def bbobgen(checkout: Path, command: str, **environment: str) -> Cost:
    return run_in(checkout, ["-m", "bbobgen", *command.split()], **environment)


def readme_example(release: Path) -> str:
    """Return the example of the released README, so that both sides run the same program."""
    return re.findall(r"```python\n(.*?)```", (release / "README.md").read_text(), re.DOTALL)[0]


def time_sweep(checkout: Path, _: str) -> float:
    """Return the CPU-seconds of the whole command for 12,000 trials, with the machine code in the cache."""
    shutil.copy(CHECKOUT / "experiments/differential_evolution.py", ".")
    Path("sweep.yaml").write_text(SWEEP)
    bbobgen(checkout, "run sweep.yaml --instances 1 --budget 10 -o warm")
    return bbobgen(checkout, "run sweep.yaml").cpu_seconds


def time_first_run(checkout: Path, example: str) -> float:
    """Return the seconds that the example takes when nothing has been compiled yet."""
    Path("example.py").write_text(example)
    return run_in(checkout, ["example.py"], NUMBA_CACHE_DIR=str(Path("empty").absolute())).seconds


def time_edit(checkout: Path, example: str) -> float:
    """Return the median seconds from an edit of the example's optimiser, through its run, to its ranking."""

    def edit_and_rank() -> float:
        unseen = f"uniform(-5.{int.from_bytes(os.urandom(4))}, 0)"  # so that it is in no cache
        edited, changes = re.subn(re.escape("uniform(-5, 0)"), unseen, example)
        assert changes == 1
        Path("example.py").write_text(edited)
        return run_in(checkout, ["example.py"]).seconds + bbobgen(checkout, "rank results/experiment").seconds

    edit_and_rank()  # this one also runs the rivals
    return sorted(edit_and_rank() for _ in range(EDITS))[EDITS // 2]


CASES = {
    "sweep": Case("100 settings of a compiled differential evolution, CPU time", 2.5, time_sweep),
    "first-run": Case("the README's example with an empty cache", 1.6, time_first_run),
    "edit": Case("from an edit of that example to its ranking", 1.5, time_edit),
}


def compare(names: list[str], release: Path) -> Iterator[dict[str, str]]:
    for case in (CASES[name] for name in names):
        seconds = []
        for checkout in (release, CHECKOUT):
            with tempfile.TemporaryDirectory() as folder, chdir(folder):
                seconds.append(case.measure(checkout, readme_example(release)))
        released, ours = seconds
        yield {
            "case": case.title,
            "released": f"{released:.1f} s",
            "this checkout": f"{ours:.1f} s",
            "ratio": f"{released / ours:.2f}",
            "target": f"{case.target}",
        }


def main() -> None:
    names = choose_parts(__doc__, CASES)
    with released_checkout() as release:
        print(text_table(list(compare(names, release))))


if __name__ == "__main__":
    main()
