"""Pontryagin's maximum principle for a discounted objective, and its steady states.

The delays are taken at zero. At a steady state each adjoint is a constant times exp(-delta t), and
the conditions are linear in those constants (Clark, Mathematical Bioeconomics).
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.errors import OutOfBudget
from derive.model.paper import Control
from derive.model.system import Model
from derive.notation.atoms import TIME
from derive.symbolic.algebra.forms import size, tidy
from derive.symbolic.extensions.pencil import expanded_determinant, namer_of
from derive.symbolic.extensions.steps import Step, introduced
from derive.symbolic.naming import Namer

MAX_SINGULAR_SIZE = 250


@dataclass(frozen=True)
class MaximumPrinciple:
    """`adjoint_equations[i]` is the time derivative of `adjoints[i]`, and `switching` is dH/du.

    `steady` are the expressions that vanish at a singular equilibrium, besides the right-hand
    sides, in the constants `shadow_prices`. `singular` is the one condition left at an interior
    equilibrium when those are eliminated, or None if it is too long.
    """

    model: Model
    control: Control
    steps: tuple[Step, ...]
    adjoints: tuple[sp.Symbol, ...]
    hamiltonian: sp.Expr
    adjoint_equations: tuple[sp.Expr, ...]
    switching: sp.Expr
    shadow_prices: tuple[sp.Symbol, ...]
    steady: tuple[sp.Expr, ...]
    singular: sp.Expr | None


def _combination(first: sp.Expr, weights: tuple[sp.Symbol, ...], column: sp.Matrix) -> sp.Expr:
    """`first` plus the scalar product of the weights and the column."""
    return first + sp.Add(*(w * tidy(entry) for w, entry in zip(weights, column, strict=True)))


def _interior_gradient(
    equation: sp.Expr, own: sp.Symbol, unknowns: list[sp.Symbol]
) -> list[sp.Expr]:
    """Where x h = 0 and x is not, the gradient of x h is x times that of h."""
    factored = sp.factor_terms(equation)
    factor = own if own in sp.Mul.make_args(factored) else sp.S.One
    return [factor * (factored / factor).diff(unknown) for unknown in unknowns]


def _singular_condition(model: Model, control: Control) -> sp.Expr | None:
    """n + 1 linear conditions on n constants have a solution only if their determinant is zero."""
    unknowns, n = [*model.variables, control.variable], len(model.variables)
    pairs = zip(model.equations, model.variables, strict=True)
    rows = [_interior_gradient(f, x, unknowns) for f, x in pairs]
    bordered = sp.Matrix([*rows, [control.objective.diff(unknown) for unknown in unknowns]])
    try:
        value = expanded_determinant(bordered - sp.diag(control.discount * sp.eye(n), 0))
    except OutOfBudget:
        return None
    positive = {x: sp.Dummy(positive=True) for x in model.variables if model.domain != "real"}
    factors = [f.as_base_exp()[0] for f in sp.Mul.make_args(sp.numer(value))]
    condition = sp.Mul(*(tidy(f) for f in factors if not f.xreplace(positive).is_nonzero))
    return condition if size(condition) <= MAX_SINGULAR_SIZE else None


def maximum_principle(
    model: Model, control: Control, namer: Namer | None = None
) -> MaximumPrinciple:
    """The necessary conditions for maximising the integral of exp(-delta t) times the objective."""
    zero_delays = dict.fromkeys(model.delays, sp.S.Zero)
    at_zero = " With the delays at zero, the" if model.lags else " The"
    control = Control(control.variable, control.objective.xreplace(zero_delays), control.discount)
    model, u, objective = model.without_delays, control.variable, control.objective
    namer = namer_of(namer, *model.equations, *model.variables, objective, control.discount, u)
    letters = namer.letter(("lambda", "psi", "p")), namer.letter(("mu", "m", "nu"))
    adjoints, prices = (
        tuple(namer.symbol(f"{letter}_{i + 1}") for i in range(len(model.variables)))
        for letter in letters
    )
    H, decay = namer.symbol("H", r"\mathcal{H}"), sp.exp(-control.discount * TIME)
    jacobian = sp.Matrix(model.equations).jacobian([*model.variables, u])
    gradient = [tidy(objective.diff(unknown)) for unknown in (*model.variables, u)]

    hamiltonian = decay * objective + sp.Matrix(adjoints).dot(model.equations)
    *slopes, switching = (
        _combination(decay * g, adjoints, jacobian.col(j)) for j, g in enumerate(gradient)
    )
    *returns, stationary = (
        _combination(g, prices, jacobian.col(j)) for j, g in enumerate(gradient)
    )
    costs = [control.discount * price for price in prices]
    balances = [Step("", cost, gain) for cost, gain in zip(costs, returns, strict=True)]
    singular = _singular_condition(model, control)
    if tidy(switching.diff(u)) == 0:
        optimal = (
            "The Hamiltonian is linear in the control, so along a singular arc its slope vanishes:"
        )
    else:
        optimal = "Between the bounds of the control, the Hamiltonian is stationary in it:"
    steps = [
        Step(f"The control is {u}.{at_zero} Hamiltonian is", H, hamiltonian),
        *introduced(
            "The adjoint equations are",
            (Step("", sp.Derivative(a, TIME), -h) for a, h in zip(adjoints, slopes, strict=True)),
        ),
        Step(optimal, switching, sp.S.Zero),
        *introduced(
            f"At a steady state each adjoint is the discount factor times a constant, {adjoints[0]}"
            f" having the constant {prices[0]}. Besides the equilibrium equations, these hold:",
            [*balances, Step("", stationary, sp.S.Zero)],
        ),
    ]
    if singular is not None:
        words = "At an interior equilibrium, eliminating the constants leaves one condition:"
        steps.append(Step(words, singular, sp.S.Zero))
    return MaximumPrinciple(
        model=model,
        control=control,
        steps=tuple(steps),
        adjoints=adjoints,
        hamiltonian=hamiltonian,
        adjoint_equations=tuple(-slope for slope in slopes),
        switching=switching,
        shadow_prices=prices,
        steady=(*(r - c for r, c in zip(returns, costs, strict=True)), stationary),
        singular=singular,
    )
