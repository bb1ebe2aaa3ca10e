"""A printed function is least at the equilibrium, and never grows where solutions end up.

V' <= 0 and V >= V(E) must both be proved, and V be definite or convergence be proved. That needs no
invariant orthant, unless it uses ceilings. The verdict says whether the function proves stability,
the convergence of bounded solutions, or that of all, which needs a proof of boundedness. A constant
function is refuted, and so is one that leaves out a variable at an unstable equilibrium.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.audit.expressions.quantities import rate
from derive.audit.implication import RECOMPUTED, by_sides, emptiness, implication
from derive.audit.judgement import Judgement, Shown, weakest
from derive.audit.meaning.scope import Scope
from derive.audit.properties.longrun import convergence, local_instability
from derive.audit.properties.solutions import proofs
from derive.audit.properties.solutions.lasalle import is_definite, isolates
from derive.audit.properties.solutions.proofs import attempted
from derive.audit.properties.solutions.search import contradiction, proved, simulated
from derive.audit.properties.solutions.setting import Setting
from derive.audit.sampling.space import Space, is_equation, state_of
from derive.audit.sampling.witness import PrecisePoint, precise_points
from derive.audit.verdict import Witness
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Delayed, Relation
from derive.notation.tokens import NotationError
from derive.symbolic.algebra.rational import is_zero
from derive.symbolic.longrun.ceilings import capacities
from derive.symbolic.longrun.estimates import Ceiling, Region, collected

Limits = tuple[Relation, ...]


@dataclass(frozen=True)
class _Candidate:
    """A function that is offered for the equilibrium `at`, and its derivative along solutions."""

    setting: Setting
    at: NamedEquilibrium
    function: sp.Expr
    derivative: sp.Expr

    def space(self, region: Limits = ()) -> Space:
        return self.setting.space.about(self.function, self.derivative).given(*region)


def check(scope: Scope) -> Judgement:
    """Judge the function in the whole domain, and else on ever smaller attracting regions."""
    case, claim, model = scope.case, scope.claim, scope.case.model
    assert claim.at is not None
    function = case.names.exposing(scope.value(claim.printed[0]), model.variables)
    if function.is_Matrix:
        raise NotationError("a Lyapunov function is a single value, not a matrix or list")
    if function.has(Delayed):
        return Judgement("undecided", "a functional of past states is not checked")
    constants = sorted(function.free_symbols - set(model.variables), key=sp.default_sort_key)
    space = scope.space(*constants)
    if vacuous := emptiness(case, space, case.sampler.sample(space)):
        return vacuous
    derivative = rate(model, function, claim.delays)
    candidate = _Candidate(Setting.of(scope, space), claim.at, function, derivative)
    if all(is_zero(case.names.written_out(function.diff(x))) for x in model.variables):
        return _constant(candidate)

    judgement = _in_region(candidate, ())
    if judgement.holds or judgement.outcome == "vacuous":
        return judgement
    for region in attempted(_regions, candidate.setting, candidate) or ():
        judgement = _in_region(candidate, region)
        if judgement.outcome == "vacuous":
            return Judgement("undecided", f"no state was found {_where(region)}")
        if judgement.holds:
            break
    return judgement


def _constant(candidate: _Candidate) -> Judgement:
    space = candidate.space().about(*candidate.setting.model.variables)
    for point in precise_points(space, candidate.setting.case.sampler.search(space, 1)):
        value = point.value(candidate.function)
        remark = "The function is constant, so it tells no state from the equilibrium."
        return Judgement("refuted", RECOMPUTED, point.witness(f"above {value:.10g}", value, remark))
    return Judgement("undecided", "the function is constant, and no admissible point was found")


def _regions(setting: Setting, candidate: _Candidate) -> list[Limits]:
    """The states under the ceilings, and then those at which each convergent total is its limit."""
    if setting.region is None:
        return []
    ceilings: Sequence[Ceiling] = setting.region.ceilings
    if len(setting.model.variables) == 1:
        ceilings = _above_equilibria(setting.region)
    below = tuple(Relation(c.total, "<=", c.level) for c in ceilings)
    at_limits = tuple(Relation(c.total, "=" if c.exact else "<=", c.level) for c in ceilings)
    past = sorted(candidate.derivative.atoms(Delayed), key=sp.default_sort_key)
    levels = ((s, setting.region.level(s.args[0])) for s in past)
    before = tuple(Relation(s, "<=", level) for s, level in levels if level is not None)
    return [(*region, *before) for region in dict.fromkeys([below, at_limits]) if region]


def _above_equilibria(region: Region) -> list[Ceiling]:
    """On a line, a ceiling at the equilibrium would hide one whole side of it."""
    (x,), (f,) = region.model.variables, region.model.steady
    ceilings = dict.fromkeys([*region.ceilings, *capacities(region, x)])
    plain = (ceiling for ceiling in ceilings if not ceiling.level.has(sp.Max))
    return [ceiling for ceiling in plain if not is_zero(f.xreplace({x: ceiling.level}))]


def _where(region: Limits) -> str:
    if not region:
        return "in the whole domain"
    present = (r for r in region if not r.left.has(Delayed))
    limits = " and ".join(f"{r.left} {r.op} {r.right}" for r in present)
    return f"where solutions end up, at {limits.replace('**', '^')}"


def _in_region(candidate: _Candidate, region: Limits) -> Judgement:
    setting, function = candidate.setting, candidate.function
    where = _where(region)
    if setting.on_state and not region:
        where = "in the states that are assumed"
    falls = _never_grows(candidate, region)
    if not falls.holds:
        return replace(falls, method=f"{falls.method}, {where}") if region else falls
    least = sp.S(function.xreplace(state_of(setting.model, candidate.at)))

    def dips(point: PrecisePoint, _: Any) -> Witness:
        remark = "The function, which should be least at the equilibrium."
        return point.witness(f"at least {point.value(least):.10g}", point.value(function), remark)

    definite = attempted(is_definite, setting, function, candidate.at)
    minimal = Judgement("verified", "")
    if not definite:
        minimal = implication(
            setting.case, candidate.space(region), [Relation(function, ">=", least)], dips
        )
    if not minimal.holds:
        return minimal
    how = "proved" if minimal.outcome == "verified" else "true at every sample"
    method = (
        f"derivative never positive {where}: {falls.method}. That the function is least at the "
        f"equilibrium{', and only there,' if definite else ''} is {how}"
    )
    both = replace(weakest([falls, minimal]), method=method)
    return _with_conclusion(candidate, region, both, bool(definite))


def _never_grows(candidate: _Candidate, region: Limits) -> Judgement:
    setting, derivative, space = candidate.setting, candidate.derivative, candidate.space(region)

    def grows(point: PrecisePoint, _: Any) -> Witness:
        remark = "The derivative along solutions."
        return point.witness("at most 0", point.value(derivative), remark)

    is_estimated = attempted(_falls_by_estimates, setting, candidate, region) if region else False
    if is_estimated:
        method = "proved term by term"
        failing = space.given(Relation(derivative, ">"))
        for point in precise_points(failing, setting.case.sampler.sample(failing)):
            raise contradiction(setting, method, by_sides(point, Relation(derivative, "<=")))
        if len(setting.case.sampler.search(space, 1)):
            return Judgement("verified", method)
    judgement = implication(setting.case, space, [Relation(derivative, "<=")], grows)
    return replace(judgement, shown=Shown.GROWTH) if judgement.witness else judgement


def _falls_by_estimates(setting: Setting, candidate: _Candidate, limits: Limits) -> bool:
    """Whether the derivative is below a sum of the absent variables with no positive weight."""
    region = setting.region
    absent = [x for x in setting.model.variables if x not in candidate.at.nonzero]
    if region is None or not absent:
        return False
    if not any(map(is_equation, limits)):
        region = replace(region, ceilings=tuple(replace(c, exact=False) for c in region.ceilings))
    estimates = region.estimates(region.rate(setting.written_out(candidate.function)), absent)
    if estimates is None or setting.is_delayed:
        return False
    return all(region.proves(slope, "<=") for slope in collected(estimates).values())


def _with_conclusion(
    candidate: _Candidate, region: Limits, judgement: Judgement, definite: bool
) -> Judgement:
    """Add what the function proves. One that is not definite must force convergence."""
    setting, at, function = candidate.setting, candidate.at, candidate.function
    variables, question = setting.model.variables, convergence(setting, at)

    def saying(conclusion: str) -> Judgement:
        return replace(judgement, method=f"{judgement.method}. {conclusion}")

    def attracting(reason: str) -> Judgement:
        checked = proved(setting, question, f"proved by {reason}")
        if not checked.holds:
            return checked
        return saying(f"By {reason}, every solution from inside the domain tends to it")

    if attempted(proofs.attracts_by_comparison, setting, at):
        return attracting("comparison")
    if judgement.outcome == "verified" and attempted(
        isolates, setting, function, candidate.derivative, at, region
    ):
        is_global = not region and not setting.on_state
        if is_global and attempted(proofs.bounded, setting) is not None:
            return attracting("LaSalle's principle")
        return saying("By LaSalle's principle, every bounded solution that stays there tends to it")
    if definite:
        return saying("That makes it stable there; that it attracts was not established")
    is_partial = not all(function.has(x) for x in variables)
    if is_partial and (refuted := local_instability(setting, at, "stable")):
        method = f"{refuted.method}; the function leaves out a variable, and so is not definite"
        return replace(refuted, method=method)
    neither = "It was proved neither definite nor to force convergence"
    converges = simulated(setting, question, neither)
    if converges.holds:
        return replace(saying(converges.method), outcome="supported")
    return Judgement("undecided", f"{judgement.method}. {neither}, nor do simulations show that")
