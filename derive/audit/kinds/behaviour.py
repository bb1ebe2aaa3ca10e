"""What the model does in one scenario."""

from __future__ import annotations

import numpy as np

from derive.audit.judgement import Judgement
from derive.audit.meaning.measurements import face_of, scenario_witness
from derive.audit.meaning.scope import Scope
from derive.audit.properties.stability import root_remark, root_text
from derive.audit.sampling.sampler import SEED
from derive.model.claim import Property
from derive.numeric.dynamics import Attractor
from derive.numeric.results import Face
from derive.numeric.study import Study

# A paper's initial state may be unknown or its own, so others are tried before a refutation.
OTHER_STARTS = 3
DIGITS = 10
ROOTS = "the rightmost characteristic roots, counted by the argument principle"


def check(scope: Scope) -> Judgement:
    study, said = scope.case.study(str(scope.claim.scenario)), scope.claim.property
    assert said is not None
    face = face_of(study, scope.claim)
    if said.word == "hopf":
        return _hopf(study, face)
    if said.word in ("stable", "unstable"):
        return _stability(study, face, said.word)
    if said.word == "converges" and not (local := _stability(study, face, "stable")).holds:
        return local
    return _attractor(study, face, said)


def _stability(study: Study, face: Face, word: str) -> Judgement:
    points = study.at(face)
    if not points and study.search.complete and not study.search.continua:
        witness = scenario_witness(study, word, "the equilibrium does not exist")
        return Judgement(
            "refuted", "the complete list of equilibria has none on this face", witness
        )
    for point in points:
        if point.spectrum and point.spectrum.confirmed and point.stable is (word == "stable"):
            return Judgement("verified", f"{ROOTS}: {root_text(point.spectrum.rightmost, DIGITS)}")
    if not points or not all(
        p.spectrum and p.spectrum.confirmed and p.stable is not None for p in points
    ):
        return Judgement(
            "undecided", "a root lies on the imaginary axis, or the roots are unconfirmed"
        )
    point = points[0]
    assert point.spectrum is not None
    remark = root_remark(point.spectrum.rightmost, DIGITS)
    true = "stable" if point.stable else "unstable"
    return Judgement("refuted", ROOTS, scenario_witness(study, word, true, point.state, remark))


def _hopf(study: Study, face: Face) -> Judgement:
    for point in study.bifurcations:
        if point.type == "hopf" and point.face == face:
            kind = f"{point.criticality} " * bool(point.criticality)
            found = f"a {kind}Hopf point at {point.parameter} = {point.value:.10g}"
            return Judgement("verified", f"a scan of the characteristic roots finds {found}")
    return Judgement("undecided", "no Hopf point lies in the ranges of `vary`")


def _described(found: Attractor) -> str:
    if found.cycle:
        return (
            f"a cycle of period {found.cycle.cycles}, which closes after {found.cycle.period:.6g}"
        )
    if found.kind == "chaos" and found.exponent:
        return (
            f"chaos, with largest exponent {found.exponent.value:.2g} ± {found.exponent.error:.1g}"
        )
    if found.kind == "equilibrium":
        return f"convergence to ({', '.join(f'{x:.6g}' for x in found.minima)})"
    return found.reason


def _matches(found: Attractor, said: Property, study: Study, face: Face) -> bool:
    if said.word == "converges":
        limits = (
            np.allclose(p.state, found.minima, 1e-3, 1e-6 * max(p.state, default=1))
            for p in study.at(face)
        )
        return found.kind == "equilibrium" and any(limits)
    if said.word == "period":
        # Some authors count maxima, and not cycles.
        return found.cycle is not None and said.period in (found.cycle.cycles, *found.cycle.maxima)
    return found.kind == {"periodic": "cycle", "chaotic": "chaos"}[said.word]


def _attractor(study: Study, face: Face, said: Property) -> Judgement:
    from derive.numeric.attractors.attractor import attractor

    if (first := study.simulation) is None:
        return Judgement("undecided", "the simulation failed; see the scenario's warnings")
    random, found = np.random.default_rng(SEED), first
    for turn in range(OTHER_STARTS + 1):
        if turn:
            start = np.array(first.initial) * np.exp(
                0.5 * random.standard_normal(len(first.initial))
            )
            found = attractor(study.model, study.scenario.parameters, start)
        if _matches(found, said, study, face):
            other = " from another initial state" * bool(turn)
            return Judgement("supported", f"a simulation{other} shows {_described(found)}")
        if found.kind == "undecided":
            return Judgement("undecided", f"the simulation is inconclusive: {found.reason}")
    remark = "The simulation starts from the state given here."
    witness = scenario_witness(study, str(said), _described(first), first.initial, remark)
    oscillates = said.word == "period" and first.kind != "equilibrium"
    method = f"simulations from {OTHER_STARTS + 1} initial states"
    return Judgement(
        "refuted",
        method,
        witness,
        slight="The solution does oscillate, only not with this period." * oscillates,
    )
