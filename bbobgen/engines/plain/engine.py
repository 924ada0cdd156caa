"""The plain engine: it knows nothing of a function but how to call it."""

import ctypes
import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Self

import numpy as np

from bbobgen.compiled.jit import Kernel
from bbobgen.compiled.objective import Objective
from bbobgen.compiled.pointers import address_of
from bbobgen.core.errors import BbobgenError
from bbobgen.core.records import Log
from bbobgen.core.seeding import seeded_global_generators
from bbobgen.core.trial_log import Curve, schedule
from bbobgen.engines.engine import EMPTY_LOG, Best, Engine, TrialResult, Unlogged
from bbobgen.engines.fast.logger import evaluate_batch
from bbobgen.engines.plain.calls import BadValueError, value_of, values_of
from bbobgen.engines.plain.counter import COUNTER, MOST_ROWS, evaluate_counted
from bbobgen.engines.plain.jitted import compiled_answer, lend_generator
from bbobgen.engines.plain.log import errors_of, log_of
from bbobgen.suites.suite import Suite, Task

_ANSWER = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)
_CALLBACK = ctypes.CFUNCTYPE(None)


class FunctionError(BbobgenError):
    """The function failed its trial, and the optimiser did not."""


class PlainEngine(Engine):
    """Calls a suite's `PlainFunction`, from compiled code if it is jitted and otherwise through Python."""

    def __init__(self, task: Task, budget: int, noise: np.random.Generator) -> None:
        super().__init__(task, budget, noise)
        self._function = function = task.suite.plain_function(task)
        self._noise, self._seeding = noise, ExitStack()
        self._points = np.zeros((MOST_ROWS if function.takes_batches else 1, task.dimension))
        self._best_point = np.zeros(task.dimension)
        self._one_point, self._one_value = np.zeros((1, task.dimension)), np.zeros(1)
        self._improvements: list[np.ndarray] = []
        self._restarts: list[int] = []
        self._raised: BaseException | None = None

        memory = np.zeros(1, COUNTER)
        self._address, self._counter = address_of(memory), memory[0]
        self._compiled = compiled_answer(function)
        self._answer = self._compiled.ctypes if self._compiled else _ANSWER(self._python_answer())
        self._callback = _CALLBACK(self._take_improvements)
        self._evaluator, self._evaluate_batch = evaluate_counted.compiled.address, evaluate_batch.compiled
        self._set_up_counter()

    def _set_up_counter(self) -> None:
        counter, function = self._counter, self._function
        counter["remaining"], counter["best"] = self.budget, math.inf
        counter["optimum"] = math.nan if function.optimum is None else function.optimum
        counter["rows_at_once"], counter["dimension"] = self._points.shape
        counter["is_undefined_outside_box"] = function.is_undefined_outside_box
        counter["lower"], counter["upper"] = map(
            address_of, (self.space.lower_bounds, self.space.upper_bounds)
        )
        counter["points"], counter["best_point"] = address_of(self._points), address_of(self._best_point)
        counter["answer"] = ctypes.cast(self._answer, ctypes.c_void_p).value
        counter["take_improvements"] = ctypes.cast(self._callback, ctypes.c_void_p).value
        lend_generator.compiled(self._address, self._noise)

    def _python_answer(self) -> Any:
        """Return the callback with which the counter has Python evaluate the points that it admitted."""
        function, points, values = self._function, self._points, self._counter["values"]
        value, point = value_of(function, self._noise), points[0]

        def answer(_: int, rows: int) -> None:
            try:
                if function.takes_batches:
                    values[:rows] = function.call(points[:rows])
                else:
                    values[0] = value(point)
            except BaseException as error:  # kept from the optimiser, which might swallow it
                self._raised = error

        return answer

    def _take_improvements(self) -> None:
        self._improvements.append(self._counter["improvements"][: self._counter["waiting"]].copy())
        self._counter["waiting"] = 0

    def _all_improvements(self) -> np.ndarray:
        self._take_improvements()
        return np.concatenate(self._improvements)

    def improvements(self) -> Curve:
        found = self._all_improvements()
        return Curve(found["evaluations"].astype(float), errors_of(found["value"], self._function.optimum))

    def best(self) -> Best | None:
        value = float(self._counter["best"])
        return Best(tuple(self._best_point.tolist()), value) if value < math.inf else None

    def __enter__(self) -> Self:
        self._seeding.enter_context(seeded_global_generators(self._noise))
        return self

    def __exit__(self, *raised: object) -> None:
        self._seeding.close()
        if not isinstance(raised[1], FunctionError | KeyboardInterrupt):
            self._raise_if_function_failed()  # whatever the optimiser made of the sudden end

    @property
    def remaining(self) -> int:
        return int(self._counter["remaining"])

    @property
    def evaluations(self) -> int:
        return int(self._counter["evaluations"])

    def value_at(self, point: np.ndarray) -> float:
        self._one_point[0] = point
        self._evaluate_batch(self._evaluator, self._address, self._one_point, self._one_value)
        return self._one_value.item() if self._counter["goes_on"] else math.nan

    def evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        self._evaluate_batch(self._evaluator, self._address, points, values)

    def evaluate_with_errors(self, points: np.ndarray, values: np.ndarray, errors: np.ndarray) -> int:
        before, optimum = self.evaluations, self._function.optimum
        self.evaluate(points, values)
        found = values[: self.evaluations - before]
        unknown = np.where(found < math.inf, math.nan, math.inf)
        errors[: len(found)] = unknown if optimum is None else errors_of(found, optimum)
        return len(found)

    @contextmanager
    def objective(self) -> Iterator[Objective]:
        yield Objective(self._evaluator, self._address, self.task.dimension, self.remaining, self.box)

    def signal_restart(self) -> None:
        if self.evaluations and self._restarts[-1:] != [self.evaluations + 1]:
            self._restarts.append(self.evaluations + 1)

    def _raise_if_function_failed(self) -> None:
        if not self._counter["failed"]:
            return
        if self._compiled and not self._raised:
            self._python_answer()(self._address, 1)
        error = self._raised
        if isinstance(error, KeyboardInterrupt):
            raise error
        if error is None:
            what = "raised an exception or returned -inf"
        else:
            what = str(error) if isinstance(error, BadValueError) else f"raised {error!r}"
        name = self.task.suite.function_name(self.task.function)
        message = f"the function {name} {what}, at x = {self._points[0].tolist()}"
        raise FunctionError(" ".join(message.splitlines())) from error

    def _build_log(self) -> Log:
        dimension, protocol = self.task.dimension, self.task.suite.error_tables
        counts = schedule(dimension, tuple(protocol.counts(dimension, self.budget)) if protocol else ())
        improvements, optimum = self._all_improvements(), self._function.optimum
        return log_of(improvements, optimum, self.evaluations, counts, self._restarts)

    def finish(self) -> TrialResult:
        self._raise_if_function_failed()
        best = self.best()
        return TrialResult(
            self.evaluations,
            float(errors_of(self._counter["best"], self._function.optimum)),
            self._build_log() if self._keeps_log else EMPTY_LOG,
            best.point if best else None,
            invalid_points=int(self._counter["invalid_points"]),
        )

    @staticmethod
    def unlogged(task: Task, noise: np.random.Generator) -> Unlogged:
        values = values_of(task.suite.plain_function(task), noise)

        def evaluate(points: np.ndarray) -> Any:
            found = np.array(values(points.reshape(-1, task.dimension)), float)
            return found if points.ndim == 2 else float(found[0])

        return evaluate

    @staticmethod
    def kernels(suite: Suite, functions: Iterable[int] | None = None) -> list[Kernel]:
        return [evaluate_counted, evaluate_batch, lend_generator]
