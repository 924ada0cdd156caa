"""The file that keeps a tuning's scores, so that the tuning can go on after a kill.

A tuning is deterministic. To go on, it therefore starts again, and looks up each trial here before running
it. The file has a line of JSON per trial, after a first line that identifies the tuning. Failed trials are
not kept, so they are tried again.
"""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TextIO

from bbobgen.config.entries import Entry
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import InputError
from bbobgen.core.fingerprints import as_json, fingerprint
from bbobgen.core.names import folder_name
from bbobgen.core.records import SourceFile, TrialKey
from bbobgen.core.system.files import write_whole
from bbobgen.core.system.lock import locked
from bbobgen.tuning.scoring import TrialScore

FILE = "search.jsonl"

_FORMAT = 1

Coordinates = tuple[str, int, int, int, int]  # a setting's digest, function, dimension, instance, repetition


class Checkpoint:
    """The scores that a tuning has so far. `experiment` is named after the tuning's folder."""

    def __init__(self, experiment: Experiment, file: TextIO, scores: dict[Coordinates, TrialScore]) -> None:
        self.experiment, self._file, self._scores = experiment, file, scores

    def __len__(self) -> int:
        return len(self._scores)

    def find(self, setting: str, key: TrialKey) -> TrialScore | None:
        """Look up a trial of the setting that has this digest."""
        return self._scores.get((setting, *key.without_algorithm))

    def add(self, trials: Sequence[tuple[str, TrialKey, TrialScore]]) -> None:
        """Keep trials that have just ended, each with the digest of its setting."""
        for setting, key, score in trials:
            if score.loaded:
                self._write(
                    {"files": _digests(score.loaded.files), "suite": _digests(score.loaded.suite_files)}
                )
            if not score.cause:
                measures = score.anytime_score, score.aocc, score.best, score.evaluations
                self._write([setting, *key.without_algorithm, *measures])
        self._file.flush()

    def _write(self, line: Any) -> None:
        self._file.write(f"{json.dumps(line)}\n")


@contextmanager
def open_checkpoint(experiment: Experiment, entry: Entry, trials: int, root: Path) -> Iterator[Checkpoint]:
    """Open the checkpoint of this very tuning under `root`, or begin one in a new folder.

    The folders are NAME-tuning, NAME-tuning-2 and so on. A tuning of other code, ranges or trials takes the
    next free one, so it is never mixed with an earlier tuning and never overwrites one.
    """
    heading = {"format": _FORMAT, "tuning": _digest_of_tuning(experiment, entry, trials)}
    for number in itertools.count(1):
        name = f"{experiment.design.name}-tuning{f'-{number}' if number > 1 else ''}"
        folder = root / folder_name(name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
        if _is_taken(folder, heading):
            continue
        with locked(folder):
            if not (folder / FILE).exists():
                write_whole(folder / FILE, json.dumps(heading))
            first, *lines = _read_lines(folder / FILE)
            if first != heading or _loaded_other_files(lines, experiment, entry):
                continue
            scores = {tuple(line[:5]): TrialScore(*line[5:]) for line in lines if isinstance(line, list)}
            with (folder / FILE).open("a", encoding="utf-8") as file:
                file.write("\n")  # a kill may have cut the last line short
                yield Checkpoint(
                    replace(experiment, design=replace(experiment.design, name=name)), file, scores
                )
            return


def _digest_of_tuning(experiment: Experiment, entry: Entry, trials: int) -> str:
    """Digest all that decides which settings a tuning tries, and how they do."""
    suite, stored = experiment.suite, entry.stored_algorithm
    problems = [asdict(experiment.design), suite.edition, experiment.places, experiment.runs]
    return fingerprint(as_json([*problems, stored.name, stored.identity, stored.tuning, entry.tune, trials]))


def _is_taken(folder: Path, heading: Mapping[str, Any]) -> bool:
    """Return whether the folder holds something other than this tuning. Lock files do not count."""
    if not (folder / FILE).exists():
        return any(not path.name.startswith(".") for path in folder.iterdir())
    with (folder / FILE).open("rb") as file:
        return file.readline().strip() != json.dumps(heading).encode()


def _read_lines(path: Path) -> list[Any]:
    """Parse the file. A damaged line is left out, which costs only that its trial runs again."""
    lines = []
    for line in path.read_bytes().splitlines():
        with suppress(ValueError):
            lines.append(json.loads(line))
    return lines


def _loaded_other_files(lines: Sequence[Any], experiment: Experiment, entry: Entry) -> bool:
    """Return whether a file that only trials import has been edited since. The digest cannot cover those."""
    notes = [line for line in lines if isinstance(line, dict)]
    files, suite_files = (
        {name: SourceFile(digest, b"") for note in notes for name, digest in note[part].items()}
        for part in ("files", "suite")
    )
    algorithm, suite = entry.algorithm, experiment.suite
    return bool(
        (files and algorithm.changes_since(algorithm.identity, {**algorithm.files, **files}))
        or (suite_files and any(code.changes_since(code.identity, suite_files) for code in suite.codes))
    )


def _digests(files: Mapping[str, SourceFile]) -> dict[str, str]:
    return {name: file.digest for name, file in files.items()}
