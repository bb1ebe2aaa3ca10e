"""The value of each word that `of` may use, and how printed premises alter it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp

from derive.audit.expressions.quantities import Linear, Matrix, monic_coefficients
from derive.audit.sampling.space import state_of
from derive.errors import OutOfBudget
from derive.model.claim import Claim
from derive.notation.atoms import Delayed
from derive.symbolic.stability.hurwitz import hurwitz_determinant
from derive.symbolic.stability.reproduction import reproduction

if TYPE_CHECKING:
    from derive.audit.meaning.scope import Scope


def subject_of(claim: Claim) -> tuple[Any, list[int]] | None:
    """The quantity or variable that a formula gives, with its indices from 0, if it is just one."""
    tree = claim.of[0].tree if claim.of else None
    if tree is None or claim.kind not in ("formula", "equation"):
        return None
    if tree.op == "quantity" and all(index.isdigit() for index in tree.value[1]):
        return tree.value[0], [int(index) - 1 for index in tree.value[1]]
    return (tree.value, []) if tree.op == "symbol" else None


def _printed_premises(scope: Scope) -> list[tuple[Any, list[int], Claim, Any]]:
    """The wrong formulas that the claim is given, where this reading takes them as printed."""
    found = []
    for other in (scope.case.claims[name] for name in scope.claim.given):
        subject = subject_of(other)
        wrong = subject and other.kind == "formula" and scope.case.judge(other.id).fails
        if subject and wrong and not scope.claim.property and scope.is_printed(other):
            found.append((*subject, other, scope.of(other).value(other.printed[0])))
    return found


def overridden(scope: Scope, linear: Linear) -> Linear:
    """The linearisation with the printed entries, rows or coordinates in place of the true."""
    matrices = [m.as_mutable() for m in (*linear.matrices, linear.undelayed)]
    names, model = scope.case.names, scope.case.model
    for word, index, other, printed in _printed_premises(scope):
        if word == "jacobian" and not other.delays:
            where = tuple(index) or (slice(None), slice(None))
            matrices[0][where] += printed - matrices[-1][where]
            matrices[-1][where] = printed
        elif word == "linearisation":
            rows = {index[0]: printed} if index else dict(enumerate(printed))
            for i, row in rows.items():
                for j, x in enumerate(other.perturbations):
                    terms = [Delayed(x, lag) for lag in (sp.S.Zero, *linear.lags)]
                    plain = {term: sp.Dummy() for term in terms}
                    entries = [row.xreplace(plain).diff(plain[term]) for term in terms]
                    for matrix, entry in zip(matrices, (*entries, sum(entries)), strict=True):
                        matrix[i, j] = entry
        elif word in model.variables and other.at and state_of(model, other.at)[word] != 0:
            rule = {state_of(model, other.at)[word]: printed}
            matrices = [names.substituted(Matrix(m), rule).as_mutable() for m in matrices]
    return Linear(tuple(map(Matrix, matrices[:-1])), linear.lags, Matrix(matrices[-1]))


def coefficients(scope: Scope) -> list[sp.Expr]:
    """Of the characteristic polynomial, from 1 on."""
    found = list(monic_coefficients(scope.linear.undelayed))
    for word, index, _, printed in _printed_premises(scope):
        if word == "coefficient":
            found[index[0] + 1] = printed
    return found


def derived(scope: Scope, word: str, indices: Sequence[int]) -> Any:
    claim, model, paper = scope.claim, scope.case.model, scope.case.paper
    index = tuple(k - 1 for k in indices)
    match word:
        case "jacobian":
            linear = scope.linear
            matrix = linear.delayed(claim.eigenvalue) if claim.delays else linear.undelayed
            return matrix[index] if index else matrix
        case "linearisation":
            rows = scope.linear.applied_to(claim.perturbations)
            return rows[index[0]] if index else rows
        case "characteristic":
            return scope.linear.characteristic(claim.eigenvalue)
        case "polynomial":
            a = coefficients(scope)
            return sp.Add(*(c * claim.eigenvalue ** (len(a) - 1 - k) for k, c in enumerate(a)))
        case "coefficient":
            return coefficients(scope)[indices[0]]
        case "hurwitz":
            return hurwitz_determinant(coefficients(scope), indices[0])
        case "hamiltonian" if paper.control:
            time = next((s for s in claim.free if s.name == "t"), sp.S.Zero)
            pairs = zip(claim.adjoints, model.steady, strict=True)
            payoff = sp.exp(-paper.control.discount * time) * paper.control.objective
            return payoff + sp.Add(*(price * f for price, f in pairs))
    found = reproduction(paper.model, paper.infected, paper.infections)
    if found.value is None:
        raise OutOfBudget("the reproduction number has no closed form")
    return sp.S(found.value.xreplace({c.symbol: c.value for c in found.disease_free}))
