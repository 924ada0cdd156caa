"""What the regression gate compares with: anytime scores, from results or from a small CSV file."""

import csv
import io
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bbobgen.analysis.normalisation import ErrorScale
from bbobgen.analysis.stats.stratification import Sample
from bbobgen.analysis.study import Study
from bbobgen.analysis.trial_group import TRIAL_GROUP_COLUMNS, TrialGroup
from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.records import Finished
from bbobgen.core.system.files import write_whole
from bbobgen.core.text.decoding import decoded
from bbobgen.formats.archives import is_archive
from bbobgen.formats.spreadsheets import LineError, Row, rows_of
from bbobgen.storage.session import FILE
from bbobgen.suites.registry import SUITES

_REQUIRED = [*TRIAL_GROUP_COLUMNS, "budget", "scores"]  # the first release's files have no more
_DECIMALS = 5  # of a score
_DIGITS = 4  # of an error
_GUARDED = ("=", "+", "-", "@", "'")  # a name that starts so gets an apostrophe, for spreadsheets
_WORKBOOKS = (".xlsx", ".xls", ".ods", ".numbers")

Place = tuple[str, str, int, int]  # algorithm, suite, function and dimension


class Expected(NamedTuple):
    budget: int
    sample: Sample
    yardstick: ErrorScale | None = (
        None  # of a function without an optimum, by which new trials are scored too
    )
    edition: str = ""  # of a user's suite

    def columns(self) -> dict[str, object]:
        """The last two are written as words, which a spreadsheet neither rounds nor computes."""
        scale = self.yardstick
        return {
            "budget": self.budget,
            "scores": " ".join(f"{score:g}" for score in self.sample.scores),
            "instances": " ".join(map(str, self.sample.instances or ())),
            "yardstick": f"best={scale.best!r} unit={scale.unit!r}" if scale else "",
            "edition": f"#{self.edition}" if self.edition else "",
        }


Baseline = Mapping[Place, Expected]


def place_of(trial_group: TrialGroup) -> Place:
    """Without spaces around the name, which a spreadsheet does not keep."""
    return trial_group.algorithm.strip(), trial_group.suite.name, trial_group.function, trial_group.dimension


def finished_sample(trial_group: TrialGroup, horizon: int) -> Sample:
    """A trial that scores 0 gets minus its error, or the gate would be blind on the hardest functions.

    They are rounded as in a file, so that the same trial ties with itself.
    """
    scores = trial_group.scores(horizon).round(_DECIMALS)
    if not scores.all():
        errors = np.array([float(f"{error:.{_DIGITS}g}") for error in trial_group.errors([horizon])[:, 0]])
        scores = np.where(scores > 0, scores, -errors)
    finished = [
        index for index, trial in enumerate(trial_group.trials) if isinstance(trial.outcome, Finished)
    ]
    return Sample(scores[finished], tuple(trial_group.trials[index].key.instance for index in finished))


def check_has_runtimes(study: Study) -> None:
    if published := next((dataset for dataset in study.datasets if not dataset.has_runtimes), None):
        raise InputError(
            f"the gate compares runtimes, and the published results of {published.algorithm} have none"
        )


def baseline_of(study: Study) -> Baseline:
    if omissions := study.omissions():
        raise InputError(f"a baseline must be complete. {' '.join(omissions)}")
    check_has_runtimes(study)
    study.check_not_empty()
    return {
        place_of(trial_group): Expected(
            trial_group.budget,
            finished_sample(trial_group, trial_group.budget),
            trial_group.error_scale,
            trial_group.suite.edition,
        )
        for trial_group in study.trial_groups
    }


def save_baseline(study: Study, path: Path) -> None:
    if path.exists():
        read_baseline(path)  # only a baseline may be overwritten
    rows = []
    for (algorithm, suite, *numbers), expected in sorted(baseline_of(study).items()):
        names = [f"'{name}" if name.startswith(_GUARDED) else name for name in (algorithm, suite)]
        rows.append(dict(zip(TRIAL_GROUP_COLUMNS, [*names, *numbers], strict=True)) | expected.columns())
    text = io.StringIO()
    used = [column for column in rows[0] if any(row[column] != "" for row in rows)]
    writer = csv.DictWriter(text, used, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, text.getvalue())


def is_baseline_file(path: Path) -> bool:
    """If not, it should be results."""
    if not path.is_file() or path.name == FILE:
        return False
    return path.suffix.lower() in (".csv", *_WORKBOOKS) or not is_archive(path)


def read_baseline(path: Path) -> tuple[Baseline, str]:
    """With a sentence for the user, if the file's encoding had to be guessed and a name depends on it."""
    if path.suffix.lower() in _WORKBOOKS:
        raise InputError(f"{path} is a workbook; save it as CSV")
    text, doubt = decoded(path.read_bytes() if path.is_file() else b"", path)
    baseline: dict[Place, Expected] = {}
    try:
        for row in rows_of(text, _REQUIRED):
            _add(row, baseline)
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: this is not a bbobgen baseline: {error}") from None
    if not baseline:
        raise InputError(f"{path}: this is not a bbobgen baseline: it has no scores")
    return baseline, "" if all(f"{place[:2]}".isascii() for place in baseline) else doubt


def _add(row: Row, baseline: dict[Place, Expected]) -> None:
    algorithm, suite = (row.filled(column).removeprefix("'") for column in ("algorithm", "suite"))
    edition = row.cells.get("edition", "").removeprefix("#")
    if not edition and suite.lower() in SUITES:
        suite = suite.lower()
    place = algorithm, suite, row.whole("function"), row.whole("dimension")
    budget, scores = row.whole("budget"), np.array(row.numbers("scores"))
    if budget < 1 or scores.max() > 1:
        raise LineError(row.line, "expected a positive budget, and scores of at most 1")
    instances = tuple(row.wholes("instances")) if "instances" in row.cells else None
    if instances and len(instances) != len(scores):
        raise LineError(
            row.line, f"it has {pluralise(len(scores), 'score')} for {pluralise(len(instances), 'instance')}"
        )
    expected = Expected(budget, Sample(scores, instances), _yardstick(row), edition)
    if baseline.setdefault(place, expected).columns() != expected.columns():
        raise LineError(
            row.line, "an earlier row has other values for this algorithm, function and dimension"
        )


def _yardstick(row: Row) -> ErrorScale | None:
    if not (text := row.cells.get("yardstick")):
        return None
    if found := re.fullmatch(r"best=(\S+)\s+unit=(\S+)", text):
        with suppress(ValueError):
            best, unit = map(float, found.groups())
            if math.isfinite(best) and 0 < unit < math.inf:
                return ErrorScale(best, unit)
    raise LineError(row.line, f"`yardstick` has {text[:60]!r}, and not best=NUMBER unit=NUMBER")
