"""The core of most checks: do these conclusions hold throughout this space?

Samples come first, since a witness settles the matter. Then a proof is tried. A quick search
checks a proof, and a harder one takes its place where there is none.

`vacuous` needs z3 to show, with no proviso, that no point satisfies the hypotheses, or that none
gives the formula a real value. A hypothesis that holds on a face alone, such as I = 0, is not
vacuous: the proof is then over the closed orthant.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.judgement import NEVER_REAL, WANTED, Judgement, Missing, Target, Wanted
from derive.audit.meaning.case import Case
from derive.audit.proof.prover import Proofs, real_where
from derive.audit.proof.provisos import unknowns_divided_by
from derive.audit.sampling.counterexamples import (
    hard_search,
    inhabitants,
    isolated,
    quick_search,
    regular,
)
from derive.audit.sampling.points import RANDOM, VARIED, Points
from derive.audit.sampling.refuter import Counterexample, Describe, Refuter, confirmed
from derive.audit.sampling.sampler import ENOUGH, Row
from derive.audit.sampling.space import Space, is_equation, sides, state_of
from derive.audit.sampling.ties import holds_surely
from derive.audit.sampling.witness import PRECISIONS, PrecisePoint, precise_point, precise_points
from derive.audit.verdict import Witness
from derive.errors import CrossCheckError
from derive.model.paper import NamedEquilibrium
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import Statement, negation
from derive.symbolic.equilibria.faces import solve_face

# The share of samples that may fail in floats alone. More failures forbid a proof, and each of
# fewer is recomputed to many digits.
ROUNDED = 0.15
# A draft with more variables has dozens of claims that z3 fails on, so it gets small systems only.
LARGE_DRAFT, MAX_DRAFT_SIZE = 8, 100
RECOMPUTED = f"a witness, recomputed to {PRECISIONS[-1]} digits"


def implication(
    case: Case, space: Space, conclusions: Sequence[Statement], describe: Describe
) -> Judgement:
    """Judge whether all the conclusions hold at every point of the space.

    The outcome is `vacuous` if the space is proved empty, `refuted` by a witness that is confirmed
    in high precision, `verified` by a proof, and `supported` if only the samples agree. Raises
    `CrossCheckError` if a search contradicts a proof.
    """
    space = space.about(*sides(conclusions))
    described: list[PrecisePoint] = []

    def noted(point: PrecisePoint, failed: Statement) -> Witness | None:
        described.append(point)
        return describe(point, failed)

    question = "implication", conclusions, WANTED.get().name, case.paper.is_draft
    work = partial(_judged, case, space, conclusions, noted)
    # What `describe` does is not in the question, so only work that never called it is kept.
    return case.sampler.recalled(space, question, work, is_final=lambda: not described)


def _judged(
    case: Case, space: Space, conclusions: Sequence[Statement], describe: Describe
) -> Judgement:
    points = case.sampler.sample(space)
    if vacuous := emptiness(case, space, points):
        return vacuous
    scenario = None if space.unknowns else space.scenario
    if len(points) < ENOUGH and not scenario:
        points = case.sampler.search(space, ENOUGH)

    def characteristic(eigenvalue: sp.Expr) -> sp.Expr:
        return case.linear(space.equilibria[0]).characteristic(eigenvalue)

    is_shown = WANTED.get() is Wanted.EVERYTHING
    refuter = Refuter(case.sampler, space, conclusions, describe, characteristic, is_shown)
    for conclusion in sorted(conclusions, key=partial(_remoteness, points)):
        if found := refuter.among_samples(conclusion, points):
            return _refuted(found)
    if all(map(is_equation, conclusions)) and np.any(points.least_margin(conclusions) < 0):
        points = isolated(case.sampler, space, points)
    agreeing = points.where(conclusions)
    if scenario and len(agreeing) and not refuter.unconfirmed:
        method = f"evaluated at the scenario '{scenario.name}'"
        return Judgement("verified", method, remarks=refuter.remarks)

    failures = np.count_nonzero(points.least_margin(conclusions) < 0)
    samples_agree = failures <= ROUNDED * len(points)
    if samples_agree and WANTED.get() is Wanted.TRUTH and _needs_no_proof(refuter, agreeing):
        return _supported(refuter, agreeing)

    proofs = Proofs(space, agreeing, case.sampler.without_inequalities(space))
    if case.paper.is_draft and len(space.model.variables) > LARGE_DRAFT:
        proofs.max_size = MAX_DRAFT_SIZE
    # Each conclusion without a proof, and the solver's counterexample to it if there is one.
    unproved: dict[Statement, Row | None] = dict.fromkeys(conclusions)
    if samples_agree and not refuter.only_some and not refuter.unconfirmed:
        unproved = {c: proofs.example for c in conclusions if not proofs.implies(c)}
    proved = [conclusion for conclusion in conclusions if conclusion not in unproved]
    _cross_check(case, space.given(*proofs.provisos), proved, points)
    if not unproved:
        judgement = _proved(case, space, conclusions, agreeing)
        return replace(judgement, provisos=tuple(proofs.provisos))
    if refuter.only_some and (branch := _proofs_for_one_branch(case, space, points, conclusions)):
        provisos = tuple(branch.provisos)
        identity = Judgement("verified", "exact identity", is_identity=True)
        return replace(identity, provisos=provisos, remarks=refuter.remarks)

    if found := _searched(refuter, unproved, agreeing):
        return _refuted(found)
    if refuter.unconfirmed:
        return Judgement(
            "undecided", "it fails at a point, but a second method cannot confirm that"
        )
    if len(agreeing) < ENOUGH or not (samples_agree or refuter.only_some):
        reason = "no proof was found within the budget, and the samples are too few or unclear"
        return Judgement("undecided", f"{reason} ({len(agreeing)} of {len(points)} agree)")
    return _supported(refuter, agreeing)


def _searched(
    refuter: Refuter, unproved: Mapping[Statement, Row | None], agreeing: Points
) -> Counterexample | None:
    """The harder search, for each conclusion with the solver's counterexample if there is one."""
    sampler, space = refuter.sampler, refuter.space
    for conclusion, example in unproved.items():
        found = refuter.in_search(conclusion, hard_search(sampler, space, conclusion, example))
        if not found and is_equation(conclusion) and not refuter.only_some:
            found = refuter.among(conclusion, _slightly_off(space, agreeing, conclusion))
        if found:
            return found
    return None


