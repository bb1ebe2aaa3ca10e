"""Each finding, with what it takes to check it by hand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import isclose, nan

from derive.audit.explanation.finding import ONLY_A_COUNTEREXAMPLE
from derive.audit.verdict import Value, Verdict, Witness
from derive.model.paper import Paper
from derive.model.scenario import Scenario
from derive.notation.latex import number
from derive.report import document as d
from derive.report.document import Text, joined, text
from derive.report.notation import Notation
from derive.report.ranking import SEVERITIES, Group
from derive.report.referee.claims import (
    FORMULAS,
    MOST_PLACES,
    assertion,
    effect,
    error,
    fit_a_line,
    places,
    provided,
    spoken,
    where,
)
from derive.report.referee.corrections import (
    correction_label,
    corrections,
    equations,
    offered_repair,
)
from derive.report.sections.scenarios import parameters
from derive.report.typeset import marks
from derive.report.writer import Writer
from derive.result import Result

FEWEST_DIGITS, MOST_DIGITS = 4, 15
LONGEST_REPEATED = 8  # spans
# Remedies that say no more than the label "Correct" does, or its absence.
_PLAIN_REMEDIES = ("It should read:", ONLY_A_COUNTEREXAMPLE.text)


def findings(w: Writer, result: Result, groups: Sequence[Group]) -> None:
    w.heading(1, "Findings", lines=16)
    w.say(
        "Findings with one cause share a number. A small edit that is proved to repair a formula "
        "is boxed in the typeset report. Equation and figure numbers are the paper's."
    )
    labels = {v.id: label for group in groups for label, v in group.numbered}
    remedies: dict[Text, str] = {}
    for severity, title in SEVERITIES.items():
        members = [group for group in groups if group.severity == severity]
        if members:
            w.heading(2, title, lines=7)
        for group in members:
            for label, verdict in group.numbered:
                causes = [label for i, label in labels.items() if i in verdict.causes]
                carriers = [v for v in group.carriers if verdict.id in v.causes]
                tex = w.tex.about(verdict.id)
                values = () if _names_its_values(verdict) else our_values(tex, tex.paper, verdict)
                block = finding(tex, verdict, label, causes, carriers, values)
                w.blocks.append(_without_repeats(block, remedies))


def _names_its_values(verdict: Verdict) -> bool:
    """The reason of a line of algebra has the value of each symbol in it."""
    return verdict.kind in FORMULAS and verdict.impact != "result" and bool(verdict.explanation)


def _without_repeats(block: d.Finding, remedies: dict[Text, str]) -> d.Finding:
    """A long remedy, reason, note or list of values is given once. `remedies` learns new ones."""
    details = []
    for name, words in block.details:
        if name not in ("Effect", "Emended") and len(words) > LONGEST_REPEATED:
            first = remedies.setdefault(words, block.number)
            if first != block.number:
                details.append((name, text("As for {}.", d.Link(f"finding-{first}", (first,)))))
                continue
        details.append((name, words))
    return replace(block, details=tuple(details))


def snippets(w: Writer, result: Result) -> None:
    """The correction of each claim that has one."""
    for verdict in result.audit.verdicts:
        tex = w.tex.about(verdict.id)
        if formulas := equations(tex, tex.paper, verdict):
            w.snippet(f"claim-{verdict.id}", *formulas)


def parameter_sets(w: Writer, result: Result) -> None:
    """The values behind each name of a set, so that these pages can be read alone."""
    scenarios = list(result.paper.scenarios.values())
    described = (
        joined(
            (
                d.Styled("emphasis", text("{}:", d.capitalised(w.tex.scenario(s.name).label))),
                parameters(w.tex, s, scenarios[:i]),
                w.tex.remark(s.note),
            )
        )
        for i, s in enumerate(scenarios)
    )
    if sets := joined(described):
        title = d.Styled("strong", ("Parameter sets.",))
        w.blocks.append(d.Paragraph(joined((title, sets)), "small"))


def our_set(paper: Paper, verdict: Verdict) -> Scenario | None:
    """The scenario of the witness, if it is not the paper's and the reason names it."""
    name = verdict.witness.scenario if verdict.witness else None
    scenario = paper.scenarios.get(name or "")
    if scenario is None or not scenario.ours:
        return None
    reason = verdict.explanation.reason if verdict.explanation else ()
    is_named = not reason or any(f"scenario {name}" in sentence.text for sentence in reason)
    return scenario if is_named else None


def our_values(tex: Notation, paper: Paper, verdict: Verdict) -> Text:
    """The values of a counterexample in a set of ours, by how it differs from the paper's."""
    scenario = our_set(paper, verdict)
    if scenario is None:
        return ()
    theirs = [other for other in paper.scenarios.values() if not other.ours]
    named = d.capitalised(tex.scenario(scenario.name).phrase)
    return text("{}: {}", named, parameters(tex, scenario, theirs))


