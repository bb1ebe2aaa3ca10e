"""Whether a printed condition may rest on a sign that its author took for granted."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

import sympy as sp

from derive.importers.domain import SEED
from derive.importers.manuscript.reader import Reader
from derive.importers.manuscript.statements import Statement
from derive.notation.atoms import Relation
from derive.notation.names import key
from derive.notation.tree import Node, value

_TRIALS = 150


def may_be_negative(
    reader: Reader, texts: list[str], place: Statement, assumed: Sequence[Relation]
) -> bool:
    """Whether a denominator or radicand fails to be positive at some admissible trial point."""
    entries = reader.closure(texts, place).abbreviations.values()
    sources = [*((text, place) for text in texts), *((e.text, e.statement) for e in entries)]
    guarded = (
        part for text, at in sources for part in _guarded(reader.tree(reader.clean(text, at)))
    )
    for part in guarded:
        operations = {node.op for _, node in part.walk()}
        abbreviated = any(key(s.name) in reader.glossary.entries for s in part.symbols)
        if "arbitrary" in operations or ("neg" in operations and abbreviated):
            return True
        if "neg" in operations and not _stays_positive(value(part), assumed):
            return True
    return False


def _guarded(tree: Node) -> Iterator[Node]:
    for _, node in tree.walk():
        if node.op == "div":
            yield node.args[1]
        elif node.op == "call" and node.value != "exp":
            yield from node.args


def _stays_positive(expression: sp.Expr, assumed: Sequence[Relation]) -> bool:
    if expression.is_positive:
        return True
    generator, admissible = random.Random(SEED), 0
    excesses = [r.difference if ">" in r.op else -r.difference for r in assumed]
    symbols = list(sp.ordered(expression.free_symbols.union(*(e.free_symbols for e in excesses))))
    for _ in range(_TRIALS):
        point = {s: sp.Float(10 ** generator.uniform(-2, 2)) for s in symbols}
        if all(sp.S(excess.xreplace(point)).is_positive for excess in excesses):
            admissible += 1
            if not sp.S(expression.xreplace(point)).is_positive:
                return False
    return admissible > _TRIALS // 10
