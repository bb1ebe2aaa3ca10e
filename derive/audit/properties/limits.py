"""Where solutions end up: at the equilibria that attract them, and in simulations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import stable
from derive.audit.implication import RECOMPUTED
from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.properties.stability import eigenvalue_witness
from derive.audit.sampling.sampler import SEED
from derive.audit.sampling.space import Space, sides
from derive.audit.sampling.witness import Spot, spots
from derive.audit.verdict import Witness
from derive.errors import OutOfBudget
from derive.model.paper import NamedEquilibrium
from derive.model.system import Model
from derive.numeric.dynamics import Attractor
from derive.symbolic.algebra.inequalities import Statement, negation
from derive.symbolic.equilibria.faces import solve_face

MAX_VARIABLES = 6
SIMULATIONS = 9


@lru_cache(maxsize=32)
def faces(model: Model, named: tuple[NamedEquilibrium, ...]) -> list[NamedEquilibrium]:
    """Every face that can hold an equilibrium, under the paper's name if it has one."""
    if len(model.variables) > MAX_VARIABLES:
        raise OutOfBudget(f"all faces are examined only up to {MAX_VARIABLES} variables")
    found = []
    for count in range(len(model.variables) + 1):
        for nonzero in map(frozenset, combinations(model.variables, count)):
            if solve_face(model.specialised, nonzero).branches:
                coordinates = tuple(sp.Dummy(f"{x}^e", real=True) for x in model.variables)
                unnamed = NamedEquilibrium("an equilibrium", nonzero, "E", coordinates)
                found.append(next((e for e in named if e.nonzero == nonzero), unnamed))
    return found


def beside(space: Space, equilibrium: NamedEquilibrium) -> Space:
    """The space with this equilibrium in it, as the one that a witness shows."""
    return replace(space, equilibria=tuple(dict.fromkeys([equilibrium, *space.equilibria])))


def at_each_limit(
    scope: Scope,
    space: Space,
    required: Callable[[NamedEquilibrium], Statement | None],
    describe: Callable[[Spot, NamedEquilibrium], Witness],
) -> Judgement | None:
    """A refutation, if an interior or a stable equilibrium breaks what is `required` of it.

    Either is the limit of a solution that starts positive. Zero delays are admissible, so this
    serves for a delayed model too.
    """
    case, model = scope.case, space.model
    if space.scenario and scope.claim.delays:
        return None
    for limit in faces(model, case.paper.equilibria):
        if (statement := required(limit)) is None:
            continue
        interior = len(limit.nonzero) == len(model.variables)
        attracts = [] if interior else stable(case.linear(limit).hurwitz)
        zero = () if space.scenario else model.delays
        failing = replace(beside(space, limit), zero=zero).given(*attracts, negation([statement]))
        for spot in spots(failing, case.sampler.sample(failing.about(*sides(attracts)))):
            if interior or eigenvalue_witness(spot, limit, True, False, stable=True):
                return Judgement("refuted", RECOMPUTED, describe(spot, limit))
    return None


def simulated(
    scope: Scope,
    space: Space,
    violation: Callable[[Spot, Attractor], tuple[Any, Any] | None],
    shown: str,
) -> Judgement:
    """Simulate at some points. `violation` gives the printed and true values in a conflict."""
    from derive.numeric.attractors.attractor import attractor

    model = space.model.specialised
    if not scope.claim.delays and not space.scenario:
        space = replace(space, zero=model.delays)
    random, agreed = np.random.default_rng(SEED), 0
    for spot in spots(space, scope.case.sampler.search(space, 1), SIMULATIONS):
        start = np.round(np.exp(0.7 * random.standard_normal(len(model.variables))), 2)
        found = attractor(model, spot.parameters, start)
        if found.kind == "undecided":
            continue
        if conflict := violation(spot, found):
            remark = f"A simulation from this constant history ends in: {found.kind}."
            state = dict(zip(map(str, model.variables), map(float, start), strict=True))
            return Judgement(
                "refuted", "a simulation", replace(spot.witness(*conflict, remark), state=state)
            )
        agreed += 1
    if not agreed:
        return Judgement("undecided", f"{shown}, but no simulation was conclusive")
    return Judgement("supported", f"{shown}; {agreed} simulations agree")
