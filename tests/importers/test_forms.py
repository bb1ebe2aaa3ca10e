"""One model in plain text, LaTeX, XPPAUT, SBML and sympy gives one result: the closed form."""

import json
import math
from pathlib import Path

import pytest
import sympy as sp

import derive

FORMS = Path(__file__).parent / "forms"


def from_sympy():
    r, K, a, e, d, tau, t = sp.symbols("r K a e d tau t")
    x, y = sp.symbols("x y", cls=sp.Function)
    return derive.from_sympy(
        {
            x(t): r * x(t) * (1 - x(t) / K) - a * x(t) * y(t),
            y(t): e * a * x(t - tau) * y(t - tau) - d * y(t),
        },
        assume=[e < 1],
        scenarios={
            "base": {
                "parameters": {r: 1, K: 8, a: 1, e: sp.Rational(1, 2), d: 0.5, tau: 0.5},
                "initial": {x(t): 1.2, y(t): 0.5},
                "vary": {tau: (0, 1.5)},
            }
        },
    )


def hopf_point():
    """Of z^2 + p1 z + p0 + (q1 z + q0) exp(-z tau) = 0, at x = 1 and y = 7/8."""
    p1, p0, q1, q0 = 5 / 8, 1 / 16, -1 / 2, 3 / 8
    b, c = p1**2 - 2 * p0 - q1**2, p0**2 - q0**2
    omega = math.sqrt((-b + math.sqrt(b * b - 4 * c)) / 2)
    turn = -complex(q0, q1 * omega) / complex(p0 - omega**2, p1 * omega)
    return math.atan2(turn.imag, turn.real) / omega, omega


@pytest.mark.parametrize("form", ["plain.toml", "model.tex", "model.ode", "model.xml", "sympy"])
def test_every_form_gives_the_closed_form(form):
    if form.endswith(".xml"):
        pytest.importorskip("libsbml")
    paper = from_sympy() if form == "sympy" else derive.load(FORMS / form)
    (scenario,) = json.loads(derive.to_json(derive.analyse(paper, thorough=False)))[
        "scenarios"
    ].values()
    states = [tuple(point["state"].values()) for point in scenario["equilibria"]]
    assert sorted(states) == [pytest.approx(s) for s in [(0, 0), (1, 7 / 8), (8, 0)]]
    (hopf,) = (b for b in scenario["bifurcations"] if b["changes_stability"])
    assert (hopf["value"], hopf["omega"]) == pytest.approx(hopf_point(), rel=1e-10)
    assert scenario["attractor"]["initial"] == {"x": 1.2, "y": 0.5}


def test_the_signs_that_sympy_symbols_carry_are_kept():
    x, a = sp.symbols("x a")
    b, c = sp.Symbol("b", real=True), sp.Symbol("c", negative=True)
    model = derive.from_sympy({x: a + b * x + c * x**2}).model
    assert [p.is_positive for p in model.parameters] == [True, None, None]
    assert [f"{r.left} {r.op} {r.right}" for r in model.assumptions] == ["c < 0"]
    with pytest.raises(derive.InputError, match="one name and different assumptions"):
        derive.from_sympy({x: sp.Symbol("x", positive=True)})
