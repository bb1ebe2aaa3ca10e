"""The value of each word for what an epidemic paper prints, in our own convention."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.audit.expressions.quantities import Matrix
from derive.audit.judgement import Settled, undecided
from derive.audit.meaning import derived
from derive.audit.meaning.case import Case
from derive.errors import OutOfBudget
from derive.model.claim import Claim
from derive.model.paper import Paper
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.abbreviations import authors_names
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.attempts import Attempts
from derive.symbolic.epidemic.analysis import Epidemic, epidemic
from derive.symbolic.epidemic.bifurcation import Bifurcation, bifurcation
from derive.symbolic.epidemic.compartments import Compartments, compartments
from derive.symbolic.epidemic.endemic import Endemic
from derive.symbolic.epidemic.generation import disease_free, next_generation
from derive.symbolic.equilibria.conservation import conservation
from derive.symbolic.longrun.estimates import inverse
from derive.symbolic.naming import Namer, namer_for
from derive.symbolic.results import Named


@dataclass(frozen=True)
class Outbreak:
    """The derivation for an epidemic. `rule` gives its symbols for conserved totals."""

    analysis: Epidemic
    rule: dict[sp.Expr, sp.Expr]

    def in_full(self, expr: sp.Expr, *names: Named) -> sp.Expr:
        """In the parameters and variables alone."""
        c, generation = self.analysis.compartments, self.analysis.generation
        return sp.S(c.in_full(expr, (*generation.names, *names)).xreplace(self.rule))

    def why_not(self, step: str) -> str:
        reasons = (s.reason for s in self.analysis.skipped if step in s.step)
        return next(reasons, "the model is not of a form for it")


@dataclass(frozen=True)
class Branching:
    """The bifurcation where `parameter` is `critical`, with a and b at that value.

    It is that of the disease-free state if `others`, the numbers of other strains, are below 1.
    """

    parameter: sp.Symbol
    critical: sp.Expr
    a: sp.Expr
    b: sp.Expr
    direction: str | None
    others: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Polynomial:
    """Its positive roots are the values of `force` at the equilibria where `infected` are present.

    `coefficients` run upwards. Two roots meet where `level`, which is R0 to the power `order`,
    equals `fold`. `count` is what Descartes' rule says of the roots, in terms of `number`.
    """

    force: sp.Expr
    infected: frozenset[sp.Symbol]
    nonzero: frozenset[sp.Symbol]
    coefficients: tuple[sp.Expr, ...]
    is_only_force: bool
    count: str | None = None
    number: sp.Expr = sp.nan
    level: sp.Expr = sp.nan
    order: int = 1
    fold: sp.Expr = sp.nan
    rates: tuple[sp.Symbol, ...] = ()

    def at(self, unknown: sp.Expr) -> sp.Expr:
        return sp.Add(*(a * unknown**k for k, a in enumerate(self.coefficients)))


@lru_cache(maxsize=16)
def _analysis(
    model: Model,
    infected: tuple[sp.Symbol, ...],
    infections: tuple[tuple[sp.Symbol, sp.Expr], ...],
    names: tuple[Named, ...],
) -> Epidemic | None:
    number, conserved = derived.reproduction_of(model, infected, infections)
    totals = conserved.totals if conserved else ()
    namer = namer_for(model, [number.symbol, *(name.symbol for name in (*names, *totals))])
    paper = Paper(model, infected=infected, infections=dict(infections))
    return epidemic(paper, names, number, conserved, namer, Attempts())


@lru_cache(maxsize=16)
def _compartments(
    model: Model,
    infected: tuple[sp.Symbol, ...],
    infections: tuple[tuple[sp.Symbol, sp.Expr], ...],
) -> Compartments | None:
    """The first step of the analysis, which is far quicker than all of it."""
    if model.domain != "nonnegative" or model.functions:
        return None
    namer = namer_for(model)
    conserved = conservation(model, namer, infected)
    try:
        return compartments(model, infected, namer, dict(infections), (), conserved)
    except OutOfBudget:
        return None


def outbreak(case: Case) -> Outbreak | None:
    paper = case.whole_paper
    if paper.model.domain != "nonnegative" or paper.model.functions:
        return None
    infections = (*paper.infections.items(),)
    analysis = _analysis(paper.model, paper.infected, infections, tuple(authors_names(paper)))
    return Outbreak(analysis, derived.values_of_totals(case)) if analysis else None


def _derived(case: Case) -> Outbreak:
    return outbreak(case) or undecided("the epidemic was not derived: the model is not of its form")


def matrices(f: Matrix, v: Matrix) -> dict[str, Any]:
    """The value of each of `MATRICES` for one split."""
    inverted = Matrix(inverse(sp.Matrix(v)))
    return dict(zip(derived.MATRICES, (f, v, inverted, f * inverted), strict=True))


def hazards(case: Case) -> dict[sp.Symbol, sp.Expr]:
    """For each variable that contact with the infected takes from, the rate per head."""
    model, infected = case.whole_paper.model, case.paper.infected
    found = {}
    for x, rate in zip(model.variables, model.steady, strict=True):
        losses = sp.S.Zero
        for shape, c in shapes(rate, model.variables).items():
            contact = sp.numer(shape / x)
            if sp.numer(shape).has(x) and contact.has(*infected) and not c.is_positive:
                losses -= c * shape / x
        if losses != 0:
            found[x] = case.on_level(tidy(losses))
    return dict(sorted(found.items(), key=lambda item: item[0] in infected))


def _force(case: Case, indices: Sequence[str]) -> sp.Expr:
    forces = [f for x, f in hazards(case).items() if not indices or x.name == indices[0]]
    return forces[0] if forces else undecided("no force of infection was found in the equations")


def _polynomial(own: Outbreak, state: Endemic) -> Polynomial:
    c, endemic = own.analysis.compartments, own.analysis.endemic
    assert endemic is not None
    names = (*state.constants, *state.coefficient_names)
    variables = {s: x for x, s in zip(c.model.variables, state.point, strict=True) if s != 0}
    force = own.in_full(own.in_full(state.force, *state.forces, *state.totals).xreplace(variables))
    result = Polynomial(
        force=force,
        infected=state.label.nonzero.intersection(c.infected),
        nonzero=state.label.nonzero,
        coefficients=tuple(own.in_full(a, *names) for a in reversed(state.coefficients)),
        is_only_force=len(state.forces) == 1,
    )
    strain = state.strain
    if strain is None or strain.level is None or strain.deficit is None:
        return result
    result = replace(result, count=state.count, number=own.in_full(strain.value))
    if state.fold is None:
        return result
    power = sp.S(1 - strain.deficit)
    is_power = power.as_base_exp()[0] == strain.symbol
    return replace(
        result,
        level=own.in_full(strain.level),
        order=int(power.as_base_exp()[1]) if is_power else 1,
        fold=own.in_full(1 - state.fold, *names),
        rates=strain.transmission,
    )


def polynomials(case: Case, claim: Claim) -> list[Polynomial]:
    """Those that were derived, for the claim's equilibrium if it names an endemic one."""
    own = outbreak(case)
    found = [_polynomial(own, state) for state in own.analysis.states] if own else []
    present = claim.at.nonzero.intersection(case.paper.infected) if claim.at else None
    return [p for p in found if not present or p.infected == present]


