"""Global properties: positivity, boundedness, extinction, persistence and global stability.

Beside a simulation, these refute: an equilibrium that breaks the claim, if it is inside the domain
or is stable with its delays; local instability, against global stability; and a proof of extinction
where a hypothesis such as R0 >= 1 is an equation, against persistence.

The search can miss a failure that needs a huge neutral cycle, or the very end of a line of
equilibria. It can also miss algebraic growth beside exponential decay, if the model has delays,
what grows oscillates, or what decays can cross zero or is fed by another variable.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import unstable
from derive.audit.implication import RECOMPUTED, emptiness
from derive.audit.judgement import UNBOUNDED, Judgement, Shown
from derive.audit.meaning.lineage import symbols_used
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs
from derive.audit.properties import delays
from derive.audit.properties.frequency import any_of
from derive.audit.properties.solutions import positivity, proofs
from derive.audit.properties.solutions.limits import (
    MAX_HURWITZ,
    faces,
    is_a_start,
    refutation_at_a_limit,
    unnamed,
    with_equilibrium,
    with_stability,
)
from derive.audit.properties.solutions.search import Question, proved, simulated
from derive.audit.properties.solutions.setting import Setting, closed
from derive.audit.sampling.points import Points
from derive.audit.sampling.space import sides, state_of
from derive.audit.sampling.witness import PrecisePoint, holds_at_another_equilibrium, precise_points
from derive.audit.verdict import Value, Witness
from derive.model.claim import Property
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.notation.tree import Formula
from derive.numeric.dynamics import Array
from derive.symbolic.algebra.inequalities import Statement
from derive.symbolic.longrun import persistence

# Two states are different limits if a variable differs by this share.
APART = sp.Rational(1, 1000)


def check(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    """Judge whether the printed condition is sufficient for the claim's global property.

    The arguments of `symbolic.longrun` give proofs, equilibria that attract give witnesses, and
    simulations check the proofs and decide what is left.
    """
    if not sufficient:
        reason = 'for a global property only sufficiency is checked; say relation = "sufficient"'
        return Judgement("undecided", reason)
    claim = scope.claim
    judgement = _under(scope, printed)
    variables = set(scope.case.model.variables)
    regional = [f for f in claim.assume if variables & symbols_used(_with_definitions(scope, f))]
    regional += [f for f in claim.printed if variables & symbols_used([f])]
    if judgement.holds or not regional or claim.at is None or claim.anywhere:
        return judgement
    in_region = _in_a_region(scope, regional)
    fails_only_in_region = in_region.fails and not judgement.fails
    if in_region.outcome == "vacuous" or fails_only_in_region:
        return judgement
    starts = f"solutions that start where {' and '.join(f.text for f in regional)}"
    if in_region.holds and not all(_is_plainly_a_region(scope, f) for f in regional):
        remedy = "put a region in `assume` with its variables written out, or name the coordinates"
        return Judgement("undecided", f"it holds only for {starts}; {remedy}")
    remark = f"it is judged for {starts}"
    return replace(in_region, remarks=(*in_region.remarks, remark))


def _with_definitions(scope: Scope, formula: Formula) -> list[Formula]:
    """The formula, and then the abbreviations that it uses."""
    alone = replace(scope.claim, printed=(formula,), assume=(), which=())
    return scope.case.lineage.formulas(alone)


def _is_plainly_a_region(scope: Scope, formula: Formula) -> bool:
    """N <= K is one, with N = S + I. R_0 < 1, with R_0 = beta S/mu, is about the equilibrium."""
    if formula not in scope.claim.assume:
        return False
    model = scope.case.model
    _, *definitions = _with_definitions(scope, formula)
    return all(
        used.isdisjoint(model.variables) or used.isdisjoint(model.parameters)
        for used in (symbols_used([definition]) for definition in definitions)
    )


def _in_a_region(scope: Scope, regional: list[Formula]) -> Judgement:
    """Beside `at`, x + y <= 1 may be about the equilibrium, or be the region that it attracts.

    In the second sense solutions start in the region, and the equilibrium lies in its closure.
    """
    claim = scope.claim
    others = [f for f in (*claim.assume, *claim.printed) if f not in regional]
    closure = [closed(r) for r in scope.relations(*regional) if r.op != "!=" and r.difference != 0]
    on_states = replace(scope, claim=replace(claim, anywhere=True, assume=tuple(regional)))
    return _under(on_states, [*scope.relations(*others), *closure])


def _under(scope: Scope, printed: list[Relation]) -> Judgement:
    """The verdict on the claim's property, under these further hypotheses."""
    assert scope.claim.property is not None
    space = scope.space(*sides(printed)).given(*printed)
    if vacuous := emptiness(scope.case, space, scope.case.sampler.sample(space)):
        return vacuous
    return CHECKS[scope.claim.property.word](Setting.of(scope, space))


