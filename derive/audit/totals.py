"""Judging a claim on a model that conserves totals.

Its authors work on one level of each total, often without saying which. They may drop a variable,
and they leave the zero eigenvalues aside. Each fair choice is one more reading of the claim.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import sympy as sp

from derive.audit.expressions import calculus
from derive.audit.implication import by_sides, implication
from derive.audit.judgement import Judgement, Settled
from derive.audit.kinds.formula import entries
from derive.audit.meaning.case import Case, numbers
from derive.audit.meaning.conserved import Total, conserved_in, totals_of
from derive.audit.meaning.derived import Subject, subject_of
from derive.audit.meaning.level import Level, LevelCase
from derive.audit.meaning.levels import Levels, speaks_of_linearisation, views
from derive.audit.meaning.scope import Scope, is_about_solutions
from derive.audit.properties import longrun
from derive.audit.properties.stability import root_remark
from derive.audit.sampling.points import CLEAR, NEGLIGIBLE
from derive.audit.sampling.space import sides
from derive.audit.verdict import Witness
from derive.budget import within
from derive.errors import OutOfBudget
from derive.model.claim import Claim, Property
from derive.notation.atoms import Delayed, Relation
from derive.notation.tokens import NotationError
from derive.numeric.equilibria.conserved import conserved_totals, within_class
from derive.numeric.evaluate.field import compile_model
from derive.numeric.spectrum.roots import rightmost_roots

SECONDS = 10
_ROOT = re.compile(r"The rightmost characteristic root is \S+( ± \S+)?\.")
_OPEN = "the scenario does not fix the conserved {}; give it `initial`"


@dataclass(frozen=True)
class Way:
    """One way to take the totals.

    With `doubt`, a claim that holds so is undecided, for that reason; with `excuse`, one that
    fails so. Unless the way `counts`, only a success is heeded.
    """

    case: Case
    counts: bool = True
    doubt: str = ""
    excuse: str = ""


@dataclass
class Totals:
    """The ways to take the totals of one paper. Claims share the case of each level."""

    case: Case
    _cases: dict[Level, LevelCase] = field(default_factory=dict)

    def ways(self, claim: Claim) -> list[Way]:
        """The likeliest first. The degree of a printed polynomial tells the size of its system."""
        try:
            return within(SECONDS, partial(self._fitting, claim), f"totals: {claim.id}")
        except (OutOfBudget, NotationError, RecursionError, Settled) as error:
            return [Way(self.case, excuse=f"its conserved totals were not examined: {error}")]

    def _fitting(self, claim: Claim) -> list[Way]:
        ways = list(self._all(claim))
        degree = _printed_degree(Scope(self.case, claim)) if len(ways) > 1 else None
        fitting = [way for way in ways if _size(way.case) == degree]
        return fitting if any(way.counts for way in fitting) else ways

    def _all(self, claim: Claim) -> Iterator[Way]:
        paper = self.case.paper
        word = claim.property.word if claim.property else ""
        if claim.kind == "behaviour" or word in ("positive", "bounded"):
            yield Way(self.case)
            return
        if conserved_in(paper.model):
            yield from self._with_conserved(claim, totals_of(paper.model, bool(paper.infected)))
            return
        yield Way(self.case)
        if not speaks_of_linearisation(self.case, claim):
            return
        if totals := totals_of(paper.model, bool(paper.infected)):
            (level,) = Levels(self.case, claim, totals).fair()
            yield from (Way(case) for case in self._seen(level, claim) if case.view.absent)

    def _with_conserved(self, claim: Claim, totals: tuple[Total, ...]) -> Iterator[Way]:
        levels = Levels(self.case, claim, totals)
        if not claim.property and not is_about_solutions(claim):
            yield Way(self.case, counts=False)
        excuse = _OPEN.format(_sum_text(totals[0])) if levels.is_left_open else ""
        for level in levels.fair():
            yield from (Way(case, excuse=excuse) for case in self._seen(level, claim))
        for level in levels.far_fetched():
            doubt = f"it holds only if {_equations(level)}; if that is meant, say so in `assume`"
            yield Way(next(self._seen(level, claim)), counts=False, doubt=doubt)

    def _seen(self, level: Level, claim: Claim) -> Iterator[LevelCase]:
        if level not in self._cases:
            self._cases[level] = LevelCase.of(self.case, level)
        case = self._cases[level]
        return (case.seen_as(view) for view in views(case, claim))


def _text(expr: sp.Expr) -> str:
    return str(expr).replace("**", "^").replace("*", " ").replace("\\", "")


def _sum_text(total: Total) -> str:
    terms = (_text(total.value.diff(x) * x) for x in total.members)
    return " + ".join(terms).replace("+ -", "- ")


def _equations(level: Level) -> str:
    def one(total: Total, value: sp.Expr) -> str:
        equation = f"{_sum_text(total)} = {_text(value).lstrip('_')}"
        return f"{equation} (any value)" if value in level.arbitrary else equation

    units = [f"{_text(p)} = 1" for p in level.units]
    return " and ".join([*(one(*pair) for pair in level.conserved), *units])


def how(scope: Scope) -> str:
    """How the totals were taken, as a clause; nothing if they played no part."""
    case, claim = scope.case, scope.claim
    if not isinstance(case, LevelCase):
        return ""
    clauses = []
    if case.level.conserved:
        taken = _equations(case.level)
        if claim.scenario:
            taken = taken.replace("(any value)", "(as in `initial`)")
        clauses.append(f"on the level {taken}")
    if case.view.absent:
        dropped = " and ".join(map(_text, case.view.absent))
        clauses.append(f"for the reduced system, without {dropped}")
    elif speaks_of_linearisation(case, claim):
        clauses.append("for the full system")
    if case.view.held:
        clauses.append("with the total held constant in the derivatives")
    return ", ".join(clauses)


def remarked(scope: Scope, judgement: Judgement) -> Judgement:
    """The judgement of a claim that holds, with how the totals were taken."""
    if taken := how(scope):
        return replace(judgement, remarks=(*judgement.remarks, f"it holds {taken}"))
    return judgement


def _size(case: Case) -> int:
    return len(case.model.variables) - (len(case.view.absent) if isinstance(case, LevelCase) else 0)


def _printed_degree(scope: Scope) -> int | None:
    """That of a printed characteristic polynomial."""
    claim, subject = scope.claim, subject_of(scope.claim)
    if subject is None or subject.word not in ("polynomial", "characteristic"):
        return None
    try:
        printed = scope.case.names.exposing(scope.value(claim.printed[0]), [claim.eigenvalue])
        printed = printed.xreplace({factor: sp.Dummy() for factor in printed.atoms(sp.exp)})
        return None if printed.is_Matrix else len(calculus.powers(printed, claim.eigenvalue)) - 1
    except NotationError:
        return None


def _wrong_entries(scope: Scope) -> int:
    """How many entries of a printed Jacobian are not those of the scope's system."""
    claim = scope.claim
    if claim.kind != "formula" or subject_of(claim) != Subject("jacobian"):
        return 0
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    points = scope.case.sampler.sample(scope.space(printed, true))
    gaps = (a - b for a, b in zip(entries(printed), entries(true), strict=True))
    return sum(bool(np.any(abs(points.relative(gap)) > CLEAR)) for gap in gaps)


