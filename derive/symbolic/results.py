"""What the symbolic derivation of one equilibrium finds, in the order of a paper.

Everything is a sympy expression in the user's parameters, the coordinates of the equilibrium
and the abbreviations (`Named`) introduced at that step or an earlier one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp

from derive.notation.atoms import Relation

Matrix: TypeAlias = sp.ImmutableMatrix


@dataclass(frozen=True)
class Named:
    """An abbreviation: symbol = value."""

    symbol: sp.Symbol
    value: sp.Expr


@dataclass(frozen=True)
class Skipped:
    """A step that was not carried out. Both strings are plain text."""

    step: str
    reason: str


@dataclass(frozen=True)
class Condition:
    """An inequality, with what is known about it.

    `holds` is True if it is proved always to hold, False if never, else None. `explicit` is the
    same condition without abbreviations, where that is short. `threshold` is the same condition
    solved for one parameter (its left side), valid where the relations `provided` hold.
    """

    relation: Relation
    holds: bool | None = None
    explicit: Relation | None = None
    threshold: Relation | None = None
    provided: tuple[Relation, ...] = ()


@dataclass(frozen=True)
class Branch:
    """Solutions of the steady equations at which exactly the variables `nonzero` are not 0.

    `values` gives each variable in the parameters and the `unknowns`, which are variables that
    solve `equations` (each = 0). `steps` is the same solution as it was found: each variable in
    terms of those before it and the unknowns. `roots` are those roots of a single quadratic
    equation that can be feasible. `requires` keeps logarithms and roots real, and divisors not 0.
    """

    nonzero: frozenset[sp.Symbol]
    values: tuple[sp.Expr, ...]
    steps: tuple[Named, ...] = ()
    unknowns: tuple[sp.Symbol, ...] = ()
    equations: tuple[sp.Expr, ...] = ()
    roots: tuple[sp.Expr, ...] = ()
    requires: tuple[Relation, ...] = ()

    @property
    def isolated(self) -> bool:
        return len(self.equations) >= len(self.unknowns)

    @property
    def closed_forms(self) -> tuple[tuple[sp.Expr, ...], ...]:
        """Each solution in the parameters alone, or nothing if the branch is only implicit."""
        if not self.unknowns:
            return (self.values,)
        rules = ({self.unknowns[0]: root} for root in self.roots)
        return tuple(tuple(v.xreplace(rule) for v in self.values) for rule in rules)


@dataclass(frozen=True)
class Face:
    """Every equilibrium at which exactly the variables `nonzero` are not 0.

    The branches hold them all wherever no expression in `generic` vanishes. `complete` says that
    each branch is in closed form or has one polynomial equation, so that they can be counted.
    `singular` says that the right-hand side is not defined on this face. `unsolved` says why a
    budget ended the work on it: then its one branch is the bare equations, or it has none.
    """

    nonzero: frozenset[sp.Symbol]
    branches: tuple[Branch, ...]
    complete: bool = True
    generic: tuple[sp.Expr, ...] = ()
    singular: bool = False
    unsolved: str = ""


@dataclass(frozen=True)
class Existence:
    """The equilibrium lies in the domain exactly when all `conditions` hold (none: always).

    If not `in_parameters`, they mention the coordinate that solves the defining equation, and
    `sufficient`, unless None, guarantees a solution. `unique`: there is proved to be at most one.
    `on_root` are the bounds within which that coordinate must lie.
    """

    conditions: tuple[Condition, ...]
    in_parameters: bool = True
    unique: bool = True
    on_root: tuple[Relation, ...] = ()
    sufficient: tuple[Condition, ...] | None = None


def is_established(existence: Existence | None) -> bool:
    """Whether the equilibrium is known to exist under some conditions on the parameters."""
    return existence is not None and (existence.in_parameters or existence.sufficient is not None)


@dataclass(frozen=True)
class Jacobians:
    """u' = matrices[0] u(t) + the sum of matrices[k + 1] u(t - lags[k]).

    `total` is the Jacobian with every delay at zero; without lags it equals `matrices[0]`.
    `names` defines the entries that have one.
    """

    lags: tuple[sp.Expr, ...]
    matrices: tuple[Matrix, ...]
    total: Matrix
    names: tuple[Named, ...] = ()


@dataclass(frozen=True)
class Hopf:
    """Liu's criterion: a pair crosses at +-i omega where `boundary` and `conditions` hold.

    `transversality` is d Re(lambda)/dp for any parameter p; in it the symbol `slope` stands for
    the derivative in p of the left side of `boundary`. `critical` solves `boundary` for a
    parameter, where that is possible, and `speed` is then the transversality in that parameter.
    """

    boundary: Relation
    conditions: tuple[Relation, ...]
    frequency_squared: sp.Expr
    slope: sp.Symbol
    transversality: sp.Expr
    critical: Relation | None = None
    speed: sp.Expr | None = None


@dataclass(frozen=True)
class Factor:
    """A monic factor of the characteristic polynomial, with its Routh-Hurwitz conditions.

    `coefficients[k]` multiplies lambda^(degree - k). `names` defines coefficients and Hurwitz
    determinants. `hopf` is None where a pair of this factor's roots is proved never to cross.
    """

    polynomial: sp.Expr
    coefficients: tuple[sp.Expr, ...]
    multiplicity: int
    names: tuple[Named, ...]
    eigenvalues: tuple[sp.Expr, ...]
    conditions: tuple[Condition, ...]
    hopf: Hopf | None = None


@dataclass(frozen=True)
class Degenerate:
    """What is left to say where the Routh-Hurwitz conditions never all hold.

    A root has a positive real part if any one of `unstable` holds. With `otherwise_marginal`, if
    all of them are reversed then no root has, and some root lies on the imaginary axis.
    """

    unstable: tuple[Condition, ...]
    otherwise_marginal: bool


@dataclass(frozen=True)
class Stability:
    """Local stability with every delay at zero: all conditions of all factors hold.

    `stable` is True or False if that is proved wherever the equilibrium exists. `degenerate` is
    set where some condition never holds, and yet the equilibrium is not proved always unstable.
    """

    eigenvalue: sp.Symbol
    factors: tuple[Factor, ...]
    stable: bool | None
    degenerate: Degenerate | None = None

    @property
    def polynomial(self) -> sp.Expr:
        return sp.Mul(*(f.polynomial**f.multiplicity for f in self.factors))


@dataclass(frozen=True)
class Crossing:
    """Where a factor, the sum of polynomials[k] exp(-k lambda lag), has a root i omega.

    `real` = 0 and `imaginary` = 0 on the axis. Eliminating the phase gives `frequency` = 0, a
    polynomial in `square` = omega^2, whose `coefficients` start at the highest power. `cosine`
    and `sine` are those of `phase` = omega lag, taken in [0, 2 pi): the arccosine where the sine
    is not negative, else 2 pi less it. `critical` is the delay of crossing number `index` >= 0.

    `transversality` is d Re(lambda)/d(delay), None where the coefficients depend on the delay.
    `direction` has its sign. `no_crossing` lists alternatives, each a conjunction, that leave no
    positive root, so that no delay changes stability; `exact` says that they are necessary too.
    `crosses` is True or False where a positive root is proved always or never to exist.

    Abbreviations: `names` for the polynomials, `frequency_names` for the frequency polynomial,
    `phase_names` for cosine and sine, `speed_names` for the transversality.
    """

    function: sp.Expr
    eigenvalue: sp.Symbol
    lag: sp.Expr
    polynomials: tuple[sp.Expr, ...]
    names: tuple[Named, ...]
    omega: sp.Symbol
    real: sp.Expr
    imaginary: sp.Expr
    square: sp.Symbol
    frequency: sp.Expr
    coefficients: tuple[sp.Expr, ...]
    frequency_names: tuple[Named, ...]
    phase: sp.Symbol
    cosine: sp.Expr
    sine: sp.Expr
    phase_names: tuple[Named, ...]
    index: sp.Symbol
    critical: sp.Expr
    transversality: sp.Expr | None
    direction: sp.Expr | None
    speed_names: tuple[Named, ...]
    no_crossing: tuple[tuple[Condition, ...], ...]
    exact: bool
    crosses: bool | None

    @property
    def all_names(self) -> tuple[Named, ...]:
        return self.names + self.frequency_names + self.phase_names + self.speed_names


@dataclass(frozen=True)
class DelayCase:
    """The effect of `delay` when the other delays are as in `setting` (zero, or equal to it).

    There is one crossing for each factor that contains the delay; none means it has no effect.
    With `dependent`, the coefficients depend on the delay, so that `critical` is an equation to
    be solved for it (Beretta and Kuang 2002).
    """

    key: str
    delay: sp.Expr
    setting: tuple[Named, ...]
    crossings: tuple[Crossing, ...]
    dependent: bool = False


@dataclass(frozen=True)
class QuasiPolynomial:
    """The characteristic function with delays is the product of `factors`."""

    eigenvalue: sp.Symbol
    factors: tuple[sp.Expr, ...]
    names: tuple[Named, ...] = ()


@dataclass(frozen=True)
class Equilibrium:
    """One branch of equilibria and its local analysis. `key` is unique in a derivation.

    `name` and `latex` are the paper's if `named`, else ours. `point` is the state as it is
    written: 0 or a symbol of `coordinates`. `solution` gives coordinates in terms of the earlier
    ones and of the `unknowns`, which solve `equations` (each = 0). `roots` solves a single
    quadratic. `names` defines the abbreviations in `equations` and `roots`.
    """

    key: str
    name: str
    latex: str
    named: bool
    branch: Branch
    coordinates: tuple[sp.Symbol, ...]
    point: tuple[sp.Expr, ...]
    solution: tuple[Named, ...]
    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    roots: tuple[sp.Expr, ...]
    names: tuple[Named, ...]
    existence: Existence | None = None
    jacobians: Jacobians | None = None
    stability: Stability | None = None
    quasi_polynomial: QuasiPolynomial | None = None
    delays: tuple[DelayCase, ...] = ()
    skipped: tuple[Skipped, ...] = ()
