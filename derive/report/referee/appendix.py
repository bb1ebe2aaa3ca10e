"""The grounds of every verdict: how to recheck each finding, and the claims that did not fail."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import filterfalse, groupby

from derive.audit.verdict import METHOD_BREAK, Verdict
from derive.report import document as d
from derive.report.document import Code, Text, count, joined, letter, text
from derive.report.notation import Notation
from derive.report.ranking import RESULTS, STATED, Group, place
from derive.report.referee import thresholds
from derive.report.referee.claims import assertion, fit_a_line, qualification, where
from derive.report.referee.findings import witness
from derive.report.referee.standing import HOLDS
from derive.report.writer import Writer
from derive.result import Result

WITNESS_DIGITS = 10
_TYPISTS = "Judged against a calculation that the typist supplied."
MEANINGS = {
    "verified": "proved, or matched by two methods",
    "supported": "not proved, but passed a search",
    "refuted": "false at a point that anyone can check",
    "vacuous": "can never apply, or is never real",
    "undecided": "beyond our methods or budget",
    "unchecked": "cited, illegible, mistyped, lacking values, or a remark",
}


class _Grounds:
    """A method or a reading that several claims share is written once, under a letter."""

    def __init__(self, tex: Notation, verdicts: Sequence[Verdict]) -> None:
        self.tex = tex
        uses = Counter(words for v in verdicts for words in self._of(v))
        shared = (words for words, n in uses.most_common() if n > 1)
        self.letters = {words: letter(i) for i, words in enumerate(shared)}

    @staticmethod
    def _of(verdict: Verdict) -> list[str]:
        method = METHOD_BREAK.split(verdict.method, maxsplit=1)[0]
        return [words for words in (method, *verdict.readings) if words]

    def keys(self, verdict: Verdict) -> str:
        letters = [self.letters[words] for words in self._of(verdict) if words in self.letters]
        return f"[{', '.join(letters)}]" if letters else ""

    def own(self, verdict: Verdict) -> Text:
        return joined(self.tex.sentence(s) for s in self._of(verdict) if s not in self.letters)

    def details(self, verdict: Verdict) -> Text:
        """What the method goes on to say of this claim."""
        _, *rest = METHOD_BREAK.split(verdict.method, maxsplit=1)
        return joined(map(self.tex.sentence, rest))

    def in_full(self, verdict: Verdict) -> Text:
        return joined((self.keys(verdict), self.own(verdict), self.details(verdict)))

    def legend(self) -> Text:
        entries = self.letters.items()
        return joined(text("[{}]\u00a0{}", k, self.tex.sentence(words)) for words, k in entries)


def appendix(w: Writer, result: Result, groups: Sequence[Group]) -> None:
    verdicts = result.audit.verdicts
    grounds = _Grounds(w.tex, verdicts)
    labels = {v.id: label for group in groups for label, v in group.numbered}
    w.heading(1, "Appendix (every claim)")
    w.blocks.append(d.Tally(tuple((v, n, MEANINGS[v]) for v, n in result.counts.items())))
    w.notes({"Grounds that several claims share:": grounds.legend()})
    if groups:
        _rechecks(w, result, groups, grounds)
    if len(labels) < len(verdicts):
        _other_claims(w, [v for v in verdicts if not v.is_finding], labels, grounds)
    thresholds.formulas(w, result)
    items = (
        text(
            "{}{}",
            joined((place(item.source) for item in alike), ", "),
            d.Styled("screen", w.tex.words(what)),
        )
        for what, alike in groupby(result.paper.listed, lambda item: item.what.rstrip("."))
    )
    uncovered = (
        place(display.number) or f"line\u00a0{display.first}" for display in result.paper.uncovered
    )
    assisted = joined((Code(v.id) for v in verdicts if v.by_assistant), ", ")
    w.notes(
        {
            "Claims that an assistant drafted or changed:": d.phrase("{}.", assisted),
            "Listed as definitions:": d.phrase("{}.", joined(items, "; ")),
            "Displays of the text that no claim covers:": d.phrase("{}.", joined(uncovered, ", ")),
        }
    )


def recheck(result: Result, verdict: Verdict) -> str:
    """The command that judges this claim alone."""
    claim = [f"--claim={verdict.id}"] if verdict.id.startswith("-") else ["--claim", verdict.id]
    settings = (("--set", f"{k}={v}") for k, v in result.provenance.overrides.items())
    source = result.provenance.source or result.paper.name
    with_text = ["--text", "TEXT"] if result.paper.text_digest else []
    options = [*claim, *(word for pair in settings for word in pair), *with_text]
    return shlex.join(["derive", "check", source, *options])


def _rechecks(w: Writer, result: Result, groups: Sequence[Group], grounds: _Grounds) -> None:
    w.heading(2, "Rechecking the findings")
    w.say(
        "To judge a claim alone, give its name as in {}.",
        Code(recheck(result, groups[0].members[0])),
    )
    if any(v.explanation and v.explanation.script for v in result.findings):
        w.more(
            "Each script is in {}, has its witness in full, and runs without {}.",
            Code("scripts/"),
            Code("derive"),
        )
    rows = []
    for label, verdict in (pair for group in groups for pair in group.numbered):
        point = verdict.witness
        if point and verdict.explanation and not isinstance(point.printed_value, bool):
            point = replace(point, remark="")  # the finding's reason has told it
        has_script = bool(_script(verdict))
        full = witness(w.tex, point, verdict.id, WITNESS_DIGITS, has_script) if point else ()
        words = joined((full, grounds.in_full(verdict), _script(verdict)))
        cells = ((d.Link(f"finding-{label}", (label,)),), (Code(verdict.id),), words)
        rows.append(d.Row(cells, verdict.verdict))
    w.table([("No.", 4), ("Name", 12), ("Witness, grounds and script", 82)], rows, dense=True)


def _script(verdict: Verdict) -> Text:
    explanation = verdict.explanation
    if explanation is None or not explanation.script:
        return ()
    caveat = " (evidence, not a proof)" if explanation.script_is_evidence else ""
    return text("{}{}", Code(explanation.script_name), caveat)


def _other_claims(
    w: Writer, verdicts: Sequence[Verdict], labels: Mapping[str, str], grounds: _Grounds
) -> None:
    w.heading(2, "The other claims", lines=6)
    w.say(
        "A step is judged on its own premises, so it can be verified and yet only follow from a "
        "wrong line. The web page gives each formula as it was read, and the grounds in full."
    )

    def carried(causes: Sequence[str]) -> Text:
        links = (d.Link(f"finding-{labels[c]}", (labels[c],)) for c in causes if c in labels)
        return d.phrase("Carrying the error of finding\u00a0{}.", d.listing(links))

    lines: dict[tuple[str, Text], list[Verdict]] = {}
    for verdict in filter(_is_plain_line, verdicts):
        emended = d.phrase("Emended: {}", w.tex.sentence(_emendation(verdict)[0]))
        marks = joined((emended, carried(verdict.causes), _TYPISTS if verdict.worked_out else ""))
        lines.setdefault((verdict.verdict, marks), []).append(verdict)
    rows = []
    for (outcome, marks), alike in lines.items():
        names = joined(_named(w.tex, v, grounds, is_last=v is alike[-1]) for v in alike)
        words = joined((d.Styled("emphasis", marks) if marks else "", names))
        rows.append(d.Row(((count(len(alike), "line"),), words, (d.Badge(outcome),)), outcome))
    results = filterfalse(_is_plain_line, verdicts)
    for (name, outcome, causes), run in groupby(results, lambda v: (where(v), v.verdict, v.causes)):
        words = joined((*(_claim(w.tex, verdict, grounds) for verdict in run), carried(causes)))
        rows.append(d.Row(((name,), words, (d.Badge(outcome),)), outcome))
    w.table([("Where", 12), ("Claims, and their grounds", 78), ("Verdict", 10)], rows, dense=True)


def _is_plain_line(verdict: Verdict) -> bool:
    """Whether a claim is a numbered line or algebra that holds, with nothing to add about it."""
    is_algebra = verdict.kind not in (*RESULTS, "statement") and not STATED.match(verdict.source)
    has_remarks = verdict.provisos or verdict.remarks or verdict.note
    is_numbered = place(verdict.source) != verdict.source
    return (is_algebra or is_numbered) and verdict.verdict in HOLDS and not has_remarks


def _emendation(verdict: Verdict) -> tuple[str, str]:
    """The first sentence of the reason, which many claims may share, and the rest."""
    first, _, rest = verdict.emended.partition(". ")
    return first.rstrip("."), rest.rstrip(".")


def _named(tex: Notation, verdict: Verdict, grounds: _Grounds, is_last: bool) -> Text:
    """Its name, and what is particular to its emendation. All else is for the screen."""
    tex = tex.about(verdict.id)
    particular = d.phrase(" ({})", tex.words(_emendation(verdict)[1]))
    source = d.Styled("emphasis", (where(verdict) + ".",))
    rest = joined((source, assertion(tex, verdict), d.Styled("faint", grounds.in_full(verdict))))
    return (Code(verdict.id), *particular, "." if is_last else ",", d.Styled("screen", rest))


def _claim(tex: Notation, verdict: Verdict, grounds: _Grounds) -> Text:
    """Its name if that is not its place, what it says, and whatever qualifies the verdict."""
    tex = tex.about(verdict.id)
    is_short = fit_a_line(verdict.printed)
    formulas = () if is_short else joined(map(d.Math, verdict.printed), ", ")
    emended = d.phrase("Emended: {}", tex.sentence(verdict.emended))
    marks = joined((emended, _TYPISTS if verdict.worked_out else ""))
    shown, hidden = grounds.in_full(verdict), formulas
    if verdict.verdict in HOLDS:
        shown = joined((grounds.keys(verdict), grounds.own(verdict)))
        hidden = joined((formulas, grounds.details(verdict)))
    return joined(
        (
            Code(verdict.id) if verdict.id != verdict.source else "",
            assertion(tex, verdict, formulas=is_short),
            qualification(tex, verdict),
            d.Styled("emphasis", marks) if marks else "",
            d.Styled("faint", joined((shown, tex.remark(verdict.note)))),
            d.Styled("screen", hidden),
        )
    )
