"""True and false claims about what epidemic papers print."""

import pytest

from derive.errors import InputError
from tests import epidemics
from tests.audit import test_totals
from tests.audit.models import claim, paper, verdicts


def extended(name, equilibria, **definitions):
    defined = "".join(f"{symbol} = '{body}'\n" for symbol, body in definitions.items())
    text = epidemics.MODELS[name].replace("[definitions]\n", f"[definitions]\n{defined}")
    faces = (f"[equilibria.{e}]\nnonzero = {face.split()}\n" for e, face in equilibria.items())
    return text + "\n" + "".join(faces)


MODELS = {
    "seir": extended(
        "seir",
        {"E_0": "S", "E_1": "S E I R"},
        k="sigma + mu",
        q="gamma + mu + d",
        R_0="beta sigma/(k q)",
    ),
    "leaky": extended(
        "leaky",
        {"E_0": "S V", "E_1": "S V I R"},
        s="1 - epsilon",
        q="mu + gamma",
        S_0="Lambda (mu + theta)/(mu (mu + theta + phi))",
        V_0="Lambda phi/(mu (mu + theta + phi))",
        R_0="beta (S_0 + s V_0)/q",
    ),
    "reinfection": epidemics.model(
        "Lambda=1 beta=0.9 mu=1 gamma=10 p=4",
        {
            "S": "Lambda - beta*S*I - mu*S",
            "I": "beta*S*I + p*beta*R*I - (mu + gamma)*I",
            "R": "gamma*I - p*beta*R*I - mu*R",
        },
        "I",
        {
            "R_0": "beta Lambda/(mu (mu + gamma))",
            "B": "p mu + mu + gamma - p beta Lambda/mu",
            "C": "mu (mu + gamma) (1 - R_0)",
        },
    ),
    "vector": extended(
        "vector",
        {"E_0": "S_h S_v", "E_1": "S_h E_h I_h R_h S_v E_v I_v"},
        k="sigma + mu",
        q="gamma + mu + d",
        m="theta + nu",
        T="b c sigma theta B mu/(A nu^2 k q m)",
    ),
    "strains": extended(
        "strains",
        {"E_0": "S", "E_1": "S I R", "E_2": "S J R"},
        R_1="beta_1 Lambda/(mu (gamma_1 + mu))",
        R_2="beta_2 Lambda/(mu (gamma_2 + mu))",
    ),
    "covid": extended(
        "covid",
        {"E_0": "S V", "E_1": "S V E P A I Q H R"},
        R_0="reproduction_number",
        s="(omega + mu + (1 - epsilon) xi)/(omega + mu + xi)",
    ),
    "conserved": test_totals.MODELS["SEIRS"],
    "logistic": epidemics.model(
        "r=0.5 d=1 c=1", {"S": "r*S*(1 - S) - d*S - c*S*I", "I": "c*S*I - d*I"}, "I"
    ),
    "growing": epidemics.model("r=2 d=1 c=1", {"S": "(r - d)*S - c*S*I", "I": "c*S*I - d*I"}, "I"),
}
HOLDS = ("verified", "supported")


def formula(of, printed, at=None, **keys):
    return claim("formula", of, printed, at, **keys)


def number(of, printed):
    return claim("number", of, printed, None, scenario="base")


def when(prop, printed=None, at=None, relation="iff"):
    return claim("condition", prop, printed, at, relation=relation)


def polynomial(printed, at=None, **keys):
    return claim("equation", "endemic_polynomial", f"{printed} = 0", at, **keys)


