"""Cuts Numba's long error messages down to the place in the user's code and the reason."""

import linecache
import os
import re
from pathlib import Path
from typing import Any

import numba

from bbobgen.algorithms.numba_ext.shared_state import STATE_TYPE
from bbobgen.core.errors import InputError

_NOT_THE_USERS = (Path(numba.__file__).parent, Path(__file__).parent)
_COLOURS = re.compile(r"\x1b\[\d*m")
_PLACE = re.compile(r"(?: at|Raised from) (\S.*) \((\d+)\)$", re.MULTILINE)
_QUOTED = re.compile(r'File "([^<].*)", line (\d+):')
_STEP = re.compile(r"(\w+Error: )?Failed in \w+ mode pipeline.*")
_BREAKPOINT = re.compile(r"\b(breakpoint|set_trace)\(")
_INNER_REASON = re.compile(r"raised a specific error:\n\s*\w+: (?!Failed in)(.*)")


def explain_error(function: Any, error: Exception) -> InputError:
    """Turn the error from compiling a function into one that gives the user's line and the reason."""
    message = _COLOURS.sub("", str(error))
    file, line = _find_place(function, error, message)
    reason, source = _find_reason(message) or repr(error), linecache.getline(file, line).strip()
    if _BREAKPOINT.search(source):
        reason = "a debugger cannot stop in compiled code; replay a trial with --no-jit (or jit=False)"
    return InputError(
        f"{file}, line {line}: Numba cannot compile {function.__name__}: {reason}"
        + (f"\n    {source}" if source else "")
    )


def _find_place(function: Any, error: Exception, message: str) -> tuple[str, int]:
    """Find the innermost file and line that are the user's. Numba lists the fault first, then its callers."""
    places = [(file, int(line)) for file, line in _PLACE.findall(message)]
    # A place that Numba quotes, and does not name as a call, comes first. Its path may be relative.
    if quoted := _QUOTED.search(message.partition("During: ")[0]):
        places.insert(0, (os.path.abspath(quoted[1]), int(quoted[2])))  # noqa: PTH100
    if (own := getattr(error, "loc", None)) and own.line:
        places.append((own.filename, own.line))
    code = function.py_func.__code__
    return next(filter(_is_users, places), (code.co_filename, code.co_firstlineno))


def _is_users(place: tuple[str, int]) -> bool:
    file, line = place
    return line > 0 and file != "<string>" and not any(map(Path(file).is_relative_to, _NOT_THE_USERS))


def _find_reason(message: str) -> str:
    lines = [line.strip() for line in _STEP.sub("", message).splitlines() if line.strip()]
    call = next((line.removeprefix(">>> ") for line in lines if line.startswith(">>> ")), None)
    inner = _INNER_REASON.search(message)
    if inner and call and str(STATE_TYPE) in call:  # our own overload, whose name would only puzzle
        return inner[1]
    headline = f"it has no {call}" if call else "".join(lines[:1])
    return f"{headline}: {inner[1]}" if inner else headline
