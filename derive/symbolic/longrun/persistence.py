"""Invasion rates: how fast a missing population grows when it is rare at a boundary equilibrium."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import positive
from derive.symbolic.arguments import Invasion, Persistence
from derive.symbolic.equilibria.enumeration import local_facts_by_key
from derive.symbolic.equilibria.local_facts import LocalFacts
from derive.symbolic.longrun.extinction import per_head
from derive.symbolic.stability.linearisation import partial, short_form

THEOREM = (
    "If solutions are bounded, every orbit in the boundary tends to one of these equilibria and "
    "no chain of such orbits closes into a cycle, then the system is uniformly persistent when "
    "each of them can be invaded (Butler, Freedman and Waltman 1986). Those hypotheses on the "
    "boundary are not checked here."
)


def invasions(key: str, local: LocalFacts) -> list[Invasion]:
    """The rate of each missing variable that has no inflow from the others."""
    ode = local.model.without_delays
    local = local.where(dict.fromkeys(local.model.delays, sp.S.Zero))
    rates = []
    for i, x in enumerate(ode.variables):
        if x not in local.branch.nonzero and per_head(ode, x) is not None:
            rate = short_form(partial(ode.steady[i], x), i, i, local)
            rates.append(Invasion(key, x, rate, local.condition(positive(rate), rate)))
    return rates


def persistence(
    model: Model, premises: Sequence[Relation] = (), known: Mapping[str, LocalFacts] | None = None
) -> Persistence:
    """The invasion rates at the equilibria `known` by key; by default at all that there are."""
    if known is None:
        known = local_facts_by_key(replace(model, assumptions=(*model.assumptions, *premises)))
    all_rates, uninvadable = [], []
    for key, local in known.items():
        rates = invasions(key, local) if local.branch.isolated else []
        all_rates += rates
        missing = len(model.variables) - len(local.branch.nonzero)
        failing = [rate for rate in rates if rate.condition.holds is False]
        if missing > 0 and len(failing) == missing:
            uninvadable.append(key)
    return Persistence(tuple(all_rates), tuple(uninvadable), THEOREM)
