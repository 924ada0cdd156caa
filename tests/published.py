"""Published results for tests, written as their authors would."""

from pathlib import Path

import numpy as np
import pandas as pd

from bbobgen.analysis.study import Study
from bbobgen.storage.loading import read_datasets

CHECKPOINTS_2022 = [int(10 ** (k / 5 - 3) * 200_000 + 1e-6) for k in range(16)]  # in 10-D


def study(*paths):
    return Study.of(read_datasets(paths))


def write_errors(errors, path="errors.csv", suite="cec2017", dimension=10):
    """Write final errors, given by algorithm and function, and return the path with its suite."""
    rows = [
        (algorithm, function, dimension, error)
        for algorithm, by_function in errors.items()
        for function, runs in by_function.items()
        for error in runs
    ]
    pd.DataFrame(rows, columns=["algorithm", "function", "dimension", "error"]).to_csv(path, index=False)
    return f"{suite}:{path}"


def random_errors(algorithms, functions, runs, seed=0):
    """Final errors by algorithm and function, in which later algorithms tend to be worse."""
    rng = np.random.default_rng(seed)
    return {
        algorithm: {f: rng.lognormal(0.3 * place + rng.normal(0, 0.6), 1, runs) for f in functions}
        for place, algorithm in enumerate(algorithms)
    }


def falling_errors(rows, runs, seed=0):
    """The errors of a result file, by checkpoint and run."""
    return np.sort(np.random.default_rng(seed).lognormal(2, 2, (rows, runs)), axis=0)[::-1]


def write_matrix(path, matrix, separator=" ", end="\n"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    lines = (separator.join(map(repr, row)) + end for row in np.asarray(matrix).tolist())
    Path(path).write_bytes("".join(lines).encode())


def run_of_2022(error=0.0, evaluations=200_000):
    """One column of a CEC-2022 file in 10-D. With an error of 0, the run succeeds at `evaluations`."""
    return [error or (1e-8 if count >= evaluations else 5.0) for count in CHECKPOINTS_2022] + [evaluations]
