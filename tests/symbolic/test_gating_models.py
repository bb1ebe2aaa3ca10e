import pytest
import sympy as sp

from derive.model.loader import loads
from derive.symbolic.equilibria.faces import solve_face
from tests.textbook import REAL, text

GATES = {
    "v": "0.5 - 2*(v-50)/(1+exp(-(v+30.7)/6.31))^3 - 3*w^4*(v+80)"
    " - c*(v+60)/(1+exp((v+71.3)/9.17))",
    "w": "(1/(1+exp(-(v+12.9)/13.73)) - w)*(exp((v+3.1)/27.7) + exp(-(v+8.3)/19.9))",
}


def test_gates_with_decimal_slopes_reduce_to_one_equation_for_the_voltage():
    model = loads(text("c", GATES, REAL)).model
    (branch,) = solve_face(model, frozenset(model.variables)).branches
    (equation,), (v,), (c,) = branch.equations, branch.unknowns, model.parameters
    for voltage in (-57.1599, -43.6683, 4.10574):
        ends = (voltage - 0.01, voltage + 0.01)
        root = sp.nsolve(equation.subs(c, 1), v, ends, solver="bisect", verify=False)
        assert root == pytest.approx(voltage, abs=1e-4)
