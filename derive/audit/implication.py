"""The core of most checks: do these conclusions hold throughout this space?

Samples come first, since a witness settles the matter. Then a proof is tried, and last a harder
search for a witness.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement, Target
from derive.audit.meaning.case import Case
from derive.audit.proof.prover import Proofs, real_where
from derive.audit.sampling.points import Points
from derive.audit.sampling.sampler import ENOUGH
from derive.audit.sampling.space import Space, is_equation, sides, state_of
from derive.audit.sampling.witness import (
    PRECISIONS,
    PrecisePoint,
    holds_at_another_equilibrium,
    precise_points,
)
from derive.audit.verdict import Witness
from derive.model.paper import NamedEquilibrium
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import Statement, negation
from derive.symbolic.equilibria.faces import solve_face

# Gives the witness at a point where the statement fails, or None if a second method disagrees.
Describe = Callable[[PrecisePoint, Statement], Witness | None]

# Why a confirmed failure is no refutation: another of several equilibria on the face satisfies the
# claim, or a second method does not see the failure.
Doubt = Literal["several equilibria", "unconfirmed"]

# The share of samples that may fail by rounding alone. More failures forbid a proof.
ROUNDED = 0.15
RECOMPUTED = f"a witness, recomputed to {PRECISIONS[-1]} digits"
_ONE_OF_SEVERAL = "for one of several equilibria on the face"


def implication(
    case: Case, space: Space, conclusions: Sequence[Statement], describe: Describe
) -> Judgement:
    """Judge whether all the conclusions hold at every point of the space.

    The outcome is `vacuous` if the space is proved empty, `refuted` by a witness that is confirmed
    in high precision, `verified` by a proof, and `supported` if only the samples agree.
    """
    space = space.about(*sides(conclusions))
    points = case.sampler.sample(space)
    if vacuous := emptiness(case, space, points):
        return vacuous
    scenario = None if space.unknowns else space.scenario
    if len(points) < ENOUGH and not scenario:
        points = case.sampler.search(space, ENOUGH)

    doubts: set[Doubt] = set()
    for conclusion in conclusions:
        refuted, doubt = _refutation(space, points, conclusion, describe)
        if refuted:
            return refuted
        if doubt:
            doubts.add(doubt)
    agreeing = points.where(conclusions)
    if scenario and len(agreeing):
        return Judgement("verified", f"evaluated at the scenario '{scenario.name}'")

    proofs = Proofs(space, agreeing, case.sampler.without_inequalities(space))
    failures = np.count_nonzero(points.least_margin(conclusions) < 0)
    samples_agree = not doubts and failures <= ROUNDED * len(points)
    unproved = list(conclusions)
    if samples_agree:
        unproved = [conclusion for conclusion in conclusions if not proofs.implies(conclusion)]
    if not unproved:
        return replace(_proved(space, conclusions, agreeing), provisos=tuple(proofs.provisos))

    several = "several equilibria" in doubts
    if several:
        if _proved_for_one_branch(space, agreeing, conclusions):
            return Judgement("verified", f"exact identity, {_ONE_OF_SEVERAL}")
    else:
        for conclusion in unproved:
            if is_equation(conclusion):
                refuted = _refutation_in_high_precision(space, agreeing, conclusion, describe)
            else:
                refuted = _refutation_by_search(case, space, proofs, conclusion, describe)
            if refuted:
                return refuted

    if len(agreeing) < ENOUGH or not (samples_agree or several):
        reason = "no proof was found within the budget, and the samples are too few or unclear"
        return Judgement("undecided", f"{reason} ({len(agreeing)} of {len(points)} agree)")
    method = f"no proof within the budget; it holds at {len(agreeing)} random admissible points"
    if several:
        method += f", {_ONE_OF_SEVERAL}"
    return Judgement("supported", method)


def by_sides(point: PrecisePoint, failed: Any) -> Witness:
    """The witness that shows the two sides of the relation that fails."""
    return point.witness(point.value(failed.left), point.value(failed.right))


def emptiness(case: Case, space: Space, points: Points) -> Judgement | None:
    """`vacuous` if the space is proved to have no point. `points` are its samples."""
    if len(points):
        return None
    if space.scenario and not len(case.sampler.base(space)):
        return Judgement(
            "undecided", f"the scenario '{space.scenario.name}' has no such equilibrium"
        )
    if not Proofs(space, points, case.sampler.without_inequalities(space)).impossible():
        return None
    method = "proved with z3: the hypothesis can never hold"
    if space.equilibria:
        without_hypotheses = replace(space, hypotheses=()).about(*sides(space.hypotheses))
        if not len(case.sampler.sample(without_hypotheses)):
            return Judgement("vacuous", "proved: this equilibrium never exists")
        method += " where the equilibrium exists"
    if real_where(space, space.hypotheses):
        method += ", at least with its roots and logarithms real"
    return Judgement("vacuous", method)


def truth_table(case: Case, space: Space, statements: Sequence[Statement]) -> Target:
    """Points at which the statements clearly hold or clearly fail, for a repair to match."""
    points = case.sampler.sample(space)
    clear = points.where(statements).joined(points.where([negation(statements)]))
    return Target(clear, truth=clear.least_margin(statements) > 0)


def _refutation(
    space: Space, points: Points, conclusion: Statement, describe: Describe
) -> tuple[Judgement | None, Doubt | None]:
    """A refutation at one of the points, or else why a confirmed failure did not make one."""

    def satisfies_claim(other: Points) -> bool:
        return len(other.where([*space.inequalities, conclusion])) > 0

    failing = space.given(negation([conclusion]))
    doubt: Doubt | None = None
    for point in precise_points(failing, points.take(points.margin(conclusion) < 0)):
        if holds_at_another_equilibrium(point, satisfies_claim):
            doubt = doubt or "several equilibria"
        elif witness := describe(point, conclusion):
            return Judgement("refuted", RECOMPUTED, witness, point=point.rough), None
        else:
            doubt = "unconfirmed"
    return None, doubt


def _refutation_by_search(
    case: Case, space: Space, proofs: Proofs, conclusion: Statement, describe: Describe
) -> Judgement | None:
    """Search from the solver's counterexample, and then where the conclusion is about to fail."""
    failing = space.given(negation([conclusion]))
    candidates = case.sampler.search(failing, 3, proofs.example)
    if not len(candidates):
        candidates = case.sampler.at_edge(failing, conclusion)
    refuted, _ = _refutation(space, candidates, conclusion, describe)
    return refuted


