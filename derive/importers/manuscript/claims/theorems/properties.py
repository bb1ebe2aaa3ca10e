"""Theorems, and other sentences that state a property under a condition.

A sentence is easily misparsed. So a claim from one accuses only if it is about local stability and
its whole theorem was read, and a doubtful reading that fails at the sample points is not drafted.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from derive.document.document import Span
from derive.document.symbols import is_reproduction_number, keys_in, occurrences
from derive.importers.manuscript.claims.glossary import squeezed
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.points import EQUILIBRIUM, UNCLEAR, Point
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.theorems import subjects
from derive.importers.manuscript.claims.theorems.conditions import (
    Condition,
    alternatives,
    condition_in,
)
from derive.importers.manuscript.claims.theorems.grammar import (
    FILLER,
    Assertion,
    assertions,
    sentences,
)
from derive.importers.manuscript.claims.theorems.passages import (
    STARTING_NEAR,
    in_words,
    is_in_theorem,
    may_assert,
)
from derive.importers.manuscript.claims.theorems.phrases import SOLUTIONS, limit_of
from derive.importers.manuscript.claims.theorems.trial import seems_true, where_true
from derive.importers.manuscript.systems.assumptions import inequalities
from derive.notation.names import key

_LOCAL = ("stable", "unstable")
_AT_A_POINT = (*_LOCAL, "globally stable", "exists", "has", "converges", "hopf")
_NO_POINT = r"periodic|cycle|orbit|manifold|matrix|polynomial|method|scheme|branch|\bsets?\b"
_PLAIN_WORDS = (
    r"\b(?:theorem|lemma|proposition|corollary|then|if|only|iff|when(?:ever)?|provided|for|suppose"
    r"|assume|system|model|equilibri\w+|steady|states?|points?|interior|positive|endemic|trivial"
    r"|axial|boundary|coexist\w+|\w+-free|free|disease|unique|local\w*|asymptotically|(?:un)?stable"
    r"|saddle|an?|it|where|otherwise|always|but|while|exists?|DFE|LAS)\b|[\W\d]"
)
_ALL_SOLUTIONS = r"\b(all|every|each|any)\b( \w+){0,2} (solutions?|trajector\w+|orbits?)"


@dataclass
class _Claim:
    """One way to take an assertion."""

    reading: Reading
    word: str
    relation: str
    own: Condition
    supposed: Condition
    doubt: str = ""

    @property
    def lacking(self) -> list[str]:
        return self.own.lacking + self.supposed.lacking


def recognise_properties(ledger: Ledger) -> None:
    """The theorems go first, so that what the text repeats of them adds nothing."""
    document = ledger.document
    stated: dict[tuple[object, ...], bool] = {}
    spans = [span for span in sentences(document) if may_assert(ledger, span)]
    for span in sorted(spans, key=lambda span: not is_in_theorem(document, span)):
        if found := assertions(document, span):
            with ledger.attempt(in_words(document, span[1] - 1)):
                _Sentence(ledger, span, found, stated).propose()


def _is_one_of_several(point: Point) -> bool:
    """A disease-free state may have several names, but is one."""
    return point.crowded and "free" not in point.kinds


def _left_side(inequality: str) -> str:
    return squeezed(re.split("[<>]", inequality)[0])


class _Sentence:
    """`stated` says of each property that was drafted whether that was from a theorem."""

    def __init__(
        self,
        ledger: Ledger,
        span: Span,
        found: list[Assertion],
        stated: dict[tuple[object, ...], bool],
    ) -> None:
        self.ledger, self.document, self.span = ledger, ledger.document, span
        self.assertions, self.stated = found, stated
        self.is_theorem = is_in_theorem(self.document, span)

    def propose(self) -> None:
        for assertion in self.assertions:
            if assertion.is_otherwise:
                continue
            readings = self._readings(assertion)
            options = (list(self._claims(assertion, reading)) for reading in readings)
            claims = next(options, [])
            if not claims or any(c.lacking or self._trial(c) is False for c in claims):
                better = (cs for cs in options if cs and all(map(self._is_borne_out, cs)))
                claims = next(better, claims)
            for claim in claims:
                self._enter(assertion, claim)

    def _is_borne_out(self, claim: _Claim) -> bool:
        return bool(claim.own.texts) and not claim.lacking and self._trial(claim) is True

    def _readings(self, assertion: Assertion) -> Iterator[Reading]:
        """A system that the sentence cites by its number has no rival."""
        clause = assertion.condition or next(reversed(assertion.supposed), None)
        printed = [s for s in self.document.within(clause.span) if s.signs] if clause else []
        printed = [s for s in printed if "=" not in s.signs]
        anchor = printed[-1] if printed else in_words(self.document, assertion.phrase.span[0])
        readings = self.ledger.readings(anchor)
        first = readings[0]
        if subjects.says_every_delay(first, self.span):
            kin = (first.system, *first.system.kin)
            readings = [first.but(system=system) for system in kin if system.model.delays]
        cited = [number for _, number in self.document.references(self.span)]
        is_cited = any(d.has_number(n) for d in first.system.displays for n in cited)
        for reading in readings[:1] if is_cited else readings:
            if reading.system not in first.system.kin or reading is readings[0]:
                yield self._with_our_threshold(reading)

    def _with_our_threshold(self, reading: Reading) -> Reading:
        """An R_0 for which the paper has no formula is that of the model."""
        names = (m[0] for s in self.document.within(self.span) for m in occurrences(s.text))
        for name in filter(subjects.is_basic_number, names):
            if reading.fault(name) and subjects.infected_in(self.ledger, reading):
                return reading.but(definitions=((name, "reproduction_number"),))
        return reading

    # What has which property

    def _claims(self, assertion: Assertion, reading: Reading) -> Iterator[_Claim]:
        for word, point, doubt in self._properties(assertion, reading):
            there = reading.but(at=point)
            is_delayed = subjects.says_every_delay(there, self.span)
            is_delayed |= subjects.has_a_delay_in_a_condition(there, self.span)
            if is_delayed and any(p in there.model.delays for p, _ in there.ties):
                there = there.but(special=False)
            if point and (_is_one_of_several(point) or there.sample is None):
                continue
            if word not in ("exists", "forward bifurcation", "backward bifurcation"):
                there = there.but(delays=subjects.is_with_delay(there, self.span))
            for claim in self._conditioned(assertion, there, word):
                claim.doubt = claim.doubt or doubt
                yield claim

    def _properties(
        self, assertion: Assertion, reading: Reading
    ) -> Iterator[tuple[str, Point | None, str]]:
        word, span = assertion.phrase.word, assertion.phrase.span
        before = self.span[0], span[1]
        is_epidemic = self.is_theorem and (word == "dies out" or word.endswith("bifurcation"))
        infected = subjects.infected_in(self.ledger, reading) if is_epidemic else []
        if word in _AT_A_POINT:
            is_local = self.document.says(STARTING_NEAR, before)
            if word == "converges" and not (is_local or self.document.says(_ALL_SOLUTIONS, before)):
                return
            points, doubt = self._points(assertion, reading)
            attracting = "stable" if is_local else "globally stable"
            word = {"has": "exists", "converges": attracting}.get(word, word)
            yield from ((word, point, doubt) for point in points)
        elif word == "limit" and self.is_theorem:
            (statement,) = self.document.within(span)
            name = re.sub(r" ?\(t\)", "", limit_of(statement.sides[0]) or "")
            is_state = keys_in(name) == reading.system.variable_keys
            if is_state and (point := subjects.point_at(reading, statement.sides[1])):
                yield "globally stable", point, ""
            elif statement.sides[1] == "0" and key(name) in reading.system.variable_keys:
                yield f"extinct[{reading.language.symbols[key(name)].name}]", None, ""
        elif word == "dies out" and infected:
            yield f"extinct[{infected[-1]}]", None, ""
        elif word == "stays positive" and self.is_theorem:
            names = (keys_in(s.text) for s in self.document.within(self.span) if "(t)" in s.text)
            if reading.system.variable_keys <= set().union(*names):
                yield "positive", None, ""
        elif word in ("positive", "bounded"):
            subject = self.span[0] if self.is_theorem else assertion.subject[0], span[1]
            is_plural = self.document.says(r"solutions|trajectories|orthant|octant", subject)
            is_said = SOLUTIONS.search(self.document.prose, *subject) or is_plural
            is_said = is_said or self.document.says(r"(system|model)\W[^a-z]*$", assertion.subject)
            if is_said and (self.is_theorem or is_plural) and not self._has_a_point(assertion):
                yield word, None, ""
        elif word == "persistent" or (word.endswith("bifurcation") and infected):
            is_denied = self.document.says(r"\b(not?|never)\b", before)
            if self.is_theorem and not is_denied:
                yield word, None, ""

    def _has_a_point(self, assertion: Assertion) -> bool:
        """Whether the solutions just before it are those of an algebraic equation, or cycles."""
        start, end = assertion.subject
        if self.document.says(r"\band (all |the )?solutions\W*$", (start, end)):
            return False
        return self.document.says(rf"{EQUILIBRIUM}|\broots?\b|eigen|periodic|real part", self.span)

    def _points(self, assertion: Assertion, reading: Reading) -> tuple[list[Point], str]:
        """The equilibria that it is about, and any doubt of that."""
        document, phrase, span = self.document, assertion.phrase, assertion.subject
        if phrase.word in ("has", "converges"):
            start = phrase.span[0 if phrase.word == "has" else 1]
            end = re.compile(r"[,;.]|\b(if|when|and|as|for|which)\b|$").search(
                document.prose, phrase.span[1], self.span[1]
            )
            span = start, end.start() if end else self.span[1]
            return subjects.points_named(self.ledger, reading, span)[:1], ""
        after = phrase.span[1], phrase.span[1] + 14
        if document.says(_NO_POINT, (max(span[0], span[1] - 45), span[1])):
            return [], ""
        if document.says(rf"^\W*(limit|{_NO_POINT})", after):
            return [], ""
        clauses = [c for c in assertion.supposed if span[0] <= c.start < span[1]]
        own = max((c.span[1] for c in clauses), default=span[0]), span[1]
        if named := subjects.points_named(self.ledger, reading, own):
            if self._ends_with_a_stranger(reading, own):
                return [], ""
            is_plural = document.says(r"^(are|exist|sont|sind)\b", phrase.span)
            return (named if is_plural else named[:1]), ""
        index = self.assertions.index(assertion)
        if subjects.is_a_stranger(reading, own) and phrase.word != "hopf":
            return [], ""
        if index:
            return self._points(self.assertions[index - 1], reading)
        if named := subjects.points_named(self.ledger, reading, span):
            return named[:1], ""
        earlier = document.sentence(span[0] + 1, earlier=1)[0], span[0]
        if document.says(EQUILIBRIUM, earlier) and not reading.equilibria.mentioned(earlier):
            return [], ""
        point, is_clear = reading.equilibria.about(in_words(document, span[1]))
        doubt = "" if is_clear else UNCLEAR
        return list(filter(None, [point])), doubt

    def _ends_with_a_stranger(self, reading: Reading, span: Span) -> bool:
        """As "beside E_0 there is E_2, which" does, where E_2 is unknown."""
        last = self.document.within(span)[-1:]
        if not last or not re.match(r"[EP][_^]", last[0].text):
            return False
        rest = max(span[0], last[0].start - 40), span[1]
        return reading.equilibria.named_in(last[0]) is None and not (
            self.document.says(rf"({EQUILIBRIUM})[\w ]{{0,14}},? §", rest)
            and subjects.points_named(self.ledger, reading, rest)
        )

    # Under which conditions

    def _conditioned(self, assertion: Assertion, reading: Reading, word: str) -> Iterator[_Claim]:
        clauses = [*assertion.supposed, *filter(None, [assertion.condition])]
        read = [(clause, condition_in(reading, clause.span)) for clause in clauses]
        read = [(clause, found) for clause, found in read if found.texts or found.lacking]
        supposed = self._in_force(reading)
        is_crossing = word == "hopf" or (word == "unstable" and read and read[-1][1].bounds_a_delay)
        if is_crossing:
            if not (reading.delays and self.is_theorem):
                return
            word, read = "destabilised by delay", [r for r in read if not r[1].bounds_a_delay]
        for clause, found in read[:-1]:
            supposed.include(found)
            if len(alternatives(self.document, clause.span)) > 1:
                supposed.lacking.append("a choice of hypotheses")
        if word == "stable" and reading.delays and subjects.says_every_delay(reading, self.span):
            word = "stable for all delays"
        if not read:
            if supposed.texts or not is_crossing:
                yield _Claim(reading, word, "sufficient", Condition(), supposed)
            return
        clause = read[-1][0]
        relation = "necessary" if assertion.phrase.only else clause.relation
        if self._has_a_converse(assertion) and word in _LOCAL:
            relation = "iff"
        choices = alternatives(self.document, clause.span)
        if len(choices) == 1 or relation == "sufficient":
            for span in choices:
                yield _Claim(reading, word, relation, condition_in(reading, span), supposed)

    def _has_a_converse(self, assertion: Assertion) -> bool:
        following = self.assertions[self.assertions.index(assertion) + 1 :][:1]
        words = {assertion.phrase.word, *(a.phrase.word for a in following if a.is_otherwise)}
        return words == set(_LOCAL)

    def _in_force(self, reading: Reading) -> Condition:
        """The hypotheses from outside the sentence."""
        own = {text for s in self.document.within(self.span) for text in inequalities(s, [])}
        # "If a > 1" sets aside an earlier "Suppose that a < 1".
        rivals = {_left_side(text) for text in own}
        found = Condition()
        for statement in reading.hypotheses.statements:
            if self.span[0] <= statement.start < self.span[1]:
                continue
            for text in inequalities(statement, []):
                if _left_side(text) in rivals or text not in reading.hypotheses.inequalities:
                    continue
                if text.endswith("> 0") and reading.equilibria.position_of(text[:-4]) is not None:
                    continue  # The equilibrium's face says so.
                if reading.fault(text) or (not reading.at and reading.variables_in(text)):
                    found.lacking.append(text)
                else:
                    found.texts.append(text)
        return found

    # The claim

    def _trial(self, claim: _Claim) -> bool | None:
        texts = claim.own.texts, claim.supposed.texts
        return seems_true(claim.reading, claim.word, claim.relation, *texts)

    def _enter(self, assertion: Assertion, claim: _Claim) -> None:
        reading, word, printed = claim.reading, claim.word, claim.own.texts
        assumed = [text for text in claim.supposed.texts if text not in printed]
        together, alone = where_true(reading, assumed + printed), where_true(reading, printed)
        if together is not None and alone is not None and alone.any() and not together.any():
            claim.doubt = claim.doubt or f"it may hold only with {', '.join(assumed)}"
            assumed = claim.supposed.texts = []
        if word == "unstable" and alone is not None and not alone.any():
            return  # Papers call an equilibrium unstable where it is not feasible.
        if word.endswith("bifurcation"):
            printed = [t for t in printed if not is_reproduction_number(_left_side(t))]
        outcome = self._trial(claim)
        if not self._is_worth_it(assertion, claim, outcome):
            for statement in claim.own.statements if claim.lacking else ():
                self.ledger.reasons.setdefault(statement, f"{claim.lacking[0]} could not be read")
            return
        topic = reading.system, reading.at, word, reading.delays
        essence = *topic, squeezed(str(sorted(printed + assumed)))
        if essence in self.stated or (self.stated.get(topic) and not self.is_theorem):
            return
        doubt = claim.doubt
        if claim.lacking:
            doubt = f"its hypothesis {claim.lacking[0]} could not be read"
        if unconfirmed := self._unconfirmed(reading, printed):
            doubt = doubt or f"the fault may be in the formula for {unconfirmed[0]}"
        is_sure = word in _LOCAL and not reading.delays and self._is_whole()
        if not is_sure:
            doubt = doubt or "the sentence may have been misread, or rest on earlier hypotheses"
        keys: dict[str, Any] = {"relation": claim.relation} if printed else {}
        if reading.model.delays and not reading.delays and word != "exists":
            keys["delays"] = False
        if self.document.says(r"unique|exactly|only one", assertion.phrase.span):
            keys["note"] = "That there is only one is not checked."
        part = self.document.part(assertion.phrase.span[0])
        if self.is_theorem and part and part.name:
            keys["source"] = part.name
        if not all(any(t == s.text for s in claim.own.statements) for t in printed):
            keys["emended"] = "the condition is written out as separate inequalities"
        also = [*claim.own.statements, in_words(self.document, assertion.phrase.span[0])]
        if self.ledger.propose(
            reading,
            "condition",
            printed,
            word,
            evidence="accuse",
            label=word,
            doubt=doubt,
            assume=assumed,
            also=[s for s in dict.fromkeys(also) if s is not reading.statement],
            **keys,
        ):
            self.stated[essence] = True
            self.stated[topic] = self.stated.get(topic, False) or self.is_theorem

    def _unconfirmed(self, reading: Reading, printed: list[str]) -> list[str]:
        """The abbreviations in a condition whose own formulas were not seen to hold."""
        entries = (
            entry
            for text in printed
            for name, (entry, _) in reading.resolve(text).abbreviations.items()
            if name in keys_in(text)
        )
        roles = self.ledger.roles
        return [e.name for e in entries if not (e.learnt or (e in roles and roles[e].holds))]

    def _is_worth_it(self, assertion: Assertion, claim: _Claim, outcome: bool | None) -> bool:
        """A sufficient condition that holds without a hypothesis holds with it, too."""
        word, is_bare = claim.word, not claim.own.texts
        if claim.lacking and claim.relation != "sufficient":
            return False
        if word in ("positive", "bounded"):
            return self.is_theorem or not claim.lacking
        if claim.own.lacking and (is_bare or word not in (*_LOCAL, "stable for all delays")):
            return False
        if is_bare and word == "exists":
            is_always = self.document.says(r"always\s*$", assertion.subject)
            return is_always and not claim.lacking and not claim.doubt
        if word == "exists" and not self.is_theorem and claim.relation == "sufficient":
            # Prose also says where an equilibrium can exist. A true condition is seldom far off.
            flags = where_true(claim.reading, claim.own.texts)
            return not (claim.lacking or claim.doubt) and flags is not None and flags.mean() > 0.5
        if is_bare and not self.is_theorem:
            is_borne_out = word in _LOCAL and outcome is True and not claim.doubt
            return is_borne_out and self._follows_a_formula(claim.reading)
        if claim.lacking or claim.doubt:
            is_printed_whole = not (claim.doubt or is_bare or claim.own.lacking)
            return outcome is True or (outcome is None and self.is_theorem and is_printed_whole)
        return not (is_bare and word.endswith("bifurcation") and claim.supposed.texts)

    def _follows_a_formula(self, reading: Reading) -> bool:
        """Whether its section has analysed this system. Otherwise it may speak of any model."""
        claims = self.ledger.claims_in((self.document.section(self.span[1] - 1)[0], self.span[1]))
        return any(claim.reading.system is reading.system for claim in claims)

    def _is_whole(self) -> bool:
        """Whether it is in a theorem that has no word but those which were understood."""
        part = self.document.part(sum(self.span) // 2)
        if not self.is_theorem or part is None:
            return False
        words = self.document.prose[part.span[0] : part.span[1]]
        return not re.sub(f"{_PLAIN_WORDS}|{FILLER}", "", words, flags=re.I)
