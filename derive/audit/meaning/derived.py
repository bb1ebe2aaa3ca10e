"""The value of each word that `of` may use, and how premises taken as printed alter it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from derive.audit.expressions.quantities import Linear, Matrix, monic_coefficients
from derive.audit.judgement import undecided
from derive.audit.meaning.case import Case
from derive.audit.meaning.level import LevelCase
from derive.audit.sampling.space import state_of
from derive.errors import OutOfBudget
from derive.model.claim import BIFURCATIONS, Claim
from derive.model.system import Model
from derive.notation.atoms import Delayed
from derive.notation.tokens import NotationError
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.arguments import Conservation, Reproduction
from derive.symbolic.equilibria.conservation import conservation
from derive.symbolic.naming import namer_for
from derive.symbolic.results import Named
from derive.symbolic.stability.hurwitz import hurwitz_determinant
from derive.symbolic.stability.reproduction import reproduction

MATRICES = ("transmission", "transition", "transition_inverse", "next_generation")
_AT_DISEASE_FREE = {
    *MATRICES,
    *("reproduction_number", "sensitivity", "bifurcation_a", "bifurcation_b"),
}


class Subject(NamedTuple):
    """A word of `of` or a variable, with its indices counted from 0."""

    word: str | sp.Symbol
    position: tuple[int, ...] = ()


@dataclass(frozen=True)
class WrongPremise:
    """A refuted formula that a later claim is given, and the value that was printed for it."""

    subject: Subject
    claim: Claim
    printed: Any


def subject_of(claim: Claim) -> Subject | None:
    """The quantity or variable that a formula or equation gives, if it is just one."""
    if not claim.of or claim.kind not in ("formula", "equation"):
        return None
    tree = claim.of[0].tree
    if tree.op == "symbol":
        return Subject(tree.value)
    if tree.op == "quantity":
        word, indices = tree.value
        if all(index.isdigit() for index in indices):
            return Subject(word, tuple(int(index) - 1 for index in indices))
    return None


def overridden(case: Case, linear: Linear, premises: Sequence[WrongPremise]) -> Linear:
    """The linearisation with the printed entries, rows or coordinates in place of the true."""
    for premise in premises:
        word = premise.subject.word
        if word == "jacobian" and not premise.claim.delays:
            linear = _with_entries(linear, premise)
        elif word == "linearisation":
            linear = _with_rows(linear, premise)
        elif word in case.model.variables:
            linear = _with_coordinate(case, linear, premise)
    return linear


def _require_within(linear: Linear, position: Sequence[int]) -> None:
    if any(index >= linear.undelayed.rows for index in position):
        raise NotationError(f"the reduced system has only {linear.undelayed.rows} variables")


def _with_entries(linear: Linear, premise: WrongPremise) -> Linear:
    """The Jacobian without delay does not say which term is wrong, so A_0 takes the error."""
    entries = premise.subject.position or (slice(None), slice(None))
    _require_within(linear, premise.subject.position)
    if not premise.subject.position and premise.printed.shape != linear.undelayed.shape:
        raise NotationError(f"the Jacobian in '{premise.claim.id}' has another size")
    present, undelayed = linear.matrices[0].as_mutable(), linear.undelayed.as_mutable()
    present[entries] += premise.printed - undelayed[entries]
    undelayed[entries] = premise.printed
    return Linear((Matrix(present), *linear.matrices[1:]), linear.lags, Matrix(undelayed))


def _with_rows(linear: Linear, premise: WrongPremise) -> Linear:
    index = premise.subject.position
    rows = {index[0]: premise.printed} if index else dict(enumerate(premise.printed))
    matrices = [matrix.as_mutable() for matrix in linear.matrices]
    undelayed = linear.undelayed.as_mutable()
    for i, row in rows.items():
        for j, perturbation in enumerate(premise.claim.perturbations):
            terms = {Delayed(perturbation, lag): sp.Dummy() for lag in (sp.S.Zero, *linear.lags)}
            slopes = [row.xreplace(terms).diff(symbol) for symbol in terms.values()]
            for matrix, slope in zip(matrices, slopes, strict=True):
                matrix[i, j] = slope
            undelayed[i, j] = sum(slopes)
    return Linear(tuple(map(Matrix, matrices)), linear.lags, Matrix(undelayed))


def _with_coordinate(case: Case, linear: Linear, premise: WrongPremise) -> Linear:
    at, variable = premise.claim.at, premise.subject.word
    if at is None or variable not in at.nonzero:
        return linear
    rule = {state_of(case.model, at)[variable]: premise.printed}
    matrices = tuple(Matrix(case.names.substituted(matrix, rule)) for matrix in linear.matrices)
    return Linear(matrices, linear.lags, Matrix(case.names.substituted(linear.undelayed, rule)))


def coefficients(linear: Linear, premises: Sequence[WrongPremise]) -> list[sp.Expr]:
    """1, a_1, ..., a_n of the characteristic polynomial without delay."""
    a = list(monic_coefficients(linear.undelayed))
    for premise in premises:
        if premise.subject.word == "coefficient":
            _require_within(linear, premise.subject.position)
            a[premise.subject.position[0] + 1] = premise.printed
    return a


def of_linearisation(
    claim: Claim, subject: Subject, linear: Linear, premises: Sequence[WrongPremise]
) -> Any:
    """The value of a word that follows from the linearisation alone."""
    word, index = subject
    _require_within(linear, index)
    match word:
        case "jacobian":
            matrix = linear.delayed(claim.eigenvalue) if claim.delays else linear.undelayed
            return matrix[index] if index else matrix
        case "linearisation":
            if len(claim.perturbations) != linear.undelayed.rows:
                raise NotationError("`perturbations` needs a symbol for each variable")
            rows = linear.applied_to(claim.perturbations)
            return rows[index[0]] if index else rows
        case "characteristic":
            return linear.characteristic(claim.eigenvalue)
        case "polynomial":
            ascending = reversed(coefficients(linear, premises))
            return sp.Add(*(a * claim.eigenvalue**power for power, a in enumerate(ascending)))
        case "coefficient":
            return coefficients(linear, premises)[index[0] + 1]
        case "hurwitz":
            return hurwitz_determinant(coefficients(linear, premises), index[0] + 1)
    raise ValueError(f"'{word}' is no quantity of a linearisation")


def hamiltonian(case: Case, claim: Claim) -> sp.Expr:
    """H = exp(-discount t) objective + adjoints . f. Without a free t, it is the current value."""
    control = case.paper.control
    if control is None:
        raise NotationError("`hamiltonian` needs a [control] table")
    time = next((symbol for symbol in claim.free if symbol.name == "t"), sp.S.Zero)
    payoff = sp.exp(-control.discount * time) * control.objective
    pairs = zip(claim.adjoints, case.model.steady, strict=True)
    return payoff + sp.Add(*(adjoint * rate for adjoint, rate in pairs))


def is_reproduction_number(claim: Claim) -> bool:
    """Whether the claim gives R0, as a formula or as a number."""
    if claim.kind not in ("formula", "number") or not claim.of:
        return False
    tree = claim.of[0].tree
    return tree.op == "quantity" and tree.value[0] == "reproduction_number"


def is_at_disease_free(claim: Claim) -> bool:
    """Whether a bare variable means its disease-free value, in a claim without `at`."""
    if claim.at or claim.anywhere:
        return False
    if claim.property:
        return claim.property.word in BIFURCATIONS
    trees = (formula.tree for formula in claim.of)
    return any(tree.op == "quantity" and tree.value[0] in _AT_DISEASE_FREE for tree in trees)


@lru_cache(maxsize=32)
def reproduction_of(
    model: Model, infected: tuple[sp.Symbol, ...], infections: tuple[tuple[sp.Symbol, sp.Expr], ...]
) -> tuple[Reproduction, Conservation | None]:
    """A conserved total has a symbol of its own in the result."""
    conserved = conservation(model, namer_for(model), infected)
    try:
        return reproduction(model, infected, dict(infections), conserved), conserved
    except OutOfBudget as error:
        undecided(f"R0 was not derived: {error}")


def _reproduction(case: Case) -> tuple[Reproduction, Conservation | None]:
    paper = case.whole_paper
    return reproduction_of(paper.model, paper.infected, (*paper.infections.items(),))


def values_of_totals(case: Case) -> dict[sp.Expr, sp.Expr]:
    """What the derivation's symbols for conserved totals mean in the case."""
    _, conserved = _reproduction(case)
    rule = {total.symbol: total.value for total in conserved.totals} if conserved else {}
    if not isinstance(case, LevelCase):
        return rule
    state = case.level.solved_for(case.pivots)
    rule = {symbol: tidy(sp.S(total.xreplace(state))) for symbol, total in rule.items()}
    return rule | dict.fromkeys(case.level.units, sp.S.One)


def next_generation(case: Case) -> Reproduction:
    """F, V and R0 at the disease-free state, with each conserved total as the case takes it."""
    (number, _), rule = _reproduction(case), values_of_totals(case)
    if not rule:
        return number
    return replace(
        number,
        disease_free=tuple(Named(n.symbol, n.value.xreplace(rule)) for n in number.disease_free),
        f=number.f.xreplace(rule),
        v=number.v.xreplace(rule),
        generation=number.generation.xreplace(rule),
        value=None if number.value is None else sp.S(number.value.xreplace(rule)),
        exists=tuple(r.xreplace(rule) for r in number.exists),
    )


def reproduction_number(case: Case) -> sp.Expr:
    """The spectral radius of the next-generation matrix, at the disease-free equilibrium."""
    number = next_generation(case)
    if number.value is None:
        raise OutOfBudget("the reproduction number has no closed form")
    return number.value
