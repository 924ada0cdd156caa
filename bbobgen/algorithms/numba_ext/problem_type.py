"""The Numba type of a problem, and how a `JitProblem` passes between Python and compiled code."""

import inspect
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    box,
    intrinsic,
    lower_builtin,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from bbobgen.algorithms.jit_problem import JitProblem
from bbobgen.algorithms.numba_ext.cache_key import OUR_SOURCE
from bbobgen.algorithms.numba_ext.evaluation import evaluation_for
from bbobgen.algorithms.numba_ext.shared_state import STATE_TYPE, Fields, emit_call


class ProblemType(types.Callable):
    """The type of an optimiser's first argument. Calling it evaluates a point or a batch."""

    def __init__(self) -> None:
        super().__init__("problem")
        self._source = OUR_SOURCE

    @property
    def key(self) -> Any:
        return self._source  # so that a helper with `cache=True` is compiled again for a new bbobgen

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        pysig = inspect.signature(lambda x: None)
        try:
            (x,) = pysig.bind(*args, **dict(kws)).args
        except TypeError:
            return None  # Numba then reports the call as invalid
        inner = context.resolve_value_type(evaluation_for(x)).get_call_type(context, (STATE_TYPE, x), {})
        return inner.replace(args=inner.args[1:], recvr=self, pysig=pysig)

    def get_call_signatures(self) -> Any:
        return (), True

    def get_impl_key(self, _: Any) -> Any:
        return ProblemType


class BoundsType(types.Type):
    """The type of `problem.bounds`."""

    def __init__(self) -> None:
        super().__init__("bounds")


PROBLEM_TYPE, BOUNDS_TYPE = ProblemType(), BoundsType()


@register_model(ProblemType)
@register_model(BoundsType)
class _AddressModel(models.PrimitiveModel):
    """In compiled code both are the address of the `SharedState`, which needs no reference counting."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, manager.lookup(STATE_TYPE).get_value_type())


@lower_builtin(ProblemType, ProblemType, types.Any)
def _emit_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    x = signature.args[-1]
    return emit_call(context, builder, evaluation_for(x), (STATE_TYPE, x), values)


@intrinsic
def state_of(_: Any, problem: Any) -> Any:
    """Give jitted code a problem's `SharedState` as a record."""
    return STATE_TYPE(problem), lambda context, builder, signature, values: values[0]


@typeof_impl.register(JitProblem)
def _type_of(_: Any, __: Any) -> Any:
    return PROBLEM_TYPE


@unbox(ProblemType)
def _unbox(problem_type: Any, given: Any, c: Any) -> Any:
    address = c.pyapi.call_method(given, JitProblem._enter_compiled_code.__name__)
    failed = cgutils.is_null(c.builder, address)
    state = cgutils.alloca_once(c.builder, c.context.get_value_type(problem_type))
    with c.builder.if_then(c.builder.not_(failed)):
        c.builder.store(c.builder.bitcast(c.pyapi.long_as_voidptr(address), state.type.pointee), state)
        c.pyapi.decref(address)
    return NativeValue(c.builder.load(state), is_error=failed)


@box(ProblemType)
def _box(_: Any, state: Any, c: Any) -> Any:
    """Hand the problem back to Python, as a `numba.objmode` block needs."""
    problem = Fields(c.context, c.builder, state).problem()
    c.pyapi.incref(problem)
    return problem
