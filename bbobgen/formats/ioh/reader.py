"""IOHprofiler's logs, a JSON index per function and a data file per dimension, as trials like ours."""

import json
import math
import posixpath
import re
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from bbobgen.core.errors import InputError
from bbobgen.core.records import Failed, Outcome
from bbobgen.core.trial_log import NO_VALUE
from bbobgen.formats.archives import Files
from bbobgen.formats.grouping import LARGEST_COUNT, FoundLogs, LogFolder, Rows, Run, finished
from bbobgen.formats.ioh.suite_names import LoggedSuite, LoggedSuites
from bbobgen.formats.ioh.writer import EXPORTED_BY

_C_NO_NUMBER = re.compile(r'("(?:[^"\\]|\\.)*")|-?\b(?:nan(?:\(ind\))?|inf|None)')  # outside of strings
_LAST_DECIMAL = 1e-10  # of a data file
_ROUNDING = 1e-8  # an error may fall below 0 by this much


def read_ioh(files: Files, found: FoundLogs, suites: LoggedSuites) -> None:
    for name in files.ending_in(".json"):
        if index := _index(name, files):
            try:
                _read_function(index, name, files, found, suites)
            except InputError as error:
                raise InputError(f"{files.path / name}: {error}") from None
            except (KeyError, TypeError, ValueError, AttributeError) as error:
                cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
                raise InputError(f"{files.path / name} is not a whole IOHprofiler log: {cause}") from None


def _index(name: PurePosixPath, files: Files) -> Any:
    """None for the JSON of other programs."""
    is_named_so = name.name.startswith("IOHprofiler_")
    try:
        text = files.decoded(name).text
    except InputError:
        if is_named_so:
            raise
        return None
    if not is_named_so and not ('"scenarios"' in text and '"function_id"' in text):
        return None
    try:
        return json.loads(_C_NO_NUMBER.sub(lambda match: match[1] or "NaN", text), strict=False)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{files.path / name} is not whole JSON ({error}); its run may have been cut off, "
            "or a name may hold a quotation mark or a backslash, which ioh does not escape"
        ) from None


def _read_function(
    index: Mapping[str, Any], name: PurePosixPath, files: Files, found: FoundLogs, suites: LoggedSuites
) -> None:
    if index["maximization"]:
        raise InputError("its problem is maximised, and bbobgen compares minimisers")
    function = _whole(index["function_id"])
    suite = suites.suite_of(str(index["suite"]), function, str(index["function_name"]))
    logs = found.folder(str(index["algorithm"]["name"]), suite, name.parent)
    logs.descriptions.add(repr((index["algorithm"].get("info"), index.get("experiment_attributes"))))
    logs.is_our_export = EXPORTED_BY in index
    for scenario in index["scenarios"]:
        data = PurePosixPath(posixpath.normpath(name.parent / scenario["path"].replace("\\", "/")))
        if data in found.data_files:
            found.skipped.append(f"{files.path / name} lists the trials of another index, which count once.")
            continue
        found.data_files.add(data)
        blocks, runs = _blocks(data, files), [run for run in scenario["runs"] if run["evals"]]
        if len(blocks) < len(runs):
            raise InputError(f"it lists a run that {data} lacks, or that file is missing")
        logs.cut_off += len(blocks) - len(runs)
        dimension = _whole(scenario["dimension"], least=1)
        for run, rows in zip(runs, blocks, strict=False):
            evaluations = _whole(run["evals"], least=1)
            outcome = _outcome(run, rows, dimension, logs, f"{files.path / name.parent}")
            budget = _whole(run.get("budget", 0)) if logs.is_our_export else 0
            logs.runs.append(Run(function, dimension, _whole(run["instance"]), evaluations, outcome, budget))
            if isinstance(suite, LoggedSuite) and _value(run["best"]["y"]) < -_ROUNDING:
                suite.without_optimum.add(function)
    if isinstance(suite, LoggedSuite) and not logs.is_our_export:
        logs.warnings.append(
            f"The logs of {suite} give no optima. Their raw_y is taken as the error, unless it falls below 0 "
            "on a function; errors there are measured from the best value of any trial."
        )


def _outcome(run: Mapping[str, Any], rows: Rows, dimension: int, logs: LogFolder, folder: str) -> Outcome:
    if logs.is_our_export and run.get("failed"):
        return Failed("the trial failed; its traceback is in the experiment's store")
    evaluations, best_at, best = (
        _whole(run["evals"]),
        max(1, _whole(run["best"]["evals"])),
        _value(run["best"]["y"]),
    )
    if max([best_at, *(count for count, _ in rows)]) > evaluations:
        raise InputError(f"a run of {evaluations:,} evaluations has a later one in its data")
    if not rows or rows[0][0] > 1:  # the first evaluation is always an improvement
        logs.warnings.append(
            f"The logs in {folder} lack improvements, as ioh's triggers did not ask for them. "
            "Runtimes count up to the next logged evaluation, and so are too long."
        )
    # Ten decimals, as in data files, could round a near miss of 1e-8 to a hit. The index has all digits.
    exact = [(count, best if 0 < best - value < _LAST_DECIMAL else value) for count, value in rows]
    improvements: Rows = []
    for count, value in sorted([*exact, (best_at, min(best, NO_VALUE))]):
        if value < (improvements[-1][1] if improvements else math.inf):
            improvements.append((count, value))
    return finished(evaluations, improvements, [], 0, dimension)


def _blocks(name: PurePosixPath, files: Files) -> list[Rows]:
    """Each run's evaluations and values. A last line without an end was cut off."""
    blocks: list[Rows] = []
    lines = files.decoded(name).text.split("\n") if name in files.readers else []
    count_at = value_at = 0
    for number, line in enumerate(lines, 1):
        columns = line.split()
        try:
            if "evaluations" in columns:
                count_at, value_at = columns.index("evaluations"), columns.index("raw_y")
                blocks.append([])
            elif columns:
                blocks[-1].append((_whole(float(columns[count_at]), least=1), _value(columns[value_at])))
        except (ValueError, IndexError):
            if number < len(lines):
                raise InputError(f"line {number} of {name} cannot be read: {line[:60]!r}") from None
    return blocks


def _whole(number: Any, least: int = 0) -> int:
    if not isinstance(number, int | float) or not least <= number < LARGEST_COUNT or number % 1:
        raise ValueError(f"{number!r:.40} is not a count")
    return int(number)


def _value(given: Any) -> float:
    value = math.nan if given in (None, "None", "-nan(ind)") else float(given)
    return value if math.isfinite(value) else math.inf
