"""Exporting trials as COCO folders, one for each algorithm, like those in an experiment's `coco/`."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from bbobgen.core.errors import InputError
from bbobgen.formats.coco.writer import BUDGETS_FILE, write_folder
from bbobgen.formats.dataset import Dataset
from bbobgen.formats.exporting import distinct_folder_names

EXPORT_STAMP = ".coco-export-by-bbobgen"  # an empty file, which marks a folder that we may replace


def earlier_exports(output: Path) -> list[Path]:
    """Return the folders in `output` whose logs an export would replace."""
    return sorted(stamp.parent for depth in ("*", "*/*") for stamp in output.glob(f"{depth}/{EXPORT_STAMP}"))


def export_coco(datasets: Sequence[Dataset], output: Path) -> None:
    """Write `output/ALGORITHM`, or with several suites `output/SUITE/ALGORITHM`.

    An earlier export there is replaced, and no other file.
    """
    suites = distinct_folder_names(dataset.suite.name for dataset in datasets)
    algorithms = distinct_folder_names(dataset.algorithm for dataset in datasets)
    folders = [
        (output / suites[dataset.suite.name] if len(suites) > 1 else output) / algorithms[dataset.algorithm]
        for dataset in datasets
    ]
    earlier = earlier_exports(output)
    for folder in folders:
        if folder not in earlier and _logs_in(folder):
            raise InputError(f"{folder} has logs that are not an export of bbobgen's; choose another -o")
    for folder in earlier:
        _remove_export(folder, output)
    for dataset, folder in zip(datasets, folders, strict=True):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / EXPORT_STAMP).touch()
        write_folder(dataset, folder)


def _logs_in(folder: Path) -> list[Path]:
    return [
        *folder.glob("bbobexp_f*.info"),
        *folder.glob("data_f*/bbobexp_f*dat"),
        *folder.glob(BUDGETS_FILE),
    ]


def _remove_export(folder: Path, output: Path) -> None:
    for file in [*_logs_in(folder), folder / EXPORT_STAMP]:
        file.unlink()
    for emptied in [*folder.glob("data_f*"), folder, *{folder.parent} - {output}]:
        with suppress(OSError):  # the user has put something there
            emptied.rmdir()
