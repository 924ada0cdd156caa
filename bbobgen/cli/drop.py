"""The command `bbobgen drop`, which deletes algorithms from an experiment's results."""

from argparse import Namespace

from bbobgen.cli.options import AddCommand, as_path
from bbobgen.core.errors import InputError, pluralise


def register(add: AddCommand) -> None:
    command = add("drop", "delete algorithms, or earlier versions of them, from an experiment", execute)
    command.add_argument("path", type=as_path, metavar="PATH")
    command.add_argument("names", nargs="+", metavar="NAME", help="such as de or de@1")


def execute(options: Namespace) -> bool:
    from bbobgen.storage.session import find_stores
    from bbobgen.storage.versions import drop

    folder, *others = find_stores(options.path) or [options.path]
    if others:
        raise InputError(f"{options.path} holds {len(others) + 1} experiments; name one, such as {folder}")
    dropped, earlier = drop(folder, options.names)
    for name, trials in dropped.items():
        print(f"{folder}: dropped {name}, with {pluralise(trials, 'finished trial')}.")
    if earlier:
        print(f"Earlier versions stay until they are named too: {', '.join(earlier)}")
    return True
