"""What compiled code can do with a `problem`. An overload picks its code by the types of the arguments."""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import intrinsic, overload, overload_attribute, overload_method, register_jitable

from bbobgen.algorithms.jit_problem import FIXED
from bbobgen.algorithms.numba_ext.options import INLINED, ORDINARY, overloaded
from bbobgen.algorithms.numba_ext.problem_type import PROBLEM_TYPE, call_python, evaluate, state_of
from bbobgen.compiled.pointers import Pointer, Record, call, integers_at, pointer_at

_REAL = (types.Float, types.Integer, types.Boolean)


class _WrongShape(ValueError):
    """Compiled code passes the numbers, and Python makes a plain `ValueError` of them."""

    def __new__(cls, dimension: int, *shape: int) -> Any:
        return ValueError(f"expected shape ({dimension},) or (n, {dimension}), got {shape}")


@register_jitable(**ORDINARY)
def _refuse_point(dimension: int, length: int) -> None:
    raise _WrongShape(dimension, length)


@register_jitable(**INLINED)
def _evaluate_rows(state: Record, points: Pointer, rows: int, values: Pointer) -> None:
    if state.over:
        return
    goes_on = integers_at(state.context)
    goes_on[0] = 0  # stays so if an exception breaks off a Python evaluator
    call(state.evaluator, (state.context, points, rows, state.dimension, values))
    state.over = not goes_on[0]
    state.remaining -= rows
    state.evaluations += rows


def _is_ready(x: Any) -> bool:
    return isinstance(x, types.Array) and x.dtype == types.float64 and x.layout == "C" and x.aligned


def _axes(x: Any) -> int:
    """How many axes `np.asarray` would give it."""
    if isinstance(x, types.Array):
        return x.ndim + _axes(x.dtype)
    if isinstance(x, types.BaseTuple):
        return 1 + max(map(_axes, x), default=0)
    if isinstance(x, types.List | types.ListType):
        return 1 + _axes(x.dtype)
    if isinstance(x, _REAL):
        return 0
    raise TypingError(f"a point consists of real numbers, not {x}")


def _as_floats(x: Any) -> np.ndarray:
    """A contiguous copy of a point or a batch. It exists only in compiled code."""
    raise NotImplementedError


@overload(_as_floats, **overloaded(ORDINARY))
def _choose_as_floats(x: Any) -> Any:
    def from_numbers(x: Any) -> np.ndarray:
        copy = np.empty(len(x))
        for j in range(len(x)):
            copy[j] = x[j]
        return copy

    def from_matrix(x: Any) -> np.ndarray:
        copy = np.empty(x.shape)
        for i, j in np.ndindex(x.shape):
            copy[i, j] = x[i, j]
        return copy

    def from_rows(x: Any) -> np.ndarray:
        copy = np.empty((len(x), len(x[0]) if len(x) else 0))
        for i in range(len(x)):
            if len(x[i]) != copy.shape[1]:
                raise ValueError("the points of a batch differ in length")
            for j in range(copy.shape[1]):
                copy[i, j] = x[i][j]
        return copy

    if _axes(x) == 2:
        return from_matrix if isinstance(x, types.Array) else from_rows
    if isinstance(x, types.Tuple):  # of mixed types, which no loop can index
        return lambda x: np.array(x, np.float64)
    return from_numbers


@overload(evaluate, **overloaded(INLINED))
def _choose_for_ready_point(state: Any, x: Any) -> Any:
    def point(state: Record, x: np.ndarray) -> float:
        if len(x) != state.dimension:
            _refuse_point(state.dimension, len(x))
        _evaluate_rows(state, x.ctypes.data, 1, state.value.ctypes.data)
        return state.value[0]

    return point if _is_ready(x) and x.ndim == 1 else None


@overload(evaluate, **overloaded(ORDINARY))
def _choose_for_the_rest(state: Any, x: Any) -> Any:
    def batch(state: Record, x: np.ndarray) -> np.ndarray:
        rows, length = x.shape
        if length != state.dimension:
            raise _WrongShape(state.dimension, rows, length)
        values = np.empty(rows)
        _evaluate_rows(state, x.ctypes.data, rows, values.ctypes.data)
        return values

    if isinstance(x, types.Optional):
        return None  # Numba asks again with the type inside
    if _axes(x) not in (1, 2):
        raise TypingError(f"expected shape (D,) or (n, D), got {_axes(x)} axes")
    if not _is_ready(x):
        return lambda state, x: evaluate(state, _as_floats(x))
    return batch if x.ndim == 2 else None


@register_jitable(**ORDINARY)
def _vector(address: int, length: int) -> np.ndarray:
    return numba.carray(pointer_at(address), length)


@intrinsic
def _read_only(_: Any, array: Any) -> Any:
    return array.copy(readonly=True)(array), lambda context, builder, signature, values: values[0]


@overload_method(PROBLEM_TYPE, "constraint", **overloaded(ORDINARY))
def _constraint(problem: Any, x: Any) -> Any:
    def constraint(problem: Any, x: Any) -> np.ndarray:
        state, given = state_of(problem), _as_floats(x)
        if len(given) != state.dimension:
            _refuse_point(state.dimension, len(given))
        point = _vector(state.point, state.dimension)
        for j in range(state.dimension):
            point[j] = given[j]
        if not call_python(state, "_take_constraint"):
            state.over = True
        return _as_floats(_vector(state.constraints, state.number_of_constraints))

    if _axes(x) != 1:
        raise TypingError(f"expected one point of shape (D,), got {_axes(x)} axes")
    return constraint


@overload_method(PROBLEM_TYPE, "signal_restart", **overloaded(ORDINARY))
def _signal_restart(problem: Any) -> Any:
    def signal_restart(problem: Any) -> None:
        state = state_of(problem)
        if not call_python(state, "signal_restart"):
            state.over = True

    return signal_restart


@overload_attribute(PROBLEM_TYPE, "initial_solution", **overloaded(ORDINARY))
def _initial_solution(problem: Any) -> Any:
    return lambda problem: _as_floats(_vector(state_of(problem).initial_solution, problem.dimension))


def _define_number(name: str) -> None:
    def number(problem: Any) -> Any:
        return state_of(problem)[name]

    overload_attribute(PROBLEM_TYPE, name, **overloaded(INLINED))(lambda problem: number)


def _define_bounds(name: str) -> None:
    def bounds(problem: Any) -> np.ndarray:
        state = state_of(problem)
        return _read_only(_vector(state[name], state.dimension))

    overload_attribute(PROBLEM_TYPE, name, **overloaded(ORDINARY))(lambda problem: bounds)


for _name in (*FIXED, "remaining", "evaluations"):
    _define_number(_name)
_define_bounds("lower_bounds")
_define_bounds("upper_bounds")
