"""What the model does in one scenario."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from derive.audit.judgement import Judgement
from derive.audit.meaning.measurements import face_of, has_no_equilibrium, scenario_witness
from derive.audit.meaning.scope import Scope
from derive.audit.properties.stability import root_remark, root_text, stability_word
from derive.audit.sampling.sampler import SEED
from derive.model.claim import Property
from derive.numeric.dynamics import Attractor
from derive.numeric.results import Face
from derive.numeric.study import Study

# A paper's initial state may be unknown or its own, so others are tried before a refutation.
OTHER_STARTS = 3
# The standard deviation of the logarithm of their ratio to the scenario's.
SPREAD = 0.5
DIGITS = 10
ROOTS = "the rightmost characteristic roots, counted by the argument principle"


def check(scope: Scope) -> Judgement:
    study, claimed = scope.case.study(str(scope.claim.scenario)), scope.claim.property
    assert claimed is not None
    face = face_of(study, scope.claim)
    if claimed.word == "hopf":
        return _hopf(study, face)
    if claimed.word in ("stable", "unstable"):
        return _stability(study, face, claimed.word)
    if claimed.word == "converges":
        local = _stability(study, face, "stable")
        if not local.holds:
            return local
    return _by_simulation(study, face, claimed)


def _stability(study: Study, face: Face, word: str) -> Judgement:
    """The claim holds if any equilibrium on the face is as it says."""
    if has_no_equilibrium(study, face):
        witness = scenario_witness(study, word, "the equilibrium does not exist")
        return Judgement(
            "refuted", "the complete list of equilibria has none on this face", witness
        )
    equilibria = study.at(face)
    decided = [
        (point, point.spectrum.rightmost)
        for point in equilibria
        if point.spectrum and point.spectrum.confirmed and point.stable is not None
    ]
    for point, root in decided:
        if stability_word(bool(point.stable)) == word:
            return Judgement("verified", f"{ROOTS}: {root_text(root, DIGITS)}")
    if not decided or len(decided) < len(equilibria):
        return Judgement(
            "undecided", "a root lies on the imaginary axis, or the roots are unconfirmed"
        )
    point, root = decided[0]
    true = stability_word(bool(point.stable))
    witness = scenario_witness(study, word, true, point.state, root_remark(root, DIGITS))
    return Judgement("refuted", ROOTS, witness)


def _hopf(study: Study, face: Face) -> Judgement:
    for point in study.bifurcations:
        if point.type == "hopf" and point.face == face:
            kind = f"{point.criticality} Hopf point" if point.criticality else "Hopf point"
            where = f"{point.parameter} = {point.value:.10g}"
            return Judgement(
                "verified", f"a scan of the characteristic roots finds a {kind} at {where}"
            )
    return Judgement("undecided", "no Hopf point lies in the ranges of `vary`")


def _described(attractor: Attractor) -> str:
    if cycle := attractor.cycle:
        return f"a cycle of period {cycle.cycles}, which closes after {cycle.period:.6g}"
    if attractor.kind == "chaos" and (exponent := attractor.exponent):
        return f"chaos, with largest exponent {exponent.value:.2g} ± {exponent.error:.1g}"
    if attractor.kind == "equilibrium":
        state = ", ".join(f"{x:.6g}" for x in attractor.minima)
        return f"convergence to ({state})"
    return attractor.reason


def _matches(attractor: Attractor, claimed: Property, study: Study, face: Face) -> bool:
    if claimed.word == "converges":
        return attractor.kind == "equilibrium" and any(
            np.allclose(p.state, attractor.minima, rtol=1e-3, atol=1e-6 * max(p.state, default=1))
            for p in study.at(face)
        )
    if claimed.word == "period":
        cycle = attractor.cycle
        # Some authors count maxima, and not cycles.
        return cycle is not None and claimed.period in (cycle.cycles, *cycle.maxima)
    return attractor.kind == {"periodic": "cycle", "chaotic": "chaos"}[claimed.word]


def _attractors(study: Study, own: Attractor) -> Iterator[Attractor]:
    """The scenario's own, then those from random initial states around its own."""
    from derive.numeric.attractors.attractor import attractor

    yield own
    random = np.random.default_rng(SEED)
    for _ in range(OTHER_STARTS):
        factors = np.exp(SPREAD * random.standard_normal(len(own.initial)))
        yield attractor(study.model, study.scenario.parameters, np.array(own.initial) * factors)


def _by_simulation(study: Study, face: Face, claimed: Property) -> Judgement:
    own = study.simulation
    if own is None:
        return Judgement("undecided", "the simulation failed; see the scenario's warnings")
    for attractor in _attractors(study, own):
        if _matches(attractor, claimed, study, face):
            which = "a simulation"
            if attractor is not own:
                which += " from another initial state"
            return Judgement("supported", f"{which} shows {_described(attractor)}")
        if attractor.kind == "undecided":
            return Judgement("undecided", f"the simulation is inconclusive: {attractor.reason}")
    remark = "The simulation starts from the state given here."
    witness = scenario_witness(study, str(claimed), _described(own), own.initial, remark)
    slight = ""
    if claimed.word == "period" and own.kind != "equilibrium":
        slight = "The solution does oscillate, only not with this period."
    method = f"simulations from {OTHER_STARTS + 1} initial states"
    return Judgement("refuted", method, witness, slight=slight)