SCALES = {"positive": ["v_2", "w_2"]}
CLAIMS = {
    "seir": [
        ("verified", formula("transmission", "[[0, beta], [0, 0]]"), ""),
        ("verified", formula("transmission", "[[0, beta S/N], [0, 0]]"), ""),
        ("refuted", formula("transmission", "[[0, beta Lambda/mu], [0, 0]]"), ""),
        ("refuted", formula("transmission[1,2]", "0"), ""),
        ("verified", formula("transition", "[[k, 0], [-sigma, q]]"), ""),
        ("refuted", formula("transition", "[[k, 0], [sigma, q]]"), ""),
        ("verified", formula("transition_inverse[2,1]", "sigma/(k q)"), ""),
        ("refuted", formula("transition_inverse[2,1]", "sigma/k"), ""),
        ("verified", formula("next_generation", "[[R_0, beta/q], [0, 0]]"), ""),
        ("verified", formula("next_generation", "[[0, beta/k], [0, R_0]]"), "other order"),
        ("verified", formula("next_generation", "[[0, beta/q], [sigma/k, 0]]"), "from E to I in F"),
        ("refuted", formula("next_generation", "[[R_0, beta/k], [0, 0]]"), ""),
        ("verified", formula("det(transition)", "k q"), ""),
        ("refuted", formula("det(transition)", "k + q"), ""),
        ("verified", formula("force_of_infection", "mu (Lambda/(mu S) - 1)", "E_1"), ""),
        (
            "verified",
            formula("force_of_infection", "k q (R_0 - 1)/(q + sigma + sigma gamma/mu)", "E_1"),
            "",
        ),
        ("refuted", formula("force_of_infection", "mu (R_0 - 1)", "E_1"), ""),
        ("verified", polynomial("(mu q + mu sigma + sigma gamma) lambda + mu k q (1 - R_0)"), ""),
        ("refuted", polynomial("(mu q + sigma gamma) lambda + mu k q (1 - R_0)"), ""),
        ("verified", formula("sensitivity[sigma]", "mu/k"), ""),
        ("refuted", formula("sensitivity[sigma]", "sigma/k"), ""),
        ("refuted", formula("sensitivity[beta]", "1/2"), ""),
        ("verified", number("sensitivity[gamma]", "-0.588"), ""),
        ("refuted", number("sensitivity[gamma]", "0.588"), ""),
        ("verified", when("forward bifurcation"), ""),
        ("refuted", when("backward bifurcation"), ""),
        ("verified", formula("bifurcation_b", "v_2 w_2", **SCALES), "sign of b"),
        ("verified", formula("bifurcation_a", "-2 v_2 w_2^2 beta mu/Lambda", **SCALES), ""),
        ("refuted", formula("bifurcation_a", "2 v_2 w_2^2 (beta - 2 q)", **SCALES), ""),
        ("verified", formula("perron_function", "sigma E + k I"), ""),
        ("refuted", formula("perron_function", "k E + sigma I"), ""),
        ("verified", when("exists", "R_0 > 1", "E_1"), ""),
        ("verified", when("stable", "R_0 < 1", "E_0"), ""),
    ],
    "leaky": [
        ("verified", formula("transmission", "beta (S + s V)"), ""),
        ("verified", formula("sensitivity[gamma]", "-gamma/q"), ""),
        ("refuted", when("forward bifurcation"), ""),
        ("undecided", when("backward bifurcation"), "some parameters"),
        ("undecided", when("backward bifurcation", "R_0 < 1"), "leave R0"),
        ("verified", claim("condition", "backward bifurcation", None, None, scenario="base"), ""),
        ("refuted", when("exists", "R_0 > 1", "E_1"), "sufficient, but not necessary"),
        (HOLDS, when("exists", "R_0 > 1", "E_1", "sufficient"), ""),
    ],
    "reinfection": [
        ("verified", polynomial("p lambda^2 + B lambda + C"), "up to a factor"),
        ("verified", formula("endemic_polynomial", "[2 p, 2 B, 2 C]"), ""),
        (HOLDS, polynomial("p beta^2 I^2 + beta B I + C"), ""),
        ("refuted", polynomial("p lambda^2 + B lambda - C"), ""),
        ("undecided", polynomial("(lambda - 1) (p lambda^2 + B lambda + C)"), "other positive"),
        (HOLDS, formula("endemic_coefficient[2]", "p"), ""),
        ("verified", formula("endemic_coefficient[0]", "C"), ""),
        ("refuted", formula("endemic_coefficient[1]", "B + mu"), ""),
        ("verified", when("backward bifurcation", "p gamma > mu + gamma"), ""),
        ("refuted", when("backward bifurcation", "p > 1"), ""),
        ("verified", when("backward bifurcation", "p > 1", relation="necessary"), ""),
        ("verified", when("forward bifurcation", "B > 0"), ""),
        ("verified", formula("bifurcation_a", "v_2 w_2^2 (p gamma - mu - gamma)", **SCALES), ""),
        ("refuted", formula("bifurcation_a", "v_2 w_2^2 (p - 1)", **SCALES), ""),
        ("verified", formula("fold_number", "1 - B^2/(4 p mu (mu + gamma))"), ""),
        (
            HOLDS,
            formula(
                "fold_number", "(gamma + mu (p - 1) + 2 sqrt((p - 1) mu gamma))/(p (mu + gamma))"
            ),
            "",
        ),
        ("refuted", formula("fold_number", "1 - B^2/(2 p mu (mu + gamma))"), ""),
        # (13 + 2 sqrt(30)) / 44
        ("verified", number("fold_number", "0.5444"), ""),
        ("refuted", number("fold_number", "0.52"), ""),
    ],
    "vector": [
        ("verified", formula("transmission[3,2]", "c B mu/(nu A)"), ""),
        ("refuted", formula("transmission[3,2]", "c"), ""),
        ("verified", formula("next_generation[1,3]", "b theta/(nu m)"), ""),
        (
            "verified",
            formula("next_generation", "[[0, b theta/(nu m)], [T nu m/(b theta), 0]]"),
            "only the compartments",
        ),
        ("verified", formula("sensitivity[b]", "1/2"), ""),
        ("verified", formula("sensitivity[b]", "1"), "power 2"),
        ("refuted", formula("sensitivity[b]", "2"), ""),
        ("verified", number("sensitivity[nu]", "-1.25"), ""),
        ("verified", number("sensitivity[nu]", "-2.50"), "power 2"),
        ("refuted", number("sensitivity[nu]", "-1.50"), ""),
        ("verified", formula("force_of_infection", "nu (B/(nu S_v) - 1)", "E_1"), "on S_v"),
        ("refuted", when("forward bifurcation"), ""),
        (HOLDS, when("stable", "T < 1", "E_0"), ""),
        ("refuted", when("stable", "T < 2", "E_0"), ""),
        ("verified", when("exists", "T > 1", "E_1", "sufficient"), "Descartes"),
        ("supported", when("stable", "T > 1", "E_1", "sufficient"), "eigenvalues"),
        ("refuted", when("unstable", "T > 2", "E_1", "sufficient"), ""),
    ],
    "strains": [
        ("verified", formula("next_generation", "[[R_1, 0], [0, R_2]]"), ""),
        ("refuted", formula("next_generation", "[[R_1, 0], [0, R_1]]"), ""),
        ("verified", formula("sensitivity[gamma_2]", "-gamma_2/(gamma_2 + mu)"), ""),
        ("verified", polynomial("lambda + mu (1 - R_2)", "E_2"), ""),
        ("refuted", polynomial("lambda + mu (1 - R_1)", "E_2"), ""),
        ("verified", when("forward bifurcation"), ""),
        ("verified", when("stable", ["R_1 < 1", "R_2 < 1"], "E_0"), ""),
        ("verified", when("stable", "R_1 > R_2", "E_1"), ""),
    ],
    "covid": [
        ("verified", formula("transmission[1,2]", "beta eta_P s"), ""),
        ("refuted", formula("transmission[1,2]", "beta eta_P"), ""),
        ("verified", formula("transition_inverse[2,1]", "sigma/((sigma + mu) (alpha + mu))"), ""),
        (HOLDS, formula("sensitivity[sigma]", "mu/(sigma + mu)"), ""),
        ("refuted", number("sensitivity[beta]", "0.90"), ""),
        ("verified", formula("bifurcation_b", "v_2 w_2 s", **SCALES), ""),
        ("refuted", polynomial("lambda + mu - beta"), ""),
        ("verified", when("stable", "R_0 < 1", "E_0"), "van den Driessche"),
        ("refuted", when("stable", "R_0 < 2", "E_0"), ""),
        ("verified", when("unstable", "R_0 > 1", "E_0", "sufficient"), ""),
        ("refuted", when("unstable", "R_0 > 1", "E_1", "sufficient"), ""),
        (HOLDS, when("exists", "R_0 > 1", "E_1", "sufficient"), ""),
    ],
    "conserved": [
        ("verified", formula("transmission", "[[0, beta N], [0, 0]]"), "= N"),
        ("verified", formula("sensitivity[N]", "1"), "= N"),
        ("refuted", formula("sensitivity[gamma]", "1"), ""),
        ("verified", when("forward bifurcation"), ""),
        ("refuted", when("backward bifurcation"), ""),
    ],
    "logistic": [
        ("verified", formula("reproduction_number", "c (1 - d/r)/d"), ""),
        ("undecided", number("reproduction_number", "1.0"), "no disease-free state with hosts"),
    ],
    "growing": [
        ("undecided", formula("reproduction_number", "0"), "grows or dies out"),
        ("undecided", number("sensitivity[c]", "1.0"), "grows or dies out"),
    ],
}


