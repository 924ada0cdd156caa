"""The options and helpers that several commands share."""

import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bbobgen.config.experiment import Experiment

Execute = Callable[[Namespace], bool]
AddCommand = Callable[[str, str, Execute], ArgumentParser]  # name, summary, what it does

_OVERRIDES = ("functions", "dimensions", "instances", "budget", "seed", "engine")


def as_path(text: str) -> Path:
    return Path(text).expanduser()


def add_jobs(command: ArgumentParser) -> None:
    command.add_argument("-j", "--jobs", type=int, metavar="N", help="processes (default: all cores)")


def add_common_overrides(command: ArgumentParser) -> None:
    command.add_argument("--dimensions", metavar="R", help="such as 5,20")
    command.add_argument("--engine", metavar="coco|fast")


def overrides_of(options: Namespace) -> dict[str, str | None]:
    """Return the config's keys that the command line replaces. Those that it leaves alone are None."""
    return {key: getattr(options, key, None) for key in _OVERRIDES}


def experiment_of(config: str, options: Namespace) -> "Experiment":
    """Read a config, with the command line's overrides."""
    from bbobgen.config.reader import read_experiment

    return read_experiment(config, **overrides_of(options))


def next_step(command: str, path: Path) -> str:
    """Return a command on a results folder, quoted so that it can be pasted into a shell."""
    return f"bbobgen {command} {shlex.quote(str(path))}"
