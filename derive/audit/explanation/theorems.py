"""False conditions, bounds, Lyapunov functions and descriptions of behaviour."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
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
from derive.audit.explanation.reasons import neighbours, periods, rewriting
from derive.audit.explanation.sentences import (
    SIGNS,
    Piece,
    Tex,
    rounded,
    say,
    series,
    short,
    told_apart,
)
from derive.audit.expressions.quantities import rate
from derive.audit.judgement import Missing, Settled, Shown
from derive.audit.meaning.scope import Scope
from derive.audit.properties import existence
from derive.audit.properties.delays import EVERY_DELAY
from derive.audit.repair.correction import correction
from derive.audit.sampling.space import sides
from derive.audit.verdict import Explanation, Sentence
from derive.audit.wording import cited, listed, subject_text
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.symbolic.algebra.forms import size
from derive.symbolic.equilibria.faces import solve_face

# What can be the case although a sufficient condition holds, and although a necessary one fails.
_CONTRARY = {
    "exists": (" need not exist", " can exist"),
    "stable": (" can be unstable", " can be stable"),
    "unstable": (" can be stable", " can be unstable"),
    "stable for all delays": (" can be unstable at some delay", " can be stable for all delays"),
    "destabilised by delay": (" can keep its stability at every delay", " can lose its stability"),
    "globally stable": (" need not attract every solution", ""),
}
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
        noun = " start is " if finding.judgement.shown is Shown.SOLUTION else " state is "
        return [say(opening, noun, _state(finding), f". {remark}".rstrip())]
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
    if finding.claim.property is None and (slip := rewriting.slip(finding)):
        error, correct = slip
        return Explanation(error, say("It should read:"), (correct,), explanation.reason)
    if enough := neighbours.further_conditions(finding):
        return replace(explanation, remedy=say(enough, " ", explanation.remedy))
    return explanation


def _for_relations(finding: Finding, is_met: bool) -> Explanation:
    scope, claim, notation = finding.scope, finding.claim, finding.notation
    exact = stated(scope, claim.of)
    link = finding.tightest(exact)
    is_implication = is_met and (claim.relation == "sufficient" or not claim.printed)
    quoted = finding.quoted(link)
    if is_implication:
        conclusion = say("The conclusion ", quoted) if quoted else say("The conclusion")
        premise = "the condition holds" if claim.printed else "the hypotheses hold"
        error = say(conclusion, f" can fail although {premise}.")
    else:
        printed_can, other = ("hold", "fails") if is_met else ("fail", "holds")
        meant = quoted or "the one that it stands for"
        error = say(f"The printed condition can {printed_can} while ", meant, f" {other}.")
    printed = scope.relations(*claim.printed)
    shown = [notation.written(side) for side in sides([*printed, link.relation])]
    is_in_words = is_implication and claim.says and not quoted
    place = finding.place(*shown)
    opening = _printed_condition(finding, is_met) or "the hypotheses hold"
    unquoted = "the conclusion" if is_implication else "the true condition"
    tree = claim.of[0].tree
    if len(claim.of) == 1 and tree.op == "quantity" and tree.value[0] == "line":
        unquoted += f", as {cited(tree.value[1][0])} has it,"
    outcome = finding.reading(link, unquoted)
    if measured := _measured(finding, link.relation):
        outcome = measured
        if is_implication and printed:
            error = say("The condition can hold while ", measured, ".")
    reason = [say(place, ", ", opening, "."), say("But ", outcome, ".")]
    has_no_condition = claim.says and not printed and not finding.example.scenario
    if has_no_condition and (parameters := finding.values(*finding.parameters)):
        reason.append(say("The parameters are ", parameters, "."))
    elif not finding.example.scenario and (nearby := finding.near_a_scenario()):
        reason.append(say("This is at ", nearby, "."))
    # A measured value is no condition, and a conclusion in words is none for itself.
    if scope.measured or is_in_words or has_no_condition:
        return _explanation(error, reason, None, None)
    if is_implication and all(map(finding.quoted, exact)):
        return _explanation(error, reason, scans.true_range(finding), None)
    written = [Relation(notation.neat(r.left), r.op, notation.neat(r.right)) for r, _ in exact]
    true = None
    if sum(map(size, sides(written))) <= DISPLAYED:
        pairs = zip(exact, written, strict=True)
        formulas = tuple(str(finding.quoted(link) or notation.tex(r)) for link, r in pairs)
        true = Criterion(finding.leading_to("the true condition is", *sides(written)), formulas)
    return _explanation(error, reason, scans.true_range(finding), true)


def _measured(finding: Finding, relation: Relation) -> Sentence | None:
    """A quantity that a study measured, by its name, and the side on which it should lie."""
    claim = finding.claim
    tree = claim.of[0].tree
    is_plain = len(claim.of) == 1 and tree.op == "relation" and len(tree.args) == 2
    if not finding.scope.measured or not is_plain or tree.args[0].op != "quantity":
        return None
    name = subject_text(replace(claim, at=None, of=(replace(claim.of[0], tree=tree.args[0]),)))
    value, level = told_apart(*map(finding.example.value, sides([relation])))
    return say(f"{name} is ", value, ", which is not ", Tex(f"{SIGNS[relation.op]} {level}"))


def _error(finding: Finding, word: str, is_met: bool) -> Sentence:
    if word in _OF_SOLUTIONS:
        start = say(_OF_SOLUTIONS[word])
    elif finding.judgement.shown is Shown.INSTABILITY:
        start = say(finding.equilibrium, " can be locally unstable, and so not globally stable")
    else:
        start = say(finding.equilibrium, _CONTRARY[word][0 if is_met else 1])
    if not finding.claim.printed:
        return say(start, ".")
    return say(start, f", although the condition {'holds' if is_met else 'fails'}.")


def _limit(finding: Finding) -> NamedEquilibrium | None:
    """The paper's name for the boundary equilibrium that the witness shows."""
    state = finding.witness.state
    present = {x for x in finding.scope.case.model.variables if state.get(x.name)}
    named = (at for at in finding.scope.case.paper.equilibria if at.nonzero == present)
    is_on_boundary = len(present) < len(state)
    return next(named, None) if is_on_boundary else None


