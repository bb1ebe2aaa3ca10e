"""The verdict on a rescaling: by algebra, and by a difference quotient at random points.

A letter of neither system is an abbreviation. Without a substitution, a letter of both systems
keeps its value, and a new parameter is solved for and given as a proviso. A new variable without
one leaves the claim `undecided`. An arbitrary function is tried only in its `form`, so the claim is
at most `supported`.

A failure is only a question if decimals leave a slight difference, if rescaling a shared letter
would mend it, if the new system has fewer variables, if the old one conserves the sum of its
variables, or if the claim assumes anything or a system assumes an equation.
"""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import sympy as sp

from derive.audit.expressions.names import ordered
from derive.audit.judgement import Judgement, Settled, undecided
from derive.audit.kinds.rescaling.change import Change, Unsolved, fitted, is_zero, solved, terms_in
from derive.audit.kinds.rescaling.correction import Mismatch, corrected_rate
from derive.audit.kinds.rescaling.letters import (
    Equation,
    Letters,
    Rule,
    Side,
    dropped_accents,
    stated,
)
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.sampler import SEED
from derive.audit.verdict import Witness
from derive.budget import within
from derive.errors import CrossCheckError, OutOfBudget
from derive.model.claim import Rescaling
from derive.notation.atoms import COMPARISONS, Arbitrary, Delayed, Relation
from derive.notation.names import key

POINTS, DRAWS = 6, 200
DIGITS = 60
STEP = sp.Rational(1, 10**20)
TOLERANCE = 1e-25
# The share of a coefficient that rounding to two figures may change.
ROUNDING = 0.05
# For each search for constants that fit.
SECONDS = 4


@dataclass(frozen=True)
class _Point:
    """Values of the old symbols, and the history x(t - lag) = x + slope * lag."""

    values: Mapping[sp.Symbol, sp.Expr]
    slopes: Mapping[sp.Symbol, sp.Expr]

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        past = {t: t.args[0] + self.slopes[t.args[0]] * t.args[1] for t in expr.atoms(Delayed)}
        return sp.S(sp.S(expr.xreplace(past)).xreplace(self.values)).evalf(DIGITS)


def _differ(a: sp.Expr, b: sp.Expr) -> bool:
    return bool(abs(a - b) > TOLERANCE * (1 + abs(a) + abs(b)))


def _points(change: Change, assumed: Sequence[Relation]) -> Iterator[_Point]:
    """Where the assumptions hold and both systems have real values. Short numbers come first."""
    old, generator = change.old, random.Random(SEED)
    rates = [rate(u) for u in change.new.rates for rate in (change.printed, change.true)]
    symbols = [*old.letters.values(), old.time, *change.unstated(*rates, *change.values.values())]
    for draw in range(DRAWS):
        # Halves make a witness that is easy to check, but may agree by chance.
        steps = 10 ** min(draw, 2) * 2
        values = {s: sp.Rational(generator.randint(1, 5 * steps), steps) for s in symbols}
        if draw > DRAWS // 4:
            values = {s: x * sp.Integer(10) ** generator.randint(-2, 1) for s, x in values.items()}
        values |= {s: sp.S(tie.xreplace(values)) for s, tie in change.ties.items()}
        point = _Point(values, {x: sp.Integer(generator.randint(1, 9)) for x in old.rates})
        margins = [point(relation.difference) for relation in assumed]
        if not all(number.is_real for number in (*margins, *map(point, rates))):
            continue
        if all(COMPARISONS[r.op](margin, 0) for r, margin in zip(assumed, margins, strict=True)):
            yield point


def _quotient(change: Change, u: sp.Symbol, point: _Point) -> sp.Expr:
    """du/ds by a central difference along the old vector field, with no algebra."""
    velocity = {x: point(f) for x, f in change.old.rates.items()} | {change.old.time: 1}

    def moved(step: sp.Expr) -> sp.Expr:
        place = {x: point(x) + step * speed for x, speed in velocity.items()}
        return replace(point, values={**point.values, **place})(change.values[u])

    return (moved(STEP) - moved(-STEP)) / (2 * STEP * point(change.speed))


@dataclass(frozen=True)
class _Trial:
    """One reading with its defaults. `failing` has a point for each equation that is wrong."""

    stated: Change
    change: Change
    failing: Mapping[sp.Symbol, _Point]

    @classmethod
    def of(cls, stated: Change, assumed: Sequence[Relation]) -> _Trial:
        change = stated.given(stated.kept)
        points = list(islice(_points(change, assumed), POINTS))
        if len(points) < POINTS:
            undecided("too few admissible points were found")
        failing: dict[sp.Symbol, _Point] = {}
        for u in change.new.rates:
            printed = change.printed(u)
            for point in points:
                if _differ(point(printed), _quotient(change, u, point)):
                    failing.setdefault(u, point)
        return cls(stated, change, failing)

    def distance(self) -> tuple[int, int]:
        """Least for the reading that comes nearest to the new system."""
        return len(self.failing), sum(map(terms_in, self.change.gaps().values()))


