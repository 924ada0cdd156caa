"""`bbobgen replay` runs one trial again in this process, to look inside it."""

import sys
import traceback
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from bbobgen.cli.options import AddCommand, as_path
from bbobgen.core.errors import BbobgenError, InputError

if TYPE_CHECKING:
    from bbobgen.runner.replay.trial import Replay

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_DEBUGGERS = ("bdb", "debugpy", "pydevd", "_pydevd_bundle")  # pdb's base, and those of VS Code and PyCharm
_ROWS_AT_ONCE = 50_000


def register(add: AddCommand) -> None:
    command = add("replay", "run one trial again here, for a debugger, its points or a figure", execute)
    command.add_argument("config", metavar="CONFIG", help="a YAML file or a preset")
    command.add_argument("--algorithm", required=True, metavar="NAME", help="its name in the experiment")
    command.add_argument("--function", required=True, metavar="F", help="a number, or your function's name")
    command.add_argument("--dimension", required=True, type=int, metavar="D")
    command.add_argument("--instance", required=True, type=int, metavar="I")
    command.add_argument("--repetition", type=int, default=1, metavar="N", help="default: 1")
    command.add_argument(
        "-o", "--output", type=as_path, default="results", metavar="ROOT", help="as given to `run`"
    )
    command.add_argument("--plot", type=as_path, metavar="FILE", help="save the figure as PNG, PDF or SVG")
    command.add_argument(
        "--csv", type=as_path, metavar="FILE", help="save the points, and beside them any recorded values"
    )
    command.add_argument("--no-jit", action="store_true", help="run a compiled optimiser as plain Python")


def execute(options: Namespace) -> bool:
    _check_files(options.plot, options.csv)
    import bdb

    from bbobgen.core.records import Failed
    from bbobgen.runner.replay.selection import Request
    from bbobgen.runner.replay.trial import replay_trial

    request = Request(*(getattr(options, name) for name in Request._fields))
    replayed = replay_trial(options.config, request, options.output, jit=not options.no_jit)
    error = replayed.error
    if isinstance(error, bdb.BdbQuit):
        print("The replay was stopped in the debugger.")
        return False
    if isinstance(replayed.outcome, Failed):
        print(replayed.outcome.traceback.rstrip(), file=sys.stderr, flush=True)
    print(replayed.summary(), flush=True)
    if options.csv:
        _save_tables(replayed, options.csv)
    if options.plot:
        _save_figure(replayed, options.plot)
    if error is None and not (options.csv or options.plot):
        print("Add --plot FILE.png for a figure of the trial, or --csv FILE.csv for its points.")
    if isinstance(error, KeyboardInterrupt):
        raise error
    if error is not None and _is_under_debugger():  # which opens its post-mortem for an uncaught exception
        is_caught_by_main = isinstance(error, BbobgenError | OSError)
        raise RuntimeError(error).with_traceback(error.__traceback__) if is_caught_by_main else error
    return error is None


def _check_files(plot: Path | None, csv: Path | None) -> None:
    """Refuse now what would otherwise fail after a long replay."""
    if plot and plot.suffix.lower() not in _FIGURE_SUFFIXES:
        raise InputError(f"--plot needs a file that ends in {', '.join(_FIGURE_SUFFIXES)}, not {plot}")
    for file in filter(None, (plot, csv)):
        if file.is_dir():
            raise InputError(f"{file} is a folder; give the name of a file")
        file.parent.mkdir(parents=True, exist_ok=True)


def _save_tables(replayed: "Replay", file: Path) -> None:
    from bbobgen.report.tables.csv_text import as_csv

    replayed.points.to_csv(file, index=False, lineterminator="\n", chunksize=_ROWS_AT_ONCE)
    print(f"Points: {file}")
    if len(replayed.records):
        beside = file.with_stem(f"{file.stem}-records")
        beside.write_bytes(as_csv(replayed.records).encode(errors="backslashreplace"))
        print(f"Recorded values: {beside}")


def _save_figure(replayed: "Replay", file: Path) -> None:
    from bbobgen.report.figures.render import as_bytes
    from bbobgen.report.figures.replay import draw_replay

    file.write_bytes(as_bytes(draw_replay(replayed), file.suffix.lower().removeprefix(".")))
    print(f"Figure: {file}")


def _is_under_debugger() -> bool:
    """Tell whether a debugger started this program, as in `python -m pdb -m bbobgen replay ...`."""
    callers = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe()))
    return bool(sys.flags.inspect) or any(name.partition(".")[0] in _DEBUGGERS for name in callers)
