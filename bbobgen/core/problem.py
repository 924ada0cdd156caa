"""What an optimiser sees of a problem: a box, a budget and values, never the optimum."""

import os
import sys
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from types import FrameType
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from bbobgen.core.space import Space

if TYPE_CHECKING:
    from bbobgen.core.evaluator import Evaluator

_FLOAT = np.dtype(float)
RESTART_LOOP = "restart_until_over"  # the function that calls every optimiser, as a stack frame names it


class TrialOver(BaseException):
    """Ends a trial at its budget or target. It is no `Exception`, so that it passes most handlers."""


class _TrialOverInThread(TrialOver, Exception):
    """Ends a trial in another thread. A thread pool would wait for ever unless this were an `Exception`."""


def as_points(given: ArrayLike, dimension: int) -> np.ndarray:
    """Convert a point or a batch of points to contiguous floats, and check its shape."""
    points = np.asarray(given)
    if points.dtype.kind not in "fiubO":
        raise TypeError(f"a point consists of real numbers, not {points.dtype}")
    if points.ndim not in (1, 2) or points.shape[-1] != dimension:
        raise ValueError(f"expected shape ({dimension},) or (n, {dimension}), got {points.shape}")
    if points.dtype.kind == "O":  # such as integers too large for a float
        largest = sys.float_info.max
        points = np.where(points > largest, np.inf, np.where(points < -largest, -np.inf, points))
    return np.ascontiguousarray(points, dtype=float)


def as_point(given: ArrayLike, dimension: int) -> np.ndarray:
    """Convert one point to contiguous floats, and refuse a batch."""
    point = as_points(given, dimension)
    if point.ndim != 1:
        raise ValueError(f"expected one point of shape ({dimension},), got {point.shape}")
    return point


class Bounds:
    """A problem's box under the names that IOHprofiler's `ioh` uses. Each access gives a new array."""

    def __init__(self, lower: np.ndarray, upper: np.ndarray) -> None:
        self._lower, self._upper = lower, upper

    @property
    def lb(self) -> np.ndarray:
        """The lower bound of each variable."""
        return self._lower.copy()

    @property
    def ub(self) -> np.ndarray:
        """The upper bound of each variable."""
        return self._upper.copy()

    def __repr__(self) -> str:
        return f"Bounds(lb={self._lower}, ub={self._upper})"


class BlackBox:
    """The base of all problems: a search space, and a lock that lets one thread evaluate at a time."""

    def __init__(self, space: Space) -> None:
        self.lower_bounds, self.upper_bounds = space.lower_bounds, space.upper_bounds
        self.dimension, self.bounded = space.dimension, space.bounded
        self.number_of_integer_variables = space.number_of_integer_variables
        self.number_of_constraints = space.number_of_constraints
        self._space = space
        self._lock: AbstractContextManager[Any] = threading.Lock()

    @property
    def initial_solution(self) -> np.ndarray:
        """A point to start from, usually the centre of the box. Each access gives a new array."""
        return self._space.initial_solution.copy()

    @cached_property  # not a property, which would keep a user's subclass from setting `self.bounds`
    def bounds(self) -> Bounds:
        """The box as `bounds.lb` and `bounds.ub`, which are copies of `lower_bounds` and `upper_bounds`."""
        return Bounds(self.lower_bounds, self.upper_bounds)

    def __deepcopy__(self, _: object) -> Self:
        return self  # libraries copy their objective, and a copy would have its own budget and noise

    def __reduce__(self) -> NoReturn:
        raise TypeError("a problem cannot go to another process, where its evaluations would not be counted")


