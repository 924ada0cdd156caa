"""The forms that a user's optimiser may have, and the arguments that each is called with.

- `function(problem, rng, **params)` is bbobgen's own form.
- `function(problem, **params)` takes no generator. It may be any callable object.
- `Class(budget=..., dim=..., **params)(problem)` is how optimisers for IOHprofiler are written.
"""

import inspect
import random
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from inspect import Parameter, Signature
from typing import Any

import numpy as np

from bbobgen.usercode.errors import BrokenCodeError

FORMS = """Write it in one of these forms:
    def optimiser(problem, rng, step=1.0): ...
    def optimiser(problem): ...
    class Optimiser:
        def __init__(self, budget, dim, step=1.0): ...
        def __call__(self, func): ..."""

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
_SIZES = ("budget", "dim", "dimension")
_PROBLEM_NAMES = ("problem", "func", "f", "fun", "function", "objective")
_GENERATOR = "generator"
_GENERATOR_NAME = re.compile("rng|seed|generator|random_?(state|gen|$)", re.IGNORECASE)
_SETTING_NAME = re.compile(
    r"budget|bound|size|iter|eval|sigma|step|callback|option|verbose|^(n_|max|pop)"
    r"|^(n?dims?|dimensions?|x0|lb|ub|low|lower|high|upper)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Call:
    """How a function or a class's constructor takes its arguments. It holds nothing of the user's code."""

    signature: Signature  # as `_without_code` leaves it
    is_constructor: bool = False  # if so, it does not get the problem
    fixed: frozenset[str] = frozenset()  # the keywords of a `partial`

    def takes_rng_second(self, given: Collection[str]) -> bool:
        """Tell whether the optimiser is called as `(problem, rng, ...)`, with `given` in its `params`.

        The second argument is taken for the generator unless its name, or a default other than None, shows
        that it is a setting.
        """
        parameters = self.signature.parameters.values()
        positional = [parameter for parameter in parameters if parameter.kind in _POSITIONAL]
        if self.is_constructor or len(positional) < 2:
            return not self.is_constructor and self._has(Parameter.VAR_POSITIONAL)
        second = positional[1]
        if second.name in given and second.name != "rng":
            return False
        may_be_anything = second.default is not ... and not _SETTING_NAME.search(second.name)
        return may_be_anything or second.annotation == _GENERATOR or bool(_GENERATOR_NAME.search(second.name))

    def supplied(self, given: Collection[str]) -> set[str]:
        """Name the keyword arguments that come from bbobgen: budget, dimension, generator and seed."""
        if self.takes_rng_second(given):
            return set()
        named = {parameter.name: parameter for parameter in self._after_problem()}
        names = named.keys() & {*_SIZES, "rng"}
        if "seed" in named and named["seed"].default is not ...:  # with None, its trials would not repeat
            names.add("seed")
        if self.is_constructor and self._has(Parameter.VAR_KEYWORD):
            names |= {"budget"} if "dimension" in names else {"budget", "dim"}
        return names - self.fixed - set(given)

    def settable(self) -> list[str]:
        """Name the parameters that `params` may give."""
        is_second = not self.is_constructor and list(self.signature.parameters)[1:2] == ["rng"]
        return [parameter.name for parameter in self._after_problem()][is_second:]

    @property
    def takes_any_keyword(self) -> bool:
        return self._has(Parameter.VAR_KEYWORD)

    def check(self, given: Collection[str]) -> None:
        """Raise `TypeError` unless it can be called with the parameters in `given`."""
        leading = 0 if self.is_constructor else 2 if self.takes_rng_second(given) else 1
        self.signature.bind(*[None] * leading, **dict.fromkeys({*given, *self.supplied(given)}))

    def _has(self, kind: object) -> bool:
        return any(parameter.kind is kind for parameter in self.signature.parameters.values())

    def _after_problem(self) -> list[Parameter]:
        parameters = list(self.signature.parameters.values())[0 if self.is_constructor else 1 :]
        return [parameter for parameter in parameters if parameter.kind not in _VARIADIC]


@dataclass(frozen=True)
class Form:
    """The form of one optimiser."""

    call: Call  # the one that takes `params`: of the function, or of the class's constructor
    method: Call | None = None  # of the class's `__call__`


def form_of(optimiser: Any) -> Form:
    """Find the optimiser's form. Raises `BrokenCodeError`, with the forms that work, if it has none."""
    if not callable(optimiser):
        raise _refusal(f"it is a {type(optimiser).__name__}, not a function or a class")
    inner = optimiser.func if isinstance(optimiser, partial) else optimiser
    fixed = frozenset(optimiser.keywords if isinstance(optimiser, partial) else ())
    signature = _without_code(signature_of(optimiser))
    if not isinstance(inner, type):
        _check_takes_problem(inner, signature, "it")
        return Form(Call(signature, fixed=fixed))

    names = list(signature.parameters)
    method = next((vars(base)["__call__"] for base in inner.__mro__ if "__call__" in vars(base)), None)
    as_function = Call(signature, fixed=fixed)
    takes_problem = names and as_function.takes_rng_second(()) and not _SETTING_NAME.search(names[0])
    if takes_problem and (method is None or names[0] in _PROBLEM_NAMES):
        return Form(as_function)  # its constructor does the search
    if method is None:
        raise _refusal(f"the class {inner.__name__} has no __call__ method")
    is_plain = not isinstance(method, staticmethod | classmethod)
    parameters = list(_without_code(signature_of(inner.__call__)).parameters.values())
    has_self = is_plain and parameters and parameters[0].kind in _POSITIONAL
    call = Call(Signature(parameters[1:] if has_self else parameters))
    _check_takes_problem(inner.__call__, call.signature, f"{inner.__name__}.__call__")
    try:
        call.check(())
    except TypeError as error:
        raise _refusal(f"{inner.__name__}.__call__ must take the problem alone: {error}") from None
    return Form(Call(signature, is_constructor=True, fixed=fixed), call)


def signature_of(optimiser: Any) -> Signature:
    """Give its signature. That of a decorated function is the inner one's, unless the wrapper has its own."""
    try:
        inner = inspect.signature(optimiser)
    except (TypeError, ValueError):
        raise _refusal("Python cannot tell which arguments it takes") from None
    try:
        outer = inspect.signature(optimiser, follow_wrapped=False)
    except (TypeError, ValueError):  # a wrapper that is written in C
        return inner
    is_generic = any(parameter.kind in _VARIADIC for parameter in outer.parameters.values())
    return inner if is_generic or list(outer.parameters) == list(inner.parameters) else outer


def _without_code(signature: Signature) -> Signature:
    """Drop what only the user's own process could load.

    A default other than None becomes `...`, and the only annotation marks a random generator.
    """

    def annotation(parameter: Parameter) -> Any:
        default = parameter.default
        is_generator = isinstance(default, np.random.Generator | np.random.RandomState | random.Random)
        is_annotated = re.search("Generator|Random", inspect.formatannotation(parameter.annotation))
        is_module = default is np.random or default is random
        return _GENERATOR if is_generator or is_annotated or is_module else Parameter.empty

    def default(parameter: Parameter) -> Any:
        return parameter.default if parameter.default is None or parameter.default is Parameter.empty else ...

    parameters = signature.parameters.values()
    return Signature(
        [
            Parameter(part.name, part.kind, default=default(part), annotation=annotation(part))
            for part in parameters
        ]
    )


def _check_takes_problem(function: Any, signature: Signature, subject: str) -> None:
    first = next(iter(signature.parameters.values()), None)
    if first is None or first.kind not in (*_POSITIONAL, Parameter.VAR_POSITIONAL):
        raise _refusal(f"{subject} has no argument for the problem")
    if first.name in _SIZES:
        raise _refusal(f"{subject} takes {first.name} as its first argument, where the problem belongs")
    checks = inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction
    if any(check(function) for check in checks):
        raise _refusal(f"{subject} is a generator or a coroutine, so calling it would evaluate nothing")


def _refusal(cause: str) -> BrokenCodeError:
    return BrokenCodeError(f"{cause}. {FORMS}")
