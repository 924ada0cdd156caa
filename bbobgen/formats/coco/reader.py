"""Reads single-objective COCO logs, in the format of 2009 or the new one, into trials like ours."""

import ast
import json
import math
import posixpath
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import NamedTuple

from bbobgen.core.errors import InputError
from bbobgen.core.log_limits import NO_VALUE
from bbobgen.core.records import Failed, Outcome
from bbobgen.core.trial_log import FAILED_HEADER, SUFFIXES, parse_foreign_line
from bbobgen.formats.archives import Files
from bbobgen.formats.coco.writer import BUDGETS_FILE
from bbobgen.formats.grouping import LARGEST_COUNT, FoundLogs, Run, finished
from bbobgen.suites.registry import suite_of_log

_FIELD = re.compile(r"""(\w+)\s*=\s*('.*?'|".*?"|[^,]*?)\s*(?=,\s*\w+\s*=|[,\s]*$)""")
# NaN and inf, as the C libraries of Windows print them.
_WINDOWS_NO_NUMBER = r"[-+]?(?:1\.#[a-z]+0*(?:e[-+][0-9]+)?|nan\([a-z]+\))"
_ENTRY = re.compile(
    r"([0-9]{1,18})(?::([0-9.e+]{1,20})\|\s*\S*"
    rf"(?:e[-+]?[0-9]{{2,}}|[0-9]\.[0-9]+|inf|nan|(?<=\|)0|{_WINDOWS_NO_NUMBER}))?",
    re.I,
)
_VIRTUAL = "% algorithm type = best"

Block = list[tuple[int, str]]  # a trial's lines with their numbers, header first


class _Entry(NamedTuple):
    """A trial, as an .info file lists it."""

    header: dict[str, str]
    description: str
    instance: int
    evaluations: int | None  # None if it was cut off


class _Listing(NamedTuple):
    """The trials that one .info file lists for one data file."""

    info: PurePosixPath
    entries: list[_Entry]
    doubt: str  # a warning about the file's encoding, if that was guessed


def read_coco(files: Files, found: FoundLogs) -> None:
    """Add the trials of every .info file to `found`. Those that were cut off are left out, and counted."""
    listings: dict[PurePosixPath, _Listing] = {}
    for info in files.ending_in(".info"):
        text, doubt = files.decoded(info)
        for data, entries in _index(text, info, files).items():
            listing = _Listing(info, entries, doubt)
            listings[data] = _fuller(listings[data], listing, files, found) if data in listings else listing
    for data, listing in listings.items():
        found.data_files.add(data)
        _read_trials(listing, data, files, found)


def _index(text: str, info: PurePosixPath, files: Files) -> dict[PurePosixPath, list[_Entry]]:
    """Parse an .info file into the trials of each data file that it names."""
    index: dict[PurePosixPath, list[_Entry]] = {}
    header: dict[str, str] = {}
    description, lines = "", [line.strip().lstrip("\ufeff") for line in text.split("\n")]
    for number, line in enumerate(lines, 1):
        if line.startswith("%"):
            description = line
        elif re.match(r"\w+\s*=", line):
            header, description = {key: _unquoted(value) for key, value in _FIELD.findall(line)}, ""
            if "indicator" in header or "biobj" in header.get("suite", ""):
                raise InputError(f"{files.path / info}: these data are not single-objective")
            if "maximization" in header:
                raise InputError(
                    f"{files.path / info} is in IOHprofiler's early format; only its JSON format is read"
                )
        else:
            is_placed = all(re.fullmatch("[0-9]{1,6}", header.get(key, "")) for key in ("funcId", "DIM"))
            data, parts = None, [part.strip() for part in line.split(",") if part.strip()]
            for position, part in enumerate(parts, 1):
                if part.endswith("dat") and is_placed:
                    data = PurePosixPath(posixpath.normpath(info.parent / part.replace("\\", "/")))
                    data = data.with_suffix(".dat")
                    index.setdefault(data, [])
                elif data and (entry := _ENTRY.fullmatch(part)):
                    evaluations = _count(entry[2]) if entry[2] else None
                    index[data].append(_Entry(header, description, int(entry[1]), evaluations))
                elif (number, position) != (len(lines), len(parts)):
                    cause = "" if is_placed else ", as no line before it gives funcId and DIM"
                    what = "binary data" if "\0" in part else repr(part[:60])
                    raise InputError(f"{files.path / info}, line {number}: cannot read {what}{cause}")
                elif data:  # the file ends in the middle of an entry
                    index[data].append(_Entry(header, description, 0, None))
    return index


def _fuller(first: _Listing, second: _Listing, files: Files, found: FoundLogs) -> _Listing:
    """Return the longer of two listings of one data file. The other must be a copy of it, or of its start."""
    shorter, longer = sorted((second, first), key=lambda listing: len(listing.entries))
    both = f"{files.path / first.info} and {files.path / second.info}"
    if shorter.entries != longer.entries[: len(shorter.entries)]:
        raise InputError(f"{both} list different trials for one data file; remove the one that is wrong")
    found.skipped.append(f"{both} list the same trials, which count once.")
    return longer


