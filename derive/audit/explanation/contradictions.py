"""Claims that say nothing: which of their conditions contradict each other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.audit.explanation import criteria, scans
from derive.audit.explanation.finding import Finding, Stated, stated
from derive.audit.explanation.reasons import arguments
from derive.audit.explanation.sentences import (
    SIGNS,
    Piece,
    Tex,
    capitalised,
    rounded,
    say,
    series,
    short,
)
from derive.audit.judgement import Missing
from derive.audit.meaning.example import Example
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs, real_where
from derive.audit.sampling.space import is_equation, sides
from derive.audit.verdict import Explanation, Sentence
from derive.notation.atoms import Relation
from derive.notation.tree import Node
from derive.symbolic.algebra.forms import size

# The sets of conditions with no common sample that the prover is asked about.
MAX_PROOFS = 3
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def examples_for(scope: Scope) -> list[Example]:
    """Points at which to read the conditions: the paper's own, then one where all have values."""
    claim, case = scope.claim, scope.case
    if claim.kind in ("condition", "step"):
        subjects = sides(scope.relations(*claim.printed))
    else:
        subjects = [scope.value(formula) for formula in claim.printed]
    if claim.kind != "condition" or claim.of:
        subjects += [scope.value(formula) for formula in claim.of]
    space = scope.space(*subjects)
    unassumed = replace(space, hypotheses=()).about(*sides(space.hypotheses))
    points = case.sampler.sample(unassumed)
    if not len(points):
        points = case.sampler.base(space)
    if not len(points):
        space = replace(case.space(), scenario=space.scenario)
        points = case.sampler.base(space)
        subjects = []
    scenarios = [space.scenario] if space.scenario else list(space.scenarios.values())
    scalars = [x for x in (*subjects, *sides(space.hypotheses)) if not x.is_Matrix]
    undefined = sum((~np.isfinite(points.column(x)) for x in scalars), np.zeros(len(points)))
    rank = np.where(points.origin < 0, len(scenarios), points.origin)
    rows = dict.fromkeys([np.lexsort((undefined, rank))[0], np.lexsort((rank, undefined))[0]])
    origins = ([*scenarios, None][rank[row]] for row in rows)
    return [Example.at(scope, points.take([k]), s) for k, s in zip(rows, origins, strict=True)]


def _single(scope: Scope, link: Stated) -> Iterator[Stated]:
    """max(a, b) < x as a < x and b < x, and likewise for a minimum."""
    if link.tree is None or link.relation.op not in _MIRRORED:
        yield link
        return
    splitting = ("max", "min") if "<" in link.relation.op else ("min", "max")
    options = [
        side.args if side.op == "call" and side.value == name else (side,)
        for side, name in zip(link.tree.args, splitting, strict=True)
    ]
    for pair in product(*options):
        tree = Node("relation", pair, link.tree.value)
        yield Stated(scope.relations(tree)[0], tree)


def _conditions(finding: Finding) -> list[Stated]:
    scope, claim = finding.scope, finding.claim
    links = []
    if claim.kind == "condition":
        is_property = finding.judgement.property_never_holds
        links = stated(scope, claim.of if is_property else claim.printed)
    # A special case or a level leaves some of `assume` out of the hypotheses.
    links += [link for link in stated(scope, claim.assume) if link.relation in scope.hypotheses]
    assumed = scope.relations(*claim.assume)
    implicit = [Stated(relation, None) for relation in scope.hypotheses if relation not in assumed]
    return [single for link in links for single in _single(scope, link)] + implicit


def _core(finding: Finding, links: list[Stated]) -> tuple[Stated, ...]:
    """One condition, or two, that are proved never to hold."""
    sampler = finding.scope.case.sampler
    links = [link for link in links if not is_equation(link.relation)]
    space = finding.scope.space(*sides(link.relation for link in links))
    space = replace(space, hypotheses=()).about(*space.unknowns)
    points = sampler.sample(space)
    subsets = (subset for n in (1, 2) for subset in combinations(links, n))
    unmet = (s for s in subsets if not len(points.where([link.relation for link in s])))
    for subset in islice(unmet, MAX_PROOFS):
        narrow = space.given(*(link.relation for link in subset))
        if len(links) == 1 and not finding.scope.hypotheses:
            return subset
        if Proofs(narrow, points.take(slice(0)), points).impossible():
            return subset
    return ()


class _Bound(NamedTuple):
    """At the example, a relation says `symbol sign level`."""

    symbol: sp.Symbol
    sign: str
    level: float
    link: Stated


def _bounds(finding: Finding, links: Iterable[Stated]) -> Iterator[_Bound]:
    names = finding.scope.case.names
    for link in (link for link in links if link.relation.op in _MIRRORED):
        r = link.relation
        for x, sign, level in ((r.left, r.op, r.right), (r.right, _MIRRORED[r.op], r.left)):
            if x.is_Symbol and x not in names.bodies and x not in names.support(level):
                value = finding.example.value(level)
                if isinstance(value, float) and np.isfinite(value):
                    yield _Bound(x, sign, value, link)


def _needs(finding: Finding, bound: _Bound) -> Tex:
    name = finding.notation.tex(finding.notation.written(bound.symbol))
    return Tex(f"{name} {SIGNS[bound.sign]} {short(bound.level, scans.DIGITS)}")


