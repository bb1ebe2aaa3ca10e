"""Verdicts as lines of plain text, for `derive check`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from derive.audit.verdict import Question, Repair, Verdict, Witness, offers_only_a_value
from derive.cli.numbers import assignments, number
from derive.report import plain, unmarked

_SEVERITY = {"conclusion": "changes a conclusion", "harmless": "harmless", "misprint": "misprint"}


def qualification_lines(verdicts: list[Verdict]) -> Iterator[str]:
    """What must be said of claims that hold, beside their ids."""
    if undelayed := [v.id for v in verdicts if v.without_delay]:
        yield f"  {', '.join(undelayed)}: for the model without delay"
    for verdict in verdicts:
        if clauses := [clause for clause in (_provided(verdict), *verdict.remarks) if clause]:
            yield f"  {verdict.id}: {'; '.join(clauses)}"


def _provided(verdict: Verdict) -> str:
    provisos = " and ".join(map(plain, verdict.provisos))
    return f"provided that {provisos}" if provisos else ""


def undecided_line(verdict: Verdict) -> str:
    line = f"  {_label(verdict)}: {verdict.method}"
    if verdict.verdict == "unchecked" and verdict.note:
        return f"{line}. {verdict.note}"
    return line


def _label(verdict: Verdict) -> str:
    return verdict.id + (f" ({verdict.source})" if verdict.source else "")


def _question(verdict: Verdict, question: Question) -> Iterator[str]:
    yield f"{_label(verdict)}: {verdict.verdict}, a question"
    rows = [
        ("claim", verdict.statement),
        ("place", verdict.place),
        *(("printed", _formula(verdict, formula)) for formula in verdict.printed),
        ("derived", _formula(verdict, question.derived)),
        ("repair", _repair(question.repair)),
        *(_witness(question.witness) if question.witness else [("reason", question.failure)]),
        ("doubt", question.doubt),
        ("note", verdict.note),
    ]
    yield from _labelled(rows)


def _formula(verdict: Verdict, latex: str | None) -> str:
    """A formula for the claim's quantity, after the name of that if it has one."""
    if not latex:
        return ""
    if verdict.subject:
        return f"{plain(verdict.subject)} = {plain(latex)}"
    return plain(latex)


def _repair(repair: Repair | None) -> str:
    return unmarked(repair.description, repair.printed) if repair else ""


def _labelled(rows: Iterable[tuple[str, str | None]]) -> Iterator[str]:
    """Empty rows are left out."""
    return (f"  {label + ':':10}{text}" for label, text in rows if text)


def verdict_lines(verdict: Verdict) -> Iterator[str]:
    if verdict.question:
        yield from _question(verdict, verdict.question)
        return
    severity = f", {_SEVERITY[verdict.severity]}" if verdict.severity else ""
    provided = f", {_provided(verdict)}" if verdict.provisos else ""
    yield f"{_label(verdict)}: {verdict.verdict}{severity}{provided}"
    in_its_place = "derived" if offers_only_a_value(verdict) else "correct"
    rows = [
        ("claim", verdict.statement),
        *(("printed", _formula(verdict, formula)) for formula in verdict.printed),
        ("emended", verdict.emended),
        ("drafted", "by an assistant" if verdict.by_assistant else ""),
        ("against", "what the typist worked out" if verdict.worked_out else ""),
        ("repair", _repair(verdict.repair)),
        ("fault", verdict.diagnosis),
        (in_its_place, _formula(verdict, verdict.correct)),
        ("method", verdict.method),
        *(("read as", reading) for reading in verdict.readings),
        *(_witness(verdict.witness) if verdict.witness else ()),
        ("inherits", ", ".join(verdict.inherits)),
        ("effect", verdict.consequence),
        ("note", verdict.note),
    ]
    yield from _labelled(rows)


def _witness(witness: Witness) -> Iterator[tuple[str, str]]:
    yield "witness", assignments({**witness.parameters, **witness.others})
    yield "state", assignments(witness.state)
    yield "values", f"printed {number(witness.printed_value)}, true {number(witness.true_value)}"
    yield "remark", witness.remark
