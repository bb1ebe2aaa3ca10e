"""The characteristic matrix  D(s) = s I - A_0 - sum_k A_k exp(-s lag_k)  of a linear system."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from derive.numeric.evaluate.arithmetic import Array

# The heights that `reach` tries, as fractions of a crude bound.
_HEIGHTS = 1.25 ** np.arange(-70, 2)
_NEXT_HEIGHTS = np.append(_HEIGHTS[1:], _HEIGHTS[-1])
MAX_BALANCED_HERE = 4  # variables; beyond, LAPACK is the quicker by far


@dataclass(frozen=True)
class Characteristic:
    """`matrices[k]` acts at `lags[k]`, and `lags[0]` is zero.

    In a `stack`, both have one more axis in front. There `combined`, `at`, `polished`, `reaches`
    and `velocities` take one point for each system, which is far quicker than a call for each.
    """

    matrices: Array
    lags: Array

    @staticmethod
    def of(matrices: ArrayLike, lags: ArrayLike) -> Characteristic:
        """From the undelayed matrix and one for each lag."""
        return Characteristic(np.asarray(matrices, dtype=float), np.append(0.0, lags))

    @staticmethod
    def stack(systems: Sequence[Characteristic]) -> Characteristic:
        """Of systems with equal numbers of variables and of lags."""
        matrices, lags = [x.matrices for x in systems], [x.lags for x in systems]
        return Characteristic(np.array(matrices), np.array(lags))

    def chosen(self, indices: Array) -> Characteristic:
        """These systems of a stack. A single system stands for any number."""
        if self.lags.ndim == 1:
            return self
        return Characteristic(self.matrices[indices], self.lags[indices])

    @property
    def size(self) -> int:
        return int(self.matrices.shape[-1])

    @cached_property
    def norm(self) -> float:
        return float(np.abs(self.matrices).sum(axis=(0, 2)).max())

    def combined(self, weights: Array) -> Array:
        """sum_k weights[..., k] A_k."""
        entries = self.matrices.reshape(*self.lags.shape, self.size**2)
        flat = weights @ entries if self.lags.ndim == 1 else weights[:, None] @ entries
        return flat.reshape(*weights.shape[:-1], self.size, self.size)

    def _exponentials(self, points: Array) -> Array:
        """exp(-s lag_k), for a column of points s."""
        # A matrix of zeros may have a lag at which a root far to the left would overflow.
        return np.exp(-points * np.where(self._nonzero, self.lags, 0))

    @cached_property
    def _nonzero(self) -> Array:
        return np.asarray(self.matrices.any(axis=(-2, -1)))

    def at(self, s: ArrayLike) -> tuple[Array, Array]:
        """D(s) and D'(s), for one s or for many."""
        points = np.asarray(s)[..., None]
        exponentials, identity = self._exponentials(points), np.eye(self.size)
        value = points[..., None] * identity - self.combined(exponentials)
        return value, identity + self.combined(exponentials * self.lags)

    def null_vectors(self, root: complex) -> tuple[Array, Array]:
        """p and q with p D = 0 = D q, |q| = 1 and p D' q = 1. The largest entry of q is real."""
        scaling = _balancing(np.abs(self.matrices).sum(axis=0))
        value, slope = self.at(root)
        left, _, right = np.linalg.svd(value * scaling / scaling[:, None])
        p, q = left[:, -1].conj() / scaling, right[-1].conj() * scaling
        phase = np.angle(q[np.abs(q).argmax()])
        q = q / np.linalg.norm(q) * np.exp(-1j * phase)
        return p / (p @ slope @ q), q

    def polished(self, guesses: Array, steps: int = 12) -> tuple[Array, Array]:
        """Roots near the guesses, and the size of each one's last correction.

        The step tr(Y) / tr(Y^2), with Y = D^-1 D', is Schroeder's form of Newton's method on
        det D, which converges quadratically at multiple roots too.
        """
        roots, error = guesses.astype(complex), np.full(len(guesses), np.inf)
        active = np.arange(len(roots))
        with np.errstate(all="ignore"):
            for _ in range(steps):
                ratio = quotient(*self.chosen(active).at(roots[active]))
                step = trace(ratio) / np.einsum("kij,kji->k", ratio, ratio)
                step[~np.isfinite(step)] = 0
                improves = np.abs(step) < error[active]
                roots[active] -= np.where(improves, step, 0)
                error[active] = np.abs(step)
                active = active[improves & (np.abs(step) > 1e-14 * np.abs(roots[active]))]
                if not len(active):
                    break
        return roots, error

    def reach(self, abscissa: float) -> tuple[float, float]:
        """Bounds on Re s and on |Im s| for all roots with Re s >= abscissa."""
        right, top = self.reaches(np.array([abscissa]))
        return float(right[0]), float(top[0])

    def reaches(self, abscissas: Array) -> tuple[Array, Array]:
        """`reach` at each abscissa.

        If D(s) v = 0, then |s - a_ii| |v_i| <= (M |v|)_i, where M holds the sizes of the other
        entries. So no root lies where diag|s - a_ii| - M is a nonsingular M-matrix. This is tried
        in the given basis and in the eigenbasis of A_0.
        """
        diagonal, sizes = self._in_two_bases
        exponents = np.minimum(-abscissas[:, None] * self.lags, 200)  # capped against overflow
        coupling = (np.exp(exponents)[..., None, None] * sizes).sum(axis=-3)
        comparison = coupling + diagonal.real[..., None] * np.eye(self.size)
        right = np.linalg.eigvals(comparison).real.max(axis=-1)
        return right.min(axis=0), _height_bound(diagonal, coupling, abscissas).min(axis=0)

    @cached_property
    def _in_two_bases(self) -> tuple[Array, Array]:
        """The diagonal of A_0, and the sizes of all other entries, by basis and by system."""
        matrices = self.matrices.reshape(-1, *self.matrices.shape[-3:])
        identity = np.eye(self.size)
        _, vectors = np.linalg.eig(matrices[:, :1])
        stretches = np.linalg.svd(vectors, compute_uv=False)
        is_well_conditioned = stretches[..., 0] < 1e6 * stretches[..., -1]
        vectors = np.where(is_well_conditioned[..., None, None], vectors, identity)
        both = np.array([matrices, np.linalg.solve(vectors, matrices @ vectors)])
        sizes = np.abs(both)
        sizes[:, :, 0] *= 1 - identity
        return both[:, :, 0].diagonal(axis1=-2, axis2=-1), sizes

    def blocks(self) -> list[Characteristic]:
        """Balanced irreducible diagonal blocks, whose roots together are those of the whole."""
        adjacent = np.asarray(self.matrices.any(axis=0))
        return [self.block(members) for members in components(adjacent)]

    def block(self, members: Array) -> Characteristic:
        """A diagonal block, balanced, and without the lags that are zero or that it lacks."""
        part = self.matrices[:, members[:, None], members]
        part[0] = part[self.lags == 0].sum(axis=0)
        used = part.any(axis=(1, 2)) & (self.lags != 0)
        used[0] = True
        scaling = _balancing(np.abs(part[used]).sum(axis=0))
        return Characteristic(part[used] * scaling / scaling[:, None], self.lags[used])

    def velocities(self, roots: Array, rates: Characteristic, norms: Array) -> Array:
        """ds = -tr(D^-1 dD) / tr(D^-1 D') at each root, as the matrices and lags move at `rates`.

        `norms` are those of the balanced systems.
        """
        # Just beside a root D can be inverted, and a multiple root gives its mean velocity.
        points = roots + 1e-13 * (np.abs(roots) + 0.1 * norms) + 1e-150
        exponentials = self._exponentials(points[:, None])
        change = rates.combined(exponentials)
        change -= self.combined(exponentials * points[:, None] * rates.lags)
        value, slope = self.at(points)
        with np.errstate(all="ignore"):
            return trace(quotient(value, change)) / trace(quotient(value, slope))


