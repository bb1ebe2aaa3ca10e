"""A false claim of every kind on the small models, and a way to run its script."""

import contextlib
import io
import runpy
from functools import cache

from tests.audit import models as m
from tests.audit.models import claim

SUFFICIENT, NECESSARY = {"relation": "sufficient"}, {"relation": "necessary"}
ON_AXIS = "subs(characteristic, lambda, i omega)"
MODULATED = m.HUTCHINSON + 'modulate = { delay = "tau", shape = "cos(3*t)", amplitude = 0.1 }\n'
GROWING = '[model]\nparameters = ["r", "h"]\n[model.equations]\nx = "r*x^2 - h*x"\n'
FALLING = '[model]\nparameters = ["r"]\ndomain = "real"\n[model.equations]\nx = "-r - x^2"\n'
EPIDEMIC = (
    m.SEIR
    + "[scenarios.base]\nparameters = { Lambda = 2, beta = 3, mu = 1, sigma = 1, gamma = 2 }\n"
)

FALSE = {
    "sign": (m.GESTATION, claim("formula", "jacobian[1,1]", "r x^*/K")),
    "terms": (
        m.GESTATION,
        claim("formula", "linearisation[2]", "e a y^* u(t - tau)", perturbations=["u", "v"]),
    ),
    "matrix": (m.HOLLING, claim("formula", "jacobian", "[[r, 1], [a, d]]")),
    "coordinate": (m.GESTATION, claim("formula", "y", "r/a")),
    "hurwitz": (m.LORENZ, claim("formula", "hurwitz[2]", "sigma beta")),
    "function": (m.CHEMOSTAT, claim("formula", "jacobian[2,1]", "u(S) B")),
    "rate": (m.SEIR, claim("formula", "rate(S + L + I)", "Lambda - mu (S + L + I)", at=None)),
    "reproduction": (m.SEIR, claim("formula", "reproduction_number", "beta Lambda/mu^2", at=None)),
    "hamiltonian": (
        m.FISHERY,
        claim("formula", "diff(hamiltonian, E)", "p q x - c", at=None, adjoints=["psi"]),
    ),
    "equation": (m.HUTCHINSON, claim("equation", "characteristic", "lambda + r = 0")),
    "real part": (
        m.HUTCHINSON,
        claim("equation", f"Im({ON_AXIS})", "omega + r sin(omega tau) = 0", positive=["omega"]),
    ),
    "eigenvalue": (m.GESTATION, claim("solution", "polynomial", "r + d + K", at="E_1")),
    "branch": (
        m.HUTCHINSON,
        claim(
            "solution",
            "[cos(omega tau) + r/K, omega - sin(omega tau)]",
            "arcsin(omega)/omega",
            unknown="tau",
            positive=["omega"],
            assume="omega^2 + r^2/K^2 = 1",
        ),
    ),
    "step": (m.HOLLING, claim("step", None, "rate(y) <= -d y", at=None)),
    "scenario's step": (
        m.GESTATION,
        claim("step", None, ["e < 1", "K < 2"], at=None, scenario="base"),
    ),
    "relation": (m.GESTATION, claim("condition", "y > 1", "K > 2 K_0", delays=False, **SUFFICIENT)),
    "stable": (m.HOLLING, claim("condition", "stable", "K > h", **SUFFICIENT)),
    "unstable": (m.LORENZ, claim("condition", "unstable", "rho > 2", at="O", **NECESSARY)),
    "delayed": (m.HUTCHINSON, claim("condition", "stable", "r tau < 3", **SUFFICIENT)),
    "all delays": (
        m.HUTCHINSON,
        claim("condition", "stable for all delays", "r < 1", **SUFFICIENT),
    ),
    "destabilised": (
        m.GESTATION,
        claim("condition", "destabilised by delay", "K > K_0", **SUFFICIENT),
    ),
    "exists": (m.GESTATION, claim("condition", "exists", "K > K_0/2", **SUFFICIENT)),
    "exists anyway": (m.GESTATION, claim("condition", "exists", "K > 2 K_0", **NECESSARY)),
    "global": (m.HOLLING, claim("condition", "globally stable", **SUFFICIENT)),
    "persistent": (m.SEIR, claim("condition", "persistent", at=None, **SUFFICIENT)),
    "extinct": (m.SEIR, claim("condition", "extinct[I]", "R_0 < 2", at=None, **SUFFICIENT)),
    "positive": (m.ALLEE, claim("condition", "positive", at=None, **SUFFICIENT)),
    "escape": (FALLING, claim("condition", "bounded", at=None, **SUFFICIENT)),
    "bounded": (GROWING, claim("condition", "bounded", at=None, **SUFFICIENT)),
    "empty interval": (
        m.GESTATION,
        claim("condition", "stable", "3 K_0 < K < 2 K_0", delays=False, **SUFFICIENT),
    ),
    "no equilibrium": (
        m.GESTATION,
        claim("condition", "stable", "K < K_0", delays=False, **SUFFICIENT),
    ),
    "never real": (m.HOLLING, claim("formula", "x", "sqrt(-r - K)")),
    "number": (m.GESTATION, claim("number", "y", "0.7667", scenario="base")),
    "critical": (m.HUTCHINSON, claim("number", "critical[tau]", "1.77", scenario="base")),
    "fold": (m.ALLEE, claim("number", "critical[H]", "1.25", scenario="base")),
    "frequency": (m.HOLLING, claim("number", "frequency[K]", "0.912", scenario="cycling")),
    "speed": (m.HUTCHINSON, claim("number", "speed[tau]", "0.388", scenario="base")),
    "growth": (MODULATED, claim("number", "growth[tau]", "0.912", scenario="base")),
    "variance": (m.FISHERY, claim("number", "variance[x]", "0.081", scenario="base")),
    "optimal": (m.FISHERY, claim("number", "optimal[E]", "0.712", scenario="base")),
    "integral": (
        m.FISHERY,
        claim("number", "integral(1/(w^2 + r), w)", "2.14", scenario="base", free=["w"]),
    ),
    "pole": (
        m.FISHERY,
        claim("number", "integral(exp(-w^2)/(w - r), w)", "2.14", scenario="base", free=["w"]),
    ),
    "R0": (EPIDEMIC, claim("number", "reproduction_number", "7.31", at=None, scenario="base")),
    "behaviour": (m.HOLLING, claim("behaviour", "stable", scenario="cycling")),
    "converges": (m.HOLLING, claim("behaviour", "converges", scenario="cycling")),
    "periodic": (m.HUTCHINSON, claim("behaviour", "periodic", scenario="base")),
    "period": (m.HOLLING, claim("behaviour", "period 2", scenario="cycling")),
    "chaotic": (m.HOLLING, claim("behaviour", "chaotic", scenario="cycling")),
    "bound": (m.SEIR, claim("bound", "S + L + I", "Lambda/(mu + gamma)", at=None)),
    "overshoot": (m.HUTCHINSON, claim("bound", "x", "K", at=None, delays=True)),
    "lyapunov": (m.HOLLING, claim("lyapunov", None, "(x - x^*)^2 + (y - y^*)^2")),
    "constant": (m.HOLLING, claim("lyapunov", None, "0 x")),
}


@cache
def _findings(model):
    names = [name for name, (own, _) in FALSE.items() if own == model]
    return dict(zip(names, m.verdicts(model, *(FALSE[name][1] for name in names)), strict=True))


def finding(name):
    return _findings(FALSE[name][0])[name]


def run(script, folder):
    """What the script prints."""
    path = folder / "script.py"
    path.write_text(script, encoding="utf-8")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        runpy.run_path(str(path), run_name="__main__")
    return printed.getvalue()
