"""Paths of the form `SUITE:PATH`, which lead to published results.

Neither a competition's result files nor a CSV file of final errors says which functions it is about, and
CEC-2014's files look just like CEC-2017's. So the user names the suite, and it is never guessed.
"""

import os
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from bbobgen.core.errors import InputError
from bbobgen.formats.archives import Files, is_archive
from bbobgen.formats.cec.layout import FILE_NAME, has_result_files
from bbobgen.formats.cec.reader import ENDINGS, read_cec
from bbobgen.formats.dataset import Dataset
from bbobgen.formats.final_errors import COLUMNS, read_final_errors
from bbobgen.suites.registry import SUITES, suite_named
from bbobgen.suites.suite import Suite

_SUITE_AND_PATH = re.compile(r"([^:/\\]{2,}):(.+)", re.DOTALL)  # a single letter is a drive on Windows
_TEXT_ENDINGS = (".csv", ".tsv", ".txt")
_WORKBOOK_ENDINGS = (".xlsx", ".xls", ".ods")


def split_suite(given: str | Path) -> tuple[str, Path]:
    """Return the suite's name, which is empty if there is none, and the path.

    A path that exists as it is written is never split.
    """
    parts = None if os.path.lexists(given) else _SUITE_AND_PATH.fullmatch(str(given))
    name, path = parts.groups() if parts else ("", given)
    return name, Path(path).expanduser()


def read_published(suite_name: str, path: Path, loaded_suites: Sequence[Suite]) -> list[Dataset]:
    """Read a competition's result files or a CSV file. `loaded_suites` may hold a user's own suite."""
    if not path.exists():
        raise InputError(f"{path} does not exist, nor does {suite_name}:{path}")
    suite = _find_suite(suite_name, loaded_suites)
    if path.suffix.lower() in _WORKBOOK_ENDINGS:
        raise InputError(f"{path} is a workbook; save its sheet as a CSV file, and give that")
    if path.is_file() and not FILE_NAME.fullmatch(path.name) and not is_archive(path):
        return read_final_errors(path, suite)
    if not has_result_files(suite):
        raise InputError(
            f"{suite} has no result files of a competition; after `{suite}:` give a CSV file with the "
            f"columns {', '.join(COLUMNS)}. Results and logs need no suite before their path"
        )
    return read_cec(Files(path, ENDINGS), suite)


def advice_on_file(path: Path) -> str:
    """Say what to type for a single file that needs a suite. For any other path the text is empty."""
    if not path.is_file() or path.suffix.lower() not in _TEXT_ENDINGS + _WORKBOOK_ENDINGS:
        return ""
    if FILE_NAME.fullmatch(path.name):
        return _advice_on_result_files(path)
    as_csv = path.with_suffix(".csv") if path.suffix.lower() in _WORKBOOK_ENDINGS else path
    return (
        f"Final errors are read from a CSV file with the columns {', '.join(COLUMNS)}. It does not say which "
        f"suite it is about, so put that before its path, as in {_prefixed_paths(as_csv)}."
    )


def advice_on_folder(files: Files, has_other_data: bool) -> str:
    """Say what to type for published results in a folder or an archive. If it has none, the text is empty."""
    results = [name for name in files.readers if FILE_NAME.fullmatch(name.name)]
    if results:
        return _advice_on_result_files(files.path)
    tables = [] if has_other_data else files.ending_in(".csv")  # reports hold CSV files too
    return advice_on_file(files.path_of(tables[0])) if tables else ""


def _advice_on_result_files(path: Path) -> str:
    return (
        f"{path} has the result files of a CEC competition, which are read only when their suite is named: "
        f"give {_prefixed_paths(path)}."
    )


def _prefixed_paths(path: Path) -> str:
    return " or ".join(shlex.quote(f"{suite}:{path}") for suite in SUITES.values() if has_result_files(suite))


def _find_suite(name: str, loaded_suites: Sequence[Suite]) -> Suite:
    users = {suite.name: suite for suite in loaded_suites if suite.edition}
    if len({suite.edition for suite in loaded_suites if suite.name == name} - {""}) > 1:
        raise InputError(f"the other paths have different suites called {name}; give only one of them")
    try:
        return users.get(name) or suite_named(name)
    except InputError:
        # The nearest name is no help: it would send CEC-2014's results to the functions of CEC-2017.
        raise InputError(
            f"unknown suite {name!r}; results can be compared only on the suite that they were made on, "
            f"which must be one of {', '.join([*SUITES, *users])}"
        ) from None
