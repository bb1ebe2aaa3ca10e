"""A characteristic function D = P + Q exp(-lambda tau) on the imaginary axis, in a step's letters.

A step is compared first with the paper's own D, whose coefficients are taken as free. That needs
no equilibrium, and a slip in D is not reported again at every step.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from derive.document import groups
from derive.document.statements import Statement
from derive.document.symbols import NAME, base, distinct, keys_in, occurrences, parameter_behind
from derive.importers.manuscript.claims.floats import Unreadable
from derive.importers.manuscript.claims.ledger import Evidence, Ledger, Proposal
from derive.importers.manuscript.claims.local.coefficients import has_symbol
from derive.importers.manuscript.claims.local.roots import with_eigenvalue
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key

TRIGONOMETRIC = re.compile(r"\\(?:cos|sin|tan)(?![a-z]|\^\{-1\})")
_EXPONENTIAL = re.compile(r"e\^(?=\{)|\\exp ?(?=[(\[{])")
_PHASE = re.compile(rf"\\(?:cos|sin) ?[({{]?\d? ?({NAME}) ?\(?({NAME})")
_POLYNOMIAL = re.compile(rf"(?:^|= ?){NAME}\^\{{?[2-9]\}}? ?[-+]|^{NAME} ?=.*\\sqrt")
_IMAGINARY = re.compile(rf"(?<![A-Za-z\\_])i ?({NAME})")
# A step is tried against so many of the equations before it.
_MAX_EQUATIONS = 3
# What a claim calls the paper's D, P and Q.
_NAMES = "D_char", "P_char", "Q_char"


class Exponential(NamedTuple):
    start: int
    end: int
    exponent: str


def has_i(statement: Statement) -> bool:
    return any(name[0] == "i" for name in occurrences(statement.text))


def exponentials(text: str, root: str) -> list[Exponential]:
    """Those that have the eigenvalue."""
    found = []
    for match in _EXPONENTIAL.finditer(text):
        exponent = groups.enclosed(text[match.end() :])
        if key(root) in keys_in(exponent):
            found.append(Exponential(match.start(), match.end() + len(exponent) + 2, exponent))
    return found


@dataclass(frozen=True, eq=False)
class Equation:
    """A printed characteristic function with a delay. `claim` is None if it gave none."""

    reading: Reading
    text: str
    claim: Proposal | None

    @cached_property
    def delays(self) -> list[str]:
        """The names that multiply the eigenvalue in its exponents."""
        root = self.reading.root
        names = (m[0] for e in exponentials(self.text, root) for m in occurrences(e.exponent))
        names = (name for name in names if key(name) != key(root))
        declared = {key(p.name) for p in self.reading.model.delays}
        found = distinct(names)
        return [name for name in found if key(name) in declared] or found

    def _coefficients(self, text: str) -> Iterator[str]:
        """The names that are no symbols of the system, also inside P(lambda) and the like."""
        reading, glossary = self.reading, self.reading.language.glossary
        own = {*reading.language.declared, *map(key, (reading.root, *self.delays))}
        for name in (m[0] for m in occurrences(text) if key(m[0]) not in own):
            found = reading.resolve(name)
            entry = glossary.meaning(name, reading.statement)[0] if found.abbreviations else None
            if entry and not entry.learnt and key(reading.root) in keys_in(entry.texts[0]):
                yield from self._coefficients(entry.texts[0])
            elif found.tree.op != "coordinate":
                yield name

    def readings(self, statement: Statement) -> Iterator[Reading]:
        """With the coefficients free, and then with their meanings."""
        reading = self.reading.but(statement=statement, definitions=())
        declared = reading.language.declared
        lags = tuple(name for name in self.delays if key(name) not in declared)
        generic = reading.but(at=None, anywhere=True, delays=False, positive=lags)
        free = tuple(distinct(self._coefficients(self.text)))
        yield generic.but(free=free)
        if self.claim:
            yield reading
        elif free:
            yield generic


def _function(reading: Reading) -> str:
    """The side of a statement that is a characteristic function, or the difference of two."""
    sides = reading.statement.equal
    own = [side for side in sides if exponentials(side, reading.root)]
    is_complex = has_i(reading.statement) and key("i") not in reading.language.declared
    if not own or len(sides) < 2 or is_complex:
        return ""
    is_named = groups.applied(sides[0]) is not None and sides[0] not in own
    if "0" in sides or is_named:
        return own[-1]
    return f"{sides[0]} - ({sides[1]})" if len(sides) == 2 else ""


def _delayed_factor(text: str, root: str) -> str:
    """Of a product, the one bracket that has the exponentials; else the text itself."""
    outer = [token for token, depth in groups.depths(text) if depth == 0]
    if any(token[0] in ("+", "-") and token.start() > 0 for token in outer):
        return text
    brackets = (groups.enclosed(text[token.start() :]) for token in outer if token[0] in "([")
    count = len(exponentials(text, root))
    return next((inner for inner in brackets if len(exponentials(inner, root)) == count), text)


def equations_in(ledger: Ledger) -> list[Equation]:
    found = []
    for statement in ledger.document.statements:
        has_form = _EXPONENTIAL.search(statement.text) and not re.search(
            r"\\frac\{d|\\partial|\\begin|\\int|\\cos", statement.text
        )
        if not has_form or statement in ledger.systems.used:
            continue
        claim = next((p for p in ledger.claims_of(statement) if p.kind == "equation"), None)
        with suppress(Unreadable):
            reading = with_eigenvalue(ledger.readings(statement)[0], statement.text)
            reading = claim.reading.but(statement=statement) if claim else reading
            text = _delayed_factor(_function(reading), reading.root)
            # Without a delay in the model, the exponential is likelier that of a sigmoid.
            is_likely = claim or reading.model.lags or key(reading.root) == key("lambda")
            if text and is_likely and _has_plain_eigenvalue(reading, text):
                found.append(Equation(reading, reading.language.clean(text, statement), claim))
    return found


def _has_plain_eigenvalue(reading: Reading, text: str) -> bool:
    text = _replaced(text, exponentials(text, reading.root), "1")
    return has_symbol(reading.resolve(text).tree, reading.own.unknowns[0])


@dataclass(frozen=True, eq=False)
class Axis:
    """`plain` is P and `delayed` Q, for the exponential with this `exponent`.

    The root is `damping` + i `frequency`. The axis `is_own` if D is the paper's, and not ours.
    """

    equation: Equation
    reading: Reading
    function: str
    plain: str
    delayed: str
    exponent: str
    frequency: str
    damping: str = ""
    is_own: bool = True

    def at_root(self, text: str, sign: str = "+") -> str:
        unit = "sqrt(-1)" if key("i") in self.reading.language.declared else "i"
        imaginary = f"{sign} {unit} {self.frequency}"
        root = f"{self.damping} {imaginary}" if self.damping else imaginary.removeprefix("+ ")
        return f"subs({text}, {self.reading.root}, {root})"

    def squared(self, text: str) -> str:
        """The squared modulus at the root, in a form that is a polynomial in the frequency."""
        return f"{self.at_root(text)} {self.at_root(text, '-')}"

    @property
    def squares(self) -> str:
        """|P|^2 - |Q|^2, which is zero at a crossing."""
        return f"{self.squared(self.plain)} - {self.squared(self.delayed)}"

    @property
    def angle(self) -> str:
        """The phase of the exponential at the root: omega tau, as a rule."""
        return f"(-Im({self.at_root(self.exponent)}))"

    @property
    def delay(self) -> str:
        names = keys_in(self.exponent)
        return next((name for name in self.equation.delays if key(name) in names), "")

    def shows_the_root(self, text: str) -> bool:
        return key(self.reading.root) in keys_in(text)

    def but(self, **changes: Any) -> Axis:
        """With other keys of the reading."""
        return replace(self, reading=self.reading.but(**changes))

    def _is_near(self, ledger: Ledger) -> bool:
        """Whether the step is in the section of its equation."""
        section = ledger.document.section
        return section(self.reading.statement.start) == section(
            self.equation.reading.statement.start
        )

    def propose(
        self,
        ledger: Ledger,
        kind: str,
        printed: str,
        of: str,
        label: str,
        *,
        holds: bool,
        evidence: Evidence = "unless repaired",
        doubt: str = "",
        assume: tuple[str, ...] = (),
        **keys: Any,
    ) -> Proposal | None:
        claim, start = self.equation.claim, self.reading.statement.start
        is_elsewhere = not ledger.systems.at(start)[0].model.lags and not self._is_near(ledger)
        if not holds and (is_elsewhere or start < self.equation.reading.statement.start):
            return None
        if claim and claim.holds is False:
            doubt = doubt or f"it may follow from {claim.id}"
        if self.equation.reading.statement.doubt and not holds:
            doubt = doubt or self.equation.reading.statement.doubt
        return ledger.propose(
            self.reading,
            kind,
            printed,
            of,
            evidence=evidence,
            label=label,
            doubt=doubt,
            holds=holds,
            assume=list(assume),
            **keys,
        )


class Axes:
    """The ways in which each statement of a document may be a step."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.equations = ledger, equations_in(ledger)
        delays = {base(name) for equation in self.equations for name in equation.delays}
        texts = [statement.text for statement in ledger.document.statements]
        phases = [m.groups() for text in texts for m in _PHASE.finditer(text)]
        letters = [name for pair in phases if delays & {*map(base, pair)} for name in pair]
        roots = (text for text in texts if len(text) < 40 and "_{i" not in text)
        letters = letters or [m[1] for text in roots for m in _IMAGINARY.finditer(text)]
        self.letters = {"omega", "w", *map(base, letters)} - delays

    def before(self, statement: Statement) -> list[Equation]:
        """The equations that it may be about, the last first. A theorem may precede them all."""
        earlier = [e for e in self.equations if e.reading.statement.start < statement.start]
        is_a_result = "arc" in statement.text or r"\sqrt" in statement.text
        if not earlier and is_a_result:
            return self.equations[:1]
        return earlier[::-1][:_MAX_EQUATIONS]

    def _may_be_a_step(self, statement: Statement) -> bool:
        """It has a frequency, a derivative or pi, or is a polynomial or root in another letter."""
        letters = {base(name[0]) for name in occurrences(statement.text)}
        is_a_polynomial = _POLYNOMIAL.search(statement.text) is not None
        is_a_slope = re.search(r"\\frac\{d|/ ?d ?\\|\\lambda'", statement.text) is not None
        return (
            bool(letters & self.letters)
            or is_a_polynomial
            or is_a_slope
            or r"\pi" in statement.text
        )

    def of(self, statement: Statement) -> list[Axis]:
        found: list[Axis] = []
        equations = self.before(statement) if self._may_be_a_step(statement) else []
        for equation in equations:
            # The meanings of coefficients are costly, and a step on an earlier equation is rare.
            count = None if equation is equations[0] else 1
            with suppress(Unreadable):
                for reading in islice(equation.readings(statement), count):
                    each = self._of(equation, reading)
                    found += (axis for axis in each if not axis.reading.fault(axis.squares))
        return found

    def _of(self, equation: Equation, reading: Reading) -> Iterator[Axis]:
        text, root = equation.text, reading.root
        reading, frequency, damping = self._lettered(equation, reading)
        each = exponentials(text, root)
        kinds: list[list[Exponential]] = []
        for exponential in each:
            alike = [k for k in kinds if reading.agrees(k[0].exponent, exponential.exponent)]
            if alike:
                alike[0].append(exponential)
            elif not reading.vanishes(exponential.exponent):
                kinds.append([exponential])
        for kind in kinds:
            plain, exponent = _replaced(text, kind, "0"), kind[0].exponent
            at_zero = f"subs({exponent}, {root}, 0)"
            whole = _replaced(text, kind, "1" if reading.vanishes(at_zero) else f"exp({at_zero})")
            names = zip(_NAMES, (text, plain, f"{whole} - {_NAMES[1]}"), strict=True)
            named = reading.but(definitions=(*reading.definitions, *names))
            yield Axis(equation, named, *_NAMES, exponent, frequency, damping)
        claim = equation.claim
        is_in_doubt = claim is not None and not claim.holds and reading.at is claim.reading.at
        if claim and is_in_doubt and len(kinds) == len(reading.model.lags) == 1:
            exponent = f"-{root} ({reading.model.lags[0]})"
            plain, delayed = (f"coeff({claim.of}, exp({exponent}), {k})" for k in (0, 1))
            parts = f"({claim.of})", plain, delayed, exponent
            yield Axis(equation, reading, *parts, frequency, damping, is_own=False)

    def _lettered(self, equation: Equation, reading: Reading) -> tuple[Reading, str, str]:
        """The reading with the step's frequency, its real part, and tau_0 for the delay."""
        text, glossary = reading.statement.text, reading.language.glossary
        taken = reading.language.declared | keys_in(equation.text)
        names = [m[0] for m in occurrences(text) if key(m[0]) not in taken]
        behind = [
            glossary.meaning(n, reading.statement)[0] for n in names if key(n) in glossary.entries
        ]
        names += [m[0] for e in behind for m in occurrences(e.texts[0]) if key(m[0]) not in taken]
        frequencies = distinct(name for name in names if base(name) in self.letters)
        spare = "varpi" if key("omega") in taken else "omega"
        frequency = frequencies[0] if frequencies else spare
        renamed = [(name, frequency) for name in frequencies[1:]]
        for name in distinct(names):
            if delay := parameter_behind(name, equation.delays)[0]:
                renamed.append((name, delay))
        exponents = (groups.enclosed(text[m.end() :]) for m in _EXPONENTIAL.finditer(text))
        dampings = distinct(
            m[0]
            for exponent in exponents
            for m in occurrences(exponent)
            if key(m[0]) not in {*taken, key("i"), *map(key, (frequency, *dict(renamed)))}
        )[:1]
        reading = reading.but(
            positive=(*reading.positive, frequency),
            free=(*reading.free, *dampings),
            definitions=tuple(renamed),
        )
        return reading, frequency, "".join(dampings)


def _replaced(text: str, chosen: list[Exponential], value: str) -> str:
    for exponential in reversed(chosen):
        text = f"{text[: exponential.start]} {{{value}}} {text[exponential.end :]}"
    return text
