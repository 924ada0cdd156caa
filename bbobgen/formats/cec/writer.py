"""Writing the result files that a competition asks its entrants for."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bbobgen.core.errors import InputError
from bbobgen.core.system.files import write_whole
from bbobgen.formats.cec.layout import FILE_NAME, ResultTable, protocol_of
from bbobgen.formats.cec.manifest import MANIFEST, ExportedFile, format_manifest, parse_manifest
from bbobgen.formats.exporting import distinct_folder_names


def earlier_exports(output: Path) -> list[Path]:
    """Return the folders in `output` whose result files an export would replace."""
    manifests = [output / MANIFEST, *sorted(output.glob(f"*/{MANIFEST}"))]
    return [manifest.parent for manifest in manifests if manifest.is_file()]


def write_cec(tables: Sequence[ResultTable], output: Path) -> None:
    """Write the files into `output`, or with several suites into a folder for each.

    An earlier export there is replaced, and no other file.
    """
    by_path = _choose_paths(tables, output)
    earlier = [file for folder in earlier_exports(output) for file in _exported_files(folder)]
    if foreign := [path for path in by_path.keys() - earlier if path.exists()]:
        raise InputError(f"{min(foreign)} is not from an export of bbobgen's; choose another -o")
    for file in earlier:
        file.unlink(missing_ok=True)
    for folder in dict.fromkeys(path.parent for path in by_path):
        folder.mkdir(parents=True, exist_ok=True)
        listed = {
            path.name: ExportedFile(table.suite.name, table.algorithm, table.budget)
            for path, table in by_path.items()
            if path.parent == folder
        }
        write_whole(folder / MANIFEST, format_manifest(listed))  # first, so that a retry knows its own files
    for path, table in by_path.items():
        write_whole(path, _format_table(table))


def _choose_paths(tables: Sequence[ResultTable], output: Path) -> dict[Path, ResultTable]:
    stems = distinct_folder_names(table.algorithm for table in tables)
    has_one_suite = len({table.suite for table in tables}) == 1
    return {
        (output if has_one_suite else output / table.suite.name)
        / f"{stems[table.algorithm]}_{table.function}_{table.dimension}.txt": table
        for table in tables
    }


def _exported_files(folder: Path) -> list[Path]:
    """Return the result files in a folder that its manifest lists, and the manifest."""
    listed = parse_manifest((folder / MANIFEST).read_text("utf-8", "replace"), folder / MANIFEST)
    own = [file for file in folder.iterdir() if file.name in listed and FILE_NAME.fullmatch(file.name)]
    return [*own, folder / MANIFEST]


def _format_table(table: ResultTable) -> str:
    """Write every digit. A success is 0, or 1e-8 in the protocol that has FEterm."""
    protocol = protocol_of(table.suite)
    success = protocol.zero_below if protocol.reports_termination else 0.0
    errors = np.where(table.errors <= protocol.zero_below, success, table.errors)
    rows = errors.tolist() + [table.terminations.astype(int).tolist()] * protocol.reports_termination
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows)
