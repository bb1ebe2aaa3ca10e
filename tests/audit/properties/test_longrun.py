"""Claims about all solutions, on models whose long-run behaviour is known from theory."""

import pytest

from derive.audit.auditor import audit
from derive.audit.properties.solutions import proofs
from derive.errors import CrossCheckError
from tests.audit.models import paper


def model(parameters, more="", at=None, scenario="", **equations):
    text = f"[model]\nparameters = {parameters.split()}\n{more}\n[model.equations]\n"
    text += "".join(f'{x} = "{f}"\n' for x, f in equations.items())
    for name, nonzero in (at or {}).items():
        text += f"[equilibria.{name}]\nnonzero = {list(nonzero)}\n"
    return text + scenario


def holds(of, *printed, **keys):
    keys |= {"printed": list(printed)} if printed else {}
    return {"kind": "condition", "of": of, "relation": "sufficient", **keys}


def attracts(at, *printed, **keys):
    return holds("globally stable", *printed, at=at, **keys)


def bound(of, printed, **keys):
    return {"kind": "bound", "of": of, "printed": printed, **keys}


def lyapunov(printed, at, *assume):
    keys = {"assume": list(assume)} if assume else {}
    return {"kind": "lyapunov", "at": at, "printed": printed, **keys}


def judged(text, claim):
    (verdict,) = audit(paper(text, claim), {}).verdicts
    assert not verdict.fault
    return verdict


