"""The operations that model files share, carried out within the limits of our own parser."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.errors import InputError
from derive.importers.switches import RANDOM, SWITCHES, Unsupported, switch
from derive.notation.atoms import TIME, Delayed
from derive.notation.tree import FUNCTIONS, Node, value

MAX_SIZE = 5_000
MAX_STEPS = 30_000
MAX_DEPTH = 100


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def exact(text: str) -> sp.Rational:
    """A decimal number as the fraction that it spells."""
    try:
        size = abs(float(text))
    except ValueError:
        raise InputError(f"'{text}' is not a number.") from None
    if text.lstrip("+-").isalpha():
        raise InputError(f"'{text}' is not a finite number.")
    mantissa = text.lower().partition("e")[0]
    is_zero = not mantissa.strip("+-0.")
    if len(text) >= 100 or not (is_zero or 1e-300 < size < 1e300):
        raise InputError(f"{text[:30]} is past the limit on numbers: 100 digits, exponent 300.")
    return sp.S.Zero if is_zero else sp.Rational(Fraction(text))


def _smooth(operation: str, arguments: Sequence[sp.Expr]) -> sp.Expr:
    if operation not in ("add", "mul", "min", "max"):
        needed = 2 if operation in ("div", "pow") else 1
        if len(arguments) != needed:
            raise InputError(f"{operation} takes {needed} argument(s), not {len(arguments)}.")
    leaves = tuple(Node("symbol", value=argument) for argument in arguments)
    if operation in FUNCTIONS:
        return value(Node("call", leaves, operation))
    return value(Node(operation, leaves))


class Algebra:
    """Builds expressions in the `variables`, and stops definitions that multiply without end."""

    def __init__(self, variables: Collection[sp.Symbol]) -> None:
        self.variables = variables
        self.sizes: dict[sp.Expr, int] = {}
        self.steps = 0
        self.depth = 0
        self.expanding: list[str] = []

    def apply(self, operation: str, arguments: Sequence[sp.Expr]) -> sp.Expr:
        """`operation` is add, mul, neg, div, pow, one of the parser's functions, or a switch."""
        size = 1 + sum(self.sizes.get(argument, 1) for argument in arguments)
        if size > MAX_SIZE:
            raise InputError(f"a formula expands past the limit of {MAX_SIZE:,} operations.")
        if self._is_switch(operation, arguments):
            result = switch(operation, arguments)
        else:
            result = _smooth(operation, arguments)
        if result.args:
            self.sizes[result] = size
        return result

    def _is_switch(self, operation: str, arguments: Sequence[sp.Expr]) -> bool:
        if operation in ("abs", "min", "max"):  # Of parameters, these are ordinary constants.
            return any(a.has(TIME, AppliedUndef, *self.variables) for a in arguments)
        return operation in ("if", *SWITCHES, *RANDOM)

    def delay(self, expression: sp.Expr, lag: sp.Expr) -> sp.Expr:
        """`expression` as it was `lag` ago."""
        if lag.has(*self.variables):
            raise Unsupported("a state-dependent delay")
        if lag.is_negative:
            raise Unsupported("a negative delay")
        rule = {x: Delayed(x, lag) for x in self.variables} | {TIME: TIME - lag}
        rule |= {d: Delayed(d.args[0], d.args[1] + lag) for d in expression.atoms(Delayed)}
        result = expression.xreplace(rule)
        self.sizes[result] = self.sizes.get(expression, 1) * self.sizes.get(lag, 1)
        return result

    @contextmanager
    def step(self) -> Iterator[None]:
        """Count one node of a formula, and how deep it lies."""
        self.steps += 1
        self.depth += 1
        if self.steps > MAX_STEPS:
            raise InputError(f"the formulas expand past the limit of {MAX_STEPS:,} operations.")
        if self.depth > MAX_DEPTH:
            raise InputError(f"a formula is nested past the limit of {MAX_DEPTH} levels.")
        try:
            yield
        finally:
            self.depth -= 1

    def expand(self, name: str, definition: Callable[[], sp.Expr]) -> sp.Expr:
        """The value of `definition`, which must not lead back to `name`."""
        if name in self.expanding:
            raise InputError(f"'{name}' is defined in terms of itself.")
        self.expanding.append(name)
        try:
            return definition()
        finally:
            self.expanding.pop()
