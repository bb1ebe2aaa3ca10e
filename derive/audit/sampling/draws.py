"""Random values for one symbol: moderate, extreme or plain. An integer is always whole."""

from __future__ import annotations

import numpy as np
import sympy as sp

from derive.audit.sampling.space import Space
from derive.numeric.evaluate.arithmetic import Array

# Extreme values range from 10^-DECADES to 10^DECADES.
DECADES = 6
# Small whole numbers, and a few fractions for parameters that are assumed to be small.
PLAIN = (1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 10, 0.5, 0.5, 0.1)
# Half of the extreme values of an integer lie below this, so that none of those is missed.
COUNTED = 60


def moderate(space: Space, symbol: sp.Expr, spread: Array, random: np.random.Generator) -> Array:
    """Log-normal sizes about 1."""
    count = len(spread)
    if symbol.is_integer:
        return random.integers(0, 4, count).astype(float)
    return _signed(space, symbol, np.exp(spread * random.standard_normal(count)), random)


def extreme(space: Space, symbol: sp.Expr, count: int, random: np.random.Generator) -> Array:
    """Sizes that are uniform in the logarithm, with a share at the very ends of the range."""
    exponents = np.clip(random.uniform(-DECADES - 1, DECADES + 1, count), -DECADES, DECADES)
    # No two sizes are the same, so that the points stay generic.
    exponents *= 1 - 0.01 * random.random(count)
    if symbol.is_integer:
        small = random.integers(0, COUNTED, count)
        return np.where(exponents < 0, small, np.round(10.0**exponents))
    return _signed(space, symbol, 10.0**exponents, random)


def plain(space: Space, symbol: sp.Expr, count: int, random: np.random.Generator) -> Array:
    """Small whole numbers, at which sides are often equal. The first is 1."""
    values = random.choice(PLAIN, count)
    if symbol.is_integer:
        values = random.integers(0, 6, count).astype(float)
    elif not symbol.is_real:
        values = values * random.choice([1, -1, 1j, -1j, 1 + 1j], count)
    elif not space.is_positive(symbol):
        values = values * random.choice([1, 1, 1, -1, -1, 0], count)
    values[:1] = 1
    return values


def _signed(space: Space, symbol: sp.Expr, sizes: Array, random: np.random.Generator) -> Array:
    """The sizes with a random sign or phase, where the symbol may have one."""
    if space.is_positive(symbol):
        return sizes
    if symbol.is_real:
        return sizes * random.choice([-1.0, 1.0], len(sizes))
    return sizes * np.exp(2j * np.pi * random.random(len(sizes)))
