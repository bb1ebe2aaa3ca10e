"""Invasion rates: how fast a missing population grows when it is rare at a boundary equilibrium."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.arguments import Invasion, Persistence
from derive.symbolic.equilibria import places
from derive.symbolic.extinction import per_head
from derive.symbolic.facts import positive
from derive.symbolic.linearisation import partial, short_form
from derive.symbolic.place import Place

THEOREM = (
    "If solutions are bounded, every orbit in the boundary tends to one of these equilibria and "
    "no chain of such orbits closes into a cycle, then the system is uniformly persistent when "
    "each of them can be invaded (Butler, Freedman and Waltman 1986). Those hypotheses on the "
    "boundary are not checked here."
)


def invasions(key: str, place: Place) -> list[Invasion]:
    """The rate of each missing variable that has no inflow from the others."""
    ode = place.model.without_delays
    place = place.where(dict.fromkeys(place.model.delays, sp.S.Zero))
    found = []
    for i, x in enumerate(ode.variables):
        if x not in place.branch.nonzero and per_head(ode, x) is not None:
            rate = short_form(partial(ode.steady[i], x), i, i, place)
            found.append(Invasion(key, x, rate, place.condition(positive(rate), rate)))
    return found


def persistence(
    model: Model, premises: Sequence[Relation] = (), known: Mapping[str, Place] | None = None
) -> Persistence:
    """The invasion rates at the equilibria `known` by key; by default at all that there are."""
    if known is None:
        known = places(replace(model, assumptions=(*model.assumptions, *premises)))
    found, uninvadable = [], []
    for key, place in known.items():
        rates = invasions(key, place) if place.branch.isolated else []
        found += rates
        missing = len(model.variables) - len(place.branch.nonzero)
        if missing and sum(rate.condition.holds is False for rate in rates) == missing:
            uninvadable.append(key)
    return Persistence(tuple(found), tuple(uninvadable), THEOREM)
