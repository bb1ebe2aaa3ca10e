"""Verdicts as an assistant gets them: what was found, and what to look at before believing it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from derive.assistant.hypotheses import broken
from derive.assistant.manuscript import Manuscript, quoted
from derive.audit.meaning.lineage import Lineage
from derive.audit.meaning.readings import doubtful_slashes
from derive.audit.verdict import Verdict, Witness
from derive.model.claim import Claim, is_mistyped
from derive.model.paper import Paper

MOST_HYPOTHESES = 6
MOST_BLOCKS = 8
# A number that is off by less than this share may come from rounded parameters.
NEAR = 0.05
_NONE_BROKEN = (
    "  The witness breaks no earlier hypothesis that could matter here. Those in words or "
    "as sets, such as a domain, are not seen: check them yourself."
)
_EXACT = (
    "  Decimals in `assume` and `definitions` are exact, and this claim uses {}. If the paper "
    "rounds there, put in the exact expression, or set `unsure = true`."
)
_SLASH = "  In `{}`, a product follows a slash. Put in brackets to say where the denominator ends."
_NEAR = (
    "  The difference is under 5%. If the paper rounds its parameter values, that may explain it: "
    "then set `unsure = true`."
)
_ARBITRARY_FUNCTIONS = (
    "  An arbitrary function has only the properties in its `assume`. If the paper uses another, "
    "add it there; if it cannot be declared, set `unsure = true` and say so in `doubt`."
)


def tally(outcomes: Iterable[str]) -> str:
    return ", ".join(f"{count} {word}" for word, count in Counter(outcomes).items()) or "no claims"


def described(verdict: Verdict, paper: Paper, manuscript: Manuscript) -> str:
    """One line for a claim that simply holds. A failure comes with the means to doubt it."""
    system, claim = next(
        (s, c) for s in (paper, *paper.systems) for c in s.claims if c.id == verdict.id
    )
    lines = [f"{verdict.id}: {verdict.verdict.upper()}. {_reason(verdict, claim)}"]
    lines += [f"  {label}: {text}" for label, text in _details(verdict) if text]
    if verdict.is_finding or verdict.question:
        lines += _passage(claim, manuscript)
        if witness := verdict.question.witness if verdict.question else verdict.witness:
            lines += _hypotheses(manuscript, system, claim, witness)
        if claim.kind == "number" and verdict.witness and _is_near(verdict.witness):
            lines.append(_NEAR)
        lines += [_SLASH.format(f.text) for f in doubtful_slashes(Lineage(system), claim)]
        if decimals := _exact_decimals(system, claim):
            lines.append(_EXACT.format(", ".join(decimals)))
        if system.model.functions:
            lines.append(_ARBITRARY_FUNCTIONS)
    return "\n".join(lines)


def _exact_decimals(system: Paper, claim: Claim) -> list[str]:
    """Those in the claim's hypotheses, and in the definitions that it uses."""
    own = (*claim.printed, *claim.of, *claim.which)
    trees = (f.tree for f in Lineage(system).formulas(claim) if f not in own)
    numbers = (node.value for tree in trees for _, node in tree.walk() if node.op == "number")
    return list(dict.fromkeys(number for number in numbers if "." in number))


def _is_near(witness: Witness) -> bool:
    printed, true = witness.printed_value, witness.true_value
    if isinstance(printed, str) or isinstance(true, str):
        return False
    return abs(printed - true) < NEAR * abs(true)


def _reason(verdict: Verdict, claim: Claim) -> str:
    if is_mistyped(claim):
        return f"It has no verdict until it matches the text. {verdict.difference}"
    statement = verdict.statement
    if statement.endswith(":"):
        statement = f"{statement} [printed]."
    if verdict.verdict == "verified" and not (verdict.remarks or verdict.causes):
        return statement
    return f"{statement} Grounds: {verdict.method}".strip()


def _details(verdict: Verdict) -> Iterator[tuple[str, str | None]]:
    yield "provided that", " and ".join(verdict.provisos)
    if verdict.causes and verdict.verdict in ("verified", "supported"):
        yield "NOT RIGHT IN ITSELF, it only follows from the refuted", ", ".join(verdict.causes)
    yield from (("remark", remark) for remark in verdict.remarks)
    yield "EMENDED, as the report will say", verdict.emended
    yield "difference", verdict.difference if verdict.emended else ""
    yield "fault in derive", verdict.fault
    question = verdict.question
    if not (verdict.is_finding or question):
        return
    repair = question.repair if question else verdict.repair
    yield "printed, as read", "; ".join(verdict.printed)
    yield from (("read as", reading) for reading in verdict.readings)
    yield "fault", question.failure if question else verdict.diagnosis
    if verdict.verdict != "vacuous":
        yield "derived", question.derived if question else verdict.correct
    yield "smallest repair", repair.description if repair else ""
    yield "marked", repair.printed if repair and "marked" in repair.description else ""
    yield "rests on the refuted", ", ".join(verdict.inherits)
    yield "effect", verdict.consequence
    if witness := question.witness if question else verdict.witness:
        yield "witness", _values({**witness.parameters, **witness.others, **witness.state})
        values = _values({"printed": witness.printed_value, "true": witness.true_value})
        yield "there", f"{values}. {witness.remark}".strip()


def _values(values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} = {value:.7g}" if isinstance(value, float | complex) else f"{name} = {value}"
        for name, value in values.items()
    )


def _passage(claim: Claim, manuscript: Manuscript) -> list[str]:
    blocks = manuscript.at(claim.place)[:MOST_BLOCKS]
    if not blocks:
        return []
    theorem = manuscript.theorem(blocks[-1].span[1] - 1)
    statement = manuscript.within(theorem.span)[:MOST_BLOCKS] if theorem else []
    passage = sorted({*statement, *manuscript.around(blocks)}, key=lambda block: block.span)
    return ["  Reread the passage:", quoted(passage)]


def _hypotheses(manuscript: Manuscript, system: Paper, claim: Claim, witness: Witness) -> list[str]:
    found = broken(manuscript, system, claim, witness)
    if not found:
        return [_NONE_BROKEN]
    lines = ["  The witness breaks these. If the paper assumes one here, add it to `assume`:"]
    for item in found[:MOST_HYPOTHESES]:
        lines.append(f"  - {item.formula}  [{item.where}]")
        if item.sentence:
            lines.append(f">     {item.sentence}")
    if rest := found[MOST_HYPOTHESES:]:
        lines.append(f"  - and further back: {'; '.join(item.formula for item in rest[:20])}")
    return lines