def _faces(setting: Setting) -> list[NamedEquilibrium]:
    return faces(setting.space.model, setting.case.paper.equilibria)


def _always(_: NamedEquilibrium) -> list[Statement]:
    """No further condition: the equilibrium breaks the claim wherever it is a limit."""
    return []


def _bounded(setting: Setting) -> Judgement:
    def excess(_: Points, states: Array) -> float:
        if np.isinf(states).any():
            return 1.0
        return float(-1 / (1 + np.abs(states).max()))

    question = Question(excess, lambda *_: ("bounded", UNBOUNDED))
    if method := proofs.attempted(proofs.bounded, setting):
        return proved(setting, question, method)
    return simulated(setting, question, "no weighted sum was found to prove it")


def _extinct(setting: Setting) -> Judgement:
    assert setting.scope.claim.property is not None
    variable = setting.scope.claim.property.variable
    index = setting.space.model.variables.index(variable)

    def excess(_: Points, states: Array) -> float:
        return float(np.sign(np.abs(states[:, index]).max()))

    def values(_: Points, states: Array) -> tuple[Value, Value]:
        peak = float(np.abs(states[:, index]).max())
        if not np.isfinite(peak):
            return 0.0, UNBOUNDED
        return 0.0, peak

    def describe(point: PrecisePoint, limit: NamedEquilibrium) -> Witness:
        return point.witness(0.0, point.state(limit)[index])

    question = Question(excess, values)
    if method := proofs.attempted(proofs.extinct, setting, variable):
        return proved(setting, question, method)
    present = [face for face in _faces(setting) if variable in face.nonzero]
    if refuted := refutation_at_a_limit(setting, present, _always, describe):
        return refuted
    return simulated(setting, question, f"no equilibrium was found that keeps {variable} positive")


def _persistent(setting: Setting) -> Judgement:
    """No boundary equilibrium may attract. That is not sufficient, so simulations follow."""
    model = setting.space.model
    if model.domain == "real":
        return Judgement("undecided", 'persistence is about populations: domain = "nonnegative"')

    def excess(_: Points, states: Array) -> float:
        if (states <= 0).any():
            return 1.0
        trough_by_peak = np.nan_to_num(states.min(axis=0) / states.max(axis=0), nan=1.0)
        return -float(trough_by_peak.min())

    def describe(point: PrecisePoint, _: NamedEquilibrium) -> Witness:
        return point.witness("persistent", "a stable boundary equilibrium")

    boundary = [face for face in _faces(setting) if not is_a_start(model, face)]
    if refuted := refutation_at_a_limit(setting, boundary, _always, describe):
        return refuted
    if refuted := _extinction_at_equality(setting):
        return refuted
    question = Question(
        excess, lambda *_: ("persistent", "a population dies out"), keeps_positive=True
    )
    judgement = simulated(setting, question, "no stable boundary equilibrium was found")
    if judgement.holds and proofs.attempted(_all_repel, setting, boundary):
        method = f"{judgement.method}; z3 proves each one that was found unstable"
        return replace(judgement, method=f"{method}. {persistence.THEOREM}".rstrip("."))
    return judgement


def _extinction_at_equality(setting: Setting) -> Judgement | None:
    """Where R0 >= 1 admits R0 = 1, the decay is too slow to simulate, but can be proved."""
    space = setting.space
    for hypothesis in setting.on_constants:
        if not isinstance(hypothesis, Relation) or hypothesis.op not in ("<=", ">="):
            continue
        reverse = Relation(hypothesis.right, hypothesis.op, hypothesis.left)
        edge = replace(setting, space=space.given(reverse))
        exact = space.given(replace(hypothesis, op="="))
        for x in space.model.variables:
            proof = proofs.attempted(proofs.extinct, edge, x)
            if proof is None:
                continue
            point = next(precise_points(exact, setting.case.sampler.search(exact, 1)), None)
            if point is not None:
                remark = "The condition holds with equality."
                witness = point.witness("persistent", f"{x} dies out", remark)
                method = f"extinction at the threshold is {proof}".rstrip(".")
                return Judgement("refuted", method, witness)
    return None


