"""What z3 is told of each function is true, and enough for the usual estimates."""

from itertools import product
from random import Random

import pytest
import sympy as sp

from derive.model.system import Function
from derive.notation.atoms import COMPARISONS, Arbitrary, Relation
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.inequalities import AnyOf, negation
from derive.symbolic.algebra.solver import decide, implies

x, y = sp.symbols("x y", real=True)
a, b = sp.symbols("a b", positive=True)
tau = sp.Symbol("tau", nonnegative=True)
u, w = sp.symbols("u w")
FUNCTIONS = [Function(u, x, zero_at_zero=True, increasing=True), Function(w, x)]
HALF = sp.S.Half


def R(left, op, right=0):
    return Relation(sp.S(left), op, sp.S(right))


@pytest.mark.parametrize(
    ("premises", "true", "false"),
    [
        ([], R(sp.exp(x), ">=", 1 + x), R(sp.exp(x), ">", 1 + x)),
        ([], R(sp.exp(x), ">"), R(sp.exp(x), ">=", 1)),
        ([R(x, "<", y)], R(sp.exp(x), "<", sp.exp(y)), R(sp.exp(x), ">", sp.exp(y))),
        ([], R(sp.log(a), "<=", a - 1), R(sp.log(a), "<", a - 1)),
        ([], R(sp.log(a), ">=", 1 - 1 / a), R(sp.log(a), ">=")),
        ([], R(sp.sin(a), "<=", a), R(sp.sin(x), "<=", x)),
        ([], R(sp.cos(x), ">=", 1 - x**2 / 2), R(sp.cos(x), ">=", 1 - x**2 / 3)),
        ([], R(sp.cos(x), "<=", 1), R(sp.cos(x), "<", 1)),
        ([], R(sp.Abs(x), ">=", x), R(sp.Abs(x), "=", x)),
        ([], R(sp.Min(x, y), "<=", x), R(sp.Min(x, y), ">=", x)),
        ([], R(sp.Max(x, y), ">=", x), R(sp.Max(x, y), ">", x)),
        ([], R(sp.cosh(x), ">=", 1), R(sp.cosh(x), ">", 1)),
        ([], R(x * sp.tanh(x), ">="), R(sp.tanh(x), ">=")),
        ([], R(x * sp.atan(x), ">="), R(sp.atan(x) ** 2, "<", 1)),
        ([R(x, ">=")], R(sp.sqrt(x), ">="), R(sp.sqrt(x), ">")),
        ([R(x, ">")], R(x**y, ">"), R(x**y, ">", 1)),
        ([], R(sp.pi, ">", "314/100"), R(sp.pi, ">", "31416/10000")),
        ([], R(sp.E, ">", "27/10"), R(sp.E, "<", "27182/10000")),
        ([], R(a + tau, ">"), R(tau, ">")),
        ([], R(Arbitrary(u, 0, a), ">"), R(Arbitrary(w, 0, a), ">")),
        ([], R(Arbitrary(u, 1, a), ">"), R(Arbitrary(u, 2, a), ">")),
        ([], R(Arbitrary(u, 1, x), ">"), R(Arbitrary(w, 1, x), ">")),
        ([], R(Arbitrary(u, 1, x), "!="), R(Arbitrary(w, 1, x), "!=")),
        ([R(1 / x, ">")], R(x, ">"), R(x, ">", 1)),
        ([R(x / y, ">"), R(y, "<")], R(x, "<"), R(x, ">")),
        ([R(x**2 * y, ">=")], R(x**2 * y**3, ">="), R(y, ">=")),
        ([R((a - b) * x, ">"), R(a, "<", b)], R(x, "<"), R(x, ">")),
    ],
    ids=lambda r: "" if isinstance(r, list) else f"{r.left} {r.op} {r.right}",
)
def test_a_true_estimate_is_proved_and_its_false_neighbour_is_not(premises, true, false):
    assert implies(premises, [true], FUNCTIONS)
    assert not implies(premises, [false], FUNCTIONS)