def finding(
    tex: Notation,
    verdict: Verdict,
    label: str = "",
    causes: Sequence[str] = (),
    carriers: Sequence[Verdict] = (),
    values: Text = (),
) -> d.Finding:
    tex, explanation = tex.about(verdict.id), verdict.explanation
    remedy = spoken(tex, explanation.remedy) if explanation else ()
    if explanation and explanation.remedy.text in _PLAIN_REMEDIES:
        remedy = ()
    statement, both = tex.sentence(verdict.statement), sides(verdict, remedy)
    instead = () if corrections(verdict) else remedy
    if verdict.kind not in FORMULAS and not offered_repair(verdict):
        # A short condition or number reads best inside its sentence.
        if _is_short(verdict.printed):
            statement = assertion(tex, verdict)
            both = tuple(side for side in both if side.title != "Printed")
        if not any(side.title == "Printed" for side in both) and _is_short(corrections(verdict)):
            formulas = d.phrase("{}.", d.listing(map(d.Math, corrections(verdict))))
            instead, both = joined((remedy, formulas)), ()
    is_grouped = label[-1:].isalpha()  # with the result that it spoils
    is_in_reason = bool(verdict.undefined) and verdict.severity == "misprint"
    is_told = is_in_reason or (is_grouped and bool(verdict.spoils))
    links = (
        d.phrase("It rests on the error in {}.", d.listing(causes)),
        () if is_told else effect(tex, verdict),
        () if verdict.impact == "carried" else _carried(carriers),
    )
    remarks = {"Emended": tex.sentence(verdict.emended), "Note": tex.remark(verdict.note)}
    last = "Emended" if verdict.emended and not verdict.note else "Note"
    remarks[last] = joined((remarks[last], _typists_part(verdict)))
    details = {
        "Correct" if corrections(verdict) else "Instead": instead,
        "Proviso": provided(verdict),
        "Reason" if verdict.is_finding else "Method": _reason(tex, verdict),
        "Values": values,
        "Effect": joined(links),
        **remarks,
    }
    name = joined((where(verdict), d.Math(verdict.subject) if verdict.subject else ""), ", ")
    return d.Finding(
        number=label,
        label=f"finding-{label}",
        verdict=verdict.verdict,
        claim=verdict.id,
        title=joined((d.Styled("strong", text("{}.", name)), error(tex, verdict))),
        statement=statement,
        sides=both,
        details=tuple((name, words) for name, words in details.items() if words),
    )


def _is_short(formulas: Sequence[str]) -> bool:
    return fit_a_line(formulas) and not any(r"\begin" in f for f in formulas)


def _carried(carriers: Sequence[Verdict]) -> Text:
    return d.phrase("The wrong form is carried into {}.", places(carriers, MOST_PLACES))


def _typists_part(verdict: Verdict) -> str:
    if not verdict.worked_out:
        return ""
    return "It is compared with a calculation that the typist supplied."


def _reason(tex: Notation, verdict: Verdict) -> Text:
    if verdict.explanation and verdict.explanation.reason:
        return joined(spoken(tex, sentence) for sentence in verdict.explanation.reason)
    if verdict.witness:
        return witness(tex, verdict.witness, verdict.id)
    return tex.sentence(verdict.method)


def sides(verdict: Verdict, remedy: Text = ()) -> tuple[d.Side, ...]:
    printed = shown = verdict.printed
    correct = marked = corrections(verdict)
    if repair := offered_repair(verdict):
        # The formulas beside the repaired one stand as they are.
        bare = [marks.letters(formula) for formula in printed]
        own = marks.letters(repair.printed)
        if len(printed) > 1 and own not in bare:
            marked = (repair.marked,)
        else:
            k = bare.index(own) if own in bare else 0
            edited = (*marks.narrowed(repair.printed, repair.marked), repair.latex)
            shown, marked, correct = ((*printed[:k], f, *printed[k + 1 :]) for f in edited)
    both = (("Printed", shown, printed, ()), (correction_label(verdict), marked, correct, remedy))
    return tuple(
        d.Side(title, f, r", \quad ".join(copy), lead) for title, f, copy, lead in both if f
    )


def witness(
    tex: Notation,
    point: Witness,
    claim: str,
    digits: int = FEWEST_DIGITS,
    in_script: bool = False,
    ours: str = "In fact",
) -> Text:
    """The two values and where they were found. A parameter set of the file goes by its name.

    With `in_script` a script has the point, so only the web page repeats it. `ours` labels
    the second value.
    """
    tex, printed, true = tex.about(claim), point.printed_value, point.true_value
    digits = max(digits, _telling_digits(printed, true))

    def value(v: Value) -> Text:
        return tex.words(v) if isinstance(v, str) else (d.Math(number(v, digits)),)

    names = tex.coordinates.get(claim, {})
    values = {names.get(x, x) if v else x: v for x, v in point.state.items()}
    state = tex.assignments({**values, **point.others}, digits)
    at = joined((_setting(tex, point), state), ", with ")
    template = "As printed: {}. " + ours + ": {}."
    if isinstance(printed, bool) and isinstance(true, bool):
        both = () if point.remark else text(template, str(printed).lower(), str(true).lower())
    else:
        both = text(template, value(printed), value(true))
    setting = d.phrase("At {}.", at)
    shown = d.Styled("screen", setting) if in_script and setting else setting
    return joined((both, tex.sentence(point.remark), shown))


def _setting(tex: Notation, point: Witness) -> Text:
    scenario = tex.scenarios.get(point.scenario or "")
    if scenario is None:
        return tex.assignments(point.parameters, MOST_DIGITS)
    given = {p.name: float(value) for p, value in scenario.values.items() if value.is_number}
    changed = {p: v for p, v in point.parameters.items() if not isclose(v, given.get(p, nan))}
    exceptions = d.phrase(" but {}", tex.assignments(changed, MOST_DIGITS))
    return (*tex.scenario(scenario.name).phrase, *exceptions)


def _telling_digits(one: Value, other: Value) -> int:
    """Enough digits to tell two numbers apart."""
    if isinstance(one, str | bool) or isinstance(other, str | bool):
        return 0
    differing = (n for n in range(1, MOST_DIGITS) if number(one, n) != number(other, n))
    return next(differing, 0) + 1
