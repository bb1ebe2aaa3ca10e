"""Checking each claim of a paper against its place in the text.

A formula need only touch its place, and is still compared whole. A claim with nothing printed, or a
behaviour, needs only its place to exist. Such a claim, or one that differs, covers its whole place,
unless that is a whole page. One with no place covers the number in its `source`.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import get_args

from derive.errors import InputError
from derive.model.claim import Claim, in_doubt, printed_number
from derive.model.paper import Listed, Paper, with_each_claim
from derive.model.places import Display, text_place
from derive.notation.tree import Formula
from derive.source_text.comparison import Typed, difference, find, typed
from derive.source_text.formulas import Chain, formulas_in, formulas_of
from derive.source_text.numbers import Commas
from derive.source_text.places import text_places
from derive.source_text.spelling import Spelling
from derive.source_text.transcript import Span, Transcript

# `Text.located`, or something that remembers its answers.
Locate = Callable[["Text", Claim], tuple[list[Span], str]]

_ABOUT = re.compile(
    r"(\\approx|\\simeq|\\sim|[≈≃∼]|\b(about|around|roughly|approximately|approx\.|circa))\s*$",
    re.IGNORECASE,
)


def tied(paper: Paper, transcript: Transcript, locate: Locate | None = None) -> Paper:
    """The paper with `in_text` set on each claim that has a place, and with the text's displays.

    Raises `InputError` for an unknown symbol, unless the text prints it and defines it nowhere.
    """
    claims: dict[str, Claim] = {}
    covered: dict[str, list[Span]] = {}
    for system in (paper, *paper.systems):
        text = Text(system, transcript)
        for claim in system.claims:
            claims[claim.id], covered[claim.id] = text.compared(claim, locate or Text.located)
    warnings = [
        f"{paper.path}: claim {claim.id} stands in the text as it is typed; "
        "remove `emended`, unless what was emended is not in `printed`"
        for claim in claims.values()
        if claim.in_text == "found" and claim.emended and claim.printed
        if not transcript.doubt(covered[claim.id])
    ]
    if not transcript.content.strip():
        warnings.append(f"{paper.path}: its text is empty, so no claim can be found in it.")
    return replace(
        with_each_claim(paper, lambda claim: claims[claim.id]),
        displays=tuple(_displays(transcript, covered, paper.listed)),
        warnings=(*paper.warnings, *warnings),
    )


def _displays(
    transcript: Transcript, covered: Mapping[str, list[Span]], listed: Sequence[Listed]
) -> Iterator[Display]:
    items = [(item.what, span) for item in listed for span in _named_by(transcript, item.source)]
    for span, number, _ in transcript.displays:
        yield Display(
            number=number,
            place=text_places(transcript.place_of(span)),
            excerpt=transcript.excerpt(span, 70),
            claims=tuple(name for name, spans in covered.items() if any(map(span.meets, spans))),
            listed=next((what or "listed" for what, other in items if span.meets(other)), ""),
        )


def _named_by(transcript: Transcript, source: str) -> list[Span]:
    """What a claim's `source` or the key of a listed item names. There, 5 is a number."""
    place = text_place(f"({source})" if source.isdecimal() else source)
    return transcript.spans(place) if place else []


def _spelling(paper: Paper) -> Spelling:
    model = paper.model
    formulas = [d.formula for d in paper.definitions]
    for claim in paper.claims:
        formulas += _printed(claim)
    symbols = [
        *model.variables,
        *(d.symbol for d in paper.definitions),
        *(symbol for formula in formulas for symbol in formula.tree.symbols),
    ]
    return Spelling.of(
        (symbol.name for symbol in symbols),
        constants=(parameter.name for parameter in model.parameters),
        functions=(str(function.name) for function in model.functions),
    )


def _printed(claim: Claim) -> list[Formula]:
    return [*claim.printed, *(formula for reading in claim.alternatives for formula in reading)]


