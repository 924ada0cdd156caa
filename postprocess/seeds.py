"""Each algorithm's agreement with its paper and with itself, over several seeds. `make reproduce` runs it."""

import argparse
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import bbobgen
from bbobgen.analysis.trial_group import TrialGroup
from bbobgen.config.reader import read_experiment
from bbobgen.core.records import Trial
from bbobgen.core.text.tables import text_table
from bbobgen.engines.fast.engine import FastEngine
from bbobgen.runner.job import Job
from postprocess import cec_paper
from postprocess.coco_papers import DIMENSIONS, READINGS, published_cells
from postprocess.common import Row, factors

SEEDS = (1, 2, 3)
_PAGE = """\
# Agreement over several seeds

`make reproduce` writes this page from the presets, on seeds {seeds}.

{table}

The figures are shares of the paper's well-measured cells in which two ERTs are within a factor 2: the mean,
and in brackets the range. With the paper, they are over the seeds, and a target that we never reached is a
miss. With itself, they are over the pairs of seeds, and two seeds that never reached a target agree.

A paper's table is one sample too. So the authors' own program, run again, would agree with it only about as
often as with itself.

The reading `rcgau-fitted` was chosen on the odd-numbered functions, so the even-numbered ones test it.

For `spc-pnx` the cells are the median errors that [the summary](README.md) counts, and the factor is 3.
"""


def measure(algorithm: str, seed: int, cells: pd.DataFrame) -> pd.Series:
    """Run the preset with `seed`, and return its ERT in `cells`, which share a function and a dimension.

    A trial stops at the hardest of their targets, since nothing that it does later enters these ERTs.
    """
    function, dimension = int(cells["function"].iloc[0]), int(cells["dimension"].iloc[0])
    targets = cells["target"].to_numpy()
    experiment = read_experiment(
        READINGS[algorithm].preset, seed=seed, functions=function, dimensions=dimension
    )
    trials = []
    for key in experiment.trials():
        if key.algorithm == algorithm:
            job = Job.of(experiment, key)
            with FastEngine(job.task, job.setting.budget, job.generator("noise"), targets.min()) as engine:
                trials.append(Trial(key, job.setting.budget, job.solve(engine)))
    cell = TrialGroup(algorithm, experiment.suite, function, dimension, trials, crafting_effort=0.0)
    return pd.Series(cell.ert(cell.runtimes(targets)), cells.index)


def agreement(theirs: pd.Series, ours: list[pd.Series], factor: float = 2) -> Row:
    """Return how often our figures, one series for each seed, agree with the paper and with each other."""
    with_paper = [(factors(own, theirs) <= factor).mean() for own in ours]
    with_itself = [((factors(a, b) <= factor) | (a == b)).mean() for a, b in combinations(ours, 2)]
    return {
        "cells": len(theirs),
        "with the paper": _summary(with_paper),
        "with itself": _summary(with_itself),
    }


def _summary(shares: list[float]) -> str:
    return f"{np.mean(shares):.0%} ({100 * min(shares):.0f}–{100 * max(shares):.0f})"


def rows_of(algorithm: str, cells: pd.DataFrame, ours: list[pd.Series], factor: float = 2) -> list[Row]:
    """Return an algorithm's rows of the table. `cells` has the published figures in its column `theirs`."""
    parts = {f"{dimension}-D": own for dimension, own in cells.groupby("dimension")}
    if len(parts) > 1:
        parts["both"] = cells
    if algorithm.startswith("rcgau"):
        is_odd = cells["function"] % 2 == 1
        parts |= {"both, odd functions": cells[is_odd], "both, even functions": cells[~is_odd]}
    return [
        {"algorithm": algorithm, "part": name}
        | agreement(own["theirs"], [seed[own.index] for seed in ours], factor)
        for name, own in parts.items()
    ]


def page(rows: list[Row]) -> str:
    return _PAGE.format(seeds=", ".join(map(str, SEEDS)), table=text_table(rows))


def well_measured_cells(algorithm: str) -> pd.DataFrame:
    cells = published_cells(READINGS[algorithm].paper)
    return cells[cells["well_measured"] & cells["dimension"].isin(DIMENSIONS)]


def archived_2d_cells(table: pd.DataFrame, algorithm: str) -> pd.DataFrame:
    """Return the authors' 2-D ERTs from COCO's archive, as far as they are within the budget."""
    preset, paper, _ = READINGS[algorithm]
    experiment = read_experiment(preset, dimensions=2)
    budget = experiment.setting(algorithm, *experiment.places[0]).budget
    is_theirs = (table["algorithm"] == paper) & (table["suite"] == experiment.suite.name)
    return table[is_theirs & (table["dimension"] == 2) & (table["ert"] <= budget)]


def study(select_cells: Callable[[str], pd.DataFrame]) -> list[Row]:
    """Run every reading on every seed, on the cells that `select_cells` gives for it."""
    rows = []
    with ProcessPoolExecutor() as pool:
        for algorithm in READINGS:
            cells = select_cells(algorithm)
            if groups := [own for _, own in cells.groupby(["dimension", "function"])]:
                ours = [pd.concat(pool.map(partial(measure, algorithm, seed), groups)) for seed in SEEDS]
                rows += rows_of(algorithm, cells.assign(theirs=cells["ert"]), ours)
    return rows


def cec_study(root: Path) -> list[Row]:
    """Run SPC-PNX on the further seeds. The results of the preset's own seed are already in `root`."""
    with tempfile.TemporaryDirectory(prefix="bbobgen-") as scratch:
        runs = [bbobgen.load(root / "spc-pnx")]
        runs += [bbobgen.run("spc-pnx", seed=seed, output=Path(scratch, str(seed))) for seed in SEEDS[1:]]
        cells = [cec_paper.compare_cells(results).query("counted") for results in runs]
    return rows_of("spc-pnx", cells[0], [own["ours"] for own in cells], cec_paper.FACTOR)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    either = parser.add_mutually_exclusive_group(required=True)
    either.add_argument(
        "root", type=Path, nargs="?", help="the presets' results; it gets reproduction/seeds.md"
    )
    columns = "algorithm, suite, function, dimension, target, ert"
    either.add_argument(
        "--archive", type=Path, help=f"print the same for 2-D, from a CSV file with {columns}"
    )
    options = parser.parse_args()
    if options.archive:
        print(text_table(study(partial(archived_2d_cells, pd.read_csv(options.archive)))))
        return
    on_cec = cec_study(options.root)
    text, folder = page(study(well_measured_cells) + on_cec), options.root / "reproduction"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "seeds.md").write_text(text, encoding="utf-8")
    print(text, end="")


if __name__ == "__main__":
    main()
