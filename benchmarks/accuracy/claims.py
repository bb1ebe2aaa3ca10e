"""True statements about a chain, each in several equivalent forms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

import sympy as sp

from benchmarks.accuracy.models import Chain, past, positive

EIGENVALUE = sp.Symbol("lambda")
# Longer formulas are not printed in papers without names for their parts.
MAX_OPERATIONS = 90


@dataclass(frozen=True)
class Statement:
    """`keys` are those of a claim. A condition has a `sign` between `formula` and `right`."""

    keys: dict[str, Any]
    formula: sp.Expr
    sign: str = ""
    right: sp.Expr = field(default=sp.S.Zero)
    slip: str = ""


def _formula(of: str, value: sp.Expr, **more: Any) -> Statement:
    return Statement({"kind": "formula", "at": "E_star", "of": of, **more}, value)


def _condition(at: str, of: str, left: sp.Expr, sign: str, right: sp.Expr) -> Statement:
    return Statement({"kind": "condition", "at": at, "of": of}, left, sign, right)


def _local(chain: Chain) -> Iterator[Statement]:
    x, size = chain.variables, len(chain.variables)
    lags, rates = (None, *chain.delays), sp.Matrix(chain.rates)
    parts = {d: rates.jacobian([past(v, d) for v in x]).xreplace(chain.now) for d in lags}
    jacobian = sum(parts.values(), sp.zeros(size))
    for (i, j), entry in jacobian.todok().items():
        yield _formula(f"jacobian[{i + 1},{j + 1}]", entry)
    yield _formula("coefficient[1]", -jacobian.trace())
    if size <= 3:
        minors = (jacobian.extract([i, j], [i, j]) for j in range(size) for i in range(j))
        yield _formula("coefficient[2]", sum(m[0] * m[3] - m[1] * m[2] for m in minors))
    u = [positive(f"u_{k + 1}") for k in range(size)]
    for i in range(size) if chain.delays else ():
        row = sum(parts[d][i, j] * past(u[j], d) for d in lags for j in range(size))
        yield _formula(f"linearisation[{i + 1}]", row, perturbations=list(map(str, u)))
    if size == 2:
        delayed = (parts[d] * sp.exp(-EIGENVALUE * d) for d in chain.delays)
        m = EIGENVALUE * sp.eye(2) - sum(delayed, parts[None])
        keys = {"kind": "equation", "at": "E_star", "of": "characteristic"}
        yield Statement(keys, m[0] * m[3] - m[1] * m[2], "=")


def _coordinates(chain: Chain) -> Iterator[Statement]:
    x, k = chain.variables, len(chain.variables) - 1
    a, b, d, e = (positive(f"{letter}_{k}") for letter in "abde")
    food = {"mass action": d / (a * e), "Holling": b * d / (a * e - d)}
    food["Ivlev"] = sp.log(a * e / (a * e - d)) / b
    if not chain.crowded and chain.responses[-1] in food:
        yield _formula(str(x[-2]), food[chain.responses[-1]])
    for row, kind in enumerate(chain.responses):
        if kind != "Beddington-DeAngelis":
            rate = sp.Add(*(term / x[row] for term in sp.Add.make_args(chain.steady[row])))
            yield _formula(str(x[row + 1]), -rate.subs(x[row + 1], 0) / rate.diff(x[row + 1]))


def _thresholds(chain: Chain) -> Iterator[Statement]:
    """The first consumer invades the producer's equilibrium exactly if it can settle beside it."""
    x, death = chain.variables, positive("d_1")
    alone = dict.fromkeys(x, 0) | {x[0]: positive("K")}
    gain = chain.steady[1].diff(x[1]).subs(alone) + death
    yield _condition("E_1", "stable", gain, "<", death)
    yield _condition("E_1", "unstable", gain, ">", death)
    if chain.responses[0] in ("mass action", "Holling") and not (chain.crowded and len(x) == 2):
        yield _condition("E_2", "exists", gain, ">", death)


def _forms(chain: Chain, true: Statement, random: Random) -> Iterator[Statement]:
    yield true
    if true.sign in ("<", ">"):
        scale = random.choice([1 / true.right, sp.denom(true.formula), 1 / positive("e_1")])
        yield replace(true, formula=true.formula * scale, right=true.right * scale)
        yield replace(true, formula=sp.together(true.formula - true.right), right=sp.S.Zero)
        return
    shapes = [sp.together, sp.factor_terms, lambda e: sp.expand_mul(e, deep=False)]
    yield replace(true, formula=random.choice(shapes)(true.formula))
    rules = [
        {p: chain.solved(row, p)}
        for row, own in enumerate(chain.own)
        for p in (own, positive(f"e_{row}"))
        if true.formula.has(p)
    ]
    for rule in random.sample(rules, min(len(rules), 2)):
        yield replace(true, formula=true.formula.xreplace(rule))


def truths(chain: Chain, random: Random) -> list[Statement]:
    found = {}
    for true in (*_local(chain), *_coordinates(chain), *_thresholds(chain)):
        for form in _forms(chain, true, random):
            if (
                sp.count_ops(form.formula) <= MAX_OPERATIONS
                and str(form.formula) != form.keys["of"]
            ):
                found[form.keys["of"], form.formula] = form
    return list(found.values())
