"""Equilibria that refute a claim about all solutions, because some solution ends there."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations, islice

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import stable, unstable
from derive.audit.implication import RECOMPUTED
from derive.audit.judgement import Judgement
from derive.audit.properties import linear_delay
from derive.audit.properties.probes import probes
from derive.audit.properties.solutions.setting import Setting
from derive.audit.properties.stability import in_floats, is_inside, linearised, nudged, singly
from derive.audit.sampling.points import Points
from derive.audit.sampling.sampler import SEED
from derive.audit.sampling.space import Space, state_of
from derive.audit.sampling.witness import PrecisePoint, precise_points
from derive.audit.verdict import Witness
from derive.model.paper import NamedEquilibrium
from derive.model.system import Model
from derive.numeric.attractors.fate import Fate, hides_a_term
from derive.numeric.dynamics import Array, Values
from derive.numeric.evaluate.field import compile_model
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.inequalities import Statement
from derive.symbolic.equilibria.faces import is_defined

# Up to this many variables the Hurwitz conditions steer the search. Past it, eigenvalues sift.
MAX_HURWITZ = 4
SIFTED = 200
# The faces that are examined, those with fewest variables missing first, and those considered.
MAX_FACES = 16
MAX_CANDIDATES = 4096
# A state is at rest if Newton's method moves no variable by more than this share.
AT_REST = 1e-4


def unnamed(model: Model, nonzero: frozenset[sp.Symbol]) -> NamedEquilibrium:
    """An equilibrium on this face, with coordinates of its own."""
    coordinates = tuple(sp.Dummy(f"{x}^e", real=True) for x in model.variables)
    return NamedEquilibrium("an equilibrium", nonzero, "E", coordinates)


@lru_cache(maxsize=32)
def faces(model: Model, named: tuple[NamedEquilibrium, ...]) -> list[NamedEquilibrium]:
    """The paper's equilibria, and one for each other face that is invariant, the smallest first.

    In the real domain an equilibrium may lie on any face.
    """
    field, random = compile_model(model.specialised), np.random.default_rng(SEED)
    parameters = random.uniform(0.2, 0.8, len(model.parameters)).tolist()
    state, n = random.uniform(1, 2, len(model.variables)), len(model.variables)
    subsets = (absent for count in range(n + 1) for absent in combinations(range(n), count))
    by_face = {equilibrium.nonzero: equilibrium for equilibrium in named}
    for absent in islice(subsets, MAX_CANDIDATES):
        if len(by_face) >= MAX_FACES:
            break
        is_absent = np.isin(np.arange(n), absent)
        rates = field.rhs(np.where(is_absent, 0.0, state), parameters)
        nonzero = frozenset(x for i, x in enumerate(model.variables) if i not in absent)
        is_possible = model.domain == "real" or not rates[is_absent].any()
        if is_possible and nonzero not in by_face:
            by_face[nonzero] = unnamed(model, nonzero)
    return sorted(by_face.values(), key=lambda equilibrium: len(equilibrium.nonzero))


def with_equilibrium(space: Space, equilibrium: NamedEquilibrium) -> Space:
    """The space with this equilibrium in it, as the one that a witness shows."""
    return replace(space, equilibria=tuple(dict.fromkeys([equilibrium, *space.equilibria])))


def is_a_start(model: Model, equilibrium: NamedEquilibrium) -> bool:
    """Whether the constant solution is one of those that a claim speaks of."""
    return model.domain == "real" or len(equilibrium.nonzero) == len(model.variables)


def _candidates(setting: Setting, space: Space) -> Iterator[Points]:
    """Points of the space by climbing, and then among the extremes of the claim's hypotheses."""
    sampler = setting.case.sampler
    if len(sampler.base(space)):
        yield sampler.search(space, 1)
        if not space.scenario:
            as_claimed = replace(space, hypotheses=setting.on_constants).about(*space.unknowns)
            yield probes(sampler, as_claimed).where(space.inequalities)


def growth_rates(space: Space, points: Points, equilibrium: NamedEquilibrium) -> Array:
    """At each point, the largest Re(lambda) / |lambda| without delay; nan with no Jacobian."""
    size = len(space.model.variables)
    jacobians = np.zeros((len(points), size, size))
    for k, point in enumerate(singly(points)):
        matrices, _ = linearised(space.model, point, equilibrium)
        jacobians[k] = matrices.sum(axis=0)
    is_finite = np.isfinite(jacobians).all(axis=(1, 2))
    roots = np.linalg.eigvals(jacobians[is_finite])
    rates = np.full(len(points), np.nan)
    rates[is_finite] = (roots.real / (np.abs(roots) + 1e-300)).max(axis=1)
    return rates


