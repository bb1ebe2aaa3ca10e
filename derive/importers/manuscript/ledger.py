"""Guesses at what formulas claim, turned into the `[[claims]]` of a paper file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from derive.errors import InputError
from derive.importers.document import COMMENT
from derive.importers.manuscript.doubts import Doubts
from derive.importers.manuscript.equilibria import Point
from derive.importers.manuscript.glossary import Abbreviation
from derive.importers.manuscript.reader import Closure, Reader
from derive.importers.manuscript.statements import Statement
from derive.notation.atoms import Relation
from derive.notation.names import key, plain_name

OUR_FAULT = "derive failed on it"
_OWN_SYMBOLS = ("free", "positive", "perturbations")
_LINEARISATION = re.compile(r"(jacobian|linearisation)\[[\d,]+\]")
_FROM_LINEARISATION = re.compile(r"characteristic|polynomial|coefficient|linearisation|jacobian\)")


@dataclass(eq=False)
class Guess:
    """`printed`, from `statement`, is taken to be a claim of this `kind` about `of`.

    With a `doubt` it is marked unsure. `keys` are further keys of the claim, `defines` is the
    abbreviation whose formula it is, and `also` the other statements that it takes in.
    """

    statement: Statement
    kind: str
    printed: str | list[str]
    of: str
    at: Point | None = None
    doubt: str = ""
    label: str = ""
    keys: dict[str, Any] = field(default_factory=dict)
    defines: Abbreviation | None = None
    also: list[Statement] = field(default_factory=list)

    @property
    def texts(self) -> list[str]:
        return [self.printed] if isinstance(self.printed, str) else self.printed

    @property
    def own(self) -> list[str]:
        return [name for field in _OWN_SYMBOLS for name in self.keys.get(field, ())]


class Ledger:
    """Collects guesses, and then writes each after the claims whose names it uses."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.guesses: list[Guess] = []
        self.roles: dict[Abbreviation, Guess] = {}
        self.understood: set[Statement] = set()
        self.reasons: dict[Statement, str] = {}
        self.definitions: dict[str, str] = {}
        self.assumed: list[Relation] = []
        self.claims: dict[Guess, dict[str, Any]] = {}
        self._current: dict[str, Abbreviation] = {}
        self._started: set[Guess] = set()
        self._doubts = Doubts(reader)

    @contextmanager
    def attempt(self, statement: Statement) -> Iterator[None]:
        """A formula that cannot be read is noted with the reason, and costs no other."""
        try:
            yield
        except InputError as error:
            reason = re.sub(r"; (did you mean|choose from).*", "", str(error))
            self.reasons.setdefault(statement, reason)
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            self.reasons.setdefault(statement, f"{OUR_FAULT} ({type(error).__name__})")

    def add(self, guess: Guess) -> None:
        self.guesses.append(guess)

    def assign(
        self, entry: Abbreviation, of: str, at: Point | None, doubt: str, **keys: Any
    ) -> None:
        """Take an abbreviation's formula as a claim about `of`, unless it is one already."""
        if entry not in self.roles:
            label = plain_name(entry.name)
            self.roles[entry] = Guess(
                entry.statement, "formula", entry.text, of, at, doubt, label, keys, entry
            )
            self.add(self.roles[entry])
            self.guesses += [
                Guess(entry.statement, "formula", text, of, at, doubt, label, keys)
                for text in entry.others
            ]

    def has(self, statement: Statement) -> bool:
        return any(statement is g.statement or statement in g.also for g in self.guesses)

    def is_claimed(self, statement: Statement) -> bool:
        """Whether it gave claims, and each of them was written."""
        own = [guess for guess in self.guesses if guess.statement is statement]
        return bool(own) and all(guess in self.claims for guess in own)

    def write(self) -> None:
        for guess in sorted(self.guesses, key=lambda guess: guess.statement.start):
            self._write(guess)
        for entry in self.reader.glossary.defining.values():
            if (
                entry.statement not in self.understood
                and key(entry.name) in self.reader.glossary.entries
            ):
                with self.attempt(entry.statement):
                    self._define_for_all(entry)

    def _write(self, guess: Guess) -> None:
        if guess in self._started:
            return
        self._started.add(guess)
        with self.attempt(guess.statement):
            self.claims[guess] = self._table(guess)
            self.understood |= {guess.statement, *guess.also}
            if guess.defines:
                self._current[key(guess.defines.name)] = guess.defines

    def _table(self, guess: Guess) -> dict[str, Any]:
        reader, statement = self.reader, guess.statement
        texts = guess.texts + [guess.of] * (guess.kind not in ("condition", "step"))
        whole = reader.closure(texts, statement, guess.own)
        for entry in whole.abbreviations.values():
            if entry in self.roles:
                self._write(self.roles[entry])
        doubts = [
            guess.doubt,
            *self._doubts.about(statement, guess.at, whole, guess.own, "scenario" in guess.keys),
        ]
        premises = (self.roles.get(entry) for entry in whole.abbreviations.values())
        doubts += [
            f"it uses {g.label}, which is unsure"
            for g in premises
            if g in self.claims and self.claims[g]["unsure"]
        ]
        doubt = next(filter(None, doubts), "")
        printed = [reader.clean(text, statement, printed=True) for text in guess.texts]
        for text in printed:
            reader.tree(text, guess.own)
        place = reader.manuscript.place(statement.start)
        assumed = [*guess.keys.get("assume", ())]
        assumed += [] if "scenario" in guess.keys else reader.reading.normalisations
        return {
            COMMENT: [f"Confirm, and then delete `unsure`: {doubt}."] if doubt else [],
            "id": self._identifier(guess),
            "source": statement.number or place,
            "kind": guess.kind,
            "at": guess.at and guess.at.name,
            **guess.keys,
            "assume": [reader.clean(text, statement) for text in assumed],
            "eigenvalue": reader.eigenvalue if key(reader.eigenvalue) != key("lambda") else None,
            "definitions": self._local(guess, texts),
            "given": self._linearisation_behind(guess),
            "of": guess.of if guess.kind == "condition" else reader.clean(guess.of, statement),
            "name": guess.defines and guess.defines.name,
            "printed": printed[0] if isinstance(guess.printed, str) else printed,
            "unsure": bool(doubt) or None,
            "note": f"From {place} of the manuscript." if statement.number else None,
        }

    def _linearisation_behind(self, guess: Guess) -> list[str]:
        """The rows and entries printed so far, so that a slip in them is reported only once.

        An entry that is an abbreviation needs no mention: its name carries the link.
        """
        if not _FROM_LINEARISATION.search(guess.of):
            return []
        return [
            claim["id"]
            for other, claim in self.claims.items()
            if other.at is guess.at
            and other.defines is None
            and _LINEARISATION.fullmatch(other.of)
            and not other.keys.get("delays")
            and other.statement.block is not guess.statement.block
        ]

    def _identifier(self, guess: Guess) -> str:
        where = (
            guess.statement.number
            or self.reader.manuscript.place(guess.statement.start).split("/")[-1]
        )
        stem = (
            re.sub(r"[^\w.*]+", "-", f"{where.replace('line ', 'line')} {plain_name(guess.label)}")
            .replace("*", "star")
            .strip("-")
        )
        taken = {claim["id"] for claim in self.claims.values()}
        return next(
            name
            for k in range(len(taken) + 1)
            if (name := stem + f"-{k + 1}" * bool(k)) not in taken
        )

    def _local(self, guess: Guess, texts: list[str]) -> dict[str, str]:
        """The definitions that the claim must carry; those that hold throughout are shared."""
        reader = self.reader
        closure = reader.closure(texts, guess.statement, guess.own, self._is_named)
        local = {}
        for entry in closure.abbreviations.values():
            if self._is_named(entry):
                continue
            if self._is_shared(entry, guess.own):
                self._define_for_all(entry)
            else:
                local[entry.name] = reader.clean(entry.text, entry.statement)
                self.understood.add(entry.statement)
        return local | self._shared_coordinates(closure, guess.at)

    def _is_named(self, entry: Abbreviation) -> bool:
        return self._current.get(key(entry.name)) is entry

    def _is_shared(self, entry: Abbreviation, own: list[str]) -> bool:
        """Whether it, and all behind it, has one meaning and needs nothing of any claim."""
        closure = self.reader.closure([entry.text], entry.statement, own)
        entries = [entry, *closure.abbreviations.values()]
        plain = all(
            name in self.reader.known and len(self.reader.equilibria.owners(text)) < 2
            for name, text in closure.symbols.items()
        )
        hidden = set(map(key, own)) & set(closure.symbols)
        unique = all(
            self.reader.glossary.is_unique(e.name)
            and not any(twin in self.roles for twin in self.reader.glossary.entries[key(e.name)])
            for e in entries
        )
        return plain and unique and not hidden

    def _define_for_all(self, entry: Abbreviation) -> None:
        if not self._is_shared(entry, []):
            raise InputError(f"it defines {entry.name}, which no claim that was understood uses")
        for part in (
            entry,
            *self.reader.closure([entry.text], entry.statement).abbreviations.values(),
        ):
            twins = self.reader.glossary.entries[key(part.name)]
            self.definitions[twins[0].name] = self.reader.clean(part.text, part.statement)
            self.understood |= {twin.statement for twin in twins}

    def _shared_coordinates(self, closure: Closure, at: Point | None) -> dict[str, str]:
        """Where several equilibria have a coordinate x^*, it is the one of the claim's own."""
        found = {}
        for name in closure.symbols.values():
            if len(self.reader.equilibria.owners(name)) > 1:
                if at is None or (position := at.owns(name)) is None:
                    raise InputError(f"{name} is a coordinate of several equilibria")
                found[name] = self.reader.reading.variables[position]
        return found
