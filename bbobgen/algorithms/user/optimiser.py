"""A user's own optimiser as an `Algorithm`."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from bbobgen.algorithms.algorithm import Algorithm
from bbobgen.algorithms.jitted import is_jit_disabled
from bbobgen.algorithms.user.legacy_identity import identity_in_format_1
from bbobgen.algorithms.user.loaded import LoadedOptimiser, Pickled
from bbobgen.algorithms.user.parameters import Declaration, Interface, interface_of
from bbobgen.algorithms.user.starting import Optimiser
from bbobgen.core.errors import InputError, SettingError
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.records import SourceFiles
from bbobgen.core.space import Space
from bbobgen.core.text.scalars import Plain
from bbobgen.usercode.errors import BrokenCodeError
from bbobgen.usercode.import_spec import snapshot_for
from bbobgen.usercode.importer import Importer
from bbobgen.usercode.pickling import Sender
from bbobgen.usercode.probe import translate_errors
from bbobgen.usercode.user_code import UserCode

__all__ = ["Optimiser", "OwnOptimiser", "from_callable", "from_reference", "name_of"]

_logger = logging.getLogger(__name__)

_in_this_worker: dict[str, LoadedOptimiser] = {}  # by the key of the code; each job brings a new OwnOptimiser


class OwnOptimiser(Algorithm):
    """A user's optimiser, given as a callable or as a reference such as `file.py:function`.

    At first it runs in the calling process, as `minimize` needs. `examine` takes a snapshot of its code, and
    from then on it can be sent to workers.
    """

    identity = ""

    def __init__(self, use: str | Optimiser, folder: Path) -> None:
        self._use, self._folder = use, folder
        self._noted: set[str] = set()  # what the user has been told about already
        self._compiled_for: set[str] = set()  # the types of parameters
        self._checked_last: Mapping[str, Any] | None = None  # most functions share their parameters

    def examine(self, depends_on: Sequence[Path], values: Sequence[Any]) -> None:
        objects = [value for value in values if not _is_data(value)]
        if callable(self._use):
            code = UserCode.from_object(self._use, {name_of(self._use): self._use}, depends_on, objects)
        else:
            code = UserCode.from_reference(self._use, self._folder, depends_on, objects)
        self.codes, self.identity, self.files = (code,), code.identity, code.files
        looks_jitted = False
        try:
            self._interface = code.ask(interface_of)
            looks_jitted = self._interface.looks_jitted
        finally:
            if not looks_jitted:  # otherwise `check_space` will need the process again
                code.release()

    def __getstate__(self) -> dict[str, Any]:
        return {"codes": self.codes, "identity": self.identity}

    def in_this_process(self) -> Algorithm:
        if not callable(self._use):
            return self
        live = OwnOptimiser(self._use, self._folder)
        live.identity = self.identity  # which names its cached machine code
        live._noted = self._noted
        return live

    def changes_since(self, identity: str, files: SourceFiles) -> list[str]:
        (code,) = self.codes
        if identity != self.identity and not files:
            with suppress(OSError, SyntaxError, ValueError):
                if identity == identity_in_format_1(self._use, self._folder, code.ask):
                    return []
        return code.changes_since(identity, files)

    @cached_property
    def _interface(self) -> Interface:
        with self._loaded() as optimiser:
            return interface_of(optimiser)

    @property
    def declared_parameters(self) -> dict[str, Declaration]:
        """The parameters in its signature, with their kinds and defaults."""
        return self._interface.declared

    def resolve(self, given: Mapping[str, Any], dimension: int) -> dict[str, Any]:
        return self._interface.resolve(given, dimension, self._note)

    def _note(self, parameter: str, sentence: str) -> None:
        if parameter not in self._noted:
            self._noted.add(parameter)
            _logger.info("Note: %s: %s", parameter, sentence)

    def _warn(self, warnings: Sequence[str]) -> None:
        for warning in warnings:
            if warning not in self._noted:
                self._noted.add(warning)
                _logger.warning("Warning: %s", warning)

    def check_space(self, space: Space, parameters: Mapping[str, Any]) -> None:
        """Accept any search space, since we cannot tell whether a user's optimiser handles constraints.

        Compile the optimiser now if it is jitted, so that Numba's errors come before the first trial.
        """
        if not (self.codes and self._interface.looks_jitted) or parameters is self._checked_last:
            return
        if (types := _types_in(parameters)) not in self._compiled_for and not is_jit_disabled():
            try:
                packed = self.packed(parameters)
                self._warn(self.codes[0].ask(_compile, self.identity, packed))
            except SettingError:
                raise
            except InputError as error:
                raise BrokenCodeError(str(error)) from None
            self._compiled_for.add(types)
        self._checked_last = parameters

    def packed(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: value if _is_data(value) else Pickled(Sender().pickled(value))
            for name, value in parameters.items()
        }

    def _loaded(self) -> AbstractContextManager[Optimiser]:
        """Give the callable itself, with its modules importable within the block."""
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
                optimiser = self._importer.target
            yield optimiser

    def _ready(self, optimiser: Optimiser) -> LoadedOptimiser:
        if not self.codes:
            return LoadedOptimiser(optimiser, self.identity)
        key = self.codes[0].key
        if key not in _in_this_worker or _in_this_worker[key].optimiser is not optimiser:
            _in_this_worker[key] = LoadedOptimiser(optimiser, self.identity)
        return _in_this_worker[key]

    def load(self) -> Any:
        with self._loaded() as optimiser:
            return optimiser

    def prepare(self, parameters: Mapping[str, Any]) -> None:
        with self._loaded() as optimiser:
            self._ready(optimiser).compile(parameters)

    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        with self._loaded() as optimiser:
            ready = self._ready(optimiser)
            if not self.codes:  # no probe process has checked it
                self._warn(ready.compile(parameters))
            ready.run(evaluator, rng, parameters)


def _compile(optimiser: Optimiser, identity: str, parameters: Mapping[str, Any]) -> list[str]:
    return LoadedOptimiser(optimiser, identity).compile(parameters)


def _types_in(value: Any) -> str:
    """Describe the types of parameters. Numba compiles anew only if this text changes."""
    if isinstance(value, Mapping):
        return str({name: _types_in(item) for name, item in value.items()})
    if isinstance(value, list | tuple):
        return str([_types_in(item) for item in value])
    return repr(value) if callable(value) else type(value).__name__


def _is_data(value: Any) -> bool:
    """Tell whether the value consists of numbers and text, which any process can load."""
    if type(value) in (list, tuple, dict):
        return all(map(_is_data, value.items() if isinstance(value, dict) else value))
    return type(value) in (int, float, bool, str, Plain, type(None))


def name_of(optimiser: Optimiser) -> str:
    """Give the default name of a callable's entry: that of the function or of the class."""
    inner = optimiser.func if isinstance(optimiser, partial) else optimiser
    return getattr(inner, "__name__", type(inner).__name__).strip("<>")


def from_reference(reference: str, folder: Path) -> OwnOptimiser:
    """Make the algorithm for `file.py:name`, relative to `folder`, or for `package.module:name`."""
    return OwnOptimiser(reference, folder)


def from_callable(optimiser: Optimiser) -> OwnOptimiser:
    """Make the algorithm for a function, a class or an object of the calling process."""
    return OwnOptimiser(optimiser, Path.cwd())
