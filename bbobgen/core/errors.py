"""The errors that bbobgen explains to its user, without a traceback."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class BbobgenError(Exception):
    """The work could not be done; the message says why."""


class InputError(BbobgenError, ValueError):
    """A mistake in a config, an argument or a results folder."""


class SettingError(InputError):
    """A mistake at `keys`, a path of mapping keys and list positions."""

    def __init__(self, message: str, *keys: str | int) -> None:
        super().__init__(message)
        self.keys = keys


@contextmanager
def at(*keys: str | int) -> Iterator[None]:
    """Any `InputError` within is about the setting at `keys`."""
    try:
        yield
    except InputError as error:
        inner = error.keys if isinstance(error, SettingError) else ()
        raise SettingError(str(error), *keys, *inner) from error.__cause__


def unknown(kind: str, given: object, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the likeliest correction."""
    known = list(known)
    close = difflib.get_close_matches(str(given).lower(), known, n=1)
    if close:
        return f"unknown {kind} {given!r}; did you mean {close[0]!r}?"
    return f"unknown {kind} {given!r}; " + (f"choose from {', '.join(known)}" if known else "there are none")


def pluralise(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def missing_extra(feature: str, extra: str) -> InputError:
    package = {"cec": "minionpy", "dask": '"dask[distributed]"'}.get(extra, extra)
    return InputError(f"{feature} needs bbobgen's `{extra}` extra; install it with: pip install {package}")
