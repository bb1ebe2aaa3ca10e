"""The provisos of a formula as it is written.

sympy cancels (a - b)/(a - b) and sqrt(a - b)^2 as it builds an expression, so no proof sees them.
Those inside `subs`, `coeff` and `integral` are not recovered.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from derive.audit.judgement import NEVER_REAL, Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs
from derive.audit.proof.provisos import merged, needed_by
from derive.audit.sampling.space import Space, sides
from derive.notation.atoms import Relation
from derive.notation.tree import Formula, Node

_PARTIAL = {"ln": sp.log, "tan": sp.tan, "arcsin": sp.asin, "arccos": sp.acos}
# Inside these a symbol is bound, so a condition on it says nothing about the space.
_BINDING = ("subs", "integral", "coeff")


def _operation(scope: Scope, node: Node) -> sp.Expr | None:
    """The node's own operation, unevaluated, if it can be undefined."""
    if node.op == "div":
        return sp.Pow(scope.value(node.args[1]), -1, evaluate=False)
    if node.op == "pow" and node.args[1].op == "number" and node.args[1].value.isdigit():
        return None
    if node.op == "pow":
        return sp.Pow(*map(scope.value, node.args), evaluate=False)
    if node.op == "call" and node.value == "sqrt":
        return sp.Pow(scope.value(node.args[0]), sp.S.Half, evaluate=False)
    if node.op == "call" and node.value in _PARTIAL:
        return _PARTIAL[node.value](scope.value(node.args[0]), evaluate=False)
    return None


def _conditions(scope: Scope, node: Node, seen: set[sp.Symbol]) -> Iterator[Relation]:
    """What the operations of the tree need, and those of the abbreviations in it."""
    if node.op == "call" and node.value in _BINDING:
        return
    if node.op == "symbol" and node.value not in seen:
        seen.add(node.value)
        definition = scope.case.definitions.get(node.value)
        if definition is not None and definition.claim is None:
            yield from _conditions(scope, definition.formula.tree, seen)
    for child in node.args:
        yield from _conditions(scope, child, seen)
    if (operation := _operation(scope, node)) is not None:
        # The root of a plainly negative number is meant to be imaginary.
        yield from (c for c in needed_by(operation) if not c.left.is_negative)


def defined_as_written(scope: Scope, formulas: Sequence[Formula]) -> list[Relation]:
    """What gives each part of the formulas a value, as comparisons with zero."""
    seen: set[sp.Symbol] = set()
    return [c for formula in formulas for c in _conditions(scope, formula.tree, seen)]


def qualified(
    scope: Scope,
    space: Space,
    judgement: Judgement,
    *formulas: Formula,
    existing: Sequence[sp.Expr] = (),
) -> Judgement:
    """A `verified` judgement, with what the formulas need to be defined among its provisos.

    The claim presupposes that the quantities in `existing` have values.
    """
    if judgement.outcome != "verified":
        return judgement
    conditions = defined_as_written(scope, formulas)
    if space.complex_roots:
        conditions = [c for c in conditions if c.op != ">="]
    return provided(scope, space, judgement, conditions, existing)


def provided(
    scope: Scope,
    space: Space,
    judgement: Judgement,
    conditions: Sequence[Relation],
    existing: Sequence[sp.Expr] = (),
) -> Judgement:
    """The judgement, with those of the comparisons with zero that the space does not imply."""
    conditions = [c for c in dict.fromkeys(conditions) if not c.left.is_positive]
    if not conditions:
        return judgement
    space, sampler = space.about(*sides(conditions)), scope.case.sampler

    def with_unproved() -> tuple[list[Relation], bool]:
        points = sampler.sample(space)
        proofs = Proofs(space, points, sampler.without_inequalities(space))
        provisos = merged([*judgement.provisos, *proofs.unproved(conditions, existing)])
        is_unmet = bool(provisos) and not len(points.where(provisos))
        return provisos, is_unmet and proofs.impossible(provisos)

    question = "provisos", judgement.provisos, conditions, existing
    provisos, never_hold = sampler.recalled(space, question, with_unproved)
    return NEVER_REAL if never_hold else replace(judgement, provisos=tuple(provisos))
