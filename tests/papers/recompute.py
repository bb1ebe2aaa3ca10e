"""Recomputing a finding from its witness, with numpy and none of the engine.

Each test file types the model and the printed formulas again from the paper's text.
"""

import re
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from derive.audit.auditor import audit
from derive.run.sources import bundled


@cache
def audited(name):
    return audit(bundled(name).paper(), {})


def verdicts(name):
    return {verdict.id: verdict for verdict in audited(name).verdicts}


def values(witness):
    """The witness as attributes. `y(t - tau_1)` is `y_past`, `M'` is `Mp` and `x^*` is `xs`."""

    def spelled(name):
        name = re.sub(r"\(t - .*", "_past", name).replace("'", "p").replace("^*", "s")
        return {"lambda": "lam", "u_+": "u_ahead"}.get(name, name)

    numbers = {**witness.parameters, **witness.state, **witness.others}
    point = SimpleNamespace(**{spelled(name): value for name, value in numbers.items()})
    point.state = np.array(list(witness.state.values()))
    return point


def matrices(rhs, w, lags=0, state=None):
    """The Jacobian for the present and for each lag, by complex steps, at a checked equilibrium."""
    state = w.state if state is None else np.array(state)
    states = np.array([state] * (lags + 1), complex)
    assert np.allclose(rhs(w, *states), 0, atol=1e-9 * (1 + abs(state).max()))
    found = np.zeros((lags + 1, len(state), len(state)))
    for k, j in np.ndindex(states.shape):
        moved = states.copy()
        moved[k, j] += 1e-30j
        found[k, :, j] = np.imag(rhs(w, *moved)) * 1e30
    return found


def stable(matrix):
    return bool(np.linalg.eigvals(matrix).real.max() < 0)


def characteristic(now, past, tau, z):
    """`past` and `tau` are one matrix and its delay, or lists of them."""
    z = np.asarray(z, complex)[..., None, None]
    pairs = zip(np.reshape(past, (-1, *now.shape)), np.ravel(tau), strict=True)
    return np.linalg.det(z * np.eye(len(now)) - now - sum(a * np.exp(-z * t) for a, t in pairs))


def unstable_roots(now, past, tau):
    """By the turning of the characteristic function along the imaginary axis (Stepan, 1989)."""
    angle = np.unwrap(np.angle(characteristic(now, past, tau, 1j * np.geomspace(1e-6, 1e4, 50000))))
    return round(len(now) / 2 - (angle[-1] - angle[0]) / np.pi)


def stable_for_all_delays(now, past):
    return all(stable(now + past * np.exp(1j * phase)) for phase in np.linspace(0, 6.284, 3000))


def simulate(rhs, w, until, step):
    """Heun's method from a constant history, with a step that divides the delay."""
    back = round(w.tau / step)
    path = [tuple(w.state.tolist())] * (back + 1)
    for _ in range(round(until / step)):
        x = path[-1]
        first = rhs(w, x, path[-back - 1])
        second = rhs(w, [v + step * f for v, f in zip(x, first, strict=True)], path[-back])
        path.append([v + step * (f + g) / 2 for v, f, g in zip(x, first, second, strict=True)])
    return np.array(path)


def check(name, id, recomputation):
    """`recomputation` gives the printed and the true value, or else says that the claim fails."""
    verdict = verdicts(name)[id]
    assert verdict.verdict == "refuted"
    found = recomputation(values(verdict.witness))
    if not isinstance(found, tuple):
        assert found
        return
    reported = (verdict.witness.printed_value, verdict.witness.true_value)
    assert found == pytest.approx(reported, rel=1e-6, abs=1e-9)
    assert found[0] != pytest.approx(found[1], rel=1e-10)


def with_verdict(name, *outcomes):
    return {id for id, verdict in verdicts(name).items() if verdict.verdict in outcomes}
