"""Guess a model's domain, which no source format states."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Mapping

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.model.system import Model
from derive.notation.atoms import TIME, Delayed

SEED = 0
_TRIALS = 12
# A trial solution ends at this time, or after this many steps.
_HORIZON, _STEPS = 1e6, 3000
# A fall below zero by less than this share of a quantity's largest size is rounding.
_ROUNDING = 1e-6


def keeps_orthant(rates: Mapping[sp.Symbol, sp.Expr], values: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether no trial state makes a variable fall when it is at zero and the others positive.

    Parameters that have no value get random positive ones.
    """
    generator = random.Random(SEED)
    for variable, rate in rates.items():
        past = {term: sp.Dummy() for term in sp.ordered(rate.atoms(Delayed))}
        inflow = sp.S(rate.xreplace(past).xreplace({variable: sp.S.Zero}))
        if inflow == 0:
            continue
        unknowns = list(sp.ordered(inflow.free_symbols - set(values)))
        fixed = {p: sp.N(v) for p, v in values.items()}
        for _ in range(_TRIALS):
            trial = {s: sp.Float(10 ** generator.uniform(-2, 3)) for s in unknowns}
            if sp.S(inflow.xreplace(fixed | trial)).is_negative:
                return False
    return True


def region(
    rates: Mapping[sp.Symbol, sp.Expr],
    values: Mapping[sp.Symbol, sp.Expr],
    initial: Mapping[sp.Symbol, sp.Expr],
    species: Iterable[sp.Expr],
) -> tuple[str, list[sp.Expr]]:
    """The domain, and the quantities that must be nonnegative although it does not say so.

    These are the species and the saturating denominators, such as K + total - x, that the
    solution from `initial` keeps nonnegative. Beyond a denominator's zero, x exceeds its total.
    """
    signed = {
        x
        for x, rate in rates.items()
        if initial.get(x, 0) < 0 or not keeps_orthant({x: rate}, values)
    }
    positive = {x: sp.Dummy(positive=True) for x in rates} | dict(values)

    def is_evident(quantity: sp.Expr) -> bool:
        return bool(sp.S(quantity.xreplace(positive)).is_nonnegative)

    known = {*rates, *values}
    candidates = [
        quantity
        for quantity in dict.fromkeys([*species, *_denominators(rates, initial)])
        if quantity.has(*rates)
        and quantity.free_symbols <= known
        and not quantity.has(TIME, Delayed, AppliedUndef)
    ]
    can_run = len(initial) == len(rates) and all(f.free_symbols <= known for f in rates.values())
    doubtful = [q for q in candidates if signed or not is_evident(q)]
    bounds = _never_negative(doubtful, rates, values, initial) if doubtful and can_run else []
    if not signed <= set(bounds):
        return "real", bounds
    return "nonnegative", [quantity for quantity in bounds if not is_evident(quantity)]


def _denominators(
    rates: Mapping[sp.Symbol, sp.Expr], initial: Mapping[sp.Symbol, sp.Expr]
) -> Iterator[sp.Expr]:
    """The linear denominators, unless a negative start shows that these are no concentrations."""
    if any(start < 0 for start in initial.values()):
        return
    for rate in rates.values():
        for power in sp.ordered(rate.atoms(sp.Pow)):
            base = power.base
            is_denominator = power.exp.is_negative and base.is_Add and base.has(*rates)
            if base.has(Delayed):
                continue
            if is_denominator and not any(base.diff(x).has(*rates) for x in rates if base.has(x)):
                yield base


def _never_negative(
    quantities: Iterable[sp.Expr],
    rates: Mapping[sp.Symbol, sp.Expr],
    values: Mapping[sp.Symbol, sp.Expr],
    initial: Mapping[sp.Symbol, sp.Expr],
) -> list[sp.Expr]:
    """The quantities that stay nonnegative along the solution from `initial`."""
    from derive.numeric.evaluate.arithmetic import FLOATS
    from derive.numeric.evaluate.tape import Program, Tape
    from derive.numeric.integrate.flow import problem
    from derive.numeric.integrate.simulation import compiled_flow, implicit_flow

    model = Model(tuple(rates), tuple(rates.values()), tuple(values), domain="real")
    ivp = problem(model, values, initial, rtol=1e-8)
    flow = implicit_flow(ivp) or compiled_flow(ivp)
    flow.advance(_HORIZON, _STEPS)
    states = flow.trajectory(0.0, _HORIZON, _STEPS, even=False).states.tolist()
    tape, numbers = Tape(), [float(v) for v in values.values()]
    inputs = tape.inputs([*rates, *values])
    kept = []
    for quantity in quantities:
        program = Program(tape, inputs, [tape.read(quantity)])
        try:
            path = [program.run(FLOATS, [*state, *numbers])[0] for state in states]
        except (ArithmeticError, ValueError):  # undefined somewhere, so it has no sign to keep
            continue
        if path[0] >= 0 and min(path) >= -_ROUNDING * max(path):
            kept.append(quantity)
    return kept
