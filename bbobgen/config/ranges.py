"""Reads lists of ids as people type them: `1-5,8`, `f1–f24`, `[2, 3, 5]`, `5-D`."""

import operator
import re
import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from bbobgen.core.errors import InputError, at, unknown

if TYPE_CHECKING:  # --help imports this file, and must not wait for NumPy
    from bbobgen.suites.suite import Suite

LONGEST = 10_000  # characters

_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-"))
_MARKS = {"function": ("f_?", ""), "dimension": ("d ?=? ?", "-?d"), "instance": ("i", "")}


def spans(given: object, kind: str) -> list[range]:
    """Read each id or range of ids, in the order given. `kind` is function, dimension or instance.

    The ranges are not expanded, so that a huge one can be refused cheaply.
    """
    if isinstance(given, range) and given.step == 1 and given:
        return [given]
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | dict):
        found = []
        for position, item in enumerate(given):
            with at(position):
                found += spans(item, kind)
        if not found:
            raise InputError(f"there must be at least one {kind}")
        return found
    if isinstance(given, bool) or not (isinstance(given, str) or hasattr(given, "__index__")):
        raise InputError(f"expected {kind}s like 1-5,8, not {given!r}")
    return _parse(given if isinstance(given, str) else str(operator.index(given)), kind)


def numbered(given: Any, suites: "Iterable[Suite]") -> Any:
    """Put numbers in place of the names of the suites' functions, wherever `given` has such a name."""
    suites = list(suites)
    if isinstance(given, list | tuple | set):
        return [numbered(item, suites) for item in given]
    names = [name for suite in suites for name in suite.function_names]
    if not isinstance(given, str) or not names:
        return given
    text = unicodedata.normalize("NFC", given.strip())
    if found := [function for suite in suites if (function := suite.function_named(text))]:
        return found
    if "," in text.strip(","):
        return [numbered(piece, suites) for piece in text.split(",") if piece.strip()]
    if text.lower() != "all" and not re.match(r"\[?(f_?)?[0-9]", text, re.IGNORECASE):
        raise InputError(unknown("function", text, names))
    return given


def _parse(given: str, kind: str) -> list[range]:
    if len(given) > LONGEST:
        raise InputError(f"a list of {kind}s may have {LONGEST:,} characters at most")
    prefix, suffix = _MARKS[kind]
    one = rf"(?:{prefix})?([0-9]{{1,18}})(?:\.0)?(?:{suffix})?"
    span = re.compile(rf"{one}(?: ?(?:--?|\.\.\.?|to) ?{one})?(?: ?[,;] ?(?:and )?| and | |$)")
    text = " ".join(unicodedata.normalize("NFKC", given).translate(_DASHES).lower().split()).strip("[]{} ")
    if re.search("[0-9][, ]0[0-9]{2}(?![0-9])", text):
        raise InputError(f"write the numbers in {given!r} without a comma or space for thousands")
    found: list[range] = []
    position = 0
    while position < len(text) or not found:
        if not (match := span.match(text, position)):
            raise InputError(f"cannot read {given!r}; write {kind}s like 2, 2-5 or 2-5,10")
        first, last = int(match[1]), int(match[2] or match[1])
        if last < first:
            raise InputError(f"{first}-{last} runs backwards; did you mean {last}-{first}?")
        found.append(range(first, last + 1))
        position = match.end()
    return found


def as_text(ids: Iterable[int]) -> str:
    """Write ids in their order, with ranges where those are shorter, as in `1-5,8`."""
    runs: list[list[int]] = []
    for number in ids:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs)
