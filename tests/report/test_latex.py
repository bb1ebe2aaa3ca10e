"""The printer writes what a mathematician would, and the parser reads it back."""

import random

import pytest
import sympy as sp

from derive.notation.atoms import Arbitrary, Delayed, Relation
from derive.notation.latex import latex, number
from derive.notation.parser import read

r, K, a, e, alpha, tau = sp.symbols("r K a e alpha1 tau", positive=True)
x, y, star, prey = sp.symbols("x y x^* prey", real=True)
lam, omega, u = sp.symbols("lambda omega u")
ORDER = (r, K, a, alpha, tau, x, y)


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (r * x * (1 - x / K) - a * x * y, r"r x \left(1 - \frac{x}{K}\right) - a x y"),
        (-a + r, "r - a"),
        (-r + a, "a - r"),
        (x - 1, "x - 1"),
        (1 + a * x, "1 + a x"),
        (-a * (r - K), r"a \left(K - r\right)"),
        (-r * x / K, r"-\frac{r x}{K}"),
        (a * (-r - K), r"-a \left(r + K\right)"),
        ((-r - K) / (-a - x), r"\frac{r + K}{a + x}"),
        (1.0 * x + 2.5e-7 * y, r"x + 2.5 \times 10^{-7} y"),
        (sp.Rational("0.35") * x + y / 2, r"0.35 x + \frac{y}{2}"),
        (
            a + r * lam + lam**2 * (K + a) + lam**3,
            r"\lambda^{3} + \left(K + a\right) \lambda^{2} + r \lambda + a",
        ),
        (a - omega**2, r"a - \omega^{2}"),
        (lam + a * sp.exp(-lam * tau) + r, r"\lambda + r + a e^{-\lambda \tau}"),
        (e * sp.exp(-a * tau), r"e \exp(-a \tau)"),
        (a * Delayed(x, tau) ** 2, r"a x(t - \tau)^{2}"),
        (star**2 * alpha, r"\alpha_{1} {x^{*}}^{2}"),
        (Arbitrary(u, 1, x) * Arbitrary(u, -1, a), "u^{-1}(a) u'(x)"),
        (sp.sqrt(a + x) / x ** sp.Rational(3, 2), r"\frac{\sqrt{a + x}}{x^{3/2}}"),
        (sp.sqrt(r * a / K), r"\sqrt{\frac{r a}{K}}"),
        ((1 + x / K) / a, r"\frac{1 + x/K}{a}"),
        (x ** (1 / a), "x^{1/a}"),
        (sp.sin(x) ** 2, r"\sin^{2}(x)"),
        (a * prey * x, r"a x \, \mathit{prey}"),
        (2 * 3**x, r"2 \cdot 3^{x}"),
        (Relation(-a - x, ">"), "a + x < 0"),
        (
            sp.Integral(sp.Function("S_1")(x), (x, 0, a)) / 2,
            r"\frac{1}{2} \int_{0}^{a} S_{1}(x) \, dx",
        ),
        (Relation(K, ">=", r / a), r"K \geq \frac{r}{a}"),
        (sp.Matrix([[-r, 0], [a, x]]), r"\begin{pmatrix} -r & 0 \\ a & x \end{pmatrix}"),
    ],
)
def test_written_as_by_hand(expr, expected):
    assert latex(expr, ORDER) == expected


def test_products_follow_the_users_order():
    assert latex(a * r * K, (K, a, r)) == "K a r"


def test_a_variable_follows_its_coefficient():
    assert latex(x * (r + a), ORDER, state=[x, y]) == r"\left(r + a\right) x"


def test_a_quotient_in_a_sentence():
    assert latex(r * x / (K * a) + y / 2, ORDER, inline=True) == r"y/2 + r x/\left(K a\right)"


def test_a_declared_lambda_is_a_parameter():
    assert latex(lam**2 + a, (a, lam)) == r"a + \lambda^{2}"


@pytest.mark.parametrize(
    ("value", "expected"),
    [(0.5, "0.5"), (-0.0, "0"), (1e-9, "10^{-9}"), (-0.25 - 2j, r"-0.25 - 2\,i"), (1j, "i")],
)
def test_numbers(value, expected):
    assert number(value) == expected


def random_expression(rng, symbols, depth):
    if depth == 0:
        leaves = [*symbols, Delayed(x, tau), sp.Rational(rng.randint(1, 9), rng.choice((1, 3, 20)))]
        return rng.choice(leaves)
    p, q = (random_expression(rng, symbols, rng.randrange(depth)) for _ in range(2))
    power = rng.choice((2, 3, -1, -2, sp.S.Half, sp.Rational(-3, 2), a))
    function = rng.choice((sp.exp, sp.sin, sp.cos, sp.tanh, sp.log))
    forms = (p + q, p - q, -p - q, p * q, -p * q, p / q, p**power, function(p), q * sp.exp(-p))
    return rng.choice([form for form in forms if not form.has(sp.zoo, sp.nan, sp.I)])


@pytest.mark.parametrize("symbols", [(*ORDER, star, lam), (e, a, tau, x, star, prey)])
def test_printing_then_parsing_gives_the_same_expression(symbols):
    rng = random.Random(5)
    for _ in range(200):
        expr = random_expression(rng, symbols, 4)
        written = latex(expr, symbols, state=[x], inline=rng.random() < 0.3)
        back = read(written, symbols)
        if back != expr:  # signs may have moved in or out of brackets
            point = {s: sp.Float(rng.uniform(0.5, 1.5), 40) for s in (Delayed(x, tau), *symbols)}
            value, again = (complex(f.xreplace(point)) for f in (expr, back))
            assert again == pytest.approx(value, rel=1e-12), written
