"""Numba's options for our extensions. Unless spelt out, a function gets those of its first caller."""

from typing import Any

INLINED = {"_nrt": False, "forceinline": True}  # no reference counting, and no call
ORDINARY = {"_nrt": True, "forceinline": False}


def overloaded(options: dict[str, bool]) -> dict[str, Any]:
    """The same for an overload, whose code need not repeat the annotations of the function that picks it."""
    return {"jit_options": options, "strict": False}
