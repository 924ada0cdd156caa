"""Runs an optimiser that is decorated with `@numba.njit`.

This is the only module that imports the Numba extension. The extension rests on Numba's internals, so it may
fail with an untested version of Numba. Plain Python optimisers then still run.
"""

import inspect
import numbers
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from functools import lru_cache, partial
from types import ModuleType
from typing import Any

import numba
import numpy as np

from bbobgen.algorithms.algorithm import restart_until_over, run_in_python
from bbobgen.algorithms.jit_problem import JitProblem
from bbobgen.core.errors import InputError, SettingError
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.seeding import seeded_global_generators, skip_seeds
from bbobgen.usercode.ownership import is_users_file

_SCALARS = frozenset({bool, int, float, str, type(None)})
_DISPATCHER = numba.core.registry.CPUDispatcher  # the class of a function under `@numba.njit`


def _extension() -> ModuleType:
    """Return the Numba extension, or raise an `InputError` that says why it is missing and what helps."""
    if _import_failure is None:
        return numba_ext
    raise InputError(
        f"compiled optimisers cannot run, because bbobgen's extension of Numba {numba.__version__} failed "
        f"to load ({type(_import_failure).__name__}: {_import_failure}). Install a version of Numba that "
        "bbobgen supports (`pip check` names them), or remove `@numba.njit` to run yours as plain Python"
    )


_import_failure: Exception | None = None
try:
    from bbobgen.algorithms import numba_ext
except Exception as error:  # a change within Numba may raise anything
    _import_failure = error
    # A Python optimiser that passes its problem to a jitted helper gets the same explanation.
    numba.extending.typeof_impl.register(JitProblem)(lambda problem, context: _extension())


def is_jitted(function: Any) -> bool:
    """Tell whether a function, or a partial of one, compiles to machine code. `forceobj=True` does not."""
    inner: Any = function.func if isinstance(function, partial) and not function.args else function
    return numba.extending.is_jitted(inner) and not inner.targetoptions.get("forceobj")


def make_helpers_repeatable(function: Any) -> None:
    """Keep the jitted helpers of a Python optimiser or objective from drawing in several threads."""
    if _import_failure is None:
        numba_ext.serialise_random_draws(function)


@contextmanager
def jit_disabled() -> Iterator[None]:
    """Within the block, run jitted optimisers and all the user's jitted functions as plain Python."""

    def choose_callee(function: Any) -> Any:
        is_users = is_users_file(function.py_func.__code__.co_filename)
        return function.py_func if is_users else super(_DISPATCHER, function).__call__

    _DISPATCHER.__call__ = property(
        choose_callee
    )  # a method would add a frame for a debugger to step through
    try:
        yield
    finally:
        del _DISPATCHER.__call__


def is_jit_disabled() -> bool:
    """Tell whether `jit_disabled` is in force."""
    return "__call__" in vars(_DISPATCHER)