def _free_values(finding: Finding) -> list[Sentence]:
    """The values of the claim's own symbols, which no list of parameters has."""
    values = finding.values(*(s for s in finding.claim.free if s.name in finding.witness.others))
    return [say("That is with ", values, ".")] if values else []


def _at_the_witness(finding: Finding, is_met: bool) -> list[Sentence]:
    opening = _printed_condition(finding, is_met)
    if opening is None:
        return _evidence(finding, say(finding.whole_place(), ", the"))
    reason = [say(finding.whole_place(), ", ", opening, ".")]
    reason += _free_values(finding)
    claims = finding.scope.case.claims
    if slips := listed(sorted(k for k in finding.scope.as_printed if claims[k].name is not None)):
        reason.append(say(f"These values take {slips} as printed; corrected, the claim fails too."))
    return [*reason, *_evidence(finding)]


def _for_property(finding: Finding, word: str, is_met: bool) -> Explanation:
    claim, at = finding.claim, finding.claim.at
    reason = _at_the_witness(finding, is_met)
    if word == "positive" and not isinstance(finding.witness.true_value, str):
        outflow = short(finding.witness.true_value)
        place = finding.whole_place()
        reason = [say(place, ", a variable that is zero has the rate ", outflow, ".")]
        if finding.witness.state:
            reason.append(say("The others are ", _state(finding), "."))
    interval, true = None, None
    is_local = word in ("stable", "unstable") or finding.judgement.shown is Shown.INSTABILITY
    if at and is_local:
        if claim.delays:
            true = criteria.frequency_equation(finding, at)
        elif (conditions := criteria.hurwitz(finding, at)) is not None:
            true = criteria.routh_hurwitz(finding, conditions)
            reason += _hurwitz_values(finding, conditions)
        scanned = "unstable" if word == "unstable" else "stable"
        interval = scans.true_range(finding, scanned, only_telling=true is not None)
    elif at and word == "exists":
        if is_met and not at.nonzero and (origin := _at_the_origin(finding)):
            return origin
        true = _existence(finding)
        if is_met:
            reason += _outside_the_domain(finding, at)
        interval = scans.true_range(finding, word, only_telling=true is not None)
    elif at and word in EVERY_DELAY:
        interval = scans.true_range(finding, "stable")
        true = criteria.frequency_equation(finding, at)
        if in_numbers := criteria.no_crossing(finding, at):
            bare = replace(finding.judgement, witness=replace(finding.witness, remark=""))
            reason = [*_at_the_witness(replace(finding, judgement=bare), is_met), *in_numbers]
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


