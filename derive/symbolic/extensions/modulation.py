"""Two-timing for a delay that varies as tau + eps f(t) about a Hopf value.

Put u = a(eps t) q exp(lambda_0 t) + eps u_1 + ... and f = sum alpha_n exp(i n Omega t). At order
eps, harmonic n drives a sideband at s = lambda_0 + i n Omega, and only n = 0 is secular. At order
eps^2 each sideband acts back on the mode. The null vectors that Fredholm's alternative needs are
replaced by the residue adj Delta / D' of the resolvent, so only determinants remain.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.extensions.pencil import Pencil, namer_of
from derive.symbolic.extensions.steps import Step, introduced
from derive.symbolic.naming import Namer
from derive.symbolic.results import Matrix


@dataclass(frozen=True)
class TwoTiming:
    """The steps, and the symbols of theirs that a caller may want to evaluate.

    `root` is the critical root, `slope` its derivative in the delay, `sideband` the function K,
    and `coupling` the strength of the resonance.
    """

    delay: sp.Symbol
    pencil: Pencil
    steps: tuple[Step, ...]
    root: sp.Symbol
    slope: sp.Symbol
    sideband: sp.Expr
    coupling: sp.Symbol


def _couplings(
    pencil: Pencil, weights: Sequence[sp.Expr], namer: Namer
) -> dict[tuple[int, int], Step]:
    """The entries of B adj Delta that a trace can meet: those between the delayed equations."""
    delayed = pencil.delayed(weights)
    rows = [i for i in range(delayed.rows) if any(entry != 0 for entry in delayed.row(i))]
    letter = namer.letter(("G", "H"))
    entries = {}
    for i, j in product(rows, rows):
        value = pencil.determinant(j, delayed.row(i))
        if value != 0:
            name = namer.name(letter if len(rows) == 1 else f"{letter}_{{{i + 1}{j + 1}}}")
            entries[i, j] = Step("", sp.Function(name)(pencil.variable), value)
    return entries


def two_timing(
    matrices: Sequence[Matrix],
    lags: Sequence[sp.Expr],
    delay: sp.Symbol,
    namer: Namer | None = None,
) -> TwoTiming:
    """The growth rate of the critical mode of u' = A_0 u + sum_k A_k u(t - lag_k)."""
    weights = [lag.diff(delay) for lag in lags]
    if any(matrix.has(delay) for matrix in matrices):
        raise OutOfBudget(f"the Jacobians depend on {delay}, and the expansion needs them constant")
    if any(weight.has(delay) for weight in weights):
        raise OutOfBudget(f"a lag is not linear in {delay}, which the expansion needs")
    namer = namer_of(namer, *matrices, *lags)
    lam, s = sp.Symbol(namer.name("lambda", "z", "xi")), sp.Symbol(namer.name("s", "z", "zeta"))
    root, slope = sp.Symbol(namer.name(f"{lam}_0")), sp.Symbol(namer.name(f"{lam}_tau", "nu"))
    pencil = Pencil(tuple(matrices), tuple(lags), lam)
    couplings = _couplings(pencil, weights, namer)
    if not couplings:
        raise OutOfBudget(f"{delay} does not enter the characteristic equation")
    name = namer.name("D", "F", "Phi")
    D, derivative, K = map(sp.Function, (name, f"{name}_{lam}", namer.name("K", "L", "Psi")))
    coupling = namer.symbol("kappa", "rho")
    G = {index: step.left.func for index, step in couplings.items()}
    trace = sp.Add(*(g(root) for (i, j), g in G.items() if i == j))

    def trace_of_product(at: sp.Expr) -> sp.Expr:
        """The trace of G(root) G(at)."""
        return sp.Add(*(g(root) * G[j, i](at) for (i, j), g in G.items() if (j, i) in G))

    distinct_weights = {c for c in weights if c != 0}
    if len(distinct_weights) == 1:
        curvature = distinct_weights.pop() * trace
    else:
        squared = pencil.delayed([c**2 for c in weights])
        rows = range(squared.rows)
        curvature = sp.Add(*(pencil.determinant(i, squared.row(i)) for i in rows)).subs(lam, root)
    is_scalar = len(G) == 1 and trace != 0
    if is_scalar and not (curvature / trace).has(root):
        ratio = curvature / trace
        sideband = -slope * (s * trace.func(s) / D(s) + ratio * root / 2)
        strength = sp.Abs(slope)
    else:
        sideband = root / derivative(root) * (s * trace_of_product(s) / D(s) + root * curvature / 2)
        strength = sp.Abs(root / derivative(root), evaluate=False) * sp.sqrt(
            trace_of_product(sp.conjugate(root))
        )

    characteristic = pencil.determinant()
    steps = (
        Step(
            "The characteristic function, with the delay held constant, is", D(lam), characteristic
        ),
        Step("Its derivative is", derivative(lam), characteristic.diff(lam)),
        *introduced(
            "The varying delayed terms, times the adjugate of the characteristic matrix, give",
            couplings.values(),
        ),
        Step(
            f"At a Hopf value of {delay}, the derivative of the critical root {root} in {delay} is",
            slope,
            -root * trace / derivative(root),
        ),
        Step(f"A sideband at the complex frequency {s} acts back on the mode by", K(s), sideband),
        Step("The mode is coupled to its complex conjugate with the strength", coupling, strength),
        *_rates(delay, root, slope, K, coupling, namer),
    )
    return TwoTiming(delay, pencil, steps, root, slope, K(s), coupling)


def _rates(
    delay: sp.Symbol,
    root: sp.Symbol,
    slope: sp.Symbol,
    sideband: sp.FunctionClass,
    coupling: sp.Symbol,
    namer: Namer,
) -> tuple[Step, ...]:
    """The growth rate for a non-zero mean, for a zero mean, and in resonance."""
    eps, frequency = namer.symbol("epsilon", "varepsilon"), namer.symbol("Omega", "w")
    n = sp.Symbol(namer.name("n", "j", "m"), integer=True)
    harmonic = namer.name("N", "M", "J")
    alpha, rate = namer.letter(("alpha", "phi", "psi", "chi")), namer.letter(("r", "sigma", "g"))
    mean = namer.symbol(f"{alpha}_0")
    general, resonant = (sp.Symbol(namer.name(f"{alpha}_{k}")) for k in (n, harmonic))
    pair = sideband(root + sp.I * n * frequency) + sideband(root - sp.I * n * frequency)
    series = sp.Sum(sp.Abs(general) ** 2 * sp.re(pair, evaluate=False), (n, 1, sp.oo))
    split = sp.sqrt(coupling**2 * sp.Abs(resonant) ** 2 - mean**2 * sp.im(slope) ** 2)
    return (
        Step(
            f"Let the delay be {delay} plus {eps} times a function of angular frequency "
            f"{frequency}, with complex Fourier coefficients {general}. If its mean {mean} is not "
            "zero, the mode grows, to first order, at the rate",
            namer.symbol(f"{rate}_1"),
            eps * mean * sp.re(slope),
        ),
        Step(
            "If the mean is zero, the rate is of second order:",
            namer.symbol(f"{rate}_2"),
            eps**2 * series,
        ),
        Step(
            f"Neither holds if a harmonic {resonant} lies at twice the Hopf frequency. In that "
            "resonance the rate is of first order whatever the mean: it is the real part of",
            namer.symbol(f"{rate}_3"),
            eps * (mean * sp.re(slope) + split),
        ),
    )