class JittedOptimiser:
    """A jitted `function(problem, rng, ...)`, which is compiled once for each combination of argument types.

    `identity` names its machine code on disk, and must change whenever its code does. Without an identity,
    the machine code is not kept.
    """

    def __init__(self, function: Any, identity: str = "") -> None:
        bound = partial(function)  # which merges with a user's own `partial`
        self._function: Any = bound.func
        self._fixed, self._identity = bound.keywords, identity
        self._signature = inspect.signature(self._function)
        parameters = list(self._signature.parameters.values())[2:]
        self._defaults = {p.name: () if p.kind is p.VAR_POSITIONAL else p.default for p in parameters}
        self._by_types: dict[tuple[Any, ...], Any] = {}
        # Asking Numba for the parameters' types would cost a short trial a tenth of its time.
        self._by_values = lru_cache(maxsize=1024, typed=True)(self._compile)

    def prepare(self, parameters: Mapping[str, Any]) -> Any:
        """Compile or load the machine code for these parameters. Raise `InputError` if Numba refuses it."""
        if is_jit_disabled():
            return None
        return (self._by_values if _are_scalars(parameters) else self._compile)(**parameters)

    def check(self, parameters: Mapping[str, Any]) -> list[str]:
        """Do what `prepare` does, and return a warning for each line that may not act as in plain Python."""
        compiled = self.prepare(parameters)
        return [str(warning) for warning in compiled.warnings] if compiled else []

    def is_cached(self, parameters: Mapping[str, Any]) -> bool:
        """Tell whether the machine code for these parameters is on disk."""
        return _extension().is_on_disk(self._function, self._signature_and_identity(parameters)[1])

    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        """Run a trial, with the random numbers that the function would draw without its decorator."""
        if is_jit_disabled():
            self._run_as_python(evaluator, rng, parameters)
            return
        compiled, problem = self.prepare(parameters), JitProblem(evaluator)

        def start(_: int) -> None:
            own = parameters if _are_scalars(parameters) else deepcopy(dict(parameters))
            compiled.call(problem, rng, *self._arguments(own).values())

        if compiled.may_draw_globally or evaluator.may_draw_globally:
            with seeded_global_generators(rng, for_jitted=True):
                restart_until_over(evaluator, start)
        else:  # seeding would be most of what a short trial costs beside its work
            skip_seeds(rng)
            restart_until_over(evaluator, start)

    def _run_as_python(
        self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]
    ) -> None:
        given = {name: _convert_for_numba(value) for name, value in {**self._fixed, **parameters}.items()}
        run_in_python(lambda problem, own: self._function.py_func(problem, rng, **own), evaluator, rng, given)

    def _compile(self, /, **parameters: Any) -> Any:
        signature, identity = self._signature_and_identity(parameters)
        if signature not in self._by_types:
            try:
                self._by_types[signature] = _extension().machine_code(self._function, signature, identity)
            except Exception as error:  # Numba's errors have no common base
                raise _extension().explain_error(self._function, error) from None
        return self._by_types[signature]

    def _signature_and_identity(self, parameters: Mapping[str, Any]) -> tuple[tuple[Any, ...], str | None]:
        """Return the Numba types of all arguments, and the identity of the machine code for those types."""
        extension = _extension()
        for parameter in self._signature.parameters.values():
            if parameter.kind is parameter.VAR_KEYWORD:
                reason = f"it takes no **{parameter.name}; name each parameter, as in step=1.0"
                raise extension.explain_error(self._function, TypeError(reason))
        self._signature.bind(None, None, **{**self._fixed, **parameters})  # raises for a wrong name
        arguments = self._arguments(parameters)
        types = {name: _type_of(name, value) for name, value in arguments.items()}
        # A function's type is its address, which means nothing to another process. A default function may
        # still be kept, because it is part of the code that the identity covers.
        named = [f"{name} {types[name]}" for name, value in arguments.items() if not callable(value)]
        can_be_kept = self._identity and not any(map(callable, parameters.values()))
        identity = f"{self._identity} {named}" if can_be_kept else None
        return (extension.PROBLEM_TYPE, extension.GENERATOR_TYPE, *types.values()), identity

    def _arguments(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments that follow `problem` and `rng`, in order and with their defaults."""
        arguments = {**self._defaults, **self._fixed, **parameters}
        return {name: _convert_for_numba(value) for name, value in arguments.items()}


def _are_scalars(parameters: Mapping[str, Any]) -> bool:
    return _SCALARS.issuperset(map(type, parameters.values()))


def _convert_for_numba(value: Any) -> Any:
    """Turn a list into one that Numba can take, whose items have one type, or into an array if it nests."""
    if isinstance(value, str):
        return str(value)  # not the subclass that a config's reader makes
    if not isinstance(value, list):
        return value
    if not all(isinstance(item, numbers.Integral) for item in value):
        if all(isinstance(item, numbers.Real) for item in value):
            return [float(item) for item in value]
        if all(isinstance(item, list) and len(item) == len(value[0]) for item in value):
            return np.array(value)
    return value or np.empty(0)


def _type_of(name: str, value: Any) -> Any:
    try:
        if isinstance(value, list) and (len(set(map(type, value))) > 1 or isinstance(value[0], list)):
            raise InputError("Numba judges a list by its first item")
        return numba.typeof(value)
    except (ValueError, numba.NumbaError):
        reason = "compiled code takes numbers, truth values, text, null and lists of one of these"
        raise SettingError(f"{name} is {value!r}, but {reason}", name) from None
