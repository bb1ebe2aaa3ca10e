"""Guess a model's domain, which no source format states."""

from __future__ import annotations

import random
from collections.abc import Mapping

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Delayed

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


def never_negative(
    quantities: Mapping[str, sp.Expr],
    rates: Mapping[sp.Symbol, sp.Expr],
    values: Mapping[sp.Symbol, sp.Expr],
    initial: Mapping[sp.Symbol, sp.Expr],
) -> list[str]:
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
    for name, quantity in quantities.items():
        program = Program(tape, inputs, [tape.read(quantity)])
        try:
            path = [program.run(FLOATS, [*state, *numbers])[0] for state in states]
        except (ArithmeticError, ValueError):  # undefined somewhere, so it has no sign to keep
            continue
        if path[0] >= 0 and min(path) >= -_ROUNDING * max(path):
            kept.append(name)
    return kept
