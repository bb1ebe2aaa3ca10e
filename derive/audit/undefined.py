"""The known symbols that a printed symbol, defined nowhere, may be a slip for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import islice, product

import sympy as sp

from derive.audit.judgement import Judgement
from derive.audit.verdict import Repair
from derive.model.claim import Claim, Undefined
from derive.notation.names import Name, split
from derive.notation.tree import Formula, Node
from derive.notation.typeset import typeset

# So many ways to match the undefined symbols of one claim are tried.
MAX_MATCHES = 40
_LOOK_ALIKE = [
    set(pair.split())
    for pair in """a alpha, b beta, B beta, d delta, e epsilon, e varepsilon, k kappa, n eta, p rho,
    p q, r gamma, y gamma, t tau, u mu, u v, v nu, w omega, x chi, s sigma""".split(",")  # noqa: SIM905
]

Match = Mapping[sp.Symbol, sp.Symbol]


@dataclass(frozen=True)
class Matched:
    """The likely match of a claim's undefined symbols, and its judgement when it is read so."""

    match: Match
    judgement: Judgement

    def finding(self) -> Judgement:
        names = " and ".join(symbol.name for symbol in self.match)
        fault = f"{names} {'is' if len(self.match) == 1 else 'are'} defined nowhere"
        words, read = in_words(self.match), self.judgement
        diagnosis = f"{fault}; the likely reading is {words}"
        if read.holds:
            method = f"{fault}; with {words}, it is {read.outcome}: {read.method}"
            return Judgement("refuted", method, diagnosis=diagnosis, as_printed=read.as_printed)
        method = (
            f"{fault}, and no known symbol that was tried makes the claim hold; "
            f"with the nearest, {words}, it is {read.outcome}: {read.method}"
        )
        if read.fails:
            diagnosis = "; ".join(filter(None, (diagnosis, read.diagnosis)))
            return replace(read, method=method, diagnosis=diagnosis)
        return Judgement("refuted", method, diagnosis=diagnosis)


def _likeness(printed: sp.Symbol, known: sp.Symbol) -> float:
    a, b = (split(symbol.name) or Name(symbol.name) for symbol in (printed, known))
    score = SequenceMatcher(None, a.key, b.key).ratio()
    if a.base.lower() == b.base.lower() or {a.base, b.base} in _LOOK_ALIKE:
        score += 2
    return score + (a.subscript == b.subscript)


def _nearest_first(unknown: Undefined) -> list[sp.Symbol]:
    return sorted(unknown.known, key=lambda known: -_likeness(unknown.symbol, known))


def matches(claim: Claim) -> Iterator[Match]:
    """A known symbol for each undefined one, the most alike first."""
    symbols = [unknown.symbol for unknown in claim.undefined]
    each = max(2, round(MAX_MATCHES ** (1 / len(symbols))))
    choices = [list(enumerate(_nearest_first(unknown)))[:each] for unknown in claim.undefined]
    ways = islice(product(*choices), 2 * MAX_MATCHES)
    for way in sorted(ways, key=lambda way: sum(rank for rank, _ in way))[:MAX_MATCHES]:
        yield {symbol: known for symbol, (_, known) in zip(symbols, way, strict=True)}


def _matched(node: Node, match: Match, marked: bool = False) -> Node:
    if node.op == "symbol" and node.value in match:
        known = replace(node, value=match[node.value])
        return Node("mark", (known,)) if marked else known
    return replace(node, args=tuple(_matched(child, match, marked) for child in node.args))


def read_with(claim: Claim, match: Match) -> Claim:
    """The claim with known symbols in place of its undefined ones."""

    def read(formulas: tuple[Formula, ...]) -> tuple[Formula, ...]:
        return tuple(
            replace(f, tree=_matched(f.tree, match), other=f.other and _matched(f.other, match))
            for f in formulas
        )

    alternatives = tuple(map(read, claim.alternatives))
    return replace(claim, printed=read(claim.printed), alternatives=alternatives, undefined=())


def in_words(match: Match) -> str:
    return " and ".join(f"{known.name} for {symbol.name}" for symbol, known in match.items())


def repair(claim: Claim, match: Match) -> Repair:
    """The edit of the first formula that has an undefined symbol."""
    tree = next(f.tree for f in claim.printed if not match.keys().isdisjoint(f.tree.symbols))
    return Repair(
        description=f"write {in_words(match)}",
        printed=typeset(_matched(tree, {symbol: symbol for symbol in match}, marked=True)),
        marked=typeset(_matched(tree, match, marked=True)),
        latex=typeset(_matched(tree, match)),
    )