def check(scope: Scope) -> Judgement:
    judgement, rescaling = _judged(scope), scope.claim.rescaling
    assert rescaling is not None
    if not (rescaling.model.functions or scope.case.paper.model.functions):
        return judgement
    if judgement.holds:
        method = f"it was tried only with the `form` of each arbitrary function: {judgement.method}"
        return replace(judgement, outcome="supported", method=method)
    return replace(judgement, doubt="an arbitrary function may be rescaled too")


def _judged(scope: Scope) -> Judgement:
    claim, paper = scope.claim, scope.case.paper
    rescaling = claim.rescaling
    assert rescaling is not None
    old = Side.of(rescaling.model, "t")
    taken = (*old.letters, key("t"))
    new = Side.of(paper.model, "t", taken)
    if any(f.has(Arbitrary) for side in (old, new) for f in side.rates.values()):
        undecided("a rescaling needs a `form` for each arbitrary function")
    own = (d for d in paper.definitions if not d.local and d.claim is None)
    equations = stated(claim, (*own, *rescaling.definitions), old, new)
    meant = dropped_accents(equations, old, new)
    equations = [(left.xreplace(meant), right.xreplace(meant)) for left, right in equations]
    judgement = _of_equations(scope, rescaling, equations, old)
    if not meant:
        return judgement
    read = " and ".join(f"{letter.name} is read as {p.name}" for letter, p in meant.items())
    if judgement.holds:
        return replace(judgement, remarks=(*judgement.remarks, read))
    return replace(judgement, method=f"{judgement.method}; {read}")


def _of_equations(
    scope: Scope, rescaling: Rescaling, equations: Sequence[Equation], old: Side
) -> Judgement:
    paper, taken = scope.case.paper, (*old.letters, key("t"))
    new = Side.of(paper.model, "t", taken)
    assumed = [r.xreplace(old.own) for r in rescaling.model.assumptions if r.op != "="]
    time = Letters(equations, old, new, rescaling.time, {}).new_time()
    new = Side.of(paper.model, time, taken)
    readings = list(Letters(equations, old, new, rescaling.time, {}).readings())
    trials, obstacles = [], {}
    for k, reading in enumerate(readings):
        try:
            trial = _Trial.of(solved(reading, old, new), assumed)
        except Settled as obstacle:
            obstacles[k] = obstacle
            continue
        if not trial.failing:
            return _holding(trial.change)
        trials.append(trial)
    if not trials:
        raise obstacles[0]
    trials.sort(key=_Trial.distance)
    for trial in trials:
        if completed := _with_unstated_constants(trial, assumed):
            return completed
    judgement = _refuted(trials[0])
    if len(trials) > 1:
        judgement = replace(judgement, method=f"{judgement.method}; it fails in either direction")
    if 0 in obstacles:
        return replace(judgement, doubt="it is not clear which letters are old and which are new")
    return replace(judgement, doubt=_doubt(scope, rescaling, trials))


def _holding(change: Change, found: Rule | None = None) -> Judgement:
    provisos = tuple(Relation(s, "=", x) for s, x in {**change.ties, **(found or {})}.items())
    if all(map(is_zero, change.gaps().values())):
        return Judgement("verified", "exact identity, by the chain rule", provisos=provisos)
    method = f"no proof was found; by the chain rule it holds at {POINTS} random points"
    return Judgement("supported", method, provisos=provisos)


def _fit(change: Change, unknowns: Sequence[sp.Symbol]) -> Rule | None:
    try:
        return within(SECONDS, partial(fitted, change, unknowns), f"fitting {unknowns}")
    except OutOfBudget:
        raise Unsolved from None


def _with_unstated_constants(trial: _Trial, assumed: Sequence[Relation]) -> Judgement | None:
    """The claim holds, if the new constants that it leaves unsaid can be given values."""
    unknowns = trial.change.unstated(*trial.change.gaps().values())
    try:
        found = _fit(trial.change, unknowns) if unknowns else None
    except Unsolved:
        return None
    if found is None:
        return None
    completed = trial.change.given(found)
    if _Trial.of(completed, assumed).failing:
        raise CrossCheckError("a rescaling was proved, but a difference quotient contradicts it")
    return _holding(completed, found)


