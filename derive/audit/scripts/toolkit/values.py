"""Evaluating, comparing and solving at a point, which maps symbols to numbers."""

from __future__ import annotations

from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy import optimize

past = sp.Function("past", real=True)  # past(x, tau) is x(t - tau)


def entries(x: Any) -> list:
    return list(x) if isinstance(x, sp.MatrixBase) else [sp.S(x)]


@cache
def compiled(expr: Any, module: str) -> tuple:
    """The inputs of an expression, and a function of their values."""
    plain = {term: sp.Dummy(real=True) for term in expr.atoms(past)}
    expr = expr.xreplace(plain)
    symbols = sorted(expr.free_symbols, key=str)
    function = sp.lambdify(symbols, expr, module, cse=True, docstring_limit=0)
    terms = {symbol: term for term, symbol in plain.items()}
    return [terms.get(symbol, symbol) for symbol in symbols], function


def given(term: Any, point: dict) -> Any:
    """A past state without a value is one at an equal lag. Any other such symbol cancels."""
    if term in point or term.func != past:
        return point.get(term, 1.0)
    x, lag = term.args
    others = (p for p in point if p.func == past and p.args[0] == x)
    return given(next((p for p in others if value(p.args[1] - lag, point) == 0), x), point)


def value(expr: Any, point: dict) -> Any:
    """Computed to 30 digits; nan where it is undefined."""
    inputs, function = compiled(sp.S(expr), "mpmath")
    with mpmath.workdps(30):
        try:
            z = complex(function(*(mpmath.mpmathify(given(s, point)) for s in inputs)))
        except (ZeroDivisionError, TypeError):
            return np.nan
    return z if abs(z.imag) > 1e-15 * abs(z) else z.real


def rounding(expr: Any, point: dict, error: float) -> float:
    """How far the value moves if each input has this relative error."""
    exact, shifts = value(expr, point), np.random.default_rng(0).normal(size=(3, len(point)))
    moved = (zip(point, (1 + error * row) * list(point.values()), strict=True) for row in shifts)
    nearby = ({s: z if z.imag else z.real for s, z in pairs} for pairs in moved)
    return float(np.nanmax([error * abs(exact), *(abs(value(expr, p) - exact) for p in nearby)]))


