"""A user's own optimiser, `function(problem, rng, **parameters)`."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bbobgen.algorithms.algorithm import Algorithm, run_in_python
from bbobgen.algorithms.numba_ext.optimiser import JittedOptimiser, is_jitted
from bbobgen.algorithms.user.legacy_identity import former_identity
from bbobgen.algorithms.user.parameters import Expectation, Keywords, keywords_of
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.records import SourceFiles
from bbobgen.core.space import Space
from bbobgen.core.text.scalars import Plain
from bbobgen.usercode.import_spec import snapshot_for
from bbobgen.usercode.importer import Importer
from bbobgen.usercode.pickling import Sender, unpickled
from bbobgen.usercode.probe import translate_errors
from bbobgen.usercode.user_code import UserCode

Optimiser = Callable[..., object]


class Pickled(NamedTuple):
    """A parameter that may hold the user's functions or classes, and so must be loaded after their code."""

    data: bytes


class OwnOptimiser(Algorithm):
    """It runs in this process as it is, as in `minimize`, until `examine` makes it fit to travel."""

    identity = ""

    def __init__(self, use: str | Optimiser, folder: Path) -> None:
        self._use, self._folder = use, folder
        self._notes: set[str] = set()
        self._compiled_for: set[str] = set()
        self._checked_last: Mapping[str, Any] | None = None  # most functions share their parameters

    def examine(self, depends_on: Sequence[Path], values: Sequence[Any]) -> None:
        objects = [value for value in values if not _is_data(value)]
        if callable(self._use):
            code = UserCode.from_object(self._use, depends_on, objects)
        else:
            code = UserCode.from_reference(self._use, self._folder, depends_on, objects)
        self.codes, self.identity, self.files = (code,), code.identity, code.files
        self._keywords = code.ask(keywords_of)
        if not self._keywords.looks_jitted:
            code.release()

    def __getstate__(self) -> dict[str, Any]:
        return {"codes": self.codes, "identity": self.identity}

    def changes_since(self, identity: str, files: SourceFiles) -> list[str]:
        (code,) = self.codes
        if identity != self.identity and not files:
            with suppress(OSError, SyntaxError, ValueError):
                if identity == former_identity(self._use, self._folder, code.ask):
                    return []
        return code.changes_since(identity, files)

    @cached_property
    def _keywords(self) -> Keywords:
        with self._function() as function:
            return keywords_of(function)

    @property
    def declared_parameters(self) -> dict[str, Expectation]:
        """The parameters in its signature, with their kinds and defaults."""
        return self._keywords.expected

    def resolve(self, given: Mapping[str, Any], dimension: int) -> dict[str, Any]:
        return self._keywords.resolve(given, dimension, self._note)

    def _note(self, text: str) -> None:
        if (parameter := text.partition(":")[0]) not in self._notes:
            self._notes.add(parameter)
            print(f"Note: {text}", file=sys.stderr)

    def check_space(self, space: Space, parameters: Mapping[str, Any]) -> None:
        """Only its author knows. But whether Numba can compile it is settled here, before the run."""
        if not (self.codes and self._keywords.looks_jitted) or parameters is self._checked_last:
            return
        if (types := _types_in(parameters)) not in self._compiled_for:
            self.codes[0].ask(_compile, self.identity, self.packed(parameters))
            self._compiled_for.add(types)
        self._checked_last = parameters

    def packed(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: value if _is_data(value) else Pickled(Sender().pickled(value))
            for name, value in parameters.items()
        }

    def _function(self) -> AbstractContextManager[Optimiser]:
        if self.codes:
            return self.codes[0].loaded()
        return nullcontext(self._use) if callable(self._use) else self._imported_here()

    @cached_property
    def _importer(self) -> Importer:
        return Importer(snapshot_for(str(self._use), self._folder))

    @contextmanager
    def _imported_here(self) -> Iterator[Optimiser]:
        with self._importer.active():
            with translate_errors(str(self._use)):
                function = self._importer.target
            yield function

    def load(self) -> Any:
        with self._function() as function:
            return function

    def prepare(self, parameters: Mapping[str, Any]) -> None:
        with self._function() as function:
            _compile(function, self.identity, parameters)

    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        with self._function() as function:
            given = _unpacked(parameters)
            if is_jitted(function):
                _jitted(function, self.identity).run(evaluator, rng, given)
            else:
                run_in_python(lambda problem, own: function(problem, rng, **own), evaluator, rng, given)


@lru_cache(maxsize=64)
def _jitted(function: Optimiser, identity: str) -> JittedOptimiser:
    return JittedOptimiser(function, identity)


def _compile(function: Optimiser, identity: str, parameters: Mapping[str, Any]) -> None:
    if is_jitted(function):
        _jitted(function, identity).prepare(_unpacked(parameters))


def _types_in(value: Any) -> str:
    if isinstance(value, Mapping):
        return str({name: _types_in(item) for name, item in value.items()})
    if isinstance(value, list | tuple):
        return str([_types_in(item) for item in value])
    return repr(value) if callable(value) else type(value).__name__


def _unpacked(parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: unpickled(value.data) if isinstance(value, Pickled) else value
        for name, value in parameters.items()
    }


def _is_data(value: Any) -> bool:
    if type(value) in (list, tuple, dict):
        return all(map(_is_data, value.items() if isinstance(value, dict) else value))
    return type(value) in (int, float, bool, str, Plain, type(None))


def name_of(function: Optimiser) -> str:
    inner = function.func if isinstance(function, partial) else function
    return getattr(inner, "__name__", type(inner).__name__).strip("<>")


def from_reference(reference: str, folder: Path) -> OwnOptimiser:
    """`file.py:function`, relative to `folder`, or `package.module:function`."""
    return OwnOptimiser(reference, folder)


def from_callable(function: Optimiser) -> OwnOptimiser:
    return OwnOptimiser(function, Path.cwd())