@pytest.mark.parametrize("name", CLAIMS)
def test_true_and_false_claims(name):
    judged = verdicts(MODELS[name], *(keys for _, keys, _ in CLAIMS[name]))
    wrong = [
        (keys, v.verdict, v.method, v.fault)
        for (outcome, keys, words), v in zip(CLAIMS[name], judged, strict=True)
        if v.verdict not in outcome or words not in v.method or v.fault
    ]
    assert wrong == []


def test_a_slip_is_corrected_in_the_papers_own_split():
    f, v = verdicts(
        MODELS["seir"],
        formula("transmission", "[[0, beta], [sigma, 0]]"),
        formula("transition_inverse[2,1]", "1/q"),
    )
    assert (f.verdict, v.verdict, v.witness.true_value) == ("verified", "refuted", 0)


def test_a_witness_against_a_direction_lies_at_the_threshold():
    (refuted,) = verdicts(MODELS["reinfection"], when("backward bifurcation", "p > 1"))
    x = refuted.witness.parameters
    assert x["beta"] * x["Lambda"] == pytest.approx(x["mu"] * (x["mu"] + x["gamma"]))
    assert 1 < x["p"] < 1 + x["mu"] / x["gamma"]


@pytest.mark.parametrize("spelling", ["transmission", r"\mathrm{transmission}"])
def test_a_symbol_of_the_paper_hides_a_word(spelling):
    model = epidemics.model("transmission=1", {"x": "1 - transmission*x"}, "x")
    (verdict,) = verdicts(model, formula(f"2 {spelling}", "transmission + transmission"))
    assert verdict.verdict == "verified"


def test_the_words_need_infected_variables():
    with pytest.raises(InputError, match="needs `infected`"):
        paper(test_totals.MODELS["enzyme"], formula("transition[1,1]", "1"))
