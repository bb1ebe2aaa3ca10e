"""The claims that recognisers propose, each with its evidence and its doubts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import count
from typing import Any, Literal

import numpy as np
import sympy as sp

from derive.document.document import Span
from derive.document.statements import Statement
from derive.errors import InputError
from derive.importers.manuscript.claims import assumed, cases, doubts
from derive.importers.manuscript.claims.floats import Unreadable
from derive.importers.manuscript.claims.frame import Slip
from derive.importers.manuscript.claims.glossary import Abbreviation
from derive.importers.manuscript.claims.points import Point
from derive.importers.manuscript.claims.reader import Reader, Resolved, together
from derive.importers.manuscript.claims.reading import Reading, readings
from derive.importers.manuscript.systems import System
from derive.model.claim import PROPERTIES
from derive.notation.names import key, plain_name
from derive.notation.tree import Node

# What a failure amounts to: a finding; one only if a small edit repairs it; or a question.
Evidence = Literal["accuse", "unless repaired", "question"]

OUR_FAULT = "derive failed on it"
_WEAK = "what it is meant to be is a guess from its form and the words around it"
_SIGNS = "a modulus may have been resolved with signs that the text assumes"
_MODULUS = re.compile(r"\||\babs\b")
_ENTRY = re.compile(r"jacobian\[(\d+), ?(\d+)\]")
_A_STEP = re.compile(r"^[^\[]*jacobian\[[^\[]*$|^linearisation|^coefficient")
_BRANCHED = re.compile(r"sqrt|arc|\||abs|min|max|\^\{-1\} ?\(|\^\{(1/2|\\frac)")


@dataclass(eq=False)
class Proposal:
    """A claim as the ledger holds it. `holds` is what the values say, or None if they cannot.

    `formulas` has the meaning of all its texts, and `places` the statements that print it.
    `premises` are those that it is given.
    """

    id: str
    reading: Reading
    kind: str
    printed: str | list[str]
    of: str | list[str]
    evidence: Evidence
    holds: bool | None
    doubt: str
    assume: list[str]
    formulas: list[Resolved]
    places: list[Statement]
    premises: list[Proposal]
    defines: Abbreviation | None
    keys: dict[str, Any] = field(default_factory=dict)

    @property
    def line(self) -> str:
        """How a later `of` refers to it."""
        return f"line[{self.id}]"

    @property
    def statement(self) -> Statement:
        return self.reading.statement

    @cached_property
    def subject(self) -> sp.Symbol | tuple[int, int] | None:
        """The coordinate, or the entry of the Jacobian without delay, that a formula gives."""
        if self.kind != "formula" or self.reading.delays or not isinstance(self.of, str):
            return None
        if entry := _ENTRY.fullmatch(self.of):
            return int(entry[1]) - 1, int(entry[2]) - 1
        symbol = self.reading.language.symbols.get(key(self.of))
        return symbol if symbol in self.reading.model.variables and self.reading.at else None


def as_list(texts: str | Sequence[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def holds_by_value(
    kind: str, printed: list[str], of: list[str], unknown: str, reading: Reading
) -> bool | None:
    """Whether a claim holds at the reading's points; None for what values cannot tell."""
    if kind not in ("formula", "equation", "solution", "step"):
        return None
    if any(reading.values(text) is None for text in (*printed, *of)):
        return None
    if kind == "formula":
        return reading.agrees(printed[0], of[0])
    if kind == "solution":
        return reading.solves(printed[0], of[0], unknown)
    if kind == "step":
        is_identity = all(set(reading.resolve(text).tree.value) == {"="} for text in printed)
        return all(map(reading.vanishes, printed)) if is_identity else None
    unknowns = [reading.root, *reading.positive, *reading.free, *reading.complex]
    unknowns = [name for name in unknowns if reading.depends_on(printed[0], name)]
    if not unknowns and not (reading.at and not reading.anywhere):
        unknowns = [x.name for x in reading.model.variables]
    return reading.is_multiple(printed[0], of[0], unknowns) if unknowns else None


