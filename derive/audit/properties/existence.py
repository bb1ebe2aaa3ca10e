"""Conditions for an equilibrium to lie in the domain.

A condition is sufficient if it puts one branch of the face in the domain. For that the face must be
solved and not singular, with conditions in the parameters alone. It is necessary if it follows from
the steady equations and the signs of the coordinates. The numerical solver shows absence only if
its search is complete, and at extreme parameters only if it is exact.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.implication import RECOMPUTED, coordinates_as, emptiness, implication, truth_table
from derive.audit.judgement import Judgement, weakest
from derive.audit.meaning.scope import Scope
from derive.audit.properties.probes import probes
from derive.audit.properties.stability import ON_EDGE, ONLY_AT_EQUALITY, is_inside, on_edges, singly
from derive.audit.sampling.points import CLEAR, RANDOM, Points
from derive.audit.sampling.sampler import states_on
from derive.audit.sampling.space import Space, mapped, sides
from derive.audit.sampling.witness import PrecisePoint, precise_point, precise_points
from derive.audit.verdict import Witness
from derive.errors import CrossCheckError
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.numeric.equilibria.finder import EXACT, find_equilibria
from derive.symbolic.algebra.inequalities import AnyOf, negation
from derive.symbolic.equilibria.existence import existence
from derive.symbolic.equilibria.faces import solve_face

# The equilibrium is solved for numerically at so many points; at fewer if there is a proof.
SOLVED = 40
SOLVED_AFTER_PROOF = 4
# Bisection sees only floats. With parameters beyond this size, a root such as 2^(1/n) may be none.
MODERATE = 30


def check(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    """Whether the printed condition implies that the equilibrium exists, or else follows from it.

    It is compared with the exact condition where there is one, and with the numerical solver.
    """
    case, at = scope.case, scope.claim.at
    assert at is not None
    space = scope.space(*sides(printed))
    unassumed = replace(space, equilibria=tuple(e for e in space.equilibria if e != at))
    exact = _exact_condition(scope, space, at)
    coordinates = [c for c in at.coordinates if c in space.support]

    def exists_anyway(point: PrecisePoint, _: Any) -> Witness:
        remark = f"{at.name} exists here, but the printed condition fails."
        return point.witness(False, True, remark)

    if not sufficient:
        judgement = implication(case, space, printed, exists_anyway)
        if judgement.outcome == "verified" and not coordinates and not judgement.remarks:
            _confirm_absence(scope, unassumed.given(negation(printed)), at, judgement)
    elif coordinates:
        judgement = _for_each_closed_form(scope, unassumed.given(*printed), at, exact, coordinates)
    else:
        judgement = _sufficiency(scope, unassumed.given(*printed), at, exact)
    if exact is None or coordinates:
        return judgement
    if len(exact.alternatives) == 1 and exact.alternatives[0]:
        judgement = replace(judgement, correct=list(exact.alternatives[0]))
    everywhere = unassumed.about(*sides([exact]))
    return replace(judgement, target=lambda: truth_table(case, everywhere, [exact]))


def _exact_condition(scope: Scope, space: Space, at: NamedEquilibrium) -> AnyOf | None:
    """The true condition in the parameters, if there is one: an alternative for each branch."""
    model, threshold = space.meant_model, scope.case.paper.threshold
    preferred = (threshold,) if threshold else ()
    face = solve_face(model, at.nonzero)
    branches = [existence(model, branch, preferred) for branch in face.branches]
    if face.singular or not all(branch.in_parameters for branch in branches):
        return None
    alternatives = []
    for branch in branches:
        relations = []
        for condition in branch.conditions:
            if condition.threshold and not condition.provided:
                relations.append(condition.threshold)
            else:
                relations.append(condition.relation)
        alternatives.append(tuple(relations))
    return AnyOf(tuple(alternatives))


def _exists(point: PrecisePoint, at: NamedEquilibrium) -> bool | None:
    """Whether the numerical solver finds the equilibrium; None if it cannot rule one out."""
    parameters = point.parameters
    decimals = {p: sp.Rational(repr(value)) for p, value in parameters.items()}
    search = find_equilibria(point.space.model.specialised, decimals, face=at.nonzero)
    faces = [equilibrium.face for equilibrium in search.points]
    if at.nonzero in faces or at.nonzero in search.continua:
        return True
    if not search.complete or search.poles or search.continua:
        return None
    is_exact = search.method == EXACT
    if not is_inside(point) and not (is_exact and _has_short_numbers(point)):
        return None
    is_moderate = all(1 / MODERATE < abs(v) < MODERATE for v in parameters.values() if v)
    if is_exact or is_moderate or point.rough.origin[0] != RANDOM:
        return False
    return None


def _has_short_numbers(point: PrecisePoint) -> bool:
    """Whether the parameters are short decimals, which rounding has not moved off an edge."""
    return all(float(f"{value:.8g}") == value for value in point.parameters.values())


def _solved_points(
    scope: Scope, space: Space, points: Points, count: int
) -> Iterator[PrecisePoint]:
    """Moderate points, and half as many that are extreme or just inside the hypotheses."""
    yield from precise_points(space, points, count)
    if not space.scenario:
        extreme = probes(scope.case.sampler, space, is_proved=count < SOLVED).evenly(count // 2)
        yield from filter(None, (precise_point(space, probe) for probe in singly(extreme)))


def _confirm_absence(scope: Scope, space: Space, at: NamedEquilibrium, proof: Judgement) -> None:
    """Raises `CrossCheckError` if the solver finds the equilibrium where a proof denies it."""
    for point in _solved_points(scope, space, scope.case.sampler.sample(space), SOLVED_AFTER_PROOF):
        if not is_inside(point) or not all(map(point.holds, proof.provisos)):
            continue
        if _exists(point, at) and _has_true_state(point, at):
            raise CrossCheckError(f"{at.name} exists against a proof at {point.parameters}")


def _has_true_state(point: PrecisePoint, at: NamedEquilibrium) -> bool:
    """Whether an equilibrium that the solver finds survives in high precision."""
    space = replace(point.space, equilibria=(at, *point.space.equilibria))
    rows = states_on(space, at, point.parameters)
    states = (point.rough.with_values({c: np.array([v]) for c, v in row.items()}) for row in rows)
    return any(precise_point(space, state) for state in states)


def _missing(point: PrecisePoint, at: NamedEquilibrium) -> Witness:
    remark = (
        f"The printed condition holds here, but there is no equilibrium {at.name} in the domain."
    )
    return point.witness(True, False, remark)


def _sufficiency(
    scope: Scope, space: Space, at: NamedEquilibrium, exact: AnyOf | None
) -> Judgement:
    """`space` holds the printed condition, and does not take the equilibrium to exist."""
    case = scope.case

    def describe(point: PrecisePoint, _: Any) -> Witness | None:
        exists = _exists(point, at)
        if exists and is_inside(point) and _has_true_state(point, at):
            raise CrossCheckError(
                f"{at.name} exists against its derived condition at {point.parameters}"
            )
        return _missing(point, at) if exists is False else None

    symbolic = implication(case, space, [exact], describe) if exact else None
    if symbolic and not symbolic.holds:
        return symbolic
    points = case.sampler.search(space, SOLVED)
    if vacuous := emptiness(case, space, points):
        return vacuous
    is_proved = symbolic is not None and symbolic.outcome == "verified"
    agreed = 0
    for point in _solved_points(scope, space, points, SOLVED_AFTER_PROOF if is_proved else SOLVED):
        exists = _exists(point, at)
        if exists:
            agreed += 1
        elif exists is None or not is_inside(point):
            continue
        elif symbolic and is_proved and all(map(point.holds, symbolic.provisos)):
            raise CrossCheckError(
                f"{at.name} is missing against its derived condition at {point.parameters}"
            )
        else:
            return Judgement("refuted", RECOMPUTED, _missing(point, at))
    if symbolic and is_proved:
        return symbolic
    if at_equality := _at_equality(scope, space, at):
        return at_equality
    if symbolic:
        return symbolic
    if agreed < (1 if space.scenario else SOLVED // 2):
        return Judgement(
            "undecided", "the equilibrium has no closed form, and too few samples were solved"
        )
    if space.scenario:
        where = "in this scenario"
    else:
        where = f"at {agreed} random points where the condition holds"
    return Judgement("supported", f"no closed form; the equilibrium exists {where}")


def _at_equality(scope: Scope, space: Space, at: NamedEquilibrium) -> Judgement | None:
    """Where a weak inequality is an equation, only exact numbers tell if the equilibrium exists."""
    edge = list(on_edges(scope, space))
    plain = scope.case.sampler.plain(space)
    on_edge = plain.take(plain.least_margin(space.inequalities) < CLEAR)
    exact = filter(_has_short_numbers, [*precise_points(space, on_edge, ON_EDGE), *edge])
    answers = [(point, _exists(point, at)) for point in exact]
    for point, exists in answers:
        if exists is False:
            return Judgement("refuted", RECOMPUTED, _missing(point, at), slight=ONLY_AT_EQUALITY)
    if edge and not any(exists for _, exists in answers):
        return Judgement("undecided", "the solver cannot settle the case of equality")
    return None


def _for_each_closed_form(
    scope: Scope,
    space: Space,
    at: NamedEquilibrium,
    exact: AnyOf | None,
    coordinates: Sequence[sp.Symbol],
) -> Judgement:
    """A coordinate in the condition stands for its formula, real and in the domain."""
    model = space.meant_model
    branches = solve_face(model, at.nonzero).branches
    if not branches or not all(branch.closed_forms for branch in branches):
        return Judgement("undecided", "the condition uses a coordinate that has no closed form")
    op = ">" if model.domain == "nonnegative" else "!="
    hypotheses = (*space.hypotheses, *(Relation(c, op) for c in coordinates))
    judgements = []
    for branch in branches:
        for values in branch.closed_forms:
            written_out = partial(space.names.substituted, rule=coordinates_as(model, at, values))
            in_parameters = tuple(mapped(hypothesis, written_out) for hypothesis in hypotheses)
            on_branch = replace(space, hypotheses=in_parameters, subjects=())
            judgements.append(_sufficiency(scope, on_branch, at, exact))
    # A closed form that never meets the condition is not the one that is meant.
    possible = [judgement for judgement in judgements if judgement.outcome != "vacuous"]
    return weakest(possible if possible else judgements)
