"""False conditions, bounds, Lyapunov functions and descriptions of behaviour."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from derive.audit.explanation import criteria, scans
from derive.audit.explanation.criteria import Criterion
from derive.audit.explanation.finding import (
    DISPLAYED,
    INLINE,
    ONLY_A_COUNTEREXAMPLE,
    Finding,
    stated,
)
from derive.audit.explanation.sentences import Piece, Tex, rounded, say, series, short, told_apart
from derive.audit.expressions.quantities import rate
from derive.audit.meaning.scope import Scope
from derive.audit.properties.delays import EVERY_DELAY
from derive.audit.sampling.space import sides
from derive.audit.verdict import Explanation, Sentence
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.symbolic.algebra.forms import size

# What can be the case although a sufficient condition holds, and although a necessary one fails.
_CONTRARY = {
    "exists": (" need not exist", " can exist"),
    "stable": (" can be unstable", " can be stable"),
    "unstable": (" can be stable", " can be unstable"),
    "stable for all delays": (" can be unstable at some delay", " can be stable for all delays"),
    "destabilised by delay": (" can keep its stability at every delay", " can lose its stability"),
    "globally stable": (" need not attract every solution", ""),
}
_NOT_LOCALLY = "not even locally stable"
_OF_SOLUTIONS = {
    "persistent": "A population can die out",
    "positive": "A solution can turn negative",
    "bounded": "A solution can grow without bound",
    "extinct": "The population can survive",
}


def _explanation(
    error: Sentence, reason: list[Sentence], interval: Sentence | None, true: Criterion | None
) -> Explanation:
    """With the true interval, the true criterion, both, or else the counterexample alone."""
    if true is None:
        return Explanation(error, interval or ONLY_A_COUNTEREXAMPLE, (), tuple(reason))
    remedy = say(interval, " ", true.words) if interval else true.words
    return Explanation(error, remedy, true.formulas, tuple(reason))


def _printed_condition(finding: Finding, is_met: bool) -> Sentence | None:
    links = stated(finding.scope, finding.claim.printed)
    if not links:
        return None
    if not is_met:
        links = [finding.tightest(links)]
    start = f"the condition {'holds' if is_met else 'fails'}: "
    if all(map(finding.quoted, links)):
        return say(start, series([finding.reading(link, "") for link in links]))
    return say(start, "it reads ", series([finding.in_numbers(link.relation) for link in links]))


def _state(finding: Finding) -> Tex:
    variables, state = finding.scope.case.model.variables, finding.witness.state
    shown = [x for x in variables if x.name in state]
    names = ", ".join(map(finding.notation.tex, shown))
    values = ", ".join(short(state[x.name]) for x in shown)
    return Tex(f"({names}) = ({values})" if len(shown) > 1 else f"{names} = {values}")


def _evidence(finding: Finding, opening: Piece = "The") -> list[Sentence]:
    """The state of the witness, and what the check saw there."""
    remark = rounded(finding.witness.remark)
    if finding.witness.state:
        return [say(opening, " state is ", _state(finding), f". {remark}".rstrip())]
    if opening == "The":
        return [say(remark)] if remark else []
    return [say(opening, f" claim fails. {remark}".rstrip())]


def condition(finding: Finding) -> Explanation:
    is_met = finding.witness.printed_value is not False
    if finding.claim.property is None:
        explanation = _for_relations(finding, is_met)
    else:
        explanation = _for_property(finding, finding.claim.property.word, is_met)
    if mended := finding.repair():
        return Explanation(*mended, explanation.reason)
    return explanation


def _for_relations(finding: Finding, is_met: bool) -> Explanation:
    scope, notation = finding.scope, finding.notation
    exact = stated(scope, finding.claim.of)
    link = finding.tightest(exact)
    meant = finding.quoted(link) or "the one that it stands for"
    if is_met:
        error = say("The printed condition can hold while ", meant, " fails.")
    else:
        error = say("The printed condition can fail while ", meant, " holds.")
    printed = scope.relations(*finding.claim.printed)
    place = finding.place(*map(notation.written, sides([*printed, link.relation])))
    reason = [say("But ", finding.reading(link, "the true condition"), ".")]
    opening = _printed_condition(finding, is_met)
    reason.insert(0, say(place, ", ", opening or "the premises hold", "."))
    written = [Relation(notation.neat(r.left), r.op, notation.neat(r.right)) for r, _ in exact]
    true = None
    if sum(map(size, sides(written))) <= DISPLAYED:
        pairs = zip(exact, written, strict=True)
        formulas = tuple(str(finding.quoted(link) or notation.tex(r)) for link, r in pairs)
        true = Criterion(finding.leading_to("the true condition is", *sides(written)), formulas)
    return _explanation(error, reason, scans.true_range(finding), true)


def _error(finding: Finding, word: str, is_met: bool) -> Sentence:
    witness, has_condition = finding.witness, bool(finding.claim.printed)
    if word in _OF_SOLUTIONS:
        start = say(_OF_SOLUTIONS[word])
    elif witness.true_value == _NOT_LOCALLY:
        start = say(finding.equilibrium, " can be locally unstable, and so not globally stable")
    else:
        start = say(finding.equilibrium, _CONTRARY[word][0 if is_met else 1])
    if not has_condition:
        return say(start, ".")
    return say(start, f", although the condition {'holds' if is_met else 'fails'}.")


def _limit(finding: Finding) -> NamedEquilibrium | None:
    """The paper's name for the boundary equilibrium that the witness shows."""
    state = finding.witness.state
    present = {x for x in finding.scope.case.model.variables if state.get(x.name)}
    named = (at for at in finding.scope.case.paper.equilibria if at.nonzero == present)
    return next(named, None) if 0 < len(state) != len(present) else None


