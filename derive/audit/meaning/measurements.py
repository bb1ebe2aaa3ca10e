"""Quantities that have a value only at a scenario. They are read from its numerical study."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from derive.audit.judgement import Judgement, Settled, undecided
from derive.audit.meaning.case import Case
from derive.audit.meaning.digits import decimal_of
from derive.audit.verdict import Value, Witness
from derive.model.claim import Claim
from derive.numeric.results import Bifurcation, Face, Scan
from derive.numeric.study import Study

AT_A_CHANGE = ("critical", "frequency", "speed")


def scenario_witness(
    study: Study, printed: Value, true: Value, state: Iterable[float] = (), remark: str = ""
) -> Witness:
    return Witness(
        parameters={p.name: float(value) for p, value in study.scenario.values.items()},
        printed_value=printed,
        true_value=true,
        state={
            str(x): float(value) for x, value in zip(study.model.variables, state, strict=False)
        },
        scenario=study.name,
        remark=remark,
    )


def face_of(study: Study, claim: Claim) -> Face:
    """The claim's face, or else the largest that has an equilibrium."""
    if claim.at:
        return claim.at.nonzero
    faces = [point.face for point in study.equilibria]
    faces += [branch.face for scan in study.scans for branch in scan.branches]
    return max(faces, key=len, default=frozenset())


def has_no_equilibrium(study: Study, face: Face) -> bool:
    """Whether the study proves that the face holds no equilibrium."""
    return not study.at(face) and study.search.complete and not study.search.continua


def _printed_critical_value(claim: Claim) -> float | None:
    """The number that the claim quotes, if that is simply a critical value."""
    if claim.kind != "number":
        return None
    subject = claim.of[0].tree
    if subject.op != "quantity" or subject.value[0] != "critical":
        return None
    decimal = decimal_of(claim.printed[0].tree)
    return None if decimal is None else float(decimal)


def changes_of_stability(case: Case, claim: Claim) -> int:
    """The most that the claim's equilibrium has in one scan of its scenario."""
    study = case.study(str(claim.scenario))
    return max((len(scan.changes(face_of(study, claim))) for scan in study.scans), default=0)


def _change(study: Study, claim: Claim, scan: Scan | None) -> Bifurcation:
    """The change of stability that is meant. A critical value is refuted if a scan finds none."""
    if scan is None:
        undecided("the scan failed; see the scenario's warnings")
    face = face_of(study, claim)
    if changes := scan.changes(face):
        return changes[min(claim.change, len(changes) - 1)]
    low, high = scan.range
    no_change = f"stability does not change for {scan.parameter} from {low:g} to {high:g}"
    printed = _printed_critical_value(claim)
    if scan.notes or printed is None or not low < printed < high:
        undecided(f"{no_change}; a wider range in `vary` may hold the change")
    state = next((point.state for point in study.at(face)), ())
    method = "a scan of the characteristic roots, counted by the argument principle"
    raise Settled(Judgement("refuted", method, scenario_witness(study, printed, no_change, state)))


def remark_on_the_change(study: Study, claim: Claim) -> str:
    """For a quoted critical value: where the paper has a Hopf point, ours may be something else."""
    if _printed_critical_value(claim) is None:
        return ""
    _, (name,) = claim.of[0].tree.value
    change = _change(study, claim, next((s for s in study.scans if s.parameter.name == name), None))
    if change.type == "hopf":
        return ""
    return f"The true value is that of a {change.type} point, and of no Hopf bifurcation."


def _measurement(study: Study, claim: Claim, word: str, name: str) -> float | None:
    if word == "variance":
        index = [x.name for x in study.model.variables].index(name)
        return next((noise.variances[index] for noise in study.noise if noise.variances), None)
    if word == "optimal":
        if not (study.control and study.control.optima):
            return None
        return max(study.control.optima, key=lambda optimum: optimum.objective).control
    if word == "growth":
        if not study.modulation:
            return None
        rates = study.modulation[0]
        if rates.resonant:
            undecided("the modulation is in resonance, so the growth rate has no one coefficient")
        return (rates.first if rates.second is None else rates.second).real
    scan = next((scan for scan in study.scans if scan.parameter.name == name), None)
    change = _change(study, claim, scan)
    return {"critical": change.value, "frequency": change.omega, "speed": change.speed}[word]


def measured(study: Study, claim: Claim, word: str, name: str) -> sp.Expr:
    """The value of `word[name]` in the study of the claim's scenario."""
    number = _measurement(study, claim, word, name)
    if number is None:
        undecided(f"{word}[{name}] has no value in the scenario '{study.name}'")
    return sp.Rational(repr(float(number)))