def polynomial(case: Case, claim: Claim) -> Polynomial:
    found = polynomials(case, claim)
    if not found:
        undecided(f"no polynomial was derived: {_derived(case).why_not('polynomial')}")
    if len(found) > 1:
        undecided("the model has several endemic states; say which with `at`")
    return found[0]


def fold(case: Case, claim: Claim) -> Polynomial:
    found = polynomial(case, claim)
    if found.fold is sp.nan:
        undecided("the endemic states are not the roots of a quadratic that can have a fold")
    return found


def _branching(own: Outbreak, found: Bifurcation) -> Branching:
    critical = own.in_full(found.critical.value)
    there = {found.parameter: critical}
    a, b = (own.in_full(n.value, *found.names).xreplace(there) for n in (found.a, found.b))
    rivals = (s for s in own.analysis.generation.strains if s != found.strain)
    others = tuple(own.in_full(strain.value).xreplace(there) for strain in rivals)
    return Branching(found.parameter, critical, a, b, found.direction, others)


def branchings(case: Case, indices: Sequence[str] = ()) -> list[Branching]:
    """One for each strain; or the one in the parameter that `indices` names."""
    own = _derived(case)
    c, generation = own.analysis.compartments, own.analysis.generation
    found = list(own.analysis.bifurcations)
    if not found:
        undecided(f"the bifurcation was not derived: {own.why_not('bifurcation')}")
    if indices:
        wish = [p for p in c.model.parameters if p.name == indices[0]]
        taken = (name.symbol.name for name in (*c.names, *generation.names))
        namer = Namer([*taken, *(s.name for s in (*c.model.variables, *c.model.parameters))])
        again = (bifurcation(c, generation, b.strain, namer.copy(), wish) for b in found)
        found = [b for b in again if b.parameter in wish]
        if not found:
            undecided(f"R0 = 1 was not solved for {indices[0]}; name a rate of transmission")
    return [_branching(own, b) for b in found]


