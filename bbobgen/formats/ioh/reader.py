"""Reads IOHprofiler's logs, which have a JSON index per function and a data file per dimension."""

import json
import math
import posixpath
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from bbobgen.core.errors import InputError, pluralise
from bbobgen.core.log_limits import NO_VALUE
from bbobgen.core.records import Failed, Outcome
from bbobgen.formats.archives import Files
from bbobgen.formats.grouping import LARGEST_COUNT, FoundLogs, LogFolder, Rows, Run, finished
from bbobgen.formats.ioh import penalty
from bbobgen.formats.ioh.runs import Block, ListedRun, Row, match_runs
from bbobgen.formats.ioh.suite_names import LoggedSuite, LoggedSuites
from bbobgen.formats.ioh.writer import EXPORTED_BY
from bbobgen.suites.bbob import BBOB

_C_NO_NUMBER = re.compile(r'("(?:[^"\\]|\\.)*")|-?\b(?:nan(?:\(ind\))?|inf|None)')  # outside of strings
_LAST_DECIMAL = 1e-10  # of a data file
_ROUNDING = 1e-8  # an error may fall below 0 by this much


def read_ioh(files: Files, found: FoundLogs, suites: LoggedSuites) -> None:
    """Add the trials of every index among the files to `found`."""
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
    """Parse an index. Returns None for the JSON files of other programs."""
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
    logged_id, function_name = _whole(index["function_id"]), str(index["function_name"])
    suite, function = suites.identify(str(index["suite"]), logged_id, function_name)
    logs, folder = found.folder(str(index["algorithm"]["name"]), suite, name.parent), files.path / name.parent
    logs.descriptions.add(repr((index["algorithm"].get("info"), index.get("experiment_attributes"))))
    logs.is_our_export = EXPORTED_BY in index
    lacks_penalty = suite == BBOB and function in penalty.FACTORS and not logs.is_our_export
    for scenario in index["scenarios"]:
        data = PurePosixPath(posixpath.normpath(name.parent / scenario["path"].replace("\\", "/")))
        if data in found.data_files:
            found.skipped.append(f"{files.path / name} lists the trials of another index, which count once.")
            continue
        found.data_files.add(data)
        dimension = _whole(scenario["dimension"], least=1)
        runs = [_listed_run(run, logs.is_our_export) for run in scenario["runs"] if run["evals"]]
        blocks = _blocks(data, files, coordinates=dimension if lacks_penalty else 0)
        for run, block in _pair(runs, blocks, data, logs, folder):
            rows = _with_best_row(run, block, logs, folder)
            if lacks_penalty:
                rows = _with_penalty(rows, function, logs, folder)
            outcome = _outcome(run, rows, dimension)
            logs.runs.append(Run(function, dimension, run.instance, run.evaluations, outcome, run.budget))
            if isinstance(suite, LoggedSuite) and min(row.value for row in rows) < -_ROUNDING:
                suite.without_optimum.add(function)
    if function != logged_id:
        logs.warnings.append(
            f"The function {function_name!r} has the number {logged_id} in {folder}, and is loaded as number "
            f"{function}. ioh numbers wrapped problems anew in each process, so they are told apart by name."
        )
    if isinstance(suite, LoggedSuite) and not logs.is_our_export:
        logs.warnings.append(
            f"The logs of {suite} give no optima. Their raw_y is taken as the error, unless it falls below 0 "
            "on a function; errors there are measured from the best value of any trial."
        )


def _listed_run(run: Mapping[str, Any], is_our_export: bool) -> ListedRun:
    best = run["best"]
    point = tuple(map(_value, best.get("x") or ()))
    return ListedRun(
        _whole(run["instance"]),
        _whole(run["evals"], least=1),
        Row(max(1, _whole(best["evals"])), _value(best["y"]), point),
        budget=_whole(run.get("budget", 0)) if is_our_export else 0,
        failed=is_our_export and bool(run.get("failed")),
    )


def _pair(
    runs: list[ListedRun], blocks: list[Block], data: PurePosixPath, logs: LogFolder, folder: Path
) -> list[tuple[ListedRun, Block]]:
    """Return each run with its block, and note the blocks that the index does not list."""
    positions = match_runs(runs, blocks, data)
    end = positions[-1] + 1 if positions else 0
    logs.cut_off += len(blocks) - end
    if unlisted := end - len(runs):
        logs.warnings.append(
            f"Left out, because ioh did not list them in its index: {pluralise(unlisted, 'run')} of "
            f"{data.name} in {folder}. None of their logged evaluations was an improvement, so the runs that "
            "remain are not a fair sample. Log with the trigger ON_IMPROVEMENT to keep them all."
        )
    return [(run, blocks[position]) for run, position in zip(runs, positions, strict=True)]


