"""Reads formulas in the dimension D as people copy them from papers: `5e4*D`, `10^5·D`, `min(100, 10 D)`."""

import math
import operator
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from bbobgen.core.errors import InputError, unknown

LONGEST = 200  # characters
DEEPEST = 20  # brackets, signs and powers within each other

_Term = Callable[[int], float]

_FUNCTIONS: dict[str, Callable[..., float]] = {
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
    "ln": math.log,
    "log": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "floor": lambda x: math.floor(_snapped(x)),
    "ceil": lambda x: math.ceil(_snapped(x)),
}
_SIGNS = str.maketrans(dict.fromkeys("·⋅∙•×∗", "*") | dict.fromkeys("−–", "-") | {"÷": "/", "’": "'"})
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_DECIMALS = r"(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?"
_NUMBER = rf"(?:[1-9][0-9]{{0,2}}(?:[_ '][0-9]{{3}})+(?![0-9])|[0-9]+|(?=\.[0-9])){_DECIMALS}"
_WITH_COMMAS = rf"[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+(?![0-9]){_DECIMALS}"


def _snapped(x: float) -> float:
    """Round away an error in the last bits, so that 1.1 * 100 is 110."""
    return round(x) if math.isclose(x, round(x), rel_tol=1e-14) else x


@dataclass(frozen=True)
class Formula:
    """A parsed formula, which can be worked out for any dimension."""

    text: str
    uses_dimension: bool
    _term: _Term

    def value(self, dimension: int) -> float:
        """Work out the formula. Raises `InputError` if it has no finite value in that dimension."""
        try:
            value = float(self._term(dimension))
        except (ArithmeticError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            where = f" at D = {dimension}" if self.uses_dimension else ""
            raise InputError(f"{self.text!r} has no finite value{where}")
        return value

    def count(self, dimension: int) -> int:
        """Work out the formula as a whole number. One that depends on D is rounded down."""
        value = _snapped(self.value(dimension))
        if value % 1 and not self.uses_dimension:
            raise InputError(f"{self.text!r} is not a whole number")
        return math.floor(value)


@lru_cache(maxsize=256)
def formula(text: str) -> Formula:
    """Parse a formula. Raises `InputError`, with the cause, if it cannot be read."""
    if len(text) > LONGEST:
        raise InputError(f"a formula may have {LONGEST} characters; this one has {len(text):,}")
    return _Parser(text).parse()


def count_of(given: object, dimension: int) -> int:
    """Read a number of things, given as a number or as a formula in D."""
    if isinstance(given, str) and (dotted := re.search(r"(?<![0-9.])[1-9][0-9]{0,2}\.000(?![0-9eE])", given)):
        small, large = dotted[0][:-4], dotted[0].replace(".", "")
        raise InputError(f"{dotted[0]} could mean {small} or {large}; write the one you mean")
    return formula(str(given)).count(dimension)


class _Parser:
    """A recursive-descent parser. Each rule of the grammar returns a function of D."""

    def __init__(self, text: str) -> None:
        self.text = text
        raised = _SUPERSCRIPT.sub(lambda digits: f"^({digits[0]})", text)
        self.rest = unicodedata.normalize("NFKC", raised).translate(_SIGNS).lower().strip()
        self.uses_dimension = False
        self.depth = 0
        self.open_calls = 0

    def parse(self) -> Formula:
        term = self.sum()
        if self.rest:
            hint = "; decimals take a point" if self.rest[0] == "," else ""
            raise self.mistake(f"unexpected {self.rest!r}{hint}")
        return Formula(self.text, self.uses_dimension, term)

    def mistake(self, problem: str) -> InputError:
        return InputError(f"cannot read {self.text!r} as a number or a formula like 1000*D: {problem}")

    def take(self, pattern: str) -> str:
        """Consume and return the text that `pattern` matches next, or nothing."""
        found = re.match(pattern, self.rest)
        if not found:
            return ""
        self.rest = self.rest[found.end() :].lstrip()
        return found[0]

    def sum(self) -> _Term:
        term = self.product()
        while sign := self.take("[-+]"):
            term = _applied(operator.add if sign == "+" else operator.sub, term, self.product())
        return term

    def product(self) -> _Term:
        term, sign = self.signed(), ""
        while True:
            previous, sign = sign, self.take("[*/x]")
            if not sign and not re.match("[a-z(]", self.rest):
                return term
            if not sign and previous == "/":
                raise self.mistake("brackets are needed to say what divides what")
            term = _applied(operator.truediv if sign == "/" else operator.mul, term, self.signed())

    def signed(self) -> _Term:
        self.depth += 1
        if self.depth > DEEPEST:
            raise self.mistake(f"it is nested more than {DEEPEST} deep")
        if sign := self.take("[-+]"):
            term = _applied(operator.neg if sign == "-" else operator.pos, self.signed())
        else:
            term = self.atom()
            if self.take(r"\^|\*\*"):
                term = _applied(math.pow, term, self.signed())
        self.depth -= 1
        return term

    def atom(self) -> _Term:
        # Among a function's arguments a comma separates them, and never thousands.
        if self.open_calls and re.match("0[0-9]{2}(?![0-9])", self.rest):
            raise self.mistake("inside a function, write numbers without commas")
        if digits := self.take(_NUMBER if self.open_calls else f"{_WITH_COMMAS}|{_NUMBER}"):
            number = float(re.sub("[_ ',]", "", digits))
            return lambda _: number
        if bracket := self.take("[({]"):
            term = self.sum()
            self.expect(")" if bracket == "(" else "}")
            return term
        if self.take(r"(?:dimension|dim|d)(?![a-wyz])"):
            self.uses_dimension = True
            return float
        if name := self.take("[a-z]+[0-9]*"):
            return self.call(name)
        raise self.mistake(f"a number is missing before {self.rest!r}" if self.rest else "it ends too soon")

    def call(self, name: str) -> _Term:
        if name not in _FUNCTIONS:
            raise self.mistake(unknown("name", name, ["D", *_FUNCTIONS]))
        self.expect("(")
        self.open_calls += 1
        arguments = [self.sum()]
        if name in ("min", "max"):
            self.expect(",")
            arguments.append(self.sum())
        if self.rest.startswith(","):
            raise self.mistake(f"{name} has too many arguments; write its numbers without commas")
        self.expect(")")
        self.open_calls -= 1
        return _applied(_FUNCTIONS[name], *arguments)

    def expect(self, sign: str) -> None:
        if not self.take(re.escape(sign)):
            raise self.mistake(f"{sign!r} is missing")


def _applied(operation: Callable[..., float], *terms: _Term) -> _Term:
    return lambda dimension: operation(*(term(dimension) for term in terms))
