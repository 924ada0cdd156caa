"""What compiled code holds in place of a `problem`: the address of a record that Python keeps up to date."""

import threading
from contextlib import ExitStack
from functools import cached_property
from typing import Any

import numpy as np

from bbobgen.compiled.pointers import address_of
from bbobgen.core.evaluator import Evaluator
from bbobgen.core.problem import TrialProblem

FIXED = ("bounded", "dimension", "number_of_integer_variables", "number_of_constraints")
STATE = np.dtype(
    [
        ("evaluator", np.int64),  # these two are an Objective's
        ("context", np.int64),
        ("value", np.float64, 1),  # of a single point
        ("remaining", np.int64),
        ("evaluations", np.int64),
        ("over", np.bool_),  # compiled code must return to Python
        ("entered", np.bool_),  # the function that Python called has begun
        ("bounded", np.bool_),
        ("dimension", np.int64),
        ("number_of_integer_variables", np.int64),
        ("number_of_constraints", np.int64),
        ("lower_bounds", np.int64),  # the addresses of vectors
        ("upper_bounds", np.int64),
        ("initial_solution", np.int64),
        ("point", np.int64),  # where `_take_constraint` finds its point
        ("constraints", np.int64),  # and leaves their values
        ("problem", np.int64),  # the address of the Python object
    ],
    align=True,
)


class JitProblem(TrialProblem):
    """A problem that compiled functions take too. They call its private methods by name."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._open_objective, self._objective = evaluator.objective, ExitStack()
        self._home_thread = threading.get_ident()

    @cached_property
    def _vectors(self) -> dict[str, np.ndarray]:
        return {
            "lower_bounds": self.lower_bounds,
            "upper_bounds": self.upper_bounds,
            "initial_solution": self.initial_solution,
            "point": np.zeros(self.dimension),
            "constraints": np.zeros(self.number_of_constraints),
        }

    @cached_property
    def _record(self) -> Any:
        record = np.zeros(1, STATE)
        for name, vector in self._vectors.items():
            record[name] = address_of(vector)
        for name in FIXED:
            record[name] = getattr(self, name)
        record["problem"] = id(self)
        return record

    def _enter(self) -> int:
        """Python is about to call compiled code. Returns the record's address."""
        if threading.get_ident() != self._home_thread:
            raise RuntimeError("a compiled function can take the problem only in the optimiser's own thread")
        record = self._record
        if not record["evaluator"]:
            objective = self._objective.enter_context(self._open_objective())
            record["evaluator"], record["context"] = objective.evaluator, objective.context
        record["entered"] = False
        self._count()
        return address_of(record)

    def _take_constraint(self) -> None:
        self._vectors["constraints"][:] = self.constraint(self._vectors["point"].copy())
        self._count()

    def _count(self) -> None:
        record, remaining = self._record, self.remaining
        record["remaining"], record["over"], record["evaluations"] = (
            remaining,
            not remaining,
            self.evaluations,
        )

    def _raise_the_end(self) -> None:
        self._record["evaluator"] = 0
        self._objective.close()  # raises what broke off the evaluator, if anything did
        self(np.empty((0, self.dimension)))  # raises TrialOver, in a way that no handler can swallow twice
