"""One generated paper, from its seed to a score for each claim."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import sympy as sp

from benchmarks.accuracy import claims, models, slips
from benchmarks.accuracy.claims import Statement
from derive.audit.auditor import audit
from derive.model.loader import loads
from derive.notation import tree
from derive.notation.atoms import Delayed


@dataclass(frozen=True)
class Score:
    """`slip` is empty for a true claim. `repaired` is None where no repair was offered."""

    seed: int
    slip: str
    verdict: str
    repaired: bool | None
    text: str


def _text(statement: Statement, latex: bool) -> str:
    def write(expr: sp.Expr) -> str:
        if not latex:
            return str(expr)
        names = {s: s.name.replace("tau", r"\tau") for s in expr.free_symbols if "(" in s.name}
        return str(sp.latex(expr, symbol_names=names, ln_notation=True))

    relation = f" {statement.sign} {write(statement.right)}" if statement.sign else ""
    return write(statement.formula) + relation


def paper_file(chain: models.Chain, printed: Sequence[tuple[Statement, str]]) -> str:
    def table(header: str, **keys: object) -> str:
        return "\n".join([header, *(f"{key} = {json.dumps(v)}" for key, v in keys.items()), ""])

    x, delays = list(map(str, chain.variables)), list(map(str, chain.delays))
    faces = {"E_1": x[:1], "E_2": x[:2], "E_star": x}
    if len(x) == 2:
        del faces["E_2"]
    parts = [
        table("[model]", parameters=[*map(str, chain.parameters), *delays], delays=delays),
        table("[model.equations]", **dict(zip(x, map(str, chain.rates), strict=True))),
        *(table(f"[equilibria.{name}]", nonzero=face) for name, face in faces.items()),
    ]
    for k, (statement, text) in enumerate(printed):
        keys = statement.keys | ({} if statement.keys["at"] in faces else {"at": "E_star"})
        parts.append(table("[[claims]]", id=f"c{k}", source=str(k), **keys, printed=text))
    return "\n".join(parts)


def _read_back(chain: models.Chain, wrong: Statement, latex: str) -> Statement:
    """A repaired formula as a statement. This is the only use of derive's parser in a label."""

    def plain(expr: sp.Expr) -> sp.Expr:
        expr = expr.replace(Delayed, lambda x, lag: models.past(x, lag))
        return expr.xreplace(
            {s: sp.Symbol(s.name.rstrip("*").rstrip("^")) for s in expr.free_symbols}
        )

    formula = loads(paper_file(chain, [(wrong, latex)])).claims[0].printed[0].tree
    if formula.op != "relation":
        return replace(wrong, formula=plain(tree.value(formula)))
    (relation,) = tree.relations(formula)
    return replace(
        wrong, formula=plain(relation.left), sign=relation.op, right=plain(relation.right)
    )


def trial(seed: int, count: int) -> list[Score]:
    """Half of the claims are true, and half are true ones with a slip."""
    random = Random(seed)
    chain = models.chain(random)
    truths = claims.truths(chain, random)
    points = {inside: chain.points(seed, inside) for inside in (True, False)}

    def agree(one: Statement, other: Statement) -> bool:
        return slips.agree(one, other, points[one.keys["kind"] != "condition"])

    pairs = [(true, true) for true in random.sample(truths, min(count // 2, len(truths)))]
    while len(pairs) < count:
        kind = random.choice(slips.KINDS)
        for true in random.sample(truths, len(truths)):
            wrong = slips.planted(true, kind, chain, random)
            if wrong and not agree(true, wrong) and all(wrong != other for _, other in pairs):
                pairs.append((true, wrong))
                break
    printed = [(statement, _text(statement, random.random() < 0.5)) for _, statement in pairs]
    verdicts = audit(loads(paper_file(chain, printed)), {}).verdicts
    scores = []
    for (true, statement), (_, text), verdict in zip(pairs, printed, verdicts, strict=True):
        repair = verdict.repair
        repaired = agree(true, _read_back(chain, statement, repair.latex)) if repair else None
        about = f"{verdict.id}, {statement.keys['of']}: {text} [{verdict.method}]"
        scores.append(Score(seed, statement.slip, verdict.verdict, repaired, about))
    return scores
