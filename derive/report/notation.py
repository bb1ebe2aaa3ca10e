"""A paper's own symbols, for our formulas and for the names that occur in plain sentences."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp

from derive.model.paper import Paper
from derive.notation.latex import latex, number
from derive.notation.names import GREEK, key, latex_name, split
from derive.report.document import Math, Span, Text, joined
from derive.report.typeset.text import clean

if TYPE_CHECKING:
    from derive.symbolic.derivation import Analysis

_NAME = r"\\?[^\W\d_][^\W_]*(?:[_^](?:\{[^{} ]*\}|\\?[^\W_]+|\*))*\*?"
_TOKEN = re.compile(
    rf"(?<![\w.\\/'’-])(?P<number>-?\d+(?:\.\d+)?e[-+]?\d+|-\d+(?:\.\d+)?)(?!\w)"
    rf"|(?<![\w.\\'’&{{])(?P<name>{_NAME})(?![\w&{{]|\.\w)"
    r"|(?<= )(?P<sign><=|>=|!=|\+-|[<>=])(?= )"
)
_SIGNS = {"<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "+-": r"\pm"}


class Notation:
    def __init__(self, paper: Paper) -> None:
        model = paper.model
        coordinates = [c for named in paper.equilibria for c in named.coordinates]
        self.order = (*model.parameters, *model.variables, *coordinates)
        functions = [function.name for function in model.functions]
        self._known = {key(s.name): latex_name(s.name) for s in (*self.order, *functions)}
        self._equilibria = {named.name: named.latex for named in paper.equilibria}
        self._verbatim = {*paper.scenarios, paper.name}
        self.eigenvalue = self.unused("lambda", "xi", "mu", "s")
        self.frequency = self.unused("omega", "zeta", "nu", "Omega")

    def __call__(self, expr: Any, *powers_of: sp.Symbol) -> str:
        return latex(expr, self.order, powers_of=powers_of)

    def math(self, expr: Any) -> Math:
        return Math(self(expr))

    def unused(self, *names: str) -> str:
        """The first of some usual names for a quantity that the paper's model leaves free."""
        free = (name for name in names if key(name) not in self._known)
        return latex_name(next(free, f"{names[0]}_tilde"))

    def equilibrium(self, name: str) -> Span:
        if name in self._equilibria:
            return Math(self._equilibria[name])
        return Math(latex_name(name)) if split(name) else name

    def adopt(self, analysis: Analysis) -> None:
        """Call the equilibria, the eigenvalue and the frequency what the derivation calls them."""
        for equilibrium in analysis.equilibria:
            self._equilibria.setdefault(equilibrium.name, equilibrium.latex)
            if equilibrium.stability:
                self.eigenvalue = self(equilibrium.stability.eigenvalue)
            for crossing in (c for case in equilibrium.delays for c in case.crossings):
                self.frequency = self(crossing.omega)

    def assignments(self, values: Mapping[Any, Any], digits: int = 7) -> Text:
        """As in "r = 1, K = 3". A key is a symbol or its name."""
        names = (latex_name(getattr(name, "name", name)) for name in values)
        sides = zip(names, values.values(), strict=True)
        return joined((Math(f"{name} = {self.value(v, digits)}") for name, v in sides), ", ")

    def value(self, value: Any, digits: int = 7) -> str:
        """A number as it was most likely typed: 0.25, but 1/3."""
        if isinstance(value, sp.Rational):
            if 10**15 % value.q and max(abs(value.p), value.q) < 10**5:
                return f"{value.p}/{value.q}"
            return number(float(value), 15)
        return self(value) if isinstance(value, sp.Basic) else number(value, digits)

    def words(self, sentence: str) -> Text:
        """Plain text, with the names of symbols and the awkward numbers set as mathematics."""
        sentence = clean(sentence)
        spans: list[Span] = []
        position = 0
        for match in _TOKEN.finditer(sentence):
            if not (written := self._formula(match)):
                continue
            between, last = sentence[position : match.start()], spans[-1] if spans else ""
            open_ended = isinstance(last, Math) and last.latex.endswith((*"<>=", *_SIGNS.values()))
            if between == " " and isinstance(last, Math) and (match["sign"] or open_ended):
                spans[-1] = Math(f"{last.latex} {written}")
            else:
                spans += [between, Math(written)]
            position = match.end()
        return tuple(span for span in (*spans, sentence[position:]) if span != "")

    def sentence(self, words: str) -> Text:
        """`words` with a capital and a full stop."""
        spans = self.words(words.strip())
        if spans and isinstance(first := spans[0], str) and re.match(r"[a-z]+\b(?![_\d])", first):
            spans = (first[0].upper() + first[1:], *spans[1:])
        return spans + (".",) * bool(spans and not words.rstrip().endswith((".", "?", "!")))

    def _formula(self, match: re.Match[str]) -> str | None:
        if match["sign"]:
            return _SIGNS.get(match["sign"], match["sign"])
        if match["number"]:
            return number(float(match[0]), 15) if "e" in match[0] else match[0]
        word = match["name"]
        name = split(word)
        if word in self._equilibria and (len(word) < 3 or not word.isalpha()):
            return self._equilibria[word]
        if name is None or word in self._verbatim or not word.isascii():
            return None
        if len(word) == 1 and (word in "aAI" or name.key not in self._known):  # may be English
            around = match.string[max(match.start() - 3, 0) : match.end() + 3]
            return word if re.search(rf"\b{word} [=<>]|[=<>] {word}\b(?! \w)", around) else None
        if name.key in self._known and (len(word) == 1 or not word.isalpha() or word in GREEK):
            return self._known[name.key]
        indexed = re.search(r"[_^].*\d|[*^]", word) or GREEK & set(name.subscript)
        return name.latex if name.base in GREEK or (len(name.base) == 1 and indexed) else None


def point(values: Iterable[float], digits: int = 7) -> str:
    return "(" + r",\, ".join(number(v, digits) for v in values) + ")"


def root(value: complex, digits: int = 7) -> str:
    """A characteristic root, with its conjugate if it has one."""
    if value.imag == 0:
        return number(value.real, digits)
    real = number(value.real, digits) + " " if value.real else ""
    return rf"{real}\pm {number(abs(value.imag), digits)}\,i"


def interval(symbol: str, ends: Sequence[float], span: Sequence[float], digits: int = 7) -> str:
    """a < p < b, where an end that is only the end of the range `span` is included."""
    low, high = (number(end, digits) for end in ends)
    if ends[0] <= span[0] and ends[1] >= span[1]:
        return rf"{low} \leq {symbol} \leq {high}"
    if ends[0] <= span[0]:
        return rf"{low} \leq {symbol} < {high}"
    return rf"{low} < {symbol} \leq {high}" if ends[1] >= span[1] else f"{low} < {symbol} < {high}"
