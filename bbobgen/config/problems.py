"""Reads what a config runs on: its suite, and which functions in which dimensions."""

import logging
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from bbobgen.config import fields
from bbobgen.config.schema import SCHEMA
from bbobgen.core.errors import InputError, SettingError
from bbobgen.suites.registry import find_suite
from bbobgen.suites.suite import Suite

_logger = logging.getLogger(__name__)


def read_suite(given: Any, folder: Path) -> Suite:
    """Read `suite`: a built-in name, a user's suite, or a mapping with `use` and `depends_on`."""
    if not isinstance(given, Mapping):
        return find_suite(given, folder)
    section = fields.Section(given, SCHEMA["$defs"]["own_suite"])
    if "use" not in section:
        raise InputError("say which suite this is, as in `use: problems.py:suite`")
    data = section.read("depends_on", lambda files: list(map(fields.text, fields.listed(files))), [])
    paths = [(folder / Path(file).expanduser()).resolve() for file in data]
    return section.read("use", partial(find_suite, folder=folder, depends_on=paths), None)


def read_places(section: fields.Section, suite: Suite) -> tuple[tuple[int, int], ...]:
    """Pair each chosen function with those chosen dimensions that it has.

    A function or a dimension that is asked for by name must run somewhere.
    """
    functions = section.read("functions", partial(fields.functions, suite=suite), suite.functions)
    dimensions = section.read("dimensions", partial(fields.dimensions, suite=suite), suite.dimensions)
    places = tuple(
        (f, d) for f in functions for d in dimensions if d in (suite.dimensions_of(f) or dimensions)
    )

    def what_they_have(some: list[int]) -> str:
        return "; ".join(
            f"{suite.function_name(f)} has only {', '.join(f'{d}-D' for d in suite.dimensions_of(f) or ())}"
            for f in some
        )

    for span in section.read("dimensions", partial(fields.dimension_spans, suite=suite), []):
        if not any(dimension in span for _, dimension in places):
            asked = f"{span[0]}-D" if len(span) == 1 else f"{span[0]}-D to {span[-1]}-D"
            message = f"no chosen function has {asked}: {what_they_have(list(functions))}"
            raise SettingError(message, section.spelling["dimensions"])
    if idle := sorted(set(functions) - {function for function, _ in places}):
        if functions != suite.functions:
            raise SettingError(
                f"{what_they_have(idle)}, which `dimensions` leaves out", section.spelling["functions"]
            )
        _logger.info("Note: `dimensions` leaves out some functions: %s.", what_they_have(idle))
    return places
