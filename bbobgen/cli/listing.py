"""bbobgen list, and bbobgen schema"""

from argparse import Namespace
from typing import TYPE_CHECKING

from bbobgen.cli.options import AddCommand
from bbobgen.config.ranges import as_text
from bbobgen.core.errors import InputError, unknown
from bbobgen.core.text.tables import text_table

if TYPE_CHECKING:
    from bbobgen.suites.suite import Suite


def register(add: AddCommand) -> None:
    command = add("list", "show the algorithms, presets and suites", catalogue)
    command.add_argument("algorithm", nargs="?", help="show this algorithm's parameters")
    add("schema", "print the config's JSON Schema, for editors", schema)


def catalogue(options: Namespace) -> bool:
    from bbobgen.algorithms.registry import BUILT_IN, plugins
    from bbobgen.config import baselines, presets
    from bbobgen.suites.registry import SUITES

    if options.algorithm:
        if (algorithm := BUILT_IN.get(options.algorithm.lower())) is None:
            raise InputError(unknown("built-in algorithm", options.algorithm, BUILT_IN))
        print(f"{algorithm.summary}\n\n{text_table(algorithm.parameter_table())}")
        return True
    algorithms = {name: algorithm.summary for name, algorithm in BUILT_IN.items()}
    algorithms |= {baselines.WORD: baselines.SUMMARY} | plugins()
    suites = [
        {"suite": name, "functions": as_text(suite.functions), "dimensions": _dimensions(suite)}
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


def schema(_: Namespace) -> bool:
    import json

    from bbobgen.config.schema import SCHEMA

    print(json.dumps(SCHEMA, indent=2, ensure_ascii=False))
    return True


def _dimensions(suite: "Suite") -> str:
    further = suite.further_dimensions
    return as_text(suite.dimensions) + (
        f"; on {further.engine} any of {as_text(further.span)}" if further else ""
    )
