"""Random parameters with a random state, or with an equilibrium on a given face.

An equilibrium is found by the Gauss-Newton method in the logarithms of the parameters and the
state together, so the parameters move to where it exists, and no condition need be known.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product

import numpy as np
import sympy as sp

from derive.importers.manuscript.claims.floats import LEAST_POINTS, Floats, drawn
from derive.model.system import Model
from derive.notation.atoms import COMPARISONS
from derive.routines.newton import Array, shortest_steps

# For each variable, whether it is not zero.
Face = tuple[bool, ...]
# Parameters that a special case ties to numbers or to the other parameters.
Ties = tuple[tuple[sp.Symbol, sp.Expr], ...]

POINTS = 20
MAX_FACES = 32
_STARTS, _STEPS = 48, 30
_NUDGE = 1e-7
# No parameter or coordinate of a sample has a larger logarithm.
_REACH = 9.0
# The same for the equilibria of a paper's own parameter set, and how many of those are isolated.
_WIDE_REACH, _MOST_EQUILIBRIA = 32.0, 5


@dataclass(frozen=True, eq=False)
class Sample:
    """The values of a model's parameters and variables at `size` points."""

    model: Model
    ties: Ties
    values: dict[sp.Symbol, Array]
    size: int
    _others: dict[Face, dict[sp.Symbol, Array]] = field(default_factory=dict, init=False)

    def equilibrium(self, face: Face) -> dict[sp.Symbol, Array]:
        """The coordinates of one on another face, at these parameters; nan where none is found."""
        if face not in self._others:
            parameters = {p: self.values[p] for p in self.model.parameters}
            with np.errstate(all="ignore"):
                values, found = _Search(self.model, face, (), parameters).run(self.size)
            self._others[face] = {
                x: np.where(found, values[x], np.nan) for x in self.model.variables
            }
        return self._others[face]


class _Search:
    """The steady equations on a face. The unknowns are the state, and the parameters not `held`."""

    def __init__(self, model: Model, face: Face, ties: Ties, held: dict[sp.Symbol, Array]) -> None:
        self.model, self.ties, self.held = model, ties, held
        self.present = [x for x, nonzero in zip(model.variables, face, strict=True) if nonzero]
        fixed = {*held, *dict(ties)}
        self.unknowns = [*self.present, *(p for p in model.parameters if p not in fixed)]

    def run(self, starts: int, reach: float = _REACH) -> tuple[dict[sp.Symbol, Array], Array]:
        """The values reached from each start, and whether they are an equilibrium."""
        logs, signs = _starts(self.model, self.unknowns, starts)
        width = reach / _REACH
        logs, limit = logs * width, reach + 11
        residuals, slopes = self._linearised(logs, signs)
        for k in range(int(_STEPS * width**0.6)):
            settled = ~(np.abs(residuals) > 1e-13).any(axis=1)
            enough = (settled & (np.abs(logs) < reach).all(axis=1)).mean() >= 0.2
            if settled.all() or not self.unknowns or (width > 1 and k >= 12 and enough):
                break
            step = shortest_steps(np.nan_to_num(slopes), np.nan_to_num(residuals))
            length = np.abs(step).max(axis=1, keepdims=True)
            logs = np.clip(logs + np.nan_to_num(step / np.maximum(length, 1)), -limit, limit)
            residuals, slopes = self._linearised(logs, signs)
        found = (np.abs(residuals) < 1e-11).all(axis=1) & (np.abs(logs) < reach).all(axis=1)
        found &= self._is_generic(np.nan_to_num(slopes))
        return self._values(signs * np.exp(logs)), found

    def _values(self, unknowns: Array) -> dict[sp.Symbol, Array]:
        zero = np.zeros(unknowns.shape[:-1])
        values = dict.fromkeys(self.model.variables, zero) | self.held
        values |= {symbol: unknowns[..., k] for k, symbol in enumerate(self.unknowns)}
        return _completed(self.model, values, self.ties, zero)

    def _linearised(self, logs: Array, signs: Array) -> tuple[Array, Array]:
        """The rates per head and their slopes by differences, each row scaled to its slopes."""
        count = len(self.unknowns)
        nudges = np.vstack([np.zeros(count), _NUDGE * np.eye(count)])[:, None, :]
        values = self._values(signs * np.exp(logs + nudges))
        floats, zero = Floats(values), np.zeros((count + 1, len(logs)))
        rows = [
            (floats.value(f) + zero) / (values[x] if x in self.present else 1)
            for x, f in zip(self.model.variables, self.model.steady, strict=True)
        ]
        rates = np.real(np.stack(rows, axis=-1))
        slopes = np.moveaxis((rates[1:] - rates[0]) / _NUDGE, 0, -1)
        size = np.abs(slopes).max(axis=2, initial=0.0)
        size = np.where(size > 1e-200, size, 1.0)
        return rates[0] / size, slopes / size[..., None]

    def _is_generic(self, slopes: Array) -> Array:
        """Whether the equations ask nothing of the parameters: the state can follow any change."""

        def rank(matrices: Array) -> Array:
            if not matrices.shape[-1]:
                return np.zeros(len(matrices))
            return np.linalg.matrix_rank(matrices, tol=1e-5)

        return rank(slopes[..., : len(self.present)]) == rank(slopes)


