"""`problem` as Numba sees it: a type that can be called, with the attributes of the Python one."""

import inspect
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, lower_builtin, models, register_model, typeof_impl, unbox

from bbobgen.algorithms.jit_problem import STATE, JitProblem
from bbobgen.algorithms.numba_ext.cache import OUR_SOURCE

STATE_TYPE = numba.from_dtype(STATE)


def evaluate(state: Any, x: Any) -> Any:
    """What `problem(x)` does. It exists only in compiled code."""
    raise NotImplementedError


class ProblemType(types.Callable):
    def __init__(self) -> None:
        super().__init__("problem")
        self._source = OUR_SOURCE

    @property
    def key(self) -> Any:
        return self._source  # so that a helper with `cache=True` is compiled again for a new bbobgen

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        inner = context.resolve_value_type(evaluate).get_call_type(context, (STATE_TYPE, *args), kws)
        pysig = inspect.signature(lambda x: None)
        return inner.replace(args=inner.args[1:], recvr=self, pysig=pysig)

    def get_call_signatures(self) -> Any:
        return (), True

    def get_impl_key(self, _: Any) -> Any:
        return ProblemType


PROBLEM_TYPE = ProblemType()


@register_model(ProblemType)
class _Model(models.PrimitiveModel):
    """Only the address of its state, so passing it costs no reference counting."""

    def __init__(self, manager: Any, problem_type: Any) -> None:
        super().__init__(manager, problem_type, manager.lookup(STATE_TYPE).get_value_type())


@lower_builtin(ProblemType, ProblemType, types.Any)
def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    function = context.typing_context.resolve_value_type(evaluate)
    inner = function.get_call_type(context.typing_context, (STATE_TYPE, signature.args[-1]), {})
    return context.get_function(function, inner)(builder, values)


@intrinsic
def state_of(_: Any, problem: Any) -> Any:
    return STATE_TYPE(problem), lambda context, builder, signature, values: values[0]


@intrinsic
def call_python(_: Any, state: Any, method: Any) -> Any:
    """Call a method of the `JitProblem`. If this gives False, Python has an exception waiting."""
    if not isinstance(method, types.StringLiteral):
        return None

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        field = cgutils.get_record_member(builder, values[0], state.offset("problem"), python.pyobj)
        lock = python.gil_ensure()
        with builder.if_then(cgutils.is_null(builder, python.err_occurred())):
            python.decref(python.call_method(builder.load(field), method.literal_value))
        succeeded = cgutils.is_null(builder, python.err_occurred())
        python.gil_release(lock)
        return succeeded

    return types.boolean(state, method), generate


@typeof_impl.register(JitProblem)
def _type_of(_: Any, __: Any) -> Any:
    return PROBLEM_TYPE


@unbox(ProblemType)
def _unbox(problem_type: Any, given: Any, c: Any) -> Any:
    address = c.pyapi.call_method(given, "_enter")
    failed = cgutils.is_null(c.builder, address)
    state = cgutils.alloca_once(c.builder, c.context.get_value_type(problem_type))
    with c.builder.if_then(c.builder.not_(failed)):
        c.builder.store(c.builder.bitcast(c.pyapi.long_as_voidptr(address), state.type.pointee), state)
        c.pyapi.decref(address)
    return NativeValue(c.builder.load(state), is_error=failed)
