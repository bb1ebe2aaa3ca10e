"""The usual steps from a characteristic equation D = 0 to a Hopf point.

Each is claimed of the paper's own D, so that an error in D is not reported again at every step.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import sympy as sp

from derive.importers.manuscript import groups
from derive.importers.manuscript.characteristic import Equation
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import (
    GROUP,
    NAME,
    base,
    distinct,
    is_name,
    keys_in,
    occurrences,
    substituted,
    value_of,
)
from derive.importers.manuscript.reader import Reader
from derive.importers.manuscript.statements import Statement
from derive.notation.names import key, split

_MARKED = rf"{NAME}(?:\^[0+]|\^\{{[0+]\}})?"
_PHASE = re.compile(rf"\\(?:cos|sin) ?\(?\d? ?({_MARKED}) ?\(?({_MARKED})")
_DAMPING = re.compile(rf"e\^\{{- ?\d? ?({NAME}) ?({NAME})\}}")
_SLOPE = rf"[(\[]?\\frac\{{d ?({NAME})\}}\{{d ?({NAME})\}}(?:[)\]|]|\\right\|)?(?:_{GROUP})?"
_BALANCE = re.compile(rf"(-?) ?({NAME}) ?{_SLOPE} ?([-+]) ?({NAME}) ?{_SLOPE}")
_ROOT_SLOPE = re.compile(
    rf"[(\[]?\\frac\{{d ?({NAME})(?:\([^()]*\))?\}}\{{d ?({NAME})\}}(?:[)\]](\^\{{-1\}})?)?"
)
_ANGLE = re.compile(r"\\(?:arc(cos|sin)|(cos|sin)\^\{-1\})")
_FREQUENCIES = ("omega", "w")
_SLOPES = re.compile(r"\\frac\{d|'|Re|sign|sgn")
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

    def squares(self) -> str:
        """|P|^2 - |Q|^2 on the axis, for D = P + Q exp(-lambda tau)."""
        exponent = f"-{self.root} {next(iter(self.lags.values()))}"
        if self.equation.single:
            exponent = self.renamed(_exponents(self.root, self.equation)[0])
        parts = (f"coeff({self.function()}, exp({exponent}), {k})" for k in (0, 1))
        return " - ".join(f"abs({self.at_root(part)})^2" for part in parts)

    def renamed(self, text: str) -> str:
        return substituted(text, {key(old): new for old, new in self.lags.items()})


def guess_hopf(ledger: Ledger, equations: list[Equation]) -> None:
    reader = ledger.reader
    parts: list[Statement] = []
    for statement in reader.manuscript.statements:
        earlier = [e for e in equations if e.statement.start < statement.start]
        if not earlier or len(statement.equal) < 2 or ledger.has(statement):
            continue
        equation = _meant(reader, earlier, statement)
        with ledger.attempt(statement):
            if slope := _ROOT_SLOPE.fullmatch(statement.sides[0]):
                _root_slope(ledger, statement, equation, slope)
            elif angle := _ANGLE.search(statement.equal[-1]):
                _critical_delay(ledger, statement, equation, angle)
            elif axis := _axis(reader, equation, statement):
                _step(ledger, statement, axis, parts)
            else:
                _frequency_equation(ledger, statement, equation)


def _meant(reader: Reader, earlier: list[Equation], statement: Statement) -> Equation:
    """The last equation, unless the text has since turned to another or set a delay to zero."""
    manuscript, last = reader.manuscript, earlier[-1]
    since = (last.statement.block.end, statement.start)
    cited = [n for offset, n in manuscript.references() if since[0] <= offset < since[1]]
    for number in reversed(cited):
        if known := next((e for e in earlier if number and e.statement.number == number), None):
            last = known
            break
    others = set(reader.equilibria.mentioned(since)) - {last.at}
    if others and len({equation.at for equation in earlier}) > 1:
        return replace(last, doubt="it is not clear which characteristic equation is meant")
    return last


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


def _exponents(root: str, equation: Equation) -> list[str]:
    starts = (m.end() for m in re.finditer(r"e\^(?=\{)|\\exp ?(?=[(\[{])", equation.text))
    found = (groups.enclosed(equation.text[start:]) for start in starts)
    return [text for text in found if key(root) in keys_in(text)] or [""]


def _lag_names(reader: Reader, equation: Equation) -> list[str]:
    exponents = _exponents(reader.eigenvalue, equation)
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
        of = f"-Re({axis.at_root(ratio)})"
        ledger.add(Guess(statement, "formula", right, of, at, _GUESS, "speed", keys))
    elif (phase := _PHASE.match(left)) and not left[phase.end() :].strip(") "):
        word = "cosine" if left.startswith(r"\cos") else "sine"
        if _is_simple(axis) and not _PHASE.search(right) and not re.search(r"\d", left[:7]):
            _phase(ledger, statement, axis, word, right)
        elif len(parts) > 1:
            pair = ", ".join(f"{s.equal[0]} - ({s.equal[-1]})" for s in parts[-2:])
            of = f"{word}({pair}, {phase[1]} {phase[2]})"
            ledger.add(Guess(statement, "formula", right, of, at, _GUESS, word, keys))
    elif _PHASE.search(statement.text) and statement not in ledger.reader.glossary.defining:
        parts.append(statement)
        _part(ledger, statement, axis)


def _is_simple(axis: _Axis) -> bool:
    """Whether D has one exponential, in one delay, and the root is on the axis."""
    return axis.equation.single and len(axis.lags) == 1 and not axis.damping


def _phase(ledger: Ledger, statement: Statement, axis: _Axis, word: str, printed: str) -> None:
    """The cosine or sine of the phase. Its formula need hold only at a crossing frequency."""
    root = axis.at_root(axis.function())
    lag = substituted(
        axis.renamed(_exponents(axis.root, axis.equation)[0]), {key(axis.root): axis.frequency}
    )
    of = f"{word}(Re({root}), Im({root}), -({lag}))"
    keys = axis.keys | {"assume": [f"{axis.squares()} = 0"]}
    multiple = bool(re.search(r"(?<![_{\d])\d", lag)) and not _ANGLE.search(statement.text)
    doubt = axis.equation.doubt or _GUESS * multiple
    ledger.add(Guess(statement, "formula", printed, of, axis.equation.at, doubt, word, keys))


def _critical_delay(
    ledger: Ledger, statement: Statement, equation: Equation, angle: re.Match[str]
) -> None:
    """In tau_0 = arccos(C)/omega_0, C is the cosine of the phase."""
    reader, rest = ledger.reader, statement.equal[-1][angle.end() :].strip()
    argument = groups.enclosed(rest) if re.match(r"[(\[{]|\\\{", rest) else ""
    if fraction := re.match(rf"\\frac ?{GROUP} ?{GROUP}", rest):
        argument = fraction[0]
    own = _lag_names(reader, equation)
    unknown = [m[0] for m in occurrences(statement.equal[-1]) if base(m[0]) in _FREQUENCIES]
    if not argument or len(distinct(unknown)) != 1 or key(unknown[0]) in reader.known:
        return
    axis = _Axis(equation, reader.eigenvalue, unknown[0], None, {name: name for name in own})
    if _is_simple(axis) and base(statement.sides[0]) == base(own[0]):
        word = "cosine" if "cos" in angle[0] else "sine"
        _phase(ledger, statement, axis, word, argument)
        # The angle may be measured from pi, as in (pi - arccos(C))/omega.
        head = statement.equal[-1][: angle.start()]
        if re.search(r"\\pi|-", head):
            ledger.guesses[-1].doubt = _GUESS


def _root_slope(
    ledger: Ledger, statement: Statement, equation: Equation, slope: re.Match[str]
) -> None:
    """d lambda/d tau, or its reciprocal, as it holds at any root."""
    reader = ledger.reader
    own = _lag_names(reader, equation)
    if key(slope[1]) != key(reader.eigenvalue) or list(map(key, own)) != [key(slope[2])]:
        if axis := _axis(reader, equation, statement):
            _step(ledger, statement, axis, [])
        return
    slopes = [f"diff({equation.text}, {name})" for name in (own[0], reader.eigenvalue)]
    of = "-" + "/".join(slopes[::-1] if slope[3] else slopes)
    for text in statement.equal[1:]:
        # A name in D may itself depend on the delay, which a reader takes as fixed or not.
        closure = reader.closure([equation.text], statement)
        timed = any(key(own[0]) in keys_in(entry.text) for entry in closure.abbreviations.values())
        doubt = equation.doubt or _GUESS * timed
        keys = {"assume": [f"{equation.text} = 0"]}
        ledger.add(Guess(statement, "formula", text, of, equation.at, doubt, "slope", keys))


def _delay(axis: _Axis, name: str) -> str:
    return next(
        (lag for lag in axis.lags.values() if _index(lag) == _index(name)),
        next(iter(axis.lags.values())),
    )


def _part(ledger: Ledger, statement: Statement, axis: _Axis) -> None:
    """The real part of D is even in the frequency, and the imaginary part odd."""
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    if not manuscript.says(
        r"real and (the )?imaginary|imaginary parts?|becomes?|substitut|\bput(ting)?\b|\blet\b",
        manuscript.before(statement, earlier=1),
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
    span = manuscript.before(statement)
    on_axis = any(
        s.sides[0] == axis.root and key("i") in keys_in(s.text) for s in manuscript.within(span)
    )
    plain = axis.equation.single and (
        on_axis or manuscript.says(r"real and (the )?imaginary", span)
    )
    doubt = axis.equation.doubt or _GUESS * (not plain or even not in (0, len(terms)))
    of = f"{word}({axis.at_root(axis.function())})"
    label = "real" if word == "Re" else "imaginary"
    printed = f"{left} = {right}"
    ledger.add(Guess(statement, "equation", printed, of, axis.equation.at, doubt, label, axis.keys))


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


def _frequency_equation(ledger: Ledger, statement: Statement, equation: Equation) -> None:
    """For D = P + Q exp(-lambda tau), the frequency solves |P|^2 = |Q|^2."""
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    own, sides = _lag_names(reader, equation), statement.equal[-2:]
    if (call := groups.applied(statement.sides[0])) and is_name(call[0]) and sides[1] != "0":
        # F(omega) = omega^4 + ... names the left side of the equation.
        sides = [sides[1], "0"] if base(call[1][0]) in _FREQUENCIES else sides
    top = re.match(rf"({NAME})\^\{{?{2 * equation.degree}\b", sides[0]) if sides[1] == "0" else None
    explicit = is_name(statement.sides[0]) and base(statement.sides[0]) in _FREQUENCIES
    names = (
        [top[1]] if top else statement.sides[:1] if explicit else reader.unknown(sides, statement)
    )
    if len(names) != 1 or key(names[0]) in {*reader.known, key(reader.eigenvalue)}:
        return
    if not own or (len(own) == 1 and not equation.single) or value_of(sides[1]) not in (None, "0"):
        return
    defines = statement in reader.glossary.defining and sides[1] != "0" and not explicit
    imaginary = key("i") in keys_in(statement.text) or key(reader.eigenvalue) in keys_in(
        statement.text
    )
    if not top and (
        base(names[0]) not in _FREQUENCIES or defines or imaginary or _SLOPES.search(statement.text)
    ):
        return
    lags = {name: name if equation.single else own[0] for name in own}
    axis = _Axis(equation, reader.eigenvalue, names[0], None, lags)
    said = manuscript.says(r"squar|eliminat|imaginary", manuscript.before(statement, earlier=1))
    doubt = equation.doubt or _GUESS * (not (equation.single and (top or said)))
    if top:
        claim = "equation", " = ".join(sides), axis.squares()
        ledger.add(Guess(statement, *claim, equation.at, doubt, "frequency", axis.keys))
        return
    left = statement.sides[0] if explicit else sides[0]
    printed = [f"{left} = {sides[1]}".replace(r"\pm", "+")]
    keys = axis.keys | {"relation": "sufficient"}
    of = f"{axis.squares()} = 0"
    ledger.add(Guess(statement, "condition", printed, of, equation.at, doubt, "frequency", keys))
