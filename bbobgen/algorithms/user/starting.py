"""Runs a trial of a user's optimiser from Python, in whichever form the optimiser has."""

import inspect
from collections.abc import Callable, Mapping
from copy import deepcopy
from types import ModuleType
from typing import Any

import numpy as np

from bbobgen.algorithms.algorithm import run_in_python
from bbobgen.algorithms.user.calling import Call, Form
from bbobgen.algorithms.user.ioh_problem import IohProblem
from bbobgen.core.errors import BbobgenError
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.fingerprints import global_generators

Optimiser = Callable[..., Any]


def run_trial(
    optimiser: Optimiser, form: Form, evaluator: Evaluator, rng: np.random.Generator, given: Mapping[str, Any]
) -> None:
    """Start the optimiser again and again until the trial is over."""
    if form.call.takes_rng_second(given):
        run_in_python(lambda problem, own: optimiser(problem, rng, **own), evaluator, rng, given)
    else:
        starts = _Starts(optimiser, form, evaluator, rng)
        run_in_python(lambda _, own: starts.start(own), evaluator, rng, given)


class _Starts:
    """The starts of a class, or of a callable without `rng`, within one trial."""

    def __init__(
        self, optimiser: Optimiser, form: Form, evaluator: Evaluator, rng: np.random.Generator
    ) -> None:
        self._optimiser, self._form, self._rng = optimiser, form, rng
        self._problem, self._whole_budget = IohProblem(evaluator), evaluator.remaining

    def start(self, parameters: dict[str, Any]) -> None:
        """Start it with the evaluations that remain as its budget.

        A restart may be left with fewer than one generation needs, and then return or raise before it has
        evaluated anything. It is then started with the whole budget, and the trial's end cuts it short.
        """
        remaining = self._problem.remaining
        if remaining < self._whole_budget:
            try:
                self._start_with(remaining, deepcopy(parameters))
            except Exception:
                if self._problem.remaining < remaining:
                    raise
        if self._problem.remaining == remaining:
            self._start_with(self._whole_budget, parameters)

    def _start_with(self, budget: int, parameters: dict[str, Any]) -> None:
        self._problem._begin_start()
        call, method = self._form.call, self._form.method
        arguments = self._supplied(call, parameters, budget) | parameters
        if method is None:
            _fresh_copy(self._optimiser)(self._problem, **arguments)
        else:
            leading = (self._problem, self._rng) if method.takes_rng_second(()) else (self._problem,)
            self._optimiser(**arguments)(*leading, **self._supplied(method, {}, budget))

    def _supplied(self, call: Call, given: Mapping[str, Any], budget: int) -> dict[str, Any]:
        names, dimension = call.supplied(given), self._problem.dimension
        values = {"budget": budget, "dim": dimension, "dimension": dimension, "rng": self._rng}
        if "seed" in names:
            values["seed"] = int(self._rng.integers(2**31))
        return {name: values[name] for name in sorted(names)}


def _fresh_copy(optimiser: Optimiser) -> Optimiser:
    """Copy an object, so that what one start leaves in it, such as a count, reaches no other."""
    if inspect.isfunction(optimiser) or hasattr(optimiser, "py_func"):
        return optimiser
    attributes = getattr(getattr(optimiser, "__self__", optimiser), "__dict__", {}).values()
    # A module cannot be copied, and a copy of a global generator would not be seeded for the trial.
    shared = [*global_generators().values(), *(part for part in attributes if isinstance(part, ModuleType))]
    try:
        return deepcopy(optimiser, {id(part): part for part in shared})
    except TypeError as error:
        cause = f"each start needs its own copy of the optimiser, but {error}"
        raise BbobgenError(f"{cause}. Give the class in place of the object") from None
