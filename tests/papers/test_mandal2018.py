import pytest
from numpy import exp

from tests.papers.recompute import check, matrices, stable, with_verdict

NAME = "mandal2018"


def rhs(w, now):
    x, y, z = now
    u, v = w.a * x / (w.mu + x), w.b * (1 - exp(-w.rho * y))
    return [
        w.S - w.alpha * x - u * y + w.c * w.gamma * z,
        -w.beta * y + w.d * u * y - v * z,
        z * (-w.gamma + w.e * v),
    ]


def jacobian(w):
    return matrices(rhs, w)[0]


def rewritten(w):
    return exp(w.rho * w.y) * (1 + w.rho * w.y) > 1


RECOMPUTED = {
    "x-rate": lambda w: rhs(w, w.state)[0] > w.S - w.alpha * w.x,
    "x-limit": lambda w: stable(jacobian(w)) and w.x > w.S,
    "E2-matrix": lambda w: (w.d * w.mu * w.x / (w.a - w.x) * w.y, jacobian(w)[1, 0]),
    "theorem-4.1": lambda w: w.z == 0 and stable(jacobian(w)),
    "special-z": lambda w: (w.e / w.gamma * (-w.beta + w.d * w.a * w.x / (w.mu + w.x)), w.z),
    "5.4-b11": lambda w: (-w.alpha - w.a * w.mu / (w.mu + w.x) ** 2, jacobian(w)[0, 0]),
    "ivlev-rewritten": lambda w: rewritten(w) and exp(-w.rho * w.y) * (1 + w.rho * w.y) < 1,
    "ivlev-stable": lambda w: rewritten(w) and not stable(jacobian(w)),
    "assumptions-caption": lambda w: w.d > 1,
    "assumptions-text": lambda w: w.d > 1,
}


@pytest.mark.parametrize("id", RECOMPUTED)
def test_refutations(id):
    check(NAME, id, RECOMPUTED[id])


def test_there_are_no_other_findings():
    assert with_verdict(NAME, "refuted") == set(RECOMPUTED)
    # exp(-s) (1 + s) < 1 for every s > 0.
    assert with_verdict(NAME, "vacuous", "undecided") == {"ivlev-criterion"}