def _refuted(trial: _Trial) -> Judgement:
    change, gaps = trial.change, trial.change.gaps()
    closed = [u for u in trial.failing if not change.unstated(gaps[u])]
    if not closed:
        names = ", ".join(s.name for s in change.unstated(*(gaps[u] for u in trial.failing)))
        undecided(f"no substitution gives {names}, and no value was found that fits")
    u, old = closed[0], change.old
    point = trial.failing[u]
    true = point(change.true(u))
    if _differ(true, _quotient(change, u, point)):
        raise CrossCheckError("the chain rule and a difference quotient disagree on a rescaling")
    involved = sp.Tuple(change.printed(u), change.true(u), change.values[u], change.speed)
    past = ordered(involved.atoms(Delayed))
    others = {f"{t.args[0].name}(t - {float(point(t.args[1])):.6g})": t for t in past}
    others |= {"t": old.time} if involved.has(old.time) else {}
    witness = Witness(
        parameters={p.name: float(point(p)) for p in old.letters.values() if p not in old.rates},
        printed_value=float(point(change.printed(u))),
        true_value=float(true),
        state={x.name: float(point(x)) for x in old.rates},
        others={name: float(point(term)) for name, term in others.items()},
        remark=f"These are the rate of {u.name} in the new system, and by the chain rule.",
    )
    culprit = _culprit(trial.stated)
    mismatch = Mismatch(change, u, point.values, point.slopes, culprit)
    fault = f"the substitutions do not give the printed equation of {u.name}"
    return Judgement(
        "refuted",
        f"a witness, by the chain rule and by a difference quotient to {DIGITS} digits",
        witness,
        correct=mismatch.substitution() or corrected_rate(change, u),
        diagnosis=fault,
        mismatch=mismatch,
    )


def _culprit(stated: Change) -> tuple[sp.Symbol, sp.Expr] | None:
    """The one stated substitution that, with another value, makes the whole change right."""
    change, new = stated.given(stated.kept), stated.new
    scale = sp.Dummy("k", positive=True)
    constants = [p for p in new.letters.values() if p not in new.rates]
    for symbol in (*constants, *new.rates, new.time):
        if symbol == new.time:
            freed = replace(change, speed=scale * change.speed)
            meant, as_stated = freed.speed * change.old.time, stated.speed
        else:
            meant = scale * change.values[symbol] if symbol in new.rates else scale
            freed = replace(change, values={**change.values, symbol: meant})
            as_stated = stated.values[symbol]
        if as_stated == symbol or as_stated.has(*stated.kept):
            continue
        try:
            found = _fit(freed, freed.unstated(*freed.gaps().values()))
        except Unsolved:
            continue
        if found and scale in found:
            return symbol, sp.factor(meant.xreplace(found))
    return None


def _doubt(scope: Scope, rescaling: Rescaling, trials: Sequence[_Trial]) -> str:
    """Why a rescaling that fails as it is stated may yet be what the authors did."""
    old, new = rescaling.model, scope.case.paper.model
    if len(new.variables) < len(old.variables):
        return "the new system has fewer variables, and may use a relation that is not stated"
    if scope.claim.assume or any(r.op == "=" for r in (*old.assumptions, *new.assumptions)):
        return "an assumption may account for the difference"
    if is_zero(sp.Add(*old.equations)):
        return "the new system may use that the total is conserved"
    if _may_be_rounded(scope, trials[0]):
        return "the difference is small, and may come from rounded decimals"
    change = trials[0].change
    inverse = replace(change, speed=1 / change.speed)
    if not rescaling.time and all(map(is_zero, inverse.gaps().values())):
        return "it holds if t is the new time, and `time` does not say which is"
    for trial in trials:
        if doubt := _silent_rescaling(trial.stated):
            return doubt
    return ""


def _may_be_rounded(scope: Scope, trial: _Trial) -> bool:
    """Whether decimals are printed, and each gap is slight beside the terms of its equation."""
    texts = (*scope.case.paper.written, *(formula.text for formula in scope.claim.printed))
    if not any(re.search(r"\.\d", text) for text in texts):
        return False
    for u, point in trial.failing.items():
        printed = trial.change.printed(u)
        size = sum(abs(point(term)) for term in sp.Add.make_args(sp.expand_mul(printed)))
        if abs(point(printed) - point(trial.change.true(u))) > ROUNDING * size:
            return False
    return True


def _silent_rescaling(stated: Change) -> str:
    """Authors who drop their tildes seldom list every letter whose meaning has changed."""
    exponents = [p.exp for f in stated.new.rates.values() for p in f.atoms(sp.Pow)]
    stated = stated.given({s: x for s, x in stated.kept.items() if sp.Tuple(*exponents).has(s)})
    unknowns = stated.unstated(*stated.gaps().values())
    if stated.kept.keys().isdisjoint(unknowns):
        return ""
    try:
        found = _fit(stated, unknowns)
    except Unsolved:
        return "a letter that both systems have may have changed its meaning"
    if found is None:
        return ""
    changed = [s for s, default in stated.kept.items() if found.get(s, default) != default]
    names = [stated.kept[s].name for s in changed if stated.kept[s].is_Symbol]
    if len(names) < len(changed):
        names.append("the time or a variable")
    return f"it holds if {' and '.join(names)} may be rescaled too, which is not stated"
