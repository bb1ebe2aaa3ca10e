"""Solutions stay nonnegative if no variable is pushed down where it is zero."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Delayed, Relation
from derive.symbolic.algebra.facts import Facts, positive
from derive.symbolic.arguments import Inflow, Positivity
from derive.symbolic.equilibria.faces import at, is_defined

THEOREM = (
    "A locally Lipschitz system whose rates are nonnegative wherever their own variable is zero "
    "keeps nonnegative histories nonnegative (Smith, Monotone Dynamical Systems, 1995, "
    "Theorem 5.2.1)."
)


def positivity(model: Model, premises: Sequence[Relation] = ()) -> Positivity:
    """The rate of each variable where it is zero now, for any nonnegative past."""
    written = {
        past: Delayed(x, lag)
        for lag, state in zip(model.lags, model.states[1:], strict=True)
        for x, past in zip(model.variables, state, strict=True)
    }
    inflows = []
    for x, f in zip(model.variables, model.rhs, strict=True):
        rate = at(model, f, {x: sp.S.Zero})
        # What holds for positive states holds on the boundary too, by continuity.
        states = [s for state in model.states for s in state if rate.has(s)]
        stated = (r.xreplace({x: sp.S.Zero}) for r in (*model.assumptions, *premises))
        facts = Facts((*stated, *map(positive, states)), model.functions)
        if is_defined(rate):
            inflows.append(Inflow(x, rate.xreplace(written), facts.proves(Relation(rate, ">="))))
        else:
            inflows.append(Inflow(x, f.xreplace(written), False))
    return Positivity(tuple(inflows), THEOREM)
