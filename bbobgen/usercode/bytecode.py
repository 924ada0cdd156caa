"""Finds out from bytecode which variables a user's code reads, and which it only writes.

An objective that counts its calls, or logs its points, changes a variable without ever depending on it. Such
a variable is bookkeeping, and must not be part of the objective's identity. The analysis goes by names alone,
and errs on the safe side: one read of a name, anywhere in the code, makes every variable of that name count.
"""

import dis
import numbers
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

_CONTAINERS = (list, dict, set, deque, Counter, defaultdict, OrderedDict)
_ADDING_METHODS = {"append", "appendleft", "extend", "add", "update"}  # they return nothing
_CONSTRUCTORS = {"__init__", "__post_init__", "<module>"}  # what they build up is a setting, and no count
_READ_ALL_FIELDS = {"__repr__", "__str__", "__eq__", "__hash__"}  # as those of a dataclass do
# With one of these, code can read a variable without having its name in an instruction.
_REFLECTION = {
    *("getattr", "attrgetter", "vars", "globals", "locals", "eval", "exec", "asdict", "astuple"),
    *("__dict__", "__getattribute__", "__closure__", "__globals__", "__match_args__"),
}
_STORES = {"STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR"}


class Bookkeeping(NamedTuple):
    """The names of the variables and attributes that some code writes and never reads."""

    accumulated: frozenset[str] = frozenset()  # as in `calls += 1` or `history.append(x)`
    overwritten: frozenset[str] = frozenset()  # as in `self.last = x`

    def mask(self, variables: Mapping[str, Any]) -> Mapping[str, Any]:
        """Give the variables as they were before any call: counts are 0, and logs are empty."""
        if self.accumulated.isdisjoint(variables) and self.overwritten.isdisjoint(variables):
            return variables
        return {
            name: _emptied(value) if name in self.accumulated else value
            for name, value in variables.items()
            if name not in self.overwritten or callable(value) or hasattr(type(value), "__get__")
        }

    def omit(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """Give the variables without the counts and logs, which need not even exist before the first call."""
        return {
            name: value
            for name, value in self.mask(variables).items()
            if not (name in self.accumulated and _is_a_count_or_log(value))
        }


def _is_a_count_or_log(value: Any) -> bool:
    return isinstance(value, numbers.Number) or type(value) in (*_CONTAINERS, np.ndarray)


def _emptied(value: Any) -> Any:
    if type(value) in _CONTAINERS:
        return type(value)()
    return 0 if _is_a_count_or_log(value) else value


def find_bookkeeping(codes: Iterable[CodeType], read_elsewhere: Iterable[str] = ()) -> Bookkeeping:
    """Find the variables that `codes` write and never read. They must be all the code that can read them."""
    read, accumulated, overwritten = set(read_elsewhere), set[str](), set[str]()
    for code in codes:
        for inner in _with_nested(code):
            uses = _uses_in(inner)
            read |= uses.read
            accumulated |= uses.accumulated
            overwritten |= uses.overwritten
    if read & _REFLECTION:
        return Bookkeeping()
    return Bookkeeping(frozenset(accumulated - read), frozenset(overwritten - accumulated - read))


@lru_cache(maxsize=1024)
def globals_loaded(code: CodeType) -> frozenset[str]:
    """Name the global variables that the code loads. `co_names` also has attributes, as F in `self.F`."""
    return frozenset(
        instruction.argval
        for inner in _with_nested(code)
        for instruction in dis.get_instructions(inner)
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
    )


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


class _Uses(NamedTuple):
    read: set[str]
    accumulated: set[str]
    overwritten: set[str]


@lru_cache(maxsize=1024)
def _uses_in(code: CodeType) -> _Uses:
    uses = _Uses(set(), set(), set())
    if code.co_name in _READ_ALL_FIELDS:
        return uses
    instructions = [found for found in dis.get_instructions(code) if found.opname != "EXTENDED_ARG"]
    stores = [found for found in instructions if found.opname in (*_STORES, "STORE_SUBSCR")]
    for position, instruction in enumerate(instructions):
        name, operation = instruction.argval, instruction.opname
        if operation == "MATCH_CLASS":
            uses.read.add("__match_args__")
        elif _loads_a_variable(operation, code):
            if not _only_accumulates(instruction, instructions[position + 1 : position + 5], stores):
                uses.read.add(name)
            elif code.co_name not in _CONSTRUCTORS:
                uses.accumulated.add(name)
        elif operation in _STORES and _is_a_side_effect(operation, name, code):
            uses.overwritten.add(name)
    return uses


def _loads_a_variable(operation: str, code: CodeType) -> bool:
    if operation == "LOAD_NAME":  # what a module reads while it is imported is in the file, not the session
        return code.co_name != "<module>"
    kinds = ("_GLOBAL", "_GLOBALS", "DEREF", "_ATTR", "_METHOD")
    return operation == "IMPORT_FROM" or (operation.startswith("LOAD_") and operation.endswith(kinds))


def _is_a_side_effect(operation: str, name: str, code: CodeType) -> bool:
    """Tell whether an assignment may only record a call. Other attributes may be settings for a library."""
    if operation == "STORE_ATTR":
        return code.co_name == "__call__"
    return operation == "STORE_GLOBAL" or name in code.co_freevars


def _only_accumulates(
    load: dis.Instruction, following: list[dis.Instruction], stores: list[dis.Instruction]
) -> bool:
    """Tell whether the loaded value goes nowhere but back into the same variable."""
    if following[0].opname in ("LOAD_ATTR", "LOAD_METHOD") and following[0].argval in _ADDING_METHODS:
        return True
    if [found.opname for found in following[:2]] in (
        ["LOAD_CONST", "BINARY_OP"],
        ["LOAD_SMALL_INT", "BINARY_OP"],
    ):
        return_to = following[2:4] if load.opname == "LOAD_ATTR" else following[2:3]  # calls = calls + 1
        if return_to[-1].opname in _STORES and return_to[-1].argval == load.argval:
            return True
    if (start := _start_of(load)) is None:
        return False
    # In `calls += 1` and in `calls[0] += 1`, the load begins at the same place in the source as the store.
    return any(
        store.opname == "STORE_SUBSCR" or (store.argval, store.positions) == (load.argval, load.positions)
        for store in stores
        if _start_of(store) == start
    )


def _start_of(instruction: dis.Instruction) -> tuple[int | None, int] | None:
    place = instruction.positions
    return None if place is None or place.col_offset is None else (place.lineno, place.col_offset)
