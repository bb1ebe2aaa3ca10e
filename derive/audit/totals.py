"""Doubts about a failed claim on a model that conserves a total.

Its authors work on one level of the total, often without saying which, and they leave the zero
eigenvalue aside.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from itertools import combinations, permutations

import sympy as sp

from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.space import is_equation
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.equilibria.conservation import conservation
from derive.symbolic.naming import Namer

REDUCE = "replace one variable by what the total leaves for it"
MAX_LEVELS = 40


@lru_cache(maxsize=32)
def _totals(model: Model) -> list[sp.Expr]:
    conserved = conservation(model, Namer(()))
    return [total.value for total in conserved.totals] if conserved else []


def _levels(scope: Scope) -> list[sp.Expr]:
    """The values that the authors may give to a total, the likeliest first."""
    model = scope.case.paper.model
    nodes = [n for f in scope.case.lineage.formulas(scope.claim) for _, n in f.tree.walk()]
    parameters = [p for p in model.parameters if p not in model.delays]
    used = [p for p in parameters if any(node.value == p for node in nodes)]
    numbers = [sp.Rational(node.value) for node in nodes if node.op == "number"]
    own = [node.value for node in nodes if node.op == "symbol" and node.value in scope.claim.free]
    levels = [sp.S.One, *parameters, *(number for number in numbers if number), *own]
    levels += [p / q for p, q in permutations(used, 2)]
    levels += [level for p, q in combinations(used, 2) for level in (p + q, p * q)]
    return list(dict.fromkeys(levels))


def doubt(scope: Scope, granting: Callable[[Relation], Judgement]) -> str | None:
    """Why the failure may be unfair. `granting` judges the claim with one more hypothesis."""
    claim, model = scope.claim, scope.case.paper.model
    if claim.kind == "behaviour" or not (totals := _totals(model)):
        return None
    start = f"the model conserves {totals[0]}"
    if claim.property:
        return f"{start}, so its equilibria are not isolated; {REDUCE}"
    if claim.scenario or any(map(is_equation, scope.hypotheses)):
        return None
    if len(totals) > 1:
        return f"{start} and other totals; give their values in `assume`"
    for level in _levels(scope)[:MAX_LEVELS]:
        if granting(Relation(totals[0], "=", level)).holds:
            return f"{start}, and the claim holds only if that equals {level}; say so in `assume`"
    return None
