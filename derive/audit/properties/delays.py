"""Stability with delay: at the delays of a point, or at every delay.

A proof goes through the criteria. Whether or not there is one, a search follows, which computes
characteristic roots from the right-hand side alone.

After a proof it looks at moderate and extreme parameters, inside each edge of the hypothesis, and
beside the crossings. A contradiction that survives a change in the point's last digits is a failed
cross-check. A witness that is stable for all delays needs a cover of the phases by boxes, each
certified by a stable majorant, or else the frequency polynomial.

A sufficient condition for "destabilised by delay" is `undecided` if it admits some points that are
unstable from the start, and `refuted` if it admits no others. Where a delay is in a coefficient or
a hypothesis, "stable for all delays" means at each delay that the hypotheses allow, and
"destabilised" is `undecided`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from derive.audit.implication import emptiness, truth_table
from derive.audit.judgement import Judgement, Target
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs
from derive.audit.properties import linear_delay
from derive.audit.properties.criteria import Criteria
from derive.audit.properties.delay_search import (
    beside_crossings,
    climbed,
    from_suspect,
    lag_multiples,
    longest_delays,
)
from derive.audit.properties.frequency import SQUARE
from derive.audit.properties.linear_delay import Stability
from derive.audit.properties.probes import probes
from derive.audit.properties.stability import (
    ONLY_AT_EQUALITY,
    in_floats,
    is_inside,
    is_saddle,
    linearised,
    nudged,
    on_edges,
    singly,
    values_text,
    without_linearisation,
)
from derive.audit.sampling.points import Points
from derive.audit.sampling.sampler import ENOUGH, Row
from derive.audit.sampling.space import Space, sides, symbols_in
from derive.audit.sampling.ties import is_moderate
from derive.audit.sampling.witness import PrecisePoint, holds_at_another_equilibrium, precise_point
from derive.errors import CrossCheckError
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array
from derive.symbolic.algebra.inequalities import Statement, negation

FOR_ALL = "stable for all delays"
DESTABILISED = "destabilised by delay"
EVERY_DELAY = (FOR_ALL, DESTABILISED)
# The points of each kind in a search; fewer after a proof.
SAMPLES = 40
SAMPLES_AFTER_PROOF = 12
# The points at the paper's scenarios that are tried, and those at which the criteria fail by most.
MAX_SCENARIOS = 10
CLEAREST = 6
# A witness is rounded to the first of these lengths that keeps the conflict.
DIGITS = (2, 3, 4, 6, 9, 17)
# So many of the first points get more than a first look, and so many that seem to disagree.
CONFIRMED = 2
MAX_SUSPECTS = 25
# Certificates for all delays are slow to fail, so fewer of them may.
MAX_UNCLEAR = 4
# A first look computes roots only if the longest lag times the fastest rate is below this.
QUICK = 100


def check(scope: Scope, printed: list[Relation], sufficient: bool, prove: bool = True) -> Judgement:
    """Whether the printed condition implies the claim's property, or else follows from it.

    Necessity is checked as its contrapositive: where the condition fails, so does the property.
    The proof is z3's, of the inequalities in `criteria`. The search computes characteristic roots,
    and checks a proof or looks for a witness. Without `prove`, only a refutation is sought.
    """
    assert scope.claim.property is not None
    word = scope.claim.property.word
    hypotheses = printed if sufficient else [negation(printed)]
    space = scope.space(*sides(printed)).given(*hypotheses)
    if word == "stable" and sufficient and not space.scenario and _delays_are_free(space):
        # With no limit on the delays, the claim is about all of them.
        word = FOR_ALL
    if word not in EVERY_DELAY or _delays_are_free(space):
        return _judged(scope, space, word, sufficient, prove)
    names_a_delay = not space.names.support(*sides(printed)).isdisjoint(space.model.delays)
    if word == FOR_ALL and not space.scenario and (sufficient or names_a_delay):
        # "All delays" are then those that the hypotheses allow, each with its own coefficients.
        return _judged(scope, space, "stable", sufficient, prove)
    reason = "this test needs delays that are in no coefficient and in no hypothesis"
    return Judgement("undecided", reason)


def _delays_are_free(space: Space) -> bool:
    """Whether the delays can take all values, with nothing else changing."""
    model = space.model
    if not model.lags:
        return True
    named = space.names.support(*model.steady, *sides([*space.assumptions, *space.hypotheses]))
    return lag_multiples(model) is not None and named.isdisjoint(model.delays)


def _judged(scope: Scope, space: Space, word: str, sufficient: bool, prove: bool) -> Judgement:
    case, at = scope.case, scope.claim.at
    assert at is not None
    points = case.sampler.search(space, 1 if space.scenario else 3 * SAMPLES)
    if empty := emptiness(case, space, points):
        if sufficient or empty.outcome != "vacuous" or not len(case.sampler.base(space)):
            return empty
        return Judgement("verified", "proved with z3: the printed condition always holds")
    if kinked := without_linearisation(scope, space):
        return kinked
    unconstrained = case.sampler.without_inequalities(space)
    criteria = Criteria(case.linear(at), Proofs(space, points, unconstrained))
    proof, example = None, None
    if prove:
        proof, example = _proof(scope, space, criteria, word, sufficient)
    search = _Search(scope, space, word, sufficient, proof)
    refuted = search.through(search.candidates(points))
    if not refuted and not proof and not space.scenario:
        refuted = search.against(criteria, example) or search.at_equality(criteria)
    if refuted:
        return replace(refuted, target=lambda: _exact_table(scope, criteria, word))
    if proof and search.agreed:
        return proof
    return search.without_proof()


def _exact_table(scope: Scope, criteria: Criteria, word: str) -> Target:
    """For a repair: points at which the criteria settle the property one way or the other."""
    general = Criteria(criteria.linear, _proofs_in(scope, scope.space()))
    holds, fails = general.guarantee(word, True), general.guarantee(word, False)
    space = scope.space(*sides([*holds, *fails]), *criteria.proofs.space.subjects)
    table = truth_table(scope.case, space, holds)
    assert table.truth is not None
    is_settled = table.truth | (table.points.least_margin(fails) > 0)
    if SQUARE in space.unknowns:
        # A criterion about every frequency is not settled by one value of it.
        is_settled = np.zeros_like(is_settled)
    return Target(table.points.take(is_settled), truth=table.truth[is_settled])


def _proofs_in(scope: Scope, space: Space) -> Proofs:
    sampler = scope.case.sampler
    return Proofs(space, sampler.sample(space), sampler.without_inequalities(space))


def _proof(
    scope: Scope, space: Space, criteria: Criteria, word: str, sufficient: bool
) -> tuple[Judgement | None, Row | None]:
    """`verified` if the criteria hold throughout the space; or else the solver's example."""
    goal = criteria.guarantee(word, sufficient)
    space = space.given(*criteria.ranges).about(*sides(goal))
    points = scope.case.sampler.sample(space)
    if np.any(points.least_margin(goal) < 0):
        return None, None
    proofs = _proofs_in(scope, space)
    if space.scenario and not space.unknowns:
        is_proved = len(points) > 0 and len(points.where(goal)) == len(points)
        method = f"{criteria.source} at the scenario '{space.scenario.name}'"
    else:
        is_proved = all(map(proofs.implies, goal))
        method = f"proved with z3 from {criteria.source}"
    if not is_proved:
        return None, proofs.example
    provisos = tuple(dict.fromkeys([*criteria.proofs.provisos, *proofs.provisos]))
    return Judgement("verified", method, provisos=provisos), None