def _outside_the_domain(finding: Finding, at: NamedEquilibrium) -> list[Sentence]:
    """The one solution of the steady equations, if it has a negative coordinate."""
    model = finding.scope.case.model.specialised
    branches = solve_face(model, at.nonzero).branches
    if len(branches) != 1 or len(branches[0].closed_forms) != 1:
        return []
    (forms,) = branches[0].closed_forms
    if any(form.has(*model.variables) for form in forms):
        return []
    values = [finding.example.value(form) for form in forms]
    if not (np.isfinite(values).all() and np.isreal(values).all() and min(values) < 0):
        return []
    names = ", ".join(map(finding.notation.tex, model.variables))
    state = Tex(f"({names}) = ({', '.join(map(short, values))})")
    return [say("Its equations give ", state, ".")]


def _existence(finding: Finding) -> Criterion | None:
    correct = finding.verdict.correct
    if correct is None:
        # The check gives none beside a condition that names the coordinates, so ask without it.
        bare = Scope(finding.scope.case, replace(finding.claim, printed=(), assume=()))
        with suppress(Settled):
            correct = correction(bare, existence.check(bare, [], sufficient=True).correct)
    return Criterion(say("The true condition is:"), (correct,)) if correct else None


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
    reason = [say(finding.whole_place(), ", the bound is ", values, ".")]
    reason += [*_free_values(finding), *_evidence(finding)]
    if claim.scenario and not isinstance(witness.true_value, str):
        reached = told_apart(witness.printed_value, witness.true_value)[1]
        remedy = say("A bound must allow the value ", reached, ", which ", name, " reaches there.")
        return Explanation(error, remedy, (), tuple(reason))
    return _explanation(error, reason, None, criteria.ceiling(finding, quantity))


def lyapunov(finding: Finding) -> Explanation:
    scope, claim, witness = finding.scope, finding.claim, finding.witness
    expected, place = str(witness.printed_value), finding.whole_place()
    if finding.judgement.shown is Shown.INSTABILITY:
        error = say(finding.equilibrium, " can be unstable, so no function shows it to be stable.")
        reason = [say(place, ", it is unstable."), *_evidence(finding)]
        return _explanation(error, reason, None, None)
    if finding.judgement.shown is not Shown.GROWTH:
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
    if finding.judgement.missing is Missing.EQUILIBRIUM:
        error, word = say("There is no such equilibrium at these parameters."), "exists"
        reason = [say(place, ", its equations have no solution in the domain.")]
        return _explanation(error, reason, scans.true_range(finding, word), None)
    if true in ("stable", "unstable"):
        instead = "attracting" if claimed.word == "converges" else claimed.word
        error = say(f"The equilibrium is {true} at these parameters, not {instead}.")
        otherwise, scenario = say(f"It should say that it is {true}."), finding.example.scenario
        if scenario and scenario.ours and finding.claim.says:
            # The paper speaks of a range, in which we chose a point.
            error = say(
                f"The equilibrium is {true} at scenario {scenario.name}, a case of the claim."
            )
            otherwise = ONLY_A_COUNTEREXAMPLE
        reason = [
            say(
                place,
                ", the equilibrium is ",
                _state(finding),
                f". {rounded(finding.witness.remark)}",
            )
        ]
        remedy = scans.true_range(finding, word) or otherwise
        return Explanation(error, remedy, (), tuple(reason))
    study = finding.scope.study
    assert study.simulation is not None
    cycle, kind = study.simulation.cycle, study.simulation.kind
    seen = say({"equilibrium": "comes to rest", "chaos": "is chaotic"}.get(kind, ""))
    if cycle:
        seen = say("has ", periods.period(finding, cycle))
    not_seen = {
        "period": f"have {claimed}",
        "periodic": "become periodic",
        "chaotic": "become chaotic",
        "converges": "converge to that equilibrium",
    }
    error = say(
        "At these parameters the solution ", seen, f", and does not {not_seen[claimed.word]}."
    )
    reason = [say(place, ", a simulation from ", _state(finding), f" shows {rounded(true)}.")]
    reason += neighbours.with_values_exchanged(finding)
    interval = None if cycle and claimed.word == "period" else scans.true_range(finding, word)
    remedy = say("It should say that the solution ", seen, ".")
    return Explanation(error, say(remedy, " ", interval) if interval else remedy, (), tuple(reason))
