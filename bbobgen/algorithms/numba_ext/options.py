"""Helpers for writing the extension's overloads.

Each set of Numba's options is spelt out, because a function otherwise inherits those of its first caller.
"""

from typing import Any

from numba import types
from numba.extending import overload
from numba.np.numpy_support import is_nonelike

INLINED = {"_nrt": False, "forceinline": True}  # no reference counting, and no call
ORDINARY = {"_nrt": True, "forceinline": False}
EXACT = ORDINARY | {"fastmath": False}  # it rounds as NumPy does, and sees inf and NaN


def overloaded(options: dict[str, bool]) -> dict[str, Any]:
    """Return the keywords for `@overload` that compile with `options` and ignore type annotations."""
    return {"jit_options": options, "strict": False}


def has_array(*argument_types: Any) -> bool:
    """Tell whether any of these arguments is an array."""
    return any(isinstance(kind, types.Array) for kind in argument_types)


def size_or(size: Any, default: Any) -> Any:
    """Return a sample's `size`, or `default` if that is None. It exists only in compiled code."""
    raise NotImplementedError


@overload(size_or, **overloaded(ORDINARY))
def _choose_size(size: Any, default: Any) -> Any:
    return (lambda size, default: default) if is_nonelike(size) else lambda size, default: size
