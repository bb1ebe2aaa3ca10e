"""The core of most checks: do these conclusions hold throughout this space?

Samples come first, since a witness settles the matter. Then a proof is tried, and last a harder
search for a witness.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from derive.audit.judgement import Judgement, Target
from derive.audit.meaning.case import Case
from derive.audit.proof.prover import Proofs, real_where
from derive.audit.sampling.points import Points
from derive.audit.sampling.sampler import ENOUGH
from derive.audit.sampling.space import Space, is_equation, sides, state_of
from derive.audit.sampling.witness import PRECISIONS, Spot, excused, spots
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import Statement, negation
from derive.symbolic.equilibria.faces import solve_face

# Gives the witness at a spot where the statement fails, or None if a second method disowns it.
Describe = Callable[[Spot, Statement], Witness | None]

Doubt = Literal["several", "disowned"]

ROUNDED = 0.15
RECOMPUTED = f"a witness, recomputed to {PRECISIONS[-1]} digits"


def by_sides(spot: Spot, failed: Statement) -> Witness:
    if isinstance(failed, Relation):
        return spot.witness(spot.value(failed.left), spot.value(failed.right))
    return spot.witness(True, False)


def emptiness(case: Case, space: Space, points: Points) -> Judgement | None:
    """`vacuous` if the space is proved to have no point."""
    if len(points):
        return None
    if space.scenario and not len(case.sampler.base(space)):
        return Judgement(
            "undecided", f"the scenario '{space.scenario.name}' has no such equilibrium"
        )
    if not Proofs(space, points, case.sampler.loose(space)).impossible():
        return None
    anywhere = replace(space, hypotheses=()).about(*sides(space.hypotheses))
    where = " where the equilibrium exists" * bool(space.equilibria)
    if space.equilibria and not len(case.sampler.sample(anywhere)):
        return Judgement("vacuous", "proved: this equilibrium never exists")
    real = ", at least with its roots and logarithms real" * bool(
        real_where(space, space.hypotheses)
    )
    return Judgement("vacuous", f"proved with z3: the hypothesis can never hold{where}{real}")


def _refutation(
    space: Space, points: Points, conclusion: Statement, describe: Describe
) -> tuple[Judgement | None, Doubt | None]:
    """A refutation at one of the points, or else why a confirmed failure did not make one."""
    failing = space.given(negation([conclusion]))
    doubt: Doubt | None = None
    for spot in spots(failing, points.take(points.margin(conclusion) < 0)):
        if excused(spot, lambda other: len(other.where([*space.inequalities, conclusion]))):
            doubt = doubt or "several"
        elif witness := describe(spot, conclusion):
            return Judgement("refuted", RECOMPUTED, witness, point=spot.rough), None
        else:
            doubt = "disowned"
    return None, doubt


def _fine_refutation(
    space: Space, points: Points, equation: Relation, describe: Describe
) -> Judgement | None:
    """From a difference that floats cannot see. A scenario's measurements are too rough."""
    found = [] if space.scenario else list(spots(space, points, 3))
    differs = found and all(abs(spot.value(equation.difference)) > 0 for spot in found)
    witness = describe(found[0], equation) if differs else None
    return Judgement("refuted", RECOMPUTED, witness) if witness else None


def _for_one_branch(space: Space, points: Points, equations: Sequence[Relation]) -> bool:
    """Whether the equations are proved for one closed form of the equilibrium."""
    model = space.meant_model
    state = state_of(model, space.equilibria[0])
    for branch in solve_face(model, space.equilibria[0].nonzero).branches:
        for values in branch.closed_forms:
            pairs = [
                Relation(c, "=", v) for c, v in zip(state.values(), values, strict=True) if c != 0
            ]
            rule = {pair.left: pair.right for pair in pairs}
            there = points.where(pairs)
            proofs = Proofs(replace(space, equilibria=space.equilibria[1:]), there)
            gaps = (Relation(space.names.substituted(e.difference, rule), "=") for e in equations)
            if len(there) >= ENOUGH and not space.hypotheses and all(map(proofs.implies, gaps)):
                return True
    return False


def implication(
    case: Case,
    space: Space,
    conclusions: Sequence[Statement],
    describe: Describe = by_sides,
) -> Judgement:
    space = space.about(*sides(conclusions))
    points = case.sampler.sample(space)
    if empty := emptiness(case, space, points):
        return empty
    if len(points) < ENOUGH and (space.unknowns or not space.scenario):
        points = case.sampler.search(space, ENOUGH)
    doubts = set()
    for conclusion in conclusions:
        refuted, doubt = _refutation(space, points, conclusion, describe)
        doubts.add(doubt)
        if refuted:
            return refuted
    good = points.where(conclusions)
    if space.scenario and not space.unknowns and len(good):
        return Judgement("verified", f"evaluated at the scenario '{space.scenario.name}'")
    proofs = Proofs(space, good, case.sampler.loose(space))
    # A few samples may fail by rounding alone. Any other failure forbids a proof.
    failures = np.count_nonzero(points.least_margin(conclusions) < 0)
    clean, several = not any(doubts) and failures <= ROUNDED * len(points), "several" in doubts
    unproved = [c for c in conclusions if not (clean and proofs.implies(c))]
    if not unproved:
        return _proved(space, conclusions, good)
    equations = [c for c in conclusions if is_equation(c)]
    if several and equations == list(conclusions) and _for_one_branch(space, good, equations):
        return Judgement("verified", "exact identity, for one of several equilibria on the face")
    for conclusion in () if several else unproved:
        if is_equation(conclusion):
            refuted = _fine_refutation(space, good, conclusion, describe)
        else:
            failing = space.given(negation([conclusion]))
            found = case.sampler.search(failing, 3, proofs.example)
            found = found if len(found) else case.sampler.at_edge(failing, conclusion)
            refuted = _refutation(space, found, conclusion, describe)[0]
        if refuted:
            return refuted
    if len(good) < ENOUGH or not (clean or several):
        reason = "no proof was found within the budget, and the samples are too few or unclear"
        return Judgement("undecided", f"{reason} ({len(good)} of {len(points)} agree)")
    method = f"no proof within the budget; it holds at {len(good)} random admissible points"
    return Judgement("supported", method + ", for one of several equilibria on the face" * several)


def _proved(space: Space, conclusions: Sequence[Statement], points: Points) -> Judgement:
    method = "exact identity" if all(map(is_equation, conclusions)) else "proved with z3"
    if not len(points):
        proofs = Proofs(space, points)
        if proofs.impossible(real_where(space, conclusions)):
            return Judgement("vacuous", "proved with z3: the formula is never real")
        if proofs.example is None and not space.model.functions:
            return Judgement("undecided", "no admissible point was found at which to confirm it")
    if space.zero:
        method += ", with the delays at zero"
    return Judgement("verified", method)


def truth_table(case: Case, space: Space, holds: Sequence[Statement]) -> Target:
    """Points at which the statements clearly hold or clearly fail, for a repair to match."""
    points = case.sampler.sample(space)
    true, false = points.where(holds), points.where([negation(holds)])
    return Target(both := true.joined(false), truth=both.least_margin(holds) > 0)
