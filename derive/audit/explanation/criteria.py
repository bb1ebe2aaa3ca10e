"""The true conditions for a property, written in the paper's names."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from derive.audit.explanation.finding import Finding
from derive.audit.explanation.notation import terms_of
from derive.audit.explanation.sentences import Tex, say
from derive.audit.expressions import calculus
from derive.audit.expressions.quantities import hurwitz_conditions
from derive.audit.properties.solutions.setting import Setting
from derive.audit.verdict import Sentence
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError
from derive.symbolic.algebra.forms import size

# The size of the longest criterion that is shown, and the most variables for which one is sought.
MAX_CRITERION = 300
MAX_VARIABLES = 4


class Criterion(NamedTuple):
    """Words that lead to some formulas."""

    words: Sentence
    formulas: tuple[str, ...]


def hurwitz(finding: Finding, at: NamedEquilibrium) -> list[sp.Expr] | None:
    """Written expressions that are all positive exactly if `at` is stable without delay.

    Those that plainly are positive are left out. None if they would be too long.
    """
    case, notation = finding.scope.case, finding.notation
    if len(case.model.variables) > MAX_VARIABLES:
        return None
    if named := notation.coefficients(at):
        return hurwitz_conditions(named)
    conditions = [notation.shortest(notation.written(c)) for c in case.linear(at).hurwitz]
    positive = {}
    if case.model.domain == "nonnegative":
        positive = {c: sp.Dummy(positive=True) for c in at.coordinates}

    def is_plainly_positive(condition: sp.Expr) -> bool:
        terms = terms_of(notation.meant(condition).xreplace(positive))
        return bool(terms) and all(term.is_positive for term in terms)

    conditions = [c for c in dict.fromkeys(conditions) if not is_plainly_positive(c)]
    return conditions if sum(map(size, conditions)) <= MAX_CRITERION else None


def _compared(finding: Finding, conditions: list[sp.Expr], sign: str) -> tuple[str, ...]:
    return tuple(str(finding.notation.tex(Relation(c, sign))) for c in conditions)


def routh_hurwitz(finding: Finding, conditions: list[sp.Expr]) -> Criterion:
    if not conditions:
        return Criterion(say("By Routh and Hurwitz, it is locally stable wherever it exists."), ())
    opening = "the Routh-Hurwitz conditions for local stability are"
    return Criterion(finding.leading_to(opening, *conditions), _compared(finding, conditions, ">"))


def not_stable(finding: Finding, boundary: NamedEquilibrium) -> Criterion | None:
    """What persistence needs of a boundary equilibrium."""
    conditions = hurwitz(finding, boundary)
    if not conditions:
        return None
    needs = "it needs:" if len(conditions) == 1 else "it needs one of:"
    words = say("Persistence fails where ", Tex(boundary.latex), f" is stable, so {needs}")
    return Criterion(words, _compared(finding, conditions, "<="))


def frequency_equation(finding: Finding, at: NamedEquilibrium) -> Criterion | None:
    """For P + Q exp(-lambda tau): a root i omega needs |P|^2 = |Q|^2."""
    case, notation = finding.scope.case, finding.notation
    linear, z = case.linear(at), sp.Dummy()
    if len(linear.lags) != 1 or len(case.model.variables) > MAX_VARIABLES:
        return None
    try:
        parts = calculus.powers(linear.characteristic(z), sp.exp(-z * linear.lags[0]))
    except NotationError:
        return None
    if len(parts) != 2:
        return None
    own = [s for s in finding.claim.free if s.is_positive]
    omega = own[0] if len(own) == 1 else notation.unused("omega", "w", "nu")
    (a, b), (c, d) = (calculus.parts(part.xreplace({z: sp.I * omega})) for part in parts)
    coefficients = calculus.powers(a**2 + b**2 - c**2 - d**2, omega)
    written = (notation.shortest(notation.written(c)) for c in coefficients)
    polynomial = sp.Add(*(c * omega**k for k, c in enumerate(written)))
    if size(polynomial) > MAX_CRITERION:
        return None
    words = say(
        "A root can cross the imaginary axis only if this equation has a positive root ",
        notation.tex(omega),
        ":",
    )
    return Criterion(words, (str(notation.tex(Relation(polynomial, "="), [omega])),))


def ceiling(finding: Finding, quantity: sp.Expr) -> Criterion | None:
    """A proved bound on a sum that has every variable of the quantity in it."""
    scope, notation = finding.scope, finding.notation
    region = Setting.of(scope, scope.space()).region
    variables = quantity.free_symbols & set(scope.case.model.variables)
    for proved in region.ceilings if region and finding.claim.side == "upper" else ():
        if variables <= proved.total.free_symbols and size(proved.level) <= MAX_CRITERION:
            bound = str(notation.tex(Relation(proved.total, "<=", proved.level)))
            return Criterion(say("What can be proved in the long run is:"), (bound,))
    return None
