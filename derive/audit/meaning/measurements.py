"""Quantities that have a value only at a scenario."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, NoReturn

import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement, Settled
from derive.audit.meaning.case import Case
from derive.audit.verdict import Value, Witness
from derive.model.claim import Claim
from derive.model.claim_rules import printed_number
from derive.notation.tokens import NotationError
from derive.numeric.results import Bifurcation, Face, Scan
from derive.numeric.study import Study

if TYPE_CHECKING:
    from derive.audit.meaning.scope import Scope


def undecided(reason: str) -> NoReturn:
    raise Settled(Judgement("undecided", reason))


def scenario_witness(
    study: Study, printed: Value, true: Value, state: object = (), remark: str = ""
) -> Witness:
    return Witness(
        parameters={p.name: float(v) for p, v in study.scenario.values.items()},
        printed_value=printed,
        true_value=true,
        state=dict(zip(map(str, study.model.variables), map(float, state), strict=False)),  # type: ignore[call-overload]
        scenario=study.name,
        remark=remark,
    )


def face_of(study: Study, claim: Claim) -> Face:
    """The claim's face, or else the largest that has an equilibrium."""
    if claim.at:
        return claim.at.nonzero
    faces = [b.face for scan in study.scans for b in scan.branches]
    return max([p.face for p in study.equilibria] + faces, key=len, default=frozenset())


def _first_change(study: Study, claim: Claim, scan: Scan | None) -> Bifurcation:
    if scan is None:
        undecided("the scan failed; see the scenario's warnings")
    face = face_of(study, claim)
    if changes := scan.changes(face):
        return changes[0]
    low, high = scan.range
    absent = f"stability does not change for {scan.parameter} from {low:g} to {high:g}"
    plain = claim.kind == "number" and claim.of[0].tree.op == "quantity"
    digits = printed_number(claim.printed[0].tree) if plain else None
    printed = digits[0] * float(digits[1]) if digits else np.nan
    if scan.notes or not low < printed < high or claim.of[0].tree.value[0] != "critical":
        undecided(f"{absent}; a wider range in `vary` may hold the change")
    state = next((p.state for p in study.at(face)), ())
    method = "a scan of the characteristic roots, counted by the argument principle"
    raise Settled(Judgement("refuted", method, scenario_witness(study, printed, absent, state)))


def measured(case: Case, claim: Claim, word: str, name: str) -> sp.Expr:
    if claim.scenario is None:
        raise NotationError(f"`{word}` needs a `scenario`")
    study, number = case.study(claim.scenario), None
    if word == "variance":
        index = [x.name for x in study.model.variables].index(name)
        number = next((n.variances[index] for n in study.noise if n.variances), None)
    elif word == "optimal":
        optima = study.control.optima if study.control else ()
        number = max(optima, key=lambda o: o.objective).control if optima else None
    elif word == "growth":
        rates = (m.first if m.second is None else m.second for m in study.modulation)
        number = next((rate.real for rate in rates), None)
    else:
        scan = next((s for s in study.scans if s.parameter.name == name), None)
        change = _first_change(study, claim, scan)
        number = {"critical": change.value, "frequency": change.omega, "speed": change.speed}[word]
    if number is None:
        undecided(f"{word}[{name}] has no value in the scenario '{study.name}'")
    return sp.Rational(repr(float(number)))


def integral(scope: Scope, integrand: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The integral over the real line, or infinity if the integrand has a pole or a slow tail."""
    from scipy import integrate, optimize

    space = scope.space(integrand)
    if not space.scenario or any(s != variable for s in space.unknowns):
        raise NotationError("an integral needs a `scenario`, and no free symbol but its own")
    points = scope.case.sampler.base(space)
    if not len(points):
        undecided("the scenario has no such equilibrium")

    def f(x: object) -> np.ndarray:
        x = np.atleast_1d(np.asarray(x, float))
        return points.take([0] * len(x)).with_values({variable: x}).column(integrand).real

    half = np.geomspace(1e-7, 1e7, 3000)
    grid = np.concatenate([-half[::-1], half])
    size = abs(f(grid))
    peaks = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])) + 1
    tops = []
    for k in sorted(peaks, key=lambda k: -size[k])[:20]:
        with np.errstate(all="ignore"):
            top = (
                optimize.minimize_scalar(
                    lambda x: 1 / abs(f(x)[0]),
                    bracket=grid[k - 1 : k + 2],
                    method="golden",
                    tol=1e-14,
                )
                if size[k] > size[k + 1]
                else None
            )
        tops.append(top.x if top else grid[k])
        if top and top.fun * min(size[k - 1], size[k + 1]) < 1e-16:
            return sp.oo
    if any(
        size[far] * half[-1] > 0.9 * size[near] * half[-200] > 0
        for far, near in ((0, 199), (-1, -200))
    ):
        return sp.oo
    cuts = [-np.inf, *sorted({0.0, *tops}), np.inf]
    pieces = [
        integrate.quad(lambda x: f(x)[0], a, b, limit=200, full_output=1) for a, b in pairwise(cuts)
    ]
    total, error = (sum(piece[k] for piece in pieces) for k in (0, 1))
    if not error < 1e-7 * abs(total):
        undecided("the integral could not be computed to seven digits")
    return sp.Rational(repr(float(total)))
