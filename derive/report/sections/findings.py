"""Each finding in full, and the table of all claims."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from itertools import groupby

from derive.audit.verdict import Repair, Value, Verdict, Witness
from derive.notation.latex import number
from derive.report import document as d
from derive.report.claims import assertion, places, provided, repair_words, where
from derive.report.document import Text, joined, text
from derive.report.notation import Notation
from derive.report.ranking import SEVERITIES, Group, place
from derive.report.typeset import marks
from derive.report.writer import Writer
from derive.result import Result

WITNESS_DIGITS = 10


def findings(w: Writer, result: Result, groups: Sequence[Group]) -> None:
    w.heading(1, "Findings", lines=28)
    w.say(
        "Each finding sets what is printed beside what is correct. Where a small edit repairs a "
        "formula, the edit is boxed, and the repaired formula has been proved. A witness is a "
        "point at which anyone can see the claim fail. Equation and figure numbers are the "
        "paper's; those of this report begin with R."
    )
    verdicts = {v.id: v for v in result.audit.verdicts}
    for severity, title in SEVERITIES.items():
        members = [group for group in groups if group.severity == severity]
        if members:
            w.heading(2, title)
        for group in members:
            for label, verdict in group.numbered:
                causes = [verdicts[i] for i in verdict.causes if i in verdicts]
                carriers = group.carriers if verdict is group.cause else ()
                w.blocks.append(
                    finding(w.tex, verdict, label, recheck(result, verdict), causes, carriers)
                )
                if correct := _correction(verdict):
                    named = verdict.subject and verdict.kind in ("formula", "solution", "number")
                    formula = f"{verdict.subject} = {correct}" if named else correct
                    w.snippet(f"claim-{verdict.id}", formula)


def recheck(result: Result, verdict: Verdict) -> str:
    """The command that judges this claim alone."""
    claim = [f"--claim={verdict.id}"] if verdict.id.startswith("-") else ["--claim", verdict.id]
    settings = (("--set", f"{k}={v}") for k, v in result.provenance.overrides.items())
    source = result.provenance.source or result.paper.name
    return shlex.join(["derive", "check", source, *claim, *(s for pair in settings for s in pair)])


def finding(
    tex: Notation,
    verdict: Verdict,
    label: str = "",
    command: str = "",
    causes: Sequence[Verdict] = (),
    carriers: Sequence[Verdict] = (),
) -> d.Finding:
    details = {
        "Proviso": provided(verdict),
        "Repair": _repair(tex, verdict.repair) if verdict.repair else (),
        "Caused by": text("The error in {}.", places(causes)) if causes else (),
        "Witness": witness(tex, verdict.witness, verdict.id) if verdict.witness else (),
        "Effect": tex.sentence(verdict.consequence),
        "Carried into": text("{}.", places(carriers)) if carriers else (),
        "Reading": joined(map(tex.sentence, verdict.readings)),
        "Note": tex.remark(verdict.note),
        "Method": tex.sentence(verdict.method),
        "Recheck": (d.Code(command),) if command else (),
    }
    return d.Finding(
        number=label,
        label=f"finding-{label}",
        verdict=verdict.verdict,
        title=joined((where(verdict), d.Math(verdict.subject) if verdict.subject else ""), ", "),
        statement=tex.sentence(verdict.statement),
        sides=sides(verdict),
        details=tuple((name, words) for name, words in details.items() if words),
    )


def _repair(tex: Notation, repair: Repair) -> Text:
    whole = marks.is_whole(repair.printed)
    return repair_words(tex, repair) if whole else tex.sentence(repair.description)


def sides(verdict: Verdict) -> tuple[d.Side, ...]:
    printed = shown = verdict.printed
    correct: tuple[str, ...] = (verdict.correct,) if verdict.correct else ()
    marked = correct
    if repair := verdict.repair:
        # The formulas beside the repaired one stand as they are.
        bare = [marks.letters(formula) for formula in printed]
        own = marks.letters(repair.printed)
        if len(printed) > 1 and own not in bare:
            marked, correct = (repair.marked,), (repair.latex,)
        else:
            k = bare.index(own) if own in bare else 0
            edited = (*marks.narrowed(repair.printed, repair.marked), repair.latex)
            shown, marked, correct = ((*printed[:k], f, *printed[k + 1 :]) for f in edited)
    both = (("Printed", shown, printed), ("Correct", marked, correct))
    return tuple(d.Side(title, f, r", \quad ".join(copy)) for title, f, copy in both if f)


def _correction(verdict: Verdict) -> str | None:
    return verdict.repair.latex if verdict.repair else verdict.correct


def witness(tex: Notation, point: Witness, claim: str) -> Text:
    def value(v: Value) -> Text:
        return tex.words(v) if isinstance(v, str) else (d.Math(number(v, WITNESS_DIGITS)),)

    setting = tex.assignments(point.parameters, 15)
    if point.scenario:
        setting = text("{} (scenario {})", setting, d.Code(point.scenario))
    names = tex.coordinates.get(claim, {})
    values = {names.get(x, x) if v else x: v for x, v in point.state.items()}
    state = tex.assignments({**values, **point.others}, WITNESS_DIGITS)
    at = joined((setting, state), ", with ")
    printed, true = point.printed_value, point.true_value
    template = "As printed: {}. In fact: {}."
    if isinstance(printed, bool) and isinstance(true, bool):
        both = () if point.remark else text(template, str(printed).lower(), str(true).lower())
    else:
        both = text(template, value(printed), value(true))
    place = (d.Styled("faint", text("At {}.", at)),) if at else ()
    return joined((both, tex.sentence(point.remark), place))


def all_claims(w: Writer, result: Result, groups: Sequence[Group]) -> None:
    w.heading(1, "Every claim")
    w.say(
        "The claims in the order of the paper, by the names that {} takes. A step is judged on its "
        "own premises: it can be verified and yet rest on an earlier error, which is then named.",
        d.Code("--claim"),
    )
    labels = {v.id: label for group in groups for label, v in group.numbered}
    rows = [_claim_row(w.tex, verdict, labels) for verdict in result.audit.verdicts]
    w.table([("Name", 15), ("Claim, and the grounds for its verdict", 75), ("Verdict", 10)], rows)
    items = (
        joined((joined((place(item.source) for item in alike), ", "), w.tex.words(what)))
        for what, alike in groupby(result.paper.listed, lambda item: item.what.rstrip("."))
    )
    if listed := joined(items, "; "):
        w.notes({"Listed as definitions:": text("{}.", listed)})


def _claim_row(tex: Notation, verdict: Verdict, labels: dict[str, str]) -> d.Row:
    def link(claim: str) -> d.Link:
        return d.Link(f"finding-{labels[claim]}", (f"finding\u00a0{labels[claim]}",))

    if verdict.id in labels:
        grounds = text("See {}.", link(verdict.id))
    else:
        causes = d.listing(link(c) for c in verdict.causes if c in labels)
        remarks = (
            *map(tex.sentence, (verdict.method, *verdict.readings)),
            tex.remark(verdict.note),
        )
        grounds = joined((*remarks, d.phrase("See {}.", causes)))
    claim = joined((assertion(tex, verdict), provided(verdict), d.Styled("faint", grounds)))
    if verdict.source and not verdict.id.startswith(verdict.source):
        claim = joined((d.Styled("emphasis", (place(verdict.source) + ".",)), claim))
    return d.Row(((d.Code(verdict.id),), claim, (d.Badge(verdict.verdict),)), verdict.verdict)
