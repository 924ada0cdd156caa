"""Finding the experiments and other tools' logs in a folder or an archive, and saying what is left out."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from bbobgen.core.errors import InputError
from bbobgen.core.names import folder_name
from bbobgen.formats.archives import ARCHIVE_ENDINGS, Files
from bbobgen.formats.coco.export import EXPORT_STAMP
from bbobgen.formats.coco.reader import read_coco
from bbobgen.formats.dataset import Dataset
from bbobgen.formats.grouping import FoundLogs, datasets_of, some_of
from bbobgen.formats.ioh.reader import read_ioh
from bbobgen.formats.ioh.suite_names import LoggedSuites
from bbobgen.storage.derived_files import STAMP
from bbobgen.storage.published_paths import advice_on_file, advice_on_folder
from bbobgen.storage.session import FILE, find_stores, reading

_LOGGED_DATA = re.compile(r".*_f[0-9]+_DIM[0-9]+.*\.dat", re.I)


@dataclass
class Contents:
    """What one path holds."""

    # By what they were read from, so that what two paths both lead to counts once.
    datasets: dict[tuple[object, ...], Dataset] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)  # a sentence for each thing that is not read


def read_path(path: Path, suites: LoggedSuites) -> Contents:
    """Read the experiments and logs at a path. Raises `InputError` if it holds none."""
    if advice := advice_on_file(path):
        raise InputError(f"{path} is not read as it is given. {advice}")
    contents, stores = Contents(), find_stores(path)
    if stores and not path.is_dir():
        _add_store(stores[0], contents)
        return contents
    files = Files(path, is_ignored=partial(_is_derived_from_store, path))
    every_store = [name.parent for name in files.readers if name.name == FILE]
    if path.is_dir():
        stores = stores or [path / folder for folder in every_store]
        _add_stores(stores, every_store, files, contents)
    elif every_store:
        contents.skipped.append(
            f"Of the experiments in {path}, only the COCO folders are read; unpack it for all."
        )
    _add_logs(files, suites, contents, must_succeed=not stores)
    archives = [path / name for name in files.ending_in(*ARCHIVE_ENDINGS)]
    if archives and path.is_dir() and not stores and not contents.datasets:
        _add_archives(archives, suites, contents)
    elif archives:
        contents.skipped.append(f"Archives beside other data are read only when named: {some_of(archives)}.")
    if files.unreadable:
        contents.skipped.append(f"There is no permission to read {some_of(files.unreadable)}.")
    has_trials = bool(stores) or any(dataset.trials for dataset in contents.datasets.values())
    if advice := advice_on_folder(files, has_trials):
        contents.skipped.append(advice)
    if not has_trials:
        nothing = (
            f"{path} holds neither bbobgen results nor finished trials in COCO's or IOHprofiler's format"
        )
        raise InputError("\n".join([*dict.fromkeys(contents.skipped), f"{nothing}."]))
    return contents


def _is_derived_from_store(top: Path, folder: Path) -> bool:
    """Return whether a store at or below `top` wrote the folder. It can have very many files."""
    owners = folder.relative_to(top).parents[:2]
    return os.path.lexists(folder / STAMP) and any(os.path.lexists(top / owner / FILE) for owner in owners)


def _add_store(folder: Path, contents: Contents) -> list[Dataset]:
    with reading(folder) as store:
        datasets = list(store.datasets())
    contents.datasets |= {(folder.resolve(), dataset.algorithm): dataset for dataset in datasets}
    return datasets


def _add_stores(
    stores: list[Path], every_store: list[PurePosixPath], files: Files, contents: Contents
) -> None:
    """Read the stores, and drop from `files` the COCO folders that they wrote, which hold the same trials."""
    copies = {folder / ".draft" for folder in every_store}
    for folder in stores:
        written = PurePosixPath(folder.relative_to(files.path).as_posix(), "coco")
        copies |= {written / folder_name(dataset.algorithm) for dataset in _add_store(folder, contents)}
    files.leave_out(copies)
    read = {folder.resolve() for folder in stores}
    if deeper := [
        files.path / folder for folder in every_store if (files.path / folder).resolve() not in read
    ]:
        contents.skipped.append(f"Experiments that lie deeper are read only when named: {some_of(deeper)}.")


def _add_logs(files: Files, suites: LoggedSuites, contents: Contents, must_succeed: bool) -> None:
    """Read COCO's and IOHprofiler's logs. Damaged ones beside an experiment do not keep it from loading."""
    found_logs = FoundLogs()
    try:
        read_coco(files, found_logs)
        read_ioh(files, found_logs, suites)
    except InputError as error:
        if must_succeed:
            raise
        contents.skipped.append(f"The logs beside the experiments in {files.path} are not read: {error}.")
        return
    contents.skipped += [*found_logs.skipped, *_describe_orphans(files, found_logs)]
    stored = {(dataset.algorithm, dataset.suite) for dataset in contents.datasets.values()}
    log_folders = list(found_logs.folders.values())
    exports = [
        logs
        for logs in log_folders
        if (logs.is_our_export or logs.folder / EXPORT_STAMP in files.readers)
        and (logs.name, logs.suite) in stored
    ]
    if exports:
        folders = some_of(files.path / logs.folder for logs in exports)
        contents.skipped.append(f"Exports beside their experiments are read only when named: {folders}.")
    contents.datasets |= datasets_of(
        (logs for logs in log_folders if logs not in exports), files.path, is_part=bool(stored)
    )


def _describe_orphans(files: Files, found_logs: FoundLogs) -> Iterator[str]:
    """Yield a sentence if there are data files that no index lists."""
    orphans = [
        files.path / name
        for name in files.readers
        if _LOGGED_DATA.fullmatch(name.name) and name not in found_logs.data_files
    ]
    if orphans:
        yield f"No .info or .json file lists {some_of(orphans)}, so the trials there are not read."


def _add_archives(archives: list[Path], suites: LoggedSuites, contents: Contents) -> None:
    """Read each archive of a folder that holds nothing else. A damaged one is left out."""
    for archive in archives:
        try:
            inner = read_path(archive, suites)
        except InputError as error:
            inner = Contents(skipped=[f"Not read: {str(error).rstrip('.')}."])
        contents.datasets |= inner.datasets
        contents.skipped += inner.skipped
