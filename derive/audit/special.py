"""The ways to judge a claim that may assume a special case, such as delta = 0."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

from derive.audit.meaning.case import Case
from derive.audit.meaning.special import SpecialCase, case_of
from derive.audit.totals import SECONDS, Totals, Way
from derive.budget import within
from derive.errors import OutOfBudget
from derive.model.claim import Claim
from derive.model.system import Model


@dataclass
class Cases:
    """A paper's general case and its special ones, each of which has its own conserved totals."""

    general: Case
    _totals: dict[tuple[Model, tuple[str, ...]], Totals] = field(default_factory=dict)

    def ways(self, claim: Claim) -> list[Way]:
        case = case_of(self.general, claim)
        if not isinstance(case, SpecialCase):
            return self._totals_of(case).ways(claim)
        if obstacle := case.obstacle(claim):
            # In the general case the hypothesis is void, which is no fault of the paper.
            return [Way(self.general, doubt=obstacle, excuse=obstacle)]
        try:
            excuse = within(SECONDS, partial(case.excuse, claim), f"case: {claim.id}")
        except OutOfBudget as error:
            excuse = f"the equilibria with {case.words} were not examined: {error}"
        ways = self._totals_of(case).ways(claim)
        return [replace(way, excuse=way.excuse or excuse) for way in ways]

    def _totals_of(self, case: Case) -> Totals:
        key = case.paper.model, tuple(case.paper.scenarios)
        return self._totals.setdefault(key, Totals(case))
