"""Each finding in full, and the table of all claims."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from derive.audit.verdict import Value, Verdict, Witness
from derive.notation.latex import number
from derive.report import document as d
from derive.report.document import Text, joined, text
from derive.report.notation import Notation
from derive.report.ranking import SEVERITIES, Group, place
from derive.report.sections.overview import places, where
from derive.report.typeset.breaking import fits
from derive.report.writer import Writer, letter
from derive.result import Result

WITNESS_DIGITS = 10


def findings(w: Writer, result: Result, groups: Sequence[Group]) -> None:
    w.heading(1, "Findings")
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
            for label, verdict in numbered(group):
                causes = [verdicts[i] for i in verdict.inherits if i in verdicts]
                carriers = group.carriers if verdict is group.cause else ()
                w.blocks.append(
                    finding(w.tex, verdict, label, recheck(result, verdict), causes, carriers)
                )
                if correct := _correction(verdict):
                    w.snippet(f"claim-{verdict.id}", correct)


def numbered(group: Group) -> list[tuple[str, Verdict]]:
    later = ((f"{group.number}{letter(i)}", v) for i, v in enumerate(group.inherited))
    return [(str(group.number), group.cause), *later]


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
        "Repair": tex.sentence(verdict.repair.description) if verdict.repair else (),
        "Rests on": text("The error in {}.", places(causes)) if causes else (),
        "Witness": witness(tex, verdict.witness) if verdict.witness else (),
        "Effect": tex.sentence(verdict.consequence),
        "Carried into": text("{}.", places(carriers)) if carriers else (),
        "Read as": joined(map(tex.sentence, verdict.readings)),
        "Note": tex.sentence(verdict.note),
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


def sides(verdict: Verdict) -> tuple[d.Side, ...]:
    repair = verdict.repair
    printed = (repair.printed,) if repair and len(verdict.printed) < 2 else verdict.printed
    found = [d.Side("Printed", printed, r", \quad ".join(verdict.printed or printed))] * bool(
        printed
    )
    if repair:
        found.append(d.Side("Correct", (repair.marked,), repair.latex))
    elif verdict.correct:
        found.append(d.Side("Correct", (verdict.correct,), verdict.correct))
    return tuple(found)


def _correction(verdict: Verdict) -> str | None:
    return verdict.repair.latex if verdict.repair else verdict.correct


def witness(tex: Notation, point: Witness) -> Text:
    def value(v: Value) -> Text:
        if isinstance(v, bool):
            return ("true" if v else "false",)
        return tex.words(v) if isinstance(v, str) else (d.Math(number(v, WITNESS_DIGITS)),)

    setting = tex.assignments(point.parameters, 15)
    if point.scenario:
        setting = text("scenario {} ({})", d.Code(point.scenario), setting)
    state = tex.assignments({**point.state, **point.others}, WITNESS_DIGITS)
    at = joined((setting, state), ", with ")
    both = text(
        "Printed: {}. True: {}.", *(value(v) for v in (point.printed_value, point.true_value))
    )
    return joined((both, text("At {}.", at) if at else (), tex.sentence(point.remark)))


def all_claims(w: Writer, result: Result, groups: Sequence[Group]) -> None:
    w.heading(1, "Every claim")
    w.say(
        "The claims in the order of the paper. A step is judged on its own premises: it can be "
        "verified and yet rest on an earlier error, which is then named."
    )
    labels = {v.id: label for group in groups for label, v in numbered(group)}
    rows = [_claim_row(w.tex, verdict, labels) for verdict in result.audit.verdicts]
    w.table([("Where", 13), ("Claim", 45), ("Verdict", 10), ("Grounds", 32)], rows)
    if result.paper.listed:
        items = (
            joined((place(item.source), w.tex.words(item.what.rstrip("."))), " ")
            for item in result.paper.listed
        )
        lead = d.Styled("emphasis", ("Items that assert nothing.",))
        w.blocks.append(d.Paragraph(text("{} {}.", lead, joined(items, "; ")), "small"))


def _claim_row(tex: Notation, verdict: Verdict, labels: dict[str, str]) -> d.Row:
    def link(claim: str) -> d.Link:
        return d.Link(f"finding-{labels[claim]}", (f"finding\u00a0{labels[claim]}",))

    printed = (d.Math(p) for p in verdict.printed if all(fits(q, 400) for q in verdict.printed))
    claim = joined((tex.sentence(verdict.statement), joined(printed, ", ")))
    causes = d.listing(link(cause) for cause in verdict.inherits if cause in labels)
    if verdict.id in labels:
        grounds = text("See {}.", link(verdict.id))
    else:
        remarks = (verdict.method, *verdict.readings, verdict.note)
        grounds = joined((*map(tex.sentence, remarks), causes and text("Rests on {}.", causes)))
    name = joined((place(verdict.source), d.Styled("faint", (d.Code(verdict.id),))))
    return d.Row((name, claim, (d.Badge(verdict.verdict),), grounds), verdict.verdict)
