"""The attributes and methods of a problem in compiled code."""

import inspect
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, bound_function, infer_getattr
from numba.extending import intrinsic, lower_builtin, overload_method

from bbobgen.algorithms.jit_problem import COUNTS, JitProblem
from bbobgen.algorithms.numba_ext.evaluation import WrongShape, as_floats, count_axes
from bbobgen.algorithms.numba_ext.options import ORDINARY, overloaded
from bbobgen.algorithms.numba_ext.problem_type import BOUNDS_TYPE, PROBLEM_TYPE, state_of
from bbobgen.algorithms.numba_ext.shared_state import (
    STATE_TYPE,
    VECTOR_TYPE,
    Fields,
    emit_method_call,
    method_caller,
)

_NUMBERS = (*COUNTS, "bounded", "remaining", "evaluations")
_BOUNDS = {"lb": "lower_bounds", "ub": "upper_bounds"}
_NEW_VECTOR = types.float64[::1]


@infer_getattr
class _ProblemAttributes(AttributeTemplate):
    key = PROBLEM_TYPE

    def generic_resolve(self, _: Any, name: str) -> Any:
        if name in _NUMBERS:
            return STATE_TYPE.typeof(name)
        if name in _BOUNDS.values():
            return VECTOR_TYPE
        return {"bounds": BOUNDS_TYPE, "initial_solution": _NEW_VECTOR}.get(name)

    @bound_function("problem.record")
    def resolve_record(self, _: Any, args: Any, kws: Any) -> Any:
        pysig = inspect.signature(lambda name, value: None)
        try:
            arguments = pysig.bind(*args, **kws).args
        except TypeError as error:
            raise TypingError(f"record takes a name and a value: {error}") from None
        return types.void(*map(types.unliteral, arguments)).replace(pysig=pysig)


@lower_getattr_generic(PROBLEM_TYPE)
def _emit_attribute(context: Any, builder: Any, _: Any, state: Any, name: str) -> Any:
    fields = Fields(context, builder, state)
    if name == "bounds":
        return state
    if name == "initial_solution":
        return _emit_copy(context, builder, fields.vector(name))
    return fields[name] if name in _NUMBERS else fields.vector(name)


@infer_getattr
class _BoundsAttributes(AttributeTemplate):
    key = BOUNDS_TYPE

    def generic_resolve(self, _: Any, name: str) -> Any:
        return VECTOR_TYPE if name in _BOUNDS else None


@lower_getattr_generic(BOUNDS_TYPE)
def _emit_bound(context: Any, builder: Any, _: Any, state: Any, name: str) -> Any:
    return Fields(context, builder, state).vector(_BOUNDS[name])


def _emit_copy(context: Any, builder: Any, vector: Any) -> Any:
    return context.get_function("array.copy", _NEW_VECTOR(VECTOR_TYPE))(builder, [vector])


@intrinsic
def _copy_constraints(_: Any, state: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        latest = Fields(context, builder, values[0]).vector("constraints", "number_of_constraints")
        return _emit_copy(context, builder, latest)

    return _NEW_VECTOR(state), generate


_call_evaluate_constraints = method_caller(JitProblem._evaluate_constraints)
_call_signal_restart = method_caller(JitProblem.signal_restart)


@overload_method(PROBLEM_TYPE, "constraint", **overloaded(ORDINARY))
def _constraint(problem: Any, x: Any) -> Any:
    def constraint(problem: Any, x: Any) -> np.ndarray:
        state = state_of(problem)
        if len(x) != state.dimension:
            raise WrongShape(state.dimension, len(x))
        _call_evaluate_constraints(state, (as_floats(x),))
        return _copy_constraints(state)

    if count_axes(x) != 1:
        raise TypingError(f"expected one point of shape (D,), got {count_axes(x)} axes")
    return constraint


@overload_method(PROBLEM_TYPE, "signal_restart", **overloaded(ORDINARY))
def _signal_restart(problem: Any) -> Any:
    return lambda problem: _call_signal_restart(state_of(problem), ())


@lower_builtin("problem.record", PROBLEM_TYPE, types.Any, types.Any)
def _emit_record(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit the call in place. As a jitted function it would count references even in an ordinary run."""
    state, arguments = values[0], list(zip(signature.args[1:], values[1:], strict=True))
    with builder.if_then(Fields(context, builder, state)["keeps_records"], likely=False):
        emit_method_call(context, builder, state, JitProblem.record, arguments)
    return context.get_dummy_value()