class Ledger:
    """What the recognisers have made of a document so far.

    `scenarios` and `model_keys` hold further tables and keys for each system. `listed` says why a
    statement asserts nothing, and `reasons` why one gave no claim. `misprints` has the claim
    that reports each undefined symbol, by its key. `held` says where the paper has taken a Jacobian
    with a total held constant.
    """

    def __init__(self, reader: Reader) -> None:
        self.reader, self.document, self.systems = reader, reader.document, reader.systems
        self.proposals: list[Proposal] = []
        self.roles: dict[Abbreviation, Proposal] = {}
        self.misprints: dict[str, Proposal] = {}
        self.listed: dict[Statement, str] = {}
        self.reasons: dict[Statement, str] = {}
        self.scenarios: dict[System, dict[str, dict[str, Any]]] = defaultdict(dict)
        self.model_keys: dict[System, dict[str, Any]] = defaultdict(dict)
        self.held: set[tuple[System, Point | None]] = set()
        self.warnings: list[str] = []
        self.closing: list[str] = []
        self._cases: dict[Statement, tuple[tuple[str, str], ...]] = {}
        self._by_statement: dict[Statement, list[Proposal]] = defaultdict(list)
        self._by_formula: dict[Node, list[Proposal]] = defaultdict(list)
        self._ids: set[str] = set()
        self._failing: list[Proposal] = []
        self._used: set[Statement] = set()

    def readings(self, statement: Statement, **keys: Any) -> list[Reading]:
        """One for each system that the statement may be about, the likeliest first.

        If the section has set a parameter to zero or to a formula, the second reading has that.
        So it has if the paragraph is about a parameter's critical value.
        """
        found = readings(self.reader, statement, **keys)
        if statement not in self._cases:
            self._cases[statement] = cases.special_case(found[0]) or cases.critical_case(found[0])
        if guessed := self._cases[statement]:
            found.insert(1, found[0].but(cases=guessed))
        return found

    def claims_of(self, statement: Statement) -> list[Proposal]:
        return self._by_statement.get(statement, [])

    def claims_in(self, span: Span) -> Iterator[Proposal]:
        return (claim for s in self.document.within(span) for claim in self.claims_of(s))

    def is_open(self, statement: Statement) -> bool:
        """Whether it is no part of a system, and no recogniser has taken it."""
        is_of_a_system = statement in self.systems.used or statement in self.systems.refused
        return not (is_of_a_system or statement in self.listed or self.claims_of(statement))

    def is_used(self, statement: Statement) -> bool:
        """Whether it defines an abbreviation that some claim has."""
        return statement in self.reader.glossary.defining and statement in self._used

    def open_statements(self) -> Iterator[Statement]:
        return (s for s in self.document.statements if self.is_open(s))

    @contextmanager
    def attempt(self, statement: Statement) -> Iterator[None]:
        """A formula that cannot be read is noted with the reason, and costs no other."""
        try:
            with np.errstate(all="ignore"):
                yield
        except InputError as error:
            self.reasons.setdefault(statement, str(error))
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            self.reasons[statement] = f"{OUR_FAULT} ({type(error).__name__}: {error})"
            where = self.document.where(statement.start)
            self.warnings.append(f"{where}: {self.reasons[statement]}; it was not checked.")

    # Slips that are carried on

    def wrong_before(self, reading: Reading) -> list[Proposal]:
        """The earlier formulas that fail and that the linearisation at `reading.at` rests on."""
        return [
            p
            for p in self._failing
            if p.reading.system is reading.system
            and p.reading.at in (None, reading.at)
            and p.statement.start < reading.statement.start + self._reach(p, reading)
            and p.statement is not reading.statement
            and (p.subject is not None or (p.kind == "formula" and _A_STEP.search(str(p.of))))
        ]

    def _reach(self, earlier: Proposal, reading: Reading) -> int:
        """A named formula may follow its use, within the section."""
        start = reading.statement.start
        return self.document.section(start)[1] - start if earlier.defines else 0

    def as_printed(self, reading: Reading) -> Reading | None:
        """The reading with the wrong earlier coordinates and entries in place; None if none is."""
        latest = {
            p.subject: Slip(p.subject, p.formulas[0].tree)
            for p in self.wrong_before(reading)
            if p.subject is not None and not p.formulas[0].unknown
        }
        return reading.but(slips=tuple(latest.values())) if latest else None

    # Proposals

    def propose(
        self,
        reading: Reading,
        kind: str,
        printed: str | list[str],
        of: str | list[str] = "",
        *,
        evidence: Evidence,
        label: str = "",
        doubt: str = "",
        holds: bool | None = None,
        defines: Abbreviation | None = None,
        given: Iterable[Proposal] = (),
        assume: Sequence[str] | None = None,
        also: Iterable[Statement] = (),
        **keys: Any,
    ) -> Proposal | None:
        """Enter a claim, or note why it cannot be read and return None.

        `evidence` and `doubt` count only if the claim is not seen to hold. `holds` is worked out
        where it is not given. `defines` is the abbreviation whose formula `printed` is, so that
        later claims rest on this one. `assume` replaces the inequalities in force. `also` are
        further statements that print a part of it, and `keys` further keys of the claim.
        """
        reading = reading.but(slips=())
        is_numerical = "scenario" in keys
        if is_numerical:
            reading = reading.but(special=False)
        texts = as_list(printed)
        subjects = [] if _is_a_word(kind, of) else as_list(of)
        try:
            formulas = self._formulas(reading, texts, [*subjects, *(assume or ())], keys)
        except Unreadable as error:
            self.reasons.setdefault(reading.statement, str(error))
            return None

        test = partial(holds_by_value, kind, texts, subjects, keys.get("unknown", ""))
        if holds is None and not is_numerical:
            holds = test(reading)
        if holds is False and "undefined" not in keys and not any(f.lines for f in formulas):
            if case := cases.case_in_words(reading, formulas[0], test):
                reading, holds = case, True
        elif holds and reading.ties and test(reading.but(special=False, cases=())):
            reading = reading.but(special=False, cases=())
        if not is_numerical and (reason := self._misplaced(reading, holds, test)):
            self.reasons[reading.statement] = reason
            return None
        if recalled := self.systems.recalled(reading.statement.start):
            note = f"This system stands in for {recalled.label}, which could not be read."
            keys["note"] = f"{keys.get('note', '')} {note}".strip()

        premises = list(given)
        if not holds and any(map(assumed.FROM_THE_JACOBIAN.search, subjects)):
            premises += self._slips_behind(reading, subjects[0], test)
        for premise in premises:
            if premise.holds is False and premise.subject is None and "jacobian[" in premise.of:
                doubt = doubt or f"it may follow from {premise.id}"

        added: list[str] = []
        # No inequality makes an identity true, unless it chooses the branch of a function.
        has_modulus = any(map(_MODULUS.search, subjects))
        is_identity = holds is not None and not (has_modulus or _BRANCHED.search(" ".join(texts)))
        if assume is None and not is_numerical and not (holds and is_identity):
            added, lacking = assumed.in_force(reading, is_identity)
            if lacking and not is_identity:
                doubt = doubt or lacking[0]
        if holds and not is_numerical:
            which = assumed.inside(reading, test)
            if kind == "equation" and not which:
                which = assumed.singled_out(reading, test)
            added += which
        formulas += map(reading.resolve, added)

        whole = together(formulas)
        if misread := next(doubts.misread(reading, whole), ""):
            doubt = misread
        elif holds and has_modulus and evidence == "question":
            doubt = _SIGNS
        elif holds:
            doubt = ""
        elif not doubt:
            others = doubts.misunderstood(reading, whole, test, is_numerical)
            doubt = next(others, _WEAK if evidence == "question" else "")
        if doubt or holds:
            evidence = "question" if doubt else "accuse"
        elif self.document.is_transcribed:
            doubt = doubts.TRANSCRIBED
            for premise in (p for p in premises if p.of == of and "jacobian[" in p.of):
                _corroborate(premise)

        proposal = Proposal(
            id=self._identifier(reading.statement, label),
            reading=reading,
            kind=kind,
            printed=printed,
            of=of,
            evidence=evidence,
            holds=holds,
            doubt=doubt,
            assume=[*(assume or ()), *added],
            formulas=formulas,
            places=[reading.statement, *also],
            premises=premises,
            defines=defines,
            keys=keys,
        )
        return self._entered(proposal)

    def _misplaced(self, reading: Reading, holds: bool | None, test: cases.Test) -> str:
        """Why a verdict in the reading's system would say nothing of the passage's own."""
        if reading.system in self.systems.unscaled(reading.statement.start):
            return f"it fits {reading.system.name}, but the passage is about its rescaled form"
        if holds is False:
            is_unread = self.systems.is_unread(reading.statement.start)
            return "it may be about a system that could not be read" if is_unread else ""
        likeliest = self.systems.open_to(reading.statement.start)[0]
        if not reading.system.is_special_case_of(likeliest) or test(reading.but(system=likeliest)):
            return ""
        return f"it fits {reading.system.name}, but the passage seems to be about {likeliest.name}"

    def _formulas(
        self, reading: Reading, printed: list[str], others: list[str], keys: dict[str, Any]
    ) -> list[Resolved]:
        formulas = [reading.resolve(text) for text in (*printed, *others)]
        undefined = set(map(key, keys.get("undefined", ())))
        whole = together(formulas)
        if unknown := [name for spelled, name in whole.unknown.items() if spelled not in undefined]:
            raise Unreadable(f"unknown symbol '{unknown[0]}'")
        places = [(c.variable, c.face) for c in whole.coordinates.values() if c.face]
        for variable, face in places:
            if places.count((variable, face)) > 1 and reading.equilibria.on(face).crowded:
                raise Unreadable("it has the coordinates of two equilibria on one face")
        for text in printed:
            if "subs(" in reading.language.clean(text, reading.statement):
                raise Unreadable("it takes a function of the paper at another argument")
        return formulas

    def _slips_behind(self, reading: Reading, of: str, test: cases.Test) -> list[Proposal]:
        """One entry of a matrix follows from no other, but from the same entry printed earlier."""
        wrong = self.wrong_before(reading)
        if "jacobian[" in of and len(re.findall("jacobian", of)) == 1:
            as_printed = self.as_printed(reading)
            if as_printed is None or not test(as_printed):
                return []
            return [p for p in wrong if p.of == of or isinstance(p.subject, sp.Symbol)]
        if of.startswith(("coefficient", "linearisation")):
            return [p for p in wrong if p.subject is not None]
        return wrong

    def _entered(self, proposal: Proposal) -> Proposal:
        """The proposal, or an earlier one of the same claim, which then gains a place."""
        alike = self._by_formula[proposal.formulas[0].tree] if proposal.printed else []
        entered = next((p for p in alike if _is_repeat(p, proposal)), proposal)
        if entered is proposal:
            self.proposals.append(proposal)
            alike.append(proposal)
            self._ids.add(proposal.id)
            for formula in proposal.formulas:
                self._used.update(entry.statement for entry, _ in formula.abbreviations.values())
            if proposal.holds is False:
                self._failing.append(proposal)
            if proposal.printed:
                self.reader.lines[proposal.id] = proposal.formulas[0].tree
        else:
            if proposal.statement.maths is not entered.statement.maths:
                _corroborate(entered)
            entered.places += [s for s in proposal.places if s not in entered.places]
        for statement in proposal.places:
            self._by_statement[statement].append(entered)
        if proposal.defines:
            self.roles.setdefault(proposal.defines, entered)
        return entered

    def _identifier(self, statement: Statement, label: str) -> str:
        where = statement.number or self.document.where(statement.start).split("/")[-1]
        where = re.sub(r"(line|page|paragraph)s? ", r"\1", where)
        words = f"{where} {plain_name(label)}"
        stem = re.sub(r"[^A-Za-z0-9_.]+", "-", words.replace("^*", "").replace("*", "")).strip("-")
        names = (f"{stem}-{k}" if k > 1 else stem or "claim" for k in count(1))
        return next(name for name in names if name not in self._ids)


def _corroborate(proposal: Proposal) -> None:
    """A slip that is printed twice is the author's, and not a converter's."""
    if proposal.doubt == doubts.TRANSCRIBED:
        proposal.doubt = ""


def _is_a_word(kind: str, of: str | list[str]) -> bool:
    if not of or kind == "behaviour":
        return True
    return kind == "condition" and isinstance(of, str) and of.partition("[")[0] in PROPERTIES


def _is_repeat(first: Proposal, second: Proposal) -> bool:
    def essence(p: Proposal) -> tuple[Any, ...]:
        r = p.reading
        where = r.system, r.at, r.anywhere, r.delays, r.ties
        name = p.defines and key(p.defines.name)
        return p.kind, p.of, p.keys, p.assume, name, where, [f.tree for f in p.formulas]

    return essence(first) == essence(second)
