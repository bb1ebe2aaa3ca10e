"""Inequalities in the entries of a linearisation that guarantee a kind of stability, or its lack.

Each irreducible block is treated alone. Its coefficients are frozen at their values, and its roots
are followed as the lags grow from zero; so the coefficients may depend on the delays.

Up to degree 3 the positive roots of the frequency polynomial are decided by signs and the
discriminant; in degree 4, ω² is one more unknown for z3. The crossing phase is exact where it is
π/2 or the claim prints its arccosine.

Each conclusion, with its theorem and what z3 must prove. F is the frequency polynomial.

- Stable without delay (Lienard and Chipart): All the conditions are positive. This is also
  necessary.
- Unstable without delay: One condition is negative, since a polynomial with no root to the right is
  a limit of stable ones.
- Not unstable without delay (Routh's table): Up to size 3, no coefficient or condition is negative.
  Beyond, the minors up to order n - 2 are positive, and the next one and a_n are not negative.
- As stable as without delay: No delayed or off-diagonal entry is negative, so the rightmost root is
  real.
- Unstable at all delays: The characteristic function is negative at 0.
- Stable for all delays (diagonal dominance): The block is stable with each delayed or off-diagonal
  entry replaced by its size.
- Stable for all delays, or destabilised: The lags are commensurate, and the block is stable without
  delay. No root reaches the axis exactly if F has no positive root, and long delays are unstable if
  F is negative somewhere.
- Stable below the first crossing: The function is P + Q exp(-lambda T), and stable at T = 0. At
  each root ω² of F, ω T is below the crossing phase or a lower bound on it.
- Unstable beyond it: The same function, of size 1 or 2, with F(0) < 0 and a phase below π. With one
  frequency, roots cross only to the right.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import (
    Linear,
    Matrix,
    hurwitz_conditions,
    monic_coefficients,
    stable,
    unstable,
)
from derive.audit.proof.prover import Proofs
from derive.audit.properties.frequency import (
    SQUARE,
    Frequency,
    all_of,
    any_of,
    frequency_polynomial,
)
from derive.audit.sampling.points import CLEAR
from derive.audit.sampling.space import sides, symbols_in
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import Statement, negation
from derive.symbolic.stability.hurwitz import hurwitz_determinant

NEVER = any_of()


def blocks(linear: Linear) -> Iterator[Linear]:
    """The diagonal blocks, whose characteristic roots together are those of the system."""
    size = linear.undelayed.rows
    links = Matrix(size, size, lambda i, j: int(any(a[i, j] != 0 for a in linear.matrices)))
    for block in map(sorted, links.strongly_connected_components()):
        matrices = tuple(a.extract(block, block) for a in linear.matrices)
        yield Linear(matrices, linear.lags, linear.undelayed.extract(block, block))


def not_unstable(matrix: Matrix) -> list[Statement]:
    """What keeps every eigenvalue out of the right half plane, though it may lie on the axis.

    Beyond size 3 it is not enough that no Hurwitz condition is negative, as lambda^4 + 1 shows.
    """
    statements: list[Statement] = []
    for block in map(sorted, matrix.strongly_connected_components()):
        a = monic_coefficients(matrix.extract(block, block))
        size = len(block)
        if size <= 3:
            statements += [Relation(c, ">=") for c in dict.fromkeys(a[1:] + hurwitz_conditions(a))]
        else:
            statements += [Relation(hurwitz_determinant(a, k), ">") for k in range(1, size - 1)]
            statements += [Relation(hurwitz_determinant(a, size - 1), ">="), Relation(a[-1], ">=")]
    return statements


def _size(entry: sp.Expr) -> sp.Expr:
    return sp.Abs(entry, evaluate=entry.is_Atom)


def _in_some_block(statements: Sequence[Statement]) -> Statement:
    """That one of the statements holds, each at every frequency.

    Only one may speak of the frequency. Of two, the first could hold wherever the second fails,
    although neither holds everywhere.
    """
    with_square = [s for s in statements if SQUARE in symbols_in([s])]
    return any_of(*(s for s in statements if s not in with_square[1:]))


@dataclass(frozen=True)
class _Undelayed:
    """A block whose stability is the same at all delays as at none.

    Here and in the subclasses, each method returns what is sufficient for the property in its name.
    """

    linear: Linear

    def stable(self) -> list[Statement]:
        return list(stable(self.linear.hurwitz))

    def not_stable(self) -> Statement:
        return negation(stable(self.linear.hurwitz))

    def unstable(self) -> Statement:
        return unstable(self.linear.hurwitz)

    def not_unstable(self) -> list[Statement]:
        return not_unstable(self.linear.undelayed)

    # The rest take the block to be stable without delay.

    def stays_stable(self) -> Statement:
        return all_of()

    def never_unstable(self) -> Statement:
        return self.stays_stable()

    def reaches_axis(self) -> Statement:
        return NEVER

    def crosses_axis(self) -> Statement:
        return NEVER


@dataclass(frozen=True)
class _Delayed(_Undelayed):
    """A block with any delays."""

    @property
    def at_origin(self) -> sp.Expr:
        """The characteristic function at 0. If that is negative, a real root is positive."""
        return monic_coefficients(self.linear.undelayed)[-1]

    def stable(self) -> list[Statement]:
        return [*stable(self.linear.hurwitz), self.stays_stable()]

    def not_stable(self) -> Statement:
        return Relation(self.at_origin, "<=")

    def unstable(self) -> Statement:
        return Relation(self.at_origin, "<")

    def not_unstable(self) -> list[Statement]:
        return self.stable()

    def stays_stable(self) -> Statement:
        """The undelayed diagonal dominates the sizes of all other entries."""
        present, *past = self.linear.matrices

        def majorant(i: int, j: int) -> sp.Expr:
            delayed = sp.Add(*(_size(a[i, j]) for a in past))
            if i == j:
                return delayed + present[i, j]
            return delayed + _size(present[i, j])

        if present.rows == 1:
            return Relation(majorant(0, 0), "<=")
        # A matrix with no negative entry off its diagonal is stable if these are positive.
        coefficients = monic_coefficients(Matrix(present.rows, present.rows, majorant))
        return all_of(*stable(coefficients[1:]))


@dataclass(frozen=True)
class _Commensurate(_Delayed):
    """A block with a frequency polynomial. `angle` is arccos(cos(omega T)) as a claim prints it."""

    frequency: Frequency
    angle: sp.Expr | None

    def stable(self) -> list[Statement]:
        return [*stable(self.linear.hurwitz), any_of(self.frequency.no_root, self._before("<"))]

    def not_unstable(self) -> list[Statement]:
        return [*stable(self.linear.hurwitz), any_of(self.frequency.no_root, self._before("<="))]

    def not_stable(self) -> Statement:
        from_the_start = all_of(self._none_returns, negation(stable(self.linear.hurwitz)))
        return any_of(Relation(self.at_origin, "<="), from_the_start, self._beyond(">="))

    def unstable(self) -> Statement:
        from_the_start = all_of(self._none_returns, unstable(self.linear.hurwitz))
        by_a_pair = all_of(Relation(self.at_origin, ">"), any_of(from_the_start, self._beyond(">")))
        return any_of(Relation(self.at_origin, "<"), by_a_pair)

    def stays_stable(self) -> Statement:
        return self.frequency.no_root

    def never_unstable(self) -> Statement:
        return self.frequency.never_crossed

    def reaches_axis(self) -> Statement:
        return self.frequency.has_root

    def crosses_axis(self) -> Statement:
        return self.frequency.negative_somewhere

    @property
    def _none_returns(self) -> Statement:
        """No pair of roots has crossed to the left."""
        frequency = self.frequency
        return any_of(frequency.no_root, frequency.one_root, Relation(frequency.lag, "="))

    @property
    def _square(self) -> sp.Expr:
        """omega^2. A radical is brought in only beside the claim's own."""
        if self.frequency.degree == 1 or self.angle is not None:
            return self.frequency.largest_root
        return SQUARE

    def _at_each_frequency(self, statement: Statement) -> Statement:
        if self._square == SQUARE:
            return any_of(Relation(self.frequency.at(SQUARE), "!="), statement)
        return all_of(self.frequency.one_root, statement)

    def _before(self, op: str) -> Statement:
        """The lag is short of its first critical value, by lower bounds on the critical phase.

        A phase θ >= 0 has θ² >= 2 (1 - cos θ), and θ >= π/2 if cos θ <= 0.
        """
        if not self.frequency.has_one_exponential:
            return Relation(self.frequency.lag, "=")
        cosine, _, divisor = self.frequency.phase(self._square)
        squared = self.frequency.lag**2 * self._square
        bounds: list[Statement] = [
            Relation(squared * divisor, "<", 2 * (divisor - cosine)),
            all_of(Relation(cosine, "<="), Relation(squared, op, sp.pi**2 / 4)),
        ]
        if self.angle is not None:
            bounds = [Relation(squared, op, self.angle**2)]
        return self._at_each_frequency(any_of(*bounds))

    def _beyond(self, op: str) -> Statement:
        """The lag is past the first critical value of the only frequency.

        With sin θ > 0 the critical phase θ is below π, and at most π/2 if also cos θ >= 0.
        """
        if self.frequency.one_root == NEVER:
            return NEVER
        cosine, sine, _ = self.frequency.phase(self._square)
        squared = self.frequency.lag**2 * self._square
        bounds: list[Statement] = [
            Relation(squared, ">=", sp.pi**2),
            all_of(Relation(cosine, ">="), Relation(squared, op, sp.pi**2 / 4)),
        ]
        if self.angle is not None:
            bounds = [Relation(squared, op, self.angle**2)]
        beyond = all_of(Relation(sine, ">"), any_of(*bounds))
        return all_of(self.frequency.one_root, self._at_each_frequency(beyond))


