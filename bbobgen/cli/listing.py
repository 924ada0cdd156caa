"""The commands `bbobgen list` and `bbobgen schema`."""

from argparse import Namespace
from typing import TYPE_CHECKING

from bbobgen.cli.options import AddCommand
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import InputError, unknown
from bbobgen.core.text.tables import text_table

if TYPE_CHECKING:
    from bbobgen.suites.suite import Suite


def register(add: AddCommand) -> None:
    command = add("list", "show the algorithms, presets and suites", show_catalogue)
    command.add_argument("algorithm", nargs="?", help="show this algorithm's parameters")
    add("schema", "print the config's JSON Schema, for editors", show_schema)


def show_catalogue(options: Namespace) -> bool:
    """Print the algorithms, presets and suites, or else the parameters of the one algorithm that is named."""
    from bbobgen.algorithms.registry import BUILT_IN, plugins
    from bbobgen.config import baselines, presets
    from bbobgen.suites.registry import SUITES

    if options.algorithm:
        _show_algorithm(options.algorithm)
        return True
    algorithms = {name: algorithm.summary for name, algorithm in BUILT_IN.items()}
    algorithms |= {baselines.WORD: baselines.SUMMARY} | plugins()
    suites = [
        {"suite": name, "functions": as_text(suite.functions), "dimensions": _describe_dimensions(suite)}
        | {"engines": ", ".join(suite.engines)}
        for name, suite in SUITES.items()
    ]
    tables = (
        [{"algorithm": name, "what it is": summary} for name, summary in algorithms.items()],
        [{"preset": name, "what it runs": presets.summary(path)} for name, path in presets.presets().items()],
        suites,
    )
    print(*map(text_table, tables), "For an algorithm's parameters: bbobgen list NAME", sep="\n\n")
    return True


def _show_algorithm(name: str) -> None:
    """Print a built-in algorithm's summary and its table of parameters."""
    from bbobgen.algorithms.registry import BUILT_IN, find_built_in
    from bbobgen.config import baselines

    if baselines.is_the_word(name):
        print(baselines.SUMMARY)
    elif algorithm := find_built_in(name):
        table = algorithm.parameter_table()
        print(algorithm.summary, text_table(table) if table else "It has no parameters.", sep="\n\n")
    else:
        raise InputError(unknown("built-in algorithm", name, BUILT_IN))


def show_schema(_: Namespace) -> bool:
    """Print the JSON Schema of a config."""
    import json

    from bbobgen.config.schema import SCHEMA

    print(json.dumps(SCHEMA, indent=2, ensure_ascii=False))
    return True


def _describe_dimensions(suite: "Suite") -> str:
    further = suite.further_dimensions
    return as_text(suite.dimensions) + (
        f"; on {further.engine} any of {as_text(further.span)}" if further else ""
    )
