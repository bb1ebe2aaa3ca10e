"""Boundedness by a weighted sum W, in which what a consumer gains cancels what its food loses."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.conditions import provisos
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.terms import shapes, supremum
from derive.symbolic.arguments import Boundedness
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
            is_linear = shape in variables
            if shape == 1 or is_linear != linear or facts.plain_sign(gain) == -sign:
                continue
            for j in weights:
                loss = -rows[j].get(shape, sp.S.Zero)
                if facts.plain_sign(loss) == sign:
                    share = sp.S.Half if linear else sp.S.One
                    return tidy(share * weights[j] * loss / gain)
        return None

    def is_consumer(i: int) -> bool:
        """Whether the variable gains by an interaction that is in another equation too."""
        gains = (shape for shape, c in rows[i].items() if facts.plain_sign(c) != -1)
        interactions = (shape for shape in gains if shape not in variables and shape != 1)
        return any(sum(shape in row for row in rows) > 1 for shape in interactions)

    def next_weight(waiting: Sequence[int]) -> tuple[int, sp.Expr]:
        for linear, sign in ((False, 1), (False, -1), (True, 1)):
            for i in waiting:
                weight = inherited(i, linear, sign)
                if weight is not None:
                    return i, weight
        # Nothing feeds on the weighted variables, so a new chain starts, at a producer if any.
        return min(waiting, key=is_consumer), sp.S.One

    while len(weights) < len(rows):
        i, weight = next_weight([i for i in range(len(rows)) if i not in weights])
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
        crowding = -total.get(x**2, sp.S.Zero)
        if facts.sign(crowding) == 1:
            # The maximum of (slope + rate weight) x - crowding x^2.
            supply += tidy((slope + rate * weight) ** 2 / (4 * crowding))
        else:
            needed.append(-slope)
            limits.append(Relation(rate, "<=", tidy(-slope / weight)))
    for shape, c in total.items():
        if facts.proves(Relation(c * shape, "<=")):
            continue
        bound = supremum(shape, variables, facts) if facts.sign(c) == 1 else None
        if bound is not None:
            supply += c * bound
        elif facts.plain_sign(shape) == 1:
            needed.append(-c)
        else:
            return None
    provided = provisos(needed, facts)
    if provided is None:
        return None
    return Boundedness(
        weights=tuple(weights),
        total=sp.Add(*(w * x for w, x in zip(weights, variables, strict=True))),
        derivative=derivative,
        rate=rate,
        rate_limits=tuple(dict.fromkeys(limits)),
        supply=supply,
        provided=provided,
        theorem=THEOREM,
    )


def boundedness(
    model: Model, premises: Sequence[Relation] = (), namer: Namer | None = None
) -> Boundedness | None:
    """The weighted sum that needs the fewest provisos, or None if no sum was found.

    With the delays at zero, W' + eta W is bounded term by term by a constant M, so that
    limsup W <= M / eta. The weights tried are those that cancel the interactions, and all ones.
    """
    ode, facts = model.without_delays, Facts.in_orthant(model, premises)
    rows = [shapes(f, ode.variables) for f in ode.equations]
    rate = sp.Symbol((namer or namer_for(model)).name("eta", "nu", "kappa", "rho"), positive=True)
    candidates = dict.fromkeys(
        [tuple(_cancelling_weights(rows, ode.variables, facts)), (sp.S.One,) * len(rows)]
    )
    estimates = (_estimate(weights, rows, ode.variables, rate, facts) for weights in candidates)
    return min(filter(None, estimates), key=lambda bound: len(bound.provided), default=None)
