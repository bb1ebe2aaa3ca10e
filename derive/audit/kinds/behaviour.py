"""What the model does in one scenario.

If the scenario gives `initial` and only another start shows the behaviour, the claim is
`undecided`. A simulation decides nothing if it rests at an unstable equilibrium or at none, or
circles one that damps too slowly to show.
"""

from __future__ import annotations

from collections.abc import Iterable

from derive.audit.judgement import Judgement, Missing
from derive.audit.meaning.measurements import face_of, has_no_equilibrium, scenario_witness
from derive.audit.meaning.scope import Scope
from derive.audit.meaning.simulations import OTHER_STARTS, attractors, inconclusive, is_at
from derive.audit.properties.stability import root_remark, root_text, stability_word
from derive.model.claim import Property
from derive.numeric.dynamics import Attractor
from derive.numeric.results import Face
from derive.numeric.study import Study

DIGITS = 10
ROOTS = "the rightmost characteristic roots, counted by the argument principle"


def check(scope: Scope) -> Judgement:
    if broken := scope.broken_by_the_scenario():
        return Judgement("undecided", f"the scenario breaks its hypothesis {broken}")
    study, claimed = scope.case.study(str(scope.claim.scenario)), scope.claim.property
    assert claimed is not None
    face = face_of(study, scope.claim)
    if claimed.word == "hopf":
        return _hopf(study, face)
    if claimed.word in ("stable", "unstable"):
        return _stability(study, face, claimed.word)
    if claimed.word == "converges":
        if has_no_equilibrium(study, face):
            return _stability(study, face, "stable")
        if study.at(face) and all(point.stable is False for point in study.at(face)):
            return _convergence_to_unstable(study, face)
    return _by_simulation(study, face, claimed)


def _stability(study: Study, face: Face, word: str) -> Judgement:
    """The claim holds if any equilibrium on the face is as it says."""
    if has_no_equilibrium(study, face):
        witness = scenario_witness(study, word, "the equilibrium does not exist")
        method = "the complete list of equilibria has none on this face"
        return Judgement("refuted", method, witness, missing=Missing.EQUILIBRIUM)
    equilibria = study.at(face)
    decided = [
        (point, point.spectrum.rightmost)
        for point in equilibria
        if point.spectrum and point.spectrum.confirmed and point.stable is not None
    ]
    for point, root in decided:
        if stability_word(bool(point.stable)) == word:
            method = f"{ROOTS}: {root_text(root, DIGITS)}"
            if all(other.stable == point.stable for other in equilibria):
                return Judgement("verified", method)
            agreeing = (other.state for other in equilibria if other.stable == point.stable)
            remark = f"of the {len(equilibria)} equilibria on the face, it holds only at "
            remark += " and ".join(map(_state_text, agreeing))
            return Judgement("verified", method, remarks=(remark,))
    if not decided or len(decided) < len(equilibria):
        return Judgement(
            "undecided", "a root lies on the imaginary axis, or the roots are unconfirmed"
        )
    point, root = decided[0]
    true = stability_word(bool(point.stable))
    witness = scenario_witness(study, word, true, point.state, root_remark(root, DIGITS))
    return Judgement("refuted", ROOTS, witness)


def _hopf(study: Study, face: Face) -> Judgement:
    """A pair of roots crosses the axis with nonzero speed, and the cycle lies in the domain.

    The claim names no parameter, so the verdict tells in which of the scanned ones it holds.
    """
    on_face = (point for point in study.bifurcations if point.face == face)
    points = [p for p in on_face if p.type == "hopf" and p.admissible and p.speed]
    if not points:
        return Judgement("undecided", "no Hopf point lies in the ranges of `vary`")
    point = next((p for p in points if p.changes_stability), points[0])
    kind = f"{point.criticality} Hopf point" if point.criticality else "Hopf point"
    where = f"{point.parameter} = {point.value:.10g}"
    remarks = []
    if not point.changes_stability:
        remarks.append("the equilibrium is unstable on both sides of it")
    with_one = {p.parameter for p in points}
    if without := [p.name for p in study.scenario.vary if p not in with_one]:
        remarks.append(f"none was found in the range of {' or '.join(without)}")
    if len(study.at(face)) > 1:
        remarks.append(f"it is on the branch of equilibria through {_state_text(point.state)}")
    method = f"a scan of the characteristic roots finds a {kind} at {where}"
    return Judgement("verified", method, remarks=tuple(remarks))


def _state_text(state: Iterable[float]) -> str:
    return f"({', '.join(f'{x:.6g}' for x in state)})"


def _convergence_to_unstable(study: Study, face: Face) -> Judgement:
    """An unstable equilibrium still attracts the solutions on its stable manifold."""
    local, own = _stability(study, face, "stable"), study.simulation
    if own is None or not any(is_at(p, own.trajectory.states).any() for p in study.at(face)):
        return local
    if own.kind == "equilibrium" and any(is_at(p, own.minima) for p in study.at(face)):
        remark = "the equilibrium is unstable, so most other solutions near it do not converge"
        return Judgement("supported", f"a simulation shows {_described(own)}", remarks=(remark,))
    if own.kind == "cycle" or any(is_at(p, own.initial) for p in study.at(face)):
        return local
    return Judgement(
        "undecided", "the equilibrium is unstable, but the start may lie on its stable manifold"
    )


def _described(attractor: Attractor) -> str:
    if cycle := attractor.cycle:
        return f"a cycle of period {cycle.cycles}, which closes after {cycle.period:.6g}"
    if attractor.kind == "chaos" and (exponent := attractor.exponent):
        return f"chaos, with largest exponent {exponent.value:.2g} ± {exponent.error:.1g}"
    if attractor.kind == "equilibrium":
        return f"convergence to {_state_text(attractor.minima)}"
    return attractor.reason


def has_period(attractor: Attractor, claimed: Property) -> bool:
    """Some authors count maxima, and not cycles."""
    cycle = attractor.cycle
    return cycle is not None and claimed.period in (cycle.cycles, *cycle.maxima)


def _matches(attractor: Attractor, claimed: Property, study: Study, face: Face) -> bool:
    if claimed.word == "converges":
        return attractor.kind == "equilibrium" and any(
            is_at(point, attractor.minima) for point in study.at(face)
        )
    if claimed.word == "period":
        return has_period(attractor, claimed)
    return attractor.kind == {"periodic": "cycle", "chaotic": "chaos"}[claimed.word]


def _by_simulation(study: Study, face: Face, claimed: Property) -> Judgement:
    own = study.simulation
    if own is None:
        return Judgement("undecided", "the simulation failed; see the scenario's warnings")
    for attractor in attractors(study, own):
        if doubt := inconclusive(attractor, study):
            return Judgement("undecided", f"the simulation is inconclusive: {doubt}")
        if not _matches(attractor, claimed, study, face):
            continue
        if attractor is own:
            return Judgement("supported", f"a simulation shows {_described(own)}")
        shown = f"a simulation from another initial state shows {_described(attractor)}"
        if study.scenario.initial:
            return Judgement(
                "undecided", f"{shown}, but the scenario's own shows {_described(own)}"
            )
        return Judgement("supported", shown)
    remark = "The simulation starts from the state given here."
    witness = scenario_witness(study, str(claimed), _described(own), own.initial, remark)
    slight = ""
    if claimed.word == "period" and own.kind != "equilibrium":
        slight = "The solution does oscillate, only not with this period."
    method = f"simulations from {OTHER_STARTS + 1} initial states"
    return Judgement("refuted", method, witness, slight=slight)