def shares(case: Case) -> tuple[Relation, ...]:
    """That each factor such as 1 - p is positive, where the file leaves that unsaid."""
    paper = case.whole_paper
    c = _compartments(paper.model, paper.infected, (*paper.infections.items(),))
    return c.provided if c else ()


def r0_decides(case: Case) -> bool:
    """Whether V and the model without infection are proved stable."""
    paper = case.whole_paper
    arguments = (paper.model, paper.infected, (*paper.infections.items(),))
    if (c := _compartments(*arguments)) is None:
        return False
    namer = namer_for(c.model, [name.symbol for name in c.names])
    try:
        number, _ = derived.reproduction_of(*arguments)
        values = {name.symbol: name.value for name in number.disease_free}
        coordinates = {x: namer.symbol(f"{x.name}^0") for x in c.model.variables}
        state = disease_free(c, values, coordinates, namer)
        return next_generation(c, state, number.symbol, namer).decides
    except (OutOfBudget, Settled):
        return False


def strain_numbers(case: Case) -> tuple[sp.Expr, ...]:
    """R0, or the numbers of which it is the largest."""
    number = derived.reproduction_number(case)
    return number.args if isinstance(number, sp.Max) else (number,)


def index(number: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """The normalised sensitivity index (p / R) dR/dp, factor by factor."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(number))
    terms = (
        e * sp.diff(base, parameter) / base + sp.diff(e, parameter) * sp.log(base)
        for base, e in powers
    )
    return sp.Add(*(parameter * term for term in terms))


def parameter_named(case: Case, name: str) -> sp.Symbol:
    return next(p for p in case.whole_paper.model.parameters if p.name == name)


def _sensitivity(case: Case, name: str) -> sp.Expr:
    parameter, numbers = parameter_named(case, name), strain_numbers(case)
    return index(next((n for n in numbers if n.has(parameter)), numbers[0]), parameter)


def _perron_function(case: Case) -> sp.Expr:
    own = _derived(case)
    found = own.analysis.global_stability
    if found is None:
        undecided(f"the function was not derived: {own.why_not('global stability')}")
    return own.in_full(found.function, *found.names)


def value(case: Case, claim: Claim, word: str, indices: Sequence[str]) -> Any:
    """That of a word of `EPIDEMIC`. A matrix is given whole."""
    match word:
        case "force_of_infection":
            return _force(case, indices)
        case "endemic_polynomial":
            return polynomial(case, claim).at(claim.unknown or claim.eigenvalue)
        case "endemic_coefficient":
            coefficients, power = polynomial(case, claim).coefficients, int(indices[0])
            if power >= len(coefficients):
                undecided(f"our polynomial has degree {len(coefficients) - 1}; claim it whole")
            return coefficients[power]
        case "bifurcation_a":
            return branchings(case, indices)[0].a
        case "bifurcation_b":
            return branchings(case, indices)[0].b
        case "fold_number":
            found = fold(case, claim)
            return found.fold ** sp.Rational(1, found.order)
        case "sensitivity":
            return _sensitivity(case, indices[0])
        case "perron_function":
            return _perron_function(case)
    number = derived.next_generation(case)
    known = {"transmission": number.f, "transition": number.v, "next_generation": number.generation}
    return Matrix(known[word]) if word in known else matrices(number.f, number.v)[word]
