"""The part of a user's code that is in no file: what a script or a notebook defines or sets.

A store keeps it as two made-up files. One has the source of the definitions, as far as Python knows it. The
other lists the variables, and only serves to say which of them has changed.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.records import SourceFile, SourceFiles
from bbobgen.usercode.variables import Variable

SOURCE_FILE = "__main__.py"
VARIABLES_FILE = "__main__.json"  # a store of format 2 has none, and its digests are legacy ones
SESSION_FILES = (SOURCE_FILE, VARIABLES_FILE)

_NOT_SET = Variable("", "not set")
_MOST_NAMED = 8


@dataclass
class SessionState:
    """The digests of what the session adds to the user's files."""

    target: str = ""  # of the object itself, if it was passed and not named
    settings: dict[str, str] = field(default_factory=dict)  # of each variable that it has set in a module
    variables: dict[str, Variable] = field(default_factory=dict)  # the same things, piece by piece
    in_files: dict[str, Variable] = field(default_factory=dict)  # the set ones, as an import leaves them

    def files(self, sources: list[bytes]) -> dict[str, SourceFile]:
        """Make the two files, or none if the session adds nothing."""
        if not (self.target or self.settings):
            return {}
        digest = fingerprint([self.target, self.settings])
        lines = [*sources, *(f"# {name} was set in the session".encode() for name in self.settings)]
        listing = json.dumps({"variables": self.variables, "in_files": self.in_files}, indent=1)
        return {
            SOURCE_FILE: SourceFile(digest, b"\n".join(lines) + b"\n"),
            VARIABLES_FILE: SourceFile(digest, listing.encode()),
        }


def is_legacy(files: SourceFiles) -> bool:
    """Tell whether stored code has a part from a session, described with legacy digests."""
    return SOURCE_FILE in files and VARIABLES_FILE not in files


def session_changes(old: SourceFiles, new: SourceFiles) -> list[str]:
    """Say which of the session's variables differ between two sets of files."""
    before, now = (files[SOURCE_FILE].digest if SOURCE_FILE in files else "" for files in (old, new))
    if before == now:
        return []
    named = []
    if not (is_legacy(old) or is_legacy(new)):
        with suppress(ValueError, TypeError, AttributeError):  # a damaged list only makes the message vaguer
            named = _changed_variables(_listing(old), _listing(new))
    return named[:_MOST_NAMED] or ["what the session defines or sets has changed"]


def _listing(files: SourceFiles) -> dict[str, dict[str, Variable]]:
    parts: Mapping[str, Any] = json.loads(files[VARIABLES_FILE].content) if VARIABLES_FILE in files else {}
    return {
        part: {name: Variable(*found) for name, found in parts.get(part, {}).items()}
        for part in ("variables", "in_files")
    }


def _changed_variables(old: dict[str, dict[str, Variable]], new: dict[str, dict[str, Variable]]) -> list[str]:
    """Name those with another value. Variables that only one side has are named if there is nothing else."""
    before, now = new["in_files"] | old["variables"], old["in_files"] | new["variables"]
    changed = [name for name in now if name in before and before[name].digest != now[name].digest]
    names = changed or [name for name in now | before if name not in before or name not in now]
    return [_change(name, before.get(name, _NOT_SET), now.get(name, _NOT_SET)) for name in names]


def _change(name: str, before: Variable, now: Variable) -> str:
    if before.shown and now.shown and before.shown != now.shown:
        return f"{name} was {before.shown}, now {now.shown}"
    return f"{name} {'is new' if before is _NOT_SET else 'is gone' if now is _NOT_SET else 'has changed'}"
