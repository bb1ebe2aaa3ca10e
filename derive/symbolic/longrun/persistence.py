"""Invasion rates: how fast a missing population grows when it is rare at a boundary equilibrium."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import positive
from derive.symbolic.algebra.forms import arranged, size, tidy
from derive.symbolic.algebra.rational import Field, is_zero
from derive.symbolic.arguments import Invasion, Persistence
from derive.symbolic.equilibria.enumeration import local_facts_by_key
from derive.symbolic.equilibria.local_facts import LocalFacts
from derive.symbolic.longrun.extinction import per_head
from derive.symbolic.results import Matrix
from derive.symbolic.stability.characteristic import determinant
from derive.symbolic.stability.linearisation import partial, short_form

MAX_TIDIED = 30
THEOREM = (
    "If solutions are bounded, every orbit in the boundary tends to one of these equilibria and "
    "no chain of such orbits closes into a cycle, then the system is uniformly persistent when "
    "each of them can be invaded (Butler, Freedman and Waltman 1986). Those hypotheses on the "
    "boundary are not checked here."
)


def _groups(local: LocalFacts) -> list[tuple[list[sp.Symbol], Matrix]]:
    """The missing variables in groups that feed each other, each with its block of the Jacobian."""
    ode = local.model.without_delays
    rows = [i for i, x in enumerate(ode.variables) if x not in local.branch.nonzero]
    missing = [ode.variables[i] for i in rows]

    def entry(i: int, j: int) -> sp.Expr:
        return short_form(partial(ode.steady[i], ode.variables[j]), i, j, local)

    block = Matrix([[entry(i, j) for j in rows] for i in rows])
    groups = sorted(map(sorted, block.strongly_connected_components()))
    return [([missing[i] for i in group], block.extract(group, group)) for group in groups]


def _rates(
    key: str, local: LocalFacts, group: Sequence[sp.Symbol], block: Matrix
) -> list[Invasion]:
    """The ways in which a group can grow.

    Off its diagonal the block B is nonnegative, so it is stable exactly when the leading minors of
    -B are all positive (Berman and Plemmons 1994, chapter 6).
    """
    # Each entry is one letter in the determinant, which would be far too long multiplied out.
    letters = {entry: sp.Symbol(f"@{k}") for k, entry in enumerate(block) if entry != 0}
    field = Field(letters.values())
    rows = [[field.fraction(-letters.get(e, e)) for e in row] for row in block.tolist()]
    rates = []
    for k in range(1, len(group) + 1):
        rate = block[0, 0]
        if k > 1:
            rate = arranged(field, -determinant([row[:k] for row in rows[:k]], field.one))
            rate = rate.xreplace({letter: entry for entry, letter in letters.items()})
            rate = tidy(rate) if size(rate) <= MAX_TIDIED else rate
        condition = local.condition(positive(rate), rate)
        rates.append(Invasion(key, group[0], rate, condition, tuple(group[1:k])))
    return [r for r in rates if not _is_negative(r, local)] or rates[-1:]


def _is_negative(invasion: Invasion, local: LocalFacts) -> bool:
    """Whether the rate is proved negative. At a rate of 0 the higher terms decide."""
    if invasion.condition.holds is not False:
        return False
    return bool(local.condition(positive(-invasion.rate), -invasion.rate).holds)


def invasions(key: str, local: LocalFacts) -> list[Invasion]:
    """The rates of the missing variables, alone or in groups, without those that only follow."""
    ode, local = local.model.without_delays, local.without_delays()
    rates = [rate for group in _groups(local) for rate in _rates(key, local, *group)]

    def only_follows(rate: Invasion) -> bool:
        is_fed = not rate.partners and per_head(ode, rate.variable) is None
        return is_fed and _is_negative(rate, local)

    return [rate for rate in rates if not only_follows(rate)] or rates


def _lacks_an_eliminated_variable(local: LocalFacts) -> bool:
    """A reduced model keeps the sign of each such variable as an assumption on the state."""
    state = dict(zip(local.model.variables, local.branch.values, strict=True))
    limits = (a.difference for a in local.model.assumptions if a.free_symbols & state.keys())
    return any(is_zero(limit.xreplace(state)) for limit in limits)


def persistence(
    model: Model, premises: Sequence[Relation] = (), known: Mapping[str, LocalFacts] | None = None
) -> Persistence:
    """The invasion rates at the equilibria `known` by key; by default at all that there are."""
    if known is None:
        known = local_facts_by_key(replace(model, assumptions=(*model.assumptions, *premises)))
    all_rates, uninvadable, partly = [], [], []
    for key, local in known.items():
        if not local.branch.isolated:
            continue
        rates = invasions(key, local)
        all_rates += rates
        if _lacks_an_eliminated_variable(local):
            partly.append(key)
        elif rates and all(_is_negative(rate, local.without_delays()) for rate in rates):
            uninvadable.append(key)
    return Persistence(tuple(all_rates), tuple(uninvadable), THEOREM, tuple(partly))
