"""XPPAUT's .ode files (Ermentrout, Simulating, Analyzing, and Animating Dynamical Systems)."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import sympy as sp

from derive.errors import InputError
from derive.importers.algebra import exact, located
from derive.importers.document import Draft
from derive.importers.switches import Unsupported, switch
from derive.importers.system import System, drafted
from derive.importers.xpp.formulas import Definition, Scope
from derive.importers.xpp.lines import statements
from derive.importers.xpp.syntax import NUMBER
from derive.notation.atoms import TIME

_NAME = r"[A-Za-z_]\w*"
_RATE = re.compile(rf"(?:({_NAME})\s*'|d({_NAME})\s*/\s*dt)\s*=(.*)", re.I)
_START = re.compile(rf"({_NAME})\s*\(\s*0\s*\)\s*=(.*)")
_DEFINITION = re.compile(rf"!?\s*({_NAME})\s*(?:\(([\w\s,]*)\))?\s*=(.*)")
_COMMAND = re.compile(r"(@|[^\s=/'(]+(?=\s+[^\s=']|$))\s*(.*)")
_REFUSED_LINES = {
    rf"{_NAME}\s*\(\s*t\s*\+\s*1\s*\)\s*=": "a map (difference equation)",
    rf"{_NAME}\s*\(\s*t\s*\)\s*=.*\bint\s*[\[{{]": "a distributed delay (Volterra integral)",
    r"0\s*=": "an algebraic equation",
    r"#include": "an included file (#include)",
    # XPPAUT knows a keyword by its first letters. What follows tells it from prose.
    r"g\w*\s+[-+]?\d.*\{": "an event (global)",
    rf"ma\w*\s+{_NAME}\s+\d": "a Markov variable",
    rf"ta(b|bl|ble|bular)?\s+{_NAME}\s+(%|@|\S+$)": "a lookup table",
    rf"v\w*\s+{_NAME}\s*=": "a distributed delay (Volterra integral)",
    rf"so\w*\s+{_NAME}\s*=": "an algebraic equation (solve)",
    rf"sp\w*\s+{_NAME}\s*=": "a special array function",
    r"ex\w*\s+\{": "a call to compiled code (export)",
}
# These do not change the equations.
_SKIPPED = ("auxiliary", "bdry", "bndry", "boundary", "set", "only", "options")


def read_xpp(path: Path, text: str, settings: Mapping[str, str]) -> Draft:
    """The draft for the .ode file in `text`. `path` only names it in messages and comments."""
    file = _File(path)
    for number, line in statements(path, text, file.warnings):
        with located(f"{path}, line {number}"):
            file.read(line, number)
        if file.is_done:
            break
    return drafted(file.system(), path, settings)


def _spells(word: str, *keywords: str) -> bool:
    """Whether the word is one of the keywords, cut short or with another ending."""
    return any(keyword.startswith(word) or word.startswith(keyword[:3]) for keyword in keywords)


class _File:
    """The statements so far, by lower-case name. A name keeps the spelling of its declaration."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.symbols: dict[str, sp.Symbol] = {}
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self.rates: dict[sp.Symbol, Definition] = {}
        self.definitions: dict[str, Definition] = {}
        self.starts: dict[str, Definition] = {}
        # A bare word after `par` or `wiener` may be prose, so any other declaration hides it.
        self.bare_parameters: dict[str, sp.Symbol] = {}
        self.noises: dict[str, sp.Expr] = {}
        self.duration: float | None = None
        self.warnings: list[str] = []
        self.is_done = False

    def warn(self, number: int, message: str) -> None:
        warning = f"{self.path}, line {number}: {message}"
        if warning not in self.warnings:
            self.warnings.append(warning)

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
        elif match := _COMMAND.fullmatch(line):
            self.command(match[1].lower(), match[2], number)
        else:
            raise InputError(f"'{line[:60]}' is not an XPPAUT statement.")

    def command(self, word: str, rest: str, number: int) -> None:
        assigns = "=" in rest
        if word == "@":
            self.options(rest, number)
        elif _spells(word, "parameter", "number") or (word[0] in "pn" and assigns):
            for name, given in self.pairs(rest.replace(";", " "), number):
                if given is None:
                    self.bare_parameters[name.lower()] = sp.Symbol(name)
                else:
                    self.values[self.declare(name)] = exact(given)
        elif _spells(word, "initial") or (word[0] == "i" and assigns):
            for name, given in self.pairs(rest, number):
                if given is not None:
                    self.starts[name.lower()] = Definition(given, number)
        elif _spells(word, "wiener"):
            for name in re.findall(_NAME, rest.lower()):
                self.noises[name] = switch("wiener", [sp.Symbol(name)])
        elif word[0] == "d" and not assigns:
            self.is_done = True
            if not _spells(word, "done"):
                self.warn(number, f"XPPAUT takes '{word[:40]}' for `done`, so the file ends here.")
        elif not _spells(word, *_SKIPPED) and re.search(r"\w", word + rest):
            self.warn(number, f"skipped, since '{word[:40]}' is not an XPPAUT keyword.")

    def options(self, text: str, number: int) -> None:
        if re.search(r"\bmeth\w*\s*=\s*(d|0\b)", text, re.I):
            raise Unsupported("a map (difference equation, by method=discrete)")
        if match := re.search(r"\btotal\s*=\s*([^\s,]+)", text, re.I):
            total = abs(float(exact(self.leading_number(match[1], number))))
            self.duration = total if total > 0 else None

    def pairs(self, text: str, number: int) -> Iterator[tuple[str, str | None]]:
        """a=1, b=2 c=3, each value as the text of a number. A bare name has None."""
        if match := re.search(r"=\s*([+-]?\d+,\d+)(?![\w.]*\s*=)", text):
            raise InputError(f"'{match[1]}' has a decimal comma; write it with a point.")
        for item in re.sub(r"\s*=\s*", "=", text).replace(",", " ").split():
            name, equals, given = item.partition("=")
            if re.fullmatch(_NAME, name):
                yield name, self.leading_number(given, number) if equals else None
            elif equals:
                raise InputError(f"'{item[:40]}' is not of the form name=value.")
            elif item != ";":
                self.warn(number, f"'{item[:40]}' is skipped, since it is not name=value.")

    def leading_number(self, text: str, number: int) -> str:
        """XPPAUT reads a value as far as it is a number, so that 1/3 is 1 and pi is 0."""
        match = re.match(rf"[+-]?{NUMBER}", text)
        digits = match[0] if match else "0"
        if text.rstrip(";") != digits:
            self.warn(number, f"'{text[:40]}' is read as {digits}, as in XPPAUT.")
        return digits

    def declare(self, name: str) -> sp.Symbol:
        self.require_new(name)
        return self.symbols.setdefault(name.lower(), sp.Symbol(name))

    def require_new(self, name: str) -> None:
        if name.lower() in self.symbols or name.lower() in self.definitions:
            raise InputError(f"'{name}' is declared twice; XPPAUT ignores the case of a name.")

    def system(self) -> System:
        declared = {*self.symbols, *self.definitions, "t", "pi"}
        bare = {name: p for name, p in self.bare_parameters.items() if name not in declared}
        noises = {name: noise for name, noise in self.noises.items() if name not in declared}
        scope = Scope(bare | noises | self.symbols, self.definitions, self.rates.keys())
        places = {x: f"{self.path}, line {rate.line}" for x, rate in self.rates.items()}
        rates = {}
        for variable, rate in self.rates.items():
            with located(places[variable]):
                rates[variable] = scope.evaluate(rate.text, {})
        initial = dict.fromkeys(self.rates, sp.S.Zero)
        for name, start in self.starts.items():
            with located(f"{self.path}, line {start.line}"):
                if self.symbols.get(name) not in self.rates:
                    raise InputError(f"'{name}' has an initial value but no equation.")
                initial[self.symbols[name]] = scope.evaluate(start.text, {})
            if initial[self.symbols[name]].has(TIME):
                self.warn(start.line, "the history is taken as constant.")
        return System(
            rates,
            self.values | dict.fromkeys(bare.values(), sp.S.Zero),
            initial,
            duration=self.duration,
            warnings=self.warnings,
            places=places,
            declared=declared,
            ignores_case=True,
        )
