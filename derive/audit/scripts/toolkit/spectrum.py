"""Characteristic roots, and the quantities of a scenario that follow from the linearisation."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial import chebyshev
from scipy import optimize

from derive.audit.scripts.toolkit.calculus import (
    Model,
    adjugate,
    at,
    characteristic,
    conj,
    imaginary_part,
    jacobian,
    linearised,
    real_part,
    steady,
    without_lags,
)
from derive.audit.scripts.toolkit.values import integral, solved, value


def numbers(matrix: Any, point: dict) -> Any:
    return np.array([value(entry, point) for entry in matrix]).reshape(matrix.shape)


def rightmost(model: Model, state: list, point: dict) -> complex:
    """The characteristic root with the largest real part, by Chebyshev collocation if delayed."""
    terms = [(value(lag, point), numbers(a, point)) for lag, a in linearised(model, state).items()]
    longest, n = max(lag for lag, _ in terms), len(state)
    generator = sum(a for _, a in terms)
    if longest > 0:
        fastest = abs(np.linalg.eigvals(sum(abs(a) for _, a in terms))).max()
        degree = int(min(20 + fastest * longest, 120))
        nodes = np.cos(np.pi * np.arange(degree + 1) / degree)
        fit = np.linalg.inv(chebyshev.chebvander(nodes, degree))
        slopes = chebyshev.chebvander(nodes, degree - 1) @ chebyshev.chebder(fit)
        generator = np.kron(slopes * 2 / longest, np.eye(n))
        generator[:n] = sum(
            np.kron(chebyshev.chebvander(1 - 2 * lag / longest, degree) @ fit, a)
            for lag, a in terms
        )
    roots = np.linalg.eigvals(generator)
    return complex(roots[np.argmax(roots.real)])


def worst_growth(model: Model, state: list, point: dict, delays: list) -> float:
    """The largest growth rate with any phases for the delayed terms.

    It is negative if the equilibrium is stable for all delays, and positive if some destabilise it.
    """
    system = linearised(model, state)
    phases = sp.lambdify([delays], list(system))
    matrices = [numbers(a, point) for a in system.values()]

    def decay(angles: Any) -> float:
        pairs = zip(matrices, phases(angles), strict=True)
        return -np.linalg.eigvals(sum(a * np.exp(-1j * t) for a, t in pairs)).real.max()

    trials = np.random.default_rng(0).uniform(0, 24 * np.pi, (2000, len(delays)))
    start = min([0 * trials[0], *trials], key=decay)
    return -optimize.minimize(decay, start, method="Nelder-Mead").fun if delays else -decay(start)


def rightmost_at(model: Model, state: list, point: dict, parameter: Any, target: float) -> complex:
    """The rightmost root once the equilibrium is followed to another value of the parameter."""
    equations, unknowns = list(steady(model, state)), [c for c in state if c != 0]
    for step in np.linspace(point[parameter], target, 20):
        moved = solved(equations, unknowns, point | {parameter: step})
        assert moved, "the equilibrium was lost"
        point = moved
    return rightmost(model, state, point)


def crossing(model: Model, point: dict, parameter: Any, guess: list) -> tuple:
    """Where i omega is a characteristic root, from a guess of the parameter, omega and the state.

    Returns the point, omega and the state there.
    """
    omega, *state = (sp.Dummy(real=True) if x else sp.S.Zero for x in guess[1:])
    start = {s: x for s, x in zip([parameter, omega, *state], guess, strict=True) if x}
    on_axis = characteristic(model, state, sp.I * omega)
    equations = [*steady(model, state), real_part(on_axis), imaginary_part(on_axis)]
    found = solved(equations, list(start), point | start)
    assert found, "no root crosses the imaginary axis there"
    return found, value(omega, found), state


def speed(model: Model, point: dict, parameter: Any, guess: list) -> float:
    """d Re(root) / d parameter at a crossing."""
    point, _, state = crossing(model, point, parameter, guess)
    step = 1e-5 * point[parameter]
    before, after = (
        rightmost_at(model, state, point, parameter, point[parameter] + h) for h in (-step, step)
    )
    return (after - before).real / (2 * step)


def growth(model: Model, point: dict, delay: Any, guess: list, modulation: tuple) -> float:
    """At a Hopf point, Re(Floquet exponent) / eps^order if the delay has eps shape(t) added.

    The exponent is a root of Hill's determinant. `modulation` is (t, shape, period, order).
    """
    t, shape, period, order = modulation
    point, omega, state = crossing(model, point, delay, guess)
    times = value(period, point) * np.arange(128) / 128
    harmonics = 2j * np.pi / value(period, point) * np.arange(-12, 13)
    swing = np.array([value(shape, point | {t: time}) for time in times])
    eps = 2e-3 / (abs(swing).max() * (omega + abs(harmonics[13])))
    waves = np.exp(np.outer(times, harmonics))
    terms = [
        (value(lag, point) + eps * value(lag.diff(delay), point) * swing, numbers(a, point))
        for lag, a in linearised(model, state).items()
    ]

    def nearest_eigenvalue(exponent: complex) -> complex:
        rates = exponent + harmonics
        hill = np.kron(np.diag(rates), np.eye(len(state)))
        for lags, a in terms:
            hill -= np.kron(waves.conj().T @ (waves * np.exp(-np.outer(lags, rates))) / 128, a)
        return min(np.linalg.eigvals(hill), key=abs)

    root = optimize.newton(nearest_eigenvalue, 1j * omega, x1=1j * omega + 1e-7, tol=1e-14)
    return float(root.real / eps**order)


def variance(model: Model, state: list, point: dict, noise: list, k: int) -> Any:
    """Of variable k under additive white noise, as the integral of its spectral density."""
    w = sp.Dummy(real=True)
    row = adjugate(sp.I * w * sp.eye(len(state)) - jacobian(model, state, sp.I * w))[k, :]
    divisor = characteristic(model, state, sp.I * w)
    power = sum(eta**2 * entry * conj(entry) for eta, entry in zip(noise, row, strict=True))
    return sp.re(integral(power / (divisor * conj(divisor)), w, point)) / (2 * np.pi)


def optimal(model: Model, point: dict, problem: tuple, guess: list) -> float:
    """The control at a steady state of the maximum principle.

    `problem` is (control, objective, discount), and `guess` has the control and the state.
    """
    control, objective, discount = problem
    rates, n = sp.Matrix(without_lags(model).rates), len(model.variables)
    matrix = discount * sp.eye(n) - rates.jacobian(model.variables)
    adjoints = sp.Matrix([objective]).jacobian(model.variables) * adjugate(matrix)
    switching = objective.diff(control) * matrix.det() + adjoints.dot(rates.diff(control))
    start = dict(zip([control, *model.variables], guess, strict=True))
    found = solved([*rates, switching], list(start), point | start)
    assert found, "the maximum principle has no steady state there"
    return found[control]


def reproduction_number(model: Model, point: dict, infections: dict, guess: list) -> float:
    """The spectral radius of F V^-1. `guess` is near the disease-free equilibrium."""
    state = [sp.Dummy(real=True) if x else sp.S.Zero for x in guess]
    start = {s: x for s, x in zip(state, guess, strict=True) if x}
    found = solved(list(steady(model, state)), list(start), point | start)
    assert found, "there is no disease-free equilibrium there"
    rows = [model.variables.index(x) for x in infections]
    new = sp.Matrix(list(infections.values())).jacobian(list(infections))
    f = numbers(at(new, model, state), found)
    v = f - numbers(jacobian(model, state).extract(rows, rows), found)
    return float(abs(np.linalg.eigvals(f @ np.linalg.inv(v))).max())
