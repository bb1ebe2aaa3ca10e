"""What the global arguments and the epidemic threshold find.

Each `theorem` is plain text that names the cited result which carries the rest of the argument.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.results import Condition, Matrix, Named


@dataclass(frozen=True)
class Inflow:
    """The rate of `variable` where its present value is 0. `proved`: it is never negative."""

    variable: sp.Symbol
    rate: sp.Expr
    proved: bool


@dataclass(frozen=True)
class Positivity:
    """Solutions that start nonnegative stay so, if every inflow is nonnegative."""

    inflows: tuple[Inflow, ...]
    theorem: str

    @property
    def proved(self) -> bool:
        return all(inflow.proved for inflow in self.inflows)


@dataclass(frozen=True)
class Boundedness:
    """W = `total` has W' = `derivative` <= `supply` - `rate` W, so limsup W <= supply / rate.

    This is proved for the model with its delays at zero, where the relations `provided` hold,
    for every positive `rate` (a symbol) that satisfies the relations `rate_limits`.
    """

    weights: tuple[sp.Expr, ...]
    total: sp.Expr
    derivative: sp.Expr
    rate: sp.Symbol
    rate_limits: tuple[Relation, ...]
    supply: sp.Expr
    provided: tuple[Relation, ...]
    theorem: str


@dataclass(frozen=True)
class Extinction:
    """x'/x = `growth` <= `bound`, so x tends to 0 where `condition` (bound < 0) holds.

    The delays are at zero. The bound holds for large times if it uses `ceilings`, which are
    proved bounds on the upper limits of other variables.
    """

    variable: sp.Symbol
    growth: sp.Expr
    bound: sp.Expr
    condition: Condition
    ceilings: tuple[Named, ...]
    theorem: str


@dataclass(frozen=True)
class Invasion:
    """The growth rate x'/x of a rare `variable` at the equilibrium with the key `equilibrium`.

    `rate` is in that equilibrium's coordinates, and `condition` says that it is positive. If
    `variable` can grow only together with `partners`, then `rate` is -det(-B), for the block B of
    the Jacobian that belongs to them all: where it is positive, so is their common growth rate.
    """

    equilibrium: str
    variable: sp.Symbol
    rate: sp.Expr
    condition: Condition
    partners: tuple[sp.Symbol, ...] = ()

    @property
    def invaders(self) -> tuple[sp.Symbol, ...]:
        return (self.variable, *self.partners)


@dataclass(frozen=True)
class Persistence:
    """The invasion rates at the boundary equilibria, with the delays at zero.

    Persistence needs, at each boundary equilibrium that exists, one positive rate; `theorem`
    says what more makes that sufficient. `uninvadable` lists those proved to have none. At those
    in `partial`, a variable that a conserved total has eliminated is absent too, and has no rate.
    """

    invasions: tuple[Invasion, ...]
    uninvadable: tuple[str, ...]
    theorem: str
    partial: tuple[str, ...] = ()


@dataclass(frozen=True)
class Volterra:
    """A Lyapunov function for the equilibrium with the key `equilibrium`, delays at zero.

    `function` is the sum of w (x - x* - x* log(x/x*)), with w x where x* = 0. Its `derivative`
    along solutions is proved never positive where the relations `provided` hold. With `strict`
    it vanishes only at the equilibrium, which then attracts every positive solution.
    """

    equilibrium: str
    weights: tuple[sp.Expr, ...]
    function: sp.Expr
    derivative: sp.Expr
    provided: tuple[Relation, ...]
    strict: bool
    theorem: str


@dataclass(frozen=True)
class Conservation:
    """Each of `totals` is constant. `reduced` is the model without the variables `eliminated`.

    The symbols of the totals are parameters of the reduced model. `variables` are the full one's.
    """

    totals: tuple[Named, ...]
    eliminated: tuple[Named, ...]
    reduced: Model
    variables: tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Reproduction:
    """R0, the spectral radius of `generation` = F V^-1 (van den Driessche and Watmough 2002).

    The infected variables change at `infections` - `transitions`, whose Jacobians at the state
    `disease_free` are `f` and `v`. `value` is None where R0 has no closed form. `threshold` is
    the condition R0 > 1. `guessed` says that the file did not give the new infections. The state
    exists where the relations `exists` hold. `warnings` say, in plain text, why R0 may mislead.
    """

    symbol: sp.Symbol
    infected: tuple[sp.Symbol, ...]
    disease_free: tuple[Named, ...]
    infections: tuple[sp.Expr, ...]
    transitions: tuple[sp.Expr, ...]
    f: Matrix
    v: Matrix
    generation: Matrix
    value: sp.Expr | None
    threshold: Condition | None
    guessed: bool
    exists: tuple[Relation, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class FormProperty:
    """Whether the special `form` of an arbitrary function has a declared property.

    `holds` is True if that is proved, False if it is disproved, else None.
    """

    function: sp.Symbol
    form: sp.Expr
    property: str
    holds: bool | None
