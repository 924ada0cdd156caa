"""Are the baselines as good as the real ones? Run it as `python -m experiments.benchmarks.baseline_quality`.

`l-shade` is ranked against minionpy's. `bipop-cma-es` is held against published ERTs, which you supply.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bbobgen

PUBLISHED = "BIPOPaCMA-Loshchilov"


def minionpy_l_shade(problem: Any, rng: np.random.Generator) -> None:
    import minionpy

    bounds = list(zip(problem.lower_bounds, problem.upper_bounds, strict=True))
    seed = int(rng.integers(2**31))
    minionpy.LSHADE(lambda x: problem(x).tolist(), bounds, maxevals=problem.remaining, seed=seed).optimize()


def run(name: str, algorithms: list[str], options: argparse.Namespace) -> bbobgen.Results:
    config = {
        "name": f"{name}-{options.budget}D",
        "algorithms": algorithms,
        "dimensions": options.dimensions,
        "instances": options.instances,
        "budget": f"{options.budget}*D",
        "engine": "fast",
    }
    results = bbobgen.run(config, output=options.output, jobs=options.jobs)
    return results.select(dimensions=options.dimensions)


def against_minionpy(options: argparse.Namespace) -> None:
    results = run("l-shade", ["l-shade", f"{__file__}:minionpy_l_shade"], options)
    print(results.ranking().query("group == 'all'").to_string(index=False))
    print(results.pairwise().query("algorithm == 'l-shade'").to_string(index=False))


def against_published(options: argparse.Namespace) -> None:
    published = pd.read_csv(options.published).query(f"algorithm == {PUBLISHED!r} and suite == 'bbob'")
    published = published[published["ert"] <= options.budget * published["dimension"]]
    if missing := set(options.dimensions) - set(published["dimension"]):
        raise SystemExit(
            f"{options.published} has no ERT of {PUBLISHED} in {min(missing)}-D within the budget"
        )
    ours = run("bipop", ["bipop-cma-es"], options).ert(sorted(set(published["target"])))
    cells = ours.merge(published, on=["function", "dimension", "target"], suffixes=("", "_published"))
    cells["factor"] = cells["ert"] / cells["ert_published"]
    for dimension, group in cells.groupby("dimension"):
        slower = group[group["factor"] > 2]
        print(
            f"{dimension}-D: {1 - len(slower) / len(group):.0%} of {len(group)} cells are within a factor 2 "
            f"or faster; median factor {group['factor'].median():.2f}; slower cells by function: "
            f"{slower['function'].value_counts().sort_index().to_dict()}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", choices=["bipop-cma-es", "l-shade"])
    parser.add_argument(
        "--published", type=Path, help="a CSV: algorithm, suite, function, dimension, target, ert"
    )
    parser.add_argument("--dimensions", nargs="+", type=int, default=[5, 20])
    parser.add_argument("--budget", type=int, default=10_000, help="evaluations per dimension")
    parser.add_argument("--instances", default="1-15")
    parser.add_argument("--output", default="results/baseline-quality")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    if options.baseline == "l-shade":
        against_minionpy(options)
    elif options.published:
        against_published(options)
    else:
        parser.error("bipop-cma-es needs --published")


if __name__ == "__main__":
    main()