class Problem(BlackBox, ABC):
    """The function that an optimiser minimises during one trial, with its search space and budget.

    bbobgen makes a problem for each trial and passes it to your optimiser. Call it with a point to get the
    point's value, or with the rows of a 2-D array to get as many values. The evaluation that spends the
    budget or reaches the target ends the trial by raising an exception, which your optimiser should not
    catch. Everything here also works in an optimiser that is compiled with ``numba.njit``.

    Parameters
    ----------
    lower, upper : array_like
        The bounds of each variable. Only a subclass of your own needs the constructor.
    bounded : bool, default True
        Whether the optimum is known to lie within the bounds.

    Attributes
    ----------
    dimension : int
        The number of variables.
    lower_bounds, upper_bounds : numpy.ndarray
        The box to search in. The arrays are read-only.
    bounds : Bounds
        The same box as ``bounds.lb`` and ``bounds.ub``, which are the names that ``ioh`` uses.
    bounded : bool
        Whether the optimum lies in the box. If not, the box only says where to start.
    evaluations : int
        How often the objective has been evaluated in this trial.
    number_of_integer_variables : int
        How many variables, counted from the first, the function rounds to whole numbers.
    number_of_constraints : int
        How many values `constraint` returns.

    Examples
    --------
    >>> import bbobgen
    >>> def random_search(problem: bbobgen.Problem, rng):
    ...     while True:
    ...         problem(rng.uniform(problem.lower_bounds, problem.upper_bounds))
    >>> bbobgen.minimize(sum, [0, 0], [1, 1], random_search, budget=100).nfev
    100
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike, bounded: bool = True) -> None:
        self._begin(Space(lower, upper, bounded))

    def _begin(self, space: Space) -> None:
        super().__init__(space)
        self._optimisers_thread, self._ended = threading.get_ident(), False

    @property
    @abstractmethod
    def remaining(self) -> int:
        """How many evaluations are left in the budget. It is 0 once the trial is over."""

    if TYPE_CHECKING:  # a real property would keep a user's subclass from setting `self.evaluations`

        @property
        def evaluations(self) -> int: ...

    @abstractmethod
    def _evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        """Fill `values` row by row until the trial is over, with inf in place of NaN."""

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate a point, or each row of a batch in order. Each point counts against the budget.

        Parameters
        ----------
        x : array_like
            A point of shape ``(dimension,)``, or a batch of shape ``(n, dimension)``.

        Returns
        -------
        float or numpy.ndarray
            The point's value, or a value for each row. Where the function has no value, as at a point with
            NaN in it, the evaluation counts and gives inf.
        """
        points = as_points(x, self.dimension)
        values = np.empty(points.size // self.dimension)
        with self._lock:
            self._evaluate(points.reshape(-1, self.dimension), values)
        if not self.remaining:
            self._end()
        return values if points.ndim == 2 else float(values[0])

    def constraint(self, x: ArrayLike) -> np.ndarray:
        """Evaluate the constraints at a point. If there are any, the call counts against the budget.

        Parameters
        ----------
        x : array_like
            A point of shape ``(dimension,)``.

        Returns
        -------
        numpy.ndarray
            A value for each constraint. The point is feasible if none is above 0.
        """
        return np.empty(0)

    def signal_restart(self) -> None:
        """Log that the next evaluation begins a restart.

        Only an optimiser that restarts by itself needs this. One that returns before the trial is over is
        started again, and that restart is logged without it.
        """

    def record(self, name: str, value: Any) -> None:
        """Keep one of the optimiser's own values for `bbobgen.replay`. In an ordinary run it does nothing.

        Parameters
        ----------
        name : str
            What the value is called in the replay's table and figure, such as ``"sigma"``.
        value : float, array or str
            A number, or a text such as the name of a phase. The elements of an array are kept one by one,
            as ``name[0]``, ``name[1]`` and so on.
        """

    def _end(self) -> NoReturn:
        """Stop the optimiser, more forcibly if it has ignored an earlier `TrialOver`."""
        if threading.get_ident() != self._optimisers_thread:
            raise _TrialOverInThread
        if self._ended:
            _interrupt_handlers(sys._getframe(1))
        self._ended = True
        raise TrialOver


class TrialProblem(Problem):
    """The `Problem` of a trial. It hides the evaluator that does its work, which knows the optimum."""

    def __init__(self, evaluator: "Evaluator") -> None:
        self._begin(evaluator.space)
        self._evaluator, self._value_at, self._shortcut = evaluator, evaluator.value_at, evaluator.shortcut
        _IN_USE.add(self)

    @property
    def remaining(self) -> int:
        return self._evaluator.remaining

    @property
    def evaluations(self) -> int:
        return self._evaluator.evaluations

    def constraint(self, x: ArrayLike) -> np.ndarray:
        point = as_point(x, self.dimension)
        with self._lock:
            values = self._evaluator.constraint(point)
        if not self.remaining:
            self._end()
        return values

    def __call__(self, x: ArrayLike) -> Any:
        if type(x) is not np.ndarray or x.ndim != 1 or x.dtype is not _FLOAT:
            return super().__call__(x)
        if (shortcut := self._shortcut) is not None:  # taking the lock costs more than a 5-D function
            value = shortcut(x)
            if value == value:  # NaN means that the shortcut declined
                return value
        if len(x) != self.dimension:
            return super().__call__(x)
        with self._lock:
            value = self._value_at(x)
        if value != value:
            self._end()
        return value

    def _evaluate(self, points: np.ndarray, values: np.ndarray) -> None:
        self._evaluator.evaluate(points, values)

    def signal_restart(self) -> None:
        with self._lock:
            if self.remaining:
                self._evaluator.signal_restart()

    def record(self, name: str, value: Any) -> None:
        if self._evaluator.keeps_records:
            with self._lock:
                self._evaluator.record(name, value)

    def _end(self) -> NoReturn:
        with self._lock:
            self._evaluator.when_over()
        super()._end()


def raise_trial_over(problem: TrialProblem) -> NoReturn:
    """Stop an optimiser whose trial is over. It is not a method, so that optimisers do not see it."""
    problem._end()


_IN_USE: weakref.WeakSet[TrialProblem] = weakref.WeakSet()


class _RefusingLock:
    """Replaces a problem's lock in a forked process and refuses each call, so other calls need no check."""

    def __init__(self, evaluator: "Evaluator") -> None:
        self._evaluator = evaluator

    def __enter__(self) -> None:
        self._evaluator.refuse_call_from_elsewhere()

    def __exit__(self, *_: object) -> None: ...


def _disown_problems() -> None:
    for problem in _IN_USE:
        problem._lock, problem._shortcut = _RefusingLock(problem._evaluator), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_problems)


@contextmanager
def optimiser_running() -> Iterator[None]:
    """Undo, at the end of the block, any tracing that `_interrupt_handlers` began within it."""
    tracer = sys.gettrace()
    try:
        yield
    finally:
        if sys.gettrace() is not tracer:
            sys.settrace(tracer)


def _interrupt_handlers(frame: FrameType | None) -> None:
    """Stop an optimiser that swallows `TrialOver` with a bare `except`, by raising it inside that handler."""

    def raise_on_next_line(_: FrameType, event: str, __: object) -> Any:
        if event == "line" and isinstance(sys.exception(), TrialOver):
            raise TrialOver  # which also switches tracing off
        return raise_on_next_line

    sys.settrace(lambda *_: None)
    while frame is not None:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package == "bbobgen" and frame.f_code.co_name == RESTART_LOOP:
            return
        if package != "bbobgen":
            frame.f_trace = raise_on_next_line
        frame = frame.f_back
