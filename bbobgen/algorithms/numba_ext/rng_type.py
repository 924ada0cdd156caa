"""The Numba type of an optimiser's `rng`, and how a NumPy `Generator` passes into compiled code."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import NativeValue, intrinsic, lower_cast, register_model, unbox
from numba.np.random.generator_core import NumPyRandomGeneratorTypeModel

_NUMBAS_TYPE = numba.typeof(np.random.default_rng(0))
# The first members of NumPy's C structure `bitgen_t`, by the names that Numba gives them.
_BITGEN_MEMBERS = ("state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double")


class GeneratorType(types.NumPyRandomGeneratorType):
    """Our methods are added to this subtype, so that other code in the process sees Numba unchanged."""

    def __init__(self) -> None:
        super().__init__("rng")
        self.name = "Generator"

    def can_convert_to(self, _: Any, other: Any) -> Any:
        return Conversion.safe if other == _NUMBAS_TYPE else None


GENERATOR_TYPE = GeneratorType()
register_model(GeneratorType)(NumPyRandomGeneratorTypeModel)
lower_cast(GeneratorType, types.NumPyRandomGeneratorType)(lambda context, builder, old, new, value: value)


@intrinsic
def numbas(_: Any, rng: Any) -> Any:
    """Give jitted code the same generator with Numba's own methods."""
    return _NUMBAS_TYPE(rng), lambda context, builder, signature, values: values[0]


@intrinsic
def bitgen_address(_: Any, rng: Any) -> Any:
    """Give jitted code the address of a generator's `bitgen_t`, which NumPy's C functions take."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _bits_of(context, builder, context.make_helper(builder, rng, values[0])).bit_generator

    return types.uintp(rng), generate


def _bits_of(context: Any, builder: Any, generator: Any) -> Any:
    bits_type = context.data_model_manager[GENERATOR_TYPE].get_type("bit_generator")
    return context.make_helper(builder, bits_type, generator.bit_generator)


@unbox(GeneratorType)
def _unbox(rng_type: Any, given: Any, c: Any) -> Any:
    """Read the generator through NumPy's C interface, which is far quicker than Numba's way through ctypes.

    Python holds the generator throughout the call, so compiled code borrows it and counts no references.
    """
    generator = c.context.make_helper(c.builder, rng_type)
    bits = _bits_of(c.context, c.builder, generator)
    generator.parent, bits.parent = given, c.pyapi.object_getattr_string(given, "bit_generator")
    capsule = c.pyapi.object_getattr_string(bits.parent, "capsule")
    name = c.context.insert_const_string(c.builder.module, "BitGenerator")
    prototype = ir.FunctionType(cgutils.intp_t.as_pointer(), [capsule.type, name.type])
    get_pointer = cgutils.get_or_insert_function(c.builder.module, prototype, "PyCapsule_GetPointer")
    bitgen = c.builder.call(get_pointer, [capsule, name])
    for position, member in enumerate(_BITGEN_MEMBERS):
        setattr(bits, member, c.builder.load(cgutils.gep(c.builder, bitgen, position)))
    bits.state_address, bits.bit_generator = bits.state, c.builder.ptrtoint(bitgen, cgutils.intp_t)
    generator.bit_generator = bits._getvalue()
    c.pyapi.decref(capsule)
    c.pyapi.decref(bits.parent)
    return NativeValue(generator._getvalue())
