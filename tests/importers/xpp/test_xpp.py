from pathlib import Path

import pytest
import sympy as sp

from derive.errors import InputError
from derive.importers import draft
from derive.model.loader import loads
from derive.notation.parser import read


def paper(text):
    return loads(draft(Path("m.ode"), text).toml())


def assert_equations(model, *texts):
    symbols = [*model.variables, *model.parameters]
    for equation, text in zip(model.equations, texts, strict=True):
        assert sp.simplify(equation - read(text, symbols)) == 0


def values(mapping):
    return {symbol.name: float(value) for symbol, value in mapping.items()}


def test_every_kind_of_statement():
    result = paper(
        """# a comment
" another
PAR a=1, LAMBDA=.5 tau = 2e0
number half=0.25
!k=2*a
eaten(u,v)=u*v/(half+u)   # a function
loss=k*y^2
X'=a*x*(1-x)-\\
   EATEN(x,Y)
dy/dt=lambda*eaten(delay(x,TAU),y)-loss
init x=.5
y(0)=3
aux total=if(x>1)then(1)else(0)
@ total=200, dt=.01
done
anything at all
"""
    )
    assert_equations(
        result.model,
        "a*X*(1 - X) - X*y/(half + X)",
        "LAMBDA*X(t - tau)*y/(half + X(t - tau)) - 2*a*y^2",
    )
    base = result.scenarios["base"]
    assert values(base.parameters) == {"a": 1, "LAMBDA": 0.5, "tau": 2, "half": 0.25}
    assert (values(base.initial), base.duration) == ({"X": 0.5, "y": 3}, 200)
    assert [d.name for d in result.model.delays] == ["tau"] == [p.name for p in base.vary]


def test_arrays_are_unrolled():
    model = paper("p k=1\nu0=1\nu[1..2]'=k*(u[j-1]-u[j])").model
    assert_equations(model, "k*(1 - u1)", "k*(u1 - u2)")


def test_signs_and_domain_follow_from_the_values():
    model = paper("par s=-1, z=0, w=2\nx'=y\ny'=s*x+z-w*y^3").model
    assert model.domain == "real"
    assert [p.is_positive for p in model.parameters] == [None, None, True]
    assert paper("par r=1\nx'=r*x*(1-delay(x,1.5))").model.domain == "nonnegative"


def test_a_numerical_lag_becomes_a_parameter():
    assert values(paper("x'=-delay(x,1.5)").scenarios["base"].parameters) == {"tau": 1.5}


def test_a_bracketed_tower_of_powers_is_read():
    model = paper("par a=1\nx'=x^(-a^2)-x^-(a^2)*a").model
    assert_equations(model, "(1 - a)*x^(-(a^2))")


def test_names_that_we_would_confuse_stay_apart():
    drafted = draft(Path("m.ode"), "par k1=1, k_1=2, e=3, rate=4\nx'=k1-k_1*x+e^k1*rate")
    result = loads(drafted.toml())
    assert result.model.equations[0].xreplace(result.scenarios["base"].values) == read(
        "13 - 2*x", result.model.variables
    )
    assert "k_1 is called" in drafted.warnings[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("global 1 x-1 {x=0}", "an event"),
        ("y'=if(x>1)then(1)else(0)", "piecewise"),
        ("y'=heav(x)", r"piecewise term \(heav\)"),
        ("y'=max(x,0)", "piecewise"),
        ("y'=int{exp(-t)#x}", "distributed delay"),
        ("y(t)=int{exp(-t)#x}", "distributed delay"),
        ("y'=delay(x,1+y)", "state-dependent delay"),
        ("y'=delay(x',1)", "neutral delay"),
        ("y'=sin(t)", "time"),
        ("y(t+1)=x", "difference equation"),
        ("@ meth=discrete", "difference equation"),
        ("wiener w", "noise"),
        ("0=x-a", "algebraic"),
        ("par b=0,5", "decimal comma"),
        ("y'=0,5*x", "decimal"),
        ("par A=2", "declared twice"),
        ("y'=b*x", "unknown name 'b'"),
        ("y'=x^a^2", "two ways"),
        ("y'=x^-a^2", "two ways"),
        ("y'=9^(9^(9^9))", "limit"),
        ("y'=" + "(" * 5000 + "x" + ")" * 5000, "limit on nesting"),
        ("y'=f(x)\nf(u)=f(u)", "itself"),
        ("y'=" + "f(" * 40 + "x" + ")" * 40 + "\nf(u)=u*(1+u)", "limit"),
    ],
    ids=lambda value: value[:25],
)
def test_refusals_name_the_construct_and_the_line(line, message):
    with pytest.raises(InputError, match=rf"m\.ode, line 3: .*{message}"):
        paper(f"par a=1\nx'=-a*x\n{line}")
