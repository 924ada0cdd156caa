"""`problem(x)` in compiled code, for every kind of point and batch."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import intrinsic, overload, register_jitable

from bbobgen.algorithms.numba_ext.options import ORDINARY, overloaded
from bbobgen.algorithms.numba_ext.shared_state import Fields, emit_call

_REAL = (types.Float, types.Integer, types.Boolean)
_ONE = cgutils.intp_t(1)


class WrongShape(ValueError):
    """Compiled code cannot format a message, so it passes numbers, and Python makes a plain `ValueError`."""

    def __new__(cls, dimension: int, *shape: int) -> Any:
        return ValueError(f"expected shape ({dimension},) or (n, {dimension}), got {shape}")


@register_jitable(**ORDINARY)
def _refuse_point(dimension: int, length: int) -> None:
    raise WrongShape(dimension, length)


def evaluation_for(x: Any) -> Any:
    """Choose the function of `(state, x)` that `problem(x)` calls, by the type of `x`."""
    return _evaluate_point if _is_contiguous_floats(x) and x.ndim == 1 else _evaluate_any


def _is_contiguous_floats(x: Any) -> bool:
    return isinstance(x, types.Array) and x.dtype == types.float64 and x.layout == "C" and x.aligned


def _emit_evaluation(builder: Any, state: Fields, points: Any, rows: Any, values: Any) -> None:
    """Emit a call of the evaluator, as `compiled.objective.evaluate` makes it, and count its rows."""
    with builder.if_then(builder.not_(state["over"]), likely=True):
        goes_on = builder.inttoptr(state["context"], rows.type.as_pointer())
        builder.store(rows.type(0), goes_on)  # it stays 0 if an exception interrupts a Python evaluator
        arguments = [state["context"], points, rows, state["dimension"], values]
        prototype = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(state["evaluator"], prototype.as_pointer()), arguments)
        state["over"] = cgutils.is_null(builder, builder.load(goes_on))
        state["remaining"] = builder.sub(state["remaining"], rows)
        state["evaluations"] = builder.add(state["evaluations"], rows)


@intrinsic
def _evaluate_point(_: Any, state: Any, x: Any) -> Any:
    """Evaluate one point of contiguous floats."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        fields, point = (
            Fields(context, builder, arguments[0]),
            context.make_array(x)(context, builder, arguments[1]),
        )
        value = cgutils.alloca_once(builder, ir.DoubleType())
        lengths = fields["dimension"], point.nitems
        with builder.if_else(builder.icmp_signed("==", *lengths), likely=True) as (fits, does_not_fit):
            with fits:
                _emit_evaluation(builder, fields, point.data, _ONE, value)
            with does_not_fit:
                emit_call(context, builder, _refuse_point, (types.intp, types.intp), lengths)
        return builder.load(value)

    return types.float64(state, x), generate


@intrinsic
def _evaluate_rows(_: Any, state: Any, points: Any, values: Any) -> Any:
    """Fill `values` from a batch of contiguous floats, whose shape has been checked."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        batch = context.make_array(points)(context, builder, arguments[1])
        results = context.make_array(values)(context, builder, arguments[2])
        _emit_evaluation(
            builder, Fields(context, builder, arguments[0]), batch.data, results.nitems, results.data
        )
        return context.get_dummy_value()

    return types.void(state, points, values), generate


def _evaluate_any(state: Any, x: Any) -> Any:
    """Evaluate a batch, or a point that must be converted first. It exists only in compiled code."""
    raise NotImplementedError


@overload(_evaluate_any, **overloaded(ORDINARY))
def _choose_evaluation(state: Any, x: Any) -> Any:
    def batch(state: Any, x: np.ndarray) -> np.ndarray:
        rows, length = x.shape
        if length != state.dimension:
            raise WrongShape(state.dimension, rows, length)
        values = np.empty(rows)
        _evaluate_rows(state, x, values)
        return values

    if isinstance(x, types.Optional):
        return None  # Numba then asks again with the type inside
    if count_axes(x) not in (1, 2):
        raise TypingError(f"expected shape (D,) or (n, D), got {count_axes(x)} axes")
    evaluate = _evaluate_point if count_axes(x) == 1 else _evaluate_any
    if not _is_contiguous_floats(x):
        return lambda state, x: evaluate(state, as_floats(x))
    return batch if x.ndim == 2 else lambda state, x: _evaluate_point(state, x)


def count_axes(x: Any) -> int:
    """Return the number of axes that `np.asarray` would give a value of this type."""
    if isinstance(x, types.Array):
        return x.ndim + count_axes(x.dtype)
    if isinstance(x, types.BaseTuple):
        return 1 + max(map(count_axes, x), default=0)
    if isinstance(x, types.List | types.ListType):
        return 1 + count_axes(x.dtype)
    if isinstance(x, _REAL):
        return 0
    raise TypingError(f"a point consists of real numbers, not {x}")


def as_floats(x: Any) -> np.ndarray:
    """Copy a point or a batch to contiguous floats. It exists only in compiled code."""
    raise NotImplementedError


@overload(as_floats, **overloaded(ORDINARY))
def _choose_conversion(x: Any) -> Any:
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

    if isinstance(x, types.Optional):
        return None  # Numba then asks again with the type inside
    if count_axes(x) == 2:
        return from_matrix if isinstance(x, types.Array) else from_rows
    if isinstance(x, types.Tuple):  # of mixed types, which no loop can index
        return lambda x: np.array(x, np.float64)
    return from_numbers