def is_far_from_rest(model: Model, values: Values, fate: Fate) -> bool:
    """Whether the finite end of a ray is far from any rest.

    In a stiff system, a slow variable passes for constant while a fast one dies out. Newton's
    method on the variables that are left shows how far they have yet to go.
    """
    state = fate.states[0]
    if fate.kind != "ray" or not np.isfinite(state).all() or not state.any():
        return False
    field = compile_model(model)
    parameters, surviving = field.parameters(values), state != 0
    with np.errstate(all="ignore"):
        rates = field.rhs(state, parameters)[surviving]
        slopes = (field.matrices(state, parameters) * state)[:, surviving][:, :, surviving]
    if not (np.isfinite(rates).all() and np.isfinite(slopes).all()):
        return False
    terms = np.abs(slopes).sum(axis=(0, 2)) + 1e-300
    step = np.linalg.lstsq(slopes.sum(axis=0) / terms[:, None], rates / terms, rcond=1e-14)[0]
    return bool(np.abs(step).max() > AT_REST)


def _always_repels(setting: Setting, equilibrium: NamedEquilibrium) -> bool:
    """Whether a missing variable grows when rare, by inspection, whatever the parameters."""
    model = setting.model
    if model.domain == "real":
        return False
    absent = {x: sp.S.Zero for x in model.variables if x not in equilibrium.nonzero}
    facts = Facts.in_orthant(model)
    for x, f in zip(model.variables, model.steady, strict=True):
        if x in absent and sp.S(f.xreplace({x: sp.S.Zero})) == 0:
            growth = sp.S(f.diff(x).xreplace(absent))
            if is_defined(growth) and facts.plain_sign(growth) == 1:
                return True
    return False


def with_stability(
    setting: Setting, space: Space, equilibrium: NamedEquilibrium, is_stable: bool
) -> Iterator[tuple[PrecisePoint, str]]:
    """Confirmed points at which the equilibrium is stable, or unstable, each with its evidence.

    The search is steered without delay. The roots that confirm a point are those with its delays.
    """
    if is_stable and _always_repels(setting, equilibrium):
        return
    if not len(setting.case.sampler.base(space)):
        return
    is_small = len(space.model.variables) <= MAX_HURWITZ
    if is_small:
        hurwitz = setting.case.linear(equilibrium).hurwitz
        conditions: Sequence[Statement] = stable(hurwitz) if is_stable else [unstable(hurwitz)]
        space = space.given(*conditions)
    for points in _candidates(setting, space):
        if not is_small:
            points = points.evenly(SIFTED)
            rates = growth_rates(space, points, equilibrium)
            points = points.take(rates < 0 if is_stable else rates > 0)
        for point in precise_points(space, points):
            if evidence := _evidence_of_roots(setting.simulated, point, equilibrium, is_stable):
                yield point, evidence


def _evidence_of_roots(
    model: Model, point: PrecisePoint, equilibrium: NamedEquilibrium, is_stable: bool
) -> str | None:
    """The rightmost root in a sentence, if the stability is as given, and not by rounding."""
    exact = in_floats(point)
    sentences = []
    for near in (exact, *nudged(exact)):
        matrices, lags = linearised(model, near, equilibrium)
        if not np.isfinite(matrices).all():
            return None
        stability = linear_delay.at_lags(matrices, lags)
        if stability is None or stability.stable != is_stable:
            return None
        sentences.append(stability.evidence)
    return sentences[0]


def _as_a_limit(
    setting: Setting, space: Space, equilibrium: NamedEquilibrium
) -> Iterator[tuple[PrecisePoint, str]]:
    """Confirmed points at which some solution ends at the equilibrium, each with the reason."""
    if is_a_start(space.model, equilibrium):
        for points in _candidates(setting, space):
            for point in precise_points(space, points):
                yield point, "A solution that starts at this equilibrium stays there."
    else:
        attracts = f"Here {equilibrium.name} is stable, so positive solutions near it end there."
        for point, roots in with_stability(setting, space, equilibrium, is_stable=True):
            yield point, f"{attracts} {roots}"


def refutation_at_a_limit(
    setting: Setting,
    limits: Sequence[NamedEquilibrium],
    breaks: Callable[[NamedEquilibrium], Sequence[Statement]],
    describe: Callable[[PrecisePoint, NamedEquilibrium], Witness],
) -> Judgement | None:
    """A refutation, if one of the equilibria `limits` satisfies what `breaks` the claim.

    One inside the domain is a solution itself, stable or not. One on the boundary must be stable,
    so that it attracts the positive solutions beside it.
    """
    model = setting.space.model
    for limit in limits:
        state = state_of(model, limit)
        space = with_equilibrium(setting.space, limit)
        space = replace(space, hypotheses=setting.on_constants).given(
            *setting.on_state_at(state), *breaks(limit)
        )
        for point, remark in _as_a_limit(setting, space, limit):
            on_edge = not is_inside(point)
            if on_edge and hides_a_term(setting.simulated, point.parameters, point.state(limit)):
                continue
            at_limit = dict(zip(map(str, model.variables), point.state(limit), strict=True))
            witness = replace(describe(point, limit), state=at_limit, remark=remark)
            return Judgement("refuted", RECOMPUTED, witness)
    return None
