"""The least edit that makes a wrong formula right. It is offered only if the check proves it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement, Target
from derive.audit.meaning.scope import Scope
from derive.audit.repair import edits
from derive.audit.repair.edits import Edit
from derive.audit.repair.fitting import fitted
from derive.audit.repair.screen import Screen
from derive.audit.verdict import Repair
from derive.model.claim import Claim
from derive.notation.tokens import NotationError
from derive.notation.tree import Node
from derive.notation.typeset import typeset

MAX_CANDIDATES = 12_000
MAX_PROOFS = 4


def _vocabulary(scope: Scope, tree: Node) -> list[sp.Symbol]:
    """The symbols that could have been meant: the formula's own first."""
    case, claim = scope.case, scope.claim
    state = claim.at.coordinates if claim.at else ()
    if not claim.at or claim.anywhere or not set(tree.symbols).isdisjoint(case.model.variables):
        state = (*case.model.variables, *state)
    earlier = [c for c in case.paper.claims[: case.paper.claims.index(claim)] if c.at == claim.at]
    names = {c.name.name: c.name for c in earlier if c.name is not None}
    recent = (s for c in earlier[-8:] for f in c.printed for s in f.tree.symbols)
    shared = {s.name: s for s in recent if s in case.definitions and not case.definitions[s].claim}
    found = [
        *tree.symbols,
        *case.paper.model.parameters,
        *state,
        *claim.free,
        *shared.values(),
        *names.values(),
    ]
    if claim.kind == "formula" and claim.of[0].tree.op == "symbol":
        # A coordinate in its own formula would make a repair that is true and of no use.
        subject = scope.value(claim.of[0])
        found = [s for s in found if scope.value(edits.symbol(s)) != subject]
    return _first_of_each_name(found)


def _first_of_each_name(symbols: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    found: dict[str, sp.Symbol] = {}
    for symbol in symbols:
        found.setdefault(symbol.name, symbol)
    return list(found.values())


def _candidates(screen: Screen, tree: Node) -> Iterator[Edit]:
    scope = screen.scope
    symbols = _vocabulary(scope, tree)
    lags = [edits.symbol(p) for p in scope.case.model.delays]
    yield from edits.single(tree, symbols, lags, scope.claim.perturbations)
    yield from edits.multiples(tree)
    yield from fitted(screen, tree, symbols)
    yield from edits.double(tree, symbols)
    yield from edits.factors(tree, symbols)


def smallest(scope: Scope, target: Target, judge: Callable[[Claim], Judgement]) -> Repair | None:
    """The first edit that `judge` verifies."""
    claim = scope.claim
    trees = [formula.tree for formula in claim.printed]
    if len(target.points) < 8 or (len(target.values or ()) > 1 and trees[0].op != "matrix"):
        return None
    # Where a property always holds, any inequality that is always true would pass for a repair.
    if target.truth is not None and len(set(target.truth)) < 2:
        return None
    with np.errstate(all="ignore"):
        screen = Screen(scope, target, trees)
        options = chain.from_iterable(
            ((k, e) for e in _candidates(screen, tree)) for k, tree in enumerate(trees)
        )
        passing = (
            pair
            for pair in islice(options, MAX_CANDIDATES // (6 if target.accepts else 1))
            if _passes(screen, trees, *pair)
        )
        for k, edit in islice(passing, MAX_PROOFS):
            printed = list(claim.printed)
            printed[k] = replace(printed[k], tree=edit.applied(trees[k]), other=None)
            relation: Any = "iff" if claim.kind == "condition" else claim.relation
            outcome = judge(replace(claim, printed=tuple(printed), relation=relation)).outcome
            if outcome == "verified":
                before, after = edit.located(trees[k]), edit.applied(trees[k], marked=True)
                return Repair(
                    edit.description, typeset(before), typeset(after), typeset(printed[k].tree)
                )
            if outcome == "supported" and screen.truth is None:
                # The other candidates have the same value, and would be no easier to prove.
                break
    return None


def _passes(screen: Screen, trees: list[Node], k: int, edit: Edit) -> bool:
    tree = trees[k]
    # A weaker inequality is easy to come by and repairs nothing, so a step keeps its terms.
    loose = screen.truth is None and tree.op == "relation" and set(tree.value) != {"="}
    if loose and not edit.keeps_terms:
        return False
    try:
        return not screen.rules_out(k, edit) and screen.passes(
            [*trees[:k], edit.applied(tree), *trees[k + 1 :]]
        )
    except NotationError:
        return False
