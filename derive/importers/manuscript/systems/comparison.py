"""Comparing two models by their values at random points, where equal names get equal values."""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Arbitrary, Delayed
from derive.notation.names import key

_TOLERANCE = 1e-9
_FITTING_STEPS = 60


@lru_cache(maxsize=10_000)
def _number(*names: object) -> sp.Float:
    return sp.Float(random.Random(repr(names)).uniform(0.3, 0.9))


def _value(expr: sp.Expr, renamed: dict[str, str], trial: int = 0) -> complex:
    """Each symbol and past value is a number drawn for its name, and each function a curve."""

    def name(symbol: sp.Symbol) -> str:
        return renamed.get(key(symbol.name), key(symbol.name))

    past = {
        term: _number(name(term.args[0]), round(_value(term.args[1], renamed).real, 9), trial)
        for term in expr.atoms(Delayed)
    }
    expr = sp.S(expr.xreplace(past))
    expr = expr.replace(Arbitrary, lambda f, _, x: x / (_number(name(f)) + x))
    number = sp.S(expr.xreplace({s: _number(name(s), trial) for s in expr.free_symbols})).evalf()
    return complex(number) if number.is_finite else complex("nan")


@lru_cache(maxsize=2_000)
def _own_value(expr: sp.Expr) -> complex:
    return _value(expr, {})


def _agree(first: sp.Expr, second: sp.Expr, renamed: dict[str, str]) -> bool:
    a, b = _value(first, renamed) if renamed else _own_value(first), _own_value(second)
    return abs(a - b) <= _TOLERANCE * (abs(a) + abs(b))


def _by_key(model: Model, equations: Sequence[sp.Expr]) -> dict[str, sp.Expr]:
    return {key(x.name): f for x, f in zip(model.variables, equations, strict=True)}


def is_part(part: Model, whole: Model) -> bool:
    """Whether each equation of one is an equation of the other."""
    others = _by_key(whole, whole.equations)
    rows = _by_key(part, part.equations).items()
    return all(x in others and _agree(f, others[x], {}) for x, f in rows)


def is_renamed(copy: Model, original: Model) -> bool:
    """Whether they are the same but for the names of the variables, taken in order."""
    if len(copy.variables) != len(original.variables):
        return False
    names = zip(copy.variables, original.variables, strict=True)
    renamed = {key(new.name): key(old.name) for new, old in names if new != old}
    pairs = zip(copy.equations, original.equations, strict=True)
    return all(_agree(f, g, renamed) for f, g in pairs)


def are_akin(one: Model, other: Model) -> bool:
    """Whether they differ only in having delays, or in special forms for their functions."""
    first, second = (_by_key(m, m.specialised.steady) for m in (one, other))
    return first.keys() == second.keys() and all(_agree(first[x], second[x], {}) for x in first)


def is_linear(model: Model) -> bool:
    """Whether it is u' = A u, as a linearisation is."""
    state = [x for row in model.states for x in row]
    shift = {x: _number(x.name, "shift") for x in state}
    shifted = {x: x + shift[x] for x in state}
    # Doubling the state would not do: beta S I / N is homogeneous too.
    return all(_agree(sp.S(f.xreplace(shifted)), f + f.xreplace(shift), {}) for f in model.rhs)


def values_in(instance: Model, general: Model) -> dict[str, str] | None:
    """The numbers that turn one model into the other, if unique, by Gauss-Newton."""
    rows = _by_key(instance, instance.steady)
    if general.specialised.functions or instance.functions or len(general.lags) > 1:
        return None
    if rows.keys() != _by_key(general, general.steady).keys():
        return None
    kept = {key(p.name) for p in instance.parameters}
    steady = general.specialised.steady
    present = set().union(*(f.free_symbols for f in steady))
    unknown = [p for p in general.parameters if key(p.name) not in kept and p in present]
    if not unknown or not kept <= {key(p.name) for p in general.parameters}:
        return None
    residuals = []
    for trial in range(len(unknown) + 2):
        point = {s: _number(key(s.name), trial) for s in present.difference(unknown)}
        for x, f in _by_key(general, steady).items():
            residuals.append(f.xreplace(point) - _value(rows[x], {}, trial).real)
    fitted = _zero_of(residuals, unknown)
    if fitted is None:
        return None
    values = {p.name: f"{round(v, 10) + 0.0:.8g}" for p, v in zip(unknown, fitted, strict=True)}
    lag = instance.lags[0] if instance.lags else sp.S.Zero
    if general.lags and general.lags[0].is_Symbol and lag.is_number:
        values[general.lags[0].name] = f"{float(lag):.8g}"
    return values


def _zero_of(residuals: list[sp.Expr], unknown: list[sp.Symbol]) -> list[float] | None:
    plain = [sp.Dummy() for _ in unknown]
    renamed = [sp.S(r).xreplace(dict(zip(unknown, plain, strict=True))) for r in residuals]
    if any(r.has(sp.nan, sp.erf, sp.Min, sp.Max) for r in renamed):
        return None
    function = sp.lambdify([plain], renamed, "numpy")
    point, steps = np.ones(len(unknown)), 1e-30j * np.eye(len(unknown))
    with np.errstate(all="ignore"):
        for _ in range(_FITTING_STEPS):
            error = np.array(function(point), dtype=float)
            # The complex step gives each derivative to full precision.
            slopes = np.array([np.imag(function(point + step)) for step in steps]).T * 1e30
            if not (np.isfinite(error).all() and np.isfinite(slopes).all()):
                return None
            change, _, rank, _ = np.linalg.lstsq(slopes, -error, rcond=None)
            size = np.linalg.norm(error)
            if size < 1e-12 * (1 + np.abs(point).max()):
                return list(map(float, point + change)) if rank == len(unknown) else None
            shorter = (point + change / 2**k for k in range(30))
            better = next((p for p in shorter if np.linalg.norm(function(p)) < size), None)
            if better is None:
                return None
            point = better
    return None
