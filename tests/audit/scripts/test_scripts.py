"""Each finding has a script that confirms it, and that would fail if the claim were right."""

import ast
import re
import subprocess
import sys

import pytest

from tests.audit import models as m
from tests.audit.findings import FALSE, finding, run

ALLOWED = {"bisect", "functools", "typing", "mpmath", "numpy", "scipy", "sympy"}
EVIDENCE = {"all delays", "destabilised", "exists", "bounded", "overshoot", "never real", "pole"}
EVIDENCE |= {"escape"}
EVIDENCE |= {"empty interval", "no equilibrium", "periodic", "period", "chaotic"}
# What the paper should have printed, in the script's names.
RIGHT = {
    "sign": "-r * x_star / K",
    "coordinate": "r / a * (1 - d / (e * a * K))",
    "rate": "Lambda - mu * (S + L + I) - gamma * I",
    "reproduction": "beta * sigma * Lambda / (mu * (mu + sigma) * (mu + gamma))",
    "equation": "lambda_ + r * sp.exp(-lambda_ * tau)",
    "eigenvalue": "-r",
    "branch": "(sp.pi - sp.asin(omega)) / omega",
    "step": '[(rate(y, model), "<=", (e * a - d) * y)]',
    "stable": '[(K, "<", h + 2 * x_star)]',
    "delayed": '[(r * tau, "<", sp.pi / 2)]',
    "exists": '[(K, ">", d / (e * a))]',
    "empty interval": '[(K, "<", 2 * K_0)]',
    "no equilibrium": '[(K, ">", K_0)]',
    "number": "0.6667",
    "critical": "1.57",
    "speed": "0.288",
    "variance": "0.04",
    "bound": "Lambda / mu",
    "lyapunov": "sp.S(0)",
}


def script(name):
    return finding(name).explanation.script


@pytest.mark.parametrize("name", FALSE)
def test_the_script_confirms_the_finding(name, tmp_path):
    assert finding(name).is_finding
    assert len(run(script(name), tmp_path).splitlines()) > 1
    assert finding(name).explanation.script_is_evidence == (name in EVIDENCE)
    assert ("evidence and no proof" in script(name)) == (name in EVIDENCE)
    assert set(re.findall(r"^(?:from|import) (\w+)", script(name), re.M)) <= ALLOWED


@pytest.mark.parametrize("name", RIGHT)
def test_a_script_fails_if_the_printed_formula_is_the_right_one(name, tmp_path):
    line = r"^    printed = (\(\n.*?\n    \)|[^\n]*)$"
    mended, count = re.subn(line, f"    printed = {RIGHT[name]}", script(name), flags=re.M | re.S)
    assert count == 1
    with pytest.raises(AssertionError):
        run(mended, tmp_path)


@pytest.mark.parametrize("name", ["sign", "equation", "critical", "persistent"])
def test_a_script_computes_from_the_equations(name, tmp_path):
    reversed_in_time = re.sub(r"(model = Model\(.*\[\n)( +)(.*),", r"\1\2-7 * (\3),", script(name))
    assert reversed_in_time != script(name)
    with pytest.raises(AssertionError):
        run(reversed_in_time, tmp_path)


def test_a_script_runs_alone(tmp_path):
    path = tmp_path / finding("sign").explanation.script_name
    path.write_text("import sys\nsys.modules['derive'] = None\n" + script("sign"), encoding="utf-8")
    done = subprocess.run([sys.executable, "-I", path], capture_output=True, text=True, check=True)
    assert "printed: 0.3333333333\ntrue: -0.3333333333" in done.stdout


def test_names_and_text_stay_text(tmp_path):
    model = """
    [model]
    parameters = ["lambda", "point", "np", "print"]
    [model.equations]
    value = "lambda*point - np*print*value"
    [equilibria.E]
    nonzero = ["value"]
    """
    text = '"""\')\nraise SystemExit # {x} \\ é'
    wrong = m.claim("formula", "jacobian[1,1]", "np*print", source=text)
    verdicts = m.verdicts(model, wrong | {"id": "a/b"}, wrong | {"id": "A.b"})
    names = [verdict.explanation.script_name for verdict in verdicts]
    assert names == ["claim_a_b.py", "claim_A_b_.py"]
    source = verdicts[0].explanation.script
    assert not any(isinstance(node, ast.Raise) for node in ast.walk(ast.parse(source)))
    assert "raise SystemExit # {x}" in run(source, tmp_path)


def test_a_free_letter_may_hide_a_parameter(tmp_path):
    hiding = m.claim("formula", "r + jacobian[1,1]", "r", free=["r"])
    assert "true:" in run(m.verdicts(m.GESTATION, hiding)[0].explanation.script, tmp_path)


def test_a_script_has_only_what_its_finding_needs():
    undelayed, delayed = (finding(name).explanation.script for name in ("sign", "terms"))
    assert "past" in delayed
    assert "past" not in undelayed
    assert "def linearised" not in undelayed


def test_the_script_of_a_bound_assumes_no_line_of_its_argument(tmp_path):
    step = m.claim("step", None, "x < K/3", None, assume="3 x < K")
    bound = m.claim("bound", "x", "K/2", None, given=["c0"])
    _, refuted = m.verdicts(m.GESTATION, step, bound)
    assert "reached:" in run(refuted.explanation.script, tmp_path)


@pytest.mark.parametrize(
    "keys",
    [
        m.claim("formula", "x", "d/(e a)"),
        m.claim("equation", "polynomial", r"\lambda^2 = 0"),
        m.claim("bound", "x", "K", None),
    ],
    ids=lambda keys: keys["kind"],
)
def test_any_kind_of_claim_with_contradictory_hypotheses_is_explained(keys, tmp_path):
    (result,) = m.verdicts(m.GESTATION, {**keys, "assume": ["r < d", "d < r"]})
    assert "contradict each other" in result.explanation.error.text
    assert "hold at 0 of" in run(result.explanation.script, tmp_path)
