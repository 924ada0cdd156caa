"""A user's list of functions as a `Suite`, with its code or, read from a store, without."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from bbobgen.core.errors import InputError
from bbobgen.core.fingerprints import fingerprint
from bbobgen.core.records import SourceFiles
from bbobgen.core.space import Space
from bbobgen.suites.suite import ALL_FUNCTIONS, PlainFunction, Suite, Task
from bbobgen.suites.user.additions import has_all_of, statement_digests, variable_digests
from bbobgen.suites.user.definitions import Definition, definitions_of, functions_in
from bbobgen.suites.user.function import takes_rng

UNNAMED = "own"  # a list that is passed from Python

_logger = logging.getLogger(__name__)
_repeatable: set[tuple[str, int]] = set()  # by the key of the code, and the function


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnSuite(Suite):
    """A suite of a user's functions. Only one that was made by `load` has their code, and can be run."""

    definitions: tuple[Definition, ...]
    identity: str  # of its code
    imported: list[str]  # the files that importing it loads
    pieces: list[str]  # digests of their statements and variables
    legacy_identity: str | None  # None if a store of format 2 describes it; empty if it would be unreliable
    loaded_later: dict[str, str] = field(default_factory=dict)  # by stored trials: other files' digests

    @classmethod
    def described(cls, name: str, description: Mapping[str, Any], files: SourceFiles) -> Self:
        """Make the suite from what a store keeps: its `description`, and the files that its trials loaded."""
        definitions = tuple(Definition(**function) for function in description["functions"])
        return cls(
            name=name,
            groups={ALL_FUNCTIONS: range(1, len(definitions) + 1)},
            dimensions=tuple(sorted({d for definition in definitions for d in definition.dimensions})),
            engines=("plain",),
            instances_differ=False,
            has_standard_units=False,
            function_names=tuple(definition.name for definition in definitions),
            edition=_edition(description["identity"], definitions),
            seeded_as=UNNAMED,
            definitions=definitions,
            identity=description["identity"],
            imported=description["imported"],
            pieces=description["pieces"],
            legacy_identity=description.get("legacy_identity"),
            loaded_later={file: files[file].digest for file in files if file not in description["imported"]},
        )

    @classmethod
    def load(cls, given: Any, folder: Path, depends_on: Sequence[Path]) -> Self:
        """Examine the suite that `file.py:name`, `module:name` or the list itself stands for."""
        from bbobgen.usercode.session import VARIABLES_FILE  # reading results does not need them
        from bbobgen.usercode.user_code import UserCode

        if isinstance(given, str):
            code, name = UserCode.from_reference(given, folder, depends_on), _name_of(given)
        else:
            functions = functions_in(given)
            callables = {function.name: function.function for function in functions}
            code, name = UserCode.from_object(functions, callables, depends_on), UNNAMED
        try:
            definitions, variables = code.ask(definitions_of), code.ask(variable_digests)
        finally:
            code.release()
        sources = {name: file for name, file in code.files.items() if name != VARIABLES_FILE}
        description = {
            "functions": [definition._asdict() for definition in definitions],
            "identity": code.identity,
            "imported": sorted(code.files),
            "pieces": statement_digests(sources) + variables,
            "legacy_identity": "" if code.has_state_beyond_legacy else code.legacy_identities[0],
        }
        return replace(cls.described(name, description, {}), codes=(code,))

    @property
    def size(self) -> int:
        """The number of its pairs of function and dimension."""
        return sum(len(definition.dimensions) for definition in self.definitions)

    def description(self) -> dict[str, Any]:
        return {
            "functions": [definition._asdict() for definition in self.definitions],
            "identity": self.identity,
            "imported": self.imported,
            "pieces": self.pieces,
            "legacy_identity": self.legacy_identity,
        }

    def has_edition(self, edition: str) -> bool:
        """Tell whether results or a baseline with that `edition` are of this suite."""
        legacy = [_edition(self.legacy_identity, self.definitions)] if self.legacy_identity else []
        return edition in (self.edition, *legacy)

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
        _make_repeatable(self.codes[0].key, task.function, call)
        optimum = self.definitions[task.function - 1].optimum
        return PlainFunction(call, optimum, takes_rng(call), is_undefined_outside_box=True)

    def changes_since(self, description: Mapping[str, Any], files: SourceFiles) -> list[str]:
        old, code = self.described(self.name, description, files), self.codes[0]
        now = self._with_legacy_digests(old) if self._needs_legacy_digests(old) else self
        if now._only_adds_to(old):
            return code.changes_since(self.identity, {name: files[name] for name in old.loaded_later})
        if changes := self._changed_definitions(old) + code.changes_since(old.identity, files):
            return changes
        if code.cannot_verify(old.identity, files):
            code.warn_unverified(f"the suite {self.name}", "give the experiment another `name`")
        # No refusal: another Python, a moved folder or a time stamp changes these digests too.
        if doubtful := now._other_behaviour(old):
            _logger.warning(
                "Warning: %s may not be as in the stored trials: the files are the same, but a value that it "
                "uses is not. If the suite reads data, name them in `depends_on`; if it draws constants at "
                "random, seed them.",
                ", ".join(doubtful),
            )
        return []

    def includes(self, other: "OwnSuite") -> bool:
        """Tell whether the other's trials are trials on this suite."""
        theirs = other.loaded_later
        if any(theirs.get(file, digest) != digest for file, digest in self.loaded_later.items()):
            return False
        return self.has_edition(other.edition) or other.has_edition(self.edition) or self._only_adds_to(other)

    def _needs_legacy_digests(self, old: "OwnSuite") -> bool:
        """Tell whether `old` is described by legacy digests, and differs from this suite's present ones."""
        is_alike = not self._other_behaviour(old) and has_all_of(self.pieces, old.pieces)
        return old.legacy_identity is None and not is_alike

    def _with_legacy_digests(self, old: "OwnSuite") -> Self:
        """Give this suite with legacy digests in place of those that `old` does not have."""
        (code,) = self.codes
        try:
            definitions, variables = code.ask(definitions_of, True), code.ask(variable_digests, True)
        finally:
            code.release()
        known = {definition.behaviour for definition in old.definitions}
        definitions = [
            ours if ours.behaviour in known else legacy
            for ours, legacy in zip(self.definitions, definitions, strict=True)
        ]
        statements = self.pieces[: len(self.pieces) - len(variables)]
        return replace(self, definitions=tuple(definitions), pieces=statements + variables)

    def _changed_definitions(self, old: "OwnSuite") -> list[str]:
        pairs = zip(self.definitions, old.definitions, strict=False)
        changes = [change for now, before in pairs for change in now.changes_since(before)]
        return changes + [f"{gone.name} is gone" for gone in old.definitions[len(self.definitions) :]]

    def _other_behaviour(self, old: "OwnSuite") -> list[str]:
        """Name the functions whose bytecode, or a value that they use, differs from the old one's."""
        pairs = zip(self.definitions, old.definitions, strict=False)
        return [now.name for now, before in pairs if now.behaviour != before.behaviour]

    def _only_adds_to(self, old: "OwnSuite") -> bool:
        """Tell whether it has more functions or dimensions, and all the old code and values as they were."""
        return (
            self.size > old.size
            and not self._changed_definitions(old)
            and all(before.behaviour for before in old.definitions)
            and not self._other_behaviour(old)
            and has_all_of(self.pieces, old.pieces)
        )


def _make_repeatable(code_key: str, function: int, call: Callable[..., Any]) -> None:
    """Keep a jitted objective from drawing its noise in several threads. Once in a process is enough."""
    if (code_key, function) not in _repeatable:
        from bbobgen.algorithms.jitted import make_helpers_repeatable  # reading results does not need Numba

        make_helpers_repeatable(call)
        _repeatable.add((code_key, function))


def _edition(identity: str, definitions: Sequence[Definition]) -> str:
    """Digest the suite's code and boxes. Baselines of the regression gate keep this."""
    return fingerprint([identity, [tuple(definition._replace(behaviour="")) for definition in definitions]])


def _name_of(reference: str) -> str:
    """Make `problems.suite` of `src/problems.py:suite`. The dot keeps it apart from built-in suites."""
    place, _, attribute = (part.strip() for part in reference.rpartition(":"))
    module = Path(place.replace("\\", "/")).stem if place.lower().endswith(".py") else place
    return f"{module}.{attribute}"
