"""Guess a model's domain, which no source format states."""

from __future__ import annotations

import random
from collections.abc import Mapping

import sympy as sp

from derive.notation.atoms import Delayed

SEED = 0
_TRIALS = 12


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
        fixed = {p: sp.Float(v) for p, v in values.items()}
        for _ in range(_TRIALS):
            trial = {s: sp.Float(10 ** generator.uniform(-2, 3)) for s in unknowns}
            if sp.S(inflow.xreplace(fixed | trial)).is_negative:
                return False
    return True
