"""Paper files: what they mean, and what a fault in one is told."""

import pytest
import sympy as sp

from derive.errors import InputError
from derive.model.loader import loads
from derive.notation.atoms import Delayed

FILE = r"""format = 1
[model]
parameters = ["r", "K", "a", "e", "d", "tau"]
delays = ["tau"]

[model.equations]
x = "r*x*(1 - x/K) - a*x*y"
y = 'e a x(t-\tau) y(t-\tau) - d y'

[equilibria.E_star]
nonzero = ["x", "y"]

[definitions]
K_0 = '\frac{d}{e a}'

[scenarios.base]
parameters = { r = 1, K = 3, a = 1, e = 0.1, d = 0.5, tau = 0.2 }
vary = { tau = [0, 12] }

[[claims]]
id = "a11"
kind = "formula"
at = "E_star"
of = "jacobian[1,1]"
printed = '-\frac{r x^*}{K}'
"""


def test_the_model_and_its_exact_values():
    paper = loads(FILE)
    (x, y), (_, _, a, e, d, tau) = paper.model.variables, paper.model.parameters
    assert paper.model.equations[1] == e * a * Delayed(x, tau) * Delayed(y, tau) - d * y
    assert paper.scenarios["base"].parameters[e] == sp.Rational(1, 10)
    assert (a.is_positive, tau.is_positive, tau.is_nonnegative) == (True, None, True)


def test_only_the_model_is_needed():
    paper = loads("[model]\nparameters = ['k']\n[model.equations]\nx = '-k x'")
    assert (len(paper.model.equations), paper.claims, dict(paper.scenarios)) == (1, (), {})


def test_a_scenario_can_start_from_another_and_tie_parameters():
    tied = '[scenarios.tied]\nlike = "base"\nparameters = { K = "2 r", r = 4 }\n[[claims]]'
    values = loads(FILE.replace("[[claims]]", tied)).scenarios["tied"].values
    assert {p.name: v for p, v in values.items() if p.name in "rKa"} == {"r": 4, "K": 8, "a": 1}


@pytest.mark.parametrize("key", ["delays", "anywhere"])
@pytest.mark.parametrize(("own", "expected"), [("", True), ("{} = false", False)])
def test_a_claims_own_setting_overrides_its_context(key, own, expected):
    text = f"{FILE}context = 'shared'\n{own.format(key)}\n[contexts.shared]\n{key} = true"
    assert getattr(loads(text).claims[0], key) is expected


def test_a_variable_that_is_listed_twice_is_infected_once():
    paper = loads(FILE.replace("[model]", '[model]\ninfected = ["y", "y"]'))
    assert [x.name for x in paper.infected] == ["y"]


def test_a_formula_for_a_relation_can_only_be_questioned():
    (claim,) = loads(FILE.replace("jacobian[1,1]", "x > 0")).claims
    assert claim.unsure and "`of` is a relation" in claim.doubt


@pytest.mark.parametrize(("of", "message"), [("'period'", "unknown"), ("[]", "one behaviour")])
def test_a_behaviour_must_be_one_that_exists(of, message):
    claim = f"[[claims]]\nid = 'b'\nkind = 'behaviour'\nscenario = 'base'\nof = {of}"
    with pytest.raises(InputError, match=message):
        loads(FILE + claim)


@pytest.mark.parametrize(
    ("coordinates", "expected"),
    [
        ('["K", "v"]', ["'K' is taken, so this coordinate is called x^*"]),
        ('["v", "v"]', ["'v' is taken, so this coordinate is called y^*"]),
        ('["v", "u"]', ["'u' is taken, so this coordinate is called y^*"]),
        ('["u", "v"]', []),
    ],
)
def test_a_coordinate_whose_name_is_taken_gets_a_warning(coordinates, expected):
    axial = '[equilibria.E_1]\nnonzero = ["x"]\ncoordinates = ["u"]'
    tables = f"{axial}\n[equilibria.E_star]\ncoordinates = {coordinates}"
    warnings = loads(FILE.replace("[equilibria.E_star]", tables)).warnings
    assert [w.partition("coordinates: ")[2].partition(";")[0] for w in warnings] == expected


