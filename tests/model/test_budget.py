import pytest

from derive.budget import within
from derive.errors import OutOfBudget


def endless():
    while True:
        try:
            sum(range(100))
        except Exception:
            continue


def test_a_step_within_its_budget_gives_its_value():
    assert within(60, lambda: 7, "step") == 7


def test_a_step_cannot_swallow_the_end_of_its_budget():
    with pytest.raises(OutOfBudget, match="processor time"):
        within(0.1, endless, "step")


def test_the_outer_budget_ends_the_inner_step_too():
    with pytest.raises(OutOfBudget, match=r"0\.1 s"):
        within(0.1, lambda: within(600, endless, "inner"), "outer")
