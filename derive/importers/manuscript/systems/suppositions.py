"""The hypotheses in force at a place: of its sentence, its theorem, its case and its section."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from derive.document import groups
from derive.document.document import Document, Passage, Span
from derive.document.statements import Statement
from derive.document.symbols import is_name, keys_in, value_of
from derive.importers.manuscript.systems.assumptions import (
    CONDITIONAL,
    THROUGHOUT,
    inequalities,
    listed_before,
)
from derive.importers.manuscript.systems.displayed import sections_around
from derive.importers.manuscript.systems.labels import labels_of
from derive.importers.manuscript.systems.system import System
from derive.notation.names import key

_ONWARD = (
    rf"{THROUGHOUT}|hereafter|henceforth|from (now|here) on|in the sequel|in what follows"
    r"|(rest|remainder) of (this|the) (paper|work|article|analysis)"
)
_ASSUMING = re.compile(
    r"\b(?:assum(?:e|ed|ing|ptions?)|suppos\w+|impos\w+|restrict\w*|let(?:ting)?|set(?:ting)?"
    r"|tak(?:e|ing)|put(?:ting)?|fix(?:ing)?|consider\w*|focus\w*|under|sei|soit|angenommen"
    r"|(?<!this )(?<!that )(?<!ther )case)\b",
    re.I,
)
_CONDITION = re.compile(
    r"\b(?:if|when(?:ever)?|provided|for|with|since|because|given|as long as|without|absence"
    r"|wenn|falls|für|si|lorsque|pour)\b",
    re.I,
)
_CONCLUSION = re.compile(
    r"\b(?:then|we (?:have|get|obtain|find|see)|it follows|implies|gives|yields|hence|thus|so that"
    r"|therefore|becomes|reduces|otherwise|dann|alors)\b|;",
    re.I,
)
_EQUIVALENCE = re.compile(r"only if|\biff\b|necessary and sufficient", re.I)
_ABSURD = r"contradiction|contrary|otherwise|suppose not"
_CASE = re.compile(r"\W*(?:sub)?case\b[ (]*(?:[\dA-Z]|[ivx]+\b|[a-e]\b|§|:)", re.I)
_NO_DELAY = (
    r"(?:without|absence of|\bno)(?: the| any)?(?: time)?[ -](?:delay|lag)|non-?delay|undelayed"
)
_BORROWED = re.compile(
    r"(?:conditions?|assumptions?|hypothes[ie]s) (?:\w+ )?(?:of|in) "
    r"((?:Theorem|Lemma|Proposition|Corollary) [\dA-Z][\d.]*(?<!\.))",
    re.I,
)
_UNSPOKEN = r"(?:above|previous|preceding|same|these|those) (?:conditions?|assumptions?|hypothes)"


@dataclass
class Hypotheses:
    """`inequalities` as printed, in any symbols, and the parameters that special `cases` fix.

    `statements` are those that print the inequalities. They are not `complete` if the text invokes
    one that could not be found or read.
    """

    inequalities: list[str] = field(default_factory=list)
    cases: dict[str, str] = field(default_factory=dict)
    statements: list[Statement] = field(default_factory=list)
    complete: bool = True


def hypotheses(system: System, offset: int) -> Hypotheses:
    """What a statement at `offset` may take for granted, beyond the assumptions of the model."""
    return _Gathering(system, offset, _Supposed()).in_force()


class _Supposed(NamedTuple):
    """All that a gathering has found so far, from which another can go on."""

    inequalities: tuple[tuple[str, Statement], ...] = ()
    cases: tuple[tuple[str, str], ...] = ()
    zero_since: tuple[tuple[str, int], ...] = ()
    complete: bool = True


class _Run:
    """The sentences of a section or a part, each read once for all the formulas after it."""

    def __init__(self, system: System, start: int, part: Passage | None, before: _Supposed) -> None:
        self.system, document = system, system.document
        span = part.span if part else document.section(start)
        self.sentences = [s for s in _sentences(document, span) if document.part(s[0]) == part]
        cases = (k for k, s in enumerate(self.sentences) if _opens_a_case(document, s))
        self.first_case = next(cases, len(self.sentences))
        self._before = [before]

    def before(self, index: int) -> _Supposed:
        """What a sentence starts from. One that opens a case sets the earlier cases aside."""
        document = self.system.document
        for k in range(len(self._before), index + 1):
            if k > self.first_case and _opens_a_case(document, self.sentences[k]):
                self._before.append(self._before[self.first_case])
                continue
            gathering = _Gathering(self.system, len(document.prose), self._before[-1])
            gathering.take_earlier(self.sentences[k - 1])
            is_unchanged = gathering.supposed() == self._before[-1]
            self._before.append(self._before[-1] if is_unchanged else gathering.supposed())
        return self._before[index]


# Formulas are asked about in the order of the text, so few runs are in use at a time.
_run = lru_cache(maxsize=64)(_Run)


class _Gathering:
    """Reads from the widest scope to the narrowest, so that a later hypothesis prevails."""

    def __init__(self, system: System, offset: int, supposed: _Supposed) -> None:
        self.system, self.document, self.offset = system, system.document, offset
        self._parameters = {key(p.name): p.name for p in system.model.parameters}
        self._read: set[Span] = set()
        self._taken: set[Statement] = set()
        self._resume(supposed)

    def _resume(self, supposed: _Supposed) -> None:
        # An earlier sentence may cite this very formula, which is no hypothesis of itself.
        self._inequalities = {
            text: s for text, s in supposed.inequalities if s.start != self.offset
        }
        self._cases = dict(supposed.cases)
        self._zero_since = dict(supposed.zero_since)
        self._complete = supposed.complete

    def supposed(self) -> _Supposed:
        return _Supposed(
            tuple(self._inequalities.items()),
            tuple(self._cases.items()),
            tuple(self._zero_since.items()),
            self._complete,
        )

    def in_force(self) -> Hypotheses:
        document, offset = self.document, self.offset
        sentence, part = document.sentence(offset), document.part(offset)
        self._cases |= _constraints(self.system)
        for span in _standing(document):
            if span[0] <= offset:
                self._take_clauses(span, _ASSUMING, lasting=True)
        for section in sections_around(document, offset):
            self._take_heading(section.span[0])
            if (opening := document.section(section.span[0]))[1] <= offset:
                self._take_run(opening, None)
        self._take_run((document.section(offset)[0], part.span[0] if part else sentence[0]), None)
        if part and part.role == "proof":
            self._take_theorem(self._proved_by(part))
        if part:
            self._take_run((part.span[0], sentence[0]), part)
        self._take_antecedent(sentence)
        self._take_clauses(sentence, _ASSUMING)
        self._take_clauses(sentence, _CONDITION, own=True)
        self._drop_outlived()
        statements = list(dict.fromkeys(self._inequalities.values()))
        return Hypotheses(list(self._inequalities), self._cases, statements, self._complete)

    def _drop_outlived(self) -> None:
        """A parameter is no longer zero once a later formula has it again."""
        for name, value in list(self._cases.items()):
            since = min(self._zero_since.get(name, self.offset), self.offset)
            if value == "0" and any(recurrences(self.document, name, (since, self.offset + 1))):
                del self._cases[name]

    def _words(self, span: Span) -> str:
        return self.document.prose[span[0] : span[1]]

    def _take_heading(self, start: int) -> None:
        start, end = self.document.heading(start)
        title = self._words((start, end))
        # The formulas of a title come straight after its words.
        formulas = re.compile(r"\s*(?:§[ ,]*)+(?=\.)").match(self.document.prose, end)
        if formulas and re.search(r"[<>=≤≥]|\\[lg]e", title):
            end = formulas.end()
        self._take((start, end), lasting=True)

    def _take_run(self, span: Span, part: Passage | None) -> None:
        """The suppositions of earlier sentences, and the last case that they open."""
        run = _run(self.system, span[0], part, self.supposed())
        count = bisect_left(run.sentences, span[1], key=lambda sentence: sentence[0])
        if _opens_a_case(self.document, self.document.sentence(self.offset)):
            count = min(count, run.first_case)
        if count:
            # The last one is read from here, since it may be the name of the case stated here.
            self._resume(run.before(count - 1))
            self.take_earlier(run.sentences[count - 1])

    def take_earlier(self, sentence: Span) -> None:
        """What a sentence supposes for those after it."""
        says = self.document.says
        if _opens_a_case(self.document, sentence):
            self._take_case(sentence)
        elif not says(_ABSURD, sentence):
            self._take_clauses(sentence, _ASSUMING, lasting=True)
            # As in "we assume a short timescale, and hence b = d = 0".
            if says(r"\b(assum|suppos)", sentence) and not says(CONDITIONAL, sentence):
                self._take(sentence, lasting=True, cases_only=True)

    def _take_case(self, sentence: Span) -> None:
        """ "Case 2. tau > 0." may have its hypothesis in the sentence after its name."""
        if not self.document.within(sentence) and sentence[1] < self.offset:
            sentence = self.document.sentence(sentence[1] + 1)
        conclusion = _CONCLUSION.search(self.document.prose, *sentence)
        self._take((sentence[0], conclusion.start() if conclusion else sentence[1]), lasting=True)

    def _take_antecedent(self, sentence: Span) -> None:
        """The "if" or "when" of an earlier sentence, where this one goes on from it."""
        document = self.document
        start = max(
            document.paragraph(self.offset)[0], document.sentence(self.offset, earlier=3)[0]
        )
        if re.match(
            r"\W*(?:if|when|for|otherwise|conversely|however)\b", self._words(sentence), re.I
        ):
            return
        for earlier in reversed(list(_sentences(document, (start, sentence[0])))):
            if re.match(r"\W*(?:\w+, )?(?:if|when|for)\b", self._words(earlier), re.I):
                goes_on = document.says(r"^\W*(then|in th(is|at) case|hence|thus|so)\b", sentence)
                self._take_clauses(earlier, _CONDITION, cases_only=not goes_on)
                return

    def _proved_by(self, proof: Passage) -> Passage | None:
        opening = proof.name + self._words((proof.span[0], proof.span[0] + 40))
        for word in re.finditer("of ", opening):
            name = opening[word.end() :]
            ends = (k for k in range(1, len(name) + 1) if not re.match(r"\.?\d", name[k:]))
            named = (_named(self.document).get(name[:k].lower()) for k in ends)
            if theorems := [part for part in named if part and part.role == "theorem"]:
                return theorems[-1]
        return self.document.theorem_before(proof.span[0])

    def _take_theorem(self, theorem: Passage | None) -> None:
        """Its suppositions, and its condition if it has just one and claims no converse."""
        if theorem is None or theorem.span in self._read:
            return
        self._read.add(theorem.span)
        sentences = list(_sentences(self.document, theorem.span))
        for sentence in sentences:
            self._take_clauses(sentence, _ASSUMING)
        words = self._words(theorem.span)
        conditions = len(re.findall(r"\b(?:if|when(?:ever)?|provided)\b", words, re.I))
        if conditions <= 1 and not _EQUIVALENCE.search(words):
            for sentence in sentences:
                self._take_clauses(sentence, _CONDITION)

    def _take_clauses(
        self,
        sentence: Span,
        opening: re.Pattern[str],
        lasting: bool = False,
        own: bool = False,
        cases_only: bool = False,
    ) -> None:
        """Each clause of a sentence that begins with such a word, up to its conclusion."""
        prose = self.document.prose
        clauses: list[Span] = []
        for word in opening.finditer(prose, *sentence):
            if clauses and word.start() < clauses[-1][1]:
                continue
            if lasting and re.search(r"\b(if|when)\b", prose[sentence[0] : word.start()], re.I):
                continue
            clauses.append((word.start(), self._clause_end(word.end(), sentence[1])))
        if own:
            clauses = self._governing(clauses)
        for clause in clauses:
            self._take(clause, lasting, cases_only)

    def _clause_end(self, start: int, end: int) -> int:
        prose = self.document.prose
        conclusion = _CONCLUSION.search(prose, start, end)
        end = conclusion.start() if conclusion else end
        # After a formula, a clause goes on only with further formulas.
        going_on = r"(?:\W|and\b|or\b|with\b|that\b|holds?\b|i\.e\.|is satisfied|\([a-z]+\)|\d)*"
        run = re.compile(rf"[^§]*§{going_on}", re.I).match(prose, start, end)
        return run.end() if run else end

    def _governing(self, clauses: list[Span]) -> list[Span]:
        """In "stable if a, and unstable if b", only one of the conditions bears on a place."""
        before = [clause for clause in clauses if clause[0] <= self.offset]
        after = clauses[len(before) :]
        if after and not re.search(r"[,;]|\band\b", self._words((self.offset, after[0][0]))):
            return [*(c for c in before if not self._is_rival(c, after[0])), after[0]]
        if not before:
            return after[:1]
        start, end = before[-1]
        if self.offset < end and self._words((start, self.offset)).endswith(", "):
            end = self.offset  # In "if a, b and c", the conclusion begins after the comma.
        return [*(c for c in before[:-1] if not self._is_rival(c, before[-1])), (start, end)]

    def _is_rival(self, clause: Span, own: Span) -> bool:
        subjects = [
            {frozenset(keys_in(s.text)) for s in self.document.within(c)} for c in (clause, own)
        ]
        return not subjects[0].isdisjoint(subjects[1])

    def _take(self, span: Span, lasting: bool = False, cases_only: bool = False) -> None:
        document, words = self.document, self._words(span)
        if re.search(_NO_DELAY, words, re.I):
            self._cases |= {delay.name: "0" for delay in self.system.model.delays}
        statements = [s for s in document.within(span) if s.start != self.offset]
        if re.search(r"§\W*or\b[^§]{0,12}§", words):
            self._complete = False
            return
        for statement in statements:
            self._take_statement(statement, lasting, cases_only)
        if not cases_only and span not in self._read:
            self._read.add(span)
            self._take_cited(span)

    def _take_cited(self, span: Span) -> None:
        """Hypotheses that go by a name, a number or another theorem's."""
        document, words = self.document, self._words(span)
        labels = labels_of(document)
        for label in (*(label for _, label in labels.within(span)), *labels.implied(span)):
            self._take_labelled(label, span)
        for _, number in document.references(span):
            for statement in document.numbered(number):
                if "=" not in statement.signs[-1:]:
                    self._take_statement(statement)
        for match in _BORROWED.finditer(words):
            if (theorem := _named(document).get(match[1].lower())) is None:
                self._complete = False
            self._take_theorem(theorem)
        if re.search(_UNSPOKEN, words, re.I):
            self._complete = False

    def _take_labelled(self, label: str, citing: Span) -> None:
        document, labels = self.document, labels_of(self.document)
        statements = labels.tagged(label) or labels.introduced(label, citing[0])
        stated_here = (s for s in document.within(citing) if s.start != self.offset)
        if not any(statement.signs for statement in (*statements, *stated_here)):
            self._complete = self._complete and not re.search(r"\d", label)
        for statement in statements:
            if statement.start != self.offset:
                self._take_statement(statement)

    def _take_statement(
        self, statement: Statement, lasting: bool = False, cases_only: bool = False
    ) -> None:
        if statement in self._taken or statement in self.system.assumptions.statements:
            return
        taken = self._take_values(statement, lasting)
        for text in inequalities(statement, listed_before(self.document, statement)):
            keys = keys_in(text)
            if key("t") in keys or "(0)" in text or not keys or keys & self.system.variable_keys:
                continue
            if len(keys) == 1 and (name := self._parameters.get(min(keys))):
                self._cases.pop(name, None)
            if not cases_only and not self._is_evident(text):
                self._supersede(text)
                self._inequalities[text] = statement
                taken = True
        if taken:
            self._taken.add(statement)

    def _take_values(self, statement: Statement, lasting: bool) -> bool:
        """A special case. A number other than 0 or 1 belongs to a parameter set, and passes."""
        *names, value = statement.equal
        names = [name for name in names if key(name) in self._parameters]
        if not names:
            return False
        if not keys_in(value) <= self._parameters.keys() - set(map(key, names)):
            for name in names:
                self._cases.pop(self._parameters[key(name)], None)
            return False
        digits = value_of(value)
        if not keys_in(value) and (digits is None or (lasting and digits not in ("0", "1"))):
            return False
        if lasting and digits is not None and self._is_in_parameter_set(statement):
            return False
        self._cases |= {self._parameters[key(name)]: digits or value for name in names}
        if self.document.heading(statement.start)[1] + 4 < statement.start:
            end = self.document.sentence(statement.start)[1]
            self._zero_since |= {self._parameters[key(name)]: end for name in names}
        return True

    def _is_in_parameter_set(self, statement: Statement) -> bool:
        beside = self.document.within(self.document.sentence(statement.start))
        values = (value_of(s.sides[-1]) for s in beside if s.signs == ["="])
        return any(value not in (None, "0", "1") for value in values)

    def _is_evident(self, text: str) -> bool:
        """Whether it says that a parameter is positive, or that some epsilon of a proof is."""
        match = re.fullmatch(r"(.+) >=? 0|0 <=? (.+)", text)
        name = match and (match[1] or match[2])
        if not name or not is_name(name):
            return False
        if key(name) in self._parameters:
            return self._parameters[key(name)] not in self.system.assumptions.real
        return "*" not in name and key(name) not in _defined(self.document)

    def _supersede(self, text: str) -> None:
        """Drop an earlier inequality between the same two sides."""

        def sides(inequality: str) -> set[str]:
            return {re.sub(r"[ {}]", "", side) for side in re.split(r" [<>]=? ", inequality)}

        self._inequalities = {
            t: s for t, s in self._inequalities.items() if sides(t) != sides(text)
        }


