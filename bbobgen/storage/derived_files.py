"""The files beside the database that people and other tools read. All of them can be made again from it."""

import json
import os
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

from bbobgen.core.errors import BbobgenError
from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.names import folder_name
from bbobgen.core.records import SourceFiles, Trial
from bbobgen.core.system.files import write_whole
from bbobgen.core.system.lock import locked
from bbobgen.formats.coco import writer
from bbobgen.formats.dataset import Dataset
from bbobgen.storage.schema import SUITE
from bbobgen.storage.session import reading
from bbobgen.storage.store import Store

STAMP = ".written-from"

_TRIALS_AT_A_TIME = 1000


def refresh(folder: Path) -> None:
    """Bring the files up to date, as after an interrupted run. A busy or read-only folder is left alone."""
    with suppress(BbobgenError, OSError), locked(folder, patience=0), reading(folder) as store:
        export(store)


def export(store: Store) -> None:
    """Write those of the files that differ from the store. The caller holds the folder's lock."""
    folders = _Folders(store.folder)
    for dataset in store.empty_datasets(with_earlier=False) if store.keeps_coco_folder() else ():
        name = dataset.algorithm
        if dataset.suite.coco and any(trial.outcome for trial in store.trials(name)):
            write = partial(_write_coco_folder, store, dataset)
            folders.keep(Path("coco", folder_name(name)), writer.digest(store.trials(name)), write)
    for owner in (*store.versions(), SUITE):
        if files := store.files(owner):
            place = Path("source", folder_name(owner)) if owner != SUITE else Path("suite-source")
            digest = fingerprint([(name, zlib.crc32(file.content)) for name, file in files.items()])
            folders.keep(place, digest, partial(_write_files, files))
    record, text = (
        store.folder / "experiment.json",
        _describe_experiment(store).encode(errors="backslashreplace"),
    )
    if not record.is_file() or record.read_bytes() != text:
        write_whole(record, text)
    folders.remove_others()


def _write_coco_folder(store: Store, dataset: Dataset, folder: Path) -> None:
    """Write a few functions' trials at a time, so that memory does not grow with the whole experiment."""
    trials: list[Trial] = []
    for _, of_a_function in groupby(store.trials(dataset.algorithm), lambda trial: trial.key.function):
        if len(trials) >= _TRIALS_AT_A_TIME:
            writer.write_folder(replace(dataset, trials=trials), folder)
            trials = []
        trials += of_a_function
    writer.write_folder(replace(dataset, trials=trials), folder)


def _describe_experiment(store: Store) -> str:
    """Return the text of experiment.json."""
    versions = store.versions()
    settings = {
        name: {f"f{f} {d}-D": vars(setting) for (f, d), setting in store.settings(name).items()}
        for name in versions
    }
    earlier = {
        name: {"use": version.use, "replaced_because": version.replaced_because}
        for name, version in versions.items()
        if version.is_earlier
    }
    record = {"runs": store.runs(), "settings": settings} | ({"earlier_versions": earlier} if earlier else {})
    return json.dumps(record, indent=1, ensure_ascii=False) + "\n"


def _write_files(files: SourceFiles, folder: Path) -> None:
    for name, file in files.items():
        path = folder.joinpath(*(folder_name(part) for part in name.split("/") if part))  # .. is escaped
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(file.content)


class _Folders:
    """The derived folders of an experiment, each of which is replaced whole.

    A file named `STAMP` in each says that the folder is ours, and what it was written from.
    """

    def __init__(self, root: Path) -> None:
        self._root, self._draft = root, root / ".draft"
        self._kept: list[Path] = []
        shutil.rmtree(self._draft, ignore_errors=True)
        self._draft.mkdir()

    def keep(self, place: Path, digest: str, write: Callable[[Path], None]) -> None:
        """Make sure that the folder at `place` was written from `digest`, and call `write` if not."""
        folder = self._root / place
        stamp = folder / STAMP
        if place.parts[0] != "coco" and folder.exists() and not stamp.is_file():
            return  # the user's own
        if not stamp.is_file() or stamp.read_text() != _stamp_of(folder, digest):
            new = self._draft / "new"
            write(new)
            (new / STAMP).write_text(_stamp_of(new, digest))
            folder.parent.mkdir(exist_ok=True)
            self._remove(folder)
            new.replace(folder)
        self._kept.append(folder)

    def remove_others(self) -> None:
        """Remove those of our folders that `keep` was not called for."""
        kept = {str(folder).casefold(): folder for folder in self._kept}
        for pattern in ("coco/*", "source/*", "suite-source"):
            for folder in [stamp.parent for stamp in self._root.glob(f"{pattern}/{STAMP}")]:
                namesake = kept.get(str(folder).casefold())  # on some systems the same folder
                if not (namesake and namesake.samefile(folder)):
                    self._remove(folder)
        with suppress(OSError):
            (self._root / "coco").rmdir()  # only if it is empty
        shutil.rmtree(self._draft)

    def _remove(self, folder: Path) -> None:
        """Move a folder away before deleting it, so that a kill leaves no part of it in its place."""
        if folder.exists():
            shutil.rmtree(folder.replace(self._draft / "old"))


def _stamp_of(folder: Path, digest: str) -> str:
    """Return a stamp's text. Its size reveals a lost file, and leaves out what a user adds to COCO's."""
    files = [file for file in _files_below(folder) if file.name != STAMP]
    of_coco = [file for file in files if file.name.startswith("bbobexp_")]
    return f"{digest} {sum(file.stat().st_size for file in of_coco or files)}\n"


def _files_below(folder: str | Path) -> Iterator["os.DirEntry[str]"]:
    """Yield the files in a folder and its subfolders, several times as fast as `Path.rglob`."""
    for entry in list(os.scandir(folder)):
        if entry.is_dir(follow_symlinks=False):
            yield from _files_below(entry.path)
        elif entry.is_file():
            yield entry
