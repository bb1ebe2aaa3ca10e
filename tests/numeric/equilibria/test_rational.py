import pytest

from derive.numeric.equilibria.finder import find_equilibria
from tests.numeric.models import model, values


@pytest.mark.parametrize("rate", ["abs(a - 1) + a - 1", "1 - a - abs(a - 1)"])
def test_the_absolute_value_of_a_parameter_is_exact(rate):
    system = model("a", x=f"x*({rate} - x)")
    equilibria = find_equilibria(system, values(system, a=0.1))
    assert equilibria.complete
    assert [point.state for point in equilibria.points] == [(0.0,)]