def holds(left: Any, sign: str, right: Any, point: dict, error: float = 1e-12) -> bool:
    """Sides that agree up to rounding count as equal. Matrices are compared entry by entry."""
    lefts, rights = entries(left), entries(right)
    for a, b in zip(lefts, rights * (len(lefts) // len(rights)), strict=True):
        gap = value(a, point) - value(b, point)
        if np.isnan(gap):
            return False
        if np.isfinite(gap) and abs(gap) <= rounding(a, point, error) + rounding(b, point, error):
            fitting = ["=", "<=", ">="]
        elif isinstance(gap, complex):
            fitting = ["!="]
        else:
            fitting = ["!=", "<", "<="] if gap < 0 else ["!=", ">", ">="]
        if sign not in fitting:
            return False
    return True


def vanishes(expr: Any, point: dict) -> bool:
    return holds(expr, "=", 0, point, 1e-9)


def all_hold(relations: list, point: dict) -> bool:
    return all(holds(a, sign, b, point, 1e-9 if sign == "=" else 1e-12) for a, sign, b in relations)


def shown(x: Any, point: dict) -> str:
    return ", ".join(f"{value(entry, point):.10g}" for entry in entries(x))


def read(relations: list, point: dict) -> str:
    """The relations with a number for each side."""
    return "; ".join(f"{shown(a, point)} {sign} {shown(b, point)}" for a, sign, b in relations)


def is_reported(x: Any, reported: complex, point: dict) -> bool:
    """Whether the value, or an entry of it, is the one in the report to three digits."""
    return any(
        abs(value(entry, point) - reported) <= 1e-3 * abs(reported) + rounding(entry, point, 1e-9)
        for entry in entries(x)
    )


def solved(equations: list, unknowns: list, point: dict) -> dict | None:
    """Newton's method from the point, on the logarithms of the unknowns; None if it fails."""
    inputs, function = compiled(sp.Tuple(*equations), "numpy")

    def residuals(x: Any) -> Any:
        moved = point | dict(zip(unknowns, x, strict=True))
        return np.array(function(*(np.asarray(given(s, moved)) for s in inputs)), complex).real

    if not unknowns:
        return point if vanishes(sp.Matrix(equations), point) else None
    x = np.array([point[s] for s in unknowns], float)
    with np.errstate(all="ignore"):
        for _ in range(60):
            gaps = residuals(x)
            slopes = np.array([residuals(x * (1 + 1e-7 * e)) - gaps for e in np.eye(len(x))]).T
            sizes = abs(slopes).max(axis=1) * 1e7 + 1e-300
            slopes, gaps = slopes * 1e7 / sizes[:, None], gaps / sizes
            if not np.isfinite(slopes).all() or not np.isfinite(gaps).all():
                return None
            if abs(gaps).max() < 1e-13:
                return point | dict(zip(unknowns, x.tolist(), strict=True))
            step = np.linalg.lstsq(slopes, -gaps, rcond=1e-10)[0]
            x = x * np.exp(step / max(1, abs(step).max()))
    return None


def gaps_of_equations(relations: list) -> list:
    return [left - right for left, sign, right in relations if sign == "="]


def samples(point: dict, fixed: list, equations: list, unknowns: list) -> list:
    """Random points about this one, with the unknowns moved to solve the equations."""
    random, found = np.random.default_rng(0), []
    for spread in np.linspace(0, 2, 150):
        trial = {}
        for s, x in point.items():
            is_signed = not s.is_nonnegative and random.random() < spread / 8
            factor = np.exp(spread * random.normal()) * (-1 if is_signed else 1)
            trial[s] = x if s in fixed or s.is_integer else (x or spread) * factor
        if solution := solved(equations, unknowns, trial) if equations else trial:
            found.append(solution)
    return found


def has_pole(integrand: Any, w: Any, point: dict) -> bool:
    """Whether, where a divisor is least, the integrand grows like 1/distance or faster."""
    sizes = np.geomspace(1e-12, 1e12, 2001)
    for divisor in (power.base for power in integrand.atoms(sp.Pow) if power.exp.is_negative):
        inputs, function = compiled(divisor, "numpy")

        def size(x: Any, inputs: list = inputs, function: Any = function) -> Any:
            return abs(function(*(given(s, point | {w: x}) for s in inputs))) + 0 * x

        for grid in (sizes, -sizes[::-1]):
            y = size(grid)
            lower, higher = np.sort([y[:-2], y[2:]], axis=0)
            dips = y[1:-1] < np.minimum(lower, 0.9 * higher)
            for k in np.flatnonzero(dips):
                x = optimize.golden(size, brack=tuple(grid[k : k + 3]), tol=1e-14)
                near, far = (value(integrand, point | {w: x * (1 + h)}) * h for h in (1e-9, 1e-7))
                if abs(near) > abs(far) / 2:
                    return True
    return False


def integral(integrand: Any, w: Any, point: dict) -> Any:
    """Over the real line; infinite if there is a pole or a slow tail."""
    inputs, function = compiled(integrand, "numpy")

    def terms(decades: int, cells: int) -> Any:
        nodes, weights = np.polynomial.legendre.leggauss(8)
        edges = np.geomspace(10.0**-decades, 10.0**decades, cells)
        half = np.diff(edges)[:, None] / 2
        x = edges[:-1, None] + half * (1 + nodes)
        sides = [function(*(given(s, point | {w: y}) for s in inputs)) + 0 * y for y in (x, -x)]
        return half * weights * np.array(sides)

    with np.errstate(all="ignore"):
        coarse, fine = terms(12, 10_000), terms(15, 23_456)
        converges = abs(abs(fine).sum() / abs(coarse).sum() - 1) < 1e-3
        if not converges or has_pole(integrand, w, point):
            return sp.oo
    return sp.S(np.real_if_close(fine.sum()).item())