def test_a_periodic_delay_without_a_range_gets_a_warning():
    scanned, modulated = "vary = { tau = [0, 12] }", "modulate = { delay = 'tau' }"
    assert loads(FILE.replace(scanned, f"{scanned}\n{modulated}")).warnings == ()
    (warning,) = loads(FILE.replace(scanned, modulated)).warnings
    assert "add a range for tau" in warning


def test_the_amplitude_of_noise_has_either_sign():
    paper = loads(FILE.replace("vary =", "noise = { x = -0.5 }\nvary ="))
    assert list(paper.scenarios["base"].noise.values()) == [-0.5]


def test_latex_in_double_quotes_is_mended_with_a_warning():
    text = FILE.replace(r"'e a x(t-\tau) y(t-\tau) - d y'", r'"e a x(t-\tau) y(t-\tau) - d y"')
    paper = loads(text)
    assert paper.model == loads(FILE).model
    assert "single quotes" in paper.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("- a*x*y", "- a*x*yy2", ["f.toml:7:", "yy2"]),
        ("r*x*(1", "r*x*((1", ["f.toml:7:"]),
        ("nonzero", "nonzeros", ["f.toml:11:", "nonzeros", "'nonzero'"]),
        ('at = "E_star"', 'at = "E_str"', ["f.toml:23:", "'E_star'"]),
        ("[1,1]", "[1,3]", ["f.toml:24:", "from 1 to 2"]),
        ('"formula"', '"formul"', ["f.toml:22:", "formula"]),
        ("d = 0.5,", "", ["f.toml:1", "add a value for d"]),
        ("d = 0.5", "d = -0.5", ["f.toml:17:", "`real`"]),
        ("d = 0.5", "d = 0,5", ["f.toml:17:", "decimal comma"]),
        ("[0, 12]", "[0, 12,5]", ["f.toml:18:", "a decimal needs a point"]),
        ("[0, 12]", "[0, 1e12]", ["f.toml:18:", "limit"]),
        ("[0, 12]", "[12, 0]", ["f.toml:18:", "low < high"]),
        ("vary = { tau = [0, 12] }", "duration = 1e30", ["f.toml:18:", "limit"]),
        (r"\frac{d}{e a}", "2 K_0", ["circle"]),
        (r"x(t-\tau)", "x(t - y)", ["f.toml:8:", "state-dependent"]),
        ("format = 1", "format = 99", ["f.toml:1:", "newer"]),
        (r"'-\frac{r x^*}{K}'", "'9^9^9^9'", ["f.toml:25:", "limit"]),
        (r"'-\frac{r x^*}{K}'", r"'\input{x}'", ["f.toml:25:", "input"]),
        ('["x", "y"]', '"x"', ["f.toml:11:", "square brackets"]),
        ("[equilibria.E_star]", "[equilibria]", ["f.toml:11:", "[equilibria.NAME]"]),
        ("[[claims]]", "[claims]", ["f.toml:20:", "[[claims]]"]),
        ("[0, 12]", "12", ["f.toml:18:", "[low, high]"]),
        ("vary = { tau = [0, 12] }", "r = 2", ["f.toml:18:", "parameters = { r = 1 }"]),
        ("K = 3", 'K = "2 K"', ["f.toml:17:", "a number for K"]),
        ("tau = 0.2", 'tau = "r"', ["f.toml:17:", "has a range"]),
        ("K_0 =", "K =", ["f.toml:14:", "'K' is declared twice"]),
        (r"\frac{d}{e a}", "K_0 = d", ["circle", "right-hand side"]),
        ('x = "r', "x' = \"r", ["f.toml:7:", "variable alone"]),
        ('"a11"', '"a11"\nreadings = ["x = 1"]', ["f.toml:22:", "readings", "right-hand side"]),
        ('"a11"', '"a11"\nsays = ["str"]\nassume = ["str", true]', ["f.toml:23:", "in quotes"]),
        ("[[claims]]", "[contexts.c]\nassume = 'r'\n[[claims]]\ncontext = 'c'", ["f.toml:21:"]),
        (FILE, "", ["f.toml:1:", "[model]"]),
    ],
)
def test_a_fault_is_named_with_its_place_and_remedy(old, new, words):
    with pytest.raises(InputError) as error:
        loads(FILE.replace(old, new), path="f.toml")
    assert [word for word in words if word not in str(error.value)] == []
