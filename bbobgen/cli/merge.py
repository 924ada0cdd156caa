"""The command `bbobgen merge`, which joins the parts of an experiment."""

from argparse import Namespace

from bbobgen.cli.options import AddCommand, as_path, next_step
from bbobgen.core.errors import pluralise


def register(add: AddCommand) -> None:
    command = add("merge", "join the parts of an experiment", execute)
    command.add_argument("paths", nargs="+", type=as_path, metavar="PATH")
    command.add_argument(
        "-o", "--output", type=as_path, required=True, metavar="PATH", help="the joined experiment's folder"
    )


def execute(options: Namespace) -> bool:
    from bbobgen.storage import merging

    merged = merging.merge(options.paths, options.output)
    added, dropped = pluralise(merged.added, "trial"), pluralise(merged.duplicates, "duplicate")
    print(f"{options.output}: added {added}, dropped {dropped}.")
    for note in merged.notes:
        print(note)
    if merged.unfinished:
        print(f"Still unfinished: {pluralise(merged.unfinished, 'trial')}. Is a part missing?")
    print(f"Next: {next_step('postprocess', options.output)}")
    return True