class Text:
    """The formulas of a text, read with the names that one system of a paper declares."""

    def __init__(self, paper: Paper, transcript: Transcript) -> None:
        self.transcript, self.spelling = transcript, _spelling(paper)
        self.abbreviations = {d.symbol: d.formula for d in paper.definitions if not d.claim}
        self._other_chains: dict[Commas, list[Chain]] = {}

    @cached_property
    def chains(self) -> list[Chain]:
        return formulas_in(self.transcript, self.spelling)

    def chains_with(self, commas: Commas) -> list[Chain]:
        if commas == "likelier":
            return self.chains
        if commas not in self._other_chains:
            self._other_chains[commas] = formulas_in(self.transcript, self.spelling, commas)
        return self._other_chains[commas]

    def standing(self, wanted: Typed, within: Sequence[Span]) -> list[Span]:
        """Where the formula stands, in the first reading of the text's commas that has it."""
        for commas in get_args(Commas):
            spans = find(wanted, self.chains_with(commas), within)
            if not spans:
                spans = find(wanted, self.statements(within, commas), within)
            if spans:
                return spans
        return []

    def statements(self, within: Sequence[Span], commas: Commas) -> list[Chain]:
        """The formulas as the manuscript reader took them, which mends some faults of layout."""
        return [
            chain
            for span, latex in self.transcript.statements
            if any(map(span.meets, within))
            for chain in formulas_of(latex, span, self.spelling, commas)
        ]

    def compared(self, claim: Claim, locate: Locate) -> tuple[Claim, list[Span]]:
        """The claim with how it stands to the text, and what it covers there."""
        if not claim.place:
            self.require_undefined(claim)
            return claim, _named_by(self.transcript, claim.source)
        spans, fault = locate(self, claim)
        claim = replace(claim, in_text="differs" if fault else "found", difference=fault)
        if not all(map(self.transcript.has, claim.place)):
            claim = replace(claim, in_text="no place")
        self.require_undefined(claim)
        doubt = self.transcript.doubt(spans)
        if doubt and claim.printed and not claim.emended:
            claim = in_doubt(claim, doubt)
        elif claim.kind == "number" and claim.in_text == "found" and self.is_rough(spans):
            claim = replace(claim, is_rough=True)
        return claim, spans

    def is_rough(self, spans: Sequence[Span]) -> bool:
        """Whether "about", or a sign for it, stands before one of these numbers."""
        content = self.transcript.content
        return any(_ABOUT.search(content, max(s.start - 30, 0), s.start) for s in spans)

    def abbreviations_in(self, formula: Formula) -> dict[str, str]:
        """The text of each abbreviation that a formula uses, directly or through another."""
        used: dict[str, str] = {}
        pending = deque(formula.tree.symbols)
        while pending:
            symbol = pending.popleft()
            if symbol in self.abbreviations and symbol.name not in used:
                used[symbol.name] = self.abbreviations[symbol].text
                pending += self.abbreviations[symbol].tree.symbols
        return used

    def typed(self, formula: Formula, claim: Claim) -> Typed:
        sign, digits = printed_number(formula.tree) or (0, "")
        is_number = claim.kind == "number" or "." in digits
        wanted = typed(formula.text, self.spelling, self.abbreviations_in(formula), is_number)
        if sign > 0 and claim.of and claim.of[0].tree.op == "neg":
            # The minus sign of the text may have gone into `of`.
            signed = typed(f"-{formula.text}", self.spelling)
            wanted = replace(wanted, chains=(*wanted.chains, *signed.chains))
        return replace(wanted, is_root=claim.kind == "solution")

    def located(self, claim: Claim) -> tuple[list[Span], str]:
        """What the claim covers; and why it does not stand at its place, if it does not."""
        within = [span for place in claim.place for span in self.transcript.spans(place)]
        missing = [place.words for place in claim.place if not self.transcript.has(place)]
        fault = f"the text has no {' or '.join(missing)}" if missing else ""
        # A whole page does not tell which of its displays is meant.
        narrow = [place for place in claim.place if place.box or not place.page]
        named = [span for place in narrow for span in self.transcript.spans(place)]
        covered: list[Span] = []
        for index, formula in enumerate(_printed(claim)):
            wanted = self.typed(formula, claim)
            if spans := self.standing(wanted, within):
                covered += [*spans, *self.repeats(wanted, claim, spans)]
                continue
            if not fault:
                what = "`printed`" if index < len(claim.printed) else "a reading"
                where = " or ".join(dict.fromkeys(place.words for place in claim.place))
                fault = f"{what} does not stand at {where}: {self.instead(wanted, within)}"
            return named, fault + self.elsewhere(wanted, within)
        if not covered:
            return named, fault
        return covered, fault

    def repeats(self, wanted: Typed, claim: Claim, first: Sequence[Span]) -> Iterator[Span]:
        """Where the formula also stands, beyond doubt, at the claim's other places."""
        if len(claim.place) == 1:
            return
        for place in claim.place:
            spans = find(wanted, self.chains, self.transcript.spans(place))
            if not self.transcript.doubt(spans):
                yield from (span for span in spans if span not in first)

    def instead(self, wanted: Typed, within: Sequence[Span]) -> str:
        """In words, what the text has where a formula was not found."""
        if nearest := difference(wanted, self.chains, within):
            return f"the text has `{self.transcript.excerpt(nearest.span)}`; {nearest.words}"
        if within and (excerpt := self.transcript.excerpt(within[0])):
            return f"the text has nothing like it there, only `{excerpt}`"
        return "the text is blank there"

    def elsewhere(self, wanted: Typed, within: Sequence[Span]) -> str:
        """The nearest other place at which a formula does stand."""
        if len(wanted.chains[0].form) == 1 and not wanted.is_number:
            return ""  # a lone symbol stands in too many places
        start = within[0].start if within else 0
        by_distance = sorted(self.chains, key=lambda chain: abs(chain.span.start - start))
        whole = [Span(0, len(self.transcript.content))]
        if spans := find(replace(wanted, entries=()), by_distance, whole):
            return f". It stands at {self.place_of(spans[0])}"
        return ""

    def place_of(self, span: Span) -> str:
        place = text_places(self.transcript.place_of(span))[0].words
        numbers = [d.number for d in self.transcript.displays if d.number and d.span.meets(span)]
        return f"({numbers[0]}), {place}" if numbers else place

    def require_undefined(self, claim: Claim) -> None:
        """A symbol that the file does not know is the paper's slip only if the text says so."""
        for unknown in claim.undefined:
            if not unknown.error:
                continue
            if claim.in_text != "found":
                raise InputError(unknown.error)
            name = typed(unknown.symbol.name, self.spelling).chains[0].form
            for chain in self.chains:
                is_alone = any(side.form == name for side in chain.sides)
                if is_alone and (not chain.relations or "=" in chain.relations):
                    raise InputError(
                        f"{unknown.error}\nThe text may define it at {self.place_of(chain.span)}. "
                        "Declare it, or list it in the claim's `undefined`."
                    )
