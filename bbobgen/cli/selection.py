"""What the commands that read results share: the paths, and the choice of a part."""

import shlex
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bbobgen.analysis.study import Study


def add_selection(command: ArgumentParser) -> None:
    """Add the paths of results, and the options that choose a part of them."""
    command.add_argument(
        "paths",
        nargs="+",
        metavar="PATH",
        help="results; logs of COCO or IOHprofiler; coco:NAME to download; cec2017:FOLDER or cec2022:FOLDER "
        "for a competition's files; SUITE:FILE.csv for final errors",
    )
    command.add_argument(
        "--algorithms", action="append", metavar="A,B", help="only these; NAME@1 is an earlier version"
    )
    command.add_argument("--functions", action="append", metavar="R", help="only these, such as 1-5,8")
    command.add_argument("--dimensions", action="append", metavar="R", help="only these, such as 5,20")


def study_of(options: Namespace, warns_of_budgets: bool = True) -> "Study":
    """Load the chosen part of the results, and print what is amiss with it. It has at least one trial."""
    from bbobgen.analysis.study import Study
    from bbobgen.storage.loading import read_datasets

    whole = Study.of(read_datasets(options.paths))
    study = whole.select(options.algorithms, options.functions, options.dimensions)
    study.check_not_empty()
    for sentence in (*study.caveats(warns_of_budgets), *study.warnings()):
        print(f"Warning: {sentence}", file=sys.stderr)
    return study


def warn_of_a_shrunken_ranking(study: "Study", options: Namespace) -> None:
    """Name the algorithms that ran fewer functions than the rest, and the commands that leave them out."""
    from bbobgen.analysis.coverage import shortfalls
    from bbobgen.storage.session import FILE

    found = shortfalls(study.trial_groups)
    if not found:
        return
    lines = [f"Warning: {shortfall.suite}, {shortfall.dimension}-D: {shortfall}" for shortfall in found]
    narrow = list(dict.fromkeys(name for shortfall in found for name in shortfall.narrow))
    others = dict.fromkeys(group.algorithm for group in study.trial_groups if group.algorithm not in narrow)
    them = "it" if len(narrow) == 1 else "them"
    if others:
        lines.append(f"  To leave {them} out: {_command_for(list(others), options)}")
    folder = Path(options.paths[0]).expanduser()
    if others and len(options.paths) == 1 and (folder / FILE).is_file():
        words = [str(folder), *(["--"] if any(name.startswith("-") for name in narrow) else []), *narrow]
        lines.append(f"  To delete {them} for good: bbobgen drop {shlex.join(words)}")
    print("\n".join(lines), file=sys.stderr)


def _command_for(algorithms: list[str], options: Namespace) -> str:
    """Return the command that was typed, for only these algorithms."""
    names = ",".join(algorithms)
    words = ["bbobgen", options.command, *options.paths]
    words += [f"--algorithms={names}"] if names.startswith("-") else ["--algorithms", names]
    for flag, given in (("--functions", options.functions), ("--dimensions", options.dimensions)):
        words += [flag, ",".join(given)] if given else []
    return shlex.join(words)
