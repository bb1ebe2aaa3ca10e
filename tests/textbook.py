"""Models from the textbooks as paper files, and the bundled papers, each derived once."""

from functools import cache
from importlib.resources import files

from derive.model.loader import load, loads
from derive.symbolic.derivation import derivation


def text(parameters, equations, model="", rest=""):
    names = parameters.split()
    delays = [name for name in names if name.startswith("tau")]
    lines = "\n".join(f"{x} = '{f}'" for x, f in equations.items())
    head = f"[model]\nparameters = {names}\ndelays = {delays}\n{model}"
    return f"{head}\n[model.equations]\n{lines}\n{rest}"


REAL = "domain = 'real'"

MODELS = {
    "hutchinson": text("r K tau", {"x": "r*x*(1 - x(t-tau)/K)"}),
    "mackey_glass": text("b g n tau", {"x": "b*x(t-tau)/(1 + x(t-tau)^n) - g*x"}),
    "mackey_glass_10": text("b g tau", {"x": "b*x(t-tau)/(1 + x(t-tau)^10) - g*x"}),
    "nicholson": text("p a d tau", {"x": "p*x(t-tau)*exp(-a*x(t-tau)) - d*x"}),
    "gompertz": text("r K", {"x": "r*x*log(K/x)"}),
    "allee": text("r A K", {"x": "r*x*(x/A - 1)*(1 - x/K)"}, "assume = ['A < K']"),
    "budworm": text("r q", {"u": "r*u*(1 - u/q) - u^2/(1 + u^2)"}),
    "harvest": text("r K h", {"x": "r*x*(1 - x/K) - h"}),
    "two_lags": text("a b tau", {"x": "-a*x(t-tau) - b*x(t-2*tau)"}, REAL),
    "three_lags": text("a b c tau", {"x": "-a*x(t-tau) - b*x(t-2*tau) - c*x(t-3*tau)"}, REAL),
    "unit_lag": text("a", {"x": "-a*x(t-1)*(1 + x)"}, REAL),
    "stage": text(
        "b d c m tau",
        {"j": "b*x - d*j - b*exp(-d*tau)*x(t-tau)", "x": "b*exp(-d*tau)*x(t-tau) - m*x - c*x^2"},
    ),
    "lotka_volterra": text("a b c d", {"x": "x*(a - b*y)", "y": "y*(c*x - d)"}),
    "competition": text("r s a b", {"x": "r*x*(1 - x - a*y)", "y": "s*y*(1 - y - b*x)"}),
    "gestation": text(
        "r K a e d tau", {"x": "r*x*(1 - x/K) - a*x*y", "y": "e*a*x(t-tau)*y(t-tau) - d*y"}
    ),
    "two_delays": text(
        "r a b c d tau1 tau2", {"x": "x*(r - a*x - b*y(t-tau1))", "y": "y*(c*x(t-tau2) - d)"}
    ),
    "rosenzweig": text(
        "r K a h e d", {"x": "r*x*(1 - x/K) - a*x*y/(h + x)", "y": "e*a*x*y/(h + x) - d*y"}
    ),
    "ivlev": text(
        "r K a b e d",
        {"x": "r*x*(1 - x/K) - a*(1 - exp(-b*x))*y", "y": "e*a*(1 - exp(-b*x))*y - d*y"},
    ),
    "beddington": text(
        "a b c e d",
        {"x": "x*(1 - x) - a*x*y/(1 + b*x + c*y)", "y": "e*x*y/(1 + b*x + c*y) - d*y"},
    ),
    "ratio": text("a e d", {"x": "x*(1 - x) - a*x*y/(x + y)", "y": "e*x*y/(x + y) - d*y"}),
    "tanner": text("a h s", {"x": "x*(1 - x) - a*x*y/(h + x)", "y": "s*y*(1 - y/x)"}),
    "bazykin": text(
        "a e g d", {"x": "x - x*y/(1 + a*x) - e*x^2", "y": "x*y/(1 + a*x) - g*y - d*y^2"}
    ),
    "hastings": text(
        "a1 b1 a2 b2 d1 d2",
        {
            "x": "x*(1 - x) - a1*x*y/(1 + b1*x)",
            "y": "a1*x*y/(1 + b1*x) - a2*y*z/(1 + b2*y) - d1*y",
            "z": "a2*y*z/(1 + b2*y) - d2*z",
        },
    ),
    "general_response": text(
        "S a e d",
        {"x": "S - a*x - u(x)*y", "y": "e*u(x)*y - d*y"},
        "threshold = 'S'\n[model.functions.u]\nassume = ['zero at zero', 'increasing']\n"
        "form = 'm*x/(k + x)'",
    ).replace("'d']", "'d', 'm', 'k']", 1),
    "brusselator": text("a b", {"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}),
    "lorenz": text(
        "sigma r b",
        {"x": "sigma*(y - x)", "y": "r*x - y - x*z", "z": "x*y - b*z"},
        REAL + "\nthreshold = 'r'",
    ),
    "rossler": text("a b c", {"x": "-y - z", "y": "x + a*y", "z": "b + z*(x - c)"}, REAL),
    "fitzhugh": text("I e a b", {"v": "v - v^3/3 - w + I", "w": "e*(v + a - b*w)"}, REAL),
    "pendulum": text("c g", {"x": "y", "y": "-c*y - g*sin(x)"}, REAL),
    "circles": text("a b c", {"x": "x^2 + y^2 - a", "y": "x^2 + b*y^2 + x*y - c"}, REAL),
    "toggle": text("a b m n", {"u": "a/(1 + v^m) - u", "v": "b/(1 + u^n) - v"}),
    "toggle_2": text("a", {"u": "a/(1 + v^2) - u", "v": "a/(1 + u^2) - v"}),
    "goodwin": text("a b c k n", {"x": "k/(1 + z^n) - a*x", "y": "x - b*y", "z": "y - c*z"}),
    "network": text(
        "a b k tau", {"x": "-k*x + a*tanh(y(t-tau))", "y": "-k*y - b*tanh(x(t-tau))"}, REAL
    ),
    "sir": text(
        "beta gamma",
        {"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"},
        "infected = ['I']",
    ),
    "sird": text(
        "beta gamma d",
        {"S": "-beta*S*I", "I": "beta*S*I - (gamma + d)*I", "R": "gamma*I", "D": "d*I"},
        "infected = ['I']",
    ),
    "stoichiometry": text("q d", {"x": "x*(1 - x) - x*y", "y": "y*(min(x, q/x) - d)"}),
    "cusp": text(
        "a b",
        {"x": "a + b*x - x^3"},
        REAL + "\nreal = ['a', 'b']",
        "[scenarios.base]\nparameters = { a = 0, b = 0 }",
    ),
    "sirs": text(
        "beta gamma w",
        {"S": "w*R - beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I - w*R"},
        "infected = ['I']",
        "[scenarios.base]\nparameters = { beta = 0.002, gamma = 0.5, w = 0.1 }\n"
        "initial = { S = 990, I = 10, R = 0 }",
    ),
    "seir": text(
        "Lambda beta mu sigma gamma",
        {
            "S": "Lambda - beta*S*I - mu*S",
            "E": "beta*S*I - (sigma + mu)*E",
            "I": "sigma*E - (gamma + mu)*I",
            "R": "gamma*I - mu*R",
        },
        "infected = ['E', 'I']",
    ),
    "seir_standard": text(
        "Lambda beta mu sigma gamma",
        {
            "S": "Lambda - beta*S*I/(S + E + I + R) - mu*S",
            "E": "beta*S*I/(S + E + I + R) - (sigma + mu)*E",
            "I": "sigma*E - (gamma + mu)*I",
            "R": "gamma*I - mu*R",
        },
        "infected = ['E', 'I']",
    ),
    "ross": text(
        "a b c m r g",
        {"x": "m*a*b*y*(1 - x) - r*x", "y": "a*c*x*(1 - y) - g*y"},
        "infected = ['x', 'y']",
    ),
    "vector_host": text(
        "A B b c m n g",
        {
            "S": "A - b*S*V - m*S",
            "I": "b*S*V - (m + g)*I",
            "R": "g*I - m*R",
            "M": "B - c*M*I - n*M",
            "V": "c*M*I - n*V",
        },
        "infected = ['I', 'V']",
    ),
    "vector_latent": text(
        "A B b c m n g s",
        {
            "S": "A - b*S*V - m*S",
            "E": "b*S*V - (s + m)*E",
            "I": "s*E - (m + g)*I",
            "M": "B - c*M*I - n*M",
            "V": "c*M*I - n*V",
        },
    ),
    "plankton": text(
        "u m g e d",
        {
            "N": "-u*N*P + m*P + d*Z + (1 - e)*g*P*Z",
            "P": "u*N*P - m*P - g*P*Z",
            "Z": "e*g*P*Z - d*Z",
        },
    ),
    "morris_lecar": text(
        "I g f",
        {"v": "I - v - g*w*(v + 1)", "w": "f*((1 + tanh(v))/2 - w)*cosh(v/2)"},
        REAL,
    ),
    "fishery": text(
        "r h p c delta tau",
        {"x": "r*x*(1 - x(t-tau)) - h*x"},
        rest="[control]\nvariable = 'h'\nobjective = '(p*x - c)*h'\ndiscount = 'delta'\n"
        "[scenarios.base]\nparameters = { r = 1, h = 0.2, p = 3, c = 1, delta = 0.1, tau = 1 }\n"
        "noise = { x = 0.1 }\nmodulate = { delay = 'tau' }",
    ),
    "hiv": text(
        "s d k m delta p c tau",
        {
            "T": "s - d*T - k*T*V",
            "I": "k*exp(-m*tau)*T(t-tau)*V(t-tau) - delta*I",
            "V": "p*I - c*V",
        },
        "infected = ['I', 'V']",
    ),
}


@cache
def paper(name):
    return loads(MODELS[name], name)


@cache
def derived(name):
    return derivation(paper(name))


@cache
def bundled(name):
    return load(str(files("derive") / "papers" / f"{name}.toml"))


@cache
def derived_bundled(name):
    return derivation(bundled(name))