def _for_property(finding: Finding, word: str, is_met: bool) -> Explanation:
    claim, at = finding.claim, finding.claim.at
    if opening := _printed_condition(finding, is_met):
        reason = [say(finding.whole_place(), ", ", opening, "."), *_evidence(finding)]
    else:
        reason = _evidence(finding, say(finding.whole_place(), ", the"))
    if word == "positive" and not isinstance(finding.witness.true_value, str):
        outflow = short(finding.witness.true_value)
        place = finding.whole_place()
        reason = [say(place, ", a variable that is zero has the rate ", outflow, ".")]
        if finding.witness.state:
            reason.append(say("The others are ", _state(finding), "."))
    interval, true = None, None
    is_local = word in ("stable", "unstable") or finding.witness.true_value == _NOT_LOCALLY
    if at and is_local:
        interval = scans.true_range(finding, "unstable" if word == "unstable" else "stable")
        if claim.delays:
            true = criteria.frequency_equation(finding, at)
        elif (conditions := criteria.hurwitz(finding, at)) is not None:
            true = criteria.routh_hurwitz(finding, conditions)
            reason += _hurwitz_values(finding, conditions)
    elif at and word == "exists":
        interval, true = scans.true_range(finding, word), _existence(finding)
        if is_met and not at.nonzero and (origin := _at_the_origin(finding)):
            return origin
    elif at and word in EVERY_DELAY:
        interval = scans.true_range(finding, "stable")
        true = criteria.frequency_equation(finding, at)
    elif word == "persistent" and not claim.delays and (limit := _limit(finding)):
        true = criteria.not_stable(finding, limit)
    return _explanation(_error(finding, word, is_met), reason, interval, true)


def _hurwitz_values(finding: Finding, conditions: list[sp.Expr]) -> list[Sentence]:
    """The shortest condition that fails, or else the values of all."""
    if not conditions:
        return []
    failing = sorted((c for c in conditions if finding.value(c) < 0), key=size)
    shown = failing[:1] or conditions
    if sum(map(size, shown)) > INLINE:
        values = series([short(finding.value(c)) for c in conditions])
        return [say("There the left sides of the Routh-Hurwitz conditions are ", values, ".")]
    tex = finding.notation.tex
    values = series([Tex(f"{tex(c)} = {short(finding.value(c))}") for c in shown])
    symbols = finding.values(*shown) if not all(c.is_Symbol for c in shown) else None
    start = say("There ", symbols, ", so ") if symbols else say("There ")
    return [say(start, values, ", where stability needs a positive value." if failing else ".")]


def _existence(finding: Finding) -> Criterion | None:
    if finding.verdict.correct is None:
        return None
    return Criterion(say("The true condition is:"), (finding.verdict.correct,))


def _at_the_origin(finding: Finding) -> Explanation | None:
    """The origin is an equilibrium exactly if every rate vanishes there."""
    model, tex = finding.scope.case.model, finding.notation.tex
    origin = dict.fromkeys(model.variables, sp.S.Zero)
    rates = (sp.S(f.xreplace(origin)) for f in model.specialised.steady)
    inflows = {x: f for x, f in zip(model.variables, rates, strict=True) if f != 0}
    if any(f.has(sp.nan, sp.zoo) for f in inflows.values()):
        return None
    for x, inflow in inflows.items():
        if value := finding.example.value(inflow):
            error = say("The origin is no equilibrium: the rate of ", tex(x), " is not zero there.")
            correct = tuple(str(tex(Relation(f, "="))) for f in inflows.values())
            reason = say("That rate is ", tex(inflow), ". ", finding.place(inflow), ", it is ")
            remedy = say("It would be one only if:")
            return Explanation(error, remedy, correct, (say(reason, short(value), "."),))
    return None