@dataclass(frozen=True)
class Criteria:
    """The criteria for a linearisation. `proofs` settles which of them apply in its space."""

    linear: Linear
    proofs: Proofs

    def guarantee(self, word: str, holds: bool) -> list[Statement]:
        """Statements that together imply the property, or else that it fails."""
        parts = self._blocks
        at_zero = [s for block in parts for s in stable(block.linear.hurwitz)]
        match word, holds:
            case "stable", True:
                return [s for block in parts for s in block.stable()]
            case "stable", False:
                return [_in_some_block([block.not_stable() for block in parts])]
            case "unstable", True:
                return [_in_some_block([block.unstable() for block in parts])]
            case "unstable", False:
                return [s for block in parts for s in block.not_unstable()]
            case "stable for all delays", True:
                return [*at_zero, *(block.stays_stable() for block in parts)]
            case "stable for all delays", False:
                return [any_of(negation(at_zero), *(block.reaches_axis() for block in parts))]
            case "destabilised by delay", True:
                return [*at_zero, any_of(*(block.crosses_axis() for block in parts))]
            case _:
                never = all_of(*(block.never_unstable() for block in parts))
                return [any_of(negation(at_zero), never)]

    @property
    def ranges(self) -> list[Statement]:
        """What is true of each arccosine in the hypotheses, wherever it is real."""
        return [r for a in self._arccosines for r in (Relation(a, ">="), Relation(a, "<=", sp.pi))]

    @property
    def source(self) -> str:
        """What the criteria rest on, in words."""
        kinds = set(map(type, self._blocks))
        if _Delayed in kinds:
            return "the signs and sizes of the entries of the linearisation"
        if _Commensurate in kinds:
            return "the Hurwitz conditions and the frequency polynomial"
        return "the Hurwitz conditions, since no delayed feedback is negative"

    @cached_property
    def _blocks(self) -> list[_Undelayed]:
        return [self._classified(block) for block in blocks(self.linear)]

    def _classified(self, block: Linear) -> _Undelayed:
        present, *past = block.matrices
        delayed = [entry for a in past for entry in a if entry != 0]
        size = present.rows
        off_diagonal = [present[i, j] for i in range(size) for j in range(size) if i != j]
        # The rightmost root of a cooperative system is real, and no delay changes its sign.
        if not delayed or self._are_nonnegative([*delayed, *off_diagonal]):
            return _Undelayed(block)
        frequency = frequency_polynomial(block)
        if frequency is None:
            return _Delayed(block)
        return _Commensurate(block, frequency, self._printed_angle(frequency))

    def _are_nonnegative(self, entries: Sequence[sp.Expr]) -> bool:
        signs = [Relation(entry, ">=") for entry in entries if not entry.is_nonnegative]
        if np.any(self.proofs.points.least_margin(signs) < 0):
            return False
        return all(map(self.proofs.implies, signs))

    @cached_property
    def _arccosines(self) -> list[sp.Expr]:
        space = self.proofs.space
        printed = (space.names.written_out(side) for side in sides(space.hypotheses))
        return sorted({a for side in printed for a in side.atoms(sp.acos)}, key=sp.default_sort_key)

    def _printed_angle(self, frequency: Frequency) -> sp.Expr | None:
        """The arccosine of cos(omega T), if the hypotheses print it or its supplement."""
        if not self._arccosines or frequency.one_root == NEVER:
            return None
        cosine, _, divisor = frequency.phase(frequency.largest_root)
        for printed in self._arccosines:
            for sign, angle in ((1, printed), (-1, sp.pi - printed)):
                gap = sign * printed.args[0] * divisor - cosine
                is_plausible = not np.any(abs(self.proofs.points.relative(gap)) > CLEAR)
                if is_plausible and self.proofs.identity(gap):
                    return angle
        return None
