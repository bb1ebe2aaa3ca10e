"""Models and parameter values for the tests of everything that integrates in time."""

from functools import cache

import sympy as sp

from derive.model.loader import loads
from tests.textbook import REAL, text


@cache
def model(parameters, real=False, **equations):
    return loads(text(parameters, equations, REAL if real else ""), "model").model


def symbol(system, name):
    return next(s for s in (*system.parameters, *system.variables) if s.name == name)


def values(system, **numbers):
    return {symbol(system, name): sp.Rational(str(value)) for name, value in numbers.items()}


def linear():
    return model("a b tau", real=True, x="-a*x - b*x(t-tau)")


def hutchinson():
    return model("tau", x="x*(1 - x(t-tau))")


def spiders(tau, w=2, v=2.5):
    """Sen, Banerjee and Venturino (2013), equations (8) to (10)."""
    system = model(
        "w v tau",
        x="x*(1 - x - y - z)",
        y="2*y(t-tau)*x(t-tau) - y/10 - y^2/w",
        z="3*z(t-tau)*x(t-tau) - z/5 - z^2/v",
    )
    return system, values(system, tau=tau, w=w, v=v)


def fishery(tau):
    """The detritus model with a tax s on the harvest."""
    system = model(
        "s tau",
        x="10 - 0.4*x - 0.8*x*y + 0.1*z - 0.5*E*x",
        y="y*(-0.6 + 0.3*x - 0.75*z)",
        z="-0.25*z + 0.2*y(t-tau)*z(t-tau)",
        E="0.35*((4 - s)*0.5*x - 3)*E",
    )
    return system, values(system, s=2.5, tau=tau)
