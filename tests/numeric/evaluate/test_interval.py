"""Every interval operation encloses the values that mpmath gives at points of its arguments."""

import itertools
import math
import random
import sys
from fractions import Fraction
from math import inf

import mpmath
import pytest

from derive.numeric.evaluate.arithmetic import FUNCTIONS
from derive.numeric.evaluate.interval import INTERVALS, Empty, Interval, power, whole

LARGEST = sys.float_info.max
# Underflow, overflow, the edges of domains, and the poles and extremes of periodic functions.
SIZES = [0.0, 5e-324, 1e-300, 1e-17, 0.5, 1 - 2**-53, 1.0, 1 + 2**-52, math.pi / 2, 2.0, 3.0]
SIZES += [math.pi, 3 * math.pi / 2, 709.0, 711.0, 746.0, 999999.0, 1e17, 1e300, LARGEST, inf]
ENDS = sorted({sign * size for size in SIZES for sign in (1, -1)})


@pytest.fixture(autouse=True)
def high_precision():
    with mpmath.workprec(200):
        yield


def random_interval(rng):
    def end():
        if rng.random() < 0.5:
            return rng.choice(ENDS)
        return rng.gauss(0, 1) * 10 ** rng.choice([-200, -8, 0, 0, 0, 1, 2, 5, 200])

    first = end()
    while math.isinf(first):
        first = end()
    second = rng.choice([end(), end(), first, first + rng.expovariate(1)])
    return Interval(*sorted((first, second)))


def points(x, rng):
    """The finite ends, a random point, and the points at which a function may be extreme."""
    low, high = max(x.low, -LARGEST), min(x.high, LARGEST)
    inner = low + (mpmath.mpf(high) - low) * rng.random()
    candidates = [low, high, inner, 0, 1, -1, 2, -3, 1e-320, -1e-320]
    return [mpmath.mpf(t) for t in candidates if low <= t <= high]


def assert_encloses(operation, reference, arguments, samples):
    """Returns the number of samples at which the reference is defined."""
    values = []
    for sample in samples:
        try:
            value = reference(*sample)
        except ZeroDivisionError:
            continue
        if mpmath.im(value) == 0 and mpmath.isfinite(value):
            values.append(mpmath.re(value))
    described = [(x.low, x.high) for x in arguments]
    try:
        result = operation(*arguments)
    except Empty:
        assert not values, described
        return 0
    assert result.low <= result.high and result.low < inf and result.high > -inf, described
    assert all(result.low <= value <= result.high for value in values), described
    return len(values)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions(name):
    rng, compared = random.Random(name), 0
    reference = abs if name == "abs" else getattr(mpmath, name)
    for _ in range(400):
        x = random_interval(rng)
        samples = points(x, rng)
        if name in ("sin", "cos", "tan") and abs(x.low) < 1e7:
            first = math.floor(x.low / (math.pi / 2))
            near_extremes = (k * mpmath.pi / 2 + 1e-40 for k in range(first, first + 6))
            samples += [t for t in near_extremes if t in x]
        compared += assert_encloses(INTERVALS.functions[name], reference, [x], zip(samples))
    assert compared > 400


@pytest.mark.parametrize(
    ("operation", "reference"),
    [
        (lambda x, y: x + y, lambda s, t: mpmath.fadd(s, t, exact=True)),
        (lambda x, y: x - y, lambda s, t: mpmath.fsub(s, t, exact=True)),
        (lambda x, y: x * y, lambda s, t: mpmath.fmul(s, t, exact=True)),
        (lambda x, y: x * (1 / y), mpmath.fdiv),
    ],
    ids=["sum", "difference", "product", "quotient"],
)
def test_arithmetic(operation, reference):
    rng, compared = random.Random(0), 0
    for _ in range(500):
        x, y = random_interval(rng), random_interval(rng)
        samples = itertools.product(points(x, rng), points(y, rng))
        compared += assert_encloses(operation, reference, [x, y], samples)
    assert compared > 5000


def test_real_powers():
    rng, compared = random.Random(1), 0
    for _ in range(500):
        x, y = random_interval(rng), random_interval(rng)
        if rng.random() < 0.3:
            y = Interval.about(rng.randint(-4, 5)) + Interval(0.0, 0.0)
        exponents = [t for t in points(y, rng) if abs(t) < 1e6]
        exponents += [mpmath.ceil(t) for t in exponents if mpmath.ceil(t) in y]
        samples = itertools.product(points(x, rng), exponents)
        real = [(s, t) for s, t in samples if s >= 0 or mpmath.isint(t)]
        compared += assert_encloses(power, mpmath.power, [x, y], real)
    assert compared > 3000


@pytest.mark.parametrize("exponent", [1, 2, 3, 4, 7, 30])
def test_whole_powers(exponent):
    rng = random.Random(exponent)
    for _ in range(200):
        x = random_interval(rng)
        samples = zip(points(x, rng))
        assert assert_encloses(lambda x: whole(x, exponent), lambda t: t**exponent, [x], samples)


@pytest.mark.parametrize(
    "value", [Fraction(1, 3), Fraction(7), 1 + Fraction(1, 10**20), Fraction(1, 10**400), 2**53 + 1]
)
def test_constants(value):
    assert value in Interval.about(value)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_image_of_a_point_is_narrow(name):
    image = INTERVALS.functions[name](Interval.about(0.3))
    assert image.high - image.low < 1e-14


def test_a_negative_base_keeps_the_sign_of_its_power():
    for exponent in (-3, -2, 0, 1, 2, 3):
        result = power(Interval.about(-2), Interval.about(exponent))
        assert (result.low, result.high) == pytest.approx([(-2) ** exponent] * 2, rel=1e-13)


@pytest.mark.parametrize(
    "undefined",
    [
        lambda: 1 / Interval(0.0, 0.0),
        lambda: INTERVALS.functions["log"](Interval(-inf, -1e-300)),
        lambda: INTERVALS.functions["asin"](Interval(1.5, inf)),
        lambda: power(Interval(-2.0, -1.0), Interval.about(0.5)),
        lambda: Interval(0.0, 1.0) & Interval(2.0, 3.0),
    ],
)
def test_nothing_is_left_outside_the_domain(undefined):
    with pytest.raises(Empty):
        undefined()


def test_a_constant_beyond_the_floats_is_enclosed():
    above, below = Interval.about(Fraction(9**900)), Interval.about(Fraction(-(9**900)))
    assert (above.low, above.high) == (LARGEST, inf)
    assert (below.low, below.high) == (-inf, -LARGEST)