def recurrences(document: Document, name: str, span: Span) -> Iterator[Statement]:
    """The statements of a passage that have the name, other than to give it a value."""
    uses = _uses(document).get(key(name), [])
    low, high = (bisect_left(uses, offset, key=lambda s: s.start) for offset in span)
    return (uses[k] for k in range(low, high))


@lru_cache(maxsize=2)
def _uses(document: Document) -> dict[str, list[Statement]]:
    uses = defaultdict(list)
    for statement in document.statements:
        if not _is_value(statement):
            for name in keys_in(statement.text):
                uses[name].append(statement)
    return uses


@lru_cache(maxsize=2)
def _named(document: Document) -> dict[str, Passage]:
    """The first part with each name, in lower case."""
    return {part.name.lower(): part for part in reversed(document.parts)}


def _opens_a_case(document: Document, sentence: Span) -> bool:
    return bool(_CASE.match(document.prose, *sentence))


def _is_value(statement: Statement) -> bool:
    """Whether it is a bare name, or only compares names with a number."""
    return all(is_name(side) or value_of(side) is not None for side in statement.sides)


def _sentences(document: Document, span: Span) -> Iterator[Span]:
    position, end = span
    while position < end:
        stop = max(document.sentence(position)[1], position + 1)
        yield position, min(stop, end)
        position = stop


@lru_cache(maxsize=16)
def _constraints(system: System) -> dict[str, str]:
    """Shares that add up to one, as p + q = 1 beside the system: the last is what is left."""
    document, found = system.document, {}
    parameters = {key(p.name): p.name for p in system.model.parameters}
    for statement in document.within(document.section(system.start)):
        if statement.signs != ["="] or statement.sides[1] != "1":
            continue
        terms = groups.items(statement.sides[0], r"\+")
        are_shares = len(terms) > 1 and all(key(term) in parameters for term in terms)
        if are_shares and not document.says(CONDITIONAL, document.before(statement)):
            found[parameters[key(terms[-1])]] = " - ".join(["1", *terms[:-1]])
    return found


@lru_cache(maxsize=2)
def _defined(document: Document) -> set[str]:
    """The keys on the left of its equations."""
    return {key(s.sides[0]) for s in document.statements if s.signs[:1] == ["="]}


@lru_cache(maxsize=2)
def _standing(document: Document) -> list[Span]:
    """The sentences that assume something for the rest of the paper."""
    sentences = {document.sentence(m.start()) for m in re.finditer(_ONWARD, document.prose, re.I)}
    return sorted(sentence for sentence in sentences if document.part(sentence[0]) is None)