def _all_repel(setting: Setting, boundary: Sequence[NamedEquilibrium]) -> bool:
    """Whether each boundary equilibrium that the sampler finds is proved to be unstable."""
    case = setting.case
    if setting.is_delayed or len(setting.model.variables) > MAX_HURWITZ:
        return False
    spaces = {face: with_equilibrium(setting.space, face) for face in boundary}
    existing = [face for face in boundary if len(case.sampler.sample(spaces[face]))]
    for face in existing:
        repels = unstable(case.linear(face).hurwitz)
        space = spaces[face].about(*sides([repels]))
        prover = Proofs(space, case.sampler.sample(space), case.sampler.without_inequalities(space))
        if not prover.implies(repels):
            return False
    return bool(existing)


def convergence(setting: Setting, at: NamedEquilibrium) -> Question:
    """Whether a solution tends to the equilibrium.

    A solution that rests elsewhere on a face of the boundary says nothing, since the claim may mean
    that equilibrium.
    """
    model = setting.space.model
    is_present = np.array([x in at.nonzero for x in model.variables])
    may_mean_another = not (is_a_start(model, at) or setting.space.every_equilibrium)

    def excess(point: Points, states: Array) -> float:
        target = np.array([point.column(c)[0] for c in state_of(model, at).values()])
        gaps = np.abs(states - target) / (np.abs(states) + np.abs(target) + 1e-300)
        distance = float(np.nan_to_num(gaps, nan=1.0).max()) - float(APART)
        rests_on_face = len(states) == 1 and ((states[0] != 0) == is_present).all()
        if distance > 0 and rests_on_face and np.isfinite(states).all() and may_mean_another:
            return np.nan
        return distance

    return Question(excess, lambda *_: ("globally stable", "another limit"), keeps_positive=True)


def local_instability(setting: Setting, at: NamedEquilibrium, claimed: str) -> Judgement | None:
    """A refutation by a point where the equilibrium is unstable, with its delays if it has any."""
    scope, space = setting.scope, setting.space
    true = "not even locally stable"
    if setting.is_delayed:
        claim = replace(scope.claim, property=Property("stable"))
        printed = [
            h for h in space.hypotheses if isinstance(h, Relation) and h not in scope.hypotheses
        ]
        printed += [Relation(p, "=") for p in space.zero]
        local = delays.check(replace(scope, claim=claim), printed, sufficient=True, prove=False)
        if local.outcome != "refuted" or local.witness is None:
            return None
        witness = replace(local.witness, printed_value=claimed, true_value=true)
        return Judgement(
            "refuted", local.method, witness, point=local.point, shown=Shown.INSTABILITY
        )
    for point, roots in with_stability(setting, space, at, False):
        # A second equilibrium inside the domain refutes the claim, whichever is meant.
        if is_a_start(space.model, at) or not holds_at_another_equilibrium(point, lambda _: True):
            witness = point.witness(claimed, true, f"Here {at.name} is unstable. {roots}")
            return Judgement(
                "refuted", RECOMPUTED, witness, point=point.rough, shown=Shown.INSTABILITY
            )
    return None


def _globally_stable(setting: Setting) -> Judgement:
    model, at = setting.space.model, setting.scope.claim.at
    assert at is not None

    def is_another(limit: NamedEquilibrium) -> list[Statement]:
        if limit.nonzero != at.nonzero:
            return []
        pairs = zip(state_of(model, limit).values(), state_of(model, at).values(), strict=True)
        differences = [Relation((a - b) ** 2, ">", (APART * b) ** 2) for a, b in pairs if b != 0]
        return [any_of(*differences)]

    def describe(point: PrecisePoint, _: NamedEquilibrium) -> Witness:
        return point.witness("globally stable", "another limit")

    question = convergence(setting, at)
    if method := proofs.attempted(proofs.attracts_by_comparison, setting, at):
        return proved(setting, question, method)
    if refuted := local_instability(setting, at, "globally stable"):
        return refuted
    if method := proofs.attempted(proofs.attracts_by_volterra, setting, at):
        return proved(setting, question, method)
    others = [face for face in _faces(setting) if face.nonzero != at.nonzero]
    if at.nonzero and is_a_start(model, at):
        others.append(unnamed(model, at.nonzero))
    if refuted := refutation_at_a_limit(setting, others, is_another, describe):
        return refuted
    return simulated(setting, question, "no sample is locally unstable or has another limit")


CHECKS: dict[str, Callable[[Setting], Judgement]] = {
    "positive": positivity.check,
    "bounded": _bounded,
    "extinct": _extinct,
    "persistent": _persistent,
    "globally stable": _globally_stable,
}
