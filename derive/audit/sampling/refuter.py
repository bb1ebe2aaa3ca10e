"""From candidates to a counterexample that is sure, fair to the claim, and easy to check.

The paper's own parameters are preferred, then those with one value changed, then small whole or
round numbers. A past state differs from the present one only if its delay is positive. Equal sides
refute a strict inequality only if exact arithmetic shows them equal, or the point is a simple root,
or the claim is algebraic and the values lie between 1e-3 and 1e3.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.audit.sampling.counterexamples import Candidates, isolated, regular
from derive.audit.sampling.hopf import frequency_in, hopf_points
from derive.audit.sampling.plainer import plainer
from derive.audit.sampling.points import RANDOM, Points
from derive.audit.sampling.sampler import Sampler
from derive.audit.sampling.siblings import on_hypotheses, siblings, unexcused
from derive.audit.sampling.space import Space, is_equation, state_of
from derive.audit.sampling.ties import holds_clearly, holds_surely, is_moderate
from derive.audit.sampling.witness import CANDIDATES, PrecisePoint, precise_points
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import Statement, negation

# Gives the witness at a point where the statement fails, or None if a second method disagrees.
Describe = Callable[[PrecisePoint, Statement], Witness | None]

# The candidates that are confirmed from each place of a search.
SEARCHED = 6


class Counterexample(NamedTuple):
    """`caveat` says what else the reader should know about where the claim fails."""

    witness: Witness
    point: Points
    caveat: str = ""


def confirmed(candidates: Candidates, count: int = SEARCHED) -> Iterator[PrecisePoint]:
    """The candidates that lie in their space beyond doubt, the plainest first."""
    space = candidates.failing
    for point in precise_points(space, candidates.points, count):
        if all(holds_surely(point, statement) for statement in space.inequalities):
            yield point


@dataclass
class Refuter:
    """Looks for a point of `space` that fails one of the conclusions.

    `characteristic` gives the characteristic function of the claim's equilibrium at an eigenvalue.
    A more telling witness is sought only if it `is_shown` to a reader.
    Two fields record why a confirmed failure was no counterexample: `only_some` tells of another
    equilibrium on the face that satisfies the claim, and `unconfirmed` that `describe` disagreed.
    """

    sampler: Sampler
    space: Space
    conclusions: Sequence[Statement]
    describe: Describe
    characteristic: Callable[[sp.Expr], sp.Expr]
    is_shown: bool = True
    only_some: str = ""
    unconfirmed: bool = False

    @property
    def remarks(self) -> tuple[str, ...]:
        """What a verdict that the claim holds must add."""
        return (self.only_some,) if self.only_some else ()

    def among_samples(self, conclusion: Statement, points: Points) -> Counterexample | None:
        """At one of the ordinary samples."""
        failing = self.space.given(negation([conclusion]))
        failures = points.take(points.margin(conclusion) < 0)
        known = bool(self.only_some)
        found = self.among(conclusion, precise_points(failing, failures, CANDIDATES))
        if found or known or not self.only_some:
            return found
        return self.in_search(conclusion, [Candidates(failing, failures)])

    def in_search(
        self, conclusion: Statement, search: Iterable[Candidates]
    ) -> Counterexample | None:
        for failing, points in search:
            if self.only_some:
                points = unexcused(self.space, points, self.conclusions)
            if found := self.among(conclusion, confirmed(Candidates(failing, points))):
                return found
        return None

    def among(self, conclusion: Statement, points: Iterable[PrecisePoint]) -> Counterexample | None:
        """The first of the points that counts, or a more telling one that it leads to."""
        for point in points:
            if not self._counts(point, conclusion):
                continue
            if not self.is_shown and (witness := self.describe(point, conclusion)):
                return Counterexample(witness, point.rough)
            at_hopf, caveat = self._at_hopf_point(conclusion)
            if at_hopf:
                return at_hopf
            if found := self._described(point, conclusion):
                return found._replace(caveat=caveat)
            # A second method cannot be expected to see a failure by equality.
            self.unconfirmed |= holds_clearly(point, negation([conclusion]))
        return None

    def _counts(self, point: PrecisePoint, conclusion: Statement) -> bool:
        """Whether the conclusion surely fails here, and no other equilibrium saves the claim."""
        space = self.space
        if not holds_surely(point, negation([conclusion])):
            return False
        if point.rough.origin[0] == RANDOM and not len(regular(self.sampler, space, point.rough)):
            return False
        if is_equation(conclusion) and not len(isolated(self.sampler, space, point.rough)):
            return False
        if space.every_equilibrium:
            return True
        others = list(siblings(space, point.rough, point.parameters))
        claim = [*space.inequalities, *self.conclusions]
        margins = [on_hypotheses(space, other).least_margin(claim) for other in others]
        holding = [other for other, m in zip(others, margins, strict=True) if np.any(m > 0)]
        if holding and not self.only_some:
            self.only_some = _only_some(point, holding, len(others) + 1)
        # A sibling at which floats cannot tell may yet satisfy the claim.
        if any(np.any(margin >= 0) for margin in margins):
            return False
        # At extreme values the solver may miss a sibling, so Newton's method looks as well.
        if space.coordinates and not is_moderate(point):
            return len(unexcused(space, point.rough, self.conclusions)) > 0
        return True

    def _described(self, point: PrecisePoint, conclusion: Statement) -> Counterexample | None:
        """At plainer numbers if the failure survives them, or else at the point itself."""
        plain = plainer(point)
        choices = (
            [plain, point] if plain and self._is_as_good(plain, point, conclusion) else [point]
        )
        for choice in choices:
            if witness := self.describe(choice, conclusion):
                return Counterexample(witness, choice.rough)
        return None

    def _is_as_good(self, plain: PrecisePoint, point: PrecisePoint, conclusion: Statement) -> bool:
        if not all(holds_surely(plain, statement) for statement in self.space.inequalities):
            return False
        failure = negation([conclusion])
        if holds_clearly(point, failure) and not holds_clearly(plain, failure):
            return False
        return self._counts(plain, conclusion)

    def _at_hopf_point(self, conclusion: Statement) -> tuple[Counterexample | None, str]:
        """For a claim about a frequency: a failure at a Hopf point, or else a caveat."""
        space = self.space
        frequency = frequency_in(space)
        if frequency is None:
            return None, ""
        characteristic = self.characteristic(sp.I * frequency)
        points = hopf_points(self.sampler, space, frequency, self.characteristic)
        failing = space.given(Relation(characteristic, "="), negation([conclusion]))
        for point in confirmed(Candidates(failing, points.take(points.margin(conclusion) < 0))):
            if self._counts(point, conclusion) and (found := self._described(point, conclusion)):
                hopf = f"This is a Hopf point: ±i {frequency.name} are characteristic roots."
                remark = f"{found.witness.remark} {hopf}".strip()
                return found._replace(witness=replace(found.witness, remark=remark)), ""
        if len(points) and np.all(points.margin(conclusion) > 0):
            return None, "it holds at the Hopf points tried, so say in `assume` if those are meant"
        return None, ""


def _only_some(point: PrecisePoint, holding: Sequence[Points], count: int) -> str:
    """In words, that the claim fails at this point and holds at its siblings in `holding`."""
    space, model = point.space, point.space.model

    def coordinates(at: Points) -> str:
        named = state_of(model, space.equilibria[0]).items()
        labels = {c: str(x) for x, c in named} if len(space.equilibria) == 1 else {}
        return ", ".join(f"{labels.get(c, c.name)} = {at(c)[0]:.6g}" for c in space.coordinates)

    parameters = point.witness(True, False).parameters
    where = ", ".join(f"{name} = {value:.6g}" for name, value in parameters.items())
    share = "one" if len(holding) == 1 else len(holding)
    among = "equilibria on this face" if len(space.equilibria) == 1 else "choices of equilibria"
    holds = " and ".join(f"at {coordinates(other)}" for other in holding)
    if where:
        holds = f"at {where}, {holds}"
    return (
        f"it holds at only {share} of the {count} {among}: {holds} "
        f"but not at {coordinates(point.rough)}; say which is meant with `which`"
    )
