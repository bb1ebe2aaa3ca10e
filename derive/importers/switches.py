"""Switches, forcing and noise in a model file, which its parameter values may turn off."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.errors import InputError
from derive.notation.atoms import COMPARISONS, TIME
from derive.notation.tree import FUNCTIONS, Node, value

MAX_FACTORIAL = 100
RANDOM = ("ran", "normal", "poisson", "wiener")


class Unsupported(InputError):
    """A construct outside ODEs and delay equations with fixed, discrete delays."""

    def __init__(self, construct: str) -> None:
        super().__init__(
            f"{construct}: not supported. derive handles smooth, autonomous differential "
            "equations with fixed, discrete delays."
        )


def _chain(sign: str) -> Callable[..., bool]:
    return lambda *sides: all(COMPARISONS[sign](sp.sign(a - b), 0) for a, b in pairwise(sides))


def _truncated(x: sp.Expr) -> sp.Expr:
    return sp.sign(x) * sp.floor(abs(x))


def _factorial(n: sp.Expr) -> sp.Expr:
    if not (n.is_Integer and 0 <= n <= MAX_FACTORIAL):
        raise InputError(f"a factorial needs a whole number from 0 to {MAX_FACTORIAL}.")
    return sp.factorial(n)


# Each switch with its number of arguments (None: any) and its value at numbers. True is 1.
SWITCHES: dict[str, tuple[int | None, Callable[..., sp.Expr | bool]]] = {
    **{sign: (None, _chain(sign)) for sign in COMPARISONS},
    "and": (None, lambda *truths: all(truths)),
    "or": (None, lambda *truths: any(truths)),
    "xor": (None, lambda *truths: sum(map(bool, truths)) % 2 == 1),
    "not": (1, lambda truth: not truth),
    "implies": (2, lambda premise, conclusion: not premise or bool(conclusion)),
    "heav": (1, lambda x: bool(x >= 0)),
    "sign": (1, sp.sign),
    "floor": (1, sp.floor),
    "ceiling": (1, sp.ceiling),
    "mod": (2, lambda a, b: a - b * sp.floor(a / b)),
    "quotient": (2, lambda a, b: _truncated(a / b)),
    "rem": (2, lambda a, b: a - b * _truncated(a / b)),
    "factorial": (1, _factorial),
    "abs": (1, abs),
    "min": (None, min),
    "max": (None, max),
}


def switch(name: str, arguments: Sequence[sp.Expr]) -> sp.Expr:
    """One of `SWITCHES` or `RANDOM`, or if(condition, then, else), left unevaluated."""
    if name in SWITCHES and SWITCHES[name][0] not in (None, len(arguments)):
        raise InputError(f"{name} takes {SWITCHES[name][0]} argument(s), not {len(arguments)}.")
    return sp.Function(name)(*arguments)


def substituted(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """As `xreplace`, but within the parser's limits on powers, and refusing a division by zero."""
    if not expr.free_symbols & values.keys():
        return expr
    if expr.is_Symbol:
        return values[expr]
    return _rebuilt(expr, [substituted(argument, values) for argument in expr.args])


def _rebuilt(expr: sp.Expr, arguments: Sequence[sp.Expr]) -> sp.Expr:
    leaves = tuple(Node("symbol", value=argument) for argument in arguments)
    if expr.is_Pow:
        return value(Node("pow", leaves))
    for name, function in FUNCTIONS.items():
        if expr.func is function:
            return value(Node("call", leaves, name))
    return expr.func(*arguments)


def _is_smooth(expr: sp.Expr) -> bool:
    return not expr.has(TIME, AppliedUndef)


class Settler:
    """Decides what the parameter values decide. `deciding` collects the parameters that did."""

    def __init__(self, values: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.values = values
        self.deciding: set[sp.Symbol] = set()

    def smooth(self, expr: sp.Expr) -> sp.Expr:
        """The smooth, autonomous form of `expr`, or a refusal that names what is in the way."""
        expr = self._settled(expr)
        names = sorted({call.name for call in expr.atoms(AppliedUndef)})
        if noise := [name for name in names if name in RANDOM]:
            raise Unsupported(f"a noise term ({noise[0]})")
        if expr.has(TIME):
            raise Unsupported(
                "a term that depends on the time, such as a pulse or seasonal forcing"
            )
        if names:
            raise Unsupported(f"a piecewise term ({', '.join(names)})")
        return expr

    def _settled(self, expr: sp.Expr) -> sp.Expr:
        if _is_smooth(expr) or expr.is_Atom:
            return expr
        name = expr.name if isinstance(expr, AppliedUndef) else None
        if name == "if":
            return self._branch(*expr.args)
        if expr.is_Mul and any(self._vanishes(f) for f in expr.args if _is_smooth(f)):
            return sp.S.Zero
        arguments = [self._settled(argument) for argument in expr.args]
        if name in SWITCHES:
            return self._switched(name, arguments)
        return _rebuilt(expr, arguments)

    def _number(self, expr: sp.Expr) -> sp.Expr | None:
        """The value of a formula in the parameters alone."""
        if not _is_smooth(expr) or not expr.free_symbols <= self.values.keys():
            return None
        number = substituted(expr, self.values)
        if not number.is_real:
            raise InputError(f"{expr} is not a real number at these parameter values.")
        return number

    def _decide(self, *formulas: sp.Expr) -> None:
        for formula in formulas:
            self.deciding |= formula.free_symbols & self.values.keys()

    def _vanishes(self, factor: sp.Expr) -> bool:
        if substituted(factor, self.values) != 0:
            return False
        self._decide(factor)
        return True

    def _branch(self, condition: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
        condition = self._settled(condition)
        truth = self._number(condition)
        if truth is not None:
            self._decide(condition)
            return self._settled(then if truth else otherwise)
        then, otherwise = self._settled(then), self._settled(otherwise)
        if _is_smooth(then - otherwise) and self._vanishes(then - otherwise):
            return otherwise
        return switch("if", [condition, then, otherwise])

    def _switched(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        numbers = [self._number(argument) for argument in arguments]
        if name in ("and", "or"):  # One operand can decide these.
            for argument, number in zip(arguments, numbers, strict=True):
                if number is not None and bool(number) == (name == "or"):
                    self._decide(argument)
                    return sp.Integer(bool(number))
        if any(number is None for number in numbers):
            return switch(name, arguments)
        if name in ("mod", "quotient", "rem") and numbers[1] == 0:
            raise InputError(f"{name} divides by zero.")
        self._decide(*arguments)
        _, function = SWITCHES[name]
        result = function(*numbers)
        return sp.Integer(result) if isinstance(result, bool) else result