def _height_bound(diagonal: Array, coupling: Array, abscissas: Array) -> Array:
    """A height above which diag|s - a_ii| - M is a nonsingular M-matrix for Re s >= abscissa."""
    size, centres = diagonal.shape[-1], np.abs(diagonal.imag)
    crude = coupling.sum(axis=-1).max(axis=-1) + centres.max(axis=-1) + 1e-300
    heights = np.multiply.outer(_HEIGHTS, crude)
    real_gaps = np.maximum(abscissas[:, None] - diagonal.real, 0)
    imaginary_gaps = np.maximum(heights[..., None] - centres, 0)
    comparisons = np.hypot(real_gaps, imaginary_gaps)[..., None] * np.eye(size) - coupling
    # With no positive entry off its diagonal, Z is one exactly if Z x = 1 has a solution x > 0.
    root_free = quotient(comparisons, np.ones((size, 1))).min(axis=(-2, -1)) > 0
    # The last height is a bound in any case, by diagonal dominance.
    above_failures = np.where(root_free, 0, _NEXT_HEIGHTS[:, None, None]).max(axis=0)
    return np.asarray(np.maximum(above_failures, _HEIGHTS[0]) * crude)


def trace(matrices: Array) -> Array:
    return np.einsum("...ii->...", matrices)


