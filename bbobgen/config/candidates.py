"""Entries for algorithms that are tried one after another on the problems of one experiment."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from bbobgen.config.entries import Entry, WrittenEntry
from bbobgen.config.experiment import Experiment
from bbobgen.core.errors import InputError
from bbobgen.usercode.errors import BrokenCodeError

_MOST_REMEMBERED = 16


class BrokenCandidateError(InputError):
    """A candidate's code cannot be imported, compiled or called."""


class Candidates:
    """Makes a checked entry of anything that `use` takes, with parameters.

    Examining a user's code takes a process and up to a second. So the latest few candidates are remembered,
    and one is examined again only if its files, or what the session defines or sets for it, have changed.
    """

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._examined: dict[Any, Entry] = {}  # the one used longest ago comes first

    def entry(self, use: Any, params: Mapping[str, Any], name: str | None = None) -> Entry:
        """Make the entry of `use` with `params`.

        Raises `BrokenCandidateError` if its code is at fault, and a plain `InputError` for other mistakes.
        """
        try:
            return self._checked_entry(use, params, name)
        except InputError as error:
            if _began_with_broken_code(error):
                raise BrokenCandidateError(str(error)) from None
            raise

    def _checked_entry(self, use: Any, params: Mapping[str, Any], name: str | None) -> Entry:
        key = id(use) if callable(use) else repr(use)  # a remembered entry keeps its callable's id taken
        known = self._examined.pop(key, None)
        with self._experiment.source.locating(in_file=False), ExitStack() as probes:
            base = known if known and _is_current(known, params) else self._examine(use, params)
            for code in base.algorithm.codes:
                probes.callback(code.release)
            self._examined[key] = base
            if len(self._examined) > _MOST_REMEMBERED:
                del self._examined[next(iter(self._examined))]
            entry = base.variant(params, name)
            self._experiment.check(entry)
        return entry

    def _examine(self, use: Any, params: Mapping[str, Any]) -> Entry:
        experiment = self._experiment
        written = WrittenEntry(use, experiment.suite, experiment.dimensions)
        return written.single_entry(experiment.folder, experiment.design.budget, list(params.values()))


def _began_with_broken_code(error: BaseException | None) -> bool:
    """Look through the errors that have added a location to the first one."""
    while isinstance(error, InputError) and not isinstance(error, BrokenCodeError):
        error = error.__context__
    return isinstance(error, BrokenCodeError)


def _is_current(entry: Entry, params: Mapping[str, Any]) -> bool:
    return all(code.is_current(list(params.values())) for code in entry.algorithm.codes)
