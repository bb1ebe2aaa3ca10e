"""Plain sentences, with the symbols, formulas, claims and scenarios in them recognised."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from derive.model.paper import Paper
from derive.notation.latex import number
from derive.notation.names import GREEK, key, latex_name, split
from derive.report.document import Code, Math, Span, Text, capitalised
from derive.report.ranking import place
from derive.report.scenario_names import SetName, by_id
from derive.report.typeset.text import clean

_NAME = r"\\?[^\W\d_][^\W_]*(?:[_^](?:\{[^{} ]*\}|\\?[^\W_]+|\*))*\*?"
_TOKEN = re.compile(
    r"(?<![\w.\\'’-])(?P<number>-?\d+(?:\.\d+)?(?:e[-+]?\d+)?i?)(?![\w-]|\.\d)"
    rf"|(?<![\w.\\'’&{{])(?P<name>{_NAME})(?![\w&{{]|\.\w)"
    r"|(?<= )(?P<sign><=|>=|!=|\+-|[-+<>=/])(?= )|(?<=\w)(?P<slash>/)(?=\w)"
)
_DECIMAL = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_COMPLEX = re.compile(rf"(?<![\w.])({_DECIMAL})([-+])({_DECIMAL})j\b")
_ANNOUNCED = re.compile(r"\b([Ii]n )?(?:[Tt]he )?[Ss]cenario $")
_ENGLISH = {"an", "as", "at", "be", "by", "if", "in", "is", "it", "of", "on", "or", "so", "to"}
_SIGNS = {"<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "+-": r"\pm"}


class _Token(NamedTuple):
    """A `symbol` is surely mathematics. An `operand`, such as 2 or a, is so only beside a sign."""

    start: int
    end: int
    latex: str
    role: Literal["symbol", "operand", "sign"]


def _pattern(label: str) -> str:
    """A name that could be English or a symbol counts only after a word that announces it."""
    doubtful = label.isalnum() or not re.search(r"[\d_]", label)
    if doubtful:
        return "(?:(?<=cenario )|(?<=follows from )|(?<=[Gg]iven ))" + re.escape(label)
    return re.escape(label)


def _named_set(before: Span, name: SetName) -> Text:
    """The words before a scenario, and its name: "in scenario x" as "at the parameters of ..."."""
    match = _ANNOUNCED.search(before) if isinstance(before, str) else None
    if match is None:
        return (before, *name.label)
    if match.string[: match.start()].endswith("parameters ("):
        return (match.string[: match.start()], *name.label)
    words = ("at ", *name.phrase) if match[1] else name.phrase
    return (
        match.string[: match.start()],
        *(capitalised(words) if match[0][0].isupper() else words),
    )


def _complex(match: re.Match[str]) -> str:
    """Python's 1-2j as 1 - 2i."""
    return f"{match[1]} {match[2]} {match[3]}i"


def _continues(run: list[_Token], token: _Token, words: str) -> bool:
    """Whether `token` belongs to the formula that `run` has begun."""
    last = run[-1]
    if words[last.end : token.start] not in ("", " "):
        return False
    if len(run) > 1 and token.role == "symbol":  # as in + 2 x
        return True
    roles = {last.role, token.role}
    return "sign" in roles or roles == {"symbol"}


class Prose:
    def __init__(
        self, paper: Paper, equilibria: Mapping[str, str], sets: Mapping[str, SetName]
    ) -> None:
        model = paper.model
        symbols = [*model.parameters, *model.variables, *(f.name for f in model.functions)]
        symbols += [c for named in paper.equilibria for c in named.coordinates]
        symbols += [definition.symbol for definition in paper.definitions]
        symbols += [s for claim in paper.claims for s in (*claim.free, claim.name) if s is not None]
        self._known = {key(s.name): latex_name(s.name) for s in reversed(symbols)}
        self._equilibria = equilibria
        self._paper = paper.name
        self._labels: dict[str, Span] = {
            claim.id: Code(claim.id) if place(claim.source) == claim.source else place(claim.source)
            for claim in paper.claims
            if "-" in claim.id
        }
        self._labels |= {name: Code(name) for name in paper.scenarios}
        self._sets = {name: known for name, known in sets.items() if known != by_id(name)}
        patterns = map(_pattern, sorted(self._labels, key=len, reverse=True))
        self._label = re.compile(rf"(?<![\w.-])({'|'.join(patterns) or '(?!)'})(?![\w-]|\.\w)")

    def words(self, sentence: str) -> Text:
        spans: list[Span] = []
        for i, part in enumerate(self._label.split(clean(sentence))):
            is_label = i % 2 == 1
            if not is_label:
                spans += self._formulas(_COMPLEX.sub(_complex, part))
            elif part in self._sets:
                spans[-1:] = _named_set(spans[-1], self._sets[part])
            elif spans[-2:] in ([self._labels[part], ", "], [self._labels[part], " and "]):
                spans.pop()  # two claims in one equation
            else:
                spans.append(self._labels[part])
        return tuple(span for span in spans if span != "")

    def _formulas(self, words: str) -> Iterator[Span]:
        position = 0
        for run in self._runs(words):
            while run and run[-1].role == "sign":
                run.pop()
            while run and run[0].role == "sign" and run[0].latex not in "+-":
                run.pop(0)
            roles = {token.role for token in run}
            if "symbol" in roles or any(token.latex in (*"<>=", *_SIGNS.values()) for token in run):
                yield words[position : run[0].start]
                yield Math(" ".join(token.latex for token in run))
                position = run[-1].end
        yield words[position:]

    def _runs(self, words: str) -> list[list[_Token]]:
        """Neighbouring tokens that make one formula."""
        runs: list[list[_Token]] = []
        for match in _TOKEN.finditer(words):
            token = self._token(match)
            if token is None:
                continue
            if runs and _continues(runs[-1], token, words):
                runs[-1].append(token)
            else:
                runs.append([token])
        return runs

    def _token(self, match: re.Match[str]) -> _Token | None:
        word = match[0]
        if match["sign"] or match["slash"]:
            return _Token(*match.span(), _SIGNS.get(word, word), "sign")
        if match["number"]:
            digits = word.removesuffix("i")
            unit = r"\,i" if word.endswith("i") else ""
            written = number(float(digits), 15) if "e" in word else digits
            plain = re.fullmatch(r"[\d.]+", word)
            return _Token(*match.span(), written + unit, "operand" if plain else "symbol")
        if symbol := self._symbol(word):
            return _Token(*match.span(), symbol, "symbol")
        product = len(word) == 2 and all(key(letter) in self._known for letter in word)
        if word.isascii() and (len(word) == 1 or (product and word not in _ENGLISH)):
            return _Token(*match.span(), word, "operand")
        return None

    def _symbol(self, word: str) -> str | None:
        name = split(word)
        if word in self._equilibria and (len(word) < 3 or not word.isalpha()):
            return self._equilibria[word]
        if name is None or word in (self._paper, "a", "A", "I") or not word.isascii():
            return None
        if name.key in self._known and (len(word) == 1 or not word.isalpha() or word in GREEK):
            return self._known[name.key]
        indexed = re.search(r"[_^].*\d|[*^]", word) or GREEK & set(name.subscript)
        return name.latex if name.base in GREEK or (len(name.base) == 1 and indexed) else None
