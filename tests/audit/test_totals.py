"""Claims on models that conserve a total, however the paper takes that total."""

import pytest

from tests.audit.models import claim, verdicts


def model(parameters, equations, equilibria, infected=None, rest=""):
    lines = ["[model]", f"parameters = {parameters.split()}"]
    if infected:
        lines.append(f"infected = {infected.split()}")
    lines += ["[model.equations]", *(f'{x} = "{f}"' for x, f in equations.items())]
    for name, nonzero in equilibria.items():
        lines += [f"[equilibria.{name}]", f"nonzero = {nonzero.split()}"]
    return "\n".join([*lines, rest, ""])


def sis(incidence, parameters="beta gamma", rest=""):
    equations = {"S": f"gamma*I - {incidence}", "I": f"{incidence} - gamma*I"}
    return model(parameters, equations, {"E_0": "S", "E": "S I"}, "I", rest)


def sir(parameters, rest=""):
    equations = {
        "S": "mu*N - beta*S*I/N - mu*S",
        "I": "beta*S*I/N - (gamma + mu)*I",
        "R": "gamma*I - mu*R",
    }
    return model(parameters, equations, {"E_0": "S", "E": "S I R"}, "I", rest)


MODELS = {
    "standard": sis("beta*S*I/N", rest='[definitions]\nN = "S + I"'),
    "mass action": sis(
        "beta*S*I",
        "beta gamma N",
        "[scenarios.town]\nparameters = { beta = 0.002, gamma = 1 }\n"
        "initial = { S = 990, I = 10 }\n"
        "[scenarios.open]\nparameters = { beta = 2, gamma = 1 }",
    ),
    "delayed": sis("beta*S*I(t - tau)", "beta gamma N tau"),
    "size": sis("beta*S*I/N", "beta gamma N"),
    "births, N the sum": sir("beta gamma mu", '[definitions]\nN = "S + I + R"'),
    "births, N a parameter": sir("beta gamma mu N"),
    "no births": model(
        "beta gamma N",
        {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I"},
        {"E_0": "S R"},
        "I",
    ),
    "SEIRS": model(
        "beta sigma gamma omega N",
        {
            "S": "omega*R - beta*S*I",
            "L": "beta*S*I - sigma*L",
            "I": "sigma*L - gamma*I",
            "R": "gamma*I - omega*R",
        },
        {"E_0": "S", "E": "S L I R"},
        "L I",
    ),
    "vector": model(
        "a b gamma mu N_h N_v",
        {
            "S_h": "gamma*I_h - a*S_h*I_v/N_h",
            "I_h": "a*S_h*I_v/N_h - gamma*I_h",
            "S_v": "mu*I_v - b*S_v*I_h/N_h",
            "I_v": "b*S_v*I_h/N_h - mu*I_v",
        },
        {"E_0": "S_h S_v", "E": "S_h I_h S_v I_v"},
        "I_h I_v",
    ),
    "enzyme": model(
        "k_1 k_2 k_3 E_0 S_0",
        {
            "S": "k_2*C - k_1*S*E",
            "E": "(k_2 + k_3)*C - k_1*S*E",
            "C": "k_1*S*E - (k_2 + k_3)*C",
            "P": "k_3*C",
        },
        {"Q": "E P"},
    ),
}
HOLDS = ("verified", "supported")


def when(prop, printed=None, at="E", relation="iff"):
    return claim("condition", prop, printed, at, relation=relation)


def if_(prop, printed=None, at=None):
    return when(prop, printed, at, "sufficient")


def r0(printed):
    return claim("formula", "reproduction_number", printed, None)


def jacobian(printed, at="E_0"):
    return claim("formula", "jacobian", printed, at)


def roots(printed, at="E"):
    return claim("equation", "polynomial", f"{printed} = 0", at)


CLAIMS = {
    "standard": [
        ("verified", when("stable", "beta < gamma", "E_0"), "S + I = N (any value)"),
        ("refuted", when("stable", "beta > gamma", "E_0"), ""),
        ("verified", when("unstable", "beta > gamma", "E_0", "sufficient"), ""),
        ("verified", when("exists", "beta > gamma"), ""),
        ("refuted", when("exists", "beta N > gamma"), ""),
        ("verified", when("stable"), ""),
        ("verified", claim("formula", "I", "N (1 - gamma/beta)"), ""),
        ("verified", claim("formula", "I", "1 - gamma/beta"), "S + I = 1"),
        ("refuted", claim("formula", "I", "N - gamma/beta"), ""),
        ("verified", r0("beta/gamma"), ""),
        ("refuted", r0("beta N/gamma"), ""),
        ("verified", jacobian("[[0, gamma - beta], [0, beta - gamma]]"), ""),
        ("verified", claim("formula", "jacobian[1,1]", "gamma - beta"), ""),
        ("verified", roots("lambda + beta - gamma"), "reduced"),
        ("verified", roots("lambda (lambda + beta - gamma)"), ""),
        ("refuted", roots("lambda + beta + gamma"), "reduced"),
        (HOLDS, if_("globally stable", "beta < gamma", "E_0"), ""),
        (HOLDS, if_("globally stable", "beta > gamma", "E"), ""),
        ("refuted", if_("globally stable", "beta < 2 gamma", "E_0"), ""),
        (HOLDS, if_("persistent", "beta > gamma"), ""),
        ("refuted", if_("persistent", "2 beta > gamma"), ""),
        (HOLDS, if_("extinct[I]", "beta < gamma"), ""),
        ("refuted", if_("extinct[I]", "beta < 2 gamma"), ""),
        ("verified", claim("bound", "I", "N", None), "every state"),
        ("refuted", claim("bound", "I", "N/2", None), ""),
        (HOLDS, if_("bounded"), ""),
        (HOLDS, claim("lyapunov", None, "I", "E_0", assume="beta < gamma"), ""),
        ("refuted", claim("lyapunov", None, "I", "E_0", assume="beta < 2 gamma"), ""),
    ],
    "mass action": [
        ("verified", when("stable", "beta N < gamma", "E_0"), "S + I = N"),
        ("verified", when("stable", "beta < gamma", "E_0"), "S + I = 1"),
        ("verified", when("stable", "beta (S + I) < gamma", "E_0"), ""),
        ("refuted", when("stable", "beta < gamma N", "E_0"), ""),
        ("verified", claim("formula", "I", "1000 - gamma/beta"), "S + I = 1000"),
        ("undecided", claim("formula", "I", "3 - gamma/beta"), "S + I = 3"),
        ("refuted", claim("formula", "I", "beta - gamma/beta"), ""),
        ("refuted", claim("formula", "I", "1 - gamma/beta", assume="S + I = N"), ""),
        ("verified", r0("beta N/gamma"), "S + I = N"),
        ("verified", claim("bound", "S + I", "N", None), ""),
        ("verified", claim("number", "I", "500", scenario="town"), ""),
        ("refuted", claim("number", "I", "400", scenario="town"), ""),
        ("verified", claim("number", "reproduction_number", "2.0", None, scenario="town"), ""),
        ("refuted", claim("number", "reproduction_number", "2.4", None, scenario="town"), ""),
        ("undecided", claim("number", "I", "499.5", scenario="open"), "`initial`"),
    ],
    "delayed": [
        (HOLDS, if_("stable for all delays", "beta N < gamma", "E_0"), "S + I = N"),
        ("refuted", if_("stable for all delays", "beta N < 2 gamma", "E_0"), ""),
        (
            "verified",
            claim("equation", "characteristic", "lambda + gamma = beta N exp(-lambda tau)", "E_0"),
            "reduced",
        ),
    ],
    "size": [
        ("verified", when("exists", "beta > gamma"), "S + I = N"),
        ("verified", claim("formula", "I", "1 - gamma/beta"), "N = 1"),
        ("refuted", r0("beta N/gamma"), ""),
    ],
    "births, N the sum": [
        ("verified", when("stable", "beta < gamma + mu", "E_0"), ""),
        ("refuted", when("stable", "beta < gamma", "E_0"), ""),
        ("verified", when("stable"), ""),
        ("verified", claim("formula", "I", "mu N (1/(gamma + mu) - 1/beta)"), ""),
        (
            "verified",
            jacobian("[[-mu, -beta, 0], [0, beta - gamma - mu, 0], [0, gamma, -mu]]"),
            "held constant",
        ),
        ("verified", jacobian("[[-mu, -beta], [0, beta - gamma - mu]]"), "without R"),
        ("refuted", jacobian("[[-mu, -beta], [0, beta - gamma]]"), "without R"),
        (HOLDS, if_("globally stable", "beta < gamma + mu", "E_0"), ""),
    ],
    "births, N a parameter": [
        ("verified", jacobian("[[-mu, -beta], [0, beta - gamma - mu]]"), "without R"),
        ("refuted", jacobian("[[-mu, beta], [0, beta - gamma - mu]]"), "without R"),
        ("verified", roots("(lambda + mu) (lambda + gamma + mu - beta)", "E_0"), "reduced"),
        ("refuted", roots("(lambda + mu) (lambda + gamma - beta)", "E_0"), "reduced"),
    ],
    "no births": [
        ("verified", r0("beta/gamma"), ""),
        ("undecided", when("stable", "beta S < gamma N", "E_0"), "not isolated"),
        ("refuted", if_("stable", "beta S > gamma N", "E_0"), ""),
    ],
    "SEIRS": [
        ("verified", when("stable", "beta N < gamma", "E_0"), ""),
        ("verified", when("exists", "beta N > gamma"), ""),
        ("refuted", when("exists", "beta N > gamma + sigma"), ""),
        (HOLDS, when("stable"), ""),
        ("verified", claim("formula", "I", "(N - gamma/beta)/(1 + gamma/sigma + gamma/omega)"), ""),
        (HOLDS, if_("extinct[I]", "beta N < gamma"), ""),
    ],
    "vector": [
        ("verified", r0("sqrt(a b N_v/(gamma mu N_h))"), "S_v + I_v = N_v"),
        ("verified", r0("a b N_v/(gamma mu N_h)"), "square"),
        ("refuted", r0("a b N_h/(gamma mu N_v)"), ""),
        ("verified", when("stable", "a b N_v < gamma mu N_h", "E_0"), ""),
        ("verified", when("exists", "a b N_v > gamma mu N_h"), ""),
        ("refuted", when("exists", "a b N_h > gamma mu N_v"), ""),
        ("verified", jacobian("[[-gamma, a], [b N_v/N_h, -mu]]"), "without S_h and S_v"),
    ],
    "enzyme": [
        ("verified", claim("formula", "P", "S_0", "Q"), "S + C + P = S_0"),
        ("refuted", claim("formula", "P", "E_0", "Q"), ""),
        ("verified", when("stable", at="Q"), ""),
        ("verified", jacobian("[[-k_1 E_0, k_2], [k_1 E_0, -k_2 - k_3]]", "Q"), "without P and E"),
        ("verified", roots("lambda^2 + (k_1 E_0 + k_2 + k_3) lambda + k_1 k_3 E_0", "Q"), ""),
        ("refuted", roots("lambda^2 + (k_1 E_0 + k_2 + k_3) lambda + k_1 k_2 E_0", "Q"), ""),
    ],
}


@pytest.mark.parametrize("name", CLAIMS)
def test_claims_on_a_level(name):
    judged = verdicts(MODELS[name], *(keys for _, keys, _ in CLAIMS[name]))
    wrong = [
        (keys, v.verdict, v.method, v.fault)
        for (outcome, keys, words), v in zip(CLAIMS[name], judged, strict=True)
        if v.verdict not in outcome or words not in v.method or v.fault
    ]
    assert wrong == []


def test_a_witness_has_all_variables_and_the_root_within_the_level():
    (refuted,) = verdicts(MODELS["standard"], when("unstable", "3 beta < gamma", "E_0"))
    witness = refuted.witness
    assert witness.state == {"S": 1.0, "I": 0.0}
    root = witness.parameters["beta"] - witness.parameters["gamma"]
    assert f"Within the level, the rightmost characteristic root is {root:.8g}." in witness.remark


def test_a_slip_on_a_level_is_repaired():
    (refuted,) = verdicts(MODELS["mass action"], claim("formula", "I", "N + gamma/beta"))
    assert refuted.repair.latex == r"N - \frac{\gamma}{\beta}"