def _blocks(name: PurePosixPath, files: Files) -> list[Block]:
    """Split a data file into its trials, each of which starts with a `%` line."""
    blocks: list[Block] = []
    for number, line in enumerate(files.decoded(name).text.split("\n") if name in files.readers else [], 1):
        if line.lstrip().startswith("%"):
            blocks.append([])
        if blocks and line.strip():
            blocks[-1].append((number, line.strip()))
    return blocks


def _read_trials(listing: _Listing, data: PurePosixPath, files: Files, found: FoundLogs) -> None:
    info, entries, doubt = listing
    names = [data.with_suffix(suffix) for suffix in SUFFIXES]
    dat, tdat, rdat = (_blocks(name, files) for name in names)
    if entries and any(block[0][1] == _VIRTUAL for block in dat[:2]):
        found.skipped.append(
            f"{files.path / info.parent} is a reference made by cocopp: for each target, the best ERT of "
            "many algorithms. It has no trials to load, rank or test. Reports draw the references that "
            "cocopp ships without being asked."
        )
        return
    if dat and not entries:
        found.skipped.append(f"{files.path / data} is not read, as its .info file lists no trial in it.")
    budget = _stated_budget(info, data, files)
    for position, (header, description, instance, evaluations) in enumerate(entries):
        function, dimension = int(header["funcId"]), int(header["DIM"])
        suite = suite_of_log(header.get("suite"), function)
        logs = found.folder(header.get("algId", ""), suite, info.parent)
        logs.descriptions.add(description)
        if doubt and not logs.name.isascii() and not logs.warnings:
            logs.warnings.append(doubt)
        if position == len(entries) - 1:
            logs.cut_off += max(0, len(dat) - len(entries))
        if not evaluations:
            logs.cut_off += 1
            continue
        if position >= len(dat) or len(dat[position]) < 2:
            raise InputError(f"{files.path / info} lists a trial that {data} lacks, or that file is missing")
        by_target = list(_rows(files.path / names[0], dat[position], suite.has_constraints))
        by_count = []
        if len(tdat) >= len(entries):
            by_count = list(_rows(files.path / names[1], tdat[position], suite.has_constraints))
        elif tdat:  # without one block per trial there is no telling whose lines they are
            logs.warnings.append(
                f"Some .tdat files in {files.path / info.parent} lack trials, so errors at fixed budgets "
                "come from their .dat files alone."
            )
        restarts = len(rdat[position]) - 1 if len(rdat) >= len(entries) else 0
        evaluations = max(evaluations, *(row[0] for row in by_target + by_count))
        outcome: Outcome = finished(evaluations, by_target, by_count, restarts, dimension)
        if dat[position][0][1] == FAILED_HEADER.strip():
            outcome = Failed("the trial failed; its traceback is in the experiment's store")
        if budget < evaluations and info.with_name(BUDGETS_FILE) in files.readers:
            logs.warnings.append(
                f"{files.path / info.with_name(BUDGETS_FILE)} is damaged or does not fit its trials, "
                "so their budgets are inferred from their lengths."
            )
        logs.runs.append(
            Run(function, dimension, instance, evaluations, outcome, budget if budget >= evaluations else 0)
        )


def _stated_budget(info: PurePosixPath, data: PurePosixPath, files: Files) -> int:
    """Return the budget that we wrote beside a data file's index, or 0 if there is none to read."""
    with suppress(InputError, KeyError, TypeError, ValueError, RecursionError):
        budgets = json.loads(files.decoded(info.with_name(BUDGETS_FILE)).text)
        return _count(str(budgets[data.relative_to(info.parent).as_posix()])) or 0
    return 0


def _rows(file: object, block: Block, constrained: bool) -> Iterator[tuple[int, float]]:
    """Yield the evaluations and the error of each line. The other columns may hold anything."""
    for number, line in block[1:]:
        try:
            count, error_text = parse_foreign_line(line, constrained)
            evaluations, error = int(count), _error(error_text)
        except (ValueError, IndexError, OverflowError):
            evaluations = -1
        if not 0 <= evaluations < LARGEST_COUNT:
            raise InputError(f"{file}, line {number}: cannot read {line[:60]!r}")
        yield max(1, evaluations), error


def _error(text: str) -> float:
    try:
        error = float(text)
    except ValueError:
        if not re.fullmatch(_WINDOWS_NO_NUMBER, text, re.I):
            raise
        return NO_VALUE
    return error if math.isfinite(error) else NO_VALUE


def _count(text: str) -> int | None:
    with suppress(ValueError):
        return int(float(text)) if 0 <= float(text) < LARGEST_COUNT else None
    return None


def _unquoted(value: str) -> str:
    if value[:1] not in ("'", '"'):
        return value
    with suppress(ValueError, SyntaxError), warnings.catch_warnings(action="ignore"):
        if isinstance(text := ast.literal_eval(value), str):
            return text.encode(errors="replace").decode()
    return value[1:-1]
