"""How generated code reads and writes a problem's `SharedState`, and calls back into its `JitProblem`.

The functions that take a `builder` emit LLVM instructions. What nearly every optimiser uses is written with
them, because each small jitted function would add 30 to 100 ms to the wait after a user's edit.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bbobgen.algorithms.jit_problem import SharedState

STATE_TYPE = numba.from_dtype(np.dtype(SharedState))
VECTOR_TYPE = types.Array(types.float64, 1, "C", readonly=True)


class Fields:
    """Emits loads and stores for the fields of a `SharedState`, as `fields[name]` and `fields[name] = x`."""

    def __init__(self, context: Any, builder: Any, state: Any) -> None:
        self._context, self._builder, self._state = context, builder, state

    def _locate(self, name: str) -> tuple[Any, Any]:
        field_type = STATE_TYPE.typeof(name)
        in_memory = self._context.get_data_type(field_type)
        pointer = cgutils.get_record_member(self._builder, self._state, STATE_TYPE.offset(name), in_memory)
        return field_type, pointer

    def __getitem__(self, name: str) -> Any:
        return self._context.unpack_value(self._builder, *self._locate(name))

    def __setitem__(self, name: str, value: Any) -> None:
        field_type, pointer = self._locate(name)
        self._context.pack_value(self._builder, field_type, value, pointer)

    def vector(self, address: str, length: str = "dimension") -> Any:
        """Emit a read-only array over the floats whose address and number are in the two named fields."""
        array = self._context.make_array(VECTOR_TYPE)(self._context, self._builder)
        data, itemsize = self._builder.inttoptr(self[address], array.data.type), cgutils.intp_t(8)
        self._context.populate_array(
            array, data=data, shape=[self[length]], strides=[itemsize], itemsize=itemsize, meminfo=None
        )
        return array._getvalue()

    def problem(self) -> Any:
        """Emit a borrowed reference to the `JitProblem`."""
        return self._builder.inttoptr(self["problem"], self._context.get_value_type(types.pyobject))


def emit_call(context: Any, builder: Any, function: Any, argument_types: Sequence[Any], values: Any) -> Any:
    """Emit a call of any function that jitted code may call."""
    function_type = context.typing_context.resolve_value_type(function)
    signature = function_type.get_call_type(context.typing_context, tuple(argument_types), {})
    return context.get_function(function_type, signature)(builder, values)


def emit_method_call(
    context: Any,
    builder: Any,
    state: Any,
    method: Callable[..., Any],
    arguments: Sequence[tuple[Any, Any]] = (),
) -> None:
    """Emit a call of a `JitProblem`'s method. Each argument is a pair of a Numba type and a value.

    If Python raises an exception, it stays pending and the trial is marked as over. All compiled functions
    then return, and the outermost passes the exception on.
    """
    python, fields = context.get_python_api(builder), Fields(context, builder, state)
    lock = python.gil_ensure()
    with builder.if_then(cgutils.is_null(builder, python.err_occurred())):
        objects = []
        for kind, value in arguments:
            context.nrt.incref(builder, kind, value)  # making a Python object uses up a reference
            objects.append(python.from_native_value(kind, value, context.get_env_manager(builder)))
        with builder.if_then(cgutils.is_null(builder, python.err_occurred())):
            python.decref(python.call_method(fields.problem(), method.__name__, objects))
        for made in objects:
            python.decref(made)
    with builder.if_then(cgutils.is_not_null(builder, python.err_occurred())):
        fields["over"] = cgutils.true_bit
    python.gil_release(lock)


def method_caller(method: Callable[..., Any]) -> Any:
    """Make a function for jitted code, `call(state, arguments)`, that calls a `JitProblem`'s method."""

    def call(_: Any, state: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            passed = zip(arguments, cgutils.unpack_tuple(builder, values[1], len(arguments)), strict=True)
            emit_method_call(context, builder, values[0], method, list(passed))
            return context.get_dummy_value()

        return types.void(state, arguments), generate

    return intrinsic(call)