def _refutation_in_high_precision(
    space: Space, points: Points, equation: Relation, describe: Describe
) -> Judgement | None:
    """From a difference that floats cannot see. A scenario's measurements are too rough."""
    if space.scenario:
        return None
    precise = list(precise_points(space, points, 3))
    if not precise or not all(abs(point.value(equation.difference)) > 0 for point in precise):
        return None
    witness = describe(precise[0], equation)
    return Judgement("refuted", RECOMPUTED, witness) if witness else None


def _proved_for_one_branch(space: Space, points: Points, conclusions: Sequence[Statement]) -> bool:
    """Whether all the conclusions are identities for one closed form of the equilibrium."""
    equations = [conclusion for conclusion in conclusions if is_equation(conclusion)]
    if space.hypotheses or len(equations) < len(conclusions):
        return False
    model, at = space.meant_model, space.equilibria[0]
    without_equilibrium = replace(space, equilibria=space.equilibria[1:])
    for branch in solve_face(model, at.nonzero).branches:
        for values in branch.closed_forms:
            closed_form = coordinates_as(model, at, values)
            on_branch = points.where([Relation(c, "=", value) for c, value in closed_form.items()])
            if len(on_branch) < ENOUGH:
                continue
            proofs = Proofs(without_equilibrium, on_branch)
            gaps = (space.names.substituted(e.difference, closed_form) for e in equations)
            if all(proofs.implies(Relation(gap, "=")) for gap in gaps):
                return True
    return False


def coordinates_as(
    model: Model, equilibrium: NamedEquilibrium, values: Sequence[sp.Expr]
) -> dict[sp.Expr, sp.Expr]:
    """Each nonzero coordinate with its value. `values` has one for each variable."""
    pairs = zip(state_of(model, equilibrium).values(), values, strict=True)
    return {coordinate: value for coordinate, value in pairs if coordinate != 0}


def _proved(space: Space, conclusions: Sequence[Statement], points: Points) -> Judgement:
    """A proof counts only if the space is known to have a point."""
    if not len(points):
        proofs = Proofs(space, points)
        if proofs.impossible(real_where(space, conclusions)):
            return Judgement("vacuous", "proved with z3: the formula is never real")
        if proofs.example is None and not space.model.functions:
            return Judgement("undecided", "no admissible point was found at which to confirm it")
    method = "exact identity" if all(map(is_equation, conclusions)) else "proved with z3"
    if space.zero:
        method += ", with the delays at zero"
    return Judgement("verified", method)