def _starts(model: Model, symbols: list[sp.Symbol], size: int) -> tuple[Array, Array]:
    """Logarithms and signs, with a column for each symbol."""
    logs, signs = np.zeros((size, len(symbols))), np.ones((size, len(symbols)))
    for k, symbol in enumerate(symbols):
        logs[:, k] = np.log(drawn(symbol.name, size))
        is_variable = symbol in model.variables
        if is_variable:
            logs[:, k] *= 2
        if model.domain == "real" if is_variable else not symbol.is_nonnegative:
            signs[:, k] = np.where(drawn(f"sign {symbol.name}", size) > 1, -1, 1)
    return logs, signs


def _completed(
    model: Model, values: dict[sp.Symbol, Array], ties: Ties, zero: Array
) -> dict[sp.Symbol, Array]:
    """With the tied parameters, and the value at 0 of each function that starts above zero."""
    raised = (f for f in model.functions if (f.positive or f.decreasing) and not f.zero_at_zero)
    values = values | {f.name: zero + 1 for f in raised}
    floats = Floats(values)
    return values | {p: np.real(floats.value(expr) + zero) for p, expr in ties}


def _kept(model: Model, ties: Ties, values: dict[sp.Symbol, Array], found: Array) -> Sample | None:
    """The points that were found; only those that meet the assumptions, if enough do."""
    floats, admissible = Floats(values), found.copy()
    for relation in model.assumptions:
        if relation.op != "=":
            admissible &= COMPARISONS[relation.op](np.real(floats.value(relation.difference)), 0)
    if admissible.sum() >= 2 * LEAST_POINTS:
        found = admissible
    chosen = np.flatnonzero(found)[:POINTS]
    if len(chosen) < LEAST_POINTS:
        return None
    return Sample(model, ties, {s: v[chosen] for s, v in values.items()}, len(chosen))


@lru_cache(maxsize=1024)
def sample(model: Model, face: Face | None, ties: Ties = ()) -> Sample | None:
    """Points at an equilibrium on `face`, or None if it has none. With no face, at any state."""
    with np.errstate(all="ignore"):
        if face is not None:
            return _kept(model, ties, *_Search(model, face, ties, {}).run(_STARTS))
        symbols = [*model.variables, *model.parameters]
        logs, signs = _starts(model, symbols, _STARTS)
        values = dict(zip(symbols, (signs * np.exp(logs)).T, strict=True))
        values = _completed(model, values, ties, np.zeros(_STARTS))
        return _kept(model, ties, values, np.ones(_STARTS, dtype=bool))


