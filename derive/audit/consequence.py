"""How much a finding matters, decided by carrying the printed formula forward."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import sympy as sp

from derive.audit import calculus
from derive.audit.derived import coefficients, subject_of
from derive.audit.judge import Judge
from derive.audit.judgement import Judgement
from derive.audit.kinds import number
from derive.audit.points import Points
from derive.audit.quantities import Linear, hurwitz_conditions, stable
from derive.audit.scope import Scope
from derive.audit.space import state_of
from derive.audit.verdict import Severity
from derive.errors import InputError, OutOfBudget
from derive.model.claim import MEASURED, Claim
from derive.numeric.arithmetic import Array
from derive.numeric.roots import rightmost_roots

DELAYED_SAMPLES = 80
FOLLOWED = 3
STATED = re.compile(r"(Theorem|Proposition|Corollary|Lemma) \S+$|Abstract")


def is_result(claim: Claim) -> bool:
    """Whether the claim says something of the model's behaviour, and is not a line of algebra."""
    return (
        bool(claim.property or claim.thresholds)
        or (claim.kind != "step" and bool(STATED.match(claim.source)))
        or (claim.kind == "condition" and claim.relation == "sufficient")
        or claim.kind in ("number", "bound", "lyapunov")
        or not MEASURED.isdisjoint(_quantities(claim))
    )


def _quantities(claim: Claim) -> set[str]:
    nodes = (node for formula in claim.of for _, node in formula.tree.walk())
    return {node.value[0] for node in nodes if node.op == "quantity"} - {"line"}


def _delayed_stability(points: Points, linear: Linear) -> Array:
    """1 where stable, -1 where unstable, 0 where unclear."""
    entries = np.array([[points.column(e) for e in matrix] for matrix in linear.matrices])
    lags = np.array([points.column(lag) for lag in linear.lags])
    signs = np.zeros(len(points))
    for row in range(len(points)):
        try:
            matrices = entries[..., row].reshape(-1, *linear.undelayed.shape)
            signs[row] = {True: 1, False: -1, None: 0}[
                rightmost_roots(matrices, lags[:, row]).stable
            ]
        except (InputError, OutOfBudget):
            continue
    return signs


def _carried_polynomial(judge: Judge, claim: Claim, carried: Scope) -> list[sp.Expr] | None:
    """The characteristic polynomial without delay that follows from the printed formula."""
    subject = subject_of(claim)
    if subject and claim.kind == "formula":
        return coefficients(carried)
    for other in (claim, *judge.lineage.descendants(claim)):
        if other.kind == "equation" and (subject_of(other) or [""])[0] in (
            "polynomial",
            "characteristic",
        ):
            printed = carried.of(other).value(other.printed[0])
            printed = judge.case.names.substituted(
                printed, dict.fromkeys(judge.case.model.delays, sp.S.Zero)
            )
            terms = calculus.powers(
                judge.case.names.exposing(printed, [other.eigenvalue]), other.eigenvalue
            )
            return [term / terms[-1] for term in reversed(terms)]
    return None


def _flips(judge: Judge, claim: Claim) -> tuple[str, bool] | None:
    """Where the printed formula gets stability or feasibility wrong, and if at the paper's values."""
    case = judge.case
    if (
        not claim.at
        or claim.anywhere
        or claim.kind not in ("formula", "equation")
        or claim.scenario
    ):
        return None
    carried = Scope(case, replace(claim, given=(claim.id,), assume=()), frozenset({claim.id}))
    true, space = case.linear(claim.at), case.space(claim.at)
    points, word = case.sampler.sample(space), (subject_of(claim) or [""])[0]
    what = "stability"
    if word == "linearisation" and true.lags:
        points = points.take(slice(DELAYED_SAMPLES))
        wrong = _delayed_stability(points, true) * _delayed_stability(points, carried.linear) < 0
    elif (a := _carried_polynomial(judge, claim, carried)) and not space.about(*a).unknowns:
        margins = [points.least_margin(stable(c)) for c in (true.hurwitz, hurwitz_conditions(a))]
        wrong = margins[0] * margins[1] < 0
        if word in case.model.variables and state_of(case.model, claim.at)[word] != 0:
            wrong |= (
                points.column(carried.value(claim.printed[0]))
                * points.column(state_of(case.model, claim.at)[word])
                < 0
            )
            what = "stability or feasibility"
    else:
        return None
    start = f"Carried forward, it gets the {what} of {claim.at.name} wrong"
    scenarios = list(space.scenarios.values())
    for origin in points.origin[wrong & (points.origin >= 0)]:
        if not scenarios[origin].ours:
            return (
                f"{start} at the paper's own parameters (scenario {scenarios[origin].name}).",
                True,
            )
    if wrong.any():
        return f"{start} at {wrong.sum()} of {len(wrong)} random parameter sets.", False
    return None