class _Answer(NamedTuple):
    """Whether a point has the property, with the evidence and any delays that it needs.

    `from_the_start` says that the equilibrium is unstable even without delay.
    """

    holds: bool
    evidence: str
    from_the_start: bool = False
    delays: dict[str, float] | None = None


@dataclass
class _Search:
    """A search of the space for a point where the property is not as `expected`.

    `doubt` says why the claim cannot be supported although nothing refuted it. `only_some` tells
    of a point at which it holds for one equilibrium of the face and fails for another.
    """

    scope: Scope
    space: Space
    word: str
    expected: bool
    proof: Judgement | None
    agreed: int = 0
    suspects: int = 0
    unclear: int = 0
    doubt: str = ""
    only_some: str = ""
    unstable_anyway: list[Points] = field(default_factory=list)

    def candidates(self, points: Points) -> Iterator[Points]:
        """The scenarios, an even spread, the edge of the hypothesis, and extreme values."""
        space, sampler = self.space, self.scope.case.sampler
        count = SAMPLES_AFTER_PROOF if self.proof else SAMPLES
        scenarios = np.flatnonzero(points.origin >= 0)[:MAX_SCENARIOS]
        spread = np.linspace(0, len(points) - 1, min(count, len(points)), dtype=int)
        edge = np.argsort(points.least_margin(space.inequalities), kind="stable")[:count]
        rows = list(dict.fromkeys([*scenarios, *spread, *edge]))
        yield from singly(points.take(np.array(rows, int)))
        if space.scenario:
            return
        extreme = probes(sampler, space, is_proved=bool(self.proof))
        if self.word not in EVERY_DELAY:
            claims_stable = self.expected if self.word == "stable" else not self.expected
            for start in (points, extreme):
                yield from beside_crossings(space, start.evenly(2 * count), not claims_stable)
            yield from longest_delays(space, points.evenly(5 * count))
        yield from singly(extreme.evenly(2 * count))
        yield from from_suspect(sampler, space, self._seems_to_fail)

    def through(self, candidates: Iterator[Points]) -> Judgement | None:
        """The first refutation among the candidates."""
        self.suspects = self.unclear = 0
        for count, point in enumerate(candidates):
            answer = self._answer(point, confirm=count < CONFIRMED)
            if answer is None:
                continue
            if answer.holds == self.expected:
                self.agreed += 1
            elif answer.from_the_start and self.word == DESTABILISED and not self.proof:
                self.unstable_anyway.append(point)
            elif refuted := self._refutation_near(point):
                return refuted
        if self.unstable_anyway and not self.agreed:
            return self._refutation_near(self.unstable_anyway[0])
        return None

    def against(self, criteria: Criteria, example: Row | None) -> Judgement | None:
        """Search where the criteria say that the claim fails, which may be a sliver."""
        sampler = self.scope.case.sampler
        opposite = criteria.guarantee(self.word, not self.expected)
        failing = self.space.given(*opposite)
        with_criteria = self.space.about(*sides(opposite))
        suspects = probes(sampler, with_criteria, *opposite).where(opposite)
        if example or len(sampler.sample(failing)):
            suspects = sampler.search(failing, 3, example).joined(suspects)
        if not len(suspects):
            suspects = climbed(sampler, with_criteria, opposite)
        margins = suspects.least_margin(failing.inequalities)
        clearest = suspects.take(np.argsort(-margins)[:CLEAREST])
        if refuted := self.through(singly(clearest)):
            return refuted
        confirmed = (precise_point(failing, point) for point in singly(clearest))
        if not self.only_some and _is_pointwise(opposite) and any(confirmed):
            self.doubt = "the criteria fail at some points, but the roots there are unclear"
        return None

    def at_equality(self, criteria: Criteria) -> Judgement | None:
        """Where a weak inequality of the hypothesis is an equation, rounding hides the answer."""
        for_all = criteria.guarantee(FOR_ALL, True)
        denies_stability = (self.word, self.expected) in ((DESTABILISED, True), (FOR_ALL, False))
        for point in on_edges(self.scope, self.space):
            if denies_stability and _is_pointwise(for_all) and all(map(point.holds, for_all)):
                refuted = self._stable_at_equality(point)
                if refuted:
                    return refuted
            if self.expected and self._answer(in_floats(point), confirm=True) is None:
                self.doubt = "in the case of equality, the characteristic roots leave it open"
        return None

    def without_proof(self) -> Judgement:
        """The verdict when nothing has proved or refuted the claim."""
        if self.unstable_anyway:
            values = values_text(self.unstable_anyway[0], self.space.model.parameters)
            self.doubt = (
                f"at {values} the equilibrium is unstable even without delay; "
                "if the paper excludes that, say so in `assume`"
            )
        if self.doubt:
            return Judgement("undecided", self.doubt)
        if self.agreed < (1 if self.space.scenario else ENOUGH // 2):
            return Judgement("undecided", f"only {self.agreed} samples gave a clear answer")
        where = "in this scenario" if self.space.scenario else f"at {self.agreed} admissible points"
        remarks = (self.only_some,) if self.only_some else ()
        return Judgement("supported", f"the characteristic roots agree {where}", remarks=remarks)

    def _stable_at_equality(self, point: PrecisePoint) -> Judgement | None:
        matrices, _ = self._linearised(in_floats(point))
        multiples, _ = self._lag_form
        if not linear_delay.is_stable_at_long_lags(matrices, multiples):
            return None
        if holds_at_another_equilibrium(point, self._may_agree):
            return None
        remark = "The frequency polynomial has no positive root, so no delay changes the stability."
        witness = point.witness(self.expected, not self.expected, remark)
        method = "the frequency polynomial at a witness"
        return Judgement("refuted", method, witness, slight=ONLY_AT_EQUALITY)

    def _refutation_near(self, point: Points) -> Judgement | None:
        """At the point, rounded to as few digits as keep the conflict."""
        self.suspects += 1
        if self.suspects > MAX_SUSPECTS and self.only_some:
            return None
        if self.unclear >= MAX_UNCLEAR and self.word in EVERY_DELAY:
            return None
        for digits in DIGITS:
            rounded = precise_point(self.space, point, digits)
            if rounded is None or not self._seems_to_fail(in_floats(rounded)):
                continue
            if digits < DIGITS[-1] and not is_inside(rounded):
                continue
            if not all(map(self._seems_to_fail, nudged(in_floats(rounded)))):
                continue
            answer = self._answer(in_floats(rounded), confirm=True)
            if answer is None and digits > 3:
                self.unclear += 1
                break
            if answer is None or answer.holds == self.expected:
                continue
            if self._is_covered_by_proof(rounded):
                raise CrossCheckError(
                    f"the characteristic roots contradict a proof at {rounded.parameters}"
                )
            if self._is_excused(rounded):
                return None
            witness = rounded.witness(self.expected, not self.expected, answer.evidence)
            if answer.delays and not self.space.scenario:
                parameters = {**witness.parameters, **answer.delays}
                witness = replace(witness, parameters=parameters, scenario=None)
            method = "the characteristic roots at a witness"
            return Judgement("refuted", method, witness, point=rounded.rough)
        return None

    def _is_covered_by_proof(self, point: PrecisePoint) -> bool:
        """A proof takes every formula of the hypotheses to have a value."""
        if self.proof is None or not all(map(point.holds, self.proof.provisos)):
            return False
        return all(np.isfinite(point.value(side)) for side in sides(self.space.hypotheses))

    def _is_excused(self, point: PrecisePoint) -> bool:
        """Whether the claim may mean another equilibrium on the face, and holds for that one."""

        def satisfies_claim(other: Points) -> bool:
            if not self._may_agree(other):
                return False
            coordinates = self.space.coordinates
            if self._answer(other, confirm=True) is None:
                self.doubt = "it fails at one equilibrium of the face, and another is unclear"
            elif not self.only_some:
                self.only_some = (
                    "it holds only at some equilibria of the face: "
                    f"with {values_text(other, self.space.model.parameters)}, "
                    f"at {values_text(other, coordinates)} "
                    f"and not at {values_text(point.rough, coordinates)}"
                )
            return True

        # At extreme values the solver may miss the other equilibrium.
        if self.only_some and not is_moderate(point):
            return True
        return holds_at_another_equilibrium(point, satisfies_claim)

    def _may_agree(self, other: Points) -> bool:
        """Whether the claim may be true of another equilibrium.

        A saddle is never stable, so it is not what a condition for stability is about.
        """
        if np.any(other.least_margin(self.scope.hypotheses) < 0):
            return False
        if self.word != "unstable" and is_saddle(self.space, other):
            return False
        answer = self._answer(other, confirm=True)
        if np.all(other.least_margin(self.space.inequalities) > 0):
            return answer is None or answer.holds == self.expected
        if self.expected:
            return False
        # For necessity: the printed condition holds at the other one, which may have the property.
        return answer is None or answer.holds

    def _seems_to_fail(self, point: Points) -> bool:
        answer = self._answer(point, confirm=False)
        return answer is not None and answer.holds != self.expected

    def _answer(self, point: Points, confirm: bool) -> _Answer | None:
        """A first look, or with `confirm` an answer to rely on. None if it is unclear."""
        matrices, lags = self._linearised(point)
        if not np.isfinite(matrices).all() or not np.all(lags >= 0):
            return None
        if self.word not in EVERY_DELAY:
            stability = _at_lags(matrices, lags, confirm or self.space.scenario is not None)
        else:
            multiples, _ = self._lag_form
            stability = linear_delay.without_delay(matrices)
            if stability and not stability.stable:
                evidence = f"It is unstable even without delay. {stability.evidence}"
                return _Answer(False, evidence, from_the_start=True)
            if stability and len(lags):
                stability = _at_all_delays(matrices, multiples, confirm)
        if stability is None:
            return None
        means_stable = self.word in ("stable", FOR_ALL)
        holds = stability.stable == means_stable
        if stability.delays is None:
            return _Answer(holds, stability.evidence)
        _, units = self._lag_form
        values = (stability.delays * units).tolist()
        delays = {p.name: v for p, v in zip(self.space.model.delays, values, strict=True)}
        return _Answer(holds, stability.evidence, delays=delays)

    def _linearised(self, point: Points) -> tuple[Array, Array]:
        assert self.scope.claim.at is not None
        return linearised(self.space.model, point, self.scope.claim.at)

    @cached_property
    def _lag_form(self) -> tuple[Array, Array]:
        """The multiples and the units of `lag_multiples`, which are empty if it has none."""
        form = lag_multiples(self.space.model)
        if form is None:
            return np.zeros((0, 0)), np.zeros(0)
        return form


def _at_lags(matrices: Array, lags: Array, confirm: bool) -> Stability | None:
    """With one lag, a first look counts crossings, which is quick however long the lag."""
    if not confirm and len(set(lags)) == 1:
        crossings = linear_delay.crossings(matrices, np.ones(len(lags), int))
        if crossings is not None:
            (unstable,) = linear_delay.unstable_roots(matrices, crossings, lags[:1])
            return Stability(bool(unstable == 0))
    if confirm or lags.max(initial=0) * abs(np.linalg.eigvals(matrices)).max() < QUICK:
        return linear_delay.at_lags(matrices, lags, explain=confirm)
    return None


def _at_all_delays(matrices: Array, multiples: Array, confirm: bool) -> Stability | None:
    """With one delay, a first look asks for a crossing, which is quicker than a cover of phases."""
    if not confirm and multiples.shape[1] == 1:
        crossings = linear_delay.crossings(matrices, multiples[:, 0])
        if crossings is not None:
            return Stability(not crossings)
    return linear_delay.at_all_delays(matrices, multiples, confirm)


def _is_pointwise(statements: list[Statement]) -> bool:
    """Whether one evaluation decides the statements, since none is about every frequency."""
    return SQUARE not in symbols_in(statements)
