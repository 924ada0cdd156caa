"""The suites that come with bbobgen. A new one needs only a line in `SUITES`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bbobgen.core.errors import InputError, unknown
from bbobgen.core.records import SourceFiles
from bbobgen.suites import (
    bbob,
    bbob_boxed,
    bbob_constrained,
    bbob_largescale,
    bbob_mixint,
    bbob_noisy,
    cec2005,
    cec2017,
    cec2022,
)
from bbobgen.suites.suite import Coco, Suite
from bbobgen.suites.user.suite import OwnSuite

SUITES: dict[str, Suite] = {
    suite.name: suite
    for suite in (
        bbob.BBOB,
        bbob_noisy.NOISY,
        bbob_boxed.BOXED,
        bbob_largescale.LARGESCALE,
        bbob_mixint.MIXINT,
        bbob_constrained.CONSTRAINED,
        cec2005.CEC2005,
        cec2017.CEC2017,
        cec2022.CEC2022,
    )
}
DEFAULT_SUITE = bbob.BBOB


def suite_named(name: str) -> Suite:
    """Return the built-in suite of this name, ignoring case and punctuation."""

    def squeezed(text: str) -> str:
        return "".join(filter(str.isalnum, text.lower()))

    for suite in SUITES.values():
        if squeezed(suite.name) == squeezed(str(name)):
            return suite
    raise InputError(unknown("suite", name, SUITES))


def find_suite(given: Any, folder: Path, depends_on: Sequence[Path] = ()) -> Suite:
    """Return a built-in suite by its name, or load a user's from `file.py:name`, `module:name` or a list."""
    if not isinstance(given, str) or ":" in given:
        return OwnSuite.load(given, folder, depends_on)
    if given.strip().lower().endswith(".py"):
        raise InputError(f"name the list in that file too, as in {given.strip()}:suite")
    suite = suite_named(given.strip())
    if depends_on:
        raise InputError(f"{suite} comes with bbobgen; `depends_on` is for a suite of your own")
    suite.check_installed()
    return suite


def check_function(suite: Suite, function: int) -> None:
    """Raise `InputError` if the suite lacks the function, and name a suite that has it."""
    try:
        suite.check_function(function)
    except InputError as error:
        homes = [other for other in SUITES.values() if function in other.functions]
        if suite.functions[0] < function < suite.functions[-1] or suite.name not in SUITES:
            raise
        raise InputError(f"{error}; f{function} is in `suite: {homes[0]}`" if homes else str(error)) from None


def stored_suite(name: str, description: Mapping[str, Any], files: SourceFiles | None = None) -> Suite:
    """Rebuild a suite from a store's description of it. A user's suite needs none of their code for that."""
    if description:
        return OwnSuite.described(name, description, files or {})
    if name not in SUITES:
        raise InputError(f"these results are on the suite {name}, which needs a newer bbobgen")
    return SUITES[name]


def disambiguate(found: Sequence[tuple[Suite, str]]) -> list[Suite]:
    """Rename users' suites that share a name but differ, after the origin that each is paired with."""
    own = [(suite, origin) for suite, origin in found if isinstance(suite, OwnSuite)]
    kinds: list[tuple[OwnSuite, str]] = []
    kind_of = {}
    for suite, origin in sorted(own, key=lambda pair: -pair[0].size):
        alike = (n for n, (kind, _) in enumerate(kinds) if kind.name == suite.name and kind.includes(suite))
        kind_of[id(suite)] = next(alike, len(kinds))
        if kind_of[id(suite)] == len(kinds):
            kinds.append((suite, origin))
    namesakes, taken = Counter(kind.name for kind, _ in kinds), Counter[str]()
    renamed = []
    for kind, origin in kinds:
        name = f"{kind.name} ({origin})" if namesakes[kind.name] > 1 else kind.name
        taken[name] += 1
        renamed.append(replace(kind, name=f"{name} #{taken[name]}" if taken[name] > 1 else name))
    return [renamed[kind_of[id(suite)]] if id(suite) in kind_of else suite for suite, _ in found]


def suite_of_log(name: str | None, function: int) -> Suite:
    """Return the suite of a COCO log. Early logs name none, and any may name one that we do not know."""
    name = name or DEFAULT_SUITE.name
    for suite in SUITES.values():
        if suite.coco and name in suite.coco.also_logged_as and function in suite.functions:
            return suite
    return SUITES.get(name) or Suite(
        name=name, groups={}, dimensions=(), engines=(), has_constraints="constrained" in name, coco=Coco()
    )
