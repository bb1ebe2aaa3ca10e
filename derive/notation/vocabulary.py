"""The declared symbols, which decide where one name ends and the next begins."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from derive.notation.names import ACCENTS, FONTS, VARIANTS, key, plain_name
from derive.notation.tokens import Token, script_end

LONGEST_NAME = 80
_OTHER_FORM = VARIANTS | {variant: letter for letter, variant in VARIANTS.items()}


def nearest(word: str, choices: Iterable[str]) -> str:
    """A hint to append to a message: the closest choice, or else the choices."""
    choices = list(choices)
    spelled = {plain_name(c).lower(): c for c in reversed(choices)}
    if close := difflib.get_close_matches(plain_name(word).lower(), spelled, 1, 0.4):
        return f"did you mean '{spelled[close[0]]}'?"
    if not choices:
        return "none is declared"
    listing = ", ".join(choices[:12])
    return f"choose from {listing}, ..." if len(choices) > 12 else f"choose from {listing}"


@dataclass(frozen=True)
class Vocabulary:
    """What a formula may mention.

    `timed` are the symbols that may be written x(t) or x(t - tau), and `functions` the arbitrary
    functions with their arguments. `claim` admits i, matrices and calculus, and `quantities` are
    the words that name something the engine derives. `stages` gives the variable that stands for
    each gamma_delay(source, shape, rate); it is None while the equations are being read.
    A prime on one of the `moving` symbols is its rate, unless the primed name is declared.
    """

    symbols: Mapping[str, sp.Symbol] = field(default_factory=dict)
    timed: frozenset[sp.Symbol] = frozenset()
    functions: Mapping[sp.Symbol, sp.Symbol] = field(default_factory=dict)
    claim: bool = False
    quantities: frozenset[str] = frozenset()
    stages: Mapping[tuple[sp.Expr, ...], sp.Symbol] | None = field(default_factory=dict)
    moving: frozenset[sp.Symbol] = frozenset()

    def including(self, symbols: Iterable[sp.Symbol]) -> Vocabulary:
        """With more symbols, which hide earlier ones of the same name."""
        return replace(self, symbols={**self.symbols, **{key(s.name): s for s in symbols}})

    def lookup(self, spelling: str) -> sp.Symbol | None:
        r"""The symbol so spelled. \phi and \varphi are one, unless both are declared."""
        name = key(spelling)
        if name in self.symbols:
            return self.symbols[name]
        base, bar, rest = name.partition("|")
        if base in _OTHER_FORM:
            return self.symbols.get(_OTHER_FORM[base] + bar + rest)
        return None

    def match(self, tokens: list[Token], start: int) -> tuple[sp.Symbol, int] | None:
        """The longest declared name that begins at `start`, and the index after it."""
        for end in sorted(set(name_ends(tokens, start)), reverse=True):
            symbol = self.lookup(spell(tokens[start:end]))
            if symbol is not None and (symbol in self.functions or not _cut_short(tokens, end)):
                return symbol, end
        return None

    def primed(self, tokens: list[Token], start: int) -> tuple[sp.Symbol, int] | None:
        """The moving symbol that begins at `start` and has a prime, and the index after that."""
        for end in sorted(set(name_ends(tokens, start)), reverse=True):
            symbol = self.lookup(spell(tokens[start:end]))
            if symbol in self.moving and tokens[end].text == "'":
                return symbol, end + 1
        return None

    def hint(self, spelling: str) -> str:
        return nearest(spelling, (s.name for s in self.symbols.values()))


def spell(tokens: list[Token]) -> str:
    """The tokens as text."""
    return "".join(t.spelling for t in tokens).strip()


def _cut_short(tokens: list[Token], end: int) -> bool:
    """Whether what follows can only be more of the name: x_1 is not x, nor x2 twice x."""
    following = tokens[end]
    if following.text in ("_", "'"):
        return True
    if following.text == "^":
        return "".join(t.text for t in tokens[end + 1 : end + 3]).lstrip("{").startswith("*")
    return following.kind == "digit" and not following.spaced and tokens[end - 1].kind != "sign"


def _run(tokens: list[Token], start: int) -> Iterator[int]:
    """The index after each of the letters and digits that stand together from `start` on."""
    for index in range(start, min(start + LONGEST_NAME, len(tokens))):
        token = tokens[index]
        if token.kind not in ("letter", "digit") or (token.spaced and index > start):
            return
        yield index + 1


def _script_ends(tokens: list[Token], start: int) -> list[int]:
    """Every index at which the subscript or superscript that begins at `start` could end."""
    if ends := list(_run(tokens, start)):
        return ends
    if tokens[start].kind == "macro" and tokens[start].text in FONTS:
        start += 1
    return [script_end(tokens, start)]


def name_ends(tokens: list[Token], start: int) -> Iterator[int]:
    """Every index at which a name that begins at `start` could end."""
    first = tokens[start]
    if first.kind == "letter":
        ends = list(_run(tokens, start))
    elif first.kind == "greek":
        digits = tokens[start + 1].kind == "digit" and not tokens[start + 1].spaced
        ends = [start + 1, *(_run(tokens, start + 1) if digits else ())]
    elif first.kind == "macro" and (first.text in ACCENTS or first.text in FONTS):
        ends = [script_end(tokens, start + 1)]
    else:
        return
    while ends:
        end = ends.pop()
        if end >= len(tokens) or end - start > LONGEST_NAME:
            continue
        yield end
        if tokens[end].text == "'":
            ends.append(end + 1)
        elif tokens[end].text in ("_", "^"):
            ends += _script_ends(tokens, end + 1)
