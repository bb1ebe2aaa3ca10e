"""What should have been printed, in the paper's own notation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from derive.audit.expressions.calculus import without_squared_sines
from derive.audit.expressions.names import ordered
from derive.audit.meaning.derived import subject_of
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.space import concrete, state_of
from derive.notation.atoms import Relation
from derive.notation.latex import latex
from derive.symbolic.algebra.forms import shortest, size, tidy
from derive.symbolic.equilibria.enumeration import local_facts_by_key
from derive.symbolic.stability.linearisation import short_form

MAX_CORRECTION = 900


def _without_letters(scope: Scope, expr: sp.Expr) -> sp.Expr:
    """Our Jacobian letters replaced by the paper's names for them, or else by short formulas."""
    case, names = scope.case, scope.case.names
    rule = {}
    earlier = case.paper.claims[: [c.id for c in case.paper.claims].index(scope.claim.id)]
    for letter in (s for s in names.inside(expr) if s in case.letters):
        at, i, j = case.letters[letter]
        theirs = [
            c.name
            for c in earlier
            if c.name is not None and c.at == at and subject_of(c) == ("jacobian", (i, j))
        ]
        body = names.bodies[letter]
        if theirs and expr != letter and case.linear(at).undelayed[i, j] == letter:
            body = theirs[-1]
        elif at:
            on_face = [
                p
                for p in local_facts_by_key(case.paper.model, case.paper.equilibria).values()
                if p.branch.nonzero == at.nonzero
            ]
            back = {c: x for x, c in state_of(case.model, at).items() if c != 0}
            if len(on_face) == 1:
                body = short_form(body.xreplace(back), i, j, on_face[0])
        rule[letter] = body
    return expr.xreplace(rule)


def _in_printed_letters(scope: Scope, expr: sp.Expr) -> sp.Expr:
    """Without the names that only `of` uses, and with the letters that stand for coordinates."""
    case, claim = scope.case, scope.claim
    printed = {s for f in case.lineage.formulas(replace(claim, of=())) for s in f.tree.symbols}
    local = (case.definitions.get(s) for f in claim.of for s in f.tree.symbols if s not in printed)
    helpers = {d.symbol.name for d in local if d and d.local}
    for _ in helpers:
        inside = (n for n in case.names.inside(expr) if n.name in helpers)
        expr = expr.xreplace({n: case.names.bodies[n] for n in inside})
    defined = (case.definitions[s] for s in ordered(printed) if s in case.definitions)
    aliases = {
        scope.value(d.formula): d.symbol
        for d in defined
        if d.formula.tree.op == "symbol" and not d.claim
    }
    return expr.xreplace({old: new for old, new in aliases.items() if old.is_Symbol})


def correction(scope: Scope, correct: Any) -> str | None:
    """LaTeX for what should have been printed, unless it is too long to be of use."""
    if correct is None or isinstance(correct, str):
        return correct
    case, claim = scope.case, scope.claim
    space = case.space().about(*(scope.value(f) for f in claim.printed))

    def plain(expr: sp.Expr) -> sp.Expr:
        expr = _in_printed_letters(scope, concrete(space, _without_letters(scope, expr)))
        if size(expr) > 5 * MAX_CORRECTION:
            return expr
        if expr.is_number and claim.scenario:
            return expr.evalf(10)
        neat = tidy(expr)
        return shortest(neat, tidy(without_squared_sines(neat)), expr)

    if isinstance(correct, Relation | list):
        relations = correct if isinstance(correct, list) else [correct]
        shown: Any = [Relation(plain(r.left), r.op, plain(r.right)) for r in relations]
        total = sum(size(r.left) + size(r.right) for r in shown)
    else:
        shown = [correct.applyfunc(plain) if correct.is_Matrix else plain(correct)]
        total = sum(map(size, shown[0])) if correct.is_Matrix else size(shown[0])
    order = (
        *case.model.parameters,
        *case.model.variables,
        *(claim.at.coordinates if claim.at else ()),
    )
    return (
        r", \quad ".join(latex(part, order) for part in shown) if total <= MAX_CORRECTION else None
    )