def _supported(refuter: Refuter, agreeing: Points) -> Judgement:
    method = f"no proof within the budget; it holds at {len(agreeing)} random admissible points"
    provisos = unknowns_divided_by(refuter.space, agreeing, refuter.conclusions)
    return Judgement("supported", method, provisos=provisos, remarks=refuter.remarks)


def _needs_no_proof(refuter: Refuter, agreeing: Points) -> bool:
    """Whether the conclusions would be supported if their proof failed.

    That can be told of identities alone, whose search takes no hint from the solver.
    """
    if len(agreeing) < ENOUGH or not all(map(is_equation, refuter.conclusions)):
        return False
    trial = replace(refuter)
    found = _searched(trial, dict.fromkeys(refuter.conclusions), agreeing)
    return not (found or trial.unconfirmed or trial.only_some)


def _remoteness(points: Points, conclusion: Statement) -> int:
    """0 if it fails at a scenario, 1 if at one with a value changed, and otherwise 2."""
    origins = points.origin[points.margin(conclusion) < 0]
    if np.all(origins == RANDOM):
        return 2
    return 1 if np.all(np.isin(origins, (RANDOM, VARIED))) else 0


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
    _cross_check_empty(case, space)
    method = "proved with z3: the hypothesis can never hold"
    if space.equilibria:
        without_hypotheses = replace(space, hypotheses=()).about(*sides(space.hypotheses))
        if not len(case.sampler.sample(without_hypotheses)):
            method = "proved: this equilibrium never exists"
            return Judgement("vacuous", method, missing=Missing.EQUILIBRIUM)
        method += " where the equilibrium exists"
    if real_where(space, space.hypotheses):
        method += ", at least with its roots and logarithms real"
    return Judgement("vacuous", method)


def truth_table(case: Case, space: Space, statements: Sequence[Statement]) -> Target:
    """Points at which the statements clearly hold or clearly fail, for a repair to match."""
    points = case.sampler.sample(space)
    clear = points.where(statements).joined(points.where([negation(statements)]))
    return Target(clear, truth=clear.least_margin(statements) > 0)


