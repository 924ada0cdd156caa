"""What a user is told about a failed trial: a traceback of their own code, and how to replay the trial."""

import shlex
from collections.abc import Iterator, Mapping
from itertools import dropwhile
from pathlib import Path
from traceback import FrameSummary, StackSummary, TracebackException
from types import MappingProxyType
from typing import Any

from bbobgen.core.errors import BbobgenError
from bbobgen.core.records import TrialKey
from bbobgen.usercode.ownership import is_users_file

DEFAULT_OUTPUT = Path("results")

_PACKAGE = Path(__file__).parents[1]
# Keys of a config that change no trial, or whose values a replay finds in the store.
_NEED_NO_REPEATING = {"engine", "seed", "noise", "budget", "trial_timeout", "coco_folder"}
_NEED_NO_REPEATING |= {"functions", "dimensions", "instances", "year", "repetitions"}


def format_failure(error: BaseException) -> str:
    """Format an exception as Python does, but begin at the user's own frames and leave bbobgen's out.

    An unexpected error that never passed through the user's code keeps its whole traceback, since the fault
    then lies with bbobgen or a library.
    """
    report = TracebackException.from_exception(error)
    chain = list(_chained(report))
    if isinstance(error, BbobgenError) or any(_is_users(frame) for link in chain for frame in link.stack):
        for link in chain:
            frames = dropwhile(lambda frame: not _is_users(frame), link.stack)
            link.stack = StackSummary.from_list([frame for frame in frames if not _is_ours(frame)])
    return "".join(report.format())


def _chained(report: TracebackException) -> Iterator[TracebackException]:
    """Yield an exception and all that are printed with it: its causes, and the members of a group."""
    yield report
    for other in (report.__cause__, report.__context__, *(report.exceptions or ())):
        if other is not None:
            yield from _chained(other)


def _is_users(frame: FrameSummary) -> bool:
    return not frame.filename.startswith("<frozen ") and is_users_file(frame.filename)


def _is_ours(frame: FrameSummary) -> bool:
    return Path(frame.filename).is_relative_to(_PACKAGE)


def replay_command(
    key: TrialKey,
    config: str | Path | None,
    output: Path = DEFAULT_OUTPUT,
    overrides: Mapping[str, Any] = MappingProxyType({}),
) -> str:
    """Return the shell command that replays a trial, or the Python call if no command can describe it.

    `config` is the file or preset as the user named it, or None for a dict. `output` is the folder that holds
    the experiment's folder, and `overrides` are the keys that the run was given beside the config.
    """
    options: dict[str, Any] = {
        "algorithm": key.algorithm,
        "function": key.function,
        "dimension": key.dimension,
        "instance": key.instance,
    }
    if key.repetition > 1:
        options["repetition"] = key.repetition
    if output.resolve() != DEFAULT_OUTPUT.resolve():
        options["output"] = str(output)
    needed = {name: value for name, value in overrides.items() if name not in _NEED_NO_REPEATING}
    if config is None or needed:
        keywords = ", ".join(f"{name}={_as_source(value)}" for name, value in (options | needed).items())
        return f"bbobgen.replay({'config' if config is None else repr(str(config))}, {keywords})"
    words = ["bbobgen", "replay", f"./{config}" if str(config).startswith("-") else str(config)]
    for name, value in options.items():
        words += [f"--{name}={value}"] if str(value).startswith("-") else [f"--{name}", str(value)]
    return shlex.join(words)


def _as_source(value: Any) -> str:
    """Write a value as the user probably typed it: a function by its name, and `...` for other objects."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{name!r}: {_as_source(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_source, value))}]"
    if isinstance(value, str | int | float | range | None):
        return repr(value)
    name = getattr(value, "__name__", "")
    return name if name.isidentifier() else "..."
