"""Judging a claim under every fair reading. It fails only if it fails under all of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextvars import copy_context
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

from derive.audit import special, totals, undefined
from derive.audit.faults import Faults
from derive.audit.implication import RECOMPUTED
from derive.audit.judgement import WANTED, Judgement, Settled, Wanted
from derive.audit.kinds import (
    behaviour,
    bound,
    condition,
    divergence,
    equation,
    formula,
    lyapunov,
    number,
    reproduction,
    rounded,
    selected,
    solution,
    step,
)
from derive.audit.kinds.epidemic import dispatch as epidemic
from derive.audit.kinds.rescaling import check as rescaling
from derive.audit.meaning.case import Case
from derive.audit.meaning.derived import is_reproduction_number
from derive.audit.meaning.integrals import DIGITS, Divergent
from derive.audit.meaning.partials import require_explicit
from derive.audit.meaning.readings import MAX_COMBINED, choices, readings
from derive.audit.meaning.scope import Scope
from derive.audit.meaning.simulations import is_simulated
from derive.audit.meaning.special import case_of
from derive.audit.wording import listed
from derive.budget import within
from derive.errors import CrossCheckError, DeriveError, InputError, OutOfBudget
from derive.model.claim import Claim, is_mistyped
from derive.model.paper import Paper
from derive.notation.tokens import NotationError
from derive.notation.typeset import typeset
from derive.numeric.study import Study

SECONDS = 30
# For all the readings of a drafted claim; less once so many claims have run out of time.
DRAFT_SECONDS, HURRIED_SECONDS, MAX_OVERRUNS = 12, 3, 2
# After so many undecided choices of premises, no other is tried.
MAX_UNDECIDED = 4
CARRIES = ", and so carries that error"
_INEXACT = "it fails, but only a number claim allows for the error of a simulated value"

CHECKS: dict[str, Callable[[Scope], Judgement]] = {
    "formula": formula.check,
    "equation": equation.check,
    "solution": solution.check,
    "step": step.check,
    "condition": condition.check,
    "number": number.check,
    "behaviour": behaviour.check,
    "bound": bound.check,
    "lyapunov": lyapunov.check,
}
_UNCHECKED = {
    "cited": "a cited theorem",
    "illegible": "the text is illegible",
    "missing parameters": "the parameter values are missing",
    "out of reach": "derive has no check for a result of this kind",
    "remark": "a remark on the paper, and no claim of it",
}


@dataclass(frozen=True)
class Attempt:
    """A judgement, and the reading under which it was reached."""

    scope: Scope
    judgement: Judgement
    # Whether the formulas have no meaning so, as where two matrices differ in size.
    is_misfit: bool = False

    def undecided(self, reason: str) -> Attempt:
        return Attempt(self.scope, Judgement("undecided", reason))

    def reworded(self, method: str) -> Attempt:
        return Attempt(self.scope, replace(self.judgement, method=method))


class Judge:
    """Judges the claims of one paper on demand, each once.

    A reading is a way to parse the text, with a choice of the refuted premises to take as printed,
    and a way to take any conserved totals.
    A claim holds if it holds under one reading, and fails if it fails under all.
    """

    def __init__(self, paper: Paper, studies: Mapping[str, Study]) -> None:
        self.case = Case(paper, studies, self.__call__)
        self.lineage = self.case.lineage
        self.faults = Faults()
        self.matched: dict[str, undefined.Matched] = {}
        self._cases = special.Cases(self.case)
        self._decided: dict[str, Attempt] = {}
        self._overruns: list[str] = []

    def __call__(self, name: str) -> Judgement:
        return self._decision(name).judgement

    def scope_of(self, name: str) -> Scope:
        """The reading under which a claim got its judgement."""
        return self._decision(name).scope

    def as_for(self, name: str) -> Judge:
        """The judge, with the totals taken as they were for this claim."""
        judge = copy(self)
        judge.case = self.scope_of(name).case
        return judge

    def once(
        self,
        claim: Claim,
        as_printed: frozenset[str] = frozenset(),
        wanted: Wanted = Wanted.OUTCOME,
    ) -> Judgement:
        """One reading, with the refuted premises in `as_printed` left uncorrected."""
        return self._attempt(Scope(case_of(self.case, claim), claim, as_printed), wanted).judgement

    def _decision(self, name: str) -> Attempt:
        if name not in self._decided:
            # In order, so that no claim's budget pays for an earlier one.
            for claim in self.lineage.up_to(name):
                if claim.id not in self._decided:
                    decide = self._as_drafted if self.case.paper.is_draft else self._as_in_the_text
                    self._decided[claim.id] = decide(claim)
        return self._decided[name]

    def _as_drafted(self, claim: Claim) -> Attempt:
        """Nobody chose this claim, so it must not cost the others their time or their verdicts."""
        seconds = DRAFT_SECONDS if len(self._overruns) < MAX_OVERRUNS else HURRIED_SECONDS
        try:
            return within(seconds, partial(self._as_in_the_text, claim), f"draft {claim.id}")
        except OutOfBudget as error:
            self._overruns.append(claim.id)
            reason = f"out of budget: {error}; a paper file without [draft] gets more"
        except CrossCheckError as error:
            reason = self.faults.record(claim.id, "checking it", error)
        return Attempt(Scope(self.case, claim), Judgement("undecided", reason))

    def _as_in_the_text(self, claim: Claim) -> Attempt:
        """What was mistyped gets no verdict, and nothing is accused through it."""
        if is_mistyped(claim):
            return Attempt(Scope(self.case, claim), Judgement("unchecked", claim.difference))
        if claim.undefined and not claim.unchecked:
            return self._with_likely_match(claim)
        return self._in_view_of_mistyped_premises(self._under_every_reading(claim))

    def _in_view_of_mistyped_premises(self, attempt: Attempt) -> Attempt:
        ancestors = self.lineage.ancestors[attempt.scope.claim.id]
        mistyped = listed(sorted(n for n in ancestors if is_mistyped(self.case.claims[n])))
        clause = f"it rests on {mistyped}, which the text does not have as typed"
        if mistyped and attempt.judgement.fails:
            return attempt.undecided(f"it fails, but {clause}")
        if mistyped and attempt.judgement.holds:
            remarks = (*attempt.judgement.remarks, clause)
            return Attempt(attempt.scope, replace(attempt.judgement, remarks=remarks))
        return attempt

    def _with_likely_match(self, claim: Claim) -> Attempt:
        """A claim with undefined symbols fails. Later claims read it with their likely match."""
        matches = list(undefined.matches(claim))
        holding = (m for m in matches if self.once(undefined.read_with(claim, m)).holds)
        match = next(holding, matches[0])
        read = self.case.claims[claim.id] = undefined.read_with(claim, match)
        if claim.name is not None:
            definitions = self.case.definitions
            definitions[claim.name] = replace(definitions[claim.name], formula=read.printed[0])
        attempt = self._in_view_of_mistyped_premises(self._under_every_reading(read))
        matched = self.matched[claim.id] = undefined.Matched(match, attempt.judgement)
        return Attempt(attempt.scope, matched.finding())

    def _attempt(self, scope: Scope, wanted: Wanted) -> Attempt:
        claim = scope.claim
        context = copy_context()
        context.run(WANTED.set, wanted)
        try:
            judgement = within(SECONDS, partial(context.run, _check, scope), f"claim {claim.id}")
        except Settled as settled:
            judgement = settled.judgement
        except OutOfBudget as error:
            judgement = Judgement("undecided", f"out of budget: {error}")
        except RecursionError:
            judgement = Judgement("undecided", "out of budget: the names are nested too deeply")
        except (NotationError, InputError) as error:
            return Attempt(scope, Judgement("undecided", str(error)), is_misfit=True)
        except DeriveError:
            raise
        except Exception as error:
            judgement = Judgement("undecided", self.faults.record(claim.id, "checking it", error))
        return Attempt(scope, replace(judgement, as_printed=scope.as_printed))

    def _under_every_reading(self, claim: Claim) -> Attempt:
        if claim.unchecked:
            unchecked = Judgement("unchecked", _UNCHECKED[claim.unchecked])
            return Attempt(Scope(self.case, claim), unchecked)
        if claim.unused:
            return Attempt(Scope(self.case, claim), Judgement("undecided", claim.unused))
        failures: list[Attempt] = []
        undecided: list[Attempt] = []
        ways = [totals.Way(self.case)] if claim.rescaling else self._cases.ways(claim)
        for way in ways:
            for attempt, how in self._attempts(way.case, claim):
                if attempt.judgement.holds and way.doubt:
                    undecided.append(attempt.undecided(way.doubt))
                elif attempt.judgement.holds:
                    self.case.claims[claim.id] = replace(attempt.scope.claim, printed=claim.printed)
                    return _explained_success(claim, attempt, how)
                elif not way.counts:
                    continue
                elif not attempt.judgement.fails:
                    undecided.append(attempt)
                elif way.excuse:
                    undecided.append(attempt.undecided(way.excuse))
                else:
                    failures.append(attempt)
        undecided.sort(key=lambda attempt: attempt.is_misfit)
        if undecided and not (failures and _only_other_systems_misfit(undecided, failures)):
            return undecided[0]
        scopes = [attempt.scope for attempt in failures]
        meant = totals.likeliest(scopes)
        failures = [attempt for attempt in failures if attempt.scope.case is meant]
        if doubt := self._doubt(claim, failures):
            return failures[0].undecided(doubt)
        shown = _explained_failure(claim, failures)
        return Attempt(shown.scope, totals.explained(shown.scope, shown.judgement, scopes))

    def _attempts(self, case: Case, claim: Claim) -> Iterator[tuple[Attempt, str]]:
        """Each reading of the text with each choice of premises, and the name of the reading."""
        for reading, how, is_unclear in readings(case, claim):
            for attempt in self._under_each_choice_of_premises(case, reading):
                if attempt.judgement.holds and is_unclear:
                    yield attempt.undecided(f"it holds only under {how}; say which is meant"), how
                elif attempt.judgement.holds and _needs_a_mixture(attempt):
                    slips = listed(sorted(attempt.scope.as_printed))
                    reason = f"it holds only with {slips} as printed and other premises corrected"
                    yield attempt.undecided(reason), how
                else:
                    yield attempt, how

    def _doubt(self, claim: Claim, failures: list[Attempt]) -> str | None:
        """Why a claim that fails under each reading that was tried may yet be no error."""
        premises = set().union(*(attempt.scope.consulted for attempt in failures))
        if len(premises) > MAX_COMBINED and not _is_theorem(claim):
            return f"it fails, but rests on {len(premises)} errors: too many to try in every way"
        ancestors = [self.case.claims[name] for name in self.lineage.ancestors[claim.id]]
        doubted = frozenset(c.id for c in ancestors if c.of and self(c.id).outcome == "undecided")
        corrected = Scope(failures[0].scope.case, claim, doubted=doubted)
        if doubted and not self._attempt(corrected, Wanted.OUTCOME).judgement.fails:
            return (
                f"it fails, but the error may lie in {listed(sorted(doubted))}, which is undecided"
            )
        inexact = frozenset(c.id for c in ancestors if rounded.REMARK in self(c.id).remarks)
        exact = Scope(failures[0].scope.case, claim, doubted=doubted | inexact)
        if inexact and not self._attempt(exact, Wanted.OUTCOME).judgement.fails:
            return f"it fails, but only by the rounded decimals of {listed(sorted(inexact))}"
        return None

    def _under_each_choice_of_premises(self, case: Case, claim: Claim) -> Iterator[Attempt]:
        """First with every premise corrected. An attempt may bring more refuted ones to light."""
        tried: set[frozenset[str]] = set()
        consulted: set[str] = set()
        last_witness, undecided = None, 0
        while untried := [choice for choice in choices(consulted) if choice not in tried]:
            tried.add(untried[0])
            # A witness against one reading is a good start for the search under the next.
            case.sampler.suspect = last_witness
            # See `_explained_failure` for the witnesses that a reader may get.
            may_be_shown = claim.property is not None or not untried[0]
            wanted = Wanted.EVERYTHING if may_be_shown else Wanted.OUTCOME
            attempt = self._attempt(Scope(case, claim, untried[0]), wanted)
            case.sampler.suspect = None
            last_witness = attempt.judgement.point or last_witness
            consulted |= attempt.scope.consulted
            yield attempt
            undecided += attempt.judgement.outcome == "undecided"
            if undecided == MAX_UNDECIDED:
                return


def _check(scope: Scope) -> Judgement:
    claim = scope.claim
    if claim.rescaling:
        return rescaling.check(scope)
    require_explicit(scope)
    if proved := totals.bound_on_level(scope):
        return proved
    check = reproduction.check if is_reproduction_number(claim) else CHECKS[claim.kind]
    if epidemic.applies(scope):
        check = partial(epidemic.check, ordinary=check)
    if claim.every_equilibrium:
        check = partial(selected.check, unselected=check)
    try:
        judgement = check(scope)
        if judgement.outcome == "refuted":
            judgement = rounded.excused(scope) or judgement
    except Divergent as divergent:
        return divergence.check(scope, divergent)
    judgement = totals.unless_not_isolated(scope, judgement)
    if not scope.measured:
        return judgement
    if is_simulated(scope.case, claim):
        if judgement.outcome == "verified":
            judgement = replace(judgement, outcome="supported")
        elif judgement.fails and claim.kind != "number":
            return Judgement("undecided", _INEXACT)
    # High precision adds no digit to a value that a quadrature or a scan gave.
    source = f"a quadrature to {DIGITS} digits" if scope.has_integral else "a scan or solver"
    return replace(
        judgement, method=judgement.method.replace(RECOMPUTED, f"a witness, by {source}")
    )


def _only_other_systems_misfit(undecided: list[Attempt], failures: list[Attempt]) -> bool:
    """Whether all that is undecided is a full or reduced system of which the claim cannot speak."""
    failed = {id(attempt.scope.case) for attempt in failures}
    return all(a.is_misfit and id(a.scope.case) not in failed for a in undecided)


def _is_theorem(claim: Claim) -> bool:
    return claim.property is not None or claim.kind in ("bound", "lyapunov")


def _needs_a_mixture(attempt: Attempt) -> bool:
    """Whether a theorem has some premises as printed and some corrected, as nobody stated it."""
    scope = attempt.scope
    return _is_theorem(scope.claim) and bool(
        scope.as_printed and scope.consulted - scope.as_printed
    )


def _explained_success(claim: Claim, attempt: Attempt, how: str) -> Attempt:
    """The attempt, with a method that says which reading it needed."""
    attempt = Attempt(attempt.scope, totals.remarked(attempt.scope, attempt.judgement))
    scope, method = attempt.scope, attempt.judgement.method
    # A premise that this reading does without lends only its name, and no error.
    carried = scope.as_printed - (set(claim.given) - set(scope.claim.given))
    attempt = Attempt(scope, replace(attempt.judgement, as_printed=carried))
    slips = listed(sorted(carried))
    if slips and scope.claim.property:
        method += f", with {slips} as printed; with that corrected, it fails"
    elif slips:
        method += f"; it follows from {slips} as printed{CARRIES}"
    elif corrected := scope.consulted - scope.as_printed:
        method += f", with {listed(sorted(corrected))} corrected"
    if not how:
        return attempt.reworded(method)
    latex = tuple(typeset(formula.tree) for formula in scope.claim.printed)
    remarks = (*attempt.judgement.remarks, f"it holds only under {how}")
    return Attempt(
        scope, replace(attempt.judgement, method=method, readings=latex, remarks=remarks)
    )


def _explained_failure(claim: Claim, failures: list[Attempt]) -> Attempt:
    """The failure to show, with a method that names the other readings that fail.

    It is the one with every premise corrected. For a property it is the one with the most premises
    as printed, so that the witness satisfies the hypothesis that a reader sees in the paper.
    """
    corrected = shown = failures[0]
    as_read = [attempt for attempt in failures if attempt.scope.claim is claim]
    if claim.property:
        most_literal = max(as_read, key=lambda attempt: len(attempt.scope.as_printed))
        if most_literal.judgement.outcome == corrected.judgement.outcome:
            shown = most_literal
    method = shown.judgement.method
    if len(as_read) < len(failures):
        method += "; it fails under each reading of the text"
    if premises := listed(sorted(corrected.scope.consulted)):
        if shown is corrected:
            this_way, other_way = "corrected", "as printed"
        else:
            this_way, other_way = "as printed", "corrected"
        if shown.judgement.witness:
            this_way += " (as in the witness)"
        method += f"; it fails with {premises} {this_way} and also {other_way}"
    both_ways = bool(premises) and shown is corrected
    judgement = replace(shown.judgement, method=method, fails_as_printed_too=both_ways)
    return Attempt(shown.scope, judgement)
