"""Small models with known closed forms, and a way to judge one claim on them."""

import json
from functools import cache

from derive.audit.auditor import audit
from derive.model.loader import loads
from derive.numeric.study import study

GESTATION = r"""
[model]
parameters = ["r", "K", "a", "e", "d", "tau"]
delays = ["tau"]
assume = ["e < 1"]
[model.equations]
x = "r*x*(1 - x/K) - a*x*y"
y = 'e a x(t-\tau) y(t-\tau) - d y'
[equilibria.E_1]
nonzero = ["x"]
[equilibria.E]
nonzero = ["x", "y"]
coordinates = ['x^*', 'y^*']
[definitions]
K_0 = '\frac{d}{e a}'
[scenarios.base]
parameters = { r = 1, K = 3, a = 1, e = 0.5, d = 0.5, tau = 0.2 }
vary = { tau = [0, 12] }
"""
HOLLING = """
[model]
parameters = ["r", "K", "a", "h", "e", "d"]
[model.equations]
x = "r*x*(1 - x/K) - a*x*y/(h + x)"
y = "e*a*x*y/(h + x) - d*y"
[equilibria.E]
nonzero = ["x", "y"]
[scenarios.cycling]
parameters = { r = 1, K = 4, a = 1, h = 1, e = 1, d = 0.5 }
initial = { x = 1.2, y = 1 }
vary = { K = [1.5, 6] }
"""
HUTCHINSON = """
[model]
parameters = ["r", "K", "tau"]
[model.equations]
x = "r*x*(1 - x(t - tau)/K)"
[equilibria.E]
nonzero = ["x"]
[scenarios.base]
parameters = { r = 1, K = 2, tau = 1 }
vary = { tau = [0, 3] }
"""
NICHOLSON = """
[model]
parameters = ["p", "a", "delta", "tau"]
[model.equations]
N = "p*N(t - tau)*exp(-a*N(t - tau)) - delta*N"
[equilibria.E]
nonzero = ["N"]
"""
MACKEY_GLASS = """
[model]
parameters = ["beta", "gamma", "n", "tau"]
[model.equations]
x = "beta*x(t - tau)/(1 + x(t - tau)^n) - gamma*x"
[equilibria.E]
nonzero = ["x"]
"""
LORENZ = """
[model]
parameters = ["sigma", "rho", "beta"]
domain = "real"
[model.equations]
x = "sigma*(y - x)"
y = "x*(rho - z) - y"
z = "x*y - beta*z"
[equilibria.O]
nonzero = []
[equilibria.E]
nonzero = ["x", "y", "z"]
"""
SEIR = """
[model]
parameters = ["Lambda", "beta", "mu", "sigma", "gamma"]
infected = ["L", "I"]
[model.equations]
S = "Lambda - beta*S*I - mu*S"
L = "beta*S*I - (mu + sigma)*L"
I = "sigma*L - (mu + gamma)*I"
[equilibria.E_0]
nonzero = ["S"]
[equilibria.E]
nonzero = ["S", "L", "I"]
[definitions]
R_0 = 'beta*sigma*Lambda/(mu*(mu + sigma)*(mu + gamma))'
"""
SIS = """
[model]
parameters = ["beta", "gamma"]
[model.equations]
S = "gamma*I - beta*S*I"
I = "beta*S*I - gamma*I"
[equilibria.E]
nonzero = ["S", "I"]
"""
VIRUS = """
[model]
parameters = ["s", "d", "beta", "m", "a", "k", "u", "tau"]
[model.equations]
x = "s - d*x - beta*x*v"
y = "beta*exp(-m*tau)*x(t - tau)*v(t - tau) - a*y"
v = "k*y - u*v"
[equilibria.E]
nonzero = ["x", "y", "v"]
[scenarios.base]
parameters = { s = 1e4, d = 0.01, beta = 2.4e-8, m = 0.1, a = 1, k = 3000, u = 23, tau = 1 }
"""
ALLEE = """
[model]
parameters = ["r", "K", "H"]
[model.equations]
x = "r*x*(1 - x/K) - H"
[equilibria.E]
nonzero = ["x"]
[scenarios.base]
parameters = { r = 1, K = 4, H = 0.75 }
vary = { H = [0.1, 2] }
"""
NEURONS = """
[model]
parameters = ["k", "a", "b", "tau_1", "tau_2"]
domain = "real"
[model.equations]
x = "-k*x + a*tanh(y(t - tau_1))"
y = "-k*y - b*tanh(x(t - tau_2))"
[equilibria.E]
nonzero = []
"""
CHEMOSTAT = """
[model]
parameters = ["D", "S_0", "m", "h"]
[model.functions.u]
assume = ["zero at zero", "increasing"]
form = "m*x/(h + x)"
[model.equations]
S = "D*(S_0 - S) - u(S)*B"
B = "u(S)*B - D*B"
[equilibria.E]
nonzero = ["S", "B"]
"""
FISHERY = """
[model]
parameters = ["r", "K", "q", "p", "c", "delta", "E"]
[model.equations]
x = "r*x*(1 - x/K) - q*E*x"
[equilibria.E]
nonzero = ["x"]
[control]
variable = "E"
objective = "(p*q*x - c)*E"
discount = "delta"
[scenarios.base]
parameters = { r = 1, K = 10, q = 1, p = 1, c = 2, delta = 0.1, E = 0.5 }
noise = { x = 0.2 }
"""


def claim(kind, of, printed=None, at="E", **keys):
    keys = {"kind": kind, "of": of, "printed": printed, "at": at, **keys}
    return {key: value for key, value in keys.items() if value is not None}


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def paper(model, *claims):
    tables = ({"id": f"c{k}", **keys} for k, keys in enumerate(claims))
    lines = ("[[claims]]\n" + "".join(f"{k} = {_toml(v)}\n" for k, v in t.items()) for t in tables)
    return loads(model + "".join(lines))


@cache
def _studies(model):
    plain = loads(model)
    return {name: study(plain, s, thorough=False) for name, s in plain.scenarios.items()}


def verdicts(model, *claims):
    return audit(paper(model, *claims), _studies(model)).verdicts


def verdict(model, *args, **keys):
    return verdicts(model, claim(*args, **keys))[0]
