"""Random numbers for the letters of a linear system, at which to confirm a formula."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import sympy as sp

from derive.confirm.values import Values
from derive.notation.atoms import Arbitrary
from derive.numeric.evaluate.arithmetic import precise
from derive.numeric.spectrum.characteristic import Characteristic
from derive.symbolic.extensions.pencil import Pencil

Point = dict[sp.Expr, complex]


def random_point(expressions: Iterable[sp.Expr], random: np.random.Generator) -> Point:
    """Values near 1 for the symbols."""
    symbols = set().union(*(expr.free_symbols for expr in expressions))
    return {s: random.uniform(0.5, 1.5) for s in sorted(symbols, key=sp.default_sort_key)}


def concrete(expr: sp.Expr) -> sp.Expr:
    """The expression with one increasing function, sinh, in the place of each arbitrary one."""

    def put(_: sp.Symbol, order: sp.Integer, argument: sp.Expr) -> sp.Expr:
        if order == -1:
            return sp.asinh(argument)
        return sp.cosh(argument) if order % 2 else sp.sinh(argument)

    return expr.replace(Arbitrary, put)


def value_at(expr: sp.Expr, point: Point) -> complex:
    """The value, or nan where it is undefined."""
    with precise():
        value = Values(point)(concrete(sp.S(expr)))
    return complex(value) if value.is_finite() else complex("nan")


def system_at(pencil: Pencil, point: Point) -> Characteristic | None:
    """The pencil's matrices in floating point, if they are real and finite there."""
    matrices = np.array([[value_at(entry, point) for entry in m] for m in pencil.matrices])
    lags = np.array([value_at(lag, point).real for lag in pencil.lags])
    if not np.isfinite(matrices).all() or matrices.imag.any() or not (lags >= 0).all():
        return None
    return Characteristic.of(matrices.real.reshape(-1, *pencil.matrices[0].shape), lags)
