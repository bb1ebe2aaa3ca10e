"""Judging a claim under every fair reading. It fails only if it fails under all of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations

from derive.audit import totals
from derive.audit.faults import Faults
from derive.audit.judgement import Judgement, Settled
from derive.audit.kinds import (
    behaviour,
    bound,
    condition,
    equation,
    formula,
    lyapunov,
    number,
    solution,
    step,
)
from derive.audit.meaning.case import Case
from derive.audit.meaning.scope import Scope
from derive.audit.wording import listed
from derive.budget import within
from derive.errors import DeriveError, InputError, OutOfBudget
from derive.model.claim import Claim
from derive.model.paper import Paper
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError
from derive.notation.typeset import typeset
from derive.numeric.study import Study

SECONDS = 30
MAX_COMBINED = 3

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
}


def _subsets(items: set[str]) -> list[frozenset[str]]:
    sizes = range(len(items) + 1) if len(items) <= MAX_COMBINED else (1, len(items) - 1, len(items))
    return [frozenset(c) for size in sizes for c in combinations(sorted(items), size)]


def _readings(claim: Claim) -> Iterator[tuple[Claim, str]]:
    """The claim as it was read, and as it could also be read."""
    yield claim, ""
    for printed in (claim.printed, *claim.alternatives):
        if printed is not claim.printed:
            yield replace(claim, printed=printed), "the other reading of the text"
        if any(f.other for f in printed):
            other = tuple(replace(f, tree=f.other or f.tree) for f in printed)
            yield replace(claim, printed=other), "the other reading of the slash"


class Judge:
    """Judges the claims of one paper on demand, each once."""

    def __init__(self, paper: Paper, studies: Mapping[str, Study]) -> None:
        self.case = Case(paper, studies, self.__call__)
        self.lineage = self.case.lineage
        self.faults = Faults()
        self._found: dict[str, Judgement] = {}

    def __call__(self, name: str) -> Judgement:
        if name not in self._found:
            # In order, so that no claim's budget pays for an earlier one.
            for claim in self.case.paper.claims:
                if claim.id not in self._found and claim.id in (
                    name,
                    *self.lineage.ancestors[name],
                ):
                    self._found[claim.id] = self._fairly(claim)
        return self._found[name]

    def once(
        self, claim: Claim, as_printed: frozenset[str] = frozenset(), *granted: Relation
    ) -> Judgement:
        """One reading, with the refuted premises in `as_printed` left uncorrected."""
        scope = Scope(self.case, claim, as_printed, granted=granted)
        try:
            found = within(SECONDS, lambda: CHECKS[claim.kind](scope), f"claim {claim.id}")
        except Settled as settled:
            found = settled.judgement
        except OutOfBudget as error:
            found = Judgement("undecided", f"out of budget: {error}")
        except RecursionError:
            found = Judgement("undecided", "out of budget: the names are nested too deeply")
        except (NotationError, InputError) as error:
            found = Judgement("undecided", str(error))
        except DeriveError:
            raise
        except Exception as error:
            found = Judgement("undecided", self.faults.record(claim.id, "checking it", error))
        return replace(found, scope=scope)

    def _fairly(self, claim: Claim) -> Judgement:
        if claim.unchecked:
            return Judgement("unchecked", _UNCHECKED[claim.unchecked])
        failed: list[Judgement] = []
        for reading, how in _readings(claim):
            for found in self._under_each_premise(reading):
                if found.holds:
                    return self._explained(found, how, reading)
                failed.append(found)
                if not found.fails:
                    break
        found = next((j for j in failed if not j.fails), failed[0])
        if claim.unsure and found.fails:
            reason = (
                "it fails as it was read, but what it claims is a guess; "
                "check `of` and `at`, then remove `unsure`"
            )
            return Judgement("undecided", reason, scope=found.scope)
        if not (found.fails and found.scope):
            return found
        if doubt := totals.doubt(found.scope, partial(self.once, claim, frozenset())):
            return Judgement("undecided", doubt, scope=found.scope)
        return self._condemned(claim, failed)

    @staticmethod
    def _condemned(claim: Claim, failed: list[Judgement]) -> Judgement:
        """One failure for all. A result's witness satisfies its hypothesis as that is printed."""
        scopes = [j.scope for j in failed if j.scope]
        own = [k for k, scope in enumerate(scopes) if scope.claim is claim]
        chosen = max(own, key=lambda k: len(scopes[k].as_printed)) if claim.property else 0
        found = failed[chosen if failed[chosen].outcome == failed[0].outcome else 0]
        method = found.method + "; it fails under each reading of the text" * (
            len(own) < len(scopes)
        )
        if premises := listed(sorted(scopes[0].consulted)):
            ways = ["corrected", "as printed"][:: -1 if chosen and found is failed[chosen] else 1]
            shown = " (as in the witness)" * bool(found.witness)
            method += f"; it fails with {premises} {ways[0]}{shown} and also {ways[1]}"
        return replace(found, method=method)

    def _under_each_premise(self, claim: Claim) -> Iterator[Judgement]:
        tried: set[frozenset[str]] = set()
        consulted: set[str] = set()
        suspect = None
        while untried := [s for s in (frozenset(), *_subsets(consulted)) if s not in tried]:
            tried.add(untried[0])
            self.case.sampler.suspect = suspect
            found = self.once(claim, untried[0])
            self.case.sampler.suspect = None
            suspect = found.point or suspect
            consulted |= found.scope.consulted if found.scope else set()
            yield found

    @staticmethod
    def _explained(found: Judgement, how: str, reading: Claim) -> Judgement:
        assert found.scope is not None
        method, slips = found.method, sorted(found.scope.as_printed)
        if slips and reading.property:
            method += f", with {listed(slips)} as printed; with that corrected, it fails"
        elif slips:
            method += f"; it follows from {listed(slips)} as printed, and so carries that error"
        elif found.scope.consulted:
            method += f", with {listed(sorted(found.scope.consulted))} corrected"
        if how:
            method += f"; it holds only under {how}"
            return replace(
                found, method=method, readings=tuple(typeset(f.tree) for f in reading.printed)
            )
        return replace(found, method=method)
