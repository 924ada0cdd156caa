"""Compares a replay with the stored trial, and says in a sentence what it found."""

from typing import NamedTuple

from bbobgen.core.errors import pluralise
from bbobgen.core.records import Failed, Finished, Outcome
from bbobgen.runner.replay.selection import Selection

_WITHOUT_JIT = (
    "Python may round a sum or break a tie otherwise than compiled code, and the paths then part. "
    "Replay it with the JIT to get the stored trial."
)
_NOT_REPEATABLE = (
    "Look for random numbers that come from neither `rng` nor the global generators, for state that outlasts "
    "a trial, for a loop over a set of strings, and for libraries that have been updated."
)


class Comparison(NamedTuple):
    """Whether a replay is the stored trial, which is None if there is none to compare with."""

    matches: bool | None
    sentence: str


def compare(selection: Selection, outcome: Outcome, is_jit_disabled: bool) -> Comparison:
    """Compare the logs of two finished trials, or the causes of two failures."""
    stored, changes = selection.stored, "; ".join(selection.changes)
    if stored is None:
        return Comparison(None, f"{selection.folder} has no result of this trial to compare the replay with.")
    changed = f"The code or its settings have changed since the trial was stored ({changes})"
    if _are_same(stored, outcome):
        evidence = (
            "its log matches line for line" if isinstance(stored, Finished) else "it fails in the same way"
        )
        if changes:
            return Comparison(True, f"{changed}, but {evidence}.")
        return Comparison(True, f"This is the stored trial: {evidence}.")
    different = f"not the stored trial, which {_describe(stored)}"
    if changes:
        return Comparison(False, f"{changed}. This is {different}.")
    if isinstance(stored, Failed) or isinstance(outcome, Failed):  # as by a timeout, or a debugger's `quit`
        return Comparison(
            False,
            f"The code is the same, but this did not end as the stored trial, which {_describe(stored)}.",
        )
    cause = _WITHOUT_JIT if is_jit_disabled else _NOT_REPEATABLE
    return Comparison(False, f"The code is the same, but this is {different}. {cause}")


def _are_same(stored: Outcome, replayed: Outcome) -> bool:
    if isinstance(stored, Finished) and isinstance(replayed, Finished):
        return stored.evaluations == replayed.evaluations and stored.log.texts() == replayed.log.texts()
    return isinstance(stored, Failed) and isinstance(replayed, Failed) and stored.cause == replayed.cause


def _describe(stored: Outcome) -> str:
    if isinstance(stored, Failed):
        return f"failed with: {stored.cause.rstrip('.')}"
    return f"reached {stored.best_error:.6g} in {pluralise(stored.evaluations, 'evaluation')}"
