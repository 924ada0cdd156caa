"""The word `baselines` in a config, which stands for the usual rivals."""

from typing import Any

from bbobgen.config.entries import WrittenEntry
from bbobgen.suites.suite import Suite

WORD = "baselines"
SUMMARY = "The usual rivals together: bipop-cma-es, l-shade, l-bfgs-b, nelder-mead and random-search."

_MEMBERS = (  # stores have `use` and `params` as they stand here
    {"name": "bipop-cma-es"},
    {"name": "l-shade"},
    {"name": "l-bfgs-b", "use": "scipy", "params": {"method": "L-BFGS-B"}},
    {"name": "nelder-mead", "use": "scipy", "params": {"method": "Nelder-Mead"}},
    {"name": "random-search"},
)


def is_the_word(given: Any) -> bool:
    """Tell whether an item of `algorithms` is `baselines`, or `{use: baselines}`."""
    alone = given["use"] if isinstance(given, dict) and list(given) == ["use"] else given
    return isinstance(alone, str) and alone.strip().lower() == WORD


def members(beside: list[WrittenEntry], suite: Suite, dimensions: tuple[int, ...]) -> list[WrittenEntry]:
    """List the rivals, without those that the config has under the same name with its own parameters."""
    taken = {item.plain_name for item in beside}
    return [WrittenEntry(member, suite, dimensions) for member in _MEMBERS if member["name"] not in taken]