def quotient(a: Array, b: Array) -> Array:
    """a^-1 b for stacks of matrices; nan where a is exactly singular."""
    try:
        return np.linalg.solve(a, b)
    except np.linalg.LinAlgError:
        sign, _ = np.linalg.slogdet(a)
        singular = (sign == 0)[..., None, None]
        regular = np.where(singular, np.eye(a.shape[-1]), a)
        return np.where(singular, np.nan, np.linalg.solve(regular, b))


def components(adjacent: Array) -> list[Array]:
    """The strongly connected components of a graph."""
    return _components(adjacent.tobytes(), len(adjacent))


@lru_cache(maxsize=1024)
def _components(pattern: bytes, size: int) -> list[Array]:
    reaches = np.frombuffer(pattern, dtype=bool).reshape(size, size) | np.eye(size, dtype=bool)
    for _ in range(size.bit_length()):  # The transitive closure, by squaring.
        reaches = reaches @ reaches
    mutual = reaches & reaches.T
    # Each component is listed at its first member.
    return [np.flatnonzero(row) for i, row in enumerate(mutual) if row.argmax() == i]


def _balancing(sizes: Array) -> Array:
    """Powers of two d for which sizes[i, j] d[j] / d[i] has rows and columns of like size."""
    if len(sizes) == 1:
        return np.ones(1)
    if len(sizes) <= MAX_BALANCED_HERE:
        rows = sizes.tolist()
        if all(entry == 0 or 1e-50 < entry < 1e50 for row in rows for entry in row):
            return np.array(_balanced_as_by_lapack(rows))
    from scipy.linalg.lapack import dgebal

    return np.asarray(dgebal(sizes - np.diag(np.diag(sizes)), scale=1)[3])


def _balanced_as_by_lapack(rows: list[list[float]]) -> list[float]:
    """The iteration of Parlett and Reinsch, which spares a small model the import of scipy."""
    scaling, has_changed = [1.0] * len(rows), True
    for i, row in enumerate(rows):
        row[i] = 0.0
    while has_changed:
        has_changed = False
        for i, row in enumerate(rows):
            across, down = math.hypot(*row), math.hypot(*[other[i] for other in rows])
            if not across or not down:
                continue
            scale = 2.0 ** math.ceil(math.log2(across / (2 * down)) / 2)
            if down * scale + across / scale < 0.95 * (down + across):
                row[:] = [entry / scale for entry in row]
                for other in rows:
                    other[i] *= scale
                scaling[i] *= scale
                has_changed = True
    return scaling
