"""What the checks of one paper share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.expressions.examples import at_zero, with_examples
from derive.audit.expressions.names import Names
from derive.audit.expressions.quantities import Linear, Matrix, monic_coefficients
from derive.audit.judgement import Judgement
from derive.audit.meaning.lineage import Lineage
from derive.audit.proof.prover import Proofs
from derive.audit.sampling.points import NEGLIGIBLE
from derive.audit.sampling.sampler import Sampler
from derive.audit.sampling.space import Space, state_of
from derive.errors import CrossCheckError
from derive.model.claim import Claim, Definition
from derive.model.paper import NamedEquilibrium, Paper
from derive.model.system import Model
from derive.numeric.evaluate.field import compile_model
from derive.numeric.study import Study, study
from derive.symbolic.algebra.forms import put
from derive.symbolic.stability.linearisation import jacobian


@dataclass
class Case:
    """`judge` gives the judgement of an earlier claim. `letters` are the Jacobian's own names.

    `lines` remembers the value of a claim under a reading, with what it consulted and measured.
    """

    paper: Paper
    studies: Mapping[str, Study]
    judge: Callable[[str], Judgement]
    names: Names = field(default_factory=Names)
    sampler: Sampler = field(default_factory=Sampler)
    letters: dict[sp.Symbol, tuple[NamedEquilibrium | None, int, int]] = field(default_factory=dict)
    lines: dict[Any, tuple[Any, set[str], list[sp.Expr]]] = field(default_factory=dict)
    _linear: dict[NamedEquilibrium | None, Linear] = field(default_factory=dict)

    @cached_property
    def model(self) -> Model:
        return with_examples(self.paper.model)

    @cached_property
    def lineage(self) -> Lineage:
        return Lineage(self.paper)

    @cached_property
    def claims(self) -> dict[str, Claim]:
        return {claim.id: claim for claim in self.paper.claims}

    @cached_property
    def definitions(self) -> dict[sp.Symbol, Definition]:
        return {definition.symbol: definition for definition in self.paper.definitions}

    def study(self, name: str) -> Study:
        if name not in self.studies:
            found = study(self.paper, self.paper.scenarios[name], thorough=False)
            self.studies = {**self.studies, name: found}
        return self.studies[name]

    def space(self, *equilibria: NamedEquilibrium) -> Space:
        """The paper's own parameter sets come before ours, since they make better witnesses."""
        scenarios = sorted(self.paper.scenarios.items(), key=lambda item: item[1].ours)
        return Space(self.model, self.names, equilibria, scenarios=dict(scenarios))

    def linear(self, at: NamedEquilibrium | None) -> Linear:
        """The linearisation at an equilibrium, or at any constant state."""
        if at not in self._linear:
            model = self.model
            state = state_of(model, at) if at else {x: x for x in model.variables}
            constant = {
                s: state[x]
                for row in model.states
                for s, x in zip(row, model.variables, strict=True)
            }
            plain = [
                jacobian(model.rhs, row).applyfunc(lambda e: at_zero(put(e, constant), model))
                for row in model.states
            ]
            matrices = tuple(self._lettered(m, at) for m in plain)
            undelayed = self._lettered(sum(plain[1:], plain[0]), at)
            self._linear[at] = Linear(matrices, model.lags, undelayed)
            self._confirm(self._linear[at], at)
        return self._linear[at]

    def _lettered(self, matrix: Matrix, at: NamedEquilibrium | None) -> Matrix:
        space = self.space(at) if at else None

        def letter(i: int, j: int) -> sp.Expr:
            entry = matrix[i, j]
            if space and not entry.is_Atom:
                points = self.sampler.base(space).take(slice(-20, None))
                zero = len(points) and np.all(abs(points.relative(entry)) < NEGLIGIBLE)
                if zero and Proofs(space, points).identity(entry):
                    return sp.S.Zero
            symbol = self.names.name(f"J_{{{i + 1},{j + 1}}}", entry)
            if symbol != entry:
                self.letters[symbol] = (at, i, j)
            return symbol

        return Matrix(matrix.rows, matrix.cols, letter)

    def _confirm(self, linear: Linear, at: NamedEquilibrium | None) -> None:
        """Compare with automatic differentiation, and the polynomial with the eigenvalues."""
        model = self.model
        space = self.space(at) if at else self.space().about(*model.variables)
        state = list(state_of(model, at).values()) if at else model.variables
        vector_field = compile_model(model.specialised)
        pool = self.sampler.base(space)
        for row in range(0, len(pool), len(pool) // 3 + 1):
            point = pool.take([row])
            p = vector_field.parameters({s: point(s)[0] for s in model.parameters})
            matrices = vector_field.matrices([point.column(x)[0] for x in state], p)
            total = matrices.sum(axis=0)
            if not np.isfinite(total).all():
                continue
            noise = abs(matrices).sum(axis=0).max(axis=1)
            pairs = [
                (ours[i, j], theirs[i, j], noise[i])
                for ours, theirs in zip(
                    (*linear.matrices, linear.undelayed), (*matrices, total), strict=True
                )
                for i, j in np.ndindex(total.shape)
            ]
            if len(total) <= 5:
                bounds = np.poly([-noise.sum()] * len(total))
                pairs += zip(
                    monic_coefficients(linear.undelayed), np.poly(total), bounds, strict=True
                )
            for ours, theirs, floor in pairs:
                if abs(point.column(ours)[0] - theirs) > 1e-6 * (
                    np.max(point.scale(ours)) + floor
                ) + 1e-9 * (ours == 0):
                    raise CrossCheckError(
                        f"the audit's linearisation gives {point.column(ours)[0]:.8g} where "
                        f"automatic differentiation gives {theirs:.8g}"
                    )
