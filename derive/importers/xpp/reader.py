"""XPPAUT's .ode files (Ermentrout, Simulating, Analyzing, and Animating Dynamical Systems)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import sympy as sp

from derive.errors import InputError
from derive.importers.algebra import Unsupported, exact, located
from derive.importers.document import Draft
from derive.importers.system import System, drafted
from derive.importers.xpp.formulas import Definition, Scope

MAX_ARRAY = 200

_NAME = r"[A-Za-z_]\w*"
_RATE = re.compile(rf"(?:({_NAME})\s*'|d({_NAME})\s*/\s*dt)\s*=(.*)", re.I)
_START = re.compile(rf"({_NAME})\s*\(\s*0\s*\)\s*=(.*)")
_DEFINITION = re.compile(rf"!?\s*({_NAME})\s*(?:\(([\w\s,]*)\))?\s*=(.*)")
_KEYWORD = re.compile(r"(@|[A-Za-z]+(?=\s+[^\s='(]|$))\s*(.*)")
_RANGE = re.compile(r"\[\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*\]")
_INDEX = re.compile(r"\[\s*j\s*([+-]\s*\d{1,9})?\s*\]", re.I)
_PASTED = str.maketrans("−–×·⋅’′\u00a0\u202f\u2009", "--***''   ", "\u200b")
_REFUSED_LINES = {
    rf"{_NAME}\s*\(\s*t\s*\+\s*1\s*\)\s*=": "a difference equation",
    rf"{_NAME}\s*\(\s*t\s*\)\s*=.*\bint\s*[\[{{]": "a distributed delay (Volterra integral)",
    r"0\s*=": "an algebraic equation",
    r"#include": "an included file (#include)",
    r"%\s*\[": "an array block (%[..])",
}
# XPPAUT knows a keyword by its first letters.
_REFUSED_KEYWORDS = {
    "g": "an event (global)",
    "w": "a noise term (wiener)",
    "m": "a Markov variable",
    "t": "a lookup table",
    "v": "a distributed delay (Volterra integral)",
    "so": "an algebraic equation (solve)",
    "sp": "a special array function",
    "ex": "a call to compiled code (export)",
}
_IGNORED_KEYWORDS = ("a", "b", "se", "o")


def read_xpp(path: Path, text: str) -> Draft:
    """The draft for the .ode file in `text`. `path` only names it in messages and comments."""
    file = _File()
    for number, line in _lines(text):
        if line.lower() in ("d", "done"):
            break
        with located(f"{path}, line {number}"):
            for statement in _unrolled(line):
                file.read(statement, number)
    return drafted(file.system(path), path)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Each statement, with the line on which it starts."""
    pending, first = "", 0
    for number, line in enumerate(text.translate(_PASTED).split("\n"), 1):
        line = line.strip()
        if line.startswith(('"', "%")) and not re.match(r"%\s*\[", line):
            continue
        line = _without_comment(line)
        if not pending:
            first = number
        pending += line.removesuffix("\\")
        if pending and not line.endswith("\\"):
            yield first, pending
            pending = ""
    if pending:
        yield first, pending


def _without_comment(line: str) -> str:
    if re.match(r"#include\s+\S+\.\w+$", line):
        return line
    if line.startswith("#"):
        return ""
    # Inside the braces of an integral, # means convolution.
    return re.sub(r"#(?![^{]*\}).*", "", line).strip()


def _unrolled(line: str) -> Iterator[str]:
    """x[1..3]' = x[j-1] stands for three statements."""
    match = _RANGE.search(line)
    if match is None or line.startswith("%"):
        yield line
        return
    indices = range(int(match[1]), int(match[2]) + 1)
    if len(indices) > MAX_ARRAY:
        raise InputError(f"this array is past the limit of {MAX_ARRAY} entries.")
    for j in indices:
        yield _at_index(_RANGE.sub("[j]", line), j)


