"""Keeps the earlier versions of an algorithm, under the names NAME@1, NAME@2 and so on."""

import itertools
from collections.abc import Collection, Sequence
from pathlib import Path

from bbobgen.core.errors import InputError, unknown
from bbobgen.storage import derived_files
from bbobgen.storage.schema import FileRow, Version
from bbobgen.storage.session import writing
from bbobgen.storage.store import FunctionAndDimension, Store


def as_earlier(store: Store, version: Version, reserved: Collection[str]) -> Version:
    """Give the version a number, and a name that neither the store nor `reserved` has.

    The usual name can be taken, because a user's algorithm may itself be named de@1.
    """
    stored = store.versions()
    taken = {name.casefold() for name in (*stored, *reserved)}
    highest = max((other.number for other in stored.values() if other.ran_as == version.ran_as), default=0)
    numbers = itertools.chain([version.number] if version.number else [], itertools.count(highest + 1))
    number = next(number for number in numbers if f"{version.ran_as}@{number}".casefold() not in taken)
    return version._replace(name=f"{version.ran_as}@{number}", number=number)


def set_aside(store: Store, version: Version, because: str, reserved: Collection[str]) -> Version:
    """Make a current version an earlier one, with all its trials."""
    earlier = as_earlier(store, version._replace(replaced_because=because), reserved)
    store.rename(version.name, earlier)
    return earlier


def bring_back(store: Store, version: Version) -> None:
    """Make an earlier version the current one again. The caller has freed the name that it ran under."""
    store.rename(version.name, version._replace(name=version.ran_as, replaced_because=""))


def share_trials(store: Store, giver: str, taker: str, places: Collection[FunctionAndDimension]) -> int:
    """Copy the finished trials on `places` that `giver` has and `taker` lacks, and return their number."""
    finished = {row.key for row in store.trial_rows(taker) if row.status == "finished"}
    offered = [
        row._replace(algorithm=taker)
        for row in store.trial_rows(giver)
        if row.status == "finished" and (row.function, row.dimension) in places
    ]
    shared = [row for row in offered if row.key not in finished]
    if shared:
        store.put(*shared)
        store.add_files(taker, store.rows(FileRow, "WHERE algorithm = ? AND is_late", giver))
    return len(shared)


def drop(folder: Path, names: Sequence[str]) -> tuple[dict[str, int], list[str]]:
    """Delete all the named versions, or none if one is unknown.

    Returns how many finished trials each had, and the names of their earlier versions, which stay.
    """
    with writing(folder) as store:
        stored, finished = store.versions(), store.finished_counts()
        for name in names:
            if name not in stored:
                raise InputError(f"nothing was dropped from {folder}: {unknown('algorithm', name, stored)}")
        with store.transaction():
            for name in names:
                store.delete(name)
        derived_files.export(store)
        kept = [name for name, version in store.versions().items() if version.ran_as in names]
    return {name: finished[name] for name in names}, kept
