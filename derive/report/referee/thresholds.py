"""The paper's thresholds beside the exact ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from derive.audit.verdict import Threshold, Verdict
from derive.model.paper import Paper
from derive.notation.latex import number
from derive.notation.names import latex_name
from derive.notation.typeset import typeset
from derive.report import document as d
from derive.report.document import Math, Text, joined, listing, text
from derive.report.notation import Notation, intervals
from derive.report.referee.claims import where
from derive.report.writer import Writer
from derive.result import Result


def table(w: Writer, result: Result) -> None:
    """Each threshold once. A second use of one is told below the table."""
    every = result.audit.thresholds
    if not every:
        return
    verdicts = {verdict.id: verdict for verdict in result.audit.verdicts}
    for t in every:
        if t.value is not None:
            w.value((t.scenario, "printed", t.name_latex), t.value)
    first = _distinct(every)
    columns = [
        ("Name", 7),
        ("Value", 9),
        ("Used in", 12),
        ("To ensure that", 38),
        ("Verdict", 11),
        ("In fact that holds for", 24),
    ]
    w.table(columns, (_row(w.tex, t, verdicts[t.claim]) for t in first))
    told = {(t.guarantee, t.scenario, t.parameter) for t in first}
    again = (t for t in every if (t.guarantee, t.scenario, t.parameter) not in told)
    uses = (
        text(
            "In place of {}: {} for {}.",
            *(where(verdicts[t.claim]), w.tex.words(t.guarantee), _exact(t)),
        )
        for t in again
    )
    setting = _setting(w.tex, result.paper, first)
    choices = dict.fromkeys(_choice(result.paper, t) for t in first)
    words = (*dict.fromkeys(uses), *choices, *_hypotheses(result.paper, first), setting)
    w.blocks.append(d.Paragraph(joined(words), "small"))


def _hypotheses(paper: Paper, thresholds: Sequence[Threshold]) -> Iterator[Text]:
    """What a verified row assumes. Without that, its threshold may well ensure nothing."""
    for claim in paper.claims:
        rows = [t for t in thresholds if t.claim == claim.id and t.verdict == "verified"]
        if rows and claim.assume:
            names = listing(Math(t.name_latex) for t in rows)
            assumed = listing(Math(typeset(formula.tree)) for formula in claim.assume)
            yield text("The verdict on {} assumes {}.", names, assumed)


def _choice(paper: Paper, threshold: Threshold) -> Text:
    """The meaning of a name of ours for a printed threshold at one value of a constant."""
    for definition in paper.definitions:
        tree = definition.formula.tree
        is_choice = tree.value == "subs" and len(tree.args) == 3
        if is_choice and latex_name(definition.symbol.name) == threshold.name_latex:
            printed, constant, value = map(typeset, tree.args)
            return text(
                "${}$ is ${}$ at ${} = {}$.", threshold.name_latex, printed, constant, value
            )
    return ()


def _distinct(thresholds: Sequence[Threshold]) -> list[Threshold]:
    first: dict[tuple[str, str, str], Threshold] = {}
    for t in thresholds:
        first.setdefault((t.name_latex, t.scenario, t.parameter), t)
    return list(first.values())


def _row(tex: Notation, threshold: Threshold, verdict: Verdict) -> d.Row:
    value = "not real" if threshold.value is None else Math(_rounded(threshold.value))
    cells = (
        Math(threshold.name_latex),
        value,
        where(verdict),
        tex.words(threshold.guarantee),
        d.Badge(threshold.verdict),
        _exact(threshold),
    )
    return d.Row(tuple(map(d.as_text, cells)), threshold.verdict)


def _rounded(value: float) -> str:
    """Four digits, or two decimals if that is more."""
    return f"{value:.2f}" if 10 <= abs(value) < 1e5 else number(value, 4)


def _exact(threshold: Threshold) -> Text:
    symbol = latex_name(threshold.parameter)
    ranges = intervals(symbol, threshold.exact, threshold.span, _rounded)
    return ranges or text("no ${}$ scanned", symbol)


def _setting(tex: Notation, paper: Paper, thresholds: Sequence[Threshold]) -> Text:
    """The parameter sets of the table, and how far its scans went."""
    by_set: dict[str, list[Threshold]] = {}
    for t in thresholds:
        by_set.setdefault(t.scenario, []).append(t)
    main, *others = by_set
    exceptions = (
        text(
            "for {}, {}{}",
            listing(Math(t.name_latex) for t in by_set[s]),
            tex.scenario(s).phrase,
            d.phrase(", with {}", tex.assignments(dict(paper.scenarios[s].ties))),
        )
        for s in others
    )
    scans = (
        text("${}$ from ${}$ to ${}$", latex_name(t.parameter), *map(number, t.span))
        for t in thresholds
    )
    is_alone = any(_other_delays(paper, t) for t in by_set[main])
    caveat = " A verdict is on all parameters, so a refuted threshold may be safe at these."
    return text(
        "The numbers are for {}{}{}. We scanned {}.{}",
        tex.scenario(main).phrase,
        ", with one delay at a time" if is_alone else "",
        d.phrase(" ({})", joined(exceptions, "; ")),
        listing(dict.fromkeys(scans)),
        caveat if any(t.verdict == "refuted" for t in thresholds) else "",
    )


def truth(tex: Notation, result: Result, verdict: Verdict) -> Text:
    """Where the guarantee of this claim really holds, along its first threshold."""
    for t in result.audit.thresholds:
        if t.claim == verdict.id:
            place = tex.scenario(t.scenario).phrase
            others = _other_delays(result.paper, t)
            return text("At {}{}, {} for {}.", place, others, tex.words(t.guarantee), _exact(t))
    return ()


def _other_delays(paper: Paper, threshold: Threshold) -> str:
    """A range of one delay means little without the others, which the paper's set may not have."""
    scenario = paper.scenarios.get(threshold.scenario)
    others = [delay for delay in paper.model.delays if delay.name != threshold.parameter]
    if scenario is None or not 0 < len(others) < len(paper.model.delays):
        return ""
    are_zero = all(scenario.parameters.get(delay) == 0 for delay in others)
    return " with the other delays at zero" if are_zero else ""


def formulas(w: Writer, result: Result) -> None:
    """The printed thresholds as they were read, with the letters in them."""
    printed = (
        Math(" = ".join(filter(None, (t.name_latex, t.formula_latex))))
        for t in result.audit.thresholds
    )
    listed = listing(dict.fromkeys(printed))
    if listed:
        letters = d.phrase(", where {}", _abbreviations(w, result))
        w.notes({"The thresholds as they were read:": text("{}{}.", listed, letters)})


def _abbreviations(w: Writer, result: Result) -> Text:
    defined = {
        definition.symbol: definition.formula.tree for definition in result.paper.definitions
    }
    names = {row.name: None for claim in result.paper.claims for row in claim.thresholds}
    trees = [defined[name] for name in names if name in defined]
    # A threshold such as subs(T, F, 0.5) is shown by the formula of T.
    trees = [defined.get(t.args[0].value, t) if t.value == "subs" else t for t in trees]
    letters = (s for tree in trees for s in tree.symbols if s in defined and s not in names)
    return listing(dict.fromkeys(Math(f"{w.tex(s)} = {typeset(defined[s])}") for s in letters))
