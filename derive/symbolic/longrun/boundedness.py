"""Boundedness by a weighted sum W, in which what a consumer gains cancels what its food loses."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.conditions import balanced, deciding_part
from derive.symbolic.algebra.facts import Facts, positive
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.terms import shapes, supremum
from derive.symbolic.arguments import Boundedness
from derive.symbolic.longrun.positivity import orthant
from derive.symbolic.naming import Namer, namer_for

THEOREM = "By Gronwall's inequality, every solution that stays nonnegative is bounded."

Rows = Sequence[dict[sp.Expr, sp.Expr]]


def _cancelling_weights(rows: Rows, variables: Sequence[sp.Symbol], facts: Facts) -> list[sp.Expr]:
    """Pass weights down the food web: a consumer's gain is matched to its food's loss.

    A gain that is linear in the food, with no loss to match, takes half the food's decay. In a
    response such as 1 - exp(-x), the part that the two share has the opposite `sign`.
    """
    weights: dict[int, sp.Expr] = {}

    def inherited(i: int, linear: bool, sign: int) -> sp.Expr | None:
        for shape, gain in rows[i].items():
            if shape == 1 or (shape in variables) != linear or facts.plain_sign(gain) == -sign:
                continue
            for j in weights:
                if facts.plain_sign(loss := -rows[j].get(shape, sp.S.Zero)) == sign:
                    return tidy(weights[j] * loss / gain / (2 if linear else 1))
        return None

    def is_fed(i: int) -> bool:
        gains = (shape for shape, c in rows[i].items() if facts.plain_sign(c) != -1)
        return any(s not in variables and s != 1 and sum(s in r for r in rows) > 1 for s in gains)

    while waiting := [i for i in range(len(rows)) if i not in weights]:
        ways = ((False, 1), (False, -1), (True, 1))
        options = ((i, inherited(i, *way)) for way in ways for i in waiting)
        root = min(waiting, key=is_fed), sp.S.One
        i, weight = next(((i, w) for i, w in options if w is not None), root)
        weights[i] = weight
    return [weights[i] for i in range(len(rows))]


def _estimate(
    weights: Sequence[sp.Expr],
    rows: Rows,
    variables: Sequence[sp.Symbol],
    rate: sp.Symbol,
    facts: Facts,
) -> Boundedness | None:
    """Bound W' + rate W term by term."""
    total: dict[sp.Expr, sp.Expr] = {}
    for weight, row in zip(weights, rows, strict=True):
        for shape, c in row.items():
            total[shape] = total.get(shape, sp.S.Zero) + weight * c
    total = {shape: tidy(c) for shape, c in total.items()}
    derivative = sp.Add(*(c * shape for shape, c in total.items()))
    supply = total.pop(sp.S.One, sp.S.Zero)
    needed = list(weights)
    limits = []
    for x, weight in zip(variables, weights, strict=True):
        slope = total.pop(x, sp.S.Zero)
        if facts.sign(crowding := -total.get(x**2, sp.S.Zero)) == 1:
            supply += tidy((slope + rate * weight) ** 2 / (4 * crowding))
        else:
            needed.append(-slope)
            limits.append(Relation(rate, "<=", tidy(-slope / weight)))
    for shape, c in total.items():
        if facts.proves(Relation(c * shape, "<=")):
            continue
        if facts.sign(c) == 1 and (bound := supremum(shape, variables, facts)) is not None:
            supply += c * bound
        elif facts.plain_sign(shape) == 1:
            needed.append(-c)
        else:
            return None
    parts = [part for part in dict.fromkeys(deciding_part(e, facts) for e in needed) if part != 1]
    if any(part.is_number for part in parts) or not facts.possible(*map(positive, parts)):
        return None
    weighted = sp.Add(*(w * x for w, x in zip(weights, variables, strict=True)))
    provided = tuple(map(balanced, parts))
    return Boundedness(
        tuple(weights),
        weighted,
        derivative,
        rate,
        tuple(dict.fromkeys(limits)),
        supply,
        provided,
        THEOREM,
    )


def boundedness(
    model: Model, premises: Sequence[Relation] = (), namer: Namer | None = None
) -> Boundedness | None:
    """The weighted sum that needs the fewest provisos, or None if no sum was found."""
    ode, facts = model.without_delays, orthant(model, premises)
    rows = [shapes(f, ode.variables) for f in ode.equations]
    rate = sp.Symbol((namer or namer_for(model)).name("eta", "nu", "kappa", "rho"), positive=True)
    candidates = dict.fromkeys(
        [tuple(_cancelling_weights(rows, ode.variables, facts)), (sp.S.One,) * len(rows)]
    )
    found = (_estimate(weights, rows, ode.variables, rate, facts) for weights in candidates)
    return min(filter(None, found), key=lambda bound: len(bound.provided), default=None)
