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
from derive.audit.sampling.witness import PrecisePoint, precise_points
from derive.audit.verdict import Witness
from derive.errors import OutOfBudget
from derive.model.paper import NamedEquilibrium
from derive.model.system import Model
from derive.numeric.dynamics import Attractor
from derive.symbolic.algebra.inequalities import Statement, negation
from derive.symbolic.equilibria.faces import solve_face

MAX_VARIABLES = 6
SIMULATIONS = 9
# The standard deviation of the logarithm of a random initial value.
SPREAD = 0.7


@lru_cache(maxsize=32)
def faces(model: Model, named: tuple[NamedEquilibrium, ...]) -> list[NamedEquilibrium]:
    """Every face that can hold an equilibrium, under the paper's name if it has one."""
    if len(model.variables) > MAX_VARIABLES:
        raise OutOfBudget(f"all faces are examined only up to {MAX_VARIABLES} variables")
    equilibria = []
    for count in range(len(model.variables) + 1):
        for nonzero in map(frozenset, combinations(model.variables, count)):
            if solve_face(model.specialised, nonzero).branches:
                coordinates = tuple(sp.Dummy(f"{x}^e", real=True) for x in model.variables)
                unnamed = NamedEquilibrium("an equilibrium", nonzero, "E", coordinates)
                equilibria.append(next((e for e in named if e.nonzero == nonzero), unnamed))
    return equilibria


def with_equilibrium(space: Space, equilibrium: NamedEquilibrium) -> Space:
    """The space with this equilibrium in it, as the one that a witness shows."""
    return replace(space, equilibria=tuple(dict.fromkeys([equilibrium, *space.equilibria])))


def undelayed(space: Space) -> Space:
    """The space with its delays at zero, unless a scenario fixes them."""
    return replace(space, zero=() if space.scenario else space.model.delays)


def refutation_at_a_limit(
    scope: Scope,
    space: Space,
    required: Callable[[NamedEquilibrium], Statement | None],
    describe: Callable[[PrecisePoint, NamedEquilibrium], Witness],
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
        failing = undelayed(with_equilibrium(space, limit)).given(*attracts, negation([statement]))
        for point in precise_points(failing, case.sampler.sample(failing.about(*sides(attracts)))):
            if interior or eigenvalue_witness(point, limit, True, False, stable=True):
                return Judgement("refuted", RECOMPUTED, describe(point, limit))
    return None


def simulated(
    scope: Scope,
    space: Space,
    violation: Callable[[PrecisePoint, Attractor], tuple[Any, Any] | None],
    established: str,
) -> Judgement:
    """Simulate at some points, each from a random constant history.

    `violation` gives the printed and the true value where a simulation conflicts with the claim.
    `established` says what is known already, and begins the method if none does.
    """
    from derive.numeric.attractors.attractor import attractor

    model = space.model.specialised
    if not scope.claim.delays and not space.scenario:
        space = replace(space, zero=model.delays)
    random, agreed = np.random.default_rng(SEED), 0
    for point in precise_points(space, scope.case.sampler.search(space, 1), SIMULATIONS):
        start = np.round(np.exp(SPREAD * random.standard_normal(len(model.variables))), 2)
        outcome = attractor(model, point.parameters, start)
        if outcome.kind == "undecided":
            continue
        if conflict := violation(point, outcome):
            remark = f"A simulation from this constant history ends in: {outcome.kind}."
            state = dict(zip(map(str, model.variables), map(float, start), strict=True))
            witness = replace(point.witness(*conflict, remark), state=state)
            return Judgement("refuted", "a simulation", witness)
        agreed += 1
    if not agreed:
        return Judgement("undecided", f"{established}, but no simulation was conclusive")
    return Judgement("supported", f"{established}; {agreed} simulations agree")
