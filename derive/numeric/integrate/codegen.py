"""The right-hand side of a model as generated code, to be interpreted or compiled.

Every symbol becomes an array element, so the code holds none of the user's names, and parameters
are arguments, so one compilation serves every scenario.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from derive.errors import InputError
from derive.model.system import Model
from derive.notation.atoms import TIME, Arbitrary, Delayed
from derive.numeric.dynamics import Array, Values
from derive.numeric.evaluate.rewriting import (
    Bracket,
    at_zero,
    substituted,
    without_cancellation,
    without_overflow,
)

# `math`, with inf where its functions would raise on an overflow.
_OVERFLOWING_MATH = SimpleNamespace(
    **vars(math) | {name: getattr(np, name) for name in ("exp", "expm1", "sinh", "cosh")}
)


@dataclass(frozen=True, eq=False)
class Program:
    """Source for `rates(t, u, p, out)` and `lags_at(t, u, p, out)`.

    `u` is the state followed by the delayed `terms`, each a (lag, variable) pair of indices.
    `invariant[i]` says that variable i stays at zero once its history is zero, and that of the
    other such variables which feed it.
    """

    model: Model
    source: str
    parameters: tuple[sp.Symbol, ...]
    terms: tuple[tuple[int, int], ...]
    lag_count: int
    varying: bool
    invariant: tuple[bool, ...]

    def arguments(self, values: Values) -> Array:
        """The values of the parameters, as the array `p`."""
        if missing := [p.name for p in self.parameters if p not in values]:
            raise InputError(f"a simulation needs a value for {', '.join(missing)}")
        return np.array([float(values[p]) for p in self.parameters])

    def lags(self, time: float, arguments: Array) -> Array:
        """The length of each lag at a time."""
        out = np.empty(self.lag_count)
        interpreted(self.source, "lags_at")(time, np.empty(0), arguments, out)
        return out


class _Printer(PythonCodePrinter):
    """Python that means the same interpreted and compiled."""

    def _print_Integer(self, number: sp.Integer) -> str:
        if abs(number) < 2**15:  # an integer exponent is faster than a float
            return str(number)
        return self._print_Rational(number)  # machine integers overflow

    def _print_Rational(self, number: sp.Expr) -> str:
        if abs(number) < 1e308:
            return f"({float(number)!r})"
        return f"({sp.sign(number)}*math.inf)"

    _print_Float = _print_Half = _print_Rational

    def _print_Bracket(self, bracket: Bracket) -> str:
        return f"({self._print(bracket.args[0])})"


def _function(name: str, results: Sequence[sp.Expr], elements: dict[sp.Expr, sp.Symbol]) -> str:
    """The source of a function that writes `results`, with `elements` for their symbols."""
    printer = _Printer({"strict": True})
    renamed = [sp.S(result.xreplace(elements)) for result in results]
    rewritten = [without_overflow(without_cancellation(result)) for result in renamed]
    shared, reduced = sp.cse(rewritten, sp.numbered_symbols("s"))
    try:
        lines = [f"{symbol} = {printer.doprint(value)}" for symbol, value in shared]
        lines += [f"out[{i}] = {printer.doprint(value)}" for i, value in enumerate(reduced)]
    except NotImplementedError:
        raise InputError("the equations use a function that cannot be simulated") from None
    return "\n    ".join([f"def {name}(t, u, p, out):", *lines, "return\n"])


def _invariant(model: Model) -> tuple[bool, ...]:
    """The largest set of variables that stay at zero together, and never drain one another."""

    def rate(i: int, absent: Collection[int]) -> sp.Expr:
        """The derivative of variable i when the variables `absent` are zero, in the past too."""
        return at_zero(model.rhs[i], (state[j] for state in model.states for j in absent))

    def is_fed(i: int) -> bool:
        inflow = rate(i, [i])
        positive = {s: sp.Dummy(positive=True) for s in inflow.free_symbols}
        return bool(substituted(inflow, positive).is_positive)

    indices = range(len(model.variables))
    alone = {i for i in indices if rate(i, [i]) == 0}
    group = {i for i in indices if i not in alone and is_fed(i)}
    while supplied := {i for i in group if rate(i, group) != 0}:
        group -= supplied
    return tuple(i in alone or i in group for i in indices)


@lru_cache(maxsize=64)
def program(model: Model) -> Program:
    """The code of a model, whose equations and lags may depend on `TIME`."""
    if any(f.has(Arbitrary) for f in model.equations):
        raise InputError("a simulation needs a special form for each arbitrary function")
    used = set().union(*(f.free_symbols for f in model.equations)) - {TIME, *model.variables}
    parameters = tuple(sorted(used, key=sp.default_sort_key))
    occurring = set().union(*(f.atoms(Delayed) for f in model.equations))
    terms = {
        Delayed(x, lag): (k, i)
        for k, lag in enumerate(model.lags)
        for i, x in enumerate(model.variables)
        if Delayed(x, lag) in occurring
    }
    elements = {TIME: sp.Symbol("t")}
    elements |= {x: sp.Symbol(f"u[{i}]") for i, x in enumerate([*model.variables, *terms])}
    elements |= {p: sp.Symbol(f"p[{i}]") for i, p in enumerate(parameters)}
    functions = [
        _function("rates", model.equations, elements),
        _function("lags_at", model.lags, elements),
    ]
    return Program(
        model=model,
        source="\n\n".join(functions),
        parameters=parameters,
        terms=tuple(terms.values()),
        lag_count=len(model.lags),
        varying=any(lag.has(TIME) for lag in model.lags),
        invariant=_invariant(model),
    )


def doubled(code: Program) -> Program:
    """Two uncoupled copies of the system, with the same lags and arguments."""
    model = code.model
    twins = {x: sp.Symbol(f"{x.name}@twin", real=True) for x in model.variables}
    equations = (*model.equations, *(f.xreplace(twins) for f in model.equations))
    return program(replace(model, variables=(*twins, *twins.values()), equations=equations))


@lru_cache(maxsize=128)
def interpreted(source: str, name: str) -> Callable[[float, Array, Array, Array], None]:
    """A generated function in plain Python. It gives NaN outside its domain, as if compiled."""
    code = compile(source, "<generated>", "exec")
    quick, overflowing = (_defined(code, name, library) for library in (math, _OVERFLOWING_MATH))

    def guarded(time: float, state: Array, arguments: Array, out: Array) -> None:
        try:
            try:
                quick(time, state.tolist(), arguments.tolist(), out)
            except ArithmeticError:  # An infinite part may leave a finite whole: 1 / (1 + e^800).
                with np.errstate(all="ignore"):
                    overflowing(np.float64(time), state, arguments, out)
                out[np.isinf(out)] = np.nan
        except (ArithmeticError, ValueError, TypeError):  # TypeError: a complex power
            out[:] = np.nan

    return guarded


def _defined(code: CodeType, name: str, library: object) -> Any:
    """The function `name` of the code, with `library` for `math`."""
    scope = {"math": library}
    exec(code, scope)
    return scope[name]


def sampled(formula: sp.Expr, values: Values, times: Array) -> Array:
    """A formula in `TIME` and the parameters, at some times."""
    code = program(Model((sp.Symbol("@", real=True),), (formula,), ()))
    function, arguments = interpreted(code.source, "rates"), code.arguments(values)
    out = np.empty((len(times), 1))
    for time, row in zip(times.tolist(), out, strict=True):
        function(time, row, arguments, row)
    return out[:, 0]


def evaluated(formula: sp.Expr, values: Values) -> float:
    """A formula in the parameters alone, as a number."""
    return float(sampled(sp.S(formula), values, np.zeros(1))[0])
