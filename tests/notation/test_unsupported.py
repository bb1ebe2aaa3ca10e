"""Models of other kinds are refused by name."""

import pytest

from derive.errors import InputError
from derive.model.loader import loads


def load(key, equation):
    return loads(f"[model]\nparameters = ['r', 'D']\n[model.equations]\n'{key}' = '{equation}'")


@pytest.mark.parametrize(
    ("construct", "keys"),
    [
        ("a map", ["x(t+1)", "x_{n+1}", "x_{t + 1}", "x[n+1]", "x(k + 1)", "x_n+1", "N_{1,t+1}"]),
        ("fractional", ["D^alpha x", r"{}^C D_t^{\alpha} x", "D^0.9 x", "d^q x/dt^q", "D^α x"]),
        ("fractional", [r"\frac{d^\alpha x}{dt^\alpha}", r"^{C}_{0}D_{t}^{q} x(t)", "D^q(x)"]),
        ("diffusion", [r"\partial u/\partial t", "∂u/∂t", "u(x,t)", "u(t, x)"]),
        ("higher derivative", ["d^2x/dt^2"]),
    ],
)
def test_left_hand_sides(construct, keys):
    for key in keys:
        with pytest.raises(InputError, match=construct):
            load(key, "r*x")


@pytest.mark.parametrize(
    ("construct", "equations"),
    [
        ("a map", ["r*u_n*(1 - u_n)", "u(t+1)", "r u_{n-1}", "u[n]", "r*u(n)", "r*u_t"]),
        ("diffusion", ["D*u_xx", "D u_{xx}", r"D \Delta u", "D*Δu", r"D\nabla^2 u", "D*Delta*u"]),
        ("diffusion", ["D*laplacian(u)", r"\frac{\partial^2 u}{\partial x^2}", "d^2u/dx^2"]),
        ("diffusion", ["r*u(x,t)", "D*∇²u", r"D\Delta u", "r*u + D u_xx"]),
        ("seasonal", ["cos(2 pi t)", "r(t)*u", r"\sin(2\pi t/365)", "u*cos(wt)", "cos(2*pi*t)"]),
        ("seasonal", ["cos(2πt)", r"r(1 + \cos\omega t)", "sin(omega*t)", "cos(2pi t)"]),
        ("fractional", ["D^alpha u", r"D_t^{\alpha} u"]),
        (
            "unknown symbol",
            ["D*u_x1", "r*k_n", "sin(w*u(t - r))", "Delta*r", "r*u^q", "cos(theta)"],
        ),
    ],
)
def test_right_hand_sides(construct, equations):
    for equation in equations:
        with pytest.raises(InputError, match=construct):
            load("u", equation)


def test_the_last_of_a_chain_of_compartments_is_no_map():
    text = "[model.equations]\nx_n = '1 - x_n'\n'x_{n+1}' = 'x_n - x_{n+1}'"
    assert len(loads(text).model.variables) == 2
