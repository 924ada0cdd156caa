"""A SIMD (single instruction, multiple data) type for Numba: eight numbers, its lanes, computed as one.

LLVM's loop vectoriser gives up on short rows and on anything that calls the C maths library. Code written
with lanes is vector code by construction, on any processor, and adds up in the same order whatever the batch
size. `load` and `store` move lanes from and to memory, and the usual operators work on them.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes: TypeAlias = Any  # exists only in compiled code

WIDTH = 8  # two AVX2 registers, so that two dependency chains are always in flight


class LanesType(types.Type):
    """The Numba type of `WIDTH` floats, unsigned integers or truth values."""

    def __init__(self, scalar: Any, element: ir.Type) -> None:
        self.scalar = scalar
        self.vector = ir.VectorType(element, WIDTH)
        super().__init__(f"Lanes({scalar})")


FLOATS = LanesType(types.float64, ir.DoubleType())
BITS = LanesType(types.uint64, ir.IntType(64))
MASK = LanesType(types.boolean, ir.IntType(1))


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    )


def _widen(context: Any, builder: Any, value: Any, given: Any, lanes: LanesType) -> Any:
    """Return lanes unchanged, and copy a plain number into every lane."""
    if isinstance(given, LanesType):
        return value
    number = context.cast(builder, value, given, lanes.scalar)
    first = builder.insert_element(ir.Constant(lanes.vector, ir.Undefined), number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _lanes_among(operands: Any) -> Any:
    return next((given for given in operands if isinstance(given, LanesType)), None)


def _define(operation: Any, on_floats: Any = None, on_bits: Any = None, result: Any = None) -> None:
    """Teach Numba a binary operator on lanes, with a plain number allowed on either side."""
    emitters = {FLOATS: on_floats, BITS: on_bits}

    def result_type(left: Any, right: Any) -> Any:
        lanes = _lanes_among((left, right))
        return (result or lanes) if emitters.get(lanes) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _lanes_among(signature.args)
        pairs = zip(values, signature.args, strict=True)
        return emitters[lanes](builder, *(_widen(context, builder, *pair, lanes) for pair in pairs))

    type_callable(operation)(lambda _: result_type)
    for operands in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(operation, *operands)(lower)


def _fusable(instruction: Any) -> Any:
    """Allow LLVM to fuse a * b + c into one instruction. It may still reorder nothing."""
    return partial(instruction, flags=("contract",))


for _add in (operator.add, operator.iadd):
    _define(_add, _fusable(ir.IRBuilder.fadd), ir.IRBuilder.add)
for _multiply in (operator.mul, operator.imul):
    _define(_multiply, _fusable(ir.IRBuilder.fmul))
_define(operator.sub, _fusable(ir.IRBuilder.fsub), ir.IRBuilder.sub)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.lt, lambda builder, a, b: builder.fcmp_ordered("<", a, b), result=MASK)
_define(operator.gt, lambda builder, a, b: builder.fcmp_ordered(">", a, b), result=MASK)
_define(operator.and_, on_bits=ir.IRBuilder.and_)
_define(operator.or_, on_bits=ir.IRBuilder.or_)
_define(operator.xor, on_bits=ir.IRBuilder.xor)
_define(operator.lshift, on_bits=ir.IRBuilder.shl)
_define(operator.rshift, on_bits=ir.IRBuilder.lshr)


def _instruction(name: str) -> Any:
    """Return a compiled function that applies LLVM's intrinsic `name` to every lane."""

    def apply(_: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            prototype = ir.FunctionType(FLOATS.vector, [FLOATS.vector])
            function = cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.v{WIDTH}f64")
            return builder.call(function, values)

        return FLOATS(FLOATS), generate

    return intrinsic(apply)


absolute = _instruction("fabs")
floor = _instruction("floor")
nearest = _instruction("rint")
sqrt = _instruction("sqrt")


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """Return lanes that all hold the number."""
    return FLOATS(number), lambda context, builder, _, values: _widen(
        context, builder, values[0], number, FLOATS
    )


@intrinsic
def lane_numbers(_: Any) -> Any:
    """Return the lanes 0, 1, ..., WIDTH - 1."""
    return FLOATS(), lambda *_: ir.Constant(FLOATS.vector, [float(lane) for lane in range(WIDTH)])


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Choose lane by lane, like `np.where`. Either choice may be a plain number."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if_set = _widen(context, builder, values[1], chosen, FLOATS)
        return builder.select(values[0], if_set, _widen(context, builder, values[2], otherwise, FLOATS))

    return FLOATS(MASK, chosen, otherwise), generate


@intrinsic
def add_unfused(_: Any, a: Any, b: Any) -> Any:
    """Return a + b. Unlike `+`, it never fuses with a product, so both are rounded as in plain C."""
    return FLOATS(FLOATS, FLOATS), lambda context, builder, _, values: builder.fadd(*values)


@intrinsic
def reinterpret(_: Any, x: Any) -> Any:
    """Return floats as their bits, or bits as floats."""
    other = BITS if x == FLOATS else FLOATS
    return other(x), lambda context, builder, _, values: builder.bitcast(values[0], other.vector)


def _reduction(combine: Callable[..., Any]) -> Any:
    """Return a compiled function that combines all lanes into one number, half against half."""

    def reduce(_: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            vector, half = values[0], WIDTH // 2
            while half:
                low, high = list(range(half)), list(range(half, 2 * half))
                vector = combine(builder, _shuffle(builder, vector, low), _shuffle(builder, vector, high))
                half //= 2
            return builder.extract_element(vector, ir.IntType(32)(0))

        return types.float64(FLOATS), generate

    return intrinsic(reduce)


total = _reduction(lambda ops, a, b: ops.fadd(a, b))
product = _reduction(lambda ops, a, b: ops.fmul(a, b))
largest = _reduction(lambda ops, a, b: ops.select(ops.fcmp_ordered(">", a, b), a, b))


@intrinsic
def how_many(_: Any, mask: Any) -> Any:
    """Count the lanes in which a comparison holds."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.ctpop(builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64)))

    return types.int64(MASK), generate


def _locate(context: Any, builder: Any, memory: Any, values: Any) -> Any:
    """Emit the address of `memory[start]`, as a pointer to lanes."""
    start = values[0]
    if isinstance(memory, types.Array):
        start = context.make_array(memory)(context, builder, start).data
    return builder.bitcast(builder.gep(start, [values[1]]), _lanes_in(memory).vector.as_pointer())


def _lanes_in(memory: Any) -> LanesType:
    return {types.float64: FLOATS, types.uint64: BITS}[memory.dtype]


@intrinsic
def load(_: Any, memory: Any, start: Any) -> Any:
    """Return `memory[start : start + WIDTH]` of a pointer or contiguous array. Bounds are not checked."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_locate(context, builder, memory, values), align=8)

    return _lanes_in(memory)(memory, types.intp), generate


@intrinsic
def store(_: Any, memory: Any, start: Any, lanes: Any) -> Any:
    """Set `memory[start : start + WIDTH]` of a pointer or contiguous array. Bounds are not checked."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        builder.store(values[2], _locate(context, builder, memory, values), align=8)
        return context.get_dummy_value()

    return types.void(memory, types.intp, _lanes_in(memory)), generate
