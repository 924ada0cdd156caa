"""Unquoted YAML values. They stay text until it is known what is expected, so YAML's guesses never apply."""

import re
from typing import Any

from bbobgen.core.errors import InputError

TRUTHS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)
_DIGITS = "[0-9]+(?:_[0-9]{3})*"


class Plain(str):
    """A YAML value that had no quotes around it."""


def interpret(value: Any) -> Any:
    """Read a parameter of unknown type: `1e5` is a number, `010` is ten, and `no` is refused as ambiguous."""
    if isinstance(value, list):
        return [interpret(item) for item in value]
    if isinstance(value, dict):
        return {interpret(key): interpret(item) for key, item in value.items()}
    if not isinstance(value, Plain):
        return value
    text = value.lower().replace("−", "-")
    if text in ("true", "false"):
        return TRUTHS[text]
    if text in TRUTHS:
        raise InputError(
            f'{value} is ambiguous: write {str(TRUTHS[text]).lower()}, or "{value}" for the word'
        )
    if re.fullmatch(f"[-+]?{_DIGITS}", text) and len(text) < 100:
        return int(text)
    if re.fullmatch(rf"[-+]?({_DIGITS}\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?", text):
        return float(text)
    if re.fullmatch(r"[-+]?\.inf|\.nan", text):
        return float(text.replace(".", ""))
    return str(value)
