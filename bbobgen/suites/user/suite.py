"""A user's list of functions as a `Suite`, with its code or, read from a store, without."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from bbobgen.core.errors import InputError
from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.records import SourceFiles
from bbobgen.core.space import Space
from bbobgen.suites.suite import ALL_FUNCTIONS, PlainFunction, Suite, Task
from bbobgen.suites.user.additions import has_all_of, statements_in, variables_now
from bbobgen.suites.user.definitions import Definition, definitions_of, functions_in
from bbobgen.suites.user.function import takes_rng

UNNAMED = "own"  # a list that is passed from Python


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnSuite(Suite):
    definitions: tuple[Definition, ...]
    identity: str  # of its code
    imported: list[str]  # the files that importing it loads
    pieces: list[str]  # digests of their statements and variables
    loaded_later: dict[str, str] = field(default_factory=dict)  # by stored trials: other files' digests

    @classmethod
    def described(cls, name: str, description: Mapping[str, Any], files: SourceFiles) -> Self:
        definitions = tuple(Definition(**function) for function in description["functions"])
        without_digests = [tuple(definition._replace(behaviour="")) for definition in definitions]
        return cls(
            name=name,
            groups={ALL_FUNCTIONS: range(1, len(definitions) + 1)},
            dimensions=tuple(sorted({d for definition in definitions for d in definition.dimensions})),
            engines=("plain",),
            instances_differ=False,
            has_standard_units=False,
            function_names=tuple(definition.name for definition in definitions),
            edition=fingerprint([description["identity"], without_digests]),
            seeded_as=UNNAMED,
            definitions=definitions,
            identity=description["identity"],
            imported=description["imported"],
            pieces=description["pieces"],
            loaded_later={file: files[file].digest for file in files if file not in description["imported"]},
        )

    @classmethod
    def load(cls, given: Any, folder: Path, depends_on: Sequence[Path]) -> Self:
        """From `file.py:name`, `module:name` or the list itself."""
        from bbobgen.usercode.user_code import UserCode  # reading results does not need it

        if isinstance(given, str):
            code, name = UserCode.from_reference(given, folder, depends_on), _name_of(given)
        else:
            code, name = UserCode.from_object(functions_in(given), depends_on), UNNAMED
        try:
            definitions, variables = code.ask(definitions_of), code.ask(variables_now)
        finally:
            code.release()
        pieces = statements_in(code.files) + variables
        description = _description(definitions, code.identity, sorted(code.files), pieces)
        return replace(cls.described(name, description, {}), codes=(code,))

    @property
    def size(self) -> int:
        return sum(len(definition.dimensions) for definition in self.definitions)

    def description(self) -> dict[str, Any]:
        return _description(self.definitions, self.identity, self.imported, self.pieces)

    def dimensions_of(self, function: int) -> tuple[int, ...]:
        return tuple(self.definitions[function - 1].dimensions)

    def knows_optimum(self, function: int) -> bool:
        return self.definitions[function - 1].optimum is not None

    def check_function(self, function: int) -> None:
        if function not in self.functions:
            listed = ", ".join(f"{number} ({self.function_name(number)})" for number in self.functions)
            raise InputError(f"{self.name} has no function {function}, only {listed}")

    def space(self, task: Task) -> Space:
        definition = self.definitions[task.function - 1]
        return Space(np.full(task.dimension, definition.lower), np.full(task.dimension, definition.upper))

    def plain_function(self, task: Task) -> PlainFunction:
        with self.codes[0].loaded() as given:
            call = functions_in(given)[task.function - 1].function
        optimum = self.definitions[task.function - 1].optimum
        return PlainFunction(call, optimum, takes_rng(call), is_undefined_outside_box=True)

    def changes_since(self, description: Mapping[str, Any], files: SourceFiles) -> list[str]:
        old, code = self.described(self.name, description, files), self.codes[0]
        if self._only_adds_to(old):
            return code.changes_since(self.identity, {name: files[name] for name in old.loaded_later})
        changes = self._changed_definitions(old) + code.changes_since(old.identity, files)
        # No refusal: another Python, a moved folder or a time stamp changes these digests too.
        if not changes and (doubtful := self._other_behaviour(old)):
            print(
                f"Warning: {', '.join(doubtful)} may not be as in the stored trials: the files are the same, "
                "but a value that it uses is not. If the suite reads data, name them in `depends_on`; "
                "if it draws constants at random, seed them.",
                file=sys.stderr,
            )
        return changes

    def includes(self, other: "OwnSuite") -> bool:
        """Whether the other's trials are trials on this suite."""
        theirs = other.loaded_later
        if any(theirs.get(file, digest) != digest for file, digest in self.loaded_later.items()):
            return False
        return self.edition == other.edition or self._only_adds_to(other)

    def _changed_definitions(self, old: "OwnSuite") -> list[str]:
        pairs = zip(self.definitions, old.definitions, strict=False)
        changes = [change for now, before in pairs for change in now.changes_since(before)]
        return changes + [f"{gone.name} is gone" for gone in old.definitions[len(self.definitions) :]]

    def _other_behaviour(self, old: "OwnSuite") -> list[str]:
        pairs = zip(self.definitions, old.definitions, strict=False)
        return [now.name for now, before in pairs if now.behaviour != before.behaviour]

    def _only_adds_to(self, old: "OwnSuite") -> bool:
        """It has more functions or dimensions, and all of the old code and values as they were."""
        return (
            self.size > old.size
            and not self._changed_definitions(old)
            and all(before.behaviour for before in old.definitions)
            and not self._other_behaviour(old)
            and has_all_of(self.pieces, old.pieces)
        )


def _description(
    definitions: Sequence[Definition], identity: str, imported: list[str], pieces: list[str]
) -> dict[str, Any]:
    functions = [definition._asdict() for definition in definitions]
    return {"functions": functions, "identity": identity, "imported": imported, "pieces": pieces}


def _name_of(reference: str) -> str:
    """`problems.suite` for `src/problems.py:suite`. The dot keeps it apart from our own suites' names."""
    place, _, attribute = (part.strip() for part in reference.rpartition(":"))
    module = Path(place.replace("\\", "/")).stem if place.lower().endswith(".py") else place
    return f"{module}.{attribute}"
