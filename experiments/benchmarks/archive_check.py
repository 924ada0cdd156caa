"""Our ERTs on bbob-mixint and bbob-largescale beside those of like algorithms in COCO's archive.

    python experiments/benchmarks/archive_check.py TABLE [-o FOLDER] [-j JOBS]

TABLE is a CSV file with the columns algorithm, suite, function, dimension, target and ert, taken from the
archive's post-processed data. It may not be distributed with bbobgen. The runs resume in FOLDER.
"""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bbobgen


class Pair(NamedTuple):
    suite: str
    dimension: int
    budget: int  # only the archive's ERTs within it are compared: larger ones rest on few successes
    ours: dict[str, Any]
    theirs: str  # its name in the table


L_BFGS_B = {"name": "l-bfgs-b", "use": "scipy", "params": {"method": "L-BFGS-B"}}
PAIRS = (
    Pair("bbob-mixint", 5, 50_000, {"name": "random-search"}, "RANDOMSEARCH"),
    Pair("bbob-largescale", 20, 50_000, L_BFGS_B, "LBFGS-Varelas"),
    Pair("bbob-largescale", 80, 10_000, L_BFGS_B, "LBFGS-Varelas"),
)


def side_by_side(pair: Pair, table: pd.DataFrame, folder: Path, jobs: int | None) -> pd.DataFrame:
    """A row for each function and target, with our ERT, the archive's and their ratio."""
    rows = table[(table["algorithm"] == pair.theirs) & (table["suite"] == pair.suite)]
    rows = rows[(rows["dimension"] == pair.dimension) & (rows["ert"] <= pair.budget)]
    if rows.empty:
        raise SystemExit(f"the table has no rows of {pair.theirs} on {pair.suite} in {pair.dimension}-D")
    config = {
        "name": f"{pair.suite}-{pair.dimension}",
        "suite": pair.suite,
        "functions": sorted(set(rows["function"])),
        "dimensions": pair.dimension,
        "budget": pair.budget,
        "algorithms": [pair.ours],
    }
    ours = bbobgen.run(config, output=folder, jobs=jobs).ert()
    ours, rows = (part.assign(exponent=np.log10(part["target"]).round(6)) for part in (ours, rows))
    both = rows.merge(ours, on=["function", "exponent"], suffixes=("_archive", ""))
    return both[["function", "target", "ert", "ert_archive"]].assign(ratio=both["ert"] / both["ert_archive"])


def summary(ratios: pd.Series) -> str:
    within = ratios.between(0.5, 2).sum()
    return (
        f"{len(ratios)} ERTs; median of ours over theirs {ratios.median():.2f}, "
        f"{within} within a factor of 2, {np.isinf(ratios).sum()} that we never reached"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path("results/archive-check"))
    parser.add_argument("-j", "--jobs", type=int)
    arguments = parser.parse_args()
    table = pd.read_csv(arguments.table)
    for pair in PAIRS:
        rows = side_by_side(pair, table, arguments.output, arguments.jobs)
        print(f"\n{pair.ours['name']} against {pair.theirs} on {pair.suite} in {pair.dimension}-D")
        ratios = rows.pivot(index="function", columns="target", values="ratio").iloc[:, ::-1]
        print(ratios.rename(columns="{:g}".format).to_string(float_format="{:.2f}".format, na_rep=""))
        print(summary(rows["ratio"]), flush=True)


if __name__ == "__main__":
    main()
