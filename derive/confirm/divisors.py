"""The scenarios in which a general formula divides by zero, as when a parameter is switched off."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.confirm.samples import Sample
from derive.confirm.values import Values, vanishes
from derive.symbolic.derivation import Derivation
from derive.symbolic.naming import written_out
from derive.symbolic.results import Condition, Equilibrium, Named


@dataclass(frozen=True)
class ZeroDivisor:
    """In `scenario`, `divisor` is 0, and the formulas for the `subjects` divide by it.

    Each subject is a name in plain text, with its LaTeX.
    """

    scenario: str
    divisor: sp.Expr
    subjects: tuple[tuple[str, str], ...]

    @property
    def warning(self) -> str:
        names = ", ".join(name for name, _ in self.subjects)
        divisor = str(self.divisor).replace("**", "^")
        return (
            f"The general formulas for {names} divide by {divisor}, which is 0 here. They do not "
            "apply to this scenario, whose numbers come from the equations themselves."
        )


def _sides(conditions: Iterable[Condition]) -> Iterator[sp.Expr]:
    for condition in conditions:
        if not condition.holds:
            forms = (condition.relation, condition.explicit)
            yield from (form.difference for form in forms if form is not None)


def _formulas(equilibrium: Equilibrium) -> Iterator[sp.Expr]:
    yield from (*equilibrium.branch.values, *equilibrium.equations, *equilibrium.roots)
    yield from (name.value for name in (*equilibrium.solution, *equilibrium.names))
    if equilibrium.existence:
        yield from _sides(equilibrium.existence.conditions)
    for factor in equilibrium.stability.factors if equilibrium.stability else ():
        yield from _sides(factor.conditions)


def _results(derived: Derivation) -> Iterator[tuple[tuple[str, str], list[sp.Expr], list[Named]]]:
    """Each subject, with its formulas and the names in them."""
    shared = list(derived.abbreviations)
    if outbreak := derived.epidemic:
        shared = [*outbreak.compartments.names, *outbreak.generation.names]
    for analysis in filter(None, (derived.general, derived.special)):
        for e in analysis.equilibria:
            yield (e.name, e.latex), list(_formulas(e)), [*shared, *e.names]
    for state in outbreak.states if outbreak else ():
        names = [*shared, *state.constants, *state.coefficient_names]
        own = (*state.constants, *state.coefficient_names, *state.solution, *state.closed)
        yield (state.label.name, state.label.latex), [name.value for name in own], names
    if (r0 := derived.general.reproduction) and r0.value is not None:
        yield ("R0", "R_0"), [r0.value], []


def zero_divisors(derived: Derivation, scenarios: Sequence[Sample]) -> tuple[ZeroDivisor, ...]:
    """The divisors that hold only parameters and vanish in a scenario."""
    subjects: dict[tuple[str, sp.Expr], dict[tuple[str, str], None]] = {}
    for subject, formulas, names in _results(derived):
        powers = {power for formula in formulas for power in sp.S(formula).atoms(sp.Pow)}
        divisors = sorted({p.base for p in powers if p.exp.is_negative}, key=sp.default_sort_key)
        for sample in scenarios:
            values = Values(sample.values, names=names)
            for divisor in (d for d in divisors if vanishes(values(d))):
                key = (sample.scenario or "", written_out(divisor, names))
                subjects.setdefault(key, {})[subject] = None
    return tuple(ZeroDivisor(*key, tuple(named)) for key, named in subjects.items())