def likeliest(failed: Sequence[Scope]) -> Case:
    """Of the ways in which a claim fails, the one that its authors most likely meant."""

    def rank(scope: Scope) -> tuple[int, int]:
        case = scope.case
        if not isinstance(case, LevelCase) or scope.claim.scenario:
            return _wrong_entries(scope), 0
        used = {s.name for f in case.lineage.formulas(scope.claim) for s in f.tree.symbols}
        return _wrong_entries(scope), sum(s.name not in used for s in case.level.arbitrary)

    if all(scope.case is failed[0].case for scope in failed):
        return failed[0].case
    try:
        return within(SECONDS, lambda: min(failed, key=rank), f"level: {failed[0].claim.id}").case
    except OutOfBudget:
        return failed[0].case


def explained(scope: Scope, judgement: Judgement, failed: Sequence[Scope]) -> Judgement:
    """The judgement of a claim that fails in all these scopes, of which `scope` is shown."""
    method = judgement.method
    if taken := how(scope):
        method += f"; it is judged {taken}"
    if len({how(other) for other in failed}) > 1:
        method += "; it fails however the totals are taken"
    witness = judgement.witness
    if witness and isinstance(scope.case, LevelCase) and _ROOT.search(witness.remark):
        witness = replace(witness, remark=_ROOT.sub(_root_on_level(scope, witness), witness.remark))
    return replace(judgement, method=method, witness=witness)