def _empty_interval(finding: Finding, links: list[Stated]) -> list[Sentence]:
    """The two bounds on one symbol that leave least room, if they leave none."""
    bounds = list(_bounds(finding, links))
    pairs = [
        (low, high)
        for low, high in product(bounds, repeat=2)
        if low.symbol == high.symbol and ">" in low.sign and "<" in high.sign
    ]
    if not pairs:
        return []
    low, high = max(pairs, key=lambda pair: pair[0].level - pair[1].level)
    if low.level < high.level:
        return []
    chain = f"{short(low.level, scans.DIGITS)} {SIGNS[_MIRRORED[low.sign]]} {_needs(finding, high)}"
    both = series([_named(finding, low.link), _named(finding, high.link)])
    place = _place(finding, [low.link, high.link])
    return [say(place, ", ", both, " together need ", Tex(chain), ".")]


def _against_existence(finding: Finding, core: tuple[Stated, ...]) -> list[Sentence]:
    """One bound on a parameter, beside the interval on which the equilibrium exists."""
    if len(core) != 1 or finding.example.scenario is None or finding.claim.at is None:
        return []
    for bound in _bounds(finding, core):
        if exists := scans.true_range(finding, "exists", (finding.example.scenario, bound.symbol)):
            needs = say(_named(finding, bound.link), " needs ", _needs(finding, bound), " there.")
            return [exists, say("But ", needs)]
    return []


def _readings(finding: Finding, links: list[Stated]) -> list[Sentence]:
    """The conditions in numbers; or else the first that has no value."""
    for link in links:
        if np.isnan(finding.example.value(link.relation.difference)):
            return [
                say(_place(finding, []), ", ", "a side of ", _named(finding, link), " is not real.")
            ]
    name = "the condition" if len(links) == 1 else "a condition"
    readings = series([finding.reading(link, name) for link in links])
    return [say(_place(finding, links), ", ", readings, ".")] if links else []


def _named(finding: Finding, link: Stated) -> Piece:
    return finding.quoted(link) or "a longer condition"


def _place(finding: Finding, links: list[Stated]) -> Sentence:
    if finding.example.scenario:
        return finding.place()
    written = map(finding.notation.written, sides(link.relation for link in links))
    values = finding.values(*written)
    return say("For example, with ", values) if values else say("At one admissible point")


def _remedy(finding: Finding) -> tuple[Sentence, tuple[str, ...]]:
    claim, interval = finding.claim, None
    word = claim.property.word if claim.property else ""
    if claim.kind == "condition" and word in ("", "stable", "unstable", "exists"):
        is_named = bool(word) or all(map(finding.quoted, stated(finding.scope, claim.of)))
        interval = scans.true_range(finding, word) if is_named else None
    is_undelayed = claim.kind == "condition" and word in ("stable", "unstable") and not claim.delays
    conditions = criteria.hurwitz(finding, claim.at) if claim.at and is_undelayed else None
    if conditions is not None:
        words, formulas = criteria.routh_hurwitz(finding, conditions)
        return say(interval, " ", words) if interval else words, formulas
    return interval or say("No corrected statement is offered: this one covers no case."), ()


def _not_real(finding: Finding) -> Explanation:
    scope, claim = finding.scope, finding.claim
    error = say("The formula is never a real number.")
    reason = say(rounded(capitalised(finding.judgement.method)), ".")
    values = [scope.value(f) for f in (*claim.printed, *claim.of)]
    zeros = [Relation(value, "=") for value in values if not value.is_Matrix]
    links = [Stated(r, None) for r in real_where(scope.space(*values), zeros)]
    if links:
        link = finding.tightest(links)
        needs = finding.in_numbers(link.relation)
        reason = say(_place(finding, [link]), ", a root or logarithm in it would need ", needs, ".")
    if claim.kind == "number":
        error = say("The quantity is not a real number at these parameters.")
    elif claim.kind == "formula" and not values[1].is_Matrix:
        true = finding.notation.solved(values[1])
        if true is not None and size(true) <= criteria.MAX_CRITERION:
            correct = (str(finding.notation.tex(true)),)
            return Explanation(
                error, finding.leading_to("it should read", true), correct, (reason,)
            )
    return Explanation(error, say("No real value is offered in its place."), (), (reason,))


def _is_the_condition(finding: Finding, link: Stated) -> bool:
    return finding.scope.relations(*finding.claim.printed) == [link.relation]


def vacuous(finding: Finding) -> Explanation:
    judgement = finding.judgement
    if judgement.missing is Missing.REAL_VALUE:
        return _not_real(finding)
    if judgement.missing is Missing.EQUILIBRIUM:
        error = say(finding.equilibrium, " does not exist for any admissible parameters.")
        why = say("Its steady equations have no solution in the domain.")
        return Explanation(error, say("The claim should be left out."), (), (why,))
    links = _conditions(finding)
    core = _core(finding, links)
    where = say(" where ", finding.equilibrium, " exists") if finding.claim.at else say()
    if len(core) == 2:
        both = series([_named(finding, link) for link in core])
        error = say("Two conditions contradict each other", where, ": ", both, ".")
    elif core and (quoted := finding.quoted(core[0])):
        error = say("The condition ", quoted, " can never hold", where, ".")
    elif core and finding.claim.kind == "condition" and _is_the_condition(finding, core[0]):
        error = say("The condition can never hold", where, ".")
    else:
        error = say("The hypotheses can never all hold", where, ".")
    reason = _empty_interval(finding, links)
    # A contradiction that is taken over from an earlier finding is argued there.
    if not reason and not finding.verdict.causes and (argument := arguments.never(finding, core)):
        return Explanation(error, *_remedy(finding), tuple(argument))
    reason = reason or _against_existence(finding, core)
    if not reason:
        for example in examples_for(finding.scope):
            reason += _readings(replace(finding, example=example), list(core or links))
    if reason and not finding.claim.scenario:
        reason.insert(0, say("This is proved for all parameters; the numbers are an illustration."))
    if not reason:
        reason = [say(f"It is {judgement.method}.")]
    return Explanation(error, *_remedy(finding), tuple(reason))