def _refuted(found: Counterexample) -> Judgement:
    method = f"{RECOMPUTED}; {found.caveat}" if found.caveat else RECOMPUTED
    return Judgement("refuted", method, found.witness, point=found.point)


def _slightly_off(space: Space, points: Points, equation: Relation) -> list[PrecisePoint]:
    """Points with a difference that floats cannot see. A scenario's measurements are too rough."""
    if space.scenario:
        return []
    precise = list(precise_points(space, points, 3))
    return precise if all(abs(point.value(equation.difference)) > 0 for point in precise) else []


def _cross_check(case: Case, space: Space, proved: Sequence[Statement], samples: Points) -> None:
    """Search for a counterexample to what was proved. `space` includes the provisos."""
    for conclusion in proved:
        failure = negation([conclusion])
        failing = space.given(failure)
        doubtful = regular(case.sampler, space, samples.take(samples.margin(conclusion) < 0))
        recomputed = (precise_point(failing, doubtful.take([k])) for k in range(len(doubtful)))
        searched = map(confirmed, quick_search(case.sampler, space, conclusion))
        for point in chain(recomputed, *searched):
            if point and holds_surely(point, failure):
                raise CrossCheckError(f"a statement was proved, but it fails at {_place(point)}")


def _cross_check_empty(case: Case, space: Space) -> None:
    """Search for a point of a space that was proved to have none."""
    for candidates in inhabitants(case.sampler, space):
        for point in confirmed(candidates):
            raise CrossCheckError(
                f"a hypothesis was proved impossible, but holds at {_place(point)}"
            )


def _place(point: PrecisePoint) -> str:
    return ", ".join(f"{symbol} = {point.value(symbol):.10g}" for symbol in point.rough.values)


def _proofs_for_one_branch(
    case: Case, space: Space, points: Points, conclusions: Sequence[Statement]
) -> Proofs | None:
    """The proofs that all the conclusions are identities for one closed form of the equilibrium.

    Raises `CrossCheckError` if a search along that branch contradicts them.
    """
    equations = [conclusion for conclusion in conclusions if is_equation(conclusion)]
    if space.hypotheses or len(equations) < len(conclusions):
        return None
    model, at = space.meant_model, space.equilibria[0]
    without_equilibrium = replace(space, equilibria=space.equilibria[1:])
    for branch in solve_face(model, at.nonzero).branches:
        for values in branch.closed_forms:
            closed_form = coordinates_as(model, at, values)
            selection = [Relation(c, "=", value) for c, value in closed_form.items()]
            on_branch = points.where(selection)
            agreeing = on_branch.where(conclusions)
            if len(agreeing) < ENOUGH:
                continue
            proofs = Proofs(without_equilibrium, agreeing)
            gaps = (space.names.substituted(e.difference, closed_form) for e in equations)
            if all(proofs.implies(Relation(gap, "=")) for gap in gaps):
                along = space.given(*selection, *proofs.provisos)
                _cross_check(case, along, conclusions, on_branch)
                return proofs
    return None


def coordinates_as(
    model: Model, equilibrium: NamedEquilibrium, values: Sequence[sp.Expr]
) -> dict[sp.Expr, sp.Expr]:
    """Each nonzero coordinate with its value. `values` has one for each variable."""
    pairs = zip(state_of(model, equilibrium).values(), values, strict=True)
    return {coordinate: value for coordinate, value in pairs if coordinate != 0}


def _proved(
    case: Case, space: Space, conclusions: Sequence[Statement], points: Points
) -> Judgement:
    """A proof counts only if the space is known to have a point."""
    if not len(points):
        proofs = Proofs(space, points)
        real = real_where(space, conclusions)
        if proofs.impossible(real):
            _cross_check_empty(case, space.given(*real))
            return NEVER_REAL
        if proofs.example is None:
            return Judgement("undecided", "no admissible point was found at which to confirm it")
    is_identity = all(map(is_equation, conclusions))
    method = "exact identity" if is_identity else "proved with z3"
    if space.zero:
        method += ", with the delays at zero"
    return Judgement("verified", method, is_identity=is_identity)
