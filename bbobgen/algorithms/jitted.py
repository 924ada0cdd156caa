"""A user's optimiser under `@numba.njit`."""

import inspect
import numbers
from collections.abc import Mapping
from copy import deepcopy
from functools import partial
from typing import Any

import numba
import numpy as np

from bbobgen.algorithms.algorithm import restart_until_over
from bbobgen.algorithms.jit_problem import JitProblem
from bbobgen.algorithms.numba_ext.cache import is_on_disk, machine_code
from bbobgen.algorithms.numba_ext.errors import explain_error
from bbobgen.algorithms.numba_ext.problem_type import PROBLEM_TYPE
from bbobgen.algorithms.numba_ext.rng_type import GENERATOR_TYPE
from bbobgen.core.errors import InputError, SettingError
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.seeding import seeded_global_generators


def is_jitted(function: Any) -> bool:
    """Under `forceobj=True` a function works on Python's objects, and so is run as plain Python is."""
    inner: Any = function.func if isinstance(function, partial) and not function.args else function
    return numba.extending.is_jitted(inner) and not inner.targetoptions.get("forceobj")


class JittedOptimiser:
    """`identity` names its machine code on disk, and must change with its code. Without one, none is kept."""

    def __init__(self, function: Any, identity: str = "") -> None:
        bound = partial(function)  # which merges with a user's own `partial`
        self._function: Any = bound.func
        self._fixed, self._identity = bound.keywords, identity
        self._signature = inspect.signature(self._function)
        self._compiled: dict[tuple[Any, ...], Any] = {}

    def prepare(self, parameters: Mapping[str, Any]) -> Any:
        """Its machine code for the types of these parameters. Raises `InputError` if Numba cannot make it."""
        key, identity = self._version(parameters)
        if key not in self._compiled:
            try:
                self._compiled[key] = machine_code(self._function, key, identity).call
            except Exception as error:  # Numba's have no common base
                raise explain_error(self._function, error) from None
        return self._compiled[key]

    def is_cached(self, parameters: Mapping[str, Any]) -> bool:
        return is_on_disk(self._function, self._version(parameters)[1])

    def _version(self, parameters: Mapping[str, Any]) -> tuple[tuple[Any, ...], str | None]:
        """The types of all its arguments, and the identity of the machine code for them."""
        arguments = self._arguments(parameters)
        types = {name: _type_of(name, value) for name, value in arguments.items()}
        # A function's type is its address, which means nothing to another process. But a default is part of
        # the code that the identity covers.
        named = [f"{name} {types[name]}" for name, value in arguments.items() if not callable(value)]
        can_be_kept = self._identity and not any(map(callable, parameters.values()))
        identity = f"{self._identity} {named}" if can_be_kept else None
        return (PROBLEM_TYPE, GENERATOR_TYPE, *types.values()), identity

    def run(self, evaluator: Evaluator, rng: np.random.Generator, parameters: Mapping[str, Any]) -> None:
        """As `run_in_python`, with the same random numbers."""
        compiled, problem = self.prepare(parameters), JitProblem(evaluator)

        def start(_: int) -> None:
            compiled(problem, rng, *self._arguments(deepcopy(dict(parameters))).values())

        with seeded_global_generators(rng, for_jitted=True):
            restart_until_over(evaluator, start)

    def _arguments(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Those after `problem` and `rng`, in order and with their defaults."""
        for parameter in self._signature.parameters.values():
            if parameter.kind is parameter.VAR_KEYWORD:
                reason = f"it takes no **{parameter.name}; name each parameter, as in step=1.0"
                raise explain_error(self._function, TypeError(reason))
        bound = self._signature.bind(None, None, **{**self._fixed, **parameters})
        bound.apply_defaults()
        return {name: _for_numba(value) for name, value in list(bound.arguments.items())[2:]}


def _for_numba(value: Any) -> Any:
    """Its lists hold one type, and do not nest."""
    if isinstance(value, list) and not all(isinstance(item, numbers.Integral) for item in value):
        if all(isinstance(item, numbers.Real) for item in value):
            return [float(item) for item in value]
        if all(isinstance(item, list) and len(item) == len(value[0]) for item in value):
            return np.array(value)
    if isinstance(value, str):
        return str(value)  # not the subclass that a config's reader makes
    return np.empty(0) if isinstance(value, list) and not value else value


def _type_of(name: str, value: Any) -> Any:
    try:
        if isinstance(value, list) and (len(set(map(type, value))) > 1 or isinstance(value[0], list)):
            raise InputError("Numba judges a list by its first item")
        return numba.typeof(value)
    except (ValueError, numba.NumbaError):
        reason = "compiled code takes numbers, truth values, text, null and lists of one of these"
        raise SettingError(f"{name} is {value!r}, but {reason}", name) from None
