"""The command `bbobgen status`, which shows how far an experiment is and why trials failed."""

from argparse import Namespace
from collections import Counter
from typing import TYPE_CHECKING

from bbobgen.cli.options import AddCommand, as_path, next_step
from bbobgen.core.errors import pluralise
from bbobgen.core.text.tables import text_table

if TYPE_CHECKING:
    from bbobgen.core.records import Failed, TrialKey
    from bbobgen.storage.store import Store

_STATUSES = ("finished", "failed", "pending")


def register(add: AddCommand) -> None:
    command = add("status", "show how far an experiment is, and why trials failed", execute)
    command.add_argument("path", type=as_path, metavar="PATH")


def execute(options: Namespace) -> bool:
    from bbobgen.storage.session import find_stores, reading

    for folder in find_stores(options.path) or [options.path]:
        with reading(folder) as store:
            _print_status(store)
    return True


def _print_status(store: "Store") -> None:
    from bbobgen.runner.advice import advise

    versions, finished_by_version = store.versions(), store.finished_counts()
    earlier = {name: version for name, version in versions.items() if version.is_earlier}
    statuses = {key: status for key, status in store.statuses().items() if key.algorithm not in earlier}
    cells: dict[tuple[str, int], Counter[str]] = {}
    for key, status in statuses.items():
        cells.setdefault((key.algorithm, key.dimension), Counter())[status] += 1
    print(f"{store.design.name}: {store.design}")
    for last in store.runs()[-1:]:
        print(f"last run {last['started']}, bbobgen {last['versions']['bbobgen']}, {last['platform']}")
    rows = [
        {"algorithm": name, "dimension": dimension} | {status: counts[status] for status in _STATUSES}
        for (name, dimension), counts in sorted(cells.items())
    ]
    print(text_table(rows))
    finished = Counter(statuses.values())["finished"]
    print(f"{finished:,} of {pluralise(len(statuses), 'trial')} finished.")
    for name, version in earlier.items():
        trials = pluralise(finished_by_version[name], "finished trial")
        print(f"Earlier version {name}, with {trials}. It was replaced because: {version.replaced_because}")
    for warning in store.current_warnings():
        print(f"Warning: {warning}")
    if failures := {key: failed for key, failed in store.failures().items() if key in statuses}:
        print_failures(failures)
        print(advise(failures.values()))
    rest = "Run the config again for the rest. " if finished + len(failures) < len(statuses) else ""
    print(f"{rest}Next: {next_step('postprocess', store.folder)}\n")


def print_failures(failures: "dict[TrialKey, Failed]", most: int | None = None) -> None:
    """Print one failed trial for each algorithm and cause, or for the first `most` of them."""
    from bbobgen.runner.advice import describe_failure

    by_cause: dict[tuple[str, str], list[TrialKey]] = {}
    for key, failed in failures.items():
        by_cause.setdefault((key.algorithm, failed.cause), []).append(key)
    print(f"{pluralise(len(failures), 'trial')} failed.")
    for first, *others in list(by_cause.values())[:most]:
        alike = f", and {len(others):,} more like it" if others else ""
        print(f"\n{first}{alike}:\n{describe_failure(failures[first])}\n")