@pytest.mark.parametrize(
    "function",
    [sp.exp, sp.log, sp.sin, sp.cos, sp.Abs, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.sqrt, sp.cbrt],
    ids=lambda f: f.__name__,
)
def test_the_facts_about_a_function_allow_its_true_values(function):
    for point in (-3, -HALF, 0, sp.Rational(1, 10), 1, 4):
        value = function(sp.S(point)).evalf(20)
        if value.is_real:
            near = R((function(x) - sp.Rational(str(value))) ** 2, "<", sp.Rational(1, 10**20))
            assert decide([R(x, "=", point), near]).possible, point


@pytest.mark.parametrize("k", [1, 2, 3])
def test_cutting_off_fractions_loses_no_integer(k):
    n = sp.Symbol("n", integer=True, nonnegative=True)
    fractions = (R(n, ">", k - 1), R(n, "<", k))
    assert decide(fractions).possible is False
    assert decide([R(n, ">", k - 1), R(n, "<=", k)]).example == {n: k}
    for scaled in (7 * a, 7 * x):
        between = [R(scaled, ">", k - 1), R(scaled, "<", k + sp.Rational(1, 1000))]
        assert decide([R(n, "=", scaled), *between]).example[n] == k


def test_a_question_beyond_the_budget_is_not_answered():
    hard = [R(x**4 * y**2 + x**2 * y**4 + a**6, "<", 3 * x**2 * y**2 * a**2)]
    assert decide(hard, steps=1).possible is None
    assert decide([R(x + sp.I, "=")]).possible is None


def random_relation(random):
    def factor():
        return sum(
            random.choice([-1, 1]) * term for term in random.sample([x, a, tau, sp.S.One], 2)
        )

    powers = (factor() ** random.choice([-1, 1, 1, 2]) for _ in range(2))
    return R(sp.factor(random.choice([-1, 2]) * sp.Mul(*powers)), random.choice(list(COMPARISONS)))


def holds(relation, point):
    gap = relation.difference.xreplace(point)
    return gap.is_Rational and bool(COMPARISONS[relation.op](gap, 0))


def test_a_system_at_a_point_is_decided_as_exact_arithmetic_decides_it():
    random, answers = Random(0), set()
    for _ in range(40):
        point = {s: sp.S(random.randint(low, 2)) for s, low in ((x, -2), (a, 1), (tau, 0))}
        first, second = random_relation(random), random_relation(random)
        at = [R(s, "=", value) for s, value in point.items()]
        expected = holds(first, point) or holds(second, point)
        assert decide([*at, AnyOf(((first,), (second,)))]).possible == expected
        if all(r.difference.xreplace(point).is_Rational for r in (first, second)):
            both = holds(first, point) and holds(second, point)
            assert decide([*at, negation([first, second])]).possible != both
        answers.add(expected)
    assert answers == {True, False}


def test_a_sign_seen_by_inspection_is_the_sign_at_every_point():
    random, seen = Random(1), 0
    grid = [
        dict(zip((x, a, tau), map(sp.S, values), strict=True))
        for values in product((-2, 0, 1), (HALF, 1, 3), (0, 1))
    ]
    for _ in range(150):
        premise = random_relation(random)
        expr = random.choice([random_relation(random).left, *sp.Mul.make_args(premise.left)])
        if sign := Facts((premise,)).plain_sign(expr):
            values = [expr.xreplace(point) for point in grid if holds(premise, point)]
            assert all(value * sign > 0 for value in values if value.is_Rational), (premise, expr)
            seen += 1
    assert seen >= 5
    assert Facts().plain_sign(tau) is None


def test_a_relation_is_read_in_the_generators_of_each_question():
    """Beside exp(x), exp(2 x) is its square; beside exp(x/2), exp(x) is a square itself."""
    large = R(sp.exp(x), ">", 4)
    assert implies([large], [R(sp.exp(2 * x), ">", 16)])
    assert implies([large], [R(sp.exp(x / 2), ">", 2)])
    assert not implies([large], [R(sp.exp(x / 2), ">", 3)])
    assert decide([R(x, "=", 2), R(y, "=", 3)]).example == {x: 2, y: 3}
    assert decide([R(a, "=", 2), R(x, "=", 3)]).example == {a: 2, x: 3}
