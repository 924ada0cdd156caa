"""The problem that every Python or jitted optimiser gets, and the state that it shares with compiled code."""

import ctypes
import threading
from contextlib import ExitStack
from functools import cached_property

import numpy as np

from bbobgen.core.evaluator import Evaluator
from bbobgen.core.problem import TrialProblem, raise_trial_over

# Attributes that stay the same throughout a trial.
COUNTS = ("dimension", "number_of_integer_variables", "number_of_constraints")
VECTORS = ("lower_bounds", "upper_bounds", "initial_solution")


class SharedState(ctypes.Structure):
    """What compiled code knows of a problem. It holds this structure's address in the problem's place."""

    _fields_ = (
        ("evaluator", ctypes.c_int64),  # this and `context` are as in an `Objective`
        ("context", ctypes.c_int64),
        ("remaining", ctypes.c_int64),
        ("evaluations", ctypes.c_int64),
        ("over", ctypes.c_bool),  # whether compiled code must return to Python
        ("entered", ctypes.c_bool),  # whether the compiled function that Python called has begun
        ("keeps_records", ctypes.c_bool),
        ("bounded", ctypes.c_bool),
        *((name, ctypes.c_int64) for name in COUNTS),
        *((name, ctypes.c_int64) for name in VECTORS),  # their addresses
        ("constraints", ctypes.c_int64),  # the address of the constraints' latest values
        ("problem", ctypes.c_int64),  # the address of the `JitProblem`
    )


class JitProblem(TrialProblem):
    """A problem that jitted functions accept too. The Numba extension calls its private methods."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._objective, self._home_thread = ExitStack(), threading.get_ident()

    @cached_property
    def _constraints(self) -> np.ndarray:
        return np.zeros(self.number_of_constraints)

    @cached_property
    def _state(self) -> SharedState:
        state = SharedState(
            bounded=self.bounded, keeps_records=self._evaluator.keeps_records, problem=id(self)
        )
        for name in COUNTS:
            setattr(state, name, getattr(self._evaluator.space, name))
        for name in VECTORS:
            setattr(state, name, getattr(self._evaluator.space, name).ctypes.data)
        if self.number_of_constraints:
            state.constraints = self._constraints.ctypes.data
        return state

    def _enter_compiled_code(self) -> int:
        """Bring the shared state up to date as Python calls a jitted function, and return its address."""
        if threading.get_ident() != self._home_thread:
            raise RuntimeError("a compiled function can take the problem only in the optimiser's own thread")
        state = self._state
        if not state.evaluator:
            objective = self._objective.enter_context(self._evaluator.objective())
            state.evaluator, state.context = objective.evaluator, objective.context
        state.entered = False
        self._update_counts()
        return ctypes.addressof(state)

    def _update_counts(self) -> None:
        state, remaining = self._state, self.remaining
        state.remaining, state.over, state.evaluations = remaining, not remaining, self.evaluations

    def _evaluate_constraints(self, point: np.ndarray) -> None:
        self._constraints[:] = self.constraint(point)
        self._update_counts()

    def _raise_trial_over(self) -> None:
        self._state.evaluator = 0
        self._objective.close()  # raises the exception that interrupted the evaluator, if there was one
        raise_trial_over(self)
