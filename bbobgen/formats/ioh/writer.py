"""Writes trials as IOHprofiler's logs, which iohinspector and IOHanalyzer read."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bbobgen.core.errors import InputError
from bbobgen.core.log_limits import NO_VALUE
from bbobgen.core.records import Finished, Trial
from bbobgen.core.system.files import write_whole
from bbobgen.formats.exporting import distinct_folder_names
from bbobgen.formats.ioh.suite_names import ioh_name
from bbobgen.suites.suite import Suite

EXPORTED_BY = "exported_by"  # a key of our own in each index

_FORMAT = "0.4.2"  # the version of ioh whose files these follow
_LARGEST_ID = 2**16 - 1  # iohinspector has 16 bits for an instance or a dimension
_STAMP = ".exported-by-bbobgen"


class History(NamedTuple):
    """A trial, with its best error by each of some evaluation counts."""

    suite: Suite
    trial: Trial
    counts: np.ndarray
    errors: np.ndarray


def earlier_exports(output: Path) -> list[Path]:
    """Return the folders in `output` that an export would replace."""
    return sorted(stamp.parent for stamp in output.glob(f"*/*/{_STAMP}"))


def write_ioh(histories: Sequence[History], output: Path) -> None:
    """Write a folder for each suite and algorithm. An earlier export is replaced, and no other file."""
    by_function = defaultdict(list)
    for history in histories:
        key = history.trial.key
        if max(key.dimension, key.instance) > _LARGEST_ID:
            raise InputError(f"IOHprofiler's tools take numbers up to {_LARGEST_ID:,}, and so not {key}")
        by_function[history.suite, key.algorithm, key.function].append(history)
    folders = _folders([(suite, algorithm) for suite, algorithm, _ in by_function], output)
    earlier = earlier_exports(output)
    for folder in folders.values():
        if folder not in earlier and folder.is_dir() and any(folder.rglob("IOHprofiler_*")):
            raise InputError(f"{folder} has logs that are not an export of bbobgen's; choose another -o")
    try:
        for folder in earlier:
            _remove(folder)
        for (suite, algorithm, _), own in by_function.items():
            _write_function(own, folders[suite, algorithm])
    except OSError as error:
        raise InputError(f"cannot write to {error.filename or output}: {error.strerror}") from None


def _folders(owners: Sequence[tuple[Suite, str]], output: Path) -> dict[tuple[Suite, str], Path]:
    """Return a folder for each suite and algorithm."""
    suites = distinct_folder_names(suite.name for suite, _ in owners)
    algorithms = distinct_folder_names(algorithm for _, algorithm in owners)
    return {(suite, name): output / suites[suite.name] / algorithms[name] for suite, name in owners}


def _remove(folder: Path) -> None:
    for file in [
        *folder.glob("IOHprofiler_f*.json"),
        *folder.glob("data_f*/IOHprofiler_f*.dat"),
        folder / _STAMP,
    ]:
        file.unlink()
    for emptied in [*folder.glob("data_f*"), folder, folder.parent]:
        with suppress(OSError):  # the user has put something there
            emptied.rmdir()


def _write_function(histories: Sequence[History], folder: Path) -> None:
    suite, key = histories[0].suite, histories[0].trial.key
    stem, by_dimension = f"IOHprofiler_f{key.function}", defaultdict(list)
    for history in histories:
        by_dimension[history.trial.key.dimension].append(history)
    (folder / f"data_f{key.function}").mkdir(parents=True, exist_ok=True)
    (folder / _STAMP).touch()
    scenarios = []
    for dimension, own in sorted(by_dimension.items()):
        path = f"data_f{key.function}/{stem}_DIM{dimension}.dat"
        runs, texts = zip(*map(_run, own), strict=True)
        write_whole(folder / path, "".join(texts))
        scenarios.append({"dimension": dimension, "path": path, "runs": runs})
    index = {
        "version": _FORMAT,
        EXPORTED_BY: "bbobgen",
        "suite": suite.name,
        "function_id": key.function,
        "function_name": ioh_name(suite, key.function),
        "maximization": False,
        "algorithm": {"name": key.algorithm, "info": "exported by bbobgen"},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": scenarios,
    }
    write_whole(folder / f"{stem}.json", json.dumps(index) + "\n")


def _run(history: History) -> tuple[dict[str, Any], str]:
    """Return a run's entry in the index, and its lines: the first evaluation, each improvement, the last."""
    _, trial, counts, errors = history
    errors = np.where(np.isfinite(errors), errors, NO_VALUE)
    # Readers start a new run at evaluation 1, so there is exactly one such line.
    best_by = {1: math.inf} | dict(zip(counts.astype(int).tolist(), errors.tolist(), strict=True))
    rows = [(1, best_by[1])]
    for count, error in best_by.items():
        if error < rows[-1][1]:
            rows.append((count, error))
    (best_at, best), spent = rows[-1], max(best_by)
    if spent > best_at:
        rows.append((spent, best))
    outcome = trial.outcome
    point = outcome.best_point if isinstance(outcome, Finished) else None
    entry = {
        "instance": trial.key.instance,
        "evals": spent,
        "best": {"evals": best_at, "y": best, "x": list(point or ())},
        "budget": trial.budget,
        "failed": not isinstance(outcome, Finished),
    }
    return entry, "evaluations raw_y\n" + "".join(f"{count} {error!r}\n" for count, error in rows)