REAL, LAG = 'domain = "real"', 'delays = ["tau"]'
OUTBREAK = model("b g", S="-b*S*I", I="b*S*I - g*I")
SEIR = model(
    "L b m s g",
    at={"E_0": "S", "E_1": "SEIR"},
    S="L - b*S*I - m*S",
    E="b*S*I - (s + m)*E",
    I="s*E - (g + m)*I",
    R="g*I - m*R",
)
R0 = "b*L*s/(m*(s + m)*(g + m))"
VECTOR = model(
    "L b m g P c n s a",
    at={"E_0": "SX"},
    S="L - b*S*Y - m*S",
    E="b*S*Y - (s + m)*E",
    I="s*E - (g + m + a)*I",
    R="g*I - m*R",
    X="P - c*X*I - n*X",
    Z="c*X*I - (s + n)*Z",
    Y="s*Z - n*Y",
)
VECTOR_R0 = "sqrt(b*c*L*P*s^2/(m*n^2*(s + m)*(s + n)*(g + m + a)))"
REINFECTION = model(
    "L b m s p",
    at={"E_0": "S"},
    S="L - b*S*I - m*S",
    E="b*S*I - p*E*I - (s + m)*E",
    I="p*E*I + s*E - m*I",
)
RATIO = model("c f d", x="x*(1 - x) - c*x*y/(x + y)", y="f*x*y/(x + y) - d*y")
MAY_LEONARD = model(
    "a b",
    at={"E": "xyz"},
    x="x*(1 - x - a*y - b*z)",
    y="y*(1 - b*x - y - a*z)",
    z="z*(1 - a*x - b*y - z)",
)
HOLLING = model(
    "K c d", at={"E": "xy", "E_1": "x"}, x="x*(1 - x/K) - x*y/(1 + x)", y="c*x*y/(1 + x) - d*y"
)
CENTRE = model("a d", at={"E": "xy"}, x="x*(a - y)", y="y*(x - d)")
DAMPED = model("a d K", at={"E": "xy"}, x="x*(a - x/K - y)", y="y*(x - d)")
VOLTERRA = "x - x^* - x^* ln(x/x^*) + y - y^* - y^* ln(y/y^*)"
LINEAR = model("a b c", x="(a*b - c)*x")
# Every equilibrium has x <= S/m, but recycling lifts x above that on a large cycle.
DETRITUS = model(
    "S m a b g c e",
    'assume = ["c < 1", "e < 1"]',
    x="S - m*x - a*x*y + c*g*z",
    y="a*x*y - b*y - y*z/(1 + y)",
    z="z*(e*y/(1 + y) - g)",
)
ALLEE = model("A", 'assume = ["A < 1"]', x="x*(1 - x)*(x - A)")
MUTUALISM = model("a b", x="x*(1 - x + a*y)", y="y*(1 - y + b*x)")
WRIGHT = model("r tau", LAG, at={"E": "x"}, x="r*x*(1 - x(t - tau))")
BLOWFLIES = model("p d tau", LAG, at={"E_0": ""}, N="p*N(t - tau)*exp(-N(t - tau)) - d*N")
# In polar coordinates r' = r (-a + r^2 - r^4): for a < 1/4 a cycle surrounds the stable origin.
RING = model(
    "a",
    REAL,
    at={"O": ""},
    x="x*(-a + (x^2 + y^2) - (x^2 + y^2)^2) - y",
    y="y*(-a + (x^2 + y^2) - (x^2 + y^2)^2) + x",
)
SADDLE = model("a", REAL, at={"O": ""}, x="a*x", y="-y")
SPRING = model("a", REAL, at={"O": ""}, x="y", y="-x - a*y")
JUVENILES = model(
    "a g tau", LAG, x="a*y - g*x - a*exp(-g*tau)*y(t - tau)", y="a*exp(-g*tau)*y(t - tau) - y^2"
)
QUOTA = model("h", x="x*(1 - x) - h")
EFFORT = model("h", at={"E_0": "", "E": "x"}, x="x*(1 - x) - h*x")
MACKEY_GLASS = model(
    "b g n tau", LAG, at={"E_0": "", "E": "x"}, x="b*x(t - tau)/(1 + x(t - tau)^n) - g*x"
)
CROWDED = model("r a b tau", LAG, x="x*(r - a*x - b*x(t - tau))")
VIRUS = model(
    "s b a m tau",
    LAG,
    at={"E_0": "x"},
    x="s - x - b*x*v",
    y="b*exp(-m*tau)*x(t - tau)*v(t - tau) - a*y",
    v="y - v",
)
VIRUS_R0 = "s*b*exp(-m*tau)/a"
BYSTANDER = model("d m", at={"E_1": "x"}, x="x*(1 - x - y)", y="y*(x - d)", z="y*z^2 - m*z")
WELL = model("a", REAL, at={"O": ""}, x="y", y="-y - x + a*x^3")
SIS = model("b g N", at={"E_0": "S"}, S="g*I - b*S*I", I="b*S*I - g*I")
CHEMOSTAT = model("A m", at={"E_0": "S"}, S="A - S - m*S*x/(1 + S)", x="m*S*x/(1 + S) - x")
# At the scenario a b = c, and x dies out; in floats a b - c is 6e-17. The chain puts the model past
# the size at which the Hurwitz conditions are used.
ROUNDED_THRESHOLD = model(
    "a b c",
    at={"E": "yzuv"},
    scenario="[scenarios.s]\nparameters = { a = 0.1, b = 3, c = 0.3 }\n",
    x="x*(a*b - c - x)",
    y="1 + x - y^3",
    z="y - z^3",
    u="z - u",
    v="u - v",
)

