"""The trials that the papers' authors submitted to the BBOB workshops, as the cocopp package ships them."""

import gzip
import pickle
import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.analysis.metrics.virtual_best import cocopp_folder

TARGET = 1e-8  # the only one that these data have
_FILE = "pprldistrever_1e-8.pickle.gz"
_SUBMISSIONS = {  # their names in the file, and the functions of their papers. RCGAu came later.
    "rcga": ("RCGA", range(1, 25)),
    "poems": ("POEMS", range(1, 25)),
    "alps": ("ALPS", range(101, 131)),
}
PAPERS = tuple(_SUBMISSIONS)
_COLUMNS = ["function", "dimension", "evaluations_to_target", "evaluations"]


@cache
def _all_submissions() -> Any:
    """Load cocopp's data, which are nested by algorithm, function and dimension.

    Each entry holds the target followed by each trial's evaluations to it, and then each trial's length.
    """
    folder = cocopp_folder()
    assert folder, "bbobgen depends on cocopp"
    with gzip.open(folder / _FILE) as file, warnings.catch_warnings(action="ignore"):  # of NumPy's old names
        return pickle.load(file, encoding="latin1")


def trials_of(paper: str) -> pd.DataFrame:
    """Return a row for each of the authors' trials. `evaluations_to_target` is inf for a failed one."""
    name, functions = _SUBMISSIONS.get(paper, ("", ()))
    rows = [
        (function, dimension, np.inf if np.isnan(hit) else hit, length)
        for function in functions
        for dimension, (hits, lengths) in _all_submissions()[name][function].items()
        for hit, length in zip(hits[1:], lengths, strict=True)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def erts_of(paper: str) -> pd.DataFrame:
    """Return the authors' `trials`, `successes` and `ert` at the target, by function and dimension."""
    trials = trials_of(paper)
    trials["success"] = np.isfinite(trials["evaluations_to_target"])
    trials["spent"] = trials["evaluations_to_target"].where(trials["success"], trials["evaluations"])
    cells = trials.groupby(["function", "dimension"], as_index=False).agg(
        trials=("success", "size"), successes=("success", "sum"), spent=("spent", "sum")
    )
    return cells.assign(target=TARGET, ert=cells.pop("spent") / cells["successes"])
