"""The usual steps from a characteristic equation D = 0 to a Hopf point.

Each is claimed of the paper's own D, so that an error in D is not reported again at every step.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

import sympy as sp

from derive.importers.manuscript.characteristic import Equation
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import GROUP, NAME, base, distinct, is_name, occurrences
from derive.importers.manuscript.reader import Reader
from derive.importers.manuscript.statements import Statement
from derive.notation.names import key, split

_MARKED = rf"{NAME}(?:\^[0+]|\^\{{[0+]\}})?"
_PHASE = re.compile(rf"\\(?:cos|sin) ?\(?\d? ?({_MARKED}) ?\(?({_MARKED})")
_DAMPING = re.compile(rf"e\^\{{- ?\d? ?({NAME}) ?({NAME})\}}")
_SLOPE = rf"[(\[]?\\frac\{{d ?({NAME})\}}\{{d ?({NAME})\}}(?:[)\]|]|\\right\|)?(?:_{GROUP})?"
_BALANCE = re.compile(rf"(-?) ?({NAME}) ?{_SLOPE} ?([-+]) ?({NAME}) ?{_SLOPE}")
_GUESS = "the step is recognised by its form only"


@dataclass
class _Axis:
    """The letters of one step: the root is damping + i frequency, and `lags` are its delays."""

    equation: Equation
    root: str
    frequency: str
    damping: str | None
    lags: dict[str, str]

    @property
    def keys(self) -> dict[str, list[str]]:
        names = distinct([self.frequency, *self.lags.values(), *self.lags])
        return {"positive": names, "free": [self.damping] if self.damping else []}

    def function(self) -> str:
        """D, in the delays of this step."""
        pairs = [f"{old}, {new}" for old, new in self.lags.items() if key(old) != key(new)]
        return (
            f"subs({self.equation.text}, {', '.join(pairs)})"
            if pairs
            else f"({self.equation.text})"
        )

    def at_root(self, text: str) -> str:
        real = f"{self.damping} + " if self.damping else ""
        return f"subs({text}, {self.root}, {real}i {self.frequency})"


def guess_hopf(ledger: Ledger, equations: list[Equation]) -> None:
    reader = ledger.reader
    parts: list[Statement] = []
    for statement in reader.manuscript.statements:
        earlier = [e for e in equations if e.statement.start < statement.start]
        if not earlier or len(statement.equal) < 2 or ledger.has(statement):
            continue
        with ledger.attempt(statement):
            if axis := _axis(reader, earlier[-1], statement):
                _step(ledger, statement, axis, parts)
            else:
                _frequency_polynomial(ledger, statement, earlier[-1])


def _axis(reader: Reader, equation: Equation, statement: Statement) -> _Axis | None:
    """Tell the letters from the phases, in the statement or in the abbreviations that it uses."""
    entries = (
        reader.glossary.meaning(m[0], statement)[0]
        for m in occurrences(statement.text)
        if key(m[0]) in reader.glossary.entries
    )
    text = (
        statement.text
        if _PHASE.search(statement.text)
        else " ".join(entry.text for entry in entries)
    )
    own = _lag_names(reader, equation)
    bases = {base(name) for name in own}
    pairs = [
        sorted(match.groups(), key=lambda name: base(name) in bases)
        for match in _PHASE.finditer(text)
    ]
    phases = [
        (frequency, lag)
        for frequency, lag in pairs
        if base(lag) in bases and base(frequency) not in bases
    ]
    if not phases:
        return None
    used = distinct(lag for _, lag in phases)
    lags = {
        name: next((lag for lag in used if _index(lag) == _index(name)), used[0]) for name in own
    }
    damping = next((m[1] for m in _DAMPING.finditer(text) if base(m[2]) in bases), None)
    return _Axis(equation, reader.eigenvalue, phases[0][0], damping, lags)


def _lag_names(reader: Reader, equation: Equation) -> list[str]:
    exponents = re.findall(
        rf"(?:e\^\{{|\\exp ?\()([^=]*?{re.escape(reader.eigenvalue)}[^=]*?)[}})](?![_^])",
        equation.text,
    )
    names = (m[0] for exponent in exponents for m in occurrences(exponent))
    return distinct(name for name in names if key(name) != key(reader.eigenvalue))


def _index(name: str) -> tuple[str, ...]:
    return parts.subscript if (parts := split(name)) else ()


def _step(ledger: Ledger, statement: Statement, axis: _Axis, parts: list[Statement]) -> None:
    left, right = statement.equal[0], statement.equal[-1]
    at, keys = axis.equation.at, axis.keys
    if balance := _BALANCE.fullmatch(left):
        _transversality_system(ledger, statement, axis, balance)
    elif slope := re.fullmatch(_SLOPE, left):
        function = axis.function()
        ratio = f"diff({function}, {_delay(axis, slope[2])})/diff({function}, {axis.root})"
        ledger.add(
            Guess(
                statement,
                "formula",
                right,
                f"-Re({axis.at_root(ratio)})",
                at,
                _GUESS,
                "speed",
                keys,
            )
        )
    elif (phase := _PHASE.match(left)) and not left[phase.end() :].strip(") "):
        if len(parts) > 1:
            word = "cosine" if left.startswith(r"\cos") else "sine"
            pair = ", ".join(f"{s.equal[0]} - ({s.equal[-1]})" for s in parts[-2:])
            ledger.add(
                Guess(
                    statement,
                    "formula",
                    right,
                    f"{word}({pair}, {phase[1]} {phase[2]})",
                    at,
                    _GUESS,
                    word,
                    keys,
                )
            )
    elif _PHASE.search(statement.text) and statement not in ledger.reader.glossary.defining:
        parts.append(statement)
        _part(ledger, statement, axis)


def _delay(axis: _Axis, name: str) -> str:
    return next(
        (lag for lag in axis.lags.values() if _index(lag) == _index(name)),
        next(iter(axis.lags.values())),
    )


def _part(ledger: Ledger, statement: Statement, axis: _Axis) -> None:
    """The real part of D is even in the frequency, and the imaginary part odd."""
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    if not manuscript.says(
        r"real and (the )?imaginary|imaginary parts?|becomes?|substitut|putting",
        manuscript.before(statement),
    ):
        return
    left, right = statement.equal[0], statement.equal[-1]
    if "i" in (match[0] for match in occurrences(statement.text)):
        return
    own = [name for names in axis.keys.values() for name in names]
    difference, _ = reader.expression(f"{left} - ({right})", statement, (), own)
    frequency = sp.Symbol(axis.frequency)
    terms = sp.Add.make_args(sp.expand(difference))
    even = sum(term.xreplace({frequency: -frequency}) == term for term in terms)
    word = "Re" if 2 * even > len(terms) else "Im"
    plain = axis.equation.single and manuscript.says(
        r"real and (the )?imaginary", manuscript.before(statement)
    )
    doubt = axis.equation.doubt or _GUESS * (not plain or even not in (0, len(terms)))
    of = f"{word}({axis.at_root(axis.function())})"
    label = "real" if word == "Re" else "imaginary"
    ledger.add(
        Guess(
            statement,
            "equation",
            f"{left} = {right}",
            of,
            axis.equation.at,
            doubt,
            label,
            axis.keys,
        )
    )


def _transversality_system(
    ledger: Ledger, statement: Statement, axis: _Axis, match: re.Match[str]
) -> None:
    """A du/dtau + B dv/dtau = C is the derivative of the real part; the next, of the imaginary."""
    reader = ledger.reader
    first, second, third = match[2], match[6], statement.equal[-1]
    if not all(
        is_name(name) and key(name) in reader.glossary.entries for name in (first, second, third)
    ):
        return
    entries = [reader.glossary.meaning(name, statement)[0] for name in (first, second, third)]
    word = "Im" if entries[0] in ledger.roles else "Re"
    by_root = axis.at_root(f"diff({axis.function()}, {axis.root})")
    by_delay = axis.at_root(f"diff({axis.function()}, {_delay(axis, match[4])})")
    quantities = (
        f"{match[1]}{word}({by_root})",
        f"{match[5].strip('+')}{word}(i {by_root})",
        f"-{word}({by_delay})",
    )
    for entry, of in zip(entries, quantities, strict=True):
        ledger.assign(entry, of, axis.equation.at, _GUESS, **axis.keys)
    ledger.understood.add(statement)


def _frequency_polynomial(ledger: Ledger, statement: Statement, equation: Equation) -> None:
    """For D = P + Q exp(-lambda tau), the frequency solves |P|^2 = |Q|^2."""
    reader = ledger.reader
    size = len(reader.model.variables)
    top = re.match(rf"({NAME})\^\{{?{2 * size}\b", statement.equal[-2])
    if not top or statement.equal[-1] != "0" or key(top[1]) in reader.known:
        return
    own = _lag_names(reader, equation)
    if not own or (len(own) == 1 and not equation.single):
        return
    axis = _Axis(equation, reader.eigenvalue, top[1], None, dict.fromkeys(own, own[0]))
    squares = [
        f"abs({axis.at_root(f'coeff({axis.function()}, exp(-{axis.root} {own[0]}), {k})')})^2"
        for k in (0, 1)
    ]
    plain = equation.single and reader.manuscript.says(
        r"squar|eliminat|imaginary|satisf|root", reader.manuscript.before(statement)
    )
    doubt = equation.doubt or _GUESS * (not plain)
    printed = f"{statement.equal[-2]} = 0"
    ledger.add(
        Guess(
            statement,
            "equation",
            printed,
            " - ".join(squares),
            equation.at,
            doubt,
            "frequency",
            axis.keys,
        )
    )
