"""The parameter sets at which a derivation is tested.

The derived conditions only steer the choice, so that each is met from both sides. What happens at
a chosen set is then computed from the right-hand side alone. The audit must not depend on the
derivation, so it draws its own points, in `audit.sampling.sampler`.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import sympy as sp

from derive.confirm.values import Values, real, sign, vanishes
from derive.model.paper import Paper
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.analysis import Analysis
from derive.symbolic.arguments import Conservation
from derive.symbolic.results import Condition

SEED = 0
# The sets that are looked at, and those that are tried for an equilibrium not yet met.
CANDIDATES, FURTHER = 120, 16
# The sets that are chosen, and the thresholds that get a pair at a relative distance `OFFSET`.
LEAST, MOST, MOST_BESIDE = 2, 7, 4
OFFSET = sp.Rational(1, 1000)

Numbers = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Sample:
    """Exact parameter values. Proofs of signs say nothing unless they are `admissible`."""

    values: Numbers
    scenario: str | None = None
    admissible: bool = True
    initial: Mapping[sp.Symbol, float] | None = None

    @cached_property
    def label(self) -> str:
        if self.scenario:
            return f"scenario {self.scenario}"
        return ", ".join(f"{p} = {float(v):.10g}" for p, v in self.values.items())

    def where(self, setting: Mapping[sp.Symbol, sp.Expr]) -> Sample:
        """The sample with some parameters changed, to numbers or to formulas in the others."""
        changed = {p: sp.S(v).xreplace(self.values) for p, v in setting.items()}
        return replace(self, values={**self.values, **changed})


def rational(value: float, digits: int = 17) -> sp.Rational:
    return sp.Rational(f"{value:.{digits}g}")


def is_admissible(model: Model, numbers: Numbers) -> bool:
    """Whether the parameters have their declared signs and satisfy the model's assumptions."""
    values = Values(numbers, model.functions)
    for p, value in values.numbers.items():
        if (p.is_nonnegative and sign(value) == -1) or (p.is_positive and value.is_zero()):
            return False
    stated = [a for a in model.assumptions if a.free_symbols <= numbers.keys()]
    return all(_satisfied(assumption, values) for assumption in stated)


def _satisfied(assumption: Relation, values: Values) -> bool:
    """Whether it holds. Sides that cannot be told apart count as equal."""
    if values.truth(assumption):
        return True
    allows_equality = assumption.op in ("=", "<=", ">=")
    return allows_equality and vanishes(values(assumption.difference)) is True


def scenario_samples(paper: Paper, model: Model, conserved: Conservation | None) -> list[Sample]:
    """The scenarios. A conserved total takes its initial value, without which there is none."""
    samples = []
    for name, scenario in paper.scenarios.items():
        numbers = {
            p: v if v.is_Rational else rational(float(v)) for p, v in scenario.values.items()
        }
        if conserved:
            if not scenario.initial:
                continue
            start = {x: rational(value, 15) for x, value in scenario.initial.items()}
            for total in conserved.totals:
                numbers[total.symbol] = rational(real(Values(numbers | start)(total.value)), 15)
        samples.append(Sample(numbers, name, is_admissible(model, numbers), scenario.initial))
    return samples


def _draw(parameter: sp.Symbol, generator: random.Random) -> sp.Rational:
    side = 1 if parameter.is_nonnegative else generator.choice((1, -1))
    return side * rational(5 ** generator.uniform(-1, 1), 4)


def admissible_walk(model: Model, starts: Sequence[Sample]) -> Iterator[Numbers]:
    """Random admissible sets. A constrained parameter moves alone, and only if it may."""
    generator = random.Random(SEED)
    constrained = [
        p for p in model.parameters if any(p in a.free_symbols for a in model.assumptions)
    ]

    def fresh() -> dict[sp.Symbol, sp.Expr]:
        return {p: _draw(p, generator) for p in model.parameters}

    def tries() -> Iterator[dict[sp.Symbol, sp.Expr]]:
        yield from (fresh() for _ in range(300))
        yield from (fresh() | dict(start.values) for start in starts)

    numbers = next((n for n in tries() if is_admissible(model, n)), None)
    while numbers is not None:
        yield numbers
        drawn = fresh()
        numbers = drawn | {p: numbers[p] for p in constrained}
        for p in constrained:
            moved = numbers | {p: drawn[p]}
            if is_admissible(model, moved):
                numbers = moved


def _situations(analysis: Analysis) -> list[tuple[list[Relation], Condition | None]]:
    """What each condition presupposes, and the condition; None for the presupposition itself."""
    situations: list[tuple[list[Relation], Condition | None]] = []
    for equilibrium in analysis.equilibria:
        existence = equilibrium.existence
        stated: Sequence[Condition] = ()
        if existence:
            stated = existence.sufficient if existence.sufficient else existence.conditions
        exists = [c.relation for c in stated]
        situations.append((exists, None))
        situations += [(exists[:i], c) for i, c in enumerate(stated)]
        if equilibrium.stability:
            for factor in equilibrium.stability.factors:
                situations += [(exists, c) for c in factor.conditions if c.holds is None]
        situations += [
            ([*exists, *v.provided], None)
            for v in analysis.volterra
            if v.equilibrium == equilibrium.key
        ]
    if analysis.boundedness:
        situations.append((list(analysis.boundedness.provided), None))
    if analysis.reproduction and analysis.reproduction.threshold:
        situations.append(([], analysis.reproduction.threshold))
    return situations


def _beside(model: Model, numbers: Numbers, condition: Condition) -> list[Numbers]:
    """Parameter sets just below and just above the condition's threshold."""
    values = Values(numbers, model.functions)
    if condition.threshold is None or not values.all_hold(condition.provided):
        return []
    parameter, level = condition.threshold.left, values(condition.threshold.right)
    if not sign(level) or not 1e-3 < abs(real(level)) < 1e3:
        return []
    pair: list[Numbers] = [
        {**numbers, parameter: rational(real(level), 8) * (1 + s * OFFSET)} for s in (-1, 1)
    ]
    return pair if all(is_admissible(model, n) for n in pair) else []


def further_samples(model: Model, starts: Sequence[Sample]) -> Iterator[Sample]:
    """Unsteered sets, for an equilibrium whose existence the derivation could not settle."""
    return map(Sample, islice(admissible_walk(model, starts), LEAST, LEAST + FURTHER))


def random_samples(analysis: Analysis, model: Model, starts: Sequence[Sample]) -> list[Sample]:
    """A few sets that between them meet every situation found, and pairs astride thresholds."""
    situations = _situations(analysis)
    met: set[tuple[int, bool | None]] = set()
    chosen: list[Numbers] = []
    pairs: dict[sp.Expr, list[Numbers]] = {}
    for numbers in islice(admissible_walk(model, starts), CANDIDATES):
        values, seen = Values(numbers, model.functions), set[tuple[int, bool | None]]()
        for k, (premises, condition) in enumerate(situations):
            if values.all_hold(premises) is False:
                continue
            if condition is None:
                seen.add((k, True))
            elif not condition.threshold:
                relation = condition.explicit if condition.explicit else condition.relation
                seen.add((k, values.truth(relation)))
            elif condition.threshold.right not in pairs:
                pair = _beside(model, numbers, condition)
                if pair:
                    pairs[condition.threshold.right] = pair
        meets_more = not seen <= met
        if len(chosen) < LEAST or (meets_more and len(chosen) < MOST):
            chosen.append(numbers)
            met |= seen
    astride = [numbers for pair in list(pairs.values())[-MOST_BESIDE:] for numbers in pair]
    return [Sample(numbers) for numbers in (*chosen, *astride)]
