"""What the simulation of a scenario shows, and when that cannot be trusted."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive.audit.judgement import undecided
from derive.audit.meaning.case import Case
from derive.audit.meaning.lineage import quantities_in
from derive.audit.sampling.sampler import SEED
from derive.model.claim import OF_A_CYCLE, Claim
from derive.numeric.dynamics import Array, Attractor
from derive.numeric.results import SteadyState
from derive.numeric.study import Study

# A paper's initial state may be unknown or its own, so others are tried before a refutation.
OTHER_STARTS = 3
# The standard deviation of the logarithm of their ratio to the scenario's.
SPREAD = 0.5
# A decay by less than exp(-SLOW) in a whole simulation may pass for a cycle.
SLOW = 0.1
# Two runs end on one cycle if a value of it agrees to this share.
SAME = 1e-3


def is_at(point: SteadyState, states: ArrayLike) -> Array:
    """Whether each state is the equilibrium, to the accuracy of a simulation."""
    size = max(map(abs, point.state), default=0) or 1
    return np.asarray(np.isclose(point.state, states, rtol=1e-3, atol=1e-6 * size).all(axis=-1))


def inconclusive(attractor: Attractor, study: Study) -> str | None:
    """Why the end of a simulation may not be its limit."""
    if attractor.kind == "undecided":
        return attractor.reason
    if attractor.kind == "equilibrium":
        reached = [point for point in study.equilibria if is_at(point, attractor.minima)]
        if (
            not reached
            and study.search.complete
            and not (study.search.continua or study.search.poles)
        ):
            return "The solution moves very slowly, but is at no equilibrium."
        is_interior_start = all(attractor.initial)
        if is_interior_start and reached and all(point.stable is False for point in reached):
            return "The solution rests at an unstable equilibrium, which it may yet leave."
        return None
    for point in study.equilibria:
        if point.spectrum is None or point.stable is False:
            continue
        ranges = zip(attractor.minima, point.state, attractor.maxima, strict=True)
        is_encircled = all(low <= x <= high for low, x, high in ranges)
        if is_encircled and abs(point.spectrum.rightmost.real) * attractor.duration < SLOW:
            return "The oscillation may be dying out too slowly to be seen."
    return None


def attractors(study: Study, own: Attractor) -> Iterator[Attractor]:
    """The scenario's own, then those from random initial states around its own."""
    from derive.numeric.attractors.attractor import attractor

    yield own
    random = np.random.default_rng(SEED)
    for _ in range(OTHER_STARTS):
        factors = np.exp(SPREAD * random.standard_normal(len(own.initial)))
        yield attractor(study.model, study.scenario.parameters, np.array(own.initial) * factors)


def is_simulated(case: Case, claim: Claim) -> bool:
    """Whether the claim uses a value of its scenario's cycle."""
    return not OF_A_CYCLE.isdisjoint(quantities_in(case.lineage.formulas(claim)))


def of_the_cycle(study: Study, word: str, name: str = "") -> sp.Expr:
    """`period`, `maximum[name]` or `minimum[name]`.

    Unless the scenario gives its initial state, other starts must lead to the same value.
    """
    own = study.simulation
    if own is None:
        undecided("the simulation failed; see the scenario's warnings")

    def value_on(attractor: Attractor) -> float:
        if doubt := inconclusive(attractor, study):
            undecided(f"the simulation is inconclusive: {doubt}")
        if attractor.cycle is None:
            undecided(f"`{word}` needs a cycle, and a solution of '{study.name}' ends on none")
        if word == "period":
            return attractor.cycle.period
        extremes = attractor.maxima if word == "maximum" else attractor.minima
        return extremes[[x.name for x in study.model.variables].index(name)]

    value = value_on(own)
    for other in () if study.scenario.initial else attractors(study, own):
        if abs(value_on(other) - value) > SAME * abs(value):
            undecided("the cycle depends on the start; give `initial` in the scenario")
    return sp.Rational(repr(float(value)))