def _with_best_row(run: ListedRun, block: Block, logs: LogFolder, folder: Path) -> list[Row]:
    """Return a run's rows in order, with its best evaluation as the index has it, which is to all digits."""
    best = run.best
    if max(row.evaluations for row in (best, *block)) > run.evaluations:
        raise InputError(f"a run of {run.evaluations:,} evaluations has a later one in its data")
    if not block or block[0].evaluations > 1:  # the first evaluation is always an improvement
        logs.warnings.append(
            f"The logs in {folder} lack improvements, as ioh's triggers did not ask for them. "
            "Runtimes count up to the next logged evaluation, and so are too long."
        )
    # The ten decimals of a data file could round a near miss of 1e-8 to a hit.
    rows = {
        row.evaluations: row._replace(value=best.value) if 0 < best.value - row.value < _LAST_DECIMAL else row
        for row in sorted(block, reverse=True)
    }
    point = best.point or rows.get(best.evaluations, best).point
    rows[best.evaluations] = Row(best.evaluations, min(best.value, NO_VALUE), point)
    return sorted(rows.values())


def _with_penalty(rows: list[Row], function: int, logs: LogFolder, folder: Path) -> list[Row]:
    """Add the boundary penalty where the points are known, and warn of what cannot be corrected."""
    cause = "ioh's raw_y leaves out the boundary penalty of BBOB's f4, f16, f17, f18 and f23"
    if not all(row.point for row in rows):
        logs.warnings.append(
            f"{cause}, and the logs in {folder} have only each run's best point. If the optimiser left the "
            "box, its errors there are too small. Log with store_positions=True to have them corrected."
        )
    elif any(map(penalty.is_outside, rows)) and len(rows) < rows[-1].evaluations:
        logs.warnings.append(
            f"{cause}. It is added for the points outside the box in {folder}, but ioh chose by raw_y which "
            "points to log, so the optimiser may have seen better ones."
        )
    return [penalty.add_penalty(row, function) for row in rows]


def _outcome(run: ListedRun, rows: list[Row], dimension: int) -> Outcome:
    if run.failed:
        return Failed("the trial failed; its traceback is in the experiment's store")
    improvements: Rows = []
    for row in rows:
        if row.value < (improvements[-1][1] if improvements else math.inf):
            improvements.append((row.evaluations, row.value))
    return finished(run.evaluations, improvements or [(1, NO_VALUE)], [], 0, dimension)


def _blocks(name: PurePosixPath, files: Files, coordinates: int) -> list[Block]:
    """Read each run's rows, with their points if the file has that many `coordinates`.

    A last line that cannot be read, and has no line end, was cut off and is ignored.
    """
    blocks: list[Block] = []
    lines = files.decoded(name).text.split("\n") if name in files.readers else []
    count_at, value_at, point_at = 0, 0, list[int]()
    for number, line in enumerate(lines, 1):
        columns = line.split()
        try:
            if "evaluations" in columns:
                count_at, value_at = columns.index("evaluations"), columns.index("raw_y")
                point_at = [columns.index(f"x{j}") for j in range(coordinates)] if "x0" in columns else []
                blocks.append([])
            elif columns:
                count, value = _whole(float(columns[count_at]), least=1), _value(columns[value_at])
                blocks[-1].append(Row(count, value, tuple(_value(columns[j]) for j in point_at)))
        except (ValueError, IndexError):
            if number < len(lines):
                raise InputError(f"line {number} of {name} cannot be read: {line[:60]!r}") from None
    return blocks


def _whole(number: Any, least: int = 0) -> int:
    """Return a count as an integer, or raise `ValueError`."""
    if not isinstance(number, int | float) or not least <= number < LARGEST_COUNT or number % 1:
        raise ValueError(f"{number!r:.40} is not a count")
    return int(number)


def _value(given: Any) -> float:
    """Read a number, with inf for whatever is not a finite one."""
    value = math.nan if given in (None, "None", "-nan(ind)") else float(given)
    return value if math.isfinite(value) else math.inf
