"""One start of a SciPy method on a problem."""

import math
import warnings
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from bbobgen.algorithms.adapters.scipy_methods import BOX, LARGEST_LIMIT, METHODS, TOLERANCE
from bbobgen.core.problem import Problem

_DIRECT_ROOM = 10**8  # points times dimensions, at 12 bytes each
_REMEMBERED = 10_000  # points, to tell a repeat


class _Stalled(Exception):
    """The method goes round in circles."""


class Start:
    def __init__(
        self, optimize: Any, problem: Problem, rng: np.random.Generator, parameters: dict[str, Any]
    ) -> None:
        self._optimize, self._problem, self._rng = optimize, problem, rng
        self._name = parameters.pop("method")
        self._method = METHODS[self._name]
        self._margin = parameters.pop("restart_margin", 0) if self._method.is_deterministic else 0
        self._repeats_left = parameters.pop("max_repeats", math.inf)
        limit = min(problem.remaining + 100, LARGEST_LIMIT)
        if self._name == "direct":
            limit = min(limit, _DIRECT_ROOM // problem.dimension)
        self._options: dict[str, Any] = dict.fromkeys(self._method.limits, limit) | parameters
        self._box = optimize.Bounds(problem.lower_bounds.copy(), problem.upper_bounds.copy())
        self._limits = self._box if problem.bounded and self._method.takes_bounds else None
        self._seen: set[int] = set()
        self._met_inf = False
        self._constraints: dict[bytes, np.ndarray] = {}

    def run(self) -> None:
        x0 = self._rng.uniform(self._box.lb, self._box.ub)
        if self._problem.number_of_constraints and not self._problem.evaluations:
            x0 = self._problem.initial_solution  # which is feasible
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            warnings.filterwarnings(
                "ignore", "delta_grad|Initial guess|Singular Jacobian|differential evolution didn't find"
            )
            try:
                if self._method.is_deterministic:
                    self._search_boxes()
                elif self._method.is_global:
                    self._search_globally(x0)
                else:
                    self._search_locally(x0)
            except _Stalled:
                pass
            except ValueError:  # some give up so on a point without a value; another start may do better
                if not self._met_inf:
                    raise

    def _value(self, x: np.ndarray) -> float:
        if self._repeats_left < math.inf:
            self._note_repeat(hash(x.tobytes()))
        met_inf, self._met_inf = self._met_inf, False  # an error of the function's own is never excused
        value = self._problem(x)
        self._met_inf = met_inf or math.isinf(value)
        return float(value)

    def _note_repeat(self, point: int) -> None:
        if point in self._seen:
            self._repeats_left -= 1
            if self._repeats_left < 0:
                raise _Stalled
        if len(self._seen) >= _REMEMBERED:
            self._seen.clear()
        self._seen.add(point)

    def _constraint(self, x: np.ndarray) -> np.ndarray:
        """SciPy asks again for what it has had, COBYQA in every iteration, which should cost nothing."""
        if (point := x.tobytes()) not in self._constraints:
            if len(self._constraints) >= _REMEMBERED:
                self._constraints.clear()
            self._constraints[point] = self._problem.constraint(x)
        return self._constraints[point].copy()

    def _constraint_options(self) -> dict[str, Any]:
        if not self._problem.number_of_constraints:
            return {}
        if self._name == "shgo":  # it would try any other kind at a point of uninitialised memory
            return {"constraints": {"type": "ineq", "fun": lambda x: -self._constraint(x)}}
        return {"constraints": self._optimize.NonlinearConstraint(self._constraint, -np.inf, 0)}

    def _search_locally(self, x0: np.ndarray) -> None:
        tolerance = self._options.pop("tol", TOLERANCE)
        self._optimize.minimize(
            self._value,
            x0,
            method=self._name,
            bounds=self._limits,
            tol=tolerance,
            options=self._options,
            **self._constraint_options(),
        )

    def _search_globally(self, x0: np.ndarray) -> None:
        problem, options = self._problem, self._constraint_options() | self._options
        local = options.get("minimizer_kwargs", {})
        if isinstance(local.get("bounds"), str) and local["bounds"] == BOX:
            local["bounds"] = self._limits if self._name == "basinhopping" else self._box
        if self._name == "differential_evolution":
            # Its relative tolerance would depend on the function's arbitrary offset.
            options = {"tol": 0, "atol": TOLERANCE} | options
            if problem.number_of_constraints:
                options["x0"] = x0
            if integers := problem.number_of_integer_variables:
                options.setdefault("integrality", np.arange(problem.dimension) < integers)
        where = x0 if self._name == "basinhopping" else self._box
        getattr(self._optimize, self._name)(self._value, where, rng=self._rng, **options)

    def _search_boxes(self) -> None:
        """First the whole box, and then, so as not to replay that, boxes with each face moved inwards."""
        search = self._direct if self._name == "direct" else self._optimize.shgo
        whole = box = self._box
        while True:
            before = self._problem.remaining
            search(self._value, box, **self._constraint_options() | deepcopy(self._options))
            if self._problem.remaining == before:
                return
            self._problem.signal_restart()
            inwards = self._rng.uniform(0, self._margin, (2, len(whole.lb))) * (whole.ub - whole.lb)
            box = self._optimize.Bounds(whole.lb + inwards[0], whole.ub - inwards[1])

    def _direct(self, function: Callable[[np.ndarray], float], box: Any, **options: Any) -> None:
        """Exceptions wait for the iteration's end: SciPy 1.15 would call on with one pending, and hang."""
        raised: list[BaseException] = []

        def value(x: np.ndarray) -> float:
            try:
                return 0.0 if raised else function(x)
            except BaseException as error:
                raised.append(error)
                return 0.0

        def pass_it_on(_: object = None) -> None:
            if raised:
                raise raised[0]

        try:
            self._optimize.direct(value, box, callback=pass_it_on, **options)
        finally:
            pass_it_on()
