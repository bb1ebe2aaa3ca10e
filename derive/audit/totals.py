"""Doubts about a failed claim on a model that conserves a total.

Its authors work on one level of the total, often without saying which, and they leave the zero
eigenvalue aside.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.space import is_equation
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.equilibria.conservation import conservation
from derive.symbolic.naming import Namer

REDUCE = "replace one variable by what the total leaves for it"


@lru_cache(maxsize=32)
def _totals(model: Model) -> list[sp.Expr]:
    conserved = conservation(model, Namer(()))
    return [total.value for total in conserved.totals] if conserved else []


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
    for level in (sp.S.One, *(p for p in model.parameters if p not in model.delays)):
        if granting(Relation(totals[0], "=", level)).holds:
            return f"{start}, and the claim holds only if that equals {level}; say so in `assume`"
    return None
