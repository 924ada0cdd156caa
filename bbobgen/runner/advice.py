"""The words that go with failed trials in `run`, `status` and the warning of `bbobgen.run`."""

from collections.abc import Collection
from dataclasses import replace

from bbobgen.core.records import Failed

_WHEN_THE_FUNCTION_RAISES = (
    "Your function raised, not the optimiser. Unless the cause has passed, running again pays for the same "
    "evaluations and fails at the same point. Catch the exception in the function and return float('nan') "
    "there, or narrow the bounds. That changes the suite, so if any trial has finished, give the experiment "
    "another `name`."
)


def describe_failure(failed: Failed) -> str:
    """Return a trial's traceback, its best point if that was kept, and the command that replays it."""
    if not failed.function_raised or failed.best_point is None:
        return failed.message
    best = f"The best value before that was {failed.best_value!r}, at x = {list(failed.best_point)}."
    return replace(failed, traceback=f"{failed.traceback.strip()}\n{best}").message


def advise(failures: Collection[Failed]) -> str:
    """Return what will help with these failed trials."""
    if not any(failed.function_raised for failed in failures):
        return "Running again retries them."
    if all(failed.function_raised for failed in failures):
        return _WHEN_THE_FUNCTION_RAISES
    return f"In some of them: {_WHEN_THE_FUNCTION_RAISES} Running again retries the others."
