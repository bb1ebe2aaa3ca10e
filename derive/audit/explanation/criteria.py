"""The true conditions for a property, written in the paper's names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.polynomial import Polynomial

from derive.audit.explanation.finding import Finding
from derive.audit.explanation.notation import terms_of
from derive.audit.explanation.sentences import DIGITS, Tex, say, short
from derive.audit.expressions import calculus
from derive.audit.expressions.quantities import hurwitz_conditions
from derive.audit.meaning.scope import Scope
from derive.audit.properties.solutions.setting import Setting
from derive.audit.sampling.points import CLEAR
from derive.audit.verdict import Sentence
from derive.audit.wording import cited
from derive.model.claim import Claim
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError
from derive.notation.typeset import typeset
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
    conditions = [notation.without_our_coordinates(c, at) for c in conditions]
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
    needs = "this" if len(conditions) == 1 else "one of these"
    so = f" is stable, so {needs} is necessary, though it may not suffice:"
    words = say("Persistence fails where ", Tex(boundary.latex), so)
    return Criterion(words, _compared(finding, conditions, "<="))


def _parts(finding: Finding, at: NamedEquilibrium, z: sp.Symbol) -> list[sp.Expr]:
    """P, Q, ... in P(z) + Q(z) exp(-z tau) + ...; none unless there is just one lag."""
    case = finding.scope.case
    linear = case.linear(at)
    if len(linear.lags) != 1 or len(case.model.variables) > MAX_VARIABLES:
        return []
    try:
        return calculus.powers(linear.characteristic(z), sp.exp(-z * linear.lags[0]))
    except NotationError:
        return []


def parts_in_numbers(finding: Finding, at: NamedEquilibrium) -> list[Polynomial]:
    """Those polynomials at the witness; none if the delay is in their coefficients."""
    case, z = finding.scope.case, sp.Dummy()
    parts = _parts(finding, at, z)
    if finding.claim.at != at or not case.names.support(*parts).isdisjoint(case.model.delays):
        return []
    values = [[finding.example.value(c) for c in calculus.powers(p, z)] or [0] for p in parts]
    if not all(np.isfinite(row).all() and not np.iscomplexobj(row) for row in values):
        return []
    return [Polynomial(row) for row in values]


def _frequency(finding: Finding) -> sp.Symbol:
    own = [s for s in finding.claim.free if s.is_positive]
    return own[0] if len(own) == 1 else finding.notation.unused("omega", "w", "nu")


def polynomial_tex(
    values: Sequence[float], letter: str, step: int = 1, digits: int = DIGITS
) -> str:
    """`values` are the coefficients of the powers 0, `step`, 2 `step`, and so on."""
    terms = []
    for k, value in enumerate(values):
        power = {0: "", 1: f" {letter}"}.get(k * step, f" {letter}^{{{k * step}}}")
        if value:
            terms.append(f"{short(value, digits)}{power}")
    return " + ".join(reversed(terms)).replace("+ -", "- ").removeprefix("1 ")


def _frequency_polynomial(
    finding: Finding, at: NamedEquilibrium
) -> tuple[sp.Symbol, list[sp.Expr]] | None:
    """For P + Q exp(-lambda tau): omega, and |P|^2 - |Q|^2 at i omega by rising powers of it."""
    z, omega = sp.Dummy(), _frequency(finding)
    parts = _parts(finding, at, z)
    if len(parts) != 2:
        return None
    (a, b), (c, d) = (calculus.parts(part.xreplace({z: sp.I * omega})) for part in parts)
    return omega, calculus.powers(a**2 + b**2 - c**2 - d**2, omega)


def _papers_equation(finding: Finding, omega: sp.Symbol, polynomial: sp.Expr) -> Claim | None:
    """An earlier equation of the paper that is right, and is this polynomial in omega."""
    scope = finding.scope
    for other in scope.case.lineage.before(finding.claim):
        frequencies = [s for s in other.free if s.is_positive and s.name == omega.name]
        if other.kind != "equation" or other.at != finding.claim.at or not frequencies:
            continue
        judgement = scope.case.judge(other.id)
        if judgement.outcome != "verified" or judgement.as_printed or judgement.readings:
            continue
        value = Scope(scope.case, other).value(other.printed[0])
        if finding.notation.agree(value.xreplace({frequencies[0]: omega}), polynomial):
            return other
    return None


def frequency_equation(finding: Finding, at: NamedEquilibrium) -> Criterion | None:
    """What a root on the imaginary axis needs; in the paper's own words, if it has them."""
    notation, frequency = finding.notation, _frequency_polynomial(finding, at)
    if frequency is None:
        return None
    omega, coefficients = frequency
    exact = sp.Add(*(c * omega**k for k, c in enumerate(coefficients)))
    if other := _papers_equation(finding, omega, exact):
        name, formula = cited(other.source or other.id), typeset(other.printed[0].tree)
    else:
        written = (notation.shortest(notation.written(c)) for c in coefficients)
        polynomial = sp.Add(*(c * omega**k for k, c in enumerate(written)))
        if size(polynomial) > MAX_CRITERION:
            return None
        name, formula = "this equation", str(notation.tex(Relation(polynomial, "="), [omega]))
    words = f"A root can cross the imaginary axis only if {name} has a positive root "
    return Criterion(say(words, notation.tex(omega), ":"), (formula,))


def _without_the_phase(parts: list[Polynomial]) -> list[float]:
    """By powers of omega^2, what vanishes if P + Q w + R w^2 = 0 at i omega, with |w| = 1.

    Each step of Schur and Cohn lowers the degree in w, and keeps the roots on the unit circle.
    """
    on_axis = [part(Polynomial([0, 1j])) for part in parts]
    while len(on_axis) > 1:
        mirrored = [Polynomial(np.conj(part.coef)) for part in reversed(on_axis)]
        pairs = zip(on_axis[:-1], mirrored, strict=False)
        on_axis = [mirrored[-1] * part - on_axis[-1] * other for part, other in pairs]
    return [float(c) for c in np.real(on_axis[0].coef[::2])]


def no_crossing(finding: Finding, at: NamedEquilibrium) -> list[Sentence]:
    """The frequency equation in numbers, if at the witness it has no positive root."""
    parts = parts_in_numbers(finding, at)
    if len(parts) not in (2, 3):
        return []
    values = _without_the_phase(parts)
    in_the_square = Polynomial(values)
    turning = np.maximum(np.real(in_the_square.deriv().roots()), 0)
    least = min(map(in_the_square, [0, *turning]))
    if least <= CLEAR * max(map(abs, values)):
        return []
    # So many digits that rounding the coefficients cannot bring a root.
    digits = max(DIGITS, 2 + int(np.log10(abs(values[0]) / least)))
    letter = finding.notation.tex(_frequency(finding))
    left = polynomial_tex(values, letter, 2, digits)
    needs = say("A root ", Tex(f"i {letter}"), " would need ", Tex(f"{left} = 0"))
    if min(values) > 0:
        return [say(needs, ", but every term on the left is positive.")]
    return [say(needs, ", but the left side is never below about ", short(least, 2), ".")]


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
