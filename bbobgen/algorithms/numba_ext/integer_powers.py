"""Finds whole numbers raised to whole powers that may be negative: compiled, `10**-k` is 0 and not 0.001."""

import linecache
import operator
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import ir

from bbobgen.algorithms.numba_ext.problem_type import PROBLEM_TYPE

_POWERS = (operator.pow, operator.ipow, pow, np.power)
# Operations whose result is not negative unless an operand is.
_KEEP_SIGN = (
    *(operator.add, operator.mul, operator.floordiv, operator.mod, operator.pow),
    *(operator.iadd, operator.imul, operator.ifloordiv, operator.imod),
    *(range, np.arange, int, min, max),
)
_NEVER_NEGATIVE = (len, abs)


class PowerWarning(NamedTuple):
    """A line of the user's code with such a power."""

    file: str
    line: int
    source: str

    @property
    def is_up_to_date(self) -> bool:
        """Whether the line is still in its place. A new comment moves it, and leaves the machine code."""
        return linecache.getline(self.file, self.line).strip() == self.source

    def __str__(self) -> str:
        return (
            f"{self.file}, line {self.line}: in compiled code, a whole number to a negative whole power "
            "is 0, where Python gives a fraction. If the exponent can be negative, write the base as a "
            "float, as in 10.0**-k" + (f"\n    {self.source}" if self.source else "")
        )


def find_integer_powers(compiled: Any) -> set[PowerWarning]:
    """Search one function, given as Numba's `CompileResult`, but not the functions that it calls."""
    if not hasattr(compiled.type_annotation, "blocks"):  # it came from the disk, with `cache=True`
        return set()
    places = _TypedCode(compiled.type_annotation).doubtful_powers()
    return {
        PowerWarning(at.filename, at.line, linecache.getline(at.filename, at.line).strip()) for at in places
    }


class _TypedCode:
    """A function in Numba's intermediate representation, with the type of each variable.

    An operand is a variable, a constant, or a pair of an operator and its operands. Numba uses such pairs
    for the expressions on arrays that it has fused.
    """

    def __init__(self, annotation: Any) -> None:
        self._types = annotation.typemap
        self._definitions: dict[str, list[Any]] = defaultdict(list)
        for block in annotation.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                self._definitions[assignment.target.name].append(assignment.value)

    def doubtful_powers(self) -> Iterator[Any]:
        """Yield the location of each whole power whose exponent may be negative."""
        for values in list(self._definitions.values()):
            for value in values:
                if self._has_doubtful_power(self._as_operation(value)):
                    yield value.loc

    def _as_operation(self, value: Any) -> Any:
        """Return an expression as a pair of a function and its operands, or None if it is no operation."""
        kind = value.op if isinstance(value, ir.Expr) else None
        if kind in ("binop", "inplace_binop"):
            return value.fn, [value.lhs, value.rhs]
        if kind == "call":
            return getattr(self._types[value.func.name], "typing_key", None), value.args
        return value.expr if kind == "arrayexpr" else None

    def _has_doubtful_power(self, operand: Any) -> bool:
        if not isinstance(operand, tuple):
            return False
        function, operands = operand
        is_whole_power = function in _POWERS and len(operands) == 2 and self._is_whole(operand)
        if is_whole_power and self._may_be_negative(operands[1], set()):
            return True
        return any(map(self._has_doubtful_power, operands))

    def _is_whole(self, operand: Any) -> bool:
        if isinstance(operand, tuple):
            function, operands = operand
            keeps_type = function in (*_POWERS, *_KEEP_SIGN, operator.neg, operator.sub)
            return keeps_type and all(map(self._is_whole, operands))
        if isinstance(operand, ir.Const):
            return isinstance(operand.value, int)
        kind = self._types[operand.name]
        return isinstance(getattr(kind, "dtype", kind), types.Integer)

    def _may_be_negative(self, value: Any, visited: set[str]) -> bool:
        """Follow a value back to its sources. A counter such as `k += 1` is judged by its start and step."""
        if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
            return bool(np.any(np.less(value.value, 0)))
        if isinstance(value, ir.Var):
            if value.name in visited:
                return False
            visited.add(value.name)
            return any(self._may_be_negative(source, visited) for source in self._definitions[value.name])
        if operation := value if isinstance(value, tuple) else self._as_operation(value):
            function, operands = operation
            if function in _KEEP_SIGN:
                return any(self._may_be_negative(operand, visited) for operand in operands)
            return function not in _NEVER_NEGATIVE
        kind = value.op if isinstance(value, ir.Expr) else None
        if kind in ("getiter", "iternext", "pair_first"):  # the steps from a `range` to its loop's variable
            return self._may_be_negative(value.value, visited)
        if kind == "getattr":
            return self._types[value.value.name] != PROBLEM_TYPE
        return kind != "null"  # which stands for a variable that has no value yet
