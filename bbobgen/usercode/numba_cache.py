"""The folder in which Numba keeps a user's functions that have `cache=True`."""

import pickle
from contextlib import suppress
from pathlib import Path


def remove_damaged_files(folder: Path) -> None:
    """Delete each cache file that is empty or cut short, as by a power cut, so that Numba remakes it.

    Numba renames a file into place once it is whole, so this cannot catch another process in mid-write.
    """
    for file in folder.glob("*/*.nb[ic]"):
        with suppress(OSError):
            if not file.read_bytes().endswith(pickle.STOP):
                file.unlink()