CASES = {
    "bound on a face": ("refuted", OUTBREAK, bound("S + I", "0")),
    "closed population": ("verified", OUTBREAK, holds("bounded")),
    "susceptibles remain": ("refuted", OUTBREAK, holds("extinct[S]")),
    "total": ("verified", VECTOR, bound("S + E + I + R", "L/m")),
    "total too low": ("refuted", VECTOR, bound("S + E + I + R", "L/(m + a)")),
    "total from below": ("verified", VECTOR, bound("S + E + I + R", "L/(m + a)", side="lower")),
    "vector threshold": ("verified", VECTOR, attracts("E_0", f"{VECTOR_R0} <= 1")),
    "vector sliver": ("refuted", VECTOR, attracts("E_0", f"{VECTOR_R0} < 1.001")),
    "vector extinct": ("verified", VECTOR, holds("extinct[I]", f"{VECTOR_R0} < 1")),
    "vector persists": ("supported", VECTOR, holds("persistent", f"{VECTOR_R0} > 1")),
    "vector dies": ("refuted", VECTOR, holds("persistent", f"{VECTOR_R0} > 0.99")),
    "at the threshold": ("refuted", SEIR, holds("persistent", f"{R0} >= 1")),
    "no decay at equality": ("refuted", LINEAR, holds("extinct[x]", "a*b <= c")),
    "no growth at equality": ("verified", LINEAR, holds("bounded", "a*b <= c")),
    "backward": ("refuted", REINFECTION, attracts("E_0", "b*L*s/(m^2*(s + m)) < 1")),
    "linear function": ("verified", SEIR, lyapunov("s E + (s + m) I", "E_0", f"{R0} <= 1")),
    "wrong weights": ("refuted", SEIR, lyapunov("(s + m) E + s I", "E_0", f"{R0} <= 1")),
    "constant function": ("refuted", SEIR, lyapunov("0 I", "E_0")),
    "singular origin": ("refuted", RATIO, holds("persistent", "f > d")),
    "ratio persists": ("supported", RATIO, holds("persistent", "f > d", "c < 1")),
    "heteroclinic": ("refuted", MAY_LEONARD, holds("persistent", "a < 1", "b > 1")),
    "coexistence": ("supported", MAY_LEONARD, holds("persistent", "a + b < 2", "a < 1", "b > 1")),
    "deep cycles": ("supported", HOLLING, holds("persistent", "c*K/(1 + K) > d")),
    "prey alone": ("verified", HOLLING, attracts("E_1", "c*K/(1 + K) <= d")),
    "weighted sum": ("verified", HOLLING, bound("c x + y", "c K (1 + d)^2/(4 d)")),
    "centre": ("refuted", CENTRE, attracts("E")),
    "centre is bounded": ("supported", CENTRE, holds("bounded")),
    "first integral": ("verified", CENTRE, lyapunov(VOLTERRA, "E")),
    "LaSalle": ("verified", DAMPED, attracts("E")),
    "slow damping": ("supported", DAMPED, bound("y", "a")),
    "blow-up": ("refuted", MUTUALISM, holds("bounded")),
    "weak mutualism": ("supported", MUTUALISM, holds("bounded", "a*b < 1")),
    "linear growth": ("refuted", model("a", x="a - x", y="x"), holds("bounded")),
    "tall transient": ("undecided", model("a", x="x*(y - 1)", y="-a*y"), holds("extinct[x]")),
    "algebraic decay": ("verified", model("a", x="-a*x^2"), bound("x", "0")),
    "real cubic": ("refuted", model("a", REAL, x="-a*x - x^2"), holds("extinct[x]")),
    "real escape": ("refuted", model("a", REAL, x="x*(a - x)"), holds("bounded")),
    "Wright": ("supported", WRIGHT, attracts("E", "0 < tau", "r*tau < 3/2")),
    "no delay": ("verified", WRIGHT, attracts("E", "tau = 0", delays=True)),
    "recycling": ("refuted", DETRITUS, bound("x", "S/m")),
    "past Hopf": ("refuted", WRIGHT, attracts("E", "r*tau < 1.7")),
    "overshoot": ("refuted", WRIGHT, bound("x", "1", delays=True)),
    "Wright's bound": ("supported", WRIGHT, bound("x", "exp(r tau)")),
    "Wright persists": ("supported", WRIGHT, holds("persistent", delays=True)),
    "blowflies die": ("verified", BLOWFLIES, attracts("E_0", "p < d", delays=True)),
    "blowfly bound": ("verified", BLOWFLIES, bound("N", "p/(d exp(1))", delays=True)),
    "blowfly cycle": ("refuted", BLOWFLIES, bound("N", "ln(p/d)", delays=True, assume="p > d")),
    "cycle round a sink": ("refuted", RING, attracts("O")),
    "disc": ("verified", RING, bound("x^2 + y^2", "1")),
    "blind to a saddle": ("refuted", SADDLE, lyapunov("y^2", "O")),
    "energy": ("verified", SPRING, lyapunov("x^2 + y^2", "O")),
    "above the Allee threshold": ("supported", ALLEE, holds("persistent", assume="x > A")),
    "near the Allee threshold": ("refuted", ALLEE, holds("persistent", assume="x > A/2")),
    "harvest": ("refuted", QUOTA, holds("positive")),
    "Gompertz": ("verified", model("r K", x="r*x*ln(K/x)"), holds("positive")),
    "real and positive": ("verified", model("a", REAL, x="y - x", y="a*x"), holds("positive")),
    "falls through zero": ("refuted", QUOTA, holds("persistent", "8*h < 1")),
    "dips below zero": (
        "supported",
        model("a", at={"E": "xy"}, x="a - y", y="x - y"),
        attracts("E"),
    ),
    "invisible term": ("supported", MACKEY_GLASS, attracts("E_0", "b <= g")),
    "a corner at long delays": ("refuted", MACKEY_GLASS, attracts("E", "n < 2.1", delays=True)),
    "slow cycle": ("refuted", CROWDED, bound("x", "r/(a + b)", delays=True, assume="b < 1.05*a")),
    "past a saddle": (
        "refuted",
        MAY_LEONARD,
        bound("x", "3/(1 + a + b)", assume=["a < 1", "b > 1"]),
    ),
    "neutral at equality": ("undecided", MAY_LEONARD, attracts("E", "a < 1", "a + b <= 2")),
    "growth at equality": (
        "undecided",
        model("a b", x="x*(1 - x + a*y)", y="y*(2 - y + b*x)"),
        holds("bounded", "a*b <= 1"),
    ),
    "slow decay at equality": (
        "undecided",
        MACKEY_GLASS,
        holds("persistent", "b >= g", delays=True),
    ),
    "escape beside a face": (
        "refuted",
        model("b g", x="x^3*y - g*x", y="b - x^3*y"),
        holds("bounded", "b > g"),
    ),
    "threshold with delay": ("verified", VIRUS, attracts("E_0", f"{VIRUS_R0} <= 1")),
    "fed with delay": ("verified", VIRUS, holds("bounded", delays=True)),
    "bystander blows up": ("refuted", BYSTANDER, attracts("E_1", "d > 1")),
    "under the capacity": ("verified", EFFORT, lyapunov("x*(2 - x)", "E_0", "h > 1")),
    "one side of the line": ("refuted", EFFORT, lyapunov("-x", "E", "h < 1")),
    "inside the well": ("verified", WELL, lyapunov("y^2 + x^2 - a*x^4/2", "O", "a*x^2 < 1")),
    "conserved total": ("verified", SIS, attracts("E_0", "b*N <= g", assume="S + I = N")),
    "washout": ("verified", CHEMOSTAT, attracts("E_0", "m*A/(1 + A) < 1")),
    "juveniles": ("undecided", JUVENILES, holds("positive", delays=True)),
}


@pytest.mark.parametrize("name", CASES)
def test_verdict(name):
    expected, text, claim = CASES[name]
    verdict = judged(text, claim)
    assert verdict.verdict == expected, (verdict.method, verdict.witness)


def test_the_verdict_on_a_lyapunov_function_names_its_region():
    assert "S <= L/m" in judged(*CASES["linear function"][1:]).method


def test_a_first_integral_is_not_said_to_attract():
    assert "attracts was not established" in judged(*CASES["first integral"][1:]).method


def test_a_root_that_is_only_rounding_error_does_not_refute_global_stability():
    verdict = judged(ROUNDED_THRESHOLD, attracts("E", "a*b <= c"))
    assert verdict.verdict in ("supported", "undecided"), verdict.witness


def test_a_simulation_catches_a_false_proof(monkeypatch):
    monkeypatch.setattr(proofs, "bound", lambda *_: "proved by nothing")
    with pytest.raises(CrossCheckError, match="proved by nothing"):
        judged(HOLLING, bound("x", "K/100"))
