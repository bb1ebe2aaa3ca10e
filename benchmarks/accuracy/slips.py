"""Planting one slip in a statement, and telling by numbers whether two statements agree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np
import sympy as sp

from benchmarks.accuracy.claims import Statement
from benchmarks.accuracy.models import Chain, evaluate, past, positive

KINDS = ("sign", "factor", "symbol", "exponent", "delay", "reversed")
Path = tuple[int, ...]


def _subtrees(expr: sp.Expr, path: Path = ()) -> Iterator[tuple[Path, sp.Expr]]:
    yield path, expr
    for k, arg in enumerate(expr.args[:1] if expr.is_Pow else expr.args):
        yield from _subtrees(arg, (*path, k))


def _with(expr: sp.Expr, path: Path, new: sp.Expr) -> sp.Expr:
    if not path:
        return new
    args = list(expr.args)
    args[path[0]] = _with(args[path[0]], path[1:], new)
    return expr.func(*args)


def _changes(kind: str, node: sp.Expr, chain: Chain, symbols: list[sp.Symbol]) -> list[sp.Expr]:
    """What a slip of this kind can turn the node into."""
    plain = node.is_Symbol and node in (*chain.parameters, *chain.variables)
    if kind == "sign" and node.is_Add:
        return [node - 2 * term for term in node.args]
    if kind == "factor" and node.is_Mul:
        dropped = [node / f for f in node.args if f != -1 and not f.is_Pow and "u_" not in str(f)]
        return [*dropped, sp.Mul(2, *node.args), node * symbols[0]]
    if kind == "symbol" and plain:
        return [other for other in symbols if other != node]
    if kind == "exponent" and node.is_Pow:
        return [node.base**k for k in (node.exp - 1, node.exp + 1) if k]
    if kind == "exponent" and plain:
        return [node**2]
    if kind == "delay" and node in chain.delays:
        return [other for other in chain.delays if other != node]
    if kind == "delay" and node.is_Symbol and node.name.startswith("u_"):
        now = positive(node.name.split("(")[0])
        return [other for d in (None, *chain.delays) if (other := past(now, d)) != node]
    return []


def planted(true: Statement, kind: str, chain: Chain, random: Random) -> Statement | None:
    if kind == "reversed":
        sign = {"<": ">", ">": "<"}.get(true.sign)
        return replace(true, sign=sign, slip=kind) if sign else None
    symbols = [*chain.parameters, *(() if true.sign in ("<", ">") else chain.variables)]
    random.shuffle(symbols)
    options = [
        (path, changes)
        for path, node in _subtrees(true.formula)
        if (changes := _changes(kind, node, chain, symbols))
    ]
    if not options:
        return None
    path, changes = random.choice(options)
    formula = _with(true.formula, path, random.choice(changes))
    return None if formula.has(sp.zoo, sp.nan) else replace(true, formula=formula, slip=kind)


@np.errstate(all="ignore")
def agree(one: Statement, other: Statement, points: dict[str, Any]) -> bool:
    """Whether the two say the same everywhere. An equation may have a factor C exp(k lambda)."""
    a, b = (evaluate(s.formula - s.right, points) for s in (one, other))
    if one.sign in ("<", ">"):
        same = ((a > 0) == (one.sign == ">")) == ((b > 0) == (other.sign == ">"))
        overflowed = ~np.isfinite(a * b) | (a * b == 0)
        return bool(np.all(same | overflowed) and not overflowed.all())
    if one.sign == "=":
        values = [
            [
                evaluate(s.formula - s.right, points | {"lambda": points["lambda"] + k})
                for k in (1, 2)
            ]
            for s in (one, other)
        ]
        (a_1, a_2), (b_1, b_2) = values
        a, b = (a / b) * (a_2 / b_2), (a_1 / b_1) ** 2
    return bool(np.mean(abs(a - b) <= 1e-7 * (abs(a) + abs(b)) + 1e-11) > 0.9)
