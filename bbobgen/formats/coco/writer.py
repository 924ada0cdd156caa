"""Trials as a COCO folder that plain cocopp reads."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from bbobgen.core.errors import pluralise
from bbobgen.core.records import Failed, Finished, Trial
from bbobgen.core.trial_log import NO_VALUE, SUFFIXES, closing_line, format_failed_trial
from bbobgen.formats.dataset import Dataset


def digest(trials: Iterable[Trial]) -> str:
    """Changes whenever the COCO folder of these trials would."""
    hashed = hashlib.sha256()
    for key, budget, outcome in trials:
        if outcome:
            hashed.update(repr((key[1:], budget)).encode())
            hashed.update(b"".join(outcome.log) if isinstance(outcome, Finished) else b"failed")
    return hashed.hexdigest()


def write_folder(dataset: Dataset, folder: Path) -> None:
    cells: dict[tuple[int, int], list[Trial]] = defaultdict(list)
    for trial in dataset.trials:
        if trial.outcome:
            cells[trial.key.function, trial.key.dimension].append(trial)
    index: dict[int, list[str]] = defaultdict(list)
    coco_version = version("coco-experiment")
    for (function, dimension), trials in sorted(cells.items()):
        data = f"data_f{function}/bbobexp_f{function}_DIM{dimension}"
        (folder / data).parent.mkdir(parents=True, exist_ok=True)
        for suffix, texts in zip(SUFFIXES, zip(*map(_texts, trials), strict=True), strict=True):
            (folder / f"{data}{suffix}").write_bytes("".join(texts).encode())
        index[function].append(
            f"suite = '{dataset.suite}', funcId = {function}, DIM = {dimension}, Precision = 1.000e-08, "
            f"algId = '{_escaped(dataset.algorithm)}', coco_version = '{coco_version}', logger = 'bbob', "
            f"data_format = 'bbob-new2', settings = ''\n% {_comment(dataset, trials)}\n"
            f"{data}.dat, {', '.join(map(_summary, trials))}"
        )
    for function, entries in index.items():
        (folder / f"bbobexp_f{function}.info").write_bytes("\n".join(entries).encode())


def _escaped(name: str) -> str:
    """cocopp reads the name as a Python string, and takes the word "indicator" to mean bi-objective data."""
    escaped = name.encode("unicode_escape").decode()
    return escaped.replace("'", "\\x27").replace("indicator", "\\x69ndicator")


def _comment(dataset: Dataset, trials: list[Trial]) -> str:
    design = dataset.provenance.get("design")
    failed = sum(isinstance(trial.outcome, Failed) for trial in trials)
    made = f"bbobgen, {design['engine']} engine, seed {design['seed']}" if design else "converted by bbobgen"
    return made + (f"; {pluralise(failed, 'failed trial')} counted as unsuccessful" if failed else "")


def _texts(trial: Trial) -> list[str]:
    if isinstance(trial.outcome, Finished):
        return trial.outcome.log.texts()
    return format_failed_trial(trial.budget, trial.key.dimension)


def _summary(trial: Trial) -> str:
    if isinstance(trial.outcome, Finished):
        # The index leaves the calls of the constraints out.
        of_the_objective = closing_line(trial.outcome.log).objective_evaluations
        return f"{trial.key.instance}:{of_the_objective}|{trial.outcome.best_error:.1e}"
    return f"{trial.key.instance}:{trial.budget}|{NO_VALUE:.1e}"