def _moved_number(judge: Judge, claim: Claim) -> str | None:
    for other in judge.lineage.descendants(claim):
        if other.kind == "number" and judge(other.id).holds:
            scope = Scope(judge.case, other, frozenset({claim.id}))
            for _, printed, value in number.values(scope)[:1]:
                if not number.matches(scope, printed, value):
                    shown = f"{value:.6g}" if value == value else "not real"
                    return f"Carried forward, it would make the quoted {printed:.10g} ({other.source}) {shown}, so the authors computed with the right form."
    return None


def _later_use(judge: Judge, claim: Claim) -> str | None:
    """The first later line that is right with this one corrected, and wrong without."""
    children = [c for c in judge.lineage.descendants(claim) if claim.id in judge.lineage.parents(c)]
    children = [
        c for c in children if not _quantities(c) and c.kind in ("formula", "equation", "step")
    ]
    for other in children[:FOLLOWED]:
        found = judge(other.id)
        if found.holds and found.scope and claim.id not in found.scope.as_printed:
            if judge.once(other, found.scope.as_printed | {claim.id}).fails:
                return other.source
    return None


def _failed_result(judge: Judge, claim: Claim) -> Claim | None:
    """A result that is argued from the claim, and that fails or needs the claim as printed."""
    for other in judge.lineage.descendants(claim):
        by_name = other.kind in ("number", "formula")
        if is_result(other) and (by_name or claim.id in judge.lineage.argued_from(other)):
            found = judge(other.id)
            if found.scope and claim.id in found.scope.as_printed:
                return other
            if found.fails and not found.slight and other.kind != "number":
                return other
    return None


def weigh(judge: Judge, claim: Claim, found: Judgement, repaired: bool) -> tuple[Severity, str]:
    if found.slight:
        return "harmless", "The statement is inexact, but its sense stands."
    if is_result(claim):
        return "conclusion", "This is itself a result of the paper."
    if claim.scenario and claim.kind == "step":
        return "harmless", "These values break it, so the results that assume it do not cover them."
    flips, moved = _flips(judge, claim), _moved_number(judge, claim)
    if flips and flips[1]:
        return "conclusion", " ".join(filter(None, (flips[0], moved)))
    later = _later_use(judge, claim)
    if repaired and (moved or later):
        unused = f"The later line {later} needs the right form, so the slip was not carried on."
        return "misprint", moved or unused
    if result := _failed_result(judge, claim):
        return "conclusion", f"The result in {result.source} rests on it, and is wrong."
    if flips:
        return "conclusion", flips[0]
    descendants = judge.lineage.descendants(claim)
    if claim.kind == "solution" and not descendants and not repaired:
        return "conclusion", "This formula is itself a result: nothing later corrects it."
    scopes = [(other, judge(other.id).scope) for other in descendants]
    if heirs := [c.source for c, scope in scopes if scope and claim.id in scope.as_printed]:
        return "harmless", f"It is carried into {heirs[0]}, but no result was found to change."
    return ("misprint" if repaired else "harmless"), "No later result was found to change with it."