def _at_index(line: str, j: int) -> str:
    """`line` with a number in place of each [j], [j+1], [j-2] and so on."""

    def index(match: re.Match[str]) -> str:
        offset = int(match[1].replace(" ", "")) if match[1] else 0
        return str(j + offset)

    return _INDEX.sub(index, line)


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    """a=1, b=2 c=3. A name with no value stands for zero, as in XPPAUT."""
    if match := re.search(r"=\s*([+-]?\d+,\d+)(?![\w.]*\s*=)", text):
        raise InputError(f"'{match[1]}' has a decimal comma; write it with a point.")
    for item in re.sub(r"\s*=\s*", "=", text).replace(",", " ").split():
        name, _, given = item.partition("=")
        if not re.fullmatch(_NAME, name):
            raise InputError(f"'{item[:40]}' is not of the form name=value.")
        yield name, given or "0"


class _File:
    """The statements so far, by lower-case name. A name keeps the spelling of its declaration."""

    def __init__(self) -> None:
        self.symbols: dict[str, sp.Symbol] = {}
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self.rates: dict[sp.Symbol, Definition] = {}
        self.definitions: dict[str, Definition] = {}
        self.starts: dict[str, Definition] = {}
        self.duration: float | None = None

    def read(self, line: str, number: int) -> None:
        for pattern, construct in _REFUSED_LINES.items():
            if re.match(pattern, line, re.I):
                raise Unsupported(construct)
        if match := _RATE.fullmatch(line):
            self.rates[self.declare(match[1] or match[2])] = Definition(match[3], number)
        elif match := _START.fullmatch(line):
            self.starts[match[1].lower()] = Definition(match[2], number)
        elif match := _DEFINITION.fullmatch(line):
            self.require_new(match[1])
            arguments = tuple(re.findall(r"\w+", (match[2] or "").lower()))
            self.definitions[match[1].lower()] = Definition(match[3], number, arguments)
        elif match := _KEYWORD.fullmatch(line):
            self.keyword(match[1].lower(), match[2], number)
        else:
            raise InputError(f"'{line[:60]}' is not an XPPAUT statement.")

    def keyword(self, word: str, rest: str, number: int) -> None:
        for start, construct in _REFUSED_KEYWORDS.items():
            if word.startswith(start):
                raise Unsupported(construct)
        if word.startswith(("p", "n")):
            self.values |= {self.declare(name): exact(given) for name, given in _pairs(rest)}
        elif word.startswith("i"):
            self.starts |= {name.lower(): Definition(given, number) for name, given in _pairs(rest)}
        elif word == "@":
            if re.search(r"\bmeth\w*\s*=\s*(d|0\b)", rest, re.I):
                raise Unsupported("a difference equation (method=discrete)")
            if match := re.search(r"\btotal\s*=\s*([^\s,]+)", rest, re.I):
                total = abs(float(exact(match[1])))
                self.duration = total if total > 0 else None
        elif not word.startswith(_IGNORED_KEYWORDS):
            raise InputError(f"'{word[:40]}' is not an XPPAUT keyword.")

    def declare(self, name: str) -> sp.Symbol:
        self.require_new(name)
        return self.symbols.setdefault(name.lower(), sp.Symbol(name))

    def require_new(self, name: str) -> None:
        if name.lower() in self.symbols or name.lower() in self.definitions:
            raise InputError(f"'{name}' is declared twice; XPPAUT ignores the case of a name.")

    def system(self, path: Path) -> System:
        scope = Scope(self.symbols, self.definitions, self.rates.keys())
        rates, initial = {}, dict.fromkeys(self.rates, sp.S.Zero)
        warnings = []
        for variable, rate in self.rates.items():
            with located(f"{path}, line {rate.line}"):
                rates[variable] = scope.evaluate(rate.text, {})
        for name, start in self.starts.items():
            with located(f"{path}, line {start.line}"):
                if self.symbols.get(name) not in self.rates:
                    raise InputError(f"'{name}' has an initial value but no equation.")
                history = scope.evaluate(start.text, {"t": sp.S.Zero})
                initial[self.symbols[name]] = sp.S(history.xreplace(self.values))
            if re.search(r"\bt\b", start.text, re.I):
                warnings.append(f"{path}, line {start.line}: the history is taken as constant.")
        return System(rates, self.values, initial, duration=self.duration, warnings=warnings)
