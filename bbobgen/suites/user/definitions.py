"""What is known of a user's functions without their code: all that a store keeps and a report needs."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bbobgen.core.errors import InputError
from bbobgen.suites.user.function import Bound, Function, takes_rng


class Definition(NamedTuple):
    """One function of a user's suite. Stores keep its fields by these names."""

    name: str
    lower: Bound
    upper: Bound
    optimum: float | None
    dimensions: list[int]
    behaviour: str  # a digest of its bytecode and of the values that it uses; empty if there is none

    def changes_since(self, old: "Definition") -> list[str]:
        """List what makes it another problem than `old`. Further dimensions do not."""
        if self.name != old.name:
            return [f"{self.name} stands where {old.name} stood; add new functions at the end of the list"]
        changes = [
            f"the {part} of {self.name} was {getattr(old, key)}, now {getattr(self, key)}"
            for key, part in (("lower", "lower bound"), ("upper", "upper bound"), ("optimum", "optimum"))
            if getattr(old, key) != getattr(self, key)
        ]
        lost = [dimension for dimension in old.dimensions if dimension not in self.dimensions]
        return changes + [f"{self.name} no longer has {dimension}-D" for dimension in lost]


def functions_in(given: Any) -> list[Function]:
    """Check that a suite is a list of `Function` with different names. A single one stands for a list."""
    functions = [given] if isinstance(given, Function) else given
    if not isinstance(functions, list | tuple):
        raise InputError(f"a suite is a list of bbobgen.Function, not a {type(given).__name__}")
    if not functions:
        raise InputError("the suite is an empty list; put at least one bbobgen.Function in it")
    positions: dict[str, int] = {}
    for position, function in enumerate(functions, 1):
        if not isinstance(function, Function):
            raise InputError(
                f"item {position} of the suite is a {type(function).__name__}; "
                "write it as bbobgen.Function(name, function, lower, upper)"
            )
        if (first := positions.setdefault(function.name.casefold(), position)) != position:
            raise InputError(f"two functions, {first} and {position}, are named {function.name!r}")
    return list(functions)


def definitions_of(given: Any, is_legacy: bool = False) -> list[Definition]:
    """Check and describe a suite's functions, in the process that has loaded them. None of them is called."""
    definitions = []
    for function in functions_in(given):
        _check_that_it_compiles(function)
        box, dimensions = (function.lower, function.upper), list(function.dimensions)
        behaviour = _digest_of_behaviour(function.function, is_legacy)
        definitions.append(Definition(function.name, *box, function.optimum, dimensions, behaviour))
    return definitions


def _digest_of_behaviour(function: Callable[..., Any], is_legacy: bool) -> str:
    from bbobgen.usercode.hashing import describe, legacy_digest_of  # reading results does not need them

    with suppress(Exception):  # users' objects can raise anything when they are looked into
        return legacy_digest_of(function, {}) if is_legacy else describe(function, {}).digest
    return ""


def _check_that_it_compiles(function: Function) -> None:
    """Have Numba compile a jitted function now, so that its errors come before the first trial."""
    jitted: Any = function.function
    if hasattr(jitted, "get_call_template"):
        import numba

        rng = {"rng": numba.typeof(np.random.default_rng(0))} if takes_rng(jitted) else {}
        try:
            jitted.get_call_template((numba.float64[::1],), rng)
        except Exception as error:
            raise InputError(f"Numba cannot compile the function {function.name}: {error}") from None
