"""A paper on one level of its totals, where equilibria are isolated and stability has a meaning.

The model keeps all its variables, so faces and witnesses are the paper's. One equation for each
total gains the term (level - total). That changes nothing on the level, and leaves no equilibrium
off it. Linearisations are reduced by the totals, and so lack the roots that lead off the level.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import sympy as sp

from derive.audit.expressions.examples import with_examples
from derive.audit.expressions.quantities import Linear, Matrix
from derive.audit.meaning.case import Case, Subcase
from derive.audit.meaning.conserved import Total, weights_of
from derive.audit.sampling.sampler import Sampler
from derive.model.paper import NamedEquilibrium, Paper
from derive.model.scenario import Scenario
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.numeric.study import Study
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.rational import is_zero


@dataclass(frozen=True)
class Level:
    """Each of `totals` has its one of `values`. Those in `arbitrary` are symbols of our own.

    `units` are parameters for the size of a population, which are 1 where it is in proportions.
    """

    totals: tuple[Total, ...]
    values: tuple[sp.Expr, ...]
    arbitrary: frozenset[sp.Expr] = frozenset()
    units: tuple[sp.Symbol, ...] = ()

    @property
    def pairs(self) -> list[tuple[Total, sp.Expr]]:
        return list(zip(self.totals, self.values, strict=True))

    @property
    def conserved(self) -> list[tuple[Total, sp.Expr]]:
        return [(total, value) for total, value in self.pairs if total.limit is None]

    def put_in(self, expr: Any) -> Any:
        """The expression with its value wherever it has a whole conserved total."""
        for total, value in self.conserved:
            if all(expr.has(x) for x in total.members):
                expr = expr.subs(total.value, value)
        return expr.xreplace(dict.fromkeys(self.units, sp.S.One))

    def solved_for(self, variables: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        """What the totals leave for these variables, which are one for each."""
        return _solved([total.value - value for total, value in self.pairs], variables)


@dataclass(frozen=True)
class View:
    """The system whose Jacobian a paper prints.

    Each variable in `dropped` is replaced by what the total at the same place leaves for it; None
    leaves that total aside. With `held`, a total in the equations is not differentiated. With
    `numbered`, the rows and columns keep the numbers that they have in the full system.
    """

    dropped: tuple[sp.Symbol | None, ...]
    held: bool = False
    numbered: bool = False

    @property
    def absent(self) -> list[sp.Symbol]:
        return [x for x in self.dropped if x is not None]


def _solved(gaps: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    slopes = sp.Matrix(gaps).jacobian(variables)
    rest = sp.Matrix(gaps).xreplace(dict.fromkeys(variables, sp.S.Zero))
    return dict(zip(variables, -slopes.inv() * rest, strict=True))


def is_solvable(totals: Sequence[Total], dropped: Sequence[sp.Symbol | None]) -> bool:
    """Whether the totals determine the variables that are dropped for them."""
    pairs = [(total, x) for total, x in zip(totals, dropped, strict=True) if x is not None]
    return not pairs or _is_regular(*zip(*pairs, strict=True))


@lru_cache(maxsize=1024)
def _is_regular(totals: tuple[Total, ...], variables: tuple[sp.Symbol, ...]) -> bool:
    return bool(weights_of(totals, variables).det() != 0)


def _eliminations(paper: Paper, totals: Sequence[Total]) -> Iterator[tuple[sp.Symbol, ...]]:
    """The choices of a variable for each total: first those that no named equilibrium lacks."""

    def rank(x: sp.Symbol) -> tuple[bool, int]:
        return x in paper.infected, sum(x not in e.nonzero for e in paper.equilibria)

    choices = product(*(sorted(total.members, key=rank) for total in totals))
    return (choice for choice in choices if is_solvable(totals, choice))


@lru_cache(maxsize=128)
def _closed(model: Model, level: Level, pivots: tuple[sp.Symbol, ...]) -> Model:
    """The model in which each conserved total tends to its level, from anywhere."""
    assumptions = (a for a in model.assumptions if a.free_symbols.isdisjoint(model.variables))
    model = with_examples(replace(model, assumptions=tuple(assumptions)))
    totals = [total for total, _ in level.conserved]
    if not totals:
        return model
    pivots = pivots[: len(totals)]
    drift = weights_of(totals, model.variables) * sp.Matrix(model.equations)
    # Births at the rate mu N, with N held, already lead to the level.
    gaps = [
        value - total.value if is_zero(rate) else sp.S.Zero
        for (total, value), rate in zip(level.conserved, drift, strict=True)
    ]
    terms = dict(zip(pivots, weights_of(totals, pivots).inv() * sp.Matrix(gaps), strict=True))
    rates = zip(model.variables, model.equations, strict=True)
    return replace(model, equations=tuple(f + terms.get(x, 0) for x, f in rates))


def _on_level(scenario: Scenario, level: Level) -> Scenario:
    """The scenario with its initial totals, for each symbol of the level that it gives no value."""
    values = dict(scenario.parameters)
    for total, symbol in level.conserved if scenario.initial else ():
        start = {x: sp.Rational(repr(float(v))) for x, v in (scenario.initial or {}).items()}
        number = total.value.xreplace(dict.fromkeys(total.members, sp.S.Zero) | start)
        number = sp.S(number).xreplace(scenario.values)
        if symbol.is_Symbol and symbol not in scenario.values and number.is_Rational:
            values[symbol] = number
    return replace(scenario, parameters=values)


@dataclass(kw_only=True)
class LevelCase(Subcase):
    """The case `base` on a level. The model of its `paper` assumes that level."""

    level: Level
    view: View
    pivots: tuple[sp.Symbol, ...]
    _shown: dict[tuple[View, NamedEquilibrium | None], Linear] = field(default_factory=dict)

    @staticmethod
    def of(base: Case, level: Level) -> LevelCase:
        paper, model = base.paper, base.paper.model
        symbols = sorted(sp.Tuple(*level.values).free_symbols - {*model.parameters}, key=str)
        held = replace(
            model,
            equations=tuple(map(level.put_in, model.equations)),
            parameters=(*(p for p in model.parameters if p not in level.units), *symbols),
            assumptions=model.substitute(dict.fromkeys(level.units, sp.S.One)).assumptions,
        )
        stated = (Relation(total.value, "=", value) for total, value in level.conserved)
        paper = replace(
            paper,
            model=replace(held, assumptions=(*held.assumptions, *stated)),
            scenarios={name: _on_level(s, level) for name, s in paper.scenarios.items()},
        )
        pivots = next(_eliminations(paper, level.totals))
        sampler = Sampler() if level.conserved else base.sampler
        shared = (base.studies, base.judge, base.names, sampler)
        whole = View((None,) * len(pivots))
        return LevelCase(paper, *shared, base=base, level=level, view=whole, pivots=pivots)

    def seen_as(self, view: View) -> LevelCase:
        return self if view == self.view else replace(self, view=view, lines={})

    @cached_property
    def model(self) -> Model:
        return _closed(self.paper.model, self.level, self.pivots)

    @property
    def whole_paper(self) -> Paper:
        return self.base.paper

    @property
    def constraints(self) -> list[Relation]:
        pairs = zip(self.level.pairs, self.view.dropped, strict=True)
        fixed = (pair for pair, x in pairs if pair[0].limit is None or x is not None)
        return [Relation(total.value, "=", value) for total, value in fixed]

    def on_level(self, expr: Any) -> Any:
        return self.level.put_in(self.base.on_level(expr))

    def study(self, name: str) -> Study:
        return self.base.study(name)

    def linear(self, at: NamedEquilibrium | None) -> Linear:
        """The linearisation within the level."""
        return self._in_view(View(self.pivots), at)

    def as_printed(self, at: NamedEquilibrium | None) -> Linear:
        return self._in_view(self.view, at)

    def _in_view(self, view: View, at: NamedEquilibrium | None) -> Linear:
        if (view, at) not in self._shown:
            model = self.model
            equations = self.base.paper.model.substitute(dict.fromkeys(self.level.units, sp.S.One))
            if view.held or None not in view.dropped:
                equations = self.paper.model
            model = replace(model, equations=equations.equations)
            self._shown[view, at] = self.checked_linearisation(model, at, self._projection(view))
        return self._shown[view, at]

    def _projection(self, view: View) -> tuple[Matrix, Matrix]:
        """The matrices that pick the rows which are kept, and give a whole perturbation."""
        variables = self.model.variables
        kept = [x for x in variables if view.numbered or x not in view.absent]
        pairs = zip(self.level.totals, view.dropped, strict=True)
        totals = [total.value for total, x in pairs if x is not None]
        rule = _solved(totals, view.absent) if totals else {}
        whole = sp.Matrix(variables).xreplace(rule).jacobian(kept).applyfunc(tidy)
        return Matrix(sp.Matrix(kept).jacobian(variables)), Matrix(whole)
