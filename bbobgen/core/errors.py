"""The errors that bbobgen explains to its user, without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class BbobgenError(Exception):
    """The base class of bbobgen's errors. The work could not be done, and the message says why."""


class InputError(BbobgenError, ValueError):
    """A mistake in a config, an argument or a results folder. It is also a `ValueError`."""


class SettingError(InputError):
    """A mistake in one value of a config. `keys` are the mapping keys and list positions that lead to it."""

    def __init__(self, message: str, *keys: str | int) -> None:
        super().__init__(message)
        self.keys = keys


@contextmanager
def at(*keys: str | int) -> Iterator[None]:
    """Locate any `InputError` from within the block at `keys`, so that its message can name the line."""
    try:
        yield
    except InputError as error:
        inner = error.keys if isinstance(error, SettingError) else ()
        raise SettingError(str(error), *keys, *inner) from error.__cause__


def unknown(kind: str, given: object, known: Iterable[str]) -> str:
    """Return the message for a name that is not among `known`, with the likeliest correction."""
    import difflib  # here, so that --help does not wait for it

    known = list(known)
    close = difflib.get_close_matches(str(given).lower(), known, n=1)
    if close:
        return f"unknown {kind} {given!r}; did you mean {close[0]!r}?"
    return f"unknown {kind} {given!r}; " + (f"choose from {', '.join(known)}" if known else "there are none")


def pluralise(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 trial" or "1,200 trials"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def missing_extra(feature: str, extra: str) -> InputError:
    """Return the error for a feature whose optional package is not installed."""
    package = {"cec": "minionpy", "dask": '"dask[distributed]"', "tune": "optuna"}.get(extra, extra)
    return InputError(f"{feature} needs bbobgen's `{extra}` extra; install it with: pip install {package}")
