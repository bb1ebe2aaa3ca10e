"""What the checks of one paper share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.audit.expressions.examples import at_zero, with_examples
from derive.audit.expressions.names import Names
from derive.audit.expressions.quantities import Linear, Matrix, monic_coefficients
from derive.audit.judgement import Judgement
from derive.audit.meaning.lineage import Lineage
from derive.audit.proof.prover import Proofs
from derive.audit.sampling.points import NEGLIGIBLE, Points
from derive.audit.sampling.sampler import Sampler
from derive.audit.sampling.space import Space, state_of
from derive.errors import CrossCheckError
from derive.model.claim import Claim, Definition
from derive.model.paper import NamedEquilibrium, Paper
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import compile_model
from derive.numeric.study import Study, study
from derive.symbolic.algebra.forms import put
from derive.symbolic.stability.linearisation import jacobian

# The characteristic polynomial is compared with the eigenvalues up to this many variables.
MAX_CONFIRMED_DEGREE = 5

Projection = tuple[Matrix, Matrix]


class Line(NamedTuple):
    """The value of a claim, with the refuted claims and the measurements that went into it."""

    value: Any
    consulted: set[str]
    measured: list[sp.Expr]


@dataclass
class Case:
    """A paper under audit.

    `judge` gives the judgement of an earlier claim. `letters` are our names for the entries of
    Jacobians, each with its equilibrium, row and column. `lines` holds the value of each claim,
    by its id, the refuted premises that were taken as printed, and the undecided ones that were
    corrected. `integrals` are the values that came from a quadrature. `special` holds the
    special cases that claims assume.
    """

    paper: Paper
    studies: Mapping[str, Study]
    judge: Callable[[str], Judgement]
    names: Names = field(default_factory=Names)
    sampler: Sampler = field(default_factory=Sampler)
    letters: dict[sp.Symbol, tuple[NamedEquilibrium | None, int, int]] = field(default_factory=dict)
    lines: dict[tuple[str, frozenset[str], frozenset[str]], Line] = field(default_factory=dict)
    integrals: set[sp.Expr] = field(default_factory=set)
    special: dict[Any, Case] = field(default_factory=dict)
    _linear: dict[NamedEquilibrium | None, Linear] = field(default_factory=dict)

    @cached_property
    def model(self) -> Model:
        return with_examples(self.paper.model)

    @property
    def whole_paper(self) -> Paper:
        """The paper as it was written, with no conserved total fixed."""
        return self.paper

    @cached_property
    def lineage(self) -> Lineage:
        return Lineage(self.paper)

    @cached_property
    def claims(self) -> dict[str, Claim]:
        """Each claim by its id. One that was judged to hold has the meaning under which it does."""
        return {claim.id: claim for claim in self.paper.claims}

    @cached_property
    def definitions(self) -> dict[sp.Symbol, Definition]:
        return {definition.symbol: definition for definition in self.paper.definitions}

    def study(self, name: str) -> Study:
        if name not in self.studies:
            computed = study(self.paper, self.paper.scenarios[name], thorough=False)
            self.studies = {**self.studies, name: computed}
        return self.studies[name]

    def space(self, *equilibria: NamedEquilibrium) -> Space:
        """The paper's own parameter sets come before ours, since they make better witnesses."""
        scenarios = sorted(self.paper.scenarios.items(), key=lambda item: item[1].ours)
        return Space(self.model, self.names, equilibria, scenarios=dict(scenarios))

    def linear(self, at: NamedEquilibrium | None) -> Linear:
        """The linearisation at an equilibrium, or at any constant state."""
        if at not in self._linear:
            self._linear[at] = self.checked_linearisation(self.model, at)
        return self._linear[at]

    def as_printed(self, at: NamedEquilibrium | None) -> Linear:
        """The linearisation that `jacobian` and its kin mean."""
        return self.linear(at)

    @property
    def constraints(self) -> list[Relation]:
        """What every state satisfies, beyond lying in the domain."""
        return []

    @property
    def is_special(self) -> bool:
        """Whether a claim has taken parameters out of the paper's model."""
        return False

    def on_level(self, expr: Any) -> Any:
        """The expression with the value of each conserved total or parameter that is fixed."""
        return expr

    def checked_linearisation(
        self, model: Model, at: NamedEquilibrium | None, projection: Projection | None = None
    ) -> Linear:
        """That of `model`, with each matrix between the two of `projection`."""
        linear = self._linearised(model, at, projection)
        self._confirm(model, linear, at, projection)
        return linear

    def _linearised(
        self, model: Model, at: NamedEquilibrium | None, projection: Projection | None
    ) -> Linear:
        state = state_of(model, at) if at else {x: x for x in model.variables}
        constant_history: dict[sp.Expr, sp.Expr] = {}
        for lagged in model.states:
            constant_history.update(zip(lagged, state.values(), strict=True))

        def at_state(entry: sp.Expr) -> sp.Expr:
            return at_zero(put(entry, constant_history), model)

        jacobians = [jacobian(model.rhs, lagged).applyfunc(at_state) for lagged in model.states]
        if projection:
            rows, whole = projection
            jacobians = [rows * matrix * whole for matrix in jacobians]
        matrices = tuple(self._lettered(matrix, at) for matrix in jacobians)
        undelayed = self._lettered(sum(jacobians[1:], jacobians[0]), at)
        return Linear(matrices, model.lags, undelayed)

    def is_entry_without_delay(self, letter: sp.Symbol) -> bool:
        """It may instead be of one delay's matrix, or of the full system beside a reduced one."""
        at, i, j = self.letters[letter]
        jacobian = self.linear(at).undelayed
        return max(i, j) < jacobian.rows and bool(jacobian[i, j] == letter)

    def _lettered(self, matrix: Matrix, at: NamedEquilibrium | None) -> Matrix:
        """The matrix with a name for each compound entry, and 0 for each that vanishes at `at`."""
        space = self.space(at) if at else None

        def letter(i: int, j: int) -> sp.Expr:
            entry = matrix[i, j]
            if space and not entry.is_Atom and self._vanishes(entry, space):
                return sp.S.Zero
            symbol = self.names.name(f"J_{{{i + 1},{j + 1}}}", entry)
            if symbol != entry:
                self.letters[symbol] = (at, i, j)
            return symbol

        return Matrix(matrix.rows, matrix.cols, letter)

    def _vanishes(self, entry: sp.Expr, space: Space) -> bool:
        points = self.sampler.base(space).take(slice(-20, None))
        if not len(points) or not np.all(abs(points.relative(entry)) < NEGLIGIBLE):
            return False
        return Proofs(space, points).identity(entry)

    def _confirm(
        self,
        model: Model,
        linear: Linear,
        at: NamedEquilibrium | None,
        projection: Projection | None,
    ) -> None:
        """Compare with automatic differentiation at about three points."""
        space = self.space(at) if at else self.space().about(*model.variables)
        state = list(state_of(model, at).values()) if at else model.variables
        vector_field = compile_model(model.specialised)
        points = self.sampler.base(space)
        for row in range(0, len(points), len(points) // 3 + 1):
            point = points.take([row])
            parameters = vector_field.parameters({p: point(p)[0] for p in model.parameters})
            matrices = vector_field.matrices([point.column(x)[0] for x in state], parameters)
            if not np.isfinite(matrices.sum(axis=0)).all():
                continue
            sizes = abs(matrices).sum(axis=0)
            if projection:
                rows, whole = (numbers(point, matrix)[0] for matrix in projection)
                matrices, sizes = rows @ matrices @ whole, rows @ sizes @ (abs(whole) + 1)
            _compare(linear, matrices, sizes.max(axis=1), point)


@dataclass(kw_only=True)
class Subcase(Case):
    """Another model for the claims of `base`."""

    base: Case

    @cached_property
    def lineage(self) -> Lineage:
        return self.base.lineage

    @cached_property
    def claims(self) -> dict[str, Claim]:
        return self.base.claims

    @cached_property
    def definitions(self) -> dict[sp.Symbol, Definition]:
        return self.base.definitions

    @property
    def is_special(self) -> bool:
        return self.base.is_special


def numbers(points: Points, matrix: Matrix) -> Array:
    """The matrix at each point."""
    return np.array([points.column(e) for e in matrix], float).T.reshape(-1, *matrix.shape)


def _compare(linear: Linear, matrices: Array, row_sizes: Array, point: Points) -> None:
    """Compare each entry with the numerical one, and the polynomial with the eigenvalues."""
    undelayed = matrices.sum(axis=0)
    pairs = zip((*linear.matrices, linear.undelayed), (*matrices, undelayed), strict=True)
    for symbolic, numerical in pairs:
        for i, j in np.ndindex(numerical.shape):
            _require_equal(symbolic[i, j], numerical[i, j], float(row_sizes[i]), point)
    is_defined = not linear.undelayed.has(sp.nan, sp.zoo)
    if is_defined and len(undelayed) <= MAX_CONFIRMED_DEGREE:
        sizes = np.poly([-row_sizes.sum()] * len(undelayed))
        coefficients = monic_coefficients(linear.undelayed)
        for symbolic, numerical, size in zip(coefficients, np.poly(undelayed), sizes, strict=True):
            _require_equal(symbolic, numerical, size, point)


def _require_equal(symbolic: sp.Expr, numerical: float, size: float, point: Points) -> None:
    """`size` is that of the numbers whose rounding errors went into the numerical value."""
    value = point.column(symbolic)[0]
    tolerance = 1e-6 * (np.max(point.scale(symbolic)) + size)
    if symbolic == 0:
        tolerance += 1e-9
    if abs(value - numerical) > tolerance:
        raise CrossCheckError(
            f"the audit's linearisation gives {value:.8g} where "
            f"automatic differentiation gives {numerical:.8g}"
        )