def bound(finding: Finding) -> Explanation:
    claim, witness = finding.claim, finding.witness
    word = "above" if claim.side == "upper" else "below"
    anywhere = Scope(finding.scope.case, replace(claim, anywhere=True))
    case = finding.scope.case
    quantity = case.names.exposing(anywhere.value(claim.of[0]), case.model.variables)
    written = finding.notation.written(quantity)
    name = finding.notation.tex(written) if size(written) <= INLINE else "the quantity"
    error = say("In the long run ", name, f" can be {word} the printed bound.")
    if isinstance(witness.true_value, str):
        values = say(short(witness.printed_value), ", but ", name, " is unbounded")
    else:
        printed, true = told_apart(witness.printed_value, witness.true_value)
        values = say(printed, ", but ", name, " reaches ", true)
    reason = [say(finding.whole_place(), ", the bound is ", values, "."), *_evidence(finding)]
    return _explanation(error, reason, None, criteria.ceiling(finding, quantity))


def lyapunov(finding: Finding) -> Explanation:
    scope, claim, witness = finding.scope, finding.claim, finding.witness
    expected, place = str(witness.printed_value), finding.whole_place()
    if expected == "stable":
        error = say(finding.equilibrium, " can be unstable, so no function shows it to be stable.")
        reason = [say(place, ", it is unstable."), *_evidence(finding)]
        return _explanation(error, reason, None, None)
    if expected != "at most 0":
        error = say("The function is not least at ", finding.equilibrium, " alone.")
        values = say(short(witness.true_value), f", where it should be {rounded(expected)}.")
        reason = [say(place, ", at ", _state(finding), " it is ", values)]
        return _explanation(error, reason, None, None)
    model = scope.case.model
    function = scope.case.names.exposing(scope.value(claim.printed[0]), model.variables)
    derivative, true = finding.notation.neat(rate(model, function, claim.delays)), None
    if size(derivative) <= criteria.MAX_CRITERION:
        words = say("No other function is offered. The derivative of this one is:")
        true = Criterion(words, (str(finding.notation.tex(derivative)),))
    reason = [
        say(finding.place(derivative), ", its derivative is ", short(witness.true_value), ".")
    ]
    return _explanation(say("The function can grow along solutions."), reason, None, true)


def behaviour(finding: Finding) -> Explanation:
    claimed, true = finding.claim.property, str(finding.witness.true_value)
    assert claimed is not None
    place, word = finding.whole_place(), "stable"
    if true.endswith("does not exist"):
        error, word = say("There is no such equilibrium at these parameters."), "exists"
        reason = [say(place, ", its equations have no solution in the domain.")]
        return _explanation(error, reason, scans.true_range(finding, word), None)
    if true in ("stable", "unstable"):
        instead = "attracting" if claimed.word == "converges" else claimed.word
        error = say(f"The equilibrium is {true} at these parameters, not {instead}.")
        reason = [
            say(
                place,
                ", the equilibrium is ",
                _state(finding),
                f". {rounded(finding.witness.remark)}",
            )
        ]
        remedy = scans.true_range(finding, word) or say(f"It should say that it is {true}.")
        return Explanation(error, remedy, (), tuple(reason))
    study = finding.scope.study
    assert study.simulation is not None
    cycle, kind = study.simulation.cycle, study.simulation.kind
    seen = {"equilibrium": "comes to rest", "chaos": "is chaotic"}.get(kind, "")
    seen = f"has period {cycle.cycles}" if cycle else seen
    not_seen = {
        "period": f"have {claimed}",
        "periodic": "become periodic",
        "chaotic": "become chaotic",
        "converges": "converge to that equilibrium",
    }
    error = say(f"At these parameters the solution {seen}, and does not {not_seen[claimed.word]}.")
    reason = [say(place, ", a simulation from ", _state(finding), f" shows {rounded(true)}.")]
    interval = None if cycle and claimed.word == "period" else scans.true_range(finding, word)
    remedy = say(f"It should say that the solution {seen}.")
    return Explanation(error, say(remedy, " ", interval) if interval else remedy, (), tuple(reason))
