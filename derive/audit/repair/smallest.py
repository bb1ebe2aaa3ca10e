"""The least edit that makes a wrong formula right. It is offered only if the check proves it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.audit.expressions.names import ordered
from derive.audit.judgement import Judgement, Target
from derive.audit.meaning.scope import Scope
from derive.audit.repair import edits
from derive.audit.repair.edits import Edit
from derive.audit.repair.fitting import fitted
from derive.audit.repair.screen import Screen, is_equality
from derive.audit.repair.triviality import collapses, is_the_answer
from derive.audit.verdict import Repair
from derive.model.claim import Claim
from derive.model.system import Model
from derive.notation.tokens import NotationError
from derive.notation.tree import Node
from derive.notation.typeset import typeset

MAX_CANDIDATES = 12_000
# Putting a candidate root into its equations takes about this many times as long as a comparison.
ROOT_COST = 6
MAX_PROOFS = 4
MIN_POINTS = 8
# The abbreviations of so many claims before this one may have been meant.
RECENT = 8
SAME_ROOT = "That gives the solution printed beside it, so another one may be meant."
OTHER_ROOT = "An edit as small gives another solution, which may be the one meant."


class Repaired(NamedTuple):
    """An edit, and the claim with that edit made."""

    repair: Repair
    claim: Claim
    edit: Edit


def smallest(scope: Scope, target: Target, judge: Callable[[Claim], Judgement]) -> Repaired | None:
    """The first edit of the printed formulas that `judge` verifies, if there is one.

    Edits are tried from the smallest on. Each is screened in floats against `target`, and only
    the first few that pass are judged.
    """
    claim = scope.claim
    trees = [formula.tree for formula in claim.printed]
    # A bare 0 has no part to mend, and the correct formula says more.
    if not _can_screen(target, trees) or trees == [edits.number(0)]:
        return None
    if claim.kind == "condition":
        # Only the exact condition is a repair: any stronger one would be sufficient too.
        claim = replace(claim, relation="iff")
    with np.errstate(all="ignore"):
        screen = Screen(scope, target, trees)
        limit = MAX_CANDIDATES // ROOT_COST if target.accepts else MAX_CANDIDATES
        candidates = islice(_candidates(screen), limit)
        passing: Iterator[tuple[int, Edit]]
        passing = ((k, edit) for k, edit in candidates if _passes(screen, k, edit))
        if target.accepts:
            passing = _to_one_root(screen, [edit for _, edit in passing])
        for k, edit in islice(passing, MAX_PROOFS):
            printed = list(claim.printed)
            printed[k] = replace(printed[k], tree=edit.applied(trees[k]), other=None)
            edited = replace(claim, printed=tuple(printed))
            outcome = judge(edited).outcome
            if outcome == "verified":
                repair = Repair(
                    description=edit.description,
                    printed=typeset(edit.marked_before(trees[k])),
                    marked=typeset(edit.marked_after(trees[k])),
                    latex=typeset(printed[k].tree),
                )
                return Repaired(repair, edited, edit)
            if outcome == "supported" and target.truth is None:
                # The other candidates have the same value, and would be no easier to prove.
                break
    return None


def _is_solution_at(claim: Claim, place: object) -> bool:
    return claim.kind == "solution" and claim.place == place


def _to_one_root(screen: Screen, passing: Sequence[Edit]) -> Iterator[tuple[int, Edit]]:
    """The edits that give a root of an equation with several, last those printed beside it.

    Where the edits lead to different roots, each says so, since nothing tells which was meant.
    """
    scope, claim, tree = screen.scope, screen.scope.claim, screen.trees[0]
    beside = scope.case.lineage.such_that(_is_solution_at, claim.place) if claim.place else []
    texts = [formula.text for formula in claim.of]
    taken = [
        screen(other.printed[0].tree)
        for other in beside
        if other.id != claim.id and other.at == claim.at and [f.text for f in other.of] == texts
    ]
    roots = {edit: edit.applied(tree) for edit in passing}
    repeating = [e for e, root in roots.items() if any(screen.equals(root, t) for t in taken)]
    roots = {edit: root for edit, root in roots.items() if edit not in repeating}
    for edit, root in roots.items():
        rivals = (other for e, other in roots.items() if len(e.changes) <= len(edit.changes))
        if all(screen.equals(other, screen(root)) for other in rivals):
            yield 0, edit
        else:
            yield 0, replace(edit, description=f"{edit.description} {OTHER_ROOT}")
    for edit in repeating:
        yield 0, replace(edit, description=f"{edit.description} {SAME_ROOT}")


def _can_screen(target: Target, trees: Sequence[Node]) -> bool:
    if len(target.points) < MIN_POINTS:
        return False
    if target.truth is not None:
        # Where a property always holds, any inequality that is always true would pass.
        return len(set(target.truth)) > 1
    has_several_entries = target.values is not None and len(target.values) > 1
    return not has_several_entries or trees[0].op == "matrix"


def _candidates(screen: Screen) -> Iterator[tuple[int, Edit]]:
    """Each edit, with the index of the printed formula that it applies to."""
    scope = screen.scope
    lags = [edits.symbol(p) for p in scope.case.model.delays]
    survivals = _survivals(scope.case.model)

    def edits_of(tree: Node) -> Iterator[Edit]:
        symbols = [s for s in _vocabulary(scope, tree) if not _names_the_answer(screen, s)]
        yield from _signs_that_make_it_exact(screen, tree)
        yield from edits.single(tree, symbols, lags, scope.claim.perturbations)
        yield from edits.multiples(tree, survivals)
        yield from fitted(screen, tree, symbols, survivals)
        yield from edits.double(tree, symbols)
        yield from edits.omissions(tree, symbols)

    for k, tree in enumerate(screen.trees):
        for edit in edits_of(tree):
            yield k, edit


def _signs_that_make_it_exact(screen: Screen, tree: Node) -> Iterator[Edit]:
    """A step's estimate that one sign turns into an identity was not meant the other way round."""
    if screen.scope.claim.kind != "step" or tree.value not in (("<=",), (">=",)):
        return
    # The right side is what was worked out, so its signs come first.
    for edit in reversed(list(edits.signs(tree))):
        left, right = edit.applied(tree).args
        if screen.equals(left, screen(right)):
            yield replace(edit, keeps_terms=True)


