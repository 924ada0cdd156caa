"""Writes trials as a COCO folder that plain cocopp reads."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from bbobgen.core.compression import decompress
from bbobgen.core.errors import pluralise
from bbobgen.core.log_limits import NO_VALUE
from bbobgen.core.records import Failed, Finished, Trial
from bbobgen.core.trial_log import SUFFIXES, format_failed_trial, last_line_of, parse_line
from bbobgen.formats.dataset import Dataset

# A file of our own, which gives the budget for each .dat file. COCO's format has no field for that, and
# cocopp takes data whose comments differ for those of different algorithms.
BUDGETS_FILE = "bbobgen-budgets.json"


def digest(trials: Iterable[Trial]) -> str:
    """Return a digest that changes whenever the COCO folder of these trials would."""
    hashed = hashlib.sha256(BUDGETS_FILE.encode())  # so that a folder without that file is written again
    for key, budget, outcome in trials:
        if outcome:
            hashed.update(repr((key.without_algorithm, budget)).encode())
            hashed.update(b"".join(outcome.log) if isinstance(outcome, Finished) else b"failed")
    return hashed.hexdigest()


def write_folder(dataset: Dataset, folder: Path) -> None:
    """Write the trials that have run. Several calls may share a folder, if each has other functions."""
    by_problem: dict[tuple[int, int], list[Trial]] = defaultdict(list)
    for trial in dataset.trials:
        if trial.outcome:
            by_problem[trial.key.function_and_dimension].append(trial)
    index: dict[int, list[str]] = defaultdict(list)
    budgets = {}
    for (function, dimension), trials in sorted(by_problem.items()):
        if function not in index:
            (folder / f"data_f{function}").mkdir(parents=True, exist_ok=True)
        data = f"data_f{function}/bbobexp_f{function}_DIM{dimension}"
        texts = [_texts(trial) for trial in trials]
        for suffix, parts in zip(SUFFIXES, zip(*texts, strict=True), strict=True):
            (folder / f"{data}{suffix}").write_bytes(b"".join(parts))
        entries = (_index_entry(trial, dat) for trial, (dat, *_) in zip(trials, texts, strict=True))
        index[function].append(
            f"suite = '{dataset.suite}', funcId = {function}, DIM = {dimension}, Precision = 1.000e-08, "
            f"algId = '{_escape(dataset.algorithm)}', coco_version = '{_coco_version()}', logger = 'bbob', "
            f"data_format = 'bbob-new2', settings = ''\n% {_comment(dataset, trials)}\n"
            f"{data}.dat, {', '.join(entries)}"
        )
        budgets[f"{data}.dat"] = max(trial.budget for trial in trials)
    for function, sections in index.items():
        (folder / f"bbobexp_f{function}.info").write_bytes("\n".join(sections).encode())
    if budgets:
        _add_budgets(folder / BUDGETS_FILE, budgets)


def _add_budgets(file: Path, budgets: dict[str, int]) -> None:
    with suppress(FileNotFoundError, ValueError, TypeError):
        budgets = json.loads(file.read_bytes()) | budgets
    file.write_text(json.dumps(budgets) + "\n", encoding="ascii")


@cache
def _coco_version() -> str:
    return version("coco-experiment")


def _escape(name: str) -> str:
    """Escape a name for cocopp, which reads it as a Python string and takes "indicator" for bi-objective."""
    escaped = name.encode("unicode_escape").decode()
    return escaped.replace("'", "\\x27").replace("indicator", "\\x69ndicator")


def _comment(dataset: Dataset, trials: list[Trial]) -> str:
    design = dataset.provenance.get("design")
    failed = sum(isinstance(trial.outcome, Failed) for trial in trials)
    made = f"bbobgen, {design['engine']} engine, seed {design['seed']}" if design else "converted by bbobgen"
    return made + (f"; {pluralise(failed, 'failed trial')} counted as unsuccessful" if failed else "")


def _texts(trial: Trial) -> list[bytes]:
    """Return the trial's part of each of the three data files."""
    if isinstance(trial.outcome, Finished):
        return [decompress(part) for part in trial.outcome.log]
    return [text.encode() for text in format_failed_trial(trial.budget, trial.key.dimension)]


def _index_entry(trial: Trial, dat: bytes) -> str:
    """Return the instance, the evaluations without those of the constraints, and the final error."""
    error = trial.outcome.best_error if isinstance(trial.outcome, Finished) else NO_VALUE
    return f"{trial.key.instance}:{parse_line(last_line_of(dat)).objective_evaluations}|{error:.1e}"
