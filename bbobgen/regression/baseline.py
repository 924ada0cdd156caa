"""What the regression gate compares with: anytime scores, from results or from a small CSV file."""

import csv
import io
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from bbobgen.analysis.digits import round_to_digits
from bbobgen.analysis.normalisation import ErrorScale
from bbobgen.analysis.stats.sample import Sample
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

_REQUIRED = [*TRIAL_GROUP_COLUMNS, "budget", "scores"]  # older files have no other columns
_DECIMALS = 5  # of a score
_DIGITS = 4  # of an error
_GUARDED = ("=", "+", "-", "@", "'")  # a name that starts so gets an apostrophe, for spreadsheets
_WORKBOOKS = (".xlsx", ".xls", ".ods", ".numbers")


class BaselineKey(NamedTuple):
    """The leading columns of a baseline's row."""

    algorithm: str
    suite: str
    function: int
    dimension: int

    @classmethod
    def of(cls, group: TrialGroup) -> Self:
        """Return a trial group's key, without spaces around the name, which a spreadsheet does not keep."""
        return cls(group.algorithm.strip(), group.suite.name, group.function, group.dimension)


class BaselineScores(NamedTuple):
    """The baseline's trials on one function in one dimension, and how they were scored."""

    budget: int
    sample: Sample
    error_scale: ErrorScale | None = None  # of a function without a known optimum
    edition: str = ""  # of a user's suite

    def columns(self) -> dict[str, object]:
        """Return the rest of the row. The headings are in users' files, and must not change.

        The last two cells are written as words, which a spreadsheet neither rounds nor computes.
        """
        scale = self.error_scale
        return {
            "budget": self.budget,
            "scores": " ".join(f"{score:g}" for score in self.sample.scores),
            "instances": " ".join(map(str, self.sample.instances or ())),
            "yardstick": f"best={scale.best!r} unit={scale.unit!r}" if scale else "",
            "edition": f"#{self.edition}" if self.edition else "",
        }


Baseline = Mapping[BaselineKey, BaselineScores]


def finished_sample(trial_group: TrialGroup, budget: int) -> Sample:
    """Return the scores of the trials that finished, rounded as in a file so that a trial ties with itself.

    A trial that scores 0 gets minus its error, or the gate would be blind on the hardest functions.
    """
    scores = trial_group.scores(budget).round(_DECIMALS)
    if not scores.all():
        errors = round_to_digits(trial_group.errors([budget])[:, 0], _DIGITS)
        scores = np.where(scores > 0, scores, -errors)
    finished = [
        index for index, trial in enumerate(trial_group.trials) if isinstance(trial.outcome, Finished)
    ]
    return Sample(scores[finished], tuple(trial_group.trials[index].key.instance for index in finished))


def check_has_runtimes(study: Study) -> None:
    """Refuse published results, which cannot be given an anytime score."""
    if published := next((dataset for dataset in study.datasets if not dataset.has_runtimes), None):
        raise InputError(
            f"the gate compares runtimes, and the published results of {published.algorithm} have none"
        )


def baseline_of(study: Study) -> Baseline:
    """Return the baseline of a study, all of whose trials must have finished."""
    if omissions := study.omissions():
        raise InputError(f"a baseline must be complete. {' '.join(omissions)}")
    check_has_runtimes(study)
    study.check_not_empty()
    return {
        BaselineKey.of(trial_group): BaselineScores(
            trial_group.budget,
            finished_sample(trial_group, trial_group.budget),
            trial_group.error_scale,
            trial_group.suite.edition,
        )
        for trial_group in study.trial_groups
    }


def save_baseline(study: Study, path: Path) -> None:
    """Write the study's baseline as a CSV file, without the columns that it does not need."""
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
    """Say whether the path is meant as a saved baseline, and not as results."""
    if not path.is_file() or path.name == FILE:
        return False
    return path.suffix.lower() in (".csv", *_WORKBOOKS) or not is_archive(path)


def read_baseline(path: Path) -> tuple[Baseline, str]:
    """Read a saved baseline.

    Also return a sentence for the user if a name depends on an encoding that had to be guessed.
    """
    if path.suffix.lower() in _WORKBOOKS:
        raise InputError(f"{path} is a workbook; save it as CSV")
    text, doubt = decoded(path.read_bytes() if path.is_file() else b"", path)
    baseline: dict[BaselineKey, BaselineScores] = {}
    try:
        for row in rows_of(text, _REQUIRED):
            _add_row(row, baseline)
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: this is not a bbobgen baseline: {error}") from None
    if not baseline:
        raise InputError(f"{path}: this is not a bbobgen baseline: it has no scores")
    return baseline, "" if all((key.algorithm + key.suite).isascii() for key in baseline) else doubt


def _add_row(row: Row, baseline: dict[BaselineKey, BaselineScores]) -> None:
    algorithm, suite = (row.filled(column).removeprefix("'") for column in ("algorithm", "suite"))
    edition = row.cells.get("edition", "").removeprefix("#")
    if not edition and suite.lower() in SUITES:
        suite = suite.lower()
    key = BaselineKey(algorithm, suite, row.whole("function"), row.whole("dimension"))
    budget, scores = row.whole("budget"), np.array(row.numbers("scores"))
    if budget < 1 or scores.max() > 1:
        raise LineError(row.line, "expected a positive budget, and scores of at most 1")
    instances = tuple(row.wholes("instances")) if "instances" in row.cells else None
    if instances and len(instances) != len(scores):
        raise LineError(
            row.line, f"it has {pluralise(len(scores), 'score')} for {pluralise(len(instances), 'instance')}"
        )
    expected = BaselineScores(budget, Sample(scores, instances), _read_error_scale(row), edition)
    if baseline.setdefault(key, expected).columns() != expected.columns():
        raise LineError(
            row.line, "an earlier row has other values for this algorithm, function and dimension"
        )


def _read_error_scale(row: Row) -> ErrorScale | None:
    if not (text := row.cells.get("yardstick")):
        return None
    if found := re.fullmatch(r"best=(\S+)\s+unit=(\S+)", text):
        with suppress(ValueError):
            best, unit = map(float, found.groups())
            if math.isfinite(best) and 0 < unit < math.inf:
                return ErrorScale(best, unit)
    raise LineError(row.line, f"`yardstick` has {text[:60]!r}, and not best=NUMBER unit=NUMBER")