def _root_on_level(scope: Scope, witness: Witness) -> str:
    """The rightmost root of the paper's own equations, without those that leave the level."""
    assert isinstance(scope.case, LevelCase)
    model = scope.case.base.model.specialised
    values = {p: witness.parameters.get(p.name, 1.0) for p in model.parameters}
    if any(str(x) not in witness.state for x in model.variables):
        return ""
    equations = compile_model(model)
    parameters = equations.parameters(values)
    matrices = equations.matrices([witness.state[str(x)] for x in model.variables], parameters)
    matrices = within_class(matrices, conserved_totals(model, values))
    if scope.claim.delays:
        spectrum = rightmost_roots(matrices, equations.lags(parameters))
    else:
        spectrum = rightmost_roots([matrices.sum(axis=0)], [])
    return root_remark(spectrum.rightmost).replace("The", "Within the level, the")


def bound_on_level(scope: Scope) -> Judgement | None:
    """The proof that a bound holds at every state of the level, as I <= N does."""
    claim = scope.claim
    if claim.kind != "bound" or not scope.case.constraints:
        return None
    quantity = replace(scope, claim=replace(claim, anywhere=True)).value(claim.of[0])
    bound = scope.value(claim.printed[0])
    if quantity.is_Matrix or bound.is_Matrix or quantity.has(Delayed):
        return None
    space = scope.space(quantity, bound)
    # Any other hypothesis on the state is about the start alone.
    if not scope.case.names.support(*sides(scope.hypotheses)).isdisjoint(space.model.variables):
        return None
    inequality = Relation(quantity, "<=" if claim.side == "upper" else ">=", bound)
    judgement = implication(scope.case, space, [inequality], by_sides)
    if judgement.outcome != "verified":
        return None
    if longrun.check(_positivity(scope), [], sufficient=True).outcome != "verified":
        return None
    return replace(judgement, method=f"it holds at every state: {judgement.method}")


def _positivity(scope: Scope) -> Scope:
    assert isinstance(scope.case, LevelCase)
    claim = replace(scope.claim, kind="condition", property=Property("positive"), at=None)
    return Scope(scope.case.base, replace(claim, of=(), printed=()))


def unless_not_isolated(scope: Scope, judgement: Judgement) -> Judgement:
    """Where equilibria form a continuum even on the level, authors mean stability across it."""
    case, claim = scope.case, scope.claim
    if not (judgement.fails and case.constraints and claim.property and claim.at):
        return judgement
    has_a_growing_root = judgement.witness and judgement.witness.printed_value is True
    if claim.property.word == "exists" or (claim.property.word == "stable" and has_a_growing_root):
        return judgement
    points = case.sampler.base(case.space(claim.at)).evenly(20)
    sizes = np.linalg.svd(np.nan_to_num(numbers(points, case.linear(claim.at).undelayed)))[1]
    if len(points) and np.all(sizes[:, -1] <= NEGLIGIBLE * sizes[:, 0]):
        reason = f"{claim.at.name} is not isolated even on a level of the conserved totals"
        return Judgement("undecided", f"{reason}, so no roots decide it")
    return judgement
