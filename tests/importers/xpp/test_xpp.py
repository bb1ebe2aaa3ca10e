from pathlib import Path

import pytest
import sympy as sp

from derive.errors import InputError
from derive.importers import draft
from derive.model.loader import loads
from derive.notation.parser import read
from derive.numeric.study import study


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
        ("y'=a*w\nwiener w", "noise"),
        ("y'=a*heav(t-1)", "pulse or seasonal forcing"),
        ("table f f.tab", "lookup table"),
        ("markov z 2", "Markov"),
        ("y[1..2]'=x[3..4]", "one range"),
        ("y'=x/b\npar b=0", "with b = 0: .*divides by zero"),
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


@pytest.mark.parametrize(
    ("text", "equations"),
    [
        ("x[2..1]'=[j]-x[j]", ["2 - x2", "1 - x1"]),
        ("x[1]'=1-x[1]\nx[2..3]'=x[j-1]-x[j]", ["1 - x1", "x1 - x2", "x2 - x3"]),
        ("u2=5\nu4=7\nx[1..2]'=u[j*2]-[j+1]*x[j]", ["5 - 2*x1", "7 - 3*x2"]),
        ("%[1..2]\nx[j]'=y[j]\ny[j]'=[j]\n%\nz'=x1", ["y1", "1", "y2", "2", "x1"]),
        ("par c=3;\nx'=c-x;\n@ total=5;\ndone;\ny'=1", ["c - x"]),
        ("these are the parameters (mV)\n----\npar c=3\nmain part\nx'=c-x", ["c - x"]),
        ("parameters of x\npotassium current\ngating variables\nx'=1-x", ["1 - x"]),
        ("x'=1-\\ # the rest follows\n x", ["1 - x"]),
        ("x'=erf(x)-erfc(x)", ["2*erf(x) - 1"]),
        ("par a=0, w=3\nx'=1-x+a*sin(w*t)", ["1 - x"]),
        ("par e=0, b=2\nx'=b*(1+e*cos(2*pi*t))-x", ["b - x"]),
        ("par i=0\nx'=1-x+i*heav(t-5)*heav(9-t)", ["1 - x"]),
        ("par i=0\nx'=1-x+if((t>5)&(mod(t,9)<1))then(i)else(0)", ["1 - x"]),
        ("par on=0\nx'=if((on==1)&(t>5))then(7)else(2)-x", ["2 - x"]),
        ("par s=0\nwiener w\nx'=1-x+s*x*w", ["1 - x"]),
        ("par g=0\nx'=1-x+g*max(x,0)", ["1 - x"]),
        ("par k=2\nx'=heav(k-1)*k+heav(-k)-x", ["2 - x"]),
    ],
)
def test_ordinary_files_are_read(text, equations):
    assert_equations(paper(text).model, *equations)


@pytest.mark.parametrize(
    ("formula", "number"),
    [
        *[("1+2>2", 1), ("3>1+1", 2), ("2*3>4", 0), ("-1<0", 0), ("2>1&3>2", 1), ("0|2+1", 2)],
        *[("heav(0)", 1), ("sign(0)", 0), ("mod(-1,3)", 2), ("flr(-1.5)", -2), ("not(0)*3+1", 4)],
        ("if(-1)then(2)else(3)*2", 4),
    ],
)
def test_switches_have_the_values_that_xppaut_computes(formula, number):
    assert paper(f"x'={formula}").model.equations == (number,)


@pytest.mark.parametrize(
    ("lines", "start", "warning"),
    [
        ("init x=1\n# off \\\ninit x=10", 1, "line 4 is skipped"),
        ("# the rate \\alpha\ninit x=10", 0, "line 3 is skipped"),
        ("init x=1/2", 1, "'1/2' is read as 1"),
        ("dummy line\ninit x=5", 0, "for `done`"),
        ("+ 2*x", 0, "skipped"),
    ],
)
def test_what_xppaut_passes_over_gets_a_warning(lines, start, warning):
    drafted = draft(Path("m.ode"), f"x'=1-x\n{lines}")
    assert drafted.tables["scenarios"]["base"]["initial"] == {"x": start}
    assert warning in drafted.warnings[0]


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("par k=0, a=1\nx'=a-k*x-x^2", ["a"]),
        ("par b=0, a=1\nx'=a-x*y\ny'=b-y\ninit x=-1", ["a"]),
        ("par g=0, i=0, e=0\nv'=i-1-(v-e)-g*v^3", ["i", "e"]),
        ("par tau=0\nx'=1-delay(x,tau)", ["tau"]),
    ],
)
def test_a_zero_that_changes_the_form_of_the_model_is_put_in(text, kept):
    assert [p.name for p in paper(text).model.parameters] == kept


def test_erf_is_enclosed_differentiated_and_simulated():
    result = paper("x'=-x+0.5*erf(x)\ninit x=-1")
    studied = study(result, result.scenarios["base"], thorough=False)
    (point,) = studied.equilibria
    assert studied.search.complete
    assert point.spectrum.roots[0] == pytest.approx(-1 + float(1 / sp.sqrt(sp.pi)))
    assert not studied.warnings
