"""Conditions for an equilibrium to lie in the domain."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from derive.audit.implication import RECOMPUTED, emptiness, implication, truth_table
from derive.audit.judgement import Judgement, weakest
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.space import Space, mapped, sides, state_of
from derive.audit.sampling.witness import Spot, spots
from derive.audit.verdict import Witness
from derive.errors import CrossCheckError
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.numeric.equilibria.finder import find_equilibria
from derive.symbolic.algebra.inequalities import AnyOf
from derive.symbolic.equilibria.existence import existence
from derive.symbolic.equilibria.faces import solve_face

SOLVED = 40


def exact_conditions(scope: Scope, space: Space, at: NamedEquilibrium) -> AnyOf | None:
    """The true condition in the parameters, if there is one: an alternative for each branch."""
    model, threshold = space.meant_model, scope.case.paper.threshold
    face = solve_face(model, at.nonzero)
    found = [
        existence(model, branch, (threshold,) if threshold else ()) for branch in face.branches
    ]
    if face.singular or not all(e.in_parameters for e in found):
        return None
    return AnyOf(
        tuple(
            tuple(
                c.threshold if c.threshold and not c.provided else c.relation for c in e.conditions
            )
            for e in found
        )
    )


def _absent(spot: Spot, at: NamedEquilibrium) -> bool | None:
    """Whether the numerical solver proves that there is no equilibrium on the face."""
    found = find_equilibria(spot.space.model.specialised, spot.parameters, face=at.nonzero)
    if any(point.face == at.nonzero for point in found.points) or found.continua:
        return False
    return True if found.complete and not found.poles else None


def _missing(spot: Spot, at: NamedEquilibrium) -> Witness:
    remark = (
        f"The printed condition holds here, but there is no equilibrium {at.name} in the domain."
    )
    return spot.witness(True, False, remark)


def _sufficient(scope: Scope, space: Space, at: NamedEquilibrium, exact: AnyOf | None) -> Judgement:
    """`space` holds the printed condition, and does not take the equilibrium to exist."""
    case = scope.case

    def describe(spot: Spot, _: Any) -> Witness | None:
        if (absent := _absent(spot, at)) is False:
            raise CrossCheckError(
                f"{at.name} exists against its derived condition at {spot.parameters}"
            )
        return _missing(spot, at) if absent else None

    found = implication(case, space, [exact], describe) if exact else None
    if found and not found.holds:
        return found
    points = case.sampler.search(space, SOLVED)
    if empty := emptiness(case, space, points):
        return empty
    proved, seen = found and found.outcome == "verified", 0
    for spot in spots(space, points, 4 if proved else SOLVED):
        if absent := _absent(spot, at):
            if proved:
                raise CrossCheckError(
                    f"{at.name} is missing against its derived condition at {spot.parameters}"
                )
            return Judgement("refuted", RECOMPUTED, _missing(spot, at))
        seen += absent is False
    if found:
        return found
    if seen < SOLVED // 2 and not space.scenario:
        return Judgement(
            "undecided", "the equilibrium has no closed form, and too few samples were solved"
        )
    return Judgement(
        "supported",
        f"no closed form; the equilibrium exists at {seen} random points where the condition holds",
    )


def check(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    case, at = scope.case, scope.claim.at
    assert at is not None
    space = scope.space(*sides(printed))
    outside = replace(space, equilibria=tuple(e for e in space.equilibria if e != at))
    exact = exact_conditions(scope, space, at)
    mentioned = [c for c in at.coordinates if c in space.support]
    if not sufficient:
        remark = f"{at.name} exists here, but the printed condition fails."
        found = implication(case, space, printed, lambda spot, _: spot.witness(False, True, remark))
    elif not mentioned:
        found = _sufficient(scope, outside.given(*printed), at, exact)
    else:
        found = _for_each_closed_form(scope, outside.given(*printed), at, exact, mentioned)
    if exact is None or mentioned:
        return found
    correct = list(exact.alternatives[0]) if len(exact.alternatives) == 1 else None
    table = outside.about(*sides([exact]))
    return replace(found, correct=correct or None, target=lambda: truth_table(case, table, [exact]))


def _for_each_closed_form(
    scope: Scope, space: Space, at: NamedEquilibrium, exact: AnyOf | None, mentioned: list[Any]
) -> Judgement:
    """A coordinate in the condition stands for its formula, real and in the domain."""
    model = space.meant_model
    branches = solve_face(model, at.nonzero).branches
    if not branches or not all(branch.closed_forms for branch in branches):
        return Judgement("undecided", "the condition uses a coordinate that has no closed form")
    signs = [Relation(c, ">" if model.domain == "nonnegative" else "!=") for c in mentioned]
    found = []
    for values in (form for branch in branches for form in branch.closed_forms):
        rule = {c: v for c, v in zip(state_of(model, at).values(), values, strict=True) if c != 0}
        solved = partial(space.names.substituted, rule=rule)
        hypotheses = (mapped(h, solved) for h in (*space.hypotheses, *signs))
        found.append(
            _sufficient(scope, replace(space, hypotheses=tuple(hypotheses), subjects=()), at, exact)
        )
    return weakest([j for j in found if j.outcome != "vacuous"] or found)