@lru_cache(maxsize=1024)
def steady_states(model: Model, face: Face | None, parameters: tuple[float, ...]) -> Sample | None:
    """The isolated equilibria on `face` at these parameters, or None. With no face, one state."""
    held = {p: np.full(_STARTS, v) for p, v in zip(model.parameters, parameters, strict=True)}
    if face is None:
        values = held | dict.fromkeys(model.variables, np.ones(_STARTS))
        return Sample(model, (), {symbol: value[:1] for symbol, value in values.items()}, 1)
    with np.errstate(all="ignore"):
        values, found = _Search(model, face, (), held).run(_STARTS, _WIDE_REACH)
    states = np.stack([values[x] for x in model.variables], axis=1)
    chosen: list[int] = []
    for k in np.flatnonzero(found):
        if not any(np.allclose(states[k], states[j], rtol=1e-5, atol=0) for j in chosen):
            chosen.append(int(k))
    if not 0 < len(chosen) <= _MOST_EQUILIBRIA:
        return None
    return Sample(model, (), {symbol: v[chosen] for symbol, v in values.items()}, len(chosen))


@lru_cache(maxsize=128)
def shares(model: Model) -> tuple[sp.Symbol, ...]:
    """The variables that stay at 1 as they do at 0, such as x in x' = x (1 - x) f."""
    values = {s: drawn(s.name, LEAST_POINTS) for s in (*model.variables, *model.parameters)}
    with np.errstate(all="ignore"):
        return tuple(
            x
            for x, f in zip(model.variables, model.steady, strict=True)
            if np.allclose(Floats(values | {x: np.ones(LEAST_POINTS)}).value(sp.S(f)), 0)
        )


@lru_cache(maxsize=256)
def part_of(whole: Sample, kept: tuple[bool, ...]) -> Sample | None:
    """The points with these flags, if there are enough."""
    values = {symbol: value[np.array(kept)] for symbol, value in whole.values.items()}
    size = sum(kept)
    return Sample(whole.model, whole.ties, values, size) if size >= LEAST_POINTS else None


@lru_cache(maxsize=128)
def faces(model: Model, ties: Ties = ()) -> tuple[Face, ...]:
    """The faces that may hold an equilibrium, the fullest first."""
    size = len(model.variables)
    if model.domain == "real" and 2**size <= MAX_FACES:
        candidates: list[Face] = list(product((True, False), repeat=size))
    else:
        candidates = [(True,) * size, *_invariant_faces(_feeding(model, ties), size)]
    return tuple(sorted(dict.fromkeys(candidates), key=lambda face: -sum(face)))


def _feeding(model: Model, ties: Ties) -> Callable[[Face], Face]:
    """A function that adds to a face each variable whose rate is not zero on it."""
    values = {s: drawn(s.name, 1) for s in (*model.variables, *model.parameters)}
    values = _completed(model, values, ties, np.zeros(1))

    def fed(face: Face) -> Face:
        absent = [x for x, nonzero in zip(model.variables, face, strict=True) if not nonzero]
        floats = Floats(values | dict.fromkeys(absent, np.zeros(1)))
        with np.errstate(all="ignore"):
            moving = [bool(np.any(np.abs(floats.value(f)) > 1e-12)) for f in model.steady]
        return tuple(a or b for a, b in zip(face, moving, strict=True))

    return fed


def _invariant_faces(fed: Callable[[Face], Face], size: int) -> list[Face]:
    def closure(face: Face) -> Face:
        while (larger := fed(face)) != face:
            face = larger
        return face

    found = [closure((False,) * size)]
    for face in found:  # A breadth-first search: the list grows as it is read.
        for k in range(size):
            if face[k] or len(found) >= MAX_FACES:
                continue
            larger = closure((*face[:k], True, *face[k + 1 :]))
            if larger not in found:
                found.append(larger)
    return found