def _survivals(model: Model) -> list[Node]:
    """The model's coefficients such as exp(-m tau), and their reciprocals."""
    terms = ordered({term for f in model.steady for term in f.atoms(sp.exp)})
    exponents = (term.args[0] for term in terms if not term.has(*model.variables))
    order = sorted(model.parameters, key=lambda p: p in model.delays)
    trees = filter(None, (edits.monomial(exponent, order) for exponent in exponents))
    return [edits.exponential(e) for tree in trees for e in (tree, edits.negated(tree))]


def _names_the_answer(screen: Screen, symbol: sp.Symbol) -> bool:
    return symbol in screen.scope.case.definitions and is_the_answer(screen, edits.symbol(symbol))


def _vocabulary(scope: Scope, tree: Node) -> list[sp.Symbol]:
    """The symbols that could have been meant, one of each spelling: the formula's own first."""
    case, claim = scope.case, scope.claim
    state = claim.at.coordinates if claim.at else ()
    prints_variables = not set(tree.symbols).isdisjoint(case.model.variables)
    if not claim.at or claim.anywhere or prints_variables:
        state = (*case.model.variables, *state)
    earlier = [other for other in case.lineage.before(claim) if other.at == claim.at]
    # Where a spelling was defined twice, its last meaning holds.
    named = {other.name.name: other.name for other in earlier if other.name is not None}
    abbreviations = {}
    for other in earlier[-RECENT:]:
        for symbol in (s for formula in other.printed for s in formula.tree.symbols):
            if symbol in case.definitions and not case.definitions[symbol].claim:
                abbreviations[symbol.name] = symbol
    symbols = [
        *tree.symbols,
        *case.paper.model.parameters,
        *state,
        *claim.free,
        *abbreviations.values(),
        *named.values(),
    ]
    if claim.kind == "formula" and claim.of[0].tree.op == "symbol":
        # A coordinate in its own formula would make a repair that is true and of no use.
        subject = scope.value(claim.of[0])
        symbols = [s for s in symbols if scope.value(edits.symbol(s)) != subject]
    by_spelling: dict[str, sp.Symbol] = {}
    for symbol in symbols:
        by_spelling.setdefault(symbol.name, symbol)
    return list(by_spelling.values())


def _passes(screen: Screen, k: int, edit: Edit) -> bool:
    trees = list(screen.trees)
    # A weaker inequality is easy to come by and repairs nothing, so a step keeps its terms.
    if screen.truth is None and not is_equality(trees[k]) and not edit.keeps_terms:
        return False
    try:
        if screen.rules_out(edit):
            return False
        trees[k] = edit.applied(trees[k])
        return screen.passes(trees) and not collapses(screen, screen.trees[k], edit)
    except NotationError:
        return False
